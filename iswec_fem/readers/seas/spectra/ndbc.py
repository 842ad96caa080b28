"""The spectral density files of NOAA's National Data Buoy Center, in their historical and real-time layouts."""

from datetime import datetime

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.tables.headings import words
from iswec_fem.readers.tables.table import Row, Table
from iswec_fem.waves.spectrum import Spectrum, SpectrumSeries

_YEAR, _DATE = {"yy", "yyyy", "yr", "year"}, {"mm", "dd", "hh", "mn", "mo", "dy", "hr"}
_MISSING = (999.0, 9999.0)
# In m^2/Hz at 0.3 Hz and above, where a saturated sea holds a few tenths. Files of directions hold hundreds.
_MOST_IN_SHORT_WAVES = 20.0
_WANTED = "use the station's spectral wave density: 'swden' among the historical data, or '.data_spec'"


def _date_columns(row: Row) -> int:
    """How many columns a header gives to the date, or zero for any other row."""
    if row.numbers[0] is not None:
        return 0
    names = [word for cell in row.cells[:6] for word in words(cell)[:1]]
    if not names or names[0] not in _YEAR or not set(names[1:4]) <= _DATE or len(names) < 5:
        return 0
    return 5 if names[4] in _DATE else 4


def _is_real_time(header: Row) -> bool:
    return "spec_1" in header.text


def _labels(header: Row) -> list[str]:
    return [cell for cell in header.cells if words(cell)][_date_columns(header) :]


def _lists_frequencies(header: Row) -> bool:
    return len(_labels(header)) > 2 and None not in header.numbers[-len(_labels(header)) :]


def buoy_header(table: Table) -> Row | None:
    return next(filter(_date_columns, table.rows[:50]), None)


def holds_spectra(header: Row) -> bool:
    """A damaged frequency must not make it a file of another kind."""
    return _is_real_time(header) or 2 * sum(number is not None for number in header.numbers) > len(_labels(header))


def not_a_spectrum(table: Table, header: Row) -> CaseError:
    columns = " ".join(_labels(header)[:4])
    return table.problem(header, f"this NDBC file is not a spectrum: its columns are {columns!r:.60} ...; {_WANTED}")


def read_buoy(table: Table) -> SpectrumSeries:
    """Files that were joined may have several headers."""
    times, spectra, layout = [], [], None
    for row in table.rows:
        if _date_columns(row):
            layout = layout if layout and "yr" in row.cells[0].lower() else _Layout(table, row)
        elif layout and any(number is not None for number in row.numbers[:4]) and not row.is_comment:
            times.append(_time(table, row, layout.dates))
            spectra.append(layout.spectrum(row))
    return SpectrumSeries("NDBC", times, spectra)


def _time(table: Table, row: Row, count: int) -> str:
    try:
        year, month, day, hour, minute = (
            int(cell if cell.isdecimal() else "") for cell in [*row.cells[:count], "0"][:5]
        )
        century = 0 if year > 99 else 1900 if year >= 70 else 2000
        return datetime(century + year, month, day, hour, minute).isoformat(" ", "minutes")
    except (ValueError, OverflowError):
        raise table.problem(row, f"'{' '.join(row.cells[:count])}' is not a date") from None


class _Layout:
    """What a header says of the rows under it."""

    def __init__(self, table: Table, header: Row) -> None:
        self._table, self._header, self.dates = table, header, _date_columns(header)
        self._is_paired = _is_real_time(header)
        if not (self._is_paired or _lists_frequencies(header)):
            raise not_a_spectrum(table, header)
        self._first = self.dates + (self._is_paired and "sep" in header.text)
        self._longest = max((len(row.cells) for row in table.rows[:50] if row.numbers[0] is not None), default=0)
        self._listed = tuple(header.numbers[-len(_labels(header)) :])
        self._bands: dict[tuple[object, ...], tuple[Floats, Floats]] = {}

    def _frequencies(self, row: Row, count: int) -> tuple[Floats, Floats]:
        """With the bands' widths."""
        labels = tuple(row.cells[self._first + 1 :: 2]) if self._is_paired else self._listed
        not_pairs = "should hold the same pairs of 'density (frequency)' as the other rows"
        if self._is_paired and (
            len(labels) != count or not row.cells[-1].endswith(")") or len(row.cells) < self._longest
        ):
            raise self._table.problem(row, not_pairs)
        if len(labels) != count:
            raise self._table.problem(row, f"has {count} densities, but the header has {len(labels)} frequencies")
        if labels not in self._bands:
            try:
                values = np.array([str(label).strip("()").replace(",", ".") for label in labels], dtype=float)
            except ValueError:
                raise self._table.problem(row, not_pairs) from None
            if not (len(values) > 2 and values[0] > 0 and np.all(np.diff(values) > 0)):
                raise self._table.problem(
                    row if self._is_paired else self._header, "the frequencies should be positive and rise"
                )
            self._bands[labels] = values, np.gradient(values)
        return self._bands[labels]

    def spectrum(self, row: Row) -> Spectrum | None:
        columns = range(self._first, len(row.cells), 1 + self._is_paired)
        (frequencies, widths), numbers = (
            self._frequencies(row, len(columns)),
            row.numbers[columns.start :: columns.step],
        )
        for column in columns if None in numbers else ():
            if row.numbers[column] is None and row.cells[column].upper() != "MM":
                raise self._table.not_a_number(row, column)
        distinct = set(numbers)
        if distinct & {None, *_MISSING} or distinct in ({99}, {0}):
            return None
        density = np.array(numbers, dtype=float)
        if density.min() < 0 or density[frequencies >= 0.3].max(initial=0.0) > _MOST_IN_SHORT_WAVES:
            raise self._table.problem(
                row, f"no sea has these densities, so this NDBC file is not a spectrum; {_WANTED}"
            )
        return Spectrum(frequencies, density, widths)
