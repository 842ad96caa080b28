"""A costly signed distance, sampled once in the body's frame and interpolated after that."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from iswec_fem._arrays import Floats

type Distance = Callable[[Floats], Floats]
_SAMPLES_PER_CELL = {2: 8, 3: 3}
_MARGIN_CELLS = 8
_MOST_SAMPLES = 2e7
_COARSENING = 4


class SampledDistance:
    """Of a shape within the box from ``lower`` to ``upper``, finely enough for cells of ``cell_size``."""

    def __init__(self, exact: Distance, lower: Floats, upper: Floats, cell_size: float) -> None:
        self._exact, dimension = exact, len(lower)
        size = upper - lower + 2 * _MARGIN_CELLS * cell_size
        self._step = max(cell_size / _SAMPLES_PER_CELL[dimension], (size.prod() / _MOST_SAMPLES) ** (1 / dimension))
        # Centred, so that a symmetric shape stays symmetric.
        self._last = 2 * _COARSENING * np.ceil(size / (2 * _COARSENING * self._step)).astype(int)
        self._origin = (lower + upper - self._last * self._step) / 2

    @cached_property
    def _samples(self) -> np.ndarray:
        """Exact near the surface, and interpolated from a coarser grid elsewhere."""
        from scipy.ndimage import zoom

        shape = self._last // _COARSENING + 1
        indices = np.indices(tuple(shape)).reshape(len(shape), -1).T
        coarse = self._exact(self._origin + _COARSENING * self._step * indices).reshape(shape).astype(np.float32)
        samples = zoom(coarse, (self._last + 1) / shape, order=1, mode="nearest")
        near = np.abs(samples) < 2 * _COARSENING * self._step
        samples[near] = self._exact(self._origin + self._step * np.argwhere(near))
        return samples

    def __call__(self, points: Floats) -> Floats:
        from iswec_fem.shapes.interpolation import interpolate

        return interpolate(tuple(range(len(self._last))), self._samples, self._origin, self._step, points)


def curvatures(distance: Distance, points: Floats, steps: Floats) -> Floats:
    """Of a surface near these points: the Laplacian of its distance, over equal ``steps`` along each axis."""
    stencil = points.T[:, None] + np.concatenate([steps, -steps, 0 * steps[:1]]).T[..., None]
    distances = distance(stencil.reshape(len(steps), -1).T).reshape(stencil.shape[1:])
    return (distances[:-1] - distances[-1]).sum(axis=0) / (steps[0] @ steps[0])
