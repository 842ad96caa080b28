"""Whether a run in regular waves has settled, and how sure its mean power is."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from iswec_fem._arrays import FREEDOMS, MODES, Floats
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.figures import absorbed_power
from iswec_fem.results.window import BLOCKS, Records, Window


def _whole_periods(time: float, period: float) -> int:
    return int(time / period + 0.05)


def settled_periods(time: float, period: float) -> int:
    """How many of a run's last periods are judged and averaged: about a third, in equal blocks."""
    return BLOCKS * max(1, round(_whole_periods(time, period) / (3 * BLOCKS)))


def unsteadiness(problem: Problem, records: Records) -> float:
    """The largest range of any power, motion or force over the blocks, as a share of the largest of its kind."""
    time = records[channels.TIME]
    if _whole_periods(time[-1], problem.period) < problem.place.arrival / problem.period + BLOCKS - 1e-6:
        return np.inf
    bounds = time[-1] - problem.period * np.linspace(settled_periods(time[-1], problem.period), 0, BLOCKS + 1)
    if bounds[0] < 0:
        return np.inf
    blocks = [Window(time, start, problem.period, stop) for start, stop in pairwise(bounds)]
    powers, *swings = _signals(problem, records)
    kinds = [[[block.mean(values) for block in blocks] for values in powers]]
    kinds += [[[block.first_harmonic(values) for block in blocks] for values in kind] for kind in swings]
    return float(max((np.ptp(kind, axis=1).max() / np.abs(kind).max() for kind in kinds if np.any(kind)), default=0))


def unsettled(found: float, periods: float) -> str:
    how = f"its figures still vary by {100 * found:.2g} %" if np.isfinite(found) else "it is too short to judge"
    return f"The run has not become steady in {periods:.0f} periods: {how}. Resume it with a later end to see more."


def _signals(problem: Problem, records: Records) -> Sequence[list[Floats]]:
    """Powers, motions, and if there is no power the forces. A turn counts by how far it moves a hull's ends."""
    case, motions, forces = problem.case, [], []
    powers = [absorbed_power(records, name) for name in case._names]
    for hull in problem.hulls:
        for mode in MODES[problem.dimension]:
            if FREEDOMS[mode] in hull.body.free:
                motion = records[channels.motion(hull.name, mode)]
                motions.append(motion if mode < 3 else np.radians(motion) * hull.radius)
            elif not hull.body.free:
                forces.append(records[channels.load(hull.name, mode)] / (1.0 if mode < 3 else hull.radius))
    levels = (
        [] if problem.hulls else [records[channels.gauge(number + 1)] for number in range(len(problem.place.gauges))]
    )
    return powers, motions, [] if np.any(powers) else forces, levels
