"""The water's surface: moving it, reinitialising its level set, and blending the materials across it."""

from dataclasses import dataclass

import numpy as np

from iswec_fem._arrays import Indices
from iswec_fem.mesh.geometry.cutting import cells_near_zero, cells_on_zero
from iswec_fem.mesh.geometry.distance import Band, signed_distance
from iswec_fem.models.navier_stokes.equations import surface as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import Materials, Pressure, Sources, Surface, Velocity
from iswec_fem.models.navier_stokes.stages.conservation import WaterBalance

_CELLS_BETWEEN_REINITIALISATIONS = 1.5


@dataclass
class Reinitialisation:
    """How far the water has moved since the last one, and how much water they have had to put back."""

    cells_travelled: float = 0.0
    added_volume: float = 0.0


class Transport:
    """``open_nodes`` are where the pressure is atmospheric. A ``mirrored`` mesh is half of the tank."""

    def __init__(
        self, on: Discretisation, band: Band, open_nodes: Indices, mirrored: bool, record: Reinitialisation
    ) -> None:
        self._on, self._band, self._open, self._copies, self._record = on, band, open_nodes, 1 + mirrored, record
        self.balance, self._last_blended = WaterBalance(on, band), np.zeros(on.domain.size)

    def advect(self, materials: Materials, velocity: Velocity, *, surface: Surface) -> None:
        self.balance.carry(surface, materials, velocity)
        surface.level_set.values += surface.change.values
        self._on.lap("level set")

    def cut_cells(self, surface: Surface) -> Indices:
        """Those that the surface cuts or touches, between two steps."""
        return cells_on_zero(self._on.domain.axes, self._on.domain.cells, self._layer, surface.level_set.values)

    def weigh(self, surface: Surface, materials: Materials) -> None:
        self.balance.weigh(self._layer, surface, materials)

    def water_volume(self, materials: Materials) -> float:
        """With the spray, between two steps."""
        return self._total(self.balance.own_water(materials))

    def _total(self, own_volume: float) -> float:
        return self._copies * self._on.domain.sum(np.array([own_volume]))[0]

    def needs_reinitialising(self, cells_travelled: float) -> bool:
        """Call it once a step."""
        self._record.cells_travelled += cells_travelled
        return self._record.cells_travelled > _CELLS_BETWEEN_REINITIALISATIONS

    def reinitialise(self, meaningless: Indices, *, surface: Surface, materials: Materials, pressure: Pressure) -> None:
        """Make the level set a distance again. ``meaningless`` nodes lie too deep in a body to have one."""
        domain, level_set, self._record.cells_travelled = self._on.domain, surface.level_set.values, 0.0
        cut = cells_near_zero(domain.axes, domain.cells, level_set, level_set, np.zeros(domain.size))
        distance = self._band.level_set(signed_distance(domain, level_set, cut, meaningless, self._band))
        find_hydrostatics = self._on.loop(equations.hydrostatics, surface, materials)
        find_hydrostatics()
        potential = materials.hydrostatic_potential.values.copy()
        self._record.added_volume += self._total(self.balance.replace_level_set(distance, materials, surface=surface))
        find_hydrostatics()
        # The true pressure has not changed, so this keeps the first guess of the next solve good.
        for field in (pressure.reduced, pressure.earlier):
            field.values += self._on.constants.gravity * (materials.hydrostatic_potential.values - potential)

    def blend(self, surface: Surface, velocity: Velocity, *, materials: Materials, sources: Sources) -> None:
        on, domain, level_set = self._on, self._on.domain, surface.level_set.values
        # Beyond the blended layer the water fraction is zero or one, and stays so.
        self._layer = cells_near_zero(domain.axes, domain.cells, level_set, self._last_blended, self._band.half_width)
        self._last_blended[:] = level_set
        materials.earlier_water_fraction.values[:] = materials.water_fraction.values
        on.loop(equations.water_fraction, surface, materials, velocity, sources)(self._layer)
        sources.unadvected_water.values -= self.balance.advected
        self.weigh(surface, materials)
        on.loop(equations.hydrostatics, surface, materials)()
        # With the reduced pressure also zero there, the air at the open lid stays hydrostatic.
        materials.elevation.values[self._open] = 0.0
        on.lap("level set")


class SurfaceTension:
    def __init__(self, on: Discretisation) -> None:
        self._on, self._curvature, self._profile = on, on.spaces.nodal(), on.spaces.nodal()
        self._slope, self.force = (on.spaces.nodal(on.domain.dimension) for _ in range(2))
        """The force is this rank's part."""

    def push_cells(self, surface: Surface, materials: Materials, *, velocity: Velocity) -> None:
        on, slope, curvature = self._on, self._slope, self._curvature
        on.loop(equations.summed_slope, surface, slope)()
        on.domain.add_shared(slope.values)
        on.loop(equations.mean_slope_and_profile, surface, slope, self._profile)()
        on.loop(equations.summed_curvature, slope, curvature)()
        on.domain.add_shared(curvature.values)
        curvature.values /= on.node_volume
        on.loop(equations.capillary_push, materials, velocity, curvature, self._profile, self.force)()
