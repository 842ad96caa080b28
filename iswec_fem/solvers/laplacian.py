"""Solving with a Laplacian plus a matrix of low rank, by conjugate gradients and incomplete Cholesky factors.

Each rank factorises its own cells' matrix, with the nodes that it shares last. What that leaves on the shared nodes is
solved by a weighted mean of the ranks' answers (Neumann-Neumann). Unlike PETSc's block Jacobi this cuts no coupling, so
more ranks need hardly more iterations. A residual is a rank's part of a sum; the other vectors are whole.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import compiled
from iswec_fem.compiler.spaces import SymmetricMatrix
from iswec_fem.mesh.domain import Domain
from iswec_fem.solvers.incomplete_factor import backwards, factorise, forwards, pattern_with_fill

type LowRank = Sequence[tuple[Indices, Floats]]
"""For each group of columns of ``U``, some of this rank's own nodes and the entries there. Those that repeat add up."""

RELATIVE_TOLERANCE, MOST_ITERATIONS = 1e-7, 2000
_FILL_LEVELS = {2: 3, 3: 1}
# Added to the shared nodes' stiffness, since a rank that does not reach the lid has nearly none for a uniform pressure.
_ANCHORING = 0.1


class Solver(Protocol):
    """Of ``(K + U U^T) p = b``, for the Laplacian ``K``. Each column of ``U`` is a freedom or a turbine.

    Eliminating the bodies' velocities this way makes added mass implicit with a single solve, however many there are.
    """

    def solve(self, matrix: SymmetricMatrix, bodies: LowRank, source: Floats, guess: Floats, tolerance: float) -> int:
        """Improve the ``guess`` until its error's energy norm is about ``tolerance``. Returns the iterations, or -1.

        What is then left of the ``source`` takes its place.
        """

    def unused_options(self) -> list[str]: ...

    def close(self) -> None:
        """Collective, so it cannot be left to the garbage collector."""


def layers_from_the_lid(grid: Floats) -> Indices:
    """This order of the nodes, or its reverse, makes a 3D solve about a third cheaper."""
    grid = grid.round(3)
    return np.lexsort((*grid.T[-2::-1], -grid[:, -1]))


class LaplacianSolver:
    """The solution is zero at the ``fixed`` nodes."""

    def __init__(self, domain: Domain, fixed: Indices) -> None:
        self._domain, self._fixed, order = domain, fixed, layers_from_the_lid(domain.grid)[::-1]
        shared = np.isin(order, domain.halo.nodes)
        order, self._inner = np.concatenate([order[~shared], order[shared]]), int((~shared).sum())
        # An edge that touches a fixed node is left out, which cuts that node off.
        coupled = np.flatnonzero(~np.isin(domain.edges[0], fixed).any(axis=1))
        edges = np.argsort(order)[domain.edges[0][coupled]]
        self._pattern, by_front, places = pattern_with_fill(
            domain.size, self._inner, edges, _FILL_LEVELS[domain.dimension]
        )
        self._nodes = order[by_front]
        self._rows = np.argsort(self._nodes)
        self._halo_rows = self._rows[domain.halo.rows]
        fronts = self._pattern.fronts[:, 0]
        border = int(np.searchsorted(fronts, self._inner))
        self._own, self._shared = (self._pattern, 0, border), (self._pattern, border, len(fronts) - 1)
        self._edges = np.array([coupled, places])[:, np.argsort(places)].astype(np.uint32, order="C")
        self._ends = self._pattern.ends[self._edges[1]]
        self._couplings, self._factor = np.zeros(len(coupled)), np.zeros(len(self._pattern.ends))
        self._by_row, self._weights = np.zeros((2, domain.size)), np.zeros(domain.size)
        self._pivots, self._diagonal = self._by_row

    def solve(self, matrix: SymmetricMatrix, bodies: LowRank, source: Floats, guess: Floats, tolerance: float) -> int:
        domain, size = self._domain, self._domain.size
        self._factorise(matrix)
        low_rank = self._as_rows(bodies)
        source[domain.owned :] = source[self._fixed] = guess[self._fixed] = 0.0
        residual, direction, solution = source.take(self._nodes), guess.take(self._nodes), np.zeros(size)
        product, preconditioned, sums = np.empty(size), np.zeros(size), np.empty(1 + len(low_rank[1]))
        laplacian, energy, kept = (self._diagonal, self._ends, self._couplings), np.inf, 1.0
        # The first pass only steps to the guess.
        for iteration in range(MOST_ITERATIONS + 1):
            _multiply(*laplacian, *low_rank, preconditioned, kept, direction, product, sums)
            yields = domain.sum(sums)[1:]
            length = energy / (sums[0] + yields @ yields) if iteration else 1.0
            _advance(length, direction, product, *low_rank, yields, solution, residual, preconditioned)
            earlier, energy = energy, self._start_preconditioning(preconditioned)
            if not iteration:
                least = max(tolerance**2, RELATIVE_TOLERANCE**2 * energy)
            if not least < energy < np.inf:
                break
            self._finish_preconditioning(preconditioned)
            kept = energy / earlier
        solution.take(self._rows, out=guess, mode="clip")
        residual.take(self._rows, out=source, mode="clip")
        domain.add_shared(source)
        return iteration if energy <= least < np.inf else -1

    def _as_rows(self, bodies: LowRank) -> tuple[Indices, Floats]:
        """The rows in which ``U`` has entries, and its transpose there."""
        rows = self._rows.take(np.concatenate([np.zeros(0, dtype=int), *(nodes for nodes, _ in bodies)]))
        entries, row, column = np.zeros((sum(part.shape[1] for _, part in bodies), len(rows))), 0, 0
        for nodes, part in bodies:
            entries[column : (column := column + part.shape[1]), row : (row := row + len(nodes))] = part.T
        return rows, entries

    def _factorise(self, matrix: SymmetricMatrix) -> None:
        by_row, inner = self._by_row, self._inner
        by_row[:] = matrix.diagonal.take(self._nodes)
        _fill_in(matrix.couplings, self._edges, self._couplings, self._factor)
        factorise(*self._own, by_row, self._factor)
        if self._domain.halo.partners:
            stiffness = self._weights[inner:] = np.abs(self._pivots[inner:])
            self._domain.halo.add(self._halo_rows, self._weights)
            self._weights[inner:] = stiffness / self._weights[inner:]
            self._pivots[inner:] += _ANCHORING * stiffness
            factorise(*self._shared, by_row, self._factor)

    def _start_preconditioning(self, residual: Floats) -> float:
        """Half of the work already gives the square of the error's energy norm."""
        inner, halo = self._inner, self._domain.halo
        energy = forwards(*self._own, self._pivots, self._factor, residual)
        if halo.partners:
            halo.add(self._halo_rows, residual)
            residual[inner:] *= self._weights[inner:]
            energy += forwards(*self._shared, self._pivots, self._factor, residual)
        return self._domain.sum(np.array([energy]))[0]

    def _finish_preconditioning(self, vector: Floats) -> None:
        inner, halo = self._inner, self._domain.halo
        if halo.partners:
            backwards(*self._shared, self._factor, vector)
            vector[inner:] *= self._weights[inner:]
            halo.add(self._halo_rows, vector)
        backwards(*self._own, self._factor, vector)

    def unused_options(self) -> list[str]:
        return []

    def close(self) -> None:
        pass


@compiled
def _fill_in(given: Floats, edges: Indices, couplings: Floats, factor: Floats) -> None:
    factor[:] = 0.0
    for n in range(len(couplings)):
        factor[edges[1, n]] = couplings[n] = given[edges[0, n]]


@compiled
def _multiply(
    diagonal: Floats,
    ends: Indices,
    couplings: Floats,
    rows: Indices,
    low_rank: Floats,
    added: Floats,
    kept: float,
    vector: Floats,
    product: Floats,
    sums: Floats,
) -> None:
    """Renew the vector, and multiply it by the Laplacian. The ``sums`` are its products with that and with ``U``."""
    for row in range(len(vector)):
        vector[row] = kept * vector[row] + added[row]
        product[row] = diagonal[row] * vector[row]
    for n in range(len(couplings)):
        first, second, coupling = ends[n, 0], ends[n, 1], couplings[n]
        product[first] += coupling * vector[second]
        product[second] += coupling * vector[first]
    total = 0.0
    for row in range(len(vector)):
        total += vector[row] * product[row]
    sums[0] = total
    for column in range(len(low_rank)):
        total = 0.0
        for n in range(len(rows)):
            total += low_rank[column, n] * vector[rows[n]]
        sums[column + 1] = total


@compiled
def _advance(
    length: float,
    direction: Floats,
    product: Floats,
    rows: Indices,
    low_rank: Floats,
    yields: Floats,
    solution: Floats,
    residual: Floats,
    copy: Floats,
) -> None:
    for column in range(len(low_rank)):
        for n in range(len(rows)):
            product[rows[n]] += low_rank[column, n] * yields[column]
    for row in range(len(solution)):
        solution[row] += length * direction[row]
        copy[row] = residual[row] = residual[row] - length * product[row]
