"""``iswec loads``: the extremes and the fatigue of any recorded quantity, in one sea or at a site."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal

import numpy as np

from iswec_fem.case.tables import Case
from iswec_fem.device.device import Controller
from iswec_fem.errors import refuse
from iswec_fem.models import with_model
from iswec_fem.readers.seas.choices import PeriodKind
from iswec_fem.readers.units import LengthUnit
from iswec_fem.results import channels
from iswec_fem.results.channels import Channel
from iswec_fem.studies.drag_fit import with_drag
from iswec_fem.studies.loads import seas, statistics
from iswec_fem.studies.loads.climate import Climate
from iswec_fem.studies.loads.findings import FILES, Extreme, Finding, Findings
from iswec_fem.studies.loads.page import page
from iswec_fem.studies.loads.replays import Replays, refuse_what_keeps_time
from iswec_fem.studies.loads.statistics import Fatigue
from iswec_fem.studies.loads.storms import Storm, run_storms
from iswec_fem.studies.runner import Runner
from iswec_fem.studies.sites.contour import Contour
from iswec_fem.studies.sites.sea_states import coarsened
from iswec_fem.studies.sites.site import Site

_FLOW_RUNS, _YEARS, _MOST_HOURS = 6, 50.0, 72
# A bluff body's. With no drag, resonances would rule the screening, and replays would start far from the flow.
_SCREENING_DRAG = 1.0


def loads(
    case: Case,
    responses: str | Sequence[str],
    out: str | PathLike[str],
    *,
    scatter: str | PathLike[str] | None = None,
    hours: float = 3.0,
    slope: float = 4.0,
    seeds: int = 6,
    model: str | None = None,
    flow_runs: int | None = None,
    lowest: bool = False,
    coarsen: float = 1.0,
    return_period: float | None = None,
    state_hours: float | None = None,
    period: PeriodKind | None = None,
    kind: Literal["scatter", "series"] | None = None,
    column: int | str | Sequence[int | str] = (),
    unit: LengthUnit | None = None,
    sheet: str | None = None,
    site: int | None = None,
    depth: float | None = None,
    controllers: Mapping[str, Controller] | None = None,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> dict[str, Any]:
    """For columns of the time series, over so many ``hours`` at full scale. Returns what ``loads.json`` holds.

    They are in the case's sea or, with a site's ``scatter`` file, on its contour of a ``return_period`` of 50 years.
    The ``model`` is "linear", "flow" or "corrected", which replays ``flow_runs`` of the linear model's greatest
    values, or its ``lowest``, in the flow. That is the default unless the case's own is linear.
    """
    model = model or ("linear" if case.model.type == "linear" else "corrected")
    reading: dict[str, Any] = {"period": period, "kind": kind, "column": column, "unit": unit, "sheet": sheet}
    reading |= {"site": site, "depth": depth}
    for key, value in (reading | {"return_period": return_period, "state_hours": state_hours}).items():
        refuse(scatter is None and value not in (None, ()), key, "is for a site, and none is given")
    _check(hours, slope, seeds, model, flow_runs, coarsen)
    runner = Runner(out, jobs, ranks_per_case, quiet, given=case, controllers=controllers)
    device = seas.at_sea(with_model(case, "linear" if model == "corrected" else model), "a study of loads")
    problem = runner.model_of(device).problem
    refuse(not (names := [responses] if isinstance(responses, str) else list(responses)), "response", "is required")
    wanted = seas.recorded(problem, names)
    for name in {*wanted} & {channels.peak_pressure(hull.name) for hull in problem.hulls}:
        refuse(model == "linear", "response", f"only the flow records {name}; use the model corrected or flow")
    if model == "corrected":
        refuse_what_keeps_time(device)
        device = with_drag(device, _SCREENING_DRAG)
    own_cells, climate = coarsen if model == "flow" else 1.0, None
    if scatter is None:
        problems = [runner.model_of(coarsened(runner.model_of, device, own_cells)).problem]
    else:
        found = Site(runner, device, scatter, cover=1.0, coarsen=own_cells, **reading)
        contour = Contour(found.table, _YEARS if return_period is None else return_period, state_hours)
        problems = (climate := Climate(runner, found, contour, device, slope)).problems
    storms = [Storm(each, 3600 * hours * seas.time_scale(each.case), seeds) for each in problems]
    with runner.writing("study of loads", FILES):
        extremes = _extremes(runner, storms, wanted, seeds, int(lowest))
        if climate:
            climate.run_the_year([*wanted])
        if model == "corrected":
            _replay(runner, [extremes[name, lowest] for name in wanted], flow_runs or _FLOW_RUNS, coarsen)
        each = [
            Finding(name, (extremes[name, 0], extremes[name, 1]), _fatigue(name, storms[0], climate, slope))
            for name in wanted
        ]
        findings = Findings(runner, each, storms, climate, model, hours, slope, int(lowest))
        runner.publish(lambda: page(runner.title("Design loads", case), findings))
    return findings.figures


def _check(hours: float, slope: float, seeds: int, model: str, flow_runs: int | None, coarsen: float) -> None:
    refuse(not 0 < hours <= _MOST_HOURS, "hours", f"should be above 0 and at most {_MOST_HOURS}: no sea lasts longer")
    refuse(not 1 <= slope <= 30, "slope", "should be from 1 to 30, as that of an S-N curve is")
    refuse(not (isinstance(seeds, int) and 1 <= seeds <= 100), "seeds", "should be a whole number from 1 to 100")
    refuse(model not in ("linear", "flow", "corrected"), "model", "should be linear, flow or corrected")
    refuse(flow_runs is not None and model != "corrected", "flow_runs", 'is for the model "corrected"')
    refuse(flow_runs is not None and not 2 <= flow_runs <= 100, "flow_runs", "should be from 2 to 100")
    refuse(not 0 < coarsen < 10, "coarsen", "should be above 0 and under 10")
    refuse(coarsen != 1 and model == "linear", "coarsen", "is for the flow model's cells")


def _extremes(
    runner: Runner, storms: list[Storm], responses: list[Channel], seeds: int, chosen: int
) -> dict[tuple[Channel, int], Extreme]:
    """Of several storms, each has one seed. Only the worst have the rest, and on the ``chosen`` side a close second."""

    def ranked(among: list[Storm], name: Channel, side: int) -> list[Extreme]:
        return sorted((Extreme(storm, name, side) for storm in among), key=lambda each: -each.rank[0])

    run_storms(runner, storms, seeds if len(storms) == 1 else 1, responses)
    worst = []
    for name, side in (pairs := [(name, side) for name in responses for side in (0, 1)]):
        first, *others = ranked(storms, name, side)
        close = [each for each in others[:1] if side == chosen and sum(each.rank) > first.rank[0]]
        worst += [each.storm for each in (first, *close)]
    run_storms(runner, worst := list(dict.fromkeys(worst)), seeds, responses)
    return {pair: ranked(worst, *pair)[0] for pair in pairs}


def _replay(runner: Runner, extremes: list[Extreme], count: int, coarsen: float) -> None:
    every = [Replays(runner, each.storm, each.response, each.side, count, coarsen) for each in extremes]
    cases = [event.case for replays in every for event in replays.events]
    labels = [
        f"{each.response}, replay {n + 1}"
        for each, r in zip(extremes, every, strict=True)
        for n in range(len(r.events))
    ]
    outcomes = iter(runner.run(cases, labels))
    for extreme, replays in zip(extremes, every, strict=True):
        replays.finish([next(outcomes) for _ in replays.events])
        extreme.replays = replays


def _fatigue(name: Channel, storm: Storm, climate: Climate | None, slope: float) -> Fatigue | None:
    if name not in storm.runs[0].records:
        return None
    if climate:
        return climate.fatigue(name)
    records = storm.records(name)
    cycles = [each for record in records for each in record.cycles]
    alike = np.ones((1, len(cycles)))
    return statistics.fatigue(cycles, records[0].seconds * alike[0], slope, np.ones(1), alike, alike)
