"""One elastic line at rest, over a level bed that has no friction.

The span grows with the horizontal tension, which is therefore found within a bracket, however slack or taut the line.
"""

import math

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.readers.moordyn import Line

# In units of the line's length and weight: a tension that is none, and the least give of an end on the bed.
_SLACK, _TOUCHING = 1e-30, 1e-6
# The weight of a line that has none, as a share of its axial stiffness.
_LEAST_WEIGHT = 1e-18


class _Catenary:
    """Its length and weight are 1. ``heights`` are those of its ends over the bed."""

    def __init__(self, span: float, rise: float, heights: list[float], stiffness: float) -> None:
        self._rise, self._heights, self._give = rise, heights, 1 / stiffness
        self.pull = _SLACK
        """The horizontal tension."""
        if self._span(_SLACK) < span:
            from scipy.optimize import brentq

            bracket = math.log(_SLACK), math.log(2 * span * stiffness)
            self.pull = math.exp(brentq(lambda power: self._span(math.exp(power)) - span, *bracket))
        self.across = self.pull / self._span(self.pull)
        """The stiffness out of its plane."""

    def _hanging(self, pull: float, height: float) -> float:
        """The length that hangs from this height to the bed."""
        stretch = 1 + pull * self._give
        gain = 2 * height / (stretch + math.sqrt(stretch**2 + 2 * height * self._give))
        return math.sqrt(gain * (gain + 2 * pull))

    def _span(self, pull: float) -> float:
        """It also sets the ``loads``, which are the downward forces on the ends."""
        self.loads = [self._hanging(pull, height) for height in self._heights]
        self._lying = 1 - sum(self.loads)
        if self._lying > 0:
            self._turn = sum(math.asinh(load / pull) for load in self.loads)
            return self._lying + pull * (self._turn + self._give)
        # The vertical tension in the middle. The rise is concave in it, so Newton's steps never overshoot.
        middle, change = 0.0, math.inf
        while change > 1e-13 * middle:
            low, high = middle - 0.5, middle + 0.5
            least, most = math.hypot(pull, low), math.hypot(pull, high)
            # The first form loses no digits when the line is nearly straight.
            sinh = 2 * middle / (high * least + low * most) if low > 0 else (high * least - low * most) / pull**2
            self._bend = sinh * pull**2 / (least * most)
            short = abs(self._rise) - middle * (2 / (least + most) + self._give)
            middle += (change := short / (self._bend + self._give))
        self.loads, self._turn = [-low, high] if self._rise > 0 else [high, -low], math.asinh(sinh)
        return pull * (self._turn + self._give)

    def stiffness(self) -> Floats:
        """How the pull and the two loads grow with the span and the two heights."""
        loads = np.array(self.loads)
        tensions = np.hypot(self.pull, loads)
        if self._lying > 0:
            sines = loads / tensions
            along = self._turn - sines.sum() + self._give if self.pull > _SLACK else 1 / _SLACK
            flexibility = np.diag([along, *sines + loads * self._give + _TOUCHING])
            flexibility[0, 1:] = flexibility[1:, 0] = self.pull / tensions - 1
            return np.linalg.inv(flexibility)
        rises = np.array([[1, 0, 0], [0, -1, 1]])
        mixed = self.pull * (loads[0] - loads[1]) / tensions.prod() / tensions.sum()
        flexibility = np.array([[self._turn - self._bend, mixed], [mixed, self._bend]]) + self._give * np.eye(2)
        return rises.T @ np.linalg.inv(flexibility) @ rises


def line_pulls(line: Line, ends: Floats, bed: float) -> tuple[Floats, Floats]:
    """The forces on a line's two ends, and its stiffness between them as a matrix of six rows.

    The bed is lowered to an end that is under it. A line that floats is one that sinks, upside down and with no bed.
    """
    weight = max(abs(line.weight) * line.length, _LEAST_WEIGHT * line.axial_stiffness)
    up = math.copysign(1.0, line.weight)
    x, y, z = ((ends[1] - ends[0]) / line.length).tolist()
    heights = (ends[:, 2] - min(bed, *ends[:, 2])) / line.length if up > 0 else np.full(2, np.inf)
    span, heights = math.hypot(x, y), np.minimum(heights, 1 / _LEAST_WEIGHT)
    shape = _Catenary(span, up * z, heights.tolist(), line.axial_stiffness / weight)
    x, y = (x / span, y / span) if span else (1.0, 0.0)
    # How the ends' six coordinates change the span and the two heights.
    changes, aside = np.array([[-x, -y, 0, x, y, 0], [0, 0, up, 0, 0, 0], [0, 0, 0, 0, 0, up]]), [y, -x, 0, -y, x, 0]
    stiffness = changes.T @ shape.stiffness() @ changes + shape.across * np.outer(aside, aside)
    return -weight * ([shape.pull, *shape.loads] @ changes).reshape(2, 3), weight / line.length * stiffness
