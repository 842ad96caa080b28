"""A hull from a file: a surface from CAD or from a panel code, ship offsets, or a section as a list of points."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from iswec_fem._arrays import Floats
from iswec_fem._settings import BadKey, FilePath, Number, Positive, Switch
from iswec_fem.errors import CaseError
from iswec_fem.readers.text import version_of
from iswec_fem.readers.units import LengthUnit
from iswec_fem.shapes.sampling import Distance, SampledDistance
from iswec_fem.shapes.solids import Box, Circle, Polygon, Prism, Revolved, Segment, Sphere
from iswec_fem.shapes.surfaces import Surface

Direction = Literal["x", "y", "z", "-x", "-y", "-z"]
# In metres, this is longer than any wave energy converter yet built.
_SUSPICIOUS_SIZE = 200.0


@dataclass(frozen=True)
class Drawing:
    """A file's hull, scaled and turned to the tank's axes but not moved. ``whole`` is a Surface or a shapely area."""

    whole: Any
    understood: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def is_surface(self) -> bool:
        return isinstance(self.whole, Surface)

    @cached_property
    def bounds(self) -> Floats:
        """The low and the high corner."""
        if self.is_surface:
            return np.array([self.whole.vertices.min(axis=0), self.whole.vertices.max(axis=0)])
        return np.reshape(self.whole.bounds, (2, 2))


def _unit_vector(direction: str) -> Floats:
    return np.eye(3)["xyz".index(direction[-1])] * (-1.0 if direction[0] == "-" else 1.0)


@lru_cache(maxsize=8)
def _read(shape: "FileShape", stamp: object) -> Drawing:
    """``stamp`` changes with the file."""
    import shapely

    from iswec_fem.readers.hulls.hull_files import Options, read_hull
    from iswec_fem.readers.hulls.sections import raised

    forward, up, path = _unit_vector(shape.forward), _unit_vector(shape.up), shape.path
    whole, understood, notes = read_hull(path, Options(up, shape.half, shape.unit, shape.sheet, shape.scale != 1))
    if isinstance(whole, Surface):
        vertices = shape.scale * whole.vertices @ np.column_stack([forward, np.cross(up, forward), up])
        whole = Surface(vertices, whole.triangles)
        whole = whole.raised(shape.freeboard) if shape.freeboard else whole
    elif forward[0] == 0 or up[2] == 0:
        raise CaseError(f"{path}: for a list of points, forward can only be x or -x, and up z or -z")
    else:
        whole = shapely.transform(whole, lambda points: shape.scale * points * [forward[0], up[2]])
        whole = raised(whole, shape.freeboard) if shape.freeboard else whole
    if whole is None:
        raise CaseError(f"{path}: has no flat top for freeboard to raise")
    top, height = (whole.vertices[:, 2].max(), np.ptp(whole.vertices[:, 2])) if isinstance(whole, Surface) else (1, 0)
    if abs(top) < 1e-4 * height and shape.freeboard is None:
        notes = (*notes, "it ends at z = 0, so its deck is awash; freeboard (--freeboard) raises its sides.")
    return Drawing(whole, understood, tuple(f"{path.name}: {note}" for note in notes))


class FileShape(Prism):
    """It is centred on the body's origin. A surface is cut at ``cut`` for a 2D tank, or to be extruded by ``width``."""

    type: Literal["file"] = "file"
    path: FilePath
    scale: Positive = 1.0
    draft: Number | None = None
    forward: Direction = "x"
    up: Direction = "z"
    cut: Number = 0.0
    half: Switch | None = None
    unit: LengthUnit | None = None
    sheet: str | None = None
    freeboard: Positive | None = None

    @model_validator(mode="after")
    def _axes_differ(self) -> Self:
        if self.forward[-1] == self.up[-1]:
            raise BadKey("up", f"should not lie along forward, which is {self.forward}")
        return self

    @property
    def _drawing(self) -> Drawing:
        plain = self.model_copy(update={"draft": None, "cut": 0.0, "width": None})
        return _read(plain, version_of(self.path))

    @property
    def _unit_hint(self) -> str:
        size = np.ptp(self._drawing.bounds, axis=0).max()
        remedy = f"if so, set scale to {self.scale / 1000:g}"
        hint = f"{self.path.name} is {size:.5g} m across, which suggests millimetres; {remedy}."
        return hint if size > _SUSPICIOUS_SIZE else ""

    def _notes(self) -> tuple[str, ...]:
        return (f"{self.path.name}: {'; '.join(self._drawing.understood)}.", *self._remarks)

    @property
    def _remarks(self) -> tuple[str, ...]:
        return (*self._drawing.notes, *filter(None, [self._unit_hint]))

    def _is_extruded(self) -> bool:
        return self.width is not None or not self._drawing.is_surface

    def _shift(self, dimension: int) -> Floats:
        """From the drawing to the body's frame."""
        solid = dimension == 3 and not self._is_extruded()
        low, high = self._drawing.bounds if solid else np.reshape(self._drawn_section().bounds, (2, 2))
        return np.append(-(low + high)[:-1] / 2, 0.0 if self.draft is None else -self.draft - low[-1])

    def _drawn_section(self) -> Any:
        import shapely

        drawing = self._drawing
        if not drawing.is_surface:
            return drawing.whole
        area = drawing.whole.cut(1, drawing.bounds[:, 1].mean() + self.cut)
        if area.is_empty:
            half_width = np.ptp(drawing.bounds[:, 1]) / 2
            raise CaseError(
                f"{self.path}: a cut {self.cut:g} m from the middle misses the hull; "
                f"set cut to a part of it, within {half_width:.4g} m on either side"
            )
        return shapely.union_all([shapely.Polygon(part.exterior) for part in shapely.get_parts(area)])

    def _outlines(self, dimension: int) -> list[Floats]:
        """Of a whole surface: its section, or failing that its shadow's convex hull."""
        import shapely

        try:
            area = self._drawn_section()
        except CaseError:
            if dimension == 2 or self._is_extruded():
                raise
            area = shapely.multipoints(self._drawing.whole.vertices[:, ::2]).convex_hull
        rings = (shapely.geometry.polygon.orient(part).exterior for part in shapely.get_parts(area))
        return [np.array(ring.coords)[:-1] + self._shift(dimension)[[0, -1]] for ring in rings]

    def _placed_surface(self) -> Surface:
        return Surface(self._drawing.whole.vertices + self._shift(3), self._drawing.whole.triangles)

    def _facets(self, dimension: int) -> Floats:
        return super()._facets(dimension) if dimension == 2 or self._is_extruded() else self._placed_surface().facets

    def _field(self, dimension: int, cell_size: float | None) -> Distance:
        if dimension == 2 or self._is_extruded():
            return super()._field(dimension, cell_size)
        surface = self._placed_surface()
        exact, corners = surface.distance(), surface.vertices
        return SampledDistance(exact, corners.min(axis=0), corners.max(axis=0), cell_size) if cell_size else exact


Shape = Annotated[Segment | Box | Circle | Sphere | Polygon | Revolved | FileShape, Field(discriminator="type")]
