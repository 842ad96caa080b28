"""What a body leaves to be worked out from the rest of its case: a gyroscope's size, a draught, a start at rest."""

import math

import numpy as np

from iswec_fem._arrays import FREEDOMS
from iswec_fem.case.paddles import Paddle
from iswec_fem.case.tables import Case
from iswec_fem.device.advice import is_moored
from iswec_fem.device.bodies.body import Body
from iswec_fem.device.bodies.motion import COORDINATES, TO_SI
from iswec_fem.device.joints.closure import Closure
from iswec_fem.device.take_offs.sizing import SizedGyroscope
from iswec_fem.errors import CaseError, RunError
from iswec_fem.problem.frequency_domain import usual_drag
from iswec_fem.problem.problem import Problem
from iswec_fem.readers.hulls.file_shape import FileShape
from iswec_fem.shapes.hydrostatics import Hydrostatics, draft_for
from iswec_fem.waves import linear

_ROUND_OFF = 1e-12


def with_bodies_completed(problem: Problem) -> Case:
    bodies = enumerate(problem.case.bodies, start=1)
    return problem.case.replace(
        bodies=[_sized(problem, _floated(problem, body, f"body[{n}]"), f"body[{n}]") for n, body in bodies]
    )


def with_paddle_eased(problem: Problem) -> Case:
    """Over ``time.ramp``, unless that is the default: a record is not eased in by default."""
    case, paddle, ramp = problem.case, problem.case.waves, problem.case.time.ramp
    if not isinstance(paddle, Paddle) or paddle.motion.ramp or ramp in (None, problem.period):
        return case
    return case.replace(waves=paddle.replace(motion=paddle.motion.replace(ramp=ramp)))


def with_joints_closed(problem: Problem) -> Case:
    """The case, with the initial offsets that its joints give its bodies. It must be a mechanism that can move."""
    closure = Closure(problem.hulls, problem.links)
    periods = [track.period or problem.period for track in problem.tracks]
    bodies, starts = [], closure.start()
    closure.refuse_locked_joints(starts)
    closure.refuse_conflicting_motions(starts, min(problem.end, 2 * max(periods, default=0.0)))
    for hull, start in zip(problem.hulls, starts, strict=True):
        moved = np.flatnonzero(np.abs(start - hull.initial_coordinates) > _ROUND_OFF * np.repeat([hull.radius, 1.0], 3))
        found = {COORDINATES[index]: float(start[index] / TO_SI[index]) for index in moved}
        bodies.append(hull.body.replace(initial=hull.body.initial | found) if found else hull.body)
    return problem.case.replace(bodies=bodies)


def settled(problem: Problem) -> Problem:
    """A moored device starts at its static equilibrium, unless the case gives any initial offset."""
    if problem.rest is None:
        return problem
    try:
        rests, bodies = problem.statics.rest_with_line_drag(problem.rest), []
    except RunError as error:
        raise CaseError(f"open_sea.current: {error}") from None
    for hull, rest in zip(problem.hulls, rests, strict=True):
        offsets = np.where(np.abs(rest) > _ROUND_OFF * np.repeat([hull.radius, 1.0], 3), rest, 0.0) / TO_SI
        free = sorted(map(FREEDOMS.index, hull.body.free))
        bodies.append(hull.body.replace(initial={COORDINATES[n]: float(offsets[n]) for n in free}))
    return Problem(problem.case.replace(bodies=bodies), was_settled=True)


def started_as_drawn(body: Body) -> Body:
    first = [COORDINATES[FREEDOMS.index(freedom)] for freedom in body.free[:1]]
    return body.replace(initial=dict.fromkeys(first, 0.0)) if body.moorings or body.mooring_file else body


def with_drag_in_a_current(problem: Problem) -> Case:
    """A moored device needs one to find its rest. Unless the case gives it, it is that of a coefficient of one."""
    if not (problem.place.current.any() and any(map(is_moored, problem.hulls))):
        return problem.case
    bodies = [hull.body.replace(drag=usual_drag(hull, 1.0, FREEDOMS[:2]) | hull.body.drag) for hull in problem.hulls]
    return problem.case.replace(bodies=bodies)


def _floated(problem: Problem, body: Body, key: str) -> Body:
    shape, fluid = body.shape, problem.case.fluid
    if (
        not isinstance(shape, FileShape)
        or shape.draft is not None
        or body.mass is None
        or not problem.place.has_surface
    ):
        return body
    draft = draft_for(shape._facets(problem.dimension), body.mass, fluid.water_density, fluid.air_density)
    if draft is None:
        reason = f"the hull does not float with this mass; check it, or give shape.draft. {shape._unit_hint}"
        raise CaseError(f"{key}.mass: {reason.strip()}")
    return body.replace(shape=shape.replace(draft=draft))


def _sized(problem: Problem, body: Body, key: str) -> Body:
    if not any(isinstance(gyroscope, SizedGyroscope) for gyroscope in body.gyroscopes):
        return body
    if not problem.sea:
        raise CaseError(f'{key}.gyroscope.type: "sized" needs [waves] to size it for')
    sea, density = problem.sea, problem.case.fluid.water_density
    power, length = linear.rated_wave(sea.height, sea.period, sea.depth, sea.regular, density, problem.place.gravity)
    if problem.dimension == 3:
        bounds = Hydrostatics.of(body.shape._facets(3))
        power *= bounds.upper[1] - bounds.lower[1]
    power /= len(body.gyroscopes)
    return body.replace(
        gyroscopes=[
            gyroscope._for(power, sea.period, math.pi * sea.height / length)
            if isinstance(gyroscope, SizedGyroscope)
            else gyroscope
            for gyroscope in body.gyroscopes
        ]
    )
