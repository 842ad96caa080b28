"""What moves the fluid over the coming step: the incident waves, a paddle, or the tank's own motion."""

import numpy as np

from iswec_fem._arrays import AXES, Indices
from iswec_fem.models.clock import Clock
from iswec_fem.models.navier_stokes.equations import projection as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import Forcing, Materials, Surface
from iswec_fem.models.navier_stokes.stages.zones import Zones
from iswec_fem.places.moving_frame import MovingFrame
from iswec_fem.places.place import Place
from iswec_fem.waves.incident import IncidentWave


class Driver:
    """If a wave is ``known`` everywhere, the coarse cells have to carry only what differs from it."""

    def __init__(
        self,
        on: Discretisation,
        place: Place,
        zones: Zones,
        inlet: Indices,
        frame: MovingFrame,
        known: IncidentWave | None,
    ) -> None:
        self._on, self._place, self._zones, self._inlet, self._frame = on, place, zones, inlet, frame
        self._defects = DefectCorrection(on, known, place) if known else None

    def drive(self, clock: Clock, surface: Surface, materials: Materials, *, forcing: Forcing) -> None:
        self.set_waves(clock.time + clock.next_step / 2, surface, materials, forcing=forcing)
        domain, place = self._on.domain, self._place
        if place.paddle:
            heights = domain.points[self._inlet, -1]
            forcing.inflow.values[self._inlet, 0] = place.paddle.inflow(clock.time, clock.next_step, heights)
        if place.tracks:
            acceleration, spin, spin_up = self._frame.advance(clock.time, clock.last_step, clock.next_step)
            axes, about = AXES[domain.dimension], 1 if domain.dimension == 2 else slice(None)
            forcing.pivot.value, forcing.acceleration.value = place.pivot[axes], acceleration[axes]
            forcing.spin.value, forcing.spin_up.value = spin[about], spin_up[about]

    def set_waves(self, time: float, surface: Surface, materials: Materials, *, forcing: Forcing) -> None:
        self._zones.set_incident_velocity(time, forcing=forcing)
        if self._defects:
            self._defects.find(time, surface, materials, forcing=forcing)


class DefectCorrection:
    """The incident potential is known, so what the coarse cells make of it, less the truth, is their error in it."""

    def __init__(self, on: Discretisation, wave: IncidentWave, place: Place) -> None:
        domain, spaces, self._on = on.domain, on.spaces, on
        coarse = domain.nodes_of(domain.coarse_cells) & (domain.points[:, -1] < 0)
        touching = coarse[domain.cells].any(axis=1)
        self._cells, self._nodes = np.flatnonzero(touching), np.flatnonzero(domain.nodes_of(touching))
        self._coarse, self._flow_at = np.flatnonzero(coarse), wave.potential_flow_at(domain.points[self._nodes])
        # In a shadow the cells carry another wave, and this one's error would be a source of false ones.
        self._weight = spaces.nodal()
        self._weight.values[:] = 1 - place.shelter(domain.points, domain.layout.stations)
        self._potential, self._velocity = spaces.nodal(), spaces.nodal(domain.dimension)
        self._current, self._found = (
            spaces.parameter([*place.current, 0.0]),
            (spaces.nodal(domain.dimension), spaces.nodal()),
        )

    def find(self, time: float, surface: Surface, materials: Materials, *, forcing: Forcing) -> None:
        """Continuity allows the defect in the divergence, and the zones the one in the nodes' velocity."""
        on, found = self._on, self._found
        self._potential.values[self._nodes], self._velocity.values[self._nodes] = self._flow_at(time)
        on.loop(equations.discrete_wave, materials, forcing, self._potential, self._current, *found)(self._cells)
        on.domain.add_shared(*(field.values for field in found))
        on.loop(equations.discrete_waves_defects, surface, forcing, self._weight, self._velocity, *found)(self._coarse)
        on.lap("waves")
