"""The coupled march of the flow and the bodies: time steps, redistancing and remeshing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import partial

import numpy as np
from mpi4py import MPI

from iswec_fem._arrays import AXES, Floats, Snapshot
from iswec_fem._stack import on_root
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.case.plan import Plan
from iswec_fem.device.dynamics import Controller, Dynamics, LoadFunction
from iswec_fem.device.hull import Pose
from iswec_fem.errors import RunError
from iswec_fem.flow.adaptation import Adaptation
from iswec_fem.flow.assembly import MomentumTerm
from iswec_fem.flow.clearance import drift_warnings, refuse_contact
from iswec_fem.flow.solids import rigid_velocity
from iswec_fem.flow.solver import Flow, Kick
from iswec_fem.flow.start import InitialVelocity, hydrostatic_bias, initial_state, make_consistent
from iswec_fem.flow.state import BURIED_BELOW, NodalState
from iswec_fem.mesh.layout import Layout
from iswec_fem.mesh.marking import Marker
from iswec_fem.mesh.refinement import refined_domain
from iswec_fem.mesh.storage import mesh_rows, stored_domain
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


@dataclass(frozen=True)
class Extras:
    """The user's own functions."""

    extra_momentum_terms: Sequence[MomentumTerm]
    body_loads: Mapping[str, LoadFunction]
    controllers: Mapping[str, Controller]
    initial_velocity: InitialVelocity | None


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
        self._terms, self._controllers = extras.extra_momentum_terms, extras.controllers
        self.bodies = [Dynamics(hull, plan.gravity, extras.body_loads.get(hull.name)) for hull in plan.hulls]
        self.time, self.tally = 0.0, Tally()
        self._steps = (0.0, 0.0, plan.max_step)
        self._travel = 0.0
        self._adaptation = Adaptation(plan)
        if snapshot:
            self._restore(snapshot)
        else:
            self._start(extras.initial_velocity)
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

    def _start(self, initial_velocity: InitialVelocity | None) -> None:
        plan = self.plan
        domain = refined_domain(self._layout, Marker(plan, self._layout, self._comm), self._comm)
        self._adopt(Flow(plan, domain, initial_state(plan, domain, initial_velocity), self._terms, Stopwatch()))
        flow = self.flow
        make_consistent(flow, self._twists(), bool(plan.case.current or (initial_velocity and self.bodies)))
        self.initial_volume = flow.water_volume()
        self._bias = hydrostatic_bias(flow, self.poses, self.next_step)
        # Or the first kick would drag the water along with a hull that it takes to be in free fall.
        for body, load in zip(self.bodies, self._bias + flow.pressure_loads(), strict=True):
            body.fluid_load = body.earlier_fluid_load = load
        speeds = np.linalg.norm(flow.state.velocity[domain.cells], axis=2).max(axis=1)
        rate = domain.max(np.array([np.max(speeds / domain.widths, initial=0.0)]))[0]
        self.last_kick = Kick(np.zeros((len(self.bodies), 6)), rate, 0.0, 0.0, 0)
        self._kick()

    def snapshot(self) -> Snapshot:
        flow, kick = self.flow, self.last_kick
        values = {
            "time": self.time,
            "steps": self._steps,
            "travel": self._travel,
            "aim": {"lag": self.plan.lag, "correction": [[part.real, part.imag] for part in self.plan.correction]},
            "initial_volume": self.initial_volume,
            "bias": self._bias.tolist(),
            "kick": asdict(kick) | {"loads": kick.loads.tolist()},
            "tally": asdict(self.tally),
            "adaptation": self._adaptation.saved(),
            "bodies": [body.saved() for body in self.bodies],
            "memories": {name: getattr(controller, "memory", None) for name, controller in self._controllers.items()},
        }
        nodal = {name: rows[: flow.domain.owned] for name, rows in vars(flow.state).items()}
        return Snapshot(values, mesh_rows(flow.domain) | nodal | {"subscale": flow.subscale})

    def _restore(self, snapshot: Snapshot) -> None:
        values, arrays = snapshot
        self.time, self._steps, self._travel = values["time"], tuple(values["steps"]), values["travel"]
        self.initial_volume, self._bias = values["initial_volume"], np.reshape(values["bias"], (-1, 6))
        self.last_kick = Kick(**values["kick"] | {"loads": np.reshape(values["kick"]["loads"], (-1, 6))})
        self.tally = Tally(**values["tally"])
        self._adaptation.restore(values["adaptation"])
        for body, saved in zip(self.bodies, values["bodies"], strict=True):
            body.restore(saved)
        for name, memory in values["memories"].items():
            if memory is not None:
                setattr(self._controllers[name], "memory", memory)  # noqa: B010
        domain, nodes, cells = stored_domain(self._layout, arrays, self._comm)
        state = NodalState(**{part.name: np.array(arrays[part.name][nodes], order="C") for part in fields(NodalState)})
        self._adopt(Flow(self.plan, domain, state, self._terms, Stopwatch()))
        self.flow.subscale[:] = arrays["subscale"][cells]
        self.flow.zones.aim(self.time + self.next_step / 2)

    def _adopt(self, flow: Flow) -> None:
        self.flow = flow
        flow.mix()
        flow.place(self.poses, self.next_step)
        flow.survey()
        self._adaptation.watch(flow)

    def step(self) -> None:
        """Go on by `next_step`."""
        self._review_mesh()
        flow, dt = self.flow, self.next_step
        self.time += dt
        if math.isclose(self.time, self.plan.end, rel_tol=1e-10):
            self.time = self.plan.end
        for body in self.bodies:
            if controller := self._controllers.get(body.hull.name):
                # On one rank, so that a controller with noise or a clock cannot set the ranks apart.
                body.obey(on_root(self._comm, partial(controller, body.state)))
            body.advance(dt)
        if self.tally.steps % _STEPS_BETWEEN_CONTACT_CHECKS == 0:
            refuse_contact(self.plan, self.bodies)
        self._stopwatch.lap("device")
        flow.drift(self.time, dt)
        flow.place(self.poses, dt)
        flow.extend_into_bodies()
        flow.survey()
        self._travel += dt * max(
            self.last_kick.crossing_rate,
            _CELLS_BETWEEN_REDISTANCING * _REDISTANCINGS_PER_PERIOD / self.plan.shortest_period,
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
