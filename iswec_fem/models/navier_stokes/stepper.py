"""The flow as a `Water`: starting or resuming it, changing its mesh between steps, and keeping count."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from iswec_fem._arrays import AXES, Floats, Mask, Snapshot
from iswec_fem.compiler.loop import Compiler
from iswec_fem.device.device import Device
from iswec_fem.errors import Breakdown, RunError
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.geometry.vertical_lines import VerticalLines
from iswec_fem.mesh.layout import Layout
from iswec_fem.mesh.refinement import refined_domain
from iswec_fem.mesh.storage import stored_domain
from iswec_fem.mesh.transfer import regrid, transfer_cellwise, transfer_nodal
from iswec_fem.models.clock import Clock
from iswec_fem.models.interface import Job, Physics, Water
from iswec_fem.models.navier_stokes import start, storage
from iswec_fem.models.navier_stokes.camera import MeshCamera, MeshSkin
from iswec_fem.models.navier_stokes.clearance import drift_warnings, needed_lift, refuse_contact
from iswec_fem.models.navier_stokes.equations.fields import BURIED_BELOW
from iswec_fem.models.navier_stokes.flow import Flow, History, with_closure
from iswec_fem.models.navier_stokes.meshing.adaptation import Adaptation
from iswec_fem.models.navier_stokes.meshing.layouts import grid_layout
from iswec_fem.models.navier_stokes.meshing.marking import Features, Marker
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.models.navier_stokes.stages.projection import PRESSURE_FAILED, Norms
from iswec_fem.models.navier_stokes.stages.transport import Reinitialisation
from iswec_fem.models.navier_stokes.step import step
from iswec_fem.places.moving_frame import MovingFrame
from iswec_fem.results import channels

_STEPS_BETWEEN_CONTACT_CHECKS = 4
_STEPS_BETWEEN_CAP_CHECKS = 10
_MOST_CAPPED = 0.05


@dataclass
class Tally:
    """Figures of a whole run."""

    cell_steps: int = 0
    node_steps: int = 0
    iterations: int = 0
    max_speed: float = 0.0
    added_volume: float = 0.0
    steps_outside_fine_cells: int = 0
    remesh_times: list[float] = field(default_factory=list)
    remesh_volume_change: float = 0.0


class Stepper(Water):
    def __init__(
        self,
        resolution: Resolution,
        layout: Layout,
        physics: Physics,
        device: Device,
        job: Job,
        snapshot: Snapshot | None = None,
    ) -> None:
        case, place, physics = resolution.case, resolution.place, with_closure(physics, resolution)
        ramps = [track.ramp for track in resolution.problem.tracks]
        super().__init__(device, Clock(resolution.problem.end, resolution.max_step, case.time.courant, ramps))
        self._resolution, self._place, self._physics, self._job = resolution, place, physics, job
        self._layout, self._stations, self._adaptation = layout, place.stations, Adaptation(resolution)
        self._lift = 0.0
        self._compiler, self.tally = Compiler(case.numerics.assembly == "kernels", job.warn), Tally()
        corrections, frame = np.zeros((len(place.hulls), 6)), MovingFrame(place.tracks, place.gravity)
        self._history = History(Norms(), Reinitialisation(), corrections, frame, device.turbines)
        self.camera, self.skin = MeshCamera(resolution), MeshSkin(resolution)
        self._used_terms: set[str] = set()
        self._capped_terms: set[str] = set()
        self._gauges: dict[bytes, VerticalLines] = {}
        with job.stopwatch.booking_all_to("set-up"), self._explaining_breakdown():
            if snapshot:
                self._resume(snapshot)
            else:
                self._start()

    def _new_domain(self, features: Features | None = None) -> tuple[Domain, Floats]:
        """And the size of the surface's cells at each of its nodes."""
        marker = Marker(self._resolution, self._layout, self._job.comm, features)
        domain = refined_domain(self._layout, marker, self._job.comm, -self._resolution.body_levels)
        return domain, marker.coarsening(domain.points)

    def _build_flow(self, domain: Domain, coarsening: Floats) -> Flow:
        self.flow = Flow(
            self._resolution, domain, coarsening, self._physics, self._history, self._compiler, self._job.stopwatch.lap
        )
        self.flow.discretisation.follow(self.clock)
        return self.flow

    def _complete_flow(self, surface_seen: Floats) -> None:
        """Work out all that follows from the state on a new mesh."""
        flow, clock, (surface, materials, velocity, _, forcing, sources, _) = self.flow, self.clock, self.flow.fields
        flow.transport.blend(surface, velocity, materials=materials, sources=sources)
        flow.solids.place(self.device.poses, materials=materials)
        flow.chambers.place(self.device.poses, surface, materials)
        flow.transport.weigh(surface, materials)
        if flow.layer:
            flow.layer.confine(forcing=forcing)
        flow.momentum.find_mass(materials, velocity=velocity)
        flow.zones.set_incident_velocity(clock.time + clock.next_step / 2 if clock.last_step else 0.0, forcing=forcing)
        self._adaptation.watch(flow, surface_seen)

    def _start(self) -> None:
        place, device, flow = self._place, self.device, self._build_flow(*self._new_domain())
        start.set_initial_fields(place, flow, self._physics)
        self._complete_flow(np.full(flow.domain.size, -100 * place.period))
        moving = bool(
            not place.has_surface or device.starts_moving or (self._physics.initial_velocity and device.bodies)
        )
        start.make_consistent(flow, device.twists(self.clock.next_step), moving)
        start.correct_buoyancy(place, flow, device.poses)
        if not place.has_walls:
            start.develop_sea(flow, device, place.current)
        if flow.tracers:
            flow.tracers.start(np.arange(flow.domain.size), tracers=flow.fields.tracers)
        step(flow, device, self.clock, 0.0)
        self.tally.max_speed = self._history.norms.water_speed
        for key in flow.projection.solver.unused_options():
            self._job.warn(f"PETSc did not use numerics.petsc.{key}; check its spelling.")

    def snapshot(self) -> Snapshot:
        values, aimed = super().snapshot().values | storage.saved_values(self._history), self._resolution
        values["tally"] |= asdict(self.tally)
        values["aim"] = {"lag": aimed.lag, "correction": [[part.real, part.imag] for part in aimed.correction]}
        values["aim"]["has_first_box"] = aimed.has_first_box
        values |= {"adaptation": self._adaptation.saved(), "stations": self._stations.tolist(), "lift": self._lift}
        values["used_terms"] = sorted(self._used_terms | self.flow.discretisation.used_terms())
        return Snapshot(values, storage.saved_arrays(self.flow, self._adaptation.surface_seen))

    def _resume(self, snapshot: Snapshot) -> None:
        values, arrays = snapshot
        self.restore(values)
        storage.restore_values(values, self._history)
        self.tally = Tally(**{name: values["tally"][name] for name in asdict(self.tally)})
        self._adaptation.restore(values["adaptation"])
        self._used_terms, lift = set(values.get("used_terms", ())), values.get("lift", 0.0)
        if not self._place.has_walls:
            self._stations = np.reshape(values["stations"], self._stations.shape)
        if lift or not self._place.has_walls:
            self._move_box(self._stations, lift)
        domain, nodes, cells = stored_domain(self._layout, arrays, self._job.comm)
        flow = self._build_flow(domain, storage.coarsening(arrays, nodes))
        self._complete_flow(storage.restore_arrays(arrays, flow, nodes, cells))

    def step(self) -> None:
        tally, history = self.tally, self._history
        with self._explaining_breakdown():
            self._review_mesh()
            if self.clock.steps % _STEPS_BETWEEN_CONTACT_CHECKS == 0:
                box = self._layout
                refuse_contact(self._resolution, box.lower, box.upper, self.device.poses, self.clock.time)
            step(self.flow, self.device, self.clock, self.clock.next_step)
        if self.clock.steps % _STEPS_BETWEEN_CAP_CHECKS == 1:
            self._warn_of_caps()
        tally.cell_steps += self.flow.domain.cell_count
        tally.node_steps += self.flow.domain.index_map.size_global
        tally.iterations += history.norms.iterations
        tally.max_speed = max(tally.max_speed, history.norms.water_speed)
        tally.added_volume = history.reinitialisation.added_volume

    @property
    def _replaced_terms(self) -> set[str]:
        return {name for calls in self._history.calls.values() for name in calls}

    def _warn_of_caps(self) -> None:
        eddy = "the water's", ", or give its constant part as fluid.water_viscosity, which has no cap"
        places = {"eddy_viscosity": eddy, "stabilising_viscosity": eddy, "upwind_viscosity": ("the upwinded", "")}
        for name in sorted(places.keys() & self._replaced_terms - self._capped_terms):
            share, factor = self.flow.momentum.capping(self.flow.fields.materials, upwind=places[name] is not eddy)
            if share > _MOST_CAPPED:
                self._capped_terms.add(name)
                self._job.warn(
                    f"Your {name} is more than an explicit step can carry in {share:.0%} of {places[name][0]} cells at "
                    f"t = {self.clock.time:.3g} s, and is cut by a factor of up to {factor:.3g}; lower time.max_step "
                    f"to {0.95 * self.clock.velocity_step / factor:.2g} s or less{places[name][1]}."
                )

    def _review_mesh(self) -> None:
        with self._job.stopwatch.booking_all_to("remeshing"):
            clearances, poses = -self.flow.domain.max(-self._adaptation.clearances()), self.device.poses
            self.tally.steps_outside_fine_cells += bool(clearances.min() < 0)
            adaptive, lift = self._place.case.mesh.adaptive, needed_lift(self._resolution, poses, self._lift)
            is_due = adaptive and self._adaptation.is_due(self.clock.time, poses, clearances)
            places = np.reshape([pose.centre for pose in poses], (-1, 3))[:, : self._place.dimension - 1]
            has_strayed = adaptive and np.abs(places - self._stations).max(initial=0.0) > self._place.leeway
            if moves := has_strayed or lift > self._lift:
                self._move_box(places if has_strayed else self._stations, lift)
            if moves or is_due:
                self.remesh()

    def _move_box(self, stations: Floats, lift: float) -> None:
        self._stations, self._lift, self._layout = stations, lift, grid_layout(self._resolution, stations, lift)

    def remesh(self) -> None:
        """Move to a mesh that suits the present flow."""
        flow, f, old, twists = self.flow, self.flow.fields, self.flow.domain, self.device.twists(self.clock.next_step)
        volume, features = flow.water_volume(), self._adaptation.features(self.clock.time, self.device.poses)
        moved, regridded = self._layout is not old.layout, partial(regrid, source=old.layout, target=self._layout)
        features = replace(features, surface=regridded(features.surface), vortices=regridded(features.vortices))
        carried = [*(part.values for part in f.nodal_state), self._adaptation.surface_seen]
        carried.append(flow.projection.divergence(twists, f.materials, f.velocity, f.forcing))
        subscale = f.velocity.subscale - flow.momentum.smooth_subscale(f.velocity)
        amounts = flow.tracers.amounts(self._within(self._layout), f.velocity, f.tracers) if flow.tracers else None
        self._used_terms |= flow.discretisation.used_terms()
        # Memory is at its peak while both meshes are held, so all else of the old flow goes first.
        del flow, f
        self.close()
        domain, coarsening = self._new_domain(features if self._place.case.mesh.adaptive else None)
        *state, surface_seen, divergence = transfer_nodal(carried, old, domain)
        subscale, old_layout = transfer_cellwise(subscale, old, domain), old.layout
        del old, carried
        flow = self._build_flow(domain, coarsening)
        _, materials, velocity, _, forcing, sources, tracers = flow.fields
        for part, values in zip(flow.fields.nodal_state, state, strict=True):
            part.values[:] = values
        if moved:
            start.fill_with_sea(flow, self.clock.time, np.flatnonzero(~self._within(old_layout)))
        velocity.subscale = subscale + flow.momentum.smooth_subscale(velocity)
        self._complete_flow(surface_seen)
        if flow.tracers and amounts is not None:
            flow.tracers.keep(amounts, self._within(old_layout), materials, velocity, tracers=tracers)
        flow.momentum.match_cells_to_nodes(materials, sources, velocity=velocity)
        # The scheme leaves the nodal velocity a small divergence. Keeping just that leaves the next pressure smooth.
        flow.projection.impose_divergence(divergence, twists, materials, forcing, velocity=velocity)
        change = abs(flow.water_volume() - volume) / volume if volume and not moved else 0.0
        self.tally.remesh_volume_change = max(self.tally.remesh_volume_change, change)
        self.tally.remesh_times.append(self.clock.time)

    def _within(self, box: Layout) -> Mask:
        """The nodes that another mesh's box holds too."""
        points, slack = self.flow.domain.points, 1e-6 * self._resolution.cell_size
        return ((points >= box.lower - slack) & (points <= box.upper + slack)).all(axis=1)

    def close(self) -> None:
        if hasattr(self, "flow"):
            self.flow.close()
            self._adaptation.forget_mesh()
            del self.flow

    def _lines_at(self, places: Floats) -> VerticalLines:
        if (key := places.tobytes()) not in self._gauges:
            self._gauges[key] = VerticalLines(self._place.folded(places), self._resolution.cell_size)
        return self._gauges[key]

    def elevations(self, places: Floats) -> Floats:
        return self._lines_at(places).elevations(self.flow.domain, self.flow.fields.surface.level_set.values)

    def depths(self, places: Floats) -> Floats:
        return -self._lines_at(places).floors(self.flow.domain)

    def pressures(self, points: Floats) -> Floats:
        f = self.flow.fields
        return self.flow.projection.pressure_at(self._place.folded(points), f.surface, f.materials, f.pressure)

    def tracers(self, points: Floats) -> dict[tuple[str, str], Floats]:
        flow, f = self.flow, self.flow.fields
        if not flow.tracers:
            return {}
        found = flow.tracers.contents(f.materials, f.velocity, f.tracers) * [1 + self._place.mirrored, 1, 1]
        if len(points):
            nodal = np.column_stack([field.values for field in f.tracers.values.values()])
            found = np.hstack([found, flow.projection.sampler.values(nodal, self._place.folded(points)).T])
        return {(each.name, each.unit): row for each, row in zip(self._physics.tracers, found, strict=True)}

    def fields(self) -> tuple[Domain, dict[str, Floats]]:
        """Inside a body the velocity is the body's."""
        flow, f, last, coming = self.flow, self.flow.fields, self.clock.last_step, self.clock.next_step
        velocity = (coming * f.velocity.earlier.values + last * f.velocity.nodal.values) / (last + coming)
        for body, immersed in zip(self.device.bodies, flow.solids.bodies, strict=True):
            inside = immersed.nodes[
                immersed.volume > (1 - BURIED_BELOW) * flow.discretisation.node_volume[immersed.nodes]
            ]
            velocity[inside] = body.velocity_at(flow.domain.points[inside])
        return flow.domain, {
            "velocity": velocity,
            "pressure": flow.projection.true_pressure(f.surface, f.materials, f.pressure),
            "level_set": f.surface.level_set.values.copy(),
            "fluid_fraction": f.materials.nodal_fluid_fraction.values.copy(),
            **{name: field.values.copy() for name, field in f.tracers.values.items()},
        }

    def row(self) -> dict[channels.Channel, float]:
        row, f = {}, self.flow.fields
        if hulls := self._place.hulls:
            peaks = self.flow.projection.peak_pressures(f.surface, f.materials, f.pressure).tolist()
            row = {channels.peak_pressure(hull.name): peak for hull, peak in zip(hulls, peaks, strict=True)}
        row |= {channels.WATER_VOLUME: self.flow.water_volume()} if self._place.has_surface else {}
        return row | {
            channels.WATER_SPEED: self._history.norms.water_speed,
            channels.CELLS: self.flow.domain.cell_count,
        }

    def figures(self) -> dict[str, Any]:
        tally, steps = self.tally, max(self.clock.steps, 1)
        return {
            "cells": round(tally.cell_steps / steps),
            "nodes": round(tally.node_steps / steps),
            "max_speed_m_s": tally.max_speed,
            "waves": {"short_wave_share": self._resolution.short_wave_share},
            "solver": {
                "pressure_iterations": tally.iterations / steps,
                "remesh_times_s": tally.remesh_times,
                "remesh_volume_change": tally.remesh_volume_change,
                "steps_outside_fine_cells": tally.steps_outside_fine_cells,
                "redistancing_volume_m3": tally.added_volume,
            },
        }

    def warnings(self) -> list[str]:
        found = drift_warnings(self._resolution, self._layout.lower, self._layout.upper, self.device.poses)
        if steps := self.tally.steps_outside_fine_cells:
            remedy = "lower time.courant" if self._place.case.mesh.adaptive else "set mesh.adaptive = true"
            found.insert(0, f"The surface or a hull was outside the finest cells for {steps} steps; {remedy}.")
        unused = self._replaced_terms - self._used_terms - self.flow.discretisation.used_terms()
        advice = "give the case what the term acts on, as the README of iswec_forms lists it, or leave it out"
        return found + [
            f"This run never used {name}, so replacing it changed nothing; {advice}." for name in sorted(unused)
        ]

    @contextmanager
    def _explaining_breakdown(self) -> Iterator[None]:
        try:
            yield
        except Breakdown as breakdown:
            raise RunError(self._explanation(breakdown)) from None

    def _explanation(self, breakdown: Breakdown) -> str:
        if str(breakdown) == PRESSURE_FAILED and self._place.case.numerics.petsc:
            return f"{breakdown} at t = {self.clock.time:.4g} s; change or remove numerics.petsc"
        domain = self.flow.domain
        speeds = np.nan_to_num(np.linalg.norm(self.flow.fields.velocity.earlier.values, axis=1), nan=0.0)
        fastest = [(speeds.max(), tuple(domain.points[speeds.argmax()]))] if domain.size else []
        speed, place = max(entry for entries in self._job.comm.allgather(fastest) for entry in entries)
        where = ", ".join(
            f"{'xyz'[axis]} = {value:.4g}" for axis, value in zip(AXES[domain.dimension], place, strict=True)
        )
        has_own = self._physics.extra_momentum_terms or self._physics.terms or self._physics.tracers
        suspects = "your own terms, marking a stiff one implicit" if has_own else "the case's units"
        return (
            f"the flow went unstable at t = {self.clock.time:.4g} s, with {speed:.3g} m/s near {where} m, "
            f"and {breakdown}; lower time.courant or time.max_step, and check {suspects}"
        )
