"""A body in the flow: its Brinkman penalty, its share of continuity, its drag and its loads."""

from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, Parameter, tests_for
from iswec_fem.models.navier_stokes.equations.fields import (
    FULL_ABOVE,
    LEAST_FLUID,
    Group,
    Materials,
    Pressure,
    Sources,
    Velocity,
)
from iswec_fem.models.navier_stokes.equations.symbols import Equations, Symbols

SMOOTH_PENALTY_CELLS = 2.0
"""The paper's half-width of a smoothed hull."""
# Of one node's momentum, the most that one cell's explicit drag may take in a step.
_MOST_SLOWING = 0.5


class Solid(Group):
    """One body at a time, in the cells near it."""

    def __init__(self, s: Symbols) -> None:
        spaces, modes = s.spaces, 3 * (s.dimension - 1)
        self.fraction = spaces.cellwise()
        self.centre, self.twist = spaces.parameter([0.0] * s.dimension), spaces.parameter([0.0] * modes)
        self.cell_size, self.distance = spaces.parameter(1.0), spaces.nodal()
        self.frequency = spaces.parameter(1.0)
        """Angular, of the stream that swings past it."""
        self.flux, self.volume = spaces.nodal(modes), spaces.nodal()
        """What a unit velocity in each rigid mode brings to each node, and the body's share of each node's volume."""


class Walls(Group):
    """Where hulls drag the fluid. Each cell's piece of wall has an ``area``, at an ``offset`` from the centroid."""

    def __init__(self, s: Symbols) -> None:
        self.area, self.curvature, self.drag = (s.spaces.cellwise() for _ in range(3))
        self.offset, self.velocity = (s.spaces.cellwise(s.dimension) for _ in range(2))

    @property
    def hold(self) -> dict[str, Any]:
        """The keywords of the Brinkman drag."""
        return {"body_velocity": self.velocity, "drag": self.drag, "offset": self.offset}


def penalty(s: Symbols, materials: Materials, solid: Solid, smooth: bool, permeability: float | None) -> Equations:
    """On entry the solid's fraction holds the hull's share of the cell or, if ``smooth``, the distance to the hull."""
    chi = solid.fraction
    if smooth:
        chi = forms.solid_indicator(solid.fraction, SMOOTH_PENALTY_CELLS * solid.cell_size)
    given = None if permeability is None else s.spaces.parameter(permeability)
    weight = forms.brinkman_weight(chi, permeability=given, density=materials.density, dt=s.next_step)
    q, modes = tests_for(solid.flux), forms.rigid_modes(s.x - solid.centre)
    fluxes = [forms.solid_flux(mode, q[i], solid=solid.fraction, dx=s.midpoint) for i, mode in enumerate(modes)]
    return {
        solid.fraction: (1 - LEAST_FLUID) * (1 - weight),
        solid.flux: -sum(fluxes[1:], fluxes[0]),
        solid.volume: forms.level_set_inertia(1.0, tests_for(solid.volume), fluid=solid.fraction, dx=s.vertices),
    }


def _area_density(s: Symbols, solid: Solid, walls: Walls, smooth: bool) -> Any:
    if not smooth:
        return walls.area / ufl.CellVolume(s.mesh)
    across = 2 * SMOOTH_PENALTY_CELLS * solid.cell_size
    return ufl.conditional(solid.fraction < FULL_ABOVE, 1 / across, 0.0)


def no_slip(s: Symbols, materials: Materials, solid: Solid, walls: Walls, smooth: bool) -> Equations:
    modes = forms.rigid_modes(s.x + walls.offset - solid.centre)
    fluid = {"density": materials.density, "dt": s.velocity_step}
    if smooth:
        drag = ufl.conditional(solid.fraction < FULL_ABOVE, forms.smooth_drag(solid.fraction, **fluid), 0.0)
    else:
        area_density, h = _area_density(s, solid, walls, smooth), solid.cell_size
        drag = forms.no_slip_drag(area_density, viscosity=materials.viscosity, cell_size=h, **fluid)
    return {walls.velocity: ufl.dot(solid.twist, ufl.as_tensor(modes)), walls.drag: drag}


def slipping(
    s: Symbols,
    materials: Materials,
    velocity: Velocity,
    sources: Sources,
    solid: Solid,
    walls: Walls,
    smooth: bool,
    load: Parameter | None,
) -> Equations:
    """What the stream past a hull adds to continuity and, if there is a ``load`` to take it, the wall's stress.

    That slows a cell's nodes alike, as one mass, in which buried ones count for nothing.
    """
    mass, drag = s.spaces.temporary(), s.spaces.temporary()
    momentum, stream, hull = (s.spaces.temporary(s.dimension) for _ in range(3))
    volume, modes = ufl.CellVolume(s.mesh), forms.rigid_modes(s.x + walls.offset - solid.centre)
    area, held = _area_density(s, solid, walls, smooth), {"body_velocity": hull, "dx": s.midpoint}
    moving = {"wall": area * ufl.grad(solid.distance), "dt": s.next_step / 2, "fluid": materials.fluid_fraction}
    found = {
        mass: forms.inertia(1.0, tests_for(mass), density=velocity.mass / volume, dx=s.vertices),
        momentum: forms.inertia(velocity.nodal, tests_for(momentum), density=velocity.mass / volume, dx=s.vertices),
        stream: momentum / mass,
        hull: ufl.dot(solid.twist, ufl.as_tensor(modes)),
        sources.inflow: -forms.swept_flux(stream, tests_for(sources.inflow), **moving, **held),
    }
    if load is None:
        return found
    past = {"slip": stream - hull, "density": materials.density, "frequency": solid.frequency}
    wanted = forms.skin_friction(area, **past, viscosity=materials.viscosity, cell_size=solid.cell_size)
    wanted += forms.corner_drag(area, **past, curvature=walls.curvature, cell_size=solid.cell_size)
    v = tests_for(sources.drag_acceleration)
    return found | {
        drag: ufl.min_value(wanted, _MOST_SLOWING * mass / (volume * s.velocity_step)),
        sources.drag_acceleration: -forms.brinkman_drag(stream, v, drag=drag / mass, **held),
        load: [forms.drag_load(stream, mode, drag=drag, **held) for mode in modes],
    }


def pressure_loads(
    s: Symbols, materials: Materials, pressure: Pressure, solid: Solid, hydrostatic: Parameter, reduced: Parameter
) -> Equations:
    """Of the two parts of the pressure, in each rigid mode."""
    parts = {hydrostatic: -s.constants.gravity * materials.hydrostatic_potential, reduced: pressure.reduced}
    modes = forms.rigid_modes(s.x - solid.centre)
    return {
        load: [forms.pressure_load(part, mode, solid=solid.fraction, dx=s.midpoint) for mode in modes]
        for load, part in parts.items()
    }


def displaced_momentum(
    s: Symbols, materials: Materials, velocity: Velocity, solid: Solid, momentum: Parameter
) -> Equations:
    """Of the fluid in the body's place, in each rigid mode."""
    displaced = {"density": materials.density, "fluid": solid.fraction, "dx": s.midpoint}
    return {
        momentum: [forms.inertia(velocity.nodal, mode, **displaced) for mode in forms.rigid_modes(s.x - solid.centre)]
    }


def padding_weight(s: Symbols, materials: Materials, solid: Solid, padding: Field, load: Parameter) -> Equations:
    """What pads a thin plate weighs as much as the fluid that it displaces, so the plate keeps its true buoyancy."""
    gravity, modes = -s.constants.gravity * ufl.grad(s.z), forms.rigid_modes(s.x - solid.centre)
    return {
        load: [forms.inertia(gravity, mode, density=materials.density, fluid=padding, dx=s.midpoint) for mode in modes]
    }


def drag_loads(s: Symbols, velocity: Velocity, solid: Solid, walls: Walls, load: Parameter) -> Equations:
    modes = forms.rigid_modes(s.x - solid.centre)
    return {load: [forms.drag_load(velocity.predicted, mode, **walls.hold, dx=s.midpoint) for mode in modes]}
