"""Instability, full disks, too little memory, the wrong launcher, and trouble with the caches."""

import os
import re
import resource
import subprocess
import sys
import time

import pytest

import iswec_fem as iswec
from benchmarks import cases
from iswec_fem.models import checked_model
from tests.simulation.test_ranks import two_bodies

WITH_A_TERM = (
    "import iswec_fem as i, sys, ufl\n"
    "term = lambda u, v, f: {} * ufl.inner(u, v) * f.density * f.dx\n"
    "i.Simulation(i.load_case(sys.argv[1]), extra_momentum_terms=[term]).run(sys.argv[2], quiet=True)"
)


def test_an_unstable_run_stops_on_all_ranks_and_keeps_what_it_had(python, case_file, tmp_path):
    done = python("-c", WITH_A_TERM.format("ufl.conditional(f.time > 0.5, -3000.0, 0.0)"), case_file(), "out", ranks=2)
    stored = iswec.load_result(tmp_path / "out")
    assert done.returncode != 0
    assert stored.summary["status"] == "failed"
    pattern = r"unstable at t = 0\.\d+ s, .* near x = .* lower time\.courant .* the checkpoint of t = 0\.4\d* s is kept"
    assert re.search(pattern, stored.summary["error"])
    assert stored.timeseries["time_s"][-1] > 0.5
    assert "has not finished" in (tmp_path / "out" / "report.html").read_text()


def test_an_error_that_one_rank_catches_cannot_hang_the_others(python, case_file):
    script = (
        "import iswec_fem as i, sys; from mpi4py import MPI\n"
        "i._stack._SECONDS_FOR_OTHERS_TO_FAIL = 0.5\n"
        "load = lambda state: [0.0] * (6 - MPI.COMM_WORLD.rank * (state.time > 0.1))\n"
        "try: i.Simulation(i.load_case(sys.argv[1]), body_loads={'hull': load}).run()\n"
        "except i.IswecError: pass"
    )
    done = python("-c", f"import iswec_fem._stack\n{script}", case_file(), ranks=2)
    assert done.returncode != 0
    assert "Rank 1 failed alone" in done.stderr
    assert "six finite numbers" in done.stderr


@pytest.mark.parametrize("limit", [30_000, 300_000], ids=["records", "checkpoint"])
def test_a_disk_that_takes_no_more_is_named_and_the_run_can_go_on(command, case_file, tmp_path, limit):
    """A limit on the size of files stands in for a full disk."""
    path, out = case_file("[1.8]", "[1.8]\nfields = false"), tmp_path / "out"
    script = (
        "import resource, sys; from mpi4py import MPI; from iswec_fem.cli import main\n"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit})); sys.exit(main())"
    )
    done = subprocess.run([sys.executable, "-c", script, "run", path, "--out", out], capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert re.search(rf"cannot use {out}.*: File too large", done.stderr)
    assert iswec.load_result(out).summary["status"] != "finished"
    assert not list(out.glob(".*.part"))
    assert iswec.Simulation.resume(out).run(quiet=True).summary["status"] == "finished"


def test_a_folder_that_cannot_be_made_is_refused_before_any_work(case_file):
    path = case_file()
    with pytest.raises(iswec.RunError, match=r"case\.toml is not a writable folder"):
        iswec.Simulation(iswec.load_case(path)).run(path / "out")


def test_a_case_too_large_is_refused_at_once_with_its_size():
    started = time.monotonic()
    with pytest.raises(iswec.CaseError, match=r"about [\d,]+ cells .* need about [\d.e+]+ GiB of memory, and there is"):
        iswec.Simulation(cases.iswec_3d(0.0008))
    assert time.monotonic() - started < 5


def test_the_memory_of_the_process_counts(command, tmp_path):
    iswec.save_case(cases.iswec_3d(0.008), tmp_path / "case.toml")
    done = subprocess.run(
        [command, "run", tmp_path / "case.toml", "--out", tmp_path / "out"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30,) * 2),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "and there is 3 GiB" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "case", [cases.iswec_2d(), cases.iswec_2d(0.0032), cases.iswec_3d(0.04), two_bodies(0.5)], ids=range(4)
)
def test_the_estimate_of_the_mesh_is_within_a_factor_of_one_and_a_half(case):
    assert 1 / 1.5 < checked_model(case).size / iswec.Simulation(case).record()["cells"] < 1.5


@pytest.mark.parametrize("variable", ["SLURM_STEP_NUM_TASKS", "OMPI_COMM_WORLD_SIZE"])
def test_another_mpis_launcher_is_refused(python, command, case_file, tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, "4")
    done = python(command, "run", case_file(), "--out", "out")
    assert (done.returncode, "use the mpirun that came with" in done.stderr, (tmp_path / "out").exists()) == (
        1,
        True,
        False,
    )


@pytest.mark.long
def test_two_runs_start_on_an_empty_cache_after_a_killed_compilation(case_file, tmp_path):
    caches = {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    path, kernels = case_file("end = 2.0", "end = 1.1"), tmp_path / "cache" / "iswec-fem" / "kernels"

    def start(name):
        return subprocess.Popen(
            [sys.executable, "-c", WITH_A_TERM.format(0.1), path, tmp_path / name], env=os.environ | caches
        )

    killed = start("killed")
    while not list(kernels.glob("*/kernel.c")):
        assert killed.poll() is None
        time.sleep(0.005)
    killed.kill()
    killed.wait()
    assert [process.wait(400) for process in [start("one"), start("two")]] == [0, 0]
    one, two = (iswec.load_result(tmp_path / name).summary["bodies"] for name in ("one", "two"))
    assert one == two
