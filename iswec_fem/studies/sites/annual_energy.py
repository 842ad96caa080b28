"""``iswec power-matrix``: a device's power in a site's sea states, and its energy in a year."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from iswec_fem.case.tables import Case
from iswec_fem.device.device import Controller
from iswec_fem.errors import RunError, refuse
from iswec_fem.models import with_model
from iswec_fem.readers.seas.choices import PeriodKind
from iswec_fem.readers.units import LengthUnit
from iswec_fem.studies.runner import Outcome, Runner
from iswec_fem.studies.sites.correction import FLOW_RUNS, LEAST_FLOW_RUNS, Correction
from iswec_fem.studies.sites.site import COVER, Site, refuse_without_a_take_off
from iswec_fem.studies.sites.totals import FILES, Totals
from iswec_fem.studies.tuning.gyroscopes import Limits, Tuner, search


def power_matrix(
    case: Case,
    scatter: str | PathLike[str],
    out: str | PathLike[str],
    *,
    period: PeriodKind | None = None,
    kind: Literal["scatter", "series"] | None = None,
    column: int | str | Sequence[int | str] = (),
    unit: LengthUnit | None = None,
    sheet: str | None = None,
    site: int | None = None,
    cover: float | None = None,
    max_cells: int | None = None,
    depth: float | None = None,
    coarsen: float = 1.0,
    retune: bool = False,
    model: str | None = None,
    flow_runs: int | None = None,
    controllers: Mapping[str, Controller] | None = None,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> dict[str, Any]:
    """Run the most energetic cells of a scatter table until they ``cover`` that share of the site's energy.

    The file may also be a series of sea states or of spectra. It and ``depth`` are at full scale. The keywords from
    ``period`` to ``site`` settle what it leaves open. The ``model`` is "flow", which covers 0.8 by default, "linear",
    or "corrected", which corrects the linear one with up to six ``flow_runs``.
    Returns what ``annual_energy.json`` holds.
    """
    is_corrected = model == "corrected"
    case = with_model(case, "linear" if is_corrected else model)
    refuse(flow_runs is not None and not is_corrected, "flow_runs", 'is for the model "corrected"')
    refuse(flow_runs is not None and flow_runs < LEAST_FLOW_RUNS, "flow_runs", f"should be {LEAST_FLOW_RUNS} or more")
    refuse(
        retune and is_corrected, "retune", "gives each sea another gyroscope, so no correction can be carried across"
    )
    refuse(
        coarsen != 1 and case.model.type == "linear" and not is_corrected, "coarsen", "is for the flow model's cells"
    )
    runner = Runner(out, jobs, ranks_per_case, quiet, given=case, controllers=controllers)
    if cover is None:
        cover = COVER if case.model.type == "flow" else 1.0
    reading: dict[str, Any] = {
        "period": period,
        "kind": kind,
        "column": column,
        "unit": unit,
        "sheet": sheet,
        "site": site,
    }
    found = Site(runner, case, scatter, cover=cover, max_cells=max_cells, depth=depth, coarsen=coarsen, **reading)
    refuse_without_a_take_off(runner, case)
    cases = [cell.case for cell in found.runnable if cell.case]
    tuners = [Tuner(runner, each, Limits(keep_flywheel=True)) for each in cases] if retune else []
    with runner.writing("power matrix", FILES[: None if is_corrected else -1]):
        labels = [each.title for each in cases]
        search(runner, tuners, [f"{label}, " for label in labels[: len(tuners)]])
        outcomes = [*map(_tuned_outcome, tuners)] if retune else runner.run(cases, labels)
        if not any(outcome.summary for outcome in outcomes):
            raise RunError(f"every run failed; the first says: {outcomes[0].error}")
        for cell, outcome in zip(found.runnable, outcomes, strict=True):
            cell.outcome = outcome
        totals = Totals(runner, found, Correction(runner, found, flow_runs or FLOW_RUNS) if is_corrected else None)
        runner.publish(totals.page)
    return totals.figures


def _tuned_outcome(tuner: Tuner) -> Outcome:
    best = tuner.best
    if best is None:
        return Outcome(None, None, tuner.error or "no setting kept the precession within its limit")
    return Outcome(best.result.folder, best.result.summary)
