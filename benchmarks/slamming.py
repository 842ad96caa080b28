"""Bodies that strike the water, and water that strikes a body. docs/validation.md gives the sources."""

import math

import numpy as np

import iswec_fem as iswec
from benchmarks.experiments import FRESH_WATER
from benchmarks.study import Figure, Study, finer
from benchmarks.three_dimensions import SPHERE_PERIOD

WEDGES = {10: 214.0, 20: 42.49, 30: 14.14, 40: 5.477}
"""By the deadrise: the force on a metre over ``density speed^3 time``, in the similarity solution."""
_HALF_BEAM, _SPEED = 0.25, 8.0
_CONE_RADIUS = 0.026


def wedge_case(deadrise: float) -> iswec.Case:
    """It gains its speed in the air, and stops before the jet's root has reached its chines."""
    rise = _HALF_BEAM * math.tan(math.radians(deadrise))
    side = np.array([[_HALF_BEAM, rise], [_HALF_BEAM, rise + _HALF_BEAM / 4]])
    points = np.concatenate([[[0.0, 0.0]], side, side[::-1] * [-1, 1]]) + np.array([0.0, rise / 4])
    motion = {"heave": {"speed": -_SPEED, "ramp": rise / 4 / _SPEED}}
    return iswec.Case(
        open_sea=iswec.OpenSea(depth=8 * _HALF_BEAM, dimension=2),
        fluid=FRESH_WATER,
        bodies=[iswec.Body(shape=iswec.Polygon(points=points.tolist()), motion=motion)],
        time=iswec.Time(end=(3 / 8 + 0.5) * rise / _SPEED),
    )


def wedge_coefficient(result: iswec.Result) -> float:
    """From the impulse in the second half of the entry."""
    table, keel = result.timeseries, result.summary["case"]["body"][0]["shape"]["points"][0][1]
    wet_time = -(keel + table["hull_heave_m"]) / _SPEED
    late = wet_time > wet_time[-1] / 2
    impulse, expected = (np.trapezoid(each[late], wet_time[late]) for each in (table["hull_force_z_n"], wet_time))
    return impulse / expected / (1000 * _SPEED**3)


def wedge_entry(study: Study) -> list[Figure]:
    return [
        Figure.within(
            f"{deadrise} deg, cells over {factor}: force coefficient",
            wedge_coefficient(study.run(f"{deadrise} over {factor}", finer(wedge_case(deadrise), factor))),
            expected,
            0.05,
        )
        for deadrise, expected in WEDGES.items()
        for factor in (1, 2)
    ]


def cone_case(half_angle: float, drop: float, mass: float = 0.59) -> iswec.Case:
    """It starts a fifth of its height above the water, and runs until its base has passed the still surface."""
    height = _CONE_RADIUS / math.tan(math.radians(half_angle))
    outline = np.array([[0, 0], [_CONE_RADIUS, height], [_CONE_RADIUS, height + 0.265], [0, height + 0.265]])
    speed = math.sqrt(2 * 9.81 * (drop - height / 5))
    shape = iswec.Revolved(points=(outline + np.array([0.0, height / 5])).tolist())
    return iswec.Case(
        open_sea=iswec.OpenSea(depth=0.5),
        fluid=iswec.Fluid(water_density=997.0),
        bodies=[iswec.Body(shape=shape, mass=mass, free=["heave"], initial_rate={"heave": -speed})],
        time=iswec.Time(end=1.3 * height / speed),
    )


def cone_entry(study: Study) -> list[Figure]:
    figures = []
    for angle, drop, _, mass, _, _, _, peak, *_ in study.table("cone-entry-boom/peaks.csv"):
        for factor in (1, 1.5):
            name = f"half angle {angle:g} deg from {drop:g} m, cells over {factor:g}"
            force = study.run(name, finer(cone_case(angle, drop, mass), factor)).timeseries["hull_force_z_n"]
            figures.append(Figure.within(f"{name}: peak force, N", force.max(), peak, 0.1))
    return figures


def dropped_sphere(drop: float = 0.08918) -> iswec.Case:
    shape = iswec.Sphere(radius=0.15, draft=0.15)
    return iswec.Case(
        open_sea=iswec.OpenSea(depth=0.9),
        fluid=iswec.Fluid(water_density=998.2, gravity=9.82),
        bodies=[iswec.Body(shape=shape, free=["heave"], initial={"heave": drop})],
        time=iswec.Time(end=2.55 * SPHERE_PERIOD),
    )


def sphere_drop(study: Study) -> list[Figure]:
    """From 0.3 of its diameter."""
    times, measured = study.table("sphere-heave-kramer-0.3D/heave_drop_0.3D.csv").T[:2]
    figures = []
    with study.plot() as axes:
        for factor in (1, 1.5):
            name = f"cells over {factor:g}"
            table = study.run(name, finer(dropped_sphere(), factor)).timeseries
            ours = table["time_s"] / SPHERE_PERIOD, table["hull_heave_m"] / table["hull_heave_m"][0]
            error = np.abs(np.interp(times, *ours) - measured).max()
            figures.append(Figure(f"{name}: greatest error, over the drop", error, high=0.04))
            axes.plot(*ours, label=name)
        axes.plot(times, measured, "k.", label="Kramer et al.")
        axes.set(xlabel="t / 0.7561 s", ylabel="heave / drop")
    return figures


def block_case() -> iswec.Case:
    shape = iswec.Box(length=0.16, height=0.261, draft=0.65, width=0.4)
    probes = [[-0.08, 0, z - 0.55] for z in (0.021, 0.101)]
    return iswec.Case(
        tank=iswec.Tank(length=3.22, depth=0.55, height=1.0, width=1.0, symmetry=True),
        fluid=FRESH_WATER,
        initial_water=iswec.WaterColumn(length=1.228, height=0.55),
        bodies=[iswec.Body(name="block", position=2.5, shape=shape, pressure_probes=probes)],
        time=iswec.Time(end=1.0),
    )


def dam_break_on_a_block(study: Study) -> list[Figure]:
    """The water arrives when the pressure reaches a fifth of the reservoir's. The plateau is from 0.6 to 1 s."""
    head, clock = 1000 * 9.81 * 0.55, math.sqrt(0.55 / 9.81)
    records = [study.table(f"dam-break-marin-3d/pressure_{name}.csv") * [clock, head] for name in ("p1", "p3")]
    figures, even = [], np.arange(0, 1, 0.001)
    with study.plot(rows=2) as panels:
        for factor in (1, 1.5):
            table = study.run(f"cells over {factor:g}", finer(block_case(), factor)).timeseries
            for number, (panel, record) in enumerate(zip(panels, records, strict=True), start=1):
                ours = np.interp(even, table["time_s"], table[f"block_pressure_{number}_pa"])
                label = f"cells over {factor:g}, P{2 * number - 1}"
                # The record has too few points to be interpolated across its rise.
                arrivals = even[ours > head / 5][0], record[record[:, 1] > head / 5, 0].min()
                plateaus = (each[even > 0.6].mean() for each in (ours, np.interp(even, *record.T)))
                figures += [
                    Figure.near(f"{label}: arrival, s", *arrivals, 0.05),
                    Figure.within(f"{label}: plateau, Pa", *plateaus, 0.2),
                ]
                panel.plot(even, ours, label=label)
                panel.plot(*record.T, "k.")
                panel.set(xlim=(0, 1), xlabel="time (s); dots are measured", ylabel="pressure (Pa)")
    return figures


STUDIES = [wedge_entry, cone_entry, sphere_drop, dam_break_on_a_block]
