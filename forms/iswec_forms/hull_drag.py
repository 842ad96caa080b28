"""How strongly a hull holds the fluid beside it: the ``drag`` of `brinkman_drag`, in kg/(m^3 s).

``area_density`` is the area of the hull's surface in a cell, over the cell's volume.
"""

import ufl

from iswec_forms._terms import term
from iswec_forms._types import Expr

# The wall's stress is this many times that of a shear across one cell, which leaves a slip length of a twentieth of it.
_WALL_PENALTY = 20.0
# The shear stress in a turbulent mixing layer, over the density and the square of the jump in velocity across it.
_MIXING_LAYER_STRESS = 0.01


@term
def no_slip_drag(area_density: Expr, *, viscosity: Expr, density: Expr, cell_size: Expr, dt: Expr) -> Expr:
    """Holds the fluid to a sharp hull, against viscous stress and against half a cell's inertia."""
    return area_density * (_WALL_PENALTY * viscosity / cell_size + density * cell_size / (2 * dt))


@term
def smooth_drag(solid: Expr, *, density: Expr, dt: Expr) -> Expr:
    """Holds the fluid to a smoothed hull: ``chi / kappa`` with the permeability ``dt / density``."""
    return solid * density / dt


@term
def skin_friction(
    area_density: Expr, *, slip: Expr, density: Expr, viscosity: Expr, frequency: Expr, cell_size: Expr
) -> Expr:
    """The wall law of a smooth hull, in a stream that oscillates at the angular ``frequency``.

    The stress is the greatest of three: that of Stokes's laminar layer, that of a turbulent one with Fredsoe and
    Deigaard's (1992) friction factor ``0.035 Re^-0.16``, and that of a shear across half a cell if they are thicker.
    """
    kinematic, squared_speed = viscosity / density, ufl.inner(slip, slip)
    laminar = ufl.max_value(ufl.sqrt(kinematic * frequency / 2), 2 * kinematic / cell_size)
    turbulent = 0.035 / 2 * ufl.sqrt(squared_speed) * (kinematic * frequency / (squared_speed + 1e-100)) ** 0.16
    return area_density * density * ufl.max_value(laminar, turbulent)


@term
def corner_drag(
    area_density: Expr, *, slip: Expr, density: Expr, curvature: Expr, frequency: Expr, cell_size: Expr
) -> Expr:
    """The stress where a stream that oscillates at the angular ``frequency`` leaves a hull's bends, sharp or round.

    The ``curvature`` is along the stream, which follows an edge without leaving it.
    The stream separates once its stroke ``|slip| / frequency`` is longer than the bend's radius, and the bend then
    bears the stress of a shear layer as long as the rest of that stroke. This reaches the stream's dynamic pressure at
    a sharp edge, as which a bend of one cell's radius counts. Small motions are left alone.
    """
    speed = ufl.sqrt(ufl.inner(slip, slip))
    separated = 2 * _MIXING_LAYER_STRESS * (speed / frequency * curvature - 1)
    unresolved = 2 * curvature * cell_size - 1
    share = ufl.max_value(0.0, ufl.min_value(1.0, ufl.max_value(separated, unresolved)))
    return area_density * density * speed / 2 * share
