"""The relaxation zones, which are also the wavemaker."""

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, Parameter
from iswec_fem.models.navier_stokes.equations.fields import Forcing, Surface, Velocity
from iswec_fem.models.navier_stokes.equations.symbols import Equations, Symbols


def zone_rate(s: Symbols, forcing: Forcing, distance: Field, length: Parameter, group_velocity: Parameter) -> Equations:
    """Where zones overlap, the stronger holds."""
    rate = forms.relaxation_rate(distance, length=length, group_velocity=group_velocity)
    return {forcing.relaxation_rate: ufl.max_value(forcing.relaxation_rate, rate)}


def wavemaker(s: Symbols, forcing: Forcing, height_above_wave: Field, current: Parameter) -> Equations:
    layer = {"half_width": s.half_width, "cell_size": s.cell_size}
    return {
        forcing.target_velocity: forms.incident_velocity(forcing.incident_velocity, height_above_wave, **layer)
        + current
    }


def relaxed_level_set(s: Symbols, surface: Surface, forcing: Forcing, target: Field) -> Equations:
    return {
        surface.level_set: surface.level_set
        + forms.relaxation(surface.level_set, target, rate=forcing.relaxation_rate, dt=s.last_step)
    }


def relaxed_velocity(s: Symbols, velocity: Velocity, forcing: Forcing) -> Equations:
    held = forcing.target_velocity + forcing.velocity_defect
    return {
        velocity.nodal: velocity.nodal
        + forms.relaxation(velocity.nodal, held, rate=forcing.relaxation_rate, dt=s.velocity_step)
    }
