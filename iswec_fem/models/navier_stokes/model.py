"""The flow solver as a `Model`. Nothing here needs DOLFINx until `prepare`."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from iswec_fem import _stack
from iswec_fem._arrays import Snapshot
from iswec_fem._settings import suggestion
from iswec_fem.case.tables import Case
from iswec_fem.device.device import Device
from iswec_fem.errors import CaseError
from iswec_fem.models.interface import Job, Model, Physics, Water
from iswec_fem.models.navier_stokes import checks, duration, estimates
from iswec_fem.models.navier_stokes.meshing.layouts import grid_layout
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.problem import briefing
from iswec_fem.problem.checks import checked_problem
from iswec_fem.problem.problem import Problem

if TYPE_CHECKING:
    from mpi4py import MPI

    from iswec_fem.mesh.layout import Layout


class NavierStokes(Model):
    def __init__(self, problem: Problem, physics: Physics) -> None:
        super().__init__(problem, physics)
        self.resolution = Resolution(problem)
        checks.check(self.resolution)

    @property
    def case(self) -> Case:
        return self.resolution.resolved()

    @cached_property
    def size(self) -> float:
        return estimates.cell_count(self.resolution)

    @property
    def memory(self) -> float:
        return estimates.memory(self.resolution, self.size)

    def seconds(self, ranks: int = 1) -> float:
        return duration.wall_seconds(self.resolution, self.size, ranks)

    def describe(self) -> list[str]:
        resolution, sea = self.resolution, self.problem.sea
        cells = f"{resolution.cell_size:.3g} m"
        cells += f" and {resolution.body_cell_size:.3g} m at the bodies" * bool(resolution.body_levels)
        cells += f", up to {resolution.far_cell_size:.3g} m at the surface far off" * bool(resolution.far_levels)
        size = f"about {float(f'{self.size:.2g}'):,.0f} cells and {self.memory / 2**30:.1f} GiB"
        notes, step = [f"steps up to {resolution.max_step:.3g} s"], duration.likely_step(resolution)
        notes[0] += f", and likely {step:.2g} s" * bool(step < 0.9 * resolution.max_step)
        notes += [f"{sea.height / resolution.cell_size:.1f} cells per wave height"] if sea else []
        if sea and not sea.regular:
            notes.append(f"{resolution.short_wave_share:.1%} of the energy is in waves too short for the mesh")
        mesh = "adaptive" if resolution.case.mesh.adaptive else "static"
        lines = [f"Mesh    {mesh}, finest cells {cells}, {size}", f"        {'; '.join(notes)}"]
        return [*super().describe(), *lines, briefing.cost(self.problem, self.seconds)]

    def warnings(self) -> list[str]:
        return checks.warnings(self.resolution) + super().warnings()

    def prepare(self, comm: "MPI.Intracomm") -> None:
        estimates.refuse_too_large(self.resolution, self.size, comm.size, _stack.memory_of(comm))
        _stack.require_dolfinx()
        from iswec_fem.models.navier_stokes.meshing.file_layout import FileLayout

        _check_physics(self.physics, self.problem.case)
        case, place = self.problem.case, self.problem.place
        self.layout: Layout
        if case.tank and case.mesh.file:
            self.layout = file = FileLayout(self.resolution, comm)
            self.problem = checked_problem(case.replace(tank=case.tank.replace(height=file.height)))
            self.resolution = Resolution(self.problem)
            checks.check(self.resolution)
        else:
            self.layout = grid_layout(self.resolution, place.stations)

    def start(self, device: Device, job: Job, snapshot: Snapshot | None) -> Water:
        from iswec_fem.models.navier_stokes.calibration import calibration
        from iswec_fem.models.navier_stokes.stepper import Stepper

        if snapshot:
            aim = snapshot.values["aim"]
            correction = tuple(complex(*part) for part in aim["correction"])
            aimed = Resolution(self.problem, aim["lag"], correction, aim.get("has_first_box", True))
        else:
            aimed = replace(self.resolution, correction=calibration(self.resolution, self.physics, job))
        return Stepper(aimed, self.layout, self.physics, device, job, snapshot)


def _check_physics(physics: Physics, case: Case) -> None:
    import iswec_forms
    from iswec_forms._terms import WHEN_OFF

    taken = ["velocity", "pressure", "level_set", "fluid_fraction", *["k", "omega"] * bool(case.numerics.turbulence)]
    taken += [part.name for parts in (case.bodies, case.joints, case.chambers) for part in parts]
    for tracer in physics.tracers:
        if not isinstance(tracer, iswec_forms.Tracer):
            raise CaseError(f"tracers: each should be an iswec_forms.Tracer, not a {type(tracer).__name__}")
        if tracer.name in taken:
            raise CaseError(f"tracers: another field, or a part of the device, is already named '{tracer.name}'")
        taken.append(tracer.name)
    names = list(WHEN_OFF)
    for name in physics.terms.keys() - names:
        raise CaseError(f"terms: iswec_forms has no '{name}'; {suggestion(str(name), names)}")
    try:
        with iswec_forms.replacing(physics.terms):
            return
    except ValueError as error:
        raise CaseError(f"terms: {error}") from None
