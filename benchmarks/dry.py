"""A case's device on a bench, under given loads in place of the flow's."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

import iswec_fem as iswec
from iswec_fem.models import checked_model
from iswec_fem.results.rows import device_row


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
    problem, rows = checked_model(case).problem, []
    device = problem.device(functions.get("body_loads", {}), functions.get("controllers", {}))
    support = np.outer([buoyant * hull.mass * problem.place.gravity for hull in problem.hulls], np.eye(6)[2])
    for step in range(round(end / dt) + 1):
        device.move(dt * bool(step))
        response = device.response(dt)
        while response:
            response = device.accept(support + loads(device.time))
        rows.append({"time_s": device.time} | device_row(device))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
