"""Writing a run's records as it goes, and taking them up again from a checkpoint."""

import contextlib
import csv
import math
import os
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI

from iswec_fem._arrays import Floats
from iswec_fem._stack import describe_os_error
from iswec_fem.errors import RunError
from iswec_fem.models.interface import Water
from iswec_fem.problem.problem import Problem
from iswec_fem.results.channels import TIME, Channel
from iswec_fem.results.result import as_text, read_columns, save_channels
from iswec_fem.results.rows import FAILURE_REMEDY, Row
from iswec_fem.results.storage import animation
from iswec_fem.results.storage.fields import FieldSeries
from iswec_fem.results.storage.folder import ANIMATION, TIMESERIES
from iswec_fem.results.storage.hull_pressure import HullPressure


class Schedule:
    """Due once in each interval, and at the end."""

    def __init__(self, interval: float, end: float) -> None:
        self._interval, self.end, self._next = interval, end, 0

    def is_due(self, time: float) -> bool:
        reached = math.floor(time / self._interval + 1e-3)
        due, self._next = reached >= self._next or time >= self.end, max(self._next, reached + 1)
        return due


def require_finite(comm: MPI.Intracomm, arrays: Mapping[str, np.ndarray], time: float) -> None:
    """Collective."""
    if name := max(comm.allgather(next((name for name in arrays if not np.isfinite(arrays[name]).all()), ""))):
        raise RunError(f"the water failed at t = {time:.4g} s: its {name} is not finite; {FAILURE_REMEDY}")


class Recorder:
    """Rank 0 keeps the rows. With no folder it keeps them only in memory."""

    def __init__(self, problem: Problem, water: Water, comm: MPI.Intracomm, folder: Path | None) -> None:
        self._water, self._comm, self._folder = water, comm, folder
        self.channels: list[Channel] = []
        self._names: list[str] = []
        self._values = array("d")
        self._files = contextlib.ExitStack()
        self.failure = ""
        """One rank's disk error, which waits until all ranks can stop together."""
        self._frames = Schedule(animation.frame_interval(problem), problem.end)
        self._field_frames = Schedule(problem.field_interval, problem.end)
        self._fields = FieldSeries(folder) if folder and problem.case.output.fields and water.fields() else None
        skin = water.skin if problem.case.output.hull_pressure else None
        self._hulls = HullPressure(problem.hulls, skin, folder) if folder and skin else None
        self._series = [series for series in (self._fields, self._hulls) if series]

    def end_at(self, time: float) -> None:
        self._frames.end = self._field_frames.end = time

    def open(self, folder: Path) -> None:
        """On rank 0, to add to the files that are there."""
        self._table = self._files.enter_context((folder / TIMESERIES).open("a", encoding="utf-8", newline=""))
        self._animation = self._files.enter_context((folder / ANIMATION).open("ab"))
        if (camera := self._water.camera) and self._animation.tell() == 0:
            animation.append(self._animation, [camera.x, camera.z])

    def saved(self) -> dict[str, Any]:
        """On rank 0: how much there is, once it is safely on the disk."""
        for file in (self._table, self._animation):
            file.flush()
            os.fsync(file.fileno())
        rows, frames = len(self._values) // len(self._names), self._series[0].times if self._series else []
        return {"rows": rows, "animation_bytes": self._animation.tell(), "field_times": frames}

    def restore(self, saved: Mapping[str, Any], time: float) -> None:
        """On every rank, to go on after the row at ``time``."""
        for schedule in (self._frames, self._field_frames):
            schedule.is_due(time)
        for series in self._series:
            series.times = list(saved["field_times"])

    def rewind(self, folder: Path, saved: Mapping[str, Any], time: float) -> None:
        """On rank 0: drop what was written after a checkpoint."""
        path = folder / TIMESERIES
        with path.open("rb") as file:
            lines = list(islice(file, 1 + saved["rows"]))
        columns = read_columns(path, [line.decode("utf-8-sig", "replace") for line in lines])
        if len(lines) <= saved["rows"] or not math.isclose(columns[TIME][-1], time, rel_tol=1e-8):
            raise RunError(
                f"{path} does not reach the checkpoint at t = {time:.6g} s; it has been changed since the run"
            )
        self._names, self._values = list(columns), array("d", np.column_stack(list(columns.values())).tobytes())
        os.truncate(path, sum(map(len, lines)))
        with (folder / ANIMATION).open("ab") as file:
            file.truncate(saved["animation_bytes"] if file.tell() >= saved["animation_bytes"] else 0)
        for series in self._series:
            series.drop_later_frames()

    @contextlib.contextmanager
    def noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or describe_os_error(error, self._folder)

    def write(self, row: Row) -> None:
        water, time, poses = self._water, row[TIME], self._water.device.poses
        if self._comm.rank == 0:
            with self.noting_failure():
                self._write_row(row)
        is_due = self._field_frames.is_due(time)
        if self._fields and is_due and (fields := water.fields()):
            require_finite(self._comm, fields[1], time)
            with self.noting_failure():
                self._fields.write(time, *fields)
        if self._hulls and is_due:
            pressures = water.pressures(self._hulls.skin.wetted_points(poses))
            require_finite(self._comm, {"pressure on the hulls": pressures}, time)
            if self._comm.rank == 0:
                with self.noting_failure():
                    self._hulls.write(time, poses, pressures)
        if self._folder and water.camera and self._frames.is_due(time) and (fields := water.fields()):
            require_finite(self._comm, fields[1], time)
            self._write_frame(water.camera.frame(time, fields[0], poses, fields[1]))

    def _write_row(self, row: Mapping[Any, float]) -> None:
        first, self._names = not self._names, self._names or [*map(str, row)]
        if not self.channels:
            self.channels = list(row)
            if self._folder:
                save_channels(self._folder, self.channels)
        values = [row[name] for name in self._names]
        self._values.extend(values)
        if self._folder:
            if first:
                csv.writer(self._table, lineterminator="\n").writerow(map(as_text, self._names))
            self._table.write(",".join(f"{value:.10g}" for value in values) + "\n")

    def _write_frame(self, frame: Sequence[np.ndarray]) -> None:
        if self._comm.rank == 0:
            with self.noting_failure():
                animation.append(self._animation, frame)
                self._animation.flush()
                self._table.flush()

    def timeseries(self) -> dict[str, Floats]:
        columns = np.array(self._values).reshape(-1, len(self._names) or 1).T
        return dict(zip(self._names, columns, strict=False))

    def close(self) -> None:
        self._files.close()
