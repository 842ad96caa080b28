"""A case's device on a bench, under given loads in place of the flow's."""

from collections.abc import Callable, Mapping

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike

import iswec_fem as iswec
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.device.device import Device
from iswec_fem.problem.checks import checked_plan
from iswec_fem.results.channels import device_columns


def in_deep_water(bodies: list[iswec.Body], dimension: int = 2, **tables: object) -> iswec.Case:
    return iswec.Case(open_sea=iswec.OpenSea(depth=50.0, dimension=dimension), bodies=bodies, **tables)


def dry_run(
    case: iswec.Case,
    end: float,
    dt: float,
    loads: Callable[[float], ArrayLike] = lambda time: 0.0,
    buoyant: bool = True,
    **functions: Mapping[str, Callable],
) -> dict[str, np.ndarray]:
    """Its time series. Unless the bodies are ``buoyant``, nothing bears their weight."""
    plan, rows = checked_plan(case), []
    device = Device(plan, functions.get("body_loads", {}), functions.get("controllers", {}), MPI.COMM_SELF, Stopwatch())
    support = np.outer([buoyant * hull.mass * plan.gravity for hull in plan.hulls], np.eye(6)[2])
    for step in range(round(end / dt) + 1):
        device.move(dt * bool(step))
        response = device.response(dt)
        while response:
            response = device.accept(support + loads(device.time))
        rows.append({"time_s": device.time} | device_columns(device, plan))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
