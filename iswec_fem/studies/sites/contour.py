"""A site's joint distribution of height and period, and the seas on it that return once in so many years.

The heights follow the record, with a `Tail` over its highest. For each height the period is lognormal. The contour is
by the inverse first-order reliability method (Winterstein and others, 1993).
"""

import math
import warnings
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError, refuse
from iswec_fem.readers.seas.sites.occurrence import HOURS_A_YEAR, Scatter
from iswec_fem.reports.labels import label
from iswec_fem.reports.pages import Picture, figure
from iswec_fem.results.tails import Tail

STATE_HOURS = 3.0
_TAIL_SHARE, _FEWEST_STATES, _MOST_STATES, _FEWEST_HEIGHTS = 0.15, 200, 300_000, 4
# In hours: the stretches of a series that are resampled whole, and how long a table's seas are taken to persist.
_STRETCH, _STORM = 720, 24
_RESAMPLES, _NORMAL_95, _FEWEST_STRETCHES = 100, 1.96, 20
# The share of the return period that a record should cover, as ISO 19901-1 advises.
_LONG_ENOUGH = 0.25
_POINTS = 360


class Contour:
    """Its ``points`` are a height and a period of the site's own kind, one for each degree from its top."""

    def __init__(self, site: Scatter, years: float, state_hours: float | None = None) -> None:
        refuse(not 0.1 <= years <= 1e4, "return_period", f"should be from 0.1 to 10,000 years, not {years:g}")
        refuse(state_hours is not None and not 0.1 <= state_hours <= 24, "state_hours", "should be from 0.1 to 24")
        reason = "would do nothing, since the file's dates say how long each sea state lasts"
        refuse(state_hours and site.state_hours, "state_hours", reason)
        self.site, self.years, self.state_hours = site, years, site.state_hours or state_hours or STATE_HOURS
        self._random = np.random.default_rng(0)
        self._is_series = site.listed is not None and not np.ptp(site.listed[:, 2])
        self.states = site.listed[:, :2] if site.listed is not None and self._is_series else self._drawn_states()
        self.record_years = len(self.states) * self.state_hours / HOURS_A_YEAR
        self._chance = self.state_hours / (years * HOURS_A_YEAR)
        classes = np.count_nonzero(site.weights.any(axis=1))
        if len(self.states) < _FEWEST_STATES or classes < _FEWEST_HEIGHTS:
            raise CaseError(
                f"the site's {'series' if self._is_series else 'scatter table'} cannot support a return period: it "
                f"stands for {len(self.states)} sea states in {classes} classes of height, and a tail needs "
                f"{_FEWEST_STATES} in {_FEWEST_HEIGHTS}; give a series of some years"
            )
        refuse(self._chance > _TAIL_SHARE, "return_period", "is too short beside the time between sea states")
        tail = _tail(self.states[:, 0])
        self.height = float(tail.exceeded_by(self._chance)[0])
        spread = math.exp(_NORMAL_95 * np.log(self._resampled_heights()).std())
        self.interval = self.height / spread, self.height * spread
        self.points = self._points(tail)
        self.warnings = self._doubts(state_hours is None and not site.state_hours)

    def _drawn_states(self) -> Floats:
        """One for the rarest cell, and as many for each other as it is commoner, spread over its heights."""
        site = self.site
        if site.listed is not None:
            states, weights, widths = site.listed[:, :2], site.listed[:, 2], np.zeros((len(site.listed), 2))
        else:
            axes, weights = (site.heights, site.periods), site.weights.ravel()
            states = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
            gaps = (np.gradient(axis) if len(axis) > 1 else np.zeros(1) for axis in axes)
            widths = np.stack(np.meshgrid(*gaps, indexing="ij"), axis=-1).reshape(-1, 2)
        counts = np.rint(weights / max(weights[weights > 0].min(), weights.sum() / _MOST_STATES)).astype(int)
        states, widths = states.repeat(counts, axis=0), np.minimum(widths, 2 * states).repeat(counts, axis=0)
        states = states + widths * self._random.uniform(-0.5, 0.5, states.shape)
        return states[np.argsort(states[:, 0])]

    def _resampled_heights(self) -> list[float]:
        heights = self.states[:, 0]
        size = round((_STRETCH if self._is_series else _STORM) / self.state_hours)
        size, found = max(1, min(size, len(heights) // _FEWEST_STRETCHES)), []
        for starts in self._random.integers(len(heights), size=(_RESAMPLES, len(heights) // size)):
            drawn = heights.take(starts[:, None] + np.arange(size), mode="wrap").ravel()
            found.append(float(_tail(drawn).exceeded_by(self._chance)[0]))
        return found

    def _points(self, tail: Tail) -> Floats:
        """The periods' two curves are like those of Haselsteiner and others (2020), and have no scale."""
        states = self.states[(self.states > 0).all(axis=1)]
        means = states.mean(axis=0)
        with warnings.catch_warnings(action="ignore"):
            import virocon

            class Heights(virocon.ExponentiatedWeibullDistribution):
                def fit(self, *_: Any) -> None:
                    """The tail has been."""

                def icdf(self, shares: Floats) -> Floats:
                    return tail.exceeded_by(1 - shares) / means[0]

            curves = {"mu": lambda h, a, b: np.log(a + b * np.sqrt(h)), "sigma": lambda h, a, b: a / (1 + b * h)}
            curves = {
                name: virocon.DependenceFunction(each, [(1e-9, None), (0, None)]) for name, each in curves.items()
            }
            width, fewest = np.ptp(states[:, 0]) / means[0] / 20, min(50, len(states) // 40)
            model = virocon.GlobalHierarchicalModel(
                [
                    {"distribution": Heights(), "intervals": virocon.WidthOfIntervalSlicer(width, min_n_points=fewest)},
                    {"distribution": virocon.LogNormalDistribution(), "conditional_on": 0, "parameters": curves},
                ]
            )
            try:
                model.fit(states / means)
            except (RuntimeError, ValueError) as error:
                raise CaseError(f"the site's periods cannot be fitted against its heights: {error}") from None
            return virocon.IFORMContour(model, self._chance, _POINTS).coordinates * means

    def _doubts(self, is_assumed: bool) -> list[str]:
        found, span = [], f"{figure(self.record_years, 2)} years"
        if is_assumed:
            found.append(
                f"The file does not say how long each sea state lasts, so it is taken as {STATE_HOURS:g} hours; "
                "if it is not, give state_hours (--state-hours)."
            )
        is_short = self.record_years < _LONG_ENOUGH * self.years
        if self._is_series and is_short:
            found.append(
                f"The record is short: it holds {span}, and a {self.years:g}-year sea needs about "
                f"{_LONG_ENOUGH * self.years:g}. The interval cannot show storms that it has not seen."
            )
        elif is_short:
            found.append(
                f"This scatter table cannot support a {self.years:g}-year estimate: its rarest cell makes it a short "
                f"record of {span}, and it needs about {_LONG_ENOUGH * self.years:g}. Take the figure as a rough "
                "extrapolation, and give a series."
            )
        elif not self._is_series:
            found.append("A scatter table has no order in time, so the interval takes each sea to persist for a day.")
        return found

    def picture(self, title: str = "", marked: Floats | None = None) -> Picture:
        with (picture := Picture()).drawing(1, 1, (8, 4.8)) as (panel,):
            panel.plot(*self.states.T[::-1], ".", color="0.6", ms=2, label="the site's sea states")
            panel.plot(*np.vstack([self.points, self.points[:1]]).T[::-1], label=f"{self.years:g}-year contour")
            errors = np.abs(np.subtract(self.interval, self.height))[:, None]
            panel.errorbar(self.points[0, 1], self.height, errors, color="k", capsize=4, label="95 % interval")
            if marked is not None:
                panel.plot(*marked.T[::-1], "o", color="C3", label="seas that were run")
            right = min(1.05 * self.points[:, 1].max(), 1.5 * self.states[:, 1].max())
            panel.set(xlabel=label(f"{self.site.kind}_s", 3), ylabel=label("hs_m", 3), title=title, xlim=(0, right))
            panel.legend(loc="upper left")
        return picture


def _tail(heights: Floats) -> Tail:
    return Tail(heights, int(_TAIL_SHARE * len(heights)))
