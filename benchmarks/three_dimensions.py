"""The 3D solver against an experiment, the 2D solver and the paper."""

import numpy as np

import iswec_fem as iswec
from benchmarks import cases, signals
from benchmarks.cases import COARSE
from benchmarks.study import Figure, Study

DROP, SPHERE_PERIOD = 0.03, 0.7561


def sphere_case(cell_size: float = 0.015, end: float = 1.75) -> iswec.Case:
    shape = iswec.Sphere(radius=0.15, draft=0.15)
    return iswec.Case(
        tank=iswec.Tank(
            length=3.6, width=3.6, depth=0.9, symmetry=True, side_zone=0.9, inlet_zone=0.9, outlet_zone=0.9
        ),
        fluid=iswec.Fluid(water_density=998.2),
        bodies=[iswec.Body(name="sphere", position=1.8, shape=shape, free=["heave"], initial={"heave": DROP})],
        mesh=iswec.Mesh(cell_size=cell_size),
        time=iswec.Time(end=end),
    )


def sphere_decay(study: Study) -> list[Figure]:
    """The sphere floats half submerged, so with the air's buoyancy it is 0.1 % heavier than the stated 7.056 kg."""
    curve, peaks = (study.table(f"sphere-heave-kramer/{name}_drop_0.1D.csv") for name in ("heave", "extrema"))
    table = study.run("sphere", sphere_case()).timeseries
    time, heave = table["time_s"] / SPHERE_PERIOD, table["sphere_heave_m"] / DROP
    times, values = signals.extrema(time, heave, 0.02)
    with study.plot() as axes:
        axes.plot(time, heave, label="iswec-fem")
        axes.plot(*curve[curve[:, 0] < time[-1], :2].T, "k.", label="Kramer et al.")
        axes.set(xlabel="t / 0.7561 s", ylabel="heave / drop")
    periods = [2 * np.polyfit(np.arange(4), instants[:4], 1)[0] * SPHERE_PERIOD for instants in (times, peaks[:, 0])]
    return [
        *(Figure.near(f"extremum {n + 1} over the drop", values[n], peaks[n, 1], 0.04) for n in range(4)),
        Figure.within("period, s", *periods, 0.02),
    ]


def wall_to_wall(study: Study) -> list[Figure]:
    width = 0.2
    flat = cases.iswec_2d(COARSE)
    body = cases.hull(width=width, gyroscopes=[cases.sized_gyroscope(0.1, share=width)])
    deep = flat.replace(tank=flat.tank.replace(width=width), bodies=[body])
    two, three = (study.run(name, case).summary["bodies"]["hull"] for name, case in (("2d", flat), ("3d", deep)))
    return [
        Figure.within("pitch, against 2D, deg", three["pitch_amplitude_deg"], two["pitch_amplitude_deg"], 0.03),
        Figure.within("power, against 2D, W/m", three["mean_power_pto_w"] / width, two["mean_power_pto_w"], 0.03),
    ]


def paper_case_3d(study: Study) -> list[Figure]:
    hull = study.run("coarse", cases.iswec_3d(), ranks=2).summary["bodies"]["hull"]
    return [
        Figure("pitch, deg", hull["pitch_amplitude_deg"]),
        Figure("power, against linear theory, W", hull["mean_power_pto_w"], 1.24),
        Figure("power, against the paper, W", hull["mean_power_pto_w"], 0.8535),
    ]


STUDIES = [sphere_decay, wall_to_wall, paper_case_3d]
