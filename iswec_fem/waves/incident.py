"""The wave that a wavemaker follows: a `Sea`, or the user's own object."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.errors import RunError
from iswec_fem.waves.own_wave import Wave
from iswec_fem.waves.sea import Sea
from iswec_fem.waves.second_order import SecondOrderSea

_LINEARISATIONS = 12
_LEAST_HARMONIC, _POINTS_AT_ONCE = 1e-5, 4096
# An irregular sea is sampled so often in each period of all but its shortest waves. Those are then out by 0.6 %, and
# waves of twice their period by 0.01 %.
_SAMPLES_PER_PERIOD, _SAMPLED_ENERGY = 6, 0.999
_STENCIL, _POWERS = np.arange(-2, 4), np.arange(6)
_LAGRANGE = np.linalg.inv(np.vander(_STENCIL, increasing=True))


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

    def potential_flow_at(self, points: Floats) -> Callable[[float], Floats]:
        """From the time, rows of the velocity and then its potential. An irregular sea gives its first order alone."""
        if self.sea.regular:
            return _Harmonics(self, points).potential_flow
        columns, z = _Columns(self.sea, points, self.second_order.first_order_flow), points[:, -1].copy()
        return lambda time: self.second_order.along_columns(columns.at(time), columns.of_points, z)

    @cached_property
    def free_waves(self) -> tuple[Floats, Floats, Complexes]:
        """Their frequencies, wavevectors and amplitudes. A regular wave's higher harmonics are bound to its first."""
        sea, free = self.sea, slice(1 if self.sea.regular else None)
        wavevectors = sea.wavevectors * (1 - np.reshape(sea.lengthening, (-1, 1)))
        return sea.frequencies[free], wavevectors[free], sea.amplitudes[free]

    def linear_elevation(self, place: Floats, times: ArrayLike) -> Floats:
        """Of the free waves at an x and a y."""
        frequencies, wavevectors, amplitudes = self.free_waves
        waves = np.exp(-1j * np.multiply.outer(times, frequencies)) @ (amplitudes * np.exp(1j * wavevectors @ place))
        return waves.real * np.vectorize(self.strength)(times)

    @cached_property
    def second_order(self) -> SecondOrderSea:
        return SecondOrderSea(self.sea, self.dimension)

    def summed(self, shapes: Complexes, time: float) -> Floats:
        """An irregular sea's outputs, as `SecondOrderSea.evaluate` gives them."""
        return self.second_order.evaluate(shapes, time, self.strength(time))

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
        self._frequencies, self._wavenumbers = sea.frequencies[felt], sea.wavenumbers[felt]
        self._heading = sea.wavevectors[0, : incident.dimension - 1] / sea.wavenumbers[0]
        self._shapes = np.empty((3, 2 * felt.sum(), len(points)))
        for start in range(0, len(points), _POINTS_AT_ONCE):
            x, z = points[start : start + _POINTS_AT_ONCE, :-1], points[start : start + _POINTS_AT_ONCE, -1]
            shapes = np.array([sea.elevation_shapes(x), *sea.velocity_shapes(x, z)])[..., felt].transpose(0, 2, 1)
            self._shapes[..., start : start + _POINTS_AT_ONCE] = np.concatenate([shapes.real, shapes.imag], axis=1)

    def _at(self, time: float, parts: slice) -> Floats:
        """Of the elevation, and the velocity along the heading and upwards."""
        angles = self._frequencies * time
        return self._incident.strength(time) * np.concatenate([np.cos(angles), np.sin(angles)]) @ self._shapes[parts]

    def elevation(self, time: float) -> Floats:
        return self._at(time, slice(1))[0]

    def potential_flow(self, time: float) -> Floats:
        """Each harmonic's potential is its velocity along the heading, a quarter of its period earlier, over k."""
        angles = self._frequencies * time
        weights = np.concatenate([-np.sin(angles), np.cos(angles)]) / np.tile(self._wavenumbers, 2)
        return np.column_stack([self.velocity(time), weights @ self._shapes[1]])

    def velocity(self, time: float) -> Floats:
        along, up = self._at(time, slice(1, 3))
        along = along + self._incident.strength(time) ** 2 * self._incident.sea.return_flow
        return np.array([*(part * along for part in self._heading), up]).T


class _Columns:
    """A sum over the components, once for each vertical line of points. It can cost more than a step of the flow, so it
    is taken only often enough to interpolate in time.
    """

    def __init__(self, sea: Sea, points: Floats, summed: Callable[[Complexes, float], Floats]) -> None:
        places = (points[:, :-1] / sea.wavelength).round(9) @ np.array([1, 1j])[: points.shape[1] - 1]
        _, firsts, self.of_points = np.unique(places, return_index=True, return_inverse=True)
        self._summed = partial(summed, sea.elevation_shapes(points[firsts, :-1]))
        self._interval = 2 * math.pi / sea.frequency_below(_SAMPLED_ENERGY) / _SAMPLES_PER_PERIOD
        self._samples: dict[int, Floats] = {}
        self._first: int | None = None

    def at(self, time: float, outputs: int | None = None) -> Floats:
        """The first so many outputs of each column."""
        before, share = divmod(time / self._interval, 1.0)
        if before != self._first:
            known, self._first = self._samples, int(before)
            self._samples = {
                n: known[n] if n in known else self._summed(n * self._interval)
                for n in (self._first + _STENCIL).tolist()
            }
            self._stacked = np.array([*self._samples.values()])
        samples = self._stacked[..., :outputs]
        return (share**_POWERS @ _LAGRANGE @ samples.reshape(len(samples), -1)).reshape(samples.shape[1:])


class _SecondOrder:
    def __init__(self, incident: IncidentWave, points: Floats) -> None:
        self._incident, self._sea, self._z = incident, incident.second_order, points[:, -1].copy()
        self._columns = _Columns(incident.sea, points, incident.summed)

    def elevation(self, time: float) -> Floats:
        return self._columns.at(time, 1)[self._columns.of_points, 0]

    def velocity(self, time: float) -> Floats:
        velocity = self._sea.along_columns(self._columns.at(time), self._columns.of_points, self._z)
        velocity[:, 0] += self._incident.strength(time) ** 2 * self._incident.sea.return_flow
        return velocity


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
