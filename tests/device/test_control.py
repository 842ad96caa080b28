import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import iswec_fem as iswec
from benchmarks import cases
from benchmarks.dry import dry_run, in_deep_water
from iswec_fem.device.take_offs.gyroscope import spin_at

GYROSCOPE = cases.sized_gyroscope(0.1, 10.0)


def shaken(gyroscope, dt=0.005, end=6.0, controller=lambda state: None):
    """On a hull with the reference's stiffness and damping, under the torque of 0.1 m waves."""
    body = cases.hull(gyroscopes=[gyroscope], spring={"pitch": 218.0}, damper={"pitch": 12.0})
    table = dry_run(
        in_deep_water([body]),
        end,
        dt,
        lambda t: np.eye(6)[4] * 22 * math.sin(2 * math.pi * t),
        controllers={"hull": controller},
    )
    return {name.removeprefix("hull_"): column for name, column in table.items()}


@pytest.mark.parametrize("damping", [0.35, 5.0])
def test_a_limited_take_off_follows_an_independent_integrator(damping):
    gyroscope = GYROSCOPE.replace(damping=damping, max_torque=0.8)
    j, i, k, spin = gyroscope.flywheel_inertia, gyroscope.transverse_inertia, gyroscope.stiffness, 4000 * math.pi / 30

    def papers_equations(t, y):
        d, d1, e, e1 = y
        s, c = math.sin(e), math.cos(e)
        torque = -22 * math.sin(2 * math.pi * t) - 218 * d - 12 * d1 - j * spin * e1 * c - 2 * (j - i) * d1 * e1 * s * c
        e2 = (-np.clip(k * e + damping * e1, -0.8, 0.8) - (i - j) * d1**2 * s * c + j * spin * d1 * c) / i
        return d1, torque / (6.025 + j * s**2 + i * c**2), e1, e2

    exact = solve_ivp(papers_equations, (0, 2), [0] * 4, rtol=1e-9, atol=1e-11).y[:, -1]
    table = shaken(gyroscope, 0.002, 2.0)
    assert np.abs(table["torque_pto_n_m"]).max() == 0.8
    assert table["precession_deg"][-1] == pytest.approx(math.degrees(exact[2]), abs=0.3)


@pytest.mark.parametrize("dt", [0.012, 0.002])
def test_the_end_stop_holds_and_its_loss_is_not_counted_as_power(dt):
    assert shaken(GYROSCOPE, dt)["precession_deg"].max() > 35
    table = shaken(GYROSCOPE.replace(max_precession_deg=20.0), dt)
    assert 19.9 < np.abs(table["precession_deg"]).max() < 20.001
    late = {name: values[-round(3 / dt) :] for name, values in table.items()}
    lost = -np.mean(late["torque_stop_n_m"] * np.radians(late["precession_rate_deg_s"]))
    assert lost > 0.01 * late["power_pto_w"].mean()
    assert late["power_pto_w"].mean() + lost == pytest.approx(late["power_gyro_w"].mean(), rel=0.04)


def test_the_end_stops_torque_does_not_depend_on_the_step():
    runs = [shaken(GYROSCOPE.replace(max_precession_deg=10.0), dt, 1.0) for dt in (0.008, 0.002)]
    coarse, fine = (np.abs(run["torque_stop_n_m"]).max() for run in runs)
    assert coarse == pytest.approx(fine, rel=0.02)
    assert fine > 1


@pytest.mark.parametrize("damping", [1e3, 1e7])
def test_a_latched_gimbal_bears_the_gyroscopic_torque_smoothly(damping):
    table = shaken(GYROSCOPE, 0.01, 0.8, lambda state: iswec.Command(damping=damping) if state.time > 0.3 else None)
    momentum = GYROSCOPE.flywheel_inertia * 4000 * math.pi / 30
    torque = momentum * np.radians(table["pitch_rate_deg_s"]) * np.cos(np.radians(table["precession_deg"]))
    assert table["torque_pto_n_m"][36:] == pytest.approx(torque[36:], abs=2e-3 * np.abs(torque).max())


def test_limits_that_are_not_reached_change_nothing():
    limited = shaken(GYROSCOPE.replace(max_precession_deg=80.0, max_torque=50.0))
    assert limited["precession_deg"] == pytest.approx(shaken(GYROSCOPE)["precession_deg"], abs=1e-4)


def test_a_controller_sets_gains_torque_and_spin():
    wanted = shaken(GYROSCOPE.replace(damping=0.8, stiffness=0.5))
    gains = shaken(GYROSCOPE, controller=lambda state: iswec.Command(damping=0.8, stiffness=0.5))
    assert gains["precession_deg"] == pytest.approx(wanted["precession_deg"], abs=1e-4)
    assert gains["power_pto_w"][-400:].mean() == pytest.approx(wanted["power_pto_w"][-400:].mean(), rel=0.005)

    def rest_askew(state):
        return iswec.Command(spin_rpm=0.0, torque=0.2, stiffness=2.0) if state.time < 0.1 else None

    table = shaken(GYROSCOPE, controller=rest_askew)
    assert table["precession_deg"][-1] == pytest.approx(math.degrees(0.2 / 2.0), rel=1e-3)
    momentum = GYROSCOPE.flywheel_inertia * 4000 * math.pi / 30
    assert table["torque_gyro_z_n_m"].sum() * 0.005 == pytest.approx(momentum, rel=0.01)


def test_a_controller_that_returns_something_else_is_named():
    with pytest.raises(iswec.RunError, match="controller of 'hull' should return a Command"):
        shaken(GYROSCOPE, controller=lambda state: 0.3)


def test_a_schedule_spins_down_and_up_again():
    changes = [iswec.SpinChange(start=5, duration=2), iswec.SpinChange(start=20, duration=4, to_rpm=3000)]
    speeds = [spin_at(GYROSCOPE.replace(spin_change=changes), time)[0] * 30 / math.pi for time in (0, 6, 14, 22, 40)]
    assert speeds == pytest.approx([4000, 2000, 0, 1500, 3000], abs=0.01)
    with pytest.raises(iswec.CaseError, match="should start after"):
        GYROSCOPE.replace(spin_change=changes[::-1])
