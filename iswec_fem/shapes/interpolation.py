"""Reading a distance off a regular grid. It is apart from `sampling` because importing numba is slow."""

import math

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem._compiled import Axes, compiled, small_vector


@compiled
def interpolate(axes: Axes, samples: np.ndarray, origin: Floats, step: float, points: Floats) -> Floats:
    """Linearly along each axis. Beyond the grid it goes on from the nearest point of its side."""
    d, flat, found, shares = len(axes), samples.ravel(), np.empty(len(points)), small_vector()
    for p in range(len(points)):
        first, beyond, total = 0, 0.0, 0.0
        for a in range(d):
            place = (points[p, a] - origin[a]) / step
            within = min(place, samples.shape[a] - 1.0) if place > 0 else 0.0
            index = min(int(within), samples.shape[a] - 2)
            first, shares[a] = first * samples.shape[a] + index, within - index
            beyond += ((place - within) * step) ** 2
        for corner in range(2**d):
            offset, weight = 0, 1.0
            for a in range(d):
                far = (corner >> a) & 1
                offset, weight = offset * samples.shape[a] + far, weight * (shares[a] if far else 1 - shares[a])
            total += weight * flat[first + offset]
        found[p] = math.copysign(math.sqrt(total**2 + beyond), total)
    return found
