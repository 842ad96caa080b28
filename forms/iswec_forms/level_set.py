"""Transport of the level set. ``q`` is a scalar test function."""

import ufl

from iswec_forms._terms import essential, term
from iswec_forms._types import Expr
from iswec_forms.materials import smoothed_heaviside
from iswec_forms.stabilisation import _basis_gradients
from iswec_forms.tracers import _lax_wendroff

# The departure from unit slope at which a bend counts as a kink.
_KINK = 0.25
# Ties a node that meets the layer only sideways to its neighbours. With less, ripples grow at a sloping hull.
_ISOTROPY = 0.03


@essential
def level_set_inertia(rate: Expr, q: Expr, *, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``(a dphi/dt, q)``. Vertex quadrature in ``dx`` lumps it."""
    return fluid * rate * q * dx


@term
def level_set_advection(
    phi: Expr, q: Expr, *, velocity: Expr, dt: Expr = 0.0, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx
) -> ufl.Form:
    """``(a w . grad phi, q + (dt / 2) w . grad q)``.

    The ``dt`` part is the Lax-Wendroff term, which makes one explicit step second order in time.
    """
    return fluid * _lax_wendroff(phi, q, velocity, dt) * dx


@essential
def water_content(phi: Expr, q: Expr, *, half_width: Expr, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``(a H(-phi), q)``: the volume of water at each node. `fluid_flux` of ``H u`` is what leaves it."""
    return fluid * smoothed_heaviside(-phi, half_width) * q * dx


@term
def slope_restoration(
    phi: Expr, correction: Expr, q: Expr, *, reach: Expr, share: Expr = 1.0, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx
) -> ufl.Form:
    """``(a l (|grad(phi + c)| - 1) n, grad q)``, to first order in the ``correction`` c, for a length l.

    It is water that moves along the normal n until the level set has unit slope, and so makes or loses none
    (Quezada de Luna, Kuzmin and Kees, 2019). A slope far from one is a kink, as in a thin sheet, and is left alone.
    A ``share`` under one restores only that part of the slope's error.
    """
    slope = ufl.sqrt(ufl.inner(ufl.grad(phi), ufl.grad(phi)) + 1e-12)
    normal, excess = ufl.grad(phi) / slope, slope - 1
    along = share * excess / (1 + (excess / _KINK) ** 2) ** 2 + ufl.inner(normal, ufl.grad(correction))
    return fluid * reach * ufl.inner(along * normal + _ISOTROPY * ufl.grad(correction), ufl.grad(q)) * dx


@term
def settling(water: Expr, q: Expr, *, speed: Expr, fluid: Expr = 1.0, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``-(a (w s - |w| (h / 2) ds/dz), dq/dz)``: upwinded transport of a share s of ``water`` at an upward speed w."""
    mesh = ufl.domain.extract_unique_domain(q)
    up = mesh.geometric_dimension - 1
    height = 2 / sum(abs(gradient[up]) for gradient in _basis_gradients(mesh))
    return -fluid * (speed * water - abs(speed) * height / 2 * water.dx(up)) * q.dx(up) * dx
