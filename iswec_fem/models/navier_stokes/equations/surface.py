"""The level set, the materials that follow from it, and surface tension."""

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, tests_for
from iswec_fem.models.navier_stokes.equations.fields import Materials, Sources, Surface, Velocity
from iswec_fem.models.navier_stokes.equations.symbols import Equations, Symbols


def node_volumes(s: Symbols) -> Equations:
    return {s.node_volume: forms.level_set_inertia(1.0, tests_for(s.node_volume), dx=s.vertices)}


def water_fraction(
    s: Symbols, surface: Surface, materials: Materials, velocity: Velocity, sources: Sources
) -> Equations:
    """Water that fills a cell moves with the mean velocity of its corners, weighted by the masses that they had."""
    before, gain, mass = materials.earlier_water_fraction, s.spaces.temporary(), s.spaces.temporary()
    momentum, q = s.spaces.temporary(s.dimension), tests_for(sources.water)
    lumped = {"fluid": materials.fluid_fraction, "dx": s.vertices}
    jump = s.constants.water_density - s.constants.air_density
    faster = ufl.conditional(mass > 0, 1 / mass, 0.0) * momentum - velocity.nodal
    return {
        materials.water_fraction: forms.cell_water_fraction(surface.level_set, s.half_width),
        gain: ufl.max_value(materials.water_fraction - before, 0.0),
        mass: forms.inertia(1.0, tests_for(mass), density=velocity.mass, dx=s.vertices),
        momentum: forms.inertia(velocity.nodal, tests_for(momentum), density=velocity.mass, dx=s.vertices),
        sources.water: forms.level_set_inertia(gain, q, **lumped),
        sources.unadvected_water: forms.level_set_inertia(materials.water_fraction - before, q, **lumped),
        sources.momentum: forms.inertia(faster, tests_for(sources.momentum), density=jump * gain, **lumped),
    }


def hydrostatics(s: Symbols, surface: Surface, materials: Materials) -> Equations:
    return {
        materials.hydrostatic_potential: forms.hydrostatic_potential(surface.level_set, **s.layer),
        materials.elevation: s.z - surface.level_set,
    }


def summed_slope(s: Symbols, surface: Surface, slope: Field) -> Equations:
    """Its direction is the surface's normal at each node."""
    return {slope: ufl.inner(ufl.grad(surface.level_set), tests_for(slope)) * s.midpoint}


def mean_slope_and_profile(s: Symbols, surface: Surface, slope: Field, profile: Field) -> Equations:
    return {slope: slope / s.node_volume, profile: forms.capillary_profile(surface.level_set, **s.layer)}


def summed_curvature(s: Symbols, slope: Field, curvature: Field) -> Equations:
    return {curvature: forms.surface_curvature(slope, tests_for(curvature), dx=s.dx)}


def capillary_push(
    s: Symbols, materials: Materials, velocity: Velocity, curvature: Field, profile: Field, force: Field
) -> Equations:
    """Surface tension acts on each cell's own velocity, as the pressure does, so that the two can balance."""

    def tension(target: ufl.Coefficient) -> ufl.Form:
        bent = {"curvature": curvature, "coefficient": s.constants.surface_tension}
        return forms.surface_tension(profile, tests_for(target), **bent, fluid=materials.fluid_fraction, dx=s.midpoint)

    pull, mass = s.spaces.temporary(s.dimension), s.spaces.temporary()
    return {
        force: -tension(force),
        pull: -tension(pull),
        mass: forms.inertia(1.0, tests_for(mass), **materials.mixture, dx=s.midpoint),
        velocity.cellwise: velocity.cellwise + s.velocity_step * pull / mass,
    }
