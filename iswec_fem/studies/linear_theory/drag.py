"""The linear and quadratic drag of one motion, from the damping that it meets at several amplitudes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from iswec_fem._arrays import Floats

# A force C v |v| takes as much in a cycle as a damper of this times C V, for the speed's amplitude V.
_EQUIVALENT = 8 / (3 * math.pi)


@dataclass(frozen=True)
class Drag:
    """``impedance`` is the load that a unit of the motion needs at this ``period``, without drag."""

    period: float
    impedance: complex
    amplitudes: Floats
    damping: Floats
    """Beyond that of radiation, at each amplitude."""
    in_waves: bool = False

    @property
    def _frequency(self) -> float:
        return 2 * math.pi / self.period

    @property
    def speeds(self) -> Floats:
        return self._frequency * self.amplitudes

    @cached_property
    def weights(self) -> Floats:
        """The linear and the quadratic one. A single amplitude gives only the second."""
        linear = np.full(len(self.speeds), float(len(self.speeds) > 1))
        return nnls(np.column_stack([linear, _EQUIVALENT * self.speeds]), self.damping)[0]

    @property
    def fitted(self) -> Floats:
        return self.weights[0] + _EQUIVALENT * self.weights[1] * self.speeds

    @property
    def rules_the_motion(self) -> bool:
        """As it does at a resonance that radiates little."""
        return bool(self._frequency * self.fitted.max() > abs(self.impedance))

    @property
    def loads_needed(self) -> Floats:
        """To reach each amplitude."""
        return self.amplitudes * np.abs(self.impedance - 1j * self._frequency * self.fitted)

    def matching(self, amplitudes: Floats) -> "Drag":
        """That with which waves that bring the `loads_needed` give these amplitudes instead."""
        resistance = np.sqrt(np.maximum((self.loads_needed / amplitudes) ** 2 - self.impedance.real**2, 0.0))
        damping = (resistance + self.impedance.imag) / self._frequency
        return replace(self, amplitudes=amplitudes, damping=damping, in_waves=True)
