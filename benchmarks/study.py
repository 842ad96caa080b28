"""What every study shares: running cases, reading reference data, and stating figures with their limits."""

import math
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import iswec_fem as iswec
from iswec_fem.models import checked_model

REPOSITORY = Path(__file__).resolve().parents[1]
HEADER = "| Figure | Measured | Reference | Difference | Limits | Met |\n|---|---|---|---|---|---|"


class NeedsData(Exception):
    """A study's reference data were not given."""


@dataclass(frozen=True)
class Figure:
    """One measured value. With no bounds it is only reported."""

    name: str
    measured: float
    reference: float | None = None
    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def within(cls, name: str, measured: float, reference: float, share: float) -> "Figure":
        return cls.near(name, measured, reference, share * abs(reference))

    @classmethod
    def near(cls, name: str, measured: float, reference: float, distance: float) -> "Figure":
        return cls(name, measured, reference, reference - distance, reference + distance)

    @property
    def holds(self) -> bool:
        return bool(self.low <= self.measured <= self.high)

    def row(self) -> str:
        """A line of a Markdown table."""
        reference = "" if self.reference is None else f"{self.reference:.4g}"
        difference = f"{self.measured / self.reference - 1:+.1%}" if self.reference else ""
        bounds = [
            f"{word} {limit:.4g}" for word, limit in (("from", self.low), ("to", self.high)) if math.isfinite(limit)
        ]
        verdict = ("yes" if self.holds else "**no**") if bounds else ""
        return f"| {self.name} | {self.measured:.4g} | {reference} | {difference} | {' '.join(bounds)} | {verdict} |"


@dataclass
class Study:
    """One study's folder, and the cost of its runs."""

    folder: Path
    data: Path | None = None
    reuse: bool = False
    costs: list[str] = field(default_factory=list)

    def run(self, name: str, case: iswec.Case, ranks: int = 1) -> iswec.Result:
        folder = self.folder / re.sub(r"\W+", "_", name)
        case = case.replace(output=case.output.replace(fields=False, checkpoints=False))
        if not (self.reuse and _holds_run_of(folder, case)):
            run_on_ranks(case, folder, ranks)
        result = iswec.load_result(folder)
        summary = result.summary
        self.costs.append(
            f"{name}: cell size {summary['case']['mesh'].get('cell_size', 0):.3g} m, {summary['cells']:,} cells, "
            f"{summary['steps']:,} steps, {summary['wall_seconds']:.0f} s on {ranks} rank(s)"
        )
        return result

    def table(self, path: str, dtype: type = float) -> np.ndarray:
        """A reference CSV file, without its header."""
        return np.loadtxt(self.file(path), delimiter=",", skiprows=1, dtype=dtype)

    def file(self, path: str) -> Path:
        if self.data is None or not (self.data / path).is_file():
            raise NeedsData(path)
        return (self.data / path).resolve()

    @contextmanager
    def plot(self, rows: int = 1, columns: int = 1, tall: float = 1.0) -> Iterator[Any]:
        """Axes to draw on; the picture is saved under the study's name."""
        from matplotlib.figure import Figure as Picture

        picture = Picture(figsize=(8, 0.7 + 2.1 * rows * tall), layout="constrained")
        yield picture.subplots(rows, columns)
        for axes in picture.axes:
            axes.grid(alpha=0.3)
            if axes.get_legend_handles_labels()[0]:
                axes.legend(fontsize=8)
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        picture.savefig(self.folder.with_suffix(".png"), dpi=90)

    def mesh(self, geometry: str, dimension: int = 2, **constants: float) -> Path:
        """Mesh one of the geometries in meshes/."""
        import gmsh

        self.folder.mkdir(parents=True, exist_ok=True)
        path = self.folder / f"{geometry}.msh"
        gmsh.initialize(interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            for name, value in constants.items():
                gmsh.parser.setNumber(name, [value])
            gmsh.merge(str(REPOSITORY / "meshes" / f"{geometry}.geo"))
            gmsh.model.mesh.generate(dimension)
            gmsh.write(str(path))
        finally:
            gmsh.finalize()
        return path


def finer(case: iswec.Case, factor: float) -> iswec.Case:
    """With all its cells so many times smaller than they would be. The step follows them as it does by default."""
    if factor == 1:
        return case
    mesh = checked_model(case).case.mesh
    sizes = {name: getattr(mesh, name) / factor for name in ("cell_size", "body_cell_size", "far_cell_size")}
    return case.replace(mesh=mesh.replace(**sizes))


def _holds_run_of(folder: Path, case: iswec.Case) -> bool:
    try:
        finished = iswec.load_result(folder).summary["status"] == "finished"
    except iswec.RunError:
        return False
    return finished and _case_path(folder).read_text() == case.model_dump_json()


def _case_path(folder: Path) -> Path:
    return folder.parent / f"{folder.name}.json"


def launcher(ranks: int) -> list[str]:
    """The start of a command that runs Python on some ranks."""
    beside = Path(sys.executable).with_name("mpirun")
    return (
        [sys.executable]
        if ranks == 1
        else [str(beside if beside.exists() else "mpirun"), "-n", str(ranks), sys.executable]
    )


def run_command(case: iswec.Case, folder: Path, ranks: int) -> list[str]:
    """The command that runs a case into a folder."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    _case_path(folder).write_text(case.model_dump_json())
    script = (
        "import iswec_fem as iswec, json, sys\n"
        "iswec.Simulation(iswec.Case(**json.load(open(sys.argv[1])))).run(sys.argv[2], overwrite=True, quiet=True)"
    )
    return [*launcher(ranks), "-c", script, str(_case_path(folder)), str(folder)]


def run_on_ranks(case: iswec.Case, folder: Path, ranks: int) -> None:
    done = subprocess.run(run_command(case, folder, ranks), capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"the run in {folder} failed:\n{done.stderr}")
