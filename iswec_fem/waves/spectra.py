"""Irregular seas drawn from a spectrum."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from iswec_fem._arrays import Complexes, Floats
from iswec_fem._settings import Positive, Settings
from iswec_fem.errors import CaseError
from iswec_fem.waves import linear
from iswec_fem.waves.sea import Sea, linear_sea

# The paper's band, 3.8 to 20 rad/s for a peak period of 1 s, as omega times the peak period.
_BAND = (3.8, 20.0)


def jonswap_shape(frequencies: Floats, peak_period: float, gamma: float) -> Floats:
    """The JONSWAP spectrum, to a constant factor, at angular frequencies."""
    ratio = frequencies * peak_period / (2 * np.pi)
    spread = np.where(ratio <= 1, 0.07, 0.09)
    return ratio**-5 * np.exp(-1.25 * ratio**-4) * gamma ** np.exp(-((ratio - 1) ** 2) / (2 * spread**2))


class Jonswap(Settings):
    """A JONSWAP sea of significant height ``height`` and peak period ``period``, with seeded phases."""

    type: Literal["jonswap"] = "jonswap"
    height: Positive
    period: Positive
    gamma: Annotated[float, Field(strict=True, ge=1, le=20)] = 3.3
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**32)] = 1234567
    components: Annotated[int, Field(strict=True, ge=10, le=5000)] = 50

    def _sea(self, depth: float, gravity: float) -> Sea:
        # The largest waves are about 1.6 times the significant height.
        limit = linear.breaking_height(linear.wavelength(self.period, depth, gravity), depth) / 1.6
        if self.height > limit:
            raise CaseError(
                f"waves.height: a sea with Hs = {self.height:g} m and Tp = {self.period:g} s would break in "
                f"{depth:g} m of water; the limit is about {limit:.3g} m"
            )
        frequencies = np.linspace(*_BAND, self.components) / self.period
        energy = jonswap_shape(frequencies, self.period, self.gamma)
        amplitudes = self.height * np.sqrt(energy / (8 * energy.sum()))
        # The legacy generator's stream is frozen, so a seed gives the same sea in every NumPy release.
        draws = np.random.RandomState(self.seed).randint(0, 2**32, self.components, dtype=np.uint32)
        phases: Complexes = np.exp(2j * np.pi * draws.astype(complex) / 2**32)
        return linear_sea(
            frequencies, phases * amplitudes, height=self.height, period=self.period, depth=depth, gravity=gravity
        )
