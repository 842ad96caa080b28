"""The search for one case's best gyroscope: fit the linear model's drag to a flow run, optimise, and confirm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem._settings import Positive, Settings, Switch, suggestion
from iswec_fem.case.tables import Case
from iswec_fem.case.variation import changed
from iswec_fem.device.take_offs.gyroscope import RPM, Angle, Gyroscope
from iswec_fem.device.take_offs.sizing import PRECESSION_DEG
from iswec_fem.errors import CaseError, IswecError
from iswec_fem.problem.checks import checked_problem
from iswec_fem.results import channels
from iswec_fem.results.harmonics import first_harmonic
from iswec_fem.results.result import Result
from iswec_fem.studies import drag_fit
from iswec_fem.studies.runner import Outcome, Runner
from iswec_fem.studies.tuning.search import Trial, best_settings, for_searching, trial_of
from iswec_fem.waves.regular import RegularWaves

_MOST_CONFIRMATIONS = 4
_PERIODS_IF_OPEN_ENDED = 14
_FIRST_MARGIN = 0.02
_FLYWHEEL_RANGE = 4.0
# Gains in power. The first is about the error of the model away from the run that it was fitted to.
_WORTH_A_NEW_FLYWHEEL = 0.05
_WORTH_ANOTHER_RUN = 0.025
# The search is rough, since each run in the flow corrects it.
_PRECISION, _STEPS_PER_PERIOD = 0.005, 28


class Limits(Settings):
    """What the search may not exceed or change."""

    max_precession_deg: Angle = PRECESSION_DEG
    max_spin_rpm: Positive | None = None
    keep_flywheel: Switch = False


@dataclass(frozen=True)
class Run:
    """One gyroscope in one run of the case's own model."""

    gyroscope: Gyroscope
    predicted: Trial | None
    result: Result
    power: float
    """Net of the gyroscopes' losses."""
    precession_deg: float


class Tuner:
    """It asks for runs through `wanted`, so that the searches of many cases can share the cores."""

    def __init__(self, runner: Runner, case: Case, limits: Limits, body: str | None = None) -> None:
        if (problem := checked_problem(case)).steady_within:
            # A gimbal's mean angle settles long after the power has.
            end = min(problem.end, problem.place.arrival + _PERIODS_IF_OPEN_ENDED * problem.period)
            case = changed(
                case, {"time.steady": None, "time.end": end, "time.average_from": max(end - 6 * problem.period, 0.0)}
            )
        self._case, self.problem = case, checked_problem(case)
        self._index = self._tunable(body)
        self.hull = self.problem.hulls[self._index]
        self._given = given = self.hull.gyroscopes[0]
        self.limits = limits.replace(
            max_precession_deg=min(limits.max_precession_deg, given.max_precession_deg or 90.0),
            max_spin_rpm=limits.max_spin_rpm or abs(given.spin_rpm),
        )
        self.trials: list[Run] = []
        self.error = ""
        self.with_own_flywheel: tuple[Gyroscope, Trial] | None = None
        self._linear = changed(for_searching(case), {"time.max_step": self.problem.period / _STEPS_PER_PERIOD})
        self._runner, self._margin = runner, _FIRST_MARGIN
        self._next: tuple[Gyroscope, Trial | None] | None = given, None
        self._ratios = Trial(1.0, 1.0)
        """Of the last run's figures to the linear model's."""
        self._settings: Floats | None = None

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

    def _with_body(self, case: Case, **changes: object) -> Case:
        bodies = list(case.bodies)
        bodies[self._index] = bodies[self._index].replace(**changes)
        return case.replace(bodies=bodies)

    def case_with(self, gyroscope: Gyroscope, case: Case | None = None) -> Case:
        """Each flywheel keeps its direction."""
        spins = (math.copysign(gyroscope.spin_rpm, given.spin_rpm) for given in self.hull.gyroscopes)
        return self._with_body(case or self._case, gyroscopes=[gyroscope.replace(spin_rpm=spin) for spin in spins])

    def wanted(self) -> dict[str, Case]:
        """The next run, by its label. None when the search is over."""
        label = f"confirmation {len(self.trials)}" if self.trials else "as given"
        return {label: self.case_with(self._next[0])} if self._next else {}

    def take(self, outcome: Outcome) -> None:
        """Of the run that was `wanted`."""
        assert self._next
        (gyroscope, predicted), self._next, self.error = self._next, None, outcome.error
        if self.error:
            return
        result = outcome.result()
        self.trials.append(Run(gyroscope, predicted, result, *trial_of(result, self.hull.name)))
        if len(self.trials) > _MOST_CONFIRMATIONS:
            return
        try:
            self._correct(self.trials[-1])
        except IswecError as error:
            self.error = str(error)
            return
        self._margin *= 1.5 if predicted and self.trials[-1].precession_deg > self.limits.max_precession_deg else 1.0
        self._next = self._optimum()
        promised = self._next[1].power if self._next and self._next[1] else 0.0
        if predicted and self.best and promised - self.best.power < _WORTH_ANOTHER_RUN * abs(self.best.power):
            self._next = None

    def _correct(self, run: Run) -> None:
        """The first run gives the drag and the hull's impedance. The latest gives the ratios that remain."""
        if len(self.trials) == 1:
            if self._case.model.type == "flow" and (power := run.result.summary["power"]["gross_w"]) > 0:
                misfits = np.abs(drag_fit.log_powers(self._runner, [self._linear])[:, 0] - math.log(power))
                # Where drag hardly changes the power, another cause is likelier.
                drag = drag_fit.CANDIDATES[np.argmin(misfits + 0.02 * np.log1p(drag_fit.CANDIDATES))]
                self._linear = drag_fit.with_drag(self._linear, float(drag))
            self.impedance, self.wave_torque = self._identified()
        self._ratios = Trial(1.0, 1.0)
        (own,) = self._predicted([run.gyroscope])
        if own and min(*own, run.power) > 0:
            self._ratios = Trial(run.power / own.power, run.precession_deg / own.precession_deg)

    def _identified(self) -> tuple[complex, float]:
        """The hull's impedance in pitch, with inertia as positive imaginary, and the amplitude of the waves' torque.

        They come from its rate with two dampers in place of its gyroscopes, in regular waves of the sea's energy.
        """
        sea, name, case = self.problem.sea, self.hull.name, self._linear
        assert sea and case.waves
        height, own = sea.height / (1 if sea.regular else math.sqrt(2)), self.hull.body.damper
        case = case.replace(
            waves=RegularWaves(type="airy", height=height, period=sea.period, direction_deg=case.waves.direction_deg)
        )
        dampers, inverses = 2 * math.pi / sea.period * self.hull.inertia[1, 1] * np.array([0.3, 0.6]), []
        damped = [own | {"pitch": own.get("pitch", 0.0) + damper} for damper in dampers.tolist()]
        for result in self._runner.in_memory(
            [for_searching(self._with_body(case, gyroscopes=[], damper=each)) for each in damped]
        ):
            if isinstance(result, IswecError):
                raise result
            time, rates = (result.timeseries[column] for column in (channels.TIME, channels.rate(name, 4)))
            inverses.append(1 / first_harmonic(time, np.radians(rates), sea.period, *result.summary["window_s"]))
        torque = (dampers[1] - dampers[0]) / (inverses[1] - inverses[0])
        return complex(torque * inverses[0] - dampers[0]).conjugate(), float(abs(torque))

    def _predicted(self, gyroscopes: Sequence[Gyroscope]) -> list[Trial | None]:
        results = self._runner.in_memory([self.case_with(each, self._linear) for each in gyroscopes])
        return [
            None
            if isinstance(each, IswecError)
            else Trial(*np.multiply(trial_of(each, self.hull.name), self._ratios).tolist())
            for each in results
        ]

    @property
    def best(self) -> Run | None:
        """The most powerful in the flow, of those that kept within the limits there."""
        allowed = (
            trial
            for trial in self.trials
            if trial.precession_deg <= self.limits.max_precession_deg
            and abs(trial.gyroscope.spin_rpm) <= (self.limits.max_spin_rpm or 0.0)
        )
        return max(allowed, key=lambda trial: trial.power, default=None)

    @property
    def _resistance(self) -> float:
        return max(self.impedance.real, 0.01 * abs(self.impedance))

    @property
    def _typical_damping(self) -> float:
        """That which takes what a perfect match would absorb, at the largest precession."""
        rate = 2 * math.pi / self.problem.period * math.radians(self.limits.max_precession_deg)
        return self.wave_torque**2 / (4 * self._resistance) / len(self.hull.gyroscopes) / rate**2

    def _matched(self, resizes: bool) -> Floats:
        """The settings nearest to that match, in which the gimbals' impedance is the conjugate of the hull's."""
        given, frequency, damping = self._given, 2 * math.pi / self.problem.period, self._typical_damping
        # A gimbal with less than half the stiffness of resonance soon falls over.
        reactance, inertia = damping * self.impedance.imag / self._resistance, frequency * given.transverse_inertia
        size = float(np.clip(2 * reactance / inertia, 1, _FLYWHEEL_RANGE)) if resizes else 1.0
        reactance = min(reactance, size * inertia / 2)
        # Over a wide swing the flywheel's momentum counts by about the cosine of half of it.
        momentum = math.sqrt(abs(self.impedance) * math.hypot(damping, reactance) / len(self.hull.gyroscopes))
        spin = (
            momentum
            / math.cos(math.radians(self.limits.max_precession_deg) / 2)
            / (size * given.flywheel_inertia * RPM)
        )
        stiffness = math.sqrt((size * inertia - reactance) / (4 * size * inertia + 5 * damping))
        settings = [4 / 7, stiffness, 1 + math.log10(spin / (self.limits.max_spin_rpm or spin)) / 2]
        return np.clip(settings + [0.5 + math.log(size, _FLYWHEEL_RANGE) / 2] * resizes, 0, 1)

    def _candidate(self, x: Floats) -> Gyroscope:
        """From settings between 0 and 1: of the damping, the stiffness, the spin and, if it may change, the size."""
        given, frequency, fastest = self._given, 2 * math.pi / self.problem.period, self.limits.max_spin_rpm or 0.0
        size = _FLYWHEEL_RANGE ** (2 * x[3] - 1) if len(x) > 3 else 1.0
        damping = self._typical_damping * 10 ** (3.5 * x[0] - 2)
        values = {
            "damping": damping,
            "stiffness": x[1] ** 2 * frequency * (4 * frequency * size * given.transverse_inertia + 5 * damping),
            "spin_rpm": fastest * 10 ** (2 * x[2] - 2),
        }
        if size != 1:
            values |= {name: size * getattr(given, name) for name in ("flywheel_inertia", "transverse_inertia")}
        rounded = {name: float(f"{value:.4g}") for name, value in values.items()}
        losses = {"losses": given.losses._for_flywheel(size)} if given.losses and size != 1 else {}
        return given.replace(**losses, **rounded | {"spin_rpm": min(rounded["spin_rpm"], fastest)})

    def _sought(self, start: Floats, stride: float = 0.05) -> tuple[Floats, Trial] | None:
        def tried(settings: Sequence[Floats]) -> list[Trial | None]:
            return self._predicted([*map(self._candidate, settings)])

        limit = (1 - self._margin) * self.limits.max_precession_deg
        return best_settings(tried, len(start), limit, start, stride, _PRECISION)

    def _optimum(self) -> tuple[Gyroscope, Trial] | None:
        """Whether to resize the flywheel is settled in the first search. The later ones start where the last ended."""
        is_first = self._settings is None
        found = self._sought(self._matched(False)) if self._settings is None else self._sought(self._settings, 0.015)
        if found and is_first and not self.limits.keep_flywheel:
            self.with_own_flywheel = self._candidate(found[0]), found[1]
            resized = self._sought(self._matched(True))
            if resized and resized[1].power - found[1].power > _WORTH_A_NEW_FLYWHEEL * abs(found[1].power):
                found = resized
        self._settings = found[0] if found else None
        return found and (self._candidate(found[0]), found[1])


def search(runner: Runner, tuners: Sequence[Tuner], labels: Sequence[str]) -> None:
    """Take every search to its end."""
    while any(wanted := [tuner.wanted() for tuner in tuners]):
        names = [f"{label}{name}" for label, runs in zip(labels, wanted, strict=True) for name in runs]
        outcomes = iter(runner.run([case for runs in wanted for case in runs.values()], names))
        for tuner, runs in zip(tuners, wanted, strict=True):
            if runs:
                tuner.take(next(outcomes))
