"""The water's answer to the bodies' own motion: the added mass and the memory of Cummins's equation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.models.linear.passive_fit import Fit

_COMPLEX = ("states", "poles", "residues")


class Radiation:
    """The load is the rate at which the water's momentum falls, from the middle of one step to that of the next.

    Each pole's state follows the trapezoidal rule, which keeps the fit passive for steps of any length.
    """

    def __init__(self, fit: Fit) -> None:
        self._fit, self._kick = fit, 0.0
        self.speeds = np.zeros(len(fit.mass))
        """Of the modes, over the last step that it has accepted."""
        self._states = np.zeros((len(fit.poles), len(fit.mass)), complex)
        self._residues = np.hstack([np.zeros((len(fit.mass), 0)), *fit.residues])

    def response(self, kick: float) -> tuple[Floats, Floats]:
        """The loads if the modes stop, and how much less they are for each unit of their new speeds."""
        if kick != self._kick:
            poles, self._kick = self._fit.poles[:, None], kick
            self._gains = kick / (2 - kick * poles)
            self._losses = 2 * self._gains * poles
            self._impedance = (self._fit.mass + np.tensordot(self._gains[:, 0], self._fit.residues, 1).real) / kick
        self._changes = self._losses * self._states + self._gains * self.speeds
        return (self._fit.mass @ self.speeds - (self._residues @ self._changes.ravel()).real) / kick, self._impedance

    def accept(self, speeds: Floats) -> None:
        self._states += self._changes + self._gains * speeds
        self.speeds = speeds

    def saved(self) -> dict[str, Any]:
        """With the fit, since another machine's may have other poles."""
        parts = zip(_COMPLEX, (self._states, self._fit.poles, self._fit.residues), strict=True)
        saved = {name: [values.real.tolist(), values.imag.tolist()] for name, values in parts}
        return saved | {"speeds": self.speeds.tolist(), "mass": self._fit.mass.tolist()}

    def restored(self, saved: Mapping[str, Any]) -> "Radiation":
        states, poles, residues = (np.array(saved[key][0]) + 1j * np.array(saved[key][1]) for key in _COMPLEX)
        mass = np.array(saved["mass"])
        other = Radiation(self._fit._replace(mass=mass, poles=poles, residues=residues.reshape(-1, *mass.shape)))
        other.speeds, other._states = np.array(saved["speeds"]), states.reshape(-1, len(mass))
        return other
