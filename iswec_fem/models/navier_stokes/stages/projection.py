"""The projection: solving for the pressure together with the bodies' velocities, and correcting the velocity by it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.compiler.spaces import SymmetricMatrix
from iswec_fem.device.mechanism import Response
from iswec_fem.errors import Breakdown
from iswec_fem.mesh.geometry.sampling import Sampler
from iswec_fem.models.navier_stokes.equations import projection as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import (
    BURIED_BELOW,
    Forcing,
    Materials,
    Pressure,
    Sources,
    Surface,
    Velocity,
)
from iswec_fem.models.navier_stokes.equations.own_terms import OwnForm, blaming
from iswec_fem.models.navier_stokes.stages.boundary_conditions import BoundaryConditions
from iswec_fem.models.navier_stokes.stages.chambers import Chambers
from iswec_fem.models.navier_stokes.stages.solids import Solids
from iswec_fem.models.navier_stokes.stages.transport import SurfaceTension
from iswec_fem.solvers.laplacian import LaplacianSolver, Solver
from iswec_fem.solvers.petsc_laplacian import Options, PetscSolver

PRESSURE_FAILED = "the pressure did not converge"
# The error allowed in the acceleration, relative to the acceleration, both in the mean over the fluid's mass.
# What it leaves lags behind the pressure, and at three times this would make small waves grow.
_TOLERANCE = 1e-4
# In still water, the error may move the fluid by this share of a cell in the longest step.
_TOLERANCE_AT_REST = 1e-10
# Of what one solve leaves unbalanced, the next leaves this share. Removing it all at once would put it into the
# pressure, whose extrapolation to the next guess would amplify it from step to step.
_RESIDUAL_KEPT = 0.8


@dataclass
class Norms:
    """What the last projection found, over all ranks."""

    crossing_rate: float = 0.0
    """The most cells that water crosses in a second. Times the step, it is the CFL number."""
    water_speed: float = 0.0
    squared_acceleration: float = 0.0
    """Integrated over the fluid's mass."""
    iterations: int = 0


class Projection:
    def __init__(
        self,
        on: Discretisation,
        boundaries: BoundaryConditions,
        solids: Solids,
        chambers: Chambers,
        norms: Norms,
        max_step: float,
        petsc: Options,
        drags: Sequence[OwnForm],
        materials: Materials,
        *,
        velocity: Velocity,
    ) -> None:
        self._on, self._boundaries, self._solids, self.norms, spaces = on, boundaries, solids, norms, on.spaces
        self._chambers, self._matrix = chambers, SymmetricMatrix(on.domain.size, *on.domain.edges)
        self._inflow, self._transport, self._impulse = (spaces.nodal() for _ in range(3))
        self._change, self._force = (spaces.nodal(on.domain.dimension) for _ in range(2))
        self._crossing_rate, self._acceleration, self._speed = (spaces.parameter(0.0) for _ in range(3))
        self._tension = SurfaceTension(on) if on.constants.surface_tension else None
        self._drag: Callable[[], None] | None = None
        if drags:
            velocity.mobility, self._drag_force = spaces.cellwise(), spaces.nodal(on.domain.dimension)
            velocity.mobility.values[:] = 1.0
            with blaming(" or ".join(own.label for own in drags)):
                given = materials, velocity, drags, self._change, self._drag_force
                self._drag = on.own_loop(equations.implicit_drags, *given)
        held, columns = (on.domain, boundaries.fixed_pressure), solids.freedoms + len(chambers.turbines)
        self.solver: Solver = PetscSolver(*held, columns, petsc) if petsc else LaplacianSolver(*held)
        mass = on.constants.water_density * on.domain.sum(np.array([on.domain.volumes.sum()]))[0]
        self._least_impulse = _TOLERANCE_AT_REST * on.constants.cell_size / max_step * np.sqrt(mass)
        self._least_error = self._least_impulse / max_step

    def solve(
        self,
        motion: Response | None,
        accept: Callable[[Floats], Response | None],
        surface: Surface,
        materials: Materials,
        forcing: Forcing,
        sources: Sources,
        *,
        velocity: Velocity,
        pressure: Pressure,
    ) -> None:
        """The ``motion`` says how the bodies answer their loads. They ``accept`` those, or ask for another solve."""
        on = self._on
        solids = self._solids
        inflow = self._inflow.values
        dt = float(self._on.symbols.velocity_step.value)
        if self._tension:
            self._tension.push_cells(surface, materials, velocity=velocity)
        np.subtract(velocity.predicted.values, velocity.nodal.values, out=self._change.values)
        if self._drag:
            self._drag()
        on.loop(equations.pressure_equation, materials, velocity, forcing, self._change, self._matrix, self._inflow)()
        on.domain.add_shared(inflow)
        reduced, earlier, residual = pressure.reduced.values, pressure.earlier.values, pressure.residual.values
        residual *= _RESIDUAL_KEPT
        inflow += sources.inflow.values + forcing.outflow_defect.values
        inflow += (forcing.hidden_divergence.values.sum(axis=1) - residual) * on.node_volume
        self._chambers.add_unloaded_inflow(inflow)
        earlier[:], reduced[:] = reduced.copy(), 2 * reduced - earlier
        tolerance = max(_TOLERANCE * np.sqrt(self.norms.squared_acceleration), self._least_error)
        on.lap("pressure assembly")
        known_loads, self.norms.iterations = solids.loads(materials, pressure, with_reduced_pressure=False), 0
        while motion:
            source = inflow / dt
            solids.add_inflow(source, motion.twists_under(known_loads) / dt)
            yielding = [*solids.mobility(motion.mobility, dt), *self._chambers.mobility(dt)]
            on.lap("pressure assembly")
            if (iterations := self.solver.solve(self._matrix, yielding, source, reduced, tolerance)) < 0:
                raise Breakdown(PRESSURE_FAILED)
            self.norms.iterations += iterations
            on.lap("pressure solve")
            motion = accept(solids.loads(materials, pressure))
            on.lap("device")
        self._chambers.accept(pressure)
        residual += source * dt / on.node_volume
        if not on.symbols.last_step.value:
            earlier[:] = reduced

    def correct(self, materials: Materials, pressure: Pressure, *, velocity: Velocity, surface: Surface) -> None:
        """Push the velocity by the pressure, and find the level set's change over the coming step."""
        on, domain, norms, found = self._on, self._on.domain, self.norms, (self._force, self._transport)
        on.loop(
            equations.projection,
            surface,
            materials,
            velocity,
            pressure,
            *found,
            self._crossing_rate,
            self._acceleration,
        )()
        if self._tension:
            self._force.values += self._tension.force.values
        if self._drag:
            self._force.values += self._drag_force.values
        domain.add_shared(self._force.values, self._transport.values)
        on.loop(equations.correction, surface, materials, velocity, *found, self._speed)()
        norms.squared_acceleration = domain.sum(np.array([self._acceleration.value]))[0]
        norms.crossing_rate, norms.water_speed = domain.max(np.array([self._crossing_rate.value, self._speed.value]))
        if not np.isfinite(norms.squared_acceleration):
            raise Breakdown("the velocity has overflowed")
        on.lap("projection")

    def true_pressure(self, surface: Surface, materials: Materials, pressure: Pressure) -> Floats:
        """Above the atmosphere's or, in a closed tank, above the air's mean."""
        return self._with_hydrostatics(materials, pressure) - self._datum(surface, materials, pressure)

    def _with_hydrostatics(self, materials: Materials, pressure: Pressure) -> Floats:
        return pressure.reduced.values - self._on.constants.gravity * materials.hydrostatic_potential.values

    def _datum(self, surface: Surface, materials: Materials, pressure: Pressure) -> float:
        if not self._boundaries.closed:
            return 0.0
        on, owned = self._on, self._on.domain.owned
        is_air = (surface.level_set.values > on.constants.half_width) & (materials.nodal_fluid_fraction.values > 0.5)
        air = (is_air * on.node_volume)[:owned]
        total, volume = on.domain.sum(np.array([air @ self._with_hydrostatics(materials, pressure)[:owned], air.sum()]))
        return total / (volume or 1.0)

    @cached_property
    def sampler(self) -> Sampler:
        return Sampler(self._on.domain)

    def pressure_at(self, points: Floats, surface: Surface, materials: Materials, pressure: Pressure) -> Floats:
        """The `true_pressure`, with the surface taken as sharp so that still water is hydrostatic right up to it."""
        nodal = np.column_stack([pressure.reduced.values, surface.level_set.values])
        return self._sharp(*self.sampler.values(nodal, points).T) - self._datum(surface, materials, pressure)

    def _sharp(self, reduced: Floats, level_set: Floats) -> Floats:
        constants = self._on.constants
        density = np.where(level_set < 0, constants.water_density, constants.air_density)
        return reduced - constants.gravity * density * level_set

    def peak_pressures(self, surface: Surface, materials: Materials, pressure: Pressure) -> Floats:
        """The greatest `pressure_at` each hull's wall in any cell, but for cells that have hardly any fluid."""
        domain, peaks = self._on.domain, np.zeros(len(self._solids.bodies))
        for index, body in enumerate(self._solids.bodies):
            cells, _, _, offsets = body.cut_cells().walls
            weights = 1 / (domain.dimension + 1) + np.einsum("cia,ca->ci", domain.gradients_in(cells), offsets)
            nodes, fields = domain.cells.take(cells, axis=0), (pressure.reduced.values, surface.level_set.values)
            found = self._sharp(*(np.einsum("ci,ci->c", weights, field.take(nodes)) for field in fields))
            peaks[index] = found.max(initial=-np.inf, where=materials.fluid_fraction.values.take(cells) > BURIED_BELOW)
        return np.nan_to_num(domain.max(peaks) - self._datum(surface, materials, pressure), neginf=0.0)

    def divergence(self, twists: Floats, materials: Materials, velocity: Velocity, forcing: Forcing) -> Floats:
        """Of the fluid's and the bodies' velocity together, at each node, but for what the turbines take."""
        self._on.loop(equations.impulse_equation, materials, velocity, forcing, self._matrix, self._inflow)()
        self._on.domain.add_shared(self._inflow.values)
        self._solids.add_inflow(self._inflow.values, twists)
        self._chambers.add_inflow(self._inflow.values)
        return -self._inflow.values / self._on.node_volume

    def impose_divergence(
        self,
        divergence: Floats | float,
        twists: Floats,
        materials: Materials,
        forcing: Forcing,
        mobility: Floats | None = None,
        *,
        velocity: Velocity,
    ) -> Floats:
        """Give the velocity this divergence by an impulse of pressure, which is returned.

        The bodies do not yield to it, unless their ``mobility`` over a second is given.
        """
        on, impulse, self._impulse.values[:] = self._on, self._impulse, 0.0
        excess = (divergence - self.divergence(twists, materials, velocity, forcing)) * on.node_volume
        bodies = [] if mobility is None else self._solids.mobility(mobility, 1.0)
        if self.solver.solve(self._matrix, bodies, excess, impulse.values, self._least_impulse) < 0:
            raise Breakdown(PRESSURE_FAILED)
        on.loop(equations.impulse_on_cells, materials, velocity, impulse, self._force)()
        on.domain.add_shared(self._force.values)
        change = self._force.values / velocity.mass.values[:, None]
        change[materials.nodal_fluid_fraction.values <= BURIED_BELOW] = 0.0
        self._boundaries.hold(change)
        velocity.nodal.values += change
        velocity.earlier.values += change
        return impulse.values
