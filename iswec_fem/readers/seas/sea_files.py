"""Telling what a file of sea data holds, and reading it. Every command and key that takes such a file comes here."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from iswec_fem.errors import CaseError
from iswec_fem.readers.seas.choices import Choices, Kind
from iswec_fem.readers.seas.elevation import read_record
from iswec_fem.readers.seas.netcdf import read_netcdf
from iswec_fem.readers.seas.sites.hindcast import holds_sea_states, read_sea_states
from iswec_fem.readers.seas.sites.occurrence import Heights, Scatter
from iswec_fem.readers.seas.sites.scatter_matrix import find_matrix
from iswec_fem.readers.seas.spectra import ndbc
from iswec_fem.readers.seas.spectra.columns import frequency_columns, read_spectrum
from iswec_fem.readers.seas.spectra.conventions import density_unit
from iswec_fem.readers.seas.spectra.formats import format_of, read_format
from iswec_fem.readers.tables.clocks import time_columns
from iswec_fem.readers.tables.columns import Columns
from iswec_fem.readers.tables.headings import quantities_in
from iswec_fem.readers.tables.opening import MOST_TEXT_MIB, form_of, open_table
from iswec_fem.readers.tables.table import Table
from iswec_fem.readers.text import read_text
from iswec_fem.waves.spectrum import Record, Spectrum, SpectrumSeries

type Contents = SpectrumSeries | Spectrum | Record | Scatter | Heights
_EXPECTED = "a spectrum, a record of the elevation, a series of sea states or a scatter table"


@dataclass(frozen=True)
class Measured:
    """One sea: a spectrum, perhaps one of a series, or a record with the spectrum estimated from it."""

    spectrum: Spectrum
    label: str
    understood: list[str]
    buoy: SpectrumSeries | None = None
    record: Record | None = None

    @property
    def description(self) -> str:
        return "; ".join([self.label, *self.understood])

    @property
    def notes(self) -> list[str]:
        missing = self.buoy.missing if self.buoy else []
        more = f" and {len(missing) - 24} more" if len(missing) > 24 else ""
        return [f"Skipped {len(missing)} missing records: {', '.join(missing[:24])}{more}."] if missing else []


def read_contents(path: Path, choices: Choices) -> tuple[Contents, list[str]]:
    """Whatever the file holds, and what was understood of it."""
    found, understood = _opened(path, choices)
    contents, more = _from_table(found, choices) if isinstance(found, Table) else (found, [])
    if isinstance(contents, SpectrumSeries):
        if choices.unit or (choices.columns and contents.source != "NetCDF") or choices.frequency_unit == "rad/s":
            raise CaseError(f"{path}: a {contents.source} file has its own units and columns, so none can be given")
        if not contents.present:
            raise CaseError(f"{path}: has no record with a spectrum; {len(contents.times)} are marked as missing")
    return contents, [*understood, *more]


def _opened(path: Path, choices: Choices) -> tuple[SpectrumSeries | Table, list[str]]:
    form = form_of(path)
    if form == "netcdf":
        return read_netcdf(path, choices)
    text = read_text(path, MOST_TEXT_MIB) if form == "text" and choices.sheet is None else None
    if text and (name := format_of(text)):
        return read_format(path, text, name, choices.site)
    if choices.site:
        raise CaseError(f"{path}: is a table, so there is no site to choose; choose its columns with column (--column)")
    return open_table(path, choices.sheet) if text is None else Table.of_text(path, text), []


def _from_table(table: Table, choices: Choices) -> tuple[Contents, list[str]]:
    header = ndbc.buoy_header(table)
    if header and ndbc.holds_spectra(header):
        return ndbc.read_buoy(table), ["frequencies in Hz and densities in m2/Hz, as NDBC gives them"]
    if header and choices.kind == "spectrum":
        raise ndbc.not_a_spectrum(table, header)
    if matrix := find_matrix(table, insisted=False):
        return matrix.read(choices)
    wants_site = choices.kind in ("scatter", "series") or choices.period
    matrix = find_matrix(table, insisted=True) if wants_site and choices.kind != "series" else None
    try:
        columns = Columns(table, _EXPECTED)
    except CaseError:
        if not matrix:
            raise
        return matrix.read(choices)
    stated = _stated_kind(columns)
    if matrix and not stated:
        return matrix.read(choices)
    if stated == "series" and choices.kind == "record" and choices.columns:
        stated = "record"
    if choices.kind in ("spectrum", "record") and stated and choices.kind != stated:
        what = "series of sea states" if stated == "series" else stated
        raise table.problem(columns.rows[0], f"the headings above are those of a {what}, not of a {choices.kind}")
    kind = stated or ("series" if wants_site else choices.kind) or _likely_kind(columns, choices)
    reader = read_sea_states if kind == "series" else read_spectrum if kind == "spectrum" else read_record
    return reader(columns, choices), columns.understood


def _stated_kind(columns: Columns) -> Kind | None:
    """A shaft's speed is in rad/s too, so a frequency beside a time makes a spectrum only with a density."""
    has_energy = columns.holding("density") or any(density_unit(heading.unit) for heading in columns.headings)
    has_phases = columns.holding("amplitude") and (frequency_columns(columns) or columns.holding("period"))
    has_frequency = frequency_columns(columns)
    if has_energy and has_frequency and not columns.holding("hs"):
        return "spectrum"
    if holds_sea_states(columns):
        return "series"
    if any(density_unit(heading.unit) for heading in columns.headings) or (has_phases and not time_columns(columns)):
        return "spectrum"
    has_clock = any(columns.rows[0].cell(index) != columns.rows[-1].cell(index) for index in columns.stamps)
    if time_columns(columns) or has_clock or (columns.holding("elevation", "heave") and not has_frequency):
        return "record"
    return "spectrum" if has_frequency else None


def _likely_kind(columns: Columns, choices: Choices) -> Kind:
    """Of columns without names. Only a record can be negative or keep its level; a spectrum dies away."""
    if choices.frequency_unit or choices.sample_rate:
        return "spectrum" if choices.frequency_unit else "record"
    if not columns.numeric:
        raise columns.table.problem(columns.rows[0], f"has no column of numbers; it should hold {_EXPECTED}")
    values = columns.values(columns.numeric[:2][-1])
    if len(values) < 3:
        raise CaseError(f"{columns.path}: has too few rows of numbers; it should hold {_EXPECTED}")
    fades = values.min() >= 0 and min(part.mean() for part in np.array_split(values, 3)[::2]) < 0.5 * values.mean()
    titled = {quantity for caption in columns.captions for quantity in quantities_in(caption)}
    if values.min() >= 0 and not fades and "hs" in titled and "elevation" not in titled:
        raise CaseError(
            f"{columns.path}: may hold values of Hs or a record of the elevation; head its columns, "
            "or give kind (--kind) as record"
        )
    return "spectrum" if fades else "record"


def read_sea(
    path: Path, kind: Kind | None = None, record: int | str | None = None, choices: Choices | None = None
) -> Measured:
    """``record`` chooses among a series of spectra: a number from 1, a time, or "mean"."""
    return one_sea(path, *read_contents(path, replace(choices or Choices(), kind=kind)), kind, record)


def one_sea(
    path: Path, contents: Contents, understood: list[str], kind: Kind | None, record: int | str | None
) -> Measured:
    if isinstance(contents, Scatter | Heights):
        raise CaseError(f"{path}: holds a site's sea states, not one sea; it is for 'iswec power-matrix'")
    if isinstance(contents, SpectrumSeries):
        if kind == "record":
            raise CaseError(
                f'{path}: holds {contents.source} spectra, not a record of elevation; use type = "spectrum"'
            )
        return Measured(*_chosen(path, contents, record), understood, buoy=contents)
    if record is not None:
        raise CaseError(f"{path}: holds one sea, so there is no record to choose")
    if isinstance(contents, Spectrum):
        return Measured(contents, "a spectrum", understood)
    return Measured(contents.spectrum(), f"a record of {len(contents.times)} samples", understood, record=contents)


def _chosen(path: Path, series: SpectrumSeries, record: int | str | None) -> tuple[Spectrum, str]:
    if record == "mean":
        return series.mean(), f"the mean of {len(series.present)} {series.source} records"
    if record is None:
        found = [index for index, spectrum in enumerate(series.spectra) if spectrum]
    elif isinstance(record, int):
        found = [record - 1] * (0 < record <= len(series.times))
    else:
        found = [index for index, time in enumerate(series.times) if time.startswith(record.upper().replace("T", " "))]
    if not found:
        span = f"1 to {len(series.times)}, '{series.times[0]}' to '{series.times[-1]}', or 'mean'"
        raise CaseError(f"{path}: has no record {record!r}; the choices are {span}")
    spectrum, time = series.spectra[found[0]], series.times[found[0]]
    if spectrum is None:
        raise CaseError(f"{path}: the record of {time} is marked as missing; choose another")
    return spectrum, f"{series.source} record {found[0] + 1} of {len(series.times)}, {time}"
