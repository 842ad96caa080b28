"""Continuity: the pressure equation, and what the pressure then does to the velocity and to the surface."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, Parameter, SymmetricMatrix, tests_for
from iswec_fem.models.navier_stokes.equations.fields import (
    FULL_ABOVE,
    LEAST_FLUID,
    Forcing,
    Materials,
    Pressure,
    Surface,
    Velocity,
)
from iswec_fem.models.navier_stokes.equations.momentum import CFL_LIMIT, matched_to_nodes
from iswec_fem.models.navier_stokes.equations.own_terms import OwnForm
from iswec_fem.models.navier_stokes.equations.symbols import Equations, Symbols


def _pushed(materials: Materials, velocity: Any, pressure: Any, dt: Any, gravity: Any) -> Any:
    driving = {"eta": materials.elevation, "gravity": gravity}
    return forms.projected_velocity(velocity, pressure, **driving, density=materials.density, dt=dt)


def _yielding(materials: Materials, velocity: Velocity) -> dict[str, Any]:
    """The keywords that weight a term by the fluid that a push moves."""
    return {"density": materials.density, "fluid": materials.fluid_fraction * velocity.mobility}


def _force(s: Symbols, materials: Materials, velocity: Velocity, push: Field, gravity: Any, force: Field) -> ufl.Form:
    driving = {"eta": materials.elevation, "gravity": gravity} | _yielding(materials, velocity)
    return -forms.pressure_and_gravity(push, tests_for(force), **driving, dx=s.midpoint)


def _outflow(s: Symbols, materials: Materials, forcing: Forcing, flow: Any, q: ufl.Argument) -> ufl.Form:
    """The volume that the fluid takes from each node in a second."""
    within = forms.fluid_flux(flow, q, fluid=materials.fluid_fraction, dx=s.midpoint)
    return within + forms.boundary_flux(forcing.inflow, q, ds=s.vertices_of("inlet"))


def _laplacian(s: Symbols, materials: Materials, velocity: Velocity, q: ufl.Argument) -> ufl.Form:
    p = ufl.TrialFunction(q.ufl_function_space())
    return forms.pressure_laplacian(p, q, **_yielding(materials, velocity), dx=s.midpoint)


def implicit_drags(
    s: Symbols, materials: Materials, velocity: Velocity, drags: Sequence[OwnForm], change: Field, force: Field
) -> Equations:
    """One step of Newton's method for each cell's own velocity, which the pressure then completes.

    The Jacobian's greatest row sum stands for it. That is stable, and leaves a steady flow exact.
    """
    u, residual, slowing, *columns = (s.spaces.temporary(s.dimension) for _ in range(3 + s.dimension))
    mass, dt = s.spaces.temporary(), s.velocity_step

    def in_cells(along: Any = None) -> ufl.Form:
        parts = [ufl.replace(own.at(u, along), {tests_for(force): tests_for(u)}) for own in drags]
        return sum(parts[1:], parts[0])

    def on_nodes(acceleration: Any, dx: ufl.Measure) -> ufl.Form:
        return forms.inertia(acceleration, tests_for(force), **materials.mixture, dx=dx)

    rows = [sum(abs(column[i]) for column in columns) for i in range(s.dimension)]
    predicted = matched_to_nodes(s, materials, velocity)[velocity.cellwise] + change
    # A cell's middle does not see its nodes zigzag, so that part is slowed at the nodes themselves.
    nodes_part = (1 - velocity.mobility) / dt * (predicted - velocity.cellwise)
    return {
        # Just off rest, where a speed has no derivative.
        u: predicted + ufl.as_vector([1e-100] * s.dimension),
        residual: in_cells(),
        **{column: in_cells(ufl.unit_vector(axis, s.dimension)) for axis, column in enumerate(columns)},
        mass: forms.inertia(1.0, tests_for(mass), **materials.mixture, dx=s.midpoint),
        velocity.mobility: mass / (mass + dt * reduce(ufl.max_value, rows)),
        slowing: velocity.mobility * residual / mass,
        force: -on_nodes(slowing - nodes_part, s.midpoint) - on_nodes(nodes_part, s.vertices),
        velocity.cellwise: velocity.cellwise - dt * slowing,
    }


def pressure_equation(
    s: Symbols,
    materials: Materials,
    velocity: Velocity,
    forcing: Forcing,
    change: Field,
    matrix: SymmetricMatrix,
    inflow: Field,
) -> Equations:
    """``velocity_step * matrix @ pressure = inflow``, but for the bodies. The cells take the predicted ``change``."""
    no_pressure, dt = s.spaces.parameter(0.0), s.velocity_step * velocity.mobility
    falling = _pushed(materials, velocity.cellwise, no_pressure, dt, s.constants.gravity)
    return {
        velocity.cellwise: matched_to_nodes(s, materials, velocity)[velocity.cellwise] + change,
        matrix: _laplacian(s, materials, velocity, tests_for(inflow)),
        inflow: -_outflow(s, materials, forcing, falling, tests_for(inflow)),
    }


def projection(
    s: Symbols,
    surface: Surface,
    materials: Materials,
    velocity: Velocity,
    pressure: Pressure,
    force: Field,
    transport: Field,
    crossing_rate: Parameter,
    acceleration_norm: Parameter,
) -> Equations:
    """Each cell takes its own push, which makes its velocity free of divergence.

    That velocity moves the surface. ``acceleration_norm`` is the integral of mass times acceleration squared.
    """
    gravity, cellwise, limiter = s.constants.gravity, velocity.cellwise, s.spaces.temporary()
    acceleration = _pushed(materials, ufl.zero(s.dimension), pressure.reduced, velocity.mobility, gravity)
    moving = {"velocity": limiter * cellwise, "dt": s.next_step, "fluid": materials.fluid_fraction}
    in_water = ufl.And(materials.water_fraction > 0.5, materials.fluid_fraction > 0.5)
    return {
        force: _force(s, materials, velocity, pressure.reduced, gravity, force),
        acceleration_norm: forms.inertia(acceleration, acceleration, **materials.mixture, dx=s.midpoint),
        velocity.cellwise: cellwise + s.velocity_step * acceleration,
        limiter: forms.courant_limiter(cellwise, s.mesh, dt=s.next_step, limit=CFL_LIMIT),
        transport: -forms.level_set_advection(surface.level_set, tests_for(transport), **moving, dx=s.dx),
        crossing_rate: ufl.conditional(in_water, forms.crossing_rate(cellwise, s.mesh), 0.0),
    }


def correction(
    s: Symbols,
    surface: Surface,
    materials: Materials,
    velocity: Velocity,
    force: Field,
    transport: Field,
    water_speed: Parameter,
) -> Equations:
    fluid_volume = ufl.max_value(materials.nodal_fluid_fraction, LEAST_FLUID) * s.node_volume
    in_water = ufl.And(surface.level_set < 0, materials.nodal_fluid_fraction > 0.5)
    return {
        velocity.earlier: velocity.nodal,
        velocity.pressure_acceleration: materials.exposed * force / velocity.mass,
        velocity.nodal: velocity.predicted + s.velocity_step * velocity.pressure_acceleration,
        surface.change: s.next_step * transport / fluid_volume,
        water_speed: ufl.conditional(in_water, ufl.sqrt(ufl.inner(velocity.nodal, velocity.nodal)), 0.0),
    }


def impulse_equation(
    s: Symbols, materials: Materials, velocity: Velocity, forcing: Forcing, matrix: SymmetricMatrix, inflow: Field
) -> Equations:
    """``matrix @ impulse = inflow`` gives the impulse of pressure that makes the velocity free of divergence."""
    return {
        matrix: _laplacian(s, materials, velocity, tests_for(inflow)),
        inflow: -_outflow(s, materials, forcing, velocity.cellwise, tests_for(inflow)),
    }


def impulse_on_cells(s: Symbols, materials: Materials, velocity: Velocity, impulse: Field, force: Field) -> Equations:
    pushed = _pushed(materials, velocity.cellwise, impulse, velocity.mobility, 0.0)
    return {force: _force(s, materials, velocity, impulse, 0.0, force), velocity.cellwise: pushed}


def vented_air(s: Symbols, surface: Surface, materials: Materials, air: Field) -> Equations:
    """The volume of plain air at a node: clear of the solids, and fading out towards the blended layer."""
    dry = forms.smoothed_heaviside(surface.level_set - 2 * s.half_width, s.half_width)
    return {
        air: ufl.conditional(materials.nodal_fluid_fraction > FULL_ABOVE, ufl.max_value(dry - 1e-9, 0.0), 0.0)
        * s.node_volume
    }


def vorticity(s: Symbols, materials: Materials, velocity: Velocity, size: Field) -> Equations:
    """In plain water."""
    curl = ufl.curl(velocity.nodal)
    counted = ufl.And(materials.water_fraction > FULL_ABOVE, materials.fluid_fraction > 0.5)
    return {size: ufl.conditional(counted, ufl.sqrt(ufl.inner(curl, curl)), 0.0)}
