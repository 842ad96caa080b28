import json
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import iswec_fem as iswec
from benchmarks.dry import dry_run, in_deep_water
from benchmarks.signals import extrema, order_of
from iswec_fem.device.bodies.dynamics import Dynamics
from iswec_fem.device.braking import braking_time, step_before_stops
from iswec_fem.device.mechanism import Mechanism
from iswec_fem.models import checked_model

PLANE = ["surge", "heave", "pitch"]
ALL = ["surge", "sway", "heave", "roll", "pitch", "yaw"]


def bob(name, depth, x=0.0, free=PLANE, **keys):
    """Of 2 kg and 0.05 kg m2, with its centre so far down."""
    shape = (iswec.Sphere if len(free) == 6 else iswec.Circle)(radius=0.1, draft=depth + 0.1)
    return iswec.Body(name=name, position=x, shape=shape, mass=2.0, inertia=0.05, free=free, **keys)


def hinge(name, bodies, point, **keys):
    return iswec.Joint(name=name, type="hinge", bodies=bodies, point=point, **keys)


def on_a_slider(start=0.0, **keys):
    slider = iswec.Joint(name="rail", type="slider", bodies=["ground", "a"], axis=[3.0, 0.0], **keys)
    return in_deep_water([bob("a", 1.0, initial={"surge": start})], joints=[slider])


def test_a_double_pendulum_converges_at_second_order_to_lagranges_equations():
    def lagrange(t, y):
        a, b, p, q = y
        c, s = math.cos(a - b), math.sin(a - b)
        torques = [-2 * s * q**2 - 4 * 9.81 * math.sin(a) + 0.3 * (q - p), 2 * s * p**2 - 2 * 9.81 * math.sin(b)]
        torques = np.add(torques, [2 * (b - a), -2 * (b - a) - 0.3 * (q - p)])
        return p, q, *np.linalg.solve([[4.05, 2 * c], [2 * c, 2.05]], torques)

    a, b = solve_ivp(lagrange, (0, 1.5), [1.0, 0.5, 0, 0], rtol=1e-11, atol=1e-13).y[:2, -1]
    bodies = [bob("a", 2.0, initial={"pitch_deg": math.degrees(1)}), bob("b", 3.0, initial={"pitch_deg": 90 / math.pi})]
    joints = [hinge("top", ["ground", "a"], [0, -1]), hinge("knee", ["a", "b"], [0, -2], damping=0.3, stiffness=2.0)]
    runs = [dry_run(in_deep_water(bodies, joints=joints), 1.5, dt, buoyant=False) for dt in (0.02, 0.01, 0.005)]
    errors = [np.hypot(*np.radians([run["top_angle_deg"][-1], run["knee_angle_deg"][-1]]) - [a, b - a]) for run in runs]
    assert order_of([4, 2, 1], errors) == pytest.approx(2, abs=0.15)
    assert errors[-1] < 1e-3
    assert max(run[f"{name}_gap_m"].max() for run in runs for name in ("top", "knee")) < 1e-9


def test_a_door_on_two_tilted_hinges_keeps_its_energy_and_they_bear_its_weight():
    axis = np.array([1.0, 2.0, 2.0]) / 3
    points = [(np.array([0.5, 0.0, -2.0]) + along * axis).tolist() for along in (-0.4, 0.4)]
    joints = [hinge(name, ["ground", "a"], point, axis=axis.tolist()) for name, point in zip("pq", points, strict=True)]
    table = dry_run(in_deep_water([bob("a", 2.0, free=ALL)], 3, joints=joints), 2.0, 0.004, buoyant=False)
    inertia = 0.05 + 2 * np.sum(np.cross(axis, [0.5, 0, 0]) ** 2)
    kinetic = inertia * np.radians(table["p_rate_deg_s"]) ** 2 / 2
    assert kinetic == pytest.approx(-2 * 9.81 * table["a_heave_m"], abs=1e-3 * kinetic.max())
    assert np.ptp(table["p_angle_deg"]) > 120
    lift = 2 * (9.81 + np.gradient(table["a_heave_rate_m_s"], 0.004))
    assert (table["p_force_z_n"] + table["q_force_z_n"])[1:-1] == pytest.approx(lift[1:-1], rel=2e-3)


def test_a_crank_that_is_turned_round_and_round_drives_a_piston():
    crank = bob("crank", 1.0, free=[], motion={"pitch_deg": {"speed": 400.0, "ramp": 0.2}})
    joints = [
        hinge("pin", ["crank", "rod"], [0.2, -1.0]),
        hinge("wrist", ["rod", "piston"], [1.2, -1.0]),
        iswec.Joint(name="bore", type="slider", bodies=["ground", "piston"], axis=[1.0, 0.0]),
    ]
    table = dry_run(in_deep_water([crank, bob("rod", 1.0, 0.7), bob("piston", 1.0, 1.2)], joints=joints), 1.5, 0.01)
    angle = np.radians(table["crank_pitch_deg"])
    assert table["bore_stroke_m"] == pytest.approx(
        0.2 * np.cos(angle) + np.sqrt(1 - 0.04 * np.sin(angle) ** 2) - 1.2, abs=1e-8
    )
    assert table["pin_angle_deg"][-1] < -500


def test_dry_friction_takes_equal_bites_of_the_swing_and_then_holds():
    table = dry_run(on_a_slider(0.1, stiffness=200.0, friction=2.2), 2.0, 0.002)
    stroke = table["rail_stroke_m"]
    assert extrema(table["time_s"], stroke, 0.005)[1][:3] == pytest.approx([-0.078, 0.056, -0.034], abs=1e-4)
    assert stroke[-100:] == pytest.approx(0.01, abs=1e-4)
    assert np.ptp(stroke[-100:]) < 1e-9
    assert np.trapezoid(table["rail_power_friction_w"], table["time_s"]) == pytest.approx(0.99, rel=0.005)


@pytest.mark.parametrize("dt", [0.02, 0.002])
def test_end_stops_are_not_passed_and_bear_the_load(dt):
    case = on_a_slider(end_stops=[-0.1, 0.05], friction=1.0)
    table = dry_run(case, 3.0, dt, lambda t: np.eye(6)[0] * (5.0 if t < 1.5 else -5.0))
    assert [table["rail_stroke_m"].min(), table["rail_stroke_m"].max()] == pytest.approx([-0.1, 0.05], abs=1e-8)
    assert table["rail_force_stop_n"][-1] + table["rail_force_friction_n"][-1] == pytest.approx(5.0, rel=1e-4)


@pytest.mark.parametrize("push", [2.0, 20.0])
def test_an_end_stops_force_converges_to_that_of_a_critically_damped_approach(push):
    time, speed = 0.15 * math.sqrt(0.1 / 9.81), math.sqrt(push * 0.05)
    # It meets the line on which braking starts, and then x = (a + b t) exp(-t / time) from the stop.
    speed = math.sqrt(speed**2 + (push * time) ** 2 / 2) - push * time
    slope = speed / time**2 + push / 2 / time
    peak = push + 2 * slope * time * math.exp(-1 - push / 2 / slope / time)
    for share, error in ((1 / 2, 0.05), (1 / 8, 0.004)):
        table = dry_run(
            on_a_slider(end_stops=[-0.1, 0.05]), 0.15 * (20 / push) ** 0.5, share * time, lambda t: np.eye(6)[0] * push
        )
        assert -table["rail_force_stop_n"].min() == pytest.approx(peak, rel=error)


def test_the_step_shortens_only_before_an_end_stop():
    time = braking_time(4.0)
    assert step_before_stops(0.2, 0.5, -0.25, 0.25, time) == time / 2
    assert step_before_stops(0.2, -0.5, -0.25, 0.25, time) > 3 * time
    assert step_before_stops(0.25, 1e-9, -0.25, 0.25, time) == math.inf


@pytest.mark.parametrize("damping", [1e3, 1e5, 1e12])
@pytest.mark.parametrize("dt", [0.02, 0.005])
def test_a_latch_bears_the_load_smoothly_and_absorbs_the_motions_energy(damping, dt):
    controllers = {"rail": lambda state: iswec.Command(damping=damping * (state.time > 0.2))}
    table = dry_run(on_a_slider(), 0.5, dt, lambda t: np.eye(6)[0] * 5 * math.cos(t), controllers=controllers)
    held = table["time_s"] > 0.29
    assert table["rail_force_pto_n"][held] == pytest.approx(-5 * np.cos(table["time_s"][held]), rel=2e-3)
    work = 5 * np.cos(table["time_s"]) @ table["rail_rate_m_s"]
    assert table["rail_power_w"].sum() == pytest.approx(work, rel=0.01)


@pytest.mark.parametrize("command", [{"force": 1e12}, {"force": 1.0, "stiffness": -1e4}])
def test_no_absurd_force_leaves_a_joint(command):
    with pytest.raises(iswec.RunError, match=r"the joint 'rail' has .* run away"):
        dry_run(on_a_slider(), 1.0, 0.01, controllers={"rail": lambda state: iswec.Command(**command)})


def test_a_mechanism_restores_what_it_saved():
    problem = checked_model(on_a_slider(0.1, stiffness=200.0, damping=1e3, end_stops=[0.09, 0.2])).problem
    first, second = (Mechanism([Dynamics(problem.hulls[0], 9.81)], problem.links) for _ in range(2))

    def go_on(mechanism):
        for _ in range(5):
            mechanism.advance(0.01)
            mechanism.response(0.01)
            while mechanism.accept(np.zeros((1, 6))):
                pass
        return json.loads(json.dumps(mechanism.saved()))

    second.restore(go_on(first))
    assert go_on(second) == go_on(first)


def test_a_spring_far_too_stiff_for_the_step_is_stable():
    stroke = dry_run(on_a_slider(1e-3, stiffness=1e9), 1.0, 0.01)["rail_stroke_m"]
    assert np.abs(stroke).max() < 1.001e-3


def test_a_controller_sets_a_joints_force_and_gains():
    def push(state):
        return iswec.Command(force=3.0, stiffness=60.0, damping=20.0) if state.displacement == 0 else None

    assert dry_run(on_a_slider(), 4.0, 0.01, controllers={"rail": push})["rail_stroke_m"][-1] == pytest.approx(
        0.05, rel=1e-4
    )
    with pytest.raises(iswec.RunError, match="has set torque, which 'rail' does not take"):
        dry_run(on_a_slider(), 0.1, 0.01, controllers={"rail": lambda state: iswec.Command(torque=1.0)})


def test_typed_offsets_that_are_rounded_still_close_the_joint():
    body = bob("a", 2.0, initial={"pitch_deg": 30.0, "surge": -0.5, "heave": 0.134})
    start = (
        checked_model(in_deep_water([body], joints=[hinge("top", ["ground", "a"], [0, -1])]))
        .problem.case.bodies[0]
        .initial
    )
    assert math.hypot(start["surge"], 1 - start["heave"]) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    ("body", "joints", "message"),
    [
        ({"free": ["pitch"]}, [{}], "'top' cannot move"),
        ({"free": ["surge", "pitch"]}, [{}], "'top' cannot move"),
        ({}, [{}, {"name": "other", "point": [1, -1]}], "'top' cannot move"),
        ({"initial": {"pitch_deg": 30, "surge": 0.5}}, [{}], "'top' cannot be closed"),
        ({"initial": {"pitch_deg": 30}}, [{"end_stops_deg": [-9, 9]}], "'top' starts beyond its end stops"),
        ({"free": ["surge", "pitch"], "motion": {"heave": {"amplitude": -0.1, "period": 1}}}, [{}], "cannot follow"),
        ({}, [{"bodies": ["ground", "A"]}], "no body 'A' for 'top'; did you mean 'a'"),
        ({}, [{"bodies": ["a", "a"]}], "joins 'a' to itself"),
        ({}, [{"name": "a"}], "'a' is taken"),
        ({}, [{"point": [0, 0, -1]}], r"point: should be \[x, z\]"),
        ({}, [{"type": "slider"}], "axis: is required for a slider"),
        ({}, [{"end_stops": [-1, 1]}], "give end_stops_deg"),
    ],
)
def test_an_impossible_mechanism_is_refused_by_name(body, joints, message):
    usual = {"name": "top", "type": "hinge", "bodies": ["ground", "a"], "point": [0, -1]}
    with pytest.raises(iswec.CaseError, match=rf"^joints?\[\d\].*{message}"):
        checked_model(in_deep_water([bob("a", 2.0, **body)], joints=[usual | joint for joint in joints]))
