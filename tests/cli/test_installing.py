"""The choices that make env and make images take, with mocks of the programs that would install and build."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.study import REPOSITORY

TOOLS = "sh make cat dirname find getconf grep ls mkdir paste rm tr".split()  # noqa: SIM905


class Machine:
    """A copy of the build's files, and a PATH with only the shell's tools and the mocks."""

    def __init__(self, folder):
        self.checkout, self.bin, self.log = folder / "checkout", folder / "bin", folder / "calls.txt"
        for name in ("scripts", "requirements"):
            shutil.copytree(REPOSITORY / name, self.checkout / name)
        for name in ("Makefile", "pyproject.toml"):
            shutil.copy(REPOSITORY / name, self.checkout)
        (self.checkout / "iswec_fem").symlink_to(REPOSITORY / "iswec_fem")
        self.bin.mkdir()
        for name in TOOLS:
            (self.bin / name).symlink_to(shutil.which(name))
        self.log.touch()
        self.mock("uname", '[ "$1" = -s ] && echo Linux || echo Linux x86_64')
        # It is new enough, and can do nothing else.
        self.mock("python3", 'case "$*" in *version_info*) exit 0 ;; esac; echo "no such module" >&2; exit 1')

    def mock(self, name, script=""):
        (self.bin / name).write_text(f'#!/bin/sh\necho "{name} $*" >> "{self.log}"\n{script}\n')
        (self.bin / name).chmod(0o755)

    def run(self, *command):
        settings = {"env": {"PATH": str(self.bin), "HOME": str(self.bin)}, "start_new_session": True}
        return subprocess.run(command, cwd=self.checkout, capture_output=True, text=True, timeout=100, **settings)

    def calls(self, start):
        return [line for line in self.log.read_text().splitlines() if line.startswith(start)]


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.mark.parametrize("tool", ["micromamba", "mamba", "conda"])
def test_conda_forge_alone_is_asked_and_a_failure_is_explained_and_tried_again(machine, tool):
    machine.mock(tool, 'echo "the network is down" >&2; exit 1')
    for _ in range(2):
        done = machine.run("make", "env")
        assert done.returncode
        assert "the network is down\nThe installation failed while taking DOLFINx from conda-forge" in done.stderr
    first, second = machine.calls(tool)
    assert first == second
    assert "--override-channels --channel conda-forge --file requirements/conda.txt" in first


def test_an_interruption_is_named_and_what_it_left_is_cleared(machine):
    left = machine.checkout / ".venv" / "conda"
    machine.mock("micromamba", f'mkdir "{left}" && kill -{signal.SIGTERM:d} $PPID')
    for _ in range(2):
        assert "was interrupted while taking DOLFINx" in machine.run("make", "env").stderr
        assert left.exists()


def test_what_conda_finished_is_kept_until_its_pins_change(machine):
    machine.mock("micromamba", "mkdir -p .venv/conda/lib")
    for _ in range(2):
        assert "failed while making a virtual environment" in machine.run("make", "env").stderr
    assert len(machine.calls("micromamba")) == 1
    (machine.checkout / "requirements" / "conda.txt").write_text("python=3.13\n")
    machine.run("make", "env")
    assert len(machine.calls("micromamba")) == 2


@pytest.mark.parametrize("forced", [False, True])
def test_the_wheel_is_the_last_resort_and_its_maker_is_named(machine, forced):
    if forced:
        machine.mock("micromamba")
    done = machine.run("make", "env", *["ISWEC_STACK=wheel"] * forced)
    assert ("oslumen" in done.stdout, machine.calls("micromamba")) == (True, [])


def test_an_installed_dolfinx_comes_first(machine):
    machine.mock("micromamba")
    machine.mock("python3", f'[ "$1" = -m ] && exit 1; exec "{sys.executable}" "$@"')
    done = machine.run("make", "env")
    assert ("Using the DOLFINx installed for python3" in done.stdout, machine.calls("micromamba")) == (True, [])


def test_a_finished_environment_is_kept_until_another_stack_is_named(machine):
    (venv := machine.checkout / ".venv").mkdir()
    (venv / ".stack").write_text("conda\n")
    (venv / ".ready").touch()
    os.utime(venv / ".ready", (2**32, 2**32))
    for stack in ("", "conda"):
        assert machine.run("make", "env", f"ISWEC_STACK={stack}").returncode == 0
    assert "from the wheel" in machine.run("make", "env", "ISWEC_STACK=wheel").stdout


@pytest.mark.parametrize(
    ("stack", "message"),
    [
        ("spack", "should be installed, conda or wheel, not 'spack'"),
        ("conda", "needs micromamba, mamba or conda"),
        ("installed", "python3 has no suitable DOLFINx:\nno such module"),
    ],
)
def test_a_stack_that_cannot_be_had_is_refused_before_anything_is_removed(machine, stack, message):
    (kept := machine.checkout / ".venv" / "bin").mkdir(parents=True)
    assert (message in machine.run("make", "env", f"ISWEC_STACK={stack}").stderr, kept.exists()) == (True, True)


def test_a_folder_with_other_files_is_not_installed_into(machine):
    done = machine.run("sh", "scripts/make_env.sh", "requirements")
    assert "holds files that this script did not install" in done.stderr
    assert (machine.checkout / "requirements" / "conda.txt").exists()


def test_both_images_start_from_the_base_and_one_failure_does_not_stop_the_other(machine):
    machine.mock("podman", '[ "$1" = build ]')
    machine.mock("apptainer")
    (machine.checkout / "base.tar").touch()
    done = machine.run("make", "images", "BASE=oci-archive:base.tar")
    assert done.returncode
    assert [line.partition(": ")[2][:6] for line in done.stdout.splitlines()] == ["FAILED", "built,"]
    assert "--build-arg BASE=oci-archive:base.tar " in machine.calls("podman build")[0]
    assert "BOOTSTRAP=oci-archive --build-arg BASE=base.tar " in machine.calls("apptainer build")[0]
    assert len(machine.calls("mpirun -n 2 iswec run")) == 2


@pytest.mark.parametrize("first", ["dolfinx import fem", "petsc4py import PETSc"])
def test_dolfinx_loads_after_the_package_alone_which_starts_no_mpi(python, first):
    done = python("-c", f"import sys, iswec_fem; assert 'mpi4py' not in sys.modules; from {first}")
    assert done.returncode == 0, done.stderr


def test_dolfinx_loads_after_gmsh_has_chosen_a_cpp_library(python):
    done = python("-c", "import gmsh, iswec_fem; from dolfinx import fem")
    assert done.returncode == 0, done.stderr


def test_the_programs_find_each_other_without_activation(tmp_path):
    folder = Path(sys.executable).parent
    script = "import iswec_fem._stack as s; s.require_dolfinx(); assert s.launched_world().size == 2"
    for command in ([folder / "mpirun", "-n", "2", sys.executable, "-c", script], [folder / "iswec", "init"]):
        done = subprocess.run(command, cwd=tmp_path, env={"PATH": os.defpath}, capture_output=True, timeout=100)
        assert done.returncode == 0, done.stderr
    assert (tmp_path / "case.toml").exists()
