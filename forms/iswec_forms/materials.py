"""Material properties across the water surface and the hull."""

import ufl

from iswec_forms._types import Expr


def _across_band(distance: Expr, half_width: Expr) -> Expr:
    return ufl.max_value(-1.0, ufl.min_value(1.0, distance / half_width))


def smoothed_heaviside(distance: Expr, half_width: Expr) -> Expr:
    """Zero below ``-half_width``, one above ``half_width`` and twice differentiable between."""
    s = _across_band(distance, half_width)
    return (1 + s + ufl.sin(ufl.pi * s) / ufl.pi) / 2


def blend(water_fraction: Expr, *, water: Expr, air: Expr) -> Expr:
    """A property of the mixture. At a point the fraction is ``smoothed_heaviside(-phi, half_width)``."""
    return air + (water - air) * water_fraction


def _water_integral(phi: Expr, half_width: Expr) -> Expr:
    """The antiderivative of the water fraction that vanishes in air."""
    s = _across_band(phi, half_width)
    within_band = (1 + ufl.cos(ufl.pi * s)) / (2 * ufl.pi**2) - (1 - s) ** 2 / 4
    return ufl.min_value(phi + half_width, 0.0) + half_width * within_band


def mean_water_fraction(phi_min: Expr, phi_max: Expr, half_width: Expr) -> Expr:
    """The water fraction averaged over a range of ``phi``, such as the range within a cell."""
    span = phi_max - phi_min
    mean = (_water_integral(phi_max, half_width) - _water_integral(phi_min, half_width)) / span
    return ufl.conditional(ufl.gt(span, 1e-4 * half_width), mean, smoothed_heaviside(-phi_min, half_width))


def hydrostatic_potential(phi: Expr, *, water_density: Expr, air_density: Expr, half_width: Expr) -> Expr:
    """R(phi) in kg/m^2, whose derivative is the density. The pressure at rest is ``-g R``."""
    return air_density * phi + (water_density - air_density) * _water_integral(phi, half_width)


def solid_indicator(psi: Expr, half_width: Expr) -> Expr:
    """The smooth indicator ``chi = 1 - H(psi)`` of a body whose signed distance is ``psi``."""
    return smoothed_heaviside(-psi, half_width)


def brinkman_weight(chi: Expr, *, permeability: Expr, density: Expr, dt: Expr) -> Expr:
    """The weight ``a`` in ``u = a u_fluid + (1 - a) u_body``: `brinkman_drag` taken implicitly over a step.

    ``permeability`` is in m^3 s/kg. Choosing it as ``dt (1 - chi) / density`` gives ``a = 1 - chi``.
    """
    return 1 / (1 + chi * dt / (permeability * density))
