"""The momentum equation without pressure and gravity, which predicts the velocity."""

from collections.abc import Sequence
from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, Parameter, tests_for
from iswec_fem.errors import RunError
from iswec_fem.models.navier_stokes.equations.fields import BURIED_BELOW, UNCUT_ABOVE, Equations, Fields, MomentumTerm
from iswec_fem.models.navier_stokes.equations.solids import Walls

CFL_LIMIT = 0.7
"""Faster cells are upwinded and the surface's speed is held to this, so jets of air cannot set the time step."""
# The most that upwinding by a capped viscosity keeps stable. A lower limit would hold back the wash over a deck.
_UPWIND_CFL_LIMIT = 0.5
# The water fraction under which a cell counts as air and is upwinded, and the same for a cell that a hull cuts.
_AIR_BELOW, _CUT_AIR_BELOW = 0.005, 0.9
# Relative to its drag. Without it, nodes with a sliver of fluid would make the friction's system nearly singular.
_LEAST_INERTIA = 0.02


def extrapolation(f: Fields, present: Field, lead: Parameter) -> Equations:
    """The velocity at the present instant. A node beside a hull has no smooth history, and keeps its value."""
    reach = ufl.conditional(f.nodal_fluid_fraction > UNCUT_ABOVE, lead, 0.0)
    return {present: f.velocity + reach * (f.velocity - f.earlier_velocity)}


def mass_and_momentum(f: Fields) -> Equations:
    """What the cells give each node."""
    return {
        f.mass: forms.inertia(1.0, tests_for(f.mass), **f.mixture, dx=f.vertices),
        f.cell_momentum: forms.inertia(f.cell_velocity, tests_for(f.cell_momentum), **f.mixture, dx=f.midpoint),
    }


def explicit_force(f: Fields, present: Field) -> Equations:
    """Advection and viscosity."""
    v, dt = tests_for(f.force), f.velocity_step
    airy = f.water_fraction < ufl.conditional(f.fluid_fraction > UNCUT_ABOVE, _AIR_BELOW, _CUT_AIR_BELOW)
    upwinded = ufl.Or(airy, dt * forms.crossing_rate(present, f.mesh) > CFL_LIMIT)
    added = forms.stabilising_viscosity(present, f.mesh, upwind=ufl.conditional(upwinded, 1.0, 0.0), dt=dt)
    viscosity, limiter = ufl.max_value(f.viscosity, f.density * added), f.spaces.temporary()
    limited = forms.courant_limiter(present, f.mesh, dt=dt, limit=_UPWIND_CFL_LIMIT)
    residual = (
        forms.advection(present, v, carrier=limiter * present, **f.mixture, dx=f.dx)
        + forms.viscous_stress(f.velocity, v, viscosity=viscosity, fluid=f.fluid_fraction, dx=f.midpoint)
        + forms.backflow(f.velocity, v, carrier=limited * present, density=f.density, ds=f.vertices_of("lid"))
    )
    limit = ufl.conditional(upwinded, limited, 1.0)
    return {limiter: limit, f.force: -residual, f.cell_velocity: _decayed_cell_velocity(f), **mass_and_momentum(f)}


def _decayed_cell_velocity(f: Fields) -> Any:
    swept = f.relaxation_rate + forms.crossing_rate(f.velocity, f.mesh)
    fading = {"kinematic_viscosity": f.viscosity / f.density, "damping": swept, "dt": f.velocity_step}
    kept, smooth = forms.subscale_retention(f.velocity, f.mesh, **fading), forms.potential_subscale(f.velocity, f.mesh)
    # The fluid that follows a receding hull into a cell brings no subscale. A sliver's may be enormous.
    kept *= ufl.min_value(f.earlier_fluid_fraction / f.fluid_fraction, 1.0)
    subscale = smooth + kept * (f.cell_velocity - f.velocity - smooth)
    return f.velocity + ufl.conditional(f.fluid_fraction > BURIED_BELOW, 1.0, 0.0) * subscale


def smooth_subscale(f: Fields, subscale: Field) -> Equations:
    return {subscale: forms.potential_subscale(f.velocity, f.mesh)}


def changes_of_mass(f: Fields) -> Equations:
    """Water that advection does not bring still brings its momentum, and the cells keep up with their nodes."""
    unadvected = ufl.max_value(0.0, ufl.min_value(f.unadvected_water, f.gained_water))
    share = ufl.conditional(unadvected > 0, unadvected / f.gained_water, 0.0)
    felt = ufl.conditional(f.nodal_fluid_fraction > BURIED_BELOW, 1.0, 0.0)
    return {
        f.force: f.force + share * f.gained_momentum / f.velocity_step + f.mass * f.drag_acceleration,
        f.cell_change: felt * (f.velocity - f.cell_momentum / f.mass),
    }


def caught_up(f: Fields) -> Equations:
    """A node holds the mean of its cells, except where viscosity spans a cell and so makes it a value at a point."""
    at_rest, radian = f.spaces.parameter(0.0) * f.x, 1 / f.constants.frequency
    inviscid = forms.subscale_retention(
        at_rest, f.mesh, kinematic_viscosity=f.viscosity / f.density, damping=0.0, dt=radian
    )
    return {f.cell_velocity: f.cell_velocity + inviscid * f.cell_change}


def users_force(f: Fields, present: Field, terms: Sequence[MomentumTerm]) -> Equations:
    v, integrals = tests_for(f.force), []
    for term in terms:
        form = term(present, v, f.for_users)
        if not isinstance(form, ufl.Form) or form.arguments() != (v,):
            raise RunError(f"the momentum term {term!r} should return a UFL form that is linear in v")
        # Like the built-in terms, these act on the fluid alone.
        for part in form.integrals():
            fluid = ufl.avg(f.fluid_fraction) if part.integral_type() == "interior_facet" else f.fluid_fraction
            integrals.append(part.reconstruct(-fluid * part.integrand()))
    return {f.force: ufl.Form(integrals)}


def frame_force(
    f: Fields, present: Field, pivot: Parameter, acceleration: Parameter, spin: Parameter, spin_up: Parameter
) -> Equations:
    moving = {"arm": f.x - pivot, "acceleration": acceleration, "spin": spin, "spin_up": spin_up}
    return {f.force: -forms.frame_inertia(present, tests_for(f.force), **moving, **f.mixture, dx=f.vertices)}


def drag_force(f: Fields, walls: Walls) -> Equations:
    return {f.force: -forms.brinkman_drag(f.velocity, tests_for(f.force), **walls.hold, dx=f.midpoint)}


def explicit_prediction(f: Fields) -> Equations:
    return {f.predicted_velocity: f.velocity + f.velocity_step * f.force / f.mass}


def last_pressures_push(f: Fields, push: Field) -> Equations:
    """It takes part in the friction's solve, or the projection would undo no-slip by a step's acceleration."""
    felt = ufl.conditional(f.nodal_fluid_fraction > BURIED_BELOW, 1.0, 0.0) * f.pressure_acceleration
    return {push: f.velocity_step * felt, f.force: f.force + f.mass * felt}


def _linearised(f: Fields, form: ufl.Form, change: Field) -> Any:
    return ufl.algorithms.expand_derivatives(ufl.derivative(form, f.velocity, change))


def implicit_viscosity(f: Fields, change: Field, result: Field) -> Equations:
    """Crank-Nicolson: half of the molecular stress of the velocity's ``change``."""
    v = tests_for(result)
    stress = forms.viscous_stress(f.velocity, v, viscosity=f.viscosity, fluid=f.fluid_fraction, dx=f.midpoint)
    return {result: 0.5 * _linearised(f, stress, change)}


def implicit_drag(f: Fields, walls: Walls, change: Field, result: Field) -> Equations:
    """Backward Euler: the whole drag of the velocity's ``change``."""
    drag = forms.brinkman_drag(f.velocity, tests_for(result), **walls.hold, dx=f.midpoint)
    return {result: _linearised(f, drag, change)}


def viscous_diagonal(f: Fields, diagonal: Field) -> Equations:
    """An estimate of that of `implicit_viscosity`, to precondition with."""
    stiffness = (f.dimension + 1) * f.viscosity / forms.cell_width(f.mesh) ** 2
    return {diagonal: forms.inertia(1.0, tests_for(diagonal), density=stiffness, fluid=f.fluid_fraction, dx=f.vertices)}


def drag_diagonal(f: Fields, walls: Walls, diagonal: Field, inertia: Field) -> Equations:
    """The same for `implicit_drag`, and the ``inertia`` that it adds."""
    return {
        diagonal: forms.inertia(1.0, tests_for(diagonal), density=walls.drag / 2, dx=f.vertices),
        inertia: forms.inertia(1.0, tests_for(inertia), density=_LEAST_INERTIA * walls.drag / 2, dx=f.vertices),
    }
