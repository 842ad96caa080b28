"""Terms of the momentum equation. ``v`` is a vector test function."""

import ufl

from iswec_forms._terms import essential, term
from iswec_forms._types import Expr


@essential
def inertia(acceleration: Expr, v: Expr, *, density: Expr, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``(a rho du/dt, v)``. Vertex quadrature in ``dx`` lumps the mass."""
    return fluid * density * ufl.inner(acceleration, v) * dx


@term
def advection(
    u: Expr, v: Expr, *, carrier: Expr, density: Expr, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx
) -> ufl.Form:
    """``(a rho (w . grad) u, v)``, where ``w`` is the ``carrier`` velocity."""
    return fluid * density * ufl.inner(ufl.grad(u) * carrier, v) * dx


@term
def viscous_stress(u: Expr, v: Expr, *, viscosity: Expr, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``(a mu (grad u + grad u^T), grad v)``, with ``mu`` in Pa s. Walls and hulls slip unless held."""
    return fluid * 2 * viscosity * ufl.inner(ufl.sym(ufl.grad(u)), ufl.grad(v)) * dx


@essential
def driving_gradient(p: Expr, *, eta: Expr, density: Expr, gravity: Expr) -> Expr:
    """``grad p + rho g grad eta``: minus the force of pressure and gravity per volume. Both parts vanish at rest."""
    return ufl.grad(p) + density * gravity * ufl.grad(eta)


@term
def pressure_and_gravity(
    p: Expr, v: Expr, *, eta: Expr, density: Expr, gravity: Expr, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx
) -> ufl.Form:
    """``(a (grad p + rho g grad eta), v)``, from the `driving_gradient`."""
    return fluid * ufl.inner(driving_gradient(p, eta=eta, density=density, gravity=gravity), v) * dx


@term
def brinkman_drag(
    u: Expr, v: Expr, *, body_velocity: Expr, drag: Expr, offset: Expr | None = None, dx: ufl.Measure = ufl.dx
) -> ufl.Form:
    """``((chi / kappa) (u - u_b), v)``, where ``drag`` is ``chi / kappa`` in kg/(m^3 s).

    With ``offset``, a vector from the quadrature point to the hull's surface, the drag acts on that surface.
    """
    if offset is not None:
        # A uniform velocity, such as a translation among the rigid modes, has no mesh to take a gradient on.
        u, v = (w + ufl.grad(w) * offset if ufl.domain.extract_domains(w) else w for w in (u, v))
    return drag * ufl.inner(u - body_velocity, v) * dx


@term
def darcy_forchheimer(
    u: Expr,
    v: Expr,
    *,
    density: Expr,
    viscosity: Expr,
    permeability: Expr,
    forchheimer: Expr = 0.0,
    within: Expr = 1.0,
    dx: ufl.Measure = ufl.dx,
) -> ufl.Form:
    """``((mu / K + rho C |u| / sqrt(K)) u, v)``, for a ``permeability`` K in m^2 and a ``forchheimer`` number C.

    ``within`` is one in the porous medium and zero outside it. The velocity is that over the whole section.
    """
    drag = viscosity / permeability + density * forchheimer * ufl.sqrt(ufl.inner(u, u)) / permeability**0.5
    return within * drag * ufl.inner(u, v) * dx


@term
def frame_inertia(
    u: Expr,
    v: Expr,
    *,
    arm: Expr,
    acceleration: Expr,
    spin: Expr,
    spin_up: Expr,
    density: Expr,
    fluid: Expr = 1.0,
    dx: ufl.Measure = ufl.dx,
) -> ufl.Form:
    """``(a rho (A + dW/dt x r + W x (W x r) + 2 W x u), v)``, in axes that move with a tank.

    The ``arm`` r is from a pivot whose ``acceleration`` is A. The ``spin`` W has three components, or in 2D just y.
    """

    def turned(rate: Expr, vector: Expr) -> Expr:
        return rate * ufl.as_vector([vector[1], -vector[0]]) if arm.ufl_shape == (2,) else ufl.cross(rate, vector)

    apparent = acceleration + turned(spin_up, arm) + turned(spin, turned(spin, arm) + 2 * u)
    return fluid * density * ufl.inner(apparent, v) * dx


@term
def backflow(u: Expr, v: Expr, *, carrier: Expr, density: Expr, ds: ufl.Measure) -> ufl.Form:
    """``(rho max(-w . n, 0) u, v)`` on an open boundary: what flows in comes from rest, and so brings no energy."""
    inward = -ufl.inner(carrier, ufl.FacetNormal(ufl.domain.extract_unique_domain(v)))
    return density * ufl.max_value(inward, 0.0) * ufl.inner(u, v) * ds


@term
def lid_sponge(u: Expr, v: Expr, *, rate: Expr, density: Expr, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``(a rho sigma u, v)``: a drag at a ``rate`` in 1/s. Kept only for old programs: it damps waves too."""
    return fluid * density * rate * ufl.inner(u, v) * dx
