"""The one block of data in a table, with the headings and the captions above it."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from iswec_fem._arrays import Floats, Mask
from iswec_fem.errors import CaseError
from iswec_fem.readers.tables.captions import length_unit, stated_lengths
from iswec_fem.readers.tables.headings import Heading, heading, quantities_in, words
from iswec_fem.readers.tables.table import Row, Table, is_stamp
from iswec_fem.readers.units import UNIT_WORDS, unit_words

_GAPS = {"", "-", "--", "mm", "nan", "na", "n/a", "#n/a", "null", "none", "missing"}
_ROWS_SAMPLED, _ROWS_OF_HEADINGS, _MOST_CAPTIONS = 500, 8, 500
_DATE_UNITS = {"ts", "rn", "yr", "mo", "dy", "mn", "utc", "yyyy", "yy", "dd", "hh"}
_VALUE = re.compile(r"= ?[-+]?\d|:( |$)|(?<!\S)\d[\d.]* ?(m|cm|mm|ft|s|hz)\b")
_LEGEND = re.compile(r"\W*col(?:umn)?\.?\s*#?(\d{1,3})\b\s*[-=:)]?\s*(\S.*)", re.IGNORECASE)


def _kinds(row: Row) -> str:
    """A letter a cell: number, stamp, gap or text."""
    return "".join(
        "n" if number is not None else "g" if cell.lower() in _GAPS else "s" if is_stamp(cell) else "t"
        for cell, number in zip(row.cells, row.numbers, strict=True)
    )


def is_label(cell: str) -> bool:
    """Whether it is a word such as 'Total', and not a damaged number."""
    return bool(re.match(r"[^\W\d]{3}(?!.*\s[-+]?[\d.,]+$)", cell)) and cell.lower() not in {*_GAPS, "inf", "infinity"}


def _is_unit_row(cells: Sequence[str]) -> bool:
    units = [bool(set(unit_words(cell.lower())[:1]) & {*UNIT_WORDS, *_DATE_UNITS}) for cell in cells]
    names = [
        heading(cell).quantity and not (is_unit or cell[:1] in "([") for cell, is_unit in zip(cells, units, strict=True)
    ]
    return sum(units) > 2 * sum(map(bool, names))


def _is_prose(cells: Sequence[str]) -> bool:
    """A title may have as many parts as the table has columns, but it gives values, as in 'depth 65 cm' or 'Hs = 2'."""
    outside = [re.sub(r"\(.*?\)|\[.*?]", "", cell).lower() for cell in cells]
    with_values = [bool(_VALUE.search(cell)) for cell in outside]
    is_long = any(has and len(cell.split()) > 6 for has, cell in zip(with_values, outside, strict=True))
    named = [heading(cell).quantity not in ("", "calendar") for cell in cells]
    has_name = any(is_named and not has for has, is_named in zip(with_values, named, strict=True))
    is_keyed = cells[0].endswith(":") and not cells[-1].endswith(":")
    return is_long or is_keyed or (any(with_values) and not has_name)


class Columns:
    """Only the columns that a reader asks for must hold numbers. ``understood`` gathers what it made of them."""

    def __init__(self, table: Table, expected: str) -> None:
        self.table, self.path, self.understood = table, table.path, list[str]()
        live = [row for row in table.rows if not row.is_comment]
        self._kinds = self._usual_kinds(live)
        fitting = [index for index, row in enumerate(live) if self._fits(row)]
        if not fitting:
            raise CaseError(f"{table.path}: has too few rows of numbers; it should hold {expected}")
        # A row or two of the site's own figures may come before the headings.
        for early in fitting[1::-1] if len(fitting) > 4 else ():
            after = fitting[fitting.index(early) + 1]
            if any(len(row.cells) > 1 and set(_kinds(row)) <= {"t", "g"} for row in live[early + 1 : after]):
                fitting = fitting[fitting.index(after) :]
                break
        start, stop = fitting[0], fitting[-1] + 1
        # A damaged row at either end must not pass for a title or a footnote.
        while start and self._is_damaged(live[start - 1]):
            start -= 1
        while stop < len(live) and (self._is_damaged(live[stop]) or live[stop].numbers[0] is not None):
            stop += 1
        above = [row for row in table.rows if row.line < live[start].line]
        repeated = {tuple(row.cells) for row in above}
        self.rows = [row for row in live[start:stop] if row.numbers[-1] is not None or tuple(row.cells) not in repeated]
        below = [row for row in table.rows[-_MOST_CAPTIONS:] if row.line > self.rows[-1].line]
        self.headings, used = self._headings(above[-_MOST_CAPTIONS:])
        self.captions = [table.text_of(row) for row in (*above[-_MOST_CAPTIONS:], *below) if row.line not in used]
        self._check_widths()
        self._take_units_from_captions()
        # Columns must not go by their places while their names stand unread above them.
        if len(self.numeric) > 2 and not any(each.quantity for each in self.headings):
            for row in above[-2:]:
                if row.line not in used and not any(row.numbers) and len(quantities_in(row.text)) > 2:
                    raise table.problem(row, f"these headings do not line up with the {self.width} columns under them")
        if passed := [row.line for row in below if not row.is_comment and any(row.numbers)]:
            self.understood.append(f"passed over {len(passed)} rows under the data, from line {passed[0]}")

    @staticmethod
    def _usual_kinds(rows: Sequence[Row]) -> str:
        sample = [kinds for row in rows[:: 1 + len(rows) // _ROWS_SAMPLED] if {"n", "s"} & set(kinds := _kinds(row))]
        wide = [kinds for kinds in sample if kinds.count("n") + kinds.count("s") > 1]
        sample = wide if 4 * len(wide) > sample.count("n") and wide else sample
        width = int(np.quantile([len(kinds) for kinds in sample], 0.6, method="lower")) if sample else 0
        tallies = (Counter(kinds[i] for kinds in sample if kinds[i : i + 1] not in "g") for i in range(width))
        return "".join(tally.most_common(1)[0][0] if tally else "g" for tally in tallies)

    def _fits(self, row: Row) -> bool:
        if len(row.cells) == len(self._kinds) and None not in row.numbers:
            return True
        pairs = [(found, usual) for found, usual in zip(_kinds(row), self._kinds, strict=False) if usual in "ns"]
        agree = sum(found == usual for found, usual in pairs)
        return (
            agree >= min(2, len(self._kinds)) > 0
            and pairs[0][0] != "t"
            and 2 * agree > len(pairs) - _kinds(row).count("g")
        )

    def _is_damaged(self, row: Row) -> bool:
        kinds = _kinds(row)
        agrees = any(found == usual in "ns" for found, usual in zip(kinds, self._kinds, strict=False))
        is_ours = len(kinds) == len(self._kinds) or "t" not in kinds
        is_legend = self.table.separator == " " and any(map(is_label, row.cells))
        return agrees and is_ours and not is_legend and not (self._kinds[0] != "t" and is_label(row.cells[0]))

    def _take_units_from_captions(self) -> None:
        """A caption may give a column's unit under the column's own name, as in 'WG1 in mm, heave in m'."""
        bare = {each.name: index for index, each in enumerate(self.headings) if each.name and not each.unit}
        for number, caption in enumerate(self.captions):
            clauses = re.split(r"[,;]\s| and |^\W+|(?i:units?):", caption)
            for clause in list(clauses):
                said = heading(clause)
                if (
                    said.name in bare
                    and said.unit
                    and not re.search(r"(?<![\w^-])\d", clause.replace(self.headings[bare[said.name]].text, ""))
                ):
                    index = bare.pop(said.name)
                    self.headings[index] = replace(self.headings[index], unit=said.unit)
                    clauses.remove(clause)
                    self.captions[number] = ", ".join(clauses)

    def _check_widths(self) -> None:
        width, by_spaces = self.width, self.table.separator == " "
        for row in self.rows:
            is_long = any(number is not None for number in row.numbers[width:])
            if is_long or (by_spaces and len(self._kinds.rstrip("tg")) > len(row.cells) > 1):
                raise self.table.problem(row, f"has {len(row.cells)} columns, where the other rows have {width}")

    def _splits(self, row: Row) -> Iterator[list[str]]:
        """Names may hold spaces, and a comment need not use the data's separator."""
        cells = [row.cells[0].lstrip("#%/! "), *row.cells[1:]]
        if self.table.separator != " " or '"' in self.table.lines[row.line - 1]:
            yield cells
        if self.table.separator:
            line = re.sub(r"(?i)^[#%/!\s]*((columns?|variables|fields)\s*[:=])?", "", self.table.lines[row.line - 1])
            line = line.replace('"', "").strip(" \t,;")
            yield re.split(r"\s*\t\s*|\s{2,}(?![\s(\[])", line)
            yield re.split(r"\s*[,;|]\s*", line)
            yield re.findall(r"[(\[][^])]*[])]|[^\s\[(,;]+(?:\s*(?:\[[^]]*]|\([^)]*\)))*", line)
            yield re.split(r"(?<=[])])[\s,;]+(?![\s(\[])", line)

    def _aligned(self, row: Row) -> list[str] | None:
        width = len(self._kinds)
        if 2 * sum(number is not None for number in row.numbers) >= len(row.cells) or not words(row.text):
            return None
        for attempt, cells in enumerate(self._splits(row)):
            if self.table.separator == " " and "ss" in self._kinds and len(cells) == width - 1:
                cells.insert(self._kinds.index("ss"), "")
            if len(cells) == width:
                return None if _is_prose(cells) else cells
            # Cells that are empty at the end of a row leave no trace.
            if not attempt and self.table.separator != " " and len(cells) > 1:
                if len(cells) > width and not row.is_comment and not _is_prose(cells):
                    return cells
                if len(cells) < width and (_is_unit_row(cells) or not self._kinds[len(cells) :].strip("tg")):
                    return cells + [""] * (width - len(cells))
        return None

    def _headings(self, above: Sequence[Row]) -> tuple[list[Heading], set[int]]:
        """From the nearest row of names, with any row of units under it. Also the lines that they came from."""
        legends = {row.line: found for row in above if (found := _LEGEND.match(" ".join(row.cells)))}
        if len(legends) > 1:
            named = {int(found[1]): found[2] for found in legends.values()}
            texts = [named.get(number, "") for number in range(min(1, *named), max(named) + 1)][: len(self._kinds)]
            if self.table.separator == " " and "ss" in self._kinds and len(texts) < len(self._kinds):
                texts.insert(self._kinds.index("ss"), "")
            return [heading(text) for text in texts + [""] * (len(self._kinds) - len(texts))], set(legends)
        rows = [(row.line, cells) for row in above[::-1][:_ROWS_OF_HEADINGS] if (cells := self._aligned(row))]
        telling = [row for row in rows if any(heading(cell).quantity or heading(cell).unit for cell in row[1])]
        names = next((row for row in telling if not _is_unit_row(row[1])), None)
        if names is None:
            # Unknown names are still names if they stand right above their units, or above the data.
            nearest = [row for row in rows[:2] if not _is_unit_row(row[1]) and row[0] >= above[-2:][0].line]
            names = next(iter(nearest or telling), None)
        if names is None:
            return [Heading()] * len(self._kinds), set()
        under = [row for row in rows if row[0] > names[0] and _is_unit_row(row[1])]
        over = [
            row
            for row in rows
            if row[0] == names[0] - 1 and all(cell.lower().strip("[]()") in {*UNIT_WORDS, "", "-"} for cell in row[1])
        ]
        units = [*under, *over, (0, [])][0]
        texts = [
            f"{name} [{unit.strip('[]()')}]" if unit.strip("[]() -") else name
            for name, unit in zip(names[1], [*units[1], *[""] * len(names[1])], strict=False)
        ]
        return [heading(text) for text in texts], {names[0], units[0]}

    @property
    def width(self) -> int:
        return len(self.headings)

    @property
    def numeric(self) -> list[int]:
        """The columns that hold numbers, or that by their names should."""
        kinds, named = self._kinds.ljust(self.width, "g"), [each.quantity not in ("", "time") for each in self.headings]
        return [
            i
            for i, kind in enumerate(kinds)
            if kind == "n"
            or (named[i] and kind == "g")
            or (named[i] and kind == "t" and re.match(r"[-+(]?\d", self.rows[0].cell(i)))
        ]

    @property
    def stamps(self) -> list[int]:
        """The columns of dates and times."""
        return [index for index, kind in enumerate(self._kinds) if kind == "s"]

    def holding(self, *quantities: str) -> list[int]:
        return [index for index in self.numeric if self.headings[index].quantity in quantities]

    def name(self, column: int) -> str:
        text = self.headings[column].text
        return f"column {column + 1}, {text!r:.60}" if text else f"column {column + 1}"

    def names(self, columns: Sequence[int]) -> str:
        return "; ".join([*map(self.name, columns[:12]), *["..."] * (len(columns) > 12)])

    def chosen(self, choices: Sequence[int | str]) -> list[int]:
        """The columns that a user named, by heading or by number from 1."""
        found = []
        for choice in choices:
            spellings = [(each.text.lower(), each.name, each.text.lower().split(" [")[0]) for each in self.headings]
            matches = [
                i
                for i in self.numeric
                if str(choice).lower() in spellings[i] or heading(str(choice)).name == spellings[i][1] != ""
            ]
            matches = [i for i in matches if spellings[i][0] == str(choice).lower()] or matches
            if str(choice).isdecimal():
                matches = [i for i in self.numeric if i == int(choice) - 1]
            if len(matches) != 1:
                raise CaseError(f"{self.path}: has no single column {choice!r}; it has {self.names(self.numeric)}")
            found += matches
        return found

    def one_of(self, candidates: Sequence[int], what: str, chosen: Collection[int] = ()) -> int | None:
        candidates = [index for index in candidates if index in chosen] or candidates
        if len(candidates) > 1:
            raise CaseError(
                f"{self.path}: {what} could be any of these: {self.names(candidates)}. Name one with column (--column)"
            )
        return candidates[0] if candidates else None

    def values(self, column: int, gaps: bool = False) -> Floats:
        """With ``gaps``, a cell that is empty or says that it is missing is NaN."""
        values = np.array([row.number(column) for row in self.rows], dtype=float)
        for index in np.flatnonzero(np.isnan(values)):
            if not gaps or self.rows[index].cell(column).lower() not in _GAPS:
                raise self.table.not_a_number(self.rows[index], column)
        return values

    def measured(self, column: int, what: str) -> Floats:
        """The `values` of a signal, none of which may be a logger's mark for missing data."""
        values = self.values(column)
        departures = np.abs(values - np.median(values))
        marks = np.isin(np.abs(values), (99, 99.9, 99.99, 999, 999.9, 999.99, 9999)) | (np.abs(values) > 1e9)
        self.refuse(marks & (departures > 10 * np.median(departures)), f"{what} is a mark for missing data")
        return values

    def drop_padding(self, column: int) -> None:
        """Leave out the rows of zeros that fill up an array, which this column of times or frequencies cannot have."""
        count = next((index for index, row in enumerate(reversed(self.rows)) if any(row.numbers)), 0)
        falls = (self.rows[0].number(column) or 0) > (self.rows[-1 - count].number(column) or 0)
        if count > falls:
            self.understood.append(f"passed over {count} rows of zeros at the end")
            del self.rows[-count:]

    def counts_rows(self, column: int) -> bool:
        numbers = np.array([row.number(column) for row in self.rows], dtype=float)
        return len(numbers) > 3 and bool(np.all(np.abs(np.diff(numbers)) == 1) and np.ptp(numbers) == len(numbers) - 1)

    def length_unit(self, column: int, what: str, subject: str, given: str | None) -> float:
        """In metres, from its heading or else from what the captions say of the ``subject``."""
        unit = self.headings[column].unit
        stated = [unit] if unit else stated_lengths(self.captions, subject)
        size, wording = length_unit(self.path, f"{what} ({self.name(column)})", stated, given)
        self.understood.append(f"{what} from {self.name(column)}, {wording}")
        return size

    def refuse(self, wrong: Mask, text: str) -> None:
        """Name the first of the rows that are ``wrong``."""
        if wrong.any():
            raise self.table.problem(self.rows[int(wrong.argmax())], text)

    def rising(self, values: Floats, what: str) -> slice:
        """The order in which a column's values rise. They must rise or fall all the way."""
        if len(values) < 3:
            raise CaseError(f"{self.path}: has too few rows of numbers")
        steps = np.diff(values)
        direction = 1 if np.median(steps) >= 0 else -1
        self.refuse(np.r_[False, direction * steps <= 0], f"the {what} repeats or is out of order")
        return slice(None, None, direction)
