"""Telling what a hull's file holds, and making a solid or a section of it in metres."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.hulls import offsets, panel_files
from iswec_fem.readers.hulls.repair.mending import mended
from iswec_fem.readers.hulls.sections import section_of
from iswec_fem.readers.hulls.surface_files import LENGTH_WORDS, is_surface_file, read_surface
from iswec_fem.readers.tables.captions import length_unit, stated_lengths
from iswec_fem.readers.tables.columns import Columns
from iswec_fem.readers.tables.opening import MOST_TEXT_MIB, form_of, open_table
from iswec_fem.readers.tables.table import Table
from iswec_fem.readers.text import read_text
from iswec_fem.shapes.faces import Drawn

type Hull = tuple[Any, tuple[str, ...], tuple[str, ...]]
"""A Surface or a shapely polygon, what was understood, and notes on what was mended or assumed."""
_EXPECTED = "two columns, across and up, of the points of one section, or offsets in columns x, y and z"
_AXES = {"x": r"\bx\b|longitudinal", "y": r"\by\b|breadth|beam|offset", "z": r"\bz\b|height|depth|waterline|vertical"}


@dataclass(frozen=True)
class Options:
    """``up`` is in the file's axes."""

    up: Floats
    half: bool | None
    unit: str | None
    sheet: str | None
    is_scaled: bool


def read_hull(path: Path, options: Options) -> Hull:
    if is_surface_file(path):
        return _solid(path, read_surface(path), options)
    if form_of(path) != "text" or options.sheet is not None:
        return _from_table(open_table(path, options.sheet), options)
    text = read_text(path, MOST_TEXT_MIB)
    if drawn := panel_files.read_panels(path, text):
        return _solid(path, drawn, options)
    if offsets.is_pdstrip(text):
        return _solid(path, offsets.read_pdstrip(path, text), options)
    return _from_table(Table.of_text(path, text), options)


def _solid(path: Path, drawn: Drawn, options: Options) -> Hull:
    if len(drawn.corners) < 4:
        raise CaseError(f"{path}: holds {len(drawn.corners)} triangles, too few to enclose a hull")
    if not np.all(np.abs(drawn.corners) < 1e12):
        raise CaseError(f"{path}: holds coordinates that are not finite")
    # A scale is the usual way to convert a format that has no unit, so a comment must not convert it a second time.
    heeds_remarks = not (options.is_scaled or options.unit)
    size, wording = length_unit(
        path, "the hull", drawn.stated or (drawn.remarked if heeds_remarks else ()), options.unit
    )
    notes = list(drawn.notes)
    if drawn.remarked and options.is_scaled and not options.unit:
        wording = (
            f"in m before scale; a comment in it says {drawn.remarked[0]}, which only unit (--unit) would add to that"
        )
    surface, repairs = mended(path, drawn.corners, options.up, options.half, drawn.is_wetted)
    return type(surface)(size * surface.vertices, surface.triangles), (drawn.form, wording), (*notes, *repairs)


def _named_axes(columns: Columns) -> dict[str, int]:
    named: dict[str, int] = {}
    for axis, pattern in _AXES.items():
        found = [index for index in columns.numeric if re.search(pattern, columns.headings[index].name)]
        found = [index for index in found if columns.headings[index].name == axis] or found
        if len(found) > 1:
            raise CaseError(f"{columns.path}: {axis} could be any of these: {columns.names(found)}. Keep one")
        named |= {axis: found[0]} if found and found[0] not in named.values() else {}
    return named


def _point_columns(columns: Columns) -> list[int]:
    """Across and up, or x, y and z. One that never changes, such as the station, or that counts rows, is left out."""
    named = _named_axes(columns)
    varying = [index for index in named.values() if np.ptp(columns.values(index))]
    if len(varying) > 1:
        return varying
    numeric = columns.numeric
    varying = [i for i in numeric if np.ptp(columns.values(i)) and (len(numeric) == 2 or not columns.counts_rows(i))]
    if len(varying) != 2 or any(columns.headings[i].quantity in ("time", "frequency", "hs") for i in varying):
        raise columns.table.problem(columns.rows[0], f"{len(varying)} columns vary; it should hold {_EXPECTED}")
    return varying[::-1] if named.get("z") == varying[0] or named.get("x") == varying[1] else varying


def _from_table(table: Table, options: Options) -> Hull:
    if drawn := offsets.read_half_breadths(table):
        return _solid(table.path, drawn, options)
    columns, path = Columns(table, _EXPECTED), table.path
    used = _point_columns(columns)
    # A unit that only some headings state holds for the others too.
    shared = [columns.headings[index].unit for index in used if columns.headings[index].unit]
    shared = shared or stated_lengths(columns.captions, LENGTH_WORDS)
    coordinates = []
    for index, axis in zip(used, ("across", "up") if len(used) == 2 else "xyz", strict=True):
        heading, values = columns.headings[index], columns.values(index)
        size, wording = length_unit(path, columns.name(index), [heading.unit] if heading.unit else shared, options.unit)
        is_down = "depth" in heading.name and values.min() >= 0
        columns.understood.append(f"{'down' if is_down else axis} from {columns.name(index)}, {wording}")
        coordinates.append(values * (-size if is_down else size))
    points = np.column_stack(coordinates)
    if np.abs(points).max() > 1e12:
        raise CaseError(f"{path}: has a point that is absurdly far")
    if len(used) == 2:
        section, notes = section_of(path, points, columns.headings[used[0]].text, options.half)
        return section, ("the points of a section", *columns.understood), notes
    corners, notes = offsets.lofted(path, offsets.by_station(points), options.half)
    surface, repairs = mended(path, corners, options.up, None)
    return surface, ("offsets", *columns.understood), (*notes, *repairs)
