"""The open sea, on default settings: its waves, its zones, and bodies in it against linear theory."""

import math

import numpy as np

import iswec_fem as iswec
from benchmarks import cases, device, sections, signals, tank
from benchmarks.cases import DEPTH
from benchmarks.study import Figure, Study
from iswec_fem.problem.checks import checked_problem

# By Capytaine 3, extrapolated from two sizes of panel. The sphere's: added mass, damping, excitation and power.
SPHERE = {0.8: (6.90, 26.8, 326, 0.0405), 1.0: (8.04, 30.9, 493, 0.0711), 1.25: (9.71, 28.3, 675, 0.0501)}
HULL = {0: (0.0369, 0.1346), 30: (0.0335, 0.1111), 60: (0.0212, 0.0442)}


def empty_sea(waves: object, end: float | None, dimension: int = 3, **keys: object) -> iswec.Case:
    place = iswec.OpenSea(depth=DEPTH, dimension=dimension, **keys)
    return iswec.Case(open_sea=place, waves=waves, time=iswec.Time(end=end), output=iswec.Output(gauges=[0.0]))


def error_at_origin(result: iswec.Result, periods: int = 2) -> tuple[float, float]:
    """Of the first harmonic: in amplitude as a share, and in phase in degrees."""
    table, period = result.timeseries, result.summary["waves"]["period_s"]
    end = table["time_s"][-1]
    found, target = (
        signals.harmonics(table["time_s"], table[name], period, end - periods * period, end)[0]
        for name in ("gauge_1_m", "incident_m")
    )
    return abs(found / target) - 1, float(np.angle(found / target, deg=True))


def likeness(result: iswec.Result) -> tuple[float, float]:
    """Of the elevation at the origin to its target: the ratio of their Hm0, and their correlation."""
    table, times = result.timeseries, np.linspace(*result.summary["window_s"], 4000)
    found, target = (np.interp(times, table["time_s"], table[name]) for name in ("gauge_1_m", "incident_m"))
    return found.std() / target.std(), np.corrcoef(found, target)[0, 1]


def radiating_case(depth: float, end: float = 12.0) -> iswec.Case:
    length = iswec.wavelength(1.0, depth)
    body = iswec.Body(
        shape=iswec.Circle(radius=0.12, draft=0.12), motion={"heave": {"amplitude": 0.005, "period": 1.0}}
    )
    gauges = iswec.Output(gauges=(length * np.linspace(1, 2, 13)).tolist())
    place = iswec.OpenSea(depth=depth, dimension=2)
    return iswec.Case(open_sea=place, bodies=[body], time=iswec.Time(end=end), output=gauges)


def reflection(case: iswec.Case, result: iswec.Result) -> float:
    end = case.time.end
    first = signals.harmonics(result.timeseries["time_s"], signals.gauges(result), 1.0, end - 2, end)[0]
    return tank.travelling_wave(np.array(case.output.gauges), first)[2]


def open_sea_waves(study: Study) -> list[Figure]:
    figures = []
    seas = [(0, 0.05, 0.0), (30, 0.05, 0.0), (90, 0.05, 0.0), (0, 0.1, 0.0), (30, 0.05, (0.15, -0.1))]
    for number, (heading, height, current) in enumerate(seas):
        waves = iswec.RegularWaves(height=height, period=1.0, direction_deg=heading)
        amplitude, phase = error_at_origin(study.run(f"regular_{number}", empty_sea(waves, 5.0, current=current)))
        name = f"H = {height} m towards {heading} deg" + (f" on a current of {current} m/s" if current else "")
        figures += [Figure.near(f"{name}: amplitude, %", 100 * amplitude, 0, 1), Figure.near("phase, deg", phase, 0, 2)]
    for depth in (0.2, DEPTH, 2.0):
        case = radiating_case(depth)
        share = reflection(case, study.run(f"radiating_{100 * depth:.0f}", case))
        figures.append(Figure(f"reflection of a radiated wave in {depth} m, %", 100 * share, high=3.0))
    return figures


def spread_sea(study: Study) -> list[Figure]:
    result = study.run("spread", empty_sea(iswec.Jonswap(height=0.05, period=1.0, spreading=10), None))
    return [
        Figure.within("Hm0 at the origin, m", result.summary["gauges"][0]["hm0_m"], 0.05, 0.02),
        Figure("correlation with the target", likeness(result)[1], low=0.98),
    ]


def at_sea(case: iswec.Case, **keys: object) -> iswec.Case:
    """A flume's bodies and waves in the open sea, on default settings."""
    place = iswec.OpenSea(depth=case.tank.depth, dimension=3 if case.tank.width else 2, **keys)
    return iswec.Case(open_sea=place, waves=case.waves, bodies=[body.replace(position=None) for body in case.bodies])


def doubled(case: iswec.Case) -> iswec.Case:
    """With each side of the box at least twice as long."""
    problem = checked_problem(case)
    sizes = problem.resolved().open_sea
    margin = 2 * sizes.margin + sizes.zone + float(problem.place.reaches.max())
    return case.replace(open_sea=case.open_sea.replace(margin=margin))


def power(result: iswec.Result) -> float:
    hull = result.summary["bodies"]["hull"]
    return hull["mean_power_pto_w"] + hull["mean_power_damper_w"]


def open_sea_sections(study: Study) -> list[Figure]:
    figures = []
    for height, reference in ((0.025, device.linear_iswec(0.025)[2]), (0.1, None)):
        case, name = at_sea(cases.iswec_2d(wave_height=height)), f"iswec_{1000 * height:.0f}"
        result = study.run(name, case)
        longer = case.replace(
            time=iswec.Time(end=3 * result.summary["time_s"], average_from=2 * result.summary["time_s"])
        )
        figures.append(Figure(f"the ISWEC at H = {height} m: power, W/m", power(result), reference))
        for label, other in (("in twice the box", doubled(case)), ("three times as long", longer)):
            found = power(study.run(f"{name}_{label.split()[-1]}", other))
            figures.append(Figure.within(f"the same {label}", found, power(result), 0.01))
    for name, section in sections.SECTIONS.items():
        case, theory = sections.case_and_theory(section)
        figures.append(Figure.within(f"{name}: power, W/m", power(study.run(name, at_sea(case))), theory, 0.02))
    return figures


def sphere_case(period: float) -> iswec.Case:
    body = iswec.Body(shape=iswec.Sphere(radius=0.2, draft=0.2), free=["heave"], damper={"heave": 40.0})
    waves = iswec.RegularWaves(height=0.02, period=period)
    return iswec.Case(open_sea=iswec.OpenSea(depth=0.8), waves=waves, bodies=[body])


def hull_case(heading: float, yaw: float = 0.0) -> iswec.Case:
    body = cases.hull(position=None, width=0.4, damper={"pitch": 5.0}, initial={"yaw_deg": yaw} if yaw else {})
    waves = iswec.RegularWaves(height=0.025, period=1.0, direction_deg=heading)
    return iswec.Case(open_sea=iswec.OpenSea(depth=DEPTH), waves=waves, bodies=[body])


def open_sea_sphere(study: Study) -> list[Figure]:
    figures = []
    for period, (*_, expected) in SPHERE.items():
        result, name = study.run(f"period_{100 * period:.0f}", sphere_case(period)), f"T = {period} s"
        heave = math.sqrt(2 * expected / 40.0) * period / (2 * math.pi)
        figures.append(
            Figure.within(f"{name}: heave, m", result.summary["bodies"]["hull"]["heave_amplitude_m"], heave, 0.03)
        )
        figures.append(Figure.within(f"{name}: power, W", power(result), expected, 0.04))
    larger = study.run("doubled", doubled(sphere_case(period)))
    return [*figures, Figure.within("the last in twice the box", power(larger), power(result), 0.01)]


def open_sea_hull(study: Study) -> list[Figure]:
    figures, powers = [], {}
    for heading, (pitch, expected) in HULL.items():
        result = study.run(f"heading_{heading}", hull_case(heading))
        found, powers[heading] = result.summary["bodies"]["hull"]["pitch_amplitude_deg"], power(result)
        figures.append(Figure.within(f"{heading} deg: pitch, deg", found, math.degrees(pitch), 0.03))
        figures.append(Figure.within(f"{heading} deg: power, W", powers[heading], expected, 0.04))
    turned = power(study.run("turned", hull_case(40, yaw=40)))
    return [*figures, Figure.within("head seas, with hull and waves turned by 40 deg", turned, powers[0], 0.02)]


def without_walls(study: Study) -> list[Figure]:
    case = at_sea(cases.iswec_3d()).replace(mesh=iswec.Mesh(cell_size=cases.COARSE))
    return [Figure("the paper's 3D device in the open sea: power, W", power(study.run("iswec", case)))]


STUDIES = [open_sea_waves, spread_sea, open_sea_sections, open_sea_sphere, open_sea_hull, without_walls]
