"""Carrying fields from one mesh to the next."""

import math
from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import Axes, compiled, small_matrix, small_vector
from iswec_fem.mesh.domain import Domain, basis_gradients
from iswec_fem.mesh.geometry.neighbourhood import Bins, boxes_between, needed_by_ranks
from iswec_fem.mesh.layout import Layout


def transfer_nodal(arrays: Sequence[Floats], old: Domain, new: Domain) -> list[Floats]:
    """Interpolate nodal values. A node that both meshes have keeps its values."""
    columns = np.column_stack(arrays)
    result = np.zeros((new.size, columns.shape[1]))
    result[: new.owned] = _sample(columns, True, old, regrid(new.grid[: new.owned], new.layout, old.layout))
    new.copy_to_ghosts(result)
    parts = np.split(result, np.cumsum([math.prod(values.shape[1:]) for values in arrays])[:-1], axis=1)
    return [np.array(part if values.ndim > 1 else part[:, 0]) for part, values in zip(parts, arrays, strict=True)]


def transfer_cellwise(values: Floats, old: Domain, new: Domain) -> Floats:
    """A cell that both meshes have keeps its values, and any other starts from zero."""
    return _sample(values, False, old, regrid(new.centroids, new.layout, old.layout))


def regrid(grid: Floats, source: Layout, target: Layout) -> Floats:
    """The same points in another layout's grid."""
    return target.in_grid(source.in_metres(grid)) if source is not target else grid


def _sample(values: Floats, nodal: bool, old: Domain, wanted: Floats) -> Floats:
    """The search is in grid coordinates, where both meshes fill the same box even over a sloping floor."""
    comm = old.comm
    asked_of = needed_by_ranks(comm, wanted, old.grid, 1e-6)
    questions = comm.alltoall([wanted[mask] for mask in asked_of])
    points = np.concatenate(questions)
    found = np.zeros((len(points), 1 + values.shape[1]))
    found[:, 0] = -np.inf
    bins = Bins.of(points, old.grid_sizes.min(initial=1.0))
    _interpolate(old.axes, old.cells, old.grid, np.ascontiguousarray(values), nodal, bins, points, found)
    answers = comm.alltoall(np.split(found, np.cumsum([len(asked) for asked in questions])[:-1]))
    result, best = np.zeros((len(wanted), values.shape[1])), np.full(len(wanted), -np.inf)
    for mask, answer in zip(asked_of, answers, strict=True):
        better = answer[:, 0] > best[mask]
        nodes = np.flatnonzero(mask)[better]
        best[nodes], result[nodes] = answer[better, 0], answer[better, 1:]
    return result


@compiled
def _interpolate(
    axes: Axes, cells: Indices, grid: Floats, values: Floats, nodal: bool, bins: Bins, points: Floats, found: Floats
) -> None:
    """Column 0 of ``found`` is a point's least barycentric coordinate in its best cell so far.

    Values that are not ``nodal`` are found only at their own cells' centroids.
    """
    d = len(axes)
    gradients, low, high, weights = small_matrix(), small_vector(), small_vector(), small_vector()
    for c in range(len(cells)):
        for a in range(3):
            low[a] = high[a] = total = grid[cells[c, 0], a] if a < d else 0.0
            for i in range(1, d + 1 if a < d else 0):
                corner = grid[cells[c, i], a]
                low[a], high[a], total = min(low[a], corner), max(high[a], corner), total + corner
            if not nodal:
                low[a] = high[a] = total / (d + 1)
        x0, x1, y0, y1, z0, z1 = boxes_between(bins, low, high, 1e-6)
        for x in range(x0, x1):
            for y in range(y0, y1):
                row = (x * bins.shape[1] + y) * bins.shape[2]
                for slot in range(bins.starts[row + z0], bins.starts[row + z1]):
                    p = bins.members[slot]
                    outside = 0.0
                    for a in range(d):
                        outside = max(outside, low[a] - points[p, a], points[p, a] - high[a])
                    if found[p, 0] > -1e-11 or outside > 1e-6:
                        continue
                    basis_gradients(axes, cells, c, grid, gradients)
                    least = 1.0
                    for i in range(d + 1):
                        weights[i] = 1.0 * (i == 0)
                        for a in range(d):
                            weights[i] += gradients[i, a] * (points[p, a] - grid[cells[c, 0], a])
                        least = min(least, weights[i])
                    if least > found[p, 0]:
                        found[p, 0] = least
                        for column in range(values.shape[1]):
                            total = 0.0 if nodal else values[c, column]
                            for i in range(d + 1 if nodal else 0):
                                total += weights[i] * values[cells[c, i], column]
                            found[p, column + 1] = total
