"""``iswec response``: motions, power and capture width against the waves' period and height, beside linear theory."""

from collections.abc import Sequence
from itertools import product
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from iswec_fem import _stack
from iswec_fem._arrays import FREEDOMS, Complexes
from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError, RunError
from iswec_fem.problem.checks import checked_plan
from iswec_fem.problem.placing import in_open_water
from iswec_fem.problem.problem import Plan
from iswec_fem.reports.pages import Picture
from iswec_fem.reports.tables import tidy, write_csv
from iswec_fem.results.channels import coordinate_column
from iswec_fem.results.datasets import dataset_of, write_netcdf
from iswec_fem.results.harmonics import first_harmonic
from iswec_fem.results.result import Result, load_result
from iswec_fem.results.storage.folder import REPORT
from iswec_fem.studies.inputs import distinct_numbers
from iswec_fem.studies.linear_theory.capytaine_files import read_coefficients
from iswec_fem.studies.linear_theory.frequency_domain import LinearModel, free_modes
from iswec_fem.studies.runner import Batch, Outcome
from iswec_fem.waves import linear
from iswec_fem.waves.regular import RegularWaves

if TYPE_CHECKING:
    import xarray

TABLE, FILE = "response.csv", "response.nc"
# Of the case's own waves.
_PERIODS, _HEIGHTS = (0.7, 0.8, 0.9, 1.0, 1.15, 1.3, 1.5), (0.25, 1.0, 2.0)
_MOST_PANELS = 15


def response(
    case: Case,
    out: str | PathLike[str],
    *,
    periods: Sequence[float] | None = None,
    heights: Sequence[float] | None = None,
    capytaine: str | PathLike[str] | None = None,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> "xarray.Dataset":
    """Run the device in regular waves in open water. Returns what ``response.nc`` holds.

    The periods and heights lie round the case's own unless given. ``capytaine`` is a file of linear coefficients.
    """
    batch, case = Batch(out, jobs, ranks_per_case, quiet), in_open_water(case, "a response curve")
    plan = checked_plan(case)
    sea, heading = plan.sea, case.waves.direction_deg if case.waves else 0.0
    if not sea and (periods is None or heights is None):
        raise CaseError("give the periods and the heights, since the case has no [waves] to take them from")
    grid = {
        "height_m": distinct_numbers(
            "heights", _around(sea.height if sea else 0.0, _HEIGHTS) if heights is None else heights
        ),
        "period_s": distinct_numbers(
            "periods", _around(sea.period if sea else 0.0, _PERIODS) if periods is None else periods
        ),
    }
    theory, notices = _stack.on_root(
        batch.comm, lambda: _theory(plan, Path(capytaine), heading) if capytaine else ({}, [])
    )
    pairs = list(product(*(values.tolist() for values in grid.values())))
    waves = [
        RegularWaves(type="stream", height=height, period=period, direction_deg=heading) for height, period in pairs
    ]
    with batch.writing("response study", [TABLE, FILE, REPORT]):
        labels = [f"H = {height:g} m, T = {period:g} s" for height, period in pairs]
        outcomes = batch.run([case.replace(waves=each) for each in waves], labels)
        if not any(outcome.summary for outcome in outcomes):
            raise RunError(f"every run failed; the first says: {outcomes[0].error}")
        rows = [_figures(plan, load_result(each.folder)) if each.summary and each.folder else {} for each in outcomes]
        names, shape = max(rows, key=len), [len(values) for values in grid.values()]
        columns = {name: np.reshape([row.get(name, np.nan) for row in rows], shape) for name in names}
        dataset = dataset_of(columns, grid, plan.dimension == 2, case.title)
        if theory:
            curves = {f"linear_{name}": values for name, values in theory.items() if name != "period_s"}
            along = {"linear_period_s": theory["period_s"]}
            dataset = dataset.merge(dataset_of(curves, along, plan.dimension == 2, case.title))
        for name, variable in dataset.data_vars.items():
            if "_rao_" in str(name):
                variable.attrs["units"] += "/m"
        notices += [
            f"{label}: {outcome.error}" for label, outcome in zip(labels, outcomes, strict=True) if outcome.error
        ]
        rows = [dict(zip(grid, pair, strict=True)) | row for pair, row in zip(pairs, rows, strict=True)]
        _stack.on_root(batch.comm, lambda: _write(batch, plan, dataset, rows, outcomes, notices))
    batch.conclude(notices, {"Table": TABLE})
    return dataset


def _around(size: float, factors: Sequence[float]) -> list[float]:
    return [float(f"{size * factor:.4g}") for factor in factors]


def _motion_columns(plan: Plan) -> list[str]:
    """The free motions of the bodies, and then the joints'."""
    units = dict(zip(FREEDOMS, ["m"] * 3 + ["deg"] * 3, strict=True))
    columns = [f"{hull.name}_{key}_{units[key]}" for hull in plan.hulls for key in FREEDOMS if key in hull.body.free]
    return columns + [coordinate_column(joint.name, joint.type) for joint in plan.case.joints]


def _as_operators(columns: Sequence[str], ratios: Complexes) -> dict[str, float]:
    figures: dict[str, float] = {}
    for column, ratio in zip(columns, ratios, strict=True):
        subject, _, unit = column.rpartition("_")
        figures |= {f"{subject}_rao_{unit}": float(abs(ratio)), f"{subject}_lag_deg": float(np.angle(ratio, deg=True))}
    return figures


def _figures(plan: Plan, result: Result) -> dict[str, float]:
    summary, table = result.summary, result.timeseries
    columns = _motion_columns(plan) + [f"{chamber.name}_pressure_pa" for chamber in plan.case.chambers]
    signals = np.column_stack([table[column] for column in ("incident_m", *columns)])
    amplitudes = first_harmonic(table["time_s"], signals, summary["waves"]["period_s"], *summary["window_s"])
    powers = {"power_w": summary["power"]["gross_w"], "net_power_w": summary["power"]["net_w"]}
    powers["capture_width_m"] = summary["power"]["capture_width_m"]
    return _as_operators(columns, amplitudes[1:] / amplitudes[0]) | powers


def _theory(plan: Plan, path: Path, heading_deg: float) -> tuple[dict[str, list[float]], list[str]]:
    if plan.case.chambers or not free_modes(plan).any():
        raise CaseError(f"{path}: linear theory is drawn for free bodies, and not for an air chamber")
    found, notices = read_coefficients(path, plan, np.radians(heading_deg))
    if any(hull.body.mooring_file for hull in plan.hulls):
        notices.append("The linear model leaves out the mooring of the MoorDyn file.")
    model, columns, rows = LinearModel(plan), _motion_columns(plan), []
    in_degrees = np.where([column.endswith("_deg") for column in columns], np.degrees(1), 1.0)
    for w, added_mass, damping, force in zip(
        found.frequencies, found.added_mass, found.damping, found.excitation, strict=True
    ):
        answer, period = model.response(w, added_mass, damping, force[0]), 2 * np.pi / w
        flux = linear.wave_power(2.0, period, plan.depth, plan.case.fluid.water_density, plan.gravity)
        ratios = in_degrees * np.concatenate([answer.motions[free_modes(plan)], answer.joints])
        rows.append({"period_s": period, **_as_operators(columns, ratios), "capture_width_m": answer.power / flux})
    return {name: [row[name] for row in reversed(rows)] for name in rows[0]}, notices


def _write(
    batch: Batch,
    plan: Plan,
    data: "xarray.Dataset",
    rows: list[dict[str, Any]],
    outcomes: list[Outcome],
    notices: list[str],
) -> None:
    headings, *values = tidy(rows)
    write_csv(batch.folder / TABLE, [headings, *values])
    write_netcdf(data, batch.folder / FILE)
    names = ["power_w", "capture_width_m"] * bool(np.nansum(np.abs(data["power_w"])))
    names = ([*names, *(name for name in headings if "_rao_" in name)] or ["power_w"])[:_MOST_PANELS]
    picture, periods, down = Picture(), data["period_s"].values, -(-len(names) // 3)
    with picture.drawing(down, min(len(names), 3), (11, 3.2 * down + 0.5)) as panels:
        for panel, name in zip(panels, names, strict=False):
            for height, curve in zip(data["height_m"].values, data[name].values, strict=True):
                panel.plot(periods, curve, "o-", label=f"H = {height:g} m")
            if f"linear_{name}" in data:
                known = data["linear_period_s"].values
                near = (known > 0.8 * periods[0]) & (known < 1.2 * periods[-1])
                panel.plot(known[near], data[f"linear_{name}"].values[near], "k.--", ms=3, label="linear theory")
            label = name.rpartition("_")[0].replace("_rao", " RAO").replace("_", " ")
            panel.set(
                xlabel="period (s)",
                ylabel=f"{label} ({data[name].attrs['units']})",
                ylim=(0, 1.05 * panel.get_ylim()[1]),
            )
        panels[len(names) - 1].legend()
        for panel in panels[len(names) :]:
            panel.remove()
    batch.write_report(
        title=f"Response of {plan.case.title or plan.hulls[0].name}",
        lead="The device is in regular waves in open water. A response amplitude operator (RAO) is a motion's first "
        "harmonic over the wave's. By linear theory neither it nor the capture width depends on the wave's height, so "
        "that theory stops holding where the curves part.",
        pictures=[("Against the period", picture)],
        headings=[name for name in headings if "_lag_" not in name],
        rows=[
            ([row.get(name) for name in headings if "_lag_" not in name], outcome.folder if outcome.summary else None)
            for row, outcome in zip(rows, outcomes, strict=True)
        ],
        notices=notices
        + [warning for outcome in outcomes if outcome.summary for warning in outcome.summary["warnings"]],
    )
