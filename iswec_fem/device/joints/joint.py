"""Hinges and sliders: what a case says of one, and how it measures the motion of one body against another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from iswec_fem._arrays import Floats, in_space
from iswec_fem._settings import BadKey, Name, NonNegative, Number, Point, Positive, Settings
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.take_offs.losses import Efficiency

GROUND = "ground"
_OF_A_HINGE, _OF_A_SLIDER = ("end_stops_deg", "max_torque"), ("end_stops", "max_force")
_FIXED = Pose(np.zeros(3), np.eye(3))


class Joint(Settings):
    """It leaves one coordinate free: the second body's turn about the ``axis``, or travel along it, from the first.

    The ``point`` and the ``axis`` are those at rest. The coefficients are per radian for a hinge.
    """

    name: Name
    type: Literal["hinge", "slider"]
    bodies: tuple[Name, Name]
    point: Point | None = None
    axis: Point | None = None
    damping: NonNegative = 0.0
    stiffness: Number = 0.0
    friction: NonNegative = 0.0
    end_stops: tuple[Number, Number] | None = None
    end_stops_deg: tuple[Number, Number] | None = None
    end_stop_stiffness: Positive | None = None
    max_force: Positive | None = None
    max_torque: Positive | None = None
    max_power: Positive | None = None
    efficiency: Efficiency = 1.0

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        needed, (stops, limit), others = "point", _OF_A_HINGE, _OF_A_SLIDER
        if self.type == "slider":
            needed, (stops, limit), others = "axis", _OF_A_SLIDER, _OF_A_HINGE
        if getattr(self, needed) is None:
            raise BadKey(needed, f"is required for a {self.type}")
        for other, own in zip(others, (stops, limit), strict=True):
            if getattr(self, other):
                raise BadKey(other, f"does not suit a {self.type}; give {own}")
        if self._stops[0] >= self._stops[1]:
            raise BadKey(stops, "should give the lower limit and then the upper")
        if self.end_stop_stiffness and not getattr(self, stops):
            raise BadKey("end_stop_stiffness", f"needs {stops}")
        if self.axis and not any(self.axis):
            raise BadKey("axis", "should be a direction, not zero")
        if self.bodies[0] == self.bodies[1]:
            raise BadKey("bodies", f"joins '{self.bodies[0]}' to itself")
        return self

    @property
    def _stops(self) -> Sequence[float]:
        """In metres or radians."""
        return self.end_stops or [math.radians(stop) for stop in self.end_stops_deg or (-math.inf, math.inf)]


@dataclass(frozen=True)
class Link:
    """A joint among its hulls.

    Its six measures are the second body's offsets along the joint's own axes, and its turns about them times a
    ``length``. The joint holds all at zero but one.
    """

    joint: Joint
    ends: tuple[int, int]
    """Places among the hulls. The ground is -1."""
    arms: Floats
    """From each end's centre of gravity to the joint's point, along that body's axes."""
    frame: Floats
    """At rest. The first column is the joint's axis."""
    length: float
    mass: float
    """Of its heavier body, or of the water that would fill it."""

    @classmethod
    def of(cls, joint: Joint, hulls: Sequence[Hull]) -> "Link":
        names = [hull.name for hull in hulls]
        first, second = (-1 if name == GROUND else names.index(name) for name in joint.bodies)
        centres = np.array([*(hull.origin + hull.gravity_centre for hull in hulls), _FIXED.centre])
        point = in_space(joint.point) if joint.point else centres[first if second < 0 else second]
        axis = in_space(joint.axis or (0.0, 1.0, 0.0))
        across = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
        frame = np.column_stack([axis, across, np.cross(axis, across)])
        joined = [hulls[end] for end in (first, second) if end >= 0]
        mass = max(max(hull.mass, hull.water_density * hull.hydrostatics.whole.size) for hull in joined)
        arms, length = point - centres[[first, second]], max(hull.radius for hull in joined)
        return cls(joint, (first, second), arms, frame / np.hypot.reduce(frame), length, mass)

    @property
    def free(self) -> int:
        """Which measure that is."""
        return 3 if self.joint.type == "hinge" else 0

    @property
    def lever(self) -> float:
        """The free measure over the joint's coordinate."""
        return self.length if self.joint.type == "hinge" else 1.0

    def _poses(self, poses: Sequence[Pose]) -> list[Pose]:
        return [_FIXED if end < 0 else poses[end] for end in self.ends]

    def axes(self, poses: Sequence[Pose]) -> Floats:
        return self._poses(poses)[0].rotation @ self.frame

    def point(self, poses: Sequence[Pose], end: int = 1) -> Floats:
        pose = self._poses(poses)[end]
        return pose.centre + pose.rotation @ self.arms[end]

    def measures(self, poses: Sequence[Pose], near: float = 0.0) -> Floats:
        """A hinge's angle is the one within half a turn of ``near``."""
        axes = self.axes(poses)
        r = (axes.T @ self._poses(poses)[1].rotation @ self.frame).tolist()
        near *= self.joint.type == "hinge"
        angle = near + math.remainder(math.atan2(r[2][1] - r[1][2], r[1][1] + r[2][2]) - near, math.tau)
        offsets = (self.point(poses) - self.point(poses, 0)) @ axes
        return np.array([*offsets, self.length * angle, -self.length * r[2][0], self.length * r[1][0]])

    def gradient(self, poses: Sequence[Pose]) -> Floats:
        """It takes all the bodies' twists, one after another, to the rates of the measures."""
        axes, point, rows = self.axes(poses).T, self.point(poses), np.zeros((6, len(poses), 6))
        for sign, end in zip((-1, 1), self.ends, strict=True):
            if end >= 0:
                x, y, z = (point - poses[end].centre).tolist()
                rows[:3, end, :3] = sign * axes
                rows[:3, end, 3:] = sign * axes @ np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])
                rows[3:, end, 3:] = sign * self.length * axes
        return rows.reshape(6, -1)


def held_measures(links: Sequence[Link]) -> np.ndarray:
    """A mask over all the links' measures, one link after another."""
    return np.concatenate([np.arange(6) != link.free for link in links])
