"""A flywheel in a gimbal that turns about the hull's x axis, against a spring-damper take-off."""

import math
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from iswec_fem._settings import BadKey, NonNegative, Number, OneOrMany, Positive, Settings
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
    """A gyroscope's schedule, limits, losses, pendulum and start, however its size is given."""

    spin_change: Annotated[tuple[SpinChange, ...], OneOrMany] = ()
    max_torque: Positive | None = None
    max_precession_deg: Angle | None = None
    eccentric_mass: Positive | None = None
    eccentric_arm: Positive | None = None
    losses: Losses | None = None
    initial_precession_deg: Number = 0.0
    initial_precession_rate_deg: Number = 0.0

    @model_validator(mode="after")
    def _starts_within_its_stops(self) -> Self:
        if abs(self.initial_precession_deg) > (self.max_precession_deg or math.inf):
            raise BadKey("initial_precession_deg", "is beyond max_precession_deg")
        return self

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
    stiffness: Number = 0.0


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


def flywheel_torque(
    axial: float,
    transverse: float,
    hull_rate: Triple,
    hull_acceleration: Triple,
    precession: Triple,
    spin: tuple[float, float],
) -> tuple[Triple, Triple, float]:
    """Euler's equations in the gimbal's frame, with no small-angle assumption. Returns a `GyroscopeTorque`'s parts.

    The hull's angular velocity and acceleration are along its own axes. ``precession`` is the gimbal's angle, rate
    and acceleration; ``spin`` is as `spin_at` gives it.
    """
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
    return (x, y, z), (x, cos * y - sin * z, sin * y + cos * z), -axial * spin[0] * wy * rate


def pendulum_load(
    mass: float, arm: float, hull_rate: Triple, hull_acceleration: Triple, precession: Triple, support: Triple
) -> tuple[float, float, float, float, float, float]:
    """The force and the torque that an eccentric mass takes, along the hull's axes.

    ``support`` is the acceleration of the gimbal's centre, less gravity.
    """
    angle, rate, acceleration = precession
    y, z = arm * math.sin(angle), -arm * math.cos(angle)
    wx, wy, wz = hull_rate[0] + rate, hull_rate[1], hull_rate[2]
    dwx = hull_acceleration[0] + acceleration
    dwy = hull_acceleration[1] + rate * wz
    dwz = hull_acceleration[2] - rate * wy
    along, squared = wy * y + wz * z, wx**2 + wy**2 + wz**2
    fx = mass * (support[0] + dwy * z - dwz * y + wx * along)
    fy = mass * (support[1] - dwx * z + wy * along - y * squared)
    fz = mass * (support[2] + dwx * y + wz * along - z * squared)
    return fx, fy, fz, y * fz - z * fy, z * fx, -y * fx


def gyroscope_load(
    gyroscope: Gyroscope, turning: tuple[Triple, Triple], precession: Triple, spin: tuple[float, float], support: Triple
) -> tuple[GyroscopeTorque, list[float], float]:
    """Its flywheel's torque, the force and torque that it all takes from the hull, and what its eccentric mass takes
    from the gimbal. The body's own figures count that mass as hanging straight down from the centre of gravity.
    """
    inertias = gyroscope.flywheel_inertia, gyroscope.transverse_inertia
    torque = GyroscopeTorque(*flywheel_torque(*inertias, *turning, precession, spin))
    load = [0.0, 0.0, 0.0, *torque.hull]
    if not (gyroscope.eccentric_mass and gyroscope.eccentric_arm):
        return torque, load, 0.0
    pendulum = gyroscope.eccentric_mass, gyroscope.eccentric_arm, *turning
    swinging = pendulum_load(*pendulum, precession, support)
    hanging = pendulum_load(*pendulum, (0.0, 0.0, 0.0), support)
    return torque, [a + b - c for a, b, c in zip(load, swinging, hanging, strict=True)], swinging[3]
