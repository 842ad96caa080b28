"""Writing hydrodynamic coefficients in the layout of Capytaine's NetCDF files, which WEC-Sim reads too."""

from typing import TYPE_CHECKING, Any

import numpy as np

import iswec_fem
from iswec_fem._arrays import FREEDOMS, Floats, in_space
from iswec_fem.problem import frequency_domain
from iswec_fem.problem.problem import Problem
from iswec_fem.readers.coefficients.capytaine import FORCE, MATRIX
from iswec_fem.waves.coefficients import Coefficients

if TYPE_CHECKING:
    import xarray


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
        name: (MATRIX[-values.ndim :], values[..., free, :][..., free]) for name, values in matrices.items()
    }
    for name, values in forces.items():
        variables[f"{name}_force"] = ("complex", *FORCE), np.array([values.real, values.imag])[..., free]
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
