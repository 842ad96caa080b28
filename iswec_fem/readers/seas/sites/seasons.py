"""Whether a series of sea states can stand for a year."""

import calendar
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.readers.tables.clocks import time_columns
from iswec_fem.readers.tables.columns import Columns

_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d{1,4}|[a-z]+)\W+(\d\d?|[a-z]+)\W+(\d{1,4})")
_MONTHS = {name.lower(): str(number) for number, name in enumerate(calendar.month_abbr)}
_PARTS = (("year", "yyyy", "yy", "yr"), ("month", "mo", "mm"), ("day", "dd", "dy"))
# The share of the time that may lie in the wrong months. A year with one month missing has 8 %.
_UNEVEN = 0.05
_DAY = 86400.0


def days_of(stamps: Iterable[str]) -> Floats | None:
    """Since 1970, if all are dates. Day, month and year are in the order that makes the dates jump about least."""
    found = [match and match[0] for match in (_DATE.match(stamp.lower()) for stamp in stamps)]
    fields = {text: match.groups() for text in set(found) if (match := _DATE.match(text or ""))}
    readings = []
    for year, month, day in ((0, 1, 2), (2, 1, 0), (2, 0, 1)):
        with suppress(ValueError, LookupError):
            numbers = {text: [int(_MONTHS.get(each[:3], each)) for each in at if each] for text, at in fields.items()}
            dates = {text: date(at[year] + 2000 * (at[year] < 100), at[month], at[day]) for text, at in numbers.items()}
            readings.append(np.array([dates[text].toordinal() for text in found], float) - date(1970, 1, 1).toordinal())
    return min(readings, key=lambda days: np.abs(np.diff(days)).sum(), default=None)


def row_days(columns: Columns) -> Floats | None:
    """From dates in one column or in several, or from the time that has passed."""
    named = {columns.headings[index].name.split()[0]: index for index in columns.holding("calendar")[::-1]}
    parts = [next((named[name] for name in spellings if name in named), -1) for spellings in _PARTS]
    times = time_columns(columns)
    titled = [index for index, each in enumerate(columns.headings) if each.quantity == "time"]
    dated = [[index] for index in {*columns.stamps, *titled} if not columns.headings[index].seconds]
    for group in dated + [parts] * (min(parts[:2]) >= 0):
        stamps = ("-".join(row.cell(index) if index >= 0 else "1" for index in group) for row in columns.rows)
        if (days := days_of(stamps)) is not None:
            return days
    for index in times:
        passed = np.array([row.number(index) for row in columns.rows], float)
        # With no unit, a spreadsheet's or MATLAB's count of days and Unix's of seconds are known by their size.
        epoch = _DAY if 1e4 < passed[0] < 1e6 else 1.0 if 1e8 < passed[0] < 5e9 else 0.0
        days = passed * (columns.headings[index].seconds or epoch) / _DAY
        if len(days) > 1 and abs(np.sign(np.diff(days)).sum()) == len(days) - 1 and np.abs(days).max() < 1e7:
            return days
    return None


def hours_apart(days: Floats) -> float | None:
    """The usual time between rows, which gaps do not change. Their dates may have no time of day."""
    dates, counts = np.unique(days, return_counts=True)
    return float(24 * np.median(np.diff(dates)) / np.median(counts)) if len(dates) > 2 else None


def season_warnings(days: Floats | None) -> tuple[str, ...]:
    if days is None:
        return ()
    months = days.astype(np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12
    if np.abs(np.bincount(months, minlength=12) / len(days) - 1 / 12).sum() / 2 <= _UNEVEN:
        return ()
    span = f"{np.ptp(days):.0f} days" if np.ptp(days) >= 2 else "a day or two"
    return (
        f"The sea states span {span} and do not cover the months of a year evenly, so annual figures from them "
        "carry the bias of their seasons; give whole years.",
    )
