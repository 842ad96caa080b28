"""A measured spectrum, and its usual figures."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.waves import linear


def sector_widths(degrees: Floats) -> Floats:
    """Of rising angles, which may be uneven or cover only part of the circle."""
    gaps = np.diff(degrees, append=degrees[0] + 360)
    gaps = np.minimum(gaps, np.sort(gaps)[-2:][0])
    return (gaps + np.roll(gaps, 1)) / 2


@dataclass(frozen=True)
class Directions:
    """Where the waves of each frequency come from, clockwise from north."""

    moments: Complexes
    """The mean of ``exp(i angle)`` over each band's energy."""
    degrees: Floats | None = None
    densities: Floats | None = None
    """In m^2/Hz/degree, a row a frequency and a column for each of ``degrees``, if the file has them."""

    @classmethod
    def of_moments(cls, mean_deg: Floats, spread_deg: Floats) -> "Directions":
        lengths = np.maximum(1 - np.radians(spread_deg) ** 2 / 2, 0)
        return cls(np.nan_to_num(lengths * np.exp(1j * np.radians(mean_deg))).astype(complex))

    @classmethod
    def of_densities(cls, degrees: Floats, densities: Floats) -> "Directions":
        totals = densities @ (widths := sector_widths(degrees))
        moments = np.asarray(densities @ (widths * np.exp(1j * np.radians(degrees))), dtype=np.complex128)
        return cls(moments / np.where(totals > 0, totals, 1), degrees, densities)


@dataclass(frozen=True)
class Spectrum:
    """Rising ``frequencies`` in Hz, each the centre of a band, and the variance density there in m^2/Hz."""

    frequencies: Floats
    density: Floats
    widths: Floats
    phases: Floats | None = None
    """In radians: the elevation at x = 0 is the sum of ``a cos(2 pi f t + phase)``."""
    directions: Directions | None = None

    @classmethod
    def of(cls, frequencies: Floats, density: Floats) -> "Spectrum":
        return cls(frequencies, density, np.gradient(frequencies))

    @property
    def variances(self) -> Floats:
        return self.density * self.widths

    @property
    def height(self) -> float:
        """Hm0."""
        return float(4 * np.sqrt(self.variances.sum()))

    @property
    def peak_period(self) -> float:
        return float(1 / self.frequencies[self.density.argmax()])

    @property
    def typical_period(self) -> float:
        """What a tank is sized for: the peak's, or the median if the peak is a swell far from most of the energy."""
        median = 1 / self.quantile(0.5)
        return self.peak_period if self.peak_period < 1.5 * median else median

    @property
    def energy_period(self) -> float:
        return float((self.variances / self.frequencies).sum() / self.variances.sum())

    @property
    def direction_and_spread(self) -> tuple[float, float] | None:
        """Of the whole sea, in degrees, as Kuik, van Vledder and Holthuijsen define them."""
        if self.directions is None:
            return None
        moment = self.variances @ self.directions.moments / self.variances.sum()
        return float(np.angle(moment, deg=True) % 360), float(np.degrees(np.sqrt(max(2 - 2 * float(abs(moment)), 0))))

    def flux(self, depth: float | None, density: float, gravity: float) -> float:
        """In W per metre of crest, in deep water unless a depth is given."""
        if depth is None:
            return density * gravity**2 * self.height**2 * self.energy_period / (64 * np.pi)
        speeds = [linear.group_velocity(1 / frequency, depth, gravity) for frequency in self.frequencies]
        return float(density * gravity * self.variances @ speeds)

    def scaled(self, factor: float) -> "Spectrum":
        """With lengths times ``factor``, by Froude's law."""
        pace, directions = factor**-0.5, self.directions
        if directions and directions.densities is not None:
            directions = replace(directions, densities=directions.densities * factor**2.5)
        scaled = replace(self, frequencies=self.frequencies * pace, widths=self.widths * pace)
        return replace(scaled, density=self.density * factor**2.5, directions=directions)

    def share_below(self, frequencies: Floats) -> Floats:
        """Of the energy, which is taken to be spread evenly over each band."""
        return np.interp(frequencies, *self._cumulative())

    def quantile(self, share: float) -> float:
        edges, shares = self._cumulative()
        return float(np.interp(share, shares, edges))

    def _cumulative(self) -> tuple[Floats, Floats]:
        centres = self.frequencies
        first, last = max(centres[0] - self.widths[0] / 2, centres[0] / 2), centres[-1] + self.widths[-1] / 2
        edges = np.concatenate([[first], (centres[1:] + centres[:-1]) / 2, [last]])
        return edges, np.concatenate([[0.0], self.variances.cumsum()]) / self.variances.sum()


@dataclass(frozen=True)
class SpectrumSeries:
    """A buoy's or a model's records in the file's order, by time as ``YYYY-MM-DD hh:mm``. A missing one is None."""

    source: str
    times: list[str]
    spectra: list[Spectrum | None]

    @property
    def missing(self) -> list[str]:
        return [time for time, spectrum in zip(self.times, self.spectra, strict=True) if spectrum is None]

    @property
    def present(self) -> list[Spectrum]:
        return [spectrum for spectrum in self.spectra if spectrum]

    def mean(self) -> Spectrum:
        """On the first record's frequencies."""
        first, present = self.present[0], self.present

        def mean(rows: Iterable[np.ndarray]) -> np.ndarray:
            resampled = (
                np.interp(first.frequencies, each.frequencies, row, 0, 0)
                for each, row in zip(present, rows, strict=True)
            )
            return sum(resampled, np.zeros(1)) / len(present)

        every = [each.directions for each in present if each.directions]
        density, directions = mean(each.density for each in present), next(iter(every), None)
        if directions and directions.degrees is not None:
            total = sum((each.densities for each in every if each.densities is not None), np.zeros(1))
            directions = Directions.of_densities(directions.degrees, total / len(present))
        elif directions:
            moments = mean(each.density * (each.directions.moments if each.directions else 0) for each in present)
            known = mean(each.density * bool(each.directions) for each in present)
            directions = Directions(moments / np.where(known > 0, known, 1))
        return replace(first, density=density, directions=directions)


@dataclass(frozen=True)
class Record:
    """A measured elevation about its ``mean``, at rising times that start from zero and may be uneven."""

    times: Floats
    elevations: Floats
    mean: float

    @property
    def height(self) -> float:
        """Four standard deviations."""
        return float(4 * self.elevations.std())

    @property
    def crossing_period(self) -> float | None:
        """The mean time between up-crossings, if there are two."""
        before, after = self.elevations[:-1], self.elevations[1:]
        up = np.flatnonzero((before < 0) & (after >= 0))
        instants = self.times[up] + np.diff(self.times)[up] * before[up] / (before[up] - after[up])
        return float(np.ptp(instants) / (len(up) - 1)) if len(up) > 1 else None

    def scaled(self, factor: float) -> "Record":
        return Record(self.times * factor**0.5, self.elevations * factor, self.mean * factor)

    def evenly(self) -> tuple[Floats, float]:
        """As many samples at even steps, and that step."""
        from scipy.interpolate import CubicSpline

        times, step = np.linspace(0, self.times[-1], len(self.times), retstep=True)
        return CubicSpline(self.times, self.elevations)(times), float(step)

    def spectrum(self) -> Spectrum:
        """Welch's estimate over stretches of some twenty waves, scaled to the record's own variance."""
        from scipy.signal import welch

        values, step = self.evenly()
        stretch = min(len(values), max(64, round(24 * (self.crossing_period or self.times[-1]) / step)))
        frequencies, density = welch(values, 1 / step, window=("tukey", 0.25), nperseg=stretch, nfft=2 * stretch)
        estimate = Spectrum.of(frequencies[1:], density[1:])
        return replace(estimate, density=estimate.density * (self.height / estimate.height) ** 2)
