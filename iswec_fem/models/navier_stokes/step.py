"""One time step, numbered as in docs/method.md.

The scheme is a leapfrog. The surface, the bodies' poses and the pressure are at whole steps, and the velocity is half
a step ahead of them. A stage reads the fields that it is given by position, and writes those given by keyword.
"""

from iswec_fem.device.device import Device
from iswec_fem.models.clock import Clock
from iswec_fem.models.navier_stokes.flow import Flow


def step(flow: Flow, device: Device, clock: Clock, dt: float) -> None:
    """Go on by ``dt``, and find the loads at the new instant. A run starts with a step of no length."""
    surface, materials, velocity, pressure, forcing, sources, tracers = flow.fields
    on, transport, solids, projection = flow.discretisation, flow.transport, flow.solids, flow.projection

    # 1. Move the bodies, the tracers and the surface.
    clock.advance(dt)
    on.follow(clock)
    device.move(dt)
    on.lap("device")
    if flow.tracers and dt:
        flow.tracers.advect(materials, velocity, clock.steps, tracers=tracers)
    transport.advect(materials, velocity, surface=surface)

    # 2. Give each node the water that is due to it, relax the surface to the incident wave, and fill the cells.
    solids.place(device.poses, materials=materials)
    solids.extend_flow_inwards(materials, surface=surface, velocity=velocity, tracers=tracers)
    transport.balance.restore(materials, velocity, surface=surface)
    flow.zones.relax_surface(clock.time, forcing, surface=surface)
    if transport.needs_reinitialising(dt * projection.norms.crossing_rate):
        transport.reinitialise(solids.deep_nodes, surface=surface, materials=materials, pressure=pressure)
    transport.blend(surface, velocity, materials=materials, sources=sources)

    # 3. Choose the next step by the CFL number, and predict the velocity for its middle.
    hulls_rate = device.top_speed(clock.next_step) / on.constants.body_cell_size
    clock.choose_next_step(max(projection.norms.crossing_rate, hulls_rate), device.step_limit())
    on.follow(clock)
    motion = device.response(clock.next_step)
    on.lap("device")
    flow.driver.drive(clock, surface, materials, forcing=forcing)
    solids.set_walls(device.twists(0.0), motion.twists, materials, velocity, sources=sources)
    flow.momentum.predict(clock.lead, materials, forcing, velocity=velocity, sources=sources)
    if flow.tracers and dt:
        flow.tracers.react(materials, velocity, tracers=tracers)

    # 4. Solve for the pressure, the bodies' velocities and the turbines' flows together. The loads finish their step.
    flow.chambers.respond(device.poses, clock, surface, materials)
    projection.solve(motion, device.accept, surface, materials, forcing, sources, velocity=velocity, pressure=pressure)

    # 5. Correct the velocity, and absorb the waves that are leaving.
    projection.correct(materials, pressure, velocity=velocity, surface=surface)
    if flow.layer:
        flow.layer.absorb(materials, velocity=velocity, forcing=forcing)
    flow.zones.relax_velocity(forcing, velocity=velocity)
    flow.boundaries.impose(forcing, velocity=velocity)
    on.lap("projection")
