"""The pressure's solver for those who give PETSc options of their own."""

import itertools
import weakref
from collections.abc import Mapping, Sequence

import numpy as np
from petsc4py import PETSc

from iswec_fem._arrays import Floats, Indices
from iswec_fem.compiler.spaces import SymmetricMatrix
from iswec_fem.errors import CaseError
from iswec_fem.mesh.domain import Domain
from iswec_fem.solvers.laplacian import MOST_ITERATIONS, RELATIVE_TOLERANCE, LowRank, layers_from_the_lid

type Options = Mapping[str, bool | int | float | str]
_MULTIGRID: dict[object, Options] = {
    # The matrix changes sharply every step, which Chebyshev smoothing's estimates of its spectrum do not survive.
    "gamg": {"pc_use_amat": False, "mg_levels_ksp_type": "richardson", "mg_levels_pc_type": "sor"},
    # The levels are built anew for every solve, so thin ones cost less than the iterations that they add.
    "hypre": {
        "pc_hypre_boomeramg_coarsen_type": "HMIS",
        "pc_hypre_boomeramg_interp_type": "ext+i",
        "pc_hypre_boomeramg_P_max": 4,
        "pc_hypre_boomeramg_agg_nl": 1,
    },
}
# Its factors are not compensated, and so need more fill than ours.
_FILL_LEVELS = {2: 3, 3: 1}
_solver_numbers = itertools.count()


def _default_options(domain: Domain) -> dict[str, bool | int | float | str]:
    factor: Options = {"pc_type": "icc", "pc_factor_levels": _FILL_LEVELS[domain.dimension]}
    if domain.comm.size > 1:
        factor = {"pc_type": "bjacobi", **{f"sub_{key}": value for key, value in factor.items()}}
    return {"ksp_type": "cg", "ksp_rtol": RELATIVE_TOLERANCE, "ksp_max_it": MOST_ITERATIONS, **factor}


def _forget(keys: Sequence[str]) -> None:
    for key in keys:
        del PETSc.Options()[key]


class PetscSolver:
    """A `laplacian.Solver`, whose solution is zero at the ``fixed`` nodes."""

    def __init__(self, domain: Domain, fixed: Indices, freedoms: int, overrides: Options) -> None:
        self._domain, self._fixed = domain, fixed
        comm, owned = domain.comm, domain.owned
        # An edge that touches a fixed node is left out, which cuts that node off.
        self._coupled = np.flatnonzero(~np.isin(domain.edges[0], fixed).any(axis=1))
        self._order = layers_from_the_lid(domain.grid[:owned])
        rows = np.zeros(domain.size)
        rows[self._order] = np.arange(*domain.index_map.local_range)
        domain.copy_to_ghosts(rows)
        numbers = rows.astype(PETSc.IntType)
        self._rows = numbers[:owned] - domain.index_map.local_range[0]
        first, second = numbers[domain.edges[0][self._coupled].T]
        sizes = (owned, domain.index_map.size_global)
        self._laplacian = PETSc.Mat().create(comm)
        self._laplacian.setSizes((sizes, sizes))
        self._laplacian.setType("aij")
        self._laplacian.setPreallocationCOO(
            np.concatenate([first, second, numbers]), np.concatenate([second, first, numbers])
        )
        self._laplacian.setOption(PETSc.Mat.Option.SPD, True)
        self._laplacian.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, True)
        self._entries = np.zeros(2 * len(first) + domain.size)
        self._solution, self._source = self._laplacian.createVecs()
        self._product = self._source.duplicate()
        self._parts = [self._laplacian, self._solution, self._source, self._product]
        self._operator = self._laplacian
        self._mobility = np.zeros((owned, freedoms), order="F")
        if freedoms:
            columns = PETSc.Mat().createDense((sizes, (None, freedoms)), array=self._mobility, comm=comm)
            columns.assemble()
            self._laplacian.setValuesCOO(self._entries)
            self._operator = PETSc.Mat().createLRC(self._laplacian, columns, None, None)
            self._parts += [columns, self._operator]
        self._configure(overrides)

    def _configure(self, overrides: Options) -> None:
        self._overrides = {key.lstrip("-"): value for key, value in overrides.items()}
        options = _default_options(self._domain) | self._overrides
        if options["ksp_type"] == "preonly":
            # A factorisation of K alone would miss the bodies. As a preconditioner it is exact in a few iterations.
            options["ksp_type"] = "cg"
        # Only in this norm does an absolute tolerance mean the same at every scale.
        self._in_energy_norm = options["ksp_type"] == "cg" and not {"ksp_rtol", "ksp_atol", "ksp_norm_type"} & set(
            self._overrides
        )
        if self._in_energy_norm:
            options["ksp_norm_type"] = "natural"
        options["ksp_converged_use_initial_residual_norm"] = True
        if options["pc_type"] == "hypre" and not PETSc.Sys.hasExternalPackage("hypre"):
            raise CaseError(
                "numerics.petsc: this PETSc was built without hypre; use conda-forge's, or pc_type = 'gamg'"
            )
        options = {**_MULTIGRID.get(options["pc_type"], {}), **options}
        prefix = f"iswec{next(_solver_numbers)}_"
        self._prefix, database = prefix, PETSc.Options()
        for key, value in options.items():
            database[prefix + key] = value
        # At exit PETSc would complain of any default that an override has made idle.
        self._forget_options = weakref.finalize(self, _forget, [prefix + key for key in options])
        self._ksp = PETSc.KSP().create(self._domain.comm)
        self._ksp.setOptionsPrefix(prefix)
        self._ksp.setOperators(self._operator, self._laplacian)
        self._ksp.setInitialGuessNonzero(True)
        self._parts.append(self._ksp)
        try:
            self._ksp.setFromOptions()
        except PETSc.Error as error:
            raise self._refusal(error) from None

    def _refusal(self, error: Exception) -> CaseError:
        return CaseError(f"numerics.petsc: PETSc refuses {self._overrides}: {str(error).splitlines()[-1].strip()}")

    def solve(self, matrix: SymmetricMatrix, bodies: LowRank, source: Floats, guess: Floats, tolerance: float) -> int:
        self._mobility[:], start = 0.0, 0
        for nodes, columns in bodies:
            np.add.at(self._mobility[:, start : start + columns.shape[1]], self._rows[nodes], columns)
            start += columns.shape[1]
        couplings = matrix.couplings.take(self._coupled)
        np.concatenate([couplings, couplings, matrix.diagonal], out=self._entries)
        self._laplacian.setValuesCOO(self._entries, PETSc.InsertMode.INSERT_VALUES)
        source[self._fixed] = guess[self._fixed] = 0.0
        self._source.array[:], self._solution.array[:] = source.take(self._order), guess.take(self._order)
        if self._in_energy_norm:
            self._ksp.setTolerances(atol=tolerance)
        try:
            self._ksp.solve(self._source, self._solution)
        except PETSc.Error as error:
            raise self._refusal(error) from None
        self._operator.mult(self._solution, self._product)
        for values, found in ((guess, self._solution.array_r), (source, self._source.array_r - self._product.array_r)):
            values[: self._domain.owned] = found.take(self._rows)
            self._domain.copy_to_ghosts(values)
        return self._ksp.getIterationNumber() if self._ksp.getConvergedReason() > 0 else -1

    def unused_options(self) -> list[str]:
        """The overrides that PETSc has not read."""
        return [key for key in self._overrides if not PETSc.Options().used(self._prefix + key)]

    def close(self) -> None:
        for part in reversed(self._parts):
            part.destroy()
        self._forget_options()
        self._parts = []
