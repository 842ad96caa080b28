"""The measures and the numbers that any equation may use."""

from typing import Any, NamedTuple

import ufl

from iswec_fem.compiler.spaces import Spaces
from iswec_fem.errors import RunError
from iswec_fem.mesh import layout
from iswec_fem.models.navier_stokes.equations.fields import Group

type Equations = dict[Any, Any]

_BOUNDARIES = {"walls": layout.WALL, "inlet": layout.INLET, "outlet": layout.OUTLET, "lid": layout.LID}


def boundary_role(name: str) -> int:
    if name not in _BOUNDARIES:
        raise RunError(f"there is no boundary '{name}'; the choices are {', '.join(_BOUNDARIES)}")
    return _BOUNDARIES[name]


class Constants(NamedTuple):
    """The numbers of a case that its equations need."""

    water_density: float
    air_density: float
    water_viscosity: float
    air_viscosity: float
    gravity: float
    surface_tension: float
    frequency: float
    """Angular, of the waves or of the quickest stream past a hull."""
    cell_size: float
    body_cell_size: float
    half_width: float
    """Of the layer in which water and air are blended, where the surface's cells are finest."""


class Symbols(Group):
    def __init__(self, spaces: Spaces, constants: Constants) -> None:
        self.spaces, self.mesh, self.dimension = spaces, spaces.mesh, spaces.domain.dimension
        self.x = ufl.SpatialCoordinate(self.mesh)
        self.z = self.x[self.dimension - 1]
        self.dx = ufl.dx(self.mesh, degree=2)
        self.midpoint = ufl.dx(self.mesh, degree=1)
        self.vertices = ufl.dx(self.mesh, scheme="vertex", degree=1)
        self._ds = ufl.ds(self.mesh, subdomain_data=spaces.domain.boundary_tags, degree=2)
        self.node_volume = spaces.nodal()
        self.coarsening = spaces.nodal()
        """The size of the surface's cells above or below a node, over that of the finest."""
        # Numbers are parameters, so one compiled kernel serves every case.
        self.constants: Any = Constants(*map(spaces.parameter, constants))
        self.time, self.last_step, self.next_step = (spaces.parameter(0.0) for _ in range(3))
        self.velocity_step = spaces.parameter(1.0)
        """From the middle of the last step to the middle of the next."""

    def ds(self, boundary: str) -> ufl.Measure:
        return self._ds(boundary_role(boundary))

    def vertices_of(self, boundary: str) -> ufl.Measure:
        return self.ds(boundary)(scheme="vertex", degree=1)

    @property
    def cell_size(self) -> Any:
        """Of the surface's cells, here."""
        return self.coarsening * self.constants.cell_size

    @property
    def half_width(self) -> Any:
        """Of the blended layer, here."""
        return self.coarsening * self.constants.half_width

    @property
    def layer(self) -> dict[str, Any]:
        """The keywords that describe the blended layer."""
        densities = {name: getattr(self.constants, name) for name in ("water_density", "air_density")}
        return densities | {"half_width": self.half_width}
