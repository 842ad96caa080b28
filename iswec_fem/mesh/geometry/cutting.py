"""Where a linear function cuts a simplex."""

import math

import numpy as np

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem._compiled import Axes, compiled, inlined, small_matrix, small_vector


@inlined
def negative_share(axes: Axes, values: Floats) -> float:
    """The share of a simplex in which the function with these corner values is negative."""
    d = len(axes)
    below, above = small_vector(), small_vector()
    negatives = positives = 0
    for i in range(d + 1):
        if values[i] < 0:
            below[negatives] = -values[i]
            negatives += 1
        else:
            above[positives] = values[i]
            positives += 1
    if negatives == 0 or positives == 0:
        return 1.0 * (positives == 0)
    share = 1.0
    if negatives == 1:
        for i in range(d):
            share *= below[0] / (below[0] + above[i])
        return share
    if positives == 1:
        for i in range(d):
            share *= above[0] / (above[0] + below[i])
        return 1 - share
    p, q, r, s = below[0], below[1], above[0], above[1]
    wedge = (p * q) ** 2 + p * q * (p + q) * (r + s) + (p * p + p * q + q * q) * r * s
    return wedge / ((p + r) * (p + s) * (q + r) * (q + s))


@inlined
def zero_polygon(axes: Axes, cells: Indices, c: int, points: Floats, values: Floats, corners: Floats) -> int:
    """Fill ``corners`` with the zero set's corners and count them. Four come as a strip of two triangles."""
    d, count = len(axes), 0
    for i in range(d + 1):
        for j in range(d + 1):
            if values[i] < 0 <= values[j]:
                along = values[i] / (values[i] - values[j])
                for a in range(d):
                    corners[count, a] = (1 - along) * points[cells[c, i], a] + along * points[cells[c, j], a]
                count += 1
    return count


@inlined
def facet_size(axes: Axes, corners: Floats, first: int) -> float:
    """The length or area of the facet whose corners start at row ``first``."""
    uu = uv = vv = 0.0
    for a in range(len(axes)):
        u = corners[first + 1, a] - corners[first, a]
        v = corners[first + len(axes) - 1, a] - corners[first, a]
        uu, uv, vv = uu + u * u, uv + u * v, vv + v * v
    return math.sqrt(uu) if len(axes) == 2 else math.sqrt(max(uu * vv - uv * uv, 0.0)) / 2


@compiled
def zero_facets(
    axes: Axes, cells: Indices, chosen: Indices, points: Floats, level: Floats
) -> tuple[Floats, Floats, Indices]:
    """The zero set within the chosen cells: each facet's corners, its size, and its place in ``chosen``."""
    d, count = len(axes), 0
    facets, sizes = np.empty(((d - 1) * len(chosen), d, d)), np.empty((d - 1) * len(chosen))
    owners = np.empty(len(sizes), np.int64)
    values, corners = small_vector(), small_matrix()
    for n in range(len(chosen)):
        for i in range(d + 1):
            values[i] = level[cells[chosen[n], i]]
        for first in range(zero_polygon(axes, cells, chosen[n], points, values, corners) - d + 1):
            for i in range(d):
                for a in range(d):
                    facets[count, i, a] = corners[first + i, a]
            sizes[count], owners[count] = facet_size(axes, corners, first), n
            count += 1
    return facets[:count], sizes[:count], owners[:count]


@compiled
def cells_near_zero(axes: Axes, cells: Indices, level: Floats, other: Floats, widths: Floats) -> Indices:
    """Those that are not clear of the layer round the zero set, on one and the same side, by both functions.

    The layer reaches as far from the zero set as each node's entry in ``widths``.
    """
    sides = np.empty(len(level), np.int8)
    for node in range(len(level)):
        low, high = min(level[node], other[node]), max(level[node], other[node])
        sides[node] = (low >= widths[node]) - (high <= -widths[node])
    found, count = np.empty(len(cells), np.int64), 0
    for c in range(len(cells)):
        total = 0
        for i in range(len(axes) + 1):
            total += sides[cells[c, i]]
        found[count] = c
        count += abs(total) <= len(axes)
    return found[:count]


@compiled
def cells_on_zero(axes: Axes, cells: Indices, chosen: Indices, level: Floats) -> Indices:
    """Of the chosen cells, those that the zero set cuts or touches."""
    found, count = np.empty(len(chosen) + 1, np.int64), 0
    for c in chosen:
        above = below = 0
        for i in range(len(axes) + 1):
            above += level[cells[c, i]] > 0
            below += level[cells[c, i]] < 0
        found[count] = c
        count += max(above, below) <= len(axes)
    return found[:count]


@compiled
def cells_touching(axes: Axes, cells: Indices, chosen: Indices, nodes: Mask) -> Indices:
    """Of the chosen cells, those with a corner among these nodes."""
    found, count = np.empty(len(chosen), np.int64), 0
    for c in chosen:
        touches = False
        for i in range(len(axes) + 1):
            touches |= nodes[cells[c, i]]
        found[count] = c
        count += touches
    return found[:count]
