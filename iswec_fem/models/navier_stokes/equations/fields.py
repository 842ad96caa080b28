"""The unknowns on one mesh, in the groups that the stages of a step read and write.

The surface and the pressure are at the present instant, and the velocity half a step after it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import ufl

import iswec_forms as forms
from iswec_fem._arrays import Floats
from iswec_fem.compiler.spaces import Field, Spaces

FULL_ABOVE = 0.999
"""With a greater share of fluid, water or solid, a cell or a node holds nothing else."""
BURIED_BELOW = 0.03
"""With less fluid than this, a node takes its values from its neighbours and a cell has no subscale."""
LEAST_FLUID = 1e-7
"""The Brinkman weight inside a solid, which keeps the pressure defined there."""


class Group:
    """Fields that an equation takes as one argument."""


class Surface(Group):
    def __init__(self, spaces: Spaces) -> None:
        self.level_set = spaces.nodal()
        self.change = spaces.nodal()
        """Of the level set, over the coming step."""
        self.spray = spaces.nodal()
        """Water that the level set does not show, as a share of the node's volume. Bubbles are negative."""


class Materials(Group):
    """What fills the cells, which follows from the surface and the bodies."""

    def __init__(self, spaces: Spaces, constants: Any) -> None:
        self._constants = constants
        self.water_fraction, self.earlier_water_fraction = spaces.cellwise(), spaces.cellwise()
        self.fluid_fraction, self.earlier_fluid_fraction = spaces.cellwise(), spaces.cellwise()
        self.nodal_fluid_fraction, self.hydrostatic_potential, self.elevation = (spaces.nodal() for _ in range(3))
        for fraction in (self.fluid_fraction, self.earlier_fluid_fraction, self.nodal_fluid_fraction):
            fraction.values[:] = 1.0

    @property
    def density(self) -> Any:
        return self._density_of(self.water_fraction)

    def _density_of(self, water_fraction: Any) -> Any:
        return forms.blend(water_fraction, water=self._constants.water_density, air=self._constants.air_density)

    @property
    def old_share(self) -> Any:
        """Of a cell's mass, the share that it had a step ago."""
        earlier = self.earlier_fluid_fraction * self._density_of(self.earlier_water_fraction)
        return ufl.min_value(earlier / (self.fluid_fraction * self.density), 1.0)

    @property
    def viscosity(self) -> Any:
        return forms.blend(
            self.water_fraction, water=self._constants.water_viscosity, air=self._constants.air_viscosity
        )

    @property
    def exposed(self) -> Any:
        """One at a node, or zero if it is buried. The pressure there means nothing, and would throw it about."""
        return ufl.conditional(self.nodal_fluid_fraction > BURIED_BELOW, 1.0, 0.0)

    @property
    def mixture(self) -> dict[str, Any]:
        """The keywords that weight a term by the fluid's mass."""
        return {"density": self.density, "fluid": self.fluid_fraction}


class Velocity(Group):
    def __init__(self, spaces: Spaces) -> None:
        self._cell_means, dimension = spaces.domain.cell_means, spaces.domain.dimension
        self.nodal, self.earlier, self.predicted = (spaces.nodal(dimension) for _ in range(3))
        self.cellwise = spaces.cellwise(dimension)
        """Free of divergence. The part of it that the nodes do not hold is the subscale."""
        self.mass, self.mismatch = spaces.nodal(), spaces.nodal(dimension)
        """A node's mass, and its velocity less the mean of its cells'."""
        self.pressure_acceleration = spaces.nodal(dimension)
        self.mobility: Any = 1.0
        """The share of a push that a cell keeps against a user's implicit drag. It is a field if there is one."""

    @property
    def subscale(self) -> Floats:
        return self.cellwise.values - self._cell_means(self.nodal.values)

    @subscale.setter
    def subscale(self, values: Floats | float) -> None:
        self.cellwise.values[:] = self._cell_means(self.nodal.values) + values


class Pressure(Group):
    def __init__(self, spaces: Spaces) -> None:
        self.reduced, self.earlier = spaces.nodal(), spaces.nodal()
        """Less the hydrostatic part."""
        self.residual = spaces.nodal()
        """The volume a second that the last solve left unbalanced at each node, over the node's volume."""


class Forcing(Group):
    """What drives the flow from outside: its inlet, its zones, and the motion of the tank's own axes."""

    def __init__(self, spaces: Spaces) -> None:
        dimension = spaces.domain.dimension
        self.inflow, self.relaxation_rate = spaces.nodal(dimension), spaces.nodal()
        self.target_velocity = spaces.nodal(dimension)
        self.incident_velocity = spaces.nodal(dimension)
        """The water's, in the zones. The target is this, faded out in the air."""
        self.velocity_defect, self.outflow_defect = spaces.nodal(dimension), spaces.nodal()
        """What large cells add to the open sea's velocity at a node, and to the volume that leaves it in a second."""
        self.hidden_divergence, self.layer_push = (spaces.nodal(dimension - 1) for _ in range(2))
        """What a matched layer remembers, along each horizontal axis, as `open_water` describes."""
        self.pivot, self.acceleration = (spaces.parameter([0.0] * dimension) for _ in range(2))
        self.spin, self.spin_up = (spaces.parameter([0.0] * 3 if dimension == 3 else 0.0) for _ in range(2))


class Sources(Group):
    """This rank's part of what the surface and the hulls add to the flow. The prediction completes the sums."""

    def __init__(self, spaces: Spaces) -> None:
        self.water, self.unadvected_water = spaces.nodal(), spaces.nodal()
        """What the cells that are filling have added to each node, and the part of it that advection does not bring."""
        self.momentum, self.drag_acceleration = (spaces.nodal(spaces.domain.dimension) for _ in range(2))
        self.inflow = spaces.nodal()
        """The volume a second that each node gains because the hulls are half a step behind the velocity."""


class Tracers(Group):
    """The user's, by name."""

    def __init__(self, spaces: Spaces, names: Sequence[str]) -> None:
        self.values = {name: spaces.nodal() for name in names}
        self.rates = {name: spaces.nodal() for name in names}
        """Of the change that the sources made in the last step."""
        self.carrier: Any = spaces.cellwise(spaces.domain.dimension) if names else None


class Fields(NamedTuple):
    surface: Surface
    materials: Materials
    velocity: Velocity
    pressure: Pressure
    forcing: Forcing
    sources: Sources
    tracers: Tracers

    @classmethod
    def on(cls, spaces: Spaces, constants: Any, tracers: Sequence[str]) -> "Fields":
        flow = Velocity(spaces), Pressure(spaces), Forcing(spaces), Sources(spaces)
        return cls(Surface(spaces), Materials(spaces, constants), *flow, Tracers(spaces, tracers))

    @property
    def nodal_state(self) -> list[Field]:
        """What a new mesh needs, besides the subscale."""
        velocities = [self.velocity.nodal, self.velocity.earlier, self.velocity.pressure_acceleration]
        layer = [self.forcing.hidden_divergence, self.forcing.layer_push]
        tracers = [*self.tracers.values.values(), *self.tracers.rates.values()]
        return [*vars(self.surface).values(), *velocities, *vars(self.pressure).values(), *layer, *tracers]
