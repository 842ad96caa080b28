"""Take-offs and their controllers' commands, and all that acts on a gimbal."""

import math
from collections.abc import Callable
from typing import Any, Self

from numpy.typing import ArrayLike
from pydantic import model_validator

from iswec_fem._arrays import Floats
from iswec_fem._settings import BadKey, NonNegative, Number, Settings
from iswec_fem.device.braking import latching_inertia, step_before_stops
from iswec_fem.device.take_offs.gyroscope import RPM, Gyroscope, Triple, spin_at

type Forecast = Callable[[ArrayLike], Floats]


class Command(Settings):
    """What a controller sets for one gyroscope or one joint. Each value holds until it is set again.

    The take-off exerts ``torque - damping * rate - stiffness * angle``. A slider's takes a ``force`` instead.
    """

    torque: Number | None = None
    damping: NonNegative | None = None
    stiffness: Number | None = None
    spin_rpm: Number | None = None
    force: Number | None = None

    @model_validator(mode="after")
    def _pushes_or_turns(self) -> Self:
        if self.force is not None and self.torque is not None:
            raise BadKey("force", "is for a slider, and torque for a hinge or a gimbal; give one of them")
        return self


class TakeOff:
    """A spring and a damper, as last commanded, within the most torque and power that they can take."""

    def __init__(self, damping: float, stiffness: float, torque: float | None, power: float | None = None) -> None:
        self._spring, self.orders = stiffness, {"torque": 0.0, "damping": damping, "stiffness": stiffness}
        self._most_torque, self.most_power = torque or math.inf, power or math.inf
        self.latching = 0.0
        """The part of the damper's torque that its `latching_inertia` gives."""

    def obey(self, command: Command) -> None:
        given = command.model_dump(exclude_none=True)
        self.orders |= {"torque" if key == "force" else key: value for key, value in given.items()}

    def demand(self, angle: float, rate: float) -> float:
        orders = self.orders
        return orders["torque"] - orders["damping"] * rate + self.latching - orders["stiffness"] * angle

    def limits(self, angle: float, rate: float) -> tuple[float, float]:
        """Of its torque."""
        most, spring = self._most_torque, -self._spring * angle
        spare = self.most_power / abs(rate) if abs(rate) > 1e-30 else math.inf
        return min(max(spring - spare, -most), most), min(max(spring + spare, -most), most)

    def power(self, torque: float, angle: float, rate: float) -> float:
        """What it absorbs, but for what the case's own spring stores and gives back."""
        return -(torque + self._spring * angle) * rate


class Drive(TakeOff):
    """One gyroscope's take-off and motor."""

    def __init__(self, gyroscope: Gyroscope) -> None:
        super().__init__(gyroscope.damping, gyroscope.stiffness, gyroscope.max_torque)
        self.gyroscope, self.spin = gyroscope, spin_at(gyroscope, 0.0)

    def advance(self, time: float, step: float) -> None:
        """A commanded speed replaces the schedule, and is reached within the step."""
        if "spin_rpm" in self.orders:
            speed = self.orders["spin_rpm"] * RPM
            self.spin = speed, (speed - self.spin[0]) / step
        else:
            self.spin = spin_at(self.gyroscope, time)

    def torque(self, angle: float, rate: float) -> float:
        return min(max(self.demand(angle, rate), -self._most_torque), self._most_torque)

    def imbalance(self, needed: float, precession: Triple, step: float, braking_time: float) -> float:
        """Zero when the gimbal's equation holds. ``needed`` is the torque that its motion takes.

        Each limit gives an equation of its own, and the middle one applies. All are scaled to change alike with the
        acceleration, so that one Jacobian serves whichever limit is reached.
        """
        gyroscope, (angle, rate, acceleration) = self.gyroscope, precession
        inertia, orders = gyroscope.transverse_inertia + gyroscope._pendulum[1], self.orders
        latch, braking_time = latching_inertia(orders["damping"], inertia, step), max(braking_time, step)
        self.latching = -latch * acceleration
        stiffening = 1 + (latch + orders["damping"] * step / 2 + max(orders["stiffness"], 0.0) * step**2 / 4) / inertia
        imbalance = (needed - self.demand(angle, rate)) / stiffening
        if gyroscope.max_torque:
            imbalance = min(max(imbalance, needed - gyroscope.max_torque), needed + gyroscope.max_torque)
        if gyroscope.max_precession_deg:
            # The stop brakes just enough for a critically damped approach to the limit.
            limit, scale = math.radians(gyroscope.max_precession_deg), inertia / (braking_time + step / 2) ** 2
            heading = angle + 2 * braking_time * rate + braking_time**2 * acceleration
            imbalance = min(max(imbalance, scale * (heading - limit)), scale * (heading + limit))
        return imbalance

    def step_limit(self, angle: float, rate: float, braking_time: float) -> float:
        limit = math.radians(self.gyroscope.max_precession_deg or math.inf)
        return step_before_stops(angle, rate, -limit, limit, braking_time)

    def saved(self) -> dict[str, Any]:
        return {"orders": self.orders, "spin": list(self.spin), "latching": self.latching}

    def restore(self, saved: dict[str, Any]) -> None:
        self.orders, self.spin = dict(saved["orders"]), (saved["spin"][0], saved["spin"][1])
        self.latching = saved.get("latching", 0.0)
