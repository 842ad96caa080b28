import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import iswec_fem as iswec
from benchmarks import cases
from benchmarks.signals import order_of
from iswec_fem.device.bodies.dynamics import Dynamics
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.mechanism import Mechanism

BRICK = iswec.Body(position=1.0, shape=iswec.Box(length=0.5, width=0.3, height=0.2, draft=0.1), mass=10.0)


def march(body, load, end, steps, width=None, extra=None):
    dynamics, dt = Dynamics(Hull.of(body, width, 1025.0, 1.2), 0.0, extra), end / steps
    mechanism = Mechanism([dynamics])
    for step in range(steps + 1):
        if step:
            mechanism.advance(dt)
        mechanism.response(dt)
        mechanism.accept(np.array([load(dynamics.time)]))
    return dynamics


def test_newmark_converges_at_second_order_to_an_independent_integrator():
    gyroscope = cases.sized_gyroscope(0.1).replace(spin_change=iswec.SpinChange(start=1.0, duration=2.0))
    j, i, c, k = gyroscope.flywheel_inertia, gyroscope.transverse_inertia, gyroscope.damping, gyroscope.stiffness

    def papers_equations(t, y):
        d, d1, e, e1 = y
        s, co, f = math.sin(e), math.cos(e), math.tanh(math.pi * (t - 2))
        spin, spin_up = 4000 * math.pi / 30 * (1 - f) / 2, -4000 * math.pi**2 / 60 * (1 - f**2)
        torque = 25 * math.sin(2 * math.pi * t) - 218 * d - 12 * d1
        gyroscopic = j * spin * e1 * co + 2 * (j - i) * d1 * e1 * s * co + j * spin_up * s
        e2 = (-k * e - c * e1 - (i - j) * d1**2 * s * co + j * spin * d1 * co) / i
        return d1, (torque - gyroscopic) / (6.025 + j * s**2 + i * co**2), e1, e2

    exact = solve_ivp(papers_equations, (0, 2.3), [0] * 4, method="DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    body = cases.hull(gyroscopes=[gyroscope], spring={"pitch": 218.0}, damper={"pitch": 12.0})
    errors = []
    for steps in (200, 400, 800):
        found = march(body, lambda t: np.array([0, 0, 0, 0, -25 * math.sin(2 * math.pi * t), 0]), 2.3, steps)
        errors.append(np.hypot(10 * (found.position[4] + exact[0]), found.position[6] - exact[2]))
    assert order_of([4, 2, 1], errors) == pytest.approx(2, abs=0.1)
    assert errors[-1] < 1e-3


@pytest.mark.parametrize("free", [["roll", "pitch", "yaw"], ["pitch", "yaw"]])
def test_a_tumbling_body_keeps_its_energy_and_the_momentum_it_is_free_to_keep(free):
    def kick(t):
        return np.array([0, 0, 0, 0.2, 3.0, 0.6]) * (t < 0.5) * math.sin(2 * math.pi * t) ** 2

    found = []
    for end in (0.5, 4.0):
        body = march(BRICK.replace(free=free), kick, end, round(500 * end), width=2.0)
        spin = body.state.velocity[3:]
        momentum = body.rotation @ body.hull.inertia @ body.rotation.T @ spin
        found.append([spin @ momentum, *momentum[0 if "roll" in free else 2 :]])
    assert found[1] == pytest.approx(found[0], rel=2e-4)
    assert np.abs(body.position[3:6]).max() > math.pi


def test_a_gyroscope_yaws_a_free_hull_and_a_counter_rotating_pair_does_not():
    one = cases.sized_gyroscope(0.1, share=0.1)
    pitching = {"pitch_deg": iswec.Motion(amplitude=2.0, period=1.0)}
    yaws = [
        march(
            BRICK.replace(free=["yaw"], motion=pitching, gyroscopes=wheels), lambda t: np.zeros(6), 2.2, 300, 2.0
        ).position[5]
        for wheels in ([one], [one, one.replace(spin_rpm=-4000)])
    ]
    assert abs(yaws[0]) > 0.01
    assert abs(yaws[1]) < 1e-9


def test_prescribed_motion_is_followed_and_a_users_load_acts_like_a_spring():
    body = cases.hull(
        free=["surge"], motion={"heave": iswec.Motion(amplitude=0.1, period=2.0, speed=0.3)}, initial={"surge": 0.2}
    )
    found = march(
        body, lambda t: np.zeros(6), 2.5, 500, extra=lambda state: [-90 * state.displacement[0], 0, 0, 0, 0, 0]
    )
    assert found.position[2] == pytest.approx(0.1 + 0.3 * 1.5)
    assert found.position[0] == pytest.approx(0.2 * math.cos(2.5), rel=1e-5)
