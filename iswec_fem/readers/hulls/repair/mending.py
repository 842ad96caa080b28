"""Making one solid of loose triangles. What has one sensible reading is mended, and said. The rest is refused."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.errors import CaseError
from iswec_fem.readers.hulls.repair.holes import closed, open_planes, place
from iswec_fem.readers.hulls.repair.seams import stitched, welded
from iswec_fem.readers.hulls.repair.uniting import united
from iswec_fem.shapes.faces import with_mirror_image
from iswec_fem.shapes.surfaces import Surface, edge_uses, groups, members, open_edges

_RAYS, _FACES_TRIED = 64, 12


def mended(
    path: Path, corners: Floats, up: Floats, half: bool | None, is_wetted: bool = False
) -> tuple[Surface, list[str]]:
    """With a note for each repair. A surface that ``is_wetted`` may be open where it stands on the bed."""
    corners = _levelled(corners, up)
    vertices, triangles = welded(corners)
    if len(triangles) < 4:
        raise CaseError(f"{path}: encloses no volume")
    notes = []
    planes = open_planes(vertices, triangles, up)
    names = " and ".join(f"{'xyz'[axis]} = 0" for axis in planes)
    if planes and half is None:
        raise CaseError(
            f"{path}: is an open surface along {names}, so it may be part of a symmetric hull or may lack a flat side; "
            "set half (--half) to mirror it, or to false (--no-half) to close it"
        )
    if half and planes:
        for axis in planes:
            corners = with_mirror_image(corners, axis)
        (vertices, triangles), notes = welded(corners), [f"mirrored in {names}."]
    solids, rest = _closed_and_open(vertices, triangles, notes)
    if len(rest):
        close = partial(closed, path, up=up, closes_flat=half is False and bool(planes), closes_foot=is_wetted)
        vertices, rest = _sealed(close, vertices, rest, solids, notes)
    shells = _patches(solids)
    shells = np.concatenate([shells, _patches(rest) + shells.max(initial=-1) + 1])
    return _outwards(path, vertices, np.concatenate([solids, rest]), shells, notes), notes


def _levelled(corners: Floats, up: Floats) -> Floats:
    """If the hull ends at the waterline, with the corners that miss it only by round-off put on it."""
    heights = corners @ up
    near = np.abs(heights) < min(1e-4 * np.ptp(corners, axis=(0, 1)).max(), 1e-3 * np.ptp(heights))
    return corners - (near * heights)[..., None] * up if near.flat[heights.argmax()] else corners


def _patches(triangles: Indices) -> Indices:
    """A label for each triangle. Patches end at edges that do not have exactly two triangles."""
    _, numbers, counts = edge_uses(triangles)
    sides = np.flatnonzero(counts == 2)
    return groups(len(triangles), sides[np.argsort(numbers[sides], kind="stable")].reshape(-1, 2) // 3)


def _is_closed(triangles: Indices, patches: Indices) -> np.ndarray:
    """Of each patch, taken alone."""
    keys = edge_uses(triangles)[1].astype(np.int64) << 32 | np.repeat(patches, 3)
    edges, counts = np.unique(keys, return_counts=True)
    return np.bincount(edges & 0xFFFFFFFF, counts % 2) == 0


def _closed_and_open(vertices: Floats, triangles: Indices, notes: list[str]) -> tuple[Indices, Indices]:
    """The triangles of parts that are solids already, and the rest without the walls between them."""
    counts = edge_uses(triangles)[2]
    if np.all(counts == 2):
        return triangles, triangles[:0]
    patches = _patches(triangles)
    is_solid = _is_closed(triangles, patches)[patches]
    kept, at_junctions = ~is_solid, (counts > 2).reshape(-1, 3).any(axis=1) & ~is_solid
    if at_junctions.any():
        sees_out = _lookout(vertices, triangles)
        faces_of = members(patches)
        for patch in np.unique(patches[at_junctions]):
            kept[faces_of[patch]] = sees_out(faces_of[patch])
        notes += ["left out walls between parts that touch."] * bool(np.any(~kept & ~is_solid))
    return triangles[is_solid], triangles[kept]


def _lookout(vertices: Floats, triangles: Indices) -> Callable[[Indices], bool]:
    """Tells whether a straight line from some of these triangles can leave the hull."""
    import igl

    unit = np.ascontiguousarray((vertices - vertices.mean(axis=0)) / np.ptp(vertices, axis=0).max())
    tree, headings = igl.AABB(), np.random.RandomState(0).normal(size=(_RAYS, 3))
    headings /= np.linalg.norm(headings, axis=1, keepdims=True)
    tree.init(unit, triangles)

    def sees_out(faces: Indices) -> bool:
        centres = unit[triangles[faces[:: 1 + len(faces) // _FACES_TRIED]]].mean(axis=1)
        rays = np.tile(headings, (len(centres), 1))
        hit = tree.intersect_ray_first(unit, triangles, np.repeat(centres, _RAYS, axis=0) + 1e-5 * rays, rays)[0]
        return bool(np.mean(hit < 0) > 0.02)

    return sees_out


def _sealed(
    close: Callable[..., tuple[Floats, Indices, list[str]]],
    vertices: Floats,
    triangles: Indices,
    solids: Indices,
    notes: list[str],
) -> tuple[Floats, Indices]:
    """Stitching may pinch the sharp end of an open deck, so the holes are tried as drawn if that fails."""
    sewn, sewing = stitched(vertices, triangles)
    if sewing:
        with suppress(CaseError):
            more, rest = _closed_and_open(vertices, sewn, sewing)
            points, whole, closing = close(vertices, rest, np.concatenate([solids, more]))
            notes += [*sewing, *closing]
            return points, np.concatenate([more, whole])
    vertices, triangles, closing = close(vertices, triangles, solids)
    notes += closing
    return vertices, triangles


def _outwards(path: Path, vertices: Floats, given: Indices, shells: Indices, notes: list[str]) -> Surface:
    import igl

    if not (is_closed := _is_closed(given, shells)).all():
        where = place(vertices[open_edges(given[shells == is_closed.argmin()])[0][0]])
        raise CaseError(
            f"{path}: has edges where more than two triangles meet, the first near {where}; "
            "unite its parts into one solid"
        )
    # Parts that share an edge get their own copies of its ends.
    owners, numbers = np.unique(given + len(vertices) * shells[:, None].astype(np.int64), return_inverse=True)
    vertices, given = vertices[owners % len(vertices)], numbers.reshape(-1, 3).astype(np.int64)
    triangles = igl.bfs_orient(given)[0]
    a, b, c = vertices[triangles.T] - vertices.mean(axis=0)
    volumes = np.bincount(shells, np.einsum("ij,ij->i", a, np.cross(b, c)))
    has_volume = np.abs(volumes) > 1e-12 * np.ptp(vertices, axis=0).max() ** 3
    if np.abs(volumes).sum() < 1e-9 * np.ptp(vertices, axis=0).max() ** 3:
        raise CaseError(f"{path}: encloses no volume")
    triangles = np.where(volumes[shells, None] < 0, triangles[:, ::-1], triangles)
    parts = members(shells)
    outer, surface, uniting = united(
        path, [Surface.of_used(vertices, triangles[parts[i]]) for i in np.flatnonzero(has_volume)]
    )
    after_first = np.take_along_axis(triangles, (np.argmax(triangles == given[:, :1], axis=1)[:, None] + 1) % 3, axis=1)
    turned = int(((after_first[:, 0] != given[:, 1]) & np.isin(shells, np.flatnonzero(has_volume)[outer])).sum())
    notes += [f"turned {turned} inverted normals outwards."] * bool(turned) + uniting
    notes += ["left out sheets that have no thickness."] * (not has_volume.all())
    return surface
