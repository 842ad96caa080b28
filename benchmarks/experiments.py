"""Two-dimensional experiments. docs/validation.md gives the source of each."""

import math

import numpy as np

import iswec_fem as iswec
from benchmarks import signals
from benchmarks.study import Figure, Study

COLUMN = 0.05715
FRESH_WATER = iswec.Fluid(water_density=1000.0)


def dam_break_case(cell_size: float | None = None, end: float = 1.0) -> iswec.Case:
    return iswec.Case(
        tank=iswec.Tank(length=5 * COLUMN, depth=2 * COLUMN),
        fluid=iswec.Fluid(water_density=1000.0, air_density=1.0, air_viscosity=1.5e-5),
        initial_water=iswec.WaterColumn(length=COLUMN, height=2 * COLUMN),
        mesh=iswec.Mesh(cell_size=cell_size),
        time=iswec.Time(end=end),
        output=iswec.Output(gauges=np.linspace(0, 5 * COLUMN, 201).tolist()),
    )


def surge_front(result: iswec.Result) -> tuple[np.ndarray, np.ndarray]:
    """Martin and Moyce's T and Z. The front is where the water is a hundredth of the column's height deep."""
    wet = signals.gauges(result) + 2 * COLUMN > 0.02 * COLUMN
    front = np.array(result.summary["case"]["output"]["gauges"])[wet.shape[1] - 1 - wet[:, ::-1].argmax(axis=1)]
    return result.timeseries["time_s"] * math.sqrt(2 * 9.81 / COLUMN), front / COLUMN


def dam_break(study: Study) -> list[Figure]:
    measured_time, measured = study.table("dam-break-martin-moyce/front_table.csv").T
    result = study.run("column", dam_break_case(end=10.0))
    time, front = surge_front(result)
    impact, volume = int((front > 4.95).argmax()), result.timeseries["water_volume_m3"]
    loss = 100 * np.abs(volume / volume[0] - 1)
    depths = [2 * COLUMN / 5, np.trapezoid(signals.gauges(result)[-1] + 2 * COLUMN) / 200]
    # The experiment's gate took time to clear, so its clock is shifted by the one delay that fits best.
    errors = {d: np.interp(measured_time - d, time, front) / measured - 1 for d in np.arange(0, 0.41, 0.01)}
    delay = min(errors, key=lambda d: np.sum(errors[d] ** 2))
    with study.plot() as axes:
        axes.plot(time[:impact], front[:impact], label="iswec-fem")
        axes.plot(time[:impact] + delay, front[:impact], "C0:", label=f"delayed by {delay:.2f}")
        axes.plot(measured_time, measured, "ko", label="Martin and Moyce")
        axes.set(xlabel="t sqrt(2 g / a)", ylabel="front / a")
    return [
        Figure("largest error of the front with no shift, %", 100 * np.abs(errors[0.0]).max()),
        Figure(f"the same with a delay of {delay:.2f} in T, %", 100 * np.abs(errors[delay]).max(), high=10.0),
        Figure("largest change of volume before the wall, %", loss[:impact].max(), high=1.0),
        Figure("largest change of volume in ten seconds, %", loss.max(), high=1.0),
        Figure(
            "change of the mean depth at the gauges in ten seconds, %", 100 * (depths[-1] / depths[0] - 1), 0.0, -1, 1
        ),
    ]


def submerged_bar(study: Study) -> list[Figure]:
    table, period, start = study.table("bar-dingemans/harmonics.csv"), 2.02 * math.sqrt(2), 7.5
    along = np.concatenate([table[:, 0], np.linspace(1, 38, 150)])
    case = iswec.Case(
        tank=iswec.Tank(length=62.0, depth=0.8),
        fluid=FRESH_WATER,
        waves=iswec.RegularWaves(height=0.04, period=period),
        mesh=iswec.Mesh(file=study.mesh("submerged_bar"), cell_size=0.015),
        time=iswec.Time(end=58.0, average_from=45.0),
        output=iswec.Output(gauges=(along + start).tolist()),
    )
    result = study.run("bar", case)
    found = np.abs(signals.harmonics(result.timeseries["time_s"], signals.gauges(result), period, 58 - 4 * period, 58))
    with study.plot() as axes:
        for n in range(3):
            axes.plot(along[6:], 1000 * found[n, 6:], f"C{n}", label=f"harmonic {n + 1}")
            axes.plot(table[:, 0], 1000 * table[:, n + 1], f"C{n}o")
        axes.set(xlabel="x from the wavemaker (m); dots are measured", ylabel="amplitude (mm)")
    errors = 100 * np.abs(found[:, :6] - table[:, 1:].T).max(axis=1) / 0.02
    return [
        Figure(f"harmonic {n + 1}: worst gauge, % of the incident amplitude", errors[n], high=15.0) for n in range(3)
    ]


SPAN = 0.586


def _section(position: float, free: list[str], **initial: float) -> iswec.Body:
    """It floats at the stated draught, so it is 1.2 % lighter than the stated mass."""
    shape = iswec.Box(length=0.4, height=0.2 + 0.056 + 0.0512, draft=0.2, corner_radius=0.0512)
    mass = 1000 * (0.4 * 0.2 - (2 - math.pi / 2) * 0.0512**2)
    return iswec.Body(
        position=position,
        shape=shape,
        centre_of_gravity=[0.0, 0.106 - 0.2],
        inertia=mass * 0.144**2,
        free=free,
        initial=initial,
        spring={"surge": 60 / SPAN} if "surge" in free else {},
        damper={freedom: 8.7 / SPAN for freedom in ("surge", "heave") if freedom in free},
    )


def section_case(free: list[str], period: float, amplitude: float, periods: int) -> iswec.Case:
    length = iswec.wavelength(period, 1.0)
    return iswec.Case(
        tank=iswec.Tank(length=5.5 * length, depth=1.0),
        fluid=FRESH_WATER,
        waves=iswec.RegularWaves(height=2 * amplitude, period=period),
        bodies=[_section(2.5 * length, free)],
        time=iswec.Time(end=periods * period),
    )


def _section_amplitudes(study: Study, name: str, free: list[str], period: float, amplitude: float) -> dict[str, float]:
    table = study.run(name, section_case(free, period, amplitude, 18 if free else 12)).timeseries
    window = (table["time_s"][-1] - 3 * period, table["time_s"][-1])
    keys = ("heave_m", "pitch_deg", "force_x_n", "force_z_n")
    return {key: abs(signals.harmonics(table["time_s"], table[f"hull_{key}"], period, *window)[0]) for key in keys}


def _natural_period(study: Study, name: str, free: list[str], column: str, **initial: float) -> float:
    body = _section(6.0, free, **initial)
    case = iswec.Case(
        tank=iswec.Tank(length=12.0, depth=1.0), fluid=FRESH_WATER, bodies=[body], time=iswec.Time(end=4.5)
    )
    table = study.run(name, case).timeseries
    times, _ = signals.extrema(table["time_s"], table[column], np.abs(table[column]).max() / 20)
    return (times[4] - times[0]) / 2


def hull_section(study: Study) -> list[Figure]:
    fixed = {row[0]: row[1:].astype(float) for row in study.table("floating-section-ntnu/amplitudes_fixed.csv", str)}
    floating = {
        row[0]: row[2:].astype(float) for row in study.table("floating-section-ntnu/amplitudes_floating.csv", str)
    }
    everything, period_and_amplitude = ["surge", "heave", "pitch"], slice(2)
    held = _section_amplitudes(study, "2062", [], *fixed["2062"][period_and_amplitude])
    figures = [
        Figure.within("2062: force along the flume, N", SPAN * held["force_x_n"], fixed["2062"][2], 0.1),
        Figure.within("2062: vertical force, N", SPAN * held["force_z_n"], fixed["2062"][3], 0.1),
    ]
    for run in ("3012_1", "3061_1", "3102_1", "6061_1"):
        free = everything if run[0] == "3" else everything[1:]
        found = _section_amplitudes(study, run, free, *floating[run][period_and_amplitude])
        figures += [
            Figure.within(f"{run}: heave, mm", 1000 * found["heave_m"], 1000 * floating[run][3], 0.1),
            Figure.within(f"{run}: roll, deg", found["pitch_deg"], math.degrees(floating[run][4]), 0.25),
        ]
    for name, free, column, initial, measured in (
        ("heave", everything, "hull_heave_m", {"heave": 0.015}, 1.17),
        ("roll", everything, "hull_pitch_deg", {"pitch_deg": 5.0}, 1.26),
        ("roll_without_sway", everything[1:], "hull_pitch_deg", {"pitch_deg": 5.0}, 1.28),
    ):
        period = _natural_period(study, name, free, column, **initial)
        figures.append(Figure.within(f"natural period of {name.replace('_', ' ')}, s", period, measured, 0.04))
    with study.plot(tall=2) as axes:
        names = [figure.name for figure in figures]
        axes.barh(
            names,
            [2 * (f.high / f.reference - 1) for f in figures],
            left=[f.low / f.reference for f in figures],
            color="0.85",
            label="limits",
        )
        axes.plot([figure.measured / figure.reference for figure in figures], names, "o", label="iswec-fem")
        axes.set(xlabel="computed over measured", ylim=(len(names) - 0.5, -0.5))
    return figures


STUDIES = [dam_break, submerged_bar, hull_section]
