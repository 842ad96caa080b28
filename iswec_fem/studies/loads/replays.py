"""The worst events of a storm, run again by the flow model from the state that the linear one had before each."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from iswec_fem._arrays import FREEDOMS, Floats
from iswec_fem.case.tables import Case
from iswec_fem.device.advice import is_moored
from iswec_fem.device.bodies.body import Body
from iswec_fem.device.bodies.motion import COORDINATES
from iswec_fem.errors import RunError, refuse
from iswec_fem.models import with_model
from iswec_fem.results import channels
from iswec_fem.results.channels import TIME, Channel
from iswec_fem.results.window import Window
from iswec_fem.studies.loads import seas, statistics
from iswec_fem.studies.loads.statistics import Distribution
from iswec_fem.studies.loads.storms import BLOCK, Run, Storm
from iswec_fem.studies.runner import Outcome, Runner
from iswec_fem.studies.sites.sea_states import coarsened

# In peak periods: how far from the linear peaks the flow's is sought, and what a mooring's slow drift adds to the lead.
_REACH, _DRIFT = 1.25, (5.0, 8.0)
# An event takes in the peaks beside its own that rise so nearly as far, since the flow may rank them otherwise.
_RIVAL = 0.85
_FEWEST = 2


def refuse_what_keeps_time(case: Case) -> None:
    for number, body in enumerate(case.bodies, start=1):
        reason = 'follows the clock, which a replay sets back; use the model "linear" or "flow"'
        refuse(body.motion, f"body[{number}].motion", reason)
        refuse(any(each.spin_change for each in body.gyroscopes), f"body[{number}].gyroscope.spin_change", reason)


class Event(NamedTuple):
    block: int
    run: Run
    span: Floats
    """From when to when the flow's peak is sought, by the run's clock."""
    start: float
    """Of its replay."""
    case: Case


class Replays:
    """Of one response's greatest values in a storm, or of its least."""

    def __init__(self, runner: Runner, storm: Storm, response: Channel, side: int, count: int, coarsen: float) -> None:
        self._runner, self._storm, self._response, self._side, self._coarsen = runner, storm, response, side, coarsen
        name, side = self.screen = storm.screen(response, side)
        self._mean = (1 - 2 * side) * storm.mean(name)
        instants = [(run, time) for run in storm.runs for time in run.records[name].times[side]]
        self.events: list[Event] = []
        for block in np.argsort(-storm.peaks(name, side), kind="stable").tolist():
            run, time = instants[block]
            if not any(each.run is run and each.span[0] < time < each.span[1] for each in self.events):
                self.events.append(self._event(block, run, time))
            if len(self.events) == count:
                break

    def _event(self, block: int, run: Run, time: float) -> Event:
        table, model_of, (name, side) = run.outcome.result().timeseries, self._runner.model_of, self.screen
        model = model_of(coarsened(model_of, with_model(run.case, "flow"), self._coarsen))
        sea, times, rises = model.problem.sea, table[TIME], (1 - 2 * side) * table[name] - self._mean
        assert sea
        near = np.abs(times - time) < BLOCK / 2 * sea.period
        rivals = times[near & (rises >= _RIVAL * np.interp(time, times, rises))]
        span = np.array([rivals.min(initial=time), rivals.max(initial=time)]) + _REACH * sea.period * np.array([-1, 1])
        # The flow starts without the hull's own waves. That is least wrong in a lull, and slow drift remembers it.
        leads = np.linspace(*_DRIFT, 17) * sea.period * any(map(is_moored, model.problem.hulls))
        rows = np.maximum(np.searchsorted(times, span[0] - model.problem.place.arrival - leads) - 1, 0)
        row = rows[np.argmin([abs(np.dot(sea.amplitudes, sea.phases(each))) for each in times[rows]])]
        state, start = {name: float(values[row]) for name, values in table.items()}, float(times[row])
        case = seas.in_waves(model, sea.amplitudes * sea.phases(start), *(span[::-1] - start).tolist())
        return Event(block, run, span, start, case.replace(bodies=[_started(body, state) for body in case.bodies]))

    def finish(self, outcomes: list[Outcome]) -> None:
        """Take the flow's runs of the `events`."""
        self.outcomes, sign = outcomes, 1 - 2 * self._side
        self.peaks: dict[int, float] = {}
        """The flow's, by the blocks whose replays finished. The least has its sign turned."""
        means = []
        for event, outcome in zip(self.events, outcomes, strict=True):
            if outcome.summary:
                table = outcome.result().timeseries
                values, window = sign * table[self._response], Window(table[TIME], outcome.summary["window_s"][0], None)
                self.peaks[event.block] = window.extremes(values)[1]
                means.append(window.mean(values))
        if len(self.peaks) < _FEWEST:
            error = next(outcome.error for outcome in outcomes if not outcome.summary)
            raise RunError(f"too few replays finished for {self._response}; one says: {error}")
        self._base = self._mean if self.screen[0] == self._response else float(np.mean(means))

    @property
    def distribution(self) -> Distribution:
        rises, found = self._storm.peaks(*self.screen) - self._mean, np.array([*self.peaks.values()]) - self._base
        values, errors = statistics.corrected(rises, self._storm.blocks, list(self.peaks), found)
        return Distribution(self._base + values, errors)

    def histories(self) -> list[tuple[Floats, Floats]]:
        """Of the worst replay: its times and its response, and then the linear model's if it has that."""
        worst = [event.block for event in self.events].index(max(self.peaks, key=self.peaks.__getitem__))
        flow, linear = self.outcomes[worst].result().timeseries, self.events[worst].run.outcome.result().timeseries
        found, times = [(flow[TIME], flow[self._response])], linear[TIME] - self.events[worst].start
        shown = (times >= 0) & (times <= flow[TIME][-1])
        return found + ([(times[shown], linear[self._response][shown])] if self._response in linear else [])


def _started(body: Body, state: Mapping[str, float]) -> Body:
    """From a row of a time series."""
    free, gyroscopes = sorted(map(FREEDOMS.index, body.free)), []
    for number, gyroscope in enumerate(body.gyroscopes, start=1):
        angle, rate = (state[channels.gyroscope(body.name, number, key)] for key in ("precession", "precession_rate"))
        angle = math.copysign(min(abs(angle), gyroscope.max_precession_deg or math.inf), angle)
        gyroscopes.append(gyroscope.replace(initial_precession_deg=angle, initial_precession_rate_deg=rate))
    return body.replace(
        initial=body.initial | {COORDINATES[mode]: state[channels.motion(body.name, mode)] for mode in free},
        initial_rate={COORDINATES[mode]: state[channels.rate(body.name, mode)] for mode in free},
        gyroscopes=gyroscopes,
    )
