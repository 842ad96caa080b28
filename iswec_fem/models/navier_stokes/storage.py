"""The solver's state under the names that a checkpoint gives it. Those names are part of the file's format."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.mesh.storage import mesh_rows
from iswec_fem.models.navier_stokes.equations.fields import Fields
from iswec_fem.models.navier_stokes.flow import Flow, History

_NORMS = {
    "crossing_rate": "crossing_rate",
    "water_speed": "water_speed",
    "effort": "squared_acceleration",
    "iterations": "iterations",
}
# Up to release 0.2.0 there was no matched layer, so it starts with nothing to remember.
_OF_THE_LAYER = ("hidden_divergence", "layer_push")


def _stored(f: Fields) -> dict[str, Floats]:
    fields = {"phi": f.surface.level_set, "phi_change": f.surface.change, "spray": f.surface.spray}
    fields |= {"velocity": f.velocity.nodal, "earlier_velocity": f.velocity.earlier}
    fields |= {"pressure_residual": f.pressure.residual, "pressure_acceleration": f.velocity.pressure_acceleration}
    fields |= {name: getattr(f.forcing, name) for name in _OF_THE_LAYER}
    fields |= {f"tracer.{name}": field for name, field in f.tracers.values.items()}
    fields |= {f"tracer_rate.{name}": field for name, field in f.tracers.rates.items()}
    return {name: field.values for name, field in fields.items()}


def saved_values(history: History) -> dict[str, Any]:
    return {
        "travel": history.reinitialisation.cells_travelled,
        "bias": history.buoyancy_corrections.tolist(),
        "kick": {stored: getattr(history.norms, name) for stored, name in _NORMS.items()},
        "frame": history.frame.saved(),
    }


def restore_values(values: Mapping[str, Any], history: History) -> None:
    history.reinitialisation.cells_travelled = values["travel"]
    history.reinitialisation.added_volume = values["tally"]["added_volume"]
    history.buoyancy_corrections[:] = np.reshape(values["bias"], (-1, 6))
    for stored, name in _NORMS.items():
        setattr(history.norms, name, values["kick"][stored])
    history.frame.restore(values.get("frame", {}))


def saved_arrays(flow: Flow, surface_seen: Floats) -> dict[str, np.ndarray]:
    """This rank's rows."""
    f = flow.fields
    nodal = _stored(f) | {
        "pressures": np.column_stack([f.pressure.reduced.values, f.pressure.earlier.values]),
        "surface_seen": surface_seen,
        "coarsening": flow.coarsening,
    }
    owned = {name: rows[: flow.domain.owned] for name, rows in nodal.items()}
    return mesh_rows(flow.domain) | owned | {"subscale": f.velocity.subscale}


def coarsening(arrays: Mapping[str, np.ndarray], nodes: Indices) -> Floats:
    """Up to release 0.2.0 the surface's cells had one size."""
    return np.array(arrays["coarsening"][nodes]) if "coarsening" in arrays else np.ones(len(nodes))


def restore_arrays(arrays: Mapping[str, np.ndarray], flow: Flow, nodes: Indices, cells: Indices) -> Floats:
    """From these rows of all ranks' arrays. Returns when the surface last passed each node."""
    f = flow.fields
    for name, values in _stored(f).items():
        if name in arrays or name not in _OF_THE_LAYER:
            values[:] = arrays[name][nodes]
    f.pressure.reduced.values[:], f.pressure.earlier.values[:] = arrays["pressures"][nodes].T
    f.velocity.subscale = arrays["subscale"][cells]
    return np.array(arrays["surface_seen"][nodes])
