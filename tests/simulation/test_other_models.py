"""Any model of the water runs a device, its records and its studies through one small interface."""

import math

import pytest
from scipy.integrate import solve_ivp

import iswec_fem as iswec
from iswec_fem.models.clock import Clock
from iswec_fem.models.interface import Model, Water

MASS, STIFFNESS, DAMPING, FORCE = 100.0, 5000.0, 300.0, 40.0


class Spring(Water):
    """It bears the body's weight, and pushes it up and down once a second through a spring and a damper."""

    def step(self, dt=None):
        self.clock.advance(dt := self.clock.next_step if dt is None else dt)
        self.device.move(dt)
        motion, (body,) = self.device.response(self.clock.next_step), self.device.bodies
        speed = (body.state.velocity[2] + motion.twists[0, 2]) / 2
        push = FORCE * math.sin(2 * math.pi * self.clock.time) - STIFFNESS * body.position[2] - DAMPING * speed
        self.device.accept((MASS * 9.81 + push) * (motion.loads * 0 + [0, 0, 1, 0, 0, 0]))


class SpringModel(Model):
    def start(self, device, job, snapshot):
        water = Spring(device, Clock(self.problem.end, 1 / 200))
        water.restore(snapshot.values) if snapshot else water.step(0.0)
        return water


def buoy(end=8.0):
    body = iswec.Body(
        name="buoy", shape=iswec.Circle(radius=0.3, draft=0.2), mass=MASS, free=["heave"], damper={"heave": 200.0}
    )
    return iswec.Case(open_sea={"depth": 5.0, "dimension": 2}, bodies=[body], time={"end": end, "average_from": 4.0})


def test_a_device_moves_on_it_as_its_equation_says_and_resumes(tmp_path):
    def rates(t, y):
        return y[1], (FORCE * math.sin(2 * math.pi * t) - STIFFNESS * y[0] - (DAMPING + 200) * y[1]) / MASS

    iswec.Simulation(buoy(5.0), model=SpringModel).run(tmp_path, quiet=True)
    records = iswec.Simulation.resume(tmp_path, end=8.0, model=SpringModel).run().timeseries
    exact = solve_ivp(rates, (0, 8), [0, 0], t_eval=records["time_s"], rtol=1e-9, atol=1e-12).y[0]
    assert records["buoy_heave_m"] == pytest.approx(exact, abs=0.005 * exact.max())
    assert "buoy: translation" in (tmp_path / "report.html").read_text()


def test_a_sweep_on_it_gives_the_forced_oscillators_power(tmp_path):
    dampers, w = [100.0, 350.0, 900.0], 2 * math.pi
    rows = iswec.sweep(buoy(), {"body.damper.heave": dampers}, tmp_path, model=SpringModel, jobs=1, quiet=True)
    powers = [c * FORCE**2 / 2 / ((DAMPING + c) ** 2 + (MASS * w - STIFFNESS / w) ** 2) for c in dampers]
    assert [row["power_gross_w"] for row in rows] == pytest.approx(powers, rel=0.005)


def test_a_study_says_first_how_long_its_model_expects_the_runs_to_take(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(SpringModel, "seconds", lambda self, ranks: 600 * self.problem.end)
    iswec.sweep(buoy(), {"time.end": [5.0, 6.0, 7.0]}, tmp_path, model=SpringModel, jobs=2)
    # The third starts when the first ends.
    assert capsys.readouterr().out.splitlines()[1] == "Predicted time: about 2 hours, running 2 at a time."
    iswec.sweep(buoy(), {"time.end": [4.5, 5.0, 6.0]}, tmp_path, model=SpringModel, jobs=2)
    assert capsys.readouterr().out.splitlines()[1] == "Predicted time: about 45 minutes, running 1 at a time."


def test_what_a_model_lacks_is_refused():
    with pytest.raises(iswec.RunError, match="no surface for a gauge"):
        iswec.Simulation(buoy().replace(output={"gauges": [1.0]}), model=SpringModel).record()
    with pytest.raises(iswec.CaseError, match="model: there is no 'flwo'"):
        iswec.Simulation(buoy(), model="flwo")
