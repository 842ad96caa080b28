"""``report.html``: one file that needs no network."""

import base64
import zlib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import FREEDOMS, MODES, Floats, in_space
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.take_offs.losses import KINDS
from iswec_fem.errors import RunError
from iswec_fem.problem.problem import Problem
from iswec_fem.reports.marks import marks_at
from iswec_fem.reports.pages import asset, render
from iswec_fem.results import channels
from iswec_fem.results import result as results
from iswec_fem.results.channels import Channel
from iswec_fem.results.figures import mooring_lines, record_figures
from iswec_fem.results.rows import probe_channels
from iswec_fem.results.storage.animation import Animation, extent_from_above, is_seen_from_above
from iswec_fem.results.storage.folder import ANIMATION, REPORT, write_text
from iswec_fem.results.window import Records

_MOST_POINTS = 6000


def write_report(folder: str | PathLike[str]) -> Path:
    """Rebuild the report of a run, finished or not, from its records. Returns the report's path."""
    stored = results.load_result(folder)
    try:
        summary = stored.summary | record_figures(stored.summary, stored.timeseries)
        return render_report(results.Result(summary, stored.timeseries, stored.folder), Path(folder))
    except KeyError as error:
        raise RunError(f"{folder}: the records lack {error}; they have been changed since the run") from None
    except OSError as error:
        raise RunError(f"cannot write {error.filename}: {error.strerror}") from None


def render_report(result: results.Result, folder: Path) -> Path:
    summary = result.summary
    problem = Problem(results.stored_case(summary, folder))
    animation = Animation.read(folder / ANIMATION, is_seen_from_above(problem.place))
    page = render(
        "report.html",
        summary=summary,
        title=problem.case.title or folder.absolute().name,
        per="/m" if problem.dimension == 2 else "",
        tensions={
            hull.name: {n: channels.tension_figure(n, "max") for n in mooring_lines(result.timeseries, hull.name)}
            for hull in problem.hulls
        },
        data={
            "charts": _charts(problem, result.timeseries, result._channels),
            "window": summary.get("window_s"),
            "tank": _scene(problem, animation, result),
        },
        scripts=[asset(name) for name in ("charts.js", "tank.js", "above.js")],
    )
    write_text(folder / REPORT, page)
    return folder / REPORT


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype="<f4")).decode()


def _place(point: Floats) -> str:
    return ", ".join(f"{axis} = {value:g}" for axis, value in zip("xy", point, strict=False))


def _charts_of_a_body(hull: Hull, records: Records) -> dict[str, dict[str, Channel]]:
    name = hull.name
    modes = MODES[hull.dimension]
    moving = hull.body._moving
    gyroscopes = range(1, len(hull.gyroscopes) + 1)
    stages = {"waves to hull": "hull"} if moving else {}
    stages |= {"hull to gyroscope": "gyro", "take-off": "pto"} if gyroscopes else {}
    stages |= {"dampers": "damper"} if hull.body.damper else {}
    return {
        "rotation": {FREEDOMS[mode]: channels.motion(name, mode) for mode in moving if mode >= 3},
        "translation": {FREEDOMS[mode]: channels.motion(name, mode) for mode in moving if mode < 3},
        "precession": {f"gyroscope {n}": channels.gyroscope(name, n, "precession") for n in gyroscopes},
        "power": {label: channels.power(name, stage) for label, stage in stages.items()},
        "losses": {kind: channels.loss(name, kind) for kind in KINDS},
        "torque": {f"fluid, about {'xyz'[mode - 3]}": channels.load(name, mode) for mode in modes if mode >= 3}
        | {f"gyroscope, about {axis}": channels.reaction(name, axis) for axis in "yz"},
        "fluid force": _forces(name),
        "mooring tension": {f"line {n}": channels.tension(name, n) for n in mooring_lines(records, name)},
    }


def _forces(owner: str) -> dict[str, Channel]:
    return {f"along {axis}": channels.load(owner, mode) for mode, axis in enumerate("xyz")}


def _charts(problem: Problem, records: Records, described: Sequence[Channel]) -> dict[str, Any]:
    """A channel that the run lacks is left out, and so is a chart with none."""
    if len(records.get(channels.TIME, ())) < 2:
        return {"time": "", "list": []}
    parts = {hull.name: _charts_of_a_body(hull, records) for hull in problem.hulls}
    for joint in problem.case.joints:
        parts[joint.name] = {
            "motion": {joint.type: channels.coordinate(joint)},
            "power": {
                "take-off": channels.power(joint.name),
                "friction and stops": channels.power(joint.name, "friction"),
            },
            f"force on {joint.bodies[1]}": _forces(joint.name),
        }
    for name in (chamber.name for chamber in problem.case.chambers):
        parts[name] = {"pressure": {"air": channels.pressure(name)}, "power": {"turbine": channels.power(name)}}
    for key in (key for key in described if key.kind == "tracer"):
        title = "total" if key.quantity == "total" else "values"
        parts.setdefault(key.owner, {}).setdefault(title, {})[key.quantity.replace("_", " ")] = key
    gauges = {f"{n}: {_place(point)} m": channels.gauge(n) for n, point in enumerate(problem.place.gauges[:8], start=1)}
    charts = {f"{name}: {title}": series for name, own in parts.items() for title, series in own.items()} | {
        "Pressure probes": {f"{key.owner} {key.quantity}".strip(): key for key in probe_channels(problem.case)[:8]},
        "Wave gauges": gauges | {"undisturbed, at the origin": channels.INCIDENT},
        "Fastest water": {"speed": channels.WATER_SPEED},
    }
    kept, drawn = slice(None, None, 1 + len(records[channels.TIME]) // _MOST_POINTS), []
    for title, series in charts.items():
        if lines := [[label, _packed(records[key][kept])] for label, key in series.items() if key in records]:
            drawn.append(
                {"title": title, "unit": next(iter(series.values())).symbol(problem.dimension), "series": lines}
            )
    return {"time": _packed(records[channels.TIME][kept]), "list": drawn}


def _scene(problem: Problem, animation: Animation | None, result: results.Result) -> dict[str, Any] | None:
    if animation is None:
        return None
    wet = (
        animation.z[None, :, None] < animation.tops[:, None, :]
        if problem.place.has_surface
        else np.ones_like(animation.speeds, bool)
    )
    start = 1.5 * animation.x[0] - 0.5 * animation.x[1]
    fastest = max(float(np.quantile(animation.speeds[::3][wet[::3]], 0.998)) if wet[::3].any() else 0.0, 1e-6)
    shades = (np.clip(np.nan_to_num(animation.speeds) / fastest, 0, 1) * 63).astype(np.uint8) * 4
    return {
        "x": (animation.x - start).tolist(),
        "start": float(start),
        "z": animation.z.tolist(),
        "floor": problem.place.floor_level(animation.x).tolist(),
        "zones": problem.place.end_zones,
        "times": animation.times.tolist(),
        "tops": _packed(animation.tops) if problem.place.has_surface else None,
        "poses": _packed(animation.poses),
        "shades": _deflated(shades),
        "fastest": fastest,
        "outlines": [_outline(hull) for hull in problem.hulls],
        "marks": _marks(problem, animation, result),
        "above": None if animation.from_above is None else _scene_from_above(problem, animation.from_above),
    }


def _marks(problem: Problem, animation: Animation, result: results.Result) -> list[tuple[str, str]]:
    """For each, its kind and its points in every frame, in a view that moves with the box."""
    table, frames = result.timeseries, []
    if not len(table.get(channels.TIME, ())):
        return []
    columns = np.transpose([np.interp(animation.times, table[channels.TIME], values) for values in table.values()])
    for row, placings in zip(columns.tolist(), animation.poses, strict=True):
        poses, marks = marks_at(problem, dict(zip(table, row, strict=True)))
        frames.append([points - (poses[0].centre - placings[0, :3] if poses else 0.0) for _, points in marks])
    return [(kind, _packed(np.array(points))) for (kind, _), *points in zip(marks, *frames, strict=True)]


def _scene_from_above(problem: Problem, elevations: Floats) -> dict[str, Any]:
    highest = max(float(np.quantile(np.abs(elevations[::3]), 0.998)), 1e-8 * problem.place.wavelength)
    shades = (np.clip(elevations / highest, -1, 1) * 31.9 + 32).astype(np.uint8) * 4
    return {
        "corners": extent_from_above(problem.place).tolist(),
        "pixels": elevations.shape[1],
        "shades": _deflated(shades),
        "highest": highest,
        "hulls": [_silhouette(hull) for hull in problem.hulls],
    }


def _silhouette(hull: Hull, count: int = 48) -> list[list[float]]:
    """The hull from above, as strips along x from its centre of gravity: two ends and two sides each."""
    x, y, z = np.linspace(hull.corners.min(axis=0), hull.corners.max(axis=0), count + 1).T
    points = np.stack(np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, z[::2]), axis=-1)
    inside = hull.distance(points.reshape(-1, 3), Pose(np.zeros(3), np.eye(3))).reshape(count, count, -1) < 0
    rows, ends = np.nonzero(np.diff(inside.any(axis=2), prepend=False, append=False))
    return np.column_stack([x[ends[::2]], x[ends[1::2]], y[rows[::2]], y[rows[::2] + 1]]).tolist()


def _deflated(shades: np.ndarray) -> str:
    return base64.b64encode(zlib.compress(shades.tobytes(), 1)).decode()


def _outline(hull: Hull) -> list[list[float]]:
    """One path to fill. It goes to each piece of the section and back along the same line."""
    pieces = [piece[np.unique(np.linspace(0, len(piece) - 1, 400).round().astype(int))] for piece in hull.outlines]
    path = np.concatenate([np.concatenate([piece, piece[:1], pieces[0][:1]]) for piece in pieces])
    return (in_space(path) - hull.gravity_centre).tolist()
