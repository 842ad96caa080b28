"""Relaxation zones and matched layers, which make and absorb waves."""

import ufl

from iswec_forms._terms import term
from iswec_forms._types import Expr

# The peak rate of relaxation, times the time that wave energy takes to cross the zone. A stronger zone reflects more.
_ZONE_STRENGTH = 25.0
# A wave fades by e to this power in crossing a matched layer once, and one twice as fast by half that power.
_LAYER_STRENGTH = 4.0


@term
def relaxation_rate(distance: Expr, *, length: Expr, group_velocity: Expr) -> Expr:
    """In 1/s, at a ``distance`` from the boundary behind a zone of this ``length``."""
    return _ZONE_STRENGTH * group_velocity / length * ufl.max_value(1 - distance / length, 0.0) ** 3


@term
def relaxation(value: Expr, target: Expr, *, rate: Expr, dt: Expr) -> Expr:
    """The change over a step by ``d value / dt = rate (target - value)``. It is exact, so steps of any length agree."""
    return (1 - ufl.exp(-rate * dt)) * (target - value)


@term
def incident_velocity(water_velocity: Expr, phi: Expr, *, half_width: Expr, cell_size: Expr) -> Expr:
    """The wavemaker's target. The wave's velocity fills the blended layer, and fades within a cell to still air."""
    return ufl.max_value(0.0, ufl.min_value(1.0, 1 - (phi - half_width) / cell_size)) * water_velocity


@term
def matched_rate(distance: Expr, *, length: Expr, phase_speed: Expr) -> Expr:
    """In 1/s, at a ``distance`` from the boundary behind a matched layer of this ``length``."""
    return 3 * _LAYER_STRENGTH * phase_speed / length * ufl.max_value(1 - distance / length, 0.0) ** 2
