import json
import math

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import cases
from benchmarks.dry import dry_run, in_deep_water
from iswec_fem.models import checked_model
from iswec_fem.studies.gyroscope_tuning.identification import IdentifiedHull

# The linear potential-flow reference at 1 s, for waves 0.05 m high.
STIFFNESS, ADDED_INERTIA, DAMPING, TORQUE = 217.9, 2.283, 11.945, 442.2 * 0.025


def without_flow(gyroscopes):
    """The solver's own hull and gyroscope on the reference's coefficients, and the same hull held."""
    body = cases.hull(
        gyroscopes=gyroscopes, inertia=6.025 + ADDED_INERTIA, spring={"pitch": STIFFNESS}, damper={"pitch": DAMPING}
    )
    table = dry_run(
        in_deep_water([body]), 12.0, 0.004, lambda t: np.eye(6)[4] * TORQUE * math.sin(2 * math.pi * t) * min(t / 3, 1)
    )
    return iswec.Result({"window_s": [8, 12]}, table, None)


@pytest.mark.parametrize("spins", [[1], [1, -1]], ids=["one", "a pair"])
def test_the_model_recovers_a_known_hull_and_predicts_another_gyroscope(spins):
    def fitted(gyroscope):
        return [gyroscope.replace(spin_rpm=sign * gyroscope.spin_rpm) for sign in spins]

    first = cases.sized_gyroscope(0.05)
    other = first.replace(damping=0.05, stiffness=0.07, spin_rpm=3000, max_torque=0.3)
    problem, run = (
        checked_model(cases.iswec_2d().replace(bodies=[cases.hull(gyroscopes=fitted(first))])).problem,
        without_flow(fitted(first)),
    )
    model = IdentifiedHull(problem, problem.hulls[0], run, run)
    reactance = 2 * math.pi * (6.025 + ADDED_INERTIA) - STIFFNESS / (2 * math.pi)
    assert model.impedance(2 * math.pi) == pytest.approx(DAMPING + 1j * reactance, rel=0.01)
    assert model.wave_torque == pytest.approx(TORQUE, rel=0.005)
    table, predicted = without_flow(fitted(other)).timeseries, model.predict(other)
    assert predicted.power == pytest.approx(table["hull_power_pto_w"][-1000:].mean(), rel=0.01)
    assert predicted.precession_deg == pytest.approx(np.abs(table["hull_precession_deg"]).max(), rel=0.02)


@pytest.mark.long
def test_tune_beats_the_rule_within_its_limits_and_leaves_a_case(
    python, command, case_file, tmp_path, key_paths, released_names
):
    path = case_file("end = 2.0\naverage_from = 1.0", "end = 7.0\naverage_from = 5.0", "0.04", "0.05")
    done = python(command, "tune", path, "--out", "out", "--max-precession-deg", 60)
    assert done.returncode == 0, done.stderr
    figures = json.loads((tmp_path / "out" / "tuning.json").read_text())
    assert {path[-1] for path in key_paths(figures)} >= released_names("tuning.json")
    given, tuned = figures["trials"][0], figures["tuned"]
    assert tuned["flow_power_w"] > 1.2 * given["flow_power_w"]
    assert tuned["flow_power_w"] == pytest.approx(tuned["model_power_w"], rel=0.1)
    assert (tuned["spin_rpm"] <= 4000, tuned["capture_width_ratio"] < 0.52) == (True, True)
    again = iswec.Simulation(iswec.load_case(tmp_path / "out" / "tuned.toml")).run(quiet=True)
    assert again.summary["bodies"]["hull"]["mean_power_pto_w"] == pytest.approx(tuned["flow_power_w"])
    assert np.abs(again.timeseries["hull_precession_deg"]).max() <= 60
