"""What moves the fluid over the coming step: the incident waves, a paddle, or the tank's own motion."""

from iswec_fem._arrays import AXES, Indices
from iswec_fem.models.clock import Clock
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import Forcing, Materials, Surface
from iswec_fem.models.navier_stokes.stages.open_water import DefectCorrection
from iswec_fem.models.navier_stokes.stages.zones import Zones
from iswec_fem.places.moving_frame import MovingFrame
from iswec_fem.places.place import Place


class Driver:
    def __init__(
        self,
        on: Discretisation,
        place: Place,
        zones: Zones,
        inlet: Indices,
        frame: MovingFrame,
        defects: DefectCorrection | None,
    ) -> None:
        self._on, self._place, self._zones, self._inlet, self._frame = on, place, zones, inlet, frame
        self._defects = defects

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
