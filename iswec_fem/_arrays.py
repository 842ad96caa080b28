"""Array types, and where 2D quantities sit among 3D ones."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]
type Complexes = NDArray[np.complex128]
type Indices = NDArray[np.integer[Any]]
type Mask = NDArray[np.bool_]

FREEDOMS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
AXES = {2: [0, 2], 3: [0, 1, 2]}
MODES = {2: [0, 2, 4], 3: [0, 1, 2, 3, 4, 5]}


class Snapshot(NamedTuple):
    """What a checkpoint holds: ``values`` that JSON can carry, and ``arrays`` of which each rank has some rows."""

    values: dict[str, Any]
    arrays: dict[str, np.ndarray]


def in_space(point: Any) -> Floats:
    """``[x, z]`` or ``[x, y, z]`` as ``[x, y, z]``, along the last axis."""
    given = np.asarray(point, dtype=float)
    full = np.zeros((*given.shape[:-1], 3))
    full[..., AXES[given.shape[-1]]] = given
    return full
