"""The level set, the materials that follow from it, and surface tension."""

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, tests_for
from iswec_fem.models.navier_stokes.equations.fields import Equations, Fields


def node_volumes(f: Fields) -> Equations:
    return {f.node_volume: forms.level_set_inertia(1.0, tests_for(f.node_volume), dx=f.vertices)}


def water_fraction(f: Fields) -> Equations:
    """Water that fills a cell moves with the mean velocity of its corners, weighted by the masses that they had."""
    before, gain, mass = (f.spaces.temporary() for _ in range(3))
    momentum, q = f.spaces.temporary(f.dimension), tests_for(f.gained_water)
    lumped = {"fluid": f.fluid_fraction, "dx": f.vertices}
    jump = f.constants.water_density - f.constants.air_density
    faster = ufl.conditional(mass > 0, 1 / mass, 0.0) * momentum - f.velocity
    return {
        before: f.water_fraction,
        f.water_fraction: forms.cell_water_fraction(f.level_set, f.constants.half_width),
        gain: ufl.max_value(f.water_fraction - before, 0.0),
        mass: forms.inertia(1.0, tests_for(mass), density=f.mass, dx=f.vertices),
        momentum: forms.inertia(f.velocity, tests_for(momentum), density=f.mass, dx=f.vertices),
        f.gained_water: forms.level_set_inertia(gain, q, **lumped),
        f.unadvected_water: forms.level_set_inertia(f.water_fraction - before, q, **lumped),
        f.gained_momentum: forms.inertia(faster, tests_for(f.gained_momentum), density=jump * gain, **lumped),
    }


def hydrostatics(f: Fields) -> Equations:
    return {
        f.hydrostatic_potential: forms.hydrostatic_potential(f.level_set, **f.layer),
        f.elevation: f.z - f.level_set,
    }


def summed_slope(f: Fields, slope: Field) -> Equations:
    """Its direction is the surface's normal at each node."""
    return {slope: ufl.inner(ufl.grad(f.level_set), tests_for(slope)) * f.midpoint}


def mean_slope_and_profile(f: Fields, slope: Field, profile: Field) -> Equations:
    return {slope: slope / f.node_volume, profile: forms.capillary_profile(f.level_set, **f.layer)}


def summed_curvature(f: Fields, slope: Field, curvature: Field) -> Equations:
    return {curvature: forms.surface_curvature(slope, tests_for(curvature), dx=f.dx)}


def capillary_push(f: Fields, curvature: Field, profile: Field, force: Field) -> Equations:
    """Surface tension acts on each cell's own velocity, as the pressure does, so that the two can balance."""

    def tension(target: ufl.Coefficient) -> ufl.Form:
        bent = {"curvature": curvature, "coefficient": f.constants.surface_tension}
        return forms.surface_tension(profile, tests_for(target), **bent, fluid=f.fluid_fraction, dx=f.midpoint)

    pull, mass = f.spaces.temporary(f.dimension), f.spaces.temporary()
    return {
        force: -tension(force),
        pull: -tension(pull),
        mass: forms.inertia(1.0, tests_for(mass), **f.mixture, dx=f.midpoint),
        f.cell_velocity: f.cell_velocity + f.velocity_step * pull / mass,
    }
