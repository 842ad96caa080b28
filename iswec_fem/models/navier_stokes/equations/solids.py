"""A body in the flow: its Brinkman penalty, its share of continuity, its drag and its loads."""

from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, Parameter, tests_for
from iswec_fem.models.navier_stokes.equations.fields import LEAST_FLUID, Equations, Fields

SMOOTH_PENALTY_CELLS = 2.0
"""The paper's half-width of a smoothed hull."""
# A smoothed hull drags where its solid fraction is under this. Beyond that, no fluid is left to hold.
_SMOOTH_WALL_BELOW = 0.999
# Of one node's momentum, the most that one cell's explicit drag may take in a step.
_MOST_SLOWING = 0.5


class Solid:
    """One body at a time, in the cells near it."""

    def __init__(self, f: Fields) -> None:
        spaces, modes = f.spaces, 3 * (f.dimension - 1)
        self.fraction = spaces.cellwise()
        self.centre, self.twist = spaces.parameter([0.0] * f.dimension), spaces.parameter([0.0] * modes)
        self.flux, self.volume = spaces.nodal(modes), spaces.nodal()
        """What a unit velocity in each rigid mode brings to each node, and the body's share of each node's volume."""


class Walls:
    """Where hulls drag the fluid. Each cell's piece of wall has an ``area``, at an ``offset`` from the centroid."""

    def __init__(self, f: Fields) -> None:
        self.area, self.curvature, self.drag = (f.spaces.cellwise() for _ in range(3))
        self.offset, self.velocity = (f.spaces.cellwise(f.dimension) for _ in range(2))

    @property
    def hold(self) -> dict[str, Any]:
        """The keywords of the Brinkman drag."""
        return {"body_velocity": self.velocity, "drag": self.drag, "offset": self.offset}


def penalty(f: Fields, solid: Solid, smooth: bool, permeability: float | None) -> Equations:
    """On entry the solid's fraction holds the hull's share of the cell or, if ``smooth``, the distance to the hull."""
    chi = solid.fraction
    if smooth:
        chi = forms.solid_indicator(solid.fraction, SMOOTH_PENALTY_CELLS * f.constants.body_cell_size)
    given = None if permeability is None else f.spaces.parameter(permeability)
    weight = forms.brinkman_weight(chi, permeability=given, density=f.density, dt=f.next_step)
    q, modes = tests_for(solid.flux), forms.rigid_modes(f.x - solid.centre)
    fluxes = [forms.solid_flux(mode, q[i], solid=solid.fraction, dx=f.midpoint) for i, mode in enumerate(modes)]
    return {
        solid.fraction: (1 - LEAST_FLUID) * (1 - weight),
        solid.flux: -sum(fluxes[1:], fluxes[0]),
        solid.volume: forms.level_set_inertia(1.0, tests_for(solid.volume), fluid=solid.fraction, dx=f.vertices),
    }


def _area_density(f: Fields, solid: Solid, walls: Walls, smooth: bool) -> Any:
    if not smooth:
        return walls.area / ufl.CellVolume(f.mesh)
    across = 2 * SMOOTH_PENALTY_CELLS * f.constants.body_cell_size
    return ufl.conditional(solid.fraction < _SMOOTH_WALL_BELOW, 1 / across, 0.0)


def no_slip(f: Fields, solid: Solid, walls: Walls, smooth: bool) -> Equations:
    modes, fluid = forms.rigid_modes(f.x + walls.offset - solid.centre), {"density": f.density, "dt": f.velocity_step}
    if smooth:
        drag = ufl.conditional(solid.fraction < _SMOOTH_WALL_BELOW, forms.smooth_drag(solid.fraction, **fluid), 0.0)
    else:
        area_density, h = _area_density(f, solid, walls, smooth), f.constants.body_cell_size
        drag = forms.no_slip_drag(area_density, viscosity=f.viscosity, cell_size=h, **fluid)
    return {walls.velocity: ufl.dot(solid.twist, ufl.as_tensor(modes)), walls.drag: drag}


def separation(f: Fields, solid: Solid, walls: Walls, smooth: bool, load: Parameter) -> Equations:
    """The drag at bends slows a cell's nodes alike, as one mass, in which buried ones count for nothing."""
    mass, drag = f.spaces.temporary(), f.spaces.temporary()
    momentum, stream, hull = (f.spaces.temporary(f.dimension) for _ in range(3))
    volume, modes = ufl.CellVolume(f.mesh), forms.rigid_modes(f.x + walls.offset - solid.centre)
    bend = {"curvature": walls.curvature, "frequency": f.constants.frequency, "cell_size": f.constants.body_cell_size}
    wanted = forms.corner_drag(_area_density(f, solid, walls, smooth), slip=stream - hull, density=f.density, **bend)
    v, held = tests_for(f.drag_acceleration), {"body_velocity": hull, "dx": f.midpoint}
    return {
        mass: forms.inertia(1.0, tests_for(mass), density=f.mass / volume, dx=f.vertices),
        momentum: forms.inertia(f.velocity, tests_for(momentum), density=f.mass / volume, dx=f.vertices),
        stream: momentum / mass,
        hull: ufl.dot(solid.twist, ufl.as_tensor(modes)),
        drag: ufl.min_value(wanted, _MOST_SLOWING * mass / (volume * f.velocity_step)),
        f.drag_acceleration: -forms.brinkman_drag(stream, v, drag=drag / mass, **held),
        load: [forms.drag_load(stream, mode, drag=drag, **held) for mode in modes],
    }


def pressure_loads(f: Fields, solid: Solid, hydrostatic: Parameter, reduced: Parameter) -> Equations:
    """Of the two parts of the pressure, in each rigid mode."""
    parts = {hydrostatic: -f.constants.gravity * f.hydrostatic_potential, reduced: f.pressure}
    modes = forms.rigid_modes(f.x - solid.centre)
    return {
        load: [forms.pressure_load(pressure, mode, solid=solid.fraction, dx=f.midpoint) for mode in modes]
        for load, pressure in parts.items()
    }


def displaced_momentum(f: Fields, solid: Solid, momentum: Parameter) -> Equations:
    """Of the fluid in the body's place, in each rigid mode."""
    displaced = {"density": f.density, "fluid": solid.fraction, "dx": f.midpoint}
    return {momentum: [forms.inertia(f.velocity, mode, **displaced) for mode in forms.rigid_modes(f.x - solid.centre)]}


def padding_weight(f: Fields, solid: Solid, padding: Field, load: Parameter) -> Equations:
    """What pads a thin plate weighs as much as the fluid that it displaces, so the plate keeps its true buoyancy."""
    gravity, modes = -f.constants.gravity * ufl.grad(f.z), forms.rigid_modes(f.x - solid.centre)
    return {load: [forms.inertia(gravity, mode, density=f.density, fluid=padding, dx=f.midpoint) for mode in modes]}


def drag_loads(f: Fields, solid: Solid, walls: Walls, velocity: Field, load: Parameter) -> Equations:
    modes = forms.rigid_modes(f.x - solid.centre)
    return {load: [forms.drag_load(velocity, mode, **walls.hold, dx=f.midpoint) for mode in modes]}
