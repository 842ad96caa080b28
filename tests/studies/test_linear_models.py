"""Coefficients, response curves, convergence and design waves."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import xarray
from scipy.integrate import solve_ivp

import iswec_fem as iswec
from benchmarks import cases, device, linear_models, linear_theory, sections
from benchmarks.mechanisms import REFERENCES, demo_case
from iswec_fem.case.variation import changed
from iswec_fem.cli import main
from iswec_fem.models import checked_model
from iswec_fem.problem import frequency_domain as linear_model
from iswec_fem.problem.given_coefficients import coefficients_for_a_heading
from iswec_fem.results.datasets import write_netcdf
from iswec_fem.studies.convergence import estimate
from iswec_fem.studies.linear_theory import capytaine_files
from iswec_fem.studies.linear_theory.drag import Drag
from iswec_fem.waves.coefficients import Coefficients

SECTION = sections.SECTIONS["wide_ellipse"]
PLANE = np.eye(6)[[0, 2, 4]]


@pytest.fixture(scope="module")
def ellipse():
    return changed(
        linear_models.at_sea(SECTION), {"mesh.cell_size": 0.025, "mesh.body_cell_size": 0.025, "time.max_step": 0.02}
    )


def panel_method(problem, period):
    """Added mass, damping and excitation of the first body, from the independent code."""
    hull = problem.hulls[0]
    found = linear_theory.coefficients(hull.outlines[0][::4], hull.gravity_centre[::2], problem.place.depth, period)
    return PLANE.T @ found.added_mass @ PLANE, PLANE.T @ found.damping @ PLANE, found.excitation @ PLANE


def linear_response(problem, period):
    (added_mass, damping, force), w = panel_method(problem, period), 2 * math.pi / period
    found = linear_model.LinearDevice(problem).response(
        np.array([w]), (damping - 1j * w * added_mass)[None], force[None]
    )
    return found._make(part[0] for part in found)


@pytest.mark.long
def test_coefficients_match_a_panel_method_and_give_the_free_response(ellipse, tmp_path):
    iswec.save_case(ellipse, tmp_path / "case.toml")
    command = [
        "coefficients",
        tmp_path / "case.toml",
        "--periods",
        0.9,
        1.0,
        1.1,
        1.2,
        "--strokes",
        0.1,
        "--out",
        tmp_path / "c",
    ]
    assert main([*map(str, command), "--quiet", "--jobs", "1"]) == 0
    assert len(list(tmp_path.glob("c/runs/*/summary.json"))) == 3
    path = tmp_path / "c" / "coefficients.nc"
    data = xarray.load_dataset(path)
    assert np.abs(linear_models.section_errors(SECTION, data, [1])).max() < 4
    # What WEC-Sim's reader asks for, in the format that it can read.
    needed = (
        "complex body_name g rho water_depth influenced_dof radiating_dof omega wave_direction center_of_mass volume"
    )
    assert {*needed.split(), "center_of_buoyancy", "hydrostatic_stiffness"} <= set(data.variables)
    assert path.read_bytes()[:3] == b"CDF"
    assert (data["Froude_Krylov_force"] + data["diffraction_force"]).values == pytest.approx(
        data["excitation_force"].values
    )
    assert (
        f"quadDrag.drag = diag([0 0 {data['quadratic_drag'].item():.6g} 0 0 0])"
        in (tmp_path / "c" / "wec_sim_drag.m").read_text()
    )

    curves = iswec.response(ellipse, tmp_path / "r", periods=[1.1], heights=[0.01, 1.0], capytaine=path, quiet=True)
    flow, theory = curves.sel(height_m=0.01, period_s=1.1), curves.sel(linear_period_s=1.1, method="nearest")
    for name in ("hull_heave_rao_m", "capture_width_m"):
        assert flow[name].item() == pytest.approx(theory[f"linear_{name}"].item(), rel=0.04)
    assert flow["hull_heave_lag_deg"].item() == pytest.approx(theory["linear_hull_heave_lag_deg"].item(), abs=3)
    assert np.isnan(curves["power_w"].sel(height_m=1.0)).all()
    assert "would break" in (tmp_path / "r" / "report.html").read_text()


def test_the_linear_model_has_the_answers_for_a_hinged_flap_and_for_the_iswec():
    problem = checked_model(demo_case("flap")).problem
    flap = linear_response(problem, 1.3)
    assert (0.01 * abs(flap.joints[0]), 1e-4 * flap.power) == pytest.approx(REFERENCES["flap"][2:], rel=0.01)
    problem = checked_model(cases.paper_tank(bodies=[cases.hull(gyroscopes=[cases.sized_gyroscope(0.025)])])).problem
    iswec_2d = linear_response(problem, 1.0)
    # In a wave this low the full gyroscope, integrated by SciPy, is linear.
    pitch, _, power = device.linear_iswec(0.001, sized_for=0.025)
    found = math.degrees(0.0005 * abs(iswec_2d.motions[4])), 0.0005**2 * iswec_2d.power
    assert found == pytest.approx((pitch, power), rel=0.01)


def test_the_undisturbed_pressure_on_a_box_has_its_closed_form():
    body = iswec.Body(shape=iswec.Box(length=0.6, height=0.4, draft=0.2, width=0.3))
    problem = checked_model(iswec.Case(open_sea=iswec.OpenSea(depth=20.0), bodies=[body])).problem
    k = 4.0
    heave = 1025 * 9.81 * math.exp(-0.2 * k) * 0.18 * np.prod(np.sinc(k * np.array([0.3 * 0.8, 0.15 * 0.6]) / math.pi))
    found = linear_model.froude_krylov_force(problem, math.sqrt(9.81 * k), math.atan2(0.6, 0.8))
    assert found[2] == pytest.approx(heave, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.assign_coords(wave_direction=[1.0]), "has waves towards 57.2958 deg, but not towards 0"),
        (lambda data: data.isel(radiating_dof=[0]), "has no degree of freedom 'Heave'"),
        (
            lambda data: data.assign(rotation_center=data["rotation_center"] + 0.1),
            "should turn about the centre of gravity",
        ),
        (lambda data: data.drop_vars("added_mass"), "cannot be read as a Capytaine file"),
    ],
)
def test_a_file_for_another_device_is_refused(tmp_path, change, message):
    problem = checked_model(demo_case("flap")).problem
    arrays = [part[None] for part in panel_method(problem, 1.3)]
    found = Coefficients(np.array([4.8]), np.zeros(1), *arrays[:2], arrays[2][None])
    write_netcdf(change(capytaine_files.dataset_of(problem, found, {})), tmp_path / "other.nc")
    with pytest.raises(iswec.CaseError, match=message):
        coefficients_for_a_heading(tmp_path / "other.nc", problem, 0.0)


def test_the_estimate_reproduces_nasas_worked_example_and_says_when_there_is_no_order():
    """The diffuser of the NPARC Alliance's tutorial on grid convergence."""
    found = estimate([0.97050, 0.96854, 0.96178], 2.0)
    assert [found["order"], found["extrapolated"]] == pytest.approx([1.786170, 0.971300], abs=1e-6)
    for values, verdict in (([1.0, 1.2, 1.1], "oscillates"), ([1.0, 1.15, 1.2], "diverges")):
        found = estimate(values, 2.0)
        assert (found["verdict"], found["order"], found["extrapolated"]) == (verdict, None, None)


@pytest.mark.parametrize("ratio", [1.2, 1.5, 3.0])
def test_the_band_holds_a_known_error_and_the_extrapolation_removes_it(ratio):
    cells = ratio ** np.arange(3.0)
    for order in (0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 4.0):
        found = estimate(1 + 0.1 * cells**order, ratio)
        assert found["extrapolated"] == pytest.approx(1.0)
        assert found["uncertainty"] > 0.1
    assert estimate(1 + 0.1 * cells, ratio)["uncertainty"] < 0.3 * (ratio**2 - 1) + 0.3
    # Errors of two orders and either sign give any observed order, or none.
    weights = np.random.default_rng(0).normal(size=(2000, 2))
    held = [estimate(1 + a * cells + b * cells**2, ratio)["uncertainty"] > abs(a + b) for a, b in weights]
    assert np.mean(held) >= 0.95, "the confidence that Roache claims"


def test_the_band_holds_the_height_of_a_standing_wave(tmp_path):
    period = 2 * math.pi / math.sqrt(9.81 * math.pi * math.tanh(math.pi / 2))
    case = iswec.Case(
        tank=iswec.Tank(length=1.0, depth=0.5),
        initial_water=iswec.StandingWave(amplitude=0.001),
        mesh=iswec.Mesh(cell_size=0.04),
        time=iswec.Time(end=2.6 * period, average_from=1.4 * period),
        output=iswec.Output(gauges=[0.0]),
    )
    found = iswec.converge(case, tmp_path, ratio=2.0, jobs=1, quiet=True)
    assert json.loads((tmp_path / "convergence.json").read_text()) == found
    height = found["figures"]["gauge_1_height_m"]
    assert abs(height["fine"] - 0.002) < height["uncertainty"] < 1e-4
    assert found["cell_sizes_m"] == [0.02, 0.04, 0.08]


def test_a_small_design_wave_gives_its_target_and_the_pressure_on_the_hull_gives_its_force(ellipse, tmp_path):
    case = ellipse.replace(waves=iswec.Jonswap(height=0.006, period=1.1, components=30))
    with pytest.raises(iswec.CaseError, match="did you mean 'hull_force_z_n'"):
        iswec.design_wave(case, "hull_force_z", tmp_path)
    found = iswec.design_wave(case, "hull_heave_m", tmp_path, lowest=True, quiet=True)
    assert found["extreme"] - found["mean"] == pytest.approx(found["linear_extreme"] - found["mean"], rel=0.05)
    # Three hours hold some ten thousand waves.
    assert (found["linear_extreme"] - found["mean"]) / found["standard_deviation"] == pytest.approx(-4.29, abs=0.05)
    assert found["extremes"]["hull_heave_m"]["least_at_s"] == pytest.approx(found["focus_time_s"], abs=0.03)
    frames = [
        np.loadtxt(path, delimiter=",", skiprows=1)
        for path in sorted((tmp_path / found["folder"]).glob("hull_pressure/*.csv"))
    ]
    table = iswec.load_result(tmp_path / found["folder"]).timeseries
    for axis, column in ((5, "hull_force_x_n"), (7, "hull_force_z_n")):
        reported = np.interp([frame[0, 0] for frame in frames], table["time_s"], table[column])
        integrated = [-(frame[:, axis] * frame[:, 8]) @ frame[:, 9] for frame in frames]
        assert integrated == pytest.approx(reported, abs=0.01 * np.abs(reported).max())


def test_drag_that_is_fitted_in_waves_recovers_that_of_an_oscillator():
    """The oscillator has four fifths of the drag that the forced runs found."""
    w, stiffness, radiation, amplitudes = 2 * math.pi / 1.4, 20.6, 0.04, np.array([0.06, 0.12, 0.24])
    damping = 0.05 + 8 / (3 * math.pi) * 0.3 * w * amplitudes
    forced = Drag(1.4, stiffness - w**2 - 1j * w * radiation, amplitudes, damping)
    assert forced.rules_the_motion
    assert not replace(forced, impedance=5.0).rules_the_motion

    def steady_amplitude(load):
        def motion(t, y):
            drag = 0.8 * (0.05 + 0.3 * abs(y[1])) * y[1]
            return y[1], load * math.sin(w * t) - stiffness * y[0] - radiation * y[1] - drag

        return np.ptp(solve_ivp(motion, (0, 70), [0, 0], t_eval=np.linspace(68.6, 70, 200), rtol=1e-6).y[0]) / 2

    free = forced.matching(np.array([*map(steady_amplitude, forced.loads_needed)]))
    assert free.weights == pytest.approx([0.04, 0.24], rel=0.05)


def test_runs_with_no_order_are_reported_with_a_notice(tmp_path, monkeypatch):
    monkeypatch.setattr("iswec_fem.studies.convergence.estimate", lambda _, ratio: estimate([1.0, 1.2, 1.1], ratio))
    case = iswec.Case(
        tank=iswec.Tank(length=1.0, depth=0.5),
        initial_water=iswec.StandingWave(amplitude=0.001),
        mesh=iswec.Mesh(cell_size=0.08),
        time=iswec.Time(end=1.3, average_from=0.1),
        output=iswec.Output(gauges=[0.0]),
    )
    iswec.converge(case, tmp_path, ratio=1.2, jobs=1, quiet=True)
    assert "Gauge 1: height oscillates" in (tmp_path / "report.html").read_text()
