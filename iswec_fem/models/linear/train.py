"""The incident waves as the linear model has them: the flow model's free waves, raised gently."""

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.device.bodies.motion import eased
from iswec_fem.problem.problem import Problem

# In periods. A rise that takes a whole number of them leaves a free body with no mean speed.
_RISE = 2


class Train:
    """In a flume it reaches each place at its group velocity. With no sea it has no components."""

    def __init__(self, problem: Problem) -> None:
        place, self._period = problem.place, problem.period
        self._place, self._rise = place, max(_RISE * problem.period, problem.case.time.ramp or 0.0)
        self.incident = place.undisturbed
        waves: tuple[Floats, Floats, Complexes]
        waves = self.incident.free_waves if self.incident else (np.zeros(0), np.zeros((0, 2)), np.zeros(0, complex))
        self.frequencies, self.wavevectors, self.amplitudes = waves
        self.headings = np.arctan2(self.wavevectors[:, 1], self.wavevectors[:, 0])
        self.intrinsic = self.frequencies - self.wavevectors[:, : len(place.current)] @ place.current
        """The frequencies that one sees who drifts with the water."""
        self.shares = np.abs(self.amplitudes) ** 2 / (np.sum(np.abs(self.amplitudes) ** 2) or 1.0)
        self._pace = place.has_walls / place.group_velocity
        self._x = float(place.stations[0, 0]) if problem.hulls else 0.0

    def _delay(self, x: float) -> float:
        return max((x - self._place.end_zones[0] / 2) * self._pace - self._period / 2, 0.0)

    def risen(self, time: float, x: float) -> float:
        return eased((time - self._delay(x)) / self._rise)

    def at(self, time: float) -> Complexes:
        """The amplitudes at the origin, as strong as they are at the bodies."""
        strength = self.risen(time, self._x) * self.incident.strength(time) if self.incident else 0.0
        return strength * self.amplitudes * np.exp(-1j * time * self.frequencies)

    def mean(self, values: Floats) -> float:
        """By energy."""
        return float(self.shares @ values)
