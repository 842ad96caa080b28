"""The bodies as the flow sees them: the cells that they fill, the fluid that they drag, and the loads on them."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import AXES, MODES, Floats, Indices
from iswec_fem._compiled import compiled
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.device.bodies.rotation import cross
from iswec_fem.mesh.geometry.distance import Band
from iswec_fem.models.navier_stokes.equations import solids as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import (
    BURIED_BELOW,
    LEAST_FLUID,
    Materials,
    Pressure,
    Sources,
    Surface,
    Tracers,
    Velocity,
)
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.models.navier_stokes.stages.extension import extend
from iswec_fem.models.navier_stokes.stages.immersed import ImmersedHull
from iswec_fem.solvers.laplacian import LowRank

# What the loads on half a symmetric hull are multiplied by.
_MIRRORED = np.array([2.0, 0.0, 2.0, 0.0, 2.0, 0.0])


def _union(lists: Sequence[Indices]) -> Indices:
    if len(lists) > 1:
        # Sorting them would take longer than all the rest of the bodies' work.
        return np.flatnonzero(np.bincount(np.concatenate(lists)))
    return lists[0] if lists else np.zeros(0, dtype=np.int64)


@compiled
def _take_out(
    cells: Indices,
    shares: Floats,
    least: float,
    fluid: Floats,
    nodes: Indices,
    volumes: Floats,
    whole: Floats,
    nodal: Floats,
) -> None:
    for n, cell in enumerate(cells):
        fluid[cell] = max(fluid[cell] - shares[n], least)
    for n, node in enumerate(nodes):
        nodal[node] -= volumes[n] / whole[node]


class Solids:
    """Loads have six numbers, in 2D too, and are summed over all ranks. The ``buoyancy_corrections`` add to them."""

    def __init__(
        self,
        on: Discretisation,
        resolution: Resolution,
        band: Band,
        still_level_set: Floats,
        buoyancy_corrections: Floats,
        walls: equations.Walls,
    ) -> None:
        hulls, numerics = resolution.hulls, resolution.case.numerics
        self._on = on
        self._band = band
        self._still_level_set = still_level_set
        self._mirrored = resolution.place.mirrored
        self._smooth, self._permeability = numerics.penalty == "smooth", numerics.permeability
        self.bodies, self.buoyancy_corrections = [ImmersedHull(hull, on.domain) for hull in hulls], buoyancy_corrections
        self._frequencies = {hull.name: resolution.problem.stream_frequency(hull) for hull in hulls}
        self.freedoms = sum(len(hull.body.free) for hull in hulls)
        self.no_slip = any(hull.surface == "no-slip" for hull in hulls)
        self.dragged_cells = self._near_cells = self._wall_cells = self.deep_nodes = _union([])
        self._axes, self._modes = AXES[on.domain.dimension], MODES[on.domain.dimension]
        self._drags, self._selected = np.zeros((len(hulls), len(self._modes))), np.zeros(0)
        self.walls, self._solid = walls, equations.Solid(on.symbols)
        self._padding = on.spaces.cellwise()
        self._load, self._reduced_load = (on.spaces.parameter([0.0] * len(self._modes)) for _ in range(2))

    def _select(self, body: ImmersedHull) -> None:
        """Make the equations speak of this body."""
        if body.fraction is not self._selected:
            self._solid.fraction.values[body.cells] = self._selected = body.fraction
            self._solid.centre.value, self._solid.cell_size.value = body.pose.centre[self._axes], body.hull.cell_size

    def place(self, poses: Sequence[Pose], *, materials: Materials) -> None:
        """Take the bodies out of the fluid fraction, where they now are."""
        on, solid = self._on, self._solid
        fluid, nodal = materials.fluid_fraction.values, materials.nodal_fluid_fraction.values
        self._earlier_nodal_fraction = nodal.copy()
        materials.earlier_fluid_fraction.values[:] = fluid
        fluid[self._near_cells] = nodal[:] = 1.0
        for body, pose in zip(self.bodies, poses, strict=True):
            if body.move_to(pose):
                body.fraction = body.mean_distances() if self._smooth else body.cut_cells().solid_shares
                self._select(body)
                penalise = on.loop(equations.penalty, materials, solid, self._smooth, self._permeability)
                penalise(body.cells if self._smooth else body.cells.compress(body.fraction != 0))
                on.domain.add_shared(solid.flux.values, solid.volume.values)
                self._selected = body.fraction = solid.fraction.values.take(body.cells)
                body.flux, body.volume = (part.values.take(body.nodes, axis=0) for part in (solid.flux, solid.volume))
                body.filled_cells = body.cells.compress(body.fraction != 0)
                body.seam, body.seam_flux = body.nodes[:0], body.flux[:0]
                if body.hull.padding:
                    body.padding = body.padding_shares()
            _take_out(body.cells, body.fraction, LEAST_FLUID, fluid, body.nodes, body.volume, on.node_volume, nodal)
        self._near_cells = _union([body.cells for body in self.bodies])
        if len(self.bodies) > 1:
            self._close_seams(nodal)
        self._on.lap("bodies")

    def _close_seams(self, fluid: Floats) -> None:
        """Hulls that touch bring nothing to the buried nodes that they share, and feel no pressure there.

        The cells make a curved seam rough, and with no water in it to yield it would grip the hulls that slide on it.
        """
        sharing = np.zeros(len(fluid), dtype=np.int8)
        for body in self.bodies:
            sharing[body.nodes] += body.volume > 0
        for body in self.bodies:
            # A fixed hull's flux is found only once, and its seams move.
            body.flux[body.seam] = body.seam_flux
            body.seam = np.flatnonzero((sharing[body.nodes] > 1) & (fluid[body.nodes] < BURIED_BELOW))
            body.seam_flux, body.flux[body.seam] = body.flux[body.seam], 0.0

    def extend_flow_inwards(
        self, materials: Materials, *, surface: Surface, velocity: Velocity, tracers: Tracers
    ) -> None:
        """Give buried nodes the values of their neighbours. The `deep_nodes` beyond their reach are at rest."""
        if not self.bodies:
            return
        nodal, level_set = velocity.nodal.values, surface.level_set.values
        fluid = np.minimum(self._earlier_nodal_fraction, materials.nodal_fluid_fraction.values)
        buried = np.flatnonzero(fluid < BURIED_BELOW)
        others = [field.values for field in tracers.values.values()]
        on, cells = self._on, self._near_cells
        air = on.constants.air_density / on.constants.water_density
        self.deep_nodes = deep = extend(on.domain, cells, buried, nodal, others, level_set, self._band, air)
        level_set[deep], nodal[deep] = self._still_level_set[deep], 0.0
        on.lap("bodies")

    def set_walls(
        self, last_twists: Floats, coming_twists: Floats, materials: Materials, velocity: Velocity, *, sources: Sources
    ) -> None:
        """What the hulls' surfaces do over the coming step: they drag the fluid, and move on through it."""
        on, walls, hull = self._on, self.walls, (self._solid, self.walls, self._smooth)
        sources.drag_acceleration.values[:] = sources.inflow.values[:] = walls.area.values[self._wall_cells] = 0.0
        self._wall_cells = self._near_cells
        for body, drag, twist, coming in zip(self.bodies, self._drags, last_twists, coming_twists, strict=True):
            cells, areas, centres, offsets = body.smoothed_walls() if self._smooth else body.cut_cells().walls
            walls.area.values[cells], walls.offset.values[cells] = areas, offsets
            self._select(body)
            # Half a step on, it turns about where its centre will be by then.
            if (shift := cross(coming[:3], coming[3:])[self._axes] * on.symbols.next_step.value / 2).any():
                sources.inflow.values[body.nodes[: body.owned]] += body.flux[: body.owned, : len(shift)] @ shift
            if body.hull.surface == "no-slip":
                self._solid.twist.value = coming[self._modes]
                on.loop(equations.no_slip, materials, *hull)(cells)
                body.dragged_cells = cells[walls.drag.values[cells] > 0]
                continue
            self._solid.twist.value, self._solid.distance.values[:] = twist[self._modes], body.distance
            on.loop(equations.slipping, materials, velocity, sources, *hull).add(cells)
            if body.hull.surface == "corners":
                self._solid.frequency.value, self._load.value = self._frequencies[body.hull.name], 0.0
                self._solid.breadth.value = body.hull.breadth
                walls.curvature.values[cells] = body.curvatures(centres, walls.slip.values.take(cells, axis=0))
                on.loop(equations.wall_law, materials, sources, *hull, self._load).add(cells)
                drag[:] = self._load.value
        self.dragged_cells = _union([body.dragged_cells for body in self.bodies])
        self._on.lap("bodies")

    def find_drag_loads(self, velocity: Velocity) -> None:
        """On no-slip hulls, from the predicted velocity as it now stands."""
        for body, drag in zip(self.bodies, self._drags, strict=True):
            if body.hull.surface == "no-slip":
                self._select(body)
                self._on.loop(equations.drag_loads, velocity, self._solid, self.walls, self._load)(body.dragged_cells)
                drag[:] = self._load.value

    def loads(self, materials: Materials, pressure: Pressure, with_reduced_pressure: bool = True) -> Floats:
        """One row a body: its force, then its torque about the centre of gravity."""
        on, solid, loads = self._on, self._solid, np.zeros((len(self.bodies), 6))
        for body, drag, load in zip(self.bodies, self._drags, loads, strict=True):
            self._select(body)
            on.loop(equations.pressure_loads, materials, pressure, solid, self._load, self._reduced_load)(
                body.filled_cells
            )
            load[self._modes] = drag + self._load.value + with_reduced_pressure * self._reduced_load.value
            if with_reduced_pressure and len(body.seam):
                on_seam = pressure.reduced.values[body.nodes[body.seam]] * (body.seam < body.owned)
                load[self._modes] += on_seam @ body.seam_flux
            if body.hull.padding:
                self._padding.values[body.cells] = body.padding
                on.loop(equations.padding_weight, materials, solid, self._padding, self._load)(body.filled_cells)
                load[self._modes] += self._load.value
        loads = self.buoyancy_corrections + self._whole(loads)
        self._on.lap("bodies")
        return loads

    def displaced_momenta(self, materials: Materials, velocity: Velocity) -> Floats:
        """Laid out as the `loads`."""
        momenta = np.zeros((len(self.bodies), 6))
        find_momentum = self._on.loop(equations.displaced_momentum, materials, velocity, self._solid, self._load)
        for body, momentum in zip(self.bodies, momenta, strict=True):
            self._select(body)
            find_momentum(body.filled_cells)
            momentum[self._modes] = self._load.value
        return self._whole(momenta)

    def impulses(self, pressure_impulse: Floats) -> Floats:
        """On the bodies, laid out as the `loads`."""
        impulses = np.zeros((len(self.bodies), 6))
        for body, impulse in zip(self.bodies, impulses, strict=True):
            impulse[self._modes] = -pressure_impulse[body.nodes[: body.owned]] @ body.flux[: body.owned]
        return self._whole(impulses)

    def _whole(self, loads: Floats) -> Floats:
        if self.bodies:
            self._on.domain.sum(loads)
        return _MIRRORED * loads if self._mirrored else loads

    def add_inflow(self, inflow: Floats, twists: Floats) -> None:
        """Add the volume that the bodies bring to each node in a second."""
        for body, twist in zip(self.bodies, twists, strict=True):
            inflow[body.nodes] += body.flux @ twist[self._modes]

    def mobility(self, mobility: Floats, dt: float) -> LowRank:
        """How the bodies yield to the pressure, as the low-rank part of its equation."""
        if not mobility.size:
            return []
        rows = np.sqrt((1 + self._mirrored) / dt) * mobility[:, self._modes]
        columns = [body.flux[: body.owned] @ own for body, own in zip(self.bodies, rows, strict=True)]
        return [(np.concatenate([body.nodes[: body.owned] for body in self.bodies]), np.concatenate(columns))]
