"""Joining triangles that should meet: at copies of a vertex, across small gaps, and where a vertex lies on an edge."""

from itertools import pairwise

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.shapes.surfaces import SAME_VERTEX, edge_uses, groups, open_edges

# As shares of the hull's size, and of the length of the edges beside a gap.
_GAPS, _GAP_OVER_EDGE = (1e-5, 1e-4, 1e-3, 5e-3), 0.2
_NEIGHBOURS = 8


def _first_of_equal_rows(rows: np.ndarray) -> tuple[Indices, Indices]:
    """Where each distinct row first stands, and which of those each row is. Several times faster than np.unique."""
    order = np.lexsort(rows.T)
    is_new = np.r_[True, np.any(np.diff(rows[order], axis=0) != 0, axis=1)][: len(rows)]
    numbers = np.empty(len(rows), dtype=np.int64)
    numbers[order] = is_new.cumsum() - 1
    return order[is_new], numbers


def _merged(count: int, triangles: Indices, pairs: Indices) -> Indices:
    """With the vertices of each pair made one, and without the triangles that then vanish or repeat."""
    labels = groups(count, pairs)
    triangles = np.unique(labels, return_index=True)[1][labels][triangles].astype(np.int64)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    return triangles[np.sort(_first_of_equal_rows(np.sort(triangles, axis=1))[0])]


def _near_pairs(points: Floats, reach: float) -> tuple[Indices, Floats]:
    """Only each point's nearest, so that a crowd of points costs no more than its number."""
    from scipy.spatial import KDTree

    distances, others = KDTree(points).query(points, _NEIGHBOURS, distance_upper_bound=reach)
    is_pair = np.isfinite(distances) & (others != np.arange(len(points))[:, None])
    return np.column_stack([np.nonzero(is_pair)[0], others[is_pair]]), distances[is_pair]


def welded(corners: Floats) -> tuple[Floats, Indices]:
    first, numbers = _first_of_equal_rows(corners.reshape(-1, 3))
    points = corners.reshape(-1, 3)[first]
    pairs = _near_pairs(points, SAME_VERTEX * np.ptp(points, axis=0).max())[0]
    return points, _merged(len(points), numbers.reshape(-1, 3), pairs)


def _across_gaps(vertices: Floats, triangles: Indices, reach: float) -> tuple[Indices, float]:
    """With the widest gap that was closed."""
    edges = open_edges(triangles)[0]
    if not len(edges):
        return triangles, 0.0
    shortest, rim = np.full(len(vertices), np.inf), np.unique(edges)
    np.minimum.at(shortest, edges, np.linalg.norm(np.diff(vertices[edges], axis=1), axis=2))
    pairs, gaps = _near_pairs(vertices[rim], reach)
    is_gap = gaps < _GAP_OVER_EDGE * shortest[rim[pairs]].min(axis=1)
    return (
        (_merged(len(vertices), triangles, rim[pairs[is_gap]]), gaps[is_gap].max())
        if is_gap.any()
        else (triangles, 0.0)
    )


def _split_at_vertices(vertices: Floats, triangles: Indices, reach: float) -> tuple[Indices, float]:
    """Split each open edge at the rim's vertices that lie along it, as where coarse panels meet fine ones."""
    from scipy.spatial import KDTree

    edges, owners = open_edges(triangles)
    if not len(edges):
        return triangles, 0.0
    rim, start, run = np.unique(edges), vertices[edges[:, 0]], np.diff(vertices[edges], axis=1)[:, 0]
    lengths = np.linalg.norm(run, axis=1)
    near = KDTree(vertices[rim]).query_ball_point(start + run / 2, lengths / 2)
    edge, point = np.repeat(np.arange(len(edges)), list(map(len, near))), rim[np.concatenate(near).astype(int)]
    along = np.einsum("ij,ij->i", vertices[point] - start[edge], run[edge]) / lengths[edge] ** 2
    gaps = np.linalg.norm(vertices[point] - start[edge] - along[:, None] * run[edge], axis=1)
    fits = (gaps < np.minimum(reach, _GAP_OVER_EDGE * lengths[edge])) & (triangles[owners[edge]] != point[:, None]).all(
        axis=1
    )
    best = np.flatnonzero(fits)[np.argsort(gaps[fits], kind="stable")]
    best = best[np.unique(point[best], return_index=True)[1]]
    inserted: dict[tuple[int, int], list[int]] = {}
    for index in best[np.argsort(along[best])]:
        inserted.setdefault(tuple(edges[edge[index]].tolist()), []).append(int(point[index]))
    split, pieces = np.unique(owners[edge[best]]), []
    pending = triangles[split].tolist()
    while pending:
        a, b, c = pending.pop()
        side = next((turn for turn in ((a, b, c), (b, c, a), (c, a, b)) if turn[:2] in inserted), None)
        if side is None:
            pieces.append([a, b, c])
        else:
            chain = [side[0], *inserted.pop(side[:2]), side[1]]
            pending += [[one, other, side[2]] for one, other in pairwise(chain)]
    whole = np.concatenate([np.delete(triangles, split, axis=0), np.array(pieces, dtype=np.int64).reshape(-1, 3)])
    return whole, max(gaps[best].max(), SAME_VERTEX * reach) if len(best) else 0.0


def stitched(vertices: Floats, triangles: Indices) -> tuple[Indices, list[str]]:
    """The narrowest gaps are closed first. With a note, if anything was done."""
    size, widest = np.ptp(vertices, axis=0).max(), 0.0
    for join in (_across_gaps, _split_at_vertices):
        for share in _GAPS:
            joined, gap = join(vertices, triangles, share * size)
            # Walls between parts aside, a true seam leaves no edge with a third triangle.
            if gap and (share == _GAPS[0] or np.sum(edge_uses(joined)[2] > 2) <= np.sum(edge_uses(triangles)[2] > 2)):
                triangles, widest = joined, max(widest, gap)
    return triangles, [f"stitched seams that were open by up to {100 * widest / size:.1g} % of its size."] * bool(
        widest
    )
