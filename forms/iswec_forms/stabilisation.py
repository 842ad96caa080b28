"""What keeps explicit, centred advection and equal-order projection sound on simplices."""

import ufl

from iswec_forms._types import Expr


def _basis_gradients(mesh: ufl.Mesh) -> list[Expr]:
    inverse = ufl.JacobianInverse(mesh)
    rows = [inverse[i, :] for i in range(inverse.ufl_shape[0])]
    return [-sum(rows[1:], rows[0]), *rows]


def _curl_size(u: Expr) -> Expr:
    return ufl.sqrt(ufl.inner(ufl.curl(u), ufl.curl(u)))


def cell_width(mesh: ufl.Mesh) -> Expr:
    """The leg of a right isosceles simplex; for a stretched cell, close to its short leg."""
    gradients = _basis_gradients(mesh)
    return ufl.sqrt(2 * (len(gradients) - 1) / sum(ufl.inner(g, g) for g in gradients))


def crossing_rate(u: Expr, mesh: ufl.Mesh) -> Expr:
    """Cells crossed per second at velocity ``u``. Times the step, it is the Courant number."""
    return ufl.sqrt(sum(ufl.inner(u, g) ** 2 for g in _basis_gradients(mesh)) / 2)


def courant_limiter(u: Expr, mesh: ufl.Mesh, *, dt: Expr, limit: Expr) -> Expr:
    """The factor, at most one, that holds a carrier velocity to a Courant number of ``limit``."""
    return limit / ufl.max_value(limit, dt * crossing_rate(u, mesh))


def subscale_retention(u: Expr, mesh: ufl.Mesh, *, kinematic_viscosity: Expr, damping: Expr, dt: Expr) -> Expr:
    """The share of a cell's subscale velocity that outlasts a step.

    The subscale is the part of the projected velocity that the nodes cannot hold. Keeping it makes waves as accurate
    as the pressure's Laplacian, even on coarse cells. It is not advected, so it fades at the rate of the vorticity,
    of diffusion across the cell, and of any other ``damping`` in 1/s.
    """
    diffusion = 4 * u.ufl_shape[0] * kinematic_viscosity / cell_width(mesh) ** 2
    return 1 / (1 + dt * (_curl_size(u) + diffusion + damping))


def subscale_survival(*, lifetime: Expr, dt: Expr) -> Expr:
    """The share of the subscale that outlasts a step where it may live only briefly: at the surface and at hulls.

    A subscale that lasts for a time acts as a pressure stabilisation with that coefficient. Were it dropped after
    each step, the stabilisation, and with it the height of travelling waves, would depend on the step.
    """
    return 1 - dt / ufl.max_value(lifetime, dt)


def stabilising_viscosity(
    u: Expr,
    mesh: ufl.Mesh,
    *,
    upwind: Expr,
    dt: Expr,
    eddy_coefficient: Expr = 0.17,
    upwind_coefficient: Expr = 0.3,
    diffusion_limit: Expr = 0.16,
) -> Expr:
    """A kinematic viscosity: ``(C h)^2 |curl u|``, plus ``C h |u|`` where ``upwind`` is one.

    The first part vanishes in irrotational waves. The sum is capped at what an explicit step can carry,
    ``diffusion_limit h^2 / (dimension dt)``.
    """
    h = cell_width(mesh)
    eddy = (eddy_coefficient * h) ** 2 * _curl_size(u)
    upwinding = upwind * upwind_coefficient * h * ufl.sqrt(ufl.inner(u, u))
    return ufl.min_value(eddy + upwinding, diffusion_limit * h**2 / (u.ufl_shape[0] * dt))
