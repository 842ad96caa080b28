"""A flywheel in a gimbal that turns about the hull's x axis, against a spring-damper take-off."""

import math
from typing import NamedTuple

from iswec_fem._settings import NonNegative, Number, Positive, Settings

RPM = math.pi / 30
type Triple = tuple[float, float, float]


class SpinChange(Settings):
    """The paper's smooth change of flywheel speed, a hyperbolic tangent over ``duration`` seconds."""

    start: NonNegative
    duration: Positive
    to_rpm: Number = 0.0


class Gyroscope(Settings):
    """One gyroscope and its take-off. A negative spin turns the other way."""

    spin_rpm: Number
    flywheel_inertia: Positive
    transverse_inertia: Positive
    damping: NonNegative
    stiffness: NonNegative = 0.0
    spin_change: SpinChange | None = None


def spin_at(gyroscope: Gyroscope, time: float) -> tuple[float, float]:
    """The flywheel's speed in rad/s and acceleration in rad/s^2, relative to the gimbal."""
    change = gyroscope.spin_change
    if change is None:
        return gyroscope.spin_rpm * RPM, 0.0
    pace, half_step = 2 * math.pi / change.duration, (change.to_rpm - gyroscope.spin_rpm) * RPM / 2
    progress = math.tanh(pace * (time - change.start - change.duration / 2))
    return gyroscope.spin_rpm * RPM + half_step * (1 + progress), half_step * pace * (1 - progress**2)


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
