"""``iswec converge``: a case at three resolutions, and the numerical uncertainty of its figures."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np

from iswec_fem import _stack
from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError
from iswec_fem.problem.checks import checked_plan
from iswec_fem.reports.pages import Picture
from iswec_fem.reports.tables import aligned
from iswec_fem.results.datasets import dataset_of_rows, unit_of, write_netcdf
from iswec_fem.results.storage.folder import REPORT, write_json
from iswec_fem.studies.runner import Batch

FIGURES, FILE = "convergence.json", "convergence.nc"
RATIO = 1.5
_LEVELS = ("fine", "medium", "coarse")
# Roache's factor of safety, the scheme's formal order, and the least order that is trusted.
_SAFETY, _FORMAL_ORDER, _LEAST_ORDER = 1.25, 2.0, 0.5
_MOST_PANELS = 12


def estimate(values: Sequence[float], ratio: float) -> dict[str, Any]:
    """From one figure's values, the finest first, on cells that grow by this ratio. The band is round the finest."""
    (fine, medium, coarse), spread = values, max(values) - min(values)
    shrinking = (medium - fine) / (coarse - medium) if coarse != medium else math.inf
    if not 0 < shrinking < 1:
        verdict = "unchanged" if not spread else "oscillates" if shrinking <= 0 else "diverges"
        return {"verdict": verdict, "order": None, "extrapolated": None, "uncertainty": _SAFETY * spread}
    order = -math.log(shrinking, ratio)
    error = (medium - fine) / (ratio ** min(max(order, _LEAST_ORDER), _FORMAL_ORDER) - 1)
    return {
        "verdict": "converges slowly" if order < _LEAST_ORDER else "converges",
        "order": order,
        "extrapolated": fine - error,
        # Errors of opposite signs can feign a good order, which finer cells would not repeat.
        "uncertainty": _SAFETY * max(abs(error), spread),
    }


def _headlines(summary: Mapping[str, Any]) -> dict[str, float]:
    power = summary["power"]
    found = {"power_gross_w": power["gross_w"]} | ({"power_net_w": power["net_w"]} if power["losses_w"] else {})
    for name, figures in (summary["bodies"] | summary["joints"] | summary["chambers"]).items():
        found |= {
            f"{name}_{key}": value for key, value in figures.items() if "amplitude" in key or "max_tension" in key
        }
    key = "hm0_m" if summary["waves"] and not summary["waves"]["regular"] else "height_m"
    return found | {f"gauge_{number}_{key}": gauge[key] for number, gauge in enumerate(summary["gauges"], start=1)}


def converge(
    case: Case,
    out: str | PathLike[str],
    *,
    ratio: float = RATIO,
    coarser: bool = False,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> dict[str, Any]:
    """Run a case on its own cells, and on cells and steps that are this ``ratio`` larger and smaller.

    With ``coarser``, its own are the finest of the three. Returns what ``convergence.json`` holds.
    """
    if not 1.2 <= ratio <= 4:
        raise CaseError(f"ratio: should be from 1.2 to 4, not {ratio}")
    batch, plan = Batch(out, jobs, ranks_per_case, quiet), checked_plan(case)
    case, sizes, cases = plan.case, ratio ** np.arange(coarser - 1.0, coarser + 2), []
    for size in sizes.tolist():
        cells = {
            "cell_size": size * plan.cell_size,
            "body_cell_size": size * plan.body_cell_size,
            "stretch": plan.stretch,
        }
        time = case.time.replace(max_step=size * plan.max_step)
        cases.append(case.replace(mesh=case.mesh.replace(**cells), time=time))
    with batch.writing("convergence study", [FIGURES, FILE, REPORT]):
        results = batch.results(cases, [f"{level} cells" for level in _LEVELS])
        runs, figures = [_headlines(result.summary) for result in results], {}
        for name in (name for name in runs[0] if any(run[name] for run in runs)):
            values = [run[name] for run in runs]
            figures[name] = dict(zip(_LEVELS, values, strict=True)) | estimate(values, ratio)
            # What the figure still changes by from period to period is no part of the cells' error.
            drift = values[0] * (results[0].summary.get("unsteadiness") or 0.0)
            figures[name]["uncertainty"] = math.hypot(figures[name]["uncertainty"], drift)
        if not figures:
            raise CaseError("the case has no power, motion, force or gauge whose convergence could be judged")
        found = {"format_version": 1, "cell_sizes_m": (sizes * plan.cell_size).tolist(), "figures": figures}
        notices = [
            f"{name} {figure['verdict']}: these cells give it no order, so its band is only a rough one. "
            "If that is too wide, give finer cells."
            for name, figure in figures.items()
            if figure["order"] is None and figure["uncertainty"]
        ]
        _stack.on_root(batch.comm, lambda: _write(batch, case, found, results, notices))
    batch.say(
        aligned([["figure", *next(iter(figures.values()))], *([name, *row.values()] for name, row in figures.items())])
    )
    batch.conclude(notices, {"Figures": FIGURES})
    return found


def _write(batch: Batch, case: Case, found: Mapping[str, Any], results: Sequence[Any], notices: list[str]) -> None:
    figures, sizes, is_flat = found["figures"], found["cell_sizes_m"], results[0].summary["dimension"] == 2
    write_json(batch.folder / FIGURES, found)
    rows = [{"name": name, "unit": unit_of(name, is_flat), **figure} for name, figure in figures.items()]
    dataset = dataset_of_rows(rows, "figure", is_flat, case.title)
    for name in (*_LEVELS, "extrapolated", "uncertainty"):
        dataset[name].attrs = {"comment": "Each figure has its own unit."}
    write_netcdf(dataset, batch.folder / FILE)
    picture, down = Picture(), -(-len(rows[:_MOST_PANELS]) // 3)
    with picture.drawing(down, min(len(rows), 3), (11, 3 * down + 0.3)) as panels:
        for panel, row in zip(panels, rows, strict=False):
            panel.plot(sizes, [row[level] for level in _LEVELS], "o-", label="runs")
            panel.errorbar(sizes[0], row["fine"], row["uncertainty"], color="C0", capsize=4, label="uncertainty")
            if row["order"]:
                panel.plot(0, row["extrapolated"], "k*", clip_on=False, label="extrapolated")
            panel.set(xlabel="cell size (m)", ylabel=f"{row['name']} ({row['unit']})", xlim=(0, None))
        panels[0].legend()
        for panel in panels[len(rows) :]:
            panel.remove()
    batch.write_report(
        title=f"Convergence of {case.title or batch.folder.absolute().name}",
        lead="The cells and the time step were refined together. The answer for infinitely fine cells should lie "
        "within the uncertainty of the finest run's. That does not cover the model's limits or the domain's size.",
        pictures=[("Against the size of the cells", picture)],
        figures=[list(rows[0]), *(list(row.values()) for row in rows)],
        headings=["run", "cell size (m)", "cells", "steps", "seconds"],
        rows=[
            ([level, size, *(result.summary[key] for key in ("cells", "steps", "wall_seconds"))], result.folder)
            for level, size, result in zip(_LEVELS, sizes, results, strict=True)
        ],
        notices=notices + results[0].summary["warnings"],
    )
