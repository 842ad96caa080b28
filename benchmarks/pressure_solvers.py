"""Time PETSc's preconditioners against the built-in pressure solver, each on the very equations that a run meets.

Run it with: python -m benchmarks.pressure_solvers, or under mpirun.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np

import iswec_fem as iswec
from benchmarks import cases
from iswec_fem import _stack
from iswec_fem._arrays import Floats
from iswec_fem.solvers.laplacian import LaplacianSolver, LowRank
from iswec_fem.solvers.petsc_laplacian import Options, PetscSolver

OURS = "built in"
RIVALS: dict[str, Options] = {
    "incomplete Cholesky": {},
    "hypre": {"pc_type": "hypre"},
    "GAMG": {"pc_type": "gamg"},
}
CASES = {
    "2d": lambda: cases.iswec_2d(cases.MEDIUM),
    "2d-fine": lambda: cases.iswec_2d(cases.FINE),
    "3d": lambda: cases.iswec_3d(cases.COARSE),
}


def compare(case: iswec.Case, skipped: int, steps: int, rivals: dict[str, Options]) -> dict[str, Floats]:
    """Each solver's median CPU seconds and mean iterations, over the ``steps`` after the ``skipped`` ones."""
    costs: dict[str, list[tuple[float, int]]] = defaultdict(list)
    solvers: dict[tuple[LaplacianSolver, str], PetscSolver] = {}
    built_in = LaplacianSolver.solve

    def timed(name: str, solve: Callable[..., int], *arguments: Any) -> int:
        _stack.world().Barrier()
        started = time.process_time()
        if (iterations := solve(*arguments)) < 0:
            raise RuntimeError(f"{name} did not converge")
        costs[name].append((time.process_time() - started, iterations))
        return iterations

    def solve_by_all(ours: Any, matrix: Any, bodies: LowRank, source: Floats, guess: Floats, tolerance: float) -> int:
        for name, options in rivals.items():
            if (ours, name) not in solvers:
                freedoms = sum(part.shape[1] for _, part in bodies)
                solvers[ours, name] = PetscSolver(ours._domain, ours._fixed, freedoms, options)
            timed(name, solvers[ours, name].solve, matrix, bodies, source.copy(), guess.copy(), tolerance)
        return timed(OURS, built_in, ours, matrix, bodies, source, guess, tolerance)

    simulation = iswec.Simulation(case)
    for _ in range(skipped):
        simulation.step()
    with patch.object(LaplacianSolver, "solve", solve_by_all):
        for _ in range(steps):
            simulation.step()
    for solver in solvers.values():
        solver.close()
    seconds_and_iterations = {name: np.transpose(costs[name]) for name in (OURS, *rivals)}
    return {name: np.array([np.median(t), n.mean()]) for name, (t, n) in seconds_and_iterations.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--skip", type=int, default=200, help="steps in which the waves grow (default: %(default)s)")
    parser.add_argument("--steps", type=int, default=10, help="steps that are timed (default: %(default)s)")
    flags = parser.parse_args()
    for name in flags.cases:
        found = compare(CASES[name](), flags.skip, flags.steps, RIVALS)
        for solver, (seconds, iterations) in found.items() if _stack.world().rank == 0 else ():
            ratio = seconds / found[OURS][0]
            print(f"{name}, {solver}: {1e3 * seconds:.1f} CPU ms, {ratio:.1f} times ours, {iterations:.1f} iterations")


if __name__ == "__main__":
    main()
