"""What batch jobs meet: no terminal, a closed pipe, user namespaces, the wrong launcher and shared file systems."""

import fcntl
import json
import os
import subprocess
import sys
import xml.etree.ElementTree as ET
from types import SimpleNamespace

import pytest

import iswec_fem as iswec
from benchmarks.study import REPOSITORY, launcher
from iswec_fem import _stack, cli
from iswec_fem.results.storage import folder

LEVEL_MOORING = """
[tank]
length = 6.0
depth = 0.6
[[body]]
position = 3.0
shape = { type = "box", length = 0.5, height = 0.2, draft = 0.1 }
free = ["surge", "heave", "pitch"]
initial = { heave = 0.01 }
[[body.mooring]]
anchor = [2.0, 0.0]
fairlead = [-0.25, 0.0]
length = 0.75
weight = 0.1
[mesh]
cell_size = 0.025
[time]
end = 0.6
"""


def test_a_level_mooring_runs_to_its_end_with_no_terminal_and_no_reader(command, tmp_path):
    (tmp_path / "case.toml").write_text(LEVEL_MOORING)
    script = f'set -o pipefail; "{command}" run case.toml --out out | head -1'
    done = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout.count("\n"), "PETSC" in done.stderr) == (0, 1, False), done.stderr
    result = iswec.load_result(tmp_path / "out")
    heave = next(values for name, values in result.timeseries.items() if name.endswith("heave_m"))
    assert (result.summary["status"], heave.min() < 0) == ("finished", True)
    # ParaView's XML parser is Expat, as Python's is, and from 2.6 it reads on into appended data.
    piece = ET.parse(tmp_path / "out" / "fields" / "frame_00000_0.vtu")
    assert {array.get("format") for array in piece.iter("DataArray")} == {"binary"}


def test_a_dependency_that_prints_or_stops_does_not_spoil_json(tmp_path, capfd, monkeypatch):
    from iswec_fem.waves import linear

    def noisy(*arguments, wavelength=linear.wavelength):
        print("from Python")
        os.write(1, b"from C\n")
        sys.breakpointhook()
        return wavelength(*arguments)

    monkeypatch.setattr(linear, "wavelength", noisy)
    monkeypatch.setattr(sys, "breakpointhook", lambda: pytest.fail("it waited for a terminal"))
    (tmp_path / "a.csv").write_text("f [Hz],S [m2/Hz]\n0.1,0\n0.2,2.5\n0.3,0")
    assert cli.main(["sea", str(tmp_path / "a.csv"), "--json", "--no-plot"]) == 0
    printed = capfd.readouterr()
    assert (json.loads(printed.out)["hm0_m"], "from C" in printed.err) == (pytest.approx(2), True)


def test_a_dependency_that_stops_or_asks_cannot_hang_a_sweep(case_file, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import tomllib\ntomllib.loads = lambda text: (breakpoint(), input('Go on? '))\n"
    )
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")]))
    (row,) = iswec.sweep(iswec.load_case(case_file()), [{}], tmp_path / "out", quiet=True)
    assert (row["status"], row["error"]) == ("failed", "EOFError: EOF when reading a line")
    assert "(Pdb)" not in (tmp_path / "out" / row["folder"] / "log.txt").read_text()


def test_two_ranks_in_separate_user_namespaces_pass_large_messages(tmp_path):
    if subprocess.run("unshare -U -r true", shell=True, capture_output=True).returncode:
        pytest.skip("this system allows no user namespaces")
    script = (
        "from iswec_fem import _stack; comm = _stack.launched_world()\n"
        "assert sum(map(len, comm.allgather(bytes(10**6)))) == 2 * 10**6"
    )
    *start, python = launcher(2)
    done = subprocess.run(
        [*start, "unshare", "-U", "-r", python, "-c", script],
        cwd=REPOSITORY,
        env=os.environ | {"MPIR_CVAR_CH4_NETMOD": "ofi"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=100,
    )
    assert done.returncode == 0, done.stderr
    recipe = (REPOSITORY / "containers" / "iswec.def").read_text()
    assert [name for name, value in _stack._WITHOUT_CROSS_MEMORY.items() if f"{name}={value}" not in recipe] == []


def test_of_the_copies_that_another_mpis_launcher_starts_only_one_speaks(case_file, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(cli, "_SECONDS_FOR_THE_FIRST_COPY", 0)
    monkeypatch.setenv("PMI_SIZE", "3")
    for rank in "012":
        monkeypatch.setenv("PMI_RANK", rank)
        assert cli.main(["run", str(case_file()), "--out", str(tmp_path / "out")]) == 1
    assert (capsys.readouterr().err.count("belongs to another MPI"), (tmp_path / "out").exists()) == (1, False)


def test_the_lock_holds_where_flock_is_a_lock_on_bytes(tmp_path, monkeypatch):
    """As flock(2) says it is on NFS: that needs a regular file, open for writing."""
    monkeypatch.setattr(fcntl, "flock", fcntl.lockf)
    other = [
        sys.executable,
        "-c",
        "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'a'), fcntl.LOCK_EX | fcntl.LOCK_NB)",
    ]
    with folder.locked(tmp_path):
        assert b"BlockingIOError" in subprocess.run([*other, tmp_path / folder.LOCK], capture_output=True).stderr
    assert subprocess.run([*other, tmp_path / folder.LOCK]).returncode == 0


def test_a_petsc4py_that_is_too_old_is_named(monkeypatch):
    import petsc4py

    _stack.require_dolfinx()
    monkeypatch.setattr(petsc4py, "PETSc", SimpleNamespace(ScalarType=float, Mat=object))
    monkeypatch.setattr(petsc4py, "__version__", "3.22.0")
    with pytest.raises(iswec.RunError, match=r"petsc4py 3\.23\.5 or newer is needed, but this is 3\.22\.0"):
        _stack.require_dolfinx()
