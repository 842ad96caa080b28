import numpy as np
import pytest
import sympy
from sympy.physics import mechanics

import iswec_fem as iswec
from iswec_fem.device.bodies.rotation import rotation_matrix
from iswec_fem.device.take_offs.gyroscope import gyroscope_load, spin_at

J, I = 0.7, 0.4  # noqa: E741  (the paper's symbols)
GYROSCOPE = iswec.Gyroscope(spin_rpm=1.0, flywheel_inertia=J, transverse_inertia=I, damping=0.0)


def test_the_papers_five_torque_expressions():
    d, d1, d2, e, e1, e2, p1, p2 = np.random.default_rng(2).uniform(-1, 1, 8)
    s, c = np.sin(e), np.cos(e)
    x1 = I * d2 * c + (J - 2 * I) * d1 * e1 * s + J * p1 * e1
    y1 = I * e2 + (I - J) * d1**2 * s * c - J * p1 * d1 * c
    z1 = J * d2 * s + J * d1 * e1 * c + J * p2
    pitch = (J * s**2 + I * c**2) * d2 + J * p1 * e1 * c + 2 * (J - I) * d1 * e1 * s * c + J * p2 * s
    upright = (J - I) * d2 * s * c + d1 * e1 * (J * (c**2 - s**2) + 2 * I * s**2) - J * p1 * e1 * s + J * p2 * c
    yaw = upright * np.cos(d) + y1 * np.sin(d)
    # The paper's x is our -y, and its y is our x.
    ours = gyroscope_load(GYROSCOPE, ((0, -d1, 0), (0, -d2, 0)), (e, e1, e2), (p1, p2), (0, 0, 0))[0]
    assert ours.gimbal == pytest.approx((y1, -x1, z1))
    assert (rotation_matrix(np.array([0, -d, 0])) @ ours.hull)[1:] == pytest.approx([-pitch, yaw])
    assert ours.power == pytest.approx(J * p1 * d1 * e1 * c)


def test_torque_in_any_hull_motion_matches_a_symbolic_derivation():
    t = mechanics.dynamicsymbols._t
    roll, pitch, yaw, precession, spin = (
        a + b * t + c * t**2 for a, b, c in np.random.default_rng(3).uniform(-1, 1, (5, 3))
    )
    tank = mechanics.ReferenceFrame("N")
    yawed = tank.orientnew("A", "Axis", (yaw, tank.z))
    pitched = yawed.orientnew("B", "Axis", (pitch, yawed.y))
    hull = pitched.orientnew("H", "Axis", (roll, pitched.x))
    gimbal = hull.orientnew("G", "Axis", (precession, hull.x))
    wheel = gimbal.orientnew("W", "Axis", (spin, gimbal.z))
    momentum = mechanics.inertia(gimbal, I, I, J).dot(wheel.ang_vel_in(tank))

    def now(vector):
        return [float(part.subs(t, 0)) for part in vector.to_matrix(hull)]

    def derivatives(angle):
        return [float(sympy.diff(angle, t, order).subs(t, 0)) for order in range(3)]

    rate, acceleration = now(hull.ang_vel_in(tank)), now(hull.ang_acc_in(tank))
    ours = gyroscope_load(GYROSCOPE, (rate, acceleration), derivatives(precession), derivatives(spin)[1:], (0, 0, 0))[0]
    assert ours.hull == pytest.approx(now(momentum.dt(tank)))


def test_the_papers_spin_down_peaks_at_263_rad_s2():
    gyroscope = GYROSCOPE.replace(spin_rpm=4000, spin_change=iswec.SpinChange(start=15, duration=5))
    assert spin_at(gyroscope, 17.5) == pytest.approx((209.44, -263.19), abs=0.01)
    assert spin_at(gyroscope, 30.0)[0] == pytest.approx(0, abs=1e-6)
