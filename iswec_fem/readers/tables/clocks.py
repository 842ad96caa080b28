"""The time of each row of a logger's file: from a column of seconds, from a clock, or from a stated rate."""

import re
from itertools import pairwise

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.tables.captions import stated_times
from iswec_fem.readers.tables.columns import Columns
from iswec_fem.readers.units import SECONDS

_CLOCK = re.compile(r"(?<![\d:+])(\d+):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?(?: ?([ap])m)?", re.IGNORECASE)
_NUMBER = r"(\d+(?:[.,]\d+)?(?:e-?\d+)?)"
_RATE = re.compile(
    rf"\b(?:fs|sampled at|logged at|(?:sampl\w+|scan|acquisition|logging)[ _]?(?:rate|freq\w*))\b\W*"
    rf"(?:hz\W*{_NUMBER}|{_NUMBER} ?(k?)hz)"
)
_STEP = re.compile(rf"\b(?:dt|delta[ _]?t|time[ _]?step|sampl\w+[ _](?:interval|period))\b\W*{_NUMBER} ?(m?s)")
_DAY = 86400.0
_LONGEST_GAP = 5.0


def _stated_rate(columns: Columns) -> float | None:
    for caption in map(str.lower, columns.captions):
        if found := _RATE.search(caption):
            return float((found[1] or found[2]).replace(",", ".")) * (1000 if found[3] else 1)
        if (found := _STEP.search(caption)) and (step := float(found[1].replace(",", "."))):
            return 1 / (step * SECONDS[found[2]])
    return None


def time_columns(columns: Columns) -> list[int]:
    """Those of numbers that are named as a time, or have a unit of time and no name that is known."""
    headings = columns.headings
    return [
        index
        for index in columns.numeric
        if headings[index].quantity == "time"
        or (headings[index].seconds and (headings[index].name in SECONDS or not headings[index].quantity))
    ]


def signal_columns(columns: Columns) -> tuple[list[int], int | None]:
    """Those of numbers that are not times. If nothing is named as the time, also the column that would be it."""
    clocks = time_columns(columns)
    others = [index for index in columns.numeric if index not in clocks]
    is_unnamed = not (clocks or columns.stamps) and len(others) > 1 and not columns.headings[others[0]].quantity
    unnamed = others[:1] if is_unnamed and not columns.headings[others[0]].unit else []
    for column in (clocks or unnamed)[:1]:
        columns.drop_padding(column)
    return others[len(unnamed) :], next(iter(unnamed), None)


def _clock(columns: Columns, column: int) -> Floats:
    """Only the time of day is read, so the order of the day and the month does not matter."""
    seconds, dates = np.zeros(len(columns.rows)), []
    others = [index for index in columns.stamps if ":" not in columns.rows[0].cell(index)]
    for index, row in enumerate(columns.rows):
        found = _CLOCK.search(row.cell(column))
        if not found:
            raise columns.table.problem(row, f"column {column + 1} should be a time, but is {row.cell(column)!r:.40}")
        first, second, third, fraction, half = found.groups()
        if third is None and fraction:
            first, second, third = "0", first, second
        hour = int(first) % 12 + 12 * (half.lower() == "p") if half else int(first)
        seconds[index] = 3600 * hour + 60 * int(second) + float(f"{third or 0}.{fraction or 0}")
        dates.append([row.cell(column)[: found.start()], *map(row.cell, others)])
    steps = np.diff(seconds)
    midnights = np.where(np.abs(steps) > _DAY / 2, -np.sign(steps), 0)
    new_dates = np.array([before != after for before, after in pairwise(dates)], dtype=bool)
    columns.refuse(np.r_[False, new_dates & (midnights == 0)], "the record has a gap before this row")
    return seconds + _DAY * np.r_[0, midnights.cumsum()]


def _between_ticks(columns: Columns, seconds: Floats) -> Floats:
    """A clock that is coarser than the sampling shows the same time on several rows."""
    ticks = np.flatnonzero(np.diff(seconds)) + 1
    if len(ticks) < 3 or len(ticks) > 0.6 * len(seconds):
        return seconds
    slope, start = np.polyfit(ticks, seconds[ticks], 1)
    if np.abs(start + slope * ticks - seconds[ticks]).max() > 1.5 * abs(slope):
        return seconds
    columns.understood.append(f"rows evenly spaced between the clock's ticks, at {1 / abs(slope):.6g} Hz")
    return slope * np.arange(len(seconds))


def _from_calendar(columns: Columns) -> Floats | None:
    parts = {columns.headings[index].name: index for index in columns.holding("calendar")}
    names = (("hour", "hh", "hr"), ("minute", "min", "mn", "mm"), ("second", "sec", "ss"))
    found = [next((parts[name] for name in spellings if name in parts), -1) for spellings in names]
    if -1 in found:
        return None
    found += [i for i in time_columns(columns) if columns.headings[i].seconds == 1e-3][:1]
    columns.understood.append(f"time from {columns.names(found)}")
    seconds = np.array([3600, 60, 1, 1e-3][: len(found)]) @ np.array([columns.values(index) for index in found])
    return _between_ticks(columns, np.unwrap(seconds, period=_DAY))


def _in_seconds(columns: Columns, column: int) -> Floats:
    heading = columns.headings[column]
    stated = [heading.unit] if heading.unit else stated_times(columns.captions)
    sizes = {heading.seconds} if heading.unit else {SECONDS.get(unit) for unit in stated}
    if None in sizes or len(sizes) > 1:
        raise CaseError(
            f"{columns.path}: the time ({columns.name(column)}) is in {' or in '.join(map(repr, stated))}; "
            "head it 't [s]', or give sample_rate (--sample-rate)"
        )
    wording = f"in {stated[0]}" if stated else "in s, as no unit is stated"
    columns.understood.append(f"time from {columns.name(column)}, {wording}")
    return columns.values(column) * (next(iter(sizes), None) or 1.0)


def unbroken_times(columns: Columns, unnamed: int | None, rate: float | None) -> tuple[Floats, slice]:
    """The `row_times` of a record that has no gap, rising from zero, and the order of the rows in which they do."""
    times = row_times(columns, unnamed, rate)
    order, steps = columns.rising(times, "time"), np.abs(np.diff(times))
    columns.refuse(np.r_[False, steps > _LONGEST_GAP * np.median(steps)], "the record has a gap before this row")
    return times[order] - times[order][0], order


def row_times(columns: Columns, unnamed: int | None, rate: float | None) -> Floats:
    """In seconds. ``unnamed`` is the column to use if nothing tells the time, and a given ``rate`` overrules all."""
    rows, stated = np.arange(len(columns.rows)), _stated_rate(columns)
    if rate:
        columns.understood.append(f"rows at {rate:g} Hz, as given")
        return rows / rate
    if (seconds := _from_calendar(columns)) is not None:
        return seconds
    named = time_columns(columns)
    with_units = [index for index in named if columns.headings[index].seconds]
    clocks = [index for index in columns.stamps if _CLOCK.search(columns.rows[0].cell(index))]
    if clocks:
        with_units = [index for index in with_units if np.all(np.diff(columns.values(index)) >= 0)]
    # Without a unit, a column that counts the rows is no time if the file states its rate.
    bare = named or ([] if unnamed is None else [unnamed])
    bare = [i for i in bare if not (clocks or (stated and columns.counts_rows(i)))]
    if found := with_units or bare:
        column = max(found, key=lambda index: len(np.unique(columns.values(index))))
        return _between_ticks(columns, _in_seconds(columns, column))
    if clocks:
        column = max(clocks, key=lambda index: len({row.cell(index) for row in columns.rows}))
        columns.understood.append(f"time from the clock in {columns.name(column)}")
        return _between_ticks(columns, _clock(columns, column))
    if not stated:
        raise CaseError(
            f"{columns.path}: no column tells the time; it has {columns.names(columns.numeric)}. "
            "Head one 't [s]', or give sample_rate (--sample-rate)"
        )
    columns.understood.append(f"rows at {stated:g} Hz, as the file states")
    for column in columns.holding("counter"):
        steps = np.diff(columns.values(column))
        columns.refuse(np.r_[False, (steps != 1) & (np.median(steps) == 1)], "the record has a gap before this row")
    return rows / stated
