"""The 2D ISWEC against the linear potential-flow reference and the paper."""

import numpy as np
from scipy.integrate import solve_ivp

import iswec_fem as iswec
from benchmarks import cases, linear_theory, signals
from benchmarks.cases import FINE, MEDIUM
from benchmarks.study import REPOSITORY, Figure, Study

DECAY_EXTREMA, DECAY_PERIOD = (-0.811, 0.572, -0.400), 1.265
PAPER_POWER = 1.6972


def decay_case(cell_size: float) -> iswec.Case:
    return cases.paper_tank(cell_size, end=2.4, bodies=[cases.hull(initial={"pitch_deg": 3.0})])


def decay_figures(result: iswec.Result) -> list[Figure]:
    times, values = signals.extrema(result.timeseries["time_s"], result.timeseries["hull_pitch_deg"] / 3, 0.05)
    return [
        *(
            Figure.near(f"extremum {n + 1} over the release angle", values[n], DECAY_EXTREMA[n], 0.015)
            for n in range(3)
        ),
        Figure.within("first period, s", times[1], DECAY_PERIOD, 0.01),
    ]


def free_decay(study: Study) -> list[Figure]:
    return decay_figures(study.run("medium", decay_case(MEDIUM)))


def linear_iswec(height: float, sized_for: float | None = None) -> tuple[float, float, float]:
    """Pitch and precession in degrees, and power, with `linear_theory` for the water and the full gyroscope."""
    hull, gyroscope = cases.hull(), cases.sized_gyroscope(sized_for or height)
    found = linear_theory.coefficients(hull.shape._outlines(2)[0], np.array(hull.centre_of_gravity), cases.DEPTH, 1.0)
    axial, transverse = gyroscope.flywheel_inertia, gyroscope.transverse_inertia
    momentum, unequal = axial * gyroscope.spin_rpm * np.pi / 30, axial - transverse

    def rates(time: float, state: np.ndarray) -> list[float]:
        pitch, rate, angle, turning = state
        sin, cos = np.sin(angle), np.cos(angle)
        torque = height / 2 * abs(found.excitation[2]) * np.sin(2 * np.pi * time)
        torque -= found.stiffness[2, 2] * pitch + found.damping[2, 2] * rate
        torque -= turning * cos * (2 * unequal * rate * sin - momentum)
        driving = rate * cos * (unequal * rate * sin - momentum) - gyroscope.damping * turning
        inertia = hull.inertia + found.added_mass[2, 2] + axial * sin**2 + transverse * cos**2
        return [rate, torque / inertia, turning, (driving - gyroscope.stiffness * angle) / transverse]

    pitch, _, angle, turning = solve_ivp(
        rates, (0, 30), np.zeros(4), t_eval=29 + np.arange(400) / 400, rtol=1e-7, atol=1e-10
    ).y
    return np.degrees(np.ptp(pitch)) / 2, np.degrees(np.ptp(angle)) / 2, gyroscope.damping * np.mean(turning**2)


def small_waves(study: Study) -> list[Figure]:
    figures = []
    pitch, precession, power = linear_iswec(0.025)
    for name, size in (("medium", MEDIUM), ("fine", FINE)):
        summary = study.run(name, cases.iswec_2d(size, 0.025)).summary
        hull, budget = summary["bodies"]["hull"], summary["energy_budget"]
        figures += [
            Figure(f"{name}: pitch, deg", hull["pitch_amplitude_deg"], pitch),
            Figure(f"{name}: precession, deg", hull["precession_amplitude_deg"], precession),
            Figure.within(f"{name}: power, W/m", hull["mean_power_pto_w"], power, 0.02),
            Figure.near(
                f"{name}: energy budget's remainder, %", 100 * budget["lost_w"] / budget["incident_w"], 0.0, 5.0
            ),
        ]
    return figures


def demo_case() -> iswec.Case:
    return iswec.load_case(REPOSITORY / "demos" / "cases" / "iswec2d.toml")


def paper_case(study: Study) -> list[Figure]:
    hull = study.run("medium", demo_case()).summary["bodies"]["hull"]
    powers = [hull[f"mean_power_{stage}_w"] for stage in ("hull", "gyro", "pto")]
    return [
        Figure.within("pitch, deg", hull["pitch_amplitude_deg"], 2.67, 0.07),
        Figure.within("precession, deg", hull["precession_amplitude_deg"], 34.9, 0.07),
        Figure.within("power, against linear theory, W/m", powers[2], 2.63, 0.07),
        Figure("power, against the paper, W/m", powers[2], PAPER_POWER),
        Figure("spread of the three mean powers, %", 100 * np.ptp(powers) / powers[2], high=2.0),
    ]


def summary_figures(result: iswec.Result) -> dict[str, float]:
    """Every figure of a summary that is a result, and not a cost."""
    summary = result.summary
    figures = {key: summary[key] for key in ("steps", "cells", "nodes", "max_speed_m_s")}
    for label, group in [*summary["bodies"].items(), *enumerate(summary["gauges"], start=1)]:
        figures |= {f"{label} {key}": value for key, value in group.items() if value and "uncertainty" not in key}
    return figures


def ranks(study: Study) -> list[Figure]:
    one, *others = (summary_figures(study.run(f"{count}_ranks", demo_case(), count)) for count in (1, 2, 3))
    figures = []
    for count, other in enumerate(others, start=2):
        differences = {key: 100 * abs(other[key] / one[key] - 1) for key in one}
        worst = max(differences, key=differences.get)
        figures += [
            Figure(f"{count} ranks against one: power, %", differences["hull mean_power_pto_w"], high=0.1),
            Figure(f"{count} ranks against one: worst figure ({worst}), %", differences[worst], high=0.5),
        ]
    return figures


def pitch_and_heave(study: Study) -> list[Figure]:
    """The paper's appendix. The reference is linear, and these waves wash over the deck."""
    figures = []
    for name, mass, power, pitch, heave, sinkage in (
        ("displaced_mass", None, 2.627, 2.67, 0.0381, 0.0),
        ("90_kg", 90.0, 3.489, 3.13, 0.0357, 0.0289),
    ):
        result = study.run(name, cases.iswec_2d(mass=mass, free=["pitch", "heave"]))
        hull, late = result.summary["bodies"]["hull"], result.timeseries["time_s"] > 10
        figures += [
            Figure(f"{name}: power, W/m", hull["mean_power_pto_w"], power),
            Figure(f"{name}: pitch, deg", hull["pitch_amplitude_deg"], pitch),
            Figure(f"{name}: heave, m", hull["heave_amplitude_m"], heave),
            Figure(f"{name}: mean sinkage, m", -result.timeseries["hull_heave_m"][late].mean(), sinkage),
        ]
    return figures


STUDIES = [free_decay, small_waves, paper_case, ranks, pitch_and_heave]
