"""What holds at the tank's walls, ends and lid."""

import numpy as np

from iswec_fem._arrays import Floats, Mask
from iswec_fem.case.plan import Plan
from iswec_fem.flow import nodal
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.layout import INLET, LID, MIRROR, OUTLET, WALL

_SPONGE_PER_PERIOD = 20.0
# Where facet normals differ by more than about 35 degrees there is a corner, and flow stops along both.
_CORNER = 0.1


class Boundaries:
    def __init__(self, plan: Plan, domain: Domain) -> None:
        self._domain = domain
        _, nodes, roles = domain.boundary
        opening = [] if plan.closed else [LID if plan.has_surface else OUTLET]
        is_open = np.isin(roles, opening)
        self.open = np.flatnonzero(self._nodes_on(is_open))
        self.fixed_pressure = self._far_corner() if plan.closed else self.open
        sticky = [] if plan.has_surface else [INLET]
        if plan.case.tank.walls == "no-slip":
            sticky += [WALL, LID, *([INLET, OUTLET] if plan.closed else [])]
        self._stuck = self._nodes_on(np.isin(roles, sticky) & ~is_open & (roles != MIRROR))
        self._held = np.flatnonzero(self._nodes_on(~is_open))
        self._freedom = self._free_directions(~is_open)
        self._no_inflow = np.zeros((domain.size, domain.dimension))
        inlet = roles == INLET
        self.inlet = np.flatnonzero(self._nodes_on(inlet))
        normals = np.zeros((domain.size, domain.dimension))
        np.add.at(normals, nodes[inlet], domain.boundary_normals[inlet, None] / domain.dimension)
        self.inlet_normals = normals[self.inlet]
        self.sponge_rate = self._sponge_rate(plan)

    def _nodes_on(self, facets: Mask) -> Mask:
        marks = np.zeros(self._domain.size)
        marks[self._domain.boundary[1][facets]] = 1
        self._domain.add_shared(marks)
        return marks > 0

    def _far_corner(self) -> np.ndarray:
        """A closed tank's pressure is only known up to a constant, so one node fixes it."""
        remoteness = self._domain.grid @ np.pi ** np.arange(self._domain.dimension)
        return np.flatnonzero(remoteness == self._domain.max(np.array([remoteness.max(initial=-np.inf)]))[0])

    def _free_directions(self, walls: Mask) -> Floats:
        """For each held node, the projection onto the directions in which it may move."""
        domain = self._domain
        normals = domain.boundary_normals[walls]
        normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        blocked = np.zeros((domain.size, domain.dimension, domain.dimension))
        np.add.at(blocked, domain.boundary[1][walls], (normals[:, :, None] * normals[:, None, :])[:, None])
        domain.add_shared(blocked)
        strengths, directions = np.linalg.eigh(blocked[self._held])
        free = (strengths < _CORNER * strengths[:, -1:]) & ~self._stuck[self._held, None]
        return (directions * free[:, None]) @ directions.transpose(0, 2, 1)

    def _sponge_rate(self, plan: Plan) -> Floats:
        if plan.closed or not plan.has_surface:
            return np.zeros(self._domain.size)
        lid = plan.upper[-1]
        start = min(plan.splash_height, (plan.excursion + lid) / 2)
        peak = min(_SPONGE_PER_PERIOD / plan.period, 0.25 / plan.max_step)
        return peak * np.clip((self._domain.points[:, -1] - start) / (lid - start), 0.0, 1.0) ** 2

    def hold(self, velocity: Floats, inflow: Floats | None = None) -> None:
        """Impose the conditions on a velocity. ``inflow`` is zero but on the inlet."""
        given = self._no_inflow if inflow is None else inflow
        nodal.constrain(self._domain.axes, self._held, self._freedom, given, velocity)
