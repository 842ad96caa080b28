"""Whether a run in regular waves has settled, and how far its figures may yet move."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from iswec_fem._arrays import FREEDOMS, MODES
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.channels import Channel
from iswec_fem.results.figures import absorbed_power, mooring_lines
from iswec_fem.results.rows import probe_channels
from iswec_fem.results.window import BLOCKS, Records, Window

type Changes = dict[Channel, float]
"""Each as a share of the largest figure of its kind."""


def settled_periods(time: float, period: float) -> int:
    """How many of a run's last periods are judged and averaged: about a third, in equal blocks."""
    return BLOCKS * max(1, round(int(time / period + 0.05) / (3 * BLOCKS)))


def unsteadiness(problem: Problem, records: Records) -> tuple[Changes, Changes]:
    """Of the figures that the run waits for, and of the rest: the loads on fixed bodies in a case that absorbs power.

    It is judged a period earlier as well, since any figure that wanders stands still for a moment.
    """
    end = records[channels.TIME][-1]
    now, before = (_Blocks(problem, records, stop) for stop in (end, end - problem.period))
    if before.start < max(problem.average_from - 0.05 * problem.period, 0.0):
        return {channels.TIME: np.inf}, {}
    (judged, loads), (earlier, _) = now.changes(), before.changes()
    judged = {channel: max(change, earlier.get(channel, 0.0)) for channel, change in judged.items()}
    return (
        (judged, loads)
        if any(np.any(absorbed_power(records, name)) for name in problem.case._names)
        else (judged | loads, {})
    )


class _Blocks:
    def __init__(self, problem: Problem, records: Records, end: float) -> None:
        self._problem, self._records, period = problem, records, problem.period
        self.start = end - period * settled_periods(end, period)
        self._window = Window(records[channels.TIME], self.start, period, end)
        self._blocks = self._window.blocks(BLOCKS, period)

    def changes(self) -> tuple[Changes, Changes]:
        problem, case, records, blocks = self._problem, self._problem.case, self._records, self._blocks
        motions, loads, precessions, tensions = {}, {}, dict[Channel, float](), {}
        for hull in problem.hulls:
            # A turn counts by how far it moves the hull's ends.
            for mode in MODES[problem.dimension]:
                if FREEDOMS[mode] in hull.body.free:
                    motions[channels.motion(hull.name, mode)] = np.radians(hull.radius) if mode > 2 else 1.0
                elif not hull.body.free:
                    loads[channels.load(hull.name, mode)] = 1 / hull.radius if mode > 2 else 1.0
            precessions |= {
                channels.gyroscope(hull.name, n + 1, "precession"): 1.0 for n in range(len(hull.gyroscopes))
            }
            for tension in (channels.tension(hull.name, line) for line in mooring_lines(records, hull.name)):
                tensions[tension] = [block.extremes(records[tension])[1] for block in blocks]
        powers = {
            channels.power(name): [block.mean(absorbed_power(records, name)) for block in blocks]
            for name in case._names
        }
        pressures = [*probe_channels(case), *(channels.pressure(chamber.name) for chamber in case.chambers)]
        gauges = [channels.gauge(number + 1) for number in range(len(case.output.gauges))]
        # A mooring's slow drift may hardly have begun to show, so its trend counts too.
        found = _shares(powers, np.ptp) | _shares(tensions, lambda each: max(np.ptp(each), self._window.trend(each)))
        found |= self._swings(motions) | self._swings(precessions)
        # A gauge may stand at a node or in a shadow, so the incident wave sets the scale.
        found |= self._swings(dict.fromkeys(gauges, 1.0), problem.sea.height / 2 if problem.sea else 0.0)
        return found | self._swings(dict.fromkeys(pressures, 1.0)), self._swings(loads)

    def _swings(self, scales: Mapping[Channel, float], least: float = 0.0) -> Changes:
        """The range of the first harmonic with its phase, which goes on turning at the top of a beat."""
        found = {channel: scale * self._harmonics(channel) for channel, scale in scales.items()}
        return _shares(found, lambda each: np.abs(each - each[:, None]).max(), least)

    def _harmonics(self, channel: Channel) -> np.ndarray:
        """A body that drifts meets the waves at the phase that they have where it is."""
        sea, records, still = self._problem.sea, self._records, 0 * self._records[channels.TIME]
        assert sea
        lags = sea.wavevectors[0] @ [records.get(channels.motion(channel.owner, axis), still) for axis in range(2)]
        return np.array([block.first_harmonic(records[channel], lags) for block in self._blocks])


def _shares(figures: Mapping[Channel, Any], change: Callable[[Any], float], least: float = 0.0) -> Changes:
    largest = np.abs([*figures.values()]).max(initial=least)
    return {channel: float(change(values) / largest) for channel, values in figures.items() if largest}


def unsettled(changes: Changes, within: float, periods: float) -> list[str]:
    """A warning of the worst, if it has not settled."""
    worst = max(changes, key=changes.__getitem__, default=None)
    if worst is None or changes[worst] < within:
        return []
    how = (
        f"{worst} may yet move by {100 * changes[worst]:.2g} %"
        if np.isfinite(changes[worst])
        else "it is too short to judge"
    )
    return [
        f"Some figures have not become steady in {periods:.0f} periods: {how}. Resume with a later end to see more."
    ]
