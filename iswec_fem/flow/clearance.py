"""Whether the bodies are still where the model holds: clear of the tank, of each other and of the zones."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import AXES
from iswec_fem.case.plan import Plan
from iswec_fem.device.dynamics import Dynamics
from iswec_fem.errors import RunError


def _obstacles_hit(plan: Plan, body: Dynamics, bodies: Sequence[Dynamics]) -> list[str]:
    points = body.hull.boundary(body.pose)
    x, y, z = points.T
    width = plan.case.tank.width or 0.0
    touched = {
        "the floor": np.any(z <= plan.floor_level(x)),
        "the lid": z.max() >= plan.upper[-1],
        "an end of the tank": x.min() <= 0 or x.max() >= plan.upper[0],
        "a side of the tank": np.abs(y - width / 2).max() > width / 2 * (1 + 1e-8),
    }
    for other in bodies:
        apart = np.linalg.norm(other.pose.centre - body.pose.centre)
        if other is not body and apart < other.hull.radius + body.hull.radius:
            gap = other.hull.distance(points[:, AXES[plan.dimension]], other.pose).min()
            touched[f"'{other.hull.name}'"] = gap <= 0
    return [name for name, hit in touched.items() if hit]


def refuse_contact(plan: Plan, bodies: Sequence[Dynamics]) -> None:
    for body in bodies:
        if body.hull.body._moving and (hit := _obstacles_hit(plan, body, bodies)):
            raise RunError(
                f"'{body.hull.name}' hit {hit[0]} at t = {body.time:.4g} s, and contact is not modelled; "
                "give it more room, check its mass, or hold it with a spring or a mooring"
            )


def drift_warnings(plan: Plan, bodies: Sequence[Dynamics]) -> list[str]:
    found = []
    for body in bodies:
        x = body.hull.boundary(body.pose)[:, 0]
        if x.min() < plan.inlet_zone or x.max() > plan.upper[0] - plan.outlet_zone:
            found.append(f"'{body.hull.name}' has drifted into a relaxation zone; lengthen the tank or moor it.")
    return found
