"""A hull as a closed surface of triangles: measuring to it and cutting it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.shapes.sampling import Distance

# As a share of the hull's size. Exports round each copy of a vertex on its own.
SAME_VERTEX = 1e-6
# Likewise. Much nearer to the surface, a winding number may be wrong.
_SURE_OF_SIDE = 1e-3


@dataclass(frozen=True)
class Surface:
    """Its triangles face outwards."""

    vertices: Floats
    triangles: Indices

    @classmethod
    def of_used(cls, vertices: Floats, triangles: Indices) -> "Surface":
        """Without the vertices that no triangle has."""
        used, renumbered = np.unique(triangles, return_inverse=True)
        return cls(vertices[used], renumbered.reshape(-1, 3).astype(np.int64))

    @property
    def facets(self) -> Floats:
        return self.vertices[self.triangles]

    @property
    def size(self) -> float:
        return float(np.ptp(self.vertices, axis=0).max())

    def raised(self, height: float) -> "Surface | None":
        """With its flat top that much higher, on upright sides. None if it has no flat top."""
        at_top = self.vertices[:, 2] > self.vertices[:, 2].max() - 10 * SAME_VERTEX * self.size
        on_deck, count = at_top[self.triangles].all(axis=1), len(self.vertices)
        if not on_deck.any():
            return None
        start, end = open_edges(self.triangles[on_deck])[0].T
        sides = [np.column_stack([start, end, end + count]), np.column_stack([start, end + count, start + count])]
        triangles = np.concatenate([self.triangles + count * on_deck[:, None], *sides])
        return Surface.of_used(np.concatenate([self.vertices, self.vertices + np.array([0, 0, height])]), triangles)

    def distance(self) -> Distance:
        import igl

        tree, winding = igl.AABB(), igl.FastWindingNumberBVH()
        # libigl takes winding numbers in single precision, with absolute tolerances.
        size = self.size
        vertices = np.ascontiguousarray(self.vertices / size)
        tree.init(vertices, self.triangles)
        winding.init(vertices, self.triangles)
        margin = np.inf if len(open_edges(self.triangles)[0]) else _SURE_OF_SIDE

        def signed(points: Floats) -> Floats:
            points = np.ascontiguousarray(points / size)
            lengths = np.sqrt(tree.squared_distance(vertices, self.triangles, points)[0])
            # A point is on the same side as the one before, if they are closer than any way through a closed surface.
            is_new = np.ones(len(points), dtype=bool)
            is_new[1:] = np.linalg.norm(np.diff(points, axis=0), axis=1) + margin > lengths[1:] + lengths[:-1]
            is_inside = (winding.winding_number(points[is_new]) > 0.5)[np.cumsum(is_new) - 1]
            return size * np.where(is_inside, -lengths, lengths)

        return signed

    def cut(self, axis: int, level: float) -> Any:
        """The section where a coordinate has this value, as a shapely area in the other two."""
        import shapely

        above = self.vertices[:, axis] > level
        edges = np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=2)
        # Both triangles at an edge take its ends in the same order, so they find the very same point.
        crossed = np.sort(edges[above[edges[..., 0]] != above[edges[..., 1]]], axis=1)
        start, stop = self.vertices[crossed.T]
        along = (level - start[:, axis]) / (stop - start)[:, axis]
        segments = np.delete(start + along[:, None] * (stop - start), axis, axis=1).reshape(-1, 2, 2)
        grid = SAME_VERTEX * self.size / 100
        return shapely.build_area(shapely.union_all(shapely.linestrings(segments), grid_size=grid)).simplify(10 * grid)


def edge_uses(triangles: Indices) -> tuple[Indices, Indices, Indices]:
    """For each side of each triangle: its ends, a number for its edge, and how many triangles have that edge."""
    ends = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)
    keys = ends.min(axis=1).astype(np.int64) << 32 | ends.max(axis=1)
    _, numbers, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return ends, numbers, counts[numbers]


def open_edges(triangles: Indices) -> tuple[Indices, Indices]:
    """Those with a triangle on one side only, running as they do in it, and that triangle."""
    ends, _, counts = edge_uses(triangles)
    return ends[counts == 1], np.flatnonzero(counts == 1) // 3


def groups(count: int, pairs: Indices) -> Indices:
    """A label for each of ``count`` things, the same for those that the ``pairs`` join."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    return connected_components(coo_array((np.ones(len(pairs), dtype=bool), pairs.T), (count, count)), directed=False)[
        1
    ]


def members(labels: Indices) -> list[Indices]:
    """The indices that have each label."""
    return np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])
