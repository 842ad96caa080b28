"""A hull's section from a list of points, which may be half of it."""

from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.tables.headings import words
from iswec_fem.shapes.faces import on_axes

_MOST_POINTS = 100_000


def section_of(path: Path, points: Floats, heading: str, half: bool | None) -> tuple[Any, tuple[str, ...]]:
    """A shapely polygon, and notes on what was assumed. Unless ``half`` says, the points show if they are a half."""
    import shapely

    if not 2 < len(points) <= _MOST_POINTS:
        raise CaseError(f"{path}: a section should have from 3 to the limit of {_MOST_POINTS:,} points")
    points, notes = on_axes(points), []
    if half is None:
        half = _looks_like_half(points, heading)
        if half:
            notes = ["taken as half a section, and mirrored; set half = false if it is whole."]
        elif _is_one_sided(points):
            notes = ["taken as a whole section; set half = true to mirror it."]
    if half and points[:, 0].min() < 0 < points[:, 0].max():
        raise CaseError(f"{path}: has points on both sides of the centreline, so it is not half a section")
    polygon = shapely.Polygon(np.concatenate([points, points[::-1] * [-1, 1]]) if half else points).simplify(0)
    if not polygon.is_valid or polygon.area == 0:
        raise CaseError(
            f"{path}: the points should go once round one area, in order ({shapely.is_valid_reason(polygon)})"
        )
    return polygon, tuple(notes)


def _is_one_sided(points: Floats) -> bool:
    return bool(np.abs(points[:, 0]).max() - np.ptp(points[:, 0]) > -1e-6 * np.ptp(points[:, 0]))


def _looks_like_half(points: Floats, heading: str) -> bool:
    """It runs on one side from a keel on the centreline to the top, or its column is a half-breadth."""
    keel, top = sorted(points[[0, -1]], key=lambda point: point[1])
    width, height = np.ptp(points, axis=0)
    if not _is_one_sided(points) or top[1] - keel[1] < 0.5 * height or abs(keel[0]) > 1e-3 * width:
        return "half" in words(heading)
    return bool(abs(top[0]) > 1e-3 * width) or bool({"y", "half"} & set(words(heading)))


def raised(section: Any, height: float) -> Any:
    """With its flat top that much higher, on upright sides. None if it has no flat top."""
    import shapely

    ring = np.array(section.exterior.coords)
    at_top = ring[:, 1] > ring[:, 1].max() - 1e-9 * np.ptp(ring[:, 1])
    decks = [ring[index : index + 2] for index in np.flatnonzero(at_top[:-1] & at_top[1:])]
    sides = [shapely.Polygon([*deck, *(deck[::-1] + np.array([0, height]))]) for deck in decks]
    return shapely.union_all([section, *sides]).simplify(0) if decks else None
