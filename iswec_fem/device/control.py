"""What acts on a gimbal: the take-off with its limit, the end stop, and a controller's commands."""

import math
from typing import Any

from iswec_fem._settings import NonNegative, Number, Settings
from iswec_fem.device.gyroscope import RPM, Gyroscope, Triple, spin_at


class Command(Settings):
    """What a controller sets for one gyroscope. Each value holds until it is set again.

    The take-off's torque on the gimbal is ``torque - damping * rate - stiffness * angle``.
    """

    torque: Number | None = None
    damping: NonNegative | None = None
    stiffness: Number | None = None
    spin_rpm: Number | None = None


class Drive:
    """One gyroscope's take-off and motor, as last commanded."""

    def __init__(self, gyroscope: Gyroscope) -> None:
        self.gyroscope = gyroscope
        self._orders: dict[str, float] = {"torque": 0.0, "damping": gyroscope.damping, "stiffness": gyroscope.stiffness}
        self.spin = spin_at(gyroscope, 0.0)

    def obey(self, command: Command) -> None:
        self._orders |= command.model_dump(exclude_none=True)

    def advance(self, time: float, step: float) -> None:
        """A commanded speed replaces the schedule, and is reached within the step."""
        if "spin_rpm" in self._orders:
            speed = self._orders["spin_rpm"] * RPM
            self.spin = speed, (speed - self.spin[0]) / step
        else:
            self.spin = spin_at(self.gyroscope, time)

    def _demand(self, angle: float, rate: float) -> float:
        return self._orders["torque"] - self._orders["damping"] * rate - self._orders["stiffness"] * angle

    def torque(self, angle: float, rate: float) -> float:
        """Of the take-off on the gimbal."""
        most = self.gyroscope.max_torque or math.inf
        return min(max(self._demand(angle, rate), -most), most)

    def power(self, angle: float, rate: float) -> float:
        """What the take-off absorbs, but for what the case's own spring stores and gives back."""
        return -(self.torque(angle, rate) + self.gyroscope.stiffness * angle) * rate

    def imbalance(self, needed: float, precession: Triple, step: float, braking_time: float) -> float:
        """Zero when the gimbal's equation holds. ``needed`` is the torque that its motion takes.

        Each limit gives an equation of its own, and the middle one applies. All are scaled to change alike with the
        acceleration, so that one Jacobian serves whichever limit is reached.
        """
        gyroscope, (angle, rate, acceleration) = self.gyroscope, precession
        inertia, orders = gyroscope.transverse_inertia, self._orders
        stiffening = 1 + (orders["damping"] * step / 2 + max(orders["stiffness"], 0.0) * step**2 / 4) / inertia
        imbalance = (needed - self._demand(angle, rate)) / stiffening
        if gyroscope.max_torque:
            imbalance = min(max(imbalance, needed - gyroscope.max_torque), needed + gyroscope.max_torque)
        if gyroscope.max_precession_deg:
            # The stop brakes just enough for a critically damped approach to the limit.
            limit, scale = math.radians(gyroscope.max_precession_deg), inertia / (braking_time + step / 2) ** 2
            heading = angle + 2 * braking_time * rate + braking_time**2 * acceleration
            imbalance = min(max(imbalance, scale * (heading - limit)), scale * (heading + limit))
        return imbalance

    def saved(self) -> dict[str, Any]:
        return {"orders": self._orders, "spin": list(self.spin)}

    def restore(self, saved: dict[str, Any]) -> None:
        self._orders, self.spin = dict(saved["orders"]), (saved["spin"][0], saved["spin"][1])
