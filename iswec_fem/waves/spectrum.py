"""A measured spectrum, and its usual figures."""

from dataclasses import dataclass, replace

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.waves import linear


@dataclass(frozen=True)
class Spectrum:
    """Rising ``frequencies`` in Hz, each the centre of a band, and the variance density there in m^2/Hz."""

    frequencies: Floats
    density: Floats
    widths: Floats
    phases: Floats | None = None
    """In radians: the elevation at x = 0 is the sum of ``a cos(2 pi f t + phase)``."""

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

    def flux(self, depth: float | None, density: float, gravity: float) -> float:
        """In W per metre of crest, in deep water unless a depth is given."""
        if depth is None:
            return density * gravity**2 * self.height**2 * self.energy_period / (64 * np.pi)
        speeds = [linear.group_velocity(1 / frequency, depth, gravity) for frequency in self.frequencies]
        return float(density * gravity * self.variances @ speeds)

    def scaled(self, factor: float) -> "Spectrum":
        """With lengths times ``factor``, by Froude's law."""
        pace = factor**-0.5
        return replace(
            self, frequencies=self.frequencies * pace, density=self.density * factor**2.5, widths=self.widths * pace
        )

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
