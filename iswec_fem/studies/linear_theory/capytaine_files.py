"""Hydrodynamic coefficients in the layout of Capytaine's NetCDF files, which WEC-Sim reads too."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import iswec_fem
from iswec_fem._arrays import FREEDOMS, Complexes, Floats, in_space
from iswec_fem.errors import CaseError
from iswec_fem.problem.problem import Problem
from iswec_fem.readers.libraries import reading
from iswec_fem.readers.text import check_size
from iswec_fem.readers.units import RADIANS, size_of
from iswec_fem.studies.linear_theory import frequency_domain

if TYPE_CHECKING:
    import xarray

_MOST_MIB = 512
_MATRIX, _FORCE = ("omega", "influenced_dof", "radiating_dof"), ("omega", "wave_direction", "influenced_dof")


@dataclass(frozen=True)
class Coefficients:
    """The first axis counts rising frequencies. Modes are six for each body, and are zero where a body is held."""

    frequencies: Floats
    headings: Floats
    added_mass: Floats
    damping: Floats
    excitation: Complexes
    """For each heading."""


def mode_names(problem: Problem) -> list[str]:
    """Of the free ones."""
    moving = [hull for hull in problem.hulls if hull.body.free]
    return [
        f"{hull.name}__" * (len(moving) > 1) + freedom.capitalize()
        for hull in moving
        for freedom in FREEDOMS
        if freedom in hull.body.free
    ]


def dataset_of(problem: Problem, found: Coefficients, drag: dict[str, Floats]) -> "xarray.Dataset":
    import xarray

    free, names, fluid = frequency_domain.free_modes(problem), mode_names(problem), problem.case.fluid
    moving, per = [hull for hull in problem.hulls if hull.body.free], ", per metre of width" * (problem.dimension == 2)
    undisturbed = np.array(
        [
            [frequency_domain.froude_krylov_force(problem, w, heading) for heading in found.headings]
            for w in found.frequencies
        ]
    )
    forces = {
        "Froude_Krylov": undisturbed,
        "diffraction": found.excitation - undisturbed,
        "excitation": found.excitation,
    }
    matrices = {
        "added_mass": found.added_mass,
        "radiation_damping": found.damping,
        "inertia_matrix": frequency_domain.inertia_matrix(problem),
        "hydrostatic_stiffness": frequency_domain.hydrostatic_stiffness(problem),
        **drag,
    }
    variables: dict[str, Any] = {
        name: (_MATRIX[-values.ndim :], values[..., free, :][..., free]) for name, values in matrices.items()
    }
    for name, values in forces.items():
        variables[f"{name}_force"] = ("complex", *_FORCE), np.array([values.real, values.imag])[..., free]
    centres = {
        "center_of_mass": [hull.origin + hull.gravity_centre for hull in moving],
        "center_of_buoyancy": [hull.origin + in_space(hull.hydrostatics.submerged.centroid) for hull in moving],
    }
    centres["rotation_center"] = centres["center_of_mass"]
    variables |= {name: (("body", "space_coordinate"), np.array(points)) for name, points in centres.items()}
    variables["volume"] = "body", [hull.hydrostatics.submerged.size for hull in moving]
    coordinates = {
        "omega": ("omega", found.frequencies, {"units": "rad/s"}),
        "period": ("omega", 2 * np.pi / found.frequencies, {"units": "s"}),
        "wave_direction": ("wave_direction", found.headings, {"units": "rad"}),
        "influenced_dof": names,
        "radiating_dof": names,
        "complex": ["re", "im"],
        "body": [hull.name for hull in moving],
        "space_coordinate": list("xyz"),
        "body_name": "+".join(hull.name for hull in moving),
        "g": problem.place.gravity,
        "rho": fluid.water_density,
        "water_depth": problem.place.depth,
        "forward_speed": 0.0,
    }
    comment = f"SI units and radians{per}, about each centre of gravity. Time goes as exp(-i omega t)."
    return xarray.Dataset(variables, coordinates, {"source": f"iswec-fem {iswec_fem.__version__}", "comment": comment})


def read_coefficients(path: Path, problem: Problem, heading: float) -> tuple[Coefficients, list[str]]:
    """For the case's free modes and one heading, with warnings. The file's waves have a crest at its own origin."""
    import xarray

    check_size(path, _MOST_MIB)
    with reading(path, "a Capytaine file", "formats"), xarray.open_dataset(path) as opened:
        data = _in_our_water(path, problem, opened.load())
        data = data.swap_dims({data["omega"].dims[0]: "omega"}) if data["omega"].ndim else data.expand_dims("omega")
        data = data.isel(omega=np.isfinite(data["omega"].values) & (data["omega"].values > 0)).sortby("omega")
        has_sum = "excitation_force" in data
        force = data["excitation_force"] if has_sum else data["Froude_Krylov_force"] + data["diffraction_force"]
        data = data.assign_coords({key: _texts(data[key]) for key in ("complex", *_MATRIX[1:])})
        parts = force.assign_coords({key: data[key] for key in ("complex", "influenced_dof")})
        data["force"] = parts.sel(complex="re", drop=True) + 1j * parts.sel(complex="im", drop=True)
        data = data.squeeze(
            [name for name, size in data.sizes.items() if size == 1 and name not in (*_MATRIX, *_FORCE)]
        )
        data = data if data["wave_direction"].ndim else data.assign(force=data["force"].expand_dims("wave_direction"))
        turns = np.abs(np.angle(np.exp(1j * (data["wave_direction"].values - heading))))
        if turns.min() > 1e-3:
            listed = ", ".join(f"{angle:g}" for angle in np.degrees(data["wave_direction"].values))
            raise CaseError(f"{path}: has waves towards {listed} deg, but not towards {np.degrees(heading):g} deg")
        chosen = {key: _matching(path, problem, data[key].values.tolist()) for key in _MATRIX[1:]}
        data = data.sel(chosen).isel(wave_direction=[int(turns.argmin())])
        arrays = [data[name].transpose(*_MATRIX).values for name in ("added_mass", "radiation_damping")]
        arrays.append(data["force"].transpose(*_FORCE).values)
        notices = _mismatches(path, problem, data)
    kept = np.all([np.isfinite(array).all(axis=(1, 2)) for array in arrays], axis=0)
    if not kept.any():
        raise CaseError(f"{path}: has no frequency at which all the coefficients are numbers")
    spread = np.eye(6 * len(problem.hulls))[frequency_domain.free_modes(problem)]
    added_mass, damping = (spread.T @ array[kept] @ spread for array in arrays[:2])
    return Coefficients(
        data["omega"].values[kept], np.array([heading]), added_mass, damping, arrays[2][kept] @ spread
    ), notices


def _in_our_water(path: Path, problem: Problem, data: Any) -> Any:
    """A file may hold several speeds, depths and densities. With its headings in radians."""
    speeds = np.atleast_1d(data.get("forward_speed", 0.0))
    if np.abs(speeds).min() > 1e-9:
        raise CaseError(
            f"{path}: is for a forward speed of {speeds[0]:g} m/s, but the device is at rest; "
            "compute it with forward_speed = 0"
        )
    for name, value in {"forward_speed": 0.0, **_water(problem)}.items():
        if name in data.dims:
            # The arctangent lets an infinite depth be the nearest.
            data = data.isel({name: int(np.abs(np.arctan(data[name].values) - np.arctan(value)).argmin())})
    size = size_of(str(data["wave_direction"].attrs.get("units", "")).lower(), RADIANS) or 1.0
    return data.assign_coords(wave_direction=size * data["wave_direction"])


def _water(problem: Problem) -> dict[str, float]:
    return {"water_depth": problem.place.depth, "rho": problem.case.fluid.water_density, "g": problem.place.gravity}


def _texts(labels: Any) -> list[str]:
    return [label.decode() if isinstance(label, bytes) else str(label) for label in labels.values]


def _matching(path: Path, problem: Problem, labels: list[str]) -> list[str]:
    """The file's name for each free mode. A single body may have any name."""
    known, wanted = {label.lower(): label for label in labels}, mode_names(problem)
    if len({label.rpartition("__")[0] for label in labels}) == 1 and "__" not in wanted[0]:
        known = {label.rpartition("__")[2].lower(): label for label in labels}
    for name in wanted:
        if name.lower() not in known:
            raise CaseError(f"{path}: has no degree of freedom '{name}'; it has {', '.join(labels)}")
    return [known[name.lower()] for name in wanted]


def _mismatches(path: Path, problem: Problem, data: Any) -> list[str]:
    notices = [
        f"{path.name} has {name} = {float(data[name]):g}, but the case has {value:g}."
        for name, value in _water(problem).items()
        if name in data.variables and not np.isclose(float(data[name]), value, rtol=5e-3)
    ]
    moving = [hull for hull in problem.hulls if hull.body.free]
    if not any({*FREEDOMS[3:]} & {*hull.body.free} for hull in moving):
        return notices
    if "rotation_center" not in data.variables:
        return [*notices, f"{path.name} does not say what its bodies turn about. It must be their centres of gravity."]
    centres = data["rotation_center"].values.reshape(-1, 3)
    for hull in moving:
        centre = hull.origin + hull.gravity_centre
        if {*FREEDOMS[3:]} & {*hull.body.free} and not np.any(
            np.linalg.norm(centres - centre, axis=1) < 0.01 * hull.radius
        ):
            raise CaseError(
                f"{path}: its bodies turn about {centres.round(4).tolist()}, but should turn about the centre of "
                f"gravity of '{hull.name}', {centre.round(4).tolist()}"
            )
    return notices
