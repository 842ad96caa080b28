"""The mechanism and the turbines of a case, as the step moves, controls and loads them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from mpi4py import MPI

from iswec_fem._arrays import Floats
from iswec_fem._stack import on_root
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.device.bodies.dynamics import Dynamics, LoadFunction
from iswec_fem.device.joints.linkage import Linkage
from iswec_fem.device.mechanism import Mechanism, Response
from iswec_fem.device.take_offs.chamber import Turbine
from iswec_fem.device.take_offs.control import Command, TakeOff
from iswec_fem.errors import RunError
from iswec_fem.problem.problem import Plan

type Controller = Callable[[Any], Command | Sequence[Command] | None]
"""It is given a `BodyState` or a `JointState`."""


class Device(Mechanism):
    def __init__(
        self,
        plan: Plan,
        loads: Mapping[str, LoadFunction],
        controllers: Mapping[str, Controller],
        comm: MPI.Intracomm,
        stopwatch: Stopwatch,
    ) -> None:
        super().__init__([Dynamics(hull, plan.gravity, loads.get(hull.name)) for hull in plan.hulls], plan.links)
        self.turbines, self.controllers = [Turbine(cavity) for cavity in plan.cavities], controllers
        self._cell_size, self._comm, self._lap = plan.body_cell_size, comm, stopwatch.lap

    def move(self, dt: float) -> None:
        if not dt:
            return
        for body in self.bodies:
            if body.hull.name in self.controllers:
                self._control(body.hull.name, body.state, body.drives, {"force"})
        if self.linkage:
            self._control_joints(self.linkage)
        self.advance(dt)
        self._lap("device")

    def _control_joints(self, linkage: Linkage) -> None:
        for index, joint in enumerate(link.joint for link in linkage.links):
            if joint.name in self.controllers:
                unfit = {"spin_rpm", "force" if joint.type == "hinge" else "torque"}
                self._control(joint.name, linkage.state(index, self.time), [linkage.take_offs[index]], unfit)

    def _control(self, name: str, state: object, take_offs: Sequence[TakeOff], unfit: set[str]) -> None:
        # On one rank, so that a controller with noise or a clock cannot set the ranks apart.
        commands: Any = on_root(self._comm, partial(self.controllers[name], state))
        each = commands if isinstance(commands, list | tuple) else [commands] * len(take_offs)
        if commands is None:
            return
        if len(each) != len(take_offs) or not all(isinstance(command, Command) for command in each):
            raise RunError(
                f"the controller of '{name}' should return a Command, a list of {len(take_offs)}, "
                f"or None, not {commands!r:.80}"
            )
        for take_off, command in zip(take_offs, each, strict=True):
            for key in unfit & command.model_dump(exclude_none=True).keys():
                raise RunError(f"the controller of '{name}' has set {key}, which '{name}' does not take")
            take_off.obey(command)

    def crossing_rate(self, dt: float) -> float:
        """In cells a second. A hull must not sweep through them faster than water may, even where it only moves air."""
        speeds = [
            np.linalg.norm(twist[:3]) + np.linalg.norm(twist[3:]) * body.hull.radius
            for body, twist in zip(self.bodies, self.twists(dt), strict=True)
        ]
        return float(max(speeds, default=0.0)) / self._cell_size

    def step_limit(self) -> float:
        """The longest step that follows the springs and moorings."""
        return min((body.step_limit() for body in self.bodies), default=np.inf)

    def response(self, next_step: float) -> Response:
        response = super().response(next_step)
        self._lap("device")
        return response

    def accept(self, loads: Floats) -> Response | None:
        response = super().accept(loads)
        self._lap("device")
        return response

    def saved(self) -> dict[str, Any]:
        memories = {name: getattr(controller, "memory", None) for name, controller in self.controllers.items()}
        return super().saved() | {"turbines": [turbine.saved() for turbine in self.turbines], "memories": memories}

    def restore(self, saved: Mapping[str, Any]) -> None:
        super().restore(saved)
        for turbine, part in zip(self.turbines, saved.get("turbines", ()), strict=True):
            turbine.restore(part)
        for name, memory in saved["memories"].items():
            if memory is not None:
                setattr(self.controllers[name], "memory", memory)  # noqa: B010
