"""Whether the bodies are still where the model holds: clear of the tank, of each other and of the zones."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import AXES, in_space
from iswec_fem.device.bodies.dynamics import Dynamics
from iswec_fem.errors import RunError
from iswec_fem.mesh.layout import Layout
from iswec_fem.problem.problem import Plan


def _obstacles_hit(plan: Plan, layout: Layout, body: Dynamics, bodies: Sequence[Dynamics]) -> list[str]:
    points = body.hull.boundary(body.pose)
    x, y, z = points.T
    place = "tank" if plan.case.tank else "static mesh"
    low, high = in_space([layout.lower, layout.upper])[:, 1]
    sides = (2 * low - high if plan.mirrored else low, high)
    touched = {
        "the floor": np.any(z <= plan.floor_level(x) - plan.touch_allowed(body.hull, None)),
        "the lid": z.max() >= plan.upper[-1],
        f"an end of the {place}": x.min() <= layout.lower[0] or x.max() >= layout.upper[0],
        f"a side of the {place}": np.abs(y - (sides[0] + sides[1]) / 2).max() > (sides[1] - sides[0]) / 2 * (1 + 1e-8),
    }
    for other in bodies:
        apart = np.linalg.norm(other.pose.centre - body.pose.centre)
        if other is not body and apart < other.hull.radius + body.hull.radius:
            gap = other.hull.unpadded_distance(points[:, AXES[plan.dimension]], other.pose).min()
            touched[f"'{other.hull.name}'"] = gap <= -plan.touch_allowed(body.hull, other.hull)
    return [name for name, hit in touched.items() if hit]


def refuse_contact(plan: Plan, layout: Layout, bodies: Sequence[Dynamics]) -> None:
    for body in bodies:
        if body.hull.body._moving and (hit := _obstacles_hit(plan, layout, body, bodies)):
            raise RunError(
                f"'{body.hull.name}' hit {hit[0]} at t = {body.time:.4g} s, and contact is not modelled; "
                "give it more room, check its mass, or hold it with a spring, a mooring or end stops"
            )


def drift_warnings(plan: Plan, layout: Layout, bodies: Sequence[Dynamics]) -> list[str]:
    found, remedy = [], "lengthen the tank" if plan.case.tank else "set mesh.adaptive = true"
    for body in bodies:
        zones = plan.zones(body.hull.boundary(body.pose)[:, AXES[plan.dimension]], layout.lower, layout.upper)
        if any(distances.min() < length for distances, length, _ in zones):
            found.append(f"'{body.hull.name}' has drifted into a relaxation zone; {remedy} or moor it.")
    return found
