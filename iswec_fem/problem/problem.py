"""A case as physics. It knows no cells, steps or ranks, nor which model of the water will solve it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from iswec_fem._arrays import AXES, FREEDOMS, Floats, in_space
from iswec_fem.case.tables import Case
from iswec_fem.device.advice import is_moored
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.bodies.motion import Track
from iswec_fem.device.device import Device
from iswec_fem.device.joints.joint import Link
from iswec_fem.device.statics import Statics
from iswec_fem.device.take_offs.chamber import Cavity
from iswec_fem.device.weather import Weather, Wind
from iswec_fem.errors import RunError
from iswec_fem.places import place_of
from iswec_fem.places.train import Train
from iswec_fem.readers.seas.measured import MeasuredRecord
from iswec_fem.waves import linear
from iswec_fem.waves.own_wave import OwnWave, Wave
from iswec_fem.waves.sea import Sea

_MOST_PERIODS_TO_SETTLE = 60
_STEADY_WITHIN = 0.01
_STROUHAL_NUMBER = 0.2


class Problem:
    """Each time is the case's own if it gives one, and else follows from its period, so any scale runs alike."""

    def __init__(self, case: Case, was_settled: bool = False) -> None:
        self.case, self.place, self.was_settled = case, place_of(case), was_settled
        """The last is whether its initial offsets were found for it, as those of its `rest`."""
        self.dimension = self.place.dimension

    @property
    def sea(self) -> Sea | None:
        return self.place.sea

    @property
    def period(self) -> float:
        return self.place.period

    @property
    def hulls(self) -> list[Hull]:
        return self.place.hulls

    @cached_property
    def links(self) -> list[Link]:
        return [Link.of(joint, self.hulls) for joint in self.case.joints]

    @cached_property
    def cavities(self) -> list[Cavity]:
        sides = (0.0, self.place.width) if self.place.has_walls and self.place.width else (-math.inf, math.inf)
        chambers = enumerate(self.case.chambers, start=1)
        return [Cavity.of(chamber, f"chamber[{number}]", self.hulls, sides) for number, chamber in chambers]

    @cached_property
    def train(self) -> Train:
        return Train(self.place)

    @cached_property
    def weather(self) -> Weather:
        wind, current = self.case.wind or Wind(speed=0.0), np.pad(self.place.current, (0, 4 - self.dimension))
        orbits = (lambda points, times: self.train.orbits(points, times)) if self.sea else None
        return Weather(wind._pressure(self.case.fluid.air_density), current, orbits)

    def device(self, *functions: Any, wave: Wave | None = None) -> Device:
        """A new one, at t = 0. `Device` describes the user's functions, and their ``wave`` replaces the sea."""
        weather, elevation = self.weather, self.train.elevation
        if wave:
            own = OwnWave(wave, self.dimension)
            weather, elevation = replace(weather, orbits=own.orbits), own.elevation
        return Device(self.hulls, self.links, self.cavities, self.place.gravity, weather, elevation, *functions)

    @cached_property
    def statics(self) -> Statics:
        return Statics(self.hulls, self.links, self.place.gravity, self.place.densities[1], self.weather)

    @cached_property
    def rest(self) -> Floats | None:
        """The coordinates of its static equilibrium, if it is moored and free to find one, and has just one."""
        with suppress(RunError):
            if self.place.has_surface and any(is_moored(hull) and hull.body.free for hull in self.hulls):
                rest = self.statics.start if self.was_settled else self.statics.rest()
                return None if self.statics.goes_slack(rest) else rest
        return None

    @property
    def tracks(self) -> list[Track]:
        """Every prescribed motion of the place and the bodies."""
        return [*self.place.tracks.values(), *(track for hull in self.hulls for track in hull.tracks.values())]

    @cached_property
    def steady_within(self) -> float | None:
        """If the run is to stop when it is steady, how steady that is. In regular waves at sea it is by default."""
        time = self.case.time
        is_open_ended = not self.place.has_walls and time.end is None and time.average_from is None
        return time.steady or (_STEADY_WITHIN if is_open_ended and self.sea and self.sea.regular else None)

    @cached_property
    def end(self) -> float:
        """At the latest."""
        periods = _MOST_PERIODS_TO_SETTLE if self.steady_within else 10
        recorded = self.sea.duration if self.sea else max((track.duration or 0.0 for track in self.tracks), default=0.0)
        duration = recorded or periods * self.period
        return self.case.time.end or (self.case.time.average_from or self._steady_from) + duration

    @property
    def likely_end(self) -> float:
        return min(self.end, self.place.arrival + 10 * self.period) if self.steady_within else self.end

    @property
    def _steady_from(self) -> float:
        if not self.sea:
            return 0.0
        return self.place.arrival + 3 * self.period if self.sea.start is None else self.sea.start

    @cached_property
    def average_from(self) -> float:
        """At the earliest, if the run stops when it is steady."""
        given = self.case.time.average_from
        if self.steady_within and given is None:
            return self.place.arrival if self.place.arrival < self.end else self.end / 2
        if given is not None or not self.sea:
            return self.end / 2 if given is None else given
        return min(self._steady_from, max(self.end / 2, self.end - 2 * self.period))

    @property
    def field_interval(self) -> float:
        return self.case.output.field_interval or self.usual_field_interval

    @property
    def usual_field_interval(self) -> float:
        return self.likely_end / (48 if self.dimension == 2 else 20)

    def stream_frequency(self, hull: Hull) -> float:
        """The angular frequency at which the water swings past a hull: the waves', or else that of the motions."""
        place = self.place
        if not place.has_surface and self.case.current:
            return 2 * math.pi * _STROUHAL_NUMBER * self.case.current.speed / hull.size[2]
        if self.sea or place.closed:
            shaken = [track.period for track in place.tracks.values() if track.period]
            return 2 * math.pi / max(shaken, default=self.period)
        sources = [hull] if hull.body._moving else [other for other in self.hulls if other.body._moving] or [hull]
        return min(map(self._own_frequency, sources))

    def _own_frequency(self, hull: Hull) -> float:
        """That at which it is driven, or else at which it rings, with a sphere's share of added mass."""
        place, displaced = self.place, self.place.displaced_mass(hull)
        if periods := [track.period for track in hull.tracks.values() if track.period]:
            return 2 * math.pi / max(periods)
        stiffness = place.gravity * np.diag(hull.restoring) + [hull.body.spring.get(key, 0.0) for key in FREEDOMS]
        squares = stiffness / np.append(np.full(3, hull.mass), np.diag(hull.inertia)) / (1 + displaced / hull.mass / 2)
        rings = np.isin(FREEDOMS, hull.body.free) & (squares > 0)
        released = rings & (hull.initial_coordinates != 0)
        if rings.any():
            return float(np.sqrt(squares[released].min() if released.any() else squares[rings].max()))
        return 2 * math.pi / linear.period_of(hull.ringing_length, place.depth, place.gravity)

    def probe_points(self, poses: Sequence[Pose]) -> Floats:
        """Of the place's pressure probes, and then of each body's."""
        lists = [self.case.output.pressure_probes, *(body.pressure_probes for body in self.case.bodies)]
        fixed, *own = (in_space(np.reshape(points, (-1, self.dimension))) for points in lists)
        return np.concatenate([fixed, *map(Hull.placed, self.hulls, own, poses)])[:, AXES[self.dimension]]

    def resolved(self) -> Case:
        """The case with the problem's defaults written in."""
        case, axes = self.case.replace(**self.place.resolved()), AXES[self.dimension]
        bodies = [
            hull.body.replace(
                mass=hull.mass,
                surface=hull.surface,
                centre_of_gravity=hull.gravity_centre[axes].tolist(),
                inertia=hull.inertia.tolist() if self.dimension == 3 else float(hull.inertia[1, 1]),
            )
            for hull in self.hulls
        ]
        waves = case.waves
        if isinstance(waves, MeasuredRecord) and self.sea:
            waves = waves.replace(delay=self.sea.start)
        return case.replace(
            bodies=bodies,
            waves=waves,
            time=case.time.replace(end=self.end, average_from=self.average_from, steady=self.steady_within),
            output=case.output.replace(field_interval=self.field_interval),
        )
