"""The search for one case's best gyroscope: identify the hull, optimise on its model, confirm in the flow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import differential_evolution

from iswec_fem._arrays import Floats
from iswec_fem._settings import Positive, Settings, Switch, suggestion
from iswec_fem.case.tables import Case
from iswec_fem.device.take_offs.gyroscope import Angle, Gyroscope
from iswec_fem.device.take_offs.sizing import PRECESSION_DEG
from iswec_fem.errors import CaseError
from iswec_fem.problem.checks import checked_problem
from iswec_fem.results import channels
from iswec_fem.results.result import Result
from iswec_fem.studies.gyroscope_tuning.identification import IdentifiedHull, Prediction
from iswec_fem.studies.runner import Outcome, Runner

_MOST_CONFIRMATIONS = 4
_PERIODS_IF_OPEN_ENDED = 14
_FIRST_MARGIN = 0.02
_FLYWHEEL_RANGE = 4.0
# Gains in power. The first is about the error of the model away from the run that it was fitted to.
_WORTH_A_NEW_FLYWHEEL = 0.05
_WORTH_ANOTHER_RUN = 0.025


class Limits(Settings):
    """What the search may not exceed or change."""

    max_precession_deg: Angle = PRECESSION_DEG
    max_spin_rpm: Positive | None = None
    keep_flywheel: Switch = False


@dataclass(frozen=True)
class Trial:
    """One gyroscope in one flow run."""

    gyroscope: Gyroscope
    predicted: Prediction | None
    result: Result
    power: float
    """Net of the gyroscopes' losses."""
    precession_deg: float


class Tuner:
    """It asks for runs through `wanted`, so that the searches of many cases can share the cores."""

    def __init__(self, case: Case, limits: Limits, body: str | None = None) -> None:
        if (problem := checked_problem(case)).steady_within:
            # The model is fitted to two runs at the same instants, so neither may stop by itself.
            end = min(problem.end, problem.place.arrival + _PERIODS_IF_OPEN_ENDED * problem.period)
            case = case.replace(
                time=case.time.replace(steady=None, end=end, average_from=max(end - 6 * problem.period, 0.0))
            )
        self._case, self.problem = case, checked_problem(case)
        self._index = self._tunable(body)
        self.hull = self.problem.hulls[self._index]
        self._given = given = self.hull.gyroscopes[0]
        self.limits = limits.replace(
            max_precession_deg=min(limits.max_precession_deg, given.max_precession_deg or 90.0),
            max_spin_rpm=limits.max_spin_rpm or abs(given.spin_rpm),
        )
        self.trials: list[Trial] = []
        self.error = ""
        self.with_own_flywheel: tuple[Gyroscope, Prediction] | None = None
        self._margin = _FIRST_MARGIN
        self._next: tuple[Gyroscope, Prediction | None] | None = given, None

    def _tunable(self, name: str | None) -> int:
        names = [hull.name for hull in self.problem.hulls]
        fitted = [hull.name for hull in self.problem.hulls if hull.gyroscopes]
        if not self.problem.sea or not fitted:
            raise CaseError("tuning needs [waves], and a body with a gyroscope")
        if name not in fitted and (name or len(fitted) > 1):
            raise CaseError(f"body: say which body with a gyroscope to tune; {suggestion(name or '', fitted)}")
        index = names.index(name or fitted[0])
        hull, key = self.problem.hulls[index], f"body[{index + 1}]"
        if "pitch" not in hull.body.free:
            raise CaseError(f"{key}.free: should list pitch, which drives the gyroscope")
        each = [gyroscope.replace(spin_rpm=abs(gyroscope.spin_rpm)).model_dump() for gyroscope in hull.gyroscopes]
        if any(other != each[0] for other in each) or each[0]["spin_change"] or not each[0]["spin_rpm"]:
            raise CaseError(f"{key}.gyroscope: to be tuned, all should spin steadily and be alike but for direction")
        if self.problem.end - self.problem.average_from < 2 * self.problem.period:
            raise CaseError("time.end: tuning needs two periods or more after time.average_from")
        return index

    def _with_body(self, **changes: object) -> Case:
        bodies = list(self._case.bodies)
        bodies[self._index] = bodies[self._index].replace(**changes)
        return self._case.replace(bodies=bodies)

    def case_with(self, gyroscope: Gyroscope) -> Case:
        """Each flywheel keeps its direction."""
        spins = (math.copysign(gyroscope.spin_rpm, given.spin_rpm) for given in self.hull.gyroscopes)
        return self._with_body(gyroscopes=[gyroscope.replace(spin_rpm=spin) for spin in spins])

    def _held_case(self) -> Case:
        body = self.hull.body
        tables = {
            name: {key: value for key, value in getattr(body, name).items() if "pitch" not in key}
            for name in ("spring", "damper", "initial")
        }
        return self._with_body(free=[freedom for freedom in body.free if freedom != "pitch"], gyroscopes=[], **tables)

    def wanted(self) -> dict[str, Case]:
        """The next runs, by their labels. None when the search is over."""
        if self._next is None:
            return {}
        if self.trials:
            return {f"confirmation {len(self.trials)}": self.case_with(self._next[0])}
        return {"as given": self.case_with(self._given), "pitch held": self._held_case()}

    def take(self, outcomes: Sequence[Outcome]) -> None:
        """Of the runs that were `wanted`."""
        assert self._next
        (gyroscope, predicted), self._next = self._next, None
        self.error = next((outcome.error for outcome in outcomes if not outcome.summary), "")
        if self.error:
            return
        result, *held = (outcome.result() for outcome in outcomes)
        self._held: Result = held[0] if held else self._held
        name, limit = self.hull.name, self.limits.max_precession_deg
        columns = [channels.gyroscope(name, n + 1, "precession") for n in range(len(self.hull.gyroscopes))]
        counted = result.timeseries[channels.TIME] >= self.problem.sudden_start
        largest = max(float(np.abs(result.timeseries[column][counted]).max()) for column in columns)
        figures = result.summary["bodies"][name]
        net = figures["mean_power_net_w"] - figures["mean_power_damper_w"]
        self.trials.append(Trial(gyroscope, predicted, result, net, largest))
        self.identified = IdentifiedHull(self.problem, self.hull, self._held, result)
        if len(self.trials) > _MOST_CONFIRMATIONS:
            return
        self._margin *= 1.5 if predicted and largest > limit else 1.0
        self._next = self.with_own_flywheel = self._optimum(1.0)
        if not self.limits.keep_flywheel:
            resized = self._optimum(_FLYWHEEL_RANGE)
            if resized[1].power - self._next[1].power > _WORTH_A_NEW_FLYWHEEL * abs(self._next[1].power):
                self._next = resized
        promised = self._next[1].power if self._next[1] else 0.0
        if predicted and self.best and promised - self.best.power < _WORTH_ANOTHER_RUN * abs(self.best.power):
            self._next = None

    @property
    def best(self) -> Trial | None:
        """The most powerful in the flow, of those that kept within the limits there."""
        allowed = (
            trial
            for trial in self.trials
            if trial.precession_deg <= self.limits.max_precession_deg
            and abs(trial.gyroscope.spin_rpm) <= (self.limits.max_spin_rpm or 0.0)
        )
        return max(allowed, key=lambda trial: trial.power, default=None)

    def _optimum(self, flywheel_range: float) -> tuple[Gyroscope, Prediction]:
        given, frequency = self._given, 2 * math.pi / self.problem.period
        limit = (1 - self._margin) * self.limits.max_precession_deg
        # What a perfect match would absorb, and the damping that takes it at the largest precession.
        bound = self.identified.wave_torque**2 / (8 * max(self.identified.impedance(frequency).real, 1e-300))
        typical = 2 * bound / len(self.hull.gyroscopes) / (frequency * math.radians(limit)) ** 2
        # Beyond this a gimbal has no inertia to speak of, and the model's steps would be needlessly short.
        most_damping = 300 * frequency * given.transverse_inertia

        def candidate(x: Floats) -> Gyroscope:
            size = flywheel_range ** x[3]
            damping = min(typical * 10 ** x[0], most_damping)
            values = {
                "damping": damping,
                "stiffness": x[1] ** 2 * frequency * (4 * frequency * size * given.transverse_inertia + 5 * damping),
                "spin_rpm": (self.limits.max_spin_rpm or 0.0) * 10 ** x[2],
            }
            if flywheel_range > 1:
                values |= {name: size * getattr(given, name) for name in ("flywheel_inertia", "transverse_inertia")}
            rounded = {name: float(f"{value:.4g}") for name, value in values.items()}
            losses = {"losses": given.losses._for_flywheel(size)} if given.losses and flywheel_range > 1 else {}
            return given.replace(
                **losses, **rounded | {"spin_rpm": min(rounded["spin_rpm"], self.limits.max_spin_rpm or 0.0)}
            )

        def loss(x: Floats) -> float:
            found = self.identified.predict(candidate(x))
            # The last term prefers, of flywheels that do equally well, the one nearest the given size.
            return max(found.precession_deg / limit - 1, 0.0) * 3 - found.power / bound * (1 - 0.01 * abs(x[3]))

        ranges = [(-2.0, 1.5), (0.0, 1.0), (-2.0, 0.0), (-1.0, 1.0) if flywheel_range > 1 else (0.0, 0.0)]
        best = candidate(differential_evolution(loss, ranges, seed=0, popsize=12, tol=1e-3, maxiter=80, polish=False).x)
        return best, self.identified.predict(best)


def search(runner: Runner, tuners: Sequence[Tuner], labels: Sequence[str]) -> None:
    """Take every search to its end."""
    while any(wanted := [tuner.wanted() for tuner in tuners]):
        names = [f"{label}{name}" for label, runs in zip(labels, wanted, strict=True) for name in runs]
        outcomes = iter(runner.run([case for runs in wanted for case in runs.values()], names))
        for tuner, runs in zip(tuners, wanted, strict=True):
            if runs:
                tuner.take([next(outcomes) for _ in runs])
