"""A hull in flat panels, which crowd towards its edges.

A hull that is a section swept along y or round an upright axis has rows of quadrilaterals, and any other has its own
triangles. In 2D a panel is a metre wide. The ``level`` multiplies every count, so that two meshes differ only in size.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.readers.hulls.file_shape import FileShape
from iswec_fem.shapes.hydrostatics import Hydrostatics, wetted
from iswec_fem.shapes.panels import halved
from iswec_fem.shapes.solids import Prism, polygon_distance
from iswec_fem.shapes.surfaces import Surface

FINE = 3
"""The level at which panels have the size that is asked for."""
# In radians: the most that a panel of that level turns through, and the least that makes a corner.
_TURN, _CORNER = 0.25, 0.45
# As a share of a hull's size: how far a file's facets may lie from a swept section, and from their mirror image.
_ROUGHNESS = 0.01
_FEWEST_TRIANGLES = 140


@dataclass(frozen=True)
class Skin:
    corners: Floats
    """Four for each panel, anticlockwise as the water sees them. A triangle repeats one."""

    @property
    def triangles(self) -> Floats:
        """Two for each panel."""
        return self.corners[:, [[0, 1, 2], [0, 2, 3]]]

    @cached_property
    def _halves(self) -> Floats:
        legs = self.triangles[:, :, 1:] - self.triangles[:, :, :1]
        return np.cross(legs[:, :, 0], legs[:, :, 1]) / 2

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(self._halves.sum(axis=1), axis=1)

    @cached_property
    def normals(self) -> Floats:
        return self._halves.sum(axis=1) / self.areas[:, None]

    @cached_property
    def centres(self) -> Floats:
        sizes = np.linalg.norm(self._halves, axis=2, keepdims=True)
        return (sizes * self.triangles.mean(axis=2)).sum(axis=1) / sizes.sum(axis=1)

    def mode_shapes(self, centre: Floats) -> Floats:
        """How fast each panel goes into the water, for a unit of each of six motions about a centre."""
        return np.hstack([self.normals, np.cross(self.centres - centre, self.normals)])


def usual_size(hull: Hull) -> float:
    """Of its panels."""
    area = Skin(_as_panels(wetted(hull.body.shape._facets(hull.own_dimension)))).areas.sum() or hull.radius**2
    return float(area / 60 if hull.own_dimension == 2 else math.sqrt(area / 350))


def skin_of(
    hull: Hull, size: float, level: int, depth: float | None, marks: Sequence[Floats] = (), girth: float = 0.0
) -> Skin:
    """In the body's own frame: what is between the bed and still water or, with no ``depth``, the whole of it.

    Rows of panels also end opposite the ``marks``, which are the [x, z] of other bodies' corners. A body of
    revolution has at least ``girth`` panels round it at the `FINE` level, so that several can share their symmetry.
    """
    section, far = shapely.union_all([*map(shapely.Polygon, hull.outlines)]), 10 * hull.radius + np.ptp(hull.corners)
    far += np.abs(hull.gravity_centre).max()
    low, high = (-far, far) if depth is None else (-depth, 0.0)
    if stretch := _turning_stretch(hull):
        runs = _runs(section, [0.0, low, far, high], size, level, marks)
        sectors = 4 * level * math.ceil(max(np.pi * hull.size[1] / size, 2 * np.pi / _TURN, girth) / 4 / FINE - 1e-6)
        angles = np.linspace(0, 2 * np.pi, sectors + 1)
        # So that the polygon has the circle's area.
        around = stretch * math.sqrt(angles[1] / math.sin(angles[1])) * np.array([np.cos(angles), np.sin(angles)])
        parts = [_grid(at[:, :1] * around[0], at[:, :1] * around[1], at[:, 1:]) for at, is_real in runs if is_real]
    elif _is_extruded(hull):
        runs, flat = _runs(section, [-far, low, far, high], size, level, marks), hull.own_dimension == 2
        across = np.array([-0.5, 0.5]) if flat else hull.size[1] * (crowded(hull.size[1] / size, level) - 0.5)
        parts = [_grid(nodes[:, :1], across, nodes[:, 1:]) for nodes, is_real in runs if is_real]
        if runs and not flat:
            end = trapezoids([nodes for nodes, _ in runs], size, level)
            parts += [np.insert(end, 1, across[0], axis=2), np.insert(end[:, ::-1], 1, across[-1], axis=2)]
    else:
        facets = _triangles(hull, 4 * size, depth)
        parts = [_as_panels(_quartered(facets) if level >= FINE else facets)]
    corners = np.concatenate([np.zeros((0, 4, 3)), *parts])
    return Skin(corners[Skin(corners).areas > 1e-9 * size ** (hull.own_dimension - 1)])


def _as_panels(facets: Floats) -> Floats:
    if facets.shape[2] == 3:
        return facets[:, [0, 1, 2, 2]]
    return np.insert(facets[:, [0, 0, 1, 1]], 1, [-0.5, 0.5, 0.5, -0.5], axis=2)


def _grid(x: Floats, y: Floats, z: Floats) -> Floats:
    points = np.stack(np.broadcast_arrays(x, y, z), axis=-1)
    return np.stack([points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]], axis=2).reshape(-1, 4, 3)


def crowded(extent: float, level: int) -> Floats:
    """Nodes from 0 to 1 that crowd towards both ends, of a line that is so many panels long."""
    return (1 - np.cos(np.linspace(0, np.pi, 1 + level * math.ceil(1.3 * extent / FINE - 1e-6)))) / 2


def _samples(hull: Hull) -> Floats:
    facets = hull.exact_shape[0][:: 1 + len(hull.exact_shape[0]) // 5000]
    return np.concatenate([facets[:, 0], facets.mean(axis=1)])


def _section_distance(hull: Hull, x: Floats, z: Floats) -> Floats:
    return np.stack([polygon_distance(outline, x, z) for outline in hull.outlines]).min(axis=0)


def _is_extruded(hull: Hull) -> bool:
    if hull.own_dimension == 2 or (isinstance(hull.body.shape, Prism) and hull.body.shape._is_extruded()):
        return True
    x, y, z = _samples(hull).T
    misfit = np.maximum(_section_distance(hull, x, z), np.abs(y) - hull.size[1] / 2)
    volume = hull.size[1] * sum(shapely.Polygon(outline).area for outline in hull.outlines)
    is_full = math.isclose(volume, hull.hydrostatics.whole.size, rel_tol=_ROUGHNESS)
    return is_full and bool(np.abs(misfit).max() < _ROUGHNESS * hull.size.min())


def _turning_stretch(hull: Hull) -> float:
    """Of a body of revolution, what its section's radii must be multiplied by to give its volume. Else zero."""
    if hull.own_dimension == 2:
        return 0.0
    x, y, z = _samples(hull).T
    if np.abs(_section_distance(hull, np.hypot(x, y), z)).max() > _ROUGHNESS * hull.size[1]:
        return 0.0
    half = shapely.clip_by_rect(shapely.union_all([*map(shapely.Polygon, hull.outlines)]), 0, -1e30, 1e30, 1e30)
    ratio = hull.hydrostatics.whole.size / (2 * np.pi * half.centroid.x * half.area) if half.area else 0.0
    return math.sqrt(ratio) if abs(ratio - 1) < 4 * _ROUGHNESS else 0.0


def corners_of(area: Any) -> Floats:
    """Where the outline of a shapely area turns sharply."""
    return np.concatenate([np.zeros((0, 2)), *(ring[_turns(ring) > _CORNER] for ring in _rings(area))])


def _rings(area: Any) -> Iterator[Floats]:
    for part in shapely.get_parts(area):
        if part.area:
            outline = shapely.orient_polygons(part.simplify(1e-7 * part.length)).exterior
            yield np.array(outline.coords)[:-1]


def _turns(ring: Floats) -> Floats:
    edges = (np.roll(ring, -1, axis=0) - ring) @ [1, 1j]
    return np.abs(np.angle(edges / np.roll(edges, 1)))


def _runs(
    section: Any, bounds: list[float], size: float, level: int, marks: Sequence[Floats]
) -> list[tuple[Floats, bool]]:
    """The nodes from each corner to the next, of what is within the bounds, and whether they are the hull's own."""
    area, runs = section.intersection(shapely.box(*bounds)), []
    corners = shapely.points(np.concatenate([corners_of(area), *marks]))
    for ring in _rings(area):
        closed = np.concatenate([ring, ring[:1]])
        line, along = shapely.LineString(closed), np.append(0, np.hypot(*np.diff(closed, axis=0).T).cumsum())
        turns, total = _turns(ring), along[-1]
        on_a_bound = np.abs(closed[:, [0, 1, 0, 1]] - bounds) < 1e-6 * total
        is_cut = (on_a_bound[1:] & on_a_bound[:-1]).any(axis=1)
        is_corner = (turns > _CORNER) | (is_cut != np.roll(is_cut, 1))
        # A bend takes panels as a length does. Each edge has half of the turn at each of its ends.
        bends = np.where(is_corner, 0.0, turns) / 2
        measure = np.append(0, np.hypot(np.diff(along) / size, (bends + np.roll(bends, -1)) / _TURN).cumsum())
        # A ring with no corner is cut at the top and the bottom, which keeps it symmetric.
        highest = [line.project(shapely.Point(line.centroid.x, z)) for z in (ring[:, 1].min(), ring[:, 1].max())]
        ends = along[:-1][is_corner].tolist() or sorted(highest)
        for start, stop in pairwise([*ends, ends[0] + total]):
            lengths, measures = np.append(along, along[1:] + total), np.append(measure, measure[1:] + measure[-1])
            points = np.concatenate([closed, closed[1:]])
            inner = (lengths > start) & (lengths < stop)
            run = np.transpose([np.interp([start, *lengths[inner], stop], lengths, part) for part in points.T])
            is_real = not is_cut[(np.searchsorted(lengths, (start + stop) / 2) - 1) % len(ring)]
            breaks = start + _opposite(shapely.LineString(run), corners, size)
            for first, last in pairwise(np.interp([start, *breaks, stop], lengths, measures)):
                places = first + (last - first) * crowded(last - first, level) if is_real else [first, last]
                runs.append((np.transpose([np.interp(places, measures, part) for part in points.T]), is_real))
    return runs


def _opposite(run: Any, corners: Any, size: float) -> Floats:
    """How far along a run it faces a corner closely. Both faces of a thin plate must have the same panels."""
    gaps, places = shapely.distance(run, corners), shapely.line_locate_point(run, corners)
    faces = (gaps < size) & (np.minimum(places, run.length - places) > gaps + 0.1 * size)
    places = np.sort(places[faces])
    return places[np.diff(places, prepend=-np.inf) > 0.1 * size]


def trapezoids(lines: Sequence[Floats], size: float, level: int) -> Floats:
    """Anticlockwise panels that fill what plane lines enclose, in strips between the first coordinates of the nodes."""
    starts, ends = (np.concatenate([line[part] for line in lines]) for part in (slice(-1), slice(1, None)))
    cuts, panels = np.sort(starts[:, 0]), []
    cuts = cuts[np.diff(cuts, prepend=-np.inf) > 1e-4 * size]
    for sides in pairwise(cuts):
        crossed = (starts[:, 0] - np.mean(sides)) * (ends[:, 0] - np.mean(sides)) < 0
        a, b = starts[crossed], ends[crossed]
        heights = a[:, 1:] + (b - a)[:, 1:] / (b - a)[:, :1] * (sides - a[:, :1])
        for low, high in heights[heights.sum(axis=1).argsort()].reshape(-1, 2, 2):
            shares = crowded(max((high - low).max() / size, 1e-3), level)[:, None]
            panels.append(_grid(np.array(sides), low + shares * (high - low), np.zeros(1))[..., :2])
    return np.concatenate(panels)


def _beyond(facets: Floats, axis: int, level: float) -> Floats:
    """The parts where a coordinate is above a level."""
    order, shift = np.roll(np.arange(3), 2 - axis), level * np.eye(3)[axis]
    return shift - wetted((shift - facets)[..., order])[..., np.argsort(order)]


def _quartered(facets: Floats) -> Floats:
    """At a sharp edge, that changes the error as much as a level does that of panels which crowd towards it."""
    points = np.concatenate([facets, (facets + np.roll(facets, -1, axis=1)) / 2], axis=1)
    return points[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3, 3)


def _simplified(hull: Hull) -> Floats:
    """The fewest triangles that stay close to its surface, by Garland and Heckbert's collapses."""
    import igl

    assert isinstance(hull.body.shape, FileShape)
    surface, count = hull.body.shape._placed_surface(), _FEWEST_TRIANGLES
    while count < len(surface.triangles):
        vertices, triangles, *_ = igl.qslim(surface.vertices / hull.radius, surface.triangles.astype(np.int32), count)
        plain, count, wet = (
            Surface(hull.radius * vertices, triangles.astype(np.int64)),
            3 * count // 2,
            hull.hydrostatics,
        )
        if np.abs(plain.distance()(_samples(hull))).max() < 3 * _ROUGHNESS * hull.radius:
            # Chords cut a round hull short, so it is enlarged about a point that keeps its draught's share.
            centre = np.append(wet.submerged.centroid[:2], 0.0) if wet.upper[2] >= 0 else wet.submerged.centroid
            growth = np.cbrt(wet.submerged.size / (Hydrostatics.of(plain.facets).submerged.size or 1.0)) or 1.0
            return centre + growth * (plain.facets - centre)
    return surface.facets


def _triangles(hull: Hull, longest: float, depth: float | None) -> Floats:
    """A symmetric hull's are mirrored from one side, so that they are symmetric too."""
    facets = _simplified(hull)
    facets = facets if depth is None else _beyond(wetted(facets), 2, -depth + 1e-6 * longest)
    mirrors = 1 - 2 * np.eye(3)[:2]
    mirrors = mirrors[
        [np.abs(hull.own_distance(_samples(hull) * m)).max() < _ROUGHNESS * hull.size.min() for m in mirrors]
    ]
    for mirror in mirrors:
        facets = _beyond(facets, int(mirror.argmin()), 0.0)
    facets = halved(facets, longest) if len(facets) else facets
    for mirror in mirrors:
        facets = np.concatenate([facets, facets[:, ::-1] * mirror])
    return facets
