"""Wilcox's (1988) k-omega closure, with the limiters and the buoyancy of Larsen and Fuhrman (2018).

It is declared as any user's equations are: by two tracers, and by terms for the momentum.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import ufl

from iswec_forms._terms import term
from iswec_forms._types import Expr
from iswec_forms.momentum import viscous_stress
from iswec_forms.stabilisation import cell_width, eddy_viscosity
from iswec_forms.tracers import Term, Tracer, implicit, tracer_advection, tracer_diffusion, tracer_source

_ALPHA, _BETA, _BETA_STAR, _SIGMA = 5 / 9, 3 / 40, 9 / 100, 1 / 2
_STRESS_LIMIT, _POTENTIAL_LIMIT, _BUOYANCY = 7 / 8, 0.05, 1.36
# The log law of a smooth wall, u+ = ln(y+) / kappa + B.
_KAPPA, _B = 0.41, 5.0
# The mesh's edge is taken to lie this share of a cell into the log layer, whose gradients the cells can then follow.
_WALL_OFFSET = 0.5
# Any large number: a wall pulls its nodes to their values this many times faster than a step.
_WALL_STIFFNESS = 1e3
_LUMPED: dict[str, Any] = {"scheme": "vertex", "degree": 1}


class Closure(NamedTuple):
    """What to give the wave tank, as the arguments of the same names."""

    tracers: Sequence[Tracer]
    extra_momentum_terms: Sequence[Term]


def _squared_rates(u: Expr) -> tuple[Expr, Expr]:
    """Of strain and of rotation. They are equal in a simple shear."""
    strain, rotation = ufl.sym(ufl.grad(u)), ufl.skew(ufl.grad(u))
    return 2 * ufl.inner(strain, strain), 2 * ufl.inner(rotation, rotation)


def _stress_limited(omega: Expr, u: Expr) -> Expr:
    return ufl.max_value(omega, _STRESS_LIMIT * ufl.sqrt(_squared_rates(u)[0] / _BETA_STAR))


@term
def turbulent_viscosity(k: Expr, omega: Expr, u: Expr) -> Expr:
    """``k / omega`` in m^2/s, held down where the flow is nearly potential. Unlimited, it would grow under any wave."""
    strain, rotation = _squared_rates(u)
    potential = _POTENTIAL_LIMIT * _BETA / (_BETA_STAR * _ALPHA) * strain / (rotation + 1e-100) * omega
    return k / ufl.max_value(_stress_limited(omega, u), potential)


@term
def friction_velocity(slip: Expr, *, distance: Expr, kinematic_viscosity: Expr) -> Expr:
    """That of a smooth wall, with this ``slip`` at a ``distance`` from it, by the log law or the viscous sublayer's."""
    speed = ufl.sqrt(ufl.inner(slip, slip) + 1e-100)
    reynolds = speed * distance / kinematic_viscosity
    ratio = 1 / _KAPPA**3
    # Each turn cuts the error by a factor of kappa u+, which is over four.
    for _ in range(3):
        ratio = ufl.ln(ufl.max_value(reynolds / ratio, 1.0)) / _KAPPA + _B
    return speed / ufl.min_value(ufl.sqrt(reynolds), ratio)


def k_omega(*, k: float, omega: float, walls: Sequence[str] = ()) -> Closure:
    """From the ambient ``k`` in m^2/s^2 and ``omega`` in 1/s. The hulls and the named ``walls`` make turbulence.

    The log law gives the stress on those walls, so let the water slip along them. The hulls have their own.
    """

    def friction(u: Expr, v: Expr, fields: Any) -> ufl.Form:
        drag = _on_a_wall(fields)["stress"] / ufl.sqrt(fields.velocity**2 + 1e-100)
        return _total([fields.density * drag * ufl.inner(u, v) * fields.ds(wall) for wall in walls])

    def tracer(name: str, source: Term, ambient: float, least: float, unit: str) -> Tracer:
        def wall_value(c: Expr, q: Expr, fields: Any) -> ufl.Form:
            speed = _WALL_STIFFNESS * cell_width(fields.mesh) / fields.step
            slip = fields.velocity - fields.hull_velocity
            on_hull = speed * (_log_layer(fields, slip, cell_width(fields.mesh))[name] - c)
            hulls = ufl.conditional(fields.hull_area > 0, fields.hull_area * on_hull, 0.0)
            flux = speed * (_on_a_wall(fields)[name] - c)
            on_walls = [tracer_source(flux, q, dx=fields.ds(wall)(**_LUMPED)) for wall in walls]
            return _total([tracer_source(hulls, q, dx=fields.dx(**_LUMPED)), *on_walls])

        terms: dict[str, Any] = {"transport": [_advection, _diffusion], "sources": [source, implicit(wall_value)]}
        return Tracer(name, **terms, initial=ambient, bounds=(least, math.inf), unit=unit)

    tracers = [tracer("k", _energy, k, 0.0, "m2/s2"), tracer("omega", _frequency, omega, 1e-6 * omega, "1/s")]
    return Closure(tracers, [_reynolds_stress, *([implicit(friction)] if walls else [])])


def _total(forms: Sequence[ufl.Form]) -> ufl.Form:
    return sum(forms[1:], forms[0])


def _on_a_wall(fields: Any) -> dict[str, Expr]:
    height = len(fields.velocity) * ufl.CellVolume(fields.mesh) / ufl.FacetArea(fields.mesh)
    return _log_layer(fields, fields.velocity, height)


def _log_layer(fields: Any, slip: Expr, cell_height: Expr) -> dict[str, Expr]:
    """The stress over the density, and the values of k and omega that go with it."""
    y, viscosity = _WALL_OFFSET * cell_height, fields.viscosity / fields.density
    speed = friction_velocity(slip, distance=y, kinematic_viscosity=viscosity)
    omega = ufl.max_value(speed / (math.sqrt(_BETA_STAR) * _KAPPA * y), 6 * viscosity / (_BETA * y**2))
    return {"stress": speed**2, "k": speed**2 / math.sqrt(_BETA_STAR), "omega": omega}


def _advection(c: Expr, q: Expr, fields: Any) -> ufl.Form:
    return tracer_advection(c, q, velocity=fields.carrier, dt=fields.step, dx=fields.dx)


@implicit
def _diffusion(c: Expr, q: Expr, fields: Any) -> ufl.Form:
    eddies = fields.tracers["k"] / _stress_limited(fields.tracers["omega"], fields.velocity)
    return tracer_diffusion(c, q, diffusivity=fields.viscosity / fields.density + _SIGMA * eddies, dx=fields.dx)


@implicit
def _energy(k: Expr, q: Expr, fields: Any) -> ufl.Form:
    omega, u = fields.tracers["omega"], fields.velocity
    production = turbulent_viscosity(fields.tracers["k"], omega, u) * _squared_rates(u)[0]
    buoyancy = _BUOYANCY * turbulent_viscosity(k, omega, u) * fields.stratification
    return tracer_source(production - buoyancy - _BETA_STAR * omega * k, q, dx=fields.dx)


@implicit
def _frequency(omega: Expr, q: Expr, fields: Any) -> ufl.Form:
    present, u = fields.tracers["omega"], fields.velocity
    production = _ALPHA * present / _stress_limited(present, u) * _squared_rates(u)[0]
    return tracer_source(production - _BETA * omega**2, q, dx=fields.dx)


@implicit
def _reynolds_stress(u: Expr, v: Expr, fields: Any) -> ufl.Form:
    """The flow already has its own `eddy_viscosity`, so this adds only what is beyond that."""
    wanted = turbulent_viscosity(fields.tracers["k"], fields.tracers["omega"], fields.velocity)
    added = ufl.max_value(wanted - eddy_viscosity(fields.velocity, fields.mesh), 0.0)
    return viscous_stress(u, v, viscosity=fields.density * added, dx=fields.dx)
