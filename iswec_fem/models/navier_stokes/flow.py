"""The flow on one mesh: its fields, and the stages of a step, each built from what it needs of the case."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.compiler.loop import Assembly
from iswec_fem.device.take_offs.chamber import Turbine
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.layout import Layout
from iswec_fem.models.clock import Clock
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation, Terms
from iswec_fem.models.navier_stokes.equations.fields import Constants, MomentumTerm
from iswec_fem.models.navier_stokes.stages.boundaries import Boundaries
from iswec_fem.models.navier_stokes.stages.chambers import Chambers
from iswec_fem.models.navier_stokes.stages.defect_correction import Departure
from iswec_fem.models.navier_stokes.stages.momentum import Momentum
from iswec_fem.models.navier_stokes.stages.pressure import Norms, Pressure
from iswec_fem.models.navier_stokes.stages.solids import Solids
from iswec_fem.models.navier_stokes.stages.surface import Reinitialisation, Surface
from iswec_fem.models.navier_stokes.stages.zones import Zone, Zones
from iswec_fem.places.frame import Frame
from iswec_fem.places.tank import TankPlan
from iswec_fem.problem.problem import Plan
from iswec_fem.waves.incident import Wave

# Molecular viscosity is implicit above this diffusion number. Below it, an explicit step's error is negligible.
_EXPLICIT_DIFFUSION_NUMBER = 0.02


@dataclass(frozen=True)
class Physics:
    """What the user has changed in the equations."""

    terms: Terms = field(default_factory=dict)
    extra_momentum_terms: Sequence[MomentumTerm] = ()
    wave: Wave | None = None


@dataclass
class History:
    """What the stages remember besides their fields, and so hand on from one mesh to the next."""

    norms: Norms
    reinitialisation: Reinitialisation
    buoyancy_corrections: Floats
    frame: Frame
    turbines: Sequence[Turbine]

    @classmethod
    def new(cls, plan: Plan, turbines: Sequence[Turbine]) -> "History":
        return cls(
            Norms(), Reinitialisation(), np.zeros((len(plan.hulls), 6)), Frame(plan.tank_tracks, plan.gravity), turbines
        )


class Flow:
    def __init__(
        self, plan: Plan, domain: Domain, physics: Physics, history: History, assembly: Assembly, stopwatch: Stopwatch
    ) -> None:
        numerics, channel = plan.case.numerics, not plan.has_surface
        self.discretisation = on = Discretisation(domain, _constants(plan), physics.terms, assembly, stopwatch)
        self.domain, self.fields = domain, on.fields
        self.boundaries = Boundaries(domain, plan.closed, channel, plan.has_sticky_walls)
        self.surface = Surface(on, self.boundaries.open, plan.mirrored, history.reinitialisation)
        heights = np.full(domain.size, -np.inf) if channel else domain.points[:, -1]
        self.still_level_set = self.surface.band.level_set(heights)
        smooth, corrections = numerics.penalty == "smooth", history.buoyancy_corrections
        self.solids = Solids(on, plan.hulls, smooth, numerics.permeability, plan.mirrored, corrections)
        zones = _zones(plan, domain, physics.wave)
        self.zones = Zones(on, zones, self.surface.band, self.still_level_set, self.boundaries.inlet, plan.current)
        self.momentum = Momentum(on, self.boundaries, self.solids, physics.extra_momentum_terms, _is_stiff(plan))
        self.chambers = Chambers(on, self.solids, history.turbines, plan.mirrored)
        self.pressure = Pressure(
            on, self.boundaries, self.solids, self.chambers, history.norms, plan.max_step, numerics.petsc
        )
        self._plan, self._frame, self._departure = plan, history.frame, None
        if plan.case.open_sea and plan.incident and not physics.wave:
            self._departure = Departure(on, plan.incident.potential_flow_at, plan.current)
        if channel and isinstance(plan, TankPlan):
            inlet = self.boundaries.inlet
            self.fields.inflow.values[inlet, 0] = plan.current_speed(domain.points[inlet])

    def follow(self, clock: Clock) -> None:
        """Give the equations the time and the steps."""
        for name in ("time", "last_step", "next_step", "velocity_step"):
            getattr(self.fields, name).value = getattr(clock, name)

    def drive(self, clock: Clock) -> None:
        """Set what moves the fluid over the coming step: the incident waves, a paddle, or the tank's own motion."""
        self.set_incident_velocity(clock.time + clock.next_step / 2)
        if isinstance(plan := self._plan, TankPlan) and plan.paddle:
            inlet = self.boundaries.inlet
            self.fields.inflow.values[inlet, 0] = plan.paddle.inflow(
                clock.time, clock.next_step, self.domain.points[inlet, -1]
            )
        if isinstance(plan, TankPlan) and plan.tank_tracks:
            self.momentum.shake(plan.pivot, *self._frame.advance(clock.time, clock.last_step, clock.next_step))

    def set_incident_velocity(self, time: float) -> None:
        self.zones.set_incident_velocity(time)
        if self._departure:
            self._departure.find_errors(time)

    def fill_with_sea(self, time: float, beyond: Layout) -> None:
        """Where this mesh reaches outside an earlier one's box."""
        f, points, slack = self.fields, self.domain.points, 1e-6 * self.discretisation.constants.cell_size
        nodes = np.flatnonzero(((points < beyond.lower - slack) | (points > beyond.upper + slack)).any(axis=1))
        f.level_set.values[nodes], f.velocity.values[nodes] = self.zones.undisturbed(time, nodes)
        f.earlier_velocity.values[nodes] = f.velocity.values[nodes]

    def hold_velocity_at_boundaries(self) -> None:
        self.boundaries.hold(self.fields.velocity.values, self.fields.inflow.values)
        self.discretisation.lap("projection")

    def close(self) -> None:
        """Collective, so it cannot be left to the garbage collector."""
        self.pressure.solver.close()
        self.momentum.close()


def _constants(plan: Plan) -> Constants:
    fluid = plan.case.fluid
    return Constants(
        water_density=fluid.water_density,
        air_density=fluid.air_density,
        water_viscosity=fluid.water_viscosity,
        air_viscosity=fluid.air_viscosity,
        gravity=plan.gravity,
        surface_tension=fluid.surface_tension,
        frequency=2 * np.pi / plan.period,
        cell_size=plan.cell_size,
        body_cell_size=plan.body_cell_size,
        half_width=plan.case.numerics.interface_cells * plan.cell_size,
    )


def _is_stiff(plan: Plan) -> bool:
    fluid = plan.case.fluid
    water, air = fluid.water_viscosity / fluid.water_density, fluid.air_viscosity / fluid.air_density
    diffusion_number = max(water, plan.has_surface * air) * plan.max_step / plan.body_cell_size**2
    return diffusion_number > _EXPLICIT_DIFFUSION_NUMBER or plan.has_sticky_walls


def _zones(plan: Plan, domain: Domain, wave: Wave | None) -> list[Zone]:
    incident = partial(plan.incident.at, users_wave=wave) if plan.incident else None
    return [
        Zone(distances, length, plan.energy_speed, incident if makes_waves else None)
        for distances, length, makes_waves in plan.zones(domain.points, domain.layout.lower, domain.layout.upper)
    ]
