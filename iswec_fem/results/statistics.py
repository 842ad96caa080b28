"""The figures of ``summary.json``."""

import math
from collections.abc import Mapping
from itertools import count, pairwise, takewhile
from typing import Any

import numpy as np

from iswec_fem._arrays import FREEDOMS, MODES, Floats
from iswec_fem.device.take_offs.losses import KINDS
from iswec_fem.device.take_offs.sizing import FullScale
from iswec_fem.problem.problem import Plan
from iswec_fem.results.channels import coordinate_column, gauge_column, gyroscope_prefix
from iswec_fem.waves.linear import group_velocity

type Table = Mapping[str, Floats]
BLOCKS = 4
"""A window is split into so many parts, to see how far they disagree."""
_PERIODS_PER_BATCH = 4


class Window:
    """The time over which figures are taken: in regular waves, the whole periods that end with the record."""

    def __init__(self, time: Floats, start: float, period: float | None, stop: float | None = None) -> None:
        self.time, self.stop = time, float(time[-1] if stop is None else stop)
        cycles = math.floor((self.stop - start) / period + 1e-4) if period else 0
        self.start = (
            max(self.stop - cycles * period, float(time[0])) if period and cycles else max(start, float(time[0]))
        )
        self.cycles = cycles

    @classmethod
    def of(cls, summary: Mapping[str, Any], table: Table) -> "Window | None":
        """None if the record ends before the averaging starts."""
        time, start, waves = table.get("time_s", np.zeros(0)), summary["case"]["time"]["average_from"], summary["waves"]
        if len(time) < 2 or time[-1] <= start:
            return None
        return cls(time, start, waves["period_s"] if waves and waves["regular"] else None)

    def _between(self, values: Floats, start: float, stop: float) -> tuple[Floats, Floats]:
        times = np.concatenate([[start], self.time[(self.time > start) & (self.time < stop)], [stop]])
        return times, np.interp(times, self.time, values)

    def mean(self, values: Floats) -> float:
        times, inside = self._between(values, self.start, self.stop)
        return float(np.trapezoid(inside, times) / (self.stop - self.start))

    def amplitude(self, values: Floats) -> float:
        """Half the range: in regular waves the mean over the cycles, less any drift."""
        if not self.cycles:
            return float(np.ptp(self._between(values, self.start, self.stop)[1]) / 2)
        drift = np.diff(np.interp([self.start, self.stop], self.time, values))[0] / (self.stop - self.start)
        level, bounds = values - drift * self.time, np.linspace(self.start, self.stop, self.cycles + 1)
        return float(np.mean([np.ptp(self._between(level, *cycle)[1]) for cycle in pairwise(bounds)]) / 2)

    def extremes(self, values: Floats) -> tuple[float, float]:
        inside = self._between(values, self.start, self.stop)[1]
        return float(inside.min()), float(inside.max())

    def first_harmonic(self, values: Floats) -> float:
        """Its amplitude in regular waves, less any drift."""
        times = np.linspace(self.start, self.stop, 64 * self.cycles + 1)
        steps = np.diff(np.interp(times, self.time, values))
        return float(abs(np.fft.rfft(steps)[self.cycles]) / len(steps) / math.sin(math.pi / 64))

    def uncertainty(self, values: Floats, period: float) -> float | None:
        """Of the mean. In regular waves it is the range over the blocks, and else the standard error of batches."""
        periods = self.cycles or (self.stop - self.start) / period
        count = min(self.cycles, BLOCKS) or int(periods / _PERIODS_PER_BATCH)
        if count < 2:
            return None
        length = periods // count * period if self.cycles else periods / count * period
        bounds = self.stop - length * np.arange(count, -1, -1)
        means = [Window(self.time, start, None, stop).mean(values) for start, stop in pairwise(bounds)]
        return float(np.ptp(means) if self.cycles else np.std(means, ddof=1) / math.sqrt(count))

    def significant_height(self, values: Floats) -> float:
        return 4 * math.sqrt(self.mean((values - self.mean(values)) ** 2))


def case_figures(plan: Plan) -> dict[str, Any]:
    """What is known before the run."""
    sea, waves = plan.sea, None
    if sea:
        waves = {
            "regular": sea.regular,
            "height_m": sea.height,
            "period_s": sea.period,
            "wavelength_m": sea.wavelength,
            "steepness": sea.steepness,
            "group_velocity_m_s": group_velocity(sea.period, sea.depth, plan.gravity),
            "power_w_m": sea.power(plan.case.fluid.water_density),
            "short_wave_share": plan.short_wave_share,
        }
    bodies = {
        hull.name: {
            "width_m": float(hull.size[1]) or 1.0,
            "displaced_mass_kg": plan.displaced_mass(hull),
            "metacentric_height_m": hull.hydrostatics.metacentric_height(hull.gravity_centre[2]),
        }
        for hull in plan.hulls
    }
    return {"dimension": plan.dimension, "waves": waves, "bodies": bodies}


def record_figures(summary: Mapping[str, Any], table: Table) -> dict[str, Any]:
    """The entries that come from the time series, to be laid over the summary."""
    window = Window.of(summary, table)
    if window is None:
        return {}
    gauges = [table[gauge_column(number + 1)] for number in range(len(summary["case"]["output"]["gauges"]))]
    bodies = {body["name"]: _body_figures(summary, body, table, window) for body in summary["case"]["body"]}
    return {
        "window_s": [window.start, window.stop],
        "gauges": [{"height_m": 2 * window.amplitude(eta), "hm0_m": window.significant_height(eta)} for eta in gauges],
        "bodies": bodies,
        "joints": {joint["name"]: _joint_figures(joint, table, window) for joint in summary["case"].get("joint", ())},
        "chambers": {
            name: {
                "mean_power_w": window.mean(table[f"{name}_power_w"]),
                "pressure_amplitude_pa": window.amplitude(table[f"{name}_pressure_pa"]),
            }
            for name in (chamber["name"] for chamber in summary["case"].get("chamber", ()))
        },
        "power": power_figures(summary, table, window),
    }


def _joint_figures(joint: Mapping[str, Any], table: Table, window: Window) -> dict[str, Any]:
    name, column = joint["name"], coordinate_column(joint["name"], joint["type"])
    force = np.linalg.norm([table[key] for axis in "xyz" if (key := f"{name}_force_{axis}_n") in table], axis=0)
    return {
        "mean_power_w": window.mean(table[f"{name}_power_w"]),
        f"amplitude_{column.rpartition('_')[2]}": window.amplitude(table[column]),
        "mean_power_friction_w": window.mean(table[f"{name}_power_friction_w"]),
        "max_force_n": window.extremes(force)[1],
        "max_gap_m": float(table[f"{name}_gap_m"].max()),
    }


def power_figures(summary: Mapping[str, Any], table: Table, window: Window) -> dict[str, Any]:
    """Of the whole device."""
    case, waves = summary["case"], summary["waves"]
    columns = [f"{body['name']}_power_{stage}_w" for body in case["body"] for stage in ("pto", "damper")]
    columns += [f"{part['name']}_power_w" for part in (*case.get("joint", ()), *case.get("chamber", ()))]
    power = sum((table[column] for column in columns), np.zeros_like(window.time))
    gross = window.mean(power)
    losses = sum(sum(_losses(body["name"], table, window).values()) for body in case["body"]) + 0.0
    figures = {
        "gross_w": gross,
        "losses_w": losses,
        "net_w": gross - losses,
        "uncertainty_w": window.uncertainty(power, waves["period_s"]) if waves else None,
        "capture_width_m": gross / waves["power_w_m"] if waves else None,
    }
    if "full_scale" in case:
        multiplier = FullScale(**case["full_scale"])._multiplier("power", summary["dimension"])
        figures |= {"full_scale_gross_w": multiplier * gross, "full_scale_net_w": multiplier * (gross - losses)}
    return figures


def _losses(body: str, table: Table, window: Window) -> dict[str, float]:
    columns = {kind: f"{body}_loss_{kind}_w" for kind in KINDS}
    return {f"mean_loss_{kind}_w": window.mean(table[column]) for kind, column in columns.items() if column in table}


def _body_figures(summary: Mapping[str, Any], body: Mapping[str, Any], table: Table, window: Window) -> dict[str, Any]:
    name = body["name"]
    figures = dict(summary["bodies"][name])
    for mode in MODES[summary["dimension"]]:
        unit = "m" if mode < 3 else "deg"
        figures[f"{FREEDOMS[mode]}_amplitude_{unit}"] = window.amplitude(table[f"{name}_{FREEDOMS[mode]}_{unit}"])
        if not body["free"]:
            load, unit = (f"force_{'xyz'[mode]}", "n") if mode < 3 else (f"torque_{'xyz'[mode - 3]}", "n_m")
            figures[f"{load}_amplitude_{unit}"] = window.amplitude(table[f"{name}_{load}_{unit}"])
    angles = [table[f"{gyroscope_prefix(name, index + 1)}_precession_deg"] for index in range(len(body["gyroscope"]))]
    figures["precession_amplitude_deg"] = max((window.amplitude(angle) for angle in angles), default=0.0)
    for stage in ("hull", "gyro", "pto", "damper"):
        figures[f"mean_power_{stage}_w"] = window.mean(table[f"{name}_power_{stage}_w"])
    absorbed, waves = figures["mean_power_pto_w"] + figures["mean_power_damper_w"], summary["waves"]
    power = table[f"{name}_power_pto_w"] + table[f"{name}_power_damper_w"]
    losses = _losses(name, table, window)
    figures |= losses | {"mean_power_net_w": absorbed - sum(losses.values())}
    for line in takewhile(lambda line: f"{name}_{line}_tension_n" in table, map("mooring_{}".format, count(1))):
        tension = table[f"{name}_{line}_tension_n"]
        figures |= {
            f"{line}_mean_tension_n": window.mean(tension),
            f"{line}_max_tension_n": window.extremes(tension)[1],
        }
    if "yaw" in body["free"]:
        figures["mean_yaw_deg"] = window.mean(table[f"{name}_yaw_deg"])
    figures["mean_power_uncertainty_w"] = window.uncertainty(power, waves["period_s"]) if waves else None
    figures["capture_width_m"] = absorbed / waves["power_w_m"] if waves else None
    figures["capture_width_ratio"] = figures["capture_width_m"] / figures["width_m"] if waves else None
    if "full_scale" in summary["case"]:
        multiplier = FullScale(**summary["case"]["full_scale"])._multiplier("power", summary["dimension"])
        figures["full_scale_power_w"] = multiplier * absorbed
    return figures
