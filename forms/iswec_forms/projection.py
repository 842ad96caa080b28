"""Terms of the continuity equation for the mixture ``a u + (1 - a) u_b``. ``q`` is a scalar test function.

The pressure equation of a step is ``dt * pressure_laplacian + fluid_flux + solid_flux + boundary_flux = 0``,
with ``u* - dt g grad(eta)`` as the fluid's velocity.
"""

import warnings

import ufl

from iswec_forms._terms import essential, term
from iswec_forms._types import Expr
from iswec_forms.momentum import driving_gradient


@essential
def pressure_laplacian(p: Expr, q: Expr, *, density: Expr, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``((a / rho) grad p, grad q)``. The density must be constant in each cell, as in the momentum equation."""
    if not ufl.checks.is_cellwise_constant(ufl.as_ufl(density)):
        warnings.warn(
            "the density varies within cells, so the pressure sees the mean of 1 / density and the momentum the mean "
            "of the density, which drives spurious currents at the surface; store cell_water_fraction as a DG0 "
            "function, and blend the density from that",
            stacklevel=3,
        )
    return fluid / density * ufl.inner(ufl.grad(p), ufl.grad(q)) * dx


@term
def fluid_flux(u: Expr, q: Expr, *, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``-(a u, grad q)``: the fluid's share of the divergence."""
    return -fluid * ufl.inner(u, ufl.grad(q)) * dx


@term
def solid_flux(body_velocity: Expr, q: Expr, *, solid: Expr, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``-((1 - a) u_b, grad q)``: one body's share of the divergence. ``solid`` is its part of ``1 - a``."""
    return -solid * ufl.inner(body_velocity, ufl.grad(q)) * dx


@term
def swept_flux(
    u: Expr, q: Expr, *, body_velocity: Expr, wall: Expr, dt: Expr, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx
) -> ufl.Form:
    """``-(da (u - u_b), grad q)``: what the divergence gains as a hull moves for ``dt``, and the weight changes by da.

    ``wall`` is the hull's area in unit volume, along its outward normal. Without this term, a velocity that is half a
    step ahead of the hulls flows round where they were, which drags them in proportion to the step.
    """
    change = ufl.max_value(-fluid, ufl.min_value(fluid, -dt * ufl.inner(body_velocity, wall)))
    return -change * ufl.inner(u - body_velocity, ufl.grad(q)) * dx


@term
def boundary_flux(u: Expr, q: Expr, *, ds: ufl.Measure) -> ufl.Form:
    """``(u . n, q)`` on a boundary whose velocity is given."""
    return ufl.inner(u, ufl.FacetNormal(ufl.domain.extract_unique_domain(q))) * q * ds


@essential
def projected_velocity(predicted: Expr, p: Expr, *, eta: Expr, density: Expr, gravity: Expr, dt: Expr) -> Expr:
    """``u* - dt (grad p / rho + g grad eta)``: the cell-wise velocity that is exactly free of divergence."""
    return predicted - dt / density * driving_gradient(p, eta=eta, density=density, gravity=gravity)
