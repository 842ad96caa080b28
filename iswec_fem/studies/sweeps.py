"""A case run with some of its keys varied: one table, and one report."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from iswec_fem.case.tables import Case
from iswec_fem.case.variation import Changes, changed, listed
from iswec_fem.device.device import Controller
from iswec_fem.errors import CaseError
from iswec_fem.models import ModelChoice, with_model
from iswec_fem.reports.labels import key_label, label, words
from iswec_fem.reports.pages import Picture, with_error
from iswec_fem.reports.study import Page, run_uncertainty
from iswec_fem.reports.tables import shown, tidy
from iswec_fem.results import figures
from iswec_fem.results.channels import Channel
from iswec_fem.results.datasets import dataset_of_rows
from iswec_fem.studies.runner import Outcome, Runner

TABLE, FILE = "sweep.csv", "sweep.nc"
_PLOTTED = ("yield", "amplitude", "height", "tracer")
_MOST_PANELS, _MOST_LINES = 9, 12


def sweep(
    case: Case,
    variations: Mapping[str, Sequence[Any]] | Sequence[Changes],
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
    model: ModelChoice | None = None,
    controllers: Mapping[str, Controller] | None = None,
) -> list[dict[str, Any]]:
    """Run a case over a grid, ``{key: values}``, or over a list of ``{key: value}``. Returns the table's rows.

    Cases that have already finished in ``out`` are not run again, and one that fails does not stop the others.
    """
    case, each = with_model(case, model), listed(variations)
    runner = Runner(out, jobs, ranks_per_case, quiet, model if isinstance(model, type) else None, None, controllers)
    runner.check_controllers(case)
    cases = [_variant(case, changes) for changes in each]
    if isinstance(cases[0], CaseError) and all(isinstance(variant, CaseError) for variant in cases):
        raise cases[0]
    keys = list(dict.fromkeys(key for changes in each for key in changes))
    with runner.writing("sweep", [TABLE, FILE]):
        outcomes = runner.run(cases, [f"{n}: {_label(changes):.100}" for n, changes in enumerate(each, start=1)])
        rows = [
            dict.fromkeys(keys) | dict(changes) | _row(runner, outcome)
            for changes, outcome in zip(each, outcomes, strict=True)
        ]
        failed = sum(outcome.summary is None for outcome in outcomes)
        runner.say(f"{len(rows) - failed} finished, {failed} failed.")
        runner.publish(lambda: _page(runner, case, keys, rows, outcomes))
    return [{str(name): value for name, value in row.items()} for row in rows]


def _variant(case: Case, changes: Changes) -> Case | CaseError:
    try:
        return changed(case, changes)
    except CaseError as error:
        return error


def _label(changes: Changes) -> str:
    return ", ".join(f"{key} = {shown(value)}" for key, value in changes.items())


def _row(runner: Runner, outcome: Outcome) -> dict[str, Any]:
    """Nothing in it depends on the machine or on the order of the runs."""
    summary = outcome.summary
    row: dict[Any, Any] = {
        "status": "finished" if summary else "failed",
        "error": outcome.error,
        "folder": runner.place_of(outcome),
    }
    if summary is None:
        return row
    row |= {figures.WAVE_POWER: summary["waves"]["power_w_m"]} if summary["waves"] else {}
    owned = figures.owned_figures(outcome.result())
    row |= {key: value for key, value in owned.items() if key.kind != "height"}
    if summary["bodies"]:
        row |= {figures.GROSS_POWER: summary["power"]["gross_w"], figures.NET_POWER: summary["power"]["net_w"]}
    return row | owned | {figures.MAX_SPEED: summary["max_speed_m_s"]}


def _page(runner: Runner, case: Case, keys: list[str], rows: list[dict[str, Any]], outcomes: list[Outcome]) -> Page:
    table, summaries = tidy(rows), [outcome.summary for outcome in outcomes if outcome.summary]
    dimension = min((each["dimension"] for each in summaries), default=3)
    dataset = dataset_of_rows(rows, "case", dimension, case.title)
    for key in keys:
        dataset[key].attrs = {"comment": "As in the case file."}
    done = [row for row in rows if row["status"] == "finished"]
    found = [name for name in table[0] if isinstance(name, Channel) and any(row.get(name) for row in done)]
    has_losses = any(row.get(figures.NET_POWER) != row.get(figures.GROSS_POWER) for row in done)
    plotted = [figures.NET_POWER] * has_losses + [name for kind in _PLOTTED for name in found if name.kind == kind]
    plotted = (plotted or [figures.MAX_SPEED])[:_MOST_PANELS]
    varied = [key for key in keys if len({shown(row[key]) for row in done}) > 1]
    # A whole table has no place on an axis.
    axes = [key for key in varied if all(len(shown(row[key])) < 40 for row in done)]
    seconds = sum(summary["wall_seconds"] for summary in summaries)
    labels = {key: key_label(case, key, dimension) for key in keys} | {name: label(name, dimension) for name in plotted}
    return Page(
        title=runner.title("Sweep", case),
        **_answer(rows, outcomes, {key: labels[key] for key in axes}, plotted[0], dimension),
        lead=f"{len(done)} of {len(rows)} cases finished, in {seconds:,.0f} s of runs. Every figure is in {TABLE}.",
        files={TABLE: table, FILE: dataset},
        runs=[
            ({labels.get(name, name): row.get(name) for name in (*keys, *plotted, "error")}, run)
            for row, run in zip(rows, outcomes, strict=True)
        ],
        pictures={f"Against: {labels[key]}": _plot(done, key, varied, plotted, labels) for key in axes},
    )


def _answer(
    rows: list[dict[str, Any]], outcomes: list[Outcome], keys: dict[str, str], name: Channel, dimension: int
) -> dict[str, Any]:
    """The most power, or else the most of the first thing that is plotted."""
    name = figures.NET_POWER if any(row.get(figures.GROSS_POWER) for row in rows) else name
    done = [(row, run.summary) for row, run in zip(rows, outcomes, strict=True) if run.summary and row.get(name)]
    if not done:
        return {"answer": "No run gave a figure to compare.", "uncertainty": ""}
    row, summary = max(done, key=lambda pair: pair[0][name])
    error = summary["power"]["uncertainty_w"] if name == figures.NET_POWER else None
    where = "; ".join(f"{text} = {shown(row[key])}" for key, text in keys.items())
    value = with_error(row[name], error, name.symbol(dimension))
    return {
        "answer": f"{words(name)} is greatest, at {value}{f', with {where}' * bool(where)}.",
        "uncertainty": run_uncertainty(error),
    }


def _plot(
    rows: list[dict[str, Any]], key: str, varied: list[str], names: Sequence[str], labels: Mapping[str, str]
) -> Picture:
    """One line for each setting of the other keys. If they all change with this one, as in a list, a single line."""
    numeric = all(type(row[key]) in (int, float) for row in rows)
    lines: dict[str, list[dict[str, Any]]] = {}
    for row in sorted(rows, key=lambda row: row[key] if numeric else 0):
        lines.setdefault(_label({labels[other]: row[other] for other in varied if other != key}), []).append(row)
    joined = len(lines) < len(rows) or len(lines) == 1
    with (picture := Picture()).drawing_panels(len(names)) as panels:
        for panel, name in zip(panels, names, strict=True):
            for text, line in lines.items() if joined else [("", rows)]:
                x = [row[key] if numeric else shown(row[key]) for row in line]
                panel.plot(x, [row.get(name) for row in line], "o-" if joined and numeric else "o", label=text)
            values = [row[key] for row in rows]
            if numeric and 0 < 30 * min(values) < max(values):
                panel.set_xscale("log")
                panel.xaxis.set_major_formatter("{x:g}")
            panel.set(xlabel=labels[key], ylabel=labels[name])
        if joined and 1 < len(lines) <= _MOST_LINES:
            panels[0].figure.legend(
                *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=min(3, len(names))
            )
    return picture
