"""The forms are the solver: each one acts on a run, a user can change any, and both ways to assemble them agree."""

import runpy
import shutil

import numpy as np
import pytest
import ufl

import iswec_fem as iswec
import iswec_forms as forms
from benchmarks import tank
from benchmarks.study import REPOSITORY
from iswec_fem.compiler.spaces import Parameter
from iswec_fem.solvers import matrix_free

OF_ADDED_EQUATIONS = ["darcy_forchheimer", "friction_velocity", "turbulent_viscosity"]
OF_ADDED_EQUATIONS += ["tracer_advection", "tracer_diffusion", "tracer_source"]
NO_TERMS = ["replacing", "Tracer", "implicit", "k_omega", "lid_sponge", "subscale_survival"]
PHYSICS = [name for name in forms.__all__ if name not in NO_TERMS + OF_ADDED_EQUATIONS]
ONLY_IF_SMOOTH = ["solid_indicator", "smooth_drag"]
ONLY_IF_SHAKEN = ["frame_inertia"]
ONLY_AT_SEA = ["matched_rate"]


def rough_case(dimension=2, **numerics):
    """It has every term: waves, surface tension, a no-slip hull and one that sheds vortices."""
    box = iswec.Box(length=0.4, height=0.3, draft=0.15, width=0.3 if dimension == 3 else None)
    body = iswec.Body(position=1.5, shape=box, free=["heave", "pitch"], surface="no-slip", initial={"pitch_deg": 7.0})
    return iswec.Case(
        tank=iswec.Tank(length=3.6, depth=0.5, inlet_zone=1.0, outlet_zone=0.8, width=0.6 if dimension == 3 else None),
        fluid=iswec.Fluid(surface_tension=5.0),
        waves=iswec.RegularWaves(type="airy", height=0.1, period=1.0),
        bodies=[body, body.replace(name="other", position=2.3, surface="corners")],
        mesh=iswec.Mesh(cell_size=0.1 if dimension == 3 else 0.06),
        time=iswec.Time(end=0.25, ramp=0.02),
        numerics=iswec.Numerics(**numerics),
    )


def swirl(points):
    """From nearly nothing in the water to far beyond the CFL limit in the air, so that every branch is taken."""
    return np.sin(9 * points[:, ::-1]) * np.where(points[:, -1:] > 0.2, 12.0, 0.1)


def state_after(steps, case, spray=0.0, **options):
    simulation = iswec.Simulation(case, **options)
    flow = simulation._water.flow
    surface, materials = flow.fields.surface, flow.fields.materials
    surface.spray.values[surface.level_set.values > 0.15] += spray
    flow.transport.weigh(surface, materials)
    for _ in range(steps):
        simulation.step()
    loads = [value for key, value in simulation.record().items() if "force" in key or "torque" in key]
    return [np.array(loads or 1.0), *(field.x.array.copy() for field in simulation.fields().values())]


def difference(found, expected):
    return max(np.abs(one - other).max() / np.abs(other).max() for one, other in zip(found, expected, strict=True))


def scaled(name, factor):
    """The factor is a parameter, so that every choice of factors runs on the same compiled kernels."""

    def times(result):
        if isinstance(result, list):
            return [*result[:-1], times(result[-1])]
        mesh = result.ufl_domain() if isinstance(result, ufl.Form) else ufl.domain.extract_unique_domain(result)
        return Parameter(mesh, factor) * result

    return lambda *arguments, **keywords: times(getattr(forms, name)(*arguments, **keywords))


def at_sea(case):
    bodies = [body.replace(position=body.position - 1.9) for body in case.bodies]
    return case.replace(
        tank=None, open_sea={"depth": 0.5, "dimension": 2, "absorber": "matched"}, bodies=bodies, time={"end": 0.25}
    )


@pytest.mark.parametrize(("kind", "names"), [("sharp", PHYSICS), ("smooth", ONLY_IF_SMOOTH), ("sea", ONLY_AT_SEA)])
def test_scaling_any_function_of_the_forms_changes_the_run(kind, names):
    case = at_sea(rough_case()) if kind == "sea" else rough_case(penalty=kind)

    def state(chosen):
        terms = {name: scaled(name, 0.9 if name == chosen else 1.0) for name in names}
        return state_after(3, case, spray=0.1, terms=terms, initial_velocity=swirl)

    usual = state(None)
    assert difference(state(None), usual) == 0
    unfelt = [name for name in names if not difference(state(name), usual) > 1e-9]
    assert unfelt == (sorted(ONLY_IF_SMOOTH + ONLY_IF_SHAKEN + ONLY_AT_SEA) if kind == "sharp" else [])


def with_added_equations(case, **options):
    """It has the closure, on rough walls too, and a stiff porous bed."""

    @forms.implicit
    def bed(u, v, fields):
        medium = {"permeability": 1e-8, "forchheimer": 0.5, "within": ufl.conditional(fields.x[1] < -0.3, 1.0, 0.0)}
        return forms.darcy_forchheimer(u, v, density=fields.density, viscosity=fields.viscosity, **medium, dx=fields.dx)

    tracers, terms = forms.k_omega(k=1e-2, omega=5.0, walls=["walls"])
    return state_after(3, case, tracers=tracers, extra_momentum_terms=[bed, *terms], initial_velocity=swirl, **options)


def test_scaling_any_term_of_the_added_equations_changes_the_run():
    def state(chosen):
        terms = {name: scaled(name, 0.9 if name == chosen else 1.0) for name in OF_ADDED_EQUATIONS}
        return with_added_equations(rough_case(), terms=terms)

    usual = state(None)
    assert [name for name in OF_ADDED_EQUATIONS if not difference(state(name), usual) > 1e-9] == []


@pytest.mark.long
def test_the_assembler_gives_the_added_equations_run_to_round_off(monkeypatch, capsys):
    monkeypatch.setattr(matrix_free, "_TOLERANCE", 1e-14)
    exact = {"ksp_rtol": 1e-14, "pc_type": "lu"}
    fast, plain = (with_added_equations(rough_case(assembly=way, petsc=exact)) for way in ("kernels", "forms"))
    assert "assembler" not in capsys.readouterr().err
    assert 0 < difference(fast, plain) < 1e-9


def test_an_edit_to_the_forms_source_changes_the_next_run_and_a_sweep_does_not_reuse_the_last(
    python, case_file, tmp_path
):
    shutil.copytree(REPOSITORY / "forms" / "iswec_forms", tmp_path / "iswec_forms")
    script = (
        "import iswec_fem as i, os, sys\n"
        "os.environ['PYTHONPATH'] = os.getcwd() + os.pathsep + os.environ['PYTHONPATH']\n"
        "i.sweep(i.load_case(sys.argv[1]), {'time.end': [1.2]}, 'out', quiet=True)"
    )
    path, source = case_file(), tmp_path / "iswec_forms" / "stabilisation.py"
    for coefficient in ("0.17", "0.5"):
        source.write_text(source.read_text().replace("_COEFFICIENT = 0.17", f"_COEFFICIENT = {coefficient}"))
        done = python("-c", script, path)
        assert done.returncode == 0, done.stderr
    runs = [iswec.load_result(summary.parent) for summary in tmp_path.glob("out/runs/*/summary.json")]
    assert len({run.summary["max_speed_m_s"] for run in runs}) == 2


def test_the_assembler_gives_the_matched_layers_run_to_round_off(monkeypatch):
    """The loads stand for the pressure, which inside the hulls is ill-conditioned."""
    monkeypatch.setattr(matrix_free, "_TOLERANCE", 1e-14)
    cases = (
        at_sea(rough_case(assembly=way, petsc={"ksp_rtol": 1e-14, "pc_type": "lu"})) for way in ("kernels", "forms")
    )
    fast, plain = (state_after(3, case, initial_velocity=swirl) for case in cases)
    assert 0 < difference(fast[:2] + fast[3:], plain[:2] + plain[3:]) < 1e-10


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_assembler_gives_the_generated_kernels_run_to_round_off(dimension, monkeypatch):
    monkeypatch.setattr(matrix_free, "_TOLERANCE", 1e-14)
    exact = {"ksp_rtol": 1e-14, "pc_type": "lu"}
    fast, plain = (
        state_after(3, rough_case(dimension, assembly=way, petsc=exact), spray=0.1, initial_velocity=swirl)
        for way in ("kernels", "forms")
    )
    assert 0 < difference(fast, plain) < 1e-10


def test_a_term_that_the_fast_path_cannot_take_is_assembled_with_one_notice(capsys):
    def across_facets(u, v, fields):
        return (
            0.01 * ufl.min_value(fields.density("+"), fields.density("-")) * ufl.inner(ufl.avg(u), ufl.avg(v)) * ufl.dS
        )

    def within_cells(u, v, fields):
        return 0.3 * fields.density * ufl.inner(u, v) * fields.dx

    case = tank.standing_wave_case(20, end=1.0)
    simulation = iswec.Simulation(case, extra_momentum_terms=[across_facets, within_cells])
    simulation._water.remesh()
    result, fast = (
        simulation.run(quiet=True),
        iswec.Simulation(case, extra_momentum_terms=[within_cells]).run(quiet=True),
    )
    assert capsys.readouterr().err.count("DOLFINx's assembler") == 1
    assert ["interior_facet" in warning for warning in result.summary["warnings"]] == [True]
    assert tank.standing_wave_errors(result)[1] < 1.5 * tank.standing_wave_errors(fast)[1] < 0


def test_the_closure_example_replaces_the_eddy_viscosity_on_the_fast_path(capsys):
    script = REPOSITORY / "forms" / "examples" / "smagorinsky.py"
    example = runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().err.count("assembler") == 0
    closures = ({"eddy_viscosity": example["smagorinsky"]}, {})
    assert difference(*(state_after(10, example["case"], terms=terms) for terms in closures)) > 1e-6


def test_a_replacing_block_round_a_run_acts_as_its_terms_do():
    case, terms = tank.standing_wave_case(20), {"eddy_viscosity": None}
    with forms.replacing(terms):
        within = state_after(5, case)
    assert difference(within, state_after(5, case, terms=terms)) == 0 < difference(within, state_after(5, case))


def test_a_replacement_may_ask_for_the_fields_and_call_the_original():
    def late_gravity(p, *, gravity, fields, **keywords):
        return forms.driving_gradient(p, gravity=ufl.conditional(fields.time > 0.1, gravity, 0.0), **keywords)

    simulation, speeds = iswec.Simulation(tank.standing_wave_case(20), terms={"driving_gradient": late_gravity}), {}
    while simulation.time < 0.2:
        simulation.step()
        speeds[simulation.time > 0.1] = simulation.record()["water_speed_m_s"]
    assert speeds[False] < 1e-6 < 1e-3 < speeds[True]


@pytest.mark.parametrize(
    ("terms", "error", "words"),
    [
        ({"eddy_viscocity": None}, iswec.CaseError, "eddy_viscosity"),
        ({"inertia": None}, iswec.CaseError, "no solution without 'inertia'"),
        ({"advection": 0}, iswec.CaseError, "replaced by a function"),
        ({"eddy_viscosity": lambda u, mesh: u}, TypeError, "should return a scalar expression"),
    ],
)
def test_a_wrong_term_is_refused_by_name(terms, error, words):
    with pytest.raises(error, match=words):
        iswec.Simulation(tank.standing_wave_case(20), terms=terms).step()


def test_a_friction_solve_that_does_not_converge_stops_the_run(monkeypatch):
    simulation = iswec.Simulation(rough_case())
    simulation.step()
    monkeypatch.setattr(matrix_free, "_MOST_ITERATIONS", 1)
    with pytest.raises(iswec.RunError, match="the friction did not converge"):
        simulation.step()


def test_an_impulse_that_does_not_converge_stops_the_run(monkeypatch):
    monkeypatch.setattr("iswec_fem.models.navier_stokes.stepper.step", lambda *arguments: None)
    with pytest.raises(iswec.RunError, match="the pressure did not converge at t = 0 s"):
        iswec.Simulation(rough_case(petsc={"ksp_max_it": 1}), initial_velocity=np.cos).step()
