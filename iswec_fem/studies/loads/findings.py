"""What a study of loads has found, and how ``loads.json`` holds it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from iswec_fem.readers.seas.sites.occurrence import HOURS_A_YEAR
from iswec_fem.results.channels import Channel
from iswec_fem.studies.loads import seas
from iswec_fem.studies.loads.climate import Climate
from iswec_fem.studies.loads.replays import Replays
from iswec_fem.studies.loads.statistics import CHANCES, MEDIAN, Distribution, Fatigue
from iswec_fem.studies.loads.storms import Storm
from iswec_fem.studies.runner import Runner

FILES = ("loads.json",)
SIDES = "greatest", "least"
# How the things that have these units grow with the scale.
_QUANTITIES = {"m": "length", "pa": "length", "m_s": "velocity", "deg": "acceleration", "n": "force", "n_m": "torque"}
_QUANTITIES |= {"deg_s": "frequency", "rpm": "frequency", "w": "power", "m3_s": "flow"}


@dataclass
class Extreme:
    """One response's greatest value in a storm, or on the other ``side`` minus its least."""

    storm: Storm
    response: Channel
    side: int
    replays: Replays | None = None

    @cached_property
    def own(self) -> Distribution | None:
        """By the storm's own runs, if they have the response."""
        is_there = self.response in self.storm.runs[0].records
        return self.storm.distribution(self.response, self.side) if is_there else None

    @cached_property
    def rank(self) -> tuple[float, float]:
        """Its median and that's error, by which storms are compared."""
        values, errors = self.own or self.storm.distribution(*self.storm.screen(self.response, self.side))
        return values[MEDIAN], errors[MEDIAN]

    def figures(self, runner: Runner) -> dict[str, Any] | None:
        storm, replays, sign = self.storm, self.replays, 1 - 2 * self.side
        if not (found := replays.distribution if replays else self.own):
            return None
        figures = {
            "model": "corrected" if replays else storm.problem.case.model.type,
            "hs_m": storm.height,
            "tp_s": storm.period,
            "values": (sign * found.values + 0.0).tolist(),
            "errors": found.errors.tolist(),
        }
        if self.own:
            figures["by_seed"] = (sign * storm.by_seed(self.response, self.side) + 0.0).tolist()
        if replays:
            linear = sign * storm.peaks(self.response, self.side) if self.own else None
            figures["linear_values"] = self.own and (sign * self.own.values + 0.0).tolist()
            figures["replays"] = [
                {
                    "linear": None if linear is None else float(linear[event.block]),
                    "flow": sign * replays.peaks[event.block] if outcome.summary else None,
                    "folder": runner.place_of(outcome),
                }
                for event, outcome in zip(replays.events, replays.outcomes, strict=True)
            ]
        return figures


class Finding(NamedTuple):
    response: Channel
    extremes: tuple[Extreme, Extreme]
    fatigue: Fatigue | None


@dataclass
class Findings:
    runner: Runner
    each: list[Finding]
    storms: list[Storm]
    climate: Climate | None
    model: str
    hours: float
    slope: float
    side: int
    """That which the study was asked about."""

    @cached_property
    def figures(self) -> dict[str, Any]:
        figures = {"format_version": 1, "model": self.model, "hours": self.hours, "slope": self.slope}
        figures |= {"seeds": max(storm.seeds for storm in self.storms), "chances": list(CHANCES)}
        if contour := self.climate and self.climate.contour:
            figures |= {"return_period_years": contour.years, "return_hs_m": contour.height}
            figures["return_hs_interval_m"] = list(contour.interval)
        return figures | {"responses": {str(finding.response): self._of(finding) for finding in self.each}}

    def _of(self, finding: Finding) -> dict[str, Any]:
        (name, extremes, fatigue), problem = finding, self.storms[0].problem
        sides = {key: extreme.figures(self.runner) for key, extreme in zip(SIDES, extremes, strict=True)}
        figures: dict[str, Any] = {"unit": name.symbol(problem.dimension)}
        for key, side in zip(("median_extreme", "median_least"), sides.values(), strict=True):
            figures |= {key: side and side["values"][MEDIAN], f"{key}_error": side and side["errors"][MEDIAN]}
        figures |= {"equivalent_range": fatigue and fatigue.equivalent_range}
        figures |= {"equivalent_range_error": fatigue and fatigue.error}
        storm, pace = extremes[self.side].storm, seas.time_scale(self.storms[0].problem.case)
        if fatigue:
            seconds = 3600 * (HOURS_A_YEAR if self.climate else self.hours) * pace
            counts = {"cycles": seconds * fatigue.rates, "errors": seconds * fatigue.rate_errors}
            figures["rainflow"] = {key: each.tolist() for key, each in ({"edges": fatigue.edges} | counts).items()}
            figures["mean"] = storm.mean(name)
            figures["standard_deviation"] = float(np.sqrt(np.mean([r.deviation**2 for r in storm.records(name)])))
        if scale := problem.case.full_scale:
            times = scale._multiplier(_QUANTITIES[name.unit], problem.dimension)
            factors = {"median_extreme": times, "median_least": times}
            factors["equivalent_range"] = times * pace ** (1 / self.slope)
            figures["full_scale"] = {key: figures[key] and figures[key] * factor for key, factor in factors.items()}
        if self.climate and fatigue:
            figures["seas"] = [self._in(each, name) for each in sorted(self.storms, key=lambda each: each.period)]
        return figures | sides

    def _in(self, storm: Storm, name: Channel) -> dict[str, Any]:
        figures = {"hs_m": storm.height, "tp_s": storm.period, "seeds": storm.seeds}
        for side, key in enumerate(("median_extreme", "median_least")):
            median, error = Extreme(storm, name, side).rank
            figures |= {key: float((1 - 2 * side) * median + 0.0), f"{key}_error": float(error)}
        return figures
