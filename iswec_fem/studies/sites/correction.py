"""A site's linear table, corrected by a few flow runs in the very same waves.

First one drag coefficient is fitted. The logarithm of the ratio that remains is carried across the table by kriging,
which also says where a run would tell most. Its spread is scaled by how well each run is foretold by the others.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from iswec_fem._arrays import Floats
from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError, RunError
from iswec_fem.models import with_model
from iswec_fem.studies import drag_fit
from iswec_fem.studies.runner import Outcome, Runner
from iswec_fem.studies.sites.site import Site

FLOW_RUNS, LEAST_FLOW_RUNS = 6, 3
_FIRST_RUNS, _CLOSE_ENOUGH, _CONFIDENCE = 4, 0.03, 0.95
# Before any run, how far the logarithm of the ratio is expected to vary: as a whole, with the logarithms of the height
# and of the period, over the lengths that follow in those, and from one run to the next.
_LEVEL, _SLOPES, _SWINGS, _LENGTHS, _SCATTER = 0.1, np.array([0.1, 0.15]), 0.05, np.array([1.0, 0.35]), 0.005


def covariances(seas: Floats, weights: Floats) -> Floats:
    """Of that logarithm, among rows of heights and periods. The smooth part is Matern's, of order 5/2."""
    places = np.log(seas) - np.average(np.log(seas), axis=0, weights=weights)
    gaps = math.sqrt(5) * np.linalg.norm((places[:, None] - places) / _LENGTHS, axis=2)
    smooth = _SWINGS**2 * (1 + gaps + gaps**2 / 3) * np.exp(-gaps)
    return _LEVEL**2 + places * _SLOPES**2 @ places.T + smooth + _SCATTER**2 * np.eye(len(seas))


def _left_over(covariance: Floats, known: Sequence[int]) -> Floats:
    part = covariance[list(known)]
    return covariance - part.T @ np.linalg.solve(part[:, known], part) if len(known) else covariance


def most_telling(covariance: Floats, energies: Floats, known: Sequence[int], barred: set[int]) -> int | None:
    """The sea state whose run would most reduce the variance of the summed energies."""
    left = _left_over(covariance, known)
    gains = (left @ energies) ** 2 / np.maximum(np.diag(left), 1e-300)
    return next((index for index in np.argsort(-gains).tolist() if index not in {*known, *barred}), None)


def _best_drag(covariance: Floats, misfits: Floats) -> int:
    """Of rows of the ratios' logarithms, one for each drag coefficient, the likeliest."""
    return int(np.argmin(np.einsum("dr,rd->d", misfits, np.linalg.solve(covariance, misfits.T))))


class Estimate(NamedTuple):
    drag: int
    """Its place among the candidates."""
    carrying: Floats
    """Takes the logarithms of ratios in the runs to those in every sea state."""
    spread: float
    """The half-width of the interval, over the root of the variance that the kriging gives."""
    left: Floats
    """That variance, among the sea states."""

    @classmethod
    def of(cls, covariance: Floats, known: Sequence[int], misfits: Floats) -> "Estimate":
        among, surprises = covariance[np.ix_(known, known)], []
        for run in range(len(known)):
            others = np.delete(np.arange(len(known)), run)
            theirs = misfits[_best_drag(among[np.ix_(others, others)], misfits[:, others])]
            precision = np.linalg.inv(among)[run]
            surprises.append((precision @ theirs) ** 2 / precision[run])
        spread = student.ppf((1 + _CONFIDENCE) / 2, len(known) - 1) * math.sqrt(np.mean(surprises))
        carrying = np.linalg.solve(among, covariance[list(known)]).T
        return cls(_best_drag(among, misfits), carrying, float(spread), _left_over(covariance, known))

    def uncertainty(self, energies: Floats) -> float:
        return self.spread * math.sqrt(max(float(energies @ self.left @ energies), 0.0))


class Correction:
    """It is made once the site's cells hold their linear runs. Powers are at the model's scale."""

    def __init__(self, runner: Runner, site: Site, most_runs: int) -> None:
        self._runner, self._site = runner, site
        self.cells = [cell for cell in site.cells if cell.outcome.summary and _power(cell.outcome) > 0]
        self.linear = np.array([_power(cell.outcome) for cell in self.cells])
        self._shares = np.array([site.table.shares[cell.place] for cell in self.cells])
        self.flows: dict[int, Outcome] = {}
        self.failures: dict[int, str] = {}
        if len(self.cells) < LEAST_FLOW_RUNS:
            raise CaseError(
                f"model: a correction needs {LEAST_FLOW_RUNS} sea states with some power; use the flow model"
            )
        self._covariance = covariances(np.array([*map(site.sea_of, self.cells)]), self._shares * self.linear)
        self.estimate = self._run_flows(most_runs)
        self.drag = float(f"{drag_fit.CANDIDATES[self.estimate.drag]:.3g}")
        self.case = drag_fit.with_drag(site.states.case, self.drag)
        states = site.states_of(self.case)
        cases = [states.case_for(*site.sea_of(cell)) for cell in self.cells]
        self.with_drag = runner.run(cases, [f"{case.title}, with drag" for case in cases])
        for outcome in self.with_drag:
            if not outcome.summary:
                raise RunError(f"a linear run with the fitted drag failed: {outcome.error}")
        self.gross, self.losses = (self._carried(kind) for kind in ("gross_w", "losses_w"))
        self.uncertainty = self.estimate.uncertainty(self._shares * self.gross)
        """Of the mean power over the year."""

    def _carried(self, kind: str) -> Floats:
        own = np.array([_power(outcome, kind) for outcome in self.with_drag])
        found = np.array([_power(outcome, kind) for outcome in self.flows.values()])
        if min(*found, *own[list(self.flows)]) <= 0:
            return own
        return own * np.exp(self.estimate.carrying @ np.log(found / own[list(self.flows)]))

    def _run_flows(self, most: int) -> Estimate:
        states = self._site.states_of(with_model(self._site.states.case, "flow"))
        energies, misfits, estimate = self._shares * self.linear, np.zeros((len(drag_fit.CANDIDATES), 0)), None
        while len(self.flows) < most and len(self.failures) < most:
            batch: dict[int, Case] = {}
            while len(self.flows) + len(batch) < min(most, max(_FIRST_RUNS, len(self.flows) + 2)):
                index = most_telling(self._covariance, energies, [*self.flows, *batch], set(self.failures))
                if index is None:
                    break
                try:
                    batch[index] = states.case_for(*self._site.sea_of(self.cells[index]))
                except CaseError as error:
                    self.failures[index] = str(error)
            if not batch:
                break
            misfits = np.hstack([misfits, self._misfits(batch)])
            if len(self.flows) >= LEAST_FLOW_RUNS:
                estimate = Estimate.of(self._covariance, list(self.flows), misfits)
                if estimate.uncertainty(energies) < _CLOSE_ENOUGH * energies.sum():
                    break
        if estimate is None:
            raise RunError(
                f"too few flow runs finished for a correction; one says: {next(iter(self.failures.values()))}"
            )
        return estimate

    def _misfits(self, batch: dict[int, Case]) -> Floats:
        """Run them in the flow, and return the logarithm of their power over the linear model's with each drag."""
        outcomes = self._runner.run(list(batch.values()), [f"{case.title}, in the flow" for case in batch.values()])
        done = {index: outcome for index, outcome in zip(batch, outcomes, strict=True) if _power(outcome) > 0}
        self.failures |= {
            index: outcome.error or "it absorbed no power"
            for index, outcome in zip(batch, outcomes, strict=True)
            if index not in done
        }
        self.flows |= done
        linear = [case for index in done if (case := self.cells[index].case)]
        if not linear:
            return np.zeros((len(drag_fit.CANDIDATES), 0))
        return np.log([*map(_power, done.values())]) - drag_fit.log_powers(self._runner, linear)


def _power(outcome: Outcome, kind: str = "gross_w") -> float:
    return outcome.summary["power"][kind] if outcome.summary else math.nan
