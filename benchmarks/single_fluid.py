"""No-slip bodies in one viscous fluid."""

import numpy as np

import iswec_fem as iswec
from benchmarks import signals
from benchmarks.study import REPOSITORY, Figure, Study

# Schaefer and Turek's case 2D-1, as computed by Nabh (1998).
CYLINDER_DRAG, CYLINDER_LIFT = 5.57953523384, 0.010618948146


def cylinder_case(cell_size: float | None = None, end: float = 8.0) -> iswec.Case:
    body = iswec.Body(name="cylinder", position=0.2, shape=iswec.Circle(radius=0.05, draft=0.26), surface="no-slip")
    return iswec.Case(
        tank=iswec.Tank(length=2.2, depth=0.41, walls="no-slip"),
        fluid=iswec.Fluid(water_density=1.0, water_viscosity=1e-3),
        current=iswec.Current(speed=0.2, profile="parabolic"),
        bodies=[body],
        mesh=iswec.Mesh(cell_size=cell_size),
        time=iswec.Time(end=end),
    )


def coefficient(result: iswec.Result, axis: str) -> np.ndarray:
    return 2 * result.timeseries[f"cylinder_force_{axis}_n"] / (0.2**2 * 0.1)


def cylinder(study: Study) -> list[Figure]:
    result = study.run("re_20", cylinder_case())
    with study.plot() as axes:
        axes.plot(result.timeseries["time_s"], coefficient(result, "x"), label="iswec-fem")
        axes.axhline(CYLINDER_DRAG, color="k", linestyle="--", label="benchmark")
        axes.set(xlabel="time (s)", ylabel="drag coefficient", ylim=(5, 6.5))
    return [
        Figure.within("drag coefficient", coefficient(result, "x")[-1], CYLINDER_DRAG, 0.03),
        Figure("lift coefficient", coefficient(result, "z")[-1], CYLINDER_LIFT),
    ]


def galloping(study: Study) -> list[Figure]:
    result = study.run("plate", iswec.load_case(REPOSITORY / "demos" / "cases" / "galloping.toml"))
    time, angle = result.timeseries["time_s"], result.timeseries["plate_pitch_deg"]
    times, values = signals.extrema(time, angle, prominence=np.abs(angle).max() / 2)
    with study.plot() as axes:
        axes.plot(time, angle, label="iswec-fem")
        for sign in (1, -1):
            axes.axhspan(15 * sign, 16.1 * sign, color="k", alpha=0.2, label="five published results" * (sign > 0))
        axes.set(xlabel="t U / H", ylabel="angle (deg)")
    return [
        Figure("largest angle, against the paper, deg", np.abs(values[-4:]).max(), 15.2, 14.5, 16.5),
        Figure("frequency f H / U, against the paper", 2 / (times[-1] - times[-5]), 0.0197, 0.0188, 0.0202),
    ]


STUDIES = [cylinder, galloping]
