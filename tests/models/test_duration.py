"""The predictions of a run's steps and wall time."""

import pytest

import iswec_fem as iswec
from iswec_fem.models import checked_model, machine_speed
from iswec_fem.models.navier_stokes import duration
from iswec_fem.problem.briefing import roughly

SEA = {"open_sea": {"depth": 0.65, "dimension": 2}, "mesh": {"cell_size": 0.03, "body_cell_size": 0.015}}
CIRCLE = iswec.Circle(radius=0.12, draft=0.3)
HURRIED = {
    "waves": iswec.Case(
        **SEA,
        waves=iswec.RegularWaves(height=0.1, period=1.0),
        bodies=[iswec.Body(shape=CIRCLE.replace(draft=0.12))],
        time={"end": 1.0, "courant": 0.1},
    ),
    "a prescribed motion": iswec.Case(
        **SEA,
        bodies=[iswec.Body(shape=CIRCLE, motion={"surge": {"speed": 0.5, "ramp": 0.1}})],
        time={"end": 0.5, "courant": 0.15},
    ),
    "a falling column": iswec.Case(
        tank={"length": 0.3, "depth": 0.12},
        initial_water=iswec.WaterColumn(length=0.06, height=0.12),
        mesh={"cell_size": 0.005},
        time={"end": 0.4},
    ),
}


@pytest.mark.parametrize("cause", HURRIED)
def test_the_courant_numbers_step_is_foreseen(cause):
    resolution = checked_model(HURRIED[cause]).resolution
    summary = iswec.Simulation(HURRIED[cause]).run(quiet=True).summary
    step = summary["time_s"] / summary["steps"]
    assert step < resolution.max_step / 3
    assert 1 / 1.6 < duration.likely_step(resolution) / step < 1.6


def test_the_time_follows_the_machine_the_end_and_the_ranks(monkeypatch):
    def seconds(trial, end=100.0, ranks=1):
        monkeypatch.setattr(duration, "slowness", duration.slowness.__wrapped__)
        monkeypatch.setattr(machine_speed, "_trial", lambda: trial)
        found = checked_model(HURRIED["waves"].replace(time={"end": end})).seconds(ranks)
        monkeypatch.undo()
        return found

    usual = seconds(0.004)
    assert seconds(0.012) == pytest.approx(3 * usual)
    assert seconds(0.004, end=200.0) == pytest.approx(2 * usual, rel=0.05)
    assert usual / 2 < seconds(0.004, ranks=2) < usual


def test_the_closure_is_predicted_to_take_longer():
    plain = HURRIED["waves"].replace(time={"end": 100.0})
    closed = plain.replace(numerics={"turbulence": "k-omega"})
    assert checked_model(closed).seconds(1) > 1.5 * checked_model(plain).seconds(1)


def test_times_are_said_roughly():
    assert [*map(roughly, (7.26, 104, 500, 20_000, 1e9))] == [
        "7.3 s",
        "100 s",
        "8.3 minutes",
        "5.6 hours",
        "12,000 days",
    ]
