"""A study uses what it is given, or says that it does not."""

import shutil
import sys
import threading

import numpy as np
import pytest

import iswec_fem as iswec
import iswec_forms as forms
from benchmarks.study import REPOSITORY
from iswec_fem.case.variation import changed
from iswec_fem.studies.runner import Runner

LINE = {"anchor": [1.0, -0.65], "fairlead": [-0.3, 0.0], "length": 1.4, "weight": 2.0}


class Stop(Exception):
    pass


@pytest.fixture
def prepared(monkeypatch, tmp_path):
    """The cases of a study's first runs, which are never started."""

    def stop(runner, waiting):
        raise Stop(waiting)

    def cases(study, *arguments, **options):
        with pytest.raises(Stop) as stopped:
            study(*arguments, out=tmp_path / "out", **options)
        return [iswec.load_case(folder / "case.toml") for folder in stopped.value.args[0]]

    monkeypatch.setattr(Runner, "_run_as_processes", stop)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.csv").write_text("Hs,Te,count\n0.03,0.9,5\n0.04,1.0,3\n")
    return cases


@pytest.mark.parametrize(
    ("study", "argument"),
    [("coefficients", [[1.0]]), ("response", []), ("design_wave", ["hull_pitch_deg"]), ("power_matrix", ["site.csv"])],
)
def test_a_study_keeps_the_step_and_names_the_keys_that_it_replaces(prepared, case_file, capsys, study, argument):
    case = iswec.load_case(case_file('"stokes"', '"jonswap"', "max_step = 0.02", "max_step = 0.003"))
    assert {each.time.max_step for each in prepared(getattr(iswec, study), case, *argument)} == {0.003}
    (line,) = (line for line in capsys.readouterr().out.splitlines() if "replaces" in line)
    named = set(line.partition(": ")[2].rstrip(".").split(", "))
    assert named >= {"tank", "time.end", "time.average_from", "output.gauges"}
    assert not named & {"time.max_step", "title", "body[1].inertia"}
    assert ("mesh.cell_size" in named) == (study == "power_matrix")


def test_cells_near_and_far_are_refined_and_coarsened_together(prepared, tmp_path):
    def sizes(case):
        mesh = iswec.Simulation(case).case.mesh
        return np.array([mesh.cell_size, mesh.far_cell_size])

    body = iswec.Body(shape=iswec.Circle(radius=0.03, draft=0.03), free=["heave"], damper={"heave": 10.0})
    case = iswec.Case(
        open_sea={"depth": 0.65, "dimension": 2}, waves=iswec.Jonswap(height=0.02, period=1), bodies=[body]
    )
    fine, medium, coarse = map(sizes, prepared(iswec.converge, case))
    assert medium[1] >= 2 * medium[0]
    assert 1.5 * fine == pytest.approx(medium) == coarse / 1.5
    shutil.rmtree(tmp_path / "out")
    usual, coarsened = (sizes(prepared(iswec.power_matrix, case, "site.csv", coarsen=by)[0]) for by in (1, 1.5))
    assert usual[1] >= 2 * usual[0]
    assert coarsened == pytest.approx(1.5 * usual)


def test_a_sweeps_own_choice_of_outputs_leaves_no_given_key_idle(prepared, case_file):
    given = [{"output.checkpoints": False}, {"output.field_interval": 0.5}]
    cases = prepared(iswec.sweep, iswec.load_case(case_file()), given)
    assert [iswec.Simulation(case).case.output.fields for case in cases] == [False, True]


def test_another_depth_is_refused_for_what_stands_on_the_bed(prepared, case_file):
    floating, flap = iswec.load_case(case_file()), iswec.load_case(REPOSITORY / "demos" / "cases" / "flap.toml")
    moored, pile = changed(floating, {"body.mooring": LINE}), {"type": "box", "length": 0.2, "height": 1, "draft": 0.65}
    piled = floating.replace(bodies=[*floating.bodies, iswec.Body(name="pile", position=3.2, shape=pile)])
    assert prepared(iswec.power_matrix, floating, "site.csv", depth=2.0)[0].open_sea.depth == 2
    assert prepared(iswec.power_matrix, moored, "site.csv", depth=0.65)[0].open_sea.depth == 0.65
    for case, part in ((moored, r"mooring\[1\]\.anchor"), (piled, r"body\[2\]"), (flap, r"(body|joint)\[\d\]")):
        with pytest.raises(iswec.CaseError, match=f"depth: would move the bed, and leave .*{part}"):
            prepared(iswec.power_matrix, case, "site.csv", depth=2.0)


def test_hours_beside_a_target_are_refused(prepared, case_file):
    case = iswec.load_case(case_file('"stokes"', '"jonswap"'))
    with pytest.raises(iswec.CaseError, match="hours: would do nothing beside target"):
        prepared(iswec.design_wave, case, "hull_pitch_deg", hours=6.0, target=5.0)


TERM = (
    "import iswec_forms as forms, own_sizes\ndef drive(*a, **k):\n    return own_sizes.SHARE * forms.inertia(*a, **k)\n"
)


def test_workers_use_replaced_terms_and_only_the_same_terms_share_a_run(case_file, tmp_path, monkeypatch, capsys):
    case = iswec.load_case(case_file("0.04", "0.08", "end = 2.0", "end = 0.2", "from = 1.0", "from = 0.1"))

    def sweep(terms):
        with forms.replacing(terms):
            return iswec.sweep(case, {"title": ["a"]}, tmp_path / "out", jobs=1)[0]

    def folder(terms):
        with forms.replacing(terms), monkeypatch.context() as patch:
            patch.setattr(Runner, "_run_as_processes", lambda *_: None)
            return Runner(tmp_path / "out", 1, 1, True).run([case.replace(title="a")], ["a"])[0].folder.name

    def written(text):
        (tmp_path / "own_terms.py").write_text(text)
        sys.modules.pop("own_terms", None)
        return {"inertia": __import__("own_terms").drive}

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own_sizes.py").write_text("SHARE = 1.0\n")
    terms = written(TERM)
    unset = folder(terms)
    sys.modules["own_sizes"].SHARE = 1.25
    row = sweep(terms)
    alone, usual = (iswec.Simulation(case, terms=each).run(quiet=True).summary["max_speed_m_s"] for each in (terms, {}))
    assert row["max_speed_m_s"] == pytest.approx(alone, rel=1e-6) != usual
    assert sweep(written(TERM)) == row
    assert "0 to run; 1 done before" in capsys.readouterr().out
    others = [{}, {"corner_drag": None}, written(TERM.replace("return ", "return 2 * "))]
    assert len({unset, row["folder"].removeprefix("runs/"), *map(folder, others)}) == 5
    lock = threading.Lock()
    with pytest.raises(iswec.CaseError, match="cannot be sent"):
        sweep({"inertia": lambda *_: lock})
