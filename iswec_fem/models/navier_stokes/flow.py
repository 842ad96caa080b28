"""The flow on one mesh: its fields, and the stages of a step, each built from what it needs of the problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.compiler.loop import Compiler
from iswec_fem.compiler.spaces import Spaces
from iswec_fem.device.take_offs.chamber import Turbine
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.geometry.distance import Band
from iswec_fem.models.interface import Physics
from iswec_fem.models.navier_stokes.equations.discretisation import Calls, Discretisation
from iswec_fem.models.navier_stokes.equations.fields import Fields
from iswec_fem.models.navier_stokes.equations.solids import Walls
from iswec_fem.models.navier_stokes.equations.symbols import Constants, Symbols
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.models.navier_stokes.stages.boundary_conditions import BoundaryConditions, rough_walls
from iswec_fem.models.navier_stokes.stages.chambers import Chambers
from iswec_fem.models.navier_stokes.stages.driving import Driver
from iswec_fem.models.navier_stokes.stages.momentum import Momentum
from iswec_fem.models.navier_stokes.stages.open_water import DefectCorrection, MatchedLayer
from iswec_fem.models.navier_stokes.stages.projection import Norms, Projection
from iswec_fem.models.navier_stokes.stages.solids import Solids
from iswec_fem.models.navier_stokes.stages.tracers import TracerTransport
from iswec_fem.models.navier_stokes.stages.transport import Reinitialisation, Transport
from iswec_fem.models.navier_stokes.stages.zones import Zones
from iswec_fem.places.moving_frame import MovingFrame
from iswec_forms import k_omega

# Molecular viscosity is implicit above this diffusion number. Below it, an explicit step's error is negligible.
_EXPLICIT_DIFFUSION_NUMBER = 0.02
# The ambient turbulence's viscosity over the water's own, as in Larsen and Fuhrman (2018).
_AMBIENT_TURBULENCE = 0.1


@dataclass
class History:
    """What the stages remember besides their fields, and so hand on from one mesh to the next."""

    norms: Norms
    reinitialisation: Reinitialisation
    buoyancy_corrections: Floats
    frame: MovingFrame
    turbines: Sequence[Turbine]
    calls: Calls = field(default_factory=dict)


class Flow:
    def __init__(
        self,
        resolution: Resolution,
        domain: Domain,
        coarsening: Floats,
        physics: Physics,
        history: History,
        compiler: Compiler,
        lap: Callable[[str], None],
    ) -> None:
        place = resolution.place
        numerics = resolution.case.numerics
        symbols = Symbols(Spaces(domain), _constants(resolution))
        symbols.coarsening.values[:] = self.coarsening = coarsening
        fields, walls = (
            Fields.on(symbols.spaces, symbols.constants, [each.name for each in physics.tracers]),
            Walls(symbols),
        )
        self.domain, self.fields, materials, velocity = domain, fields, fields.materials, fields.velocity
        self.discretisation = on = Discretisation(symbols, fields, walls, physics.terms, history.calls, compiler, lap)
        self.band = band = Band(domain, coarsening * on.constants.half_width, coarsening * on.constants.cell_size)
        self.still_level_set = still = band.level_set(
            domain.points[:, -1] if place.has_surface else np.full(domain.size, -np.inf)
        )
        self.boundaries = boundaries = BoundaryConditions(
            domain, place, [] if numerics.turbulence else rough_walls(place)
        )
        self.transport = Transport(on, band, boundaries.open, place.mirrored, history.reinitialisation)
        self.solids = solids = Solids(on, resolution, band, still, history.buoyancy_corrections, walls)
        self.layer = MatchedLayer(on, place) if place.has_matched_layer else None
        inlet, wave = boundaries.inlet, None if physics.wave else resolution.incident
        defects = DefectCorrection(on, wave, resolution) if place.sea and not place.has_walls else None
        also_at = np.concatenate([inlet[:0], *(stage.nodes for stage in (self.layer, defects) if stage)])
        self.zones = Zones(on, resolution, physics.wave, band, still, inlet, also_at, forcing=self.fields.forcing)
        self.driver = Driver(on, place, self.zones, inlet, history.frame, defects)
        terms, is_shaken = physics.extra_momentum_terms, bool(place.tracks)
        self.momentum = Momentum(on, boundaries, solids, terms, is_shaken, _is_stiff(resolution), materials, velocity)
        self.chambers = Chambers(on, solids, history.turbines, place.mirrored)
        solving = history.norms, resolution.max_step, numerics.petsc
        self.projection = Projection(
            on, boundaries, solids, self.chambers, *solving, self.momentum.drags, materials, velocity=velocity
        )
        declared = physics.tracers
        self.tracers = TracerTransport(on, declared, boundaries, materials, fields.tracers) if declared else None

    def cut_cells(self) -> Indices:
        return self.transport.cut_cells(self.fields.surface)

    def water_volume(self) -> float:
        return self.transport.water_volume(self.fields.materials)

    def close(self) -> None:
        """Collective, so it cannot be left to the garbage collector."""
        self.projection.solver.close()
        self.momentum.close()
        if self.tracers:
            self.tracers.close()


def with_closure(physics: Physics, resolution: Resolution) -> Physics:
    """The case's closure comes in as a user's would."""
    if not resolution.case.numerics.turbulence:
        return physics
    constants = _constants(resolution)
    k = _AMBIENT_TURBULENCE * constants.water_viscosity / constants.water_density * constants.frequency
    tracers, terms = k_omega(k=k, omega=constants.frequency, walls=rough_walls(resolution.place))
    return replace(
        physics, tracers=(*physics.tracers, *tracers), extra_momentum_terms=(*physics.extra_momentum_terms, *terms)
    )


def _constants(resolution: Resolution) -> Constants:
    fluid = resolution.case.fluid
    return Constants(
        water_density=fluid.water_density,
        air_density=fluid.air_density,
        water_viscosity=fluid.water_viscosity,
        air_viscosity=fluid.air_viscosity,
        gravity=resolution.place.gravity,
        surface_tension=fluid.surface_tension,
        frequency=max(
            map(resolution.problem.stream_frequency, resolution.hulls), default=2 * np.pi / resolution.place.period
        ),
        cell_size=resolution.cell_size,
        body_cell_size=resolution.body_cell_size,
        half_width=resolution.case.numerics.interface_cells * resolution.cell_size,
    )


def _is_stiff(resolution: Resolution) -> bool:
    fluid, place = resolution.case.fluid, resolution.place
    water, air = fluid.water_viscosity / fluid.water_density, fluid.air_viscosity / fluid.air_density
    diffusion_number = max(water, place.has_surface * air) * resolution.max_step / resolution.body_cell_size**2
    return diffusion_number > _EXPLICIT_DIFFUSION_NUMBER or place.no_slip_walls
