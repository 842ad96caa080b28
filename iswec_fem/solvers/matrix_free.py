"""Conjugate gradients for a nodal field, with an operator that is applied and never assembled."""

from collections.abc import Callable

import numpy as np
from petsc4py import PETSc

from iswec_fem._arrays import Floats
from iswec_fem.mesh.domain import Domain

_TOLERANCE = 1e-3
_MOST_ITERATIONS = 2000


class ConjugateGradients:
    """Arrays have a row for each of this rank's nodes, ghosts included, and so many ``columns``."""

    def __init__(self, domain: Domain, columns: int) -> None:
        self._domain, self._columns = domain, columns
        sizes = (domain.owned * columns, None)
        self._matrix = PETSc.Mat().createPython((sizes, sizes), self, comm=domain.comm)
        self._ksp = PETSc.KSP().create(domain.comm)
        self._ksp.setOperators(self._matrix)
        self._ksp.setType("cg")
        self._ksp.getPC().setType("none")
        self._solution, self._source = self._matrix.createVecs()

    def _unscaled(self, scaled: PETSc.Vec) -> Floats:
        values = np.zeros((self._domain.size, self._columns))
        values[: self._domain.owned] = scaled.array_r.reshape(-1, self._columns)
        self._domain.copy_to_ghosts(values)
        return values * self._scale

    def _store(self, values: Floats, scaled: PETSc.Vec) -> None:
        scaled.array[:] = (values * self._scale)[: self._domain.owned].ravel()

    def mult(self, matrix: PETSc.Mat, argument: PETSc.Vec, result: PETSc.Vec) -> None:
        """Called by PETSc."""
        self._store(self._operator(self._unscaled(argument)), result)

    def solve(self, operator: Callable[[Floats], Floats], source: Floats, diagonal: Floats) -> Floats | None:
        """The solution, or None if it was not reached. ``diagonal`` estimates the operator's, one number a node."""
        self._operator, self._scale = operator, np.repeat(diagonal**-0.5, source.shape[1]).reshape(source.shape)
        self._store(source, self._source)
        self._ksp.setTolerances(rtol=_TOLERANCE, max_it=_MOST_ITERATIONS)
        self._ksp.solve(self._source, self._solution)
        del self._operator
        return self._unscaled(self._solution) if self._ksp.getConvergedReason() > 0 else None

    def close(self) -> None:
        """Collective, so it cannot be left to the garbage collector."""
        for part in (self._ksp, self._matrix, self._solution, self._source):
            part.destroy()
