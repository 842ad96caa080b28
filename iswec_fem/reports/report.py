"""``report.html``: one file that needs no network."""

import base64
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import FREEDOMS, MODES, Floats, in_space
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.take_offs.losses import KINDS
from iswec_fem.errors import RunError
from iswec_fem.problem.checks import plan_of
from iswec_fem.problem.problem import Plan
from iswec_fem.reports.marks import marks_at
from iswec_fem.reports.pages import asset, render
from iswec_fem.results import result as results
from iswec_fem.results.channels import coordinate_column, gauge_column, gyroscope_prefix, probe_columns
from iswec_fem.results.statistics import record_figures
from iswec_fem.results.storage.animation import Animation, extent_from_above, is_seen_from_above
from iswec_fem.results.storage.folder import ANIMATION, REPORT, write_text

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
    plan = plan_of(results.stored_case(summary, folder))
    animation = Animation.read(folder / ANIMATION, is_seen_from_above(plan))
    page = render(
        "report.html",
        summary=summary,
        title=plan.case.title or folder.absolute().name,
        per="/m" if plan.dimension == 2 else "",
        data={
            "charts": _charts(plan, result),
            "window": summary.get("window_s"),
            "tank": _scene(plan, animation, result),
        },
        scripts=[asset(name) for name in ("charts.js", "tank.js", "above.js")],
    )
    write_text(folder / REPORT, page)
    return folder / REPORT


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype="<f4")).decode()


def _place(point: Floats) -> str:
    return ", ".join(f"{axis} = {value:g}" for axis, value in zip("xy", point, strict=False))


def _charts(plan: Plan, result: results.Result) -> dict[str, Any]:
    table, per = result.timeseries, "/m" if plan.dimension == 2 else ""
    charts: list[tuple[str, str, dict[str, str]]] = []
    for hull in plan.hulls:
        name, modes, gyroscopes = hull.name, MODES[plan.dimension], range(1, len(hull.body.gyroscopes) + 1)
        moving = [FREEDOMS[mode] for mode in hull.body._moving]
        stages = {"waves to hull": "hull"} if moving else {}
        stages |= {"hull to gyroscope": "gyro", "take-off": "pto"} if gyroscopes else {}
        stages |= {"dampers": "damper"} if hull.body.damper else {}
        torques = {f"fluid, about {'xyz'[m - 3]}": f"{name}_torque_{'xyz'[m - 3]}_n_m" for m in modes if m >= 3}
        torques |= {f"gyroscope, about {a}": f"{name}_torque_gyro_{a}_n_m" for a in "yz" if gyroscopes}
        lines = [n for n in range(1, len(table)) if f"{name}_mooring_{n}_tension_n" in table]
        losses = {kind: key for kind in KINDS if (key := f"{name}_loss_{kind}_w") in table}
        charts += [
            (f"{name}: rotation", "deg", {turn: f"{name}_{turn}_deg" for turn in moving if turn in FREEDOMS[3:]}),
            (f"{name}: translation", "m", {move: f"{name}_{move}_m" for move in moving if move in FREEDOMS[:3]}),
            (
                f"{name}: precession",
                "deg",
                {f"gyroscope {n}": f"{gyroscope_prefix(name, n)}_precession_deg" for n in gyroscopes},
            ),
            (f"{name}: power", f"W{per}", {label: f"{name}_power_{stage}_w" for label, stage in stages.items()}),
            (f"{name}: losses", f"W{per}", losses),
            (f"{name}: torque", f"N m{per}", torques),
            (
                f"{name}: fluid force",
                f"N{per}",
                {f"along {'xyz'[m]}": f"{name}_force_{'xyz'[m]}_n" for m in modes if m < 3},
            ),
            (f"{name}: mooring tension", f"N{per}", {f"line {n}": f"{name}_mooring_{n}_tension_n" for n in lines}),
        ]
    for joint in plan.case.joints:
        name, column = joint.name, coordinate_column(joint.name, joint.type)
        forces = {f"along {'xyz'[m]}": f"{name}_force_{'xyz'[m]}_n" for m in MODES[plan.dimension] if m < 3}
        charts += [
            (f"{name}: motion", column.rpartition("_")[2], {joint.type: column}),
            (
                f"{name}: power",
                f"W{per}",
                {"take-off": f"{name}_power_w", "friction and stops": f"{name}_power_friction_w"},
            ),
            (f"{name}: force on {joint.bodies[1]}", f"N{per}", forces),
        ]
    for name in (chamber.name for chamber in plan.case.chambers):
        charts += [
            (f"{name}: pressure", "Pa", {"air": f"{name}_pressure_pa"}),
            (f"{name}: power", f"W{per}", {"turbine": f"{name}_power_w"}),
        ]
    charts.append(("Pressure probes", "Pa", {key.removesuffix("_pa"): key for key in probe_columns(plan)[:8]}))
    gauges = {f"{n}: {_place(point)} m": gauge_column(n) for n, point in enumerate(plan.gauges[:8], start=1)}
    gauges |= {"undisturbed, at the origin": "incident_m"} if "incident_m" in table else {}
    charts += [("Wave gauges", "m", gauges), ("Fastest water", "m/s", {"speed": "water_speed_m_s"})]
    if len(table.get("time_s", ())) < 2:
        return {"time": "", "list": []}
    kept = slice(None, None, 1 + len(table["time_s"]) // _MOST_POINTS)
    return {
        "time": _packed(table["time_s"][kept]),
        "list": [
            {
                "title": title,
                "unit": unit,
                "series": [[label, _packed(table[key][kept])] for label, key in series.items()],
            }
            for title, unit, series in charts
            if series
        ],
    }


def _scene(plan: Plan, animation: Animation | None, result: results.Result) -> dict[str, Any] | None:
    if animation is None:
        return None
    wet = (
        animation.z[None, :, None] < animation.tops[:, None, :]
        if plan.has_surface
        else np.ones_like(animation.speeds, bool)
    )
    fastest = max(float(np.quantile(animation.speeds[::3][wet[::3]], 0.998)) if wet[::3].any() else 0.0, 1e-6)
    shades = (np.clip(np.nan_to_num(animation.speeds) / fastest, 0, 1) * 63).astype(np.uint8) * 4
    return {
        "x": (animation.x - plan.lower[0]).tolist(),
        "start": float(plan.lower[0]),
        "z": animation.z.tolist(),
        "floor": plan.floor_level(animation.x).tolist(),
        "zones": plan.end_zones,
        "times": animation.times.tolist(),
        "tops": _packed(animation.tops) if plan.has_surface else None,
        "poses": _packed(animation.poses),
        "shades": _deflated(shades),
        "fastest": fastest,
        "outlines": [_outline(hull) for hull in plan.hulls],
        "marks": _marks(plan, animation, result),
        "above": None if animation.from_above is None else _scene_from_above(plan, animation.from_above),
    }


def _marks(plan: Plan, animation: Animation, result: results.Result) -> list[tuple[str, str]]:
    """For each, its kind and its points in every frame, in a view that moves with the box."""
    table, frames = result.timeseries, []
    if not len(table.get("time_s", ())):
        return []
    columns = np.transpose([np.interp(animation.times, table["time_s"], values) for values in table.values()])
    for row, placings in zip(columns.tolist(), animation.poses, strict=True):
        poses, marks = marks_at(plan, dict(zip(table, row, strict=True)))
        frames.append([points - (poses[0].centre - placings[0, :3] if poses else 0.0) for _, points in marks])
    return [(kind, _packed(np.array(points))) for (kind, _), *points in zip(marks, *frames, strict=True)]


def _scene_from_above(plan: Plan, elevations: Floats) -> dict[str, Any]:
    highest = max(float(np.quantile(np.abs(elevations[::3]), 0.998)), 1e-6 * plan.cell_size)
    shades = (np.clip(elevations / highest, -1, 1) * 31.9 + 32).astype(np.uint8) * 4
    return {
        "corners": extent_from_above(plan).tolist(),
        "pixels": elevations.shape[1],
        "shades": _deflated(shades),
        "highest": highest,
        "hulls": [_silhouette(hull) for hull in plan.hulls],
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
