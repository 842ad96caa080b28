"""Whether the bodies are where the model holds: clear of the walls, of each other and of the zones."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import AXES, Floats, in_space
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.device.joints.joint import GROUND
from iswec_fem.errors import RunError
from iswec_fem.models.navier_stokes.resolution import Resolution

# How far a hull may seem to reach into what it is joined to, or a fixed hull into another.
_TOUCH_CELLS = 0.1
# A hull crosses about one in a step at most.
_LID_CELLS = 3


def gaps(resolution: Resolution, index: int, poses: Sequence[Pose]) -> dict[str, float]:
    """From one hull to the floor, and to each hull that it can reach."""
    hull, pose, slack = (
        resolution.hulls[index],
        poses[index],
        _TOUCH_CELLS * max(each.cell_size for each in resolution.hulls),
    )
    joined = {name for joint in resolution.case.joints if hull.name in joint.bodies for name in joint.bodies}
    points = hull.boundary(pose)
    floor = (points[:, 2] - resolution.place.floor_level(points[:, 0])).min()
    found = {"the floor": float(floor) + slack * (GROUND in joined)}
    for other, its_pose in zip(resolution.hulls, poses, strict=True):
        if other is not hull and np.linalg.norm(its_pose.centre - pose.centre) < other.radius + hull.radius:
            may_touch = other.name in joined or not (hull.body._moving or other.body._moving)
            # The exact distance, since a table of it is dear to make and too rough for faces that slide on each other.
            gap = other.exact_shape[1](other.in_own_axes(points[:, AXES[hull.dimension]], its_pose)).min()
            found[f"'{other.name}'"] = gap + slack * may_touch
    return found


def needed_lift(resolution: Resolution, poses: Sequence[Pose], lift: float) -> float:
    """How far above its first height the lid should be, if it is now lifted by ``lift``."""
    moving = [hull.boundary(pose) for hull, pose in zip(resolution.hulls, poses, strict=True) if hull.body._moving]
    top = max((points[:, 2].max() for points in moving), default=-np.inf) + _LID_CELLS * resolution.cell_size
    # Above the splash the cells are tall, so a body that is known to leap is kept below that.
    limit = resolution.splash_height + lift if lift else resolution.height - resolution.place.depth
    return float(2 * top - resolution.splash_height) if top > limit and resolution.lid_may_rise else lift


def refuse_contact(resolution: Resolution, lower: Floats, upper: Floats, poses: Sequence[Pose], time: float) -> None:
    place, (low, high) = resolution.place, in_space([lower, upper])[:, 1]
    box, half_width = "tank" if place.has_walls else "static mesh", (high - low) / (2 - place.mirrored)
    for index, hull in enumerate(resolution.hulls):
        if not hull.body._moving:
            continue
        x, y, z = hull.boundary(poses[index]).T
        touched = {name: gap <= 0 for name, gap in gaps(resolution, index, poses).items()} | {
            "the lid": z.max() >= upper[-1],
            f"an end of the {box}": x.min() <= lower[0] or x.max() >= upper[0],
            f"a side of the {box}": np.abs(y - (high - half_width)).max() > half_width * (1 + 1e-8),
        }
        for obstacle in (name for name, hit in touched.items() if hit):
            room = "raise tank.height or leave it out" if obstacle == "the lid" else "give it more room"
            raise RunError(
                f"'{hull.name}' hit {obstacle} at t = {time:.4g} s, and contact is not modelled; "
                f"{room}, check its mass, or hold it with a spring, a mooring or end stops"
            )


def drift_warnings(resolution: Resolution, lower: Floats, upper: Floats, poses: Sequence[Pose]) -> list[str]:
    place, found = resolution.place, []
    remedy = "lengthen the tank" if place.has_walls else "set mesh.adaptive = true"
    for hull, pose in zip(place.hulls, poses, strict=True):
        if place.is_in_a_zone(hull.boundary(pose)[:, AXES[place.dimension]], lower, upper):
            found.append(f"'{hull.name}' has drifted into a relaxation zone; {remedy} or moor it.")
    return found
