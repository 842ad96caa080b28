import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import iswec_fem as iswec
from iswec_fem.device.take_offs.chamber import Turbine


@pytest.mark.parametrize("quadratic", [1e2, 1e4, 1e6, 1e8])
def test_a_quadratic_turbine_on_a_rigid_column_matches_scipy_from_open_to_choked(quadratic):
    """The column has unit area, so its velocity is the flow. A blow sets the discrete pressure ringing."""
    mass, stiffness, dt = 500.0, 1e4, 0.0125
    chamber = iswec.Chamber(name="air", point=[0.0, 0.1], quadratic=quadratic)
    turbine, level, speed, pressures = Turbine(SimpleNamespace(chamber=chamber, volume=0.2)), 0.0, 0.0, []

    def push(time, level):
        return 200 * math.sin(2 * math.pi * time) - stiffness * level

    times = dt * np.arange(2400)
    for step, time in enumerate(times):
        speed += dt * push(time, level) / mass
        unloaded, admittance = turbine.response(dt, dt, dt)
        pressure = (speed - unloaded) / (admittance + dt / mass)
        speed -= dt * pressure / mass
        level += dt * speed
        turbine.accept(pressure)
        if step == 100:
            turbine.restore(turbine.saved() | {"pressures": [pressure + 200, pressure - 200]})
        pressures.append(pressure)

    def rates(time, state):
        return [state[1], (push(time, state[0]) - quadratic * state[1] * abs(state[1])) / mass]

    flow = solve_ivp(rates, (0, 30), [0, 0], "LSODA", times, rtol=1e-8, atol=1e-11).y[1, -160:]
    exact = quadratic * flow * np.abs(flow)
    assert np.std(pressures[-160:] - exact) < 0.03 * np.std(exact)
