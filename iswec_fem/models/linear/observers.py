"""The waves that the bodies' motion makes at gauges and probes, as weighted sums of their past speeds."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.models.linear.hydrodynamics import Hydrodynamics
from iswec_fem.waves import linear

# The highest frequency that is followed, over the problem's own, and the periods that the water remembers.
_HIGHEST, _MEMORY = 4.0, 8.0
_SAMPLES_PER_PERIOD, _MOST_SAMPLES = 4, 1200


class RadiatedHeads:
    """The weights are fitted to the coefficients by least squares. Poles could not carry the delays."""

    def __init__(self, known: Hydrodynamics) -> None:
        heads, place, period = known.coefficients.heads, known.problem.place, known.problem.period
        assert heads is not None
        self._moving = np.flatnonzero(known.fit.mass.any(axis=0) | known.fit.residues.any(axis=(0, 1)))
        top = min(_HIGHEST * 2 * np.pi / period, known.coefficients.frequencies[-1])
        paths = np.hypot(*(known.observers[:, :2] - known.places[0]).T)
        span = _MEMORY * period + paths.max() / linear.group_velocity(2 * np.pi / top, place.depth, place.gravity)
        interval = 2 * np.pi / top / _SAMPLES_PER_PERIOD
        self._lags = interval * np.arange(min(math.ceil(span / interval), _MOST_SAMPLES))
        frequencies = np.linspace(0, np.pi / interval, 2 * len(self._lags) + 1)[1:]
        # Above the top the heads fade, and count for little.
        fading = np.cos(np.pi / 2 * np.clip(4 * (frequencies / top - 0.75), 0, 1)) ** 2
        wanted = known.of_motions(heads[..., self._moving], np.minimum(frequencies, top), paths) * fading[:, None, None]
        weights = np.maximum(fading**2, 0.003)[:, None]
        basis, wanted = (
            weights * np.exp(1j * np.outer(frequencies, self._lags)),
            weights * wanted.reshape(len(fading), -1),
        )
        found = np.linalg.solve((basis.conj().T @ basis).real, (basis.conj().T @ wanted).real)
        self._weights = (
            found.reshape(len(found), len(paths), len(self._moving)).transpose(1, 2, 0).reshape(len(paths), -1)
        )
        self._past = np.zeros((1 + len(self._moving), 1))
        """A row of times, and one for each mode."""

    def note(self, time: float, speeds: Floats) -> None:
        first = max(int(np.searchsorted(self._past[0], time - 1.1 * self._lags[-1])) - 1, 0)
        self._past = np.column_stack([self._past[:, first:], [time, *speeds[self._moving]]])

    def at(self, time: float) -> Floats:
        times = time - self._lags
        return self._weights @ np.ravel([np.interp(times, self._past[0], speeds) for speeds in self._past[1:]])

    def saved(self) -> dict[str, Any]:
        return {"past": self._past.tolist()}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self._past = np.array(saved["past"])
