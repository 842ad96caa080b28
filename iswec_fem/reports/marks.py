"""What the animation draws besides the hulls: joints, gyroscopes, moorings, chambers, a paddle and a tank's tilt.

A mark is a line through some points in each frame, worked out from the time series.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from iswec_fem._arrays import AXES, FREEDOMS, MODES, Floats, in_space
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.bodies.rotation import rotation_matrix
from iswec_fem.places.frame import Frame
from iswec_fem.places.tank import TankPlan
from iswec_fem.problem.problem import Plan
from iswec_fem.results.channels import gyroscope_prefix, junction_columns

type Mark = tuple[str, Floats]
"""Its kind, and its points in the tank."""

_RING = np.exp(2j * np.pi * np.arange(17) / 16)
_HEAD_MAGNIFIED = 5.0


def marks_at(plan: Plan, row: Mapping[str, float]) -> tuple[list[Pose], list[Mark]]:
    """Also where the bodies are."""
    poses = [_pose(hull, row) for hull in plan.hulls]
    marks = [mark for hull, pose in zip(plan.hulls, poses, strict=True) for mark in _of_a_body(hull, pose, row)]
    for link in plan.links:
        point, size = link.point(poses), link.length / 15
        ring = size * np.column_stack([_RING.real, 0 * _RING.real, _RING.imag])
        guide = np.outer([-4 * size, 4 * size], link.axes(poses)[:, 0])
        marks += [("joint", point + ring), ("joint", link.point(poses, 0) + guide * (link.joint.type == "slider"))]
        ends = [poses[end].centre if end >= 0 else link.point(poses, 0) for end in link.ends]
        marks.append(("joint", np.array([ends[0], link.point(poses, 0), point, ends[1]])))
    for cavity in plan.cavities:
        roof, name = poses[cavity.roof], cavity.chamber.name
        foot = roof.centre + roof.rotation @ (in_space(cavity.chamber.point) - cavity.rest)
        head = row[f"{name}_pressure_pa"] / (plan.case.fluid.water_density * plan.gravity)
        marks.append(("pressure", foot + np.outer([0.0, _HEAD_MAGNIFIED * head], [0.0, 0.0, 1.0])))
    return poses, [*marks, *(_of_the_tank(plan, row["time_s"]) if isinstance(plan, TankPlan) else ())]


def _pose(hull: Hull, row: Mapping[str, float]) -> Pose:
    coordinates = np.zeros(6)
    for mode in MODES[hull.dimension]:
        value = row[f"{hull.name}_{FREEDOMS[mode]}_{'m' if mode < 3 else 'deg'}"]
        coordinates[mode] = value if mode < 3 else np.radians(value)
    return hull.pose_at(coordinates)


def _of_a_body(hull: Hull, pose: Pose, row: Mapping[str, float]) -> Iterator[Mark]:
    body, count = hull.body, len(hull.gyroscopes)
    radius = min(0.35 * hull.size[2], 0.3 * hull.size[0] / max(count, 1))
    for index in range(count):
        tilt = rotation_matrix(np.radians([row[f"{gyroscope_prefix(hull.name, index + 1)}_precession_deg"], 0, 0]))
        wheel = np.column_stack([_RING.real, _RING.imag, 0 * _RING.real])
        for part in (wheel, np.outer([-0.7, 0.7], [0.0, 0.0, 1.0])):
            own = radius * (part @ tilt.T + [2.4 * (index - (count - 1) / 2), 0.0, 0.0])
            yield "gyroscope", pose.centre + own @ pose.rotation.T

    def junction(number: int) -> Floats:
        place = np.zeros(3)
        place[AXES[hull.dimension]] = [row[column] for column in junction_columns(hull, number)]
        return place

    named = {each.name: junction(number) for number, each in enumerate(body.junctions, start=1)}
    for line in body.moorings:
        anchor = named[line.anchor] if isinstance(line.anchor, str) else in_space(line.anchor)
        fairlead = (
            named[line.fairlead] if isinstance(line.fairlead, str) else hull.placed(in_space(line.fairlead), pose)
        )
        yield "mooring", np.array([anchor, fairlead])


def _of_the_tank(plan: TankPlan, time: float) -> Iterator[Mark]:
    if plan.paddle:
        z = np.linspace(-plan.depth, plan.upper[-1], 12)
        yield "paddle", np.column_stack([plan.paddle.position(time, z) + 2 * plan.cell_size, 0 * z, z])
    if plan.tank_tracks:
        coordinates = Frame(plan.tank_tracks, plan.gravity).coordinates(time)
        level = np.outer([-0.5, 0.5, 0.0, 0.0], [plan.tank.length, 0.0, 0.0]) + np.outer(
            [1, 1, 1, 2], [0.0, 0.0, plan.depth]
        )
        yield "level", plan.pivot + (level - coordinates[:3]) @ rotation_matrix(coordinates[3:])
