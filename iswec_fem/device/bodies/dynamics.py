"""Newmark-beta integration of one hull and its gyroscopes.

Gamma is 1/2. Beta is 1/4 for the gimbals and 0 for the hull, whose new pose the flow needs before it can give a load.
A `Mechanism` takes the steps of Newton's method, for all its bodies together.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from operator import add
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from iswec_fem._arrays import AXES, FREEDOMS, Floats, in_space
from iswec_fem.device.bodies import rotation as turns
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.braking import braking_time
from iswec_fem.device.moorings.catenaries import Catenaries
from iswec_fem.device.moorings.dynamic_lines import DynamicLines
from iswec_fem.device.take_offs.control import Drive, Forecast
from iswec_fem.device.take_offs.gyroscope import GyroscopeTorque, gyroscope_load
from iswec_fem.device.weather import CALM, Weather
from iswec_fem.errors import RunError

_GIMBAL_BETA = 0.25
_RADIANS_PER_STEP = 0.3
_TOLERANCE = 1e-7
_STEPS_PER_JACOBIAN = 16
_SAVED = (
    *("time", "position", "rate", "acceleration", "rotation", "fluid_load", "earlier_fluid_load", "last_step"),
    *("_inverse_jacobian", "_jacobian_step", "_jacobian_age"),
)


@dataclass(frozen=True)
class BodyState:
    """A body at one instant. Six-vectors run surge, sway, heave, roll, pitch, yaw, in metres and radians."""

    time: float
    displacement: Floats
    """From the position at rest."""
    velocity: Floats
    """Of the centre of gravity, then the angular velocity, along the tank's axes."""
    rotation: Floats
    precession: Floats
    """One angle a gyroscope."""
    precession_rate: Floats
    spin: Floats
    """Of each flywheel, in rad/s."""
    incident: Forecast | None = field(default=None, repr=False, compare=False)
    """For a controller: from seconds ahead, the undisturbed waves' elevation at the centre of gravity."""


type LoadFunction = Callable[[BodyState], ArrayLike]


class Dynamics:
    """The first six coordinates are the hull's; one more follows for each gimbal."""

    def __init__(
        self, hull: Hull, gravity: float, extra_load: LoadFunction | None = None, weather: Weather = CALM
    ) -> None:
        body, self._weather, self._is_windy = hull.body, weather, weather.wind.any()
        self.hull, self.gravity, self._extra_load = hull, gravity, extra_load
        self.drives = [Drive(gyroscope) for gyroscope in hull.gyroscopes]
        gimbals = len(self.drives)
        self.time = 0.0
        angles = np.radians([each.initial_precession_deg for each in hull.gyroscopes])
        rates = np.radians([each.initial_precession_rate_deg for each in hull.gyroscopes])
        self.position, self.rate = np.append(hull.initial_coordinates, angles), np.append(np.zeros(6), rates)
        self.acceleration = np.zeros(6 + gimbals)
        self.rotation, self._drawn_centre = hull.initial_pose.rotation, hull.origin + hull.gravity_centre
        self.last_step, self._braking_time = 0.0, braking_time(hull.radius)
        self.torques: list[GyroscopeTorque] = []
        self.swings = [0.0] * gimbals
        """The torque that each gimbal gives its eccentric mass."""
        self.mooring = DynamicLines(hull, gravity, weather) if body._has_dynamic_lines else Catenaries(hull, gravity)
        squares = self.mooring.arms**2
        from_axes = (squares.sum(axis=1, keepdims=True) - squares).max(axis=0, initial=0.0)
        self._squared_levers = np.concatenate([np.ones(3), from_axes])
        self._free = np.array([i for i in range(6) if FREEDOMS[i] in body.free], dtype=int)
        self._unknown = np.concatenate([self._free, 6 + np.arange(gimbals)])
        # With all three turns free the rates are the angular velocity itself, which has no gimbal lock.
        self._tumbling = {3, 4, 5} <= set(self._free)
        self._turns = any(mode >= 3 for mode in body._moving)
        self._compound_turns = not self._tumbling and sum(i >= 3 for i in body._moving) > 1
        self._beta = np.concatenate([np.zeros(6), np.full(gimbals, _GIMBAL_BETA)])
        self._spring = np.array([body.spring.get(key, 0.0) for key in FREEDOMS])
        self._damper = np.array([body.damper.get(key, 0.0) for key in FREEDOMS])
        self._mass = np.concatenate([np.full(3, hull.mass), np.diag(hull.inertia)])
        self._length = np.concatenate([np.full(3, hull.radius), np.ones(3 + gimbals)])[self._unknown]
        self._inverse_jacobian: Floats = np.zeros((0, 0))
        self._rooted, self._inertia = self._inverse_jacobian.copy(), hull.inertia.tolist()
        self._jacobian_step, self._jacobian_age = -1.0, 0
        self.mooring.move(self.pose)
        self._place()
        # With any other first guess the hull would seem to accelerate, and would drag the water along.
        self.fluid_load = self.earlier_fluid_load = -self._static_load

    @property
    def pose(self) -> Pose:
        return Pose(self._drawn_centre + self.position[:3], self.rotation)

    @property
    def state(self) -> BodyState:
        return self._state(self.position, self.rate)

    def _state(self, position: Floats, rate: Floats) -> BodyState:
        parts = (position[:6], self._twist(rate), self.rotation, position[6:], rate[6:])
        spins = np.array([drive.spin[0] for drive in self.drives])
        return BodyState(self.time, *map(np.array, parts), spins)  # type: ignore[call-arg, arg-type]

    def _twist(self, rate: Floats) -> Floats:
        return self._to_twist @ rate[:6]

    def velocity_at(self, points: Floats) -> Floats:
        """Of the hull's material at 2D or 3D points."""
        twist = self._twist(self.rate)
        return (twist[:3] + np.cross(twist[3:], in_space(points) - self.pose.centre))[:, AXES[points.shape[1]]]

    def twist_over(self, step: float) -> Floats:
        """The velocity with which the hull moves during the coming step."""
        return self._twist(self.rate + step / 2 * self.acceleration)

    def inverse_mass_root(self) -> Floats:
        """Times its own transpose, it takes an impulse on the hull to the change in its twist."""
        modes = self._to_twist[:, self._free]
        return modes @ np.linalg.inv(np.linalg.cholesky(modes.T @ self.mass_matrix @ modes)).T

    @property
    def mass_matrix(self) -> Floats:
        mass = np.diag(self._mass)
        mass[3:, 3:] = self.rotation @ self.hull.inertia @ self.rotation.T
        return mass

    def add_twist(self, twist: Floats) -> None:
        self.rate[self._free] += np.linalg.lstsq(self._to_twist[:, self._free], twist)[0]

    def step_limit(self) -> float:
        """The longest step that follows the springs, the moorings and the gimbals' stops."""
        squared = ((self._spring + self.mooring.stiffness * self._squared_levers) / self._mass)[self._free].max(
            initial=0.0
        )
        gimbals = zip(self.drives, self.position[6:], self.rate[6:], strict=True)
        stops = [drive.step_limit(angle, rate, self._braking_time) for drive, angle, rate in gimbals]
        return min([*stops, _RADIANS_PER_STEP / np.sqrt(squared) if squared > 0 else np.inf])

    def _turned(self, change: Floats) -> Floats:
        if not self._turns:
            return self.rotation
        if self._tumbling:
            return turns.turned(self.rotation, change[3:6])
        return turns.rotation_matrix(self.position[3:6] + change[3:6])

    def advance(self, step: float) -> None:
        """Move to the next instant. `prepare`, some `newton_step`s and `finish` must follow."""
        change = step * self.rate + step**2 * (0.5 - self._beta) * self.acceleration
        self.rotation, self.position = self._turned(change), self.position + change
        self.rate = self.rate + step / 2 * self.acceleration
        if self._tumbling:
            self.position[3:6] = turns.angles_of(self.rotation, self.position[3:6] - change[3:6])
        self.time += step
        self.last_step = step
        for drive in self.drives:
            drive.advance(self.time, step)
        self.mooring.move(self.pose, step)
        self._place()

    def _place(self) -> None:
        """Update all that depends on the pose alone."""
        self._to_twist = np.eye(6)
        if not self._tumbling:
            self._to_twist[3:, 3:] = turns.angle_axes(self.position[3:6])
        self._to_own_axes = (self.rotation.T @ self._to_twist.reshape(2, 3, 6)).reshape(6, 6)
        self._static_load = self.mooring.wrench - [0.0, 0.0, self.hull.mass * self.gravity, 0.0, 0.0, 0.0]
        if self._is_windy:
            self._static_load += self._weather.wind_load(self.hull, self.pose)

    def prepare(self, next_step: float) -> Floats:
        """Returns the fluid's load that the last two instants suggest."""
        self._next_step, self.kick = next_step, (self.last_step + next_step) / 2
        """From the middle of the last step to the middle of the next."""
        for index, track in self.hull.tracks.items():
            mean_rate = (track.at(self.time + next_step) - track.at(self.time)) / next_step
            self.acceleration[index] = (mean_rate - self.rate[index]) / self.kick
        self._load = 2 * self.fluid_load - self.earlier_fluid_load
        self._jacobian_age += 1
        if self._jacobian_age > _STEPS_PER_JACOBIAN or abs(self.last_step - self._jacobian_step) > 0.1 * self.last_step:
            self.differentiate()
        return self._load

    def compliance_root(self) -> Floats:
        """Times its own transpose, it takes a load to the acceleration of the twist, with dampers and gyroscopes."""
        if self._rooted is not self._inverse_jacobian:
            compliance = self._inverse_jacobian[: len(self._free), : len(self._free)]
            sizes, directions = np.linalg.eigh((compliance + compliance.T) / 2)
            self._root = np.eye(6)[:, self._free] @ (directions * np.sqrt(np.maximum(sizes, 0.0)))
            self._rooted = self._inverse_jacobian
        return self._to_twist @ self._root

    def coming_twist(self) -> Floats:
        return self._twist(self.rate + self.kick * self.acceleration)

    def predicted_motion(self) -> tuple[Pose, Floats, Floats]:
        """What the acceleration as it stands would give: the next pose, the present twist, and that twist's rate."""
        change = self._next_step * (self.rate + self.kick * self.acceleration)
        present = self._twist(self.rate + self.last_step / 2 * self.acceleration)
        return Pose(self.pose.centre + change[:3], self._turned(change)), present, self._twist(self.acceleration)

    def newton_step(self, load: Floats) -> float:
        """Under the load of the fluid and the joints. Returns the size of the change."""
        self._load = load
        return self._change_acceleration(-self._inverse_jacobian @ self._residual(self.acceleration))

    def push(self, load: Floats) -> float:
        """The same for a small load that is added."""
        return self._change_acceleration(
            self._inverse_jacobian[:, : len(self._free)] @ (load @ self._to_twist)[self._free]
        )

    def _change_acceleration(self, change: Floats) -> float:
        self.acceleration[self._unknown] += change
        return self._size(change)

    def _size(self, acceleration: Floats) -> float:
        return float(np.maximum.reduce(np.abs(acceleration / self._length), initial=0.0))

    def has_settled(self, change: float) -> bool:
        excess = change / _TOLERANCE - 1e-3 / self._next_step**2
        return excess <= 0 or excess <= self._size(self.acceleration[self._unknown])

    def finish(self, fluid_load: Floats) -> None:
        self.position, self.rate = self._corrected(self.acceleration)
        self.earlier_fluid_load = self.fluid_load if self.last_step else fluid_load
        self.fluid_load = fluid_load

    def _corrected(self, acceleration: Floats) -> tuple[Floats, Floats]:
        step = self.last_step
        return self.position + step**2 * self._beta * acceleration, self.rate + step / 2 * acceleration

    def differentiate(self) -> None:
        base = self._residual(self.acceleration)
        jacobian = np.empty((len(base), len(base)))
        for column, index in enumerate(self._unknown):
            nudge = np.zeros_like(self.acceleration)
            nudge[index] = 1e-7 * self._length[column] / self._next_step**2
            jacobian[:, column] = (self._residual(self.acceleration + nudge) - base) / nudge[index]
        self._inverse_jacobian = np.linalg.inv(jacobian)
        self._jacobian_step, self._jacobian_age = self.last_step, 0

    def _residual(self, acceleration: Floats) -> Floats:
        """Inertia less load, for each unknown. Inertia is summed along the hull's own axes, in plain numbers."""
        position, rate = self._corrected(acceleration)
        linear_and_angular = self._to_own_axes @ acceleration[:6]
        if self._compound_turns:
            linear_and_angular[3:] += turns.axes_turning(self._to_twist[3:, 3:], rate[3:6]) @ self.rotation
        ax, ay, az, dx, dy, dz = linear_and_angular.tolist()
        x, y, z = (self._to_own_axes[3:] @ rate[:6]).tolist()
        lx, ly, lz = (a * x + b * y + c * z for a, b, c in self._inertia)
        tx, ty, tz = (a * dx + b * dy + c * dz for a, b, c in self._inertia)
        mass, gravity, (ux, uy, uz) = self.hull.mass, self.gravity, self.rotation[2].tolist()
        inertia = [mass * ax, mass * ay, mass * az, tx + y * lz - z * ly, ty + z * lx - x * lz, tz + x * ly - y * lx]
        support = ax + gravity * ux, ay + gravity * uy, az + gravity * uz
        residual, self.torques = np.empty(len(acceleration)), []
        for index, drive in enumerate(self.drives, start=6):
            precession = position.item(index), rate.item(index), acceleration.item(index)
            torque, taken, self.swings[index - 6] = gyroscope_load(
                drive.gyroscope, ((x, y, z), (dx, dy, dz)), precession, drive.spin, support
            )
            inertia = [*map(add, inertia, taken)]
            needed = torque.gimbal[0] + self.swings[index - 6]
            residual[index] = drive.imbalance(needed, precession, self.last_step, self._braking_time)
            self.torques.append(torque)
        load = self._load + self._static_load
        if self._extra_load is not None:
            load += self._users_load(self._extra_load, self._state(position, rate))
        residual[:6] = np.dot(inertia, self._to_own_axes) - load @ self._to_twist
        residual[:6] += self._spring * position[:6] + self._damper * rate[:6]
        return residual[self._unknown]

    def _users_load(self, function: LoadFunction, state: BodyState) -> Floats:
        load = np.asarray(function(state), dtype=float)
        if load.shape != (6,) or not np.isfinite(load).all():
            raise RunError(f"the load function of '{self.hull.name}' should return six finite numbers, not {load}")
        return load

    def saved(self) -> dict[str, Any]:
        """All that `restore` needs, as plain numbers and lists."""
        values = {name.lstrip("_"): np.asarray(getattr(self, name)).tolist() for name in _SAVED}
        parts = {"drives": [drive.saved() for drive in self.drives], "mooring": self.mooring.saved()}
        return values | parts | {"torques": self.torques, "swings": self.swings}

    def restore(self, saved: dict[str, Any]) -> None:
        for name in _SAVED:
            value = saved[name.lstrip("_")]
            setattr(self, name, np.array(value, dtype=float) if isinstance(value, list) else value)
        self._inverse_jacobian = self._inverse_jacobian.reshape(2 * [len(self._unknown)])
        for drive, part in zip(self.drives, saved["drives"], strict=True):
            drive.restore(part)
        self.torques = [GyroscopeTorque(tuple(gimbal), tuple(hull), power) for gimbal, hull, power in saved["torques"]]
        self.swings = saved.get("swings", self.swings)
        self.mooring.restore(saved.get("mooring", {}), self.pose)
        self._place()

    @property
    def damper_power(self) -> float:
        """What the hull's dampers absorb, in W."""
        return float(self._damper @ self.rate[:6] ** 2)
