"""The search for the best values of any numeric keys, in one sea or over a site's."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.case.tables import Case
from iswec_fem.case.variation import changed
from iswec_fem.errors import CaseError, IswecError, RunError
from iswec_fem.problem.checks import checked_problem
from iswec_fem.reports.labels import key_label
from iswec_fem.reports.pages import Picture, figure, with_error
from iswec_fem.reports.study import Page, run_uncertainty
from iswec_fem.results.channels import Channel
from iswec_fem.results.datasets import dataset_of_rows
from iswec_fem.studies.runner import Runner
from iswec_fem.studies.sites.site import Site
from iswec_fem.studies.tuning.gyroscope_page import FIGURES, FILE, TUNED
from iswec_fem.studies.tuning.search import Trial, best_settings, for_searching, trial_of

_MOST_KEYS = 12
# A range whose ends differ by this factor is searched by its logarithm.
_WIDE = 10
_MODEL_POWER, _FLOW_POWER = Channel("", "model_power", "w"), Channel("", "flow_power", "w")


class KeySearch:
    """At a ``site``, the power is the mean over its year, at the model's scale, from its chosen sea states."""

    def __init__(
        self,
        runner: Runner,
        case: Case,
        ranges: Mapping[str, Sequence[float]],
        most_precession: float,
        site: Site | None,
    ) -> None:
        if not 0 < len(ranges) <= _MOST_KEYS:
            raise CaseError(f"vary: should name 1 to {_MOST_KEYS} keys")
        for key, ends in ranges.items():
            is_pair = isinstance(ends, list | tuple) and len(ends) == 2 and all(isinstance(end, Real) for end in ends)
            if not (is_pair and -math.inf < ends[0] < ends[1] < math.inf):
                raise CaseError(f"{key}: should have a least and a greatest value, as in 1e5:1e7, not {ends!r:.80}")
            if site and key.lower().startswith(("waves.height", "waves.period", "time.")):
                raise CaseError(f"{key}: is set by each of the site's sea states, so it cannot be tuned")
        self._runner, self._case, self._ranges, self._site = runner, case, dict(ranges), site
        if not (site or checked_problem(case).sea):
            raise CaseError("tuning needs [waves], or a site")
        for corner in (np.zeros(len(ranges)), np.ones(len(ranges))):
            changed(case, self._values(corner))
        self._shares = np.array([site.table.shares[cell.place] for cell in site.runnable]) if site else np.ones(1)
        stops = [each.max_precession_deg or 180.0 for body in case.bodies for each in body.gyroscopes]
        self._limit = most_precession if max(stops, default=0.0) > most_precession else math.inf
        self._trials: list[tuple[dict[str, float], Trial, Floats]] = []
        self._error = ""

    def _values(self, x: Floats) -> dict[str, float]:
        values = (
            low * (high / low) ** share if 0 < _WIDE * low <= high else low + share * (high - low)
            for (low, high), share in zip(self._ranges.values(), x.tolist(), strict=True)
        )
        return {key: float(f"{value:.5g}") for key, value in zip(self._ranges, values, strict=True)}

    def _in_each_sea(self, values: Mapping[str, float]) -> list[Case]:
        case = changed(self._case, values)
        return self._site.cases_of(case) if self._site else [case]

    def _trial(self, values: dict[str, float]) -> Trial | None:
        try:
            cases = [*map(for_searching, self._in_each_sea(values))]
            trials = []
            for result in self._runner.in_memory(cases):
                if isinstance(result, IswecError):
                    raise result
                trials.append(trial_of(result))
        except IswecError as error:
            self._error = str(error)
            return None
        powers, angles = np.transpose(trials)
        # Where its losses would exceed its power, a device at a site is stopped.
        found = Trial(float(self._shares @ (np.maximum(powers, 0.0) if self._site else powers)), float(angles.max()))
        self._trials.append((values, found, powers))
        self._runner.say(f"{_label(values) or 'as given'}: {found.power:.5g} W by the linear model")
        return found

    def tuned(self) -> Case:
        """It searches, confirms and writes its page."""
        given = self._trial({})
        best = best_settings(lambda xs: [self._trial(self._values(x)) for x in xs], len(self._ranges), self._limit)
        if best is None:
            raise RunError(f"no setting gave any power; {self._error or 'the device needs a take-off'}")
        if best[1].precession_deg > 1.01 * self._limit:
            raise RunError(
                f"no setting kept the precession within {self._limit:g} deg; raise that, or widen the ranges"
            )
        values, powers = next((values, powers) for values, trial, powers in self._trials if trial is best[1])
        if len({f"{trial.power:.9g}" for values, trial, _ in self._trials if values}) == 1:
            raise CaseError(f"{', '.join(self._ranges)}: does not change the linear model's power, so cannot be tuned")
        sea = int(np.argmax(self._shares * powers))
        (result,) = self._runner.results([self._in_each_sea(values)[sea]], ["confirmation"])
        tuned = values | {_MODEL_POWER: float(powers[sea]), _FLOW_POWER: result.summary["power"]["net_w"]}
        figures: dict[str, Any] = {
            "format_version": 1,
            "ranges": {key: list(ends) for key, ends in self._ranges.items()},
            "mean_power_w": best[1].power,
            "given_mean_power_w": given and given.power,
            "tuned": tuned | {"folder": self._runner.place_of(result)},
            "trials": [values | {_MODEL_POWER: trial.power} for values, trial, _ in self._trials if values],
        }
        self._runner.publish(lambda: self._page(figures, values, tuned, result, best[0]))
        return changed(self._case, values)

    def _page(
        self, figures: dict[str, Any], values: dict[str, float], row: dict[Any, float], run: Any, x: Floats
    ) -> Page:
        dimension, trials, model = run.summary["dimension"], figures["trials"], self._case.model.type
        unit, where = "W/m" if dimension == 2 else "W", " over the site's year" * bool(self._site)
        labels = {key: key_label(self._case, key, dimension) for key in values}
        with (picture := Picture()).drawing_panels(len(values)) as panels:
            for panel, (key, (low, high)) in zip(panels, self._ranges.items(), strict=True):
                panel.plot([trial[key] for trial in trials], [trial[_MODEL_POWER] for trial in trials], ".")
                panel.plot(values[key], figures["mean_power_w"], "o")
                panel.set(
                    xlabel=labels[key],
                    ylabel=f"net power ({unit})",
                    xscale="log" if 0 < _WIDE * low <= high else "linear",
                )
        notices = [
            f"The best {key} is at an end of its range; widen that."
            for key, share in zip(values, x, strict=True)
            if not 0.002 < share < 0.998
        ]
        if abs(row[_FLOW_POWER] - row[_MODEL_POWER]) > 0.2 * abs(row[_MODEL_POWER]):
            notices.append(
                "The flow run is over 20 % from the linear model, whose best may not be the flow's; give body.drag."
            )
        tiles = [(figure(value, 4), labels[key]) for key, value in values.items()]
        for label, power in {"as given": figures["given_mean_power_w"], "tuned": figures["mean_power_w"]}.items():
            tiles += [(f"{figure(power)} {unit}", f"{label}, by the linear model{where}")] if power is not None else []
        sea = f" in {run.summary['case']['title']}, where the linear model has {figure(row[_MODEL_POWER])}" * bool(
            self._site
        )
        error = run.summary["power"]["uncertainty_w"]
        best = "; ".join(f"{labels[key]} = {figure(value, 4)}" for key, value in values.items())
        power = with_error(row[_FLOW_POWER], error, unit)
        return Page(
            title=self._runner.title("Tuning", self._case),
            answer=f"The best setting is {best}. It gives {power} by the {model} model{sea}.",
            uncertainty=run_uncertainty(error),
            site_share=self._site.share if self._site else "",
            lead=f"The net power{where} was sought in {len(trials)} trials with the linear model. The case is {TUNED}.",
            tiles=tiles + [(f"{figure(row[_FLOW_POWER])} {unit}", f"tuned, in the flow{sea}")] * (model == "flow"),
            files={
                TUNED: changed(self._case, values),
                FIGURES: figures,
                FILE: dataset_of_rows(trials, "trial", dimension, self._case.title),
            },
            runs=[({labels.get(key, key): value for key, value in row.items()}, run)],
            pictures={"The trials": picture},
            notices=notices + [f"Some trials failed; the last says: {self._error}"] * bool(self._error),
        )


def _label(values: Mapping[str, float]) -> str:
    return ", ".join(f"{key} = {value:g}" for key, value in values.items())
