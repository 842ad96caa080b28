"""Whether a run in regular waves has settled, and how far its figures may yet move."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from iswec_fem._arrays import FREEDOMS, MODES, Complexes
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.figures import absorbed_power, mooring_lines
from iswec_fem.results.rows import probe_channels
from iswec_fem.results.window import BLOCKS, Records, Window


def settled_periods(time: float, period: float) -> int:
    """How many of a run's last periods are judged and averaged: about a third, in equal blocks."""
    return BLOCKS * max(1, round(int(time / period + 0.05) / (3 * BLOCKS)))


def unsteadiness(problem: Problem, records: Records) -> float:
    """How far any figure has lately moved or is set to move, as a share of the largest of its kind."""
    time, period = records[channels.TIME], problem.period
    bounds = time[-1] - period * np.linspace(settled_periods(time[-1], period), 0, BLOCKS + 1)
    if bounds[0] < max(problem.average_from - 0.05 * period, 0.0):
        return np.inf
    blocks = [Window(time, start, period, stop) for start, stop in pairwise(bounds)]
    ahead = round(2 * time[-1] / (bounds[1] - bounds[0]))
    found = [0.0]
    for kind in map(np.array, _kinds(problem, records, blocks)):
        found += [_change(values, ahead) / np.abs(kind).max() for values in kind] if np.any(kind) else []
    return float(max(found))


def _change(values: Complexes, ahead: int) -> float:
    """Their range or, if that is more, how far from their mean they would go in so many blocks.

    What is left of a start dies away as a damped oscillation, so each change is the last one times a complex ratio.
    That of a beat turns, and that of a slow drift is near one.
    """
    steps = np.diff(values)
    ratio = complex(np.vdot(steps[:-1], steps[1:]) / (np.vdot(steps[:-1], steps[:-1]) or 1.0))
    coming = values[-1] + steps[-1] * np.cumsum((ratio / max(abs(ratio), 1.0)) ** np.arange(1, ahead + 1))
    return float(max(np.abs(values - values[:, None]).max(), np.abs(coming - values.mean()).max()))


def _kinds(problem: Problem, records: Records, blocks: list[Window]) -> Iterator[list[list[complex]]]:
    """For each kind of figure, each one's values in the blocks. A harmonic keeps its phase, which shows a beat."""
    case, sea = problem.case, problem.sea
    assert sea

    def harmonics(channel: channels.Channel, scale: float = 1.0) -> list[complex]:
        """A body that drifts meets the waves at the phase that they have where it is."""
        shifts = [records.get(channels.motion(channel.owner, axis)) for axis in range(2)]
        lags = sum(k * shift for k, shift in zip(sea.wavevectors[0], shifts, strict=True) if shift is not None)
        return [scale * block.first_harmonic(records[channel], lags + 0 * block.time) for block in blocks]

    yield [[block.mean(absorbed_power(records, name)) for block in blocks] for name in case._names]
    motions, loads, precessions, tensions = [], [], [], []
    for hull in problem.hulls:
        # A turn counts by how far it moves the hull's ends.
        for mode in MODES[problem.dimension]:
            if FREEDOMS[mode] in hull.body.free:
                motions.append(harmonics(channels.motion(hull.name, mode), np.radians(hull.radius) if mode > 2 else 1))
            elif not hull.body.free:
                loads.append(harmonics(channels.load(hull.name, mode), 1 / hull.radius if mode > 2 else 1))
        precessions += [
            harmonics(channels.gyroscope(hull.name, n + 1, "precession")) for n in range(len(hull.gyroscopes))
        ]
        tensions += [records[channels.tension(hull.name, line)] for line in mooring_lines(records, hull.name)]
    yield from (motions, loads, precessions)
    yield [[block.extremes(tension)[1] for block in blocks] for tension in tensions]
    yield [*map(harmonics, [*probe_channels(case), *(channels.pressure(chamber.name) for chamber in case.chambers)])]
    # The incident wave sets the scale, since a gauge may stand at a node or in a shadow.
    levels = [harmonics(channels.gauge(number + 1)) for number in range(len(case.output.gauges))]
    yield [*levels, [sea.height / 2] * len(blocks)]


def unsettled(found: float, periods: float) -> str:
    how = f"its figures may yet move by {100 * found:.2g} %" if np.isfinite(found) else "it is too short to judge"
    return f"The run has not become steady in {periods:.0f} periods: {how}. Resume it with a later end to see more."
