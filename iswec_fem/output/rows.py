"""The columns of ``timeseries.csv``."""

import math

import numpy as np

from iswec_fem._arrays import FREEDOMS, MODES
from iswec_fem.device.dynamics import Dynamics
from iswec_fem.device.gyroscope import RPM


def gauge_column(number: int) -> str:
    return f"gauge_{number}_m"


def gyroscope_prefix(body: str, number: int) -> str:
    """The first gyroscope goes by the body's name alone."""
    return body if number == 1 else f"{body}_gyro_{number}"


def body_columns(body: Dynamics, gravity: float) -> dict[str, float]:
    """One body's part of a row."""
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
    reaction, take_off = np.zeros(3), 0.0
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
            row[f"{prefix}_torque_stop_n_m"] = torque.gimbal[0] - drive.torque(angle, rate)
        reaction -= state.rotation @ torque.hull
        take_off += drive.power(angle, rate)
    if body.torques:
        row |= {f"{name}_torque_gyro_{axis}_n_m": torque for axis, torque in zip("xyz", reaction.tolist(), strict=True)}
    for number, tension in enumerate(body.tensions.tolist(), start=1):
        row[f"{name}_mooring_{number}_tension_n"] = tension
    return row | {
        f"{name}_power_hull_w": float(body.fluid_load @ state.velocity) - hull.mass * gravity * velocity[2],
        f"{name}_power_gyro_w": sum(torque.power for torque in body.torques),
        f"{name}_power_pto_w": take_off,
        f"{name}_power_damper_w": body.damper_power,
    }
