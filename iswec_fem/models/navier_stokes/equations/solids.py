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
        self.frequency, self.breadth = spaces.parameter(1.0), spaces.parameter(1.0)
        """The angular frequency of the stream that swings past it, and what it shows to that stream."""
        self.flux, self.volume = spaces.nodal(modes), spaces.nodal()
        """What a unit velocity in each rigid mode brings to each node, and the body's share of each node's volume."""


class Walls(Group):
    """Where hulls drag the fluid. Each cell's piece of wall has an ``area``, at an ``offset`` from the centroid."""

    def __init__(self, s: Symbols) -> None:
        self.area, self.drag, self.mass = (s.spaces.cellwise() for _ in range(3))
        self.offset, self.velocity, self.slip = (s.spaces.cellwise(s.dimension) for _ in range(3))
        self.curvature = s.spaces.cellwise()
        """Along the slip."""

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
    s: Symbols, materials: Materials, velocity: Velocity, sources: Sources, solid: Solid, walls: Walls, smooth: bool
) -> Equations:
    """The stream past a hull, and what it adds to continuity. It is the mean of a cell's nodes, by their masses."""
    momentum, mass = s.spaces.temporary(s.dimension), {"density": velocity.mass / ufl.CellVolume(s.mesh)}
    wall, q = _area_density(s, solid, walls, smooth) * ufl.grad(solid.distance), tests_for(sources.inflow)
    moving = {"body_velocity": walls.velocity, "wall": wall, "dt": s.next_step / 2, "fluid": materials.fluid_fraction}
    return {
        walls.mass: forms.inertia(1.0, tests_for(walls.mass), **mass, dx=s.vertices),
        momentum: forms.inertia(velocity.nodal, tests_for(momentum), **mass, dx=s.vertices),
        walls.velocity: ufl.dot(solid.twist, ufl.as_tensor(forms.rigid_modes(s.x + walls.offset - solid.centre))),
        walls.slip: momentum / walls.mass - walls.velocity,
        sources.inflow: -forms.swept_flux(walls.velocity + walls.slip, q, **moving, dx=s.midpoint),
    }


def wall_law(
    s: Symbols, materials: Materials, sources: Sources, solid: Solid, walls: Walls, smooth: bool, load: Parameter
) -> Equations:
    """Its stress slows a cell's nodes alike, as one mass, in which buried ones count for nothing."""
    drag, area, stream = s.spaces.temporary(), _area_density(s, solid, walls, smooth), walls.velocity + walls.slip
    # However long the stroke is, a boundary layer starts at the hull, and a shear layer rolls up within its breadth.
    frequency = ufl.max_value(solid.frequency, ufl.sqrt(ufl.inner(walls.slip, walls.slip)) / solid.breadth)
    past = {"slip": walls.slip, "density": materials.density, "frequency": frequency}
    wanted = forms.skin_friction(area, **past, viscosity=materials.viscosity, cell_size=solid.cell_size)
    wanted += forms.corner_drag(area, **past, curvature=walls.curvature, cell_size=solid.cell_size)
    v, held = tests_for(sources.drag_acceleration), {"body_velocity": walls.velocity, "dx": s.midpoint}
    modes = forms.rigid_modes(s.x + walls.offset - solid.centre)
    return {
        drag: ufl.min_value(wanted, _MOST_SLOWING * walls.mass / (ufl.CellVolume(s.mesh) * s.velocity_step)),
        sources.drag_acceleration: -forms.brinkman_drag(stream, v, drag=drag / walls.mass, **held),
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
