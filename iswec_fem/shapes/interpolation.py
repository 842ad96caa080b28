"""Reading a distance off a regular grid. It is apart from `sampling` because importing numba is slow."""

import math

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem._compiled import Axes, compiled, inlined, small_vector


@compiled
def interpolate(axes: Axes, samples: np.ndarray, origin: Floats, step: float, points: Floats) -> Floats:
    """Linearly along each axis. Beyond the grid it goes on from the nearest point of its side."""
    d, flat, found, shares = len(axes), samples.ravel(), np.empty(len(points)), small_vector()
    one, row = np.uint64(1), np.uint64(samples.shape[d - 1])
    for p in range(len(points)):
        first, beyond = 0, 0.0
        for a in range(d):
            place, last = (points[p, a] - origin[a]) / step, samples.shape[a] - 1
            within = place if place > 0 else 0.0
            within = within if within < last else last
            index = min(int(within), last - 1)
            first, shares[a] = first * samples.shape[a] + index, within - index
            beyond += ((place - within) * step) ** 2
        total = 0.0
        # In 3D, on the two planes between which the point lies.
        for plane in range(d - 1):
            at = np.uint64(first + plane * samples.shape[d - 2] * samples.shape[d - 1])
            near = _between(flat[at], flat[at + one], shares[d - 1])
            far = _between(flat[at + row], flat[at + row + one], shares[d - 1])
            total = _between(total, _between(near, far, shares[d - 2]), shares[0] if plane else 1.0)
        found[p] = math.copysign(math.sqrt(total**2 + beyond), total) if beyond else total
    return found


@inlined
def _between(low: float, high: float, share: float) -> float:
    return low + share * (np.float64(high) - low)
