"""A flywheel in a gimbal that turns about the hull's x axis, against a spring-damper take-off."""

import math
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from iswec_fem._arrays import Floats
from iswec_fem._settings import BadKey, NonNegative, Number, OneOrMany, Positive, Settings
from iswec_fem.device.bodies.rotation import cross
from iswec_fem.device.take_offs.losses import Losses

RPM = math.pi / 30
type Triple = tuple[float, float, float]
Angle = Annotated[float, Field(strict=True, ge=0.001, le=90)]


class SpinChange(Settings):
    """The paper's smooth change of flywheel speed, a hyperbolic tangent over ``duration`` seconds."""

    start: NonNegative
    duration: Positive
    to_rpm: Number = 0.0


class Controlled(Settings):
    """A gyroscope's schedule, limits, losses and pendulum, however its size is given."""

    spin_change: Annotated[tuple[SpinChange, ...], OneOrMany] = ()
    max_torque: Positive | None = None
    max_precession_deg: Angle | None = None
    eccentric_mass: Positive | None = None
    eccentric_arm: Positive | None = None
    losses: Losses | None = None

    @model_validator(mode="after")
    def _pendulum_is_whole(self) -> Self:
        if (self.eccentric_mass is None) != (self.eccentric_arm is None):
            raise BadKey("eccentric_arm" if self.eccentric_mass else "eccentric_mass", "is required with the other")
        return self

    @property
    def _pendulum(self) -> tuple[float, float]:
        """The eccentric mass's first and second moment about the gimbal's axis."""
        mass, arm = self.eccentric_mass or 0.0, self.eccentric_arm or 0.0
        return mass * arm, mass * arm**2

    @model_validator(mode="after")
    def _changes_follow_each_other(self) -> Self:
        if any(then.start < first.start + first.duration * (1 - 1e-9) for first, then in pairwise(self.spin_change)):
            raise BadKey("spin_change", "each change should start after the one before it has ended")
        return self


class Gyroscope(Controlled):
    """One gyroscope and its take-off. A negative spin turns the other way."""

    type: Literal["given"] = "given"
    spin_rpm: Number
    flywheel_inertia: Positive
    transverse_inertia: Positive
    damping: NonNegative
    stiffness: NonNegative = 0.0


def spin_at(gyroscope: Gyroscope, time: float) -> tuple[float, float]:
    """The flywheel's scheduled speed in rad/s and acceleration in rad/s^2, relative to the gimbal."""
    speed, acceleration, from_rpm = gyroscope.spin_rpm * RPM, 0.0, gyroscope.spin_rpm
    for change in gyroscope.spin_change:
        pace, half_step = 2 * math.pi / change.duration, (change.to_rpm - from_rpm) * RPM / 2
        progress = math.tanh(pace * (time - change.start - change.duration / 2))
        speed += half_step * (1 + progress)
        acceleration += half_step * pace * (1 - progress**2)
        from_rpm = change.to_rpm
    return speed, acceleration


class GyroscopeTorque(NamedTuple):
    """The rate of change of the gyroscope's angular momentum. The hull feels its negative."""

    gimbal: Triple
    """About the precession axis, the bearing axis and the spin axis."""
    hull: Triple
    """The same vector along the hull's axes."""
    power: float
    """What the hull's turning feeds into the precession, in W."""


def gyroscope_torque(
    gyroscope: Gyroscope, hull_rate: Triple, hull_acceleration: Triple, precession: Triple, spin: tuple[float, float]
) -> GyroscopeTorque:
    """Euler's equations in the gimbal's frame, with no small-angle assumption.

    The hull's angular velocity and acceleration are along its own axes. ``precession`` is the gimbal's angle, rate
    and acceleration; ``spin`` is as `spin_at` gives it.
    """
    axial, transverse = gyroscope.flywheel_inertia, gyroscope.transverse_inertia
    angle, rate, acceleration = precession
    cos, sin = math.cos(angle), math.sin(angle)
    wx = hull_rate[0] + rate
    wy = cos * hull_rate[1] + sin * hull_rate[2]
    wz = cos * hull_rate[2] - sin * hull_rate[1]
    dwx = hull_acceleration[0] + acceleration
    dwy = cos * hull_acceleration[1] + sin * hull_acceleration[2] + rate * wz
    dwz = cos * hull_acceleration[2] - sin * hull_acceleration[1] - rate * wy
    excess_momentum = axial * (wz + spin[0]) - transverse * wz
    x = transverse * dwx + wy * excess_momentum
    y = transverse * dwy - wx * excess_momentum
    z = axial * (dwz + spin[1])
    return GyroscopeTorque((x, y, z), (x, cos * y - sin * z, sin * y + cos * z), -axial * spin[0] * wy * rate)


def pendulum_load(
    gyroscope: Gyroscope, hull_rate: Floats, hull_acceleration: Floats, precession: Triple, support: Floats
) -> tuple[Floats, Floats, float]:
    """The force and torque that the eccentric mass takes by swinging, along the hull's axes, and the gimbal's torque.

    The body's own figures count the mass as hanging straight down from a gimbal at the centre of gravity.
    ``support`` is that point's acceleration less gravity.
    """
    mass, arm, axis = gyroscope.eccentric_mass or 0.0, gyroscope.eccentric_arm or 0.0, np.array([1.0, 0.0, 0.0])

    def taken(angle: float, rate: float, acceleration: float) -> Floats:
        place = arm * np.array([0.0, math.sin(angle), -math.cos(angle)])
        turning = hull_rate + rate * axis
        gaining = hull_acceleration + acceleration * axis + rate * cross(hull_rate, axis)
        force = mass * (support + cross(gaining, place) + cross(turning, cross(turning, place)))
        return np.array([force, cross(place, force)])

    swinging = taken(*precession)
    force, torque = swinging - taken(0.0, 0.0, 0.0)
    return force, torque, float(swinging[1, 0])
