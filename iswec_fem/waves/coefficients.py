"""What linear theory says of some bodies in waves. An amplitude X stands for the real part of X exp(-i omega t)."""

from dataclasses import dataclass, field

import numpy as np

from iswec_fem._arrays import Complexes, Floats


def plane_waves(
    points: Floats, normals: Floats, k: Floats | float, headings: Floats, depth: float
) -> tuple[Complexes, Complexes]:
    """The head under waves of unit amplitude, and its slope along the normals: a row a point, and a column a wave."""
    along = 1j * k * np.array([np.cos(headings), np.sin(headings)])
    rising, falling = np.exp(k * points[:, 2:]), np.exp(-k * (points[:, 2:] + 2 * depth))
    waves = np.exp(points[:, :2] @ along) / (1 + np.exp(-2 * k * depth))
    slopes = normals[:, :2] @ along * (rising + falling) + k * normals[:, 2:] * (rising - falling)
    return waves * (rising + falling), waves * slopes


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The first axis counts rising frequencies. The modes are six for each body, and then one for each chamber.

    A chamber's mode is the volume by which its water has risen, and its load is a pressure.
    """

    frequencies: Floats
    headings: Floats
    added_mass: Floats
    damping: Floats
    excitation: Complexes
    """For each heading, of a wave of unit amplitude whose crest is at the ``origin`` at t = 0."""
    origin: Floats = field(default_factory=lambda: np.zeros(2))
    heads: Complexes | None = None
    """What the bodies add at some points: for a unit speed of each mode, and then for the wave along each heading."""
    far_waves: Complexes | None = None
    """The same of the wave that leaves along each heading: its amplitude in 2D, and in 3D that in each radian."""
    errors: Floats | float = 0.0
    """The share by which coarser panels change the impedances."""

    @property
    def impedances(self) -> Complexes:
        """The loads that unit speeds take."""
        return np.asarray(self.damping - 1j * self.frequencies[:, None, None] * self.added_mass, complex)

    def along_frequencies(self, frequencies: Floats) -> Floats:
        """Weights that interpolate any of its tables. Beyond their ends the last values hold."""
        from scipy.interpolate import make_interp_spline

        known = self.frequencies
        if len(known) == 1:
            return np.ones((len(frequencies), 1))
        spline = make_interp_spline(known, np.eye(len(known)), min(3, len(known) - 1))
        return spline(np.clip(frequencies, known[0], known[-1]))

    @property
    def goes_all_round(self) -> bool:
        steps = np.diff(self.headings, append=self.headings[0] + 2 * np.pi)
        return len(steps) > 1 and bool(np.ptp(steps) < 1e-4)

    def along_headings(self, headings: Floats) -> Floats:
        """The same for headings: by a Fourier series if they go all round, and else by straight lines."""
        count = len(self.headings)
        if self.goes_all_round:
            turns = np.exp(1j * np.outer(headings - self.headings[0], np.fft.fftfreq(count, 1 / count)))
            return np.fft.fft(turns).real / count
        return np.transpose([np.interp(headings, self.headings, one, period=2 * np.pi) for one in np.eye(count)])
