"""The loads that size a device, and its rest under a wind and a current."""

import math
import re

import moordyn
import moorpy
import numpy as np
import pytest
from moorpy.Catenary import catenary

import iswec_fem as iswec
from benchmarks.dry import dry_run, in_deep_water
from iswec_fem.cli import main
from iswec_fem.models import checked_model
from iswec_fem.results.rows import device_row

BOX = iswec.Box(length=10.0, height=6.0, draft=3.0)


@pytest.mark.parametrize("stiffness", [1e6, 1e9])
@pytest.mark.parametrize("kind", ["slider", "hinge"])
def test_a_body_bounces_off_an_elastic_stop_with_the_force_of_a_spring(kind, stiffness):
    if kind == "slider":
        keys, free, rate, load = {"axis": (1, 0), "end_stops": (-0.2, 0.2)}, "surge", {"surge": 0.5}, "force_stop_n"
    else:
        keys, free, load = {"point": (0, 0), "end_stops_deg": (-10, 10)}, "pitch", "torque_stop_n_m"
        rate = {"pitch_deg": math.degrees(0.5)}
    body = iswec.Body(shape=BOX, mass=2e4, inertia=2e4, free=[free], initial_rate=rate)
    joint = iswec.Joint(name="j", type=kind, bodies=("ground", "hull"), end_stop_stiffness=stiffness, **keys)
    device, rows, step = checked_model(in_deep_water([body], joints=[joint])).problem.device(), [], 0.0
    while device.time < 1.0:
        device.move(step)
        response = device.response(step := min(0.05, device.step_limit(), 1.04 * step or 1.0))
        while response:
            response = device.accept(np.array([[0, 0, 2e4 * 9.81, 0, 0, 0.0]]))
        rows.append(device_row(device))
    assert -min(row[f"j_{load}"] for row in rows) == pytest.approx(0.5 * math.sqrt(stiffness * 2e4), rel=0.015)
    assert device.linkage.rates[0] == pytest.approx(-0.5, rel=0.015)


def test_a_stop_that_no_step_could_follow_is_refused():
    keys = {"name": "j", "type": "slider", "bodies": ("ground", "hull"), "axis": (0, 1)}
    with pytest.raises(iswec.CaseError, match="end_stop_stiffness: needs end_stops"):
        iswec.Joint(**keys, end_stop_stiffness=1.0)
    joint = iswec.Joint(**keys, end_stops=(-1, 1), end_stop_stiffness=1e16)
    with pytest.raises(iswec.CaseError, match="end_stop_stiffness: is too stiff"):
        checked_model(in_deep_water([iswec.Body(shape=BOX, free=["heave"])], joints=[joint]))


def test_a_bearing_bears_the_gyroscopic_moment_over_its_spacing():
    losses = iswec.Losses(bearing_friction=0.0, bearing_bore=0.1, bearing_spacing=2.0, bearing_load=300.0)
    sizes = {"flywheel_inertia": 800.0, "transverse_inertia": 500.0, "damping": 0.0}
    gyroscope = iswec.Gyroscope(spin_rpm=300, **sizes, losses=losses, initial_precession_rate_deg=20.0)
    found = dry_run(in_deep_water([iswec.Body(shape=BOX, gyroscopes=[gyroscope])]), 0.5, 0.1)
    assert found["hull_force_bearing_n"] == pytest.approx(300 + 800 * 10 * math.pi * math.radians(20) / 2, rel=1e-6)
    assert found["hull_precession_deg"][-1] == pytest.approx(10.0)


@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize("length", [112.0, 125.0])
def test_an_anchors_tension_and_uplift_are_moorpys(length, dynamic):
    keys = {"length": length, "weight": 400.0, "axial_stiffness": 2e7} | ({"diameter": 0.08} if dynamic else {})
    line = iswec.Mooring(anchor=(-105.0, -50.0), fairlead=(-5.0, -2.0), **keys)
    found = dry_run(in_deep_water([iswec.Body(shape=BOX, moorings=[line], dynamic_mooring=dynamic)]), 0.1, 0.1)
    level, up, *_ = catenary(100.0, 48.0, length, 2e7, 400.0, 0.0)
    assert (up > 0.1 * level) == (length < 120)
    assert found["hull_mooring_1_anchor_uplift_n"] == pytest.approx(up, abs=0.01 * level)
    assert found["hull_mooring_1_anchor_tension_n"] == pytest.approx(math.hypot(level, up), rel=0.02)


def spread_moored():
    turns = np.radians([180, 60, -60])
    lines = [
        iswec.Mooring(anchor=(110 * x, 110 * y, -30), fairlead=(4 * x, 4 * y, -2), length=115.0, weight=300.0)
        for x, y in zip(np.cos(turns), np.sin(turns), strict=True)
    ]
    lines = [line.replace(axial_stiffness=1e8) for line in lines]
    keys = {"centre_of_gravity": (0, 0, -1), "drag": {"surge": 1.2e4, "sway": 1.5e4}, "moorings": lines}
    body = iswec.Body(shape=BOX.replace(width=8.0), free=["surge", "sway", "yaw"], **keys)
    place = iswec.OpenSea(depth=30.0, current=(0.8, 0.0))
    return iswec.Case(open_sea=place, wind=iswec.Wind(speed=25.0, direction_deg=90), bodies=[body])


def test_a_moored_hull_starts_where_moorpy_balances_the_wind_and_the_current():
    case, system = spread_moored(), moorpy.System(depth=30.0)
    load = [1.2e4 * 0.8**2, 1.2 / 2 * 25.0**2 * 10.0 * 3.0, 0, 0, 0, 0]
    system.addBody(0, np.zeros(6), f6Ext=np.array(load), DOFs=[0, 1, 5])
    for line in case.bodies[0].moorings:
        ends = system.addPoint(1, np.array(line.anchor, float)), system.addPoint(1, np.array(line.fairlead), body=1)
        kind = {"name": "chain", "m": 300 / 9.81, "d_vol": 0.0, "w": 300.0, "EA": 1e8}
        system.addLine(115.0, kind, pointA=ends[0].number, pointB=ends[1].number)
    system.initialize()
    system.solveEquilibrium(tol=1e-6)
    start = checked_model(case).problem.hulls[0].initial_coordinates
    assert start[:2] == pytest.approx(system.bodyList[0].r6[:2], rel=0.01)
    assert start[5] == pytest.approx(system.bodyList[0].r6[5], abs=2e-3)


def moored_section(dynamic=False, **tables):
    keys = {"length": 118.0, "weight": 200.0, "axial_stiffness": 5e6} | ({"diameter": 0.1} if dynamic else {})
    lines = [iswec.Mooring(anchor=(115.0 * side, -30.0), fairlead=(5.0 * side, -2.0), **keys) for side in (-1, 1)]
    keys = {"moorings": lines, "dynamic_mooring": dynamic, "centre_of_gravity": (0, -1)}
    body = iswec.Body(shape=BOX, free=["surge", "heave", "pitch"], **keys)
    place = iswec.OpenSea(depth=30.0, dimension=2, current=tables.pop("current", 0.0))
    return iswec.Case(open_sea=place, bodies=[body], model={"type": "linear"}, **tables)


@pytest.mark.parametrize("dynamic", [False, True])
def test_a_moored_hull_stays_where_it_starts_in_a_wind_and_a_current(dynamic):
    case = moored_section(dynamic, current=1.2, wind={"speed": 30.0}, time={"end": 25.0})
    found = iswec.Simulation(case).run(quiet=True).timeseries
    for column in ("hull_surge_m", "hull_mooring_1_tension_n"):
        assert found[column] == pytest.approx(found[column][0], rel=0.04 if dynamic else 1e-3)
    assert found["hull_surge_m"][0] > 0.2


def test_check_prints_the_offset_and_the_periods_at_which_the_hull_swings(tmp_path, capsys):
    iswec.save_case(case := moored_section(wind={"speed": 10.0}), tmp_path / "case.toml")
    assert main(["check", str(tmp_path / "case.toml")]) == 0
    text = capsys.readouterr().out
    assert float(re.search(r"offset of hull: surge (\S+) m", text)[1]) > 0
    period = float(re.search(r"Natural periods: surge (\S+) s, .*heave", text)[1])
    pushed = case.replace(bodies=[case.bodies[0].replace(initial_rate={"surge": 0.01})], time={"end": 1.2 * period})
    found = iswec.Simulation(pushed).run(quiet=True).timeseries
    assert found["hull_surge_rate_m_s"][0] == pytest.approx(0.01)
    time, surge = found["time_s"], found["hull_surge_m"]
    assert 2 * (time[surge.argmin()] - time[surge.argmax()]) == pytest.approx(period, rel=0.04)


RISER = """A riser
--- LINE TYPES ---
name d m EA BA EI Cd Ca CdAx CaAx
(-) (m) (kg/m) (N) (N-s) (-) (-) (-) (-) (-)
rope 0.3 90 2e6 -1 0 1.2 1 0.1 0
--- POINTS ---
id type x y z m v CdA Ca
(-) (-) (m) (m) (m) (kg) (m3) (m2) (-)
1 fixed -25 0 -30 0 0 0 0
2 coupled -5 0 -3 0 0 0 0
--- LINES ---
id type a b length segments outputs
(-) (-) (-) (-) (m) (-) (-)
1 rope 1 2 35 10 -
--- OPTIONS ---
30 WtrDpth
9.81 g
0.002 dtM
{}--- END ---
"""


@pytest.mark.parametrize(("current", "height"), [(1.0, 0.0), (0.0, 0.6)])
def test_dynamic_lines_feel_the_water_as_they_do_in_moordyns_own_current_and_waves(tmp_path, current, height):
    (tmp_path / "ours.txt").write_text(RISER.format(""))
    (tmp_path / "own.txt").write_text(RISER.format("7 WaveKin\n" if height else "1 Currents\n"))
    (tmp_path / "current_profile.txt").write_text(f"-\n-\n-\n-40 {current} 0 0\n1 {current} 0 0\n")
    # Its waves are sines, and ours cosines.
    (tmp_path / "wave_frequencies.txt").write_text(f"0 0 0 0\n{math.tau / 8} 0 {height / 2} 0\n")
    system, fairlead = moordyn.Create(str(tmp_path / "own.txt")), np.array([-5.0, 0, -3])
    moordyn.Init(system, fairlead, np.zeros(3))
    alone = [math.hypot(*moordyn.Step(system, fairlead, np.zeros(3), time, 0.1)) for time in np.arange(0, 48, 0.1)]
    moordyn.Close(system)
    waves = {"type": "airy", "height": height, "period": 8.0} if height else None
    body = iswec.Body(shape=BOX, mooring_file=tmp_path / "ours.txt")
    case = iswec.Case(open_sea=iswec.OpenSea(depth=30.0, dimension=2, current=current), waves=waves, bodies=[body])
    ours = dry_run(case, 48.0 if height else 1.0, 0.1)["hull_mooring_1_tension_n"]
    calm = dry_run(case.replace(waves=None, open_sea=case.open_sea.replace(current=0.0)), 0.1, 0.1)
    effect = np.abs(alone[-80:] - calm["hull_mooring_1_tension_n"][0]).max()
    assert effect > 0.03 * alone[-1]
    assert ours[-80:] == pytest.approx(alone[-80:] if height else alone[-1], abs=0.05 * effect)
