"""The flow at t = 0."""

from collections.abc import Callable, Sequence

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.device.device import Device
from iswec_fem.errors import RunError
from iswec_fem.models.navier_stokes.flow import Flow
from iswec_fem.places.tank import TankPlan
from iswec_fem.problem.problem import Plan

type InitialVelocity = Callable[[Floats], ArrayLike]


def set_initial_fields(plan: Plan, flow: Flow, initial_velocity: InitialVelocity | None) -> None:
    domain, level_set, velocity = flow.domain, flow.fields.level_set.values, flow.fields.velocity.values
    level_set[:] = flow.still_level_set
    if water := plan.case.initial_water:
        x, z = domain.points[:, 0], domain.points[:, -1]
        level_set[:] = flow.surface.band.level_set(water._level_set(x, z, plan.lower, plan.upper))
    if plan.case.current and isinstance(plan, TankPlan):
        velocity[:, 0] = plan.current_speed(domain.points)
    if initial_velocity:
        given = np.asarray(initial_velocity(domain.points.copy()), dtype=float)
        if domain.comm.allreduce(given.shape != velocity.shape or not np.isfinite(given).all(), MPI.LOR):
            raise RunError("initial_velocity should return one finite vector for each row of its argument")
        velocity[:] = given


def make_consistent(flow: Flow, twists: Floats, moving: bool) -> None:
    """Fit the velocity to the boundaries and, if it is ``moving``, to the bodies. Guess a hydrostatic pressure."""
    f, domain, constants = flow.fields, flow.domain, flow.discretisation.constants
    flow.hold_velocity_at_boundaries()
    f.subscale = 0.0
    if moving:
        flow.pressure.impose_divergence(np.zeros(domain.size), twists)
    density = np.where(f.level_set.values < 0, constants.water_density, constants.air_density)
    f.pressure.values[:] = f.earlier_pressure.values[:] = -constants.gravity * density * f.elevation.values
    _find_crossing_rate(flow)


def _find_crossing_rate(flow: Flow) -> None:
    f, domain = flow.fields, flow.domain
    in_fluid = np.linalg.norm(f.velocity.values, axis=1) * (f.nodal_fluid_fraction.values > 0.5)
    speeds = in_fluid[domain.cells.T].max(axis=0)
    flow.pressure.norms.crossing_rate = domain.max(np.array([np.max(speeds / domain.widths, initial=0.0)]))[0]


def develop_sea(flow: Flow, device: Device, current: Floats) -> None:
    """Put the bodies into the waves and the current.

    A free body takes the momentum of the water that it displaces. With any other it would drift off for good.
    """
    f, pressure = flow.fields, flow.pressure
    f.level_set.values[:], velocity = flow.zones.undisturbed(0.0, np.arange(flow.domain.size))
    flow.set_incident_velocity(0.0)
    f.velocity.values += velocity + f.incident_velocity_error.values
    allowed = f.incident_outflow_error.values / f.node_volume.values
    flow.surface.blend_materials()
    flow.hold_velocity_at_boundaries()
    f.subscale = flow.momentum.smooth_subscale()
    flow.momentum.find_mass()
    flow.momentum.match_cells_to_nodes()
    if flow.solids.freedoms:
        # The bodies meet the current at rest, as if they had been held in it.
        f.velocity.values[:, :-1] -= current
        device.apply_impulses(flow.solids.displaced_momenta())
        f.velocity.values[:, :-1] += current
        carried = device.twists(0.0) + np.pad(current, (0, 6 - len(current)))
        device.apply_impulses(
            flow.solids.impulses(pressure.impose_divergence(allowed, carried, device.inverse_mass_root()))
        )
    pressure.impose_divergence(allowed, device.twists(0.0))
    _find_crossing_rate(flow)


def correct_buoyancy(plan: Plan, flow: Flow, poses: Sequence[Pose]) -> None:
    """By the exact buoyancy at rest less the mesh's, so that a body in equilibrium stays there on any mesh."""
    if plan.closed or not plan.has_surface:
        return
    solids, fluid = flow.solids, plan.case.fluid
    afloat = [hull.floating_pose if hull.body._moving else hull.initial_pose for hull in plan.hulls]
    solids.place(afloat)
    on_the_mesh = solids.loads()
    solids.place(poses)
    for correction, found, hull in zip(solids.buoyancy_corrections, on_the_mesh, plan.hulls, strict=True):
        x, _, z = hull.boundary(hull.floating_pose).T
        as_drawn = hull.body._moving or not hull.initial_coordinates[2:5].any()
        # The exact figure is for a body with water all round it.
        if as_drawn and np.all(z > plan.floor_level(x)) and (hull.body._moving or not plan.case.mesh.file):
            correction[:] = hull.buoyancy(fluid.water_density, fluid.air_density, plan.gravity) - found
