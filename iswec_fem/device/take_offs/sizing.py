"""The paper's rule for sizing a gyroscope, and Froude scaling."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from iswec_fem._settings import BadKey, Number, Positive, Settings
from iswec_fem.device.take_offs.gyroscope import RPM, Angle, Controlled, Gyroscope

PRECESSION_DEG = 70.0
INERTIA_RATIO = 0.94
# The paper's 4000 rpm in waves of 1 s, which stays within its range for the full-scale device.
_RPM_TIMES_PERIOD = 4000.0

FROUDE_EXPONENTS = {
    "length": 1.0,
    "area": 2.0,
    "volume": 3.0,
    "time": 0.5,
    "velocity": 0.5,
    "acceleration": 0.0,
    "frequency": -0.5,
    "angular velocity": -0.5,
    "density": 0.0,
    "mass": 3.0,
    "force": 3.0,
    "moment of inertia": 5.0,
    "torque": 4.0,
    "angular damping": 4.5,
    "power": 3.5,
    "flow": 2.5,
}
"""Each quantity grows as this power of the length."""
PER_WIDTH = ("volume", "mass", "force", "moment of inertia", "torque", "angular damping", "power", "flow")
"""The quantities that a 2D model gives for a metre of width."""


class FullScale(Settings):
    """The device that a case is a model of: ``factor`` times as long and, for a 2D model, ``width`` metres wide."""

    factor: Positive
    width: Positive | None = None

    def _multiplier(self, quantity: str, dimension: int) -> float:
        """From the model to full scale. From 2D without a width, the result too is for a metre of width."""
        multiplier = self.factor ** FROUDE_EXPONENTS[quantity]
        return (
            multiplier * (self.width or 1.0) / self.factor if dimension == 2 and quantity in PER_WIDTH else multiplier
        )


class SizedGyroscope(Controlled):
    """A gyroscope that the paper's rule sizes for the case's waves."""

    type: Literal["sized"] = "sized"
    rated_power: Positive | None = None
    pitch_deg: Angle | None = None
    precession_deg: Angle = PRECESSION_DEG
    spin_rpm: Number | None = None
    inertia_ratio: Annotated[float, Field(strict=True, ge=0.5, le=10)] = INERTIA_RATIO

    @model_validator(mode="after")
    def _spins(self) -> Self:
        if self.spin_rpm == 0:
            raise BadKey("spin_rpm", "should not be zero: the flywheel is sized for its angular momentum")
        return self

    def _for(self, power: float, period: float, steepness: float) -> Gyroscope:
        """``power`` is the rated power unless one was given. ``steepness`` is the tangent of the waves' slope."""
        frequency, precession = 2 * math.pi / period, math.radians(self.precession_deg)
        pitch = math.radians(self.pitch_deg) if self.pitch_deg else math.atan(steepness)
        spin_rpm = self.spin_rpm or _RPM_TIMES_PERIOD / period
        damping = 2 * (self.rated_power or power) / (frequency * precession) ** 2
        flywheel = damping * precession / (pitch * abs(spin_rpm) * RPM)
        return Gyroscope(
            spin_rpm=spin_rpm,
            flywheel_inertia=flywheel,
            transverse_inertia=self.inertia_ratio * flywheel,
            damping=damping,
            stiffness=self.inertia_ratio * flywheel * frequency**2,
            **{key: getattr(self, key) for key in Controlled.model_fields if key in self.model_fields_set},
        )
