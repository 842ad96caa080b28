"""Reading a distance off a regular grid. It is apart from `sampling` because importing numba is slow."""

import math

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem._compiled import Axes, compiled, inlined

# Their places are found first, so that the CPU can then wait for many samples together.
_AT_ONCE = 256


@compiled
def interpolate(axes: Axes, samples: np.ndarray, origin: Floats, step: float, points: Floats) -> Floats:
    """Linearly along each axis. Beyond the grid it goes on from the nearest point of its side."""
    d, flat, found = len(axes), samples.ravel(), np.empty(len(points))
    one, row = np.uint64(1), np.uint64(samples.shape[d - 1])
    firsts, beyond, shares = np.empty(_AT_ONCE, np.int32), np.empty(_AT_ONCE), np.empty((d, _AT_ONCE))
    for start in range(0, len(points), _AT_ONCE):
        count, firsts[:], beyond[:] = min(_AT_ONCE, len(points) - start), 0, 0.0
        for a in range(d):
            along, low, size = points[start:, a], origin[a], samples.shape[a]
            for p in range(count):
                place = (along[p] - low) / step
                within = place if place > 0 else 0.0
                within = within if within < size - 1.0 else size - 1.0
                index = np.int32(within if within < size - 2.0 else size - 2.0)
                firsts[p], shares[a, p] = firsts[p] * size + index, within - index
                beyond[p] += ((place - within) * step) ** 2
        for p in range(count):
            total = 0.0
            # In 3D, on the two planes between which the point lies.
            for plane in range(d - 1):
                at = np.uint64(firsts[p] + plane * samples.shape[d - 2] * samples.shape[d - 1])
                near = _between(flat[at], flat[at + one], shares[d - 1, p])
                far = _between(flat[at + row], flat[at + row + one], shares[d - 1, p])
                value = _between(near, far, shares[d - 2, p])
                total = _between(total, value, shares[0, p]) if plane else value
            found[start + p] = math.copysign(math.sqrt(total**2 + beyond[p]), total) if beyond[p] else total
    return found


@inlined
def _between(low: float, high: float, share: float) -> float:
    return low + share * (np.float64(high) - low)
