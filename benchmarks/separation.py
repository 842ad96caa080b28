"""Flow that leaves a body's edges and bends. docs/validation.md gives the source of each reference."""

import math

import numpy as np
from scipy.interpolate import LinearNDInterpolator

import iswec_fem as iswec
from benchmarks import signals
from benchmarks.experiments import FRESH_WATER
from benchmarks.study import Figure, Study, finer

PLATE = 0.1


def rolled_box(radius: float, amplitude: float, period: float, periods: int = 5) -> iswec.Case:
    """Ikeda's section, rolled about the middle of its waterline. The depth and the freeboard are assumed."""
    length = 4 * iswec.wavelength(period, 0.9)
    box = iswec.Body(
        position=length / 2,
        shape=iswec.Box(length=0.28, height=0.224, draft=0.112, corner_radius=radius),
        centre_of_gravity=[0.0, 0.0],
        motion={"pitch_deg": {"amplitude": math.degrees(amplitude), "period": period}},
    )
    tank = iswec.Tank(length=length, depth=0.9)
    return iswec.Case(tank=tank, fluid=FRESH_WATER, bodies=[box], time=iswec.Time(end=periods * period))


def _load_over_motion(result: iswec.Result, load: str, motion: str, period: float, periods: int) -> complex:
    """Their first harmonics, over the last periods."""
    table, end = result.timeseries, result.timeseries["time_s"][-1]
    first, second = (
        signals.harmonics(table["time_s"], table[name], period, end - periods * period, end)[0]
        for name in (load, motion)
    )
    return first / second


def roll_damping_of(result: iswec.Result, period: float, periods: int = 3) -> float:
    """The equivalent linear damping over the last periods, made dimensionless as Ikeda did."""
    ratio = _load_over_motion(result, "hull_torque_y_n_m", "hull_pitch_deg", period, periods)
    damping = math.degrees(ratio.imag) * period / (2 * math.pi)
    return damping * math.sqrt(0.28 / (2 * 9.81)) / (1000 * 0.28 * 0.112 * 0.28**2)


def roll_damping(study: Study, numerics: iswec.Numerics | None = None) -> list[Figure]:
    """Each row is the end of a straight line of damping against amplitude, which is tried at three places."""
    figures = []
    for row in study.table("roll-damping-ikeda/roll_damping.csv", str):
        radius, greatest, _, period, _, linear, _, eddy, _ = row[1:].astype(float)
        for share in (1.0, 0.65, 0.3):
            case = rolled_box(radius, share * greatest, period).replace(numerics=numerics or iswec.Numerics())
            name = f"radius {1000 * radius:g} mm, period {period:.3g} s, {share * greatest:.2f} rad"
            found, halved = (
                roll_damping_of(study.run(f"{name}, cells over {factor}", finer(case, factor)), period)
                for factor in (1, 2)
            )
            expected, allowed = linear + share * eddy, 0.3 if radius else 0.2
            figures += [
                Figure.within(f"{name}: damping", found, expected, allowed),
                Figure.within("with the cells halved", halved, expected, allowed),
                Figure.near("the change, %", 100 * (halved / found - 1), 0.0, 15.0),
            ]
    return figures


def swung_plate(number: float, periods: int = 4) -> iswec.Case:
    """Upright and deep, at a Keulegan-Carpenter ``number``. It is slow, so that the surface is as still as a wall."""
    stroke, period = number * PLATE / (2 * math.pi), 3.0
    shape = iswec.Box(length=PLATE / 25, height=PLATE, draft=10.5 * PLATE)
    plate = iswec.Body(position=20 * PLATE, shape=shape, motion={"surge": {"amplitude": stroke, "period": period}})
    return iswec.Case(
        tank=iswec.Tank(length=40 * PLATE, depth=20 * PLATE, inlet_zone=5 * PLATE, outlet_zone=5 * PLATE),
        fluid=FRESH_WATER,
        bodies=[plate],
        time=iswec.Time(end=periods * period),
    )


def drag_coefficient(result: iswec.Result, periods: int = 3) -> float:
    """Of the quadratic force that takes the same energy."""
    motion = result.summary["case"]["body"][0]["motion"]["surge"]
    ratio = _load_over_motion(result, "hull_force_x_n", "hull_surge_m", motion["period"], periods)
    return 3 * math.pi / 4 * ratio.imag / (1000 * PLATE * motion["amplitude"] * (2 * math.pi / motion["period"]) ** 2)


def plate_drag(study: Study) -> list[Figure]:
    """Against Luhar and Nepf's fit."""
    return [
        Figure.within(
            f"KC = {number}, cells over {factor:g}: drag coefficient",
            drag_coefficient(study.run(f"{number} over {factor:g}", finer(swung_plate(number), factor))),
            10 * number ** (-1 / 3),
            0.25,
        )
        for number in (2, 4, 10, 20)
        for factor in (1, 1.5)
    ]


def cylinder_errors(measured: np.ndarray, factor: float) -> np.ndarray:
    """In the fourth cycle of Duetsch's cylinder, at KC = 5 and Re = 100, over its greatest speed."""
    diameter, period = 0.1, 4.0
    speed, motion = 5 * diameter / period, {"amplitude": -5 * diameter / (2 * math.pi), "period": period}
    shape = iswec.Circle(radius=diameter / 2, draft=6.5 * diameter)
    case = iswec.Case(
        tank=iswec.Tank(length=30 * diameter, depth=12 * diameter, inlet_zone=5 * diameter, outlet_zone=5 * diameter),
        fluid=iswec.Fluid(water_density=1000.0, water_viscosity=1000 * speed * diameter / 100),
        bodies=[iswec.Body(position=15 * diameter, shape=shape, surface="no-slip", motion={"surge": motion})],
        time=iswec.Time(end=4 * period),
    )
    simulation, errors = iswec.Simulation(finer(case, factor)), []
    for phase in np.unique(measured[:, 0].astype(float)):
        rows, times, found = measured[measured[:, 0].astype(float) == phase], [], []
        places = diameter * (rows[:, [1, 3]].astype(float) + np.array([15, -6]))
        instant = (3 + phase / 360) * period
        while simulation.time < instant:
            simulation.step()
            if simulation.time > instant - 2 * simulation.case.time.max_step:
                velocity = simulation.fields()["velocity"]
                nodes = velocity.function_space.tabulate_dof_coordinates()[:, :2]
                both = LinearNDInterpolator(nodes, velocity.x.array.reshape(-1, 2))(places)
                times.append(simulation.time)
                found.append(np.where(rows[:, 2] == "u", *both.T) / speed)
        errors += [np.interp(instant, times, each) for each in np.transpose(found) - rows[:, 4:].astype(float)]
    return np.array(errors)


def oscillating_cylinder(study: Study) -> list[Figure]:
    measured = study.table("oscillating-cylinder-duetsch/profiles.csv", str)
    return [
        Figure(
            f"cells over {factor}: root mean square error, over the greatest speed",
            np.sqrt(np.mean(cylinder_errors(measured, factor) ** 2)),
            high=0.1,
        )
        for factor in (1, 1.5, 2)
    ]


STUDIES = [roll_damping, plate_drag, oscillating_cylinder]
