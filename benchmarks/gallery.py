"""Run the demo cases, and draw the gallery's pictures from their animations: python -m benchmarks.gallery FOLDER"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import iswec_fem as iswec
from benchmarks.mechanisms import demo_case
from benchmarks.study import REPOSITORY
from iswec_fem.problem.problem import Problem
from iswec_fem.reports.marks import marks_at
from iswec_fem.results.result import stored_case
from iswec_fem.results.storage.animation import Animation, is_seen_from_above
from iswec_fem.simulation.progress import closing_lines

# Each case's view along x, and the column that is plotted beside it.
VIEWS = {
    "flap": ((-0.7, 0.7), "hinge_angle_deg"),
    "raft": ((-0.8, 1.0), "hinge_angle_deg"),
    "two_body_buoy": ((-0.9, 0.9), "slider_stroke_m"),
    "water_column": ((-0.7, 0.7), "column_pressure_pa"),
    "iswec_at_sea": ((-52.0, 25.0), "iswec_yaw_deg"),
    "paddle": ((0.0, 3.0), "gauge_1_m"),
    "sloshing": ((0.0, 0.9), "pressure_1_pa"),
}


def draw(result: iswec.Result, name: str) -> None:
    (view, column), table = VIEWS[name], result.timeseries
    problem = Problem(stored_case(result.summary, result.folder))
    film = Animation.read(result.folder / "animation.npys", is_seen_from_above(problem.place))
    frame = int(0.87 * len(film.times))
    poses, marks = marks_at(
        problem, {key: np.interp(film.times[frame], table["time_s"], each) for key, each in table.items()}
    )
    x = film.x + (poses[0].centre[0] - film.poses[frame, 0, 0] if poses else 0.0)
    picture = Figure(figsize=(9, 2.5), layout="constrained")
    scene, record = picture.subplots(1, 2)
    scene.fill_between(x, -problem.place.depth, np.maximum(film.tops[frame], -problem.place.depth), color="#8fbfe0")
    for hull, pose in zip(problem.hulls, poses, strict=True):
        for outline in hull.outlines:
            scene.fill(*hull.placed(np.insert(outline, 1, 0.0, axis=1), pose)[:, ::2].T, color="#e8862a")
    for _, points in marks:
        scene.plot(*points[:, ::2].T, "k", linewidth=1)
    scene.set(
        xlim=view,
        ylim=(max(film.z[0], -problem.place.depth) if problem.place.depth < 5 else -problem.place.depth, film.z[-1]),
        aspect=1,
    )
    scene.set(xlabel="x (m)", ylabel="z (m)")
    record.plot(table["time_s"], table[column], linewidth=1)
    record.set(xlabel="time (s)", ylabel=column, ylim=np.quantile(table[column], [0.001, 0.999]) * 1.2)
    picture.savefig(REPOSITORY / "docs" / "images" / f"gallery_{name}.png", dpi=80)


def main() -> None:
    for name in sys.argv[2:] or VIEWS:
        folder = Path(sys.argv[1]) / name
        if not (folder / "report.html").exists():
            iswec.Simulation(demo_case(name)).run(folder, overwrite=True, quiet=True)
        result = iswec.load_result(folder)
        print(name, *closing_lines(result), sep="\n  ")
        draw(result, name)


if __name__ == "__main__":
    main()
