"""Marching a case through time: starting or resuming it, changing its mesh between steps, and keeping count."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import partial

import numpy as np
from mpi4py import MPI

from iswec_fem._arrays import AXES, Floats, Snapshot
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.compiler.loop import Assembly
from iswec_fem.device.bodies.dynamics import LoadFunction
from iswec_fem.device.device import Controller, Device
from iswec_fem.errors import RunError
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.layout import Layout
from iswec_fem.mesh.refinement import refined_domain
from iswec_fem.mesh.storage import stored_domain
from iswec_fem.mesh.transfer import regrid, transfer_cellwise, transfer_nodal
from iswec_fem.models.clock import Clock
from iswec_fem.models.navier_stokes import start, storage
from iswec_fem.models.navier_stokes.clearance import drift_warnings, refuse_contact
from iswec_fem.models.navier_stokes.equations.discretisation import PRESSURE_FAILED, Breakdown
from iswec_fem.models.navier_stokes.equations.fields import BURIED_BELOW
from iswec_fem.models.navier_stokes.flow import Flow, History, Physics
from iswec_fem.models.navier_stokes.meshing.adaptation import Adaptation
from iswec_fem.models.navier_stokes.meshing.marking import Features, Marker
from iswec_fem.models.navier_stokes.meshing.sea_layout import SeaLayout
from iswec_fem.models.navier_stokes.step import step
from iswec_fem.places.open_sea import SeaPlan
from iswec_fem.problem.problem import Plan

_STEPS_BETWEEN_CONTACT_CHECKS = 4


@dataclass
class Tally:
    """Figures of a whole run."""

    steps: int = 0
    cell_steps: int = 0
    node_steps: int = 0
    iterations: int = 0
    max_speed: float = 0.0
    added_volume: float = 0.0
    steps_outside_fine_cells: int = 0
    remesh_times: list[float] = field(default_factory=list)
    remesh_volume_change: float = 0.0


@dataclass(frozen=True)
class Extras:
    """The user's own functions, and who hears when one of their forms cannot take the fast path."""

    physics: Physics = field(default_factory=Physics)
    body_loads: Mapping[str, LoadFunction] = field(default_factory=dict)
    controllers: Mapping[str, Controller] = field(default_factory=dict)
    initial_velocity: start.InitialVelocity | None = None
    notify: Callable[[str], None] = lambda message: None


class Stepper:
    """After construction and after each `step`, everything is known at ``time``, loads included."""

    def __init__(
        self,
        plan: Plan,
        layout: Layout,
        comm: MPI.Intracomm,
        stopwatch: Stopwatch,
        extras: Extras,
        snapshot: Snapshot | None = None,
    ) -> None:
        self.plan, self._layout, self._comm, self._stopwatch = plan, layout, comm, stopwatch
        self._physics, self._assembly = (
            extras.physics,
            Assembly(plan.case.numerics.assembly == "kernels", extras.notify),
        )
        self.device = Device(plan, extras.body_loads, extras.controllers, comm, stopwatch)
        self.clock = Clock(plan.end, plan.max_step, plan.case.time.courant)
        self.tally, self._history, self._adaptation = Tally(), History.new(plan, self.device.turbines), Adaptation(plan)
        with stopwatch.booking_all_to("set-up"), self._explaining_breakdown():
            if snapshot:
                self._resume(snapshot)
            else:
                self._start(extras.initial_velocity)

    @property
    def time(self) -> float:
        return self.clock.time

    def _new_domain(self, features: Features | None = None) -> Domain:
        marker = Marker(self.plan, self._layout, self._comm, features)
        return refined_domain(self._layout, marker, self._comm, -self.plan.body_levels)

    def _build_flow(self, domain: Domain) -> Flow:
        self.flow = Flow(self.plan, domain, self._physics, self._history, self._assembly, self._stopwatch)
        self.flow.follow(self.clock)
        return self.flow

    def _complete_flow(self, surface_seen: Floats) -> None:
        """Work out all that follows from the state on a new mesh."""
        flow, clock = self.flow, self.clock
        flow.surface.blend_materials()
        flow.solids.place(self.device.poses)
        flow.chambers.place(self.device.poses)
        flow.surface.weigh()
        flow.momentum.find_mass()
        flow.zones.set_incident_velocity(clock.time + clock.next_step / 2 if clock.last_step else 0.0)
        self._adaptation.watch(flow, surface_seen)

    def _start(self, initial_velocity: start.InitialVelocity | None) -> None:
        plan, device = self.plan, self.device
        flow = self._build_flow(self._new_domain())
        start.set_initial_fields(plan, flow, initial_velocity)
        self._complete_flow(np.full(flow.domain.size, -100 * plan.period))
        moving = bool(plan.case.current or (initial_velocity and device.bodies))
        start.make_consistent(flow, device.twists(self.clock.next_step), moving)
        start.correct_buoyancy(plan, flow, device.poses)
        if plan.case.open_sea:
            start.develop_sea(flow, device, plan.current)
        step(flow, device, self.clock, 0.0)
        self.tally.max_speed = self._history.norms.water_speed

    def snapshot(self) -> Snapshot:
        values = storage.saved_values(self.plan, self.clock, self._history, self.device)
        values |= {"tally": asdict(self.tally), "adaptation": self._adaptation.saved()}
        if isinstance(self._layout, SeaLayout):
            values["stations"] = self._layout.stations.tolist()
        return Snapshot(values, storage.saved_arrays(self.flow, self._adaptation.surface_seen))

    def _resume(self, snapshot: Snapshot) -> None:
        values, arrays = snapshot
        storage.restore_values(values, self.clock, self._history, self.device)
        self.tally = Tally(**values["tally"])
        self._adaptation.restore(values["adaptation"])
        if isinstance(self.plan, SeaPlan):
            self._layout = SeaLayout(self.plan, np.reshape(values["stations"], self.plan.stations.shape))
        domain, nodes, cells = stored_domain(self._layout, arrays, self._comm)
        self._complete_flow(storage.restore_arrays(arrays, self._build_flow(domain), nodes, cells))

    def step(self) -> None:
        tally, history = self.tally, self._history
        with self._explaining_breakdown():
            self._review_mesh()
            if tally.steps % _STEPS_BETWEEN_CONTACT_CHECKS == 0:
                refuse_contact(self.plan, self._layout, self.device.bodies)
            step(self.flow, self.device, self.clock, self.clock.next_step)
        tally.steps += 1
        tally.cell_steps += self.flow.domain.cell_count
        tally.node_steps += self.flow.domain.index_map.size_global
        tally.iterations += history.norms.iterations
        tally.max_speed = max(tally.max_speed, history.norms.water_speed)
        tally.added_volume = history.reinitialisation.added_volume

    def _review_mesh(self) -> None:
        with self._stopwatch.booking_all_to("remeshing"):
            clearances = -self.flow.domain.max(-self._adaptation.clearances())
            self.tally.steps_outside_fine_cells += bool(clearances.min() < 0)
            if self.plan.case.mesh.adaptive:
                is_due = self._adaptation.is_due(self.time, self.device.poses, clearances)
                if self._follow_bodies() or is_due:
                    self.remesh()

    def _follow_bodies(self) -> bool:
        """Returns whether the box that is solved has to move."""
        if isinstance(self._layout, SeaLayout) and self.device.bodies:
            self._layout = self._layout.following(
                np.array([pose.centre for pose in self.device.poses])[:, : self.plan.dimension - 1]
            )
        return self._layout is not self.flow.domain.layout

    def remesh(self) -> None:
        """Move to a mesh that suits the present flow."""
        old, twists = self.flow.domain, self.device.twists(self.clock.next_step)
        volume, features = self.flow.surface.water_volume(), self._adaptation.features(self.time, self.device.poses)
        moved, regridded = self._layout is not old.layout, partial(regrid, source=old.layout, target=self._layout)
        features = replace(features, surface=regridded(features.surface), vortices=regridded(features.vortices))
        carried = [part.values for part in self.flow.fields.nodal_state]
        carried += [self._adaptation.surface_seen, self.flow.pressure.divergence(twists)]
        subscale = self.flow.fields.subscale - self.flow.momentum.smooth_subscale()
        # Memory is at its peak while both meshes are held, so all else of the old flow goes first.
        self.close()
        domain = self._new_domain(features)
        *state, surface_seen, divergence = transfer_nodal(carried, old, domain)
        subscale, old_layout = transfer_cellwise(subscale, old, domain), old.layout
        del old, carried
        flow = self._build_flow(domain)
        for part, values in zip(flow.fields.nodal_state, state, strict=True):
            part.values[:] = values
        if moved:
            flow.fill_with_sea(self.time, beyond=old_layout)
        flow.fields.subscale = subscale + flow.momentum.smooth_subscale()
        self._complete_flow(surface_seen)
        flow.momentum.match_cells_to_nodes()
        # The scheme leaves the nodal velocity a small divergence. Keeping just that leaves the next pressure smooth.
        flow.pressure.impose_divergence(divergence, twists)
        change = abs(flow.surface.water_volume() - volume) / volume if volume and not moved else 0.0
        self.tally.remesh_volume_change = max(self.tally.remesh_volume_change, change)
        self.tally.remesh_times.append(self.time)

    def close(self) -> None:
        """Give back the flow's memory. Collective, so it cannot be left to the garbage collector."""
        if hasattr(self, "flow"):
            self.flow.close()
            self._adaptation.forget_mesh()
            del self.flow

    def pressure_at(self, points: Floats) -> Floats:
        """On either side of a plane of symmetry. Collective."""
        if self.plan.mirrored:
            points = points.copy()
            points[:, 1] = self.plan.centreline + np.abs(points[:, 1] - self.plan.centreline)
        return self.flow.pressure.at(points)

    def nodal_fields(self) -> dict[str, Floats]:
        """At the present instant. Inside a body the velocity is the body's."""
        flow, f, last, coming = self.flow, self.flow.fields, self.clock.last_step, self.clock.next_step
        velocity = (coming * f.earlier_velocity.values + last * f.velocity.values) / (last + coming)
        for body, immersed in zip(self.device.bodies, flow.solids.bodies, strict=True):
            inside = immersed.nodes[immersed.volume > (1 - BURIED_BELOW) * f.node_volume.values[immersed.nodes]]
            velocity[inside] = body.velocity_at(flow.domain.points[inside])
        return {
            "velocity": velocity,
            "pressure": flow.pressure.true_pressure(),
            "level_set": f.level_set.values.copy(),
            "fluid_fraction": f.nodal_fluid_fraction.values.copy(),
        }

    def warnings(self) -> list[str]:
        """What a finished run's user should know."""
        plan, found = self.plan, []
        if self.tally.steps_outside_fine_cells:
            remedy = "lower time.courant" if plan.case.mesh.adaptive else "set mesh.adaptive = true"
            steps = self.tally.steps_outside_fine_cells
            found.append(f"The surface or a hull was outside the finest cells for {steps} steps; {remedy}.")
        return found + drift_warnings(plan, self._layout, self.device.bodies)

    @contextmanager
    def _explaining_breakdown(self) -> Iterator[None]:
        try:
            yield
        except Breakdown as breakdown:
            raise RunError(self._explanation(breakdown)) from None

    def _explanation(self, breakdown: Breakdown) -> str:
        if str(breakdown) == PRESSURE_FAILED and self.plan.case.numerics.petsc:
            return f"{breakdown} at t = {self.time:.4g} s; change or remove numerics.petsc"
        domain = self.flow.domain
        speeds = np.nan_to_num(np.linalg.norm(self.flow.fields.earlier_velocity.values, axis=1), nan=0.0)
        fastest = [(speeds.max(), tuple(domain.points[speeds.argmax()]))] if domain.size else []
        speed, place = max(entry for entries in self._comm.allgather(fastest) for entry in entries)
        where = ", ".join(
            f"{'xyz'[axis]} = {value:.4g}" for axis, value in zip(AXES[domain.dimension], place, strict=True)
        )
        suspects = "your own terms" if self._physics.extra_momentum_terms or self._physics.terms else "the case's units"
        return (
            f"the flow went unstable at t = {self.time:.4g} s, with {speed:.3g} m/s near {where} m, and {breakdown}; "
            f"lower time.courant or time.max_step, and check {suspects}"
        )
