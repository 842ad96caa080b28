"""Figures from one run of the paper's studies."""

from dataclasses import dataclass

import numpy as np

import iswec_fem as iswec
from benchmarks.paper.runs import PAPER_WINDOW, REPEAT, SETTLED, Run
from benchmarks.signals import Floats

type Span = tuple[float, float]


@dataclass(frozen=True)
class Record:
    run: Run
    result: iswec.Result

    @property
    def time(self) -> Floats:
        return self.result.timeseries["time_s"]

    @property
    def span(self) -> Span:
        """Whole periods of regular waves, or one whole repeat of the irregular sea."""
        summary = self.result.summary
        if not summary["waves"]["regular"]:
            return SETTLED, SETTLED + REPEAT
        return tuple(summary["window_s"]) if self.run.study == "length" else PAPER_WINDOW

    def column(self, name: str, span: Span | None = None) -> Floats:
        """Evenly sampled over a span."""
        times = np.linspace(*(span or self.span), 4000, endpoint=False)
        return np.interp(times, self.time, self.result.timeseries[f"hull_{name}"])

    def power(self, stage: str = "pto", span: Span | None = None) -> float:
        return float(self.column(f"power_{stage}_w", span).mean())

    def largest(self, name: str, span: Span | None = None) -> float:
        return float(np.abs(self.column(name, span)).max())

    def amplitude(self, name: str, span: Span | None = None) -> float:
        """Half the range: in regular waves, the mean over the cycles."""
        waves, (start, stop) = self.result.summary["waves"], span or self.span
        cycles = round((stop - start) / waves["period_s"]) if waves["regular"] else 1
        return float(np.mean([np.ptp(cycle) for cycle in np.array_split(self.column(name, span), cycles)]) / 2)

    @property
    def capture_percent(self) -> float:
        return 100 * self.power() / self.result.summary["waves"]["power_w_m"]


def select(records: list[Record], study: str, series: str | None = None) -> list[Record]:
    return [record for record in records if record.run.study == study and series in (None, record.run.series)]
