"""The matched layer: that nothing grows in 200 periods, and what it reflects across a spectrum. 2D is for speed."""

from collections.abc import Callable

import numpy as np

import iswec_fem as iswec
from benchmarks import signals, tank
from benchmarks.cases import DEPTH
from benchmarks.study import Figure, Study
from iswec_fem.models import checked_model

PERIODS = 200
# A spectrum's energy repeats after so many peak periods, so that stretches of this length can be compared.
_REPEAT = 19.005
_SPECTRUM = iswec.Jonswap(height=0.05, period=1.0)
SEAS = {
    "regular": (iswec.RegularWaves(height=0.05, period=1.0), {"dimension": 2}),
    "steep": (iswec.RegularWaves(type="stream", height=0.14, period=1.0), {"dimension": 2}),
    "broad": (iswec.PiersonMoskowitz(height=0.05, period=1.0), {"dimension": 2}),
    "with_a_current": (iswec.RegularWaves(height=0.05, period=1.0), {"dimension": 2, "current": 0.15}),
    "against_a_current": (iswec.RegularWaves(height=0.05, period=1.0), {"dimension": 2, "current": -0.15}),
    "short_crested": (_SPECTRUM.replace(spreading=5, direction_deg=30), {"dimension": 3}),
}
FREQUENCIES = (0.7, 0.85, 1.0, 1.25, 1.6, 2.0)
"""Over the peak's."""


def long_case(name: str, periods: float = PERIODS) -> iswec.Case:
    """A heaving buoy scatters the waves, with a gauge on either side of it. In 3D the cells are coarse."""
    waves, keys = SEAS[name]
    is_flat = keys["dimension"] == 2
    shape = (iswec.Circle if is_flat else iswec.Sphere)(radius=0.2, draft=0.2)
    return iswec.Case(
        open_sea=iswec.OpenSea(depth=DEPTH, absorber="matched", **keys),
        waves=waves,
        bodies=[iswec.Body(shape=shape, free=["heave"], damper={"heave": 200.0 if is_flat else 40.0})],
        mesh=iswec.Mesh() if is_flat else iswec.Mesh(cell_size=0.038),
        time=iswec.Time(end=periods),
        output=iswec.Output(gauges=[-0.3, 0.3]),
    )


def growth(name: str, result: iswec.Result) -> list[Figure]:
    """The last third of the repeats against the first third, after one in which the start is forgotten."""
    table, end = result.timeseries, result.summary["time_s"]
    span = (end / _REPEAT - 1) // 3 * _REPEAT
    early, late = (np.linspace(start, start + span, 20_000) for start in (_REPEAT, end - span))

    def reduced(column: str, reduce: Callable[[signals.Floats], float]) -> list[float]:
        return [reduce(np.interp(times, table["time_s"], table[column])) for times in (late, early)]

    level = max(abs(np.subtract(*reduced(f"gauge_{n}_m", np.mean))) for n in (1, 2))
    speeds, cells = reduced("water_speed_m_s", np.mean), reduced("cells", np.mean)
    return [
        Figure.within(f"{name}: heave's deviation late, against early, m", *reduced("hull_heave_m", np.std), 0.02),
        *(Figure.within(f"gauge {n}'s, m", *reduced(f"gauge_{n}_m", np.std), 0.02) for n in (1, 2)),
        Figure("change in a gauge's mean, % of the height", 100 * level / result.summary["waves"]["height_m"], high=1),
        Figure("mean speed of the fastest water, m/s", *speeds, high=1.1 * speeds[1]),
        Figure("cells", *cells, high=1.1 * cells[1]),
    ]


def long_seas(study: Study) -> list[Figure]:
    return [figure for name in SEAS for figure in growth(name, study.run(name, long_case(name)))]


def radiating_case(frequency: float) -> iswec.Case:
    """A body heaves at this many times a JONSWAP's peak frequency, with that sea's cells, steps and zones.

    The sea is kept, since the zones are tuned to it, but is too low to be seen.
    """
    body, period = iswec.Body(shape=iswec.Circle(radius=0.12, draft=0.12), free=["heave"]), 1 / frequency
    usual = checked_model(
        iswec.Case(open_sea={"depth": DEPTH, "dimension": 2, "absorber": "matched"}, waves=_SPECTRUM, bodies=[body])
    ).case
    length, peak_length = iswec.wavelength(period, DEPTH), iswec.wavelength(1.0, DEPTH)
    # Beyond the body's near field, and over one wavelength.
    x = max(length, peak_length) + length * np.linspace(0, 1, 13)
    there_and_back = 2 * (x[-1] + usual.open_sea.margin + usual.open_sea.zone) / iswec.group_velocity(period, DEPTH)
    motion = {"heave": {"amplitude": 0.003 * length, "period": period, "ramp": 3 * period}}
    return iswec.Case(
        open_sea=usual.open_sea,
        waves=_SPECTRUM.replace(height=1e-7),
        bodies=[body.replace(free=[], motion=motion)],
        mesh=usual.mesh,
        time=iswec.Time(end=there_and_back + 8 * period, max_step=usual.time.max_step),
        output=iswec.Output(gauges=[*(-x).tolist(), *x.tolist()]),
    )


def reflections(case: iswec.Case, result: iswec.Result) -> list[float]:
    """By the zone that the sea comes from, and by that which it goes to."""
    end, period, x = case.time.end, case.bodies[0].motion["heave"].period, np.abs(case.output.gauges)
    first = signals.harmonics(result.timeseries["time_s"], signals.gauges(result), period, end - 3 * period, end)[0]
    return [tank.travelling_wave(*side)[2] for side in zip(np.split(x, 2), np.split(first, 2), strict=True)]


def reflection_across_a_spectrum(study: Study) -> list[Figure]:
    figures = []
    for frequency in FREQUENCIES:
        case = radiating_case(frequency)
        shares = reflections(case, study.run(f"at_{100 * frequency:.0f}", case))
        name = f"at {frequency:g} times the peak frequency"
        figures += [
            Figure(f"{name}: reflection {side}, %", 100 * share, high=2.0)
            for side, share in zip(("ahead of the body", "behind it"), shares, strict=True)
        ]
    return figures


STUDIES = [long_seas, reflection_across_a_spectrum]
