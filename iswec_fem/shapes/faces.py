"""What a reader of surfaces returns, and splitting polygons into triangles."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.errors import CaseError
from iswec_fem.shapes.surfaces import SAME_VERTEX

_MOST_TRIANGLES = 5_000_000


@dataclass(frozen=True)
class Drawn:
    """Loose triangles. Their lengths are in the ``stated`` unit, where the format has one."""

    corners: Floats
    form: str
    stated: tuple[str, ...] = ()
    remarked: tuple[str, ...] = ()
    """Units that only a comment names."""
    notes: tuple[str, ...] = ()
    is_wetted: bool = False
    """Whether it has only the faces that the water touches, and so none where it stands on the bed."""


def check_count(path: Path, triangles: int) -> None:
    if triangles > _MOST_TRIANGLES:
        raise CaseError(f"{path}: has more than the limit of {_MOST_TRIANGLES:,} triangles")


def on_axes(points: Floats) -> Floats:
    """With the coordinates that miss zero only by round-off set to it."""
    return np.where(np.abs(points) < SAME_VERTEX * np.ptp(points, axis=0).max(), 0.0, points)


def with_mirror_image(corners: Floats, axis: int) -> Floats:
    return np.concatenate([corners, corners[:, ::-1] * np.where(np.arange(3) == axis, -1, 1)])


def area_vector(ring: Floats) -> Floats:
    offsets = ring - ring[0]
    return np.cross(offsets, np.roll(offsets, -1, axis=0)).sum(axis=0) / 2


def spanned(points: Floats, rings: Sequence[Indices]) -> Indices:
    """Triangles that fill rings of points, as seen along their normal. A ring that runs the other way is a hole."""
    from manifold3d import triangulate

    normal, indices = sum(area_vector(points[ring]) for ring in rings) + np.zeros(3), np.concatenate(rings)
    axis = int(np.abs(normal).argmax())
    plane = [(axis + 1) % 3, (axis + 2) % 3][:: 1 if normal[axis] >= 0 else -1]
    flat = [np.ascontiguousarray(points[ring][:, plane] - points[indices[0], plane]) for ring in rings]
    return indices[np.asarray(triangulate(flat, allow_convex=False)).reshape(-1, 3)]


def triangulated(path: Path, points: Floats, faces: Sequence[Indices]) -> Floats:
    """The corners of triangles that cover ``faces``, which are blocks of polygons and may be concave."""
    check_count(path, sum(len(block) * (block.shape[1] - 2) for block in faces))
    if not np.all(np.abs(points) < 1e12):
        raise CaseError(f"{path}: holds coordinates that are not finite")
    triangles = [np.zeros((0, 3), dtype=int)]
    for block in faces:
        if block.shape[1] == 4:
            a, b, c, d = points[block.T]
            is_folded = np.einsum("ij,ij->i", np.cross(b - a, c - a), np.cross(c - a, d - a)) < 0
            turned = np.where(is_folded[:, None], np.roll(block, 1, axis=1), block)
            triangles += [turned[:, :3], turned[:, [0, 2, 3]]]
        else:
            triangles += [block] if block.shape[1] == 3 else [spanned(points, [face]) for face in block]
    return points[np.concatenate(triangles)]
