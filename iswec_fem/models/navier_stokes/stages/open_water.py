"""The open sea: its incident wave is known everywhere, so the cells need carry only what the bodies scatter."""

import numpy as np

from iswec_fem._arrays import Indices, Mask
from iswec_fem.mesh.domain import Domain
from iswec_fem.models.navier_stokes.equations import open_water as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import Forcing, Materials, Surface, Velocity
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.places.place import Place
from iswec_fem.waves.incident import IncidentWave

# A cell is large if it is this much longer than the surface's, along any axis.
_LARGE = 1.2
# In the waves' angular frequency. At 0.05 the mean level wanders, and at 0.3 long waves are reflected.
_FORGETTING = 0.15


def _round(domain: Domain, nodes: Mask) -> tuple[Indices, Indices]:
    """The cells that touch them, and all those cells' nodes."""
    cells = nodes[domain.cells.T].any(axis=0)
    return np.flatnonzero(cells), np.flatnonzero(domain.nodes_of(cells))


class DefectCorrection:
    """The divergence that large cells see in the incident wave is their error in it, so continuity allows that much.

    Without the ``wave``'s potential, which a user's wave lacks, that is done only in the zones.
    """

    def __init__(self, on: Discretisation, wave: IncidentWave | None, resolution: Resolution) -> None:
        domain, box, place, self._on = on.domain, on.domain.layout, resolution.place, on
        extents = np.max([np.ptp(along[domain.cells.T], axis=0) for along in domain.points.T], axis=0)
        # An irregular sea's surface cells are sized for its short waves, in which the surface's own error offsets this.
        is_irregular = place.sea and not place.sea.regular
        usual = resolution.far_cell_size * resolution.stretch if is_irregular else on.constants.cell_size
        large = domain.coarse_cells if resolution.has_first_box else extents > _LARGE * usual
        corrected = domain.nodes_of(large)
        corrected &= domain.points[:, -1] < 0.99 * on.constants.half_width * on.symbols.coarsening.values
        self._corrected, (self._cells, self._nodes) = np.flatnonzero(corrected), _round(domain, corrected)
        self._flow_at = wave.potential_flow_at(domain.points[self._nodes]) if wave else lambda _: np.zeros((1, 2))
        self._potential, *self._outflows = (on.spaces.nodal() for _ in range(3))
        self._summed, self._exact = (on.spaces.nodal(domain.dimension) for _ in range(2))
        self._current, self._weights = on.spaces.parameter([*place.current, 0.0]), on.spaces.nodal(2)
        # The potential tells the error best. But the layer magnifies whatever does not fit the velocity that it is
        # given, so towards its back that velocity takes over.
        distances = place.side_distances(domain.points, box.lower, box.upper).min(axis=1)
        shares = np.minimum(distances / place.end_zones[0], 1.0)
        self._zone_cells, self.nodes = _round(domain, corrected & (shares < 1))
        """Those at which it needs the incident velocity."""
        # In a shadow the cells carry another wave, and this one's error would be a source of false ones.
        exposure = 1 - place.shelter(domain.points, box.stations)
        self._weights.values[:] = np.column_stack([exposure, shares])

    def find(self, time: float, surface: Surface, materials: Materials, *, forcing: Forcing) -> None:
        on, flow, found = self._on, self._flow_at(time), (*self._outflows, self._summed)
        self._exact.values[self._nodes], self._potential.values[self._nodes] = flow[:, :-1], flow[:, -1]
        on.loop(equations.potential_outflow, self._potential, self._outflows[0], self._summed)(self._cells)
        on.loop(equations.incident_outflow, forcing, self._current, self._outflows[1])(self._zone_cells)
        on.domain.add_shared(*(field.values for field in found))
        on.loop(equations.defects, surface, materials, forcing, self._weights, *found, self._exact)(self._corrected)
        on.lap("waves")


class MatchedLayer:
    """It needs the incident velocity at its ``nodes``."""

    def __init__(self, on: Discretisation, place: Place) -> None:
        domain, spaces, box, self._on = on.domain, on.spaces, on.domain.layout, on
        self._current, self._impulse = spaces.parameter([*place.current, 0.0]), spaces.nodal(domain.dimension)
        distances, self._rates, self._outflows = (spaces.nodal(domain.dimension - 1) for _ in range(3))
        distances.values[:] = place.side_distances(domain.points, box.lower, box.upper)
        length, speed = place.end_zones[0], place.wavelength / place.period
        on.loop(equations.matched_rates, self._rates, distances, spaces.parameter(length), spaces.parameter(speed))()
        self._forgetting = spaces.parameter(_FORGETTING * 2 * np.pi / place.period)
        highest = place.excursion + on.constants.half_width * on.symbols.coarsening.values
        self._cells, self.nodes = _round(domain, (domain.points[:, -1] < highest) & self._rates.values.any(axis=1))

    def confine(self, *, forcing: Forcing) -> None:
        """On a new mesh, forget what has been carried to where no step would ever change it."""
        for memory in (forcing.hidden_divergence, forcing.layer_push):
            memory.values[np.setdiff1d(np.arange(len(memory.values)), self.nodes, assume_unique=True)] = 0.0

    def absorb(self, materials: Materials, *, velocity: Velocity, forcing: Forcing) -> None:
        on, found = self._on, (self._outflows, self._impulse)
        on.loop(equations.matched_flow, materials, velocity, forcing, self._rates, self._current, *found)(self._cells)
        on.domain.add_shared(*(field.values for field in found))
        on.loop(equations.matched_nodes, velocity, forcing, self._rates, self._forgetting, *found)(self.nodes)
        on.lap("waves")
