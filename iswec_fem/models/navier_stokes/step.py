"""One time step, numbered as in docs/method.md.

The scheme is a leapfrog. The surface, the bodies' poses and the pressure are at whole steps, and the velocity is half
a step ahead of them.
"""

from iswec_fem.device.device import Device
from iswec_fem.models.clock import Clock
from iswec_fem.models.navier_stokes.flow import Flow


def step(flow: Flow, device: Device, clock: Clock, dt: float) -> None:
    """Go on by ``dt``, and find the loads at the new instant. A run starts with a step of no length."""
    surface, solids, zones, pressure = flow.surface, flow.solids, flow.zones, flow.pressure

    # 1. Move the bodies and the surface.
    clock.advance(dt)
    flow.follow(clock)
    device.move(dt)
    surface.move()

    # 2. Give each node the water that is due to it, relax the surface to the incident wave, and fill the cells.
    solids.place(device.poses)
    solids.extend_flow_inwards(surface.band, flow.still_level_set)
    surface.balance.restore()
    zones.relax_level_set(clock.time)
    surface.reinitialise_if_due(dt, pressure.norms.crossing_rate, solids.deep_nodes)
    surface.blend_materials()

    # 3. Choose the next step by the CFL number, and predict the velocity for its middle.
    crossing_rate = max(pressure.norms.crossing_rate, device.crossing_rate(clock.next_step))
    clock.choose_next_step(crossing_rate, device.step_limit())
    flow.follow(clock)
    response = device.response(clock.next_step)
    flow.drive(clock)
    solids.set_drag(device.twists(0.0), response.twists)
    flow.momentum.predict(clock.lead)

    # 4. Solve for the pressure, the bodies' velocities and the turbines' flows together. The loads finish their step.
    flow.chambers.respond(device.poses, clock)
    pressure.solve(response, device.accept)

    # 5. Correct and relax the velocity.
    pressure.correct_velocity()
    zones.relax_velocity()
    flow.hold_velocity_at_boundaries()
