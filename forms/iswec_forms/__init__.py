"""Two-phase Brinkman-penalised Navier-Stokes with level-set transport, as pure UFL.

Conventions, in SI units and in two or three dimensions:

- The last coordinate, z, points up from still water.
- ``phi`` is the signed distance to the surface, positive in air, and ``eta = z - phi``.
- ``fluid`` is the Brinkman weight ``a``: one in fluid, nearly zero in a solid.
- ``p`` is the reduced pressure: the pressure plus ``g`` times `hydrostatic_potential`.
- Every form is a residual. An equation is the sum of its terms set to zero.
"""

from iswec_forms.level_set import level_set_advection, level_set_inertia
from iswec_forms.loads import drag_load, pressure_load, rigid_modes
from iswec_forms.materials import (
    blend,
    brinkman_weight,
    hydrostatic_potential,
    mean_water_fraction,
    smoothed_heaviside,
    solid_indicator,
)
from iswec_forms.momentum import (
    advection,
    brinkman_drag,
    inertia,
    lid_sponge,
    pressure_and_gravity,
    viscous_stress,
)
from iswec_forms.projection import (
    boundary_flux,
    fluid_flux,
    pressure_laplacian,
    projected_velocity,
    solid_flux,
)
from iswec_forms.stabilisation import (
    cell_width,
    courant_limiter,
    crossing_rate,
    stabilising_viscosity,
    subscale_retention,
    subscale_survival,
)

__all__ = [
    "advection",
    "blend",
    "boundary_flux",
    "brinkman_drag",
    "brinkman_weight",
    "cell_width",
    "courant_limiter",
    "crossing_rate",
    "drag_load",
    "fluid_flux",
    "hydrostatic_potential",
    "inertia",
    "level_set_advection",
    "level_set_inertia",
    "lid_sponge",
    "mean_water_fraction",
    "pressure_and_gravity",
    "pressure_laplacian",
    "pressure_load",
    "projected_velocity",
    "rigid_modes",
    "smoothed_heaviside",
    "solid_flux",
    "solid_indicator",
    "stabilising_viscosity",
    "subscale_retention",
    "subscale_survival",
    "viscous_stress",
]
