"""Relaxation zones: they make the incident waves, and absorb whatever else reaches the ends."""

from functools import partial

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.mesh.geometry.distance import Band
from iswec_fem.models.navier_stokes.equations import zones as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import Forcing, Surface, Velocity
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.waves.own_wave import Wave


class Zones:
    """They set the inflow on the ``inlet`` nodes too, and find the incident wave ``also_at`` some others.

    Water and air alike move with the place's current.
    """

    def __init__(
        self,
        on: Discretisation,
        resolution: Resolution,
        users_wave: Wave | None,
        band: Band,
        still_level_set: Floats,
        inlet: Indices,
        also_at: Indices,
        *,
        forcing: Forcing,
    ) -> None:
        place = resolution.place
        spaces = on.spaces
        box = on.domain.layout
        self._on = on
        self._band = band
        self._inlet = inlet
        self._level_set = spaces.nodal()
        self._heights = spaces.nodal()
        self._current = spaces.parameter([*place.current, 0.0])
        self._level_set.values[:] = still_level_set
        forcing.target_velocity.values[:] = forcing.inflow.values[inlet] = self._current.value
        forcing.inflow.values[inlet, 0] += place.initial_speed(on.domain.points[inlet])
        self._wave_at, distances, length, speed = None, spaces.nodal(), spaces.parameter(1.0), spaces.parameter(1.0)
        for zone in place.zones(on.domain.points, box.lower, box.upper):
            distances.values[:], length.value = zone.distances, zone.length
            # The fastest that the waves carry energy into it.
            speed.value = zone.strength * (place.group_velocity + np.linalg.norm(place.current))
            on.loop(equations.zone_rate, forcing, distances, length, speed)()
            if zone.makes_waves and resolution.incident:
                self._wave_at = partial(resolution.incident.at, users_wave=users_wave)
                self._make_waves_at(np.union1d(np.flatnonzero(zone.distances < zone.length), also_at))
        self._nodes = np.flatnonzero(forcing.relaxation_rate.values)

    def _make_waves_at(self, nodes: Indices) -> None:
        assert self._wave_at
        points = self._on.domain.points[nodes]
        self._making, self._wave, self._z = nodes, self._wave_at(points), points[:, -1]

    def _set_incident_level_set(self, time: float) -> None:
        if self._wave_at:
            heights = self._z - self._wave.elevation(time)
            self._level_set.values[self._making] = self._band.level_set(heights, self._making)

    def relax_surface(self, time: float, forcing: Forcing, *, surface: Surface) -> None:
        self._set_incident_level_set(time)
        self._on.loop(equations.relaxed_level_set, surface, forcing, self._level_set)(self._nodes)
        self._on.lap("waves")

    def set_incident_velocity(self, time: float, *, forcing: Forcing) -> None:
        if self._wave_at:
            self._heights.values[self._making] = self._z - self._wave.elevation(time)
            forcing.incident_velocity.values[self._making] = self._wave.velocity(time)
            self._on.loop(equations.wavemaker, forcing, self._heights, self._current)(self._making)
            forcing.inflow.values[self._inlet, :-1] = forcing.target_velocity.values[self._inlet, :-1]
        self._on.lap("waves")

    def relax_velocity(self, forcing: Forcing, *, velocity: Velocity) -> None:
        self._on.loop(equations.relaxed_velocity, velocity, forcing)(self._nodes)
        self._on.lap("waves")

    def undisturbed(self, time: float, nodes: Indices, *, forcing: Forcing) -> tuple[Floats, Floats]:
        """The level set that the sea alone would have at any nodes, and the velocity half a step later."""
        if self._wave_at:
            usual = self._making, self._wave, self._z
            self._make_waves_at(nodes)
            self._set_incident_level_set(time)
            self.set_incident_velocity(time + float(self._on.symbols.next_step.value) / 2 * bool(time), forcing=forcing)
            self._making, self._wave, self._z = usual
        return self._level_set.values[nodes], forcing.target_velocity.values[nodes]
