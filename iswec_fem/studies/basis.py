"""What a study's answer rests on, as its runs tell it."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import iswec_fem
from iswec_fem.case.tables import Case
from iswec_fem.errors import IswecError
from iswec_fem.models.interface import Model
from iswec_fem.reports.pages import figure
from iswec_fem.reports.study import Recorded
from iswec_fem.results.result import stored_case

_MODELS = {"flow": "the flow model (Navier-Stokes)", "linear": "the linear model (potential flow)"}
_SEAS = {True: ("Wave height", "Wave period"), False: ("Significant wave height", "Peak period")}
_CELL_KEYS = ("cell_size", "body_cell_size", "far_cell_size", "largest_cell_size", "body_cell_sizes")


def basis_of(runs: Sequence[Recorded], model_of: Callable[[Case], Model], site_share: str) -> dict[str, str]:
    summaries = [run.summary for run in runs if run.summary]
    cases = [summary["case"] for summary in summaries]
    factors = [case.get("full_scale", {}).get("factor", 1.0) for case in cases]
    models = Counter(case["model"]["type"] for case in cases)
    used = [f"{_MODELS[model]} in {count} run{'s' * (count > 1)}" for model, count in models.items()]
    flat = "2D: a section of a device that is infinitely wide, with figures for a metre of its width"
    seas = [(each["waves"], factor) for each, factor in zip(summaries, factors, strict=True) if each["waves"]]
    depths = [(case.get("tank") or case["open_sea"])["depth"] for case in cases]
    basis = {
        "Model of the water": " and ".join(used) + f"; {len(runs) - len(cases)} more failed" * (len(runs) > len(cases)),
        "Dimensions": "; ".join(dict.fromkeys(flat if each["dimension"] == 2 else "3D" for each in summaries)),
        "Scale": f"1 to {_span(factors)}" if set(factors) - {1.0} else "as the case gives it",
        "Water depth": _scaled(zip(depths, factors, strict=True), "m", 1.0),
    }
    for is_regular, names in _SEAS.items():
        for name, key, power in zip(names, ("height_m", "period_s"), (1.0, 0.5), strict=True):
            values = [(sea[key], factor) for sea, factor in seas if sea["regular"] == is_regular]
            basis |= {name: _scaled(values, key[-1], power)} if values else {}
    return basis | {
        **({} if seas else {"Waves": "none"}),
        "Coarsening": _coarsening([run for run in runs if run.summary and run.summary["cells"]], model_of),
        "Share of the site that was run": site_share or "no site was given, so the answer is for these waves alone",
        "Version": f"iswec-fem {iswec_fem.__version__}",
    }


def _span(values: Iterable[float]) -> str:
    values = sorted(values)
    return " to ".join(dict.fromkeys(map(figure, values[:1] + values[-1:])))


def _scaled(pairs: Iterable[tuple[float, float]], unit: str, power: float) -> str:
    pairs = list(pairs)
    own, full = _span(value for value, _ in pairs), _span(value * factor**power for value, factor in pairs)
    return f"{own} {unit}" + f", or {full} {unit} at full scale" * (own != full)


def _coarsening(runs: Sequence[Recorded], model_of: Callable[[Case], Model]) -> str:
    sizes, ratios = [], []
    for summary, folder in ((run.summary, run.folder) for run in runs if run.summary and run.folder):
        sizes.append(summary["case"]["mesh"]["cell_size"])
        with suppress(IswecError):
            case = stored_case(summary, folder)
            mesh: Any = {key: value for key, value in case.mesh if key not in _CELL_KEYS}
            ratios.append(sizes[-1] / (model_of(case.replace(mesh=mesh)).case.mesh.cell_size or sizes[-1]))
    if not sizes:
        return "none, since no run has cells"
    factor = _span(ratios)
    verdict = "none" if factor == "1" else f"{factor} times the default size of cell" if ratios else "not known"
    return f"{verdict}; the cells at the surface are {_span(sizes)} m high"
