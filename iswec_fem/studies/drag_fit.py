"""One drag coefficient for a whole device, as the first thing by which the linear model differs from the flow."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator

from iswec_fem._arrays import Floats
from iswec_fem.case.tables import Case
from iswec_fem.errors import IswecError
from iswec_fem.problem.frequency_domain import usual_drag
from iswec_fem.problem.problem import Problem
from iswec_fem.studies.runner import Runner

# The coefficients that are run, and the one below which they hardly differ. A plate in small waves has tens.
_TRIED, _SLIGHT = np.array([0.0, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0]), 0.2
CANDIDATES = _SLIGHT * np.expm1(np.linspace(0, np.log1p(_TRIED[-1] / _SLIGHT), 80))


def with_drag(case: Case, coefficient: float) -> Case:
    """On the area that each free motion shows to the water, unless the case gives that motion a drag of its own."""
    if not coefficient:
        return case
    bodies = [hull.body.replace(drag=usual_drag(hull, coefficient) | hull.body.drag) for hull in Problem(case).hulls]
    return case.replace(bodies=bodies)


def log_powers(runner: Runner, cases: Sequence[Case]) -> Floats:
    """The logarithm of each linear case's gross power: a row for each of the `CANDIDATES`."""
    results = runner.in_memory([with_drag(case, coefficient) for coefficient in _TRIED.tolist() for case in cases])
    for result in results:
        if isinstance(result, IswecError):
            raise result
    powers = np.reshape([each.summary["power"]["gross_w"] for each in results], (len(_TRIED), -1))  # type: ignore[union-attr]
    return PchipInterpolator(np.log1p(_TRIED / _SLIGHT), np.log(np.maximum(powers, 1e-300)))(
        np.log1p(CANDIDATES / _SLIGHT)
    )
