"""The pressure solved through petsc4py, with a user's options."""

import os
import re

import pytest
from petsc4py import PETSc

import iswec_fem as iswec

SHORT = (
    "end = 2.0",
    "end = 0.6",
    "average_from = 1.0",
    "average_from = 0.0",
    "free =",
    "initial.pitch_deg = 3\nfree =",
)
HYPRE = """
[numerics.petsc]
pc_type = "hypre"
pc_hypre_boomeramg_strong_threshold = 0.4
pc_hypre_boomeramg_p_max = 3
ksp_view = "ascii:solver.txt"
[mesh]"""
# CI names the stack, and there a PETSc without hypre is a failure.
HAS_HYPRE = PETSc.Sys.hasExternalPackage("hypre") or os.environ.get("ISWEC_STACK") == "conda"


@pytest.mark.skipif(not HAS_HYPRE, reason="this PETSc was built without hypre")
def test_hypre_on_two_ranks_takes_the_users_options_and_gives_the_same_motion(case_file, python, tmp_path):
    usual = iswec.Simulation(iswec.load_case(case_file(*SHORT))).run(tmp_path / "usual", quiet=True)
    done = python("-m", "iswec_fem", "run", case_file(*SHORT, "[mesh]", HYPRE), "--out", "hypre", ranks=2)
    assert done.returncode == 0, done.stderr
    other, view = iswec.load_result(tmp_path / "hypre"), (tmp_path / "solver.txt").read_text()
    assert re.search(r"PC Object: \S+ 2 MPI processes\s+type: hypre", view)
    assert "Threshold for strong coupling 0.4" in view
    assert "max elements per row 3" in view
    pitch = usual.timeseries["hull_pitch_deg"]
    assert pitch.min() < 0
    assert other.timeseries["hull_pitch_deg"] == pytest.approx(pitch, abs=2e-3)
    assert other.summary["warnings"] == usual.summary["warnings"]


def test_a_petsc_without_hypre_is_named(case_file, monkeypatch):
    if HAS_HYPRE:
        monkeypatch.setattr(PETSc, "Sys", type("Sys", (), {"hasExternalPackage": lambda name: False}))
    with pytest.raises(iswec.CaseError, match=r"numerics\.petsc: this PETSc was built without hypre"):
        iswec.Simulation(iswec.load_case(case_file("[mesh]", HYPRE))).step()
