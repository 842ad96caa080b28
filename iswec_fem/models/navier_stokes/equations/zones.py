"""The relaxation zones, which are also the wavemaker."""

import ufl

import iswec_forms as forms
from iswec_fem.compiler.spaces import Field, Parameter
from iswec_fem.models.navier_stokes.equations.fields import Equations, Fields


def zone_rate(f: Fields, distance: Field, length: Parameter, group_velocity: Parameter) -> Equations:
    """Where zones overlap, the stronger holds."""
    rate = forms.relaxation_rate(distance, length=length, group_velocity=group_velocity)
    return {f.relaxation_rate: ufl.max_value(f.relaxation_rate, rate)}


def wavemaker(f: Fields, target: Field, height_above_wave: Field, current: Parameter) -> Equations:
    """On entry the ``target`` holds the velocity of the incident wave."""
    layer = {"half_width": f.constants.half_width, "cell_size": f.constants.cell_size}
    return {target: forms.incident_velocity(target, height_above_wave, **layer) + current}


def relaxed_level_set(f: Fields, target: Field) -> Equations:
    return {f.level_set: f.level_set + forms.relaxation(f.level_set, target, rate=f.relaxation_rate, dt=f.last_step)}


def relaxed_velocity(f: Fields, target: Field) -> Equations:
    held = target + f.incident_velocity_error
    return {f.velocity: f.velocity + forms.relaxation(f.velocity, held, rate=f.relaxation_rate, dt=f.velocity_step)}
