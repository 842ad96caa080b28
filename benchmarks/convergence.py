"""The paper's convergence studies, and how far its numerical choices explain its lower power."""

import math
from typing import Any

import ufl

import iswec_fem as iswec
import iswec_forms as forms
from benchmarks import cases
from benchmarks.cases import COARSE, FINE, MEDIUM
from benchmarks.device import PAPER_POWER
from benchmarks.study import Figure, Study


def _power(result: iswec.Result) -> float:
    return result.summary["bodies"]["hull"]["mean_power_pto_w"]


def _richardson(powers: list[float]) -> list[Figure]:
    """Of three results whose size or step halves. They have an order only if their differences shrink one way."""
    ratio = (powers[1] - powers[0]) / (powers[2] - powers[1])
    if ratio <= 1:
        return [Figure("ratio of successive differences (no order can be observed)", ratio)]
    limit = powers[2] + (powers[2] - powers[1]) / (ratio - 1)
    return [Figure("observed order", math.log2(ratio)), Figure("extrapolated power, W/m", limit)]


def mesh_convergence(study: Study) -> list[Figure]:
    sizes = {"coarse": COARSE, "medium": MEDIUM, "fine": FINE}
    results = {name: study.run(name, cases.iswec_2d(size)) for name, size in sizes.items()}
    with study.plot() as axes:
        for name, result in results.items():
            axes.plot(result.timeseries["time_s"], result.timeseries["hull_pitch_deg"], label=name)
        for sign in (1, -1):
            axes.axhline(2.67 * sign, color="k", linestyle="--", label="linear theory" * (sign > 0))
        axes.set(xlabel="time (s)", ylabel="pitch (deg)", xlim=(6, 20))
    powers = [_power(result) for result in results.values()]
    return [
        *(Figure(f"{name}: power, W/m", p, 2.627) for name, p in zip(sizes, powers, strict=True)),
        *_richardson(powers),
    ]


def _with_step_divided(case: iswec.Case, factor: int) -> iswec.Case:
    default = iswec.Simulation(case).case.time
    return case.replace(time=default.replace(max_step=default.max_step / factor, courant=default.courant / factor))


def step_convergence(study: Study) -> list[Figure]:
    sea = cases.paper_tank(waves=iswec.Jonswap(height=0.1, period=1.0), bodies=[cases.irregular_sea_hull()])
    powers = [_power(study.run(f"irregular_{n}", _with_step_divided(sea, n))) for n in (1, 2, 4)]
    regular = [_power(study.run(f"regular_{n}", _with_step_divided(cases.iswec_2d(), n))) for n in (1, 2)]
    return [
        *(Figure(f"irregular sea, step / {n}: power, W/m", p, 1.853) for n, p in zip((1, 2, 4), powers, strict=True)),
        *_richardson(powers),
        Figure.near("irregular sea: change on halving the step, %", 100 * (powers[1] / powers[0] - 1), 0.0, 1.0),
        Figure.near("regular waves: change on halving the step, %", 100 * (regular[1] / regular[0] - 1), 0.0, 1.0),
    ]


def paper_gap(study: Study) -> list[Figure]:
    case = cases.iswec_2d()
    variants = {
        "smooth penalty": case.replace(numerics=iswec.Numerics(penalty="smooth")),
        "no-slip hull": cases.iswec_2d(surface="no-slip"),
        "two-cell interface": case.replace(numerics=iswec.Numerics(interface_cells=2.0)),
        "wavelength 1.5456 m": case.replace(waves=iswec.RegularWaves(height=0.1, wavelength=cases.WAVELENGTH)),
        "all four": case.replace(numerics=iswec.Numerics(preset="paper")),
    }
    ours = _power(study.run("default", case))
    figures = [Figure("default: power, W/m", ours, PAPER_POWER)]
    for name, variant in variants.items():
        power = _power(study.run(name.split()[0], variant))
        share = 100 * (ours - power) / (ours - PAPER_POWER)
        figures += [Figure(f"{name}: power, W/m", power, PAPER_POWER), Figure(f"{name}: share of the gap, %", share)]
    return figures


def _stair_steps(at_the_contour: float) -> dict[str, Any]:
    """The load is the pressure on whole cells inside the hull's contour, without the penalty's reaction."""

    def load(pressure: Any, mode: Any, *, solid: Any, dx: Any) -> Any:
        return forms.pressure_load(pressure, mode, solid=ufl.conditional(solid > at_the_contour, 1.0, 0.0), dx=dx)

    return {"pressure_load": load, "drag_load": None}


def _fading(u: Any, v: Any, fields: iswec.FlowFields) -> Any:
    """A drag that takes 5 % of the waves' height in each wavelength."""
    rate = 2 * 0.05 * iswec.group_velocity(1.0, cases.DEPTH) / cases.WAVELENGTH
    return rate * fields.density * ufl.inner(u, v) * fields.dx


def paper_leads(study: Study) -> list[Figure]:
    """Three habits of the paper's solver, each imitated on top of its numerical choices."""
    half_weight = {"brinkman_weight": lambda chi: 1 / (1 + chi)}
    leads = {
        "its load on stair steps": (_stair_steps(1 / 2), []),
        "a penalty that leaves the fluid half its weight": (half_weight, []),
        "both of those": (half_weight | _stair_steps(1 / 3), []),
        "waves that lose 5 % a wavelength": ({}, [_fading]),
    }
    case = cases.iswec_2d()
    paper = case.replace(numerics=iswec.Numerics(preset="paper"))
    ours, preset = _power(study.run("default", case)), _power(study.run("paper", paper))
    figures = [Figure("with the paper's choices: power, W/m", preset, PAPER_POWER)]
    for name, (terms, extra) in leads.items():
        power = _power(iswec.Simulation(paper, terms=terms, extra_momentum_terms=extra).run(quiet=True))
        share = 100 * (preset - power) / (ours - PAPER_POWER)
        figures += [Figure(f"and {name}: power, W/m", power, PAPER_POWER), Figure("its share of the gap, %", share)]
    return figures


STUDIES = [mesh_convergence, step_convergence, paper_gap, paper_leads]
