"""Coefficients in the layout of Capytaine's NetCDF files, which `iswec coefficients` writes too."""

from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import FREEDOMS, Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.coefficients.stored import Setting, Stored
from iswec_fem.readers.libraries import reading
from iswec_fem.readers.text import check_size
from iswec_fem.readers.units import RADIANS, size_of
from iswec_fem.waves.coefficients import Coefficients

_MOST_MIB = 512
MATRIX, FORCE = ("omega", "influenced_dof", "radiating_dof"), ("omega", "wave_direction", "influenced_dof")


def read_capytaine(path: Path, wanted: Setting) -> Stored:
    """Modes that are no rigid body's are left out."""
    import xarray

    check_size(path, _MOST_MIB)
    with reading(path, "a Capytaine file", "formats"), xarray.open_dataset(path) as opened:
        data = _in_the_water(path, opened.load(), wanted)
        data = data.swap_dims({data["omega"].dims[0]: "omega"}) if data["omega"].ndim else data.expand_dims("omega")
        data = data.isel(omega=np.isfinite(data["omega"].values) & (data["omega"].values > 0)).sortby("omega")
        data = data.drop_duplicates("omega").assign_coords({key: _texts(data[key]) for key in ("complex", *MATRIX[1:])})
        has_sum = "excitation_force" in data
        force = data["excitation_force"] if has_sum else data["Froude_Krylov_force"] + data["diffraction_force"]
        data["force"] = force.sel(complex="re", drop=True) + 1j * force.sel(complex="im", drop=True)
        data = data.squeeze([name for name, size in data.sizes.items() if size == 1 and name not in (*MATRIX, *FORCE)])
        data = data if data["wave_direction"].ndim else data.assign(force=data["force"].expand_dims("wave_direction"))
        headings, firsts = np.unique(
            np.round(data["wave_direction"].values % (2 * np.pi), 9) % round(2 * np.pi, 9), return_index=True
        )
        parts = {label: label.rpartition("__") for label in data["influenced_dof"].values.tolist()}
        bodies = list(dict.fromkeys(body for body, _, _ in parts.values()))
        modes = {
            label: 6 * bodies.index(body) + FREEDOMS.index(freedom.lower())
            for label, (body, _, freedom) in parts.items()
            if freedom.lower() in FREEDOMS and label in data["radiating_dof"].values
        }
        data = data.sel({key: list(modes) for key in MATRIX[1:]})
        arrays = [data[name].transpose(*MATRIX).values for name in ("added_mass", "radiation_damping")]
        arrays.append(data["force"].transpose(*FORCE).values[:, firsts])
        setting = Setting(*(float(data[name]) if name in data.variables else None for name in Setting._fields))
        centres = _by_body(data, "rotation_center", len(bodies), 3)
        volumes = _by_body(data, "volume", len(bodies))
    kept = np.all([np.isfinite(array).all(axis=(1, 2)) for array in arrays], axis=0)
    if not kept.any():
        raise CaseError(f"{path}: has no frequency at which all the coefficients are numbers")
    spread = np.eye(6 * len(bodies))[list(modes.values())]
    added_mass, damping = (spread.T @ array[kept] @ spread for array in arrays[:2])
    table = Coefficients(data["omega"].values[kept], headings, added_mass, damping, arrays[2][kept] @ spread)
    return Stored(table, bodies, spread.any(axis=0).reshape(-1, 6), setting, centres, volumes)


def _in_the_water(path: Path, data: Any, wanted: Setting) -> Any:
    """A file may hold several speeds, depths and densities. With its headings in radians."""
    speeds = np.atleast_1d(data.get("forward_speed", 0.0))
    if np.abs(speeds).min() > 1e-9:
        raise CaseError(
            f"{path}: is for a forward speed of {speeds[0]:g} m/s, but the device is at rest; "
            "compute it with forward_speed = 0"
        )
    for name, value in {"forward_speed": 0.0, **wanted._asdict()}.items():
        if name in data.dims:
            # The arctangent lets an infinite depth be the nearest.
            data = data.isel({name: int(np.abs(np.arctan(data[name].values) - np.arctan(value)).argmin())})
    size = size_of(str(data["wave_direction"].attrs.get("units", "")).lower(), RADIANS) or 1.0
    return data.assign_coords(wave_direction=size * data["wave_direction"])


def _by_body(data: Any, name: str, *shape: int) -> Floats | None:
    values = data[name].transpose("body", ..., missing_dims="ignore").values if name in data.variables else np.zeros(0)
    return values.reshape(shape).astype(float) if values.size == np.prod(shape) and np.isfinite(values).all() else None


def _texts(labels: Any) -> list[str]:
    return [label.decode() if isinstance(label, bytes) else str(label) for label in labels.values]
