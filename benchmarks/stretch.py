"""Time a stretch of a run that has its usual output. ``benchmarks.speed`` runs this file with either release's code.

The run keeps its own end, so that fields and checkpoints are written no more often than they would be.
"""

import json
import sys
import time
from contextlib import suppress

import numpy as np
from mpi4py import MPI

import iswec_fem as iswec

# They load code that the set-up did not need.
_FIRST_STEPS = 3


class _Over(Exception):
    pass


def main(case: str, start: float, length: float) -> None:
    """Prints the figures of `codes.Stretch`, for the steps that cover ``length`` seconds from ``start``."""
    began, stamps, comm = time.perf_counter(), [], MPI.COMM_WORLD

    def stamp(simulation: iswec.Simulation) -> None:
        stamps.append([simulation.time, time.perf_counter() - began, time.process_time()])
        if len(stamps) > _FIRST_STEPS + 1 and simulation.time >= max(start, stamps[_FIRST_STEPS][0]) + length:
            raise _Over

    simulation = iswec.Simulation(iswec.load_case(case))
    simulation.attach(stamp)
    with suppress(_Over):
        simulation.run("stretch", overwrite=True, quiet=True)
    first = max(_FIRST_STEPS, np.searchsorted([row[0] for row in stamps], start, side="right") - 1)
    (simulated, wall, cpu), steps = np.subtract(stamps[-1], stamps[first]), len(stamps) - 1 - first
    cells, cpu = simulation.record()["cells"], comm.allreduce(cpu)
    # Memory is at its peak in a remesh, which a short stretch might miss.
    (vars(simulation).get("_water") or simulation._stepper).remesh()
    if comm.rank == 0:
        print(json.dumps([stamps[0][1], cpu / simulated, wall / simulated, simulated / steps, cells]))


if __name__ == "__main__":
    main(sys.argv[1], *map(float, sys.argv[2:]))
