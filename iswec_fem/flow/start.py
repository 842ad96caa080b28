"""The state at t = 0."""

from collections.abc import Callable, Sequence

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike

from iswec_fem._arrays import Floats
from iswec_fem.case.plan import Plan
from iswec_fem.device.hull import Pose
from iswec_fem.errors import RunError
from iswec_fem.flow.level_set import Band
from iswec_fem.flow.solver import Flow
from iswec_fem.flow.state import NodalState
from iswec_fem.flow.zones import current_speed
from iswec_fem.mesh.domain import Domain

type InitialVelocity = Callable[[Floats], ArrayLike]


def initial_state(plan: Plan, domain: Domain, initial_velocity: InitialVelocity | None) -> NodalState:
    state, water, band = NodalState.at_rest(domain), plan.case.initial_water, Band(plan)
    x, z = domain.points[:, 0], domain.points[:, -1]
    state.phi[:] = band.level_set(water._level_set(x, z, plan.lower, plan.upper) if water else z)
    state.surface_seen[:] = -100 * plan.period
    if plan.case.current:
        state.phi[:] = -band.ceiling
        state.velocity[:, 0] = current_speed(plan, domain.points)
    if initial_velocity:
        given = np.asarray(initial_velocity(domain.points.copy()), dtype=float)
        if domain.comm.allreduce(given.shape != state.velocity.shape or not np.isfinite(given).all(), MPI.LOR):
            raise RunError("initial_velocity should return one finite vector for each row of its argument")
        state.velocity[:] = given
    return state


def make_consistent(flow: Flow, twists: Sequence[Floats], moving: bool) -> None:
    """Fit the velocity to the boundaries and, if it is ``moving``, to the bodies. Guess a hydrostatic pressure."""
    state, constants = flow.state, flow.constants
    flow.boundaries.hold(state.velocity, flow.zones.inflow)
    if moving:
        flow.impose_divergence(np.zeros(flow.domain.size), twists)
    density = np.where(state.phi < 0, constants.water_density, constants.air_density)
    state.pressures[:] = -(constants.gravity * density * flow.elevation())[:, None]


def hydrostatic_bias(flow: Flow, poses: Sequence[Pose], dt: float) -> Floats:
    """The exact buoyancy at rest less the mesh's, so that a body in equilibrium stays there on any mesh."""
    plan, fluid = flow.plan, flow.plan.case.fluid
    if plan.closed or not plan.has_surface:
        return np.zeros((len(poses), 6))
    flow.place([hull.rest_pose if hull.body._moving else hull.initial_pose for hull in plan.hulls], dt)
    bias = -flow.pressure_loads()
    flow.place(poses, dt)
    for row, hull in zip(bias, plan.hulls, strict=True):
        x, _, z = hull.boundary(hull.rest_pose).T
        as_drawn = hull.body._moving or not hull.body._initial_coordinates.any()
        # The exact figure is for a body with water all round it.
        known = as_drawn and np.all(z > plan.floor_level(x)) and (hull.body._moving or not plan.case.mesh.file)
        row[:] = row + hull.buoyancy(fluid.water_density, fluid.air_density, plan.gravity) if known else 0.0
    return bias
