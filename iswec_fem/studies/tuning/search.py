"""The greatest power within a box of settings, by runs of the linear model."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize
from scipy.stats import qmc

from iswec_fem._arrays import Floats
from iswec_fem.case.paddles import Paddle
from iswec_fem.case.tables import Case, Mesh, OpenSea, Output, Time
from iswec_fem.errors import CaseError
from iswec_fem.models import checked_model, with_model
from iswec_fem.problem.checks import checked_problem
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.result import Result
from iswec_fem.waves.components import WaveComponents
from iswec_fem.waves.regular import RegularWaves

# With little stiffness a gimbal falls over slowly, so a run in regular waves goes on well after it seems steady.
_PERIODS, _PERIODS_AVERAGED = 22, 6
_MOST_TRIALS_A_SETTING = 25
# In periods: how long the bodies feel the open sea's start, which no real sea has. A flume raises its waves gently.
_SUDDEN_START = 5


class Trial(NamedTuple):
    power: float
    """Mean and net."""
    precession_deg: float
    """The largest of any gyroscope, at any time after a sudden start."""


def trial_of(result: Result, body: str | None = None) -> Trial:
    """Of one body's gyroscopes, or of the whole device."""
    summary = result.summary
    waves, start = summary["waves"], summary["window_s"][0] * ("open_sea" in summary["case"])
    start = start if waves["regular"] else min(start, _SUDDEN_START * waves["period_s"])
    counted = result.timeseries[channels.TIME] >= start
    bodies = [each for each in summary["case"]["body"] if body in (None, each["name"])]
    columns = [channels.gyroscope(b["name"], n + 1, "precession") for b in bodies for n in range(len(b["gyroscope"]))]
    largest = max((float(np.abs(result.timeseries[column][counted]).max()) for column in columns), default=0.0)
    if body is None:
        return Trial(summary["power"]["net_w"], largest)
    return Trial(summary["bodies"][body]["mean_power_net_w"] - summary["bodies"][body]["mean_power_damper_w"], largest)


def for_searching(case: Case) -> Case:
    """With the linear model and no gauges, for a set time. From a tank the device goes to open water, if it can."""
    problem = checked_problem(case)
    bodies = [hull.body.replace(pressure_probes=()) for hull in problem.hulls]
    case = problem.case.replace(bodies=bodies, output=Output(), mesh=Mesh(), time=Time(), numerics={})
    if case.tank and not any(hull.spans_tank for hull in problem.hulls):
        case = _in_open_water(problem, case)
    case = with_model(case.replace(fluid=case.fluid.replace(surface_tension=0.0)), "linear")
    try:
        problem = checked_model(case).problem
    except CaseError as error:
        raise CaseError(
            f"tuning searches with the linear model, but {str(error).rpartition(';')[0] or error}"
        ) from None
    if problem.sea and problem.sea.regular:
        end = problem.place.arrival + _PERIODS * problem.period
        return case.replace(time=Time(end=end, average_from=end - _PERIODS_AVERAGED * problem.period))
    return case


def _in_open_water(problem: Problem, case: Case) -> Case:
    """As deep as it is at the first body. A paddle's waves are given by their size."""
    place, sea, waves = problem.place, problem.sea, case.waves
    if isinstance(waves, Paddle) and sea:
        rows = np.column_stack(
            [2 * np.pi / sea.frequencies, np.abs(sea.amplitudes), np.angle(sea.amplitudes, deg=True)]
        )
        size: dict[str, Any] = {"height": sea.height, "period": sea.period}
        waves = (
            RegularWaves(**size)
            if sea.regular
            else WaveComponents(components=np.pad(rows, [(0, 0), (0, 1)]).tolist(), **size)
        )
    elif waves and getattr(waves, "trials", None):
        waves = waves.replace(trials=None)
    bodies = [
        hull.body.replace(position=hull.origin[: place.dimension - 1].squeeze().tolist())
        for hull in Problem(case).hulls
    ]
    water = OpenSea(depth=-float(place.floor_level(place.stations[:1, 0])[0]), dimension=place.dimension)
    return case.replace(tank=None, open_sea=water, waves=waves, bodies=bodies)


def best_settings(
    tried: Callable[[Sequence[Floats]], list[Trial | None]],
    count: int,
    most_precession: float,
    start: Floats | None = None,
    stride: float = 0.12,
    precision: float = 0.002,
) -> tuple[Floats, Trial] | None:
    """Each setting runs from 0 to 1. ``tried`` gives None for those that fail.

    Without a ``start``, the best of a few that are scattered over the box is one. From there the search goes by
    Powell's quadratic models (COBYQA), whose first ``stride`` shrinks to the ``precision``.
    """
    known: dict[tuple[float, ...], Trial | None] = {}

    def trial(x: Floats) -> Trial | None:
        if (key := tuple(np.clip(x, 0, 1).tolist())) not in known:
            known[key] = tried([np.array(key)])[0]
        return known[key]

    def merit(key: tuple[float, ...]) -> tuple[float, float]:
        found = known[key]
        return (-max(found.precession_deg, most_precession), found.power) if found else (-math.inf, -math.inf)

    power = 2 + (count > 1)
    seeds = list(qmc.Sobol(count, scramble=False).random_base2(power) + 0.5 / 2**power) if start is None else [start]
    known |= zip((tuple(seed.tolist()) for seed in seeds), tried(seeds), strict=True)
    if not (scale := max((abs(each.power) for each in known.values() if each), default=0.0)):
        return None
    excess = NonlinearConstraint(
        lambda x: found.precession_deg / most_precession if (found := trial(x)) else 2.0, -np.inf, 1.0
    )
    minimize(
        lambda x: -found.power / scale if (found := trial(x)) else 1.0,
        max(known, key=merit),
        method="COBYQA",
        bounds=[(0, 1)] * count,
        constraints=[excess] * math.isfinite(most_precession),
        options={
            "initial_tr_radius": stride,
            "final_tr_radius": precision,
            "maxfev": _MOST_TRIALS_A_SETTING * count,
        },
    )
    # The method approaches a limit from both sides, so a little beyond it counts as on it.
    most_precession *= 1.005
    best = max(known, key=merit)
    found = known[best]
    assert found
    return np.array(best), found
