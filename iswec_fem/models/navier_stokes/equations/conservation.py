"""Each node's balance of water, which the level set is corrected to keep.

A node's water is counted less its `wetness` times its fluid's volume. Continuity cancels that part, and what is left is
zero but in the blended layer, so only the layer's cells are visited.
"""

from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, SymmetricMatrix, tests_for
from iswec_fem.models.navier_stokes.equations.fields import Materials, Surface, Velocity
from iswec_fem.models.navier_stokes.equations.momentum import CFL_LIMIT
from iswec_fem.models.navier_stokes.equations.symbols import Equations, Symbols

# Against the capacity of the middle of the layer. It keeps the equation regular where the layer has none.
# With more the level set lags, and ripples grow at a hull. With less a wet deck magnifies the pressure's residual.
_LEAST_CAPACITY = 3e-4
# The slope is restored this many times while the flow, or the shortest gravity wave, crosses a cell. A capillary
# wave restores it once, since more would stir up currents.
_RESTORATION = 4.0
# Upwinded spray is free of overshoot up to this CFL number.
_SPRAY_CFL_LIMIT = 0.25


def wetness(s: Symbols, surface: Surface, wet: Field) -> Equations:
    return {wet: forms.smoothed_heaviside(-surface.level_set, s.half_width)}


def _water(s: Symbols, materials: Materials, level_set: Any, q: ufl.Argument) -> ufl.Form:
    return forms.water_content(level_set, q, half_width=s.half_width, fluid=materials.fluid_fraction, dx=s.dx)


def _room(s: Symbols, materials: Materials, room: Field) -> ufl.Form:
    return forms.level_set_inertia(1.0, tests_for(room), fluid=materials.fluid_fraction, dx=s.midpoint)


def carried_water(
    s: Symbols, surface: Surface, materials: Materials, velocity: Velocity, water_inflow: Field, inflow: Field
) -> Equations:
    """The volumes of water and of fluid that the flow adds to each node over the step.

    The flux has the quadrature of the nodes' content, so a surface that rises evenly keeps its slope on any mesh.
    Whatever the slope's restoration has to move is lost from the waves' energy.
    """
    dt, flow, fluid, limiter = s.last_step, velocity.cellwise, materials.fluid_fraction, s.spaces.temporary()
    wet = forms.smoothed_heaviside(-surface.level_set - surface.change / 2, s.half_width)
    return {
        limiter: forms.courant_limiter(flow, s.mesh, dt=dt, limit=CFL_LIMIT),
        water_inflow: -forms.fluid_flux(dt * limiter * wet * flow, tests_for(water_inflow), fluid=fluid, dx=s.dx),
        inflow: -forms.fluid_flux(dt * flow, tests_for(inflow), fluid=fluid, dx=s.midpoint),
    }


def held_water(s: Symbols, surface: Surface, materials: Materials, water: Field, room: Field) -> Equations:
    return {water: _water(s, materials, surface.level_set, tests_for(water)), room: _room(s, materials, room)}


def corrected_water(
    s: Symbols,
    surface: Surface,
    materials: Materials,
    velocity: Velocity,
    correction: Field,
    applied: Field,
    water: Field,
) -> Equations:
    """What the level set holds with the ``applied`` part of its correction, less what restoring its slope brings."""
    q, h = tests_for(water), s.cell_size
    rate = _RESTORATION * (ufl.sqrt(s.constants.gravity / h) + forms.crossing_rate(velocity.cellwise, s.mesh))
    rate += ufl.sqrt(s.constants.surface_tension / (s.constants.water_density * h**3))
    restoring = {"reach": h, "share": ufl.min_value(1.0, rate * s.last_step), "fluid": materials.fluid_fraction}
    brought = forms.slope_restoration(surface.level_set, correction, q, **restoring, dx=s.midpoint)
    return {water: _water(s, materials, surface.level_set + applied, q) - brought}


def correction_equation(
    s: Symbols,
    surface: Surface,
    materials: Materials,
    velocity: Velocity,
    correction: Field,
    matrix: SymmetricMatrix,
    water: Field,
    room: Field,
) -> Equations:
    """For a step of Newton's method from no ``correction``."""
    held = corrected_water(s, surface, materials, velocity, correction, correction, water)[water]
    c = ufl.TrialFunction(correction.ufl_function_space())
    least = _LEAST_CAPACITY / s.half_width
    capacity = ufl.algorithms.expand_derivatives(-ufl.derivative(held, correction, c))
    capacity += forms.level_set_inertia(least * c, tests_for(water), dx=s.dx)
    return {matrix: capacity, water: held, room: _room(s, materials, room)}


def settled_spray(s: Symbols, surface: Surface, materials: Materials, change: Field) -> Equations:
    """Spray falls and bubbles rise, at the speed of falling half a cell, until they meet the surface."""
    speed = -ufl.sign(surface.level_set) * ufl.sqrt(s.constants.gravity * s.cell_size)
    speed *= forms.courant_limiter(speed * ufl.grad(s.z), s.mesh, dt=s.last_step, limit=_SPRAY_CFL_LIMIT)
    sinking = {"speed": speed * s.last_step, "fluid": materials.fluid_fraction}
    return {change: -forms.settling(surface.spray, tests_for(change), **sinking, dx=s.midpoint)}
