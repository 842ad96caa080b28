"""Every function and number that the equations use on one mesh."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import ufl

import iswec_forms as forms
from iswec_fem._arrays import Floats
from iswec_fem.compiler.spaces import Field, Spaces
from iswec_fem.errors import RunError
from iswec_fem.mesh import layout

type Equations = dict[Any, Any]
type MomentumTerm = Callable[[Any, Any, "FlowFields"], ufl.Form]

UNCUT_ABOVE = 0.999
"""With more fluid than this, a cell or a node is clear of every hull."""
BURIED_BELOW = 0.03
"""With less fluid than this, a node takes its values from its neighbours and a cell has no subscale."""
LEAST_FLUID = 1e-7
"""The Brinkman weight inside a solid, which keeps the pressure defined there."""
_BOUNDARIES = {"walls": layout.WALL, "inlet": layout.INLET, "outlet": layout.OUTLET, "lid": layout.LID}


@dataclass(frozen=True)
class FlowFields:
    """The UFL objects that a user's term may use. They are rebuilt with each mesh."""

    mesh: Any
    time: Any
    level_set: Any
    water_fraction: Any
    fluid_fraction: Any
    density: Any
    dx: ufl.Measure
    _ds: ufl.Measure

    def ds(self, boundary: str) -> ufl.Measure:
        """The measure of "walls" (the floor, and the sides in 3D), "inlet", "outlet" or "lid"."""
        if boundary not in _BOUNDARIES:
            raise RunError(f"there is no boundary '{boundary}'; the choices are {', '.join(_BOUNDARIES)}")
        return self._ds(_BOUNDARIES[boundary])


class Constants(NamedTuple):
    """The numbers of a case that its equations need."""

    water_density: float
    air_density: float
    water_viscosity: float
    air_viscosity: float
    gravity: float
    surface_tension: float
    frequency: float
    """Angular, of the waves or the motion that drives the flow."""
    cell_size: float
    body_cell_size: float
    half_width: float
    """Of the layer in which water and air are blended."""


class Fields:
    """The level set and the pressure are at the present instant, and the velocity half a step after it."""

    def __init__(self, spaces: Spaces, constants: Constants) -> None:
        self.spaces, self.mesh = spaces, spaces.mesh
        self.dimension = dimension = spaces.domain.dimension
        self.x = ufl.SpatialCoordinate(self.mesh)
        self.z = self.x[dimension - 1]
        self.dx = ufl.dx(self.mesh, degree=2)
        self.midpoint = ufl.dx(self.mesh, degree=1)
        self.vertices = ufl.dx(self.mesh, scheme="vertex", degree=1)
        self._ds = ufl.ds(self.mesh, subdomain_data=spaces.domain.boundary_tags, degree=2)

        # Numbers are parameters, so one compiled kernel serves every case.
        self.constants: Any = Constants(*map(spaces.parameter, constants))
        self.time, self.last_step, self.next_step = (spaces.parameter(0.0) for _ in range(3))
        self.velocity_step = spaces.parameter(1.0)
        """From the middle of the last step to the middle of the next."""

        # The state, which outlasts a step.
        self.level_set = spaces.nodal()
        self.level_set_change = spaces.nodal()
        """Over the coming step."""
        self.velocity, self.earlier_velocity = spaces.nodal(dimension), spaces.nodal(dimension)
        self.pressure, self.earlier_pressure = spaces.nodal(), spaces.nodal()
        """Reduced: less the hydrostatic part."""
        self.pressure_residual = spaces.nodal()
        """The volume a second that the last solve left unbalanced at each node, over the node's volume."""
        self.pressure_acceleration = spaces.nodal(dimension)
        self.cell_velocity = spaces.cellwise(dimension)
        """Free of divergence. The part of it that the nodes do not hold is the subscale."""
        self.spray = spaces.nodal()
        """Water that the level set does not show, as a share of the node's volume. Bubbles are negative."""

        # What fills the cells, which follows from the level set and the bodies.
        self.water_fraction, self.fluid_fraction = spaces.cellwise(), spaces.cellwise()
        self.earlier_fluid_fraction = spaces.cellwise()
        self.node_volume, self.nodal_fluid_fraction = spaces.nodal(), spaces.nodal()
        self.hydrostatic_potential, self.elevation = spaces.nodal(), spaces.nodal()

        # What one stage hands to another within a step.
        self.predicted_velocity, self.force, self.mass = (
            spaces.nodal(dimension),
            spaces.nodal(dimension),
            spaces.nodal(),
        )
        self.cell_momentum, self.cell_change = spaces.nodal(dimension), spaces.nodal(dimension)
        self.gained_water, self.unadvected_water = spaces.nodal(), spaces.nodal()
        """What the cells that are filling have added to each node, and the part of it that advection does not bring."""
        self.gained_momentum, self.drag_acceleration = spaces.nodal(dimension), spaces.nodal(dimension)
        self.inflow = spaces.nodal(dimension)
        self.incident_velocity_error, self.incident_outflow_error = spaces.nodal(dimension), spaces.nodal()
        """What coarse cells add to the open sea's velocity at a node, and to the volume that leaves it in a second."""
        self.relaxation_rate = spaces.nodal()

    @property
    def nodal_state(self) -> list[Field]:
        """What a new mesh needs, besides the subscale."""
        surface = [self.level_set, self.level_set_change, self.spray]
        pressures = [self.pressure, self.earlier_pressure, self.pressure_residual]
        return [*surface, self.velocity, self.earlier_velocity, self.pressure_acceleration, *pressures]

    def vertices_of(self, boundary: str) -> ufl.Measure:
        return self._ds(_BOUNDARIES[boundary], scheme="vertex", degree=1)

    def _nodes_mean_velocity(self) -> Floats:
        return sum(self.velocity.values[corner] for corner in self.spaces.domain.cells.T) / (self.dimension + 1)

    @property
    def subscale(self) -> Floats:
        return self.cell_velocity.values - self._nodes_mean_velocity()

    @subscale.setter
    def subscale(self, values: Floats | float) -> None:
        self.cell_velocity.values[:] = self._nodes_mean_velocity() + values

    @property
    def density(self) -> Any:
        return forms.blend(self.water_fraction, water=self.constants.water_density, air=self.constants.air_density)

    @property
    def viscosity(self) -> Any:
        return forms.blend(self.water_fraction, water=self.constants.water_viscosity, air=self.constants.air_viscosity)

    @property
    def mixture(self) -> dict[str, Any]:
        """The keywords that weight a term by the fluid's mass."""
        return {"density": self.density, "fluid": self.fluid_fraction}

    @property
    def layer(self) -> dict[str, Any]:
        """The keywords that describe the blended layer."""
        return {name: getattr(self.constants, name) for name in ("water_density", "air_density", "half_width")}

    @property
    def for_users(self) -> FlowFields:
        materials = (self.water_fraction, self.fluid_fraction, self.density)
        return FlowFields(self.mesh, self.time, self.level_set, *materials, self.dx, self._ds)
