"""A hull's section from a list of points, which may be half of it."""

from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.files.table import METRES, Columns, Table, unit_in, words

_MOST_POINTS = 100_000
_EXPECTED = "two columns, across and up, of the points of one section"


def read_section(path: Path, half: bool | None) -> tuple[Any, tuple[str, ...]]:
    """A shapely polygon, and notes on what was assumed. Unless ``half`` says, the points show if they are a half."""
    import shapely

    table = Table(path)
    widths = {len(row.cells) for row in table.rows if None not in row.numbers}
    if max(widths, default=0) > 4:
        raise CaseError(
            f"{path}: looks like a table of ship offsets or other data, which is not read; "
            f"give an STL file, or {_EXPECTED}"
        )
    columns = table.columns(_EXPECTED)
    across, up = _axes(columns)
    points = columns.values[:, [across, up]] * [unit_in(columns.heading(index), METRES) for index in (across, up)]
    if len(points) > _MOST_POINTS or np.abs(points).max() > 1e12:
        raise CaseError(f"{path}: has more than the limit of {_MOST_POINTS:,} points, or one that is absurdly far")
    notes = []
    if half is None:
        half = _looks_like_half(points, columns.heading(across))
        if half:
            notes = [f"{path.name}: taken as half a section, and mirrored; set half = false if it is whole."]
        elif _is_one_sided(points):
            notes = [f"{path.name}: taken as a whole section; set half = true to mirror it."]
    if half and points[:, 0].min() < 0 < points[:, 0].max():
        raise CaseError(f"{path}: has points on both sides of the centreline, so it is not half a section")
    polygon = shapely.Polygon(np.concatenate([points, points[::-1] * [-1, 1]]) if half else points).simplify(0)
    if not polygon.is_valid or polygon.area == 0:
        raise CaseError(
            f"{path}: the points should go once round one area, in order ({shapely.is_valid_reason(polygon)})"
        )
    return polygon, tuple(notes)


def _axes(columns: Columns) -> tuple[int, int]:
    """A column that never changes, such as the station, or that only counts the rows, is left out."""
    values, width = columns.values, columns.values.shape[1]
    varying = [i for i in range(width) if np.ptp(values[:, i]) and (width == 2 or np.any(np.diff(values[:, i]) != 1))]
    if len(varying) != 2:
        raise columns.table.problem(columns.rows[0], f"{len(varying)} columns vary; it should hold {_EXPECTED}")
    first = words(columns.heading(varying[0]))[:1]
    upwards_first = first in (["z"], ["height"]) or (first == ["y"] and columns.named("x") == varying[1])
    return (varying[1], varying[0]) if upwards_first else (varying[0], varying[1])


def _is_one_sided(points: Floats) -> bool:
    return bool(np.abs(points[:, 0]).max() - np.ptp(points[:, 0]) > -1e-6 * np.ptp(points[:, 0]))


def _looks_like_half(points: Floats, heading: str) -> bool:
    """It runs on one side from a keel on the centreline to the top, or its column is a half-breadth."""
    keel, top = sorted(points[[0, -1]], key=lambda point: point[1])
    width, height = np.ptp(points, axis=0)
    if not _is_one_sided(points) or top[1] - keel[1] < 0.5 * height or abs(keel[0]) > 1e-3 * width:
        return "half" in words(heading)
    return bool(abs(top[0]) > 1e-3 * width) or bool({"y", "half"} & set(words(heading)))
