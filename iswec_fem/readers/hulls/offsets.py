"""Ship offsets: sections at stations along a hull, joined by straight lines into a surface."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.hulls.panel_files import fortran_numbers
from iswec_fem.readers.hulls.surface_files import LENGTH_WORDS
from iswec_fem.readers.tables.captions import stated_lengths
from iswec_fem.readers.tables.headings import heading
from iswec_fem.readers.tables.table import Table
from iswec_fem.shapes.faces import Drawn, check_count, on_axes, spanned, with_mirror_image
from iswec_fem.shapes.surfaces import SAME_VERTEX

_PDSTRIP = re.compile(r"\s*(\d+)[\s,]+\.?([TF])\w*\.?[\s,]+([-+.\dE]+).*\n", re.IGNORECASE)


def _strip(one: Floats, other: Floats) -> Floats:
    """Triangles between two lines, which are walked at the same pace along their lengths."""
    lengths = [np.linalg.norm(np.diff(line, axis=0), axis=1) for line in (one, other)]
    shares = np.concatenate([(each.cumsum() - each / 2) / (each.sum() or 1) for each in lengths])
    on_one = np.argsort(shares, kind="stable") < len(one) - 1
    i, j = on_one.cumsum() - on_one, (~on_one).cumsum() - ~on_one
    ahead = np.where(on_one[:, None], one[np.minimum(i + 1, len(one) - 1)], other[np.minimum(j + 1, len(other) - 1)])
    return np.stack([one[i], ahead, other[j]], axis=1)


def lofted(path: Path, sections: list[Floats], half: bool | None) -> tuple[Floats, tuple[str, ...]]:
    """Each section is rows of x, y and z in order. Those on one side of y = 0 are halves unless ``half`` is false."""
    if len(sections) < 2 or len({section[0, 0] for section in sections}) < len(sections):
        raise CaseError(f"{path}: offsets need two stations or more, each with its points together")
    check_count(path, 4 * sum(map(len, sections)))
    sections = np.split(on_axes(np.concatenate(sections)), np.cumsum([len(each) for each in sections[:-1]]))
    across = np.concatenate(sections)[:, 1]
    is_one_sided = bool(across.min() >= 0 or across.max() <= 0)
    if half and not is_one_sided:
        raise CaseError(f"{path}: has points on both sides of the centreline, so it is not half a hull")
    half = is_one_sided if half is None else half
    axis = 2 if half else 1
    lines = [
        each if each[0, axis] <= each[-1, axis] else each[::-1]
        for each in sorted(sections, key=lambda each: each[0, 0])
    ]
    # A half is closed on the centreline by a flat bottom and a flat deck, and a whole section by its deck.
    parts = [
        [np.array([line[0] * [1, 0, 1], line[0]]), line, np.array([line[-1], line[-1] * [1, 0, 1]])]
        if half
        else [line, line[[-1, 0]]]
        for line in lines
    ]
    corners = [_strip(*pair) for before, after in pairwise(parts) for pair in zip(before, after, strict=True)]
    for ring in (np.concatenate(parts[0])[::-1], np.concatenate(parts[-1])):
        ring = ring[np.any(ring != np.roll(ring, 1, axis=0), axis=1)]
        corners += [ring[spanned(ring, [np.arange(len(ring))])]] if len(ring) > 2 else []
    whole = np.concatenate(corners)
    if half:
        whole = with_mirror_image(whole[np.any(whole[..., 1] != 0, axis=1)], 1)
    made = f"joined {len(lines)} {'half sections, mirrored in y = 0,' if half else 'sections'} by straight lines"
    return whole, (f"{made}, with a flat deck and flat ends.",)


def is_pdstrip(text: str) -> bool:
    return bool(_PDSTRIP.match(text[:200]))


def read_pdstrip(path: Path, text: str) -> Drawn:
    """After the header each section has its x, its counts of points and of gaps, the gaps, all y, and all z."""
    header = _PDSTRIP.match(text)
    assert header
    numbers, sections = fortran_numbers(path, text[header.end() :]), list[Floats]()
    for _ in range(int(header[1])):
        count = int(numbers[1]) if len(numbers) > 2 else 0
        if count < 1 or len(numbers) < 3 + 2 * count:
            raise CaseError(f"{path}: is cut short in section {len(sections) + 1} of {header[1]}")
        if numbers[2]:
            raise CaseError(f"{path}: section {len(sections) + 1} has gaps, as a twin hull has; export it as STL")
        sections.append(np.column_stack([np.full(count, numbers[0]), *numbers[3 : 3 + 2 * count].reshape(2, -1)]))
        numbers = numbers[3 + 2 * count :]
    corners, notes = lofted(path, sections, header[2].upper() == "T")
    return Drawn(corners, f"PDSTRIP offsets for a draught of {header[3]}", notes=notes)


def read_half_breadths(table: Table) -> Drawn | None:
    """A matrix whose corner is like 'x / z', rows first. An empty cell is off the hull. None for any other table."""
    for index, head in enumerate(table.rows[:50]):
        axes = [heading(part) for part in re.split(r"[\\/]", head.cells[0])]
        if (
            sorted(each.name[:1] for each in axes if each.name in ("x", "z")) != ["x", "z"]
            or len(head.cells) < 3
            or None in head.numbers[1:]
        ):
            continue
        points = []
        for row in (row for row in table.rows[index + 1 :] if not row.is_comment):
            for column, cell in enumerate(row.cells):
                if column >= len(head.cells) or (row.numbers[column] is None and (not column or cell not in ("", "-"))):
                    raise table.not_a_number(row, column)
            points += [
                (row.numbers[0], y, label)
                for y, label in zip(row.numbers[1:], head.numbers[1:], strict=False)
                if y is not None
            ]
        xyz = np.array(points, dtype=float).reshape(-1, 3)[:, :: 1 if axes[0].name == "x" else -1]
        xyz = xyz[np.lexsort((xyz[:, 2], xyz[:, 0]))]
        corners, notes = lofted(table.path, by_station(xyz), True)
        stated = [each.unit for each in axes if each.unit] + stated_lengths(
            (row.text for row in table.rows[:index]), LENGTH_WORDS
        )
        return Drawn(corners, "a table of half-breadths", tuple(stated), notes=notes)
    return None


def by_station(points: Floats) -> list[Floats]:
    return np.split(points, np.flatnonzero(np.abs(np.diff(points[:, 0])) > SAME_VERTEX * np.ptp(points[:, 0])) + 1)
