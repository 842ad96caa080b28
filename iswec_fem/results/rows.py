"""A device's channels at one instant, and whether a row can be believed."""

import math

import numpy as np

from iswec_fem._arrays import AXES, MODES
from iswec_fem.case.tables import Case
from iswec_fem.device.bodies.dynamics import Dynamics
from iswec_fem.device.device import Device
from iswec_fem.device.joints.linkage import Linkage
from iswec_fem.device.take_offs.gyroscope import RPM
from iswec_fem.device.take_offs.losses import KINDS, generator_loss
from iswec_fem.errors import RunError
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.channels import Channel

type Row = dict[Channel, float]

_ABSURD_LENGTHS = 10
FAILURE_REMEDY = "lower time.max_step, and check the case's units and any functions of your own"


class Plausibility:
    """A load is absurd if in one step it would throw the whole device ten times its size or the water's depth.

    No step that follows a motion lets it go a fraction as far, so neither does any slam or end stop that ends one.
    But it takes any pressure to drive water that ``is_resisted`` by a stiff drag.
    """

    def __init__(self, problem: Problem, is_resisted: bool = False) -> None:
        self._is_resisted = is_resisted
        place, sizes = problem.place, [2 * hull.radius for hull in problem.hulls]
        self._length, self._gravity, self._dimension = max([place.depth, *sizes]), place.gravity, place.dimension
        self._density = max(place.densities)
        water = self._density * sum(size**place.dimension for size in sizes or [place.depth])
        self._mass = water + sum(hull.mass for hull in problem.hulls)

    def check(self, row: Row, step: float) -> None:
        length = self._length
        acceleration = _ABSURD_LENGTHS * (length / step**2 + self._gravity)
        force, pressure = self._mass * acceleration, self._density * length * acceleration
        limits = {"n": force, "n_m": force * length, "w": force * length / step, "pa": pressure}
        if self._is_resisted:
            del limits["pa"]
        if wrong := [channel for channel, value in row.items() if not abs(value) < limits.get(channel.unit, math.inf)]:
            # A power only follows from the loads and the motions, and a motion from the loads.
            channel = min(wrong, key=lambda channel: (channel.unit == "w", channel.unit not in limits))
            owner, value = f"'{channel.owner}'" if channel.owner else "the water", f"{row[channel]:.3g}"
            if math.isfinite(row[channel]):
                value += f" {channel.symbol(self._dimension)}, where over {limits[channel.unit]:.1g} is absurd"
            raise RunError(
                f"{owner} failed at t = {row[channels.TIME]:.4g} s: its {channel.quantity} is {value}; {FAILURE_REMEDY}"
            )


def probe_channels(case: Case) -> list[Channel]:
    """The place's pressure probes, and then each body's."""
    owners = {"": case.output.pressure_probes} | {body.name: body.pressure_probes for body in case.bodies}
    return [channels.pressure(owner, number + 1) for owner, probes in owners.items() for number in range(len(probes))]


def device_row(device: Device) -> Row:
    row: Row = {}
    for body in device.bodies:
        row |= _body_row(body)
    if device.linkage:
        row |= _joints_row(device.linkage, device.bodies[0].hull.dimension)
    for turbine in device.turbines:
        name, pressure, flow = turbine.chamber.name, turbine.pressure, turbine.flow_at(turbine.pressure)
        row |= {channels.pressure(name): pressure, channels.air_flow(name): flow}
        row |= _yield(name, pressure * flow, turbine.chamber.efficiency)
    return row


def _yield(name: str, power: float, efficiency: float) -> Row:
    lost = {channels.loss(name, "generator"): generator_loss(power, efficiency)} if efficiency < 1 else {}
    return {channels.power(name): power, **lost}


def _body_row(body: Dynamics) -> Row:
    hull, name, state, row = body.hull, body.hull.name, body.state, {}
    position, velocity, load = state.displacement.tolist(), state.velocity.tolist(), body.fluid_load.tolist()
    for mode in MODES[hull.dimension]:
        scale = 1.0 if mode < 3 else math.degrees(1)
        row[channels.motion(name, mode)] = scale * position[mode]
        row[channels.rate(name, mode)] = scale * velocity[mode]
        row[channels.load(name, mode)] = load[mode]
    reaction, take_off, losses = np.zeros(3), 0.0, np.zeros(len(KINDS))
    for index, (drive, torque) in enumerate(zip(body.drives, body.torques, strict=True)):
        angle, rate = float(state.precession[index]), float(state.precession_rate[index])
        values = {
            "precession": math.degrees(angle),
            "precession_rate": math.degrees(rate),
            "spin": drive.spin[0] / RPM,
            "torque_pto": drive.torque(angle, rate),
            "torque_bearing": torque.gimbal[1],
            "torque_spin": torque.gimbal[2],
        }
        if drive.gyroscope.max_precession_deg:
            values["torque_stop"] = torque.gimbal[0] + body.swings[index] - drive.torque(angle, rate)
        if (given := drive.gyroscope.losses) and given.bearing_spacing:
            values["force_bearing"] = given._bearing_force(math.hypot(*torque.gimbal[:2]))
        row |= {channels.gyroscope(name, index + 1, quantity): value for quantity, value in values.items()}
        if given:
            shaft_power = -drive.torque(angle, rate) * rate
            losses += given._powers(drive.spin[0], math.hypot(*torque.gimbal[:2]), shaft_power)
        reaction -= state.rotation @ torque.hull
        take_off += drive.power(values["torque_pto"], angle, rate)
    if body.torques:
        row |= {channels.reaction(name, axis): torque for axis, torque in zip("xyz", reaction.tolist(), strict=True)}
    for number, tension in enumerate(body.mooring.tensions.tolist(), start=1):
        row[channels.tension(name, number)] = tension
    for line, pull in zip(body.mooring.anchored, body.mooring.anchor_pulls.tolist(), strict=True):
        row[channels.anchor(name, line + 1, "tension")] = math.hypot(*pull)
        row[channels.anchor(name, line + 1, "uplift")] = pull[2]
    for number, place in enumerate(body.mooring.junctions.tolist(), start=1):
        row |= {channels.junction(name, number, axis): place[axis] for axis in AXES[hull.dimension]}
    if any(gyroscope.losses for gyroscope in hull.gyroscopes):
        row |= {channels.loss(name, kind): loss for kind, loss in zip(KINDS, losses.tolist(), strict=True)}
    powers = {
        "hull": float(body.fluid_load @ state.velocity) - hull.mass * body.gravity * velocity[2],
        "gyro": sum(torque.power for torque in body.torques) - float(state.precession_rate @ body.swings),
        "pto": take_off,
        "damper": body.damper_power,
    }
    return row | {channels.power(name, stage): power for stage, power in powers.items()}


def _joints_row(linkage: Linkage, dimension: int) -> Row:
    row = {}
    for index, (link, take_off) in enumerate(zip(linkage.links, linkage.take_offs, strict=True)):
        joint, name, state, load = link.joint, link.joint.name, linkage.state(index, 0.0), linkage.load(index).tolist()
        scale = math.degrees(1) if joint.type == "hinge" else 1.0
        drives = dict(zip(("pto", "friction", "stop"), linkage.drives(index), strict=True))
        row[channels.coordinate(joint)] = scale * state.displacement
        row[channels.coordinate_rate(joint)] = scale * state.velocity
        row |= {channels.drive(joint, source): value for source, value in drives.items()}
        row |= {channels.load(name, mode): load[mode] for mode in MODES[dimension]}
        row |= _yield(name, take_off.power(drives["pto"], state.displacement, state.velocity), joint.efficiency)
        row[channels.power(name, "friction")] = -(drives["friction"] + drives["stop"]) * state.velocity
        row[channels.gap(name)] = float(linkage.gaps[index])
    return row
