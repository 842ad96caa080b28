"""A user's tracers and implicit terms, and the closure that is written with them."""

import json
import math
import re
import shutil

import numpy as np
import pytest
import ufl

import iswec_fem as iswec
import iswec_forms as forms
from benchmarks import own_equations as own
from benchmarks import tank
from benchmarks.own_equations import carried
from benchmarks.study import REPOSITORY
from iswec_fem.cli import main

MANUAL = re.findall(r"```python\n(.*?)```", (REPOSITORY / "docs" / "equations.md").read_text(), re.DOTALL)


def run(case, out=None, **options):
    return iswec.Simulation(case, **options).run(out, quiet=True)


def test_the_manuals_tracer_is_short_keeps_its_total_and_is_in_the_outputs(python, tmp_path):
    done = python("-c", MANUAL[0])
    assert (done.returncode, done.stderr) == (0, "")
    assert len(MANUAL[0].splitlines()) < 30
    first, last = map(float, done.stdout.split())
    assert first == pytest.approx(math.pi * 0.1**2 * (1 + math.erf(1.0)) / 2, rel=0.01), "what lies under the surface"
    assert last == pytest.approx(first, rel=1e-6)
    result = iswec.load_result(folder := tmp_path / "results" / "dye")
    assert result.timeseries["dye_probe_1"][0] == pytest.approx(1.0, abs=0.02)
    assert result.summary["tracers"]["dye"]["mean_total"] == pytest.approx(first)
    assert result.to_xarray()["dye_total"].attrs["units"] == "m2"
    assert 'Name="dye"' in (folder / "fields" / "frame_00000.pvtu").read_text()
    assert "dye: total" in (folder / "report.html").read_text()


def test_the_manuals_porous_plug_takes_the_pressure_of_theory(python):
    done = python("-c", MANUAL[1])
    assert (done.returncode, done.stderr) == (0, "")
    found, theory = map(float, done.stdout.split())
    assert found == pytest.approx(theory, rel=0.02)


@pytest.mark.parametrize(
    ("cells", "width", "diffusion"),
    [((16, 32, 64), None, diffusion) for diffusion in (None, "explicit", "implicit")] + [((12, 24), 0.25, None)],
)
def test_a_manufactured_tracer_converges_at_second_order(cells, width, diffusion):
    assert own.manufactured_order(cells, width, diffusion) > 1.8


@pytest.mark.parametrize(("dimension", "cell_size"), [(2, 0.025), (3, 0.05)])
def test_a_stirred_dye_keeps_its_total_and_its_bounds_and_a_uniform_one_stays_so(dimension, cell_size):
    uniform = forms.Tracer("salt", transport=[carried], initial=35.0)
    tracers = [own.dye([0.45, *[0.2] * (dimension - 2), -0.08], 0.15), uniform]
    result = run(own.stirred_case(dimension, cell_size, end=1.2), tracers=tracers)
    table = result.timeseries
    assert result.summary["solver"]["remesh_times_s"]
    assert not [warning for warning in result.summary["warnings"] if "assembler" in warning or "stiff" in warning]
    assert table["dye_total"] == pytest.approx(table["dye_total"][0], rel=1e-5)
    assert 0 <= table["dye_min"].min() < table["dye_max"].max() <= 1
    assert [table["salt_min"].min(), table["salt_max"].max()] == pytest.approx([35, 35], rel=1e-9)


def test_a_stream_flushes_out_what_it_had_and_brings_in_the_inlets_value():
    held = forms.Tracer("held", transport=[carried], boundaries={"inlet": 2.0}, bounds=(0, 2))
    table = run(own.tunnel(24, 1.5), tracers=[held, own.dye([0.4, -0.5], 0.2)]).timeseries
    assert np.interp(0.6, table["time_s"], table["held_total"]) == pytest.approx(2 * (0.6 + 1 / 48), rel=0.02)
    assert np.interp(0.2, table["time_s"], table["dye_total"]) == pytest.approx(table["dye_total"][0], rel=1e-3)
    assert table["dye_total"][-1] < 0.01 * table["dye_total"][0]


def test_one_tracer_feeds_another_however_stiff_an_implicit_source_is():
    def decay(c, q, fields):
        return forms.tracer_source(-2 * c, q, dx=fields.dx)

    @forms.implicit
    def following(c, q, fields):
        return forms.tracer_source(1e6 * (fields.tracers["parent"] - c), q, dx=fields.dx(scheme="vertex", degree=1))

    tracers = [forms.Tracer("parent", sources=[decay], initial=1.0), forms.Tracer("child", sources=[following])]
    table = run(own.tunnel(16, 1.0), tracers=tracers).timeseries
    assert table["parent_max"] == pytest.approx(np.exp(-2 * table["time_s"]), rel=0.01)
    assert table["child_max"][2:] == pytest.approx(table["parent_max"][2:], rel=0.05)


def test_a_tracers_weight_makes_internal_waves_at_the_frequency_of_theory():
    def weight(u, v, fields):
        return fields.density * fields.tracers["salt"] * v[1] * fields.dx

    def layers(fields):
        x, z = fields.x
        return -4 * (z + 0.5 + 0.01 * ufl.cos(math.pi * x) * ufl.sin(math.pi * z))

    case = iswec.Case(
        tank=iswec.Tank(length=1.0, depth=1.0, height=1.0),
        initial_water=iswec.WaterColumn(length=1.0, height=1.0),
        mesh=iswec.Mesh(cell_size=1 / 24, adaptive=False),
        time=iswec.Time(end=3.0),
        output=iswec.Output(pressure_probes=[[0.0, -0.5], [1.0, -0.5]]),
    )
    salt = forms.Tracer("salt", transport=[carried], initial=layers)
    table = run(case, tracers=[salt], extra_momentum_terms=[weight]).timeseries
    tilt = table["salt_probe_1"] - table["salt_probe_2"]
    assert tilt == pytest.approx(0.08 * np.cos(math.sqrt(2) * table["time_s"]), abs=0.002)


SCRIPT = """
import sys, iswec_fem as iswec
from benchmarks import own_equations as own
options = {"tracers": [own.dye([0.45, -0.08], 0.15)]}
if sys.argv[1] == "resume":
    iswec.Simulation.resume("out", end=1.0, **options).run(quiet=True)
else:
    iswec.Simulation(own.stirred_case(2, 0.025, 0.5).replace(numerics=own.K_OMEGA), **options).run("out", quiet=True)
"""


@pytest.mark.long
def test_tracers_and_the_closure_go_through_ranks_and_a_checkpoint_but_not_without_their_script(
    python, tmp_path, capsys
):
    done = python("-c", SCRIPT, "run", ranks=2)
    assert done.returncode == 0, done.stderr
    files = {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}
    assert main(["resume", str(tmp_path / "out"), "--end", "1"]) != 0
    assert "had tracers['dye']" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in files} == files
    done = python("-c", SCRIPT, "resume")
    assert done.returncode == 0, done.stderr
    broken = iswec.load_result(tmp_path / "out").timeseries
    whole = run(own.stirred_case(2, 0.025, 1.0).replace(numerics=own.K_OMEGA), tracers=[own.dye([0.45, -0.08], 0.15)])
    assert broken["dye_total"] == pytest.approx(whole.timeseries["dye_total"][0], rel=1e-5)
    assert broken["k_total"][-1] == pytest.approx(whole.timeseries["k_total"][-1], rel=0.03)


def test_a_resumed_tracer_goes_on_as_an_unbroken_one_does(tmp_path):
    def made(c, q, fields):
        return forms.tracer_source(fields.x[0] - c**2, q, dx=fields.dx)

    tracers = [forms.Tracer("c", transport=[carried], sources=[made])]
    case = own.tunnel(12, 0.4).replace(output=iswec.Output(checkpoint_interval=0.1))
    simulation = iswec.Simulation(case, tracers=tracers)
    simulation.attach(lambda s: 0.2 < s.time < 0.3 and shutil.copy(tmp_path / "out" / "checkpoint.npz", tmp_path))
    whole = simulation.run(tmp_path / "out", quiet=True)
    shutil.copy(tmp_path / "checkpoint.npz", tmp_path / "out")
    (tmp_path / "out" / "summary.json").write_text(json.dumps(whole.summary | {"status": "interrupted"}))
    resumed = iswec.Simulation.resume(tmp_path / "out", tracers=tracers)
    assert 0 < resumed.time < 0.3
    assert resumed.run(quiet=True).timeseries["c_total"] == pytest.approx(whole.timeseries["c_total"], rel=1e-9)


def test_a_study_runs_with_what_is_added_and_tabulates_it(tmp_path):
    def made(c, q, fields):
        return forms.tracer_source(1.0, q, dx=fields.dx)

    with iswec.adding(tracers=[forms.Tracer("age", sources=[made], unit="s")]):
        rows = iswec.sweep(own.tunnel(10, 1.0), {"time.end": [1.0, 2.0]}, tmp_path, jobs=1, quiet=True)
        with pytest.raises(iswec.CaseError, match="tracers: the linear model cannot"):
            iswec.Simulation(tank.standing_wave_case(20), model="linear")
    assert [row["age_mean_max"] for row in rows] == pytest.approx([0.75, 1.5], rel=0.02)
    assert "age_max" not in iswec.Simulation(own.tunnel(10, 1.0)).record()


@pytest.mark.parametrize(
    ("stiffness", "forchheimer", "cells", "width"), [(1e3, 0.0, 23, None), (1e6, 0.55, 16, None), (1e3, 0.55, 12, 0.25)]
)
def test_a_stiff_porous_plug_takes_the_pressure_of_theory(stiffness, forchheimer, cells, width):
    assert abs(own.plug_error(stiffness, forchheimer, cells, width)) < 0.02


def test_the_stream_divides_between_two_stiff_layers_as_their_permeabilities_do():
    @forms.implicit
    def layers(u, v, fields):
        permeability = ufl.conditional(fields.x[1] > -0.5, 3e-11, 1e-11)
        water = {"density": fields.density, "viscosity": fields.viscosity}
        return forms.darcy_forchheimer(u, v, **water, permeability=permeability, dx=fields.dx)

    simulation = iswec.Simulation(own.tunnel(16, 0.5, length=4.0), extra_momentum_terms=[layers])
    simulation.run(quiet=True)
    points, velocity = own.values_of(simulation, "velocity")
    clear = (points[:, 0] > 2.5) & (np.abs(points[:, 1] + 0.5) > 0.1)
    assert velocity[clear, 0] == pytest.approx(np.where(points[clear, 1] > -0.5, 1.5, 0.5), rel=0.02)


def test_an_implicit_stress_damps_a_wave_as_the_same_viscosity_of_the_water_does():
    @forms.implicit
    def stress(u, v, fields):
        return forms.viscous_stress(u, v, viscosity=5.0 * fields.water_fraction, dx=fields.dx)

    case = tank.standing_wave_case(40, end=3.0)
    found = run(case, extra_momentum_terms=[stress]), run(case.replace(fluid=iswec.Fluid(water_viscosity=5.0)))
    added, molecular = (tank.standing_wave_errors(result)[1] for result in found)
    assert added == pytest.approx(molecular, rel=0.15)


def test_uniform_turbulence_decays_as_theory_says():
    assert max(own.decay_errors()) < 0.02


@pytest.mark.long
def test_a_channel_has_the_log_laws_friction():
    assert own.channel_friction(1e6, 12) == pytest.approx(1.0, abs=0.1)


def test_the_closures_limiter_keeps_turbulence_from_growing_under_a_wave():
    def unlimited(k, omega, u):
        return k / omega

    case = tank.standing_wave_case(30, amplitude=0.05, end=10.0).replace(numerics=own.K_OMEGA)
    case = case.replace(output=iswec.Output(pressure_probes=[[0.4, -0.15]]))
    limited, free = (
        run(case, terms=terms).timeseries["k_probe_1"] for terms in ({}, {"turbulent_viscosity": unlimited})
    )
    assert limited[-1] < limited[0]
    assert free[-1] > 1.5 * limited[-1]


def vector_for_a_scalar(c, q, fields):
    return fields.velocity * q * fields.dx


def no_test_function(c, q, fields):
    return c * fields.dx


def squared_test_function(c, q, fields):
    return c * q * q * fields.dx


def dynamic_diffusivity(c, q, fields):
    return forms.tracer_diffusion(c, q, diffusivity=fields.viscosity / 0.7, dx=fields.dx)


def misspelt(c, q, fields):
    return fields.tracers["die"] * q * fields.dx


def unrestricted(c, q, fields):
    return fields.water_fraction * q("+") * ufl.dS


def infinite(c, q, fields):
    return ufl.ln(c) * q * fields.dx


@pytest.mark.parametrize(
    ("term", "words"),
    [
        (vector_for_a_scalar, "integrate scalar"),
        (no_test_function, "linear in its second argument"),
        (squared_test_function, "ArityMismatch"),
        (dynamic_diffusivity, "kg to the power of 1"),
        (misspelt, "no tracer 'die'; this run has dye"),
        (unrestricted, "restricted"),
    ],
)
def test_a_wrong_term_is_refused_by_name_before_anything_is_written(term, words, tmp_path):
    with pytest.raises(iswec.RunError, match=f"the term '{term.__name__}' of tracer 'dye' cannot be used: .*{words}"):
        run(own.tunnel(10, 0.2), tmp_path / "out", tracers=[forms.Tracer("dye", transport=[carried], sources=[term])])
    assert not list(tmp_path.glob("out/*"))


def test_an_implicit_momentum_term_with_a_density_too_many_is_refused_by_name():
    @forms.implicit
    def drag(u, v, fields):
        return fields.density * fields.viscosity / 1e-9 * ufl.inner(u, v) * fields.dx

    with pytest.raises(iswec.RunError, match=r"the momentum term 'drag' cannot be used: .*kg to the power of 2"):
        run(own.tunnel(10, 0.2), extra_momentum_terms=[drag])


def test_a_term_that_is_not_finite_or_too_stiff_is_named():
    def diffusion(c, q, fields):
        return forms.tracer_diffusion(c, q, diffusivity=1.0, dx=fields.dx)

    case, patch = own.tunnel(10, 0.2), own.dye([0.5, -0.5], 0.3).initial
    with pytest.raises(iswec.RunError, match="the term 'infinite' of tracer 'dye' is not finite"):
        run(case, tracers=[forms.Tracer("dye", transport=[carried], sources=[infinite])])
    explicit, implicit = (
        run(case, tracers=[forms.Tracer("dye", transport=[carried, term], initial=patch, bounds=(0, 1))]).summary
        for term in (diffusion, forms.implicit(diffusion))
    )
    assert ["The term 'diffusion' of tracer 'dye' is too stiff" in each for each in explicit["warnings"]] == [True]
    assert not implicit["warnings"]


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"name": "=dye"}, ValueError, "its name should be"),
        ({"transport": carried}, ValueError, "transport should be a list"),
        ({"bounds": (1, 0)}, ValueError, "a lower and a higher"),
        ({"initial": 2.0, "bounds": (0, 1)}, ValueError, "initial should be a number within"),
        ({"name": "pressure"}, iswec.CaseError, "already named 'pressure'"),
        ({"boundaries": {"floor": 1.0}}, iswec.RunError, "tracer 'dye' .* no boundary 'floor'"),
        ({"initial": lambda fields: fields.x}, iswec.RunError, "initial value .* should return a scalar"),
        ({"initial": lambda fields: 2 * fields.x[0], "bounds": (0, 1)}, iswec.RunError, "within its bounds"),
    ],
)
def test_a_wrong_declaration_is_refused(keys, error, words):
    with pytest.raises(error, match=words):
        run(own.tunnel(10, 0.2), tracers=[forms.Tracer(**{"name": "dye"} | keys)])
