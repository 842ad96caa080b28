"""The wave that a wavemaker follows: a `Sea`, or the user's own object."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from iswec_fem._arrays import Floats
from iswec_fem.errors import RunError
from iswec_fem.waves.sea import Sea
from iswec_fem.waves.second_order import SecondOrderSea

type PotentialFlow = Callable[[float], tuple[Floats, Floats]]
"""From a time to the potential and the velocity."""
_LINEARISATIONS = 12
_LEAST_HARMONIC = 1e-5


class Wave(Protocol):
    """What a user's wave provides. ``points`` has one row a point: x and z in 2D, or x, y and z in 3D."""

    def elevation(self, points: Floats, time: float) -> ArrayLike:
        """The surface's height above still water, over or under each point."""

    def velocity(self, points: Floats, time: float) -> ArrayLike:
        """The water's velocity at each point, continued a little way above the surface."""


class WaveAtPoints(Protocol):
    def elevation(self, time: float) -> Floats: ...

    def velocity(self, time: float) -> Floats: ...


@dataclass(frozen=True)
class IncidentWave:
    """It is raised from calm over ``ramp`` seconds or, with none, is there from the start."""

    sea: Sea
    ramp: float
    dimension: int

    def at(self, points: Floats, users_wave: Wave | None = None) -> WaveAtPoints:
        """With a user's wave, the sea only gives its nominal size."""
        if users_wave:
            return _UsersWave(self, users_wave, points)
        return _Harmonics(self, points) if self.sea.regular else _SecondOrder(self, points)

    def potential_flow_at(self, points: Floats) -> PotentialFlow:
        """Under water. Of an irregular sea it is the first order alone."""
        return (_Harmonics(self, points) if self.sea.regular else _SecondOrder(self, points)).potential_flow

    @cached_property
    def second_order(self) -> SecondOrderSea:
        return SecondOrderSea(self.sea, self.dimension)

    def prescribed(self) -> "IncidentWave":
        """Such that it is the sea at its target. A record's free waves make it up together with their bound ones."""
        sea = self.sea
        if sea.regular:
            return self
        at_target, free = np.exp(1j * sea.wavenumbers * (sea.target_x or 0.0)), sea.amplitudes
        trial, least = free, np.inf
        for _ in range(_LINEARISATIONS * sea.is_record):
            misfit = sea.amplitudes - trial - self.second_order.bound_amplitudes(trial * at_target) / at_target
            # Waves too steep for the theory, such as bores, have no such parts, and the search would run away.
            if np.linalg.norm(misfit) > 0.9 * least:
                break
            free, trial, least = trial, trial + misfit / 2, float(np.linalg.norm(misfit))
        return replace(self, sea=replace(sea, amplitudes=free).lengthened())

    def strength(self, time: float, ever: bool = False) -> float:
        """It fades again after a record or a group, unless it is to go on for ``ever``."""
        risen = time / self.ramp if self.ramp else 1.0
        left = 1.0 if ever else 1 + (self.sea.silent_from - time) / (self.ramp or self.sea.period)
        return 0.5 - 0.5 * math.cos(math.pi * max(min(risen, left, 1.0), 0.0))


class _Harmonics:
    def __init__(self, incident: IncidentWave, points: Floats) -> None:
        self._incident, sea = incident, incident.sea
        felt = np.abs(sea.amplitudes) > _LEAST_HARMONIC * sea.height
        self._frequencies = sea.frequencies[felt]
        self._heading = sea.wavevectors[0, : incident.dimension - 1] / sea.wavenumbers[0]
        along, up = sea.velocity_shapes(points[:, :-1], points[:, -1])
        shapes = np.array([sea.elevation_shapes(points[:, :-1]), along, up, -1j * along / sea.wavenumbers])[..., felt]
        self._shapes = np.concatenate([shapes.real, shapes.imag], axis=2).transpose(0, 2, 1).copy()

    def _at(self, time: float, parts: slice) -> Floats:
        """Of the elevation, the velocity along the heading and upwards, and the potential."""
        angles = self._frequencies * time
        return self._incident.strength(time) * np.concatenate([np.cos(angles), np.sin(angles)]) @ self._shapes[parts]

    def _velocity(self, time: float, along: Floats, up: Floats) -> Floats:
        along = along + self._incident.strength(time) ** 2 * self._incident.sea.return_flow
        return np.array([*(part * along for part in self._heading), up]).T

    def elevation(self, time: float) -> Floats:
        return self._at(time, slice(1))[0]

    def velocity(self, time: float) -> Floats:
        return self._velocity(time, *self._at(time, slice(1, 3)))

    def potential_flow(self, time: float) -> tuple[Floats, Floats]:
        along, up, potential = self._at(time, slice(1, 4))
        return potential, self._velocity(time, along, up)


class _SecondOrder:
    def __init__(self, incident: IncidentWave, points: Floats) -> None:
        self._incident, self._sea, self._z = incident, incident.sea, points[:, -1]
        places = (points[:, :-1] / self._sea.wavelength).round(9) @ np.array([1, 1j])[: incident.dimension - 1]
        _, firsts, self._columns = np.unique(places, return_index=True, return_inverse=True)
        self._shapes = self._sea.elevation_shapes(points[firsts, :-1])

    def _evaluate(self, time: float, outputs: int | None = None) -> Floats:
        incident = self._incident
        return incident.second_order.evaluate(self._shapes, self._sea.phases(time), incident.strength(time), outputs)

    def elevation(self, time: float) -> Floats:
        return self._evaluate(time, 1)[self._columns, 0]

    def velocity(self, time: float) -> Floats:
        velocity = self._incident.second_order.velocity(self._evaluate(time), self._columns, self._z)
        velocity[:, 0] += self._incident.strength(time) ** 2 * self._sea.return_flow
        return velocity

    def potential_flow(self, time: float) -> tuple[Floats, Floats]:
        phases = self._sea.phases(time) * self._incident.strength(time)
        return self._incident.second_order.first_order_flow(self._shapes, phases, self._columns, self._z)


class _UsersWave:
    def __init__(self, incident: IncidentWave, wave: Wave, points: Floats) -> None:
        self._incident, self._wave, self._points = incident, wave, points

    def _checked(self, name: str, time: float, shape: tuple[int, ...]) -> Floats:
        if not len(self._points):
            return np.zeros(shape)
        values = np.asarray(getattr(self._wave, name)(self._points.copy(), time), dtype=float)
        if values.shape != shape or not np.isfinite(values).all():
            raise RunError(f"the wave's {name} at t = {time:.4g} s should be finite numbers in the shape {shape}")
        return values * self._incident.strength(time, ever=True)

    def elevation(self, time: float) -> Floats:
        return self._checked("elevation", time, self._points.shape[:1])

    def velocity(self, time: float) -> Floats:
        return self._checked("velocity", time, self._points.shape)
