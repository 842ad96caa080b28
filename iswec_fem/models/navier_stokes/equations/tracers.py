"""What the solver adds to a user's tracers: the flow that carries them, and their given values."""

from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, tests_for
from iswec_fem.models.navier_stokes.equations.fields import Materials, Tracers, Velocity
from iswec_fem.models.navier_stokes.equations.momentum import CFL_LIMIT
from iswec_fem.models.navier_stokes.equations.symbols import Equations, Symbols


def weight(materials: Materials) -> Any:
    """A tracer goes with the fluid's mass, so the air holds next to none."""
    return materials.fluid_fraction * materials.density


def carriage(s: Symbols, materials: Materials, velocity: Velocity, tracers: Tracers, inflow: Field) -> Equations:
    """The velocity that moves them, and the mass that it brings to each node from the others over the step.

    It leaves out the subscale, which zigzags across a shear and would mix a tracer there.
    """
    limiter = forms.courant_limiter(velocity.nodal, s.mesh, dt=s.last_step, limit=CFL_LIMIT)
    moved = s.last_step * tracers.carrier
    return {
        tracers.carrier: limiter * velocity.nodal,
        inflow: -forms.fluid_flux(moved, tests_for(inflow), fluid=weight(materials), dx=s.midpoint),
    }


def given_value(s: Symbols, expression: Any, value: Field) -> Equations:
    if ufl.as_ufl(expression).ufl_shape:
        raise ValueError(f"it should return a scalar, not an expression of shape {expression.ufl_shape}")
    return {value: expression}
