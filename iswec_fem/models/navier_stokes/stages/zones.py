"""Relaxation zones: they make the incident waves, and absorb whatever else reaches the ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.mesh.geometry.distance import Band
from iswec_fem.models.navier_stokes.equations import zones as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.waves.incident import WaveAtPoints


@dataclass(frozen=True)
class Zone:
    distances: Floats
    """Of each node, from the boundary behind the zone."""
    length: float
    group_velocity: float
    wave: Callable[[Floats], WaveAtPoints] | None
    """With one the zone is a wavemaker. Without, it relaxes towards still water."""


class Zones:
    """They also set the inflow on the ``inlet`` nodes. Water and air alike move with a horizontal ``current``."""

    def __init__(
        self,
        on: Discretisation,
        zones: Sequence[Zone],
        band: Band,
        still_level_set: Floats,
        inlet: Indices,
        current: Floats,
    ) -> None:
        f, spaces, self._on, self._band, self._inlet = on.fields, on.spaces, on, band, inlet
        self._level_set, self._velocity, self._heights = spaces.nodal(), spaces.nodal(f.dimension), spaces.nodal()
        self._current = spaces.parameter([*current, 0.0])
        self._level_set.values[:], self._velocity.values[:] = still_level_set, self._current.value
        f.inflow.values[inlet] = self._current.value
        distances, length, speed = spaces.nodal(), spaces.parameter(1.0), spaces.parameter(1.0)
        add_zone = on.sweep(equations.zone_rate, distances, length, speed)
        self._wavemaker: Zone | None = None
        for zone in zones:
            distances.values[:], length.value, speed.value = zone.distances, zone.length, zone.group_velocity
            add_zone()
            if zone.wave:
                self._wavemaker = zone
                self._leave_air_still = on.sweep(equations.wavemaker, self._velocity, self._heights, self._current)
                self._make_waves_at(np.flatnonzero(zone.distances < zone.length))
        self._nodes = np.flatnonzero(f.relaxation_rate.values)
        self._relax_level_set = on.sweep(equations.relaxed_level_set, self._level_set)
        self._relax_velocity = on.sweep(equations.relaxed_velocity, self._velocity)

    def _make_waves_at(self, nodes: Indices) -> None:
        assert self._wavemaker and self._wavemaker.wave
        points = self._on.domain.points[nodes]
        self._making, self._wave, self._z = nodes, self._wavemaker.wave(points), points[:, -1]

    def _set_incident_level_set(self, time: float) -> None:
        if self._wavemaker:
            self._level_set.values[self._making] = self._band.level_set(self._z - self._wave.elevation(time))

    def relax_level_set(self, time: float) -> None:
        self._set_incident_level_set(time)
        self._relax_level_set(self._nodes)
        self._on.lap("waves")

    def set_incident_velocity(self, time: float) -> None:
        if self._wavemaker:
            self._heights.values[self._making] = self._z - self._wave.elevation(time)
            self._velocity.values[self._making] = self._wave.velocity(time)
            self._leave_air_still(self._making)
            self._on.fields.inflow.values[self._inlet, :-1] = self._velocity.values[self._inlet, :-1]
        self._on.lap("waves")

    def relax_velocity(self) -> None:
        self._relax_velocity(self._nodes)
        self._on.lap("waves")

    def undisturbed(self, time: float, nodes: Indices) -> tuple[Floats, Floats]:
        """The level set that the sea alone would have at any nodes, and the velocity half a step later."""
        if self._wavemaker:
            usual = self._making, self._wave, self._z
            self._make_waves_at(nodes)
            self._set_incident_level_set(time)
            self.set_incident_velocity(time + float(self._on.fields.next_step.value) / 2 * bool(time))
            self._making, self._wave, self._z = usual
        return self._level_set.values[nodes], self._velocity.values[nodes]
