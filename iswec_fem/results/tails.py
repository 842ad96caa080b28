"""The values that a sample rarely exceeds, from smooth curves through its largest ones."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, ndtri_exp, softmax

from iswec_fem._arrays import Floats

_MOST_GROUPS, _FEWEST = 150, 5
# A value's rarity is minus the logarithm of the chance that it is exceeded. On each of these scales of rarity a curve
# is an exponential, with any of these rates. They make the distributions of Weibull and of Galton, with three
# parameters each. Rayleigh's has the rate 1/2, and a lognormal's rate is the deviation of its logarithm.
_SCALES = ((np.log, np.arange(-2, 2.5, 0.01)), (lambda rarities: -ndtri_exp(-rarities), np.arange(-2, 1.2, 0.005)))


class Tail:
    """It follows the ``count`` largest values, and below them is the sample itself.

    Each curve counts by the likelihood of the gaps between those values, which are independent and exponential
    (Renyi, 1953).
    """

    def __init__(self, values: Floats, count: int) -> None:
        self._values = values = np.sort(values)[::-1]
        self._rarities = rarities = np.cumsum(1 / np.arange(len(values), 0, -1))[::-1]
        # A floor that many values share, as an end stop's force of zero, is no part of a tail. Nor has a limit one.
        count = min(count, int(np.count_nonzero(values > values[-1])) - 1)
        is_limited = count >= _FEWEST and np.isclose(values[0], values[_FEWEST - 1], rtol=1e-6, atol=0)
        self._count = count = 0 if count < _FEWEST or is_limited or values[0] == values[count] else count
        if count:
            ranks = np.append(0, np.unique(np.geomspace(1, count, _MOST_GROUPS).round().astype(int)))
            sizes, rises = np.diff(ranks), -np.diff(self._curves(rarities[ranks]))
            self._heights = -np.diff(values[ranks]) / rises @ sizes / count
            self._weights = softmax(-count * np.log(self._heights) - np.log(rises) @ sizes)

    def _curves(self, rarities: Floats) -> Floats:
        """A row for each, from zero where the tail starts."""
        rows = []
        for scale, rates in _SCALES:
            beyond = scale(rarities) - scale(self._rarities[self._count])
            rows.append(beyond * exprel(np.outer(rates, beyond)))
        return np.concatenate(rows)

    def exceeded_by(self, shares: ArrayLike) -> Floats:
        rarities, start = -np.log(np.maximum(np.atleast_1d(shares), 1e-300)), self._rarities[self._count]
        found = np.interp(rarities, self._rarities[::-1], self._values[::-1])
        if self._count:
            rises = self._weights * self._heights @ self._curves(rarities[rarities > start])
            found[rarities > start] = self._values[self._count] + rises
        return found
