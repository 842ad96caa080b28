"""What the linear model refuses, and when a run has left the range in which it holds."""

import math
from collections.abc import Sequence

import numpy as np

from iswec_fem.case.paddles import Paddle
from iswec_fem.device.bodies.dynamics import Dynamics
from iswec_fem.device.bodies.motion import COORDINATES
from iswec_fem.errors import refuse
from iswec_fem.models.interface import Physics
from iswec_fem.problem.problem import Problem

_MOST_TILT_DEG = 20
# Of the waves' group velocity.
_MOST_SPEED = 0.2
_REMEDY = "check it with the flow model."


def refuse_what_it_lacks(problem: Problem, physics: Physics) -> None:
    case, place = problem.case, problem.place

    def lacks(condition: object, key: str, what: str, remedy: str = "") -> None:
        refuse(
            condition, key, f"the linear model cannot represent {what}; {remedy and f'{remedy}, or '}use the flow model"
        )

    for name in ("terms", "extra_momentum_terms", "tracers", "wave", "initial_velocity"):
        lacks(getattr(physics, name), name, "a function of your own for the water")
    lacks(case.current, "current", "a channel with no surface")
    lacks(case.tank and case.tank.motion, "tank.motion", "a tank that moves")
    lacks(case.initial_water, "initial_water", "water that is released in a closed tank")
    lacks(place.floor, "tank.floor", "a floor that is not level")
    lacks(case.mesh.file, "mesh.file", "a tank of another shape")
    lacks(isinstance(case.waves, Paddle), "waves.type", "a paddle", "give the waves that it makes")
    lacks(case.fluid.surface_tension, "fluid.surface_tension", "surface tension")
    lacks(case.output.hull_pressure, "output.hull_pressure", "the pressure all over a hull", "give pressure_probes")
    if case.tank and case.tank.width and not all(hull.spans_tank for hull in problem.hulls):
        is_open = case.tank.side_zone and not any(hull.spans_tank for hull in problem.hulls)
        lacks(not is_open, "tank.width", "side walls", "put the device in [open_sea]")
    lacks(case.tank and 0 in place.end_zones, "tank", "an end wall that reflects", "give both ends a zone")
    for number, hull in enumerate(problem.hulls, start=1):
        for mode in {2, 3, 4} - {*hull.body._moving}:
            key = f"body[{number}].initial.{COORDINATES[mode]}"
            lacks(
                hull.initial_coordinates[mode],
                key,
                "a hull that is held away from its draught",
                "draw it as it is held",
            )
    if case.model.coefficients:
        probes = case.output.pressure_probes or any(body.pressure_probes for body in case.bodies)
        for key, given in {
            "output.gauges": case.output.gauges,
            "pressure_probes": probes,
            "chamber": case.chambers,
        }.items():
            refuse(given, key, "needs more than a file of coefficients holds; leave out one or model.coefficients")
        refuse(not case.bodies, "model.coefficients", "needs a body")


class Range:
    """It notes each way in which a body has gone too far."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.warnings = problem, dict[str, None]()
        self._most_speed = _MOST_SPEED * problem.place.group_velocity

    def watch(self, bodies: Sequence[Dynamics], levels: Sequence[float], drift_speeds: Sequence[float]) -> None:
        """The ``levels`` are the incident waves' at the bodies."""
        for body, level, speed in zip(bodies, levels, drift_speeds, strict=True):
            hull, pose = body.hull, body.pose
            heights = pose.centre.item(2) + hull.corners @ pose.rotation[2]
            keel, deck, drawn = heights.min(), heights.max(), (hull.hydrostatics.lower[-1], hull.hydrostatics.upper[-1])
            tilt = math.degrees(math.acos(np.clip(pose.rotation.item(8), -1, 1)))
            for condition, what in (
                (drawn[0] < 0 and keel > level, "leaves the water"),
                (drawn[1] > 0.01 * hull.size[2] and deck < level, "goes under water"),
                (drawn[1] < 0 and deck > level, "breaks the surface"),
                (keel < min(-self._problem.place.depth, drawn[0]) - 0.01 * hull.size[2], "goes through the bed"),
                (tilt > _MOST_TILT_DEG, f"tilts by more than {_MOST_TILT_DEG} degrees"),
                (speed > self._most_speed, f"moves through the water at over {_MOST_SPEED:.0%} of the waves' speed"),
            ):
                if condition:
                    self.warnings[f"'{hull.name}' {what}, which is beyond the linear model's range; {_REMEDY}"] = None
