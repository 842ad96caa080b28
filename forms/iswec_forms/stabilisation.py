"""What keeps explicit, centred advection and equal-order projection sound on simplices."""

import ufl

from iswec_forms._terms import essential, factor, term
from iswec_forms._types import Expr

# Lilly's value of Smagorinsky's constant.
_EDDY_COEFFICIENT = 0.17
# First-order upwinding has 0.5 along the flow alone. This viscosity acts across it too, so less will do.
_UPWIND_COEFFICIENT = 0.3


def _basis_gradients(mesh: ufl.Mesh) -> list[Expr]:
    inverse = ufl.JacobianInverse(mesh)
    rows = [inverse[i, :] for i in range(inverse.ufl_shape[0])]
    return [-sum(rows[1:], rows[0]), *rows]


def _curl_size(u: Expr) -> Expr:
    curl = ufl.curl(u)
    return ufl.sqrt(ufl.inner(curl, curl)) if curl.ufl_shape else abs(curl)


@essential
def cell_width(mesh: ufl.Mesh) -> Expr:
    """The leg of a right isosceles simplex; for a stretched cell, close to its short leg."""
    gradients = _basis_gradients(mesh)
    return ufl.sqrt(2 * (len(gradients) - 1) / sum(ufl.inner(g, g) for g in gradients))


@essential
def crossing_rate(u: Expr, mesh: ufl.Mesh) -> Expr:
    """Cells crossed per second at velocity ``u``. Times the step, it is the Courant number."""
    return ufl.sqrt(sum(ufl.inner(u, g) ** 2 for g in _basis_gradients(mesh)) / 2)


@factor
def courant_limiter(u: Expr, mesh: ufl.Mesh, *, dt: Expr, limit: Expr) -> Expr:
    """The factor, at most one, that holds a carrier velocity to a Courant number of ``limit``."""
    return limit / ufl.max_value(limit, dt * crossing_rate(u, mesh))


@term
def subscale_retention(u: Expr, mesh: ufl.Mesh, *, kinematic_viscosity: Expr, damping: Expr, dt: Expr) -> Expr:
    """The share of a cell's subscale velocity that outlasts a step.

    The subscale is the part of the projected velocity that the nodes cannot hold. Keeping it makes waves as accurate
    as the pressure's Laplacian, even on coarse cells. It is not advected, so it gives way to `potential_subscale` at
    the rate of the vorticity, of diffusion across the cell, and of any other ``damping`` in 1/s.
    """
    diffusion = 4 * u.ufl_shape[0] * kinematic_viscosity / cell_width(mesh) ** 2
    return 1 / (1 + dt * (_curl_size(u) + diffusion + damping))


@term
def potential_subscale(u: Expr, mesh: ufl.Mesh) -> Expr:
    """The subscale of a potential flow with the strain of ``u``. Evaluate it at the centroid.

    It is the gradient of the interpolated potential, less the true gradient.
    """
    corners, x = ufl.geometry.CellVertices(mesh), ufl.SpatialCoordinate(mesh)
    arms = [corners[i, :] - x for i in range(len(x) + 1)]
    potentials = [ufl.dot(arm, ufl.dot(ufl.grad(u), arm)) / 2 for arm in arms]
    return sum(value * gradient for value, gradient in zip(potentials, _basis_gradients(mesh), strict=True))


@term
def subscale_survival(*, lifetime: Expr, dt: Expr) -> Expr:
    """The share of a subscale with this ``lifetime`` that outlasts a step. Kept only for old programs."""
    return 1 - dt / ufl.max_value(lifetime, dt)


@term
def eddy_viscosity(u: Expr, mesh: ufl.Mesh, *, coefficient: Expr = _EDDY_COEFFICIENT) -> Expr:
    """``(C h)^2 |curl u|`` in m^2/s: Smagorinsky's, with the vorticity for the strain, so that waves do not feel it.

    Coarse cells see some vorticity even in a wave, so it fades where the strain is the greater.
    """
    vorticity, strain = _curl_size(u), ufl.sym(ufl.grad(u))
    rotational = vorticity**2 / ufl.max_value(2 * ufl.inner(strain, strain), vorticity**2 + 1e-100)
    return (coefficient * cell_width(mesh)) ** 2 * vorticity * rotational


@term
def upwind_viscosity(u: Expr, mesh: ufl.Mesh, *, coefficient: Expr = _UPWIND_COEFFICIENT) -> Expr:
    """``C h |u|`` in m^2/s, which acts as upwinding does."""
    return coefficient * cell_width(mesh) * ufl.sqrt(ufl.inner(u, u))


@term
def stabilising_viscosity(
    u: Expr,
    mesh: ufl.Mesh,
    *,
    upwind: Expr,
    dt: Expr,
    eddy_coefficient: Expr = _EDDY_COEFFICIENT,
    upwind_coefficient: Expr = _UPWIND_COEFFICIENT,
    diffusion_limit: Expr = 0.16,
) -> Expr:
    """The `eddy_viscosity`, plus the `upwind_viscosity` where ``upwind`` is one.

    The sum is capped at what an explicit step can carry, ``diffusion_limit h^2 / (dimension dt)``.
    """
    eddy = eddy_viscosity(u, mesh, coefficient=eddy_coefficient)
    upwinding = upwind * upwind_viscosity(u, mesh, coefficient=upwind_coefficient)
    return ufl.min_value(eddy + upwinding, diffusion_limit * cell_width(mesh) ** 2 / (u.ufl_shape[0] * dt))
