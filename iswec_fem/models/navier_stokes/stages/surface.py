"""The water's surface: moving it, finding it, reinitialising its level set, and blending the materials across it."""

from dataclasses import dataclass

import numpy as np

from iswec_fem._arrays import Indices
from iswec_fem.mesh.geometry.cutting import cells_near_zero, cells_on_zero
from iswec_fem.mesh.geometry.distance import Band, signed_distance
from iswec_fem.models.navier_stokes.equations import surface as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.stages.conservation import WaterBalance

_CELLS_BETWEEN_REINITIALISATIONS = 1.5


@dataclass
class Reinitialisation:
    """How far the water has moved since the last one, and how much water they have had to put back."""

    cells_travelled: float = 0.0
    added_volume: float = 0.0


class Surface:
    """``open_nodes`` are where the pressure is atmospheric. A ``mirrored`` mesh is half of the tank."""

    def __init__(self, on: Discretisation, open_nodes: Indices, mirrored: bool, record: Reinitialisation) -> None:
        self._on, self._fields, self._open, self._copies, self._record = on, on.fields, open_nodes, 1 + mirrored, record
        self.band = Band(on.constants.half_width, on.constants.cell_size)
        self.balance = WaterBalance(on)
        self._find_water_fraction = on.sweep(equations.water_fraction)
        self._find_hydrostatics = on.sweep(equations.hydrostatics)
        on.sweep(equations.node_volumes)()
        on.domain.add_shared(on.fields.node_volume.values)
        self._last_blended = np.zeros(on.domain.size)

    def move(self) -> None:
        self.balance.carry()
        self._fields.level_set.values += self._fields.level_set_change.values
        self._on.lap("level set")

    def cut_cells(self) -> Indices:
        """Those that the surface cuts or touches, between two steps."""
        return cells_on_zero(self._on.domain.axes, self._on.domain.cells, self._layer, self._fields.level_set.values)

    def weigh(self) -> None:
        self.balance.weigh(self._layer)

    def water_volume(self) -> float:
        """With the spray, between two steps."""
        return self._total(self.balance.own_water())

    def _total(self, own_volume: float) -> float:
        return self._copies * self._on.domain.sum(np.array([own_volume]))[0]

    def reinitialise_if_due(self, dt: float, crossing_rate: float, meaningless: Indices) -> None:
        """``meaningless`` nodes lie too deep in a body to have a level set."""
        self._record.cells_travelled += dt * crossing_rate
        if self._record.cells_travelled > _CELLS_BETWEEN_REINITIALISATIONS:
            self._record.cells_travelled = 0.0
            self._reinitialise(meaningless)

    def _reinitialise(self, meaningless: Indices) -> None:
        """Make the level set a distance again."""
        f, domain = self._fields, self._on.domain
        cut = cells_near_zero(domain.axes, domain.cells, f.level_set.values, f.level_set.values, 0.0)
        distance = signed_distance(domain, f.level_set.values, cut, meaningless, self.band)
        self._find_hydrostatics()
        potential = f.hydrostatic_potential.values.copy()
        self._record.added_volume += self._total(self.balance.replace_level_set(self.band.level_set(distance)))
        self._find_hydrostatics()
        # The true pressure has not changed, so this keeps the first guess of the next solve good.
        for pressure in (f.pressure, f.earlier_pressure):
            pressure.values += self._on.constants.gravity * (f.hydrostatic_potential.values - potential)

    def blend_materials(self) -> None:
        f, domain, half_width = self._fields, self._on.domain, self._on.constants.half_width
        # Beyond the blended layer the water fraction is zero or one, and stays so.
        self._layer = cells_near_zero(domain.axes, domain.cells, f.level_set.values, self._last_blended, half_width)
        self._last_blended[:] = f.level_set.values
        self._find_water_fraction(self._layer)
        f.unadvected_water.values -= self.balance.advected
        self.weigh()
        self._find_hydrostatics()
        # With the reduced pressure also zero there, the air at the open lid stays hydrostatic.
        f.elevation.values[self._open] = 0.0
        self._on.lap("level set")


class SurfaceTension:
    def __init__(self, on: Discretisation) -> None:
        spaces, dimension = on.spaces, on.domain.dimension
        self._on, self._slope, self._curvature, profile = on, spaces.nodal(dimension), spaces.nodal(), spaces.nodal()
        self.force = spaces.nodal(dimension)
        """This rank's part."""
        self._sum_slope = on.sweep(equations.summed_slope, self._slope)
        self._find_slope_and_profile = on.sweep(equations.mean_slope_and_profile, self._slope, profile)
        self._sum_curvature = on.sweep(equations.summed_curvature, self._slope, self._curvature)
        self._push = on.sweep(equations.capillary_push, self._curvature, profile, self.force)

    def push_cells(self) -> None:
        domain = self._on.domain
        self._sum_slope()
        domain.add_shared(self._slope.values)
        self._find_slope_and_profile()
        self._sum_curvature()
        domain.add_shared(self._curvature.values)
        self._curvature.values /= self._on.fields.node_volume.values
        self._push()
