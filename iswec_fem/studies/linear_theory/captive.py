"""Captive tests, as in a towing tank: a body is forced to move in calm water, or all are held in waves."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.case.tables import Case
from iswec_fem.device.bodies.motion import COORDINATES, TO_SI, Motion
from iswec_fem.models.interface import Model
from iswec_fem.problem.problem import Problem
from iswec_fem.readers.seas.measured import MeasuredRecord
from iswec_fem.results import harmonics
from iswec_fem.results.channels import INCIDENT, TIME
from iswec_fem.results.result import Result
from iswec_fem.results.storage.folder import write_text
from iswec_fem.studies.runner import RUNS, Runner
from iswec_fem.waves.regular import RegularWaves

# Small enough for linear theory: of a wavelength, and of a body's least side.
_LINEAR_STEEPNESS, LINEAR_STROKE = 0.002, 0.005
_RAMP_PERIODS, _FORCED_PERIODS, _FITTED_PERIODS = 2, 7, 2
# One pulse serves periods within this ratio. It is a sine under a bell whose spectrum halves at the ends of that band.
_WIDEST_BAND, _BELL_PERIODS, _PULSE_PERIODS, _TAIL_PERIODS = 1.5, 0.9, 7, 5


@dataclass(frozen=True)
class CaptiveTest:
    """One run. Several ``periods`` share a pulse, whose record is kept with the ``runner``'s runs."""

    held: Case
    periods: tuple[float, ...]
    runner: Runner
    mode: int | None = None
    """The one that is forced, among six for each body."""
    stroke: float = LINEAR_STROKE
    heading_deg: float = 0.0

    @property
    def _is_pulse(self) -> bool:
        return len(self.periods) > 1

    @property
    def _period(self) -> float:
        return 2 / (1 / min(self.periods) + 1 / max(self.periods))

    def _in_regular_waves(self, period: float) -> Model:
        waves = RegularWaves(type="airy", height=1e-9 * self.held._depth, period=period, direction_deg=self.heading_deg)
        return self.runner.model_of(self.held.replace(waves=waves))

    @cached_property
    def amplitude(self) -> float:
        """Of the waves, or of the motion in metres or radians. A turn moves the hull's ends by the stroke."""
        problem = self._in_regular_waves(min(self.periods)).problem
        if self.mode is None:
            return _LINEAR_STEEPNESS * min(problem.place.wavelength, 2 * np.pi * problem.place.depth)
        hull = problem.hulls[self.mode // 6]
        # A plate's thickness is no measure of its motion.
        size = max(min(hull.size[0], hull.size[2]), hull.radius / 2)
        return float(self.stroke * size / (hull.radius if self.mode % 6 >= 3 else 1.0))

    def _pulse(self, unit: str, amplitude: float) -> Path:
        periods = np.linspace(0, _PULSE_PERIODS, 32 * _PULSE_PERIODS + 1)
        bell = np.exp(-(((periods - _PULSE_PERIODS / 2) / _BELL_PERIODS) ** 2) / 2)
        values = amplitude * (bell - bell[0]) * np.sin(2 * np.pi * (periods - _PULSE_PERIODS / 2))
        path = self.runner.folder / RUNS / f"pulse_{self._period:.6g}_s_{amplitude:.6g}_{unit}.csv"
        rows = (f"{time:.9g},{value:.9g}\n" for time, value in zip(self._period * periods, values, strict=True))
        write_text(path, "".join([f"time [s],elevation [{unit}]\n", *rows]))
        return path

    def case(self) -> Case:
        """Its cells and its steps suit the shortest period, and its zone the longest."""
        case, period = self.held, self._period
        shortest, longest = (self._in_regular_waves(pick(self.periods)).case for pick in (min, max))
        end = period * (_PULSE_PERIODS + _TAIL_PERIODS if self._is_pulse else _FORCED_PERIODS)
        assert case.open_sea and longest.open_sea
        case = case.replace(
            open_sea=longest.open_sea.replace(symmetry=case.open_sea.symmetry),
            mesh=shortest.mesh,
            time=case.time.replace(max_step=shortest.time.max_step, end=end),
        )
        if self.mode is None and self._is_pulse:
            path = self._pulse("m", self.amplitude)
            return case.replace(waves=MeasuredRecord(path=path, delay=period / 2, direction_deg=self.heading_deg))
        if self.mode is None:
            waves = RegularWaves(height=2 * self.amplitude, period=period, direction_deg=self.heading_deg)
            return case.replace(waves=waves, time=case.time.replace(end=None))
        bodies, (index, mode) = list(case.bodies), divmod(self.mode, 6)
        amplitude = float(self.amplitude / TO_SI[mode])
        motion = Motion(amplitude=amplitude, period=period, ramp=_RAMP_PERIODS * period)
        if self._is_pulse:
            motion = Motion(path=self._pulse("deg" if mode >= 3 else "m", amplitude), column=2)
        bodies[index] = bodies[index].replace(motion={COORDINATES[mode]: motion})
        return case.replace(bodies=bodies)

    def loads(self, problem: Problem, result: Result) -> tuple[Complexes, float]:
        """For each period, on every mode, per unit of motion or of wave. Also by what share they are unsure."""
        table, frequencies = result.timeseries, 2 * np.pi / np.array(self.periods)
        cause = table[INCIDENT] if self.mode is None else harmonics.by_mode(problem, table, loads=False)[:, self.mode]
        time, signals = table[TIME], np.column_stack([cause, harmonics.by_mode(problem, table, loads=True)])

        def ratios(stop: float) -> Complexes:
            if self._is_pulse:
                found = harmonics.transformed(time[time <= stop], signals[time <= stop], frequencies)
            else:
                start = stop - _FITTED_PERIODS * self._period
                found = harmonics.first_harmonic(time, signals, self._period, start, stop)[None]
            return found[:, 1:] / found[:, :1]

        found, levers = ratios(time[-1]), np.concatenate([np.repeat([1.0, hull.radius], 3) for hull in problem.hulls])
        change, size = (
            np.linalg.norm(each / levers, axis=1) for each in (ratios(time[-1] - self._period) - found, found)
        )
        return found, float((change / size).max())


def bands(held: Case, periods: Floats, runner: Runner) -> list[tuple[float, ...]]:
    """The periods in groups. Those of a group share one run, where that costs less than a run for each."""

    def cost(group: tuple[float, ...]) -> float:
        shortest, longest = (CaptiveTest(held, group, runner)._in_regular_waves(pick(group)) for pick in (min, max))
        fine = runner.model_of(longest.problem.case.replace(mesh=shortest.case.mesh))
        periods = _PULSE_PERIODS + _TAIL_PERIODS if len(group) > 1 else _FORCED_PERIODS
        return fine.size * periods * math.sqrt(min(group) * max(group)) / (shortest.case.time.max_step or 1.0)

    groups, left = [], sorted(periods.tolist())
    while left:
        group = tuple(period for period in left if period <= _WIDEST_BAND * left[0] * (1 + 1e-9))
        is_cheaper = len(group) > 3 and cost(group) < sum(cost((period,)) for period in group)
        groups.append(group if is_cheaper else group[:1])
        left = left[len(groups[-1]) :]
    return groups
