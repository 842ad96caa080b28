"""``iswec response``: motions, power and capture width against the waves' period and height, beside linear theory."""

from collections.abc import Mapping, Sequence
from itertools import product
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from iswec_fem import _stack
from iswec_fem._arrays import FREEDOMS, Complexes
from iswec_fem.case.tables import Case
from iswec_fem.device.device import Controller
from iswec_fem.errors import CaseError, RunError
from iswec_fem.models import with_model
from iswec_fem.problem.checks import checked_problem
from iswec_fem.problem.frequency_domain import LinearDevice, free_modes
from iswec_fem.problem.given_coefficients import coefficients_for_a_heading
from iswec_fem.problem.placing import in_open_water
from iswec_fem.problem.problem import Problem
from iswec_fem.reports.labels import words
from iswec_fem.reports.pages import Picture, with_error
from iswec_fem.reports.study import Page, run_uncertainty
from iswec_fem.reports.tables import tidy
from iswec_fem.results import channels
from iswec_fem.results.channels import Channel
from iswec_fem.results.datasets import dataset_of
from iswec_fem.results.figures import CAPTURE_WIDTH
from iswec_fem.results.harmonics import first_harmonic
from iswec_fem.results.result import Result
from iswec_fem.studies.linear_theory.inputs import distinct_numbers
from iswec_fem.studies.runner import Outcome, Runner
from iswec_fem.waves import linear
from iswec_fem.waves.regular import RegularWaves

if TYPE_CHECKING:
    import xarray

TABLE, FILE = "response.csv", "response.nc"
# Of the case's own waves.
_PERIODS, _HEIGHTS = (0.7, 0.8, 0.9, 1.0, 1.15, 1.3, 1.5), (0.25, 1.0, 2.0)
_MOST_PANELS = 15
_HEIGHT, _PERIOD = Channel("", "height", "m"), Channel("", "period", "s")
_POWER, _NET_POWER = Channel("", "power", "w"), Channel("", "net_power", "w")


def response(
    case: Case,
    out: str | PathLike[str],
    *,
    periods: Sequence[float] | None = None,
    heights: Sequence[float] | None = None,
    capytaine: str | PathLike[str] | None = None,
    model: str | None = None,
    controllers: Mapping[str, Controller] | None = None,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> "xarray.Dataset":
    """Run the device in regular waves in open water. Returns what ``response.nc`` holds.

    The periods and heights lie round the case's own unless given. ``capytaine`` is a file of linear coefficients.
    """
    case = with_model(case, model)
    runner, case = (
        Runner(out, jobs, ranks_per_case, quiet, given=case, controllers=controllers),
        in_open_water(case, "a response curve"),
    )
    problem = checked_problem(case)
    sea, heading = problem.sea, case.waves.direction_deg if case.waves else 0.0
    if not sea and (periods is None or heights is None):
        raise CaseError("give the periods and the heights, since the case has no [waves] to take them from")
    grid = {
        _HEIGHT: distinct_numbers(
            "heights", _around(sea.height if sea else 0.0, _HEIGHTS) if heights is None else heights
        ),
        _PERIOD: distinct_numbers(
            "periods", _around(sea.period if sea else 0.0, _PERIODS) if periods is None else periods
        ),
    }
    theory, notices = _stack.on_root(
        runner.comm, lambda: _theory(problem, Path(capytaine), heading) if capytaine else ({}, [])
    )
    pairs = list(product(*(values.tolist() for values in grid.values())))
    waves = [
        RegularWaves(type="stream", height=height, period=period, direction_deg=heading) for height, period in pairs
    ]
    with runner.writing("response study", [TABLE, FILE]):
        labels = [f"H = {height:g} m, T = {period:g} s" for height, period in pairs]
        outcomes = runner.run([case.replace(waves=each) for each in waves], labels)
        if not any(outcome.summary for outcome in outcomes):
            raise RunError(f"every run failed; the first says: {outcomes[0].error}")
        rows = [_figures(problem, each.result()) if each.summary else {} for each in outcomes]
        names, shape = max(rows, key=len), [len(values) for values in grid.values()]
        columns = {name: np.reshape([row.get(name, np.nan) for row in rows], shape) for name in names}
        dataset = dataset_of(columns, grid, problem.dimension, case.title)
        if theory:
            curves = {
                name.of(f"linear_{name.owner}" if name.owner else "linear"): values for name, values in theory.items()
            }
            along = {(name := _PERIOD.of("linear")): curves.pop(name)}
            dataset = dataset.merge(dataset_of(curves, along, problem.dimension, case.title))
        notices += [
            f"{label}: {outcome.error}" for label, outcome in zip(labels, outcomes, strict=True) if outcome.error
        ]
        rows = [dict(zip(grid, pair, strict=True)) | row for pair, row in zip(pairs, rows, strict=True)]
        runner.publish(lambda: _page(runner.title("Response", case), dataset, rows, outcomes, notices))
    return dataset


def _around(size: float, factors: Sequence[float]) -> list[float]:
    return [float(f"{size * factor:.4g}") for factor in factors]


def _motions(problem: Problem) -> list[Channel]:
    """The free motions of the bodies, and then the joints'."""
    free = [(hull.name, mode) for hull in problem.hulls for mode, key in enumerate(FREEDOMS) if key in hull.body.free]
    return [channels.motion(*each) for each in free] + [*map(channels.coordinate, problem.case.joints)]


def _as_operators(responses: Sequence[Channel], ratios: Complexes) -> dict[Channel, float]:
    figures = {}
    for each, ratio in zip(responses, ratios, strict=True):
        figures[each.figure("{}_rao", "operator").of(each.owner)] = float(abs(ratio))
        figures[Channel(each.owner, f"{each.quantity}_lag", "deg", "phase")] = float(np.angle(ratio, deg=True))
    return figures


def _figures(problem: Problem, result: Result) -> dict[Channel, float]:
    summary, table, power = result.summary, result.timeseries, result.summary["power"]
    responses = _motions(problem) + [channels.pressure(chamber.name) for chamber in problem.case.chambers]
    signals = np.column_stack([table[channel] for channel in (channels.INCIDENT, *responses)])
    amplitudes = first_harmonic(table[channels.TIME], signals, summary["waves"]["period_s"], *summary["window_s"])
    powers = {_POWER: power["gross_w"], _NET_POWER: power["net_w"], CAPTURE_WIDTH: power[CAPTURE_WIDTH]}
    return _as_operators(responses, amplitudes[1:] / amplitudes[0]) | powers


def _theory(problem: Problem, path: Path, heading_deg: float) -> tuple[dict[Channel, list[float]], list[str]]:
    if problem.case.chambers or not free_modes(problem).any():
        raise CaseError(f"{path}: linear theory is drawn for free bodies, and not for an air chamber")
    found, notices = coefficients_for_a_heading(path, problem, np.radians(heading_deg))
    device, columns, rows = LinearDevice(problem), _motions(problem), []
    in_degrees = np.where([column.unit == "deg" for column in columns], np.degrees(1), 1.0)
    answers = device.response(found.frequencies, found.impedances, found.excitation[:, 0])
    for period, motions, joints, power in zip(2 * np.pi / found.frequencies, *answers, strict=True):
        place = problem.place
        flux = linear.wave_power(2.0, period, place.depth, problem.case.fluid.water_density, place.gravity)
        ratios = in_degrees * np.concatenate([motions[free_modes(problem)], joints])
        rows.append({_PERIOD: period, **_as_operators(columns, ratios), CAPTURE_WIDTH: power / flux})
    return {name: [row[name] for row in reversed(rows)] for name in rows[0]}, notices


def _page(
    title: str, data: "xarray.Dataset", rows: list[dict[Any, Any]], outcomes: list[Outcome], notices: list[str]
) -> Page:
    table, periods = tidy(rows), data[_PERIOD].values
    names = [_POWER, CAPTURE_WIDTH] * bool(np.nansum(np.abs(data[_POWER])))
    names = ([*names, *(name for name in table[0] if name.kind == "operator")] or [_POWER])[:_MOST_PANELS]
    with (picture := Picture()).drawing_panels(len(names)) as panels:
        for panel, name in zip(panels, names, strict=True):
            for height, curve in zip(data["height_m"].values, data[name].values, strict=True):
                panel.plot(periods, curve, "o-", label=f"H = {height:g} m")
            if f"linear_{name}" in data:
                known = data["linear_period_s"].values
                near = (known > 0.8 * periods[0]) & (known < 1.2 * periods[-1])
                panel.plot(known[near], data[f"linear_{name}"].values[near], "k.--", ms=3, label="linear theory")
            panel.set(
                xlabel="period (s)",
                ylabel=f"{words(name)} ({data[name].attrs['units']})",
                ylim=(0, 1.05 * panel.get_ylim()[1]),
            )
        panels[-1].legend()
    best, run = max(zip(rows, outcomes, strict=True), key=lambda pair: pair[0].get(names[0]) or -np.inf)
    error = run.summary["power"]["uncertainty_w"] if run.summary and names[0] == _POWER else None
    waves = f"{best['height_m']:g} m and {best[_PERIOD]:g} s"
    value = with_error(best.get(names[0]) or 0.0, error, data[names[0]].attrs["units"])
    return Page(
        title=title,
        answer=f"{words(names[0])} is greatest, at {value}, in waves of {waves}.",
        uncertainty=run_uncertainty(error),
        lead="The device is in regular waves in open water. A response amplitude operator (RAO) is a motion's first "
        "harmonic over the wave's. By linear theory neither it nor the capture width depends on the wave's height, so "
        "that theory stops holding where the curves part.",
        files={TABLE: table, FILE: data},
        runs=[
            ({key: row[key] for key in row if key.kind != "phase"}, run)
            for row, run in zip(rows, outcomes, strict=True)
        ],
        pictures={"Against the period": picture},
        notices=notices,
    )
