"""Three unlike hulls in small waves, against Capytaine, with no key of the mesh or the box set."""

import math
from pathlib import Path
from typing import NamedTuple

import iswec_fem as iswec
from benchmarks import open_sea, real_devices
from benchmarks.study import Figure, Study
from iswec_fem.waves.linear import period_of

LENGTHS = {"buoy": 10.0, "segment": 15.33, "barge": 20.0}
MODEL = 1 / 25
# In hull lengths. Drag at the sharp edges, which the reference lacks, falls in proportion to it.
_HEIGHT = 1 / 200


class Trial(NamedTuple):
    """Lengths are in hull lengths. Dampers are at full scale, and amplitudes are over the wave's, or over its slope."""

    hull: str
    scale: float
    wavelength: float
    depth: float
    heading_deg: float
    dampers: dict[str, float]
    amplitudes: dict[str, float]

    @property
    def length(self) -> float:
        return self.scale * LENGTHS[self.hull]

    @property
    def period(self) -> float:
        return period_of(self.wavelength * self.length, self.depth * self.length)


# The last two columns are Capytaine 3's, by benchmarks.panel_references. Its two methods agree within 0.15 %.
_ROWS = [
    ("buoy", 1, 3, 5, 0, {"heave": 2.8e5}, {"heave": 0.44}),
    ("buoy", MODEL, 3, 2, 30, {"heave": 2.8e5}, {"heave": 0.4404}),
    ("buoy", MODEL, 10, 4, 0, {"heave": 6.5e5}, {"heave": 0.6952}),
    ("buoy", 1, 10, 10, 45, {"heave": 6.4e5}, {"heave": 0.6944}),
    ("buoy", 1, 30, 3, 0, {"heave": 2.2e6}, {"heave": 0.6998}),
    ("segment", MODEL, 3, 2, 0, {"pitch": 6.1e6}, {"pitch": 1.2951}),
    ("segment", 1, 3, 5, 45, {"pitch": 6.1e6}, {"pitch": 0.9478}),
    ("segment", 1, 10, 2, 0, {"pitch": 1.8e7}, {"pitch": 1.0889}),
    ("segment", MODEL, 10, 6, 30, {"pitch": 1.5e7}, {"pitch": 1.0076}),
    ("segment", MODEL, 30, 4, 0, {"pitch": 4.3e7}, {"pitch": 0.9411}),
    ("segment", 1, 30, 2, 30, {"pitch": 5.8e7}, {"pitch": 0.8011}),
    ("barge", 1, 3, 2, 0, {"heave": 8.2e5, "pitch": 2.6e7}, {"heave": 0.5556, "pitch": 0.8347}),
    ("barge", MODEL, 3, 3, 60, {"heave": 8.2e5, "pitch": 2.6e7}, {"heave": 0.6358, "pitch": 0.4469}),
    ("barge", MODEL, 10, 8, 0, {"heave": 2.7e6, "pitch": 9.1e7}, {"heave": 0.6783, "pitch": 0.8113}),
    ("barge", 1, 30, 20, 0, {"heave": 5.7e6, "pitch": 1.8e8}, {"heave": 0.7028, "pitch": 0.7956}),
    ("barge", MODEL, 30, 3, 45, {"heave": 8e6, "pitch": 2.5e8}, {"heave": 0.7044, "pitch": 0.5581}),
]
TRIALS = {f"{row[0]}_{row[2]}_{row[4]}": Trial(*row) for row in _ROWS}
"""By hull, wavelength and heading."""
DOUBLED = ("buoy_10_0", "segment_30_0", "barge_3_0")


def _body(trial: Trial, folder: Path) -> iswec.Body:
    """Each has its displaced mass."""
    s, length = trial.scale, trial.length
    if trial.hull == "buoy":
        return iswec.Body(shape=real_devices.buoy(folder).bodies[0].shape.replace(scale=s))
    if trial.hull == "segment":
        shape = iswec.Segment(length=length, height=4.5 * s, draft=2.98 * s, width=8 * s)
        return iswec.Body(shape=shape, centre_of_gravity=[0, 0, -0.57 * s], inertia=7.7e6 * s**5)
    shape = iswec.Box(length=length, height=6 * s, draft=3 * s, corner_radius=2 * s, width=10 * s)
    return iswec.Body(shape=shape, centre_of_gravity=[0, 0, -0.5 * s], inertia=1.8e7 * s**5)


def case_of(trial: Trial, folder: Path) -> iswec.Case:
    """A hull's file is written into the folder."""
    dampers = {mode: value * trial.scale ** (2.5 if mode == "heave" else 4.5) for mode, value in trial.dampers.items()}
    return iswec.Case(
        open_sea=iswec.OpenSea(depth=trial.depth * trial.length),
        waves=iswec.RegularWaves(height=_HEIGHT * trial.length, period=trial.period, direction_deg=trial.heading_deg),
        bodies=[_body(trial, folder).replace(free=list(dampers), damper=dampers)],
    )


def figures_of(name: str, result: iswec.Result) -> list[Figure]:
    """A run's motions and power, each beside its reference."""
    trial, case, figures, power = TRIALS[name], result.summary["case"], [], 0.0
    for mode, ratio in trial.amplitudes.items():
        expected = ratio * case["waves"]["height"] / 2
        unit, per_unit = ("m", 1.0) if mode == "heave" else ("deg", math.degrees(1))
        expected *= 1 if mode == "heave" else 2 * math.pi / (trial.wavelength * trial.length)
        power += case["body"][0]["damper"][mode] * (2 * math.pi / trial.period * expected) ** 2 / 2
        found = result.summary["bodies"]["hull"][f"{mode}_amplitude_{unit}"]
        figures.append(Figure.within(f"{name}: {mode}, {unit}", found, per_unit * expected, 0.02))
    return [*figures, Figure.within(f"{name}: power, W", open_sea.power(result), power, 0.04)]


def conduct(study: Study, name: str) -> list[Figure]:
    """One trial, and for some the same in twice the box."""
    case = case_of(TRIALS[name], study.folder)
    result = study.run(name, case)
    figures = figures_of(name, result)
    if name in DOUBLED:
        larger = open_sea.power(study.run(f"{name}_doubled", open_sea.doubled(case)))
        figures.append(Figure.within("the same in twice the box", larger, open_sea.power(result), 0.01))
    return figures


def _trials_of(hull: str, study: Study) -> list[Figure]:
    return [figure for name, trial in TRIALS.items() if trial.hull == hull for figure in conduct(study, name)]


def small_waves_buoy(study: Study) -> list[Figure]:
    return _trials_of("buoy", study)


def small_waves_segment(study: Study) -> list[Figure]:
    return _trials_of("segment", study)


def small_waves_barge(study: Study) -> list[Figure]:
    return _trials_of("barge", study)


STUDIES = [small_waves_buoy, small_waves_segment, small_waves_barge]
