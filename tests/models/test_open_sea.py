"""Bodies in the open sea, against linear theory and against the same flow seen another way."""

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import linear_theory, open_sea, sections


def run(case, out=None):
    return iswec.Simulation(case).run(out, quiet=True)


@pytest.mark.parametrize(("direction", "current"), [(0, 0.0), (180, 0.15)])
def test_the_wave_at_the_origin_is_its_target_from_the_start(direction, current):
    waves = iswec.RegularWaves(height=0.05, period=1.0, direction_deg=direction)
    result = run(open_sea.empty_sea(waves, 3.0, dimension=2, current=current))
    amplitude, phase = open_sea.error_at_origin(result, periods=3)
    assert abs(amplitude) < 0.01
    assert abs(phase) < 2
    assert result.timeseries["gauge_1_m"][0] == pytest.approx(result.timeseries["gauge_1_m"].max(), rel=0.02)


def test_an_oblique_wave_crosses_the_box_at_its_heading():
    waves = iswec.RegularWaves(height=0.04, period=1.0, direction_deg=30)
    case = open_sea.empty_sea(waves, 1.0, zone=1.2).replace(
        mesh=iswec.Mesh(cell_size=0.05, stretch=1.5), output=iswec.Output(gauges=[(0.1, 0.3)])
    )
    result = run(case)
    along, time = 0.1 * np.cos(np.pi / 6) + 0.3 * np.sin(np.pi / 6), result.timeseries["time_s"]
    theory = 0.02 * np.cos(2 * np.pi * (along / iswec.wavelength(1.0, 0.65) - time))
    assert result.timeseries["gauge_1_m"] == pytest.approx(theory, abs=0.0016)


def test_a_steep_record_is_prescribed_with_no_trial_runs(tmp_path):
    sea = iswec.Jonswap(height=0.07, period=1.0)._sea(0.65, 9.81)
    times = np.arange(0, 8, 0.02)
    levels = (np.exp(-1j * np.outer(times, sea.frequencies)) @ sea.amplitudes).real
    np.savetxt(tmp_path / "a.csv", np.column_stack([times, levels]), delimiter=",", header="time (s),elevation (m)")
    table = run(open_sea.empty_sea(iswec.MeasuredRecord(path=tmp_path / "a.csv", delay=1.0), None, 2)).timeseries
    found = np.interp(times + 1.0, table["time_s"], table["gauge_1_m"])
    assert np.corrcoef(np.interp(times + 1.0, table["time_s"], table["incident_m"]), levels)[0, 1] > 0.98
    assert np.corrcoef(found, levels)[0, 1] > 0.965, "short waves shift in phase on their way through the zone"
    assert found.std() == pytest.approx(levels.std(), rel=0.03)


def test_a_section_absorbs_what_linear_theory_says_and_stops_when_steady(tmp_path):
    case, theory = sections.case_and_theory(sections.SECTIONS["circle_shallow"])
    summary = run(open_sea.at_sea(case), tmp_path).summary
    hull = summary["bodies"]["hull"]
    assert hull["mean_power_damper_w"] == pytest.approx(theory, rel=0.02)
    assert summary["steady"]
    assert hull["mean_power_uncertainty_w"] < 0.01 * theory
    assert summary["window_s"] == pytest.approx([summary["time_s"] - 4 * 1.3, summary["time_s"]])
    assert summary["time_s"] < 12 * 1.3
    assert iswec.Simulation.resume(tmp_path).run(quiet=True).summary["steps"] == summary["steps"]


def floating(end, max_step=None, **body):
    return iswec.Case(
        open_sea=iswec.OpenSea(depth=0.65, dimension=2),
        waves=iswec.RegularWaves(height=0.01, period=1.0),
        bodies=[iswec.Body(shape=iswec.Circle(radius=0.12, draft=0.12), **body)],
        mesh=iswec.Mesh(cell_size=0.02),
        time=iswec.Time(end=end, max_step=max_step),
    )


def test_a_free_body_surges_about_its_place_and_does_not_shoot_off():
    # The waves are low, since their true drift grows with their height and a wrong start's does not.
    table = run(floating(5.0, free=["surge"]).replace(waves=iswec.RegularWaves(height=0.005, period=1.0))).timeseries
    outline = iswec.Circle(radius=0.12, draft=0.12)._outlines(2)[0]
    found = linear_theory.coefficients(outline, np.zeros(2), 0.65, 1.0)
    theory = 0.0025 * abs(found.motion(np.full(3, found.displaced_mass), np.zeros(3), [0])[0])
    time = table["time_s"]
    basis = np.column_stack([np.cos(2 * np.pi * time), np.sin(2 * np.pi * time), time, time**2, time**0])
    cosine, sine, first_drift, *_ = np.linalg.lstsq(basis, table["hull_surge_m"])[0]
    assert np.hypot(cosine, sine) == pytest.approx(theory, rel=0.03)
    assert abs(first_drift) < 0.05 * 2 * np.pi * theory, "from rest it would drift at about its greatest speed"


def test_a_run_that_never_settles_says_so():
    beating = floating(9.0, motion={"heave": {"amplitude": 0.005, "period": 1.17}})
    summary = run(beating.replace(time=iswec.Time(end=7.0, steady=0.01))).summary
    assert summary["steady"] is False
    assert any("not become steady" in warning for warning in summary["warnings"])


@pytest.mark.long
def test_the_box_follows_a_drifting_body_which_feels_the_waves_of_still_water(python, tmp_path):
    """On two ranks, and through a checkpoint. A body that moves with the current sees the waves' own period."""
    speed, length = 0.25, iswec.wavelength(1.0, 0.65)
    waves = iswec.RegularWaves(height=0.02, wavelength=length)
    held = floating(7.0, 0.02, free=["heave"], damper={"heave": 150.0}).replace(waves=waves)
    towed = held.bodies[0].replace(motion={"surge": {"speed": speed, "ramp": 0.3}})
    moving = held.replace(
        open_sea=held.open_sea.replace(current=speed), bodies=[towed], time=held.time.replace(end=3.0)
    )
    iswec.save_case(moving, tmp_path / "case.toml")
    for words, ranks in ((["run", "case.toml", "--out", "out"], 2), (["resume", "out", "--end", "7"], 1)):
        done = python("-m", "iswec_fem", *words, ranks=ranks)
        assert done.returncode == 0, done.stderr
    tables = iswec.load_result(tmp_path / "out").timeseries, run(held).timeseries
    assert tables[0]["hull_surge_m"][-1] > length
    assert np.ptp(tables[0]["cells"][tables[0]["time_s"] > 3]) < 0.25 * tables[0]["cells"].mean()
    assert tables[0]["water_speed_m_s"][tables[0]["time_s"] > 3].max() < 1.5 * speed, "no remesh may kick the water"
    swings = [np.ptp(table["hull_heave_m"][table["time_s"] > 5]) for table in tables]
    assert swings[0] == pytest.approx(swings[1], rel=0.04)


def test_a_sweep_moves_a_fixed_body_that_shelters_a_free_one(tmp_path):
    """A deep barrier before the buoy reflects most of the waves. Behind it, it sends them back to the buoy."""
    case = floating(6.0, 0.02, free=["heave"], damper={"heave": 150.0})
    barrier = iswec.Body(name="barrier", shape=iswec.Box(length=0.2, height=0.55, draft=0.45), position=-0.8)
    alone = run(case).summary["bodies"]["hull"]["mean_power_damper_w"]
    both, places = case.replace(bodies=[*case.bodies, barrier]), {"body[2].position": [-0.8, 0.87]}
    sheltered, exposed = (row["hull_mean_power_damper_w"] for row in iswec.sweep(both, places, tmp_path, jobs=1))
    assert sheltered < 0.05 * alone
    assert exposed > alone


def test_a_small_free_sphere_rides_a_long_wave_in_3d():
    """A body that is small beside the waves and floats freely follows the orbit of the water that it displaces."""
    sphere = iswec.Body(name="ball", shape=iswec.Sphere(radius=0.15, draft=0.15), free=["surge", "heave"])
    waves, mesh = (
        iswec.RegularWaves(type="airy", height=0.04, period=2.5),
        {"cell_size": 0.15, "body_cell_size": 0.0375},
    )
    case = iswec.Case(open_sea={"depth": 0.6}, waves=waves, bodies=[sphere], mesh=mesh, time={"end": 2.5})
    records = run(case).timeseries
    phase, depth = 2 * np.pi / 2.5 * records["time_s"], 2 * np.pi / iswec.wavelength(2.5, 0.6) * 0.6
    basis = np.column_stack([np.cos(phase), np.sin(phase), np.ones_like(phase)])
    heave, speed = (np.linalg.lstsq(basis, records[name])[0] for name in ("ball_heave_m", "ball_surge_rate_m_s"))
    assert heave[:2] == pytest.approx([0.02, 0.0], abs=0.002)
    assert speed[:2] * 2.5 / (2 * np.pi) == pytest.approx([0.02 / np.tanh(depth), 0.0], abs=0.003)


def test_a_transmitted_wave_keeps_its_height_all_the_way_behind_a_section():
    body = iswec.Body(shape=iswec.Circle(radius=0.15, draft=0.15))
    case = open_sea.empty_sea(iswec.RegularWaves(height=0.02, period=1.0), None, 2)
    summary = run(case.replace(bodies=[body], mesh={"cell_size": 0.03}, output={"gauges": [1.0, 3.0, 5.0]})).summary
    near, *far = (gauge["height_m"] for gauge in summary["gauges"])
    assert summary["steady"]
    assert near < 0.012
    assert far == pytest.approx([near] * 2, rel=0.03)
