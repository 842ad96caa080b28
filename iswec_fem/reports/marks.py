"""What the animation draws besides the hulls: joints, gyroscopes, moorings, chambers, a paddle and a tank's tilt.

A mark is a line through some points in each frame, worked out from the time series.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from iswec_fem._arrays import AXES, MODES, Floats, in_space
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.bodies.rotation import rotation_matrix
from iswec_fem.places.moving_frame import MovingFrame
from iswec_fem.places.place import Place
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels

type Mark = tuple[str, Floats]
"""Its kind, and its points in the tank."""

_RING = np.exp(2j * np.pi * np.arange(17) / 16)
_HEAD_MAGNIFIED = 5.0


def marks_at(problem: Problem, row: Mapping[str, float]) -> tuple[list[Pose], list[Mark]]:
    """Also where the bodies are."""
    poses = [_pose(hull, row) for hull in problem.hulls]
    marks = [mark for hull, pose in zip(problem.hulls, poses, strict=True) for mark in _of_a_body(hull, pose, row)]
    for link in problem.links:
        point, size = link.point(poses), link.length / 15
        ring = size * np.column_stack([_RING.real, 0 * _RING.real, _RING.imag])
        guide = np.outer([-4 * size, 4 * size], link.axes(poses)[:, 0])
        marks += [("joint", point + ring), ("joint", link.point(poses, 0) + guide * (link.joint.type == "slider"))]
        ends = [poses[end].centre if end >= 0 else link.point(poses, 0) for end in link.ends]
        marks.append(("joint", np.array([ends[0], link.point(poses, 0), point, ends[1]])))
    for cavity in problem.cavities:
        roof, name = poses[cavity.roof], cavity.chamber.name
        foot = roof.centre + roof.rotation @ (in_space(cavity.chamber.point) - cavity.rest)
        head = row[channels.pressure(name)] / (problem.case.fluid.water_density * problem.place.gravity)
        marks.append(("pressure", foot + np.outer([0.0, _HEAD_MAGNIFIED * head], [0.0, 0.0, 1.0])))
    return poses, [*marks, *_of_the_place(problem.place, row[channels.TIME])]


def _pose(hull: Hull, row: Mapping[str, float]) -> Pose:
    coordinates = np.zeros(6)
    for mode in MODES[hull.dimension]:
        value = row[channels.motion(hull.name, mode)]
        coordinates[mode] = value if mode < 3 else np.radians(value)
    return hull.pose_at(coordinates)


def _of_a_body(hull: Hull, pose: Pose, row: Mapping[str, float]) -> Iterator[Mark]:
    body, count = hull.body, len(hull.gyroscopes)
    radius = min(0.35 * hull.size[2], 0.3 * hull.size[0] / max(count, 1))
    for index in range(count):
        tilt = rotation_matrix(np.radians([row[channels.gyroscope(hull.name, index + 1, "precession")], 0, 0]))
        wheel = np.column_stack([_RING.real, _RING.imag, 0 * _RING.real])
        for part in (wheel, np.outer([-0.7, 0.7], [0.0, 0.0, 1.0])):
            own = radius * (part @ tilt.T + [2.4 * (index - (count - 1) / 2), 0.0, 0.0])
            yield "gyroscope", pose.centre + own @ pose.rotation.T

    def junction(number: int) -> Floats:
        return in_space([row[channels.junction(hull.name, number, axis)] for axis in AXES[hull.dimension]])

    named = {each.name: junction(number) for number, each in enumerate(body.junctions, start=1)}
    for line in body.moorings:
        anchor = named[line.anchor] if isinstance(line.anchor, str) else in_space(line.anchor)
        fairlead = (
            named[line.fairlead] if isinstance(line.fairlead, str) else hull.placed(in_space(line.fairlead), pose)
        )
        yield "mooring", np.array([anchor, fairlead])


def _of_the_place(place: Place, time: float) -> Iterator[Mark]:
    if place.paddle:
        z = np.linspace(-place.depth, (place.height or 2 * place.depth) - place.depth, 12)
        yield "paddle", np.column_stack([place.paddle.position(time, z) + place.wavelength / 60, 0 * z, z])
    if place.tracks:
        coordinates = MovingFrame(place.tracks, place.gravity).coordinates(time)
        length = place.box(place.stations)[1][0]
        level = np.array([[-0.5, 0, 1], [0.5, 0, 1], [0, 0, 1], [0, 0, 2]]) * [length, 0.0, place.depth]
        yield "level", place.pivot + (level - coordinates[:3]) @ rotation_matrix(coordinates[3:])
