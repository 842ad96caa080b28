"""The implicit part of the predictor: molecular viscosity by Crank-Nicolson, and no-slip drag by backward Euler."""

import numpy as np
from petsc4py import PETSc

from iswec_fem._arrays import Floats, Indices
from iswec_fem.flow.boundaries import Boundaries
from iswec_fem.flow.operators import Operators
from iswec_fem.mesh.domain import Domain

# Relative to its drag. Without it, nodes with a sliver of fluid would make the system nearly singular.
_LEAST_INERTIA = 0.02


class ImplicitFriction:
    """Solves ``(M / dt + K / 2 + D) du = force`` by conjugate gradients, without a matrix."""

    def __init__(self, domain: Domain, operators: Operators, boundaries: Boundaries) -> None:
        self._domain, self._operators, self._boundaries = domain, operators, boundaries
        sizes = (domain.owned * domain.dimension, None)
        self._matrix = PETSc.Mat().createPython((sizes, sizes), self, comm=domain.comm)
        self._ksp = PETSc.KSP().create(domain.comm)
        self._ksp.setOperators(self._matrix)
        self._ksp.setType("cg")
        self._ksp.getPC().setType("none")
        self._ksp.setTolerances(rtol=1e-3, max_it=500)
        self._solution, self._source = self._matrix.createVecs()

    def _unscaled(self, scaled: PETSc.Vec) -> Floats:
        change = np.zeros((self._domain.size, self._domain.dimension))
        change[: self._domain.owned] = scaled.array_r.reshape(-1, self._domain.dimension)
        self._domain.copy_to_ghosts(change)
        return change * self._scale

    def _store(self, force: Floats, scaled: PETSc.Vec) -> None:
        self._boundaries.hold(force)
        scaled.array[:] = (force * self._scale)[: self._domain.owned].ravel()

    def mult(self, matrix: PETSc.Mat, argument: PETSc.Vec, result: PETSc.Vec) -> None:
        """Called by PETSc."""
        change = self._unscaled(argument)
        force = 0.5 * self._operators.friction(change)
        if len(self._dragged):
            force += self._operators.drag(change, self._dragged, 0.0)
        self._domain.add_shared(force)
        self._store(force + self._inertia * change, result)

    def solve(self, force: Floats, mass: Floats, diagonals: Floats, dragged: Indices, dt: float) -> Floats:
        """The change of velocity. The columns of ``diagonals`` estimate those of ``K / 2`` and ``D``."""
        inertia = mass / dt + _LEAST_INERTIA * diagonals[:, 1]
        scale = 1 / np.sqrt(inertia + diagonals[:, 0] + diagonals[:, 1])
        self._inertia, self._scale = (
            np.repeat(values, force.shape[1]).reshape(force.shape) for values in (inertia, scale)
        )
        self._dragged = dragged
        self._store(np.ascontiguousarray(force), self._source)
        self._ksp.solve(self._source, self._solution)
        return self._unscaled(self._solution)

    def close(self) -> None:
        for part in (self._ksp, self._matrix, self._solution, self._source):
            part.destroy()
