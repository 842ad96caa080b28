"""The bodies as the flow sees them: the Brinkman weight, the rigid modes and the drag of no-slip hulls."""

from functools import partial

import numpy as np

from iswec_fem._arrays import AXES, MODES, Floats, Indices, in_space
from iswec_fem.case.plan import Plan
from iswec_fem.device.hull import Hull, Pose
from iswec_fem.flow.corners import CutCells
from iswec_fem.flow.operators import Operators
from iswec_fem.flow.state import LEAST_FLUID, Materials
from iswec_fem.mesh.domain import Domain

SMOOTH_PENALTY_CELLS = 2.0
_REACH_CELLS = 7.0
_TRAVEL_CELLS = 2.0
# The sharp no-slip drag leaves a slip length of a cell over this.
_WALL_PENALTY = 20.0
# A cell over the radius of curvature: from a bend of four cells' radius to one of two.
_CORNER_BENDS = (0.25, 0.5)


def rigid_velocity(points: Floats, pose: Pose, twist: Floats) -> Floats:
    """Of a body's material at 2D or 3D points."""
    return (twist[:3] + np.cross(twist[3:], in_space(points) - pose.centre))[:, AXES[points.shape[1]]]


class Immersed:
    """One body on one mesh. Work is confined to the cells near it, which are listed again when it has moved."""

    def __init__(self, hull: Hull, plan: Plan, domain: Domain) -> None:
        self.hull, self._plan, self._domain = hull, plan, domain
        self._listed_at: Pose | None = None
        self.pose = hull.initial_pose
        self.solid, self.flux, self.volume = np.zeros(0), np.zeros((0, 0)), np.zeros(0)
        self.dragged: Indices = np.zeros(0, dtype=np.int64)

    def _list_cells(self, pose: Pose) -> None:
        domain, reach = self._domain, _REACH_CELLS * self._plan.cell_size
        candidates = (
            np.linalg.norm(domain.points - pose.centre[AXES[domain.dimension]], axis=1) < self.hull.radius + 2 * reach
        )
        self.distance = np.full(domain.size, 2 * reach)
        self.distance[candidates] = self.hull.distance(domain.points[candidates], pose)
        near = (self.distance < 0.75 * reach)[domain.cells].any(axis=1)
        self.cells = np.flatnonzero(near)
        self.nodes = np.flatnonzero(domain.nodes_of(near))
        self.owned = int(np.searchsorted(self.nodes, domain.owned))
        self._band = np.flatnonzero(np.abs(self.distance) < reach)
        self._band_points = domain.points[self._band]
        self._listed_at = pose

    def _has_travelled(self, pose: Pose) -> bool:
        if self._listed_at is None:
            return True
        turn = np.linalg.norm(pose.rotation - self._listed_at.rotation) / np.sqrt(2)
        travel = np.linalg.norm(pose.centre - self._listed_at.centre) + turn * self.hull.radius
        return bool(travel > _TRAVEL_CELLS * self._plan.cell_size)

    def place(self, pose: Pose, materials: Materials, operators: Operators, dt: float) -> None:
        """Take this body out of the fluid fraction. Collective."""
        domain = self._domain
        if self.hull.body._moving or self._listed_at is None:
            self.pose = pose
            if self._has_travelled(pose):
                self._list_cells(pose)
            self.distance[self._band] = self.hull.distance(self._band_points, pose)
            self.solid = (1 - LEAST_FLUID) * self._solid_fraction(materials, dt)
            modes = operators.modes(self.cells, self.solid, pose.centre[AXES[domain.dimension]])
            domain.add_shared(modes)
            modes = modes.take(self.nodes, axis=0)
            self.flux, self.volume = modes[:, :-1], modes[:, -1]
        materials.fluid[self.cells] = np.maximum(materials.fluid[self.cells] - self.solid, LEAST_FLUID)

    def _solid_fraction(self, materials: Materials, dt: float) -> Floats:
        domain, numerics = self._domain, self._plan.case.numerics
        if numerics.penalty == "sharp":
            distance = partial(self.hull.distance, pose=self.pose)
            self._cut = CutCells(domain, self.cells, self.distance, distance, self._plan.cell_size)
            return self._cut.solid_shares()
        psi = self.distance[domain.cells[self.cells]].mean(axis=1)
        s = np.clip(-psi / (SMOOTH_PENALTY_CELLS * self._plan.cell_size), -1.0, 1.0)
        chi = np.where(s > -1, (1 + s + np.sin(np.pi * s) / np.pi) / 2, 0.0)
        if numerics.permeability is None:
            return chi
        return 1 - 1 / (1 + chi * dt / (numerics.permeability * self._density(materials, self.cells)))

    def _density(self, materials: Materials, cells: Indices) -> Floats:
        fluid = self._plan.case.fluid
        return fluid.air_density + (fluid.water_density - fluid.air_density) * materials.water[cells]

    def grip(self, materials: Materials, velocity: Floats, twist: Floats, dt: float) -> None:
        """Set the drag that holds the fluid to a no-slip hull, or makes it leave a hull's corners."""
        domain, fluid, h = self._domain, self._plan.case.fluid, self._plan.cell_size
        if self._plan.case.numerics.penalty == "smooth":
            blended = (self.solid > 0) & (self.solid < 0.999)
            cells: Indices = self.cells[blended]
            where = domain.points[domain.cells[cells]].mean(axis=1)
            area = domain.volumes[cells] / (2 * SMOOTH_PENALTY_CELLS * h)
            strength = self._density(materials, cells) * self.solid[blended] / dt
        else:
            cells, area, where = self._cut.walls()
            viscosity = fluid.air_viscosity + (fluid.water_viscosity - fluid.air_viscosity) * materials.water[cells]
            per_area = _WALL_PENALTY * viscosity / h + self._density(materials, cells) * h / (2 * dt)
            strength = per_area * area / domain.volumes[cells]
        nodes, wall_velocity = domain.cells[cells], rigid_velocity(where, self.pose, twist)
        if self.hull.surface == "corners":
            # The stream's whole momentum flux: quadratic, so small motions keep their potential flow.
            slip = np.linalg.norm(velocity[nodes].mean(axis=1) - wall_velocity, axis=1)
            strength = self._cornering(where) * self._density(materials, cells) * slip * area / domain.volumes[cells]
        self.dragged = cells[strength > 0]
        materials.drag[cells], materials.drag_offset[cells] = strength, where - domain.points[nodes].mean(axis=1)
        materials.drag_velocity[cells] = wall_velocity

    def _cornering(self, points: Floats) -> Floats:
        """One where the hull bends too tightly for the cells to follow the flow round it, fading to zero elsewhere."""
        h, dimension = self._plan.cell_size, points.shape[1]
        axes = AXES[dimension]
        steps = h * self.pose.rotation[np.ix_(axes, axes)].T
        stencil = points + np.concatenate([steps, -steps, 0 * steps[:1]])[:, None]
        distances = self.hull.distance(stencil.reshape(-1, dimension), self.pose).reshape(len(stencil), -1)
        cell_over_radius = (distances[:-1] - distances[-1]).sum(axis=0) / h
        return np.interp(cell_over_radius, _CORNER_BENDS, [0.0, 1.0])

    def pressure_load(self, pressure: Floats) -> Floats:
        """This rank's part of the force and torque."""
        load = np.zeros(6)
        load[MODES[self._domain.dimension]] = -pressure[self.nodes[: self.owned]] @ self.flux[: self.owned]
        return load

    def resultant(self, forces: Floats) -> Floats:
        """The force and torque of nodal forces that act near this body."""
        force = in_space(forces[self.nodes])
        torque = np.cross(in_space(self._domain.points[self.nodes]) - self.pose.centre, force)
        return np.concatenate([force.sum(axis=0), torque.sum(axis=0)])
