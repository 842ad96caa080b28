"""Statistics of a record, over the time that is averaged."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.results.channels import TIME, motion

type Records = Mapping[str, Floats]
BLOCKS = 4
"""A window is split into so many parts, to see how far they disagree."""
_PERIODS_PER_BATCH = 4
# A period of encounter that differs from the waves' by a smaller share than this is taken as theirs.
_LEAST_DOPPLER_SHIFT = 0.003


class Window:
    """The time over which figures are taken: in regular waves, the whole periods that end with the record."""

    def __init__(self, time: Floats, start: float, period: float | None, stop: float | None = None) -> None:
        self.time, self.stop = time, float(time[-1] if stop is None else stop)
        cycles = math.floor((self.stop - start) / period + 1e-4) if period else 0
        self.start = (
            max(self.stop - cycles * period, float(time[0])) if period and cycles else max(start, float(time[0]))
        )
        self.cycles, self._period = cycles, period

    @classmethod
    def of(cls, summary: Mapping[str, Any], records: Records) -> "Window | None":
        """None if the record ends before the averaging starts."""
        time, start, waves = records.get(TIME, np.zeros(0)), summary["case"]["time"]["average_from"], summary["waves"]
        if len(time) < 2 or time[-1] <= start:
            return None
        return cls(time, start, waves["period_s"] if waves and waves["regular"] else None)

    def of_body(self, summary: Mapping[str, Any], body: Mapping[str, Any], records: Records) -> "Window":
        """In whole periods of encounter, if the body travels. It has none if it is driven at another period."""
        if not self.cycles or not self._period:
            return self
        driven = {
            each.get("period", math.inf) for each in body["motion"].values() if each["amplitude"] or "path" in each
        }
        if any(not math.isclose(period, self._period, rel_tol=_LEAST_DOPPLER_SHIFT) for period in driven):
            return Window(self.time, self.start, None)
        heading = math.radians(summary["case"]["waves"].get("direction_deg", 0.0))
        surge, sway = (records.get(motion(body["name"], axis), 0 * self.time) for axis in range(2))
        travel = np.interp([self.start, self.stop], self.time, surge * math.cos(heading) + sway * math.sin(heading))
        shift = np.diff(travel)[0] / summary["waves"]["wavelength_m"] / self.cycles
        if abs(shift) < _LEAST_DOPPLER_SHIFT:
            return self
        period = self._period / max(abs(1 - shift), 1e-9)
        # It may start a little earlier, rather than lose a whole period to a slight drift.
        return Window(self.time, max(self.start - min(period, self._period) / 4, self.time[0]), period)

    def _between(self, values: Floats, start: float, stop: float) -> tuple[Floats, Floats]:
        times = np.concatenate([[start], self.time[(self.time > start) & (self.time < stop)], [stop]])
        return times, np.interp(times, self.time, values)

    def mean(self, values: Floats) -> float:
        times, inside = self._between(values, self.start, self.stop)
        return float(np.trapezoid(inside, times) / (self.stop - self.start))

    def amplitude(self, values: Floats) -> float:
        """Half the range: in regular waves the mean over the cycles, less any drift."""
        if not self.cycles:
            return float(np.ptp(self._between(values, self.start, self.stop)[1]) / 2)
        drift = np.diff(np.interp([self.start, self.stop], self.time, values))[0] / (self.stop - self.start)
        level, bounds = values - drift * self.time, np.linspace(self.start, self.stop, self.cycles + 1)
        return float(np.mean([np.ptp(self._between(level, *cycle)[1]) for cycle in pairwise(bounds)]) / 2)

    def extremes(self, values: Floats) -> tuple[float, float]:
        inside = self._between(values, self.start, self.stop)[1]
        return float(inside.min()), float(inside.max())

    def first_harmonic(self, values: Floats, lags: Floats) -> complex:
        """Its complex amplitude in regular waves, less any drift, against a phase that ``lags`` the clock's."""
        assert self._period
        times = np.linspace(self.start, self.stop, 64 * self.cycles + 1)
        lag = np.interp(times, self.time, lags)
        phases = 2 * np.pi * times / self._period - lag.mean() - (lag[-1] - lag[0]) * np.linspace(-0.5, 0.5, len(times))
        waves = [part(order * phases) for order in (1, 2, 3) for part in (np.cos, np.sin)]
        basis = np.column_stack([np.ones(len(times) - 1), np.diff(waves).T])
        return complex(*np.linalg.lstsq(basis, np.diff(np.interp(times, self.time, values)))[0][1:3])

    def blocks(self, count: int, period: float) -> list["Window"]:
        """Its last parts of equal length, which in regular waves are whole periods."""
        length = self.cycles // count * period if self.cycles else (self.stop - self.start) / count
        bounds = self.stop - length * np.arange(count, -1, -1)
        return [Window(self.time, start, self._period, stop) for start, stop in pairwise(bounds)]

    def trend(self, figures: Sequence[float]) -> float:
        """How far the figures of its blocks would go, by the middle of what a run three times as long averages."""
        slope = np.polyfit(np.arange(len(figures)) * (self.stop - self.start) / len(figures), figures, 1)[0]
        return float(abs(slope) * (2.5 * self.stop - (self.start + self.stop) / 2))

    def uncertainty(self, values: Floats, period: float, with_trend: bool = False) -> float | None:
        """Of the mean. In regular waves it is the range over the blocks, and else the standard error of batches."""
        count = min(self.cycles, BLOCKS) or int((self.stop - self.start) / period / _PERIODS_PER_BATCH)
        if count < 2:
            return None
        means = [block.mean(values) for block in self.blocks(count, self._period or period)]
        spread = np.ptp(means) if self.cycles else np.std(means, ddof=1) / math.sqrt(count)
        return max(float(spread), with_trend * self.trend(means))

    def significant_height(self, values: Floats) -> float:
        return 4 * math.sqrt(self.mean((values - self.mean(values)) ** 2))
