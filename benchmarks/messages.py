"""Count the communication of a step. Run by ``benchmarks.speed`` under mpirun; it reaches into the solver to count."""

import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from mpi4py import MPI

import iswec_fem as iswec
from benchmarks import cases

WARM_UP, STEPS = 15, 15


def main(dimension: str) -> None:
    case = cases.iswec_2d(initial={"pitch_deg": 3.0}) if dimension == "2" else cases.iswec_3d(2 * cases.COARSE)
    simulation, calls = iswec.Simulation(case), Counter[str]()
    for _ in range(WARM_UP):
        simulation.step()
    from petsc4py import PETSc

    stepper, comm = simulation._stepper, MPI.COMM_WORLD
    domain, iterations = stepper.flow.domain, stepper.tally.iterations

    def counted(function: Callable[..., Any], kind: str, weight: int) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            calls[kind] += weight
            return function(*arguments)

        return call

    for name, kind, weight in (
        ("add_shared", "halo", 2),
        ("copy_to_ghosts", "halo", 1),
        ("sum", "all", 1),
        ("max", "all", 1),
    ):
        setattr(domain, name, counted(getattr(domain, name), kind, weight))
    PETSc.Log.begin()
    event = PETSc.Log.Event("steps")
    with event:
        for _ in range(STEPS):
            simulation.step()
            simulation.record()
    petsc = event.getPerfInfo()
    neighbours = len(
        {*domain.index_map.owners.tolist(), *domain.index_map.index_to_dest_ranks(0).array.tolist()} - {comm.rank}
    )
    messages = (calls["halo"] * neighbours + petsc["numMessages"]) / STEPS
    most = np.max(comm.allgather([neighbours, messages, domain.size]), axis=0)
    # The bodies' share of each product with the operator is a transposed product, and so a reduction.
    reducing = ("VecDot", "VecTDot", "VecNorm", "MatMultTranspose")
    calls["all"] += sum(PETSc.Log.Event(name).getPerfInfo()["count"] for name in reducing)
    reductions = calls["all"] / STEPS if comm.size > 1 else 0
    if comm.rank == 0:
        per_step = (stepper.tally.iterations - iterations) / STEPS
        layout = f"| {dimension}D | {comm.size} | {most[2]:,.0f} | {per_step:.1f} |"
        print(f"{layout} {most[0]:.0f} | {most[1]:.0f} | {reductions:.0f} |")


if __name__ == "__main__":
    main(sys.argv[1])
