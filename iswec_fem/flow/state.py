"""What the flow carries from step to step, and the constants of its equations."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.case.plan import Plan
from iswec_fem.mesh.domain import Domain

COURANT_LIMIT = 0.7
"""Faster cells are upwinded and the surface's speed is held to this, so jets of air cannot set the time step."""
EDDY_COEFFICIENT = 0.17
"""Lilly's value of Smagorinsky's constant."""
UPWIND_COEFFICIENT = 0.3
DIFFUSION_LIMIT = 0.16
UPWIND_COURANT_LIMIT = 0.25
"""The most that upwinding by a capped viscosity can keep free of overshoot."""
AIR_BELOW = 0.005
"""The water fraction under which a cell counts as air, and is upwinded."""
CUT_AIR_BELOW = 0.9
"""The same for a cell that a hull cuts."""
UNCUT_ABOVE = 0.999
WATER_ABOVE = 0.999
"""Only uncut cells of plain water keep their subscale for long."""
BURIED_BELOW = 0.03
"""With less fluid than this, a node takes its values from its neighbours and a cell has no subscale."""
LEAST_FLUID = 1e-7
"""The Brinkman weight inside a solid."""
PRESSURES_KEPT = 2


class Constants(NamedTuple):
    water_density: float
    air_density: float
    water_viscosity: float
    air_viscosity: float
    gravity: float
    half_width: float
    subscale_lifetime: float
    """In air and in cells that the surface or a hull cuts."""

    @classmethod
    def of(cls, plan: Plan) -> "Constants":
        fluid = plan.case.fluid
        half_width = plan.case.numerics.interface_cells * plan.cell_size
        mixture = (fluid.water_density, fluid.air_density, fluid.water_viscosity, fluid.air_viscosity)
        return cls(*mixture, plan.gravity, half_width, plan.cell_time)


@dataclass
class NodalState:
    """All that a new mesh needs. The level set and pressure are at the present instant, the velocity half a step on."""

    phi: Floats
    phi_change: Floats
    """Over the coming step."""
    velocity: Floats
    earlier_velocity: Floats
    pressure_acceleration: Floats
    pressures: Floats
    """Reduced pressures, one column an instant, the latest first."""
    surface_seen: Floats
    """When the surface last passed each node."""

    @classmethod
    def at_rest(cls, domain: Domain) -> "NodalState":
        scalar, vector = domain.size, (domain.size, domain.dimension)
        shapes = (scalar, scalar, vector, vector, vector, (domain.size, PRESSURES_KEPT), scalar)
        return cls(*(np.zeros(shape) for shape in shapes))

    def packed(self) -> Floats:
        return np.column_stack([getattr(self, field.name) for field in fields(self)])

    @classmethod
    def unpacked(cls, domain: Domain, columns: Floats) -> "NodalState":
        state, start = cls.at_rest(domain), 0
        for field in fields(state):
            values = getattr(state, field.name)
            width = values.shape[1] if values.ndim == 2 else 1
            values[:] = columns[:, start : start + width].reshape(values.shape)
            start += width
        return state


@dataclass
class Materials:
    """One value a cell, but for ``potential``, which is nodal."""

    fluid: Floats
    water: Floats
    drag: Floats
    drag_offset: Floats
    drag_velocity: Floats
    potential: Floats

    @classmethod
    def plain_water(cls, domain: Domain, with_drag: bool) -> "Materials":
        count = len(domain.cells)
        vector = (count if with_drag else 0, domain.dimension)
        return cls(
            np.ones(count),
            np.ones(count),
            np.zeros(vector[0]),
            np.zeros(vector),
            np.zeros(vector),
            np.zeros(domain.size),
        )
