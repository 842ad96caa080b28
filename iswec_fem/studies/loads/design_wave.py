"""``iswec design-wave``: the wave most likely to bring a response's extreme in a sea state, and the loads in it.

This is the most likely extreme response (MLER) method of Quon, Platt, Yu and Lawson (2016).
"""

import math
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np

from iswec_fem.case.tables import Case
from iswec_fem.device.device import Controller
from iswec_fem.errors import CaseError
from iswec_fem.models import with_model
from iswec_fem.reports.labels import label, words
from iswec_fem.reports.pages import Picture, figure
from iswec_fem.reports.study import Page
from iswec_fem.results.channels import INCIDENT, TIME, Channel
from iswec_fem.results.harmonics import fitted
from iswec_fem.results.result import Result
from iswec_fem.results.window import Window
from iswec_fem.studies.loads.seas import at_sea, in_waves, recorded, sea_state, time_scale
from iswec_fem.studies.runner import Runner

CASE, FIGURES, FILE = "design_wave.toml", "design_wave.json", "design_wave.nc"
HOURS = 3.0
# Hs over the peak's wavelength, of the sea that measures the linear response.
_LINEAR_STEEPNESS = 0.003
_PERIODS_BEFORE, _PERIODS_AFTER, _FRAMES_PER_PERIOD = 9, 3, 10
_LEAST_EXPLAINED = 0.9


def design_wave(
    case: Case,
    response: str,
    out: str | PathLike[str],
    *,
    hours: float = HOURS,
    target: float | None = None,
    lowest: bool = False,
    controllers: Mapping[str, Controller] | None = None,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> dict[str, Any]:
    """``response`` is a column of the time series. Returns what ``design_wave.json`` holds.

    By linear theory the wave takes it ``target`` above its mean or, for the ``lowest`` value, below. Unless given,
    that is its most probable extreme in so many ``hours`` of the case's sea at full scale.
    """
    case = with_model(case, "flow")
    runner = Runner(out, jobs, ranks_per_case, quiet, given=case, controllers=controllers)
    problem = (model := runner.model_of(at_sea(case, "a design wave"))).problem
    sea = sea_state(problem, "a design wave")
    if not (0 < hours < 1e7 and (target is None or 0 < target < math.inf)):
        raise CaseError("hours and target should be positive; for a trough, ask for the lowest value")
    if target and hours != HOURS:
        raise CaseError("hours: would do nothing beside target, since it only sets the default target; give one")
    (channel,) = recorded(problem, [response])
    with runner.writing("design wave study", [CASE, FIGURES, FILE]):
        small = sea.amplitudes * min(_LINEAR_STEEPNESS * sea.wavelength / sea.height, 1.0)
        (trial,) = runner.results([in_waves(model, small, problem.end, problem.average_from)], ["the sea, made small"])
        time, values = trial.timeseries[TIME], trial.timeseries[response]
        window = Window(time, problem.average_from, None)
        found = fitted(time, values, sea.frequencies, window.start, window.stop)
        mean, deviation = window.mean(values), window.significant_height(values) / 4
        if deviation <= 1e-9 * abs(mean):
            raise CaseError(f"response: '{response}' does not answer to the waves")
        operator, variances = found / np.where(small == 0, 1, small), np.abs(sea.amplitudes) ** 2 / 2
        spectrum = variances * np.abs(operator) ** 2
        seconds = 3600 * hours * time_scale(case)
        crossings = seconds * math.sqrt(spectrum @ sea.frequencies**2 / spectrum.sum()) / (2 * math.pi)
        target = (target or math.sqrt(2 * spectrum.sum() * math.log(max(crossings, math.e)))) * (-1 if lowest else 1)
        focus = _PERIODS_BEFORE * sea.period
        waves = target * variances * operator.conj() / spectrum.sum() * np.exp(1j * sea.frequencies * focus)
        design = in_waves(model, waves, focus + _PERIODS_AFTER * sea.period, focus - _PERIODS_AFTER * sea.period)
        frames = {"hull_pressure": True, "field_interval": sea.period / _FRAMES_PER_PERIOD}
        design = design.replace(output=design.output.replace(**frames))
        (result,) = runner.results([design], ["the design wave"])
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
            "folder": runner.place_of(result),
        }
        explained, notices = float(np.sum(np.abs(found) ** 2) / 2 / deviation**2), []
        if not _LEAST_EXPLAINED < explained < 1 / _LEAST_EXPLAINED:
            notices.append(
                f"The waves' own frequencies hold {explained:.0%} of the variance of {words(channel)} in a small sea. "
                "It is far from linear or it drifts slowly, so this wave may not be the worst for it."
            )
        linear = mean + (waves * operator @ np.exp(-1j * np.outer(sea.frequencies, result.timeseries[TIME]))).real
        runner.publish(lambda: _page(design, channel, figures, [trial, result], linear, notices))
    return figures


def _extremes(result: Result, response: str) -> dict[str, dict[str, float]]:
    table = result.timeseries
    counted = table[TIME] >= result.summary["window_s"][0]
    time, found = table[TIME][counted], {}
    for name in (str(each) for each in result._channels if each.kind or each in (response, INCIDENT)):
        if np.ptp(values := table[name][counted]) or name == response:
            found[name] = {"least": float(values.min()), "least_at_s": float(time[values.argmin()])}
            found[name] |= {"greatest": float(values.max()), "greatest_at_s": float(time[values.argmax()])}
    return found


def _page(
    design: Case, name: Channel, figures: dict[str, Any], runs: list[Result], linear: Any, notices: list[str]
) -> Page:
    result, picture, extremes = runs[-1], Picture(), figures["extremes"]
    table, dimension = result.timeseries, result.summary["dimension"]
    rows = [[label(each, dimension), *extremes[each].values()] for each in result._channels if each in extremes]
    unit = name.symbol(dimension)
    with picture.drawing(2, 1, (10, 5.5)) as (wave, answer):
        wave.plot(table[TIME], table[INCIDENT])
        wave.set(ylabel="undisturbed wave at the origin (m)")
        answer.plot(table[TIME], table[name], label="in the flow")
        answer.plot(table[TIME], linear, "k--", label="linear theory")
        answer.set(xlabel="time (s)", ylabel=label(name, dimension))
        answer.legend()
    return Page(
        title=f"Design wave for {words(name)}",
        answer=f"{words(name)} reaches {figure(figures['extreme'], 4)} {unit} in its design wave.",
        uncertainty="One wave gives no sampling error, and may miss a slow drift or a slam.",
        lead="This is the mean history of the waves round an extreme of that response. The extremes below are those of "
        "the flow solver in that one wave, without any safety factor. The pressure on the hulls is in "
        f"{figures['folder']}/hull_pressure.",
        tiles=[
            (f"{figure(figures['extreme'], 4)} {unit}", "in the flow"),
            (f"{figure(figures['linear_extreme'], 4)} {unit}", "by linear theory"),
            (f"{figure(figures['mean'], 4)} {unit}", "its mean in a small sea"),
        ],
        files={CASE: design, FIGURES: figures, FILE: result.to_xarray()},
        runs=[
            ({"run": text, "cells": run.summary["cells"]}, run)
            for text, run in zip(("small sea", "design wave"), runs, strict=True)
        ],
        pictures={"The wave and the response": picture},
        tables={"Extremes": [["Quantity", "Least", "Its time (s)", "Greatest", "Its time (s)"], *rows]},
        notices=notices,
    )
