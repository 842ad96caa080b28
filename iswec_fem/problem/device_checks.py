"""Refusals of probes, joints, chambers and moorings that need the rest of the case to see."""

from collections.abc import Iterator

import numpy as np

from iswec_fem.device.advice import refuse_unstable_springs
from iswec_fem.errors import refuse
from iswec_fem.problem.problem import Problem
from iswec_fem.readers.moordyn import read_moordyn

# Of a body on its end stop, in radians in a period of the problem.
_MOST_RINGING = 5000


def _points(problem: Problem) -> Iterator[tuple[str, object]]:
    case = problem.case
    yield "tank.pivot", case.tank and case.tank.pivot
    yield from ((f"output.pressure_probes[{n}]", point) for n, point in enumerate(case.output.pressure_probes, start=1))
    for number, body in enumerate(case.bodies, start=1):
        key = f"body[{number}]"
        yield from ((f"{key}.{name}", getattr(body, name)) for name in ("centre_of_gravity", "windage_centre"))
        yield from ((f"{key}.pressure_probes[{n}]", point) for n, point in enumerate(body.pressure_probes, start=1))
        for n, line in enumerate(body.moorings, start=1):
            yield from ((f"{key}.mooring[{n}].{end}", getattr(line, end)) for end in ("anchor", "fairlead"))
    for number, joint in enumerate(case.joints, start=1):
        yield from ((f"joint[{number}].{key}", getattr(joint, key)) for key in ("point", "axis"))
    yield from ((f"chamber[{n}].point", chamber.point) for n, chamber in enumerate(case.chambers, start=1))


def check_points(problem: Problem) -> None:
    """Each must have as many coordinates as the case has dimensions."""
    flat = problem.dimension == 2
    for key, point in _points(problem):
        form = "[x, z] in a 2D tank" if flat else "[x, y, z] in a 3D tank"
        refuse(isinstance(point, tuple) and len(point) != problem.dimension, key, f"should be {form}")
    for number, joint in enumerate(problem.case.joints, start=1):
        reason = f"is for 3D; in 2D '{joint.name}' turns about y"
        refuse(flat and joint.type == "hinge" and joint.axis, f"joint[{number}].axis", reason)


def check_probes(problem: Problem) -> None:
    place = problem.place
    for number, (x, *_, z) in enumerate(problem.case.output.pressure_probes, start=1):
        floor, key = float(place.floor_level(np.array(x))), f"output.pressure_probes[{number}]"
        is_buried = z < floor - 1e-6 * place.depth and not problem.case.mesh.file
        refuse(is_buried, key, f"is under the bed, which is at z = {floor:g} m")
        refuse(place.height and z > place.height * (1 + 1e-6) - place.depth, key, "is above the lid")


def check_device(problem: Problem) -> None:
    for number, body in enumerate(problem.case.bodies, start=1):
        if body.mooring_file:
            lowest = read_moordyn(body.mooring_file).places("fixed")[:, 2].min(initial=0.0)
            reason = (
                f"has an anchor at z = {lowest:g} m, far under this bed; the file should be at the case's own scale"
            )
            refuse(lowest < -1.5 * problem.place.depth, f"body[{number}].mooring_file", reason)
    refuse_unstable_springs(problem.hulls, problem.links, problem.place.gravity, problem.case.fluid.air_density)
    for number, link in enumerate(problem.links, start=1):
        hulls = [problem.hulls[end] for end in link.ends if end >= 0]
        least = min(hull.mass if link.joint.type == "slider" else hull.inertia.diagonal().min() for hull in hulls)
        most = least * (_MOST_RINGING / problem.period) ** 2
        reason = f"is too stiff for any step to follow; give at most {most:.1g}, or leave it out for a rigid stop"
        refuse((link.joint.end_stop_stiffness or 0.0) > most, f"joint[{number}].end_stop_stiffness", reason)
    for number, cavity in enumerate(problem.cavities, start=1):
        key, name, point = f"chamber[{number}].point", cavity.chamber.name, np.array([cavity.chamber.point])
        for other in problem.cavities[: number - 1]:
            shared = other.holds(point, problem.hulls[other.roof].pose_at(np.zeros(6)))[0]
            refuse(shared, key, f"'{name}' is in the same air as '{other.chamber.name}'")
