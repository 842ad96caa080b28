"""The open sea, whose incident wave is known: carrying that on large cells, and absorbing the rest in a matched layer.

The layer stretches each horizontal axis by ``s = 1 + rate / (forgetting + d/dt)`` for the scattered flow. To a wave
that is a complex length, so it fades without being reflected, whatever its frequency and heading. Along x, with
D = du/dx, the linear equations become

    du/dt = -(dp/dx) / density + (push - rate u),    d(push)/dt = -forgetting (push - rate u),
    D - hidden + dw/dz = 0,                          d(hidden)/dt = rate (D - hidden) - forgetting hidden.

The axes are independent, so a corner needs nothing more. The water keeps its true velocity, which is small. With the
stretch all in the second equation, u would grow as s does, and steep waves would make jets of it. The push also leaks
away, so that the layer slows a steady current: steep waves drive one, and in so small a box it would build up.
"""

from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, Parameter, tests_for
from iswec_fem.models.navier_stokes.equations.fields import FULL_ABOVE, Forcing, Materials, Surface, Velocity
from iswec_fem.models.navier_stokes.equations.symbols import Equations, Symbols

# Over the rate of forgetting. It leaves three quarters of the layer's drag on a steady current.
_LEAK = 3.0


def _incident_in_cell(s: Symbols, forcing: Forcing) -> Any:
    return forcing.incident_velocity + forms.potential_subscale(forcing.incident_velocity, s.mesh)


def potential_outflow(s: Symbols, potential: Field, outflow: Field, summed: Field) -> Equations:
    """What the cells make of a potential flow: its ``outflow``, and its velocity ``summed`` round each node."""
    return {
        outflow: forms.fluid_flux(ufl.grad(potential), tests_for(outflow), dx=s.midpoint),
        summed: forms.inertia(ufl.grad(potential), tests_for(summed), density=1.0, dx=s.midpoint),
    }


def incident_outflow(s: Symbols, forcing: Forcing, current: Parameter, outflow: Field) -> Equations:
    """That of the velocity which the zones are given."""
    q = tests_for(outflow)
    within = forms.fluid_flux(current + _incident_in_cell(s, forcing), q, dx=s.midpoint)
    return {outflow: within + forms.boundary_flux(forcing.inflow, q, ds=s.vertices_of("inlet"))}


def defects(
    s: Symbols,
    surface: Surface,
    materials: Materials,
    forcing: Forcing,
    weights: Field,
    of_potential: Field,
    of_incident: Field,
    summed: Field,
    exact: Field,
) -> Equations:
    """Only in open water under z = 0. Higher up, a short wave's potential would grow without bound.

    The ``weights`` are how far a node is out of any shadow, and the share of its defect that the potential tells.
    """
    wet = forms.smoothed_heaviside(-ufl.max_value(surface.level_set, s.z), s.half_width)
    counted = ufl.conditional(materials.nodal_fluid_fraction > FULL_ABOVE, wet, 0.0)
    exposure, share = weights
    return {
        forcing.outflow_defect: counted * (exposure * share * of_potential + (1 - share) * of_incident),
        forcing.velocity_defect: counted * exposure * (summed / s.node_volume - exact),
    }


def matched_rates(s: Symbols, rates: Field, distances: Field, length: Parameter, phase_speed: Parameter) -> Equations:
    return {rates: ufl.as_vector([forms.matched_rate(d, length=length, phase_speed=phase_speed) for d in distances])}


def matched_flow(
    s: Symbols,
    materials: Materials,
    velocity: Velocity,
    forcing: Forcing,
    rates: Field,
    current: Parameter,
    outflows: Field,
    impulse: Field,
) -> Equations:
    """The scattered water's ``outflows`` along each horizontal axis, and the ``impulse`` that slows it along them."""
    q, axes = tests_for(outflows), ufl.unit_vectors(s.dimension)[:-1]
    scattered, change = s.spaces.temporary(s.dimension), s.spaces.temporary(s.dimension)
    # By mass, since the whole of the blended layer moves as the water does.
    water = materials.water_fraction * s.constants.water_density / materials.density
    through = {"fluid": water * materials.fluid_fraction, "dx": s.midpoint}
    fluxes = [forms.fluid_flux(scattered[a] * axis, q[a], **through) for a, axis in enumerate(axes)]
    slowing = [
        forms.relaxation(scattered[a], 0.0, rate=rate, dt=s.next_step) + s.next_step * forcing.layer_push[a]
        for a, rate in enumerate(rates)
    ]
    return {
        scattered: velocity.cellwise - current - _incident_in_cell(s, forcing),
        outflows: sum(fluxes[1:], fluxes[0]),
        change: water * ufl.as_vector([*slowing, 0.0]),
        velocity.cellwise: velocity.cellwise + change,
        impulse: forms.inertia(change, tests_for(impulse), **materials.mixture, dx=s.midpoint),
    }


def matched_nodes(
    s: Symbols,
    velocity: Velocity,
    forcing: Forcing,
    rates: Field,
    forgetting: Parameter,
    outflows: Field,
    impulse: Field,
) -> Equations:
    hidden, push, slowing = forcing.hidden_divergence, forcing.layer_push, impulse / velocity.mass
    changes = [
        forms.relaxation(hidden[a], outflows[a] / s.node_volume, rate=rate, dt=s.next_step)
        for a, rate in enumerate(rates)
    ]
    return {
        hidden: (1 - forgetting * s.next_step) * hidden + ufl.as_vector(changes),
        push: (1 - _LEAK * forgetting * s.next_step) * push
        - forgetting * ufl.as_vector([slowing[a] for a in range(len(rates))]),
        velocity.nodal: velocity.nodal + slowing,
    }
