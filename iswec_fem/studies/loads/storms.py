"""One sea state, run for hours with several seeds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.case.tables import Case
from iswec_fem.errors import RunError, refuse
from iswec_fem.problem.problem import Problem
from iswec_fem.results.channels import INCIDENT, TIME, Channel
from iswec_fem.studies.loads import seas, statistics
from iswec_fem.studies.loads.statistics import Distribution, Record
from iswec_fem.studies.runner import Outcome, Runner

# In peak periods: a block, the least that a seed is run for, the most in one run, and the most in all of a sea's runs.
BLOCK, SHORTEST, _LONGEST, _MOST = 10, 100, 400, 200_000


class Run(NamedTuple):
    case: Case
    outcome: Outcome
    records: dict[str, Record]
    """Of the responses that it has, and of the incident waves."""


def run_all(runner: Runner, cases: Sequence[Case], labels: Sequence[str], responses: Sequence[str]) -> list[Run]:
    """Only their statistics are kept, so hours of sea take little memory."""
    runs = []
    for case, label, outcome in zip(cases, labels, runner.run(cases, labels), strict=True):
        if not outcome.summary:
            raise RunError(f"{label}: {outcome.error}")
        table, (start, end) = outcome.result().timeseries, outcome.summary["window_s"]
        count = round((end - start) / outcome.summary["waves"]["period_s"] / BLOCK)
        names = [name for name in (*responses, INCIDENT) if name in table]
        runs.append(Run(case, outcome, {name: Record.of(table[TIME], table[name], start, count) for name in names}))
    return runs


class Storm:
    """A seed's time is split among runs that each have their own phases, since a step's cost grows with its length.

    A ``side`` is 0 for the greatest values, and 1 for minus the least.
    """

    def __init__(self, problem: Problem, seconds: float, seeds: int) -> None:
        self.problem, self.sea, self._seconds = problem, seas.sea_state(problem, "iswec loads"), seconds
        periods = seconds / self.sea.period
        refuse(periods < BLOCK, "hours", f"holds {periods:.2g} peak periods, and an extreme needs {BLOCK} or more")
        reason = f"would take {seeds * periods:,.0f} peak periods with its seeds, and the limit is {_MOST:,}"
        refuse(seeds * periods > _MOST, "hours", f"{reason}; for a model of a larger sea, give [full_scale]")
        self._pieces = math.ceil(periods / _LONGEST - 1e-9)
        self._length = max(periods, SHORTEST) / self._pieces * self.sea.period
        self.runs: list[Run] = []
        factor = seas.time_scale(problem.case) ** -2
        self.height, self.period = self.sea.height * factor, self.sea.period * factor**0.5
        """At full scale."""
        self.title = f"Hs = {self.height:.3g} m, Tp = {self.period:.3g} s"

    @property
    def seeds(self) -> int:
        return len(self.runs) // self._pieces

    def still_to_run(self, seeds: int) -> dict[str, Case]:
        """By their labels."""
        return {
            f"{self.title}, seed {number // self._pieces + 1}, part {number % self._pieces + 1}": seas.for_a_time(
                self.problem, self._length, number
            )
            for number in range(len(self.runs), seeds * self._pieces)
        }

    def records(self, name: str) -> list[Record]:
        return [run.records[name] for run in self.runs]

    def mean(self, name: str) -> float:
        return float(np.mean([record.mean for record in self.records(name)]))

    def varies(self, name: str) -> bool:
        return name in self.runs[0].records and self.records(name)[0].deviation > 1e-9 * abs(self.mean(name))

    def screen(self, response: Channel, side: int) -> tuple[str, int]:
        """What tells of its worst events: itself or, where the linear model has nothing of it, the highest crests."""
        return (response, side) if self.varies(response) else (INCIDENT, 0)

    def peaks(self, name: str, side: int) -> Floats:
        return np.concatenate([record.peaks[side] for record in self.records(name)])

    @property
    def blocks(self) -> float:
        """In the time that is asked about."""
        return self._seconds / self.records(INCIDENT)[0].seconds

    def distribution(self, name: str, side: int) -> Distribution:
        return statistics.distribution(self.peaks(name, side), self.blocks)

    def by_seed(self, name: str, side: int) -> Floats:
        return self.peaks(name, side).reshape(self.seeds, -1)[:, : round(self.blocks)].max(axis=1)


def run_storms(runner: Runner, storms: Sequence[Storm], seeds: int, responses: Sequence[str]) -> None:
    """Until each has so many seeds."""
    waiting = [(storm, *pair) for storm in storms for pair in storm.still_to_run(seeds).items()]
    if waiting:
        owners, labels, cases = zip(*waiting, strict=True)
        for storm, run in zip(owners, run_all(runner, cases, labels, responses), strict=True):
            storm.runs.append(run)
