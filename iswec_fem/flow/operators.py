"""The discrete operators of a step, and their fast implementation.

Every method adds this rank's cells only; the caller completes the sums on shared nodes.
"""

from typing import Protocol

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.flow import kernels, nodal
from iswec_fem.flow.boundaries import Boundaries
from iswec_fem.flow.state import Constants, Materials
from iswec_fem.mesh.domain import Domain


class Operators(Protocol):
    def mix(self, phi: Floats) -> None:
        """Update the materials' water fraction and hydrostatic potential."""

    def momentum(self, velocity: Floats, carrier: Floats, dt: float) -> Floats:
        """The force of advection, viscosity and the lid sponge; then the lumped mass, as a last column."""

    def friction(self, velocity: Floats) -> Floats:
        """The residual of molecular viscosity."""

    def drag(self, velocity: Floats, chosen: Indices, body_share: float) -> Floats:
        """The residual of the Brinkman drag in the chosen cells, with the bodies' velocity times ``body_share``."""

    def poisson(
        self, velocity: Floats, subscale: Floats, eta: Floats, inflow: Floats, dt: float
    ) -> tuple[Floats, Floats]:
        """The pressure matrix's entry for each edge, and the right-hand side without the bodies."""

    def project(
        self, velocity: Floats, subscale: Floats, pressure: Floats, eta: Floats, phi: Floats, kick: float, dt: float
    ) -> tuple[Floats, float, float]:
        """The force of pressure and gravity, with the level set's weighted rate as a last column.

        Also the water's greatest crossing rate, and the integral of mass times acceleration squared. Each cell's own
        change of velocity is added to ``subscale``.
        """

    def settle(self, subscale: Floats, velocity: Floats, acceleration: Floats, damping: Floats, dt: float) -> None:
        """Take the nodes' change of velocity over a step from the subscale, and let the rest decay."""

    def modes(self, chosen: Indices, solid: Floats, centre: Floats) -> Floats:
        """The flux of each rigid mode of one body, then its lumped volume as a last column."""


class KernelOperators:
    """Agrees with `FormOperators` to round-off."""

    def __init__(self, domain: Domain, constants: Constants, materials: Materials, boundaries: Boundaries) -> None:
        self._domain, self._constants, self._materials, self._boundaries = domain, constants, materials, boundaries
        self._geometry = (domain.gradients, domain.volumes)
        self._mixture = (constants, materials.fluid, materials.water)
        self._cells = (domain.axes, domain.cells, *self._geometry, *self._mixture)
        self._sponge_nodes = np.flatnonzero(boundaries.sponge_rate)

    def _zeros(self, columns: int) -> Floats:
        return np.zeros((self._domain.size, columns))

    def mix(self, phi: Floats) -> None:
        domain, materials = self._domain, self._materials
        kernels.mix(domain.axes, domain.cells, self._constants, phi, materials.water, materials.potential)

    def momentum(self, velocity: Floats, carrier: Floats, dt: float) -> Floats:
        domain = self._domain
        out = self._zeros(domain.dimension + 1)
        kernels.momentum(*self._cells, domain.widths, velocity, carrier, dt, out)
        nodal.damp(domain.axes, self._sponge_nodes, self._boundaries.sponge_rate, velocity, out)
        return out

    def friction(self, velocity: Floats) -> Floats:
        domain = self._domain
        out = self._zeros(domain.dimension)
        kernels.friction(*self._cells, velocity, out)
        return out

    def drag(self, velocity: Floats, chosen: Indices, body_share: float) -> Floats:
        domain, materials = self._domain, self._materials
        out = self._zeros(domain.dimension)
        walls = (*self._geometry, materials.drag, materials.drag_offset, materials.drag_velocity)
        kernels.drag(domain.axes, domain.cells, chosen, *walls, body_share, velocity, out)
        return out

    def poisson(
        self, velocity: Floats, subscale: Floats, eta: Floats, inflow: Floats, dt: float
    ) -> tuple[Floats, Floats]:
        domain, boundaries = self._domain, self._boundaries
        edges, cell_edges = domain.edges
        couplings, source = np.zeros(len(edges) + 1), np.zeros(domain.size)
        kernels.poisson(*self._cells, cell_edges, velocity, subscale, eta, dt, couplings, source)
        source[boundaries.inlet] -= (boundaries.inlet_normals * inflow[boundaries.inlet]).sum(axis=1) / dt
        return couplings[:-1], source

    def project(
        self, velocity: Floats, subscale: Floats, pressure: Floats, eta: Floats, phi: Floats, kick: float, dt: float
    ) -> tuple[Floats, float, float]:
        domain = self._domain
        out = self._zeros(domain.dimension + 1)
        fastest, effort = kernels.project(*self._cells, velocity, subscale, pressure, eta, phi, kick, dt, out)
        return out, fastest, effort

    def settle(self, subscale: Floats, velocity: Floats, acceleration: Floats, damping: Floats, dt: float) -> None:
        domain = self._domain
        kernels.settle(
            domain.axes,
            domain.cells,
            domain.gradients,
            domain.widths,
            *self._mixture,
            velocity,
            acceleration,
            damping,
            dt,
            subscale,
        )

    def modes(self, chosen: Indices, solid: Floats, centre: Floats) -> Floats:
        domain = self._domain
        out = self._zeros(3 * (domain.dimension - 1) + 1)
        kernels.modes(domain.axes, domain.cells, chosen, *self._geometry, domain.points, centre, solid, out)
        return out
