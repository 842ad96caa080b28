"""The paper's studies, as changes to one case. All go into one sweep, so a case that two studies share runs once."""

import math
from dataclasses import dataclass
from typing import Any

import iswec_fem as iswec
from benchmarks import cases

HEIGHTS = (0.025, 0.05, 0.1, 0.125)
PITCHES = (1.0, 2.0, 5.0, 10.0, 15.0, 20.0, 30.0)
PAPER_WINDOW = (10.0, 20.0)
# The irregular sea's envelope repeats after this long. By 13 s its main components have reached the hull.
REPEAT, SETTLED = 19.005, 13.0
SEAS = ("regular", "irregular")
LONG_RUN = 80.0
SPIN_DOWN = iswec.SpinChange(start=15.0, duration=5.0)


@dataclass(frozen=True)
class Run:
    study: str
    series: str
    value: float
    changes: dict[str, Any]


def slope_deg(height: float) -> float:
    return math.degrees(math.atan(math.pi * height / cases.WAVELENGTH))


def base_case(cell_size: float) -> iswec.Case:
    return cases.paper_tank(cell_size, waves=cases.regular_waves(), bodies=[cases.hull()])


def _rule(pitch_deg: float, waves: Any, share: float = 1.0) -> iswec.Gyroscope:
    body = cases.hull(gyroscopes=[iswec.SizedGyroscope(pitch_deg=pitch_deg, spin_rpm=cases.SPIN_RPM)])
    case = cases.paper_tank(waves=waves, bodies=[body], tank=iswec.Tank(length=40.0, depth=cases.DEPTH))
    (sized,) = iswec.Simulation(case).case.bodies[0].gyroscopes
    names = ("flywheel_inertia", "transverse_inertia", "damping", "stiffness")
    return sized.replace(**{name: share * getattr(sized, name) for name in names})


def _waves(sea: str) -> Any:
    return cases.regular_waves() if sea == "regular" else iswec.Jonswap(height=0.1, period=1.0)


def design(sea: str) -> iswec.Gyroscope:
    """The paper's best: sized for 10 deg in regular waves and for 5 deg in the irregular sea."""
    return _rule(10.0 if sea == "regular" else 5.0, _waves(sea))


def _in(sea: str, gyroscope: iswec.Gyroscope, end: float | None = None) -> dict[str, Any]:
    start, usual = PAPER_WINDOW if sea == "regular" else (SETTLED, SETTLED + REPEAT)
    return {"waves": _waves(sea), "body.gyroscope": gyroscope, "time.average_from": start, "time.end": end or usual}


def _prescribed_pitch() -> list[Run]:
    runs = []
    for height in HEIGHTS:
        waves = cases.regular_waves(height)
        for pitch in sorted([*PITCHES, slope_deg(height)]):
            runs.append(
                Run("pitch", f"H = {height:g} m", pitch, _in("regular", _rule(pitch, waves)) | {"waves": waves})
            )
    return runs


def _parameters(sea: str) -> list[Run]:
    best = design(sea)
    ratio = best.transverse_inertia / best.flywheel_inertia
    varied = {
        "damping": {c: {"damping": c} for c in (0.05, best.damping, 1.0, 2.0)},
        "spin": {rpm: {"spin_rpm": rpm} for rpm in (100.0, 1000.0, 4000.0, 8000.0)},
        "flywheel": {j: {"flywheel_inertia": j, "transverse_inertia": ratio * j} for j in (0.0005, 0.5)}
        | {best.flywheel_inertia: {}},
        "transverse": {r: {"transverse_inertia": r * best.flywheel_inertia} for r in (0.5, 0.75, 1.0)} | {0.94: {}},
        "stiffness": {k: {"stiffness": k} for k in (0.0, best.stiffness, 1.0, 5.0)},
    }
    # The long run without stiffness also serves for the first seconds.
    return [
        Run(study, sea, value, _in(sea, best.replace(**changes), LONG_RUN if changes == {"stiffness": 0.0} else None))
        for study, values in varied.items()
        for value, changes in sorted(values.items())
    ]


def _hull_length() -> list[Run]:
    """The paper's three ratios, and the third that its claim names."""
    runs = [Run("length", "regular", 0.5, _in("regular", design("regular")))]
    for ratio in (0.25, 1 / 3, 0.75):
        length = 0.7665 / ratio
        k = 2 * math.pi / length
        period = 2 * math.pi / math.sqrt(9.81 * k * math.tanh(k * cases.DEPTH))
        waves = iswec.RegularWaves(height=0.1, period=period)
        changes = {"waves": waves, "tank.length": 10 * length, "body.position": 5 * length}
        window = {"time.average_from": 11 * period, "time.end": 20 * period}
        runs.append(Run("length", "regular", ratio, _in("regular", _rule(10.0, waves)) | changes | window))
    return sorted(runs, key=lambda run: run.value)


def two_dimensional() -> list[Run]:
    five = _in("regular", _rule(5.0, cases.regular_waves()))
    heaving = five | {"body.free": ["heave", "pitch"]}
    return [
        *_parameters("irregular"),
        *_parameters("regular"),
        Run("spin_down", "regular", 0.0, _in("regular", design("regular").replace(spin_change=SPIN_DOWN), 30.0)),
        Run("freedoms", "pitch", 1, five),
        Run("freedoms", "pitch and heave, 90 kg/m", 2, heaving),
        Run("freedoms", "pitch and heave, floating as drawn", 2, heaving | {"body.mass": None}),
        *_hull_length(),
        *_prescribed_pitch(),
    ]


def three_dimensional(cell_size: float) -> list[Run]:
    """Each is paired with its 2D run, on the same cells."""
    solid = {"tank.width": 2.0, "tank.symmetry": True, "body": cases.hull(width=0.4)}
    runs = []
    for sea, pitch in (("regular", 5.0), ("regular", 20.0), ("irregular", 5.0)):
        for dimension, tables, share in ((2, {}, 1.0), (3, solid, 0.4)):
            changes = tables | _in(sea, _rule(pitch, _waves(sea), share)) | {"mesh.cell_size": cell_size}
            runs.append(Run("dimensions", f"{sea}, {pitch:g} deg", dimension, changes))
    return runs
