"""Smooth sections in small waves, on default settings, against `linear_theory`."""

import math
from typing import NamedTuple

import numpy as np

import iswec_fem as iswec
from benchmarks import linear_theory
from benchmarks.study import Figure, Study, finer

MODES = ("surge", "heave", "pitch")
STEEPNESS = 0.006


class Section(NamedTuple):
    """An ellipse, or with a higher ``power`` a rounded box, centred at z = ``level``. It moves in one mode."""

    length: float
    height: float
    level: float
    power: float
    depth: float
    period: float
    mode: str

    @property
    def outline(self) -> np.ndarray:
        turns = np.linspace(0, 2 * math.pi, 160, endpoint=False)
        circle = np.column_stack([np.cos(turns), np.sin(turns)])
        unit = circle / np.linalg.norm(circle, self.power, axis=1, keepdims=True)
        return unit * [self.length / 2, self.height / 2] + [0.0, self.level]


SECTIONS = {
    "circle_deep": Section(0.3, 0.3, 0.0, 2, 1.0, 0.9, "heave"),
    "circle_shallow": Section(0.3, 0.3, 0.0, 2, 0.3, 1.3, "heave"),
    "wide_ellipse": Section(0.6, 0.3, 0.0, 2, 0.65, 1.1, "heave"),
    "pitching_ellipse": Section(0.7, 0.3, 0.0, 2, 0.65, 1.0, "pitch"),
    "rounded_box": Section(0.4, 0.36, 0.0, 3.5, 0.5, 1.2, "heave"),
    "surging_ellipse": Section(0.3, 0.4, 0.0, 2, 0.5, 1.0, "surge"),
    "submerged_circle": Section(0.3, 0.3, -0.27, 2, 0.9, 1.0, "heave"),
    "submerged_ellipse_shallow": Section(0.4, 0.2, -0.2, 2, 0.45, 1.2, "surge"),
}
AWASH = Section(0.3, 0.3, -0.135, 2, 0.9, 1.0, "heave")
"""A circle that barely floats, with a twentieth of its diameter dry."""


def case_and_theory(section: Section) -> tuple[iswec.Case, float]:
    """With the damper that absorbs most, and the power that it then absorbs by linear theory."""
    centre, mode = np.array([0.0, section.level]), MODES.index(section.mode)
    found = linear_theory.coefficients(section.outline, centre, section.depth, section.period)
    w, inertia = found.frequency, found.displaced_mass * np.array([1.0, 1.0, (section.length / 4) ** 2])
    reactance = w * (inertia[mode] + found.added_mass[mode, mode]) - found.stiffness[mode, mode] / w
    damper, length = math.hypot(found.damping[mode, mode], reactance), iswec.wavelength(section.period, section.depth)
    motion = found.motion(inertia, np.full(3, damper), [mode])[0] * STEEPNESS * length / 2
    body = iswec.Body(
        position=2.5 * length,
        shape=iswec.Polygon(points=section.outline.tolist()),
        centre_of_gravity=centre.tolist(),
        inertia=inertia[2],
        free=[section.mode],
        damper={section.mode: damper},
    )
    case = iswec.Case(
        tank=iswec.Tank(length=6 * length, depth=section.depth),
        waves=iswec.RegularWaves(height=STEEPNESS * length, period=section.period),
        bodies=[body],
    )
    return case, damper * abs(w * motion) ** 2 / 2


def smooth_sections(study: Study) -> list[Figure]:
    figures = []
    for name, section in SECTIONS.items():
        case, theory = case_and_theory(section)
        power = study.run(name, case).summary["bodies"]["hull"]["mean_power_damper_w"]
        figures.append(Figure.within(f"{name.replace('_', ' ')}, {section.mode}: power, W/m", power, theory, 0.02))
    return figures


def sections_under_water(study: Study) -> list[Figure]:
    """Those that are wholly or nearly so, on two sizes of cell."""
    chosen = {name: (section, 0.02) for name, section in SECTIONS.items() if section.level < 0}
    figures = []
    for name, (section, share) in (chosen | {"circle_awash": (AWASH, 0.05)}).items():
        case, theory = case_and_theory(section)
        for factor in (1, 1.5):
            label = f"{name.replace('_', ' ')}, cells over {factor:g}"
            power = study.run(label, finer(case, factor)).summary["bodies"]["hull"]["mean_power_damper_w"]
            figures.append(Figure.within(f"{label}: power, W/m", power, theory, share))
    return figures


STUDIES = [smooth_sections, sections_under_water]
