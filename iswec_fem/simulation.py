"""Running a case."""

import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from iswec_fem import _stack
from iswec_fem._arrays import Floats
from iswec_fem._settings import suggestion
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.case import briefing
from iswec_fem.case.checks import checked_plan
from iswec_fem.case.tables import Case
from iswec_fem.device.dynamics import BodyState, LoadFunction
from iswec_fem.errors import CaseError, IswecError, RunError
from iswec_fem.output import result as results
from iswec_fem.output.progress import Progress, closing_lines
from iswec_fem.output.rows import body_columns, gauge_column
from iswec_fem.output.statistics import case_figures, record_figures

if TYPE_CHECKING:
    from mpi4py import MPI

    from iswec_fem.flow.assembly import MomentumTerm
    from iswec_fem.flow.stepper import Stepper
    from iswec_fem.mesh.layout import Layout
    from iswec_fem.output.recorder import Recorder


class Simulation:
    """A case, checked and ready to run. Under MPI every rank makes the same calls.

    Args:
        case: What to run.
        extra_momentum_terms: Functions ``term(u, v, fields)`` that return a UFL residual, as `iswec_forms` does.
        body_loads: For a body's name, a function from its `BodyState` to a force and a torque: six numbers along the
            tank's axes, about the centre of gravity. It is called several times a step, so it must keep no state.
        initial_velocity: A function from an array of points to the fluid's velocity at each.
        comm: The MPI communicator; all ranks unless given.
    """

    def __init__(
        self,
        case: Case,
        *,
        extra_momentum_terms: Sequence["MomentumTerm"] = (),
        body_loads: Mapping[str, LoadFunction] | None = None,
        initial_velocity: Callable[[Floats], ArrayLike] | None = None,
        comm: "MPI.Intracomm | None" = None,
    ) -> None:
        self._stopwatch = Stopwatch()
        self._plan = checked_plan(case)
        for name in body_loads or {}:
            self._body_index(name)
        self._extras = (tuple(extra_momentum_terms), dict(body_loads or {}), initial_velocity)
        self._comm = _stack.world() if comm is None else comm
        _stack.require_dolfinx()
        _stack.abort_on_uncaught_errors()
        from iswec_fem.mesh.files import FileLayout
        from iswec_fem.mesh.layout import TankLayout
        from iswec_fem.output.budget import EnergyBudget
        from iswec_fem.output.probes import Probes

        self._layout: Layout = TankLayout(self._plan)
        if case.mesh.file:
            self._layout = FileLayout(self._plan, self._comm)
            self._plan = checked_plan(case.replace(tank=case.tank.replace(height=self._layout.height)))
        self._thread_pools = ThreadpoolController()
        self._budget = EnergyBudget(self._plan)
        self._gauges = Probes(self._plan, self._plan.gauges)

    def _body_index(self, name: str) -> int:
        names = [hull.name for hull in self._plan.hulls]
        if name not in names:
            raise CaseError(f"the case has no body '{name}'" + (f"; {suggestion(name, names)}" if names else ""))
        return names.index(name)

    def _one_thread(self) -> AbstractContextManager[object]:
        """Ranks are the parallelism; BLAS threads would only fight them for the cores."""
        return self._thread_pools.limit(limits=1)

    @cached_property
    def _stepper(self) -> "Stepper":
        from iswec_fem.flow.stepper import Stepper

        with self._one_thread():
            return Stepper(self._plan, self._layout, self._comm, self._stopwatch, *self._extras)

    @property
    def case(self) -> Case:
        """The case with every default filled in."""
        return self._plan.resolved()

    @property
    def time(self) -> float:
        """The present instant, in s."""
        return self._stepper.time

    def step(self) -> None:
        """Take one time step, for those who want their own loop. It writes no files."""
        with self._one_thread():
            self._stepper.step()

    def body(self, name: str) -> BodyState:
        """A body's present state."""
        return self._stepper.bodies[self._body_index(name)].state

    def record(self) -> dict[str, float]:
        """The present row of ``timeseries.csv``."""
        stepper = self._stepper
        row = {"time_s": stepper.time}
        if len(self._plan.gauges):
            levels = self._gauges.elevations(stepper.flow.domain, stepper.flow.state.phi)
            row |= {gauge_column(number): level for number, level in enumerate(levels.tolist(), start=1)}
        for body in stepper.bodies:
            row |= body_columns(body, self._plan.gravity)
        if self._plan.has_surface:
            row["water_volume_m3"] = stepper.flow.water_volume()
        return row | {"water_speed_m_s": stepper.last_kick.water_speed, "cells": stepper.flow.domain.cell_count}

    def fields(self) -> dict[str, Any]:
        """Copies of ``velocity``, ``pressure``, ``level_set`` and ``fluid_fraction``, as DOLFINx P1 functions."""
        from iswec_fem.flow.assembly import nodal_function

        domain = self._stepper.flow.domain
        return {name: nodal_function(domain, values, name) for name, values in self._stepper.nodal_fields().items()}

    def run(
        self, out: str | PathLike[str] | None = None, *, overwrite: bool = False, quiet: bool = False
    ) -> results.Result:
        """Run to ``time.end``. With ``out``, write the records, the fields and the report to that folder."""
        from iswec_fem.output.recorder import Recorder

        plan, comm = self._plan, self._comm
        folder = None if out is None else Path(out)
        if "_stepper" in vars(self) and self.time >= plan.end:
            raise RunError("this simulation has reached time.end; make a new one to run the case again")
        if folder:
            _stack.on_root(comm, lambda: results.check_folder(folder, overwrite))
        speaks = comm.rank == 0 and not quiet
        if speaks:
            print("\n".join(briefing.describe(plan)), flush=True)
        self._warnings: list[str] = []
        self._warn(briefing.warnings(plan))
        with self._one_thread():
            stepper = self._stepper
            unused = stepper.flow.pressure_solver.unused_options()
            self._warn([f"PETSc did not use numerics.petsc.{key}; check its spelling." for key in unused])
            recorder = Recorder(plan, comm, folder)
            try:
                self._march(recorder, Progress(plan.end, speaks))
            except IswecError as error:
                failure = {"error": str(error)}
                with suppress(IswecError):
                    recorder.close(lambda: self._summary(recorder, "failed") | failure)
                raise
            except BaseException as error:
                recorder.abandon("interrupted" if isinstance(error, KeyboardInterrupt) else "failed")
                raise
            self._warn(stepper.warnings())
            result = recorder.close(lambda: self._summary(recorder, "finished"))
        if speaks:
            print("\n".join(closing_lines(result)), flush=True)
        return result

    def _warn(self, messages: Sequence[str]) -> None:
        self._warnings += messages
        for message in messages if self._comm.rank == 0 else ():
            print(f"Warning: {message}", file=sys.stderr, flush=True)

    def _march(self, recorder: "Recorder", progress: Progress) -> None:
        stepper = self._stepper
        recorder.open(lambda: self._summary(recorder, "running"))
        with progress:
            while True:
                self._budget.sample(stepper.flow.domain, stepper.flow.state.phi)
                recorder.write(self.record(), stepper.flow.domain, stepper.poses, stepper.nodal_fields)
                progress.show(stepper.time, stepper.flow.domain.cell_count)
                self._stopwatch.lap("output")
                if stepper.time >= self._plan.end:
                    return
                stepper.step()

    def _summary(self, recorder: "Recorder", status: str) -> dict[str, Any]:
        """Runs on rank 0 alone."""
        plan, tally = self._plan, self._stepper.tally
        self._stopwatch.lap("output")
        steps, phases = max(tally.steps, 1), self._stopwatch.seconds
        summary = {
            "format_version": results.FORMAT_VERSION,
            "status": status,
            "time_s": self.time,
            "steps": tally.steps,
            "cells": round(tally.cell_steps / steps),
            "nodes": round(tally.node_steps / steps),
            "wall_seconds": sum(phases.values()),
            "max_speed_m_s": tally.max_speed,
            "warnings": self._warnings,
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
            "case": self.case.model_dump(mode="json", exclude_none=True),
            "versions": _stack.versions(),
        }
        table = recorder.timeseries()
        return summary | record_figures(summary, table) | {"energy_budget": self._budget.figures(summary, table)}
