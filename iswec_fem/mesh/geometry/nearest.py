"""The distance from points to the nearest of many segments or triangles, through a tree of boxes round them."""

import math

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import Axes, compiled, inlined, small_vector

_FACETS_IN_A_LEAF = 4
# Points are taken so many at a time, each in its own lane of the CPU's vectors.
_TOGETHER = 16


def distances_within(axes: Axes, facets: Floats, points: Floats, reach: Floats) -> Floats:
    """A point with no facet within its ``reach`` gets that. Points should come in vertical lines, for speed."""
    if not len(facets):
        return reach.copy()
    order, spans, boxes = _tree(axes, facets)
    return _search(axes, facets.take(order, axis=0), spans, boxes, points, reach, _TOGETHER)


@compiled
def _tree(axes: Axes, facets: Floats) -> tuple[Indices, Indices, Floats]:
    """The facets' order, and for each branch its range of them and its first child, and its two extreme corners."""
    d, order, count, branch = len(axes), np.arange(len(facets)), 1, 0
    spans, boxes = np.zeros((2 * len(facets), 3), np.uint32), np.empty((2 * len(facets), 2, d))
    own = np.empty((len(facets), 2, d))
    for f in range(len(facets)):
        for a in range(d):
            own[f, 0, a] = min(facets[f, 0, a], facets[f, 1, a], facets[f, d - 1, a])
            own[f, 1, a] = max(facets[f, 0, a], facets[f, 1, a], facets[f, d - 1, a])
    spans[0, 1] = len(facets)
    while branch < count:
        first, stop, longest = np.int64(spans[branch, 0]), np.int64(spans[branch, 1]), 0
        for a in range(d):
            low, high = np.inf, -np.inf
            for n in range(first, stop):
                low, high = min(low, own[order[n], 0, a]), max(high, own[order[n], 1, a])
            boxes[branch, 0, a], boxes[branch, 1, a] = low, high
            if high - low > boxes[branch, 1, longest] - boxes[branch, 0, longest]:
                longest = a
        if stop - first > _FACETS_IN_A_LEAF:
            split, middle = first, boxes[branch, 0, longest] + boxes[branch, 1, longest]
            for n in range(first, stop):
                f = order[n]
                order[n], order[split] = order[split], f
                split += own[f, 0, longest] + own[f, 1, longest] < middle
            split = split if first < split < stop else (first + stop) // 2
            spans[branch, 2] = count
            spans[count, 0], spans[count, 1], spans[count + 1, 0], spans[count + 1, 1] = first, split, split, stop
            count += 2
        branch += 1
    return order, spans[:count], boxes[:count]


@compiled
def _search(
    axes: Axes, facets: Floats, spans: Indices, boxes: Floats, points: Floats, reach: Floats, together: int
) -> Floats:
    d, found, waiting = len(axes), np.empty(len(points)), np.empty(len(spans) + 1, np.uint32)
    some, least = np.empty((d, together)), np.empty(together)
    for first in range(0, len(points), together):
        for p in range(together):
            point = min(first + p, len(points) - 1)
            least[p] = reach[point] ** 2
            for a in range(d):
                some[a, p] = points[point, a]
        waiting[0], count = 0, 1
        while count:
            count -= 1
            branch = waiting[count]
            if not _is_nearer(axes, boxes, branch, some, least):
                continue
            child = spans[branch, 2]
            if child:
                # The child on the side of the points goes first.
                side = 0.0
                for a in range(d):
                    one = boxes[child, 0, a] + boxes[child, 1, a]
                    other = boxes[child + 1, 0, a] + boxes[child + 1, 1, a]
                    side += (other - one) * (4 * some[a, together // 2] - one - other)
                waiting[count], waiting[count + 1] = child + (side <= 0), child + (side > 0)
                count += 2
            else:
                for f in range(spans[branch, 0], spans[branch, 1]):
                    _approach(axes, facets, f, some, least)
        for p in range(min(together, len(points) - first)):
            found[first + p] = math.sqrt(least[p])
    return found


@inlined
def _lesser(a: float, b: float) -> float:
    """Unlike ``min``, it is one instruction for a whole vector."""
    return a if a < b else b


@inlined
def _is_nearer(axes: Axes, boxes: Floats, box: int, points: Floats, least: Floats) -> bool:
    """Whether any point's squared distance to the box is under its ``least``."""
    count = 0
    for p in range(len(least)):
        squared = 0.0
        for a in range(len(axes)):
            squared += _lesser(_lesser(points[a, p] - boxes[box, 0, a], boxes[box, 1, a] - points[a, p]), 0.0) ** 2
        count += squared < least[p]
    return count > 0


@inlined
def _to_segment(uu: float, ur: float, rr: float) -> float:
    """Squared distance from r to the segment from 0 to u, given their dot products."""
    along = ur * (1 / uu if uu > 0 else 0.0)
    along = _lesser(along if along > 0 else 0.0, 1.0)
    return rr - 2 * along * ur + along * along * uu


@inlined
def _approach(axes: Axes, facets: Floats, f: int, points: Floats, least: Floats) -> None:
    """Lower each point's ``least`` to its squared distance to the facet."""
    d, uu, uv, vv = len(axes), 0.0, 0.0, 0.0
    corner, u, v = small_vector(), small_vector(), small_vector()
    for a in range(d):
        corner[a] = facets[f, 0, a]
        u[a], v[a] = facets[f, 1, a] - corner[a], facets[f, d - 1, a] - corner[a]
        uu, uv, vv = uu + u[a] * u[a], uv + u[a] * v[a], vv + v[a] * v[a]
    determinant = uu * vv - uv * uv
    inverse = 1 / determinant if determinant > 1e-10 * uu * vv else 0.0
    for p in range(len(least)):
        ur = vr = rr = 0.0
        for a in range(d):
            r = points[a, p] - corner[a]
            ur, vr, rr = ur + u[a] * r, vr + v[a] * r, rr + r * r
        squared = _to_segment(uu, ur, rr)
        if d == 3:
            far_edge = _to_segment(uu - 2 * uv + vv, vr - ur - uv + uu, rr - 2 * ur + uu)
            s, t = (vv * ur - uv * vr) * inverse, (uu * vr - uv * ur) * inverse
            edges = _lesser(_lesser(squared, _to_segment(vv, vr, rr)), far_edge)
            squared = rr - s * ur - t * vr if (s > 0) & (t > 0) & (s + t < 1) else edges
        least[p] = _lesser(least[p], abs(squared))
