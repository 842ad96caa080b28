"""The command and the demos, as users start them."""

import sys

import pytest

import iswec_fem as iswec
from benchmarks.study import REPOSITORY


def test_run_briefs_shows_plain_progress_and_never_overwrites_unasked(python, command, case_file, tmp_path):
    done = python(command, "run", case_file(), "--out", "out")
    assert done.returncode == 0, done.stderr
    for text in ("0.7665 x 0.225 m", "displaces 69.84", "metacentric height 0.3184", "cells per wave height", "100%"):
        assert text in done.stdout
    assert "\r" not in done.stdout
    summary, mine = tmp_path / "out" / "summary.json", tmp_path / "out" / "notes.txt"
    before = summary.read_bytes()
    mine.write_text("mine")

    again = python(command, "run", case_file(), "--out", "out")
    assert (again.returncode, summary.read_bytes()) == (1, before)
    assert "--overwrite" in again.stderr
    bad = python(command, "run", case_file("depth = 0.65", "depth = -1"), "--out", "out", "--overwrite")
    assert (bad.returncode, summary.read_bytes()) == (2, before)
    assert python(command, "run", case_file("end = 2.0", "end = 1.1"), "--out", "out", "--overwrite").returncode == 0
    assert (iswec.load_result(tmp_path / "out").summary["time_s"], mine.read_text()) == (1.1, "mine")


@pytest.mark.parametrize(
    ("change", "key"),
    [
        (("depth", "dpeth"), "tank.dpeth"),
        (("position = 2.4", "position = 0.5"), "body[1].position"),
        (("[mesh]", '[numerics.petsc]\npc_type = "nonsense"\n[mesh]'), "numerics.petsc"),
    ],
)
def test_bad_input_is_reported_once_under_mpi(python, command, case_file, tmp_path, change, key):
    done = python(command, "run", case_file(*change), "--out", "out", ranks=2)
    assert done.returncode == 2
    assert done.stderr.count("iswec: error") == 1
    assert key in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


def test_an_error_on_one_rank_ends_them_all(python, case_file):
    script = (
        "import iswec_fem as i, iswec_fem._stack, sys; from mpi4py import MPI\n"
        "i._stack._SECONDS_FOR_OTHERS_TO_FAIL = 1.0\n"
        "load = lambda state: [0 / (1 - MPI.COMM_WORLD.rank * (state.time > 0.1))] * 6\n"
        "i.Simulation(i.load_case(sys.argv[1]), body_loads={'hull': load}).run()"
    )
    done = python("-c", script, case_file(), ranks=2)
    assert done.returncode != 0
    assert "ZeroDivisionError" in done.stderr


def test_check_needs_no_flow_solver(python, case_file):
    script = (
        "import sys; from iswec_fem.cli import main; main(sys.argv[1:])\n"
        "print({'dolfinx', 'numba', 'mpi4py'} & set(sys.modules))"
    )
    done = python("-c", script, "check", case_file())
    assert "wavelength" in done.stdout
    assert done.stdout.endswith("set()\n")


@pytest.mark.parametrize(
    ("demo", "flags"),
    [
        ("iswec2d", ["--resolution", "coarse", "--sea", "irregular", "--end", "0.5"]),
        ("iswec3d", ["--open-sea", "--end", "0.03"]),
        ("galloping", ["--cell-size", "0.2", "--end", "2"]),
    ],
)
def test_demos_run_on_two_ranks(python, tmp_path, demo, flags):
    done = python(REPOSITORY / "demos" / f"{demo}.py", *flags, ranks=2)
    assert done.returncode == 0, done.stderr
    assert iswec.load_result(tmp_path / "results" / demo).summary["solver"]["ranks"] == 2


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (REPOSITORY / "docs" / "python.md").read_text()
    assert [name for name in iswec.__all__ if getattr(sys.modules["iswec_fem"], name).__name__ not in manual] == []
