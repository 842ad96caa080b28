"""What becomes of a key that the rest of its case would leave idle, in a new case and in a stored run."""

import json

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks.own_files import prism, segment_points
from iswec_fem.case.variation import changed
from iswec_fem.models import checked_model
from iswec_fem.problem.checks import checked_problem

TANK = iswec.Tank(length=8.0, depth=0.65)
PISTON = iswec.Case(tank=TANK, waves={"type": "piston", "motion": {"amplitude": 0.01, "period": 1.0}})


def stroke(case, time):
    return checked_problem(case).place.paddle.position(time, np.zeros(1))[0]


def test_a_ramp_eases_a_paddle_in_and_the_averaging_waits_for_it():
    slow = changed(PISTON, {"time.ramp": 2.5})
    assert [stroke(PISTON, 1.25), stroke(slow, 1.25), stroke(slow, 3.25)] == pytest.approx([0.01, 0.005, 0.01])
    assert checked_problem(slow).average_from > checked_problem(PISTON).average_from + 1
    assert stroke(checked_model(slow).case, 1.25) == pytest.approx(0.005)
    with pytest.raises(iswec.CaseError, match=r"time\.ramp: would do nothing beside waves\.motion\.ramp"):
        checked_problem(changed(slow, {"waves.motion.ramp": 2.0}))


def test_a_recorded_paddle_is_not_eased_in_by_the_ramp_of_its_resolved_case(tmp_path):
    times = np.arange(200) / 20
    np.savetxt(tmp_path / "a.csv", np.c_[times, np.sin(6 * times) / 100], header="time [s] stroke [m]", comments="")
    case = changed(PISTON, {"waves.motion": {"path": tmp_path / "a.csv"}})
    assert stroke(checked_model(case).case, 0.25) == pytest.approx(np.sin(1.5) / 100)


@pytest.mark.parametrize("water", [{}, {"current": {"speed": 1.0}}, {"waves": PISTON.waves}])
def test_a_resolved_case_runs_though_it_states_defaults_that_are_idle(water):
    case = iswec.Case(tank=TANK, output={"fields": False, "checkpoints": False}, numerics={"preset": "paper"}, **water)
    stored = iswec.Case(**checked_model(case).case.model_dump(mode="json", exclude_none=True))
    assert stored.time.ramp and stored.output.field_interval and stored.mesh.body_cell_size
    assert checked_model(changed(stored, {"time.end": 99.0})).problem.end == 99


def test_a_run_that_was_stored_with_idle_keys_goes_on_without_them(tmp_path):
    case = changed(PISTON, {"tank.length": 4.0, "mesh": {"cell_size": 0.08, "adaptive": False}, "time.end": 0.05})
    iswec.Simulation(case).run(tmp_path, quiet=True)
    summary = json.loads((tmp_path / "summary.json").read_text())
    summary["case"]["time"]["ramp"], summary["case"]["mesh"]["vorticity"] = 5.0, 3.0
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(iswec.CaseError, match=r"mesh\.vorticity: would do nothing on a static mesh"):
        iswec.Simulation(iswec.Case(**summary["case"]))
    assert iswec.write_report(tmp_path).exists()
    resumed = iswec.Simulation.resume(tmp_path, end=0.1)
    assert stroke(resumed.case, 1.25) == pytest.approx(0.01)
    assert resumed.run(quiet=True).summary["time_s"] == 0.1


def test_a_given_key_outranks_the_preset(case_file):
    given = {"numerics.preset": "paper", "numerics.interface_cells": 1.5, "body.surface": "slip"}
    case = checked_problem(changed(iswec.load_case(case_file()), given)).case
    assert (case.numerics.penalty, case.numerics.interface_cells, case.bodies[0].surface) == ("smooth", 1.5, "slip")


def test_a_tanks_symmetry_is_refused_for_a_lopsided_hull(tmp_path):
    def case(skew):
        hull = prism(segment_points(), 0.4)
        hull.points[:, 0] += skew * hull.points[:, 1]
        hull.write(path := tmp_path / f"{skew}.stl")
        body = iswec.Body(position=4.0, shape=iswec.FileShape(path=path, draft=0.1))
        return iswec.Case(tank=TANK.replace(width=2.0, symmetry=True), bodies=[body])

    assert checked_problem(case(0.005)).place.mirrored
    for wrong in (case(0.2), changed(case(0.0), {"body.position": [4.0, 0.8]})):
        with pytest.raises(iswec.CaseError, match=r"tank\.symmetry: cannot hold.* both sides of y = 1"):
            checked_problem(wrong)


def test_a_script_that_empties_the_tank_or_switches_an_output_off_runs_with_a_warning():
    case = changed(PISTON, {"mesh.body_cell_size": 0.001, "output.fields": False, "output.field_interval": 0.123})
    named = [warning.partition(" does nothing here")[0] for warning in checked_model(case).warnings()]
    assert {"mesh.body_cell_size", "output.field_interval"} <= set(named)
