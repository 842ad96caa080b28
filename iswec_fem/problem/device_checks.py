"""Refusals of joints, chambers, moorings and a moving tank that need the rest of the case to see."""

from collections.abc import Iterator

import numpy as np

from iswec_fem._arrays import MODES
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.errors import CaseError
from iswec_fem.problem.problem import Plan
from iswec_fem.readers.moordyn import read_moordyn


def refuse(wrong: object, key: str, problem: str) -> None:
    if wrong:
        raise CaseError(f"{key}: {problem}")


def _points(plan: Plan) -> Iterator[tuple[str, object]]:
    case = plan.case
    yield "tank.pivot", case.tank and case.tank.pivot
    yield from ((f"output.pressure_probes[{n}]", point) for n, point in enumerate(case.output.pressure_probes, start=1))
    for number, body in enumerate(case.bodies, start=1):
        key = f"body[{number}]"
        yield f"{key}.centre_of_gravity", body.centre_of_gravity
        yield from ((f"{key}.pressure_probes[{n}]", point) for n, point in enumerate(body.pressure_probes, start=1))
        for n, line in enumerate(body.moorings, start=1):
            yield from ((f"{key}.mooring[{n}].{end}", getattr(line, end)) for end in ("anchor", "fairlead"))
    for number, joint in enumerate(case.joints, start=1):
        yield from ((f"joint[{number}].{key}", getattr(joint, key)) for key in ("point", "axis"))
    yield from ((f"chamber[{n}].point", chamber.point) for n, chamber in enumerate(case.chambers, start=1))


def check_points(plan: Plan) -> None:
    """Each must have as many coordinates as the case has dimensions."""
    flat = plan.dimension == 2
    for key, point in _points(plan):
        form = "[x, z] in a 2D tank" if flat else "[x, y, z] in a 3D tank"
        refuse(isinstance(point, tuple) and len(point) != plan.dimension, key, f"should be {form}")
    for number, joint in enumerate(plan.case.joints, start=1):
        problem = f"is for 3D; in 2D '{joint.name}' turns about y"
        refuse(flat and joint.type == "hinge" and joint.axis, f"joint[{number}].axis", problem)


def check_machinery(plan: Plan) -> None:
    for number, hull in enumerate(plan.hulls, start=1):
        _check_mooring(plan, hull, f"body[{number}]")
        refuse(plan.tank_tracks and hull.body._moving, f"body[{number}]", "should be fixed in a tank that moves")
    refuse(plan.case.output.hull_pressure and not plan.hulls, "output.hull_pressure", "needs a body")
    out_of_plane = set(plan.tank_tracks) - set(MODES[2])
    problem = "can only be in surge, heave and pitch_deg in a 2D tank, or with tank.symmetry"
    refuse(out_of_plane and (plan.dimension == 2 or plan.mirrored), "tank.motion", problem)
    refuse(plan.case.chambers and not plan.has_surface, "chamber", "needs a water surface, and [current] has none")
    for number, cavity in enumerate(plan.cavities, start=1):
        key, name, point = f"chamber[{number}].point", cavity.chamber.name, np.array([cavity.chamber.point])
        aside = plan.mirrored and abs(point[0, 1] - plan.centreline) > 1e-6 * plan.cell_size
        refuse(aside, key, "should be on the plane of symmetry; or turn symmetry off")
        low = (cavity.inside.sum(axis=-1).max() * cavity.spacing) < (
            2 * plan.case.numerics.interface_cells + 1
        ) * plan.cell_size
        refuse(low, key, f"the air of '{name}' is too low for the cells to see; lower mesh.cell_size")
        for other in plan.cavities[: number - 1]:
            shared = other.holds(point, plan.hulls[other.roof].pose_at(np.zeros(6)))[0]
            refuse(shared, key, f"'{name}' is in the same air as '{other.chamber.name}'")


def _check_mooring(plan: Plan, hull: Hull, key: str) -> None:
    body = hull.body
    is_dynamic = body.dynamic_mooring or body.mooring_file
    refuse(
        (is_dynamic or body.junctions) and not plan.has_surface, key, "this mooring needs gravity; [current] has none"
    )
    if body.mooring_file:
        lowest = read_moordyn(body.mooring_file).places("fixed")[:, 2].min(initial=0.0)
        problem = f"has an anchor at z = {lowest:g} m, far under this bed; the file should be at the case's own scale"
        refuse(lowest < -1.5 * plan.depth, f"{key}.mooring_file", problem)
