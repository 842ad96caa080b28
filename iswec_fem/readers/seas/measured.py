"""Seas from files: a spectrum, or a record of the elevation."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field

from iswec_fem._arrays import Complexes, Floats
from iswec_fem._settings import FilePath, NonNegative, Number, Positive
from iswec_fem.errors import CaseError
from iswec_fem.readers.seas.choices import Choices, FrequencyUnit, Kind
from iswec_fem.readers.units import LengthUnit
from iswec_fem.waves.sea import SHORT_WAVE_SHARE, OpenWater, Sea, Waves, irregular_sea, lead_time
from iswec_fem.waves.spectra import SEED, Components, Seed, random_phases
from iswec_fem.waves.spectrum import Record, Spectrum
from iswec_fem.waves.spreading import Spreading, cosine_spreading, measured_spreading, spread_angles

if TYPE_CHECKING:
    from iswec_fem.readers.seas.sea_files import Measured

# The shares of the energy at which the band of components starts and stops.
_KEPT = (0.002, 0.995)
_PERIODS_PER_REPEAT = 19
_MOST_COMPONENTS = 5000


def _sea_of(spectrum: Spectrum, frequencies: Floats, amplitudes: Complexes, depth: float, gravity: float) -> Sea:
    if len(frequencies) > _MOST_COMPONENTS:
        raise CaseError(
            f"waves.path: this sea needs {len(frequencies)} components, and the limit is {_MOST_COMPONENTS}; "
            "take a shorter duration of a record, or give components for a spectrum"
        )
    figures = {"height": spectrum.height, "period": spectrum.typical_period}
    return irregular_sea(2 * np.pi * frequencies, amplitudes, **figures, depth=depth, gravity=gravity)


class _FromFile(Waves):
    """``column``, ``unit`` and ``sheet`` settle what the file leaves open."""

    path: FilePath
    column: Annotated[int, Field(strict=True)] | str | None = None
    unit: LengthUnit | None = None
    sheet: str | None = None

    def _read(self, kind: Kind, record: int | str | None = None, **choices: Any) -> "Measured":
        from iswec_fem.readers.seas.sea_files import read_sea

        columns = () if self.column is None else (self.column,)
        return read_sea(self.path, kind, record, Choices(columns=columns, unit=self.unit, sheet=self.sheet, **choices))


class MeasuredSpectrum(_FromFile):
    """A buoy's or a wave model's file, or a table of densities. Its phases are used unless a seed is given."""

    type: Literal["spectrum"] = "spectrum"
    site: Annotated[int, Field(strict=True, ge=1)] | None = None
    record: Annotated[int, Field(strict=True)] | str | None = None
    frequency_unit: FrequencyUnit | None = None
    seed: Seed | None = None
    components: Components | None = None
    spreading: Spreading | None = None

    def _sea(self, depth: float, gravity: float, water: OpenWater | None = None) -> Sea:
        found = self._read("spectrum", self.record, frequency_unit=self.frequency_unit, site=self.site)
        spectrum = found.spectrum.scaled(self.scale)
        low, high = (spectrum.quantile(share) for share in _KEPT)
        repeat = _PERIODS_PER_REPEAT * spectrum.typical_period
        if spectrum.phases is not None and self.seed is None and self.components is None:
            kept = (spectrum.frequencies + spectrum.widths > low) & (spectrum.frequencies - spectrum.widths < high)
            frequencies, variances = spectrum.frequencies[kept], spectrum.variances[kept]
            phases = np.exp(-1j * spectrum.phases[kept])
        else:
            repeat = self.components / (high - low) if self.components else repeat
            count = self.components or min(max(2, int(np.ceil((high - low) * repeat))), _MOST_COMPONENTS + 1)
            edges = low + np.arange(count + 1) / repeat
            frequencies = (edges[1:] + edges[:-1]) / 2
            variances = np.diff(spectrum.share_below(edges)) * spectrum.variances.sum()
            phases = random_phases(SEED if self.seed is None else self.seed, count)
        sea = _sea_of(spectrum, frequencies, np.sqrt(2 * variances) * phases, depth, gravity)
        angles: Floats | float = 0.0
        notes = (f"{self.path.name}: {found.description}.", *found.notes)
        if isinstance(self.spreading, float):
            angles = spread_angles(variances, cosine_spreading(self.spreading))
        elif self.spreading is None and spectrum.directions and water and water.dimension == 3:
            angles = spread_angles(variances, measured_spreading(spectrum, frequencies))
            notes += (f"The file's directions are used, turned so that their mean is {self.direction_deg:g} deg.",)
        elif self.spreading is None and (spectrum.directions or (water and water.dimension == 3)):
            cause = "only open water in 3D takes directions" if spectrum.directions else "the file gives no directions"
            notes += (f"The sea is long-crested, since {cause}.",)
        sea = self._placed(sea, water, angles)
        return replace(sea, duration=repeat, notes=(*notes, *sea.notes))


class MeasuredRecord(_FromFile):
    """A record of the elevation, which the sea has at ``position`` after ``delay``.

    ``start`` and ``duration`` choose a part of it, in the file's own seconds from its first row.
    """

    type: Literal["record"] = "record"
    sample_rate: Positive | None = None
    position: Number | None = None
    start: NonNegative = 0.0
    duration: Positive | None = None
    delay: Positive | None = None
    trials: Annotated[int, Field(strict=True, ge=0, le=10)] | None = None

    def _part(self, whole: Record) -> Record:
        stop = self.start + self.duration if self.duration else whole.times[-1]
        kept = (whole.times >= self.start) & (whole.times <= stop)
        if stop > whole.times[-1] * (1 + 1e-3) or kept.sum() < 16:
            key = "duration" if self.duration else "start"
            raise CaseError(f"waves.{key}: should leave 16 rows or more within the record's {whole.times[-1]:.6g} s")
        levels = whole.elevations[kept]
        return Record(whole.times[kept] - whole.times[kept][0], levels - levels.mean(), whole.mean + levels.mean())

    def _sea(self, depth: float, gravity: float, water: OpenWater | None = None) -> Sea:
        found = self._read("record", sample_rate=self.sample_rate)
        assert found.record
        record = self._part(found.record).scaled(self.scale)
        spectrum, (values, step) = record.spectrum(), record.evenly()
        period, length = spectrum.typical_period, float(record.times[-1])
        position = self.position or 0.0
        delay = self.delay or lead_time(position, period, depth, gravity, water)
        if (delay + length) / step > 2e7:
            raise CaseError(f"waves.{'delay' if self.delay else 'position'}: is too far from the start")
        # Beyond its ends the record fades out as its own mirror image, so that it has no jump to excite short waves.
        edge = max(1, min(round(period / step), len(values) - 1))
        fade = np.cos(np.linspace(0, np.pi / 2, edge)) ** 2
        faded = np.concatenate([(values[1 : edge + 1] * fade)[::-1], values, values[-2 : -edge - 2 : -1] * fade])
        count = len(faded) + round(delay / step)
        frequencies, amplitudes = np.fft.rfftfreq(count, step), 2 * np.fft.rfft(faded, count).conj() / count
        # Drift and tide are not waves that the tank can make.
        kept = (frequencies >= max(spectrum.quantile(_KEPT[0]), 0.03 / period)) & (
            frequencies <= spectrum.quantile(_KEPT[1])
        )
        sea = self._placed(_sea_of(spectrum, frequencies[kept], amplitudes[kept], depth, gravity), water)
        return replace(
            sea.arriving(position, delay - edge * step),
            is_record=True,
            start=delay,
            duration=length,
            silent_from=delay + length,
            allowed_short_share=SHORT_WAVE_SHARE["record"],
            occupancy=length / (count * step),
            notes=(
                f"{self.path.name}: {found.description}.",
                f"{self.path.name} reaches x = {position:g} m from t = {delay:.4g} to {delay + length:.4g} s.",
                *sea.notes,
            ),
        )
