"""Built-in hull shapes, in the body's own frame: the origin is on the still waterline, at mid-length."""

from abc import abstractmethod
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from iswec_fem._arrays import Floats
from iswec_fem._settings import BadKey, NonNegative, Number, Positive, Settings
from iswec_fem.shapes.sampling import Distance, SampledDistance

_POINTS_PER_TURN = 2048


class Solid(Settings):
    """What the solver needs to know of any shape."""

    @abstractmethod
    def _field(self, dimension: int, cell_size: float | None) -> Distance:
        """Signed distance, negative inside, of 2D or 3D points. Beyond a corner it may fall short.

        It is good enough for cells of this size or, with none, exact.
        """

    @abstractmethod
    def _outlines(self, dimension: int) -> list[Floats]:
        """Each piece of the section at y = 0, as an anticlockwise list of ``[x, z]``."""

    @abstractmethod
    def _facets(self, dimension: int) -> Floats:
        """The outward-facing boundary: segments in 2D, triangles in 3D."""

    def _notes(self) -> tuple[str, ...]:
        """What was mended or assumed."""
        return ()


def _section_field(outlines: list[Floats], cell_size: float | None) -> Distance:
    corners = np.concatenate(outlines)

    def exact(points: Floats) -> Floats:
        return np.stack([polygon_distance(outline, *points.T) for outline in outlines]).min(axis=0)

    return SampledDistance(exact, corners.min(axis=0), corners.max(axis=0), cell_size) if cell_size else exact


class Prism(Solid):
    """A section that is the whole body in 2D, and is extruded by ``width`` in 3D."""

    width: Positive | None = None

    def _is_extruded(self) -> bool:
        return True

    def _section_field(self, cell_size: float | None) -> Distance:
        return _section_field(self._outlines(2), cell_size)

    def _field(self, dimension: int, cell_size: float | None) -> Distance:
        section, half = self._section_field(cell_size), (self.width or 0.0) / 2
        if dimension == 2:
            return section
        return lambda points: np.maximum(section(points[:, ::2]), np.abs(points[:, 1]) - half)

    def _facets(self, dimension: int) -> Floats:
        outlines = self._outlines(2)
        start, end = (np.concatenate([np.roll(outline, shift, axis=0) for outline in outlines]) for shift in (0, -1))
        if dimension == 2:
            return np.stack([start, end], axis=1)
        half = (self.width or 0.0) / 2
        hub = np.broadcast_to(start.mean(axis=0), start.shape)
        a, b, c = (np.insert(points, 1, -half, axis=1) for points in (start, end, hub))
        d, e, f = (np.insert(points, 1, half, axis=1) for points in (start, end, hub))
        return np.concatenate([np.stack(corners, axis=1) for corners in ((a, d, b), (b, d, e), (a, b, c), (e, d, f))])


class _Analytic(Prism):
    """A section whose distance has a formula."""

    @abstractmethod
    def _section_distance(self, x: Floats, z: Floats) -> Floats: ...

    def _section_field(self, cell_size: float | None) -> Distance:
        return lambda points: self._section_distance(*points.T)


def _arc(centre: tuple[float, float], radius: float, start: float, stop: float) -> Floats:
    angles = np.linspace(start, stop, 2 * round((stop - start) / (4 * np.pi) * _POINTS_PER_TURN) + 3)
    return np.asarray(centre) + radius * np.column_stack([np.cos(angles), np.sin(angles)])


class Segment(_Analytic):
    """The ISWEC hull: a circular segment with a flat deck ``length`` long, ``height`` above the keel."""

    type: Literal["segment"] = "segment"
    length: Positive
    height: Positive
    draft: Number

    @property
    def _radius(self) -> float:
        return self.length**2 / (8 * self.height) + self.height / 2

    def _section_distance(self, x: Floats, z: Floats) -> Floats:
        radius, above_keel = self._radius, z + self.draft
        return np.maximum(np.sqrt(x**2 + (above_keel - radius) ** 2) - radius, above_keel - self.height)

    def _outlines(self, dimension: int) -> list[Floats]:
        radius = self._radius
        half_angle = float(np.arccos(1 - self.height / radius))
        return [_arc((0.0, radius - self.draft), radius, -np.pi / 2 - half_angle, -np.pi / 2 + half_angle)]


class Box(_Analytic):
    """A rectangle whose four corners may be rounded."""

    type: Literal["box"] = "box"
    length: Positive
    height: Positive
    draft: Number
    corner_radius: NonNegative = 0.0

    @model_validator(mode="after")
    def _corners_fit(self) -> Self:
        if 2 * self.corner_radius > min(self.length, self.height):
            raise BadKey("corner_radius", "should be at most half the length and half the height")
        return self

    def _section_distance(self, x: Floats, z: Floats) -> Floats:
        along = np.abs(x) - (self.length / 2 - self.corner_radius)
        up = np.abs(z + (self.draft - self.height / 2)) - (self.height / 2 - self.corner_radius)
        if not self.corner_radius:
            return np.maximum(along, up)
        return np.where((along > 0) & (up > 0), np.sqrt(along**2 + up**2), np.maximum(along, up)) - self.corner_radius

    def _outlines(self, dimension: int) -> list[Floats]:
        radius, middle = self.corner_radius, self.height / 2 - self.draft
        x, z = self.length / 2 - radius, self.height / 2 - radius
        centres = [(x, middle + z), (-x, middle + z), (-x, middle - z), (x, middle - z)]
        if radius == 0:
            return [np.array(centres)]
        return [np.concatenate([_arc(c, radius, i * np.pi / 2, (i + 1) * np.pi / 2) for i, c in enumerate(centres)])]


class Circle(_Analytic):
    """A circle, or in 3D a cylinder lying across the tank."""

    type: Literal["circle"] = "circle"
    radius: Positive
    draft: Number

    def _section_distance(self, x: Floats, z: Floats) -> Floats:
        return np.sqrt(x**2 + (z + self.draft - self.radius) ** 2) - self.radius

    def _outlines(self, dimension: int) -> list[Floats]:
        return [_arc((0.0, self.radius - self.draft), self.radius, 0.0, 2 * np.pi)[:-1]]


def _simple(corners: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    import shapely

    polygon = shapely.Polygon(corners)
    if not polygon.is_valid:
        raise ValueError(f"should enclose one area without crossing ({shapely.is_valid_reason(polygon)})")
    return corners


Corners = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=3, max_length=10_000), AfterValidator(_simple)]


class Polygon(Prism):
    """Any section, as ``[x, z]`` corners from the body's origin, in either order of travel."""

    type: Literal["polygon"] = "polygon"
    points: Corners

    def _outlines(self, dimension: int) -> list[Floats]:
        import shapely

        corners = np.array(self.points)
        return [corners if shapely.LinearRing(corners).is_ccw else corners[::-1]]


def polygon_distance(corners: Floats, x: Floats, z: Floats) -> Floats:
    """Signed distance to a simple polygon, negative inside."""
    import shapely

    distance = shapely.distance(shapely.linearrings(corners), shapely.points(x, z))
    return np.where(shapely.contains_xy(shapely.polygons(corners), x, z), -distance, distance)


class Sphere(Solid):
    """A sphere; 3D only."""

    type: Literal["sphere"] = "sphere"
    radius: Positive
    draft: Number

    def _field(self, dimension: int, cell_size: float | None) -> Distance:
        def distance(points: Floats) -> Floats:
            x, y, z = points.T
            return np.sqrt(x**2 + y**2 + (z + (self.draft - self.radius)) ** 2) - self.radius

        return distance

    def _outlines(self, dimension: int) -> list[Floats]:
        return Circle(radius=self.radius, draft=self.draft)._outlines(2)

    def _facets(self, dimension: int) -> Floats:
        return self._triangles(160)

    def _triangles(self, rings: int) -> Floats:
        polar = np.linspace(0, np.pi, rings + 1)
        return _turned(self.radius * np.sin(polar), self.radius * (1 - np.cos(polar)) - self.draft, 2 * rings)


class Revolved(Solid):
    """A closed outline of ``[r, z]`` corners, turned about the upright axis through the body's origin; 3D only."""

    type: Literal["revolved"] = "revolved"
    points: Corners

    @model_validator(mode="after")
    def _is_on_one_side_of_its_axis(self) -> Self:
        if min(r for r, _ in self.points) < 0:
            raise BadKey("points", "should be [r, z] with r at least zero: give the half on one side of the axis")
        return self

    def _outlines(self, dimension: int) -> list[Floats]:
        import shapely

        section = shapely.union_all(shapely.polygons(np.array(self.points) * [[[1, 1]], [[-1, 1]]]))
        return [np.array(shapely.orient_polygons(part).exterior.coords)[:-1] for part in shapely.get_parts(section)]

    def _field(self, dimension: int, cell_size: float | None) -> Distance:
        section = _section_field(self._outlines(2), cell_size)
        return lambda points: section(np.array([np.hypot(points[:, 0], points[:, 1]), points[:, 2]]).T)

    def _facets(self, dimension: int) -> Floats:
        return self._triangles(160 if len(self.points) < 300 else 48)

    def _triangles(self, rings: int) -> Floats:
        (outline,) = Polygon(points=self.points)._outlines(2)
        radii, heights = np.concatenate([outline, outline[:1]]).T
        return _turned(radii, heights, 2 * rings)


def _turned(radii: Floats, heights: Floats, sectors: int) -> Floats:
    """The triangles of a line that runs anticlockwise round a body of revolution."""
    angles = np.linspace(0, 2 * np.pi, sectors + 1)[:, None]
    grid = np.stack([radii * np.cos(angles), radii * np.sin(angles), heights + 0 * angles], axis=-1)
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    # A triangle with two corners on the axis has no area.
    halves = np.stack([a, b, c], axis=2)[:, radii[:-1] > 0], np.stack([a, c, d], axis=2)[:, radii[1:] > 0]
    return np.concatenate(halves, axis=1).reshape(-1, 3, 3)
