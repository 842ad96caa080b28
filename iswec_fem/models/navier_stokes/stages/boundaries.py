"""What holds at the tank's walls, ends and lid."""

import numpy as np

from iswec_fem._arrays import Floats, Mask
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.layout import INLET, LID, MIRROR, OUTLET, WALL

# Where facet normals differ by more than about 35 degrees there is a corner, and flow stops along both.
_CORNER = 0.1


class Boundaries:
    """A ``closed`` tank has walls all round. Otherwise the lid is open or, in a ``channel``, the outlet is."""

    def __init__(self, domain: Domain, closed: bool, channel: bool, no_slip: bool) -> None:
        self._domain, self.closed = domain, closed
        roles = domain.boundary[2]
        is_open = np.isin(roles, [] if closed else [OUTLET if channel else LID])
        self.open = np.flatnonzero(self._nodes_on(is_open))
        self.inlet = np.flatnonzero(self._nodes_on(roles == INLET))
        self.fixed_pressure = self._far_corner() if closed else self.open
        sticky = [INLET] if channel else []
        if no_slip:
            sticky += [WALL, LID, *([INLET, OUTLET] if closed else [])]
        self._stuck = self._nodes_on(np.isin(roles, sticky) & ~is_open & (roles != MIRROR))
        self._held = np.flatnonzero(self._nodes_on(~is_open))
        self._freedom = self._free_directions(~is_open)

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

    def hold(self, velocity: Floats, inflow: Floats | None = None) -> None:
        """Impose the conditions on a velocity. ``inflow`` is zero but on the inlet."""
        given = 0.0 if inflow is None else inflow.take(self._held, axis=0)
        velocity[self._held] = given + np.einsum("nab,nb->na", self._freedom, velocity.take(self._held, axis=0) - given)
