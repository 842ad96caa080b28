"""The present instant, and the length of the steps on either side of it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from iswec_fem.errors import Breakdown

_STEP_GROWTH = 1.04
# As a share of the longest step. A flow that needs shorter ones is diverging.
_LEAST_STEP = 1e-3
_EVEN_STEPS_TO_THE_END = 20
_STEPS_PER_RAMP = 10


class Clock:
    """The steps resolve the ``ramps``, over which prescribed motions are eased in."""

    def __init__(self, end: float, max_step: float, cfl_number: float = 1.0, ramps: Sequence[float] = ()) -> None:
        self._end, self.max_step, self._cfl_number = end, max_step, cfl_number
        self.time, self.steps, self._ramps = 0.0, 0, ramps
        self.earlier_step, self.last_step, self.next_step = 0.0, 0.0, max_step

    @property
    def velocity_step(self) -> float:
        """From the middle of the last step to the middle of the next."""
        return (self.last_step + self.next_step) / 2

    @property
    def lead(self) -> float:
        """The time from the middle of the last step to the present, over the velocity's step before that."""
        return self.last_step / (self.earlier_step + self.last_step) if self.last_step else 0.0

    def advance(self, dt: float) -> None:
        self.earlier_step, self.last_step, self.steps = self.last_step, dt, self.steps + bool(dt)
        self.time = self._end if math.isclose(self.time + dt, self._end, rel_tol=1e-10) else self.time + dt

    def choose_next_step(self, crossing_rate: float, limit: float) -> None:
        """``crossing_rate`` is in cells a second."""
        dt = min(self.max_step, limit, self._cfl_number / max(crossing_rate, 1e-300))
        if not dt > _LEAST_STEP * self.max_step:
            raise Breakdown("the time step has collapsed")
        dt = min(
            dt, _STEP_GROWTH * self.next_step, *(ramp / _STEPS_PER_RAMP for ramp in self._ramps if self.time < ramp)
        )
        remaining = self._end - self.time
        if 0 < remaining < _EVEN_STEPS_TO_THE_END * dt:
            dt = remaining / math.ceil(remaining / dt - 1e-6)
        self.next_step = float(dt)

    def saved(self) -> dict[str, Any]:
        return {
            "time": self.time,
            "steps": [self.earlier_step, self.last_step, self.next_step],
            "tally": {"steps": self.steps},
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        self.time, self.steps = saved["time"], saved["tally"]["steps"]
        self.earlier_step, self.last_step, self.next_step = saved["steps"]
