"""The forces in all the joints, found together.

Reactions act along the joints as they are now, and are such that the joints will be closed at the next instant (the
SHAKE method), so nothing drifts. Along each free coordinate act a take-off, dry friction and two end stops. Each of
those is a force with a target and with bounds. A stop that has a stiffness is a plain spring.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats, Mask
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.device.bounded import bounded_solution
from iswec_fem.device.braking import braking_time, latching_inertia, step_before_stops
from iswec_fem.device.joints.joint import Link, held_measures
from iswec_fem.device.take_offs.control import Forecast, TakeOff
from iswec_fem.errors import RunError

# A restraint that is weaker than this, relative to the others, only repeats what they or `free` already hold.
REDUNDANT_BELOW = 1e-7
# What friction and stops yield, relative to the bodies. It only matters when they hold the same motion.
_SOFTNESS = 1e-9
_MOST_GAP = 1e-6
_HOLDS = 2.0
# As a share of a take-off's limit.
_MOST_EXCESS_POWER = 0.003
# In m/s2. A force that would give this to a joint's bodies is a failure.
_MOST_ACCELERATION = 1e6
# The radians of a bounce on an elastic stop that take the place of a braking time, and so two steps.
_BOUNCING = 0.4
_FORCES = ("take-off", "friction", "lower stop", "upper stop")
_SAVED = ("coordinates", "rates", "_reactions", "_forces")


@dataclass(frozen=True)
class JointState:
    """A joint at one instant, in metres or radians."""

    time: float
    displacement: float
    velocity: float
    incident: Forecast | None = field(default=None, repr=False, compare=False)
    """For a controller: from seconds ahead, the undisturbed waves' elevation at the joint."""


class Linkage:
    """Accelerations are in coordinates in which the bodies have unit mass. A ``root`` takes those to twists."""

    def __init__(self, links: Sequence[Link], poses: Sequence[Pose]) -> None:
        self.links, self._held = links, held_measures(links)
        self.take_offs = [
            TakeOff(joint.damping, joint.stiffness, joint.max_force or joint.max_torque, joint.max_power)
            for joint in (link.joint for link in links)
        ]
        self._levers = np.array([link.lever for link in links])
        self._stops = np.array([link.joint._stops for link in links]) * self._levers[:, None]
        self._braking = np.array([braking_time(link.length) for link in links])
        self._stop_stiffness = np.array([link.joint.end_stop_stiffness or 0.0 for link in links]) / self._levers**2
        self._is_rigid = np.isfinite(self._stops[:, 0]) & (self._stop_stiffness == 0)
        self._friction = np.array([link.joint.friction for link in links]) / self._levers
        self.coordinates, self.rates = np.zeros(len(links)), np.zeros(len(links))
        self._reactions, self._forces = np.zeros(6 * len(links)), np.zeros((len(links), len(_FORCES)))
        self._holding = np.zeros(self._forces.size, dtype=bool)
        self._masses = np.array([link.mass for link in links])
        self.place(poses, 0.0)

    def _measures(self, poses: Sequence[Pose]) -> Floats:
        return np.concatenate([link.measures(poses, self.coordinates[n]) for n, link in enumerate(self.links)])

    def place(self, poses: Sequence[Pose], time: float) -> None:
        measures, self._poses, self._time = self._measures(poses), poses, time
        self.coordinates, self._earlier_rates = measures[~self._held] / self._levers, self.rates
        self._expected: Floats | None = None
        """The rates for which the take-offs' power is limited. Newton's method could not follow that limit itself."""
        self._gradient = np.concatenate([link.gradient(poses) for link in self.links])
        self.gaps = np.abs(measures[self._held]).reshape(-1, 5).max(axis=1)
        self._beyond = np.maximum((self._stops - measures[~self._held, None]) * [1, -1], 0.0)
        for link, gap, excess in zip(self.links, self.gaps, self._beyond.max(axis=1) * self._is_rigid, strict=True):
            if not max(gap, 1e-3 * excess) <= _MOST_GAP * link.length:
                raise RunError(
                    f"the joint '{link.joint.name}' has {'jammed' if gap > excess else 'been driven past its end stop'}"
                    f" at t = {time:.4g} s: its bodies cannot go where they are being moved; free more of their "
                    "motions, or prescribe less"
                )

    def allowed(self, root: Floats) -> Floats:
        """Take the bodies' present masses. Returns an orthonormal basis of the motions that the joints allow."""
        rows = self._gradient @ root
        self._along, self._scale = rows[~self._held], float(np.linalg.norm(rows)) or 1.0
        left, sizes, right = np.linalg.svd(rows[self._held])
        rank = int(np.count_nonzero(sizes > REDUNDANT_BELOW * self._scale))
        self._reactions[self._held] = left[:, :rank] @ (self._reactions[self._held] @ left[:, :rank])
        self._closing, self._forbidden, self._allowed = left[:, :rank] / sizes[:rank], right[:rank], right[rank:].T
        drives = self._along @ self._allowed
        self._drives = np.repeat(drives, len(_FORCES), axis=0)
        self._masses = 1 / np.maximum((drives**2).sum(axis=1), (REDUNDANT_BELOW * self._scale) ** 2)
        return self._allowed

    @property
    def wrenches(self) -> Floats:
        """On each body, about its centre of gravity."""
        return (self._reactions @ self._gradient).reshape(-1, 6)

    def correct(
        self, next_poses: Sequence[Pose], twists: Floats, accelerations: Floats, last: float, step: float
    ) -> None:
        """Change the forces by a step of Newton's method, given the motion that they now lead to."""
        measures, span = self._measures(next_poses), step * (last + step) / 2
        closing = -(measures[self._held] / span) @ self._closing
        along, levers, forces = self._gradient[~self._held], self._levers, self._forces
        self.rates = along @ twists.ravel() / levers
        errors, softness = np.zeros_like(forces), np.full_like(forces, _SOFTNESS * self._scale**2)
        low, high = np.zeros_like(forces), np.zeros_like(forces)

        # The spring is taken as in Newmark's average acceleration, so no stiffness limits the step.
        speeding = along @ accelerations.ravel()
        arriving = levers * self.rates - last / 2 * speeding
        if self._expected is None:
            self._expected = 2 * arriving / levers - self._earlier_rates
        for n, take_off in enumerate(self.take_offs):
            damping = take_off.orders["damping"] / levers[n] ** 2
            spring = max(take_off.orders["stiffness"], 0.0) * step**2 / 4 / levers[n] ** 2
            latch = latching_inertia(damping, self._masses[n], step)
            take_off.latching = -latch * speeding[n] * levers[n]
            wanted = take_off.demand(self.coordinates[n], self.rates[n]) / levers[n] - spring * speeding[n]
            if gain := spring + latch + damping * last / 2:
                errors[n, 0], softness[n, 0] = (forces[n, 0] - wanted) / gain, 1 / gain
            least, most = take_off.limits(self.coordinates[n], self._expected[n])
            low[n, 0], high[n, 0] = least / levers[n], most / levers[n]
            if not gain:
                low[n, 0] = high[n, 0] = min(max(wanted, low[n, 0]), high[n, 0])
        travel, has_stop = measures[~self._held] - levers * self.coordinates, self._is_rigid
        low[:, 2:] = high[:, 2:] = self._stop_stiffness[:, None] * self._beyond * [1, -1]
        errors[:, 1], low[:, 1], high[:, 1] = travel / span, -self._friction, self._friction
        room = self._room(arriving, step, has_stop)
        errors[has_stop, 2:] = (travel[has_stop, None] - room) / span
        high[has_stop, 2], low[has_stop, 3] = np.inf, -np.inf

        errors += (self._along @ (closing @ self._forbidden))[:, None]
        self._softness = softness.ravel()
        matrix = self._drives @ self._drives.T + np.diag(self._softness)
        found = bounded_solution(matrix, errors.ravel(), forces.ravel(), low.ravel(), high.ravel())
        self._holding, self._forces = (low.ravel() < found) & (found < high.ravel()), found.reshape(forces.shape)
        change = (self._forces - forces).sum(axis=1)
        self._reactions[self._held] += self._closing @ (closing - self._forbidden @ (change @ self._along))
        self._reactions[~self._held] = self._forces.sum(axis=1)
        self._refuse_absurd_forces()

    def _room(self, arriving: Floats, step: float, has_stop: Mask) -> Floats:
        """How far towards each stop a joint may go in the step, so that its approach is critically damped.

        What it has to spare, beyond a braking time's travel at its ``arriving`` speed, may only decay in that time.
        """
        ways, time = (self._stops - (self._levers * self.coordinates)[:, None])[has_stop], self._braking[has_stop, None]
        spare = np.clip(ways - time * arriving[has_stop, None], [-np.inf, 0], [0, np.inf])
        return (ways - spare * np.maximum(1 - step / time, 0)) * step / (step + time)

    def _refuse_absurd_forces(self) -> None:
        forces = np.abs(np.hstack([self._reactions.reshape(-1, 6), self._forces])).max(axis=1)
        for link, force in zip(self.links, forces, strict=True):
            if not force < _MOST_ACCELERATION * link.mass:
                raise RunError(
                    f"the joint '{link.joint.name}' has jammed, been driven past its end stop or run away at "
                    f"t = {self._time:.4g} s, with a force that nothing could bear; check its stiffness, its "
                    "controller and the motions that are prescribed"
                )

    def review_limits(self) -> bool:
        """Whether a take-off is over its power, since its joint is faster than expected. It then expects that rate."""
        for n, take_off in enumerate(self.take_offs):
            power = take_off.power(self.drives(n)[0], self.coordinates[n], self.rates[n])
            if abs(power) > (1 + _MOST_EXCESS_POWER) * take_off.most_power:
                self._expected = self.rates
                return True
        return False

    def step_limit(self) -> float:
        places, rates = self._levers * self.coordinates, self._levers * self.rates
        if not self._stop_stiffness.any():
            return min(map(step_before_stops, places, rates, *self._stops.T, self._braking))
        is_elastic = self._stop_stiffness > 0
        times = _BOUNCING * np.sqrt(self._masses / np.where(is_elastic, self._stop_stiffness, 1.0))
        times = np.where(is_elastic, times, self._braking)
        bounces = times[is_elastic & self._beyond.any(axis=1)] / 2
        return min([*bounces, *map(step_before_stops, places, rates, *self._stops.T, times)])

    @property
    def regime(self) -> list[float]:
        """Which way each joint slips, and which are at a limit. While it lasts, the joints answer a load linearly."""
        signs = np.sign(self._forces) * [0, 1, 1, 1]
        return np.where(self._holding, _HOLDS, signs.ravel()).tolist()

    def has_let_go(self, earlier: list[float]) -> bool:
        """Whether a force that held in that `regime` has reached its bound."""
        return bool((np.equal(earlier, _HOLDS) & ~self._holding).any())

    def yielding(self) -> Floats:
        """What is left of the `allowed` motions by the dampers, and by the friction and the stops that hold."""
        stiff = self._drives[self._holding] / np.sqrt(self._softness[self._holding, None])
        _, sizes, right = np.linalg.svd(stiff)
        return self._allowed @ (right.T / np.sqrt(1 + np.pad(sizes, (0, len(right) - len(sizes))) ** 2))

    def state(self, index: int, time: float) -> JointState:
        return JointState(time, float(self.coordinates[index]), float(self.rates[index]))

    def drives(self, index: int) -> tuple[float, float, float]:
        """The force or torque of the take-off, of friction and of the stops."""
        take_off, friction, *stops = (self._forces[index] * self._levers[index]).tolist()
        return take_off, friction, sum(stops)

    def load(self, index: int) -> Floats:
        """All that a joint exerts on its second body, along the tank's axes and about its point."""
        link = self.links[index]
        force, torque = self._reactions[6 * index : 6 * index + 6].reshape(2, 3) @ link.axes(self._poses).T
        return np.concatenate([force, link.length * torque])

    def saved(self) -> dict[str, Any]:
        arrays = {name.lstrip("_"): getattr(self, name).tolist() for name in _SAVED}
        arrays["masses"] = self._masses.tolist()
        return arrays | {name: [getattr(each, name) for each in self.take_offs] for name in ("orders", "latching")}

    def restore(self, saved: dict[str, Any]) -> None:
        for name in _SAVED:
            setattr(self, name, np.array(saved[name.lstrip("_")]))
        self._masses = np.array(saved.get("masses", self._masses))
        latching = saved.get("latching", [0.0] * len(self.links))
        for take_off, orders, force in zip(self.take_offs, saved["orders"], latching, strict=True):
            take_off.orders, take_off.latching = dict(orders), force
