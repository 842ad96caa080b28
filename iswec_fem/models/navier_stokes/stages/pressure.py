"""The projection: solving for the pressure together with the bodies' velocities, and correcting the velocity by it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.compiler.loop import Sweep
from iswec_fem.compiler.spaces import SymmetricMatrix
from iswec_fem.device.mechanism import Response
from iswec_fem.mesh.geometry.sampling import Sampler
from iswec_fem.models.navier_stokes.equations import projection as equations
from iswec_fem.models.navier_stokes.equations.discretisation import PRESSURE_FAILED, Breakdown, Discretisation
from iswec_fem.models.navier_stokes.stages.boundaries import Boundaries
from iswec_fem.models.navier_stokes.stages.chambers import Chambers
from iswec_fem.models.navier_stokes.stages.solids import Solids
from iswec_fem.models.navier_stokes.stages.surface import SurfaceTension
from iswec_fem.solvers.laplacian import LaplacianSolver, Solver
from iswec_fem.solvers.petsc_laplacian import Options, PetscSolver

# The error allowed in the acceleration, relative to the acceleration, both in the mean over the fluid's mass.
_TOLERANCE = 3e-4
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


class Pressure:
    def __init__(
        self,
        on: Discretisation,
        boundaries: Boundaries,
        solids: Solids,
        chambers: Chambers,
        norms: Norms,
        max_step: float,
        petsc: Options,
    ) -> None:
        self._on, self._boundaries, self._solids, self.norms, spaces = on, boundaries, solids, norms, on.spaces
        self._chambers, self._matrix = chambers, SymmetricMatrix(on.domain.size, *on.domain.edges)
        self._inflow, self._transport, self._change = spaces.nodal(), spaces.nodal(), spaces.nodal(on.domain.dimension)
        self._crossing_rate, self._acceleration, self._speed = (spaces.parameter(0.0) for _ in range(3))
        self._assemble = on.sweep(equations.pressure_equation, self._change, self._matrix, self._inflow)
        self._project = on.sweep(equations.projection, self._transport, self._crossing_rate, self._acceleration)
        self._correct_nodes = on.sweep(equations.correction, self._transport, self._speed)
        self._tension = SurfaceTension(on) if on.constants.surface_tension else None
        held, columns = (on.domain, boundaries.fixed_pressure), solids.freedoms + len(chambers.turbines)
        self.solver: Solver = PetscSolver(*held, columns, petsc) if petsc else LaplacianSolver(*held)
        mass = on.constants.water_density * on.domain.sum(np.array([on.domain.volumes.sum()]))[0]
        self._least_impulse = _TOLERANCE_AT_REST * on.constants.cell_size / max_step * np.sqrt(mass)
        self._least_error = self._least_impulse / max_step

    def solve(self, response: Response | None, accept: Callable[[Floats], Response | None]) -> None:
        """The ``response`` says how the bodies answer their loads. They ``accept`` those, or ask for another solve."""
        f, solids, dt = self._on.fields, self._solids, float(self._on.fields.velocity_step.value)
        if self._tension:
            self._tension.push_cells()
        np.subtract(f.predicted_velocity.values, f.velocity.values, out=self._change.values)
        self._assemble()
        self._on.domain.add_shared(self._inflow.values)
        pressure, earlier = f.pressure.values, f.earlier_pressure.values
        residual, volume = f.pressure_residual.values, f.node_volume.values
        residual *= _RESIDUAL_KEPT
        self._inflow.values += f.incident_outflow_error.values - residual * volume
        self._chambers.add_unloaded_inflow(self._inflow.values)
        earlier[:], pressure[:] = pressure.copy(), 2 * pressure - earlier
        tolerance = max(_TOLERANCE * np.sqrt(self.norms.squared_acceleration), self._least_error)
        self._on.lap("pressure assembly")
        known_loads, self.norms.iterations = solids.loads(with_reduced_pressure=False), 0
        while response:
            source = self._inflow.values / dt
            solids.add_inflow(source, response.twists_under(known_loads) / dt)
            yielding = [*solids.mobility(response.mobility, dt), *self._chambers.mobility(dt)]
            self._on.lap("pressure assembly")
            if (iterations := self.solver.solve(self._matrix, yielding, source, pressure, tolerance)) < 0:
                raise Breakdown(PRESSURE_FAILED)
            self.norms.iterations += iterations
            self._on.lap("pressure solve")
            response = accept(solids.loads())
        self._chambers.accept()
        residual += source * dt / volume
        if not f.last_step.value:
            earlier[:] = pressure

    def correct_velocity(self) -> None:
        """Also find the level set's change over the coming step."""
        f, domain, norms = self._on.fields, self._on.domain, self.norms
        self._project()
        if self._tension:
            f.force.values += self._tension.force.values
        domain.add_shared(f.force.values, self._transport.values)
        self._correct_nodes()
        norms.squared_acceleration = domain.sum(np.array([self._acceleration.value]))[0]
        norms.crossing_rate, norms.water_speed = domain.max(np.array([self._crossing_rate.value, self._speed.value]))
        if not np.isfinite(norms.squared_acceleration):
            raise Breakdown("the velocity has overflowed")
        self._on.lap("projection")

    def true_pressure(self) -> Floats:
        """Above the atmosphere's or, in a closed tank, above the air's mean. Collective."""
        return self._uncorrected_pressure() - self._datum()

    def _uncorrected_pressure(self) -> Floats:
        f = self._on.fields
        return f.pressure.values - self._on.constants.gravity * f.hydrostatic_potential.values

    def _datum(self) -> float:
        f, domain = self._on.fields, self._on.domain
        if not self._boundaries.closed:
            return 0.0
        is_air = (f.level_set.values > self._on.constants.half_width) & (f.nodal_fluid_fraction.values > 0.5)
        air = (is_air * f.node_volume.values)[: domain.owned]
        total, volume = domain.sum(np.array([air @ self._uncorrected_pressure()[: domain.owned], air.sum()]))
        return total / (volume or 1.0)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._on.domain)

    def at(self, points: Floats) -> Floats:
        """The `true_pressure`, with the surface taken as sharp so that still water is hydrostatic right up to it."""
        f, constants = self._on.fields, self._on.constants
        reduced, level_set = self._sampler.values(np.column_stack([f.pressure.values, f.level_set.values]), points).T
        density = np.where(level_set < 0, constants.water_density, constants.air_density)
        return reduced - constants.gravity * density * level_set - self._datum()

    @cached_property
    def _assemble_impulse(self) -> Sweep:
        return self._on.sweep(equations.impulse_equation, self._matrix, self._inflow)

    def divergence(self, twists: Floats) -> Floats:
        """Of the fluid's and the bodies' velocity together, at each node, but for what the turbines take."""
        self._assemble_impulse()
        self._on.domain.add_shared(self._inflow.values)
        self._solids.add_inflow(self._inflow.values, twists)
        self._chambers.add_inflow(self._inflow.values)
        return -self._inflow.values / self._on.fields.node_volume.values

    def impose_divergence(self, divergence: Floats, twists: Floats, mobility: Floats | None = None) -> Floats:
        """Give the velocity this divergence by an impulse of pressure, which is returned.

        The bodies do not yield to it, unless their ``mobility`` over a second is given.
        """
        on, f = self._on, self._on.fields
        impulse = on.spaces.nodal()
        excess = (divergence - self.divergence(twists)) * f.node_volume.values
        bodies = [] if mobility is None else self._solids.mobility(mobility, 1.0)
        if self.solver.solve(self._matrix, bodies, excess, impulse.values, self._least_impulse) < 0:
            raise Breakdown(PRESSURE_FAILED)
        on.sweep(equations.impulse_on_cells, impulse)()
        on.domain.add_shared(f.force.values)
        change = f.force.values / f.mass.values[:, None]
        self._boundaries.hold(change)
        f.velocity.values += change
        f.earlier_velocity.values += change
        return impulse.values
