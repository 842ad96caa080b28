"""``iswec design-wave``: the wave most likely to bring a response's extreme in a sea state, and the loads in it.

This is the most likely extreme response (MLER) method of Quon, Platt, Yu and Lawson (2016).
"""

import math
import re
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np

from iswec_fem import _stack
from iswec_fem._arrays import Complexes
from iswec_fem._settings import suggestion
from iswec_fem.case.reading import save_case
from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError
from iswec_fem.problem.checks import checked_plan
from iswec_fem.problem.placing import in_open_water
from iswec_fem.problem.problem import Plan
from iswec_fem.reports.pages import Picture, figure
from iswec_fem.reports.tables import aligned
from iswec_fem.results.channels import device_column_names
from iswec_fem.results.datasets import unit_of, write_netcdf
from iswec_fem.results.harmonics import fitted
from iswec_fem.results.result import Result
from iswec_fem.results.statistics import Window
from iswec_fem.results.storage.folder import REPORT, write_json
from iswec_fem.studies.runner import Batch
from iswec_fem.waves.components import WaveComponents

CASE, FIGURES, FILE = "design_wave.toml", "design_wave.json", "design_wave.nc"
HOURS = 3.0
# Hs over the peak's wavelength, of the sea that measures the linear response.
_LINEAR_STEEPNESS = 0.003
_PERIODS_BEFORE, _PERIODS_AFTER, _FRAMES_PER_PERIOD = 9, 3, 10
_LEAST_EXPLAINED = 0.9
_LOADS = re.compile(
    r"(_(force|torque)_[xyz]_n(_m)?|_tension_n|_pa|_(surge|sway|heave|stroke)_m|_(roll|pitch|yaw|angle|precession)_deg)$"
)


def design_wave(
    case: Case,
    response: str,
    out: str | PathLike[str],
    *,
    hours: float = HOURS,
    target: float | None = None,
    lowest: bool = False,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> dict[str, Any]:
    """``response`` is a column of the time series. Returns what ``design_wave.json`` holds.

    By linear theory the wave takes it ``target`` above its mean or, for the ``lowest`` value, below. Unless given,
    that is its most probable extreme in so many ``hours`` of the case's sea at full scale.
    """
    batch, at_sea = Batch(out, jobs, ranks_per_case, quiet), in_open_water(case, "a design wave")
    if case.open_sea:
        at_sea = at_sea.replace(output=at_sea.output.replace(pressure_probes=case.output.pressure_probes))
    plan = checked_plan(at_sea)
    sea = plan.sea
    if not sea or sea.regular or sea.start is not None or not sea.duration:
        raise CaseError('waves.type: a design wave needs a sea state: "jonswap", "pierson-moskowitz" or "spectrum"')
    if not (0 < hours < 1e7 and (target is None or 0 < target < math.inf)):
        raise CaseError("hours and target should be positive; for a trough, ask for the lowest value")
    if response not in (known := ["incident_m", *device_column_names(plan)]):
        raise CaseError(f"response: the time series has no column '{response}'; {suggestion(response, known)}")
    with batch.writing("design wave study", [CASE, FIGURES, FILE, REPORT]):
        small = sea.amplitudes * min(_LINEAR_STEEPNESS * sea.wavelength / sea.height, 1.0)
        (trial,) = batch.results([_in_waves(plan, small, plan.end, plan.average_from)], ["the sea, made small"])
        time, values = trial.timeseries["time_s"], trial.timeseries[response]
        window = Window(time, plan.average_from, None)
        found = fitted(time, values, sea.frequencies, window.start, window.stop)
        mean, deviation = window.mean(values), window.significant_height(values) / 4
        if deviation <= 1e-9 * abs(mean):
            raise CaseError(f"response: '{response}' does not answer to the waves")
        operator, variances = found / np.where(small == 0, 1, small), np.abs(sea.amplitudes) ** 2 / 2
        spectrum = variances * np.abs(operator) ** 2
        seconds = 3600 * hours * _time_scale(case)
        crossings = seconds * math.sqrt(spectrum @ sea.frequencies**2 / spectrum.sum()) / (2 * math.pi)
        target = (target or math.sqrt(2 * spectrum.sum() * math.log(max(crossings, math.e)))) * (-1 if lowest else 1)
        focus = _PERIODS_BEFORE * sea.period
        waves = target * variances * operator.conj() / spectrum.sum() * np.exp(1j * sea.frequencies * focus)
        design = _in_waves(plan, waves, focus + _PERIODS_AFTER * sea.period, focus - _PERIODS_AFTER * sea.period)
        frames = {"hull_pressure": True, "field_interval": sea.period / _FRAMES_PER_PERIOD}
        design = design.replace(output=design.output.replace(**frames))
        (result,) = batch.results([design], ["the design wave"])
        extremes = _extremes(result, response)
        reached = extremes[response]["least" if lowest else "greatest"]
        figures = {
            "format_version": 1,
            "response": response,
            "hours": hours,
            "mean": mean,
            "standard_deviation": math.sqrt(spectrum.sum()),
            "linear_extreme": mean + target,
            "extreme": reached,
            "focus_time_s": focus,
            "extremes": extremes,
            "folder": result.folder and result.folder.relative_to(batch.folder).as_posix(),
        }
        explained, notices = float(np.sum(np.abs(found) ** 2) / 2 / deviation**2), list(result.summary["warnings"])
        if not _LEAST_EXPLAINED < explained < 1 / _LEAST_EXPLAINED:
            notices.append(
                f"The waves' own frequencies hold {explained:.0%} of the variance of {response} in a small sea. "
                "It is far from linear or it drifts slowly, so this wave may not be the worst for it."
            )
        linear = mean + (waves * operator @ np.exp(-1j * np.outer(sea.frequencies, result.timeseries["time_s"]))).real
        _stack.on_root(batch.comm, lambda: _write(batch, design, figures, [trial, result], linear, notices))
    batch.say(aligned(_table(figures, result)))
    batch.say(f"{response} reaches {reached:.5g}, where linear theory gives {mean + target:.5g}.")
    batch.conclude(notices, {"Case": CASE, "Figures": FIGURES})
    return figures


def _time_scale(case: Case) -> float:
    """The case's seconds in one of the real sea's."""
    return (1 / case.full_scale.factor if case.full_scale else case.waves.scale if case.waves else 1.0) ** 0.5


def _in_waves(plan: Plan, amplitudes: Complexes, end: float, average_from: float) -> Case:
    """With the sea's own components given these amplitudes, on the sea's own cells."""
    case, sea = plan.case, plan.sea
    assert sea and case.waves
    angles = np.degrees(np.broadcast_to(sea.headings, amplitudes.shape)) - case.waves.direction_deg
    rows = np.column_stack(
        [2 * np.pi / sea.frequencies, np.abs(amplitudes), np.angle(amplitudes, deg=True), angles.round(9)]
    )
    size: dict[str, Any] = {"height": sea.height, "period": sea.period, "direction_deg": case.waves.direction_deg}
    resolved = plan.resolved()
    return case.replace(
        waves=WaveComponents(components=rows.tolist(), **size),
        open_sea=resolved.open_sea,
        mesh=resolved.mesh,
        time=case.time.replace(end=end, average_from=average_from),
    )


def _extremes(result: Result, response: str) -> dict[str, dict[str, float]]:
    table = result.timeseries
    counted = table["time_s"] >= result.summary["window_s"][0]
    time, found = table["time_s"][counted], {}
    for name in (name for name in table if _LOADS.search(name) or name in (response, "incident_m")):
        if np.ptp(values := table[name][counted]) or name == response:
            found[name] = {"least": float(values.min()), "least_at_s": float(time[values.argmin()])}
            found[name] |= {"greatest": float(values.max()), "greatest_at_s": float(time[values.argmax()])}
    return found


def _table(figures: Mapping[str, Any], result: Result) -> list[list[Any]]:
    is_flat, extremes = result.summary["dimension"] == 2, figures["extremes"]
    rows = [[name, unit_of(name, is_flat), *row.values()] for name, row in extremes.items()]
    return [["column", "unit", "least", "at (s)", "greatest", "at (s)"], *rows]


def _write(
    batch: Batch, design: Case, figures: dict[str, Any], runs: list[Result], linear: Any, notices: list[str]
) -> None:
    name, result, picture = figures["response"], runs[-1], Picture()
    table, unit = result.timeseries, unit_of(name, result.summary["dimension"] == 2)
    save_case(design, batch.folder / CASE)
    write_json(batch.folder / FIGURES, figures)
    write_netcdf(result.to_xarray(), batch.folder / FILE)
    with picture.drawing(2, 1, (10, 5.5)) as (wave, answer):
        wave.plot(table["time_s"], table["incident_m"])
        wave.set(ylabel="undisturbed wave at the origin (m)")
        answer.plot(table["time_s"], table[name], label="in the flow")
        answer.plot(table["time_s"], linear, "k--", label="linear theory")
        answer.set(xlabel="time (s)", ylabel=f"{name} ({unit})")
        answer.legend()
    batch.write_report(
        title=f"Design wave for {name}",
        lead="This is the mean history of the waves round an extreme of that response. The extremes below are those of "
        "the flow solver in that one wave, without any safety factor. The pressure on the hulls is in "
        f"{figures['folder']}/hull_pressure.",
        tiles=[
            (f"{figure(figures['extreme'], 4)} {unit}", "in the flow"),
            (f"{figure(figures['linear_extreme'], 4)} {unit}", "by linear theory"),
            (f"{figure(figures['mean'], 4)} {unit}", "its mean in a small sea"),
        ],
        pictures=[("The wave and the response", picture)],
        figures=_table(figures, result),
        headings=["run", "cells"],
        rows=[
            ([label, run.summary["cells"]], run.folder)
            for label, run in zip(("small sea", "design wave"), runs, strict=True)
        ],
        notices=notices,
    )
