"""Tracers, implicit terms and the k-omega closure, each against theory."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import ufl
from scipy.optimize import brentq

import iswec_fem as iswec
import iswec_forms as forms
from benchmarks import cases, separation, signals, tank
from benchmarks.study import Figure, Study

K_OMEGA = iswec.Numerics(turbulence="k-omega")


def carried(c: Any, q: Any, fields: iswec.FlowFields) -> ufl.Form:
    return forms.tracer_advection(c, q, velocity=fields.carrier, dt=fields.step, dx=fields.dx)


def dye(centre: Sequence[float], radius: float) -> forms.Tracer:
    """A ball of it, with a sharp edge."""

    def ball(fields: iswec.FlowFields) -> Any:
        arm = fields.x - ufl.as_vector(centre)
        return ufl.conditional(ufl.inner(arm, arm) < radius**2, 1.0, 0.0)

    return forms.Tracer("dye", transport=[carried], initial=ball, bounds=(0.0, 1.0))


def tunnel(cells: int, end: float, length: float = 1.0, width: float | None = None, **tables: Any) -> iswec.Case:
    """A uniform stream of 1 m/s, between walls that are a metre and so many ``cells`` apart."""
    given = {
        "tank": iswec.Tank(length=length, depth=1.0, width=width),
        "current": iswec.Current(speed=1.0),
        "mesh": iswec.Mesh(cell_size=1 / cells, largest_cell_size=1 / cells, stretch=1.0),
        "time": iswec.Time(end=end),
    }
    return iswec.Case(**given | tables)


def values_of(simulation: iswec.Simulation, name: str) -> tuple[np.ndarray, np.ndarray]:
    """A field's nodes, and its values there."""
    field = simulation.fields()[name]
    points = field.function_space.tabulate_dof_coordinates()
    return points[:, : field.function_space.mesh.topology.dim], field.x.array.reshape(-1, *field.ufl_shape)


def manufactured_error(cells: int, width: float | None = None, diffusion: str | None = None) -> float:
    """The root mean square, for a tracer that is carried, decays and is made. The step shrinks as the cells do.

    With "explicit" or "implicit" ``diffusion``, which is first order in time, it shrinks as their square.
    """
    diffusivity, step, end = (0.01, 4 / cells**2, 0.5) if diffusion else (0.0, 0.25 / cells, 0.5)

    def exact(x: Any, t: Any, library: Any = ufl) -> Any:
        return 2 + library.sin(2 * math.pi * x[0] - 3 * t) * library.cos(math.pi * x[len(x) - 1]) * library.cos(2 * t)

    def diffused(c: Any, q: Any, fields: iswec.FlowFields) -> ufl.Form:
        return forms.tracer_diffusion(c, q, diffusivity=diffusivity, dx=fields.dx)

    def made(c: Any, q: Any, fields: iswec.FlowFields) -> ufl.Form:
        t = ufl.variable(fields.time)
        wanted = exact(fields.x, t)
        left_over = ufl.diff(wanted, t) + wanted.dx(0) - diffusivity * ufl.div(ufl.grad(wanted)) + wanted**2 / 2
        return forms.tracer_source(left_over - c**2 / 2, q, dx=fields.dx(scheme="vertex", degree=1))

    def given(fields: iswec.FlowFields) -> Any:
        return exact(fields.x, fields.time)

    spreading = {None: [], "explicit": [diffused], "implicit": [forms.implicit(diffused)]}[diffusion]
    terms = {"transport": [carried, *spreading], "sources": [made]}
    tracer = forms.Tracer("c", **terms, initial=given, boundaries={"inlet": given, "outlet": given})
    case = tunnel(cells, end, width=width, time=iswec.Time(end=end, max_step=step))
    simulation = iswec.Simulation(case, tracers=[tracer])
    simulation.run(quiet=True)
    points, found = values_of(simulation, "c")
    return float(np.sqrt(np.mean((found - exact(points.T, end, np)) ** 2)))


def manufactured_order(cells: Sequence[int], width: float | None, diffusion: str | None) -> float:
    errors = [manufactured_error(count, width, diffusion) for count in cells]
    return signals.order_of([1 / count for count in cells], errors)


def manufactured_tracer(study: Study) -> list[Figure]:
    return [
        Figure(f"{name}, {diffusion or 'no'} diffusion: order", manufactured_order(cells, width, diffusion), low=1.8)
        for name, width, cells in (("2D", None, (16, 32, 64, 128)), ("3D", 0.25, (12, 24, 48)))
        for diffusion in (None, "explicit", "implicit")
    ]


def stirred_case(dimension: int = 2, cell_size: float = 0.02, end: float = 3.0) -> iswec.Case:
    """A box is dropped askew into a closed tank whose water sloshes, so that the mesh keeps changing."""
    width = 0.4 if dimension == 3 else None
    shape = iswec.Box(length=0.3, height=0.2, draft=0.1, width=width and width / 2)
    box = iswec.Body(
        position=0.6, shape=shape, free=["surge", "heave", "pitch"], initial={"heave": 0.06, "pitch_deg": 15}
    )
    return iswec.Case(
        tank=iswec.Tank(length=1.2, depth=0.5, height=0.9, width=width),
        initial_water=iswec.StandingWave(amplitude=0.05),
        bodies=[box],
        mesh=iswec.Mesh(cell_size=cell_size),
        time=iswec.Time(end=end),
    )


def tracer_conservation(study: Study) -> list[Figure]:
    figures = []
    for dimension, sizes in ((2, (0.02, 0.01)), (3, (0.04, 0.025))):
        for size in sizes:
            ball = dye([0.45, *[0.2] * (dimension - 2), -0.08], 0.15)
            result = iswec.Simulation(stirred_case(dimension, size), tracers=[ball]).run(quiet=True)
            total, name = result.timeseries["dye_total"], f"{dimension}D, cells of {size:g} m"
            figures += [
                Figure(f"{name}: remeshes", len(result.summary["solver"]["remesh_times_s"]), low=1),
                Figure(f"{name}: greatest change in the total, %", 100 * np.abs(total / total[0] - 1).max(), high=0.1),
            ]
    return figures


def race(runs: Sequence[iswec.Simulation], steps: int) -> np.ndarray:
    """Each one's CPU time, without the start. They take their steps in turn, so that all meet the same machine."""
    seconds = np.zeros((steps, len(runs)))
    for step, run in np.ndindex(seconds.shape):
        start = time.process_time()
        runs[run].step()
        seconds[step, run] = time.process_time() - start
    return seconds[1:].sum(axis=0)


def cost_of_a_tracer(study: Study) -> list[Figure]:
    buoy = iswec.Body(shape=iswec.Sphere(radius=5.0, draft=5.0), free=["heave"])
    sea = iswec.OpenSea(depth=50.0, symmetry=False)
    at_sea = iswec.Case(open_sea=sea, waves=iswec.RegularWaves(height=1, period=8), bodies=[buoy])
    flume = cases.iswec_2d()
    trials = {
        "2D ISWEC": (flume, dye([flume.bodies[0].position, -0.2], 0.3), 1000),
        "3D buoy": (at_sea, dye([0, 0, -5], 9), 60),
    }
    figures = []
    for name, (case, tracer, steps) in trials.items():
        # The first race compiles the kernels.
        for _ in range(2):
            closed = iswec.Simulation(case.replace(numerics=K_OMEGA))
            plain, dyed, turbulent = race(
                [iswec.Simulation(case), iswec.Simulation(case, tracers=[tracer]), closed], steps
            )
        figures.append(Figure(f"{name}: a tracer adds, %", 100 * (dyed / plain - 1), high=15))
        figures.append(Figure(f"{name}: k-omega adds, %", 100 * (turbulent / plain - 1)))
    return figures


def plug_error(stiffness: float, forchheimer: float, cells: int = 16, width: float | None = None) -> float:
    """Of the pressure that drives the stream through a plug, whose Darcy drag is so many times a step's inertia."""
    step, density, viscosity = 0.25 / cells, 1000.0, 1e-3
    permeability = viscosity / density * step / stiffness

    @forms.implicit
    def plug(u: Any, v: Any, fields: iswec.FlowFields) -> ufl.Form:
        medium = {"permeability": permeability, "forchheimer": forchheimer}
        within = ufl.conditional(abs(fields.x[0] - 1.5) < 0.5, 1.0, 0.0)
        water = {"density": fields.density, "viscosity": fields.viscosity}
        return forms.darcy_forchheimer(u, v, **water, **medium, within=within, dx=fields.dx)

    probes = [[x, *([width / 2] if width else []), -0.5] for x in (0.5, 2.5)]
    tables = {
        "fluid": iswec.Fluid(water_density=density, water_viscosity=viscosity),
        "time": iswec.Time(end=40 * step, max_step=step),
        "output": iswec.Output(pressure_probes=probes),
    }
    case = tunnel(cells, 40 * step, 3.0, width, **tables)
    table = iswec.Simulation(case, extra_momentum_terms=[plug]).run(quiet=True).timeseries
    drop = table["pressure_1_pa"][-1] - table["pressure_2_pa"][-1]
    return drop / (viscosity / permeability + density * forchheimer / math.sqrt(permeability)) - 1


def porous_plug(study: Study) -> list[Figure]:
    return [
        Figure.near(
            f"{2 + bool(width)}D, {cells} cells, {stiffness:g} times the step, C = {forchheimer:g}: error, %",
            100 * plug_error(stiffness, forchheimer, cells, width),
            0.0,
            2.0,
        )
        for width, cells in ((None, 16), (None, 23), (None, 47), (0.25, 16))
        for stiffness, forchheimer in ((1, 0.0), (1e3, 0.0), (1e3, 0.55), (1e6, 0.55))
    ]


def decay_errors(omega: float = 5.0, end: float = 4.0) -> tuple[float, float]:
    """The greatest in k and in omega, for uniform turbulence in still water."""
    case = tank.standing_wave_case(20, amplitude=1e-9, end=end)
    case = case.replace(output=iswec.Output(pressure_probes=[[0.7, -0.5]]))
    table = iswec.Simulation(case, **forms.k_omega(k=1e-4, omega=omega)._asdict()).run(quiet=True).timeseries
    slowing = 1 + 0.075 * omega * table["time_s"]
    theory = {"k": 1e-4 * slowing ** (-0.09 / 0.075), "omega": omega / slowing}
    k_error, omega_error = (np.abs(table[f"{name}_probe_1"] / value - 1).max() for name, value in theory.items())
    return k_error, omega_error


def channel_friction(reynolds: float, cells: int, length: float = 160.0) -> float:
    """From the pressure's slope along the last part of a channel, over that of the log law averaged across it."""
    probes = [[share * length, -0.5] for share in (0.7, 0.95)]
    case = tunnel(
        cells,
        1.3 * length,
        tank=iswec.Tank(length=length, depth=1.0, walls="no-slip"),
        fluid=iswec.Fluid(water_density=1000.0, water_viscosity=1000.0 / reynolds),
        mesh=iswec.Mesh(cell_size=1 / cells, largest_cell_size=1 / cells, stretch=8.0),
        time=iswec.Time(end=1.3 * length, max_step=4 / cells),
        numerics=K_OMEGA,
        output=iswec.Output(pressure_probes=probes),
    )
    table = iswec.Simulation(case).run(quiet=True).timeseries
    drop = (table["pressure_1_pa"] - table["pressure_2_pa"])[table["time_s"] > 1.2 * length].mean()
    bulk = brentq(lambda u: (math.log(reynolds / 2 / u) - 1) / 0.41 + 5.0 - u, 5, 100)
    return drop / (0.25 * length) / 2 / 1000 * bulk**2


def closure_against_theory(study: Study) -> list[Figure]:
    figures = [
        Figure(f"decay from omega = {omega:g}/s: greatest error, %", 100 * max(decay_errors(omega)), high=2)
        for omega in (1.0, 5.0, 20.0)
    ]
    return figures + [
        Figure.within(f"Re = {reynolds:g}, {cells} cells across: friction", channel_friction(reynolds, cells), 1.0, 0.1)
        for reynolds in (1e5, 1e6, 1e7)
        for cells in (12, 24)
    ]


def closure_under_waves(study: Study) -> list[Figure]:
    """Three wavelengths down a flume, over periods 46 to 50 after the waves' arrival."""
    figures, arrival = [], 10.0
    for height in (0.04, 0.1):
        case = tank.loss_case(1.0, height, wavelengths=2).replace(time=iswec.Time(end=arrival + 50))
        heights = []
        for name, numerics in {"without": iswec.Numerics(), "with": K_OMEGA}.items():
            result = study.run(f"H = {height:g} m, {name}", case.replace(numerics=numerics))
            found = signals.harmonics(
                result.timeseries["time_s"], signals.gauges(result), 1.0, arrival + 45, arrival + 50
            )
            heights.append(np.abs(found[0][-9:]).mean())
        figures.append(
            Figure(f"H = {height:g} m: further loss of height, %", 100 * (1 - heights[1] / heights[0]), high=1)
        )
    return figures


def roll_damping_with_closure(study: Study) -> list[Figure]:
    return separation.roll_damping(study, K_OMEGA)


STUDIES = [
    manufactured_tracer,
    tracer_conservation,
    cost_of_a_tracer,
    porous_plug,
    closure_against_theory,
    closure_under_waves,
    roll_damping_with_closure,
]
