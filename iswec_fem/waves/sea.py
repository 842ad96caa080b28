"""Any incident sea, reduced to a sum of travelling harmonics."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem._settings import Number, Positive, Settings
from iswec_fem.errors import CaseError
from iswec_fem.waves import linear

CELLS_PER_SHORTEST_WAVE = 20
"""On fewer cells a wave's frequency is out by more than 3 %."""
SHORT_WAVE_SHARE = {"spectrum": 0.1, "record": 0.04}
"""Of a sea's energy, the most that default cells leave to such waves. A record needs its phases right as well."""
_MOST_BLOCKED = _MOST_LENGTHENING = 0.25
BLOCKED = "open_sea.current: runs against the waves so fast that it stops them; lower it, or lengthen the waves"


class OpenWater(NamedTuple):
    """Where waves may travel any way, and drive no return flow as they do in a flume."""

    dimension: int
    current: Floats
    """Along x and y."""


@dataclass(frozen=True)
class Sea:
    """Each harmonic is the real part of its amplitude times ``exp(i (k . x - omega t))``, seen from a fixed point."""

    depth: float
    gravity: float
    frequencies: Floats
    wavenumbers: Floats
    amplitudes: Complexes
    speeds: Complexes
    """Of a regular wave, the horizontal velocity's amplitudes at z = 0."""
    return_flow: float
    """The uniform flow along x that cancels the waves' mass flux in a flume."""
    height: float
    period: float
    wavelength: float
    regular: bool
    start: float | None = None
    """When the waves that matter begin, for a sea that must arrive at a time and a place."""
    target_x: float | None = None
    """The x of that place."""
    duration: float | None = None
    """How long figures should be taken over: one repeat of the sea, or the whole of a record."""
    silent_from: float = np.inf
    """A sum of harmonics repeats, so after this a record or a group is no longer sent."""
    occupancy: float = 1.0
    """The share of the harmonics' repeat that ``duration`` fills, if the rest is calm."""
    allowed_short_share: float = SHORT_WAVE_SHARE["spectrum"]
    notes: tuple[str, ...] = ()
    headings: Floats = field(default_factory=lambda: np.zeros(1))
    """In radians from x towards y: one for all the harmonics, or one for each."""
    lengthening: Floats | float = 0.0
    """The share of each wavenumber that the other waves take away as it travels."""
    is_record: bool = False
    """Whether the harmonics are the whole elevation at ``target_x``, with the waves that they bind."""

    @property
    def wavevectors(self) -> Floats:
        return self.wavenumbers[:, None] * np.column_stack([np.cos(self.headings), np.sin(self.headings)])

    def in_open_water(self, water: OpenWater, direction: float, angles: Floats | float = 0.0) -> "Sea":
        """Linear waves at ``angles`` from a mean ``direction``, less those that cannot stem the current."""

        def wavenumber(frequency: float, heading: float) -> float:
            along = float(water.current @ [np.cos(heading), np.sin(heading)])
            return linear.wavenumber_on_current(2 * np.pi / frequency, self.depth, along, self.gravity)

        headings = np.broadcast_to(direction + angles, self.frequencies.shape)
        k = np.array([*map(wavenumber, self.frequencies, headings)])
        peak = wavenumber(2 * np.pi / self.period, direction)
        kept, energy = np.isfinite(k), np.abs(self.amplitudes) ** 2
        blocked = energy[~kept].sum() / energy.sum()
        if blocked > _MOST_BLOCKED or not np.isfinite(peak):
            raise CaseError(BLOCKED)
        return replace(
            self,
            frequencies=self.frequencies[kept],
            wavenumbers=k[kept],
            amplitudes=self.amplitudes[kept],
            speeds=(self.amplitudes * np.sqrt(self.gravity * k / np.tanh(k * self.depth)))[kept],
            headings=headings[kept],
            wavelength=2 * np.pi / peak,
            return_flow=0.0,
            notes=(f"The current stops {blocked:.1%} of the energy, which is left out.",) * bool(blocked),
        )

    def arriving(self, x: float, time: float) -> "Sea":
        """What was at the origin at time zero has gone as far as ``x`` at this time instead."""
        shift = np.exp(1j * (self.frequencies * time - self.wavenumbers * x))
        return replace(self._shifted(shift), target_x=x)

    def _shifted(self, shift: Complexes) -> "Sea":
        return replace(self, amplitudes=self.amplitudes * shift)

    @property
    def _group_velocities(self) -> Floats:
        return np.array([linear.group_velocity(2 * np.pi / w, self.depth, self.gravity) for w in self.frequencies])

    def _phase_gains(self, frequency_changes: Floats, start: float) -> Floats:
        """Between ``start`` and the target, of waves whose frequency at a given length is higher by so much."""
        return frequency_changes / self._group_velocities * ((self.target_x or start) - start)

    def _carried(self) -> Floats:
        """The rise in each frequency from the other waves' drift (Longuet-Higgins and Phillips, 1962).

        The return flow follows the groups, so a wave meets twice its mean, as it does twice its neighbours' drift.
        """
        k, along = self.wavenumbers, self.wavevectors / self.wavenumbers[:, None]
        fluxes = (self.frequencies * np.abs(self.amplitudes) ** 2)[:, None] * along
        longer = np.cumsum(k[:, None] * fluxes, axis=0)
        drift = longer + k[:, None] * (fluxes.sum(axis=0) - np.cumsum(fluxes, axis=0) - fluxes / 2)
        return k * ((drift * along).sum(axis=1) + 2 * self.return_flow) / self.occupancy

    def lengthened(self) -> "Sea":
        """With each wave as much longer as that drift makes it, and the same elevation at the target."""
        shares = np.minimum(self._carried() / self._group_velocities / self.wavenumbers, _MOST_LENGTHENING)
        return replace(
            self._shifted(np.exp(1j * shares * self.wavenumbers * (self.target_x or 0.0))), lengthening=shares
        )

    def changes_shape(self, start: float) -> bool:
        """Whether steepness adds enough phase on the way to the target to cost some 0.03 in correlation."""
        gains = self._phase_gains(self._carried(), start)
        return bool(np.average(np.minimum(np.abs(gains), np.pi), weights=np.abs(self.amplitudes) ** 2) > 0.25)

    def sent_early(self, lag: float, start: float, correction: Complexes) -> "Sea":
        """Shifted for steepness, and for cells that lower each frequency by a share ``lag k^2``.

        A ``correction``, unless it is empty, is added to the amplitudes first.
        """
        changes = self._carried() - lag * self.wavenumbers**2 * self.frequencies
        shift = np.exp(1j * self._phase_gains(changes, start))
        if not len(correction):
            return self._shifted(shift)
        return replace(self, amplitudes=(self.amplitudes + correction) * shift)

    @property
    def mean_wavelength(self) -> float:
        """That of the mean frequency by energy."""
        mean = np.average(self.frequencies, weights=np.abs(self.amplitudes) ** 2)
        return (
            self.wavelength if self.regular else float(2 * np.pi / np.interp(mean, self.frequencies, self.wavenumbers))
        )

    @property
    def short_wavelength(self) -> float:
        """All but ``allowed_short_share`` of the energy is in longer waves."""
        energy = np.cumsum(np.abs(self.amplitudes) ** 2)
        return float(2 * np.pi / self.wavenumbers[np.searchsorted(energy, (1 - self.allowed_short_share) * energy[-1])])

    def frequency_below(self, share: float) -> float:
        """The angular frequency up to which the components hold this share of the energy."""
        energy = np.cumsum(np.abs(self.amplitudes) ** 2)
        return float(self.frequencies[np.searchsorted(energy, share * energy[-1])])

    def share_shorter_than(self, length: float) -> float:
        """Of the components' energy."""
        energy = np.abs(self.amplitudes) ** 2
        return float(energy[self.wavenumbers * length > 2 * np.pi].sum() / energy.sum())

    def phases(self, time: float) -> Complexes:
        """What to multiply the shapes by, to get the sea at a time."""
        return np.exp(-1j * self.frequencies * time)

    def elevation_shapes(self, x: Floats) -> Complexes:
        """One row a position, which is x or (x, y), and one column a harmonic."""
        return self.amplitudes * self._travelling(x)

    def _travelling(self, x: Floats) -> Complexes:
        places = x[:, None] if x.ndim == 1 else x
        return np.exp(1j * (places @ self.wavevectors[:, : places.shape[1]].T * (1 - self.lengthening)))

    def velocity_shapes(self, x: Floats, z: Floats) -> tuple[Complexes, Complexes]:
        """Of a regular wave, along its heading and upwards, laid out as `elevation_shapes`."""
        # Higher up the harmonics would grow without bound, so they go on as parabolas.
        top = max(1.25 * np.abs(self.amplitudes).sum(), self.height * (len(self.amplitudes) == 1))
        k, level = self.wavenumbers, np.clip(z, -self.depth, top)[:, None]
        beyond = k * np.maximum(z - top, 0.0)[:, None]
        rising = np.exp(k * level) * (1 + beyond + beyond**2 / 2)
        falling = np.exp(-k * (level + 2 * self.depth)) * (1 - beyond + beyond**2 / 2)
        along = self.speeds * self._travelling(x) / (1 + np.exp(-2 * k * self.depth))
        return along * (rising + falling), -1j * along * (rising - falling)

    def power(self, density: float) -> float:
        """Mean energy flux by linear theory, in W per metre of crest."""
        gravity = self.gravity
        if self.regular:
            return linear.wave_power(self.height, self.period, self.depth, density, gravity)
        return sum(
            linear.wave_power(2 * abs(amplitude), 2 * np.pi / frequency, self.depth, density, gravity) / self.occupancy
            for amplitude, frequency in zip(self.amplitudes, self.frequencies, strict=True)
        )

    @property
    def steepness(self) -> float:
        """The greatest slope of a sine wave of this height and length."""
        return np.pi * self.height / self.wavelength

    @property
    def extremes(self) -> tuple[float, float]:
        """The levels of a regular wave's troughs and crests, or those that a sea often reaches."""
        if not self.regular:
            return -0.7 * self.height, 0.9 * self.height
        crest = float(self.amplitudes.real.sum())
        return crest - self.height, crest

    @property
    def greatest_slope(self) -> float:
        """Of a regular wave, whose crests may be far steeper than a sine's. For other seas it is their steepness."""
        if not self.regular:
            return self.steepness
        along = np.linspace(0, self.wavelength, 16 * len(self.wavenumbers) + 1)
        return float(
            np.abs(np.sin(np.outer(along, self.wavenumbers)) @ (self.amplitudes.real * self.wavenumbers)).max()
        )


class Waves(Settings):
    """Any table of waves. ``scale`` multiplies their lengths, and their times by its square root."""

    scale: Positive = 1.0
    direction_deg: Number = 0.0

    @abstractmethod
    def _sea(self, depth: float, gravity: float, water: OpenWater | None = None) -> Sea:
        """In a flume, unless ``water`` is given."""

    def _placed(self, sea: Sea, water: OpenWater | None, angles: Floats | float = 0.0) -> Sea:
        return sea.in_open_water(water, np.radians(self.direction_deg), angles) if water else sea


def lead_time(distance: float, period: float, depth: float, gravity: float, water: OpenWater | None) -> float:
    """How long a flume's inlet must run before waves down to a third of the peak period can all be at a distance."""
    return 2 * period + (0.0 if water else distance) / linear.group_velocity(period / 3, depth, gravity)


def irregular_sea(
    frequencies: Floats, amplitudes: Complexes, *, height: float, period: float, depth: float, gravity: float
) -> Sea:
    """A `linear_sea` of a significant height and a peak period, unless it would break."""
    # The largest waves are about 1.6 times the significant height.
    limit = linear.breaking_height(linear.wavelength(period, depth, gravity), depth) / 1.6
    if height > limit:
        raise CaseError(
            f"waves.height: a sea with Hs = {height:.4g} m and Tp = {period:.4g} s would break in {depth:g} m of "
            f"water; the limit is about {limit:.3g} m. For a model of a larger sea, give waves.scale"
        )
    return linear_sea(frequencies, amplitudes, height=height, period=period, depth=depth, gravity=gravity)


def linear_sea(
    frequencies: Floats, amplitudes: Complexes, *, height: float, period: float, depth: float, gravity: float
) -> Sea:
    """A sum of linear waves."""
    k = np.array([linear.wavenumber(2 * np.pi / frequency, depth, gravity) for frequency in frequencies])
    speeds = amplitudes * gravity * k / frequencies
    regular = len(frequencies) == 1
    return Sea(
        depth=depth,
        gravity=gravity,
        frequencies=frequencies,
        wavenumbers=k,
        amplitudes=amplitudes,
        speeds=speeds,
        return_flow=-float(np.vdot(amplitudes, speeds).real) / (2 * depth),
        height=height,
        period=period,
        wavelength=linear.wavelength(period, depth, gravity),
        regular=regular,
    )
