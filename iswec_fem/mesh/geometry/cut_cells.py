"""Cells in which a hull has a corner or an edge, subdivided so that the corner is not cut off.

Interpolating the distance linearly loses up to a whole cell there. The loss changes as the hull moves, which acts as a
false spring: for a box sixteen cells long, a tenth of the true stiffness.
"""

from collections.abc import Callable
from functools import cache
from itertools import permutations, product

import numpy as np

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem._compiled import Axes, compiled, inlined, small_matrix, small_vector
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.geometry.cutting import facet_size, negative_share, zero_polygon

_DIVISIONS = {2: 8, 3: 4}
# How far the distance at a cell's centroid may be from the mean of its corners', in cells.
_LINEAR_WITHIN = 0.02


@cache
def _lattice(dimension: int) -> tuple[Floats, Indices]:
    """Freudenthal's subdivision into equal simplices: its nodes' barycentric coordinates in columns, and its cells."""
    count, steps = _DIVISIONS[dimension], np.eye(dimension, dtype=int)
    paths = [np.vstack([0 * steps[:1], steps[list(order)].cumsum(axis=0)]) for order in permutations(range(dimension))]
    simplices = np.array([path + start for start in product(range(count), repeat=dimension) for path in paths])
    inside = simplices[(np.diff(simplices, axis=2) <= 0).all(axis=(1, 2))]
    nodes, cells = np.unique(inside.reshape(-1, dimension), axis=0, return_inverse=True)
    return -np.diff(nodes / count, prepend=1.0, append=0.0).T.copy(), cells.reshape(-1, dimension + 1).astype(np.uint32)


class CutCells:
    """Where one hull cuts some ``cells``, given its distance at the nodes and as a function."""

    def __init__(
        self, domain: Domain, cells: Indices, nodal: Floats, distance: Callable[[Floats], Floats], cell_size: float
    ) -> None:
        mesh, (weights, parts) = (domain.axes, domain.cells, domain.points, nodal), _lattice(domain.dimension)
        self.solid_shares = np.empty(len(cells))
        places, centroids, means = _close_to_zero(*mesh, cells, cell_size, self.solid_shares)
        close, bent = cells.take(places), np.abs(distance(centroids.T) - means) > _LINEAR_WITHIN * cell_size
        lattices = _lattice_points(*mesh[:3], close.compress(bent), weights).T
        self.solid_shares[places], areas, moments = _measure(*mesh, close, bent, parts, lattices, distance(lattices))
        held = np.flatnonzero(areas)
        areas = areas.take(held)
        centres = moments.take(held, axis=0) / areas[:, None]
        self.walls = close.take(held), areas, centres, centres - centroids.take(held, axis=1).T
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
    d, count, corners = len(axes), weights.shape[1], small_vector()
    found = np.empty((d, len(chosen), count))
    for n in range(len(chosen)):
        for a in range(d):
            for i in range(d + 1):
                corners[i] = points[cells[chosen[n], i], a]
            for node in range(count):
                total = 0.0
                for i in range(d + 1):
                    total += weights[i, node] * corners[i]
                found[a, n, node] = total
    return found.reshape(d, len(chosen) * count)


@compiled
def _measure(
    axes: Axes,
    cells: Indices,
    points: Floats,
    nodal: Floats,
    chosen: Indices,
    bent: Mask,
    parts: Indices,
    lattices: Floats,
    levels: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Each cell's solid share, and its wall's area and moment. The ``bent`` ones have ``levels`` on ``lattices``."""
    d, first, size = len(axes), np.uint32(0), np.uint32(parts.max() + 1)
    shares, areas, moments = np.zeros(len(chosen)), np.zeros(len(chosen)), np.zeros((len(chosen), d))
    cut = np.empty((len(parts) + 1, d + 1), np.uint32)
    for n in range(len(chosen)):
        if not bent[n]:
            _add_part(axes, cells, chosen[n], points, nodal, 1.0, n, shares, areas, moments)
            continue
        # Listing the parts that are cut takes no branches, which would be hard to predict.
        count = inside = 0
        for part in range(len(parts)):
            negatives = 0
            for i in range(d + 1):
                cut[count, i] = first + parts[part, i]
                negatives += levels[cut[count, i]] < 0
            count, inside = count + ((negatives > 0) & (negatives <= d)), inside + (negatives > d)
        shares[n], first = inside / len(parts), np.uint32(first + size)
        for part in range(count):
            _add_part(axes, cut, part, lattices, levels, 1 / len(parts), n, shares, areas, moments)
    return shares, areas, moments


@inlined
def _add_part(
    axes: Axes,
    cells: Indices,
    c: int,
    points: Floats,
    levels: Floats,
    weight: float,
    n: int,
    shares: Floats,
    areas: Floats,
    moments: Floats,
) -> None:
    d, values, corners = len(axes), small_vector(), small_matrix()
    for i in range(d + 1):
        values[i] = levels[cells[c, i]]
    shares[n] += weight * negative_share(axes, values)
    for start in range(zero_polygon(axes, cells, c, points, values, corners) - d + 1):
        size = facet_size(axes, corners, start)
        areas[n] += size
        for i in range(d):
            for a in range(d):
                moments[n, a] += size / d * corners[start + i, a]
