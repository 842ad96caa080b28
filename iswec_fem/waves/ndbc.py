"""The spectral density files of NOAA's National Data Buoy Center, in their historical and real-time layouts."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from iswec_fem.errors import CaseError
from iswec_fem.files.table import Row, Table, words
from iswec_fem.waves.spectrum import Spectrum

_YEAR, _DATE = {"yy", "yyyy", "yr", "year"}, {"mm", "dd", "hh", "mn", "mo", "dy", "hr"}
_MISSING = (999.0, 9999.0)
# In m^2/Hz at 0.3 Hz and above, where a saturated sea holds a few tenths. Files of directions hold hundreds.
_MOST_IN_SHORT_WAVES = 20.0
_WANTED = "use the station's spectral wave density: 'swden' among the historical data, or '.data_spec'"


@dataclass(frozen=True)
class BuoyRecords:
    """In the file's order, by time as ``YYYY-MM-DD hh:mm``. A missing record has no spectrum."""

    times: list[str]
    spectra: list[Spectrum | None]

    @property
    def missing(self) -> list[str]:
        return [time for time, spectrum in zip(self.times, self.spectra, strict=True) if spectrum is None]

    @property
    def present(self) -> list[Spectrum]:
        return [spectrum for spectrum in self.spectra if spectrum]


def _date_columns(row: Row) -> int:
    """How many columns a header gives to the date, or zero for any other row."""
    names = [word for cell in row.cells[:6] for word in words(cell)[:1]]
    if not names or names[0] not in _YEAR or not set(names[1:4]) <= _DATE or len(names) < 5:
        return 0
    return 5 if names[4] in _DATE else 4


def is_buoy_file(table: Table) -> bool:
    return any(map(_date_columns, table.rows[:50]))


def read_buoy(table: Table) -> BuoyRecords:
    """Files that were joined may have several headers."""
    times, spectra, header = [], [], None
    for row in table.rows:
        if _date_columns(row):
            header = header if header and "yr" in row.cells[0].lower() else _checked(table, row)
        elif header and any(number is not None for number in row.numbers[:4]) and not row.is_comment:
            times.append(_time(table, row, _date_columns(header)))
            spectra.append(_spectrum(table, row, header))
    records = BuoyRecords(times, spectra)
    if not records.present:
        raise CaseError(f"{table.path}: has no record with a spectrum; {len(times)} are marked as missing")
    return records


def _labels(header: Row) -> list[str]:
    return [cell for cell in header.cells if words(cell)][_date_columns(header) :]


def _is_real_time(header: Row) -> bool:
    return "spec_1" in header.text


def _checked(table: Table, header: Row) -> Row:
    frequencies = header.numbers[-len(_labels(header)) :]
    if _is_real_time(header):
        return header
    if None in frequencies or len(frequencies) < 3:
        columns = " ".join(_labels(header)[:4])
        raise table.problem(header, f"this NDBC file is not a spectrum: its columns are {columns} ...; {_WANTED}")
    return header


def _time(table: Table, row: Row, count: int) -> str:
    try:
        year, month, day, hour, minute = (
            int(cell if cell.isdecimal() else "") for cell in [*row.cells[:count], "0"][:5]
        )
        century = 0 if year > 99 else 1900 if year >= 70 else 2000
        return datetime(century + year, month, day, hour, minute).isoformat(" ", "minutes")
    except (ValueError, OverflowError):
        raise table.problem(row, f"'{' '.join(row.cells[:count])}' is not a date") from None


def _spectrum(table: Table, row: Row, header: Row) -> Spectrum | None:
    first = _date_columns(header)
    if _is_real_time(header):
        columns = range(first + ("sep" in header.text), len(row.cells), 2)
        labels = row.cells[columns.start + 1 :: 2]
        try:
            frequencies = np.array([label.strip("()").replace(",", ".") for label in labels], dtype=float)
        except ValueError:
            frequencies = np.zeros(0)
        longest = max(len(other.cells) for other in table.rows[:50] if other.numbers[0] is not None)
        if len(frequencies) != len(columns) or not labels or not labels[-1].endswith(")") or len(row.cells) < longest:
            raise table.problem(row, "should hold the same pairs of 'density (frequency)' as the other rows")
    else:
        columns = range(first, len(row.cells))
        frequencies = np.array(header.numbers[-len(_labels(header)) :], dtype=float)
        if len(columns) != len(frequencies):
            raise table.problem(row, f"has {len(columns)} densities, but the header has {len(frequencies)} frequencies")
    for column in columns:
        if row.numbers[column] is None and row.cells[column].upper() != "MM":
            raise table.not_a_number(row, column)
    density = np.array([row.numbers[column] for column in columns], dtype=float)
    if not (len(frequencies) > 2 and frequencies[0] > 0 and np.all(np.diff(frequencies) > 0)):
        raise table.problem(row if _is_real_time(header) else header, "the frequencies should be positive and rise")
    if np.isnan(density).any() or np.isin(density, _MISSING).any() or np.all(density == 99) or not density.any():
        return None
    if density.min() < 0 or density[frequencies >= 0.3].max(initial=0.0) > _MOST_IN_SHORT_WAVES:
        raise table.problem(row, f"no sea has these densities, so this NDBC file is not a spectrum; {_WANTED}")
    return Spectrum.of(frequencies, density)
