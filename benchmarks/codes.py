"""Running one version of the solver in processes of its own, and what that cost."""

import compileall
import io
import json
import os
import shutil
import subprocess
import tarfile
from pathlib import Path
from typing import Any, NamedTuple, Self

import iswec_fem as iswec
from benchmarks.study import REPOSITORY, launcher
from benchmarks.timing import Cost, timed
from iswec_fem.models import checked_model


class Run(NamedTuple):
    cost: Cost
    result: iswec.Result
    field_megabytes: float


class Stretch(NamedTuple):
    """In seconds. ``cpu``, over all ranks, and ``wall`` are for each simulated one, and leave out the set-up."""

    set_up: float
    cpu: float
    wall: float
    step: float
    cells: int
    megabytes: float


class Code:
    def __init__(self, name: str, sources: Path, folder: Path) -> None:
        self.name, self.folder = name, folder / name
        self.folder.mkdir(parents=True, exist_ok=True)
        self._environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(sources), str(sources / "forms")])}
        self._warmed: set[str] = set()
        for package in ("iswec_fem", "forms"):
            compileall.compile_dir(sources / package, quiet=1)

    @classmethod
    def of_commit(cls, name: str, commit: str, folder: Path) -> Self:
        archive = subprocess.run(["git", "archive", commit], cwd=REPOSITORY, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder / commit, filter="data")
        return cls(name, folder / commit, folder)

    def python(self, name: str, *words: object, ranks: int = 1, **variables: str) -> Cost:
        command = [*launcher(ranks), "-P", *map(str, words)]
        return timed(command, self.folder / f"{name}.log", cwd=self.folder, env=self._environment | variables)

    def answer(self, name: str) -> Any:
        """The list that the process of this name printed."""
        lines = (self.folder / f"{name}.log").read_text().splitlines()
        return json.loads(next(line for line in reversed(lines) if line.startswith("[")))

    def saved(self, name: str, case: iswec.Case) -> Path:
        iswec.save_case(case, path := self.folder / f"{name}.toml")
        return path

    def _stretch(self, name: str, case: iswec.Case, start: float, length: float, ranks: int) -> Stretch:
        script = Path(__file__).with_name("stretch.py")
        cost = self.python(name, script, self.saved(name, case), start, length, ranks=ranks)
        shutil.rmtree(self.folder / "stretch")
        return Stretch(*self.answer(name), cost.megabytes)

    def _warm_up(self, case: iswec.Case, ranks: int) -> None:
        """A run on coarse cells fills the caches, if it is long enough to reinitialise the surface."""
        if (key := f"{ranks} {case.model_dump_json()}") not in self._warmed:
            model = checked_model(case)
            size = min(4 * model.case.mesh.cell_size, model.problem.place.wavelength / 30)
            self._stretch("warm_up", case.replace(mesh=iswec.Mesh(cell_size=size)), 0, 2 * model.problem.period, ranks)
            self._warmed.add(key)

    def stretch(self, name: str, case: iswec.Case, start: float, length: float, ranks: int = 1) -> Stretch:
        """Part of a run, for ``length`` simulated seconds from ``start``."""
        self._warm_up(case, ranks)
        found = self._stretch(f"{name}_on_{ranks}", case, start, length, ranks)
        print(
            f"- {self.name}, {name} on {ranks} rank(s), {length:.3g} s from t = {start:.3g} s: {found.cells:,} cells, "
            f"steps of {found.step:.3g} s, {found.cpu:.3g} CPU s a simulated second, {found.megabytes:.0f} MB a rank, "
            f"{found.set_up:.1f} s to set up",
            flush=True,
        )
        return found

    def run(self, name: str, case: iswec.Case, ranks: int = 1) -> Run:
        """A whole one, from the command line."""
        self._warm_up(case, ranks)
        words = ["run", self.saved(name, case), "--out", name, "--overwrite", "--quiet"]
        cost = self.python(name, "-m", "iswec_fem", *words, ranks=ranks)
        result, fields = iswec.load_result(self.folder / name), self.folder / name / "fields"
        size, summary = sum(file.stat().st_size for file in fields.iterdir()) / 1e6, result.summary
        shutil.rmtree(fields)
        print(
            f"- {self.name}, {name} on {ranks} rank(s): {summary['cells']:,} cells, {summary['steps']:,} steps, "
            f"{cost.wall:.1f} s, {cost.cpu:.1f} CPU s, {cost.megabytes:.0f} MB a rank",
            flush=True,
        )
        return Run(cost, result, size)
