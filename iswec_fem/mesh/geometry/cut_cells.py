"""Cells in which a hull has a corner or an edge, subdivided so that the corner is not cut off.

Interpolating the distance linearly loses up to a whole cell there. The loss changes as the hull moves, which acts as a
false spring: for a box sixteen cells long, a tenth of the true stiffness.
"""

from collections.abc import Callable
from functools import cache
from itertools import permutations, product

import numpy as np

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem._compiled import Axes, compiled, small_matrix, small_vector
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.geometry.cutting import facet_size, negative_share, zero_polygon

_DIVISIONS = {2: 8, 3: 4}
# How far the distance at a cell's centroid may be from the mean of its corners', in cells.
_LINEAR_WITHIN = 0.02


@cache
def _lattice(dimension: int) -> tuple[Floats, Indices]:
    """Freudenthal's subdivision into equal simplices: its nodes' barycentric coordinates, and its cells."""
    count, steps = _DIVISIONS[dimension], np.eye(dimension, dtype=int)
    paths = [np.vstack([0 * steps[:1], steps[list(order)].cumsum(axis=0)]) for order in permutations(range(dimension))]
    simplices = np.array([path + start for start in product(range(count), repeat=dimension) for path in paths])
    inside = simplices[(np.diff(simplices, axis=2) <= 0).all(axis=(1, 2))]
    nodes, cells = np.unique(inside.reshape(-1, dimension), axis=0, return_inverse=True)
    return -np.diff(nodes / count, prepend=1.0, append=0.0), cells.reshape(-1, dimension + 1)


class CutCells:
    """Where one hull cuts some ``cells``, given its distance at the nodes and as a function."""

    def __init__(
        self, domain: Domain, cells: Indices, nodal: Floats, distance: Callable[[Floats], Floats], cell_size: float
    ) -> None:
        mesh, (weights, parts) = (domain.axes, domain.cells, domain.points, nodal), _lattice(domain.dimension)
        self.solid_shares = np.empty(len(cells))
        places, centroids, means = _close_to_zero(*mesh, cells, cell_size, self.solid_shares)
        close, bent = cells.take(places), np.abs(distance(centroids.T) - means) > _LINEAR_WITHIN * cell_size
        levels = distance(_lattice_points(*mesh[:3], close[bent], weights).T)
        self.solid_shares[places], areas, centres = _measure(*mesh, close, bent, weights, parts, levels)
        held = np.flatnonzero(areas)
        centres = centres.take(held, axis=0)
        self.walls = close.take(held), areas.take(held), centres, centres - centroids.take(held, axis=1).T
        """The cells that hold some of the hull's surface: its area in each, its centroid, and that less the cell's."""


@compiled
def _close_to_zero(
    axes: Axes, cells: Indices, points: Floats, level: Floats, chosen: Indices, reach: float, inside: Floats
) -> tuple[Indices, Floats, Floats]:
    """The places in ``chosen`` of the cells that the zero set cuts, or that have a corner within ``reach`` of it.

    With them come their centroids, one a column, and their mean levels. Of the others it says which are ``inside``.
    """
    d, found, count = len(axes), np.empty(len(chosen), np.int64), 0
    for n in range(len(chosen)):
        low = high = level[cells[chosen[n], 0]]
        for i in range(1, d + 1):
            low, high = min(low, level[cells[chosen[n], i]]), max(high, level[cells[chosen[n], i]])
        found[count], inside[n] = n, high < 0
        count += (low < reach) & (high > -reach)
    centroids, means = np.zeros((d, count)), np.zeros(count)
    for n in range(count):
        for i in range(d + 1):
            node = cells[chosen[found[n]], i]
            means[n] += level[node] / (d + 1)
            for a in range(d):
                centroids[a, n] += points[node, a] / (d + 1)
    return found[:count], centroids, means


@compiled
def _lattice_points(axes: Axes, cells: Indices, points: Floats, chosen: Indices, weights: Floats) -> Floats:
    """One a column."""
    d, found = len(axes), np.empty((len(axes), len(chosen) * len(weights)))
    for n in range(len(chosen)):
        for a in range(d):
            for node in range(len(weights)):
                total = 0.0
                for i in range(d + 1):
                    total += weights[node, i] * points[cells[chosen[n], i], a]
                found[a, n * len(weights) + node] = total
    return found


@compiled
def _measure(
    axes: Axes,
    cells: Indices,
    points: Floats,
    nodal: Floats,
    chosen: Indices,
    bent: Mask,
    weights: Floats,
    parts: Indices,
    levels: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Each cell's solid share, and its wall's area and centroid. The ``bent`` ones have ``levels`` on the lattice."""
    d, first = len(axes), 0
    shares, areas, centres = np.zeros(len(chosen)), np.zeros(len(chosen)), np.zeros((len(chosen), d))
    values, corners, lattice = small_vector(), small_matrix(), np.empty((len(weights), d))
    for n in range(len(chosen)):
        count = len(parts) if bent[n] else 1
        for node in range(len(weights) if bent[n] else 0):
            for a in range(d):
                lattice[node, a] = 0.0
                for i in range(d + 1):
                    lattice[node, a] += weights[node, i] * points[cells[chosen[n], i], a]
        for part in range(count):
            negatives = 0
            for i in range(d + 1):
                values[i] = levels[first + parts[part, i]] if bent[n] else nodal[cells[chosen[n], i]]
                negatives += values[i] < 0
            if negatives == 0 or negatives > d:
                shares[n] += negatives > 0
                continue
            shares[n] += negative_share(axes, values)
            if bent[n]:
                found = zero_polygon(axes, parts, part, lattice, values, corners)
            else:
                found = zero_polygon(axes, cells, chosen[n], points, values, corners)
            for start in range(found - d + 1):
                size = facet_size(axes, corners, start)
                areas[n] += size
                for i in range(d):
                    for a in range(d):
                        centres[n, a] += size * corners[start + i, a]
        shares[n] /= count
        for a in range(d):
            centres[n, a] /= d * areas[n]
        first += len(weights) * bent[n]
    return shares, areas, centres
