"""Whether a run in regular waves has settled, and how sure its mean power is."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from iswec_fem._arrays import FREEDOMS, MODES, Floats
from iswec_fem.problem.problem import Plan
from iswec_fem.results.channels import gauge_column
from iswec_fem.results.statistics import BLOCKS, Table, Window


def _whole_periods(time: float, period: float) -> int:
    return int(time / period + 0.05)


def settled_periods(time: float, period: float) -> int:
    """How many of a run's last periods are judged and averaged: about a third, in equal blocks."""
    return BLOCKS * max(1, round(_whole_periods(time, period) / (3 * BLOCKS)))


def unsteadiness(plan: Plan, table: Table) -> float:
    """The largest range of any power, motion or force over the blocks, as a share of the largest of its kind."""
    time = table["time_s"]
    if _whole_periods(time[-1], plan.period) < plan.arrival / plan.period + BLOCKS - 1e-6:
        return np.inf
    bounds = time[-1] - plan.period * np.linspace(settled_periods(time[-1], plan.period), 0, BLOCKS + 1)
    if bounds[0] < 0:
        return np.inf
    blocks = [Window(time, start, plan.period, stop) for start, stop in pairwise(bounds)]
    powers, *swings = _signals(plan, table)
    kinds = [[[block.mean(values) for block in blocks] for values in powers]]
    kinds += [[[block.first_harmonic(values) for block in blocks] for values in kind] for kind in swings]
    return float(max((np.ptp(kind, axis=1).max() / np.abs(kind).max() for kind in kinds if np.any(kind)), default=0))


def unsettled(found: float, periods: float) -> str:
    how = f"its figures still vary by {100 * found:.2g} %" if np.isfinite(found) else "it is too short to judge"
    return f"The run has not become steady in {periods:.0f} periods: {how}. Resume it with a later end to see more."


def _signals(plan: Plan, table: Table) -> Sequence[list[Floats]]:
    """Powers, motions, and if there is no power the forces. A turn counts by how far it moves a hull's ends."""
    names = [joint.name for joint in plan.case.joints] + [chamber.name for chamber in plan.case.chambers]
    powers, motions, forces = [table[f"{name}_power_w"] for name in names], [], []
    for hull in plan.hulls:
        name = hull.name
        powers.append(table[f"{name}_power_pto_w"] + table[f"{name}_power_damper_w"])
        for mode in MODES[plan.dimension]:
            axis = "xyz"[mode % 3]
            if FREEDOMS[mode] in hull.body.free:
                motion = table[f"{name}_{FREEDOMS[mode]}_{'m' if mode < 3 else 'deg'}"]
                motions.append(motion if mode < 3 else np.radians(motion) * hull.radius)
            elif not hull.body.free:
                forces.append(
                    table[f"{name}_force_{axis}_n"] if mode < 3 else table[f"{name}_torque_{axis}_n_m"] / hull.radius
                )
    levels = [] if plan.hulls else [table[gauge_column(number + 1)] for number in range(len(plan.gauges))]
    return powers, motions, [] if np.any(powers) else forces, levels
