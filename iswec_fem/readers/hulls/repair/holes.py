"""Closing holes that have one sensible reading: an open deck or foot, a small hole, or an end inside another part."""

from pathlib import Path

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.errors import CaseError
from iswec_fem.shapes.faces import area_vector, spanned
from iswec_fem.shapes.surfaces import Surface, edge_uses, groups, open_edges

# A small hole's share of the area of its part, and how far from a plane a flat rim may be, over the hull's size.
_SMALL, _FLAT = 0.01, 1e-4


def place(points: Floats) -> str:
    return f"({', '.join(f'{value:.4g}' for value in points.reshape(-1, 3).mean(axis=0))})"


def open_planes(vertices: Floats, triangles: Indices, up: Floats) -> list[int]:
    """The axes whose upright plane through the origin bounds the hull, and along which the hull is open."""
    slack, edges, found = _FLAT * np.ptp(vertices, axis=0).max(), None, []
    heights = vertices @ up
    for axis in np.flatnonzero(up == 0):
        on_plane = np.abs(vertices[:, axis]) < slack
        if (
            min(vertices[:, axis].max(), -vertices[:, axis].min()) < slack
            and on_plane.any()
            and not on_plane[triangles].all(axis=1).any()
        ):
            edges = open_edges(triangles)[0] if edges is None else edges
            reach = heights[edges[on_plane[edges].all(axis=1)]]
            found += [int(axis)] * bool(len(reach) > 1 and np.ptp(reach) > 0.5 * np.ptp(heights))
    return found


def _rims(edges: Indices) -> list[Indices]:
    """Loops of vertices, against the run of the open edges, so that what fills them faces as the surface does."""
    onward: dict[int, list[int]] = {}
    for start, end in edges.tolist():
        onward.setdefault(end, []).append(start)
    rims = []
    for first in list(onward):
        walk = {first: 0}
        while onward.get(last := next(reversed(walk))):
            step = onward[last].pop()
            if step in walk:
                rims.append(np.array([step, *[walk.popitem()[0] for _ in range(len(walk) - walk[step] - 1)][::-1]]))
            else:
                walk[step] = len(walk)
    return rims


def _is_flat(ring: Floats, size: float) -> bool:
    normal = area_vector(ring)
    return bool(np.ptp(ring @ normal) <= _FLAT * size * np.linalg.norm(normal))


def _is_deck(ring: Floats, part: Floats, up: Floats) -> bool:
    """It faces up, lies in the upper half of its part, and reaches the part's top."""
    heights, low, high, normal = ring @ up, (part @ up).min(), (part @ up).max(), area_vector(ring)
    is_level = abs(normal @ up) > 0.95 * np.linalg.norm(normal)
    return bool(is_level and heights.min() > low + 0.5 * (high - low) and heights.max() > high - 1e-3 * (high - low))


def closed(
    path: Path, vertices: Floats, given: Indices, solids: Indices, up: Floats, closes_flat: bool, closes_foot: bool
) -> tuple[Floats, Indices, list[str]]:
    """``given`` with its holes filled, and notes. ``solids`` are the other parts. Any other hole is refused."""
    import igl

    if not len(given):
        return vertices, given, []
    ends, _, counts = edge_uses(given)
    if np.any(counts > 2) and np.any(counts == 1):
        where = place(vertices[ends[counts.argmax()]])
        raise CaseError(
            f"{path}: is an open surface with edges where more than two triangles meet, the first near {where}; "
            "give fins a thickness, and close each part"
        )
    triangles, size = igl.bfs_orient(given)[0], np.ptp(vertices, axis=0).max()
    # Most triangles are taken to face the right way, so that the new ones are not counted as turned.
    triangles = triangles if np.mean((triangles == given).all(axis=1)) >= 0.5 else triangles[:, ::-1]
    parts = groups(len(vertices), ends)
    a, b, c = vertices[triangles.T]
    areas = np.bincount(parts[triangles[:, 0]], np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2, len(vertices))

    def others(part: int) -> Indices:
        return np.concatenate([solids, triangles[parts[triangles[:, 0]] != part]])

    ends_of: dict[tuple[str, int], list[Indices]] = {}
    bed = (vertices @ up).min() + _FLAT * size
    fills, small, flat = [], [], []
    for rim in _rims(open_edges(triangles)[0]):
        ring, part = vertices[rim], parts[rim[0]]
        fan = (
            np.linalg.norm(
                np.cross(ring - ring.mean(axis=0), np.roll(ring, -1, axis=0) - ring.mean(axis=0)), axis=1
            ).sum()
            / 2
        )
        is_small = (
            min(fan, np.linalg.norm(area_vector(ring)) if _is_flat(ring, size) else np.inf) < _SMALL * areas[part]
        )
        is_foot = closes_foot and (ring @ up).max() < bed
        if (not is_small or len(rim) > 4) and (is_foot or _is_deck(ring, vertices[parts == part], up)):
            ends_of.setdefault(("foot" if is_foot else "deck", part), []).append(rim)
            continue
        if is_small:
            small.append(ring)
        elif _is_flat(ring, size) and (closes_flat or _is_buried(ring, vertices, others(part), size)):
            flat.append(ring)
        else:
            raise CaseError(
                f"{path}: is an open surface: {len(rim)} edges run round a hole {np.ptp(ring, axis=0).max():.4g} "
                f"across, near {place(ring)} in the file's axes; close it, or if it is the deck, set up (--up)"
            )
        fills.append(spanned(vertices, [rim]))
    fills += [spanned(vertices, rims) for rims in ends_of.values()]
    heights = {name: max(vertices[rims[0]] @ up) for (name, _), rims in reversed(ends_of.items())}
    notes = [f"closed its open {name} at a height of {height:.4g}." for name, height in sorted(heights.items())]
    notes += [
        f"filled {len(rings)} {kind}, the first near {place(rings[0])}."
        for kind, rings in (("small holes", small), ("flat openings", flat))
        if rings
    ]
    return vertices, np.concatenate([given, *fills]).astype(np.int64), notes


def _is_buried(ring: Floats, vertices: Floats, others: Indices, size: float) -> bool:
    """Whether the rim and its middle lie on or inside other parts, as a column's open end does in a pontoon."""
    points = np.vstack([ring, ring.mean(axis=0)])
    return bool(len(others) and np.all(Surface.of_used(vertices, others).distance()(points) < _FLAT * size))
