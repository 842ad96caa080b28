"""One run to the end: its records, checkpoints and summary, however it stops."""

import json
import sys
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI

from iswec_fem import _stack
from iswec_fem._arrays import Snapshot
from iswec_fem.case.reading import paths_in
from iswec_fem.errors import IswecError, RunError
from iswec_fem.models.interface import Job, Model, Water
from iswec_fem.reports.report import render_report
from iswec_fem.results.budget import EnergyBudget
from iswec_fem.results.channels import CELLS
from iswec_fem.results.figures import case_figures, record_figures
from iswec_fem.results.result import FORMAT_VERSION, Result
from iswec_fem.results.rows import Row
from iswec_fem.results.steadiness import settled_periods, unsettled, unsteadiness
from iswec_fem.results.storage import folder as folders
from iswec_fem.results.storage.checkpoint import write_checkpoint
from iswec_fem.simulation.deadlines import Deadlines
from iswec_fem.simulation.interrupts import Interrupts, stopping_exception
from iswec_fem.simulation.progress import Progress
from iswec_fem.simulation.recorder import Recorder, Schedule, require_finite

_CHECKPOINTS_PER_RUN = 10
# Below this share of the usual step the flow may be diverging, and the last checkpoint is the better one.
_HEALTHY_STEP = 0.03


class Run:
    """``extras`` names the user's functions, which a resumed run must be given again.

    ``warnings`` are those that the job has given so far. More may come while it runs.
    """

    def __init__(
        self,
        model: Model,
        water: Water,
        job: Job,
        record: Callable[[], Row],
        call_back: Callable[[], None],
        folder: Path | None,
        extras: Sequence[str],
        warnings: Sequence[str],
    ) -> None:
        self._model, self._water, self._clock, self._folder = model, water, water.clock, folder
        self._record, self._call_back, self._extras, self._warnings = record, call_back, list(extras), warnings
        self._comm, self._stopwatch, self._warn = job.comm.Dup(), job.stopwatch, job.warn
        self._problem = problem = model.problem
        self._recorder, self._budget = Recorder(problem, water, self._comm, folder), EnergyBudget(problem, water.depths)
        self._schedule = Schedule(
            problem.case.output.checkpoint_interval or problem.end / _CHECKPOINTS_PER_RUN, problem.end
        )
        self._schedule.is_due(self._clock.time)
        self._end, self._reviews = problem.end, Schedule(problem.period, problem.end)
        self._reviews.is_due(self._clock.time)
        self._unsteadiness: float | None = None
        self._saved_at: float | None = None
        self._inputs: dict[str, str] = {}

    def complete(self, snapshot: Snapshot | None, interrupts: Interrupts, speaks: bool) -> Result:
        """Go to the end, from the start or from the checkpoint that the water came from."""
        with ExitStack() as held:
            held.callback(self._comm.Free)
            if snapshot:
                self._restore(snapshot)
            _stack.on_root(self._comm, lambda: self._open(self._folder, held, snapshot) if self._folder else None)
            try:
                with _stack.failing_together(self._comm), self._noting_the_unexpected():
                    stop = self._march(snapshot is None, interrupts, speaks)
            except IswecError as error:
                kept = f"; the checkpoint of t = {self._saved_at:.4g} s is kept" if self._saved_at is not None else ""
                failure = type(error)(f"{error}{kept}")
                with suppress(IswecError):
                    self._close("failed", error=str(failure))
                raise failure from None
            if stop and self._clock.time < self._end:
                self._close("interrupted")
                if self._comm.rank == 0:
                    print(
                        f"Stopped at t = {self._clock.time:.4g} s. Go on with: iswec resume {self._folder}",
                        file=sys.stderr,
                    )
                self._comm.Barrier()
                raise stopping_exception(stop)
            for message in self._water.warnings():
                self._warn(message)
            return self._close("finished")

    @contextmanager
    def _noting_the_unexpected(self) -> Iterator[None]:
        """Keep what there is, without waiting for other ranks."""
        try:
            yield
        except BaseException as error:
            if self._folder and self._comm.rank == 0:
                with suppress(OSError):
                    self._recorder.close()
                with suppress(OSError):
                    status = "interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
                    folders.write_json(self._folder / folders.SUMMARY, self._summary(status))
            raise

    def _open(self, folder: Path, held: ExitStack, snapshot: Snapshot | None) -> None:
        held.enter_context(folders.locked(folder))
        case = self._problem.case
        self._inputs = folders.keep_inputs(folder, [path for path in paths_in(case) if path != case.mesh.file])
        if snapshot:
            # First, so that a run killed from here on is never taken for a finished one.
            folders.write_json(folder / folders.SUMMARY, self._summary("running"))
            self._recorder.rewind(folder, snapshot.values["records"], self._clock.time)
            for outdated in (folders.REPORT, folders.NETCDF):
                (folder / outdated).unlink(missing_ok=True)
        else:
            folders.clear_folder(folder)
        self._recorder.open(folder)
        folders.write_json(folder / folders.SUMMARY, self._summary("running"))

    def _march(self, from_start: bool, interrupts: Interrupts, speaks: bool) -> int:
        """Returns the signal that stopped it, if one did."""
        clock, stop = self._clock, 0
        minutes = self._problem.case.output.checkpoint_minutes
        deadlines = self._folder and Deadlines(self._folder, minutes, interrupts.listening)
        with Progress(clock.time, self._problem.end, speaks) as progress:
            if from_start:
                self._write()
            while not stop and clock.time < self._end:
                self._water.step()
                if self._problem.steady_within and self._reviews.is_due(clock.time):
                    self._end_if_steady(self._problem.steady_within)
                progress.show(clock.time, self._write().get(CELLS))
                stop = self._attend(interrupts, deadlines) if deadlines else 0
                self._stopwatch.lap("output")
        return stop

    def _end_if_steady(self, within: float) -> None:
        judged, others = _stack.on_root(self._comm, lambda: unsteadiness(self._problem, self._recorder.timeseries()))
        found = max(judged.values(), default=0.0)
        if found < within or self._clock.time >= self._end:
            # It stops at the first value that is low enough, so the truth lies between that value and the limit.
            self._unsteadiness, self._end = max(found, (found + within) / 2), self._clock.time
            self._schedule.end = self._end
            self._recorder.end_at(self._end)
            for warning in unsettled(others if found < within else judged, within, self._end / self._problem.period):
                self._warn(warning)

    def _write(self) -> Row:
        row = self._record()
        levels = self._water.elevations(self._budget.gauges) if len(self._budget.gauges) else ()
        if self._comm.rank == 0:
            self._budget.levels.extend(levels)
        self._recorder.write(row)
        self._call_back()
        return row

    def _attend(self, interrupts: Interrupts, deadlines: Deadlines) -> int:
        """Act on what any one rank has seen: a disk error, a signal, a request or the clock."""
        clock, output = self._clock, self._problem.case.output
        is_overdue = deadlines.is_overdue(clock.next_step)
        is_asked = interrupts.save or (self._comm.rank == 0 and deadlines.is_requested())
        flags = array("i", [bool(self._recorder.failure), interrupts.stop, is_asked, is_overdue])
        _stack.wait_for([self._comm.Iallreduce(MPI.IN_PLACE, flags, MPI.MAX)])
        failed, stop, asked, overdue = flags
        if failed:
            raise RunError(max(self._comm.allgather(self._recorder.failure)))
        healthy = clock.next_step > _HEALTHY_STEP * clock.max_step
        if asked or stop or (output.checkpoints and healthy and (self._schedule.is_due(clock.time) or overdue)):
            interrupts.save = False
            self._save()
            deadlines.note_saved()
        return stop

    def _save(self) -> None:
        assert self._folder
        values, arrays = self._water.snapshot()
        require_finite(self._comm, arrays, self._clock.time)
        values["records"] = _stack.on_root(self._comm, self._recorder.saved)
        _stack.on_root(self._comm, lambda: _check_memories(values["memories"]))
        values |= {"seconds": self._stopwatch.seconds, "budget_depths": self._budget.depths}
        write_checkpoint(self._folder, self._comm, Snapshot(values, arrays | {"budget": np.array(self._budget.levels)}))
        self._saved_at = self._clock.time

    def _restore(self, snapshot: Snapshot) -> None:
        self._saved_at, self._budget.depths = self._clock.time, snapshot.values["budget_depths"]
        self._recorder.restore(snapshot.values["records"], self._clock.time)
        if self._comm.rank == 0:
            self._budget.levels = array("d", snapshot.arrays["budget"].tobytes())
        for phase, seconds in snapshot.values["seconds"].items():
            self._stopwatch.seconds[phase] += seconds

    def _close(self, status: str, **more: str) -> Result:
        """Write the summary and the report, and give every rank the result."""

        def finish() -> Result:
            self._recorder.close()
            summary, table = self._summary(status) | more, self._recorder.timeseries()
            summary |= record_figures(summary, table, self._recorder.channels)
            summary["energy_budget"] = self._budget.figures(summary, table)
            result = Result(json.loads(json.dumps(summary)), table, self._folder, self._recorder.channels)
            if self._folder:
                try:
                    render_report(result, self._folder)
                finally:
                    folders.write_json(self._folder / folders.SUMMARY, summary)
            return result

        return _stack.on_root(self._comm, finish)

    def _summary(self, status: str) -> dict[str, Any]:
        """Runs on rank 0 alone."""
        problem, known, found = self._problem, case_figures(self._problem), self._water.figures()
        self._stopwatch.lap("output")
        case, steadiness = self._model.case, {}
        if self._unsteadiness is not None:
            start = max(self._end - settled_periods(self._end, problem.period) * problem.period, 0.0)
            case = case.replace(time=case.time.replace(end=self._end, average_from=start, steady=None))
            change = self._unsteadiness if np.isfinite(self._unsteadiness) else None
            steadiness = {"steady": self._unsteadiness < (problem.steady_within or 0.0), "unsteadiness": change}
        phases = self._stopwatch.seconds
        return {
            "format_version": FORMAT_VERSION,
            "status": status,
            "time_s": self._clock.time,
            "steps": self._clock.steps,
            "wall_seconds": sum(phases.values()),
            "warnings": list(self._warnings),
            **steadiness,
            **found,
            **known,
            "waves": known["waves"] and known["waves"] | found["waves"],
            "solver": {"ranks": self._comm.size, "phase_seconds": dict(phases), **found["solver"]},
            "case": case.model_dump(mode="json", exclude_none=True),
            "inputs": self._inputs,
            "python_extras": self._extras,
            "versions": _stack.versions(),
        }


def _check_memories(memories: dict[str, Any]) -> None:
    try:
        json.dumps(memories)
    except (TypeError, ValueError) as error:
        raise RunError(f"a controller's memory should hold only numbers, text, lists and dicts: {error}") from None
