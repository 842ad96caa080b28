"""A scatter table laid out as a matrix, with heights along one edge and periods along the other."""

import re

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.seas.choices import Choices
from iswec_fem.readers.seas.sites.bins import Bin, are_ordered, bin_at, centres, joined
from iswec_fem.readers.seas.sites.hindcast import HEIGHT_WORDS
from iswec_fem.readers.seas.sites.occurrence import Scatter, are_seas, period_kind
from iswec_fem.readers.tables.captions import length_unit, stated_lengths
from iswec_fem.readers.tables.columns import is_label
from iswec_fem.readers.tables.headings import PERIODS, heading, quantities_in
from iswec_fem.readers.tables.table import Row, Table
from iswec_fem.readers.units import METRES

_EDGES = re.compile(r"\b(upper|lower)( \w+)? (edge|limit|bound)")
_OF_POWER = re.compile(r"\b[km]wh?\b(?!/m)|power matrix|energy (\(%|\[%|matrix|distribution)")
_EMPTY = ("", "-", "--", "\u2013", ".", "NaN")
_ROWS_SEARCHED, _MOST_ROWS = 60, 500
_HEIGHT, _PERIOD = {"hs", "height"}, {*PERIODS, "period"}


class Matrix:
    """The row of labels at ``rows[index]``, and the body under it."""

    def __init__(self, table: Table, rows: list[Row], index: int) -> None:
        self._table, self._head, self._above = table, rows[index], rows[:index]
        head, below = self._head, [row for row in rows[index + 1 : index + 2 + _MOST_ROWS] if not row.is_comment]
        stop = len(head.cells)
        while stop and (is_label(head.cells[stop - 1]) or head.cells[stop - 1] in ("%", "Σ", "")):
            stop -= 1
        start = stop
        while start and bin_at(head, start - 1):
            start -= 1
        self._totals, longest = len(head.cells) - stop, max((len(row.cells) for row in below), default=0)
        # The corner may hold a number, be missing, or be several words where spaces part the cells.
        start += start == 0 and len(head.cells) >= longest
        self._first = 1 if table.separator == " " or not start else start
        self._corner = " ".join(head.cells[:start]).strip()
        across = [each for column in range(start, stop) if (each := bin_at(head, column))]
        self.across = (
            joined([bin_at(rows[index - 1], column) for column in range(start, stop)], across) if index else across
        )
        self._label = next((i for i in range(self._first)[::-1] if any(bin_at(row, i) for row in below[:2])), 0)
        # The name of the rows may have a row of its own.
        self._beside = [row.text for row in below[:1] if not any(bin_at(row, i) for i in range(len(row.cells)))]
        self._body = below[len(self._beside) :]
        while self._body and self._is_footer(self._body[-1]):
            self._body.pop()
        self._drop_unnamed_totals()
        self._beside += [cell for row in self._body for cell in row.cells[: self._label] if re.match(r"[^\W\d]", cell)]
        self._below = [row for row in table.rows[-_ROWS_SEARCHED:] if self._body and row.line > self._body[-1].line]

    def _drop_unnamed_totals(self) -> None:
        """A last row or column with no label is one of totals if it adds up."""
        width = self._first + len(self.across)
        cells = np.array([[row.number(i) or 0.0 for i in range(self._first, width + 1)] for row in self._body])
        if len(cells) > 2 and cells[:, -1].any() and np.allclose(cells[:, :-1].sum(axis=1), cells[:, -1], 0.02, 0.05):
            self._totals = max(self._totals, 1)
        if (
            len(cells) > 2
            and not self._body[-1].cell(self._label)
            and np.allclose(cells[:-1].sum(axis=0), cells[-1], 0.02, 0.05)
        ):
            self._body.pop()

    def _is_footer(self, row: Row) -> bool:
        label = row.cell(self._label) or row.cells[0]
        has_counts = any(number is not None for number in row.numbers[self._first :])
        if re.match(r"totals?\b|sum\b", row.cells[0].lower()):
            return True
        return bin_at(row, self._label) is None and (not has_counts or is_label(label) or label in ("%", "Σ"))

    def is_likely(self, insisted: bool) -> bool:
        """Whether it is a matrix at all, and not the start of some columns."""
        down = [each for row in self._body if (each := bin_at(row, self._label))]
        if not (len(self.across) > 1 and 0 < len(self._body) <= min(2 * len(down), _MOST_ROWS)):
            return False
        under = [each for index in range(len(self.across)) if (each := bin_at(self._body[0], self._first + index))]
        if not bin_at(self._body[0], self._label) and joined(list(self.across), under) != under:
            return False
        over = self._above[-1] if self._above else None
        has_headings = over and len(over.cells) >= len(self._head.cells) and sum(map(bool, over.cells)) > 2
        if has_headings and over and not any(over.numbers) and self._table.separator != " " and not self._corner_names:
            return False
        if self._corner_names or not (are_ordered(self.across) and are_ordered(down)):
            return bool(self._corner_names)
        is_bare = not self._corner and not self._head.is_comment
        is_titled = any(_HEIGHT & set(quantities_in(row.text)) for row in self._above)
        # A few columns of plain numbers are more likely a list that has lost its headings.
        return is_bare or ((is_titled or insisted) and not self._head.numbers[0]) or (insisted and len(self.across) > 3)

    @property
    def _corner_names(self) -> list[str]:
        return _axes_in(self._corner)

    def _weights(self) -> Floats:
        table, width = self._table, self._first + len(self.across)
        weights = np.zeros((len(self._body), len(self.across)))
        for index, row in enumerate(self._body):
            if len(row.cells) > width + self._totals or (table.separator == " " and len(row.cells) < width):
                cells = len(row.cells) - self._first
                raise table.problem(row, f"has {cells} cells, but line {self._head.line} has {len(self.across)} labels")
            for column in range(self._first, width):
                if row.number(column) is None and row.cell(column) not in _EMPTY:
                    raise table.not_a_number(row, column)
                weights[index, column - self._first] = row.number(column) or 0.0
            if weights[index].min() < 0:
                raise table.problem(row, "holds a negative number")
        if not 0 < weights.sum() < 1e15:
            raise CaseError(f"{table.path}: every cell is empty, or one is absurdly large")
        return weights

    def _down(self) -> list[Bin]:
        bins: list[Bin] = []
        for row in self._body:
            found = bin_at(row, self._label)
            if found is None or found in bins:
                raise self._table.problem(row, f"should start with a new bin, not {row.cell(self._label)!r:.40}")
            bins.append(found)
        return joined([bin_at(row, self._label - 1) for row in self._body], bins) if self._label else bins

    def _heights_run_down(self, down: list[Bin]) -> tuple[bool | None, bool]:
        """By the names, and whether they are sure. The order of the two in a corner is only a custom."""
        for bins, answer in ((down, True), (self.across, False)):
            if units := {each.unit for each in bins} - {""}:
                return answer == (min(units) in METRES), True
        beside = _axes_in(" ".join(self._beside))
        over = (
            _axes_in(" ".join(self._above[-1].cells[self._first :]))
            if self._above and self._table.separator != " "
            else []
        )
        if len(beside) == 1:
            return beside == ["height"], True
        if len(over) == 1:
            return over == ["period"], not self._above[-1].cells[0]
        return (self._corner_names[0] == "height" if self._corner_names else None), False

    def read(self, choices: Choices) -> tuple[Scatter, list[str]]:
        """With what was understood."""
        path, down, weights = self._table.path, self._down(), self._weights()
        near = [self._corner, *self._beside]
        titles = [
            " ".join(row.cells)
            for row in (*self._table.rows[:_ROWS_SEARCHED][::-1], *self._below)
            if row.line < self._head.line or row in self._below
        ]
        title = self._above[-1].text if self._above and len(self._above[-1].cells) < 3 else ""
        if _OF_POWER.search(f"{title} {self._corner.lower()}") and not re.search("occurr|hours|probab|count", title):
            raise self._table.problem(self._head, "this is a table of power or energy, not of how often seas occur")
        edge = next((found[1] for text in (*near, *titles) if (found := _EDGES.search(text.lower()))), "")
        labels = centres(down, edge), centres(self.across, edge)
        if not (are_ordered(self.across) and all(0 < each.min() <= each.max() < np.inf for each in labels)):
            raise self._table.problem(self._head, "the labels should be ranges, or bin centres above zero, in order")
        on_labels = [each.unit for each in (*down, *self.across) if each.unit in METRES]
        parts = [part for text in near for part in re.split(r"\\|/(?![^(\[]*[])])| vs\.? | by | x ", text)]
        in_corner = [
            unit
            for part in parts
            if _axes_in(part) == ["height"]
            and (unit := heading(part).unit)
            and not heading(part).seconds
            and unit != "%"
        ]
        stated = on_labels or in_corner or stated_lengths(near, HEIGHT_WORDS) or stated_lengths(titles, HEIGHT_WORDS)
        size, wording = length_unit(path, "Hs", stated, choices.unit)
        readings = {True: (size * labels[0], labels[1], weights), False: (size * labels[1], labels[0], weights.T)}
        possible = [way for way, (hs, periods, cells) in readings.items() if are_seas(hs[:, None], periods, cells)]
        named, is_sure = self._heights_run_down(down)
        if not possible or (is_sure and named not in possible):
            raise CaseError(
                f"{path}: most of these seas cannot be; if Hs is not {wording.split(',')[0]}, give unit (--unit)"
            )
        if named is None and len(possible) > 1:
            raise CaseError(f"{path}: Hs may run down or across; write its corner as 'Hs/Tp' or 'Tp/Hs', rows first")
        way = named if named in possible else possible[0]
        kinds = next((each for text in (*near, *titles) if (each := set(quantities_in(text)) & set(PERIODS))), set())
        kind = period_kind(path, kinds, choices.period)
        understood = [
            f"Hs {'down' if way else 'across'}, {wording}",
            f"{kind.capitalize()} {'across' if way else 'down'}",
        ]
        understood += ["no sea could be so the other way round"] * (named != way)
        understood += [f"labels are {edge} edges" if edge else "labels are ranges or bin centres"]
        understood += ["an open bin is as wide as its neighbour"] * any(
            np.isinf(each.high - each.low) for each in (*down, *self.across)
        )
        return Scatter.of_cells(*readings[bool(way)], kind), understood


def _axes_in(text: str) -> list[str]:
    """Which of "height" and "period" it names, in its order."""
    found = [
        each
        for part in re.split(r"[\\/]", text)
        for each in (["period"] if heading(part).name == "t" else quantities_in(part))
    ]
    return list(dict.fromkeys("height" if each in _HEIGHT else "period" for each in found if each in _HEIGHT | _PERIOD))


def find_matrix(table: Table, insisted: bool) -> Matrix | None:
    """Its labels come before any row of plain data. If the user ``insisted``, its corner need not name anything."""
    rows = table.rows[: _ROWS_SEARCHED + _MOST_ROWS + 2]
    for index, row in enumerate(rows[:_ROWS_SEARCHED]):
        if (matrix := Matrix(table, rows, index)).is_likely(insisted):
            return matrix
        if None not in row.numbers and len(row.cells) > 1:
            break
    return None
