"""A site's scatter table: how often each height and period occur."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.files.table import METRES, Row, Table, unit_in, words
from iswec_fem.waves.spectra import energy_over_peak_period

type PeriodKind = Literal["tp", "te"]
_HEIGHTS, _OTHER_PERIODS = {"hs", "hm0", "hmo", "swh", "height"}, {"tz", "tm", "tm02", "tm01", "t02", "tav"}
_PERIODS: dict[str, PeriodKind] = {"tp": "tp", "peak": "tp", "te": "te"}
_TOTALS = {"total", "totals", "sum", "all"}
_RANGE = re.compile(r"[\[(]?(\d+(?:[.,]\d+)?) ?(?:-|\u2013|to) ?(\d+(?:[.,]\d+)?)[\])]? ?[ms]?")
_EXPECTED = "a row of periods, and then rows of a height followed by counts or percentages"


@dataclass(frozen=True)
class Scatter:
    """``weights`` are as the file gives them, one row a height and one column a period."""

    heights: Floats
    periods: Floats
    weights: Floats
    kind: PeriodKind

    @property
    def shares(self) -> Floats:
        """Of the time."""
        return self.weights / self.weights.sum()

    def peak_periods(self, gamma: float) -> Floats:
        return self.periods / (energy_over_peak_period(gamma) if self.kind == "te" else 1.0)

    def fluxes(self, gamma: float, density: float, gravity: float) -> Floats:
        """Of each cell in deep water, in W per metre of crest. JONSWAP's ``gamma`` relates Tp to Te."""
        energy_periods = self.peak_periods(gamma) * energy_over_peak_period(gamma)
        return density * gravity**2 / (64 * np.pi) * np.outer(self.heights**2, energy_periods)


def is_scatter(table: Table) -> bool:
    """Whether a row of numbers has a corner that names the height, or columns are headed as heights and periods."""
    return any(
        _HEIGHTS & set(words(row.text)) and (_period_row(row) or _is_list_heading(row)) for row in table.rows[:50]
    )


def _label(row: Row, column: int) -> float | None:
    """A bin's centre, given as a number or as a range."""
    ends = _RANGE.fullmatch(row.cells[column].lower())
    return sum(float(end.replace(",", ".")) for end in ends.groups()) / 2 if ends else row.numbers[column]


def _period_row(row: Row) -> list[float]:
    """The labels that end a row, before any total, if there are two or more and they are in order."""
    labels: list[float] = []
    for column in reversed(range(len(row.cells) - bool(_TOTALS & set(words(row.cells[-1]))))):
        if (label := _label(row, column)) is None:
            break
        labels.insert(0, label)
    steps = np.diff(labels[1:] if len(labels) > 2 else labels)
    return labels if len(labels) > 1 and (np.all(steps > 0) or np.all(steps < 0)) else []


def _is_list_heading(row: Row) -> bool:
    return len(row.cells) == 3 and not any(row.numbers) and bool({*_PERIODS, *_OTHER_PERIODS} & set(words(row.text)))


def read_scatter(path: Path, kind: PeriodKind | None = None) -> Scatter:
    """A matrix either way round, or three columns of height, period and weight. ``kind`` is used if it has none."""
    table = Table(path)
    if not any(len(row.cells) > 3 and _period_row(row) for row in table.rows) and any(
        map(_is_list_heading, table.rows)
    ):
        heights, periods, weights, captions = _from_list(table)
    else:
        heights, periods, weights, captions = _from_matrix(table)
    if not 0 < weights.sum() < 1e15:
        raise CaseError(f"{path}: every cell is empty, or one is absurdly large")
    # In metres and seconds, waves that do not break have the larger period.
    if np.average(heights, weights=weights.sum(axis=1)) * unit_in(captions[0], METRES) > np.average(
        periods, weights=weights.sum(axis=0)
    ):
        heights, periods, weights = periods, heights, weights.T
    down, across = np.argsort(heights), np.argsort(periods)
    heights = heights[down] * unit_in(captions[0], METRES)
    return Scatter(heights, periods[across], weights[np.ix_(down, across)], _kind(path, captions, kind))


def _kind(path: Path, captions: list[str], given: PeriodKind | None) -> PeriodKind:
    """From the nearest caption that names a period."""
    for caption in captions:
        named = {_PERIODS[word] for word in words(caption.replace("energy period", "te")) if word in _PERIODS}
        other = _OTHER_PERIODS & set(words(caption))
        if other and not named:
            raise CaseError(f"{path}: is against {min(other).capitalize()}; convert its periods to Tp or Te")
        if len(named) == 1 and given and given not in named:
            raise CaseError(f"{path}: says that its periods are {min(named).capitalize()}, not {given.capitalize()}")
        if len(named) == 1:
            return min(named)
    if given is None:
        raise CaseError(
            f"{path}: does not say whether its periods are Tp or Te; name them in its corner, or give --period"
        )
    return given


def _from_list(table: Table) -> tuple[Floats, Floats, Floats, list[str]]:
    columns = table.columns("columns of height, period and count")
    down, across = columns.named(*_HEIGHTS), columns.named(*_PERIODS, *_OTHER_PERIODS)
    if down is None or across is None or len(columns.headings) != 3:
        raise table.problem(columns.rows[0], "the columns should be headed Hs, then Tp or Te, then count")
    columns.refuse(columns.values.min(axis=1) < 0, "holds a negative number")
    columns.refuse(
        columns.values[:, [down, across]].min(axis=1) == 0, "heights and periods should be bin centres, above zero"
    )
    (heights, rows), (periods, places) = (np.unique(columns.values[:, i], return_inverse=True) for i in (down, across))
    if len(heights) * len(periods) > 1e5:
        raise CaseError(f"{table.path}: has too many different heights and periods; sort them into bins")
    weights = np.zeros((len(heights), len(periods)))
    np.add.at(weights, (rows, places), columns.values[:, 3 - down - across])
    return heights, periods, weights, [columns.heading(down), columns.heading(across)]


def _from_matrix(table: Table) -> tuple[Floats, Floats, Floats, list[str]]:
    rows = [row for row in table.rows if not row.is_comment or _period_row(row)]
    first = next(
        (n for n, row in enumerate(rows[:-1]) if _period_row(row) and _label(rows[n + 1], 0) is not None), None
    )
    if first is None:
        raise CaseError(f"{table.path}: is not a scatter table; it should hold {_EXPECTED}")
    head, periods, body = rows[first], _period_row(rows[first]), rows[first + 1 :]
    has_totals = bool(_TOTALS & set(words(head.cells[-1])))
    while body and (
        _TOTALS & set(words(body[-1].cells[0]))
        or (all(number is None for number in body[-1].numbers[1:]) and _label(body[-1], 0) is None)
    ):
        body.pop()
    if _label(head, 0) is not None and len(head.cells) == max(len(row.cells) for row in body):
        periods = periods[1:]
    if min(periods) <= 0 or not (np.all(np.diff(periods) > 0) or np.all(np.diff(periods) < 0)):
        raise table.problem(head, "the labels should be bin centres, above zero and in order")
    heights, weights = np.zeros(len(body)), np.zeros((len(body), len(periods)))
    for index, row in enumerate(body):
        label, width = _label(row, 0), 1 + len(periods)
        if label is None or label <= 0 or label in heights:
            raise table.problem(row, f"should start with a new bin's centre, above zero, not {row.cells[0]!r:.40}")
        if len(row.cells) > width + has_totals or (table.separator == " " and len(row.cells) < width):
            raise table.problem(row, f"has {len(row.cells) - 1} cells, but line {head.line} has {len(periods)} labels")
        for column, (cell, number) in enumerate(zip(row.cells[1:width], row.numbers[1:width], strict=True), start=1):
            if number is None and cell not in ("", "-"):
                raise table.not_a_number(row, column)
            weights[index, column - 1] = number or 0.0
        if weights[index].min() < 0:
            raise table.problem(row, "holds a negative number")
        heights[index] = label
    return heights, np.array(periods), weights, [row.text for row in table.rows[::-1] if row.line <= head.line]
