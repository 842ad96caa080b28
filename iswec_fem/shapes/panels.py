"""A hull's surface in pieces of about a given size, to carry its pressure."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.shapes.faces import spanned
from iswec_fem.shapes.solids import Prism, Revolved, Solid, Sphere

# Of the size: how far a section's outline may be straightened.
_STRAIGHTENING = 0.003


@dataclass(frozen=True)
class Panels:
    corners: Floats
    """Outward-facing segments in 2D and triangles in 3D, in the body's own frame."""

    @classmethod
    def of(cls, shape: Solid, dimension: int, size: float) -> "Panels":
        if isinstance(shape, Prism) and shape._is_extruded():
            return cls(halved(_of_a_prism(shape, dimension, size), size))
        if isinstance(shape, Sphere | Revolved):
            radius = np.concatenate(shape._outlines(2))[:, 0].max()
            return cls(halved(shape._triangles(max(48, 2 * math.ceil(math.pi * radius / size))), size))
        return cls(halved(shape._facets(dimension), size))

    @cached_property
    def centres(self) -> Floats:
        return self.corners.mean(axis=1)

    @cached_property
    def area_vectors(self) -> Floats:
        """Outward, each as long as its panel is large."""
        return _area_vectors(self.corners)


def _area_vectors(corners: Floats) -> Floats:
    legs = corners[:, 1:] - corners[:, :1]
    return legs[:, 0, ::-1] * [1, -1] if corners.shape[1] == 2 else np.cross(legs[:, 0], legs[:, 1]) / 2


def _of_a_prism(shape: Prism, dimension: int, size: float) -> Floats:
    import shapely

    parts = []
    for outline in shape._outlines(2):
        ring = np.array(shapely.Polygon(outline).simplify(_STRAIGHTENING * size).exterior.coords)
        if dimension == 2:
            parts.append(np.stack([ring[:-1], ring[1:]], axis=1))
            continue
        near, far = (np.insert(ring, 1, side * (shape.width or 0.0) / 2, axis=1) for side in (-1, 1))
        ends = spanned(near, [np.arange(len(ring) - 1)])
        parts += [np.stack([near[:-1], far[:-1], near[1:]], axis=1), np.stack([near[1:], far[:-1], far[1:]], axis=1)]
        parts += [near[ends], far[ends[:, ::-1]]]
    return np.concatenate(parts)


def halved(corners: Floats, size: float) -> Floats:
    """Split across the longest side until none is over the size. Panels of no area are dropped."""
    done, count = [], corners.shape[1]
    corners = corners[np.linalg.norm(_area_vectors(corners), axis=1) > 1e-10 * size ** (count - 1)]
    while len(corners):
        sides = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)[:, : 2 * count - 3]
        is_long = sides.max(axis=1) > size
        done.append(corners[~is_long])
        order = (sides[is_long].argmax(axis=1)[:, None] + np.arange(count)) % count
        first = np.take_along_axis(corners[is_long], order[..., None], axis=1)
        second = first.copy()
        first[:, 1] = second[:, 0] = (first[:, 0] + first[:, 1]) / 2
        corners = np.concatenate([first, second])
    return np.concatenate(done)
