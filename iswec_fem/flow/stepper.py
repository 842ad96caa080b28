"""The coupled march of the flow and the bodies: time steps, redistancing and remeshing."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike

from iswec_fem._arrays import AXES, Floats
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.case.plan import Plan
from iswec_fem.device.dynamics import Dynamics, LoadFunction
from iswec_fem.device.hull import Pose
from iswec_fem.errors import RunError
from iswec_fem.flow.adaptation import Adaptation
from iswec_fem.flow.assembly import MomentumTerm
from iswec_fem.flow.clearance import drift_warnings, refuse_contact
from iswec_fem.flow.level_set import Band
from iswec_fem.flow.solids import rigid_velocity
from iswec_fem.flow.solver import Flow, Kick
from iswec_fem.flow.state import BURIED_BELOW, NodalState
from iswec_fem.flow.zones import current_speed
from iswec_fem.mesh.layout import Layout
from iswec_fem.mesh.marking import Marker
from iswec_fem.mesh.refinement import refined_domain
from iswec_fem.mesh.transfer import transfer_cellwise, transfer_nodal

_CELLS_BETWEEN_REDISTANCING = 1.5
# Not a whole number, so that redistancing does not fall on the same phases of every wave.
_REDISTANCINGS_PER_PERIOD = 8.3
_STEP_GROWTH = 1.04
_LEAST_STEP = 1e-3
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


class Stepper:
    """After construction and after each `step`, everything is known at ``time``, loads included."""

    def __init__(
        self,
        plan: Plan,
        layout: Layout,
        comm: MPI.Intracomm,
        stopwatch: Stopwatch,
        terms: Sequence[MomentumTerm],
        body_loads: Mapping[str, LoadFunction],
        initial_velocity: Callable[[Floats], ArrayLike] | None,
    ) -> None:
        self.plan, self._layout, self._comm, self._stopwatch, self._terms = plan, layout, comm, stopwatch, terms
        self.bodies = [Dynamics(hull, plan.gravity, body_loads.get(hull.name)) for hull in plan.hulls]
        self.time, self.tally = 0.0, Tally()
        self._steps = (0.0, 0.0, plan.max_step)
        self._travel = 0.0
        self._adaptation = Adaptation(plan)
        self._start_flow(initial_velocity)
        self.initial_volume = self.flow.water_volume()
        self._bias = self._hydrostatic_bias()
        speeds = np.linalg.norm(self.flow.state.velocity[self.flow.domain.cells], axis=2).max(axis=1)
        rate = self.flow.domain.max(np.array([np.max(speeds / self.flow.domain.widths, initial=0.0)]))[0]
        self.last_kick = Kick(np.zeros((len(self.bodies), 6)), rate, 0.0, 0.0, 0)
        self._kick()
        stopwatch.lap("set-up")
        self.flow.lap = stopwatch.lap

    @property
    def poses(self) -> list[Pose]:
        return [body.pose for body in self.bodies]

    @property
    def next_step(self) -> float:
        return self._steps[2]

    def _twists(self) -> list[Floats]:
        return [body.twist_over(self.next_step) for body in self.bodies]

    def _start_flow(self, initial_velocity: Callable[[Floats], ArrayLike] | None) -> None:
        plan, band = self.plan, Band(self.plan)
        domain = refined_domain(self._layout, Marker(plan, self._layout, self._comm), self._comm)
        state, water = NodalState.at_rest(domain), plan.case.initial_water
        x, z = domain.points[:, 0], domain.points[:, -1]
        state.phi[:] = band.level_set(water._level_set(x, z, plan.lower, plan.upper) if water else z)
        state.surface_seen[:] = -100 * plan.period
        if plan.case.current:
            state.phi[:] = -band.ceiling
            state.velocity[:, 0] = current_speed(plan, domain.points)
        if initial_velocity:
            given = np.asarray(initial_velocity(domain.points.copy()), dtype=float)
            if self._comm.allreduce(given.shape != state.velocity.shape or not np.isfinite(given).all(), MPI.LOR):
                raise RunError("initial_velocity should return one finite vector for each row of its argument")
            state.velocity[:] = given
        self._adopt(Flow(plan, domain, state, self._terms, Stopwatch()))
        self.flow.boundaries.hold(state.velocity, self.flow.zones.inflow)
        if plan.case.current or (initial_velocity and self.bodies):
            self.flow.impose_divergence(np.zeros(domain.size), self._twists())
        constants = self.flow.constants
        density = np.where(state.phi < 0, constants.water_density, constants.air_density)
        state.pressures[:] = -(plan.gravity * density * self.flow.elevation())[:, None]

    def _adopt(self, flow: Flow) -> None:
        self.flow = flow
        flow.mix()
        flow.place(self.poses, self.next_step)
        flow.survey()
        self._adaptation.watch(flow)

    def _hydrostatic_bias(self) -> Floats:
        """The exact buoyancy at rest less the mesh's, so that a body in equilibrium stays there on any mesh."""
        plan, fluid, flow = self.plan, self.plan.case.fluid, self.flow
        if plan.closed or not plan.has_surface:
            return np.zeros((len(self.bodies), 6))
        flow.place([hull.rest_pose if hull.body._moving else hull.initial_pose for hull in plan.hulls], self.next_step)
        bias = -flow.pressure_loads()
        flow.place(self.poses, self.next_step)
        for row, hull in zip(bias, plan.hulls, strict=True):
            x, _, z = hull.boundary(hull.rest_pose).T
            as_drawn = hull.body._moving or not hull.body._initial_coordinates.any()
            # The exact figure is for a body with water all round it.
            known = as_drawn and np.all(z > plan.floor_level(x)) and (hull.body._moving or not plan.case.mesh.file)
            row[:] = row + hull.buoyancy(fluid.water_density, fluid.air_density, plan.gravity) if known else 0.0
        return bias

    def step(self) -> None:
        """Go on by `next_step`."""
        self._review_mesh()
        flow, dt = self.flow, self.next_step
        self.time += dt
        if math.isclose(self.time, self.plan.end, rel_tol=1e-10):
            self.time = self.plan.end
        for body in self.bodies:
            body.advance(dt)
        if self.tally.steps % _STEPS_BETWEEN_CONTACT_CHECKS == 0:
            refuse_contact(self.plan, self.bodies)
        self._stopwatch.lap("device")
        flow.drift(self.time, dt)
        flow.place(self.poses, dt)
        flow.extend_into_bodies()
        flow.survey()
        self._travel += dt * max(
            self.last_kick.crossing_rate, _CELLS_BETWEEN_REDISTANCING * _REDISTANCINGS_PER_PERIOD / self.plan.period
        )
        if self._travel > _CELLS_BETWEEN_REDISTANCING and self.plan.has_surface:
            self._travel = 0.0
            volume = self.initial_volume if self.plan.closed else flow.water_volume()
            self.tally.added_volume += flow.redistance(volume)
        flow.mix()
        self._steps = (self._steps[1], dt, dt)
        self._kick()
        tally = self.tally
        tally.steps += 1
        tally.cell_steps += flow.domain.cell_count
        tally.node_steps += flow.domain.index_map.size_global
        tally.iterations += self.last_kick.iterations

    def nodal_fields(self) -> dict[str, Floats]:
        """At the present instant. Inside a body the velocity is the body's."""
        flow, state = self.flow, self.flow.state
        _, last, coming = self._steps
        velocity = (coming * state.earlier_velocity + last * state.velocity) / (last + coming)
        for body, immersed in zip(self.bodies, flow.bodies, strict=True):
            inside = immersed.nodes[immersed.volume > (1 - BURIED_BELOW) * flow.domain.node_volumes[immersed.nodes]]
            velocity[inside] = rigid_velocity(flow.domain.points[inside], body.pose, body.state.velocity)
        return {
            "velocity": velocity,
            "pressure": flow.pressure(),
            "level_set": state.phi.copy(),
            "fluid_fraction": flow.fluid_share.copy(),
        }

    def warnings(self) -> list[str]:
        """What a finished run's user should know."""
        plan, found = self.plan, []
        if self.tally.steps_outside_fine_cells:
            remedy = "lower time.courant" if plan.case.mesh.adaptive else "set mesh.adaptive = true"
            steps = self.tally.steps_outside_fine_cells
            found.append(f"The surface or a hull was outside the finest cells for {steps} steps; {remedy}.")
        return found + drift_warnings(plan, self.bodies)

    def _choose_step(self) -> float:
        plan = self.plan
        limits = [plan.max_step, _STEP_GROWTH * self._steps[2], *(body.step_limit() for body in self.bodies)]
        # A hull must not sweep through cells faster than water may, even where it only moves air.
        sweeps = [
            (np.linalg.norm(twist[:3]) + np.linalg.norm(twist[3:]) * body.hull.radius) / plan.cell_size
            for body, twist in zip(self.bodies, self._twists(), strict=True)
        ]
        dt = float(min(*limits, plan.case.time.courant / max(self.last_kick.crossing_rate, *sweeps, 1e-300)))
        if not dt > _LEAST_STEP * plan.max_step:
            raise self._instability()
        remaining = plan.end - self.time
        if 0 < remaining < 20 * dt:
            return remaining / math.ceil(remaining / dt - 1e-6)
        return dt

    def _kick(self) -> None:
        dt = self._choose_step()
        self._steps = (*self._steps[:2], dt)
        responses = [body.response(dt) for body in self.bodies]
        self.flow.lap("device")
        self.last_kick = kick = self.flow.kick(self.time, self._steps, responses, self._bias, self.last_kick.effort)
        if kick.iterations < 0 and self.plan.case.numerics.petsc:
            raise RunError(f"the pressure did not converge at t = {self.time:.4g} s; change or remove numerics.petsc")
        if kick.iterations < 0 or not math.isfinite(kick.effort):
            raise self._instability()
        for body, load in zip(self.bodies, kick.loads, strict=True):
            body.accept(load, dt)
        self.tally.max_speed = max(self.tally.max_speed, kick.water_speed)
        self.flow.lap("device")

    def _instability(self) -> RunError:
        domain = self.flow.domain
        speeds = np.nan_to_num(np.linalg.norm(self.flow.state.earlier_velocity, axis=1), nan=0.0)
        fastest = [(speeds.max(), tuple(domain.points[speeds.argmax()]))] if domain.size else []
        speed, place = max(entry for entries in self._comm.allgather(fastest) for entry in entries)
        where = ", ".join(
            f"{'xyz'[axis]} = {value:.4g}" for axis, value in zip(AXES[domain.dimension], place, strict=True)
        )
        suspects = "the extra momentum terms" if self._terms else "the case's units"
        return RunError(
            f"the flow went unstable at t = {self.time:.4g} s, with {speed:.3g} m/s near {where} m; "
            f"lower time.courant or time.max_step, and check {suspects}"
        )

    def _review_mesh(self) -> None:
        clearances = -self.flow.domain.max(-self._adaptation.clearances())
        self.tally.steps_outside_fine_cells += bool(clearances.min() < 0)
        if self.plan.case.mesh.adaptive and self._adaptation.is_due(self.time, self.poses, clearances):
            self.remesh()
        self._stopwatch.lap("remeshing")

    def remesh(self) -> None:
        """Move to a mesh that suits the present flow."""
        plan, old, twists = self.plan, self.flow, self._twists()
        volume = old.water_volume()
        marker = Marker(plan, self._layout, self._comm, self._adaptation.features(self.time, self.poses))
        domain = refined_domain(self._layout, marker, self._comm)
        columns = transfer_nodal(np.column_stack([old.state.packed(), old.divergence(twists)]), old.domain, domain)
        old.close()
        self._adopt(Flow(plan, domain, NodalState.unpacked(domain, columns), self._terms, Stopwatch()))
        self.flow.subscale[:] = transfer_cellwise(old.subscale, old.domain, domain)
        self.flow.zones.aim(self.time + self.next_step / 2)
        # The scheme leaves the nodal velocity a small divergence. Keeping just that leaves the next pressure smooth.
        self.flow.impose_divergence(columns[:, -1], twists)
        self.flow.lap = self._stopwatch.lap
        change = abs(self.flow.water_volume() - volume) / volume if volume else 0.0
        self.tally.remesh_volume_change = max(self.tally.remesh_volume_change, change)
        self.tally.remesh_times.append(self.time)
