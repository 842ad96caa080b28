"""``iswec converge``: a case at three resolutions, and the numerical uncertainty of its figures."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np

from iswec_fem.case.tables import Case
from iswec_fem.device.device import Controller
from iswec_fem.errors import CaseError
from iswec_fem.models import with_model
from iswec_fem.reports.labels import label, words
from iswec_fem.reports.pages import Picture, with_error
from iswec_fem.reports.study import Page
from iswec_fem.reports.tables import tidy
from iswec_fem.results.channels import Channel
from iswec_fem.results.datasets import dataset_of_rows
from iswec_fem.results.figures import GROSS_POWER, NET_POWER, owned_figures
from iswec_fem.results.result import Result
from iswec_fem.studies.runner import Runner

FIGURES, FILE = "convergence.json", "convergence.nc"
RATIO = 1.5
_LEVELS = ("fine", "medium", "coarse")
# Roache's factors of safety, for an observed order that is reasonable and for one that is not.
_SAFETY, _SAFETY_IN_DOUBT = 1.25, 3.0
_FORMAL_ORDER, _REASONABLE_ORDERS = 2.0, (0.5, 2.5)
_MOST_PANELS = 12


def estimate(values: Sequence[float], ratio: float) -> dict[str, Any]:
    """From one figure's values, the finest first, on cells that grow by this ratio. The band is round the finest."""
    fine, medium, coarse = values
    # On cells that differ little, an error of the first order is greater than the range that it causes.
    spread = (max(values) - min(values)) / min(ratio**2 - 1, 1.0)
    shrinking = (medium - fine) / (coarse - medium) if coarse != medium else math.inf
    if not 0 < shrinking < 1:
        verdict = "unchanged" if not spread else "oscillates" if shrinking <= 0 else "diverges"
        return {"verdict": verdict, "order": None, "extrapolated": None, "uncertainty": _SAFETY_IN_DOUBT * spread}
    order = -math.log(shrinking, ratio)
    error = (medium - fine) / (ratio ** min(order, _FORMAL_ORDER) - 1)
    return {
        "verdict": "converges slowly" if order < _REASONABLE_ORDERS[0] else "converges",
        "order": order,
        "extrapolated": fine - (medium - fine) / (ratio**order - 1),
        # Errors of opposite signs can feign a good order, which finer cells would not repeat.
        "uncertainty": (_SAFETY if _is_reasonable(order) else _SAFETY_IN_DOUBT) * max(abs(error), spread),
    }


def _is_reasonable(order: float | None) -> bool:
    return order is not None and _REASONABLE_ORDERS[0] <= order <= _REASONABLE_ORDERS[1]


def _headlines(result: Result) -> dict[Channel, float]:
    power, waves = result.summary["power"], result.summary["waves"]
    found = {GROSS_POWER: power["gross_w"]} | ({NET_POWER: power["net_w"]} if power["losses_w"] else {})
    height = "hm0" if waves and not waves["regular"] else "height"
    owned = owned_figures(result).items()
    return found | {key: value for key, value in owned if key.kind in ("amplitude", "peak") or key.quantity == height}


def converge(
    case: Case,
    out: str | PathLike[str],
    *,
    ratio: float = RATIO,
    coarser: bool = False,
    controllers: Mapping[str, Controller] | None = None,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> dict[str, Any]:
    """Run a case on its own cells, and on cells and steps that are this ``ratio`` larger and smaller.

    With ``coarser``, its own are the finest of the three. Returns what ``convergence.json`` holds.
    """
    if not 1.2 <= ratio <= 4:
        raise CaseError(f"ratio: should be from 1.2 to 4, not {ratio}")
    case = with_model(case, "flow")
    runner = Runner(out, jobs, ranks_per_case, quiet, given=case, controllers=controllers)
    model, sizes, cases = runner.model_of(case), ratio ** np.arange(coarser - 1.0, coarser + 2), []
    case, own = model.problem.case, model.case
    assert own.mesh.cell_size and own.time.max_step
    for size in sizes.tolist():
        keys = [
            "cell_size",
            "body_cell_size",
            "far_cell_size",
            *["largest_cell_size"] * bool(own.mesh.largest_cell_size),
        ]
        by_body = {name: size * usual for name, usual in own.mesh.body_cell_sizes.items()}
        mesh = own.mesh.replace(**{key: size * getattr(own.mesh, key) for key in keys}, body_cell_sizes=by_body)
        cases.append(case.replace(mesh=mesh, time=case.time.replace(max_step=size * own.time.max_step)))
    with runner.writing("convergence study", [FIGURES, FILE]):
        results = runner.results(cases, [f"{level} cells" for level in _LEVELS])
        runs, figures = [*map(_headlines, results)], {}
        for name in (name for name in runs[0] if any(run[name] for run in runs)):
            values = [run[name] for run in runs]
            figures[name] = dict(zip(_LEVELS, values, strict=True)) | estimate(values, ratio)
            # What the figure still changes by from period to period is no part of the cells' error.
            drift = values[0] * (results[0].summary.get("unsteadiness") or 0.0)
            figures[name]["uncertainty"] = math.hypot(figures[name]["uncertainty"], drift)
        if not figures:
            raise CaseError("the case has no power, motion, force or gauge whose convergence could be judged")
        found = {"format_version": 1, "cell_sizes_m": (sizes * own.mesh.cell_size).tolist(), "figures": figures}
        runner.publish(lambda: _page(runner, case, found, results))
    return found | {"figures": {str(name): figure for name, figure in figures.items()}}


def _page(runner: Runner, case: Case, found: Mapping[str, Any], results: Sequence[Result]) -> Page:
    figures, sizes, dimension = found["figures"], found["cell_sizes_m"], results[0].summary["dimension"]
    rows = [{"name": str(name), "unit": name.symbol(dimension), **figure} for name, figure in figures.items()]
    dataset = dataset_of_rows(rows, "figure", dimension, case.title)
    for name in (*_LEVELS, "extrapolated", "uncertainty"):
        dataset[name].attrs = {"comment": "Each figure has its own unit."}
    with (picture := Picture()).drawing_panels(len(rows[:_MOST_PANELS])) as panels:
        for panel, row, name in zip(panels, rows, figures, strict=False):
            panel.plot(sizes, [row[level] for level in _LEVELS], "o-", label="runs")
            panel.errorbar(sizes[0], row["fine"], row["uncertainty"], color="C0", capsize=4, label="uncertainty")
            if row["order"]:
                panel.plot(0, row["extrapolated"], "k*", clip_on=False, label="extrapolated")
            panel.set(xlabel="cell size (m)", ylabel=label(name, dimension), xlim=(0, None))
        panels[0].legend()
    first = with_error(rows[0]["fine"], rows[0]["uncertainty"], rows[0]["unit"])
    headings, *values = tidy([{"quantity": label(name, dimension), **figure} for name, figure in figures.items()])
    return Page(
        title=runner.title("Convergence", case),
        answer=f"{words(next(iter(figures)))} is {first} on the finest cells.",
        uncertainty="The value for infinitely fine cells should lie within that band, which does not cover the "
        "model's limits or the domain's size.",
        lead="The cells and the time step were refined together. Each band is Roache's grid convergence index.",
        files={FIGURES: found, FILE: dataset},
        runs=[
            (
                {"run": level, "cell_size_m": size, "wall_time_s": run.summary["wall_seconds"]}
                | {key: run.summary[key] for key in ("cells", "steps")},
                run,
            )
            for level, size, run in zip(_LEVELS, sizes, results, strict=True)
        ],
        pictures={"Against the size of the cells": picture},
        tables={"Figures": [[*map(words, headings)], *values]},
        notices=[
            f"{words(name)} {figure['verdict']}: these cells give it no reasonable order, so its band is only a "
            "rough one. If that is too wide, give finer cells."
            for name, figure in figures.items()
            if not _is_reasonable(figure["order"]) and figure["uncertainty"]
        ],
    )
