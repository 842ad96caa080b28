"""The columns of ``timeseries.csv``."""

import math
from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import AXES, FREEDOMS, MODES
from iswec_fem.device.bodies.dynamics import Dynamics
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.joints.linkage import Linkage
from iswec_fem.device.mechanism import Mechanism
from iswec_fem.device.take_offs.chamber import Turbine
from iswec_fem.device.take_offs.gyroscope import RPM
from iswec_fem.device.take_offs.losses import KINDS, lost_powers
from iswec_fem.problem.problem import Plan


def gauge_column(number: int) -> str:
    return f"gauge_{number}_m"


def gyroscope_prefix(body: str, number: int) -> str:
    """The first gyroscope goes by the body's name alone."""
    return body if number == 1 else f"{body}_gyro_{number}"


def junction_columns(hull: Hull, number: int) -> list[str]:
    return [f"{hull.name}_junction_{number}_{'xyz'[axis]}_m" for axis in AXES[hull.dimension]]


def probe_columns(plan: Plan) -> list[str]:
    """The tank's pressure probes, and then each body's."""
    counts = {"": len(plan.case.output.pressure_probes)}
    counts |= {f"{body.name}_": len(body.pressure_probes) for body in plan.case.bodies}
    return [f"{prefix}pressure_{number + 1}_pa" for prefix, count in counts.items() for number in range(count)]


def coordinate_column(joint: str, kind: str) -> str:
    return f"{joint}_angle_deg" if kind == "hinge" else f"{joint}_stroke_m"


def device_column_names(plan: Plan) -> list[str]:
    """Those that a run of the case will have, with its pressure probes'."""
    device = Mechanism([Dynamics(hull, plan.gravity) for hull in plan.hulls], plan.links)
    device.response(plan.max_step)
    return [*device_columns(device, plan, [*map(Turbine, plan.cavities)]), *probe_columns(plan)]


def device_columns(device: Mechanism, plan: Plan, turbines: Sequence[Turbine] = ()) -> dict[str, float]:
    parts = [_body_columns(body, plan.gravity) for body in device.bodies]
    parts += [_joint_columns(device.linkage, plan.dimension)] if device.linkage else []
    return {name: value for part in (*parts, *map(_chamber_columns, turbines)) for name, value in part.items()}


def _body_columns(body: Dynamics, gravity: float) -> dict[str, float]:
    hull, name, state = body.hull, body.hull.name, body.state
    position, velocity, load = state.displacement.tolist(), state.velocity.tolist(), body.fluid_load.tolist()
    row = {}
    for mode in MODES[hull.dimension]:
        scale, unit, kind, load_unit = (
            (1.0, "m", "force", "n") if mode < 3 else (math.degrees(1), "deg", "torque", "n_m")
        )
        row[f"{name}_{FREEDOMS[mode]}_{unit}"] = scale * position[mode]
        row[f"{name}_{FREEDOMS[mode]}_rate_{unit}_s"] = scale * velocity[mode]
        row[f"{name}_{kind}_{'xyz'[mode % 3]}_{load_unit}"] = load[mode]
    reaction, take_off, losses = np.zeros(3), 0.0, np.zeros(len(KINDS))
    for index, (drive, torque) in enumerate(zip(body.drives, body.torques, strict=True)):
        prefix = gyroscope_prefix(name, index + 1)
        angle, rate = float(state.precession[index]), float(state.precession_rate[index])
        row |= {
            f"{prefix}_precession_deg": math.degrees(angle),
            f"{prefix}_precession_rate_deg_s": math.degrees(rate),
            f"{prefix}_spin_rpm": drive.spin[0] / RPM,
            f"{prefix}_torque_pto_n_m": drive.torque(angle, rate),
            f"{prefix}_torque_bearing_n_m": torque.gimbal[1],
            f"{prefix}_torque_spin_n_m": torque.gimbal[2],
        }
        if drive.gyroscope.max_precession_deg:
            row[f"{prefix}_torque_stop_n_m"] = torque.gimbal[0] + body.swings[index] - drive.torque(angle, rate)
        if given := drive.gyroscope.losses:
            shaft_power = -drive.torque(angle, rate) * rate
            losses += lost_powers(given._at(drive.spin[0]), math.hypot(*torque.gimbal[:2]), shaft_power)
        reaction -= state.rotation @ torque.hull
        take_off += drive.power(angle, rate)
    if body.torques:
        row |= {f"{name}_torque_gyro_{axis}_n_m": torque for axis, torque in zip("xyz", reaction.tolist(), strict=True)}
    for number, tension in enumerate(body.mooring.tensions.tolist(), start=1):
        row[f"{name}_mooring_{number}_tension_n"] = tension
    for number, place in enumerate(body.mooring.junctions[:, AXES[hull.dimension]].tolist(), start=1):
        row |= zip(junction_columns(hull, number), place, strict=True)
    if any(gyroscope.losses for gyroscope in hull.gyroscopes):
        row |= {f"{name}_loss_{kind}_w": loss for kind, loss in zip(KINDS, losses.tolist(), strict=True)}
    return row | {
        f"{name}_power_hull_w": float(body.fluid_load @ state.velocity) - hull.mass * gravity * velocity[2],
        f"{name}_power_gyro_w": sum(torque.power for torque in body.torques)
        - float(state.precession_rate @ body.swings),
        f"{name}_power_pto_w": take_off,
        f"{name}_power_damper_w": body.damper_power,
    }


def _joint_columns(linkage: Linkage, dimension: int) -> dict[str, float]:
    row = {}
    for index, (link, take_off) in enumerate(zip(linkage.links, linkage.take_offs, strict=True)):
        name, state, load = link.joint.name, linkage.state(index, 0.0), linkage.load(index).tolist()
        scale, unit, push = (
            (math.degrees(1), "deg", "torque_{}_n_m") if link.joint.type == "hinge" else (1, "m", "force_{}_n")
        )
        drives = dict(zip(("pto", "friction", "stop"), linkage.drives(index), strict=True))
        row[coordinate_column(name, link.joint.type)] = scale * state.displacement
        row[f"{name}_rate_{unit}_s"] = scale * state.velocity
        row |= {f"{name}_{push.format(kind)}": value for kind, value in drives.items()}
        for mode in MODES[dimension]:
            row[f"{name}_force_{'xyz'[mode]}_n" if mode < 3 else f"{name}_torque_{'xyz'[mode - 3]}_n_m"] = load[mode]
        row |= {
            f"{name}_power_w": take_off.power(state.displacement, state.velocity),
            f"{name}_power_friction_w": -(drives["friction"] + drives["stop"]) * state.velocity,
            f"{name}_gap_m": float(linkage.gaps[index]),
        }
    return row


def _chamber_columns(turbine: Turbine) -> dict[str, float]:
    name, pressure, flow = turbine.chamber.name, turbine.pressure, turbine.flow_at(turbine.pressure)
    return {f"{name}_pressure_pa": pressure, f"{name}_flow_m3_s": flow, f"{name}_power_w": pressure * flow}
