"""One elastic line at rest, over a level bed that has no friction.

The span grows with the horizontal tension, which is therefore found within a bracket, however slack or taut the line.
Within this file a line's length and weight are 1, its ``pull`` is that tension, and its ``give`` is one over its axial
stiffness. Its ends have ``heights`` over the bed, and bear downward loads.
"""

import math

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem._compiled import compiled, inlined
from iswec_fem.readers.moordyn import Line

# A tension that is none, and the least give of an end on the bed.
_SLACK, _TOUCHING = 1e-30, 1e-6
# The weight of a line that has none, as a share of its axial stiffness.
_LEAST_WEIGHT = 1e-18
_HALVINGS = 50


@inlined
def _hanging(pull: float, height: float, give: float) -> float:
    """The length that hangs from this height to the bed."""
    stretch = 1 + pull * give
    gain = 2 * height / (stretch + math.sqrt(stretch**2 + 2 * height * give))
    return math.sqrt(gain * (gain + 2 * pull))


@inlined
def _shape(pull: float, rise: float, heights: tuple[float, float], give: float) -> tuple[float, ...]:
    """Its span, its ends' two loads, its turn, and its bend, which is negative if some of it lies on the bed."""
    first, second = _hanging(pull, heights[0], give), _hanging(pull, heights[1], give)
    if first + second < 1:
        turn = math.asinh(first / pull) + math.asinh(second / pull)
        return 1 - first - second + pull * (turn + give), first, second, turn, -1.0
    # The vertical tension in the middle. The rise is concave in it, so Newton's steps never overshoot.
    middle, change, low, high, sinh, bend = 0.0, math.inf, 0.0, 0.0, 0.0, 0.0
    while change > 1e-13 * middle:
        low, high = middle - 0.5, middle + 0.5
        least, most = math.hypot(pull, low), math.hypot(pull, high)
        # The first form loses no digits when the line is nearly straight.
        sinh = 2 * middle / (high * least + low * most) if low > 0 else (high * least - low * most) / pull**2
        bend = sinh * pull**2 / (least * most)
        change = (abs(rise) - middle * (2 / (least + most) + give)) / (bend + give)
        middle += change
    first, second = (-low, high) if rise > 0 else (high, -low)
    return pull * (math.asinh(sinh) + give), first, second, math.asinh(sinh), bend


@inlined
def _stiffness(pull: float, loads: Floats, turn: float, bend: float, give: float) -> Floats:
    """How the pull and the two loads grow with the span and the two heights."""
    tensions, matrix = np.hypot(pull, loads), np.zeros((3, 3))
    if bend < 0:
        sines = loads / tensions
        lifts = sines + loads * give + _TOUCHING
        ways = np.array([1.0, (1 - pull / tensions[0]) / lifts[0], (1 - pull / tensions[1]) / lifts[1]])
        along = turn - sines.sum() + give - (ways[1:] ** 2 * lifts).sum() if pull > _SLACK else 1 / _SLACK
        matrix[1, 1], matrix[2, 2] = 1 / lifts[0], 1 / lifts[1]
    else:
        mixed = pull * (loads[0] - loads[1]) / tensions.prod() / tensions.sum()
        ways = np.array([1.0, mixed / (bend + give), -mixed / (bend + give)])
        along = turn - bend + give - mixed * ways[1]
        matrix[1, 1] = matrix[2, 2] = 1 / (bend + give)
        matrix[1, 2] = matrix[2, 1] = -1 / (bend + give)
    return matrix + np.outer(ways, ways) / along


@compiled
def add_pulls(lines: Floats, ends: np.ndarray, points: Floats, pulls: Floats, matrix: Floats) -> None:
    """Set the ``pulls`` on each line's two ends, and add its stiffness to the ``matrix`` of all the points.

    A line's row is its length, weight, axial stiffness and bed. The bed is lowered to an end that is under it. A line
    that floats is one that sinks, upside down and with no bed.
    """
    for n in range(len(lines)):
        length, start, end = lines[n, 0], points[ends[n, 0]], points[ends[n, 1]]
        weight, up = max(abs(lines[n, 1]) * length, _LEAST_WEIGHT * lines[n, 2]), math.copysign(1.0, lines[n, 1])
        x, y, z = (end[0] - start[0]) / length, (end[1] - start[1]) / length, (end[2] - start[2]) / length
        bed, top = min(lines[n, 3], start[2], end[2]) if up > 0 else -math.inf, 1 / _LEAST_WEIGHT
        heights = min((start[2] - bed) / length, top), min((end[2] - bed) / length, top)
        span, give, pull, most = math.hypot(x, y), weight / lines[n, 2], _SLACK, 0.0
        if _shape(_SLACK, up * z, heights, give)[0] < span:
            most = 2 * span / give
            for _ in range(_HALVINGS):
                trial = math.sqrt(pull * most)
                pull, most = (trial, most) if _shape(trial, up * z, heights, give)[0] < span else (pull, trial)
        reach, first, second, turn, bend = _shape(pull, up * z, heights, give)
        own, sizes = _stiffness(pull, np.array([first, second]), turn, bend, give), (pull, first, second)
        x, y = (x / span, y / span) if span else (1.0, 0.0)
        # For each of the ends' six coordinates: which of the span and the heights it changes, and by how much.
        which, changes, aside = (0, 0, 1, 0, 0, 2), (-x, -y, up, x, y, up), (y, -x, 0.0, -y, x, 0.0)
        for i in range(6):
            pulls[n, i // 3, i % 3] = -weight * sizes[which[i]] * changes[i]
            for j in range(6):
                entry = changes[i] * own[which[i], which[j]] * changes[j] + pull / reach * aside[i] * aside[j]
                matrix[3 * ends[n, i // 3] + i % 3, 3 * ends[n, j // 3] + j % 3] += weight / length * entry


def line_pulls(line: Line, ends: Floats, bed: float) -> tuple[Floats, Floats]:
    """Those of one line, and its stiffness between its two ends."""
    figures, pulls, matrix = (
        [[line.length, line.weight, line.axial_stiffness, bed]],
        np.empty((1, 2, 3)),
        np.zeros((6, 6)),
    )
    add_pulls(np.array(figures, float), np.array([[0, 1]]), np.array(ends, float), pulls, matrix)
    return pulls[0], matrix
