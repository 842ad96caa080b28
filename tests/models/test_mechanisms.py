"""Joints, chambers, paddles and a moving tank, in the flow."""

import math

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import mechanisms, signals
from benchmarks.mechanisms import demo_case
from iswec_fem.case.variation import changed
from iswec_fem.models import checked_model
from iswec_fem.results.harmonics import fitted

COARSE = {"mesh.cell_size": 0.03, "mesh.body_cell_size": 0.015}


@pytest.mark.parametrize("name", ["flap of 2 % of its displacement", "buoy", "column"])
def test_converters_match_linear_theory(name):
    demo, changes, amplitude, power = mechanisms.REFERENCES[name]
    case = changed(demo_case(demo), changes | COARSE | {"time.steady": 0.03})
    assert mechanisms.take_off(iswec.Simulation(case).run(quiet=True)) == pytest.approx((amplitude, power), rel=0.03)


def test_friction_holds_a_light_flap_until_the_waves_overcome_it():
    light = {"body.mass": 1.0, "body.inertia": 0.03, "joint.damping": 0.0, "joint.friction": 6.0, "time.end": 2.6}
    table = iswec.Simulation(changed(demo_case("flap"), light | COARSE)).run(quiet=True).timeseries
    rate, friction = table["hinge_rate_deg_s"], table["hinge_torque_friction_n_m"]
    held = np.abs(friction) < 6.0
    assert 0.1 < held.mean() < 0.8
    assert np.abs(np.diff(table["hinge_angle_deg"])[held[:-1]]).max() < 1e-6
    assert np.all(friction[~held] * rate[~held] < 0)
    # Added mass that was not implicit as the joint lets go would make it chatter.
    assert np.count_nonzero(np.diff(held)) <= 10


def test_a_chambers_air_is_a_spring_beside_a_quadratic_turbine():
    air = {"chamber.linear": 0.0, "chamber.quadratic": 5e5, "chamber.compressible": True, "chamber.volume": 6.0}
    gauges = np.linspace(-0.135, 0.135, 10)
    case = changed(demo_case("water_column"), air | COARSE | {"time.end": 2.6, "output.gauges": gauges.tolist()})
    result = iswec.Simulation(case).run(quiet=True)
    time, pressure, flow = (result.timeseries[key] for key in ("time_s", "column_pressure_pa", "column_flow_m3_s"))
    assert 5e5 * flow * np.abs(flow) == pytest.approx(pressure)
    swept, squeezed = 0.3 * signals.gauges(result).mean(axis=1), 6.0 * pressure / (1.4 * 101325)
    vented = np.cumsum(np.gradient(time) * flow) - np.gradient(time) * flow / 2
    assert np.ptp(swept - vented - squeezed) < 0.03 * np.ptp(swept)
    assert np.ptp(squeezed) > 0.4 * np.ptp(swept)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"chamber.point": [0.5, 0.1]}, "the air of 'column' is not trapped"),
        (
            {"body.shape.points": [[-0.2, -0.2], [-0.1, -0.2], [-0.1, 0.2], [0.2, 0.2], [0.2, 0.3], [-0.2, 0.3]]},
            "not trapped",
        ),
        ({"chamber.point": [0.0, 0.2]}, "should be in the air of 'column'"),
        ({"chamber": [{"name": name, "point": [0.0, 0.1]} for name in "ab"]}, "'b' is in the same air as 'a'"),
    ],
)
def test_a_chamber_must_trap_air_of_its_own(changes, message):
    with pytest.raises(iswec.CaseError, match=message):
        checked_model(changed(demo_case("water_column"), changes))


@pytest.mark.parametrize("kind", ["piston", "flap"])
def test_a_paddle_that_follows_a_file_makes_the_waves_of_wavemaker_theory(tmp_path, kind):
    kh, time = 2 * math.pi * 0.5 / iswec.wavelength(1.0, 0.5), np.arange(0, 7.001, 0.02)
    stroke = 0.005 * np.sin(2 * math.pi * time) * np.minimum(time / 2, 1)
    gain = 4 * math.sinh(kh) ** 2 / (math.sinh(2 * kh) + 2 * kh)
    gain *= 1 if kind == "piston" else 1 - math.tanh(kh / 2) / kh
    columns = np.column_stack([time, 1000 * stroke, np.degrees(stroke / 0.5)])
    np.savetxt(tmp_path / "paddle.csv", columns, "%.5f", ",", header="t [s],piston [mm],flap [deg]", comments="")
    case = iswec.Case(
        tank=iswec.Tank(length=4.0, depth=0.5),
        waves=iswec.Paddle(type=kind, motion=iswec.Motion(path=tmp_path / "paddle.csv")),
        mesh=iswec.Mesh(cell_size=0.025),
        output=iswec.Output(gauges=[0.9]),
    )
    table = iswec.Simulation(case).run(quiet=True).timeseries
    found = signals.harmonics(table["time_s"], table["gauge_1_m"], 1.0, 5.0, 7.0)[0]
    assert found == pytest.approx(0.005 * gain * np.exp(1j * kh * 0.9 / 0.5), rel=0.03)


@pytest.mark.parametrize("width", [None, 0.12])
def test_a_tank_that_is_shaken_and_rolled_follows_the_modal_theory(width):
    """Faltinsen and Timokha (2009), section 5.4, with the pivot at still water."""
    length, depth, omega, gauge = 0.6, 0.3, 2 * math.pi / 1.6, 0.05
    motion = {"surge": {"amplitude": 0.004, "period": 1.6}, "pitch_deg": {"amplitude": 0.5, "period": 1.6}}
    tank = iswec.Tank(length=length, depth=depth, height=0.45, width=width)
    pivot = [0.3, *[0.06] * bool(width), 0.0]
    case = iswec.Case(
        tank=tank.replace(pivot=pivot, motion={key: each | {"ramp": 3.2} for key, each in motion.items()}),
        mesh=iswec.Mesh(cell_size=0.03 if width else 0.015),
        time=iswec.Time(end=4.8),
        output=iswec.Output(gauges=[gauge]),
    )
    k = np.arange(1, 200, 2) * math.pi / length
    natural, tilt = 9.81 * k * np.tanh(k * depth), math.radians(0.5)
    forcing = omega**2 * (0.004 - 2 / k * np.tanh(k * depth / 2) * tilt) + 9.81 * tilt
    expected = np.sum(-4 * np.tanh(k * depth) / (k * length) * forcing / (natural - omega**2) * np.cos(k * gauge))
    table = iswec.Simulation(case).run(quiet=True).timeseries
    # The start leaves the first mode ringing.
    found = fitted(table["time_s"], table["gauge_1_m"], np.array([omega, math.sqrt(natural[0])]), 3.2, 4.8)[0]
    assert found == pytest.approx(1j * expected, rel=0.03)


def everything():
    """A floating chamber on a guide, with a flap hinged to it, on dynamic lines."""
    column = demo_case("water_column")
    line = {"length": 0.75, "weight": 3.0, "diameter": 0.01, "segments": 4}
    lines = [line | {"anchor": [-1.3, -0.65], "fairlead": "clump"}, line | {"anchor": "clump", "fairlead": [-0.25, 0]}]
    caisson = column.bodies[0].replace(
        free=["surge", "heave"], moorings=lines, junctions=[{"name": "clump", "mass": 0.1}], dynamic_mooring=True
    )
    shape = iswec.Circle(radius=0.1, draft=0.1)
    arm = {"type": "hinge", "point": [-0.25, 0], "damping": 1.0, "friction": 0.2, "end_stops_deg": [-1.0, 1.0]}
    return column.replace(
        bodies=[caisson, iswec.Body(name="Float", position=-0.45, shape=shape, free=["surge", "heave", "pitch"])],
        joints=[iswec.Joint(name="arm", bodies=["caisson", "Float"], **arm)],
        chambers=[column.chambers[0].replace(quadratic=1e5, compressible=True)],
        mesh=iswec.Mesh(cell_size=0.03, body_cell_size=0.03),
        time=iswec.Time(end=1.3, max_step=0.0125),
        output=iswec.Output(pressure_probes=[[0.0, -0.2]], fields=False),
    )


def test_a_mechanism_resumes_on_other_ranks_and_can_be_swept(python, command, tmp_path):
    iswec.save_case(everything(), tmp_path / "case.toml")
    rows = iswec.sweep(
        iswec.load_case(tmp_path / "case.toml"), {"time.end": [0.65, 1.3]}, tmp_path / "sweep", quiet=True
    )
    assert [row["error"] for row in rows] == ["", ""]
    assert rows[1]["power_gross_w"] == pytest.approx(rows[1]["arm_mean_power_w"] + rows[1]["column_mean_power_w"])
    half, whole = (tmp_path / "sweep" / row["folder"] for row in rows)
    done = python(command, "resume", half, "--end", 1.3, ranks=2)
    assert done.returncode == 0, done.stderr
    resumed, unbroken = (iswec.load_result(folder).timeseries for folder in (half, whole))
    assert np.abs(unbroken["arm_torque_stop_n_m"]).max() > 0
    for name in ("arm_angle_deg", "column_pressure_pa", "caisson_mooring_2_tension_n", "pressure_1_pa"):
        assert resumed[name] == pytest.approx(unbroken[name], abs=0.005 * np.ptp(unbroken[name])), name
    assert unbroken["pressure_1_pa"].mean() == pytest.approx(1025 * 9.81 * 0.2, rel=0.02)


def test_slight_friction_hardly_changes_a_very_light_flap_with_stops_or_without():
    case = changed(mechanisms.random_case(13), {"time.end": 0.7})
    (hinge,) = case.joints
    assert hinge.friction and hinge.end_stops_deg
    *angles, frictionless = (
        iswec.Simulation(case.replace(joints=[joint])).run(quiet=True).timeseries["hinge_angle_deg"][-1]
        for joint in (hinge, hinge.replace(end_stops_deg=None), hinge.replace(friction=0.0))
    )
    assert angles == pytest.approx([frictionless] * 2, rel=0.01)
