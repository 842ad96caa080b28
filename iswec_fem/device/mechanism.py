"""All the bodies of a case and their joints, moved together.

The bodies' velocities are implicit: `Mechanism.response` tells the flow how they depend on its loads. Loads and twists
have a row of six numbers for each body.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.dynamics import Dynamics
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.device.joints.joint import Link
from iswec_fem.device.joints.linkage import Linkage
from iswec_fem.errors import RunError

_MOST_ITERATIONS = 50
_MOST_RESPONSES = 8


@dataclass(frozen=True)
class Response:
    """The twists over the coming step, as a linear function of the loads."""

    twists: Floats
    loads: Floats
    mobility: Floats
    """For each body, six rows. A column is one way in which the mechanism can move."""

    def twists_under(self, loads: Floats) -> Floats:
        return self.twists + self.mobility @ np.einsum("bm,bmc->c", loads - self.loads, self.mobility)


def _side_by_side(roots: Sequence[Floats]) -> Floats:
    """Each body's own columns, among zeros for the other bodies."""
    joined, start = np.zeros((6 * len(roots), sum(root.shape[1] for root in roots))), 0
    for index, root in enumerate(roots):
        joined[6 * index : 6 * index + 6, start : (start := start + root.shape[1])] = root
    return joined


_HALVINGS = 10


class Mechanism:
    def __init__(self, bodies: Sequence[Dynamics], links: Sequence[Link] = ()) -> None:
        self.bodies, self.time = bodies, 0.0
        self.linkage = Linkage(links, self.poses) if links else None
        self.starts_moving = any(body.hull.body.initial_rate for body in bodies)
        if self.starts_moving:
            # As impulses, so that joints share out whatever they do not allow.
            self.apply_impulses(np.array([body.mass_matrix @ body.hull.initial_twist for body in bodies]))

    @property
    def poses(self) -> list[Pose]:
        return [body.pose for body in self.bodies]

    def twists(self, step: float) -> Floats:
        """The velocities with which the hulls move during the coming step."""
        return np.array([body.twist_over(step) for body in self.bodies]).reshape(-1, 6)

    def step_limit(self) -> float:
        """The longest step that follows the springs, the moorings and the end stops."""
        limits = [body.step_limit() for body in self.bodies]
        return min([*limits, self.linkage.step_limit() if self.linkage else np.inf])

    def advance(self, step: float) -> None:
        """Move to the next instant. `response` and `accept` must follow."""
        self.time += step
        for body in self.bodies:
            body.advance(step)
        if self.linkage:
            self.linkage.place(self.poses, self.time)

    def inverse_mass_root(self) -> Floats:
        """Laid out as a mobility. Times its own transpose, it takes impulses to the changes in the twists."""
        root = _side_by_side([body.inverse_mass_root() for body in self.bodies])
        return self._by_body(root @ self.linkage.allowed(root) if self.linkage else root)

    def _by_body(self, columns: Floats) -> Floats:
        return columns.reshape(len(self.bodies), 6, columns.shape[1])

    def apply_impulses(self, impulses: Floats) -> None:
        at_rest = np.zeros_like(impulses)
        changes = Response(at_rest, at_rest, self.inverse_mass_root()).twists_under(impulses)
        for body, change in zip(self.bodies, changes, strict=True):
            body.add_twist(change)

    def response(self, next_step: float) -> Response:
        """Linearised about the loads that the last two instants suggest."""
        self._next_step, self._responses = next_step, 0
        loads = np.array([body.prepare(next_step) for body in self.bodies]).reshape(-1, 6)
        self._root = _side_by_side([body.compliance_root() for body in self.bodies])
        if self.linkage:
            self.linkage.allowed(self._root)
        self._iterate(loads)
        return self._linearised(loads)

    def _linearised(self, loads: Floats) -> Response:
        root, self._responses, self._loads = self._root, self._responses + 1, loads
        if self.linkage:
            root, self._regime = root @ self.linkage.yielding(), self.linkage.regime
        twists = np.array([body.coming_twist() for body in self.bodies]).reshape(-1, 6)
        return Response(twists, loads, self._by_body(root * np.sqrt(self.bodies[0].kick if self.bodies else 0.0)))

    def _iterate(self, loads: Floats) -> list[Dynamics]:
        """One step of Newton's method. Returns the bodies that it changed."""
        wrenches = self.linkage.wrenches if self.linkage else 0.0
        changes = [body.newton_step(load) for body, load in zip(self.bodies, loads + wrenches, strict=True)]
        if self.linkage:
            poses, twists, accelerations = zip(*(body.predicted_motion() for body in self.bodies), strict=True)
            last = self.bodies[0].last_step
            self.linkage.correct(poses, np.array(twists), np.array(accelerations), last, self._next_step)
            pushes = map(Dynamics.push, self.bodies, self.linkage.wrenches - wrenches)
            changes = [max(pair) for pair in zip(changes, pushes, strict=True)]
        return [body for body, change in zip(self.bodies, changes, strict=True) if not body.has_settled(change)]

    def accept(self, loads: Floats) -> Response | None:
        """Finish the instant with the fluid's loads.

        If they make a joint stick, slip or meet a limit, the last response no longer holds. A new one is then
        returned, and the fluid must answer again.
        """
        for iteration in range(_MOST_ITERATIONS):
            if not (restless := self._iterate(loads)):
                break
            for body in restless if iteration % 4 == 3 else ():
                body.differentiate()
        else:
            raise RunError(
                f"the motion of '{restless[0].hull.name}' did not converge at t = {self.time:.4g} s; set a smaller "
                "time.max_step, and check that no joint is at a dead point and that its load function is continuous"
            )
        if self.linkage and self._responses < _MOST_RESPONSES:
            if is_over := self.linkage.review_limits():
                self._iterate(loads)
            if is_over or self.linkage.regime != self._regime:
                has_let_go = self.linkage.has_let_go(self._regime)
                return self._linearised(self._breaking_loose(self.linkage, loads) if has_let_go else loads)
        for body, load in zip(self.bodies, loads, strict=True):
            body.finish(load)
        return None

    def _breaking_loose(self, linkage: Linkage, loads: Floats) -> Floats:
        """The loads, on the way to these from the last response's, at which a joint has only just let go.

        Beyond them a light body seems to fly off, since it does not yet feel the water's inertia.
        """
        near = self._loads
        for _ in range(_HALVINGS):
            self._iterate(middle := (near + loads) / 2)
            near, loads = (near, middle) if linkage.has_let_go(self._regime) else (middle, loads)
        self._iterate(loads)
        return loads

    def saved(self) -> dict[str, Any]:
        joints = self.linkage and self.linkage.saved()
        return {"time": self.time, "bodies": [body.saved() for body in self.bodies], "joints": joints}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self.time = saved["time"]
        for body, part in zip(self.bodies, saved["bodies"], strict=True):
            body.restore(part)
        if self.linkage:
            self.linkage.restore(saved["joints"])
            self.linkage.place(self.poses, self.time)
