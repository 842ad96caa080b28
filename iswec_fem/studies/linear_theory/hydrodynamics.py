"""``iswec coefficients``: added mass, radiation damping, excitation and drag, for a linear model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from iswec_fem import _stack
from iswec_fem._arrays import FREEDOMS, Complexes, Floats
from iswec_fem.case.tables import Case, Time
from iswec_fem.device.bodies.body import Body
from iswec_fem.device.device import Controller
from iswec_fem.errors import CaseError
from iswec_fem.models import with_model
from iswec_fem.problem import frequency_domain
from iswec_fem.problem.checks import checked_problem
from iswec_fem.problem.placing import in_open_water
from iswec_fem.reports.pages import Picture, figure
from iswec_fem.reports.study import Page
from iswec_fem.results import harmonics
from iswec_fem.results.channels import TIME
from iswec_fem.results.result import Result
from iswec_fem.studies.linear_theory import capytaine_files
from iswec_fem.studies.linear_theory.captive import CaptiveTest, bands
from iswec_fem.studies.linear_theory.drag import Drag
from iswec_fem.studies.linear_theory.inputs import distinct_numbers
from iswec_fem.studies.runner import Runner
from iswec_fem.waves import linear
from iswec_fem.waves.coefficients import Coefficients
from iswec_fem.waves.regular import RegularWaves

if TYPE_CHECKING:
    import xarray

FILE, DRAG = "coefficients.nc", "wec_sim_drag.m"
STROKES = (0.05, 0.1, 0.2)
_UNSURE_ABOVE = 0.02
_MOST_PLOTTED = 12
# Over the wavelength, or twice pi depths if that is less. Higher waves would not excite a body as linear ones do.
_HIGHEST_WAVES = 0.05


def coefficients(
    case: Case,
    periods: Sequence[float],
    out: str | PathLike[str],
    *,
    directions_deg: Sequence[float] | None = None,
    strokes: Sequence[float] = STROKES,
    controllers: Mapping[str, Controller] | None = None,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> "xarray.Dataset":
    """Those of the bare hulls in open water, for the motions in their ``free``. Returns what ``coefficients.nc`` holds.

    The drag comes from motions whose amplitudes are the ``strokes`` times a body's least side. With none it is zero.
    """
    case = with_model(case, "flow")
    study = _Study(
        case,
        periods,
        directions_deg,
        strokes,
        Runner(out, jobs, ranks_per_case, quiet, given=case, controllers=controllers),
    )
    with study.runner.writing("coefficients study", [FILE, DRAG]):
        found = study.linear_coefficients()
        dataset = capytaine_files.dataset_of(study.problem, found, study.drag(found))
        study.runner.publish(lambda: study.page(found, dataset))
    return dataset


def _bare(body: Body) -> Body:
    kept = ("name", "position", "shape", "centre_of_gravity", "mass", "inertia", "surface")
    return Body(**{key: getattr(body, key) for key in kept if key in body.model_fields_set})


class _Study:
    def __init__(
        self,
        case: Case,
        periods: Sequence[float],
        headings: Sequence[float] | None,
        strokes: Sequence[float],
        runner: Runner,
    ) -> None:
        self.runner, self._periods = runner, distinct_numbers("periods", periods)[::-1]
        self._strokes = distinct_numbers("strokes", strokes) if len(strokes) else np.zeros(0)
        case = in_open_water(case, "a linear model")
        own = [case.waves.direction_deg if case.waves else 0.0]
        self._headings = distinct_numbers("directions_deg", own if headings is None else headings, positive=False)
        self.problem = checked_problem(case)
        self._free = np.flatnonzero(frequency_domain.free_modes(self.problem)).tolist()
        if not self._free or self.problem.place.current.any():
            raise CaseError("a linear model needs a body that is free in some motion, and no current")
        assert case.open_sea
        sea = case.open_sea.replace(symmetry=False if case.open_sea.symmetry is False else None)
        self._held = case.replace(
            open_sea=sea, bodies=[*map(_bare, case.bodies)], joints=[], waves=None, full_scale=None
        )
        self._names = dict(zip(self._free, capytaine_files.mode_names(self.problem), strict=True))
        self._stiffness = frequency_domain.hydrostatic_stiffness(self.problem)
        self._notices: list[str] = []
        self._rows: list[tuple[dict[str, object], Result]] = []
        self._drags: dict[int, Drag] = {}

    def _run(self, tests: Sequence[CaptiveTest]) -> list[tuple[Complexes, float]]:
        labels = [
            (
                f"held in waves towards {test.heading_deg:g} deg"
                if test.mode is None
                else f"{self._names[test.mode]} forced"
            )
            + f", amplitude {test.amplitude:.3g}, at {', '.join(f'{period:.4g}' for period in test.periods)} s"
            for test in tests
        ]
        results = self.runner.results(_stack.on_root(self.runner.comm, lambda: [test.case() for test in tests]), labels)
        found = [test.loads(self.problem, result) for test, result in zip(tests, results, strict=True)]
        for label, test, result, (_, doubt) in zip(labels, tests, results, found, strict=True):
            self._note(label, doubt, result)
            if doubt > _UNSURE_ABOVE and len(test.periods) == 1:
                self._notices.append(f"{label}: the load still changed by {doubt:.1%} in the last period.")
        return found

    def _note(self, label: str, doubt: float, result: Result) -> None:
        self._rows.append(
            ({"run": label, "change in its last period (%)": 100 * doubt, "cells": result.summary["cells"]}, result)
        )

    def linear_coefficients(self) -> Coefficients:
        size, periods = len(self._stiffness), self._periods.tolist()
        radiation = np.zeros((len(periods), size, size), dtype=complex)
        excitation = np.zeros((len(periods), len(self._headings), size), dtype=complex)
        kinds = [{"mode": mode} for mode in self._free] + [{"heading_deg": each} for each in self._headings.tolist()]
        tests = [
            CaptiveTest(self._held, band, self.runner, **kind)
            for band in bands(self._held, self._periods, self.runner)
            for kind in kinds
        ]
        while tests:
            done, tests = zip(tests, self._run(tests), strict=True), []
            for test, (loads, doubt) in done:
                rows = [*map(periods.index, test.periods)]
                if doubt > _UNSURE_ABOVE and len(rows) > 1:
                    # The water still rings after the pulse, so each period needs a run of its own.
                    tests += [replace(test, periods=(period,)) for period in test.periods]
                elif test.mode is None:
                    excitation[rows, self._headings.tolist().index(test.heading_deg)] = loads
                else:
                    radiation[rows, :, test.mode] = loads + self._stiffness[:, test.mode]
        w = 2 * np.pi / self._periods[:, None, None]
        return Coefficients(
            w.ravel(), np.radians(self._headings), radiation.real / w**2, radiation.imag / w, excitation
        )

    def drag(self, found: Coefficients) -> dict[str, Floats]:
        if not len(self._strokes):
            return {}
        self._drags = self._forced_drags(found)
        self._drags |= self._drags_in_waves(found)
        weights = np.zeros((len(self._stiffness), 2))
        weights[self._free] = [self._drags[mode].weights for mode in self._free]
        return {"linear_drag": np.diag(weights[:, 0]), "quadratic_drag": np.diag(weights[:, 1])}

    def _forced_drags(self, found: Coefficients) -> dict[int, Drag]:
        """Each mode is forced at the period that is nearest to its resonance, where drag matters most."""
        w, stiffness = found.frequencies, np.diag(self._stiffness)
        inertia = np.diagonal(frequency_domain.inertia_matrix(self.problem) + found.added_mass, axis1=1, axis2=2)
        mistuning = np.abs(stiffness - w[:, None] ** 2 * inertia) / w[:, None] ** 2
        rows = np.where(stiffness > 0, mistuning.argmin(axis=0), len(w) // 2)
        tests = [
            CaptiveTest(self._held, (self._periods[rows[mode]],), self.runner, mode, stroke)
            for mode in self._free
            for stroke in self._strokes
        ]
        runs, drags = list(zip(tests, self._run(tests), strict=True)), {}
        for mode in self._free:
            row, radiation = rows[mode], found.damping[rows[mode], mode, mode]
            own = [(test.amplitude, loads[0, mode].imag) for test, (loads, _) in runs if test.mode == mode]
            amplitudes, resistances = np.transpose(own)
            impedance = stiffness[mode] - w[row] ** 2 * inertia[row, mode] - 1j * w[row] * radiation
            drags[mode] = Drag(self._periods[row], impedance, amplitudes, resistances / w[row] - radiation)
        return drags

    def _drags_in_waves(self, found: Coefficients) -> dict[int, Drag]:
        """Drag acts on the motion relative to the water, but a linear model knows only the body's own.

        Where drag rules a motion that difference matters, so the drag is fitted again to that motion in waves.
        """
        runs = [(mode, case) for mode in self._free for case in self._free_cases(found, mode)]
        labels = [f"{self._names[mode]} free in waves, for the drag" for mode, _ in runs]
        results = self.runner.results([case for _, case in runs], labels) if runs else []
        amplitudes: dict[int, list[float]] = {}
        for (mode, _), label, result in zip(runs, labels, results, strict=True):
            table, period, end = result.timeseries, self._drags[mode].period, result.summary["time_s"]
            motion = harmonics.by_mode(self.problem, table, loads=False)[:, mode]
            amplitude = harmonics.first_harmonic(table[TIME], motion, period, end - 2 * period, end)
            amplitudes.setdefault(mode, []).append(float(np.abs(amplitude)))
            self._note(label, result.summary["unsteadiness"] or 0.0, result)
        return {mode: self._drags[mode].matching(np.array(each)) for mode, each in amplitudes.items()}

    def _free_cases(self, found: Coefficients, mode: int) -> list[Case]:
        """In waves that should give the strokes. There are none if the bare hull cannot stand for the device."""
        problem, drag, hull = self.problem, self._drags[mode], self.problem.hulls[mode // 6]
        forces = np.abs(found.excitation[self._periods == drag.period, :, mode].ravel())
        length = min(
            linear.wavelength(drag.period, problem.place.depth, problem.place.gravity), 2 * np.pi * problem.place.depth
        )
        floats = not problem.place.is_joined(hull) and np.isclose(
            hull.mass, problem.place.displaced_mass(hull), rtol=0.01, atol=0.0
        )
        within_reach = 2 * drag.loads_needed.max() < _HIGHEST_WAVES * length * forces.max()
        if not (drag.rules_the_motion and floats and within_reach):
            return []
        bodies, heading = list(self._held.bodies), float(self._headings[forces.argmax()])
        bodies[mode // 6] = bodies[mode // 6].replace(free=[FREEDOMS[mode % 6]])
        return [
            self._held.replace(
                bodies=bodies,
                waves=RegularWaves(height=height, period=drag.period, direction_deg=heading),
                time=Time(max_step=self._held.time.max_step, courant=self._held.time.courant),
            )
            for height in (2 * drag.loads_needed / forces.max()).tolist()
        ]

    def page(self, found: Coefficients, dataset: "xarray.Dataset") -> Page:
        spread = np.eye(len(self._stiffness))[self._free]
        lines = ["% For wecSimInputFile.m. The force is -linearDamping * v - quadDrag.drag * (v .* abs(v))."]
        moving = [index for index, hull in enumerate(self.problem.hulls) if hull.body.free]
        for number, index in enumerate(moving, start=1):
            for name, key in (("linearDamping", "linear_drag"), ("quadDrag.drag", "quadratic_drag")):
                diagonal = (
                    (np.diag(dataset[key]) @ spread)[6 * index : 6 * index + 6] if key in dataset else np.zeros(6)
                )
                values = " ".join(f"{value:.6g}" for value in diagonal)
                lines.append(f"body({number}).{name} = diag([{values}]);  % {self.problem.hulls[index].name}")
        per = " They are for a metre of width." * (self.problem.dimension == 2)
        tables = {self._names[mode].replace("__", ": "): self._table(found, mode) for mode in self._free}
        title, (headings, *rows) = next(iter(tables.items()))
        parts = (f"{heading} {figure(value)}" for heading, value in zip(headings[:3], rows[0], strict=False))
        return Page(
            title=self.runner.title("Coefficients", self.problem.case),
            answer=f"{title}, at the first of {len(rows)} periods: {'; '.join(parts)}. The tables have the rest.",
            uncertainty="This study does not estimate their uncertainty, which is mostly that of the flow's cells.",
            tables=tables,
            lead=f"These are for the bare hulls in open water {self.problem.place.depth:g} m deep, about their "
            f"centres of gravity, in SI units and radians.{per} The plots show each motion's own coefficients. "
            f"{FILE} also holds the couplings.",
            files={FILE: dataset, DRAG: "\n".join(lines) + "\n"},
            runs=self._rows,
            pictures={
                self._names[mode].replace("__", ": "): self._plot(found, mode) for mode in self._free[:_MOST_PLOTTED]
            },
            notices=self._notices,
        )

    def _units(self, mode: int) -> tuple[str, str, str, str]:
        mass, load, speed = ("kg", "N", "m/s") if mode % 6 < 3 else ("kg m²", "N m", "rad/s")
        return mass, load, speed, "/m" * (self.problem.dimension == 2)

    def _curves(self, found: Coefficients, mode: int) -> dict[str, Floats]:
        """A row for each period, and a column for each heading."""
        (mass, load, _, per), force = self._units(mode), found.excitation[:, :, mode]
        return {
            f"added mass ({mass}{per})": found.added_mass[:, mode, mode, None],
            f"radiation damping ({mass}/s{per})": found.damping[:, mode, mode, None],
            f"excitation by a wave of\nunit amplitude ({load}{per})": np.abs(force),
            "its phase lag (deg)": np.angle(force, deg=True),
        }

    def _table(self, found: Coefficients, mode: int) -> list[list[Any]]:
        """With the excitation from the first heading."""
        curves = {"period (s)": np.array(self._periods)[:, None]} | self._curves(found, mode)
        columns = np.column_stack([curve[:, 0] for curve in curves.values()])
        return [[name.replace("\n", " ") for name in curves], *columns.tolist()]

    def _plot(self, found: Coefficients, mode: int) -> Picture:
        mass, _, speed, per = self._units(mode)
        with (picture := Picture()).drawing(2, 3, (11, 5.5)) as panels:
            for panel, (label, values) in zip(panels[[0, 1, 3, 4]], self._curves(found, mode).items(), strict=True):
                panel.plot(self._periods, values, "o-")
                panel.set(xlabel="period (s)", ylabel=label)
            panels[3].legend([f"towards {heading:g} deg" for heading in self._headings])
            panels[5].remove()
            if drag := self._drags.get(mode):
                panels[2].plot(drag.speeds, drag.damping, "o", drag.speeds, drag.fitted, "-")
                panels[2].set(xlabel=f"velocity amplitude ({speed})", ylabel=f"further damping ({mass}/s{per})")
                how = "free in waves" if drag.in_waves else "forced"
                panels[2].legend([f"{how} at {drag.period:g} s", "linear plus quadratic drag"])
            else:
                panels[2].remove()
        return picture
