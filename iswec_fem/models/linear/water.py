"""Cummins's equation, on the device's own steps.

The modes' speeds over the coming step are found together with the loads, as the flow solver finds them, so an added
mass may be any number of times a body's own.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats, Snapshot, in_space
from iswec_fem.device.bodies.buoyancy import Buoyancy
from iswec_fem.device.device import Device
from iswec_fem.device.mechanism import Response
from iswec_fem.errors import Breakdown, RunError
from iswec_fem.models.clock import Clock
from iswec_fem.models.interface import Job, Water
from iswec_fem.models.linear.forcing import Forcing
from iswec_fem.models.linear.hydrodynamics import Hydrodynamics
from iswec_fem.models.linear.immersion import Immersion, heads_at
from iswec_fem.models.linear.limits import Range
from iswec_fem.models.linear.observers import RadiatedHeads
from iswec_fem.models.linear.panelling import usual_size
from iswec_fem.models.linear.radiation import Radiation
from iswec_fem.places.train import Train
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels

# In periods: the time in which each of two filters follows a body. They pass a sixtieth of its motion in the waves.
_FOLLOWING = 1.25
_DRAG_ITERATIONS, _STEPS_BETWEEN_LOOKS = 2, 3
_LEVEL_MODES = np.array([0, 1, 5])


class Waves(Water):
    """The incident waves alone, which are all that there is without a body."""

    def __init__(self, problem: Problem, train: Train, device: Device, clock: Clock, job: Job) -> None:
        super().__init__(device, clock)
        self._problem, self._train, self._stopwatch, place = problem, train, job.stopwatch, problem.place
        self._gauges: dict[bytes, Any] = {}
        self._amplitudes, self._fastest = train.at(clock.time), 0.0
        k = np.hypot(*train.wavevectors.T)
        self._orbits = train.intrinsic / np.tanh(k * place.depth)
        area = np.diff(place.box(place.stations), axis=0).prod() * (1 + place.mirrored)
        self._volume = float(area * place.depth - sum(hull.hydrostatics.submerged.size for hull in problem.hulls))

    def step(self, dt: float | None = None) -> None:
        clock = self.clock
        clock.advance(dt := clock.next_step if dt is None else dt)
        self.device.move(dt)
        try:
            clock.choose_next_step(0.0, self.device.step_limit())
        except Breakdown as error:
            raise RunError(f"{error} at t = {clock.time:.4g} s; check the springs, moorings and end stops") from None
        self._amplitudes = self._train.at(clock.time)
        self._load()
        self._stopwatch.lap("bodies")

    def _load(self) -> None:
        """Find the loads at the present instant."""

    def _scattered(self, points: Floats) -> Floats:
        """The heads that the bodies add, less the air's in a chamber, at gauges or at the probes."""
        return np.zeros(len(points))

    def elevations(self, places: Floats) -> Floats:
        points, time, train = np.column_stack([places, np.zeros(len(places))]), self.clock.time, self._train
        if not train.incident:
            return self._scattered(points)
        if (key := places.tobytes()) not in self._gauges:
            self._gauges[key] = train.incident.at(points)
        risen = [train.risen(time, x) for x in places[:, 0].tolist()] if self._problem.place.has_walls else 1.0
        return self._gauges[key].elevation(time) * risen + self._scattered(points)

    def depths(self, places: Floats) -> Floats | None:
        return None if self._problem.case.model.coefficients else np.full(len(places), self._problem.place.depth)

    def _heads(self, points: Floats) -> Floats:
        return heads_at(in_space(points), self._amplitudes, self._train.wavevectors, self._problem.place.depth)

    def pressures(self, points: Floats) -> Floats:
        return self._problem.place.specific_weight * np.maximum(self._heads(points), 0.0)

    def row(self) -> dict[channels.Channel, float]:
        """The water keeps its volume, and its speed is that of the undisturbed orbits at the origin."""
        speed = abs(self._orbits @ self._amplitudes)
        self._fastest = max(self._fastest, speed)
        return {channels.WATER_VOLUME: self._volume, channels.WATER_SPEED: speed, channels.CELLS: 0}

    def figures(self) -> dict[str, Any]:
        counts = dict.fromkeys(("pressure_iterations", "steps_outside_fine_cells", "redistancing_volume_m3"), 0)
        solver = counts | {"remesh_times_s": [], "remesh_volume_change": 0.0}
        return super().figures() | {
            "max_speed_m_s": self._fastest,
            "waves": {"short_wave_share": 0.0},
            "solver": solver,
        }

    def snapshot(self) -> Snapshot:
        return Snapshot(super().snapshot().values | {"fastest": self._fastest}, {})

    def restore(self, values: Mapping[str, Any]) -> None:
        super().restore(values)
        self._amplitudes, self._fastest = self._train.at(self.clock.time), values["fastest"]


class Cummins(Waves):
    """Each body's coefficients follow its slow drift and yaw. Its modes are along level axes that turn with it."""

    def __init__(self, known: Hydrodynamics, train: Train, device: Device, clock: Clock, job: Job) -> None:
        super().__init__(problem := known.problem, train, device, clock, job)
        place, hulls = problem.place, problem.hulls
        self._known, self._forcing, self._radiation = known, Forcing(known, train), Radiation(known.fit)
        self._radiated, self._range = RadiatedHeads(known) if len(known.observers) else None, Range(problem)
        self._buoyancies = [Buoyancy(hull, place.gravity, place.densities[1]) for hull in hulls]
        is_nonlinear = problem.case.model.nonlinear_buoyancy
        self._immersions = [Immersion(hull, place, usual_size(hull)) for hull in hulls if is_nonlinear]
        self._bodies, self._modes = slice(6 * len(hulls)), len(known.owners)
        self._chambers, chambers = slice(6 * len(hulls), self._modes), len(known.roofs)
        self._volumes = np.zeros(chambers)
        """By which the chambers' water has risen."""
        areas = np.array(
            [roof[6 * cavity.roof + 2] for roof, cavity in zip(known.roofs, problem.cavities, strict=True)]
        )
        self._columns = place.specific_weight / areas
        self._on_bodies = np.hstack([np.eye(6 * len(hulls)), known.roofs.T])
        self._flows = np.eye(self._modes)
        self._flows[self._chambers, self._bodies] = -known.roofs
        self._datum = np.column_stack(
            [[hull.origin[:2] + hull.gravity_centre[:2] for hull in hulls], -known.coordinates[:, 5]]
        )
        self._slow = np.tile(self._stations(), (2, 1, 1))
        """The bodies' x, y and yaw, once and twice filtered."""
        self._pushes = np.zeros((2, len(hulls), 3))
        """The same of the nonlinear pressure's level loads."""
        afloat = [hull.hydrostatics for hull in hulls]
        planes = np.array(
            [
                each.waterplane.size + 1e-3 * each.submerged.size / np.ptp([each.lower, each.upper], axis=0)[-1]
                for each in afloat
            ]
        )
        self._shares, self._drifts = planes / planes.sum(), problem.sea and known.coefficients.far_waves is not None
        self._current = np.append(place.current, 0.0)[:2]
        along = train.shares @ np.exp(1j * train.headings)
        self._overtaking = 2 * np.array([along.real, along.imag]) / place.group_velocity
        self._drags, self._has_drag = self._forcing.drags, bool(self._forcing.drags.any())
        self._values = np.zeros(0)
        self._radiation.speeds[self._bodies] = device.twists(0.0).ravel() @ self._turn()

    def _stations(self) -> Floats:
        return self._datum + np.array([body.position[_LEVEL_MODES] for body in self.device.bodies])

    def _follow(self, filters: Floats, now: Floats) -> None:
        share = -math.expm1(-self.clock.last_step / (_FOLLOWING * self._problem.period))
        filters[0] += share * (now - filters[0])
        filters[1] += share * (filters[0] - filters[1])

    def _still_loads(self, stations: Floats, waves: Any) -> Floats:
        """Along the tank's axes: all that does not depend on the coming speeds, but for the waves' first order."""
        poses = self.device.poses
        if self._immersions:
            sea = self._amplitudes, self._train.wavevectors
            loads = np.array([each.on(pose, *sea) for each, pose in zip(self._immersions, poses, strict=True)])
            # Its mean push is a part of the drift force already.
            self._follow(self._pushes, loads[:, _LEVEL_MODES])
            loads[:, _LEVEL_MODES] -= self._pushes[1]
        else:
            loads = np.array([*map(Buoyancy.on, self._buoyancies, poses)])
        if self._drifts:
            x, y, torque = self._forcing.drift(waves, yaw := stations.item(2)).tolist()
            # A body that runs before the waves meets fewer of them (Aranha, 1994).
            factor = 1 - float((self.device.bodies[0].rate[:2] - self._current) @ self._overtaking)
            x, y = factor * (x * math.cos(yaw) - y * math.sin(yaw)), factor * (x * math.sin(yaw) + y * math.cos(yaw))
            arms = self._shares @ stations[:, :2] - stations[0, :2]
            loads += self._shares[:, None] * [x, y, 0.0, 0.0, 0.0, factor * torque - arms[0] * y + arms[1] * x]
        return loads

    def _turn(self) -> Floats:
        """From the bodies' level axes to the tank's."""
        turn = np.eye(self._bodies.stop)
        for first, yaw in zip(range(0, len(turn), 6), self._slow[1, :, 2].tolist(), strict=True):
            if yaw:
                cos, sin = math.cos(yaw), math.sin(yaw)
                turn[first : first + 2, first : first + 2] = turn[first + 3 : first + 5, first + 3 : first + 5] = (
                    (cos, -sin),
                    (sin, cos),
                )
        return turn

    def _load(self) -> None:
        clock, device, modes = self.clock, self.device, self._modes
        self._follow(self._slow, stations := self._stations())
        self._values, waves = self._forcing.at(self._amplitudes, self._slow[1])
        still, turn = self._still_loads(stations, waves), self._turn()
        loads, impedance = self._radiation.response(clock.velocity_step)
        loads += self._values[:modes]
        outflows = np.reshape(
            [each.response(clock.earlier_step, clock.last_step, clock.next_step) for each in device.turbines], (-1, 2)
        )
        if device.turbines:
            self._volumes += clock.last_step * self._radiation.speeds[self._chambers]
            loads[self._chambers] -= self._columns * self._volumes
        motion: Response | None = device.response(clock.next_step)
        while motion:
            speeds, own = self._solve(motion, still, turn, loads, impedance, outflows)
            motion = device.accept(still + (turn @ (self._on_bodies @ own)).reshape(-1, 6))
        for turbine, pressure in zip(device.turbines, own[self._chambers].tolist(), strict=True):
            turbine.accept(pressure)
        self._radiation.accept(speeds)
        if self._radiated:
            self._radiated.note(clock.time + clock.next_step / 2, speeds)
        if not clock.steps % _STEPS_BETWEEN_LOOKS:
            drifting = (self._slow[0] - self._slow[1])[:, :2] / (_FOLLOWING * self._problem.period) - self._current
            levels = self._values[2 * modes :].tolist()[: len(still)]
            self._range.watch(device.bodies, levels, np.hypot(*drifting.T).tolist())

    def _solve(
        self, motion: Response, still: Floats, turn: Floats, loads: Floats, impedance: Floats, outflows: Floats
    ) -> tuple[Floats, Floats]:
        """The modes' coming speeds, and their loads, which are ``loads - impedance @ speeds`` and drag."""
        root = turn.T @ motion.mobility.reshape(len(turn), -1)
        mobility, unloaded = root @ (root.T @ self._on_bodies), motion.twists_under(still).ravel() @ turn
        if len(outflows):
            mobility = np.concatenate([mobility, outflows[:, 1:] * np.eye(self._modes)[self._chambers]])
            unloaded = np.append(unloaded, outflows[:, 0])
        speeds = before = self._radiation.speeds
        given, resisting = loads, impedance
        for _ in range(_DRAG_ITERATIONS if self._has_drag else 1):
            if self._has_drag:
                stream = self._values[self._modes : 2 * self._modes].copy()
                stream[self._bodies] += np.tile([*self._current, 0, 0, 0, 0], len(still)) @ turn
                slips = (before + speeds) / 2 - stream
                slopes = self._drags * np.abs(slips)
                given, resisting = loads + slopes * (speeds - slips), impedance + np.diag(slopes)
            speeds = np.linalg.solve(self._flows + mobility @ resisting, unloaded + mobility @ given)
        return speeds, given - resisting @ speeds

    def _observed(self) -> Floats:
        assert self._radiated
        return self._values[2 * self._modes + len(self._shares) :] + self._radiated.at(self.clock.time)

    def _air(self, points: Floats) -> Floats:
        """The head of any chamber over each point."""
        heads = np.zeros(len(points))
        for turbine in self.device.turbines:
            above = np.column_stack([points[:, :-1], np.maximum(points[:, -1], turbine.cavity.spacing / 2)])
            heads[turbine.cavity.holds(above, self.device.poses[turbine.cavity.roof])] = turbine.pressure
        return heads / self._problem.place.specific_weight

    def _scattered(self, points: Floats) -> Floats:
        rows = np.abs(in_space(points)[:, None] - self._known.observers).sum(axis=2).argmin(axis=1)
        return self._observed()[rows] - self._air(points)

    def pressures(self, points: Floats) -> Floats:
        """At the problem's probes, which are the last of the observers."""
        heads = self._heads(points) + self._observed()[-len(points) :]
        return self._problem.place.specific_weight * np.maximum(heads, self._air(points))

    def figures(self) -> dict[str, Any]:
        short = self._train.mean(self._train.intrinsic > self._known.coefficients.frequencies[-1])
        return super().figures() | {"waves": {"short_wave_share": short}}

    def warnings(self) -> list[str]:
        return list(self._range.warnings)

    def snapshot(self) -> Snapshot:
        state = {name: getattr(self, f"_{name}").tolist() for name in ("volumes", "slow", "pushes", "values")}
        state |= self._radiation.saved() | (self._radiated.saved() if self._radiated else {})
        state["warnings"] = self.warnings()
        return Snapshot(super().snapshot().values | {"linear": state}, {})

    def restore(self, values: Mapping[str, Any]) -> None:
        super().restore(values)
        state = values["linear"]
        self._volumes, self._slow, self._pushes, self._values = (
            np.array(state[name]) for name in ("volumes", "slow", "pushes", "values")
        )
        self._radiation = self._radiation.restored(state)
        if self._radiated:
            self._radiated.restore(state)
        self._range.warnings = dict.fromkeys(state["warnings"])
