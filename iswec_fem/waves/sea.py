"""Any incident sea, reduced to a sum of travelling harmonics."""

from dataclasses import dataclass

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.waves import linear


@dataclass(frozen=True)
class Sea:
    """Each harmonic is the real part of its amplitude times ``exp(i (k x - omega t))``."""

    depth: float
    frequencies: Floats
    wavenumbers: Floats
    amplitudes: Complexes
    speeds: Complexes
    """Horizontal velocity amplitudes at z = 0."""
    current: float
    """The uniform return flow that cancels the waves' mass flux."""
    height: float
    period: float
    wavelength: float
    regular: bool
    valid_up_to: float
    """Above this z the velocity keeps its value there, since short components would grow without bound."""

    def phases(self, time: float) -> Complexes:
        """What to multiply the shapes by, to get the sea at a time."""
        return np.exp(-1j * self.frequencies * time)

    def elevation_shapes(self, x: Floats) -> Complexes:
        """One row a position, one column a harmonic."""
        return self.amplitudes * np.exp(1j * np.outer(x, self.wavenumbers))

    def velocity_shapes(self, x: Floats, z: Floats) -> tuple[Complexes, Complexes]:
        """Horizontal and vertical velocity, laid out as `elevation_shapes`."""
        k, level = self.wavenumbers, np.clip(z, -self.depth, self.valid_up_to)[:, None]
        rising, falling = np.exp(k * level), np.exp(-k * (level + 2 * self.depth))
        along = self.speeds * np.exp(1j * np.outer(x, k)) / (1 + np.exp(-2 * k * self.depth))
        return along * (rising + falling), -1j * along * (rising - falling)

    def power(self, density: float, gravity: float) -> float:
        """Mean energy flux by linear theory, in W per metre of crest."""
        if self.regular:
            return linear.wave_power(self.height, self.period, self.depth, density, gravity)
        return sum(
            linear.wave_power(2 * abs(amplitude), 2 * np.pi / frequency, self.depth, density, gravity)
            for amplitude, frequency in zip(self.amplitudes, self.frequencies, strict=True)
        )

    @property
    def steepness(self) -> float:
        """The greatest slope of a sine wave of this height and length."""
        return np.pi * self.height / self.wavelength


def linear_sea(
    frequencies: Floats, amplitudes: Complexes, *, height: float, period: float, depth: float, gravity: float
) -> Sea:
    """A sum of linear waves."""
    k = np.array([linear.wavenumber(2 * np.pi / frequency, depth, gravity) for frequency in frequencies])
    speeds = amplitudes * gravity * k / frequencies
    regular = len(frequencies) == 1
    return Sea(
        depth=depth,
        frequencies=frequencies,
        wavenumbers=k,
        amplitudes=amplitudes,
        speeds=speeds,
        current=-float(np.vdot(amplitudes, speeds).real) / (2 * depth),
        height=height,
        period=period,
        wavelength=linear.wavelength(period, depth, gravity),
        regular=regular,
        valid_up_to=height if regular else 0.0,
    )
