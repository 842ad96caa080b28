"""Continuity: the pressure equation, and what the pressure then does to the velocity and to the surface."""

from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, Parameter, SymmetricMatrix, tests_for
from iswec_fem.models.navier_stokes.equations.fields import LEAST_FLUID, UNCUT_ABOVE, Equations, Fields
from iswec_fem.models.navier_stokes.equations.momentum import CFL_LIMIT, caught_up

_PLAIN_WATER_ABOVE = 0.999


def _pushed(f: Fields, velocity: Any, pressure: Any, dt: Any, gravity: Any) -> Any:
    return forms.projected_velocity(velocity, pressure, eta=f.elevation, density=f.density, gravity=gravity, dt=dt)


def _force(f: Fields, pressure: Field, gravity: Any) -> ufl.Form:
    driving = {"eta": f.elevation, "gravity": gravity}
    return -forms.pressure_and_gravity(pressure, tests_for(f.force), **driving, **f.mixture, dx=f.midpoint)


def _outflow(f: Fields, velocity: Any, q: ufl.Argument) -> ufl.Form:
    """The volume that the fluid takes from each node in a second."""
    within = forms.fluid_flux(velocity, q, fluid=f.fluid_fraction, dx=f.midpoint)
    return within + forms.boundary_flux(f.inflow, q, ds=f.vertices_of("inlet"))


def _laplacian(f: Fields) -> ufl.Form:
    p = ufl.TrialFunction(f.pressure.ufl_function_space())
    return forms.pressure_laplacian(p, tests_for(f.pressure), **f.mixture, dx=f.midpoint)


def pressure_equation(f: Fields, change: Field, matrix: SymmetricMatrix, inflow: Field) -> Equations:
    """``velocity_step * matrix @ pressure = inflow``, but for the bodies. The cells take the predicted ``change``."""
    no_pressure = f.spaces.parameter(0.0)
    falling = _pushed(f, f.cell_velocity, no_pressure, f.velocity_step, f.constants.gravity)
    return {
        f.cell_velocity: caught_up(f)[f.cell_velocity] + change,
        matrix: _laplacian(f),
        inflow: -_outflow(f, falling, tests_for(inflow)),
    }


def discrete_wave(f: Fields, potential: Field, current: Parameter, summed: Field, outflow: Field) -> Equations:
    """What the cells make of a potential flow: its velocity ``summed`` round each node, and its ``outflow``."""
    return {
        summed: forms.inertia(ufl.grad(potential), tests_for(summed), density=1.0, dx=f.midpoint),
        outflow: _outflow(f, ufl.grad(potential) + current, tests_for(outflow)),
    }


def discrete_waves_errors(f: Fields, velocity: Field, summed: Field, outflow: Field) -> Equations:
    in_water = ufl.conditional(f.level_set < 0, 1.0, 0.0)
    return {
        f.incident_velocity_error: in_water * (summed / f.node_volume - velocity),
        f.incident_outflow_error: in_water * outflow,
    }


def projection(f: Fields, transport: Field, crossing_rate: Parameter, acceleration_norm: Parameter) -> Equations:
    """Each cell takes its own push, which makes its velocity free of divergence.

    That velocity moves the surface. ``acceleration_norm`` is the integral of mass times acceleration squared.
    """
    gravity, velocity, limiter = f.constants.gravity, f.cell_velocity, f.spaces.temporary()
    acceleration = _pushed(f, ufl.zero(f.dimension), f.pressure, 1.0, gravity)
    moving = {"velocity": limiter * velocity, "dt": f.next_step, "fluid": f.fluid_fraction}
    in_water = ufl.And(f.water_fraction > 0.5, f.fluid_fraction > 0.5)
    return {
        f.force: _force(f, f.pressure, gravity),
        acceleration_norm: forms.inertia(acceleration, acceleration, **f.mixture, dx=f.midpoint),
        f.cell_velocity: velocity + f.velocity_step * acceleration,
        limiter: forms.courant_limiter(velocity, f.mesh, dt=f.next_step, limit=CFL_LIMIT),
        transport: -forms.level_set_advection(f.level_set, tests_for(transport), **moving, dx=f.dx),
        crossing_rate: ufl.conditional(in_water, forms.crossing_rate(velocity, f.mesh), 0.0),
    }


def correction(f: Fields, transport: Field, water_speed: Parameter) -> Equations:
    fluid_volume = ufl.max_value(f.nodal_fluid_fraction, LEAST_FLUID) * f.node_volume
    in_water = ufl.And(f.level_set < 0, f.nodal_fluid_fraction > 0.5)
    return {
        f.earlier_velocity: f.velocity,
        f.pressure_acceleration: f.force / f.mass,
        f.velocity: f.predicted_velocity + f.velocity_step * f.pressure_acceleration,
        f.level_set_change: f.next_step * transport / fluid_volume,
        water_speed: ufl.conditional(in_water, ufl.sqrt(ufl.inner(f.velocity, f.velocity)), 0.0),
    }


def impulse_equation(f: Fields, matrix: SymmetricMatrix, inflow: Field) -> Equations:
    """``matrix @ impulse = inflow`` gives the impulse of pressure that makes the velocity free of divergence."""
    return {matrix: _laplacian(f), inflow: -_outflow(f, f.cell_velocity, tests_for(inflow))}


def impulse_on_cells(f: Fields, impulse: Field) -> Equations:
    pushed = _pushed(f, f.cell_velocity, impulse, 1.0, 0.0)
    return {f.force: _force(f, impulse, 0.0), f.cell_velocity: pushed}


def vented_air(f: Fields, air: Field) -> Equations:
    """The volume of plain air at a node: clear of the solids, and fading out towards the blended layer."""
    dry = forms.smoothed_heaviside(f.level_set - 2 * f.constants.half_width, f.constants.half_width)
    return {
        air: ufl.conditional(f.nodal_fluid_fraction > UNCUT_ABOVE, ufl.max_value(dry - 1e-9, 0.0), 0.0) * f.node_volume
    }


def vorticity(f: Fields, size: Field) -> Equations:
    """In plain water."""
    curl, counted = ufl.curl(f.velocity), ufl.And(f.water_fraction > _PLAIN_WATER_ABOVE, f.fluid_fraction > 0.5)
    return {size: ufl.conditional(counted, ufl.sqrt(ufl.inner(curl, curl)), 0.0)}
