"""The figures of ``summary.json``. Each is keyed by a `Channel`, which knows its unit."""

from collections.abc import Mapping, Sequence
from itertools import count, takewhile
from typing import Any

import numpy as np

from iswec_fem._arrays import MODES, Floats
from iswec_fem.device.joints.joint import Joint
from iswec_fem.device.take_offs.losses import KINDS
from iswec_fem.device.take_offs.sizing import FullScale
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.channels import Channel
from iswec_fem.results.result import Result
from iswec_fem.results.window import Records, Window

type Figures = dict[Channel, Any]

WAVE_POWER, MAX_SPEED = Channel("", "wave_power", "w_m"), Channel("", "max_speed", "m_s")
GROSS_POWER, NET_POWER = Channel("power", "gross", "w"), Channel("power", "net", "w")
CAPTURE_WIDTH = Channel("", "capture_width", "m")
_OF_A_HULL = Channel("", "width", "m"), Channel("", "displaced_mass", "kg"), Channel("", "metacentric_height", "m")


def case_figures(problem: Problem) -> dict[str, Any]:
    """What is known before the run."""
    sea, place, waves, bodies = problem.sea, problem.place, None, {}
    if sea:
        waves = {
            "regular": sea.regular,
            "height_m": sea.height,
            "period_s": sea.period,
            "wavelength_m": sea.wavelength,
            "steepness": sea.steepness,
            "group_velocity_m_s": place.group_velocity,
            "power_w_m": sea.power(problem.case.fluid.water_density),
        }
    for hull in problem.hulls:
        stability = hull.hydrostatics.metacentric_height(hull.gravity_centre[2])
        values = float(hull.size[1]) or 1.0, place.displaced_mass(hull), stability
        bodies[hull.name] = dict(zip(_OF_A_HULL, values, strict=True))
    return {"dimension": problem.dimension, "waves": waves, "bodies": bodies}


def record_figures(summary: Mapping[str, Any], records: Records, described: Sequence[Channel] = ()) -> dict[str, Any]:
    """The entries that come from the time series, to be laid over the summary."""
    case, window = summary["case"], Window.of(summary, records)
    if window is None:
        return {}
    levels = [records[channels.gauge(number + 1)] for number in range(len(case["output"]["gauges"]))]
    height, hm0 = (Channel("", quantity, "m", "height") for quantity in ("height", "hm0"))
    own, tracers = _windows(summary, records, window), dict[str, Figures]()
    for channel in (channel for channel in described if channel.kind == "tracer"):
        tracers.setdefault(channel.owner, {}).update(_means(records, window, channel, kind="tracer"))
    return {
        **({"tracers": tracers} if tracers else {}),
        "window_s": [window.start, window.stop],
        "gauges": [{height: 2 * window.amplitude(eta), hm0: window.significant_height(eta)} for eta in levels],
        "bodies": {body["name"]: _body_figures(summary, body, records, own[body["name"]]) for body in case["body"]},
        "joints": {
            joint["name"]: _joint_figures(Joint(**joint), records, own[joint["name"]])
            for joint in case.get("joint", ())
        },
        "chambers": {
            name: _means(records, window, channels.power(name), kind="yield")
            | _amplitudes(records, window, channels.pressure(name))
            | _net(name, records, window)
            for name in (chamber["name"] for chamber in case.get("chamber", ()))
        },
        "power": power_figures(summary, records, window),
    }


def _windows(summary: Mapping[str, Any], records: Records, window: Window) -> dict[str, Window]:
    """For each part. A joint has that of a body that it holds."""
    case = summary["case"]
    own = {body["name"]: window.of_body(summary, body, records) for body in case["body"]}
    for joint in case.get("joint", ()):
        own[joint["name"]] = own.get(joint["bodies"][1]) or own[joint["bodies"][0]]
    return own | {chamber["name"]: window for chamber in case.get("chamber", ())}


def _uncertainty(summary: Mapping[str, Any], power: Floats, window: Window) -> float | None:
    """A run that chose its own end also answers for how far its power may yet move."""
    waves, share = summary["waves"], summary.get("unsteadiness") or 0.0
    if waves and waves["regular"] and window.cycles < 2:
        # A body's one period of encounter cannot be compared with another, but the waves' own periods may be.
        window = Window(window.time, summary["case"]["time"]["average_from"], waves["period_s"])
    found = window.uncertainty(power, waves["period_s"], with_trend=bool(share)) if waves else None
    return found and max(found, share * abs(window.mean(power)))


def owned_figures(result: Result) -> Figures:
    """Those of a finished run's parts and gauges in one table, each under its owner's name."""

    def by_owner(summary: Mapping[str, Any]) -> dict[str, Figures]:
        gauges = {channels.gauge(n).quantity: figures for n, figures in enumerate(summary["gauges"], start=1)}
        return summary["bodies"] | summary["joints"] | summary["chambers"] | gauges | summary.get("tracers", {})

    # The keys of a stored summary are plain text, and its values have more digits than the stored records.
    keys = by_owner(record_figures(result.summary, result.timeseries, result._channels))
    values = by_owner(result.summary)
    return {key.of(owner): values[owner][key] for owner, figures in keys.items() for key in figures}


def _means(records: Records, window: Window, *series: Channel, kind: channels.Kind = "") -> Figures:
    return {channel.figure("mean_{}", kind): window.mean(records[channel]) for channel in series}


def _amplitudes(records: Records, window: Window, *series: Channel) -> Figures:
    return {channel.figure("{}_amplitude", "amplitude"): window.amplitude(records[channel]) for channel in series}


def _joint_figures(joint: Joint, records: Records, window: Window) -> Figures:
    coordinate, gap = channels.coordinate(joint), channels.gap(joint.name)
    force = np.linalg.norm(
        [records[key] for axis in range(3) if (key := channels.load(joint.name, axis)) in records], axis=0
    )
    return {
        **_means(records, window, channels.power(joint.name), kind="yield"),
        coordinate.figure("amplitude", "amplitude"): window.amplitude(records[coordinate]),
        **_means(records, window, channels.power(joint.name, "friction")),
        Channel("", "max_force", "n"): window.extremes(force)[1],
        gap.figure("max_{}"): float(records[gap].max()),
        **_net(joint.name, records, window),
    }


def absorbed_power(records: Records, name: str) -> Floats:
    """By a body's take-offs and dampers, or by a joint's or a chamber's."""
    series = (channels.power(name, stage) for stage in ("", "pto", "damper"))
    return sum((records[channel] for channel in series if channel in records), np.zeros_like(records[channels.TIME]))


def power_figures(summary: Mapping[str, Any], records: Records, window: Window) -> dict[str, Any]:
    """Of the whole device."""
    own, waves = _windows(summary, records, window), summary["waves"]
    power = sum((absorbed_power(records, name) for name in own), np.zeros_like(window.time))
    gross = sum(its.mean(absorbed_power(records, name)) for name, its in own.items()) + 0.0
    losses = sum(sum(_losses(name, records, its).values()) for name, its in own.items()) + 0.0
    figures = {
        "gross_w": gross,
        "losses_w": losses,
        "net_w": gross - losses,
        "uncertainty_w": _uncertainty(summary, power, next(iter(own.values()), window)),
        CAPTURE_WIDTH: gross / waves["power_w_m"] if waves else None,
    }
    if multiplier := _to_full_scale(summary):
        figures |= {"full_scale_gross_w": multiplier * gross, "full_scale_net_w": multiplier * (gross - losses)}
    return figures


def _to_full_scale(summary: Mapping[str, Any]) -> float | None:
    scale = summary["case"].get("full_scale")
    return FullScale(**scale)._multiplier("power", summary["dimension"]) if scale else None


def _losses(body: str, records: Records, window: Window) -> Figures:
    return _means(records, window, *(key for kind in KINDS if (key := channels.loss(body, kind)) in records))


def _net(name: str, records: Records, window: Window) -> Figures:
    losses = _losses(name, records, window)
    return losses | {
        Channel("", "mean_power_net", "w"): window.mean(absorbed_power(records, name)) - sum(losses.values())
    }


def mooring_lines(records: Records, body: str) -> list[int]:
    """Their numbers. A MoorDyn file may have any number of them."""
    return list(takewhile(lambda line: channels.tension(body, line) in records, count(1)))


def _body_figures(summary: Mapping[str, Any], body: Mapping[str, Any], records: Records, window: Window) -> Figures:
    name, waves, modes = body["name"], summary["waves"], MODES[summary["dimension"]]
    figures = {key: summary["bodies"][name][key] for key in _OF_A_HULL}
    spelt = [channels.motion] if body["free"] else [channels.motion, channels.load]
    figures |= _amplitudes(records, window, *(spell(name, mode) for mode in modes for spell in spelt))
    angles = [channels.gyroscope(name, number + 1, "precession") for number in range(len(body["gyroscope"]))]
    largest = max(_amplitudes(records, window, *angles).values(), default=0.0)
    figures[Channel("", "precession_amplitude", "deg", "amplitude")] = largest
    figures |= _means(records, window, channels.power(name, "hull"), channels.power(name, "gyro"))
    yields = _means(records, window, channels.power(name, "pto"), channels.power(name, "damper"), kind="yield")
    absorbed = sum(yields.values())
    figures |= yields | _net(name, records, window)
    for line in mooring_lines(records, name):
        tension = records[channels.tension(name, line)]
        figures[channels.tension_figure(line, "mean")] = window.mean(tension)
        figures[channels.tension_figure(line, "max")] = window.extremes(tension)[1]
    if "yaw" in body["free"]:
        figures |= _means(records, window, channels.motion(name, 5))
    width = absorbed / waves["power_w_m"] if waves else None
    figures |= {
        Channel("", "mean_power_uncertainty", "w"): _uncertainty(summary, absorbed_power(records, name), window),
        CAPTURE_WIDTH: width,
        Channel("", "capture_width_ratio", "", "yield"): width and width / figures[_OF_A_HULL[0]],
    }
    if multiplier := _to_full_scale(summary):
        figures[Channel("", "full_scale_power", "w")] = multiplier * absorbed
    return figures
