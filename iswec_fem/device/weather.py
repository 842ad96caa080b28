"""What reaches a device other than through a model of the water: the wind, and the flow past its lines."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem._settings import NonNegative, Number, Settings
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.bodies.rotation import cross


class Wind(Settings):
    """A steady wind that blows towards ``direction_deg``, from x towards y. It makes no waves."""

    speed: NonNegative
    direction_deg: Number = 0.0

    def _pressure(self, air_density: float) -> Floats:
        angle = math.radians(self.direction_deg)
        return air_density / 2 * self.speed**2 * np.array([math.cos(angle), math.sin(angle), 0.0]).round(15)


@dataclass(frozen=True)
class Weather:
    """Vectors are 3D. The ``wind`` is its dynamic pressure, along its way."""

    wind: Floats = field(default_factory=lambda: np.zeros(3))
    current: Floats = field(default_factory=lambda: np.zeros(3))
    orbits: Callable[[Floats, Floats], Floats] | None = None
    """From rows of points and some times, the undisturbed waves' velocities: by time, and then by point."""

    @property
    def is_steadily_loaded(self) -> bool:
        return bool(self.wind.any() or self.current.any())

    def wind_load(self, hull: Hull, pose: Pose) -> Floats:
        """The force, and the torque about the centre of gravity. The hull shows the areas that it is drawn with."""
        wrench = np.zeros(6)
        for axis, area, arm in zip(_level_axes(pose), *hull.windage, strict=True):
            force = area * (self.wind @ axis) * axis
            wrench += [*force, *cross(pose.rotation @ arm, force)]
        return wrench

    def current_load(self, hull: Hull, pose: Pose) -> Floats:
        """On a hull at rest, by its ``drag``. In a run it is the model's to give."""
        axes, drags = _level_axes(pose), [hull.body.drag.get(key, 0.0) for key in ("surge", "sway")]
        speeds = axes @ self.current
        return np.append(drags * speeds * np.abs(speeds) @ axes, np.zeros(3))


CALM = Weather()


def _level_axes(pose: Pose) -> Floats:
    """Along the hull and across it."""
    yaw = math.atan2(-pose.rotation.item(1), pose.rotation.item(4))
    return np.array([[math.cos(yaw), math.sin(yaw), 0.0], [-math.sin(yaw), math.cos(yaw), 0.0]])
