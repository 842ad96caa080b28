"""Each node's balance of water, which the level set is corrected to keep.

A node's water is counted less its `wetness` times its fluid's volume. Continuity cancels that part, and what is left is
zero but in the blended layer, so only the layer's cells are visited.
"""

from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, SymmetricMatrix, tests_for
from iswec_fem.models.navier_stokes.equations.fields import Equations, Fields
from iswec_fem.models.navier_stokes.equations.momentum import CFL_LIMIT

# Against the capacity of the middle of the layer. It keeps the equation regular where the layer has none.
_LEAST_CAPACITY = 1e-3
# The slope is restored this many times while the flow, or the shortest gravity wave, crosses a cell. A capillary
# wave restores it once, since more would stir up currents.
_RESTORATION = 4.0
# Upwinded spray is free of overshoot up to this CFL number.
_SPRAY_CFL_LIMIT = 0.25


def wetness(f: Fields, wet: Field) -> Equations:
    return {wet: forms.smoothed_heaviside(-f.level_set, f.constants.half_width)}


def _water(f: Fields, level_set: Any, q: ufl.Argument) -> ufl.Form:
    return forms.water_content(level_set, q, half_width=f.constants.half_width, fluid=f.fluid_fraction, dx=f.dx)


def _room(f: Fields, room: Field) -> ufl.Form:
    return forms.level_set_inertia(1.0, tests_for(room), fluid=f.fluid_fraction, dx=f.midpoint)


def carried_water(f: Fields, water_inflow: Field, inflow: Field) -> Equations:
    """The volumes of water and of fluid that the flow adds to each node over the step."""
    dt, velocity, share = f.last_step, f.cell_velocity, f.spaces.temporary()
    halfway = forms.cell_water_fraction(f.level_set + f.level_set_change / 2, f.constants.half_width)
    through = {"fluid": f.fluid_fraction, "dx": f.midpoint}
    return {
        share: halfway * forms.courant_limiter(velocity, f.mesh, dt=dt, limit=CFL_LIMIT),
        water_inflow: -forms.fluid_flux(dt * share * velocity, tests_for(water_inflow), **through),
        inflow: -forms.fluid_flux(dt * velocity, tests_for(inflow), **through),
    }


def held_water(f: Fields, water: Field, room: Field) -> Equations:
    return {water: _water(f, f.level_set, tests_for(water)), room: _room(f, room)}


def corrected_water(f: Fields, correction: Field, applied: Field, water: Field) -> Equations:
    """What the level set holds with the ``applied`` part of its correction, less what restoring its slope brings."""
    q, h = tests_for(water), f.constants.cell_size
    rate = _RESTORATION * (ufl.sqrt(f.constants.gravity / h) + forms.crossing_rate(f.cell_velocity, f.mesh))
    rate += ufl.sqrt(f.constants.surface_tension / (f.constants.water_density * h**3))
    restoring = {"reach": h, "share": ufl.min_value(1.0, rate * f.last_step), "fluid": f.fluid_fraction}
    brought = forms.slope_restoration(f.level_set, correction, q, **restoring, dx=f.midpoint)
    return {water: _water(f, f.level_set + applied, q) - brought}


def correction_equation(f: Fields, correction: Field, matrix: SymmetricMatrix, water: Field, room: Field) -> Equations:
    """For a step of Newton's method from no ``correction``."""
    held = corrected_water(f, correction, correction, water)[water]
    c = ufl.TrialFunction(correction.ufl_function_space())
    least = _LEAST_CAPACITY / f.constants.half_width
    capacity = ufl.algorithms.expand_derivatives(-ufl.derivative(held, correction, c))
    capacity += forms.level_set_inertia(least * c, tests_for(water), dx=f.dx)
    return {matrix: capacity, water: held, room: _room(f, room)}


def settled_spray(f: Fields, change: Field) -> Equations:
    """Spray falls and bubbles rise, at the speed of falling half a cell, until they meet the surface."""
    speed = -ufl.sign(f.level_set) * ufl.sqrt(f.constants.gravity * f.constants.cell_size)
    speed *= forms.courant_limiter(speed * ufl.grad(f.z), f.mesh, dt=f.last_step, limit=_SPRAY_CFL_LIMIT)
    sinking = {"speed": speed * f.last_step, "fluid": f.fluid_fraction}
    return {change: -forms.settling(f.spray, tests_for(change), **sinking, dx=f.midpoint)}
