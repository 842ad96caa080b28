"""A case run with some of its keys varied: one table, and one report."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from iswec_fem import _stack
from iswec_fem.case.tables import Case
from iswec_fem.case.variation import Changes, changed, listed
from iswec_fem.errors import CaseError
from iswec_fem.reports.pages import Picture
from iswec_fem.reports.tables import shown, tidy, write_csv
from iswec_fem.results.datasets import dataset_of_rows, write_netcdf
from iswec_fem.results.storage.folder import REPORT
from iswec_fem.studies.runner import Batch, Outcome

TABLE, FILE = "sweep.csv", "sweep.nc"
_PLOTTED = (
    *("mean_power_pto_w", "mean_power_damper_w", "_mean_power_w", "capture_width_ratio"),
    *("_amplitude_deg", "_amplitude_m", "_amplitude_pa", "hm0_m"),
)
_MOST_PANELS, _MOST_LINES = 9, 12


def sweep(
    case: Case,
    variations: Mapping[str, Sequence[Any]] | Sequence[Changes],
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> list[dict[str, Any]]:
    """Run a case over a grid, ``{key: values}``, or over a list of ``{key: value}``. Returns the table's rows.

    Cases that have already finished in ``out`` are not run again, and one that fails does not stop the others.
    """
    batch, each = Batch(out, jobs, ranks_per_case, quiet), listed(variations)
    cases = [_variant(case, changes) for changes in each]
    if isinstance(cases[0], CaseError) and all(isinstance(variant, CaseError) for variant in cases):
        raise cases[0]
    keys = list(dict.fromkeys(key for changes in each for key in changes))
    with batch.writing("sweep", [TABLE, FILE, REPORT]):
        outcomes = batch.run(cases, [f"{n}: {_label(changes):.100}" for n, changes in enumerate(each, start=1)])
        rows = [
            dict.fromkeys(keys) | dict(changes) | _row(batch.folder, outcome)
            for changes, outcome in zip(each, outcomes, strict=True)
        ]
        _stack.on_root(batch.comm, lambda: _write(batch, case, keys, rows, outcomes))
    failed = sum(outcome.summary is None for outcome in outcomes)
    batch.say(
        f"{len(rows) - failed} finished, {failed} failed.\n"
        f"Table: {batch.folder / TABLE}\nReport: {batch.folder / REPORT}"
    )
    return rows


def _variant(case: Case, changes: Changes) -> Case | CaseError:
    try:
        return changed(case, changes)
    except CaseError as error:
        return error


def _label(changes: Changes) -> str:
    return ", ".join(f"{key} = {shown(value)}" for key, value in changes.items())


def _row(out: Path, outcome: Outcome) -> dict[str, Any]:
    """Nothing in it depends on the machine or on the order of the runs."""
    summary, folder = outcome.summary, outcome.folder and outcome.folder.relative_to(out).as_posix()
    row = {"status": "finished" if summary else "failed", "error": outcome.error, "folder": folder}
    if summary is None:
        return row
    row |= {"wave_power_w_m": summary["waves"]["power_w_m"]} if summary["waves"] else {}
    for name, figures in (summary["bodies"] | summary["joints"] | summary["chambers"]).items():
        row |= {f"{name}_{key}": value for key, value in figures.items()}
    row |= {f"power_{key}": summary["power"][key] for key in ("gross_w", "net_w")} if summary["bodies"] else {}
    for number, figures in enumerate(summary["gauges"], start=1):
        row |= {f"gauge_{number}_{key}": value for key, value in figures.items()}
    return row | {"max_speed_m_s": summary["max_speed_m_s"]}


def _write(batch: Batch, case: Case, keys: list[str], rows: list[dict[str, Any]], outcomes: list[Outcome]) -> None:
    out, table = batch.folder, tidy(rows)
    write_csv(out / TABLE, table)
    is_flat = any(outcome.summary and outcome.summary["dimension"] == 2 for outcome in outcomes)
    dataset = dataset_of_rows(rows, "case", is_flat, case.title)
    for key in keys:
        dataset[key].attrs = {"comment": "As in the case file."}
    write_netcdf(dataset, out / FILE)
    done = [row for row in rows if row["status"] == "finished"]
    figures = [
        name for end in _PLOTTED for name in table[0] if name.endswith(end) and any(row.get(name) for row in done)
    ]
    figures = ["power_net_w"] * any(row.get("power_net_w") != row.get("power_gross_w") for row in done) + figures
    figures = (figures or ["max_speed_m_s"])[:_MOST_PANELS]
    varied = [key for key in keys if len({shown(row[key]) for row in done}) > 1]
    # A whole table has no place on an axis.
    axes = [key for key in varied if all(len(shown(row[key])) < 40 for row in done)]
    seconds = sum(outcome.summary["wall_seconds"] for outcome in outcomes if outcome.summary)
    columns = [*keys, *figures, "error"]
    batch.write_report(
        title=f"Sweep of {case.title or out.absolute().name}",
        lead=f"{len(done)} of {len(rows)} cases finished, in {seconds:,.0f} s of runs. Every figure is in {TABLE}.",
        notices=sorted({warning for outcome in outcomes if outcome.summary for warning in outcome.summary["warnings"]}),
        pictures=[(f"Against {key}", _plot(done, key, varied, figures)) for key in axes],
        headings=columns,
        rows=[
            ([row.get(name) for name in columns], outcome.folder if outcome.summary else None)
            for row, outcome in zip(rows, outcomes, strict=True)
        ],
    )


def _plot(rows: list[dict[str, Any]], key: str, varied: list[str], figures: list[str]) -> Picture:
    """One line for each setting of the other keys. If they all change with this one, as in a list, a single line."""
    numeric = all(type(row[key]) in (int, float) for row in rows)
    lines: dict[str, list[dict[str, Any]]] = {}
    for row in sorted(rows, key=lambda row: row[key] if numeric else 0):
        lines.setdefault(_label({other: row[other] for other in varied if other != key}), []).append(row)
    joined = len(lines) < len(rows) or len(lines) == 1
    picture, across = Picture(), min(3, len(figures))
    down = -(-len(figures) // across)
    with picture.drawing(down, across, (3.6 * across, 2.8 * down + 0.6)) as panels:
        for panel, name in zip(panels, figures, strict=False):
            for label, line in lines.items() if joined else [("", rows)]:
                x = [row[key] if numeric else shown(row[key]) for row in line]
                panel.plot(x, [row.get(name) for row in line], "o-" if joined and numeric else "o", label=label)
            values = [row[key] for row in rows]
            if numeric and 0 < 30 * min(values) < max(values):
                panel.set_xscale("log")
                panel.xaxis.set_major_formatter("{x:g}")
            panel.set(xlabel=key, ylabel=name)
        for panel in panels[len(figures) :]:
            panel.remove()
        if joined and 1 < len(lines) <= _MOST_LINES:
            panels[0].figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=across)
    return picture
