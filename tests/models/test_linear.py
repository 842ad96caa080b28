"""The linear model against theory, Capytaine's own solver and the flow model."""

import math
import runpy

import meshio
import numpy as np
import pytest
import xarray
from scipy.special import elliprd, h1vp

import iswec_fem as iswec
from benchmarks import linear_runs
from benchmarks.linear_runs import gross, linear
from benchmarks.mechanisms import demo_case
from benchmarks.study import REPOSITORY
from iswec_fem.case.variation import changed
from iswec_fem.cli import main
from iswec_fem.models.linear.panel_method import computing, green

CIRCLE, WATER = iswec.Circle(radius=0.2, draft=0.2), iswec.OpenSea(depth=0.65, dimension=2)
BOX = iswec.Box(length=0.5, height=0.3, draft=0.12, corner_radius=0.05)


def misses(figures):
    return [figure.row() for figure in figures if not figure.holds]


def water_of(case):
    return iswec.Simulation(case, model="linear")._water


def afloat(shape=CIRCLE, height=0.02, period=1.0, **keys):
    waves = iswec.RegularWaves(type="airy", height=height, period=period) if height else None
    return iswec.Case(open_sea=WATER, waves=waves, bodies=[iswec.Body(shape=shape, **keys)])


def late_mean(result, column):
    table = result.timeseries
    return table[column][table["time_s"] > result.summary["window_s"][0] + 1e-9].mean()


@pytest.mark.parametrize("name", ["flap", "raft", "buoy", "column"])
def test_mechanisms_have_an_independent_panel_methods_answers(name):
    assert misses(linear_runs.mechanism_figures(name)) == []


@pytest.mark.long
def test_a_sphere_and_a_turned_hull_have_capytaines_answers():
    figures = [*linear_runs.sphere_figures(0.8), *linear_runs.sphere_figures(1.25), *linear_runs.hull_figures(0)]
    assert misses([*figures, *linear_runs.hull_figures(60, yaw=40)]) == []


@pytest.mark.parametrize("name", ["two_body_buoy", "water_column"])
def test_in_a_broad_sea_it_gives_back_its_frequency_domain(name):
    assert misses(linear_runs.own_frequency_domain(name, 0.004)) == []


def test_a_pile_in_shallow_water_has_maccamy_and_fuchss_force_at_every_frequency():
    """The frequencies include the first irregular ones, and those at which Capytaine's own bed fails."""
    pile = iswec.Body(shape=iswec.Revolved(points=[[0, -3], [2, -3], [2, 1], [0, 1]]))
    known = water_of(iswec.Case(open_sea={"depth": 3.0}, bodies=[pile]))._known
    k = known.wavenumbers(known.coefficients.frequencies)
    exact = 4 * 1025 * 9.81 * np.tanh(3 * k) / k**2 / h1vp(1, 2 * k)
    assert 3 * k[0] < 0.01 and 2 * k[-1] > 4
    assert known.coefficients.excitation[2 * k < 4.5, 0, 0] == pytest.approx(exact[2 * k < 4.5], rel=0.015)


@pytest.mark.long
def test_an_ellipsoid_from_a_file_has_lambs_added_masses(tmp_path, monkeypatch):
    monkeypatch.setattr(computing, "cache_folder", lambda name: tmp_path)
    monkeypatch.setattr(computing.PanelMethod, "_first_wavenumbers", lambda self: np.linspace(4, 6, 6))
    facets = iswec.Sphere(radius=1.0, draft=1.0)._triangles(40) * [4, 2, 1]
    meshio.Mesh(facets.reshape(-1, 3), [("triangle", np.arange(facets.size // 3).reshape(-1, 3))]).write(
        tmp_path / "a.stl"
    )
    body = iswec.Body(shape=iswec.FileShape(path=tmp_path / "a.stl", draft=30.0))
    found = np.diag(water_of(iswec.Case(open_sea={"depth": 100.0}, bodies=[body]))._known.coefficients.added_mass[0])
    shares = np.array([16 / 3 * elliprd(*np.roll([16.0, 4, 1], -axis - 1)) for axis in range(3)])
    assert found[:3] == pytest.approx(1025 * 32 * math.pi / 3 * shares / (2 - shares), rel=0.015)


@pytest.mark.long
def test_the_drift_force_and_its_torque_are_capytaines():
    body = iswec.Body(shape=iswec.Box(length=12.0, width=6.0, height=4.0, draft=2.0), free=["heave"])
    waves = iswec.RegularWaves(type="airy", height=0.1, period=4.0, direction_deg=30)
    result = linear(iswec.Case(open_sea={"depth": 50.0}, waves=waves, bodies=[body], time={"end": 40.0}))
    found = [late_mean(result, f"hull_{name}") / 0.05**2 for name in ("force_x_n", "force_y_n", "torque_z_n_m")]
    # Only now, since the package has imported it without its taking over the logging.
    green_function = green._capytaine()[1]
    import capytaine
    from capytaine.post_pro.mean_drift_force import far_field_mean_drift_force

    panels = {"resolution": (32, 16, 8), "missing_sides": {"top"}, "reflection_symmetry": True}
    mesh = capytaine.mesh_parallelepiped((12, 6, 2), center=(0, 0, -1), **panels)
    floating = capytaine.FloatingBody(mesh, capytaine.rigid_body_dofs(["Heave"]), center_of_mass=(0, 0, 0))
    problems = {"omega": [math.pi / 2], "wave_direction": [math.pi / 6], "radiating_dof": ["Heave"], "rho": 1025.0}
    problems["theta"] = np.radians(np.arange(-5, 366, 5))
    solver = capytaine.BEMSolver(green_function=green_function)
    data = solver.fill_dataset(xarray.Dataset(coords=problems), floating, progress_bar=False)
    theirs = far_field_mean_drift_force(capytaine.post_pro.rao(data), data)
    assert found == pytest.approx([each.values.real.item() for each in theirs.values()], rel=0.03)


def test_in_a_flume_the_energy_budget_closes_and_the_drift_force_is_that_of_its_waves():
    case = afloat(free=["heave"], damper={"heave": 300.0}, position=4.0).replace(
        open_sea=None, tank={"length": 10.0, "depth": 0.65}
    )
    result = linear(case.replace(time={"end": 22.0, "average_from": 14.0}))
    budget, speed = result.summary["energy_budget"], iswec.wavelength(1.0, 0.65)
    assert abs(budget["lost_w"]) < 0.005 * budget["incident_w"] < 0.05 * budget["absorbed_w"]
    assert budget["incident_w"] == pytest.approx(result.summary["waves"]["power_w_m"], rel=0.01)
    # Longuet-Higgins (1977): each train carries its power over its phase speed.
    momentum = (budget["incident_w"] + budget["reflected_w"] - budget["transmitted_w"]) / speed
    assert late_mean(result, "hull_force_x_n") == pytest.approx(momentum, rel=0.02)


def test_a_hull_from_wall_to_wall_is_its_section():
    flat = afloat(free=["heave"], damper={"heave": 300.0}, position=4.0).replace(
        open_sea=None, tank={"length": 10.0, "depth": 0.65}
    )
    wide = changed(flat, {"tank.width": 0.4, "body.shape.width": 0.4, "body.damper.heave": 120.0})
    assert gross(linear(wide)) == pytest.approx(0.4 * gross(linear(flat)), rel=1e-6)


@pytest.mark.parametrize("nonlinear", [False, True])
@pytest.mark.parametrize("name", ["raft", "two_body_buoy"])
def test_an_undriven_device_never_gains_energy(name, nonlinear):
    """The swing of its kinetic energy, which is the water's work on it, dies away."""
    changes = {"waves": None, "joint.damping": 0.0, "body[1].initial.heave": 0.01, "time.end": 12.0}
    table = linear(changed(demo_case(name), changes | {"model.nonlinear_buoyancy": nonlinear})).timeseries
    work = np.cumsum(sum(values for key, values in table.items() if key.endswith("power_hull_w")))
    peaks = [np.ptp(part) for part in np.array_split(work, 4)]
    assert peaks == sorted(peaks, reverse=True)
    assert peaks[-1] < 0.5 * peaks[0]


@pytest.mark.parametrize("name", ["raft", "water_column"])
def test_the_radiation_is_passive_at_every_frequency(name):
    fit = water_of(demo_case(name))._known.fit
    moving, s = np.flatnonzero(fit.residues.any(axis=(0, 1))), -1j * np.geomspace(1e-3, 1e4, 30_000)[:, None]
    masses = sum(
        np.tensordot(0.5 / (s - p), r, 1)
        for p, r in [(fit.poles, fit.residues), (fit.poles.conj(), fit.residues.conj())]
    )
    scales = np.sqrt(np.abs(masses + fit.mass)[:, moving, moving])
    assert np.linalg.eigvalsh(masses.imag[:, moving][:, :, moving] / scales[:, None] / scales[..., None]).min() > -1e-5
    assert np.linalg.eigvalsh(fit.mass[np.ix_(moving, moving)]).min() > -1e-9


def test_drag_acts_on_the_speed_through_the_water():
    """A small, neutrally buoyant body follows the water, and feels none. Held, it feels the orbit's."""
    small, k = iswec.Circle(radius=0.01, draft=0.21), 2 * math.pi / iswec.wavelength(1.0, 0.65)
    orbit = 0.01 * math.sinh(0.45 * k) / math.sinh(0.65 * k)
    free = linear(afloat(small, free=["heave"], drag={"heave": 1e3}).replace(time={"end": 8.0}))
    assert free.summary["bodies"]["hull"]["heave_amplitude_m"] == pytest.approx(orbit, rel=0.01)
    bare, rough = (linear(afloat(small, drag={"heave": drag})).timeseries["hull_force_z_n"] for drag in (0.0, 50.0))
    assert np.abs(rough - bare).max() == pytest.approx(50 * (2 * math.pi * orbit) ** 2, rel=0.01)
    towed = changed(afloat(small, height=0, drag={"surge": 50.0}), {"open_sea.current": -0.02})
    assert linear(towed).timeseries["hull_force_x_n"][-1] == pytest.approx(-50 * 0.02**2)


def test_nonlinear_buoyancy_is_archimedes_and_in_small_waves_changes_nothing():
    cone = iswec.Revolved(points=[[0, -1], [2, 1], [0, 1]])
    body = iswec.Body(shape=cone, free=["heave"], mass=1025 * math.pi / 3 * 1.5**3, damper={"heave": 2e4})
    case = iswec.Case(open_sea={"depth": 20.0}, bodies=[body], model={"nonlinear_buoyancy": True}, time={"end": 10.0})
    assert linear(case).timeseries["hull_heave_m"][-1] == pytest.approx(-0.5, rel=0.01)
    small = changed(demo_case("flap"), {"waves.height": 0.002})
    assert gross(linear(changed(small, {"model.nonlinear_buoyancy": True}))) == pytest.approx(
        gross(linear(small)), rel=0.003
    )


def test_a_towed_body_meets_the_waves_at_its_period_of_encounter():
    case = afloat(motion={"surge": {"speed": -0.05, "ramp": 1.0}}).replace(time={"end": 30.0, "average_from": 12.0})
    table = linear(case).timeseries
    late = table["time_s"] > 12
    force, time = table["hull_force_z_n"][late] - table["hull_force_z_n"][0], table["time_s"][late]
    crossings = time[1:][np.diff(np.sign(force)) > 0]
    assert np.diff(crossings).mean() == pytest.approx(1 / (1 + 0.05 / iswec.wavelength(1.0, 0.65)), rel=0.003)


def test_it_is_the_same_at_any_scale():
    def power(scale):
        shape = iswec.Box(length=0.5 * scale, height=0.3 * scale, draft=0.12 * scale, corner_radius=0.05 * scale)
        case = afloat(shape, 0.02 * scale, scale**0.5, free=["heave"], damper={"heave": 300 * scale**1.5})
        return gross(linear(changed(case, {"open_sea.depth": 0.65 * scale}))) / scale**2.5

    assert [power(0.02), power(300.0)] == pytest.approx([power(1.0)] * 2, rel=1e-3)


@pytest.mark.long
def test_it_follows_the_flow_wave_by_wave_with_the_same_files_columns_and_keys(tmp_path, key_paths):
    case = afloat(BOX, free=["heave", "pitch"], damper={"heave": 400.0, "pitch": 3.0}, pressure_probes=[[0.1, -0.12]])
    output = {"gauges": [-0.8, 0.9], "pressure_probes": [[0.5, -0.2]], "fields": False}
    # All are long enough for the flow's cells.
    waves = iswec.WaveComponents(
        height=0.008, period=1.2, components=[[T, 0.0016, 400 * T, 0] for T in (1.5, 1.2, 0.9)]
    )
    iswec.save_case(case.replace(waves=waves, output=output, time={"end": 13.0}), tmp_path / "case.toml")
    for model in ("flow", "linear"):
        assert (
            main(["run", str(tmp_path / "case.toml"), "--model", model, "--out", str(tmp_path / model), "--quiet"]) == 0
        )
    flow, fast = (iswec.load_result(tmp_path / model) for model in ("flow", "linear"))
    assert list(fast.timeseries) == [column for column in flow.timeseries if column != "hull_peak_pressure_pa"]
    assert {path.name for path in fast.folder.iterdir()} == {path.name for path in flow.folder.iterdir()}
    keys = [
        {path for path in key_paths(each.summary) if not {"case", "phase_seconds"} & {*path}} for each in (fast, flow)
    ]
    assert keys[0] == keys[1]
    assert gross(fast) == pytest.approx(gross(flow), rel=0.05)
    times = np.linspace(7, 13, 600)
    for name in (
        "incident_m",
        "hull_heave_m",
        "hull_pitch_deg",
        "gauge_1_m",
        "gauge_2_m",
        "pressure_1_pa",
        "hull_pressure_1_pa",
    ):
        ours, theirs = (np.interp(times, each.timeseries["time_s"], each.timeseries[name]) for each in (fast, flow))
        assert ours.std() == pytest.approx(theirs.std(), rel=0.05), name
        assert np.corrcoef(ours, theirs)[0, 1] > 0.99, name


def test_a_run_resumes_exactly_and_is_the_same_on_two_ranks(tmp_path, python, command):
    case = afloat(BOX, free=["surge", "heave"], spring={"surge": 200.0}, drag={"heave": 100.0})
    tables = {"model": {"type": "linear", "nonlinear_buoyancy": True}, "output": {"gauges": [1.0]}}
    case = case.replace(
        waves=iswec.Jonswap(height=0.05, period=1.0), time={"end": 3.0, "max_step": 0.02, "average_from": 1.0}, **tables
    )
    iswec.save_case(case, tmp_path / "case.toml")
    assert python(command, "run", "case.toml", "--out", "out", "--quiet", ranks=2).returncode == 0
    resumed = iswec.Simulation.resume(tmp_path / "out", end=6.0).run(quiet=True).timeseries
    for name, values in linear(changed(case, {"time.end": 6.0})).timeseries.items():
        assert resumed[name] == pytest.approx(values, rel=1e-7, abs=1e-8 * np.abs(values).max() + 1e-12), name


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"tank.floor": [[4.0, -0.65], [5.0, -0.5]]}, "tank.floor"),
        ({"tank.width": 2.0, "body.shape.width": 0.4, "body.centre_of_gravity": None}, "tank.width"),
        ({"waves": {"type": "piston", "motion": {"amplitude": 0.01, "period": 1.0}}}, "waves.type"),
        ({"output.hull_pressure": True}, "output.hull_pressure"),
        ({"body.initial.heave": 0.01}, r"body\[1\].initial.heave"),
    ],
)
def test_what_it_cannot_represent_is_refused_by_name(case_file, changes, key):
    with pytest.raises(iswec.CaseError, match=f"^{key}: the linear model cannot represent"):
        iswec.Simulation(changed(iswec.load_case(case_file()), changes), model="linear")


def test_it_warns_when_a_hull_leaves_the_water_and_not_before():
    gentle, violent = (
        afloat(BOX, 0, free=["heave"], initial={"heave": drop}).replace(time={"end": 1.0}) for drop in (0.1, 0.15)
    )
    assert linear(gentle).summary["warnings"] == []
    assert "'hull' leaves the water" in linear(violent).summary["warnings"][0]


def test_take_offs_keep_within_their_limits_and_lose_what_their_efficiency_says():
    light = changed(demo_case("flap"), {"body.mass": 5.0, "body.inertia": 0.1, "time.end": 6.0})
    for key, column, limit in (("max_torque", "torque_pto_n_m", 2.0), ("max_power", "power_w", 0.2)):
        table = linear(changed(light, {f"joint.{key}": limit})).timeseries
        assert np.abs(table[f"hinge_{column}"]).max() == pytest.approx(limit, rel=0.005)
    for key, column, limit in (("max_pressure", "pressure_pa", 40.0), ("max_power", "power_w", 0.3)):
        result = linear(changed(demo_case("water_column"), {f"chamber.{key}": limit, "chamber.efficiency": 0.6}))
        assert np.abs(result.timeseries[f"column_{column}"]).max() == pytest.approx(limit, rel=0.005)
        assert result.summary["power"]["net_w"] == pytest.approx(0.6 * gross(result))


def test_a_controller_sees_the_waves_ahead():
    seen, case = [], demo_case("flap").replace(waves=iswec.Jonswap(height=0.002, period=1.3), time={"end": 5.0})
    table = linear(
        case, controllers={"hinge": lambda state: seen.append([state.time + 0.7, state.incident(0.7)])}
    ).timeseries
    times, levels = np.transpose([row for row in seen if row[0] < 5])
    assert levels == pytest.approx(np.interp(times, table["time_s"], table["incident_m"]), abs=0.02 * levels.max())


@pytest.mark.long
def test_each_example_controller_beats_the_best_damper_and_reactive_control_pays_to_motor():
    examples, case = runpy.run_path(str(REPOSITORY / "demos" / "controllers.py")), demo_case("buoy")
    case = case.replace(waves=iswec.RegularWaves(height=1.0, period=8.0), time={"end": 96.0})
    passive = gross(linear(case))
    for name in ("latching", "declutching", "reactive"):
        result = linear(case, controllers={"generator": examples[name]})
        assert 1.5 * passive < gross(result) < iswec.wave_power(1.0, 8.0, 40.0) * iswec.wavelength(8.0, 40.0) / math.tau
    assert result.summary["power"]["net_w"] < 0.85 * gross(result)
