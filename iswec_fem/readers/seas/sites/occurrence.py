"""How often each height and period occur at a site."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.errors import CaseError
from iswec_fem.readers.seas.choices import PeriodKind
from iswec_fem.readers.seas.sites.seasons import hours_apart, season_warnings
from iswec_fem.waves.linear import GRAVITY
from iswec_fem.waves.spectra import energy_over_peak_period, jonswap_shape

# The usual bins of a resource assessment, in m and s. They are halved for seas that would fill only a few.
_BINS, _FEWEST_BINS = (0.5, 1.0), 6
HIGHEST, LONGEST = 30.0, 40.0
HOURS_A_YEAR = 8766.0
_STEEPEST = 1 / 7


def over_peak_period(kind: PeriodKind, gamma: float) -> float:
    """That period over Tp, in a JONSWAP sea."""
    if kind in ("tp", "te"):
        return energy_over_peak_period(gamma) if kind == "te" else 1.0
    ratio, order = np.geomspace(0.3, 100, 4000), 2 if kind == "tz" else 1
    density = jonswap_shape(2 * np.pi * ratio, 1.0, gamma)
    return float(np.trapezoid(density, ratio) / np.trapezoid(density * ratio**order, ratio)) ** (1 / order)


def are_seas(heights: Floats, periods: Floats, weights: Floats) -> bool:
    """Whether most of these could be: neither higher or longer than any on record, nor steeper than breaking."""
    possible = (heights < np.minimum(HIGHEST, _STEEPEST * GRAVITY * periods**2 / (2 * np.pi))) & (periods < LONGEST)
    return bool((weights * possible).sum() > 0.5 * weights.sum())


def period_kind(path: Path, named: set[str], given: PeriodKind | None) -> PeriodKind:
    """The one kind among those that a file names, or else the one that the user gives."""
    kinds: list[PeriodKind] = [kind for kind in ("te", "tp", "tz", "tm01") if kind in named]
    if given and kinds and given not in kinds:
        raise CaseError(f"{path}: says that its periods are {kinds[0].capitalize()}, not {given.capitalize()}")
    if not given and len(kinds) != 1:
        raise CaseError(
            f"{path}: does not say whether its periods are Tp or Te, or Tz or Tm01; "
            "name them in its heading or corner, or give period (--period)"
        )
    return given or kinds[0]


def _binned(values: Floats, width: float, weights: Floats, power: int) -> tuple[Indices, Floats]:
    """Each value's bin among those that are filled, and each bin's weighted mean of this ``power``."""
    while 0 < values.max() < _FEWEST_BINS * width / 2:
        width /= 2
    places = np.unique(np.floor(values / width + 1e-9), return_inverse=True)[1]
    means = (np.bincount(places, weights * values**power) / np.bincount(places, weights)) ** (1 / power)
    return places, np.maximum(means, width / 100)


@dataclass(frozen=True)
class Scatter:
    """``weights`` are as the file gives them, one row a height and one column a period."""

    heights: Floats
    periods: Floats
    weights: Floats
    kind: PeriodKind
    mean_height: float
    listed: Floats | None = None
    """Rows of the heights, periods and weights that were sorted into bins to make it, if any were."""
    state_hours: float | None = None
    """The time from one of those to the next, if they have dates."""
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of_cells(cls, heights: Floats, periods: Floats, weights: Floats, kind: PeriodKind) -> "Scatter":
        down, across = np.argsort(heights), np.argsort(periods)
        mean = float(weights.sum(axis=1) @ heights / weights.sum())
        return cls(heights[down], periods[across], weights[np.ix_(down, across)], kind, mean)

    @classmethod
    def of_states(cls, heights: Floats, periods: Floats, weights: Floats, kind: PeriodKind) -> "Scatter":
        """A bin's label is the mean that keeps its energy. Its centre would add or lose several per cent."""
        heights, periods, weights = (values[weights > 0] for values in (heights, periods, weights))
        rows, row_heights = _binned(heights, _BINS[0], weights, 2)
        columns, column_periods = _binned(periods, _BINS[1], weights * (heights**2 + 1e-12), 1)
        cells = np.zeros((len(row_heights), len(column_periods)))
        np.add.at(cells, (rows, columns), weights)
        # Within a cell the higher seas are also the longer ones, which the two means do not see.
        column_periods *= weights @ (heights**2 * periods) / (row_heights**2 @ cells @ column_periods)
        row_heights, column_periods = (
            np.array([float(f"{x:.4g}") for x in each]) for each in (row_heights, column_periods)
        )
        mean, listed = float(np.average(heights, weights=weights)), np.column_stack([heights, periods, weights])
        return cls(row_heights, column_periods, cells, kind, mean, listed)

    def dated(self, days: Floats | None) -> "Scatter":
        return replace(self, warnings=season_warnings(days), state_hours=None if days is None else hours_apart(days))

    @property
    def label(self) -> str:
        table = f"a scatter table of {len(self.heights)} x {len(self.periods)} cells"
        return table if self.listed is None else f"{len(self.listed)} sea states, sorted into {table}"

    @property
    def shares(self) -> Floats:
        """Of the time."""
        return self.weights / self.weights.sum()

    def scaled(self, factor: float) -> "Scatter":
        return replace(
            self,
            heights=self.heights * factor,
            periods=self.periods * factor**0.5,
            mean_height=self.mean_height * factor,
            listed=None if self.listed is None else self.listed * [factor, factor**0.5, 1.0],
        )

    def peak_periods(self, gamma: float) -> Floats:
        return self.periods / over_peak_period(self.kind, gamma)

    def fluxes(self, gamma: float, density: float, gravity: float) -> Floats:
        """Of each cell in deep water, in W per metre of crest. JONSWAP's ``gamma`` relates its period to Te."""
        energy_periods = self.peak_periods(gamma) * energy_over_peak_period(gamma)
        return density * gravity**2 / (64 * np.pi) * np.outer(self.heights**2, energy_periods)


@dataclass(frozen=True)
class Heights:
    """Values of Hs with no period beside them, which give no flux and no scatter table."""

    values: Floats
    weights: Floats
