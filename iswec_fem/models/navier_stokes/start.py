"""The flow at t = 0, and where a box that has moved takes in new water."""

from collections.abc import Sequence

import numpy as np
from mpi4py import MPI

from iswec_fem._arrays import Floats, Indices
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.device.device import Device
from iswec_fem.errors import RunError
from iswec_fem.models.interface import Physics
from iswec_fem.models.navier_stokes.flow import Flow
from iswec_fem.places.place import Place


def set_initial_fields(place: Place, flow: Flow, physics: Physics) -> None:
    domain, level_set, velocity = flow.domain, flow.fields.surface.level_set.values, flow.fields.velocity.nodal.values
    heights = place.initial_level_set(domain.points, domain.layout.lower, domain.layout.upper)
    level_set[:] = flow.band.level_set(heights) if place.has_surface else flow.still_level_set
    velocity[:, 0] = place.initial_speed(domain.points)
    if physics.initial_velocity:
        given = np.asarray(physics.initial_velocity(domain.points.copy()), dtype=float)
        if domain.comm.allreduce(given.shape != velocity.shape or not np.isfinite(given).all(), MPI.LOR):
            raise RunError("initial_velocity should return one finite vector for each row of its argument")
        velocity[:] = given


def make_consistent(flow: Flow, twists: Floats, moving: bool) -> None:
    """Fit the velocity to the boundaries and, if it is ``moving``, to the bodies. Guess a hydrostatic pressure."""
    (surface, materials, velocity, pressure, forcing, *_), constants = flow.fields, flow.discretisation.constants
    flow.boundaries.impose(forcing, velocity=velocity)
    velocity.subscale = 0.0
    if moving:
        flow.projection.impose_divergence(0.0, twists, materials, forcing, velocity=velocity)
    density = np.where(surface.level_set.values < 0, constants.water_density, constants.air_density)
    pressure.reduced.values[:] = pressure.earlier.values[:] = -constants.gravity * density * materials.elevation.values
    _find_crossing_rate(flow)


def _find_crossing_rate(flow: Flow) -> None:
    f, domain = flow.fields, flow.domain
    in_fluid = np.linalg.norm(f.velocity.nodal.values, axis=1) * (f.materials.nodal_fluid_fraction.values > 0.5)
    speeds = in_fluid[domain.cells.T].max(axis=0)
    flow.projection.norms.crossing_rate = domain.max(np.array([np.max(speeds / domain.widths, initial=0.0)]))[0]


def develop_sea(flow: Flow, device: Device, current: Floats) -> None:
    """Put the bodies into the waves and the current.

    Unless it is given rates, a free body takes the momentum of the water that it displaces, so as not to drift off.
    """
    (surface, materials, velocity, _, forcing, sources, _), project = flow.fields, flow.projection.impose_divergence
    surface.level_set.values[:], incident = flow.zones.undisturbed(0.0, np.arange(flow.domain.size), forcing=forcing)
    flow.driver.set_waves(0.0, surface, materials, forcing=forcing)
    velocity.nodal.values += incident + forcing.velocity_defect.values
    allowed = forcing.outflow_defect.values / flow.discretisation.node_volume
    flow.transport.blend(surface, velocity, materials=materials, sources=sources)
    flow.boundaries.impose(forcing, velocity=velocity)
    velocity.subscale = flow.momentum.smooth_subscale(velocity)
    flow.momentum.find_mass(materials, velocity=velocity)
    flow.momentum.match_cells_to_nodes(materials, sources, velocity=velocity)
    if flow.solids.freedoms and not device.starts_moving:
        # The bodies meet the current at rest, as if they had been held in it.
        velocity.nodal.values[:, :-1] -= current
        device.apply_impulses(flow.solids.displaced_momenta(materials, velocity))
        velocity.nodal.values[:, :-1] += current
        carried = device.twists(0.0) + np.pad(current, (0, 6 - len(current)))
        impulse = project(allowed, carried, materials, forcing, device.inverse_mass_root(), velocity=velocity)
        device.apply_impulses(flow.solids.impulses(impulse))
    project(allowed, device.twists(0.0), materials, forcing, velocity=velocity)
    _find_crossing_rate(flow)


def fill_with_sea(flow: Flow, time: float, nodes: Indices) -> None:
    """Where this mesh reaches outside an earlier one's box."""
    f = flow.fields
    f.surface.level_set.values[nodes], incident = flow.zones.undisturbed(time, nodes, forcing=f.forcing)
    f.velocity.nodal.values[nodes] = f.velocity.earlier.values[nodes] = incident
    if flow.tracers:
        flow.tracers.start(nodes, tracers=f.tracers)


def correct_buoyancy(place: Place, flow: Flow, poses: Sequence[Pose]) -> None:
    """By the exact buoyancy at rest less the mesh's, so that a body in equilibrium stays there on any mesh."""
    if place.closed or not place.has_surface:
        return
    solids, materials = flow.solids, flow.fields.materials
    solids.place(
        [hull.floating_pose if hull.body._moving else hull.initial_pose for hull in place.hulls], materials=materials
    )
    on_the_mesh = solids.loads(materials, flow.fields.pressure)
    solids.place(poses, materials=materials)
    for correction, found, hull in zip(solids.buoyancy_corrections, on_the_mesh, place.hulls, strict=True):
        x, _, z = hull.boundary(hull.floating_pose).T
        as_drawn = hull.body._moving or not hull.initial_coordinates[2:5].any()
        # The exact figure is for a body with water all round it.
        if as_drawn and np.all(z > place.floor_level(x)) and (hull.body._moving or not place.case.mesh.file):
            correction[:] = hull.buoyancy(*place.densities, place.gravity) - found
