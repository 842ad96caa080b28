"""The flow on one mesh, stepped by leapfrog.

`drift` moves the surface and the bodies to the next instant. `kick` then takes the velocity from half a step before
that instant to half a step after it, and gives the loads at the instant.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from iswec_fem._arrays import MODES, Floats, Indices
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.case.plan import Plan
from iswec_fem.device.dynamics import Response
from iswec_fem.device.hull import Pose
from iswec_fem.flow import nodal
from iswec_fem.flow.assembly import Assembler, ExtraTerms, MomentumTerm
from iswec_fem.flow.boundaries import Boundaries
from iswec_fem.flow.cutting import survey_water
from iswec_fem.flow.extension import extend
from iswec_fem.flow.form_operators import FormOperators
from iswec_fem.flow.level_set import Band, signed_distance
from iswec_fem.flow.operators import KernelOperators, Operators
from iswec_fem.flow.pressure import PressureSolver
from iswec_fem.flow.solids import Immersed
from iswec_fem.flow.state import BURIED_BELOW, Constants, Materials, NodalState
from iswec_fem.flow.viscosity import ImplicitFriction
from iswec_fem.flow.zones import Zones
from iswec_fem.mesh.domain import Domain

# The error allowed in the acceleration, relative to the acceleration, both in the mean over the fluid's mass.
_PRESSURE_TOLERANCE = 3e-4
_EXPLICIT_DIFFUSION_NUMBER = 0.02


@dataclass(frozen=True)
class Kick:
    """What a kick found. Sums and maxima are over all ranks."""

    loads: Floats
    crossing_rate: float
    water_speed: float
    effort: float
    iterations: int
    """Negative if the pressure did not converge."""


def _union(lists: Sequence[Indices]) -> Indices:
    if len(lists) > 1:
        return np.unique(np.concatenate(lists))
    return lists[0] if lists else np.zeros(0, dtype=np.int64)


class Flow:
    def __init__(
        self, plan: Plan, domain: Domain, state: NodalState, terms: Sequence[MomentumTerm], stopwatch: Stopwatch
    ) -> None:
        self.plan, self.domain, self.state, self.lap = plan, domain, state, stopwatch.lap
        self.constants, self.band = Constants.of(plan), Band(plan)
        self.bodies = [Immersed(hull, plan, domain) for hull in plan.hulls]
        self._gripping = [body.hull.surface != "slip" for body in self.bodies]
        self.materials = Materials.plain_water(domain, with_drag=any(self._gripping))
        self.boundaries = Boundaries(plan, domain)
        self.zones = Zones(plan, domain, self.boundaries)
        self.operators: Operators = KernelOperators(domain, self.constants, self.materials, self.boundaries)
        self._extra_terms = None
        if terms or plan.case.numerics.assembly == "forms":
            assembler = Assembler(domain, self.constants, self.materials)
            self._extra_terms = ExtraTerms(assembler, terms) if terms else None
            if plan.case.numerics.assembly == "forms":
                self.operators = FormOperators(assembler, self.materials, self.boundaries)
        freedoms = sum(len(hull.body.free) for hull in plan.hulls)
        self.pressure_solver = PressureSolver(
            domain, self.boundaries.fixed_pressure, freedoms, plan.case.numerics.petsc
        )
        self._friction = ImplicitFriction(domain, self.operators, self.boundaries) if self._is_viscous() else None
        self.copies = 2.0 if plan.case.tank.symmetry else 1.0
        self._load_factors = np.array([2.0, 0.0, 2.0, 0.0, 2.0, 0.0]) if plan.case.tank.symmetry else np.ones(6)
        self._heights = np.ascontiguousarray(domain.points[:, -1])
        self.fluid_share = np.ones(domain.size)
        self.subscale = np.zeros((len(domain.cells), domain.dimension))
        self._near_cells: Indices = np.zeros(0, dtype=np.int64)
        self.deep: Indices = self._near_cells
        self.cut: Indices = self._near_cells
        self.local_water_volume = 0.0
        tank_mass = self.constants.water_density * float(np.prod(plan.upper - plan.lower))
        self._least_tolerance = 1e-10 * plan.cell_size / plan.max_step**2 * np.sqrt(tank_mass)

    def _is_viscous(self) -> bool:
        plan, fluid = self.plan, self.plan.case.fluid
        diffusivity = max(
            fluid.water_viscosity / fluid.water_density, plan.has_surface * fluid.air_viscosity / fluid.air_density
        )
        stiff = diffusivity * plan.max_step / plan.cell_size**2 > _EXPLICIT_DIFFUSION_NUMBER
        return stiff or any(self._gripping) or plan.case.tank.walls == "no-slip"

    def close(self) -> None:
        self.pressure_solver.close()
        if self._friction:
            self._friction.close()

    def drift(self, time: float, dt: float) -> None:
        """Move the surface on to ``time``."""
        if self.plan.has_surface:
            self.state.phi += self.state.phi_change
            self.zones.relax_level_set(self.state.phi, time, dt)
        self.lap("waves")

    def place(self, poses: Sequence[Pose], dt: float) -> None:
        """Put the bodies where they now are."""
        self.materials.fluid[self._near_cells] = 1.0
        self._earlier_share, self.fluid_share = self.fluid_share, np.ones(self.domain.size)
        for body, pose in zip(self.bodies, poses, strict=True):
            body.place(pose, self.materials, self.operators, dt)
            self.fluid_share[body.nodes] -= body.volume / self.domain.node_volumes[body.nodes]
        self._near_cells = _union([body.cells for body in self.bodies])
        self.lap("bodies")

    def extend_into_bodies(self) -> None:
        if not self.bodies:
            return
        state, domain = self.state, self.domain
        buried = np.flatnonzero(np.minimum(self._earlier_share, self.fluid_share) < BURIED_BELOW)
        self.deep = extend(domain, self._near_cells, buried, state.velocity, state.phi, self.band)
        if self.plan.has_surface:
            state.phi[self.deep] = self.band.level_set(self._heights[self.deep])
        state.velocity[self.deep] = 0.0
        self.lap("bodies")

    def survey(self, phi: Floats | None = None) -> None:
        """Find the surface, and the volume under it on this rank."""
        domain, state = self.domain, self.state
        phi = state.phi if phi is None else phi
        self.local_water_volume, self.cut = survey_water(
            domain.axes, domain.cells, domain.volumes, self.materials.fluid, phi
        )
        self.lap("level set")

    def water_volume(self) -> float:
        """As of the last survey."""
        return self.copies * self.domain.sum(np.array([self.local_water_volume]))[0]

    def redistance(self, volume: float) -> float:
        """Make the level set a distance again, over ``volume`` of water. Returns how much water that added."""
        domain, state, materials = self.domain, self.state, self.materials
        meaningful = np.ones(domain.size, dtype=bool)
        meaningful[self.deep] = False
        distance, area = signed_distance(domain, state.phi, self.cut, materials.fluid, meaningful, self.band)
        self.survey(distance)
        found, area = self.copies * domain.sum(np.array([self.local_water_volume, area]))
        most = 0.25 * self.plan.cell_size
        rise = float(np.clip((volume - found) / area, -most, most)) if area > 0 else 0.0
        phi = self.band.level_set(distance - rise)
        # The true pressure has not changed, so this keeps the first guess of the next solve good.
        constants = self.constants
        density = np.interp(
            phi, [-constants.half_width, constants.half_width], [constants.water_density, constants.air_density]
        )
        for column in state.pressures.T:
            column += constants.gravity * density * (phi - state.phi)
        state.phi[:] = phi
        self.survey()
        return rise * area

    def mix(self) -> None:
        if self.plan.has_surface:
            self.operators.mix(self.state.phi)
        self.lap("level set")

    def elevation(self) -> Floats:
        """``z - phi``. Zeroing it on the open lid, like the reduced pressure, keeps the air there hydrostatic."""
        eta = self._heights - self.state.phi if self.plan.has_surface else np.zeros(self.domain.size)
        eta[self.boundaries.open] = 0.0
        return eta

    def pressure(self) -> Floats:
        """The true pressure."""
        return self.state.pressures[:, 0] - self.constants.gravity * self.materials.potential

    def _total(self, parts: Sequence[Floats]) -> Floats:
        """Each body's load, from each rank's part of it."""
        return self.domain.sum(np.array(parts)) * self._load_factors if parts else np.zeros((0, 6))

    def pressure_loads(self) -> Floats:
        pressure = self.pressure()
        return self._total([body.pressure_load(pressure) for body in self.bodies])

    def kick(
        self, time: float, steps: tuple[float, float, float], responses: Sequence[Response], bias: Floats, effort: float
    ) -> Kick:
        """``steps`` are the one before last, the last and the next. ``bias`` is added to each body's load."""
        domain, state = self.domain, self.state
        before, last, dt = steps
        kick = (last + dt) / 2
        self.zones.aim(time + dt / 2)
        self.lap("waves")
        predicted, mass, drags = self._predict(time, last / (before + last) if last else 0.0, kick, responses)
        self.lap("momentum")

        eta = self.elevation()
        static = -self.constants.gravity * self.materials.potential
        known = bias + self._total(
            [body.pressure_load(static) + drag for body, drag in zip(self.bodies, drags, strict=True)]
        )
        couplings, source = self.operators.poisson(predicted, self.subscale, eta, self.zones.inflow, kick)
        domain.add_shared(source)
        self._couple(source, responses, known, kick)
        pressure = 2 * state.pressures[:, 0] - state.pressures[:, 1]
        tolerance = max(_PRESSURE_TOLERANCE * np.sqrt(effort), self._least_tolerance)
        self.lap("pressure assembly")
        iterations = self.pressure_solver.solve(couplings, source, pressure, tolerance)
        state.pressures[:, 1] = state.pressures[:, 0] if last else pressure
        state.pressures[:, 0] = pressure
        self.lap("pressure solve")

        rates, fastest, effort = self.operators.project(predicted, self.subscale, pressure, eta, state.phi, kick, dt)
        domain.add_shared(rates)
        state.earlier_velocity, state.velocity = state.velocity, predicted
        nodes = (mass, domain.node_volumes, self.fluid_share, state.phi)
        changed = (state.velocity, state.pressure_acceleration, state.phi_change)
        speed = nodal.correct(domain.axes, rates, *nodes, kick, dt, *changed)
        self.operators.settle(self.subscale, state.velocity, state.pressure_acceleration, self.zones.rate, kick)
        self.zones.relax_velocity(state.velocity, kick)
        self.boundaries.hold(state.velocity, self.zones.inflow)
        sums = domain.sum(np.concatenate([[effort], *(body.pressure_load(pressure) for body in self.bodies)]))
        fastest, speed = domain.max(np.array([fastest, speed]))
        self.lap("projection")
        return Kick(known + sums[1:].reshape(-1, 6) * self._load_factors, fastest, speed, sums[0], iterations)

    def _predict(
        self, time: float, lead: float, kick: float, responses: Sequence[Response]
    ) -> tuple[Floats, Floats, list[Floats]]:
        """The velocity without pressure and gravity, the lumped mass, and this rank's part of each body's drag."""
        state = self.state
        carrier = nodal.extrapolated(self.domain.axes, state.velocity, state.earlier_velocity, self.fluid_share, lead)
        terms = self.operators.momentum(state.velocity, carrier, kick)
        if self._extra_terms:
            terms[:, :-1] -= self._extra_terms.residual(carrier, state.phi, time)
        gripping = [(b, r) for b, r, grips in zip(self.bodies, responses, self._gripping, strict=True) if grips]
        for body, response in gripping:
            body.grip(self.materials, state.velocity, response.twist, kick)
        dragged = _union([body.dragged for body, _ in gripping])
        if len(dragged):
            terms[:, :-1] -= self.operators.drag(state.velocity, dragged, 1.0)
        self.domain.add_shared(terms)
        force, mass = terms[:, :-1], terms[:, -1]
        drags = [np.zeros(6) for _ in self.bodies]
        if self._friction is None:
            return nodal.pushed(self.domain.axes, state.velocity, terms, kick), mass, drags
        # The last pressure takes part, or the projection would undo the no-slip condition by a step's acceleration.
        pushed = state.pressure_acceleration * (self.fluid_share > BURIED_BELOW)[:, None]
        diagonals = self._friction_diagonals(dragged)
        velocity = state.velocity + self._friction.solve(force + mass[:, None] * pushed, mass, diagonals, dragged, kick)
        for index, body in enumerate(self.bodies):
            if len(body.dragged):
                drags[index] = body.resultant(self.operators.drag(velocity, body.dragged, 1.0))
        return velocity - kick * pushed, mass, drags

    def _friction_diagonals(self, dragged: Indices) -> Floats:
        domain, constants, materials = self.domain, self.constants, self.materials
        viscosity = constants.air_viscosity + (constants.water_viscosity - constants.air_viscosity) * materials.water
        stiffness = (domain.dimension + 1) * materials.fluid * viscosity / domain.widths**2
        drag = np.zeros(len(stiffness))
        drag[dragged] = materials.drag[dragged] / 2
        return np.column_stack([domain.lumped(stiffness), domain.lumped(drag)])

    def _couple(self, source: Floats, responses: Sequence[Response], known_loads: Floats, kick: float) -> None:
        """Add the bodies' motion to the pressure equation."""
        modes, columns = MODES[self.domain.dimension], []
        for body, response, known in zip(self.bodies, responses, known_loads, strict=True):
            twist = response.twist + response.mobility @ ((known - response.load) @ response.mobility)
            source[body.nodes] += body.flux @ twist[modes] / kick
            scaled = response.mobility[modes] * np.sqrt(self.copies / kick)
            columns.append((body.nodes[: body.owned], body.flux[: body.owned] @ scaled))
        self.pressure_solver.set_bodies(columns)

    def divergence(self, twists: Sequence[Floats]) -> Floats:
        """The rate at which the nodal velocity and the bodies bring volume to each node, per volume of the node."""
        source = self._divergence_system(twists)[1]
        return source / self.domain.node_volumes

    def _divergence_system(self, twists: Sequence[Floats]) -> tuple[Floats, Floats]:
        couplings, source = self.operators.poisson(
            self.state.velocity, self.subscale, np.zeros(self.domain.size), self.zones.inflow, 1.0
        )
        self.domain.add_shared(source)
        for body, twist in zip(self.bodies, twists, strict=True):
            source[body.nodes] += body.flux @ twist[MODES[self.domain.dimension]]
        return couplings, source

    def impose_divergence(self, divergence: Floats, twists: Sequence[Floats]) -> None:
        """Correct the velocity towards a `divergence`, by an impulse that the bodies do not feel."""
        domain, state, nothing = self.domain, self.state, np.zeros(self.domain.size)
        couplings, source = self._divergence_system(twists)
        source -= divergence * domain.node_volumes
        impulse = np.zeros(domain.size)
        self.pressure_solver.set_bodies([])
        self.pressure_solver.solve(couplings, source, impulse, self._least_tolerance * self.plan.max_step)
        force = self.operators.project(state.velocity, self.subscale, impulse, nothing, nothing, 1.0, 1.0)[0]
        force[:, -1] = self.operators.momentum(state.velocity, state.velocity, 1.0)[:, -1]
        domain.add_shared(force)
        change = force[:, :-1] / force[:, -1:]
        self.boundaries.hold(change)
        # An impulse takes no time, so the subscale must not decay over it.
        instant = 1e-9 * self.plan.max_step
        self.operators.settle(self.subscale, state.velocity, change / instant, nothing, instant)
        state.velocity += change
        state.earlier_velocity += change
