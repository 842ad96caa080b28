import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from mpi4py import MPI  # noqa: F401  (must be imported before DOLFINx)

from benchmarks.study import REPOSITORY, launcher
from iswec_fem.cli import main

SMALL_CASE = """
title = "Small"
[tank]
length = 6.5
depth = 0.65
[waves]
type = "stokes"
height = 0.05
period = 1.0
[[body]]
name = "hull"
position = 2.4
shape = { type = "segment", length = 0.7665, height = 0.225, draft = 0.149 }
centre_of_gravity = [0.0, -0.0285]
inertia = 6.025
free = ["pitch"]
[body.gyroscope]
spin_rpm = 4000
flywheel_inertia = 0.0029
transverse_inertia = 0.0027
damping = 0.0868
stiffness = 0.1076
[mesh]
cell_size = 0.04
[time]
end = 2.0
average_from = 1.0
max_step = 0.02
[output]
gauges = [1.8]
"""


@pytest.fixture
def case_file(tmp_path):
    """Writes the small case, with each given text replaced by the one after it."""

    def write(*changes):
        text = SMALL_CASE
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        path = tmp_path / "case.toml"
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def python(tmp_path):
    """Runs Python in a scratch folder, on some ranks."""

    def run(*arguments, ranks=1):
        path = os.pathsep.join([str(REPOSITORY), os.environ.get("PYTHONPATH", "")])
        command = [*launcher(ranks), *map(str, arguments)]
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}, "stdin": subprocess.DEVNULL}
        return subprocess.run(command, capture_output=True, text=True, timeout=500, check=False, **options)

    return run


@pytest.fixture
def command():
    return Path(sys.executable).with_name("iswec")


@pytest.fixture
def figures(capsys, tmp_path, monkeypatch):
    """What a command prints with --json. It runs in this process, in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def key_paths():
    """The keys of nested tables, each with those that lead to it."""

    def paths(value):
        if isinstance(value, list):
            return set().union(*map(paths, value))
        inner = value.items() if isinstance(value, dict) else ()
        return {(key, *path) for key, part in inner for path in {(), *paths(part)}}

    return paths


@pytest.fixture
def released_names():
    """What the releases wrote in one of a study's files."""
    files = (REPOSITORY / "tests" / "simulation" / "released").glob("*/interface.txt")
    rows = [line.split() for file in files for line in file.read_text().splitlines()]
    return lambda name: {word for row in rows if row[:2] == ["output", name] for word in row[2:]}
