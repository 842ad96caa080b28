"""Return heights, extremes and fatigue against what theory knows, and replays against an unbroken flow run."""

import json
import math
from pathlib import Path

import numpy as np
from scipy import signal, stats
from scipy.interpolate import CubicSpline

import iswec_fem as iswec
from benchmarks.mechanisms import demo_case
from benchmarks.study import Figure, Study
from iswec_fem.case.variation import changed
from iswec_fem.readers.seas.sites.occurrence import Scatter
from iswec_fem.studies.sites.contour import Contour

CLIMATES = {
    "Weibull": stats.weibull_min(1.4, 0.6, 2.0),
    "Rayleigh": stats.rayleigh(0.2, 1.7),
    "lognormal": stats.lognorm(0.45, 0, 1.8),
    "exponentiated Weibull": stats.exponweib(4.0, 1.0, 0, 1.0),
    "Gumbel": stats.gumbel_r(2.2, 0.7),
    "gamma": stats.gamma(4.0, 0, 0.6),
}
STATES_A_YEAR = 2922


def invented_states(climate: str, years: float, seed: int, persistence: float = 0.0) -> np.ndarray:
    """Rows of Hs and Tp, three hours apart. The ``persistence`` is the correlation of one with the next."""
    noise = np.random.default_rng(seed).normal(size=(2, round(years * STATES_A_YEAR)))
    scores = signal.lfilter([math.sqrt(1 - persistence**2)], [1, -persistence], noise[0])
    heights = np.maximum(CLIMATES[climate].isf(stats.norm.sf(scores)), 0.05)
    return np.column_stack([heights, median_period(heights) * np.exp(0.2 / (1 + 0.2 * heights) * noise[1])])


def write_series(path: Path, states: np.ndarray) -> str:
    times = np.datetime64("2000-01-01T00:00") + np.arange(len(states)) * np.timedelta64(3, "h")
    rows = (f"{time},{hs:.2f},{tp:.2f}" for time, (hs, tp) in zip(times, states, strict=True))
    path.write_text("\n".join(["time,Hs [m],Tp [s]", *rows]))
    return str(path)


def median_period(height: np.ndarray) -> np.ndarray:
    return 4.0 + 3.3 * np.sqrt(height)


def return_height(climate: str, years: float = 50) -> float:
    return CLIMATES[climate].isf(1 / (years * STATES_A_YEAR))


def return_heights(study: Study) -> list[Figure]:
    """From 20 years, five times over for each climate: with independent sea states, and with storms of a day."""
    figures = []
    for name, persistence in {"independent": 0.0, "in storms": 0.9}.items():
        errors, covered = [], []
        for number, (climate, _) in enumerate((climate, n) for climate in CLIMATES for n in range(5)):
            states, truth = invented_states(climate, 20, number, persistence), return_height(climate)
            contour = Contour(Scatter.of_states(*states.T, np.ones(len(states)), "tp"), 50, 3.0)
            errors.append(100 * (contour.height / truth - 1))
            covered.append(contour.interval[0] < truth < contour.interval[1])
        for climate, own in zip(CLIMATES, np.reshape(errors, (-1, 5)), strict=True):
            figures.append(Figure(f"{name}, {climate}: mean error, %", own.mean(), low=-5, high=5))
        figures += [
            Figure(f"{name}: root mean square error, %", math.sqrt(np.mean(np.square(errors))), high=5),
            Figure("share within 5 %", np.mean(np.abs(errors) < 5)),
            Figure("share that the 95 % interval covers", np.mean(covered), low=0.85),
        ]
    return figures


def moments(result: iswec.Result, column: str) -> list[float]:
    """Of a linear response's spectrum, in hertz, from a run that lasts one repeat of its sea."""
    start, end = result.summary["window_s"]
    times = np.linspace(start, end, 2**16, endpoint=False)
    values = CubicSpline(result.timeseries["time_s"], result.timeseries[column])(times)
    hertz, density = signal.periodogram(values, len(times) / (end - start))
    kept = hertz < 4 / result.summary["waves"]["period_s"]
    return [float(density[kept] @ hertz[kept] ** order) * hertz[1] for order in range(5)]


def rayleighs_median(spectrum: list[float], seconds: float) -> float:
    return math.sqrt(2 * spectrum[0] * math.log(seconds * math.sqrt(spectrum[2] / spectrum[0]) / math.log(2)))


def dirliks_damage(spectrum: list[float], slope: float) -> float:
    """The sum of the ranges to that power in a second (Dirlik, 1985)."""
    m0, m1, m2, _, m4 = spectrum
    mean, gamma = m1 / m0 * math.sqrt(m2 / m4), m2 / math.sqrt(m0 * m4)
    d1 = 2 * (mean - gamma**2) / (1 + gamma**2)
    r = (gamma - mean - d1**2) / (1 - gamma - d1 + d1**2)
    d2 = (1 - gamma - d1 + d1**2) / (1 - r)
    d3 = 1 - d1 - d2
    exponential = d1 * (1.25 * (gamma - d3 - d2 * r) / d1) ** slope * math.gamma(1 + slope)
    rayleighs = 2 ** (slope / 2) * math.gamma(1 + slope / 2) * (d2 * abs(r) ** slope + d3)
    return math.sqrt(m4 / m2) * (2 * math.sqrt(m0)) ** slope * (exponential + rayleighs)


def heaving_box(waves: iswec.Jonswap | iswec.PiersonMoskowitz, damper: float = 3e4) -> iswec.Case:
    body = iswec.Body(shape=iswec.Box(length=10.0, height=12.0, draft=5.0), free=["heave"], damper={"heave": damper})
    place = iswec.OpenSea(depth=40.0, dimension=2)
    return iswec.Case(open_sea=place, waves=waves, bodies=[body], model=iswec.Model(type="linear"))


def against_theory(found: dict, folder: Path) -> list[Figure]:
    runs, figures = [*map(iswec.load_result, (folder / "runs").glob("[!.]*"))], []
    for column, own in found["responses"].items():
        spectrum, slope = np.mean([moments(run, column) for run in runs], axis=0), found["slope"]
        extreme = rayleighs_median(spectrum, 3600 * found["hours"])
        figures += [
            Figure.within(f"{column}: greatest", own["median_extreme"] - own["mean"], extreme, 0.05),
            Figure.within(f"{column}: least", own["mean"] - own["median_least"], extreme, 0.05),
            Figure("its standard error, %", 100 * own["median_extreme_error"] / extreme),
            Figure.within("its damage", own["equivalent_range"] ** slope, dirliks_damage(spectrum, slope), 0.05),
        ]
    return figures


def linear_loads(study: Study) -> list[Figure]:
    """Three hours with six seeds, in a peaked sea and a broad one, and with a sharp resonance."""
    seas = {"peaked": iswec.Jonswap(height=2.0, period=10.0), "broad": iswec.PiersonMoskowitz(height=2.0, period=12.0)}
    cases = {name: heaving_box(waves) for name, waves in seas.items()}
    cases["resonant"] = heaving_box(iswec.Jonswap(height=1.0, period=7.0, seed=3), 2e3)
    figures = []
    for (name, case), slope in zip(cases.items(), (4.0, 3.0, 5.0), strict=True):
        columns = ["hull_heave_m", "hull_heave_rate_m_s", "hull_force_z_n"]
        found = iswec.loads(case, columns, study.folder / name, slope=slope, jobs=1, quiet=True)
        figures += against_theory(found, study.folder / name)
    return figures


def moored_box() -> iswec.Case:
    """At model scale, in a sea whose height is a 26th of its peak's length."""
    lines = [
        iswec.Mooring(anchor=(3.0 * side, -0.8), fairlead=(0.25 * side, -0.05), length=3.05, weight=3.0)
        for side in (-1, 1)
    ]
    box = demo_case("moored_box").bodies[0].replace(position=0.0, moorings=lines)
    waves = iswec.PiersonMoskowitz(height=0.085, period=1.2, seed=2)
    return iswec.Case(open_sea=iswec.OpenSea(depth=0.8, dimension=2), waves=waves, bodies=[box])


def _seconds(folder: Path) -> float:
    return sum(json.loads(path.read_text())["wall_seconds"] for path in folder.glob("runs/*/summary.json"))


def replays_against_flow(study: Study) -> list[Figure]:
    """One seed, so that both have the very same waves. Each response bears the cost of its own linear run."""
    columns = ["box_mooring_1_tension_n", "box_pitch_deg", "box_heave_m", "box_peak_pressure_pa"]
    options = {"hours": 400 * 1.2 / 3600, "seeds": 1, "jobs": 1, "quiet": True}
    unbroken = iswec.loads(moored_box(), columns, study.folder / "flow", model="flow", **options)["responses"]
    (run,) = map(iswec.load_result, (study.folder / "flow" / "runs").glob("[!.]*"))
    level = run.timeseries["incident_m"][run.timeseries["time_s"] > run.summary["window_s"][0]]
    figures = [Figure("waves in the unbroken run", np.count_nonzero(np.diff(np.sign(level)) > 0), low=500)]
    for column in columns:
        found = iswec.loads(moored_box(), column, study.folder / column, **options)["responses"][column]
        truth, side = unbroken[column], found["greatest"]
        figures += [
            Figure.within(f"{column}: median extreme", found["median_extreme"], truth["median_extreme"], 0.1),
            Figure("its standard error", found["median_extreme_error"], truth["median_extreme_error"]),
            Figure("the worst replay", max(each["flow"] for each in side["replays"]), truth["greatest"]["by_seed"][0]),
            Figure("by the linear model", (side["linear_values"] or [math.nan] * 4)[3], truth["median_extreme"]),
            Figure("share of the cost", _seconds(study.folder / column) / _seconds(study.folder / "flow"), high=0.2),
        ]
    return figures


def laden_raft() -> iswec.Case:
    """With a hinge that meets its stops, a gyroscope, and a mooring that lifts its anchor."""
    shape, plane = iswec.Box(length=0.5, height=0.2, draft=0.1, corner_radius=0.03), ["surge", "heave", "pitch"]
    losses = iswec.Losses(bearing_friction=0.002, bearing_bore=0.01, bearing_spacing=0.1)
    gyroscope = iswec.Gyroscope(
        spin_rpm=3000, flywheel_inertia=0.004, transverse_inertia=0.004, damping=0.1, stiffness=0.1, losses=losses
    )
    lines = [
        iswec.Mooring(anchor=(x, -0.6), fairlead=(0.2 * side, -0.05), length=1.2, weight=4.0, axial_stiffness=600.0)
        for x, side in ((-1.55, -1), (1.55, 1))
    ]
    bodies = [
        iswec.Body(name="fore", position=-0.3, shape=shape, free=plane, moorings=lines[:1], gyroscopes=[gyroscope]),
        iswec.Body(name="aft", position=0.3, shape=shape, free=plane, moorings=lines[1:]),
    ]
    stops = {"end_stops_deg": (-2.5, 2.5), "end_stop_stiffness": 3e3}
    hinge = iswec.Joint(name="hinge", type="hinge", bodies=("fore", "aft"), point=(0.0, 0.0), damping=2.0, **stops)
    place, waves = iswec.OpenSea(depth=0.6, dimension=2), iswec.RegularWaves(type="stokes", height=0.06, period=1.2)
    return iswec.Case(
        open_sea=place, waves=waves, bodies=bodies, joints=[hinge], time={"end": 6.0, "average_from": 2.4}
    )


LOADS = ["hinge_force_x_n", "hinge_force_z_n", "hinge_torque_stop_n_m", "fore_force_bearing_n"]
LOADS += [f"fore_mooring_1_{each}_n" for each in ("tension", "anchor_tension", "anchor_uplift")]


def greatest(result: iswec.Result, column: str) -> float:
    return float(np.abs(result.timeseries[column][result.timeseries["time_s"] > result.summary["window_s"][0]]).max())


def loads_as_the_step_is_halved(study: Study) -> list[Figure]:
    figures = []
    for model, columns in {"linear": LOADS, "flow": [*LOADS, "fore_peak_pressure_pa"]}.items():
        case = changed(laden_raft(), {"model.type": model})
        usual = 0.03 if model == "linear" else iswec.Simulation(case).case.time.max_step
        runs = [study.run(f"{model}_{n}", changed(case, {"time.max_step": usual / n})) for n in (1, 2, 4)]
        for column in columns:
            first, second, third = (greatest(run, column) for run in runs)
            figures.append(Figure(f"{model}, {column}: the usual step, against a quarter", first, third))
            figures.append(Figure("half of it", second, third, max(0.95 * third, 1e-9), 1.05 * third))
    return figures


STUDIES = [return_heights, linear_loads, replays_against_flow, loads_as_the_step_is_halved]
