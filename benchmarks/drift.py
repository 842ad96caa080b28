"""The mean force of waves, and the drift that it causes. docs/validation.md gives the source of each reference."""

import numpy as np

import iswec_fem as iswec
from benchmarks import cases, linear_theory, signals
from benchmarks.experiments import SPAN, section_case
from benchmarks.study import Figure, Study, finer


def mean_and_second_harmonic(result: iswec.Result, period: float) -> tuple[float, float]:
    """Of the force along the flume on the section's span, over the last four periods."""
    time, force = result.timeseries["time_s"], SPAN * result.timeseries["hull_force_x_n"]
    even = time[-1] - period * np.arange(800) / 200
    return np.interp(even, time, force).mean(), abs(signals.harmonics(time, force, period, even[-1], even[0])[1])


def mean_drift(study: Study) -> list[Figure]:
    """On the NTNU section, held still. Repeats of one wave share a run."""
    rows, figures = study.table("mean-drift-ntnu/fixed.csv", str)[:, [1, 2, 5, 9]].astype(float), []
    for factor in (1, 1.5):
        found = {
            (period, amplitude): mean_and_second_harmonic(
                study.run(
                    f"{period:g} s, {amplitude:g} m, cells over {factor:g}",
                    finer(section_case([], period, amplitude, periods=16), factor),
                ),
                period,
            )
            for period, amplitude in np.unique(rows[:, :2], axis=0)
        }
        ours = np.array([found[period, amplitude] for period, amplitude in rows[:, :2]])
        for height in (0.024, 0.04):
            runs, name = np.isclose(2 * rows[:, 1], height, rtol=0.1), f"H = {height} m, cells over {factor:g}"
            figures += [
                Figure.within(f"{name}: mean force, N", ours[runs, 0].mean(), rows[runs, 2].mean(), 0.15),
                Figure(f"{name}: second harmonic, N", ours[runs, 1].mean(), rows[runs, 3].mean()),
            ]
    return figures


def undamped_pitch(inertia: float, period: float) -> float:
    """Of Ren's box in degrees, by linear theory, whose water is a fortieth denser."""
    outline = np.array([[-0.15, -0.1], [0.15, -0.1], [0.15, 0.1], [-0.15, 0.1]])
    found = linear_theory.coefficients(outline, np.zeros(2), 0.4, period)
    motion = found.motion(found.displaced_mass * np.array([1, 1, inertia / 30]), np.zeros(3), [0, 1, 2])
    return np.degrees(abs(motion[2])) * cases.drifting_box().waves.height / 2


def drifting_box(study: Study) -> list[Figure]:
    measured, figures = study.table("floating-box-ren/motion_H0.10_T1.2.csv"), []
    motions = (("surge_m", "surge, m", 0.15), ("heave_m", "heave, m", 0.15), ("pitch_deg", "pitch, deg", 0.25))
    case = cases.drifting_box()
    uniform = case.replace(bodies=[case.bodies[0].replace(inertia=None)])
    variants = {"default": case, "cells over 1.5": finer(case, 1.5), "a uniform box's inertia": uniform}
    with study.plot(rows=3) as panels:
        for name, variant in variants.items():
            table = study.run(name, variant).timeseries
            # A record as long as the experiment's, and like it in developed waves.
            time = table["time_s"][-1] + measured[:, 0] - measured[-1, 0]
            for panel, theirs, (column, label, share) in zip(panels, measured.T[1:], motions, strict=True):
                ours = np.interp(time, table["time_s"], table[f"box_{column}"])
                fit, reference = (signals.drifting_sinusoid(time, values, 1.25) for values in (ours, theirs))
                figures.append(Figure.within(f"{name}: amplitude of {label}", fit[0], reference[0], share))
                if column == "surge_m":
                    figures.append(Figure.within(f"{name}: drift, m/s", fit[1], reference[1], 0.25))
                panel.plot(time, ours - ours.mean(), label=name)
        for panel, theirs, (_, label, _) in zip(panels, measured.T[1:], motions, strict=True):
            panel.plot(time, theirs - theirs.mean(), "k.", label="Ren et al.")
            panel.set(ylabel=label)
        panels[-1].set(xlabel="time (s); means are removed, and the experiment's time origin is arbitrary")
    # The box meets the waves every 1.29 s as it drifts.
    return figures + [
        Figure(f"linear theory, {inertia} kg m2/m at {period} s: pitch, deg", undamped_pitch(inertia, period), 11.3)
        for inertia in (0.378, 0.325)
        for period in (1.2, 1.29)
    ]


STUDIES = [mean_drift, drifting_box]
