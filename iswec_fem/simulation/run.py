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
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.case.reading import paths_in
from iswec_fem.errors import IswecError, RunError
from iswec_fem.models.navier_stokes.stepper import Stepper
from iswec_fem.reports.report import render_report
from iswec_fem.results.budget import EnergyBudget
from iswec_fem.results.result import FORMAT_VERSION, Result
from iswec_fem.results.statistics import case_figures, record_figures
from iswec_fem.results.steadiness import settled_periods, unsettled, unsteadiness
from iswec_fem.results.storage import folder as folders
from iswec_fem.results.storage.checkpoint import write_checkpoint
from iswec_fem.simulation.deadlines import Deadlines
from iswec_fem.simulation.interrupts import Interrupts, stopping_exception
from iswec_fem.simulation.progress import Progress
from iswec_fem.simulation.recorder import Recorder, Schedule

_CHECKPOINTS_PER_RUN = 10
# Below this share of the usual step the flow may be diverging, and the last checkpoint is the better one.
_HEALTHY_STEP = 0.03


class Run:
    """``extras`` names the user's functions, which a resumed run must be given again.

    ``notices`` are warnings that have been shown already. More may come while it runs.
    """

    def __init__(
        self,
        stepper: Stepper,
        record: Callable[[], dict[str, float]],
        call_back: Callable[[], None],
        stopwatch: Stopwatch,
        folder: Path | None,
        extras: Sequence[str],
        notices: Sequence[str],
    ) -> None:
        self._stepper, self._record, self._stopwatch, self._folder = stepper, record, stopwatch, folder
        self._call_back = call_back
        self._plan = plan = stepper.plan
        self._comm, self._extras = stepper.flow.domain.comm.Dup(), list(extras)
        self._recorder, self._budget = Recorder(plan, self._comm, folder), EnergyBudget(plan)
        self._schedule = Schedule(plan.case.output.checkpoint_interval or plan.end / _CHECKPOINTS_PER_RUN, plan.end)
        self._schedule.is_due(stepper.time)
        self._end, self._reviews = plan.end, Schedule(plan.period, plan.end)
        self._reviews.is_due(stepper.time)
        self._unsteadiness: float | None = None
        self._saved_at: float | None = None
        self._warnings: list[str] = []
        self._notices = notices
        self._inputs: dict[str, str] = {}

    def warn(self, messages: Sequence[str]) -> None:
        self._warnings += messages
        for message in messages if self._comm.rank == 0 else ():
            print(f"Warning: {message}", file=sys.stderr, flush=True)

    def complete(self, snapshot: Snapshot | None, interrupts: Interrupts, speaks: bool) -> Result:
        """Go to the end, from the start or from the checkpoint that the stepper came from."""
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
            if stop and self._stepper.time < self._end:
                self._close("interrupted")
                if self._comm.rank == 0:
                    print(
                        f"Stopped at t = {self._stepper.time:.4g} s. Go on with: iswec resume {self._folder}",
                        file=sys.stderr,
                    )
                self._comm.Barrier()
                raise stopping_exception(stop)
            self.warn(self._stepper.warnings())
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
        case = self._plan.case
        self._inputs = folders.keep_inputs(folder, [path for path in paths_in(case) if path != case.mesh.file])
        if snapshot:
            # First, so that a run killed from here on is never taken for a finished one.
            folders.write_json(folder / folders.SUMMARY, self._summary("running"))
            self._recorder.rewind(folder, snapshot.values["records"], self._stepper.time)
            for outdated in (folders.REPORT, folders.NETCDF):
                (folder / outdated).unlink(missing_ok=True)
        else:
            folders.clear_folder(folder)
        self._recorder.open(folder)
        folders.write_json(folder / folders.SUMMARY, self._summary("running"))

    def _march(self, from_start: bool, interrupts: Interrupts, speaks: bool) -> int:
        """Returns the signal that stopped it, if one did."""
        stepper, stop = self._stepper, 0
        minutes = self._plan.case.output.checkpoint_minutes
        deadlines = self._folder and Deadlines(self._folder, minutes, interrupts.listening)
        with Progress(stepper.time, self._plan.end, speaks) as progress:
            if from_start:
                self._write()
            while not stop and stepper.time < self._end:
                stepper.step()
                if self._plan.steady_within and self._reviews.is_due(stepper.time):
                    self._end_if_steady(self._plan.steady_within)
                self._write()
                progress.show(stepper.time, stepper.flow.domain.cell_count)
                stop = self._attend(interrupts, deadlines) if deadlines else 0
                self._stopwatch.lap("output")
        return stop

    def _end_if_steady(self, within: float) -> None:
        found = _stack.on_root(self._comm, lambda: unsteadiness(self._plan, self._recorder.timeseries()))
        if found < within or self._stepper.time >= self._end:
            self._unsteadiness, self._end = found, self._stepper.time
            self._schedule.end = self._end
            self._recorder.end_at(self._end)
            self.warn([] if found < within else [unsettled(found, self._end / self._plan.period)])

    def _write(self) -> None:
        stepper = self._stepper
        self._budget.sample(stepper.flow.domain, stepper.flow.fields.level_set.values)
        self._recorder.write(
            self._record(), stepper.flow.domain, stepper.device.poses, stepper.nodal_fields, stepper.pressure_at
        )
        self._call_back()

    def _attend(self, interrupts: Interrupts, deadlines: Deadlines) -> int:
        """Act on what any one rank has seen: a disk error, a signal, a request or the clock."""
        stepper, output = self._stepper, self._plan.case.output
        is_overdue = deadlines.is_overdue(stepper.clock.next_step)
        is_asked = interrupts.save or (self._comm.rank == 0 and deadlines.is_requested())
        flags = array("i", [bool(self._recorder.failure), interrupts.stop, is_asked, is_overdue])
        self._comm.Allreduce(MPI.IN_PLACE, flags, MPI.MAX)
        failed, stop, asked, overdue = flags
        if failed:
            raise RunError(max(self._comm.allgather(self._recorder.failure)))
        healthy = stepper.clock.next_step > _HEALTHY_STEP * self._plan.max_step
        if asked or stop or (output.checkpoints and healthy and (self._schedule.is_due(stepper.time) or overdue)):
            interrupts.save = False
            self._save()
            deadlines.note_saved()
        return stop

    def _save(self) -> None:
        assert self._folder
        values, arrays = self._stepper.snapshot()
        values["records"] = _stack.on_root(self._comm, self._recorder.saved)
        _stack.on_root(self._comm, lambda: _check_memories(values["memories"]))
        values |= {"seconds": self._stopwatch.seconds, "budget_depths": self._budget.depths}
        write_checkpoint(self._folder, self._comm, Snapshot(values, arrays | {"budget": np.array(self._budget.levels)}))
        self._saved_at = self._stepper.time

    def _restore(self, snapshot: Snapshot) -> None:
        self._saved_at, self._budget.depths = self._stepper.time, snapshot.values["budget_depths"]
        self._recorder.restore(snapshot.values["records"], self._stepper.time)
        if self._comm.rank == 0:
            self._budget.levels = array("d", snapshot.arrays["budget"].tobytes())
        for phase, seconds in snapshot.values["seconds"].items():
            self._stopwatch.seconds[phase] += seconds

    def _close(self, status: str, **more: str) -> Result:
        """Write the summary and the report, and give every rank the result."""

        def finish() -> Result:
            self._recorder.close()
            summary, table = self._summary(status) | more, self._recorder.timeseries()
            summary |= record_figures(summary, table) | {"energy_budget": self._budget.figures(summary, table)}
            result = Result(summary, table, self._folder)
            if self._folder:
                try:
                    render_report(result, self._folder)
                finally:
                    folders.write_json(self._folder / folders.SUMMARY, summary)
            return result

        return _stack.on_root(self._comm, finish)

    def _summary(self, status: str) -> dict[str, Any]:
        """Runs on rank 0 alone."""
        plan, tally = self._plan, self._stepper.tally
        self._stopwatch.lap("output")
        case, steadiness = plan.resolved(), {}
        if self._unsteadiness is not None:
            start = max(self._end - settled_periods(self._end, plan.period) * plan.period, 0.0)
            case = case.replace(time=case.time.replace(end=self._end, average_from=start, steady=None))
            change = self._unsteadiness if np.isfinite(self._unsteadiness) else None
            steadiness = {"steady": self._unsteadiness < (plan.steady_within or 0.0), "unsteadiness": change}
        steps, phases = max(tally.steps, 1), self._stopwatch.seconds
        return {
            "format_version": FORMAT_VERSION,
            "status": status,
            "time_s": self._stepper.time,
            "steps": tally.steps,
            "cells": round(tally.cell_steps / steps),
            "nodes": round(tally.node_steps / steps),
            "wall_seconds": sum(phases.values()),
            "max_speed_m_s": tally.max_speed,
            "warnings": [*self._warnings, *self._notices],
            **steadiness,
            **case_figures(plan),
            "solver": {
                "ranks": self._comm.size,
                "phase_seconds": dict(phases),
                "pressure_iterations": tally.iterations / steps,
                "remesh_times_s": tally.remesh_times,
                "remesh_volume_change": tally.remesh_volume_change,
                "steps_outside_fine_cells": tally.steps_outside_fine_cells,
                "redistancing_volume_m3": tally.added_volume,
            },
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
