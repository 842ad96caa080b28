"""Writing a run's folder as the run goes."""

import contextlib
import csv
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI

from iswec_fem._arrays import Floats
from iswec_fem._stack import describe_os_error, on_root
from iswec_fem.case.plan import Plan
from iswec_fem.device.hull import Pose
from iswec_fem.errors import RunError
from iswec_fem.mesh.domain import Domain
from iswec_fem.output import animation
from iswec_fem.output import result as results
from iswec_fem.output.fields import FieldSeries
from iswec_fem.output.probes import Probes
from iswec_fem.output.report import render_report

type Summarise = Callable[[], dict[str, Any]]


class _Schedule:
    def __init__(self, interval: float, end: float) -> None:
        self._interval, self._end, self._next = interval, end, 0

    def is_due(self, time: float) -> bool:
        reached = math.floor(time / self._interval + 1e-3)
        due, self._next = reached >= self._next or time >= self._end, max(self._next, reached + 1)
        return due


class Recorder:
    """Rank 0 keeps the rows. With no folder it keeps them only in memory."""

    def __init__(self, plan: Plan, comm: MPI.Intracomm, folder: Path | None) -> None:
        self._plan, self._comm, self._folder = plan, comm, folder
        self._names: list[str] = []
        self._rows: list[Floats] = []
        self._files = contextlib.ExitStack()
        self._failure = ""
        self._frames = _Schedule(animation.frame_interval(plan), plan.end)
        self._field_frames = _Schedule(plan.field_interval, plan.end)
        self._fields = FieldSeries(folder) if folder and plan.case.output.fields else None
        self._x, self._z = animation.view(plan)
        y = plan.hulls[0].origin[1] if plan.hulls else plan.upper[1] / 2
        self._columns = Probes(plan, np.column_stack([self._x, np.full(len(self._x), y)])[:, : plan.dimension - 1])

    def open(self, summarise: Summarise) -> None:
        def start(folder: Path) -> None:
            results.clear_folder(folder)
            self._summary = summarise()
            results.write_summary(folder, self._summary)
            self._table = self._files.enter_context(
                (folder / results.TIMESERIES).open("w", encoding="utf-8", newline="")
            )
            self._animation = self._files.enter_context((folder / results.ANIMATION).open("wb"))
            animation.append(self._animation, [self._x, self._z])

        on_root(self._comm, lambda: start(self._folder) if self._folder else None)

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """One rank's disk error waits for the next frame, when all ranks can stop together."""
        try:
            yield
        except OSError as error:
            self._failure = self._failure or describe_os_error(error)

    def write(
        self,
        row: Mapping[str, float],
        domain: Domain,
        poses: Sequence[Pose],
        fields: Callable[[], Mapping[str, Floats]],
    ) -> None:
        time = row["time_s"]
        if self._comm.rank == 0:
            with self._noting_failure():
                self._write_row(row)
        if self._fields and self._field_frames.is_due(time):
            with self._noting_failure():
                self._fields.write(time, domain, fields())
        if self._folder and self._frames.is_due(time):
            self._write_frame(time, domain, poses, fields())
            if self._comm.allreduce(bool(self._failure), MPI.LOR):
                raise RunError(max(self._comm.allgather(self._failure)))

    def _write_row(self, row: Mapping[str, float]) -> None:
        first, values = not self._rows, list(row.values())
        self._names = self._names or list(row)
        self._rows.append(np.array(values))
        if self._folder:
            if first:
                csv.writer(self._table, lineterminator="\n").writerow(map(results.as_text, self._names))
            self._table.write(",".join(f"{value:.10g}" for value in values) + "\n")

    def _write_frame(self, time: float, domain: Domain, poses: Sequence[Pose], fields: Mapping[str, Floats]) -> None:
        phi, velocity = fields["level_set"], fields["velocity"]
        elevations = self._columns.elevations(domain, phi)
        tops = self._columns.water_tops(domain, np.where(fields["fluid_fraction"] > 0.03, phi, np.abs(phi)))
        speed = self._columns.raster(domain, np.sqrt(np.einsum("na,na->n", velocity, velocity)), self._z)
        if self._comm.rank == 0:
            placings = np.array([[*pose.centre, *pose.rotation.ravel()] for pose in poses]).reshape(-1, 12)
            profiles = [elevations.astype("f4"), np.maximum(tops, 2 * self._z[0]).astype("f4")]
            with self._noting_failure():
                animation.append(self._animation, [np.array(time), *profiles, placings, speed.astype("f2")])
                self._animation.flush()
                self._table.flush()

    def timeseries(self) -> dict[str, Floats]:
        return dict(zip(self._names, np.array(self._rows).T, strict=True))

    def close(self, summarise: Summarise) -> results.Result:
        """Write the summary and the report, and give every rank the result."""

        def finish() -> results.Result:
            self._files.close()
            result = results.Result(summarise(), self.timeseries(), self._folder)
            if self._folder:
                results.write_summary(self._folder, result.summary)
                render_report(result, self._folder)
            return result

        return on_root(self._comm, finish)

    def abandon(self, status: str) -> None:
        """Keep what there is, without waiting for other ranks."""
        with self._noting_failure():
            self._files.close()
            if self._folder and self._comm.rank == 0 and self._rows:
                results.write_summary(self._folder, self._summary | {"status": status, "time_s": self._rows[-1][0]})
