"""The incident waves as the linear model and the mooring lines have them: the free waves alone, raised gently."""

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.device.bodies.motion import eased
from iswec_fem.places.place import Place

# In periods. A rise that takes a whole number of them leaves a free body with no mean speed.
_RISE = 2


class Train:
    """In a flume it reaches each place at its group velocity. With no sea it has no components."""

    def __init__(self, place: Place) -> None:
        self._place, self._period = place, place.period
        self._rise = max(_RISE * place.period, place.case.time.ramp or 0.0)
        self.incident = place.undisturbed
        waves: tuple[Floats, Floats, Complexes]
        waves = self.incident.free_waves if self.incident else (np.zeros(0), np.zeros((0, 2)), np.zeros(0, complex))
        self.frequencies, self.wavevectors, self.amplitudes = waves
        self.headings = np.arctan2(self.wavevectors[:, 1], self.wavevectors[:, 0])
        self.intrinsic = self.frequencies - self.wavevectors[:, : len(place.current)] @ place.current
        """The frequencies that one sees who drifts with the water."""
        self.shares = np.abs(self.amplitudes) ** 2 / (np.sum(np.abs(self.amplitudes) ** 2) or 1.0)
        self._pace = 1 / place.group_velocity if place.has_walls and place.sea else 0.0
        self._x = float(place.stations[0, 0]) if place.hulls else 0.0

    def _delay(self, x: float) -> float:
        return max((x - self._place.end_zones[0] / 2) * self._pace - self._period / 2, 0.0)

    def risen(self, time: float, x: float) -> float:
        return eased((time - self._delay(x)) / self._rise)

    def at(self, time: float) -> Complexes:
        """The amplitudes at the origin, as strong as they are at the bodies."""
        strength = self.risen(time, self._x) * self.incident.strength(time) if self.incident else 0.0
        return strength * self.amplitudes * np.exp(-1j * time * self.frequencies)

    def elevation(self, place: Floats, times: Floats) -> Floats:
        """At an x and a y, as if they had always been there."""
        return self.incident.linear_elevation(place, times) if self.incident else 0 * times

    def orbits(self, points: Floats, times: Floats) -> Floats:
        """By time, point and axis. Over still water they are as at its level. Single precision is far quicker."""
        k, depth = np.hypot(*self.wavevectors.T), self._place.depth
        speeds = np.array([*map(self.at, times.tolist())]).T * (self.intrinsic / -np.expm1(-2 * k * depth))[:, None]
        z, k = np.clip(points[:, 2:], -depth, 0.0).astype("f4"), k.astype("f4")
        phases = (points[:, :2] @ self.wavevectors.T).astype("f4")
        rising, falling = np.exp(np.maximum(k * z, -30)), np.exp(np.maximum(-k * (z + 2 * depth), -30))
        cos, sin, level, up = np.cos(phases), np.sin(phases), rising + falling, rising - falling
        ways = np.hstack([speeds * part(self.headings)[:, None] for part in (np.cos, np.sin)]).astype("c8")
        along, speeds = level * cos @ ways.real - level * sin @ ways.imag, speeds.astype("c8")
        found = np.hstack([along, up * sin @ speeds.real + up * cos @ speeds.imag])
        return found.reshape(len(points), 3, len(times)).transpose(2, 0, 1).astype(float)

    def mean(self, values: Floats) -> float:
        """By energy."""
        return float(self.shares @ values)
