"""The momentum equation without pressure and gravity, which predicts the velocity."""

from functools import partial
from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, Parameter, tests_for
from iswec_fem.models.navier_stokes.equations.fields import (
    BURIED_BELOW,
    FULL_ABOVE,
    Forcing,
    Materials,
    Sources,
    Velocity,
)
from iswec_fem.models.navier_stokes.equations.solids import Walls
from iswec_fem.models.navier_stokes.equations.symbols import Equations, Symbols

CFL_LIMIT = 0.7
"""Faster cells are upwinded and the surface's speed is held to this, so jets of air cannot set the time step."""
# The most that upwinding by a capped viscosity keeps stable. A lower limit would hold back the wash over a deck.
_UPWIND_CFL_LIMIT = 0.5
# Air is upwinded, and so is a cut cell with less water than this. Without that the pressure at the waterline is noisy.
_CUT_AIR_BELOW = 0.9


def extrapolation(s: Symbols, velocity: Velocity, present: Field, lead: Parameter) -> Equations:
    """The velocity at the present instant."""
    return {present: velocity.nodal + lead * (velocity.nodal - velocity.earlier)}


def mass_and_momentum(s: Symbols, materials: Materials, velocity: Velocity, cell_momentum: Field) -> Equations:
    """What the cells give each node."""
    return {
        velocity.mass: forms.inertia(1.0, tests_for(velocity.mass), **materials.mixture, dx=s.vertices),
        cell_momentum: forms.inertia(velocity.cellwise, tests_for(cell_momentum), **materials.mixture, dx=s.midpoint),
    }


def explicit_force(
    s: Symbols,
    materials: Materials,
    velocity: Velocity,
    forcing: Forcing,
    present: Field,
    force: Field,
    cell_momentum: Field,
) -> Equations:
    """Advection and viscosity."""
    v, dt = tests_for(force), s.velocity_step
    upwinded = _is_upwinded(s, materials, present)
    added = forms.stabilising_viscosity(present, s.mesh, upwind=ufl.conditional(upwinded, 1.0, 0.0), dt=dt)
    viscosity, limiter = ufl.max_value(materials.viscosity, materials.density * added), s.spaces.temporary()
    limited = forms.courant_limiter(present, s.mesh, dt=dt, limit=_UPWIND_CFL_LIMIT)
    residual = (
        forms.advection(present, v, carrier=limiter * present, **materials.mixture, dx=s.dx)
        + forms.viscous_stress(velocity.nodal, v, viscosity=viscosity, fluid=materials.fluid_fraction, dx=s.midpoint)
        + forms.backflow(
            velocity.nodal, v, carrier=limited * present, density=materials.density, ds=s.vertices_of("lid")
        )
    )
    limit = ufl.conditional(upwinded, limited, 1.0)
    return {
        limiter: limit,
        force: -residual,
        velocity.cellwise: _decayed_cell_velocity(s, materials, velocity, forcing),
        **mass_and_momentum(s, materials, velocity, cell_momentum),
    }


def _is_upwinded(s: Symbols, materials: Materials, present: Field) -> Any:
    air_below = ufl.conditional(materials.fluid_fraction > FULL_ABOVE, 1 - FULL_ABOVE, _CUT_AIR_BELOW)
    airy = materials.water_fraction < air_below
    return ufl.Or(airy, s.velocity_step * forms.crossing_rate(present, s.mesh) > CFL_LIMIT)


def capped_viscosity(
    s: Symbols, materials: Materials, present: Field, upwind: bool, counts: Parameter, worst: Parameter
) -> Equations:
    """Of the water's cells or the upwinded ones: their number, how many are capped, and by what factor at most."""
    applies = _is_upwinded(s, materials, present) if upwind else materials.water_fraction > 0.5
    counted = ufl.conditional(ufl.And(applies, materials.fluid_fraction > 0.5), 1.0, 0.0)
    viscosity = partial(forms.stabilising_viscosity, present, s.mesh, upwind=float(upwind), dt=s.velocity_step)
    asked, given = viscosity(diffusion_limit=1e100), viscosity()
    cut = counted * ufl.conditional(asked > 1.01 * given, asked / ufl.max_value(given, 1e-100), 0.0)
    each = 1 / abs(ufl.JacobianDeterminant(s.mesh))
    return {counts: [part * each * s.midpoint for part in (counted, ufl.min_value(cut, 1.0))], worst: cut}


def _decayed_cell_velocity(s: Symbols, materials: Materials, velocity: Velocity, forcing: Forcing) -> Any:
    swept = forcing.relaxation_rate + forms.crossing_rate(velocity.nodal, s.mesh)
    fading = {"kinematic_viscosity": materials.viscosity / materials.density, "damping": swept, "dt": s.velocity_step}
    kept = forms.subscale_retention(velocity.nodal, s.mesh, **fading)
    smooth = forms.potential_subscale(velocity.nodal, s.mesh)
    # Mass that enters a cell brings no subscale. It would gain the energy of the air's, or of a sliver's by a hull.
    kept *= materials.old_share
    subscale = smooth + kept * (velocity.cellwise - velocity.nodal - smooth)
    return velocity.nodal + ufl.conditional(materials.fluid_fraction > BURIED_BELOW, 1.0, 0.0) * subscale


def smooth_subscale(s: Symbols, velocity: Velocity, subscale: Field) -> Equations:
    return {subscale: forms.potential_subscale(velocity.nodal, s.mesh)}


def changes_of_mass(
    s: Symbols, materials: Materials, velocity: Velocity, sources: Sources, force: Field, cell_momentum: Field
) -> Equations:
    """Water that advection does not bring still brings its momentum, and the cells keep up with their nodes."""
    unadvected = ufl.max_value(0.0, ufl.min_value(sources.unadvected_water, sources.water))
    share = ufl.conditional(unadvected > 0, unadvected / sources.water, 0.0)
    return {
        force: force + share * sources.momentum / s.velocity_step + velocity.mass * sources.drag_acceleration,
        velocity.mismatch: materials.exposed * (velocity.nodal - cell_momentum / velocity.mass),
    }


def matched_to_nodes(s: Symbols, materials: Materials, velocity: Velocity) -> Equations:
    """A node holds the mean of its cells, except where viscosity spans a cell and so makes it a value at a point."""
    at_rest, radian = s.spaces.parameter(0.0) * s.x, 1 / s.constants.frequency
    inviscid = forms.subscale_retention(
        at_rest, s.mesh, kinematic_viscosity=materials.viscosity / materials.density, damping=0.0, dt=radian
    )
    return {velocity.cellwise: velocity.cellwise + inviscid * velocity.mismatch}


def frame_force(s: Symbols, materials: Materials, forcing: Forcing, present: Field, force: Field) -> Equations:
    turning = {"arm": s.x - forcing.pivot, "spin": forcing.spin, "spin_up": forcing.spin_up}
    moving = {"acceleration": forcing.acceleration, **turning}
    return {force: -forms.frame_inertia(present, tests_for(force), **moving, **materials.mixture, dx=s.vertices)}


def drag_force(s: Symbols, velocity: Velocity, walls: Walls, force: Field) -> Equations:
    return {force: -forms.brinkman_drag(velocity.nodal, tests_for(force), **walls.hold, dx=s.midpoint)}


def explicit_prediction(s: Symbols, velocity: Velocity, force: Field) -> Equations:
    return {velocity.predicted: velocity.nodal + s.velocity_step * force / velocity.mass}


def last_pressures_push(s: Symbols, materials: Materials, velocity: Velocity, push: Field, force: Field) -> Equations:
    """It takes part in the friction's solve, or the projection would undo no-slip by a step's acceleration."""
    felt = materials.exposed * velocity.pressure_acceleration
    return {push: s.velocity_step * felt, force: force + velocity.mass * felt}


def _linearised(s: Symbols, velocity: Velocity, form: ufl.Form, change: Field) -> Any:
    return ufl.algorithms.expand_derivatives(ufl.derivative(form, velocity.nodal, change))


def implicit_viscosity(s: Symbols, materials: Materials, velocity: Velocity, change: Field, result: Field) -> Equations:
    """Crank-Nicolson: half of the molecular stress of the velocity's ``change``."""
    v = tests_for(result)
    stress = forms.viscous_stress(
        velocity.nodal, v, viscosity=materials.viscosity, fluid=materials.fluid_fraction, dx=s.midpoint
    )
    return {result: 0.5 * _linearised(s, velocity, stress, change)}


def implicit_drag(s: Symbols, velocity: Velocity, walls: Walls, change: Field, result: Field) -> Equations:
    """Backward Euler: the whole drag of the velocity's ``change``."""
    drag = forms.brinkman_drag(velocity.nodal, tests_for(result), **walls.hold, dx=s.midpoint)
    return {result: _linearised(s, velocity, drag, change)}


def viscous_diagonal(s: Symbols, materials: Materials, diagonal: Field) -> Equations:
    """An estimate of that of `implicit_viscosity`, to precondition with."""
    stiffness = (s.dimension + 1) * materials.viscosity / forms.cell_width(s.mesh) ** 2
    return {
        diagonal: forms.inertia(
            1.0, tests_for(diagonal), density=stiffness, fluid=materials.fluid_fraction, dx=s.vertices
        )
    }


def drag_diagonal(s: Symbols, walls: Walls, diagonal: Field, inertia: Field) -> Equations:
    """The same for `implicit_drag`, and a sliver's ``inertia``, without which buried nodes are nearly singular."""
    return {
        diagonal: forms.inertia(1.0, tests_for(diagonal), density=walls.drag / 2, dx=s.vertices),
        inertia: forms.inertia(1.0, tests_for(inertia), density=BURIED_BELOW * walls.drag / 2, dx=s.vertices),
    }
