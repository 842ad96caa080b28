"""Two-phase Brinkman-penalised Navier-Stokes with level-set transport, as pure UFL.

Conventions, in SI units and in two or three dimensions:

- The last coordinate, z, points up from still water.
- ``phi`` is the signed distance to the surface, positive in air, and ``eta = z - phi``.
- ``fluid`` is the Brinkman weight ``a``: one in fluid, nearly zero in a solid.
- ``p`` is the reduced pressure: the pressure plus ``g`` times `hydrostatic_potential`.
- Every form is a residual. An equation is the sum of its terms set to zero.

`replacing` puts a function of your own in the place of any of these, wherever it is called.
A `Tracer` declares a further equation, as `k_omega` shows.
"""

from iswec_forms._terms import replacing
from iswec_forms.capillarity import capillary_profile, surface_curvature, surface_tension
from iswec_forms.hull_drag import corner_drag, no_slip_drag, skin_friction, smooth_drag
from iswec_forms.level_set import level_set_advection, level_set_inertia, settling, slope_restoration, water_content
from iswec_forms.loads import drag_load, pressure_load, rigid_modes
from iswec_forms.materials import (
    blend,
    brinkman_weight,
    cell_water_fraction,
    hydrostatic_potential,
    mean_water_fraction,
    smoothed_heaviside,
    solid_indicator,
)
from iswec_forms.momentum import (
    advection,
    backflow,
    brinkman_drag,
    darcy_forchheimer,
    driving_gradient,
    frame_inertia,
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
    swept_flux,
)
from iswec_forms.stabilisation import (
    cell_width,
    courant_limiter,
    crossing_rate,
    eddy_viscosity,
    potential_subscale,
    stabilising_viscosity,
    subscale_retention,
    subscale_survival,
    upwind_viscosity,
)
from iswec_forms.tracers import Tracer, implicit, tracer_advection, tracer_diffusion, tracer_source
from iswec_forms.turbulence import friction_velocity, k_omega, turbulent_viscosity
from iswec_forms.zones import incident_velocity, matched_rate, relaxation, relaxation_rate

__all__ = [
    "Tracer",
    "advection",
    "backflow",
    "blend",
    "boundary_flux",
    "brinkman_drag",
    "brinkman_weight",
    "capillary_profile",
    "cell_water_fraction",
    "cell_width",
    "corner_drag",
    "courant_limiter",
    "crossing_rate",
    "darcy_forchheimer",
    "drag_load",
    "driving_gradient",
    "eddy_viscosity",
    "fluid_flux",
    "frame_inertia",
    "friction_velocity",
    "hydrostatic_potential",
    "implicit",
    "incident_velocity",
    "inertia",
    "k_omega",
    "level_set_advection",
    "level_set_inertia",
    "lid_sponge",
    "matched_rate",
    "mean_water_fraction",
    "no_slip_drag",
    "potential_subscale",
    "pressure_and_gravity",
    "pressure_laplacian",
    "pressure_load",
    "projected_velocity",
    "relaxation",
    "relaxation_rate",
    "replacing",
    "rigid_modes",
    "settling",
    "skin_friction",
    "slope_restoration",
    "smooth_drag",
    "smoothed_heaviside",
    "solid_flux",
    "solid_indicator",
    "stabilising_viscosity",
    "subscale_retention",
    "subscale_survival",
    "surface_curvature",
    "surface_tension",
    "swept_flux",
    "tracer_advection",
    "tracer_diffusion",
    "tracer_source",
    "turbulent_viscosity",
    "upwind_viscosity",
    "viscous_stress",
    "water_content",
]
