"""Running a case."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from iswec_fem import _stack
from iswec_fem._arrays import Floats, Snapshot
from iswec_fem._settings import suggestion
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.case.reading import with_paths
from iswec_fem.case.tables import Case
from iswec_fem.case.variation import changed
from iswec_fem.device.bodies.dynamics import BodyState, LoadFunction
from iswec_fem.device.device import Controller
from iswec_fem.device.joints.linkage import JointState
from iswec_fem.errors import CaseError, RunError
from iswec_fem.models import ModelChoice, checked_model
from iswec_fem.models.interface import Job, Physics, Water
from iswec_fem.problem.completion import started_as_drawn
from iswec_fem.problem.idle_keys import idle_keys
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.result import Result, load_result, load_summary, stored_case
from iswec_fem.results.rows import Plausibility, Row, device_row, probe_channels
from iswec_fem.results.storage.checkpoint import read_checkpoint
from iswec_fem.results.storage.folder import check_folder
from iswec_fem.simulation.additions import with_additions
from iswec_fem.simulation.callbacks import Callbacks, Every
from iswec_fem.simulation.interrupts import Interrupts
from iswec_fem.simulation.progress import closing_lines
from iswec_fem.waves.regular import RegularWaves
from iswec_forms._terms import in_force
from iswec_forms.tracers import Term, Tracer, is_implicit

if TYPE_CHECKING:
    from mpi4py import MPI

    from iswec_fem.waves.incident import WaveAtPoints
    from iswec_fem.waves.own_wave import Wave


class Simulation:
    """A case, checked and ready to run. Under MPI every rank makes the same calls.

    Args:
        case: What to run.
        extra_momentum_terms: Functions ``term(u, v, fields)`` that return a UFL residual, as `iswec_forms` does.
        tracers: Fields for the flow to carry, each declared by an `iswec_forms.Tracer`.
        terms: For the name of a function in `iswec_forms`, your own function in its place, or None to switch it off.
        wave: An object with the methods ``elevation(points, time)`` and ``velocity(points, time)``, for the
            wavemaker to follow. The mesh is sized for the case's waves, or else for its ``height`` and ``period``.
        body_loads: For a body's name, a function from its `BodyState` to a force and a torque: six numbers along the
            tank's axes, about the centre of gravity. It is called several times a step, so it must keep no state.
        controllers: For a body's name, a function from its `BodyState` to a `Command`, or to one for each gyroscope.
            For a joint's name, a function from its `JointState` to a `Command`.
            It is called once a step, on rank 0. An attribute ``memory`` is kept in checkpoints.
        initial_velocity: A function from an array of points to the fluid's velocity at each.
        comm: The MPI communicator; all ranks unless given.
        model: The model of the water, "flow" or "linear", in place of the case's own.
    """

    _heeds_signals = True

    def __init__(
        self,
        case: Case,
        *,
        extra_momentum_terms: Sequence[Term] = (),
        tracers: Sequence[Tracer] = (),
        terms: Mapping[str, Callable[..., Any] | None] | None = None,
        wave: "Wave | None" = None,
        body_loads: Mapping[str, LoadFunction] | None = None,
        controllers: Mapping[str, Controller] | None = None,
        initial_velocity: Callable[[Floats], ArrayLike] | None = None,
        comm: "MPI.Intracomm | None" = None,
        model: ModelChoice | None = None,
    ) -> None:
        stopwatch = Stopwatch()
        terms = {**in_force()[0], **(terms or {})}
        tracers, extra_momentum_terms = with_additions(tracers, extra_momentum_terms)
        physics = Physics(terms, extra_momentum_terms, wave, initial_velocity, tracers)
        self._comm = comm = _stack.launched_world() if comm is None else comm
        _stack.abort_on_uncaught_errors()
        with _stack.failing_together(self._comm):
            if isinstance(case, Case):
                case = with_paths(case if wave is None else _sized_for(wave, case), Path.absolute)
                own_flow = wave or extra_momentum_terms or terms or initial_velocity or tracers
                if own_flow and case.open_sea and case.open_sea.symmetry is None:
                    case = case.replace(open_sea=case.open_sea.replace(symmetry=False))
            self._model = checked_model(case, model, physics)
            for name in body_loads or {}:
                self._body_index(name)
            for name in (controllers or {}).keys() - {joint.name for joint in case.joints}:
                if not self._model.problem.hulls[self._body_index(name)].gyroscopes:
                    raise CaseError(f"'{name}' has no gyroscope to control; for other forces use body_loads")
            self._model.prepare(comm)
        self._body_loads, self._controllers = dict(body_loads or {}), dict(controllers or {})
        self._warnings: list[str] = []
        self._job = Job(comm, stopwatch, lambda text: None, partial(_warn_once, self._warnings, comm.rank == 0))
        self._callbacks, self._thread_pools = Callbacks(), ThreadpoolController()
        self._probes = probe_channels(case)
        self._plausibility = Plausibility(self._model.problem, any(map(is_implicit, extra_momentum_terms)))
        self._resumed: Path | None = None
        self._snapshot: Snapshot | None = None
        self._has_finished = False

    @classmethod
    def resume(
        cls, folder: str | PathLike[str], *, end: float | None = None, max_step: float | None = None, **extras: Any
    ) -> Self:
        """The run in a folder as of its checkpoint, or of t = 0 if it has none. `run` then goes on in that folder.

        ``end`` and ``max_step`` replace the case's. The other keywords are the constructor's: give the same functions.
        """
        folder, comm = Path(folder), extras.get("comm") or _stack.launched_world()
        summary = _stack.on_root(comm, lambda: load_summary(folder))
        case, snapshot = stored_case(summary, folder), read_checkpoint(folder, comm)
        changes: dict[str, Any] = {
            key: value for key, value in {"end": end, "max_step": max_step}.items() if value is not None
        }
        if end is not None and case.time.steady:
            # The earliest start that such a run has by default is too early for a fixed window.
            is_default = case.time.average_from == Problem(case).place.arrival
            changes |= {"steady": None} | ({"average_from": None} if is_default else {})
        had_finished, reached = summary["status"] == "finished", snapshot.values["time"] if snapshot else 0.0
        finished = had_finished and end in (None, case.time.end)
        if had_finished and not finished and not snapshot:
            raise RunError(f"the run in {folder} has finished and has no checkpoint; run its case with a later end")
        reached = summary["time_s"] if had_finished else reached
        if end is not None and not finished and end < reached:
            raise CaseError(f"time.end: {end:g} s is before t = {reached:.6g} s, which the run has reached")
        # Earlier releases let idle keys pass, and 0.1.0 had one size of cell for the surface and the bodies.
        case = changed(case, {key: None for key, _ in idle_keys(Problem(case))})
        mesh = case.mesh.replace(body_cell_size=case.mesh.body_cell_size or case.mesh.cell_size)
        if case.open_sea and not case.open_sea.absorber:
            # Release 0.2.0 had no other.
            case = case.replace(open_sea=case.open_sea.replace(absorber="relaxation"))
        if snapshot and not any(body.initial for body in case.bodies):
            # Up to release 0.2.0 a moored device started where it was drawn, and its mesh was made for that.
            case = case.replace(bodies=[*map(started_as_drawn, case.bodies)])
        simulation = cls(case.replace(time=case.time.replace(**changes), mesh=mesh), **extras)
        ignored = {"initial_velocity"} if snapshot else set()
        used, given = set(summary["python_extras"]) - ignored, set(simulation._extra_names) - ignored
        if used != given and not finished:
            raise RunError(
                f"the run in {folder} had {', '.join(sorted(used)) or 'no functions of its own'}; "
                "resume it from Python, giving Simulation.resume the same functions, or with the same --controller"
            )
        simulation._resumed, simulation._snapshot, simulation._has_finished = folder, snapshot, finished
        return simulation

    @property
    def _extra_names(self) -> list[str]:
        physics = self._model.physics
        named: dict[str, Any] = {
            "body_loads": self._body_loads,
            "controllers": self._controllers,
            "terms": physics.terms,
            "tracers": [tracer.name for tracer in physics.tracers],
        }
        names = [f"{kind}[{name!r}]" for kind, functions in named.items() for name in functions]
        return names + [kind for kind in ("extra_momentum_terms", "wave", "initial_velocity") if getattr(physics, kind)]

    def _body_index(self, name: str) -> int:
        names = [hull.name for hull in self._model.problem.hulls]
        if name not in names:
            raise CaseError(f"the case has no body '{name}'" + (f"; {suggestion(name, names)}" if names else ""))
        return names.index(name)

    @contextmanager
    def _computing(self) -> Iterator[None]:
        # Ranks are the parallelism; BLAS threads would only fight them for the cores.
        with self._thread_pools.limit(limits=1), _stack.failing_together(self._comm):
            yield

    @cached_property
    def _water(self) -> Water:
        # Controllers run on one rank, so that one with noise or a clock cannot set the ranks apart.
        functions = self._body_loads, self._controllers, partial(_stack.on_root, self._comm)
        device = self._model.problem.device(*functions, wave=self._model.physics.wave)
        with self._computing():
            return self._model.start(device, self._job, self._snapshot)

    @property
    def case(self) -> Case:
        """The case with every default filled in."""
        return self._model.case

    @property
    def time(self) -> float:
        """The present instant, in s."""
        return self._water.clock.time

    def step(self) -> None:
        """Take one time step, for those who want their own loop. It writes no files."""
        with self._computing():
            if not self._water.clock.steps:
                self._call_back()
            self._water.step()
            self._row()
            self._call_back()

    def attach(self, callback: Callable[[Self], object], schedule: Every | None = None) -> None:
        """Have `run` and `step` call ``callback(simulation)`` on every rank, on a schedule or else at every step."""
        if not callable(callback) or not isinstance(schedule, Every | None):
            raise CaseError("attach takes a function of the simulation, and a schedule such as Every(seconds=0.1)")
        self._callbacks.attach(callback, schedule or Every(steps=1))

    def _call_back(self) -> None:
        clock = self._water.clock
        for callback in self._callbacks.due(clock.steps, clock.time, clock.last_step):
            callback(self)

    def body(self, name: str) -> BodyState:
        """A body's present state."""
        return self._water.device.bodies[self._body_index(name)].state

    def joint(self, name: str) -> JointState:
        """A joint's present state."""
        names, linkage = [joint.name for joint in self._model.problem.case.joints], self._water.device.linkage
        if name not in names or not linkage:
            raise CaseError(f"the case has no joint '{name}'" + (f"; {suggestion(name, names)}" if names else ""))
        return linkage.state(names.index(name), self.time)

    @cached_property
    def _incident_at_origin(self) -> "WaveAtPoints | None":
        place = self._model.problem.place
        incident = None if place.has_walls else place.incident()
        return incident.at(np.zeros((1, place.dimension)), self._model.physics.wave) if incident else None

    def record(self) -> dict[str, float]:
        """The present row of ``timeseries.csv``."""
        return {str(channel): value for channel, value in self._row().items()}

    def _row(self) -> Row:
        """Every rank has the same, and so refuses it if one does."""
        water, problem = self._water, self._model.problem
        row = {channels.TIME: water.clock.time}
        if len(gauges := problem.place.gauges):
            row |= {channels.gauge(n): level for n, level in enumerate(water.elevations(gauges).tolist(), start=1)}
        if self._incident_at_origin:
            row[channels.INCIDENT] = float(self._incident_at_origin.elevation(water.clock.time)[0])
        row |= device_row(water.device)
        points = problem.probe_points(water.device.poses) if self._probes else np.zeros((0, problem.dimension))
        if self._probes:
            row |= zip(self._probes, water.pressures(points).tolist(), strict=True)
        for (name, unit), values in water.tracers(points).items():
            row |= zip(channels.of_a_tracer(name, unit, problem.dimension, *self._probes), values.tolist(), strict=True)
        row |= water.row()
        self._plausibility.check(row, water.clock.velocity_step)
        return row

    def fields(self) -> dict[str, Any]:
        """Copies of ``velocity``, ``pressure``, ``level_set``, ``fluid_fraction`` and the tracers, as P1 functions."""
        from iswec_fem.compiler.spaces import nodal_function

        found = self._water.fields()
        return {name: nodal_function(found[0], values, name) for name, values in found[1].items()} if found else {}

    def run(self, out: str | PathLike[str] | None = None, *, overwrite: bool = False, quiet: bool = False) -> Result:
        """Run to ``time.end``. With ``out``, write the records, fields, checkpoints and report to that folder."""
        from iswec_fem.simulation.run import Run

        model, comm, folder = self._model, self._comm, self._folder_for(out, overwrite)
        speaks = comm.rank == 0 and not quiet
        if folder and self._has_finished:
            if speaks:
                print(f"The run in {folder} has finished; to go on, give a later end.")
            return _stack.on_root(comm, lambda: load_result(folder))
        if speaks:
            print("\n".join(model.describe()), flush=True)
            self._job = self._job._replace(say=partial(print, flush=True))
        for message in model.warnings():
            self._job.warn(message)
        # Until the water is made there is nothing to save, and a signal may simply end the run.
        water = self._water
        with Interrupts(bool(folder) and self._heeds_signals) as interrupts, self._computing():
            run = Run(model, water, self._job, self._row, self._call_back, folder, self._extra_names, self._warnings)
            snapshot, self._snapshot, self._resumed = self._snapshot, None, None
            result = run.complete(snapshot, interrupts, speaks)
        if speaks:
            print("\n".join(closing_lines(result)), flush=True)
        return result

    def _folder_for(self, out: str | PathLike[str] | None, overwrite: bool) -> Path | None:
        folder, stepped = self._resumed or (None if out is None else Path(out)), "_water" in vars(self)
        if self._resumed:
            if out is not None and Path(out).resolve() != self._resumed.resolve():
                raise RunError(f"a resumed run goes on in {self._resumed}; to keep that as it is, resume a copy of it")
            if stepped and self.time != (self._snapshot.values["time"] if self._snapshot else 0.0):
                raise RunError("steps taken since the checkpoint would be missing from the records; resume again")
        elif stepped and self.time >= self._model.problem.end:
            raise RunError("this simulation has reached time.end; make a new one to run the case again")
        if folder and not self._has_finished:
            _stack.on_root(self._comm, lambda: check_folder(folder, overwrite or bool(self._resumed)))
        return folder

    def _close(self) -> None:
        """Give back the solver's memory, which is collective and so cannot be left to the garbage collector."""
        if "_water" in vars(self):
            self._water.close()


def _sized_for(wave: "Wave", case: Case) -> Case:
    """The case, with waves that tell it how large the user's wave is."""
    for method in ("elevation", "velocity"):
        if not callable(getattr(wave, method, None)):
            raise CaseError(f"wave: should have a method {method}(points, time)")
    if case.waves:
        return case
    size: dict[str, Any] = {key: getattr(wave, key, None) for key in ("height", "period")}
    if None in size.values():
        raise CaseError("wave: to size the mesh and the zones, give it a height and a period, or give the case waves")
    return case.replace(waves=RegularWaves(type="stream", **size))


def _warn_once(warnings: list[str], speaks: bool, message: str) -> None:
    if message not in warnings:
        warnings.append(message)
        if speaks:
            print(f"Warning: {message}", file=sys.stderr, flush=True)
