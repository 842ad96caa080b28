"""The user's own wave, and how a device asks it for what it needs."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from iswec_fem._arrays import AXES, Floats, in_space


class Wave(Protocol):
    """What a user's wave provides. ``points`` has one row a point: x and z in 2D, or x, y and z in 3D."""

    def elevation(self, points: Floats, time: float) -> ArrayLike:
        """The surface's height above still water, over or under each point."""

    def velocity(self, points: Floats, time: float) -> ArrayLike:
        """The water's velocity at each point, continued a little way above the surface."""


class OwnWave(NamedTuple):
    wave: Wave
    dimension: int

    def elevation(self, place: Floats, times: Floats) -> Floats:
        point = np.append(place[: self.dimension - 1], 0.0)[None]
        return np.reshape([self.wave.elevation(point, time) for time in times.ravel()], times.shape)

    def orbits(self, points: Floats, times: Floats) -> Floats:
        wet = np.minimum(points, [np.inf, np.inf, 0.0])[:, AXES[self.dimension]]
        return np.array([in_space(np.asarray(self.wave.velocity(wet.copy(), time), dtype=float)) for time in times])
