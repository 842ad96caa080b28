"""What holds at the tank's walls, ends and lid."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem._compiled import Axes, compiled, small_vector
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.layout import INLET, LID, OUTLET
from iswec_fem.models.navier_stokes.equations.fields import Forcing, Velocity
from iswec_fem.models.navier_stokes.equations.symbols import boundary_role
from iswec_fem.places.place import Place

# Where facet normals differ by more than about 35 degrees there is a corner, and flow stops along both.
_CORNER = 0.1


def rough_walls(place: Place) -> list[str]:
    """The names of the boundaries along which the water does not slip freely."""
    if not place.no_slip_walls:
        return []
    return ["walls", "lid", "inlet", "outlet"] if place.closed else ["walls"] if place.has_surface else ["walls", "lid"]


class BoundaryConditions:
    """Unless the place is closed its lid is open or, if it has no surface, its outlet is. ``no_slip`` names walls."""

    def __init__(self, domain: Domain, place: Place, no_slip: Sequence[str]) -> None:
        self._domain, self.closed = domain, place.closed
        roles = domain.boundary[2]
        is_open = np.isin(roles, [] if self.closed else [LID if place.has_surface else OUTLET])
        self.open = np.flatnonzero(self._nodes_on(is_open))
        self.inlet = np.flatnonzero(self._nodes_on(roles == INLET))
        self.fixed_pressure = self._far_corner() if self.closed else self.open
        sticky = [*map(boundary_role, no_slip), *([] if place.has_surface else [INLET])]
        self._stuck = self._nodes_on(np.isin(roles, sticky))
        self._held = np.flatnonzero(self._nodes_on(~is_open))
        self._freedom = self._free_directions(~is_open)

    def nodes_on(self, boundary: str) -> Indices:
        return np.flatnonzero(self._nodes_on(self._domain.boundary[2] == boundary_role(boundary)))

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

    def hold(self, vectors: Floats) -> None:
        """Impose the conditions on a change of the velocity."""
        _hold(self._domain.axes, self._held, self._freedom, vectors, vectors, 0.0)

    def impose(self, forcing: Forcing, *, velocity: Velocity) -> None:
        _hold(self._domain.axes, self._held, self._freedom, velocity.nodal.values, forcing.inflow.values, 1.0)


@compiled
def _hold(axes: Axes, held: Indices, freedom: Floats, vectors: Floats, given: Floats, weight: float) -> None:
    """In the directions that are not free, the vectors become the ``given`` ones times the ``weight``."""
    d, excess = len(axes), small_vector()
    for n, node in enumerate(held):
        for a in range(d):
            excess[a] = vectors[node, a] - weight * given[node, a]
        for a in range(d):
            vectors[node, a] = weight * given[node, a]
            for b in range(d):
                vectors[node, a] += freedom[n, a, b] * excess[b]
