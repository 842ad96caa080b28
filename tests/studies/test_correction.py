"""A linear table that flow runs correct, and controllers in studies. The real flow is in benchmarks/corrections.py."""

import json

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks.linear_runs import gross, linear
from benchmarks.mechanisms import demo_case
from iswec_fem.cli import main
from iswec_fem.studies import drag_fit, worker
from iswec_fem.studies.runner import Runner
from iswec_fem.studies.sites.correction import Estimate, covariances, most_telling

SEAS = np.array([[height, period] for height in (0.5, 1, 2, 3, 4) for period in (5, 6.5, 8, 10, 13)], dtype=float)
ENERGIES = np.exp(-np.sum((np.log(SEAS / [2, 8]) / [0.6, 0.3]) ** 2, axis=1) / 2)


def test_the_interval_covers_the_truth_for_errors_of_kinds_that_it_does_not_assume():
    covariance, known, random, covered = covariances(SEAS, ENERGIES), [], np.random.default_rng(0), []
    for _ in range(6):
        known.append(most_telling(covariance, ENERGIES, known, set()))
    steepness, periods = SEAS[:, 0] / SEAS[:, 1] ** 2 * 20, np.log(SEAS[:, 1])
    for _ in range(200):
        resonance = random.uniform(-0.3, 0.3) / (1 + ((periods - random.uniform(1.6, 2.6)) / 0.3) ** 2)
        logs = resonance - np.log1p(random.uniform(0, 0.4) * steepness) + random.normal(0, 0.01, len(SEAS))
        estimate = Estimate.of(covariance, known, logs[None, known])
        found, truth = ENERGIES * np.exp(estimate.carrying @ logs[known]), ENERGIES @ np.exp(logs)
        assert found.sum() == pytest.approx(truth, rel=0.03)
        assert estimate.uncertainty(found) < 0.1 * truth
        covered.append(abs(found.sum() - truth) < estimate.uncertainty(found))
    assert np.mean(covered) > 0.9


@pytest.mark.long
def test_it_recovers_a_drag_and_the_energy_of_a_sea_that_has_one(tmp_path, monkeypatch):
    """In place of the flow is the linear model with a drag that the study is not told of."""
    shape = iswec.Box(length=0.15, height=0.5, draft=0.3)
    body = iswec.Body(shape=shape, free=["heave"], damper={"heave": 10.0})
    case = iswec.Case(open_sea=iswec.OpenSea(depth=1.0, dimension=2), bodies=[body], full_scale={"factor": 25.0})
    (tmp_path / "site.csv").write_text("Hs [m] / Tp [s],5.5,6.5,8\n0.5,3,4,1\n1.5,1,3,2\n")
    run, flows = Runner.run, []

    def with_drag_for_flow(runner, cases, labels):
        flows.extend(each for each in cases if each.model.type == "flow")
        hidden = [
            drag_fit.with_drag(each, 2.0).replace(model={"type": "linear"}) if each in flows else each for each in cases
        ]
        return run(runner, hidden, labels)

    def in_this_process(runner, folders):
        for folder in folders:
            worker.run_in(folder, runner.comm, None, b"")

    monkeypatch.setattr(Runner, "run", with_drag_for_flow)
    monkeypatch.setattr(Runner, "_run_as_processes", in_this_process)
    options = {"jobs": 1, "quiet": True}
    found = iswec.power_matrix(case, tmp_path / "site.csv", tmp_path / "a", model="corrected", flow_runs=3, **options)
    truth = iswec.power_matrix(
        drag_fit.with_drag(case, 2.0), tmp_path / "site.csv", tmp_path / "b", model="linear", **options
    )
    assert (len(flows), found["drag_coefficient"]) == (3, pytest.approx(2.0, rel=0.06))
    assert found["linear_annual_energy_mwh"] > 1.1 * truth["annual_energy_mwh"]
    assert (
        abs(found["annual_energy_mwh"] - truth["annual_energy_mwh"])
        < found["uncertainty_mwh"]
        < 0.01 * truth["annual_energy_mwh"]
    )
    assert json.loads((tmp_path / "b" / "annual_energy.json").read_text())["uncertainty_mwh"] is None
    assert "Where linear theory fails" in (tmp_path / "a" / "report.html").read_text()
    assert iswec.load_case(tmp_path / "a" / "with_drag.toml").bodies[0].drag["heave"] == pytest.approx(
        1025 * 0.15 / 2, rel=0.06
    )


CONTROLLER = """from iswec_fem import Command

class Stiffening:
    calls = 0

    def __call__(self, state):
        self.calls += 1
        return Command(damping=DAMPING if self.calls < 1000 else 0.0)

DAMPING = {}
"""


def test_a_study_runs_a_fresh_controller_in_each_case_and_again_when_it_is_edited(tmp_path):
    case = demo_case("flap").replace(time={"end": 19.5, "average_from": 13.0})
    iswec.save_case(case, tmp_path / "case.toml")
    command = ["sweep", tmp_path / "case.toml", "--vary", "waves.height=0.01,0.02", "--model", "linear", "--jobs", 1]
    command += ["--controller", f"{tmp_path / 'mine.py'}:Stiffening", "--out", tmp_path, "--quiet"]
    for damping in (10.0, 200.0):
        (tmp_path / "mine.py").write_text(CONTROLLER.format(damping))
        assert main([*map(str, command)]) == 0
        table = np.genfromtxt(tmp_path / "sweep.csv", delimiter=",", names=True)
        expected = gross(linear(case.replace(joints=[case.joints[0].replace(damping=damping)])))
        assert table["power_gross_w"] == pytest.approx([expected / 4, expected], rel=0.005)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("def latch(state): pass", "latsh", "has no 'latsh'; did you mean 'latch'"),
        ("\nimport nothing", "latch", "line 2: ModuleNotFoundError"),
        ("latch = 3", "latch", "should be a function"),
        ("latch = {'hing': print}", "latch", "has no joint, and no body with a gyroscope, that is named 'hing'"),
    ],
)
def test_a_controller_that_cannot_be_used_is_refused(tmp_path, capsys, text, name, message):
    (tmp_path / "mine.py").write_text(text)
    iswec.save_case(demo_case("flap"), tmp_path / "case.toml")
    assert main(["response", str(tmp_path / "case.toml"), "--controller", f"{tmp_path / 'mine.py'}:{name}"]) == 2
    assert message in capsys.readouterr().err
