"""Tables as spreadsheets save them: any separator, either decimal mark, with titles, comments and blank rows."""

import csv
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.files.text import read_text

MOST_MIB = 32
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
_SEPARATORS = ("\t", ";", "|", " ", ",")
_ROWS_SAMPLED = 300
_COMMENTS = ("#", "%", "//", "!")
_GROUPED = {mark: rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in ".,"}
_NUMBER = {
    point: re.compile(
        rf"(?:[+-]?(?:\d+(?:[{point}]\d{'*' if point == '.' else '+'})?|[{point}]\d+)(?:[eEdD][+-]?\d+)?"
        rf"|{_GROUPED[group]}(?:[{point}]\d+)?) ?%?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}
_SPACED_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)?")
_UNITS = {"s", "sec", "ms", "min", "hz", "rad", "deg", *METRES}
_DATE_OR_TIME = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d+:\d\d")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    """A cell that is not a number has None among the ``numbers``."""

    line: int
    cells: list[str]
    numbers: list[float | None]

    @property
    def text(self) -> str:
        return " ".join(self.cells).lower()

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith(_COMMENTS) and not _SPREADSHEET_ERROR.fullmatch(self.cells[0])


def words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", heading.lower())


def unit_in(heading: str, units: Mapping[str, float], default: float = 1.0) -> float:
    """The factor of the first of ``units`` that a heading names."""
    return next((units[word] for word in words(heading) if word in units), default)


def _split(line: str, separator: str) -> list[str]:
    try:
        cells = next(
            csv.reader(
                [line.replace("\t", " ") if separator == " " else line], delimiter=separator, skipinitialspace=True
            )
        )
    except csv.Error:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    cells = [re.sub("[ ']", "", cell) if _SPACED_THOUSANDS.fullmatch(cell) else cell for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def _separator(lines: Sequence[str]) -> str:
    """The one that gives the most rows of numbers. A comma comes last, since it may be a decimal mark."""

    def score(separator: str) -> int:
        rows = ([cell for cell in _split(line, separator) if cell] for line in sample)
        return sum(len(cells) > 1 and 2 * sum(map(_is_number, cells)) > len(cells) for cells in rows)

    sample = lines[:: 1 + len(lines) // _ROWS_SAMPLED]
    best = max(_SEPARATORS, key=score)
    return best if score(best) else next((mark for mark in "\t;|," if any(mark in line for line in sample)), " ")


def _decimal_mark(path: Path, rows: Sequence[tuple[int, list[str]]], separator: str) -> str:
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}
    for line, cells in rows:
        if 2 * sum(map(_is_number, cells)) <= sum(map(bool, cells)):
            continue
        for cell in cells:
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                proof.setdefault(marks[0], (line, cell))
            elif marks and ("," in cell or "." in cell):
                doubt.setdefault("," if "," in cell else ".", (line, cell))
    if len(proof) == 2:
        (first, one), (second, other) = sorted(proof.values())
        raise CaseError(f"{path}: line {second}: '{other}' has another decimal mark than '{one}' on line {first}")
    if proof or "," not in doubt:
        return next(iter(proof), ".")
    if separator == ";" and "." not in doubt:
        return ","
    line, cell = doubt[","]
    raise CaseError(f"{path}: line {line}: the comma in '{cell}' may mark decimals or thousands; write it without one")


def _value(cell: str, point: str) -> float | None:
    if not _NUMBER[point].fullmatch(cell):
        return None
    plain = cell.rstrip(" %").replace("," if point == "." else ".", "").replace(",", ".").lower().replace("d", "e")
    return float(plain) if math.isfinite(float(plain)) else None


def _without_remarks(rows: list[Row]) -> list[Row]:
    """Leave out the columns that hold only words, dates or nothing beside the numbers."""
    data = [row for row in rows if sum(number is not None for number in row.numbers) > 1 and not row.is_comment]
    used = {
        column
        for row in data
        for column, cell in enumerate(row.cells)
        if row.numbers[column] is not None or (re.match(r"[-+.]?\d", cell) and not _DATE_OR_TIME.match(cell))
    }
    if len(data) < 3 or all(len(row.cells) <= len(used) for row in data):
        return rows
    kept = sorted(used)
    return [
        Row(row.line, [row.cells[i] for i in kept], [row.numbers[i] for i in kept])
        if len(row.cells) > kept[-1]
        else row
        for row in rows
    ]


class Table:
    """Every row that is not blank. Readers of each kind of file make sense of them."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        self.path = path
        text = unicodedata.normalize("NFKC", read_text(path, MOST_MIB) if text is None else text)
        lines = text.replace("\u2212", "-").split("\n")
        filled = {number: line for number, line in enumerate(lines, start=1) if line.strip(' \t,;|"')}
        if not filled:
            raise CaseError(f"{path}: is empty")
        self.separator = _separator(list(filled.values()))
        split = [(number, _split(line, self.separator)) for number, line in filled.items()]
        split = [(number, cells) for number, cells in split if cells]
        # A table pasted some columns in, perhaps under a title that was not.
        margin = min(
            (cells.index(next(filter(None, cells))) for _, cells in split if any(map(_is_number, cells))), default=0
        )
        split = [(number, cells if any(cells[:margin]) else cells[margin:]) for number, cells in split]
        point = _decimal_mark(path, [row for row in split if not row[1][0].startswith(_COMMENTS)], self.separator)
        self.rows = [Row(number, cells, [_value(cell, point) for cell in cells]) for number, cells in split]

    def problem(self, row: Row, text: str) -> CaseError:
        return CaseError(f"{self.path}: line {row.line}: {text}")

    def not_a_number(self, row: Row, column: int) -> CaseError:
        cell = row.cells[column] if column < len(row.cells) else ""
        return self.problem(
            row, f"column {column + 1} should be a number, but is {f'{cell!r:.40}' if cell else 'empty'}"
        )

    def columns(self, what: str) -> "Columns":
        """The one block of numbers, with the headings above it. ``what`` says what the caller expects."""
        rows = _without_remarks(self.rows)
        live = [row for row in rows if not row.is_comment]
        plain = [row for row in live if len(row.cells) > 1 and None not in row.numbers]
        if len(plain) < 3:
            mixed = next((row for row in live[1:] if None in row.numbers and any(row.numbers)), None)
            if mixed:
                raise self.not_a_number(mixed, mixed.numbers.index(None))
            raise CaseError(f"{self.path}: has too few rows of numbers; it should hold {what}")
        width = int(np.median([len(row.cells) for row in plain]))
        data: list[Row] = []
        for row in live:
            # A damaged row at either end must not pass for a title or a footnote.
            numbers = sum(number is not None for number in row.numbers)
            starts = numbers and (len(row.cells) == width or numbers == len(row.cells))
            titled = not numbers or (row.line < plain[0].line and self._has_heading_after(row, plain[0]))
            if (
                (starts and not titled)
                or plain[0].line <= row.line <= plain[-1].line
                or (data and row.numbers[0] is not None)
            ):
                data.append(row)
        above = [row for row in rows if row.line < data[0].line]
        data = [row for row in data if not any(row.cells == heading.cells for heading in above[-2:])]
        for row in data:
            if len(row.cells) > width:
                raise self.problem(row, f"has {len(row.cells)} columns, where the other rows have {width}")
            if None in row.numbers or len(row.cells) < width:
                raise self.not_a_number(row, [*row.numbers, None].index(None))
        return Columns(self, self._headings(above, width), np.array([row.numbers for row in data]), data)

    def _has_heading_after(self, row: Row, first: Row) -> bool:
        between = (other for other in self.rows if row.line < other.line < first.line)
        return any(all(number is None for number in other.numbers) for other in between)

    def _headings(self, above: Sequence[Row], width: int) -> list[str]:
        """Names and units, which may be on two rows. Empty if the rows above do not line up with the columns."""
        found: list[list[str]] = []
        for row in above[::-1][:2]:
            cells = [row.cells[0].lstrip("#%/! "), *row.cells[1:]]
            if self.separator in " \t" and len(cells) != width:
                cells = re.findall(r"[^\s\[(,;]+(?:\s*(?:\[[^]]*]|\([^)]*\)))?", " ".join(cells))
            if len(cells) == width and all(number is None for number in row.numbers):
                found.insert(0, cells)
        is_units = len(found) == 2 and set(words(re.sub(r"\d", " ", " ".join(found[1])))) <= _UNITS
        return [" ".join(parts).lower() for parts in zip(*found[0 if is_units else -1 :], strict=True)]


@dataclass(frozen=True)
class Columns:
    """A block of numbers. ``headings`` are in lower case, or empty if there are none."""

    table: Table
    headings: list[str]
    values: Floats
    rows: list[Row]

    def named(self, *names: str) -> int | None:
        """The column whose heading starts with one of these words, if any."""
        found = [index for index, heading in enumerate(self.headings) if set(words(heading)[:1]) & set(names)]
        if len(found) > 1:
            first, second = (self.headings[index] for index in found[:2])
            raise self.table.problem(
                self.rows[0], f"the columns '{first}' and '{second}' could both be meant; keep one"
            )
        return found[0] if found else None

    def heading(self, column: int) -> str:
        return self.headings[column] if self.headings else ""

    def refuse(self, wrong: np.ndarray, text: str) -> None:
        """Name the first of the rows that are ``wrong``."""
        if wrong.any():
            raise self.table.problem(self.rows[int(wrong.argmax())], text)

    def rising(self, column: int, what: str) -> slice:
        """The order in which a column rises. It must rise or fall all the way."""
        steps = np.diff(self.values[:, column])
        direction = 1 if np.median(steps) >= 0 else -1
        self.refuse(np.r_[False, direction * steps <= 0], f"the {what} repeats or is out of order")
        return slice(None, None, direction)
