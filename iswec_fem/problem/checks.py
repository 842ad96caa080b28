"""Refusals that need more than one key to see. They run before anything is meshed or compiled."""

import numpy as np

from iswec_fem._arrays import FREEDOMS, MODES
from iswec_fem.case.initial_water import StandingWave
from iswec_fem.case.paddles import Paddle
from iswec_fem.case.presets import with_preset_applied
from iswec_fem.case.tables import Case
from iswec_fem.device.bodies.body import Body
from iswec_fem.errors import CaseError, refuse
from iswec_fem.problem.completion import (
    settled,
    with_bodies_completed,
    with_drag_in_a_current,
    with_joints_closed,
    with_paddle_eased,
)
from iswec_fem.problem.device_checks import check_device, check_points, check_probes
from iswec_fem.problem.idle_keys import refuse_idle_keys
from iswec_fem.problem.problem import Problem
from iswec_fem.readers.hulls.file_shape import FileShape
from iswec_fem.shapes.solids import Prism, Revolved, Sphere
from iswec_fem.waves.regular import RegularWaves


def checked_problem(case: Case) -> Problem:
    """The problem that a case states, if it makes sense."""
    if not isinstance(case, Case):
        raise CaseError(f"expected a Case, not {type(case).__name__}; read a file with load_case")
    if case.tank and case.tank.motion and not case.initial_water:
        case = case.replace(initial_water=StandingWave(amplitude=0.0))
    problem = Problem(with_preset_applied(case))
    check_points(problem)
    _check_keys(problem)
    for number, body in enumerate(case.bodies, start=1):
        _check_body_keys(problem, body, f"body[{number}]")
    problem = Problem(with_bodies_completed(Problem(with_paddle_eased(problem))))
    for number, body in enumerate(problem.case.bodies, start=1):
        _check_shape(problem, body, f"body[{number}]")
    problem = Problem(with_joints_closed(problem)) if case.joints else problem
    problem.place.check()
    check_device(problem)
    problem = Problem(with_drag_in_a_current(problem)) if problem.place.current.any() else problem
    if not any(body.initial for body in case.bodies):
        (problem := settled(problem)).place.check()
    refuse(problem.average_from >= problem.end, "time.average_from", f"should be before time.end, {problem.end:g} s")
    check_probes(problem)
    refuse_idle_keys(problem)
    return problem


def _check_keys(problem: Problem) -> None:
    case, waves, flat = problem.case, problem.case.waves, problem.dimension == 2
    heavy_air = problem.place.has_surface and case.fluid.air_density >= case.fluid.water_density
    refuse(heavy_air, "fluid.air_density", f"should be less than water_density, {case.fluid.water_density:g}")
    is_regular = isinstance(waves, RegularWaves) or (isinstance(waves, Paddle) and not waves.motion.path)
    refuse(case.time.steady and not is_regular, "time.steady", "needs regular waves")
    problem.place.check_waves()
    full_width = case.full_scale and case.full_scale.width
    refuse(full_width and not flat, "full_scale.width", "is for a 2D model; a 3D one has its own width")
    refuse(case.output.hull_pressure and not case.bodies, "output.hull_pressure", "needs a body")
    refuse(case.wind and not (case.bodies and problem.place.has_surface), "wind", "needs a body, and air to load it")
    refuse(case.wind and flat and case.wind.direction_deg % 180, "wind.direction_deg", "should be 0 or 180 in 2D")
    for number, gauge in enumerate(case.output.gauges, start=1):
        refuse(flat and isinstance(gauge, tuple), f"output.gauges[{number}]", "is one number, x, in a 2D tank")


def _check_body_keys(problem: Problem, body: Body, key: str) -> None:
    flat, symmetry = problem.dimension == 2, problem.case.tank and problem.place.mirrored
    needs_3d = "needs a 3D tank; give tank.width" if problem.case.tank else "needs open_sea.dimension = 3"
    refuse(flat and isinstance(body.shape, Sphere), f"{key}.shape.type", f'a sphere {needs_3d}, or use "circle"')
    refuse(flat and isinstance(body.shape, Revolved), f"{key}.shape.type", f'"revolved" {needs_3d}, or use "polygon"')
    if isinstance(body.shape, Prism):
        refuse(flat and body.shape.width, f"{key}.shape.width", needs_3d)
        lacks_width = not flat and body.shape._is_extruded() and not body.shape.width
        refuse(lacks_width, f"{key}.shape.width", "is required in a 3D tank")
    refuse(flat and isinstance(body.position, tuple), f"{key}.position", "is one number, x, in a 2D tank")
    refuse(flat and np.ndim(body.inertia or 0.0), f"{key}.inertia", "is one number in a 2D tank")
    if np.ndim(body.inertia or 0.0) == 2:
        matrix = np.array(body.inertia)
        sound = np.allclose(matrix, matrix.T, atol=1e-9 * np.abs(matrix).max()) and np.linalg.eigvalsh(matrix)[0] > 0
        refuse(not sound, f"{key}.inertia", "should be symmetric and positive definite")
    spans = (
        isinstance(body.shape, Prism)
        and not flat
        and (body.shape.width or 0) >= (problem.place.width or 0) * (1 - 1e-9)
    )
    if flat or symmetry or spans:
        why = "in a 2D tank" if flat else "with tank.symmetry" if symmetry else "for a hull from wall to wall"
        allowed = [FREEDOMS[i] for i in MODES[2]]
        for table in ("free", "initial", "initial_rate", "motion", "spring", "damper", "drag", "windage"):
            for name in getattr(body, table):
                wrong = name.removesuffix("_deg") not in allowed
                refuse(wrong, f"{key}.{table}", f"{name} is not possible {why}; the freedoms are {', '.join(allowed)}")
    for table in ("spring", "damper"):
        for name in getattr(body, table):
            held = FREEDOMS.index(name) not in body._moving
            refuse(held, f"{key}.{table}.{name}", f"would do nothing, since {name} is not listed in free")
    for name in body.initial_rate:
        refuse(name.removesuffix("_deg") not in body.free, f"{key}.initial_rate.{name}", "is for a free motion")
    for name in ("windage", "windage_centre"):
        refuse(getattr(body, name) and not problem.case.wind, f"{key}.{name}", "needs [wind]")


def _check_shape(problem: Problem, body: Body, key: str) -> None:
    tank, shape, facets = problem.case.tank, body.shape, body.shape._facets(problem.dimension)
    if isinstance(shape, FileShape):
        size = np.ptp(facets, axis=(0, 1))
        place = "tank" if tank else "depth"
        reason = f"the hull is {size[0]:.5g} m long and {size[-1]:.5g} m high, too large for the {place}. "
        refuse(
            (tank and size[0] > tank.length) or size[-1] > 10 * problem.place.depth,
            f"{key}.shape.scale",
            reason + (shape._unit_hint or "Scale it."),
        )
        afloat = facets[..., -1].min() < -0.01 * size[-1] and facets[..., -1].max() > -1e-6 * size[-1]
        refuse(
            shape.draft is None and not afloat,
            f"{key}.shape.draft",
            "is required, since the file's z = 0 does not cut the hull",
        )
        touches = (
            problem.dimension == 3 and not shape._is_extruded() and size[1] >= (problem.place.width or 0.0) * (1 - 1e-6)
        )
        refuse(
            touches, f"{key}.shape", "is as wide as the tank or wider; to span the tank with its section, give width"
        )
    no_draft = problem.place.has_surface and body.free and body.mass is None and facets[..., -1].min() >= 0
    refuse(no_draft, f"{key}.mass", "is required for a free body that displaces no water")
