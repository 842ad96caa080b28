"""A tank that is shaken or rolled, and how its own axes move."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.motion import Track
from iswec_fem.device.bodies.rotation import angle_axes, rotation_matrix


class MovingFrame:
    """Like a body's, its velocity is half a step ahead, so a record's noise adds up to no drift."""

    def __init__(self, tracks: Mapping[int, Track], gravity: float) -> None:
        self.tracks, self._up, self._twist = tracks, np.array([0.0, 0.0, gravity]), np.zeros(6)

    def coordinates(self, time: float) -> Floats:
        return np.array([self.tracks[index].at(time) if index in self.tracks else 0.0 for index in range(6)])

    def advance(self, time: float, last_step: float, next_step: float) -> tuple[Floats, Floats, Floats]:
        """Along the tank's axes: its pivot's acceleration with the tilt of gravity, its spin, and that spin's rate."""
        now, then = self.coordinates(time), self.coordinates(time + next_step)
        twist = (then - now) / next_step
        twist[3:] = angle_axes((now + then)[3:] / 2) @ twist[3:]
        rate, rotation = (twist - self._twist) / ((last_step + next_step) / 2), rotation_matrix(now[3:])
        spin, self._twist = self._twist[3:] + last_step / 2 * rate[3:], twist
        return (rate[:3] + self._up) @ rotation - self._up, spin @ rotation, rate[3:] @ rotation

    def saved(self) -> dict[str, Any]:
        return {"twist": self._twist.tolist()}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self._twist[:] = saved.get("twist", 0.0)
