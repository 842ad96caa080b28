import json
import math

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import cases, linear_theory, open_sea
from benchmarks.dry import dry_run, in_deep_water
from iswec_fem.case.variation import changed
from iswec_fem.cli import main
from iswec_fem.device.bodies.motion import eased
from iswec_fem.studies.runner import Runner
from iswec_fem.studies.tuning import gyroscopes
from iswec_fem.studies.tuning.gyroscopes import Limits, Tuner, search

# The linear potential-flow reference at 1 s, for waves 0.05 m high.
STIFFNESS, ADDED_INERTIA, DAMPING, TORQUE = 217.9, 2.283, 11.945, 442.2 * 0.025


@pytest.mark.parametrize("spins", [[1], [1, -1]], ids=["one", "a pair"])
def test_the_search_has_the_hulls_impedance_and_predicts_another_gyroscope(spins, tmp_path, monkeypatch):
    def fitted(gyroscope):
        return [gyroscope.replace(spin_rpm=sign * gyroscope.spin_rpm) for sign in spins]

    first = cases.sized_gyroscope(0.05)
    other = first.replace(damping=0.05, stiffness=0.07, spin_rpm=3000, max_torque=0.3)
    case = changed(open_sea.at_sea(cases.iswec_2d(wave_height=0.05)), {"waves.type": "airy"}).replace(
        model={"type": "linear"}, time={"max_step": 0.01, "end": 16.0, "average_from": 12.0}
    )
    case = case.replace(bodies=[case.bodies[0].replace(gyroscopes=fitted(first))])
    monkeypatch.setattr(gyroscopes, "_STEPS_PER_PERIOD", 100)
    monkeypatch.setattr(Tuner, "_optimum", lambda self: None)
    search(runner := Runner(tmp_path, 1, 1, True), [tuner := Tuner(runner, case, Limits())], [""])
    reactance = 2 * math.pi * (6.025 + ADDED_INERTIA) - STIFFNESS / (2 * math.pi)
    assert tuner.impedance == pytest.approx(DAMPING + 1j * reactance, rel=0.01)
    assert tuner.wave_torque == pytest.approx(TORQUE, rel=0.005)

    def waves(time):
        return np.eye(6)[4] * tuner.wave_torque * math.sin(2 * math.pi * time) * eased(time / 2)

    inertia = (tuner.impedance.imag + STIFFNESS / (2 * math.pi)) / (2 * math.pi)
    known = {"inertia": inertia, "spring": {"pitch": STIFFNESS}, "damper": {"pitch": tuner.impedance.real}}
    table = dry_run(in_deep_water([cases.hull(gyroscopes=fitted(other), **known)]), 12.0, 0.004, waves)
    (predicted,) = tuner._predicted([other])
    assert predicted.power == pytest.approx(table["hull_power_pto_w"][-1000:].mean(), rel=0.01)
    assert predicted.precession_deg == pytest.approx(np.abs(table["hull_precession_deg"][1250:]).max(), rel=0.02)


def point_absorber():
    """A half circle on a slider, and its best damper by an independent panel method."""
    shape, joint = iswec.Circle(radius=0.2, draft=0.2), {"name": "pto", "type": "slider", "axis": [0.0, 1.0]}
    found, w = linear_theory.coefficients(shape._outlines(2)[0][::4], np.zeros(2), 0.65, 1.3), 2 * math.pi / 1.3
    reactance = w * (found.displaced_mass + found.added_mass[1, 1]) - found.stiffness[1, 1] / w
    case = iswec.Case(
        open_sea=iswec.OpenSea(depth=0.65, dimension=2),
        waves=iswec.RegularWaves(height=0.01, period=1.3),
        bodies=[iswec.Body(shape=shape, free=["heave"])],
        joints=[joint | {"bodies": ["ground", "hull"], "damping": 100.0}],
    )
    return case, math.hypot(found.damping[1, 1], reactance)


@pytest.mark.long
def test_any_key_is_tuned_to_theorys_optimum_and_confirmed_in_the_flow(tmp_path):
    case, best = point_absorber()
    iswec.save_case(case, tmp_path / "case.toml")
    command = ["tune", tmp_path / "case.toml", "--vary", "joint.damping=20:20000", "--out", tmp_path, "--jobs", 1]
    assert main([*map(str, command), "--quiet"]) == 0
    assert iswec.load_case(tmp_path / "tuned.toml").joints[0].damping == pytest.approx(best, rel=0.03)
    tuned = json.loads((tmp_path / "tuning.json").read_text())["tuned"]
    assert iswec.load_result(tmp_path / tuned["folder"]).summary["cells"] > 0
    assert tuned["flow_power_w"] == pytest.approx(tuned["model_power_w"], rel=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"joint.dampin": (1, 2)}}, "did you mean 'damping'"),
        ({"vary": {"joint.damping": (2, 1)}}, "a least and a greatest"),
        ({"vary": {"joint.damping": (1, 2)}, "keep_flywheel": True}, "keep_flywheel: .* beside vary"),
        ({"vary": {"joint.damping": (1, 2)}, "cover": 0.5}, "cover: is for tuning at a site"),
        ({"scatter": "site.csv"}, "needs the keys to vary"),
    ],
)
def test_a_search_that_makes_no_sense_is_refused(tmp_path, options, message):
    with pytest.raises(iswec.CaseError, match=message):
        iswec.tune(point_absorber()[0], tmp_path, **options)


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
