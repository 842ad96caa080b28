"""Linear potential flow as a `Model`. Nothing is worked out until a run starts."""

import math
from functools import cached_property

import numpy as np

from iswec_fem import _stack
from iswec_fem._arrays import MODES, Floats, Indices, Snapshot, in_space
from iswec_fem.device.device import Device
from iswec_fem.device.moorings.lumped_masses import stable_step
from iswec_fem.device.moorings.network import network_of
from iswec_fem.models.clock import Clock
from iswec_fem.models.interface import Job, Model, Physics, Water
from iswec_fem.models.linear.hydrodynamics import Hydrodynamics
from iswec_fem.models.linear.limits import refuse_what_it_lacks
from iswec_fem.models.linear.panel_method.computing import PanelMethod
from iswec_fem.models.linear.panel_method.wetted import Wetted
from iswec_fem.models.linear.passive_fit import Fit, fitted
from iswec_fem.models.linear.radiation import Radiation
from iswec_fem.models.linear.water import Cummins, Waves
from iswec_fem.models.machine_speed import slowness
from iswec_fem.problem import briefing, frequency_domain
from iswec_fem.problem.given_coefficients import coefficients_for_a_run
from iswec_fem.problem.problem import Problem
from iswec_fem.results.budget import EnergyBudget
from iswec_fem.waves.coefficients import Coefficients

_STEPS_PER_PERIOD = 40
# Of a body's own quickest ringing: in still water, where it is the motion, and in waves, where it dies away.
_STEPS_PER_RING = {False: 60, True: 16}
# The share of a sea's energy that the panels must resolve, and the share of an impedance that is worth a warning.
_RESOLVED, _NOTABLE = 0.97, 0.03
_MOST_FITS_KEPT = 8
# In seconds, on a machine whose `slowness` is one. A node is a dynamic line's, and a pair is of panels.
_START, _STEP, _STEP_OF_A_PART, _STEP_OF_A_NODE, _PAIR = 1.5, 3e-4, 5e-4, 3.5e-7, 6e-5
_fits: dict[bytes, Fit] = {}


class Linear(Model):
    def __init__(self, problem: Problem, physics: Physics) -> None:
        super().__init__(problem, physics)
        refuse_what_it_lacks(problem, physics)
        path = problem.case.model.coefficients
        self._train = problem.train
        self._given = coefficients_for_a_run(path, problem) if path else None

    @cached_property
    def _coordinates(self) -> Floats:
        """For which the coefficients are: as drawn, but for the places and headings that separate bodies start with."""
        hulls, is_joined = self.problem.hulls, self.problem.place.is_joined
        is_placed = [len(hulls) > 1 and not self._given and not is_joined(hull) for hull in hulls]
        return np.array([hull.initial_coordinates for hull in hulls]) * np.outer(is_placed, [1, 1, 0, 0, 0, 1])

    @cached_property
    def _observers(self) -> Floats:
        problem = self.problem
        if self._given:
            return np.zeros((0, 3))
        budget = EnergyBudget(problem, lambda places: np.full(len(places), problem.place.depth)).gauges
        gauges = np.pad(np.concatenate([problem.place.gauges, budget]), [(0, 0), (0, 1)])
        poses = [hull.pose_at(at) for hull, at in zip(problem.hulls, self._coordinates, strict=True)]
        return in_space(np.concatenate([gauges, problem.probe_points(poses)]))

    @cached_property
    def _panel_method(self) -> PanelMethod:
        problem, train = self.problem, self._train
        shortest = problem.place.wavelength
        if len(train.shares):
            shortest = 2 * np.pi / np.hypot(*train.wavevectors[np.searchsorted(train.shares.cumsum(), _RESOLVED)])
        return PanelMethod(Wetted(problem, self._coordinates, shortest), self._observers)

    @cached_property
    def _moving(self) -> Indices:
        """The modes that can have a speed. A hull that is turned in yaw mixes its level ones."""
        hulls, modes = self.problem.hulls, []
        for index, hull in enumerate(hulls):
            own = {*hull.body._moving}
            for pair in ({0, 1}, {3, 4}) if 5 in own or hull.initial_coordinates[5] else ():
                own |= pair if own & pair else set()
            modes += [6 * index + mode for mode in MODES[hull.own_dimension] if mode in own]
        return np.array([*modes, *range(6 * len(hulls), 6 * len(hulls) + len(self.problem.cavities))], dtype=int)

    def _in_the_sea(self, coefficients: Coefficients, values: Floats | float) -> float:
        """The mean by energy of what is known at their frequencies or, with no sea, its value at the problem's."""
        known, train = coefficients.frequencies, self._train
        frequencies = train.intrinsic if len(train.shares) else 2 * np.pi / self.problem.period
        found = np.interp(frequencies, known, values + 0 * known)
        return train.mean(np.array(found)) if len(train.shares) else float(found)

    def _fit(self, coefficients: Coefficients) -> Fit:
        """One for many seas, which a study's runs share. If it serves this one badly, one that favours this."""
        problem, known = self.problem, coefficients.frequencies
        inertias = np.append(np.diag(frequency_domain.inertia_matrix(problem)), np.zeros(len(problem.cavities)))
        frequency = known[-1] * 2 ** round(math.log2(6 * math.pi / problem.period / known[-1]))

        def fit(stress: Floats) -> Fit:
            inputs = self._moving, inertias, frequency, stress
            key = b"".join(np.array(each).tobytes() for each in (coefficients.impedances, *inputs))
            if key not in _fits:
                if len(_fits) == _MOST_FITS_KEPT:
                    _fits.clear()
                _fits[key] = fitted(coefficients, *inputs)
            return _fits[key]

        if self._in_the_sea(coefficients, (general := fit(np.ones(len(known)))).errors) < _NOTABLE / 5:
            return general
        nearness = np.array([self._in_the_sea(coefficients, np.exp(-((np.log(known / w) / 0.1) ** 2))) for w in known])
        special = fit(0.03 + nearness / (nearness.max() or 1.0))
        return min(general, special, key=lambda each: self._in_the_sea(coefficients, each.errors))

    def hydrodynamics(self, job: Job) -> Hydrodynamics:
        """Collective."""

        def work() -> tuple[Coefficients, Fit]:
            coefficients = self._given[0] if self._given else self._panel_method.coefficients(job.say)
            return coefficients, self._fit(coefficients)

        roofs = np.zeros((0, self._coordinates.size)) if self._given else self._panel_method.roofs
        return Hydrodynamics(self.problem, *_stack.on_root(job.comm, work), self._coordinates, roofs, self._observers)

    @property
    def _usual_step(self) -> float:
        problem, train = self.problem, self._train
        periods = [track.period for track in problem.tracks if track.period]
        periods += [2 * np.pi / math.sqrt(train.mean(train.frequencies**2))] if len(train.shares) else [problem.period]
        return problem.case.time.max_step or min(periods) / _STEPS_PER_PERIOD

    def _max_step(self, known: Hydrodynamics) -> float:
        """Buoyancy is explicit, so a step must follow the quickest ringing even if the case asks for a longer one."""
        problem, moving = self.problem, self._moving
        areas = known.roofs.reshape(len(known.roofs), len(problem.hulls), 6)[..., 2].sum(axis=1)
        stiffness = np.append(
            np.diag(frequency_domain.hydrostatic_stiffness(problem)), problem.place.specific_weight / areas
        )
        inertia = np.append(np.diag(frequency_domain.inertia_matrix(problem)), 0 * areas) + self._usual_step * np.diag(
            Radiation(known.fit).response(self._usual_step)[1]
        )
        ringing = math.sqrt(np.max(stiffness[moving] / inertia[moving], initial=1e-30))
        steps = _STEPS_PER_RING[bool(problem.sea or problem.case.time.max_step)]
        return min(self._usual_step, 2 * np.pi / ringing / steps)

    def seconds(self, ranks: int = 1) -> float:
        """Each rank does it all. Coefficients that are still to be worked out are left out, as they are shared."""
        problem, lines = self.problem, 0.0
        for network in (
            network_of(hull, problem.place.gravity) for hull in problem.hulls if hull.body._has_dynamic_lines
        ):
            lines += sum(line.segments + 1 for line in network.lines) / stable_step(network)
        parts = len(problem.hulls) + len(problem.links) + sum(len(hull.gyroscopes) / 2 for hull in problem.hulls)
        second = (_STEP + _STEP_OF_A_PART * parts) / self._usual_step + _STEP_OF_A_NODE * lines
        return slowness() * (_START + problem.likely_end * second)

    def describe(self) -> list[str]:
        if self._given:
            source = f"coefficients at {len(self._given[0].frequencies)} frequencies from a file"
        elif self.problem.hulls:
            method = self._panel_method
            source = f"coefficients from {method.panels:,} panels"
            if not method.is_cached:
                source += f", which take about {briefing.roughly(1 + slowness() * _PAIR * method.pairs)} the first time"
        else:
            source = "the incident waves alone"
        buoyancy = ", with nonlinear buoyancy" * self.problem.case.model.nonlinear_buoyancy
        model = f"Model   linear{buoyancy}, in steps up to {self._usual_step:.3g} s: {source}"
        return [*super().describe(), model, briefing.cost(self.problem, self.seconds, is_parallel=False)]

    def warnings(self) -> list[str]:
        problem, found = self.problem, list(self._given[1] if self._given else ())
        drifting = [hull for hull in problem.hulls if {"surge", "sway", "yaw"} & {*hull.body.free}]
        if problem.sea and drifting and self._given:
            found.append("A file of coefficients gives no drift force, so a mooring's loads will be too low.")
        elif problem.sea and len(problem.hulls) > 1 and not all(map(problem.place.is_joined, drifting)):
            found.append("The drift force is that on all the bodies together, shared by their waterplanes' areas.")
        if problem.hulls and problem.place.current.any():
            found.append("The current changes the waves, but the linear model's hulls feel it only through body.drag.")
        return found + super().warnings()

    def _doubts(self, known: Hydrodynamics) -> list[str]:
        """Of the coefficients, at the frequencies that matter."""
        table, train, found = known.coefficients, self._train, []
        panels, fit = (self._in_the_sea(table, errors) for errors in (table.errors, known.fit.errors))
        if panels > 2 * _NOTABLE:
            found.append(
                f"Coarser panels change the coefficients by over {2 * _NOTABLE:.0%}, as at a thin plate or a "
                "narrow gap; check with the flow model, or give model.coefficients."
            )
        if fit > _NOTABLE:
            found.append(
                f"The radiation's memory gives back its coefficients only within {math.ceil(20 * fit) * 5} %: "
                "they are too few, too rough, or not those of a passive body."
            )
        if not self._given and train.mean(1.0 * (train.intrinsic > table.frequencies[-1])) > 0.05:
            found.append("Over 5 % of the sea's energy is in waves too short for the panels, which load no body.")
        return found

    def start(self, device: Device, job: Job, snapshot: Snapshot | None) -> Water:
        problem, ramps = self.problem, [track.ramp for track in self.problem.tracks if track.ramp]
        water: Waves
        if problem.hulls:
            known = self.hydrodynamics(job)
            for doubt in self._doubts(known):
                job.warn(doubt)
            water = Cummins(known, self._train, device, Clock(problem.end, self._max_step(known), ramps=ramps), job)
        else:
            water = Waves(problem, self._train, device, Clock(problem.end, self._usual_step), job)
        job.stopwatch.lap("set-up")
        if snapshot:
            water.restore(snapshot.values)
        else:
            water.step(0.0)
        return water
