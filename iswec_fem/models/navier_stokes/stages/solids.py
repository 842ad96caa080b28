"""The bodies as the flow sees them: the cells that they fill, the fluid that they drag, and the loads on them."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import AXES, MODES, Floats, Indices
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.mesh.geometry.distance import Band
from iswec_fem.models.navier_stokes.equations import solids as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import BURIED_BELOW, LEAST_FLUID
from iswec_fem.models.navier_stokes.stages.extension import extend
from iswec_fem.models.navier_stokes.stages.immersed import ImmersedHull
from iswec_fem.solvers.laplacian import LowRank

# What the loads on half a symmetric hull are multiplied by.
_MIRRORED = np.array([2.0, 0.0, 2.0, 0.0, 2.0, 0.0])


def _union(lists: Sequence[Indices]) -> Indices:
    if len(lists) > 1:
        return np.unique(np.concatenate(lists))
    return lists[0] if lists else np.zeros(0, dtype=np.int64)


class Solids:
    """The penalty is sharp unless ``smooth``. Loads have six numbers, in 2D too, and are summed over all ranks."""

    def __init__(
        self,
        on: Discretisation,
        hulls: Sequence[Hull],
        smooth: bool,
        permeability: float | None,
        mirrored: bool,
        buoyancy_corrections: Floats,
    ) -> None:
        f, self._on, self._smooth, self._mirrored = on.fields, on, smooth, mirrored
        self.bodies = [ImmersedHull(hull, on.domain) for hull in hulls]
        self.freedoms = sum(len(hull.body.free) for hull in hulls)
        self.buoyancy_corrections = buoyancy_corrections
        """Added to the loads."""
        self.dragged_cells = self._near_cells = self.deep_nodes = _union([])
        self._axes, self._modes = AXES[on.domain.dimension], MODES[on.domain.dimension]
        self._drags = np.zeros((len(hulls), len(self._modes)))
        f.fluid_fraction.values[:] = f.earlier_fluid_fraction.values[:] = f.nodal_fluid_fraction.values[:] = 1.0
        self.walls, surfaces = equations.Walls(f), {hull.surface for hull in hulls}
        self.gripping = "no-slip" in surfaces
        if not hulls:
            return
        self._selected = np.zeros(0)
        self._solid = solid = equations.Solid(f)
        self._hydrostatic, self._reduced, self._drag = (on.spaces.parameter(self._drags[0]) for _ in range(3))
        self._penalise = on.sweep(equations.penalty, solid, smooth, permeability)
        self._find_pressure_loads = on.sweep(equations.pressure_loads, solid, self._hydrostatic, self._reduced)
        if any(hull.padding for hull in hulls):
            self._padding, self._weight = on.spaces.cellwise(), on.spaces.parameter(self._drags[0])
            self._weigh_padding = on.sweep(equations.padding_weight, solid, self._padding, self._weight)
        if "corners" in surfaces:
            self._separate = on.sweep(equations.separation, solid, self.walls, smooth, self._drag)
        if self.gripping:
            self._grip = on.sweep(equations.no_slip, solid, self.walls, smooth)
            self._find_drag_load = on.sweep(equations.drag_loads, solid, self.walls, f.predicted_velocity, self._drag)

    def _select(self, body: ImmersedHull) -> None:
        """Make the equations speak of this body."""
        if body.fraction is not self._selected:
            self._solid.fraction.values[body.cells] = self._selected = body.fraction
            self._solid.centre.value = body.pose.centre[self._axes]

    def place(self, poses: Sequence[Pose]) -> None:
        """Take the bodies out of the fluid fraction, where they now are."""
        f = self._on.fields
        fluid, nodal = f.fluid_fraction.values, f.nodal_fluid_fraction.values
        self._earlier_nodal_fraction = nodal.copy()
        f.earlier_fluid_fraction.values[:] = fluid
        fluid[self._near_cells] = nodal[:] = 1.0
        for body, pose in zip(self.bodies, poses, strict=True):
            if body.move_to(pose):
                body.fraction = body.mean_distances() if self._smooth else body.cut_cells().solid_shares
                self._select(body)
                self._penalise(body.cells if self._smooth else body.cells[body.fraction != 0])
                solid = self._solid
                self._on.domain.add_shared(solid.flux.values, solid.volume.values)
                body.fraction = solid.fraction.values[body.cells]
                body.flux, body.volume = solid.flux.values.take(body.nodes, axis=0), solid.volume.values[body.nodes]
                body.filled_cells = body.cells[body.fraction != 0]
                if body.hull.padding:
                    body.padding = body.padding_shares()
            fluid[body.cells] = np.maximum(fluid[body.cells] - body.fraction, LEAST_FLUID)
            nodal[body.nodes] -= body.volume / f.node_volume.values[body.nodes]
        self._near_cells = _union([body.cells for body in self.bodies])
        self._on.lap("bodies")

    def extend_flow_inwards(self, band: Band, still_level_set: Floats) -> None:
        """Give buried nodes the values of their neighbours. The `deep_nodes` beyond their reach are at rest."""
        if not self.bodies:
            return
        f = self._on.fields
        velocity, level_set = f.velocity.values, f.level_set.values
        buried = np.flatnonzero(np.minimum(self._earlier_nodal_fraction, f.nodal_fluid_fraction.values) < BURIED_BELOW)
        self.deep_nodes = deep = extend(self._on.domain, self._near_cells, buried, velocity, level_set, band)
        level_set[deep], velocity[deep] = still_level_set[deep], 0.0
        self._on.lap("bodies")

    def set_drag(self, last_twists: Floats, coming_twists: Floats) -> None:
        """That which makes the fluid leave a hull's bends, or holds it to a no-slip hull."""
        walls = self.walls
        self._on.fields.drag_acceleration.values[:] = 0.0
        for body, drag, twist, coming in zip(self.bodies, self._drags, last_twists, coming_twists, strict=True):
            if body.hull.surface == "slip":
                continue
            cells, areas, centres, offsets = body.smoothed_walls() if self._smooth else body.cut_cells().walls
            walls.area.values[cells], walls.offset.values[cells] = areas, offsets
            self._select(body)
            if body.hull.surface == "corners":
                walls.curvature.values[cells] = body.curvatures(centres)
                self._solid.twist.value, self._drag.value = twist[self._modes], 0.0
                self._separate.add(cells)
                drag[:] = self._drag.value
            else:
                self._solid.twist.value = coming[self._modes]
                self._grip(cells)
                body.dragged_cells = cells[walls.drag.values[cells] > 0]
        self.dragged_cells = _union([body.dragged_cells for body in self.bodies])
        self._on.lap("bodies")

    def find_drag_loads(self) -> None:
        """On no-slip hulls, from the predicted velocity as it now stands."""
        for body, drag in zip(self.bodies, self._drags, strict=True):
            if body.hull.surface == "no-slip":
                self._select(body)
                self._find_drag_load(body.dragged_cells)
                drag[:] = self._drag.value

    def loads(self, with_reduced_pressure: bool = True) -> Floats:
        """One row a body: its force, then its torque about the centre of gravity."""
        loads = np.zeros((len(self.bodies), 6))
        for body, drag, load in zip(self.bodies, self._drags, loads, strict=True):
            self._select(body)
            self._find_pressure_loads(body.filled_cells)
            load[self._modes] = drag + self._hydrostatic.value + with_reduced_pressure * self._reduced.value
            if body.hull.padding:
                self._padding.values[body.cells] = body.padding
                self._weigh_padding(body.filled_cells)
                load[self._modes] += self._weight.value
        loads = self.buoyancy_corrections + self._whole(loads)
        self._on.lap("bodies")
        return loads

    def displaced_momenta(self) -> Floats:
        """Laid out as the `loads`."""
        momenta = np.zeros((len(self.bodies), 6))
        find_momentum = self._on.sweep(equations.displaced_momentum, self._solid, self._reduced)
        for body, momentum in zip(self.bodies, momenta, strict=True):
            self._select(body)
            find_momentum(body.filled_cells)
            momentum[self._modes] = self._reduced.value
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
