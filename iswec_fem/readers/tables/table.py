"""Tables as spreadsheets save them: any separator, either decimal mark, with titles, comments and blank rows."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import lru_cache
from pathlib import Path
from statistics import median_low
from typing import Self

from iswec_fem.errors import CaseError

_MOST_CELLS = 20_000_000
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
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A", re.IGNORECASE)
_DATE = r"\d{1,4}[-/.](?:\d\d?|[a-z]{3})[-/.]\d{1,4}"
_TIME = r"\d+:\d\d(?::\d\d)?(?:[.,:]\d+)?(?: ?[ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
_STAMP = re.compile(rf"{_DATE}(?:[t_ ]+(?:{_TIME}|\d\d))?|(?:\w+ \w+,? \d+ )?{_TIME}", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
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

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def number(self, column: int) -> float | None:
        return self.numbers[column] if column < len(self.numbers) else None


def is_stamp(cell: str) -> bool:
    """Whether it is a date, a time of day, or both."""
    return bool(_STAMP.fullmatch(cell))


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        cells = line.split(None if separator == " " else separator)
    else:
        plain = line.replace("\t", " ") if separator == " " else line
        try:
            cells = next(csv.reader([plain], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    if "'" in line or (" " in line and (separator != " " or '"' in line)):
        cells = [re.sub("[ ']", "", cell) if _SPACED_THOUSANDS.fullmatch(cell) else cell for cell in cells]
    return _trimmed(cells)


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


@lru_cache(maxsize=2**16)
def _marks(cell: str) -> str:
    """The decimal marks with which it is a number."""
    return "".join([mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)])


def _separator(lines: Sequence[str]) -> str:
    """The one that gives rows of numbers with the least left over. A comma comes last, as it may be a decimal mark."""

    def leftovers(separator: str) -> list[int]:
        """In each row that has two numbers or dates, or more."""
        rows = [[cell for cell in _split(line, separator) if cell] for line in sample]
        counts = [(sum(bool(_marks(cell)) or is_stamp(cell) for cell in cells), len(cells)) for cells in rows]
        return [size - found for found, size in counts if found > 1]

    sample = lines[:: 1 + len(lines) // _ROWS_SAMPLED]
    found = {separator: leftovers(separator) for separator in _SEPARATORS}
    most = max(map(len, found.values()))
    if not most:
        return next((mark for mark in "\t;|," if any(mark in line for line in sample)), " ")
    # A title may hold a few numbers between marks that the data do not use.
    near = [mark for mark in _SEPARATORS if len(found[mark]) > 0.5 * most]
    return min(near, key=lambda mark: median_low(found[mark]))


def _decimal_mark(path: Path, rows: Iterable[tuple[int, list[str]]], separator: str) -> str:
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}
    aside: set[str] = set()
    for line, cells in rows:
        marks = [_marks(cell) for cell in cells]
        if 2 * sum(map(bool, marks)) <= sum(map(bool, cells)) and not any(map(is_stamp, cells)):
            aside.update(marks)
            continue
        for cell, mark in zip(cells, marks, strict=True):
            if len(mark) == 1:
                proof.setdefault(mark, (line, cell))
            elif mark and ("," in cell or "." in cell):
                doubt.setdefault("," if "," in cell else ".", (line, cell))
    if len(proof) == 2:
        (first, one), (second, other) = sorted(proof.values())
        raise CaseError(f"{path}: line {second}: '{other}' has another decimal mark than '{one}' on line {first}")
    if not proof and "," in aside and "." not in aside and "." not in doubt:
        return ","
    if proof or "," not in doubt:
        return next(iter(proof), ".")
    if separator == ";" and "." not in doubt:
        return ","
    line, cell = doubt[","]
    raise CaseError(f"{path}: line {line}: the comma in '{cell}' may mark decimals or thousands; write it without one")


def _value(cell: str, point: str) -> float | None:
    if point not in _marks(cell):
        return None
    plain = cell.rstrip(" %").replace("," if point == "." else ".", "").replace(",", ".").lower().replace("d", "e")
    return number if math.isfinite(number := float(plain)) else None


def _normalised(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def _written(value: object) -> str:
    """A workbook's or an array's value, as a CSV file would hold it."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return value.isoformat() if isinstance(value, date | time) else " ".join(_normalised(str(value)).split())


def check_cells(path: Path, count: int) -> None:
    if count > _MOST_CELLS:
        raise CaseError(f"{path}: has more than the limit of {_MOST_CELLS:,} cells")


class Table:
    """Every row that is not blank. Readers of each kind of file make sense of them."""

    def __init__(self, path: Path, split: list[tuple[int, list[str]]], separator: str, lines: Sequence[str]) -> None:
        """``lines`` are as the file has them. Cells that never were text have no ``separator``."""
        self.path, self.separator, self.lines = path, separator, lines
        split = [(number, cells) for number, cells in split if cells]
        if not split:
            raise CaseError(f"{path}: is empty")
        # A table pasted some columns in, perhaps under a title that was not.
        starts = (cells.index(next(filter(None, cells))) for _, cells in split if any(map(_marks, cells)))
        if margin := min(starts, default=0):
            split = [(number, cells if any(cells[:margin]) else cells[margin:]) for number, cells in split]
        live = (row for row in split if not row[1][0].startswith(_COMMENTS))
        point = _decimal_mark(path, live, separator) if separator else "."
        value = lru_cache(maxsize=2**16)(lambda cell: _value(cell, point))
        self.rows = [Row(number, cells, [value(cell) for cell in cells]) for number, cells in split]

    @classmethod
    def of_text(cls, path: Path, text: str) -> Self:
        lines = _normalised(text).split("\n")
        filled = {number: line for number, line in enumerate(lines, start=1) if line.strip(' \t,;|"')}
        separator = _separator(list(filled.values()))
        sample = list(filled.values())[:: 1 + len(filled) // _ROWS_SAMPLED]
        check_cells(path, len(filled) * sum(len(_split(line, separator)) for line in sample) // max(len(sample), 1))
        return cls(path, [(number, _split(line, separator)) for number, line in filled.items()], separator, lines)

    @classmethod
    def of_values(cls, path: Path, rows: Iterable[Iterable[object]]) -> Self:
        split = [(number, _trimmed([_written(value) for value in row])) for number, row in enumerate(rows, start=1)]
        return cls(path, split, "", ())

    def text_of(self, row: Row) -> str:
        """With its commas and semicolons, but not its quotes."""
        return " ".join(self.lines[row.line - 1].replace('"', " ").split() if self.lines else row.cells).strip(",;| ")

    def problem(self, row: Row, text: str) -> CaseError:
        return CaseError(f"{self.path}: {'line' if self.separator else 'row'} {row.line}: {text}")

    def not_a_number(self, row: Row, column: int) -> CaseError:
        cell = row.cell(column)
        return self.problem(
            row, f"column {column + 1} should be a number, but is {f'{cell!r:.40}' if cell else 'empty'}"
        )
