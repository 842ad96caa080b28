"""Telling what a file of sea data holds, and reading it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from iswec_fem.errors import CaseError
from iswec_fem.files.table import METRES, Columns, Table, unit_in, words
from iswec_fem.waves.ndbc import BuoyRecords, is_buoy_file, read_buoy
from iswec_fem.waves.spectrum import Record, Spectrum

type Kind = Literal["spectrum", "record"]
type FrequencyUnit = Literal["hz", "rad/s"]
_FREQUENCY, _ANGULAR = ("f", "freq", "frequency", "frequencies"), ("omega", "w", "ω", "angular")
_DENSITY = ("s", "e", "density", "spectrum", "spectral", "psd", "energy", "sf", "variance")
_ELEVATION = ("eta", "η", "elevation", "elev", "z", "zeta", "level", "surface", "heave", "wave", "water")
_SECONDS = {"s": 1.0, "ms": 1e-3, "min": 60.0}
_EXPECTED = "an NDBC spectrum, columns of frequency and density, or columns of time and elevation"
_LONGEST_GAP = 5.0


@dataclass(frozen=True)
class Measured:
    """What a file holds: a spectrum, perhaps one of a buoy's, or a record with the spectrum estimated from it."""

    spectrum: Spectrum
    label: str
    buoy: BuoyRecords | None = None
    record: Record | None = None

    @property
    def notes(self) -> list[str]:
        missing = self.buoy.missing if self.buoy else []
        more = f" and {len(missing) - 24} more" if len(missing) > 24 else ""
        return [f"Skipped {len(missing)} missing records: {', '.join(missing[:24])}{more}."] if missing else []


def read_sea(
    path: Path, kind: Kind | None = None, record: int | str | None = None, unit: FrequencyUnit | None = None
) -> Measured:
    """``record`` chooses among a buoy's: a number from 1, a time, or "mean". ``unit`` is for a table without one."""
    table = Table(path)
    if is_buoy_file(table):
        if kind == "record":
            raise CaseError(f'{path}: is an NDBC file, not a record of elevation; use type = "spectrum"')
        buoy = read_buoy(table)
        return Measured(*_chosen(path, buoy, record), buoy=buoy)
    if record is not None:
        raise CaseError(f"{path}: holds one sea, so there is no record to choose")
    columns = table.columns(_EXPECTED)
    stated = _stated_kind(columns)
    if kind and stated and kind != stated:
        raise table.problem(columns.rows[0], f"the headings above are those of a {stated}, not of a {kind}")
    if (kind or stated or ("spectrum" if unit else _likely_kind(columns))) == "spectrum":
        return Measured(_spectrum(columns, unit), "a spectrum")
    series = _record(columns)
    return Measured(series.spectrum(), f"a record of {len(series.times)} samples", record=series)


def _chosen(path: Path, buoy: BuoyRecords, record: int | str | None) -> tuple[Spectrum, str]:
    if record == "mean":
        first = buoy.present[0]
        each = [np.interp(first.frequencies, other.frequencies, other.density, 0, 0) for other in buoy.present]
        return replace(first, density=np.mean(each, axis=0)), f"the mean of {len(each)} NDBC records"
    if record is None:
        found = [index for index, spectrum in enumerate(buoy.spectra) if spectrum]
    elif isinstance(record, int):
        found = [record - 1] * (0 < record <= len(buoy.times))
    else:
        found = [index for index, time in enumerate(buoy.times) if time.startswith(record.upper().replace("T", " "))]
    if not found:
        span = f"1 to {len(buoy.times)}, '{buoy.times[0]}' to '{buoy.times[-1]}', or 'mean'"
        raise CaseError(f"{path}: has no record {record!r}; the choices are {span}")
    spectrum, time = buoy.spectra[found[0]], buoy.times[found[0]]
    if spectrum is None:
        raise CaseError(f"{path}: the record of {time} is marked as missing; choose another")
    return spectrum, f"NDBC record {found[0] + 1} of {len(buoy.times)}, {time}"


def _stated_kind(columns: Columns) -> Kind | None:
    if columns.named(*_FREQUENCY, *_ANGULAR) is not None or {"hz", "rad"} & set(words(columns.heading(0))):
        return "spectrum"
    return "record" if columns.named("t", "time") is not None and "hz" not in columns.heading(1) else None


def _likely_kind(columns: Columns) -> Kind:
    """A spectrum is never negative and dies away. A record keeps crossing its mean."""
    values = columns.values[:, 1]
    if columns.values.shape[1] > 3 or (columns.headings and columns.named(*_ELEVATION, *_DENSITY) is None):
        raise columns.table.problem(columns.rows[0], f"the columns are not recognised; it should hold {_EXPECTED}")
    fades = values.min() >= 0 and min(part.mean() for part in np.array_split(values, 3)[::2]) < 0.5 * values.mean()
    return "spectrum" if fades else "record"


def _spectrum(columns: Columns, unit: FrequencyUnit | None) -> Spectrum:
    across = columns.named(*_FREQUENCY, *_ANGULAR) or 0
    phase, band = columns.named("phase", "phi", "φ"), columns.named("bandwidth", "band", "df", "width")
    width = columns.values.shape[1]
    if not columns.headings and width == 3:
        phase = 2
        columns.refuse(np.abs(columns.values[:, 2]) > 6.3, "column 3 is not a phase in radians; add a row of headings")
    others = [index for index in range(width) if index not in (across, phase, band)]
    up = others[0] if len(others) == 1 else columns.named(*_DENSITY)
    named = set(words(columns.heading(across)))
    if (
        up is None
        or across in (phase, band, columns.named(*_DENSITY))
        or {"period", "amplitude", "a"} & {*named, *words(columns.heading(up))}
    ):
        raise columns.table.problem(columns.rows[0], "the columns should be headed 'f [Hz]' and 'S [m2/Hz]'")
    stated = "hz" if "hz" in named else "rad/s" if named & {"rad", *_ANGULAR} else None
    if unit and stated and unit != stated:
        raise columns.table.problem(columns.rows[0], f"the heading above says {stated}, not {unit}")
    per = set(words(columns.heading(up)))
    per_unit = "hz" if "hz" in per else "rad/s" if "rad" in per else None
    given = stated or unit or per_unit or ("hz" if named & set(_FREQUENCY) else None)
    if given is None:
        raise columns.table.problem(
            columns.rows[0],
            "the frequencies may be in Hz or in rad/s; head the columns 'f [Hz]' and 'S [m2/Hz]', "
            "or give frequency_unit (--frequency-unit); if it is a record of the elevation, say so (--kind record)",
        )
    values, order = columns.values, columns.rising(across, "frequency")
    columns.refuse(values[:, across] < 0, "the frequency is negative")
    columns.refuse(values[:, up] < 0, "the density is negative")
    columns.refuse(np.isin(values[:, up], (999, 9999)), "the density is a mark for missing data")
    if band is not None:
        columns.refuse(values[:, band] <= 0, "the bandwidth should be positive")
    values = values[order][values[order, across] > 0]
    cycle, density_cycle = (1.0 if name == "hz" else 2 * np.pi for name in (given, per_unit or given))
    area = unit_in(columns.heading(up).replace("2", " "), METRES) ** 2
    spectrum = Spectrum.of(values[:, across] / cycle, values[:, up] * density_cycle * area)
    if not 0 < spectrum.height < 1e6:
        raise CaseError(f"{columns.table.path}: the spectrum holds no energy, or more than any sea")
    if band is not None:
        spectrum = replace(spectrum, widths=values[:, band] / cycle)
    if phase is not None:
        radians = unit_in(columns.heading(phase).replace("°", " deg"), dict.fromkeys(("deg", "degrees"), np.pi / 180))
        spectrum = replace(spectrum, phases=values[:, phase] * radians)
    return spectrum


def _record(columns: Columns) -> Record:
    along, width = columns.named("t", "time") or 0, columns.values.shape[1]
    up = 1 - along if width == 2 else columns.named(*_ELEVATION)
    if up is None:
        raise columns.table.problem(columns.rows[0], f"of {width} columns, head two 't [s]' and 'eta [m]'")
    order = columns.rising(along, "time")
    steps, levels = np.abs(np.diff(columns.values[:, along])), columns.values[:, up]
    columns.refuse(np.r_[False, steps > _LONGEST_GAP * np.median(steps)], "the record has a gap before this row")
    departures = np.abs(levels - np.median(levels))
    marks = np.isin(np.abs(levels), (99, 99.9, 99.99, 999, 999.9, 999.99, 9999)) | (np.abs(levels) > 1e9)
    columns.refuse(marks & (departures > 10 * np.median(departures)), "the elevation is a mark for missing data")
    times = columns.values[order, along] * unit_in(columns.heading(along), _SECONDS)
    levels = levels[order] * unit_in(columns.heading(up), METRES)
    record = Record(times - times[0], levels - levels.mean(), float(levels.mean()))
    if len(times) < 16 or record.crossing_period is None:
        raise CaseError(f"{columns.table.path}: holds less than one whole wave; it should hold {_EXPECTED}")
    return record
