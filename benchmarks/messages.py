"""Count the communication of a step. Run by ``benchmarks.speed`` under mpirun; it reaches into the solver to count."""

import json
import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from mpi4py import MPI

import iswec_fem as iswec
from benchmarks import cases

WARM_UP, STEPS = 15, 30


def main(dimension: str) -> None:
    """Prints the busiest rank's nodes, iterations, neighbours, messages and reductions, and its cells over the mean."""
    case = cases.iswec_2d(initial={"pitch_deg": 3.0}) if dimension == "2" else cases.iswec_3d(2 * cases.COARSE)
    simulation, calls, comm = iswec.Simulation(case), Counter[str](), MPI.COMM_WORLD
    for _ in range(WARM_UP):
        simulation.step()
    tally, domain = simulation._water.tally, simulation._water.flow.domain
    iterations, neighbours = tally.iterations, len(domain.halo.partners)

    def counted(function: Callable[..., Any], name: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            calls[name] += comm.size > 1
            return function(*arguments)

        return call

    for owner, name in ((domain.halo, "add"), (domain, "sum"), (domain, "max")):
        setattr(owner, name, counted(getattr(owner, name), name))
    for _ in range(STEPS):
        simulation.step()
        simulation.record()
    assert simulation._water.flow.domain is domain, "a new mesh would not be counted"
    work = [(tally.iterations - iterations) / STEPS, neighbours, calls["add"] * neighbours / STEPS]
    row = [domain.size, *work, (calls["sum"] + calls["max"]) / STEPS, len(domain.cells) * comm.size / domain.cell_count]
    most = np.max(comm.allgather(row), axis=0)
    if comm.rank == 0:
        print(json.dumps(most.tolist()))


if __name__ == "__main__":
    main(sys.argv[1])
