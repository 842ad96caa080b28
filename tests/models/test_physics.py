"""Coarse, short versions of the validation studies."""

import math

import numpy as np
import pytest
import ufl

import iswec_fem as iswec
from benchmarks import adaptivity, cases, device, experiments, signals, single_fluid, tank
from benchmarks.cases import COARSE, DEPTH, MEDIUM, WAVELENGTH


def run(case, **options):
    return iswec.Simulation(case, **options).run(quiet=True)


def short_tank(wave_height, end=12.0, **changes):
    body = cases.hull(2.6 * WAVELENGTH, gyroscopes=[cases.sized_gyroscope(wave_height)], **changes)
    return cases.paper_tank(
        COARSE,
        tank=iswec.Tank(length=6 * WAVELENGTH, depth=DEPTH),
        waves=cases.regular_waves(wave_height),
        bodies=[body],
        time=iswec.Time(end=end, average_from=max(end - 4, 0)),
    )


@pytest.mark.parametrize(
    "shape",
    [
        cases.hull().shape,
        iswec.Circle(radius=0.2, draft=0.31),
        iswec.Polygon(points=[(-0.3, 0.1), (0.3, 0.2), (0.1, -0.2)]),
    ],
    ids=lambda shape: shape.type,
)
def test_still_water_and_air_stay_still_round_a_floating_body(shape):
    body = iswec.Body(position=3.03, shape=shape, free=["surge", "heave"])
    floor = [(3.5, -DEPTH), (4.0, -0.4)]
    case = cases.paper_tank(COARSE, 2.0, tank=iswec.Tank(length=6.0, depth=DEPTH, floor=floor), bodies=[body])
    simulation = iswec.Simulation(case)
    assert simulation.run(quiet=True).summary["max_speed_m_s"] < 1e-5
    assert np.abs(simulation.fields()["velocity"].x.array).max() < 1e-5


def test_empty_tank_makes_fifth_order_waves_and_absorbs_them():
    x = np.linspace(1.3, 2.8, 19) * WAVELENGTH
    case = cases.paper_tank(
        MEDIUM,
        20.0,
        tank=iswec.Tank(length=5 * WAVELENGTH, depth=DEPTH),
        waves=cases.regular_waves(),
        output={"gauges": x.tolist()},
    )
    result = run(case)
    first = signals.harmonics(result.timeseries["time_s"], signals.gauges(result), 1.0, 16.0, 20.0)[0]
    (length, amplitude, reflection), theory = tank.travelling_wave(x, first), tank.fifth_order_wave(0.1, 1.0)
    assert length == pytest.approx(theory[0], rel=0.01)
    assert amplitude == pytest.approx(theory[1], rel=0.02)
    assert reflection < 0.02


def test_irregular_sea_has_its_significant_height():
    case = tank.irregular_case(
        0.02,
        tank=iswec.Tank(length=3.5 * WAVELENGTH, depth=DEPTH),
        time=iswec.Time(end=6 + tank.REPEAT_PERIOD, average_from=6.0),
        output={"gauges": [1.2 * WAVELENGTH]},
    )
    assert run(case).summary["gauges"][0]["hm0_m"] == pytest.approx(0.1, rel=0.05)


def test_free_decay_matches_linear_theory():
    assert [figure for figure in device.decay_figures(run(device.decay_case(COARSE))) if not figure.holds] == []


def test_device_absorbs_linear_theorys_power_long_after_its_reflection_reaches_the_inlet():
    summary = run(short_tank(0.025, end=18.0).replace(mesh=iswec.Mesh(cell_size=0.018))).summary
    hull, budget = summary["bodies"]["hull"], summary["energy_budget"]
    assert hull["mean_power_pto_w"] == pytest.approx(0.1087, rel=0.02)
    assert hull["pitch_amplitude_deg"] == pytest.approx(2.13, rel=0.015)
    assert hull["precession_amplitude_deg"] == pytest.approx(28.6, rel=0.015)
    assert [hull["mean_power_hull_w"], hull["mean_power_gyro_w"]] == pytest.approx(
        [hull["mean_power_pto_w"]] * 2, rel=0.02
    )
    assert hull["capture_width_ratio"] == pytest.approx(hull["mean_power_pto_w"] / (10.2334 / 16), rel=1e-4)
    assert budget["incident_w"] == pytest.approx(10.2334 / 16, rel=0.05)
    assert abs(budget["lost_w"]) < 0.05 * budget["incident_w"]
    assert summary["solver"]["pressure_iterations"] < 10


def test_full_scale_is_the_froude_scaled_model():
    def scaled(s):
        body = iswec.Body(
            position=2.61 * s, shape=iswec.Box(length=0.5 * s, height=0.3 * s, draft=0.15 * s), free=["heave", "surge"]
        )
        return iswec.Case(
            tank=iswec.Tank(length=6.5 * s, depth=0.6 * s),
            fluid=iswec.Fluid(water_viscosity=1e-3 * s**1.5, air_viscosity=1.8e-5 * s**1.5),
            waves=iswec.RegularWaves(height=0.05 * s, period=math.sqrt(s)),
            bodies=[body],
            mesh=iswec.Mesh(cell_size=0.04 * s),
            time=iswec.Time(end=4 * math.sqrt(s)),
        )

    heaves = [run(scaled(s)).summary["bodies"]["hull"]["heave_amplitude_m"] / s for s in (1.0, 0.01, 400.0)]
    assert heaves[1:] == pytest.approx([heaves[0]] * 2, rel=1e-4)


@pytest.mark.parametrize("density", [100, 900])
def test_a_box_settles_at_archimedes_draught(density):
    case = adaptivity.settling_case(density, 0.02, end=10.0)
    damped = case.replace(bodies=[case.bodies[0].replace(damper={"heave": 300.0})])
    assert abs(adaptivity.draught_error(run(damped), density)) < 0.1


@pytest.mark.parametrize(("length", "draft"), [(0.4, 0.15), (0.39, 0.16)], ids=["on grid lines", "between them"])
def test_a_box_raised_by_parts_of_a_cell_loses_buoyancy_evenly(length, draft):
    def buoyancy(rise):
        box = iswec.Box(length=length, height=0.3, draft=draft)
        body = iswec.Body(position=3.5, shape=box, initial={"heave": rise})
        case = cases.paper_tank(0.025, tank=iswec.Tank(length=7.0, depth=DEPTH), bodies=[body])
        return iswec.Simulation(case).record()["hull_force_z_n"]

    rises = np.array([-0.006, -0.002, 0.002, 0.006, 0.01])
    stiffness = -np.diff([buoyancy(rise) for rise in rises]) / np.diff(rises)
    assert stiffness == pytest.approx(1023.8 * 9.81 * length, rel=0.02)


def test_the_height_of_travelling_waves_does_not_depend_on_the_step():
    def height(step):
        tables = {"tank": iswec.Tank(length=8.0, depth=DEPTH), "output": iswec.Output(gauges=[4.6])}
        time = iswec.Time(end=9.0, average_from=7.0, max_step=step)
        return run(cases.paper_tank(COARSE, waves=cases.regular_waves(), time=time, **tables)).summary["gauges"][0]

    assert height(0.004)["hm0_m"] == pytest.approx(height(0.012)["hm0_m"], rel=0.005)


def test_forced_heave_gives_the_reference_added_mass_and_damping():
    body = cases.hull(3.5, free=[], motion={"heave": iswec.Motion(amplitude=0.005, period=1.0)})
    table = run(cases.paper_tank(COARSE, 6.0, tank=iswec.Tank(length=7.0, depth=DEPTH), bodies=[body])).timeseries
    force, heave = (
        signals.harmonics(table["time_s"], table[key], 1.0, 3, 6)[0] for key in ("hull_force_z_n", "hull_heave_m")
    )
    omega = 2 * math.pi
    assert ((force / heave).real + 6627) / omega**2 == pytest.approx(109.3, rel=0.05)
    assert (force / heave).imag / omega == pytest.approx(706.8, rel=0.05)


@pytest.mark.parametrize("surface", ["slip", "no-slip"])
def test_the_smooth_penalty_rings_near_the_natural_period(surface):
    case = device.decay_case(COARSE)
    case = case.replace(numerics=iswec.Numerics(penalty="smooth"), bodies=[case.bodies[0].replace(surface=surface)])
    table = run(case).timeseries
    times, values = signals.extrema(table["time_s"], table["hull_pitch_deg"] / 3, 0.05)
    assert times[1] == pytest.approx(device.DECAY_PERIOD, rel=0.05)
    assert -0.9 < values[0] < -0.6


@pytest.mark.parametrize("rounded", [False, True])
def test_a_square_sheds_vortices_and_a_circle_has_stokess_friction(rounded):
    def damping(surface):
        shape = iswec.Circle(radius=0.1, draft=0.7) if rounded else iswec.Box(length=0.2, height=0.2, draft=0.7)
        shaken = {"surge": iswec.Motion(amplitude=0.02, period=0.4)}
        case = iswec.Case(
            tank=iswec.Tank(length=1.6, depth=1.2, inlet_zone=0.3, outlet_zone=0.3),
            bodies=[iswec.Body(position=0.8, shape=shape, surface=surface, motion=shaken)],
            mesh=iswec.Mesh(cell_size=0.02),
            time=iswec.Time(end=0.8, max_step=0.01),
        )
        table = run(case).timeseries
        force, surge = (
            signals.harmonics(table["time_s"], table[key], 0.4, 0.4, 0.8)[0]
            for key in ("hull_force_x_n", "hull_surge_m")
        )
        return (force / surge).imag

    # With the pressure of the layer's displacement, which doubles the friction's own force (Stokes, 1851).
    frequency = 2 * math.pi / 0.4
    stokes = 4 * math.pi * 0.1 * frequency * math.sqrt(1025 * 1e-3 * frequency / 2)
    rubbed, slipping = damping("corners"), damping("slip")
    assert rubbed - slipping == pytest.approx(stokes, rel=0.2) if rounded else rubbed > 1.5 * slipping


def test_drag_on_a_cylinder():
    result = run(single_fluid.cylinder_case(0.005, end=4.0))
    assert single_fluid.coefficient(result, "x")[-1] == pytest.approx(single_fluid.CYLINDER_DRAG, rel=0.03)


def test_dam_break_keeps_its_water_and_trails_ritters_front():
    result = run(experiments.dam_break_case(experiments.COLUMN / 12, end=0.5))
    volume, (time, front) = result.timeseries["water_volume_m3"], experiments.surge_front(result)
    assert volume[0] == pytest.approx(2 * experiments.COLUMN**2, rel=0.01)
    assert np.abs(volume / volume[0] - 1).max() < 0.01
    # Ritter's front outruns any real one. It bounds ours only until it reaches the far wall, at T = 2.
    early = (time > 0.2) & (time < 1.9)
    assert np.all(front[early] < 1 + 2 * time[early])
    # Martin and Moyce measured Z = 3.67 at T = 2.98, and instant release runs ahead of that.
    assert 3.67 < np.interp(2.98, time, front) < 1.2 * 3.67
    assert result.summary["solver"]["steps_outside_fine_cells"] == 0


def test_a_steep_sea_washes_over_a_free_hull():
    summary = run(short_tank(0.16, end=9.0, mass=None, free=["surge", "heave", "pitch"])).summary
    assert summary["max_speed_m_s"] < 5
    assert summary["solver"]["steps_outside_fine_cells"] == 0


def test_a_mooring_pulls_a_displaced_box_back():
    line = iswec.Mooring(anchor=(1.5, -0.6), fairlead=(-0.2, 0.0), length=1.55, weight=20.0)
    shape = iswec.Box(length=0.4, height=0.2, draft=0.1)
    body = iswec.Body(position=3.1, shape=shape, free=["surge", "heave", "pitch"], moorings=[line])
    table = run(cases.paper_tank(0.03, 1.5, tank=iswec.Tank(length=7.0, depth=0.6), bodies=[body])).timeseries
    assert table["hull_surge_m"][-1] < -0.05
    assert table["hull_mooring_1_tension_n"][-1] < table["hull_mooring_1_tension_n"][0] / 2


def test_a_users_drag_term_damps_a_standing_wave_at_half_its_rate():
    def drag(u, v, fields):
        return 0.3 * fields.density * ufl.inner(u, v) * fields.dx

    result = run(tank.standing_wave_case(60, end=4.0), extra_momentum_terms=[drag])
    assert tank.standing_wave_errors(result)[1] == pytest.approx(-0.15, rel=0.05)


def test_a_users_floor_friction_damps_a_shallow_wave_as_theory_says():
    def floor_friction(u, v, fields):
        return 10.0 * ufl.inner(u, v) * fields.ds("walls")

    depth, k = 0.2, 2 * math.pi / WAVELENGTH
    case = tank.standing_wave_case(60, end=4.0).replace(tank=iswec.Tank(length=WAVELENGTH, depth=depth))
    rough, smooth = (tank.standing_wave_errors(run(case, extra_momentum_terms=t))[1] for t in ([floor_friction], []))
    assert smooth - rough == pytest.approx(10.0 * k / (1025 * math.sinh(2 * k * depth)), rel=0.1)


@pytest.mark.parametrize(
    "options", [{"ksp_type": "preonly", "pc_type": "lu"}, {"pc_type": "gamg"}, {"ksp_type": "gmres"}]
)
def test_petsc_options_change_the_solver_and_not_the_answer(options):
    case = device.decay_case(2 * COARSE).replace(time=iswec.Time(end=0.4))
    usual, other = run(case), run(case.replace(numerics=iswec.Numerics(petsc=options)))
    assert other.timeseries["hull_pitch_deg"] == pytest.approx(usual.timeseries["hull_pitch_deg"], abs=2e-3)
    assert other.summary["solver"]["pressure_iterations"] != usual.summary["solver"]["pressure_iterations"]
    assert other.summary["warnings"] == usual.summary["warnings"]


def test_a_misspelt_petsc_option_is_flagged():
    case = device.decay_case(2 * COARSE).replace(time=iswec.Time(end=0.02), numerics={"petsc": {"pc_typo": "lu"}})
    assert "numerics.petsc.pc_typo" in run(case).summary["warnings"][-1]


def test_a_sinking_body_stops_the_run_and_keeps_its_records(tmp_path):
    body = iswec.Body(position=2.0, shape=iswec.Circle(radius=0.1, draft=0.3), mass=200.0, free=["heave"])
    case = cases.paper_tank(0.03, 3.0, tank=iswec.Tank(length=4.0, depth=0.5), bodies=[body])
    with pytest.raises(iswec.RunError, match=r"'hull' hit the floor at t = 0\.2"):
        iswec.Simulation(case).run(tmp_path, quiet=True)
    result = iswec.load_result(tmp_path)
    assert result.summary["status"] == "failed"
    assert result.timeseries["hull_heave_m"][-1] < -0.15


@pytest.mark.parametrize(
    ("points", "area"),
    [
        ([(0, -0.5), (1, -0.5), (1, -0.2), (0, 0.2)], 0.5),
        ([(0.7, -0.5), (1, -0.5), (1, 0.5), (0.7, 0.5)], 0.3),
        ([(0.3, -0.1), (0.7, -0.1), (0.5, 0.3)], 0.08),
    ],
)
def test_a_closed_tank_starts_with_the_water_polygon_it_was_given(points, area):
    tank = iswec.Tank(length=1.0, depth=0.5, height=1.0)
    case = iswec.Case(tank=tank, initial_water=iswec.WaterPolygon(points=points), mesh=iswec.Mesh(cell_size=0.01))
    assert iswec.Simulation(case).record()["water_volume_m3"] == pytest.approx(area, rel=0.005)
