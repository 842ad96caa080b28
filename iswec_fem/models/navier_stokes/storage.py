"""The solver's state under the names that a checkpoint gives it. Those names are part of the file's format."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.device.device import Device
from iswec_fem.mesh.storage import mesh_rows
from iswec_fem.models.clock import Clock
from iswec_fem.models.navier_stokes.flow import Flow, History
from iswec_fem.problem.problem import Plan

_FIELDS = {
    "phi": "level_set",
    "phi_change": "level_set_change",
    "spray": "spray",
    "pressure_residual": "pressure_residual",
    "velocity": "velocity",
    "earlier_velocity": "earlier_velocity",
    "pressure_acceleration": "pressure_acceleration",
}
_NORMS = {
    "crossing_rate": "crossing_rate",
    "water_speed": "water_speed",
    "effort": "squared_acceleration",
    "iterations": "iterations",
}


def saved_values(plan: Plan, clock: Clock, history: History, device: Device) -> dict[str, Any]:
    return {
        "time": clock.time,
        "steps": [clock.earlier_step, clock.last_step, clock.next_step],
        "travel": history.reinitialisation.cells_travelled,
        "aim": {"lag": plan.lag, "correction": [[part.real, part.imag] for part in plan.correction]},
        "bias": history.buoyancy_corrections.tolist(),
        "kick": {stored: getattr(history.norms, name) for stored, name in _NORMS.items()},
        "frame": history.frame.saved(),
        **device.saved(),
    }


def restore_values(values: Mapping[str, Any], clock: Clock, history: History, device: Device) -> None:
    clock.time, (clock.earlier_step, clock.last_step, clock.next_step) = values["time"], values["steps"]
    history.reinitialisation.cells_travelled = values["travel"]
    history.reinitialisation.added_volume = values["tally"]["added_volume"]
    history.buoyancy_corrections[:] = np.reshape(values["bias"], (-1, 6))
    for stored, name in _NORMS.items():
        setattr(history.norms, name, values["kick"][stored])
    history.frame.restore(values.get("frame", {}))
    device.restore(values)


def saved_arrays(flow: Flow, surface_seen: Floats) -> dict[str, np.ndarray]:
    """This rank's rows."""
    f = flow.fields
    nodal = {stored: getattr(f, name).values for stored, name in _FIELDS.items()}
    nodal |= {
        "pressures": np.column_stack([f.pressure.values, f.earlier_pressure.values]),
        "surface_seen": surface_seen,
    }
    owned = {name: rows[: flow.domain.owned] for name, rows in nodal.items()}
    return mesh_rows(flow.domain) | owned | {"subscale": f.subscale}


def restore_arrays(arrays: Mapping[str, np.ndarray], flow: Flow, nodes: Indices, cells: Indices) -> Floats:
    """From these rows of all ranks' arrays. Returns when the surface last passed each node."""
    f = flow.fields
    for stored, name in _FIELDS.items():
        getattr(f, name).values[:] = arrays[stored][nodes]
    f.pressure.values[:], f.earlier_pressure.values[:] = arrays["pressures"][nodes].T
    f.subscale = arrays["subscale"][cells]
    return np.array(arrays["surface_seen"][nodes])
