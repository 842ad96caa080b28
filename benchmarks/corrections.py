"""Power matrices that a few flow runs have corrected, against those that the flow model has run in full."""

import csv
from collections.abc import Callable
from pathlib import Path

import numpy as np

import iswec_fem as iswec
from benchmarks import cases, open_sea
from benchmarks.mechanisms import demo_case
from benchmarks.study import Figure, Study
from iswec_fem.case.variation import changed

# An invented site for a 1:20 model: hours for each significant height (rows) and peak period.
_SITE = """Hs [m] / Tp [s],4.5,5.5,6.5,7.5,8.5
0.4,900,1100,700,300,100
0.8,500,1200,900,450,200
1.2,100,500,650,400,200
1.7,0,120,300,250,150
2.3,0,0,80,120,80
"""


def _iswec() -> iswec.Case:
    """Waves wash over its deck, and its gimbal nears a right angle."""
    return open_sea.at_sea(cases.paper_tank(waves=cases.regular_waves(), bodies=[cases.irregular_sea_hull()]))


def _column() -> iswec.Case:
    """Nothing of it moves, so there is no drag to fit."""
    return demo_case("water_column")


def _plate() -> iswec.Case:
    """A float on a sharp, wide plate, whose resonance radiates little and is lightly damped: drag rules it."""
    points = [
        [-0.2, -0.3],
        [0.2, -0.3],
        [0.2, -0.26],
        [0.1, -0.26],
        [0.1, 0.2],
        [-0.1, 0.2],
        [-0.1, -0.26],
        [-0.2, -0.26],
    ]
    body = iswec.Body(shape=iswec.Polygon(points=points), free=["heave"], damper={"heave": 30.0})
    return iswec.Case(open_sea=iswec.OpenSea(depth=1.0, dimension=2), bodies=[body])


def _powers(folder: Path, column: str = "power_kw") -> dict[tuple[float, float], float]:
    with (folder / "sea_states.csv").open() as file:
        return {(float(row["hs_m"]), float(row["tp_s"])): float(row[column] or "nan") for row in csv.DictReader(file)}


def _compared(study: Study, device: Callable[[], iswec.Case]) -> list[Figure]:
    """The second study finds the first one's flow runs in the folder."""
    case, site, out = changed(device(), {"full_scale.factor": 20.0}), study.folder / "site.csv", study.folder / "matrix"
    study.folder.mkdir(parents=True, exist_ok=True)
    site.write_text(_SITE)
    full = iswec.power_matrix(case, site, out, cover=1.0, jobs=1, quiet=True)["estimated_annual_energy_mwh"]
    flow = _powers(out)
    found = iswec.power_matrix(case, site, out, model="corrected", jobs=1, quiet=True)
    linear, energy = _powers(out, "linear_power_kw"), found["estimated_annual_energy_mwh"]
    heights = sorted({height for height, _ in flow})
    errors = [[100 * (linear[sea] / flow[sea] - 1) for sea in flow if sea[0] == height] for height in heights]
    return [
        Figure("a year by the linear model, against the flow's, MWh/m", found["linear_annual_energy_mwh"], full),
        Figure.within("corrected", energy, full, 0.03),
        Figure("its stated uncertainty, %", 100 * found["uncertainty_mwh"] / full, low=100 * abs(energy / full - 1)),
        Figure("flow runs", found["flow_runs"], high=6),
        Figure("drag coefficient", found["drag_coefficient"]),
        *(
            Figure(f"Hs = {height:g} m: the linear model's {name} error in a sea, %", extreme(each))
            for height, each in zip(heights, errors, strict=True)
            for name, extreme in (("least", np.nanmin), ("greatest", np.nanmax))
        ),
    ]


def corrected_iswec(study: Study) -> list[Figure]:
    return _compared(study, _iswec)


def corrected_column(study: Study) -> list[Figure]:
    return _compared(study, _column)


def corrected_plate(study: Study) -> list[Figure]:
    return _compared(study, _plate)


STUDIES = [corrected_iswec, corrected_column, corrected_plate]
