"""The seas of a site that a study of loads runs: some on its contour, and a sample of its year for fatigue."""

import numpy as np

from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError
from iswec_fem.problem.problem import Problem
from iswec_fem.readers.seas.sites.occurrence import over_peak_period
from iswec_fem.studies.loads import seas, statistics, storms
from iswec_fem.studies.loads.statistics import Fatigue
from iswec_fem.studies.runner import Runner
from iswec_fem.studies.sites.contour import Contour
from iswec_fem.studies.sites.site import Site, unlikeness

# From the contour's top, in degrees of the standard normal plane. Steep seas are worse than long ones more often.
_ANGLES = (0, -17, 20, -35, 45, -52, -70)
_FATIGUE_RUNS = 32
_LOWERING, _MOST_LOWERINGS = 0.97, 30


class Climate:
    def __init__(self, runner: Runner, site: Site, contour: Contour, device: Case, slope: float) -> None:
        self._runner, self.site, self.contour, self._device, self._slope = runner, site, contour, device, slope
        self.notices = [*site.table.warnings, *contour.warnings]
        runner.say(f"The {contour.years:g}-year height is {contour.height:.3g} m.")
        self.points = contour.points[list(_ANGLES)]
        self.problems = [*map(self._on_the_contour, range(len(_ANGLES)))]
        self._seas = np.array([*map(site.sea_of, site.cells)])
        self._shares = np.array([site.table.shares[cell.place] for cell in site.cells])
        self._sample = self._sampled()
        self.runs: list[storms.Run] = []

    def _problem(self, case: Case) -> Problem:
        return self._runner.model_of(case.replace(output=self._device.output)).problem

    def _on_the_contour(self, index: int) -> Problem:
        """One that would break is lowered until it does not."""
        states, (height, period) = self.site.states, self.points[index].tolist()
        period /= over_peak_period(self.site.table.kind, states.gamma)
        for count in range(_MOST_LOWERINGS):
            try:
                case = states.case_for(lowered := height * _LOWERING**count, period)
            except CaseError as error:
                if "would break" in str(error) and count < _MOST_LOWERINGS - 1:
                    continue
                raise CaseError(f"the contour's sea of Hs = {height:.3g} m and Tp = {period:.3g} s: {error}") from None
            if count:
                self.points[index, 0] = lowered
                self.notices.append(f"The contour's Hs of {height:.3g} m would break, and was run as {case.title}.")
            break
        return self._problem(case)

    def _sampled(self) -> list[int]:
        """Cells, evenly spaced by the root of the damage that is expected of them. Some may come several times."""
        heights, periods = self._seas.T
        order = np.lexsort((heights, periods))
        can_run = np.array([cell.case is not None for cell in self.site.cells])
        weights = np.sqrt(self._shares * (heights / heights.max()) ** self._slope / periods * can_run)[order].cumsum()
        return order[np.searchsorted(weights, weights[-1] * (np.arange(_FATIGUE_RUNS) + 0.5) / _FATIGUE_RUNS)].tolist()

    def run_the_year(self, responses: list[str]) -> None:
        problems = [self._problem(case) for index in self._sample if (case := self.site.cells[index].case)]
        cases = [seas.for_a_time(each, storms.SHORTEST * each.period, n) for n, each in enumerate(problems)]
        self.runs = storms.run_all(self._runner, cases, [f"{case.title}, for fatigue" for case in cases], responses)

    def fatigue(self, name: str) -> Fatigue:
        """A cell that was not run has the ranges of the nearest that was, in proportion to its height."""
        records, run = [each.records[name] for each in self.runs], self._seas[self._sample]
        cycles, seconds = [np.hstack(each.cycles) for each in records], [r.seconds * len(r.cycles) for r in records]
        scales, distances = self._seas[:, :1] / run[:, 0], unlikeness(self._seas, run)
        return statistics.fatigue(cycles, np.array(seconds), self._slope, self._shares, scales, distances)

    @property
    def coverage(self) -> str:
        cells = sorted(set(self._sample))
        return (
            f"{len(self.problems)} seas on its {self.contour.years:g}-year contour; for fatigue, {len(cells)} of its "
            f"{len(self._seas)} cells, with {self._shares[cells].sum():.0%} of its time, stand for all"
        )
