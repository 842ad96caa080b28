"""The mechanism and the turbines of a case, as a model of the water moves, controls and loads them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import call
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.dynamics import Dynamics, LoadFunction
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.joints.joint import Link
from iswec_fem.device.joints.linkage import Linkage
from iswec_fem.device.mechanism import Mechanism
from iswec_fem.device.take_offs.chamber import Cavity, Turbine
from iswec_fem.device.take_offs.control import Command, TakeOff
from iswec_fem.device.weather import Weather
from iswec_fem.errors import RunError

type Controller = Callable[[Any], Command | Sequence[Command] | None]
"""It is given a `BodyState` or a `JointState`."""


class Device(Mechanism):
    """Controllers are called through ``ask``, which can give every rank one rank's answer.

    ``waves`` gives them the undisturbed elevation, from an x and a y and from some times.
    """

    def __init__(
        self,
        hulls: Sequence[Hull],
        links: Sequence[Link],
        cavities: Sequence[Cavity],
        gravity: float,
        weather: Weather,
        waves: Callable[[Floats, Floats], Floats],
        loads: Mapping[str, LoadFunction] = {},
        controllers: Mapping[str, Controller] = {},
        ask: Callable[[Callable[[], Any]], Any] = call,
    ) -> None:
        super().__init__([Dynamics(hull, gravity, loads.get(hull.name), weather) for hull in hulls], links)
        self.turbines, self.controllers, self._ask = [*map(Turbine, cavities)], controllers, ask
        self.waves = waves

    def move(self, dt: float) -> None:
        if not dt:
            return
        for body in self.bodies:
            if body.hull.name in self.controllers:
                self._control(body.hull.name, body.state, body.pose.centre, body.drives, {"force"})
        if self.linkage:
            self._control_joints(self.linkage)
        self.advance(dt)

    def _control_joints(self, linkage: Linkage) -> None:
        for index, joint in enumerate(link.joint for link in linkage.links):
            if joint.name in self.controllers:
                unfit = {"spin_rpm", "force" if joint.type == "hinge" else "torque"}
                state, place = linkage.state(index, self.time), linkage.links[index].point(self.poses)
                self._control(joint.name, state, place, [linkage.take_offs[index]], unfit)

    def _control(self, name: str, state: Any, place: Floats, take_offs: Sequence[TakeOff], unfit: set[str]) -> None:
        now = self.time
        state = replace(state, incident=lambda ahead=0.0: self.waves(place[:2], now + np.asarray(ahead, dtype=float)))
        commands = self._ask(partial(self.controllers[name], state))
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

    def top_speed(self, dt: float) -> float:
        """Of any point of a hull, over the coming step. A prescribed motion is known ahead."""
        speeds = [0.0]
        for body, twist in zip(self.bodies, self.twists(dt), strict=True):
            for mode, track in body.hull.tracks.items():
                twist[mode] = (
                    np.abs(np.diff([track.at(self.time + share * dt) for share in (0, 0.5, 1)])).max() * 2 / dt
                )
            speeds.append(math.hypot(*twist[:3].tolist()) + math.hypot(*twist[3:].tolist()) * body.hull.radius)
        return float(max(speeds))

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
