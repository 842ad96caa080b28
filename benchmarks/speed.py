"""Time whole processes beside release 0.1.0 and interFoam, with default settings and output. Use a quiet machine."""

import argparse
import compileall
import io
import json
import os
import platform
import shutil
import subprocess
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

import iswec_fem as iswec
from benchmarks import cases, interfoam, open_sea, signals
from benchmarks.cases import COARSE, FINE, MEDIUM, WAVELENGTH
from benchmarks.device import demo_case
from benchmarks.study import HEADER, REPOSITORY, Figure, launcher
from benchmarks.timing import Cost, timed

_RELEASE_COMMIT = "4c63e15"
_WARM_UP = """
import sys, iswec_fem as iswec
simulation = iswec.Simulation(iswec.load_case(sys.argv[1]))
for _ in range(int(sys.argv[2])):
    simulation.step()
    simulation.record()
if int(sys.argv[2]) > 1:
    simulation._water.remesh()
"""


class Run(NamedTuple):
    cost: Cost
    result: iswec.Result
    field_megabytes: float


class Code:
    """One version of the solver, in a folder of sources."""

    def __init__(self, name: str, sources: Path, folder: Path) -> None:
        self._name, self.folder = name, folder / name
        self.folder.mkdir(parents=True, exist_ok=True)
        self._environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(sources), str(sources / "forms")])}
        for package in ("iswec_fem", "forms"):
            compileall.compile_dir(sources / package, quiet=1)

    def python(self, name: str, *words: object, ranks: int = 1, **variables: str) -> Cost:
        command = [*launcher(ranks), *map(str, words)]
        return timed(command, self.folder / f"{name}.log", cwd=self.folder, env=self._environment | variables)

    def steps(self, case: iswec.Case, count: int, ranks: int = 1, **variables: str) -> Cost:
        iswec.save_case(case, self.folder / "steps.toml")
        return self.python("steps", "-c", _WARM_UP, "steps.toml", count, ranks=ranks, **variables)

    def run(self, name: str, case: iswec.Case, ranks: int = 1) -> Run:
        """After a few steps on coarse cells, which fill the caches."""
        self.steps(case.replace(mesh=iswec.Mesh(cell_size=2 * COARSE)), 60, ranks)
        iswec.save_case(case, self.folder / f"{name}.toml")
        words = ["run", f"{name}.toml", "--out", name, "--overwrite", "--quiet"]
        cost = self.python(name, "-m", "iswec_fem", *words, ranks=ranks)
        result, fields = iswec.load_result(self.folder / name), self.folder / name / "fields"
        size, summary = sum(file.stat().st_size for file in fields.iterdir()) / 1e6, result.summary
        shutil.rmtree(fields)
        print(
            f"- {self._name}, {name}: {summary['cells']:,} cells, {summary['steps']:,} steps, {cost.wall:.1f} s, "
            f"{cost.cpu:.1f} CPU s, {cost.megabytes:.0f} MB a rank",
            flush=True,
        )
        return Run(cost, result, size)


def _power(run: Run) -> float:
    return run.result.summary["bodies"]["hull"]["mean_power_pto_w"]


class Bench:
    def __init__(self, folder: Path) -> None:
        self._folder, self._ours = folder, Code("present", REPOSITORY, folder)
        self._medium = cache(lambda code: code.run("medium", demo_case()))

    @cached_property
    def _release(self) -> Code:
        sources = self._folder / "release_sources"
        archive = subprocess.run(["git", "archive", _RELEASE_COMMIT], cwd=REPOSITORY, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(sources, filter="data")
        return Code("0.1.0", sources, self._folder)

    def start_up(self) -> list[Figure]:
        with tempfile.TemporaryDirectory() as empty:
            cold = self._ours.steps(demo_case(), 1, NUMBA_CACHE_DIR=empty, XDG_CACHE_HOME=empty)
        warm = [self._ours.steps(demo_case(), 1).wall for _ in range(3)][-1]
        figures = [Figure("the first step, cold caches, s", cold.wall), Figure("warm caches, s", warm, high=2)]
        example = REPOSITORY / "demos" / "cases" / "iswec2d.toml"
        for words in (["--help"], ["check", example], ["report", self._medium(self._ours).result.folder]):
            figures.append(
                Figure(f"iswec {words[0]}, s", self._ours.python("command", "-m", "iswec_fem", *words).wall, high=1)
            )
        return figures

    def one_rank(self) -> list[Figure]:
        old, new = self._medium(self._release), self._medium(self._ours)
        at_sea = self._ours.run("open_sea", open_sea.at_sea(demo_case()))
        phases = new.result.summary["solver"]["phase_seconds"]
        print("- phases, s:", ", ".join(f"{name} {seconds:.1f}" for name, seconds in phases.items()))
        # The summary is written before the report, so the phases leave the report out.
        started = time.perf_counter()
        iswec.write_report(new.result.folder)
        output = phases["output"] + time.perf_counter() - started
        return [
            Figure("the medium flume, times faster than 0.1.0", old.cost.wall / new.cost.wall, low=2),
            Figure("the open sea, times less CPU than 0.1.0's flume", old.cost.cpu / at_sea.cost.cpu, low=8),
            Figure.within("its power against the flume's, W/m", _power(at_sea), _power(new), 0.02),
            Figure("output and report, % of the run", 100 * output / new.cost.wall, high=5),
            Figure("fields, MB", new.field_megabytes, old.field_megabytes, high=30),
        ]

    def two_ranks(self) -> list[Figure]:
        two = self._ours.run("medium_2_ranks", demo_case(), 2)
        figures = [
            Figure("medium: two ranks, times faster", self._medium(self._ours).cost.wall / two.cost.wall, low=1.6)
        ]
        figures.append(Figure("its time over the time simulated", two.cost.wall / demo_case().time.end, high=1))
        with ThreadPoolExecutor() as pool:
            words = ["-m", "iswec_fem", "run", "medium.toml", "--overwrite", "--quiet", "--out"]
            both = max(pool.map(lambda name: self._ours.python(name, *words, name).wall, ["left", "right"]))
        figures.append(Figure("what two separate runs gain", 2 * self._medium(self._ours).cost.wall / both))
        for name, case in (("fine", cases.iswec_2d(FINE)), ("hull_3d", open_sea.hull_case(0))):
            one, two = (self._ours.run(f"{name}_on_{ranks}", case, ranks) for ranks in (1, 2))
            figures.append(Figure(f"{name}: two ranks, times faster", one.cost.wall / two.cost.wall, low=1.7))
        return figures

    def _against_interfoam(self, cell_size: float, with_hull: bool) -> float:
        """Print both codes' answers, and return the ratio of their CPU times."""
        end, name = 16.0, f"{'hull' if with_hull else 'empty'}_{cell_size:.4f}"
        gauge = iswec.Output(gauges=[5 * WAVELENGTH])
        empty = cases.paper_tank(cell_size, end, waves=cases.regular_waves(), output=gauge)
        ours, result, _ = self._ours.run(name, cases.iswec_2d(cell_size, end=end) if with_hull else empty)
        table = result.timeseries
        if with_hull:
            pitch = abs(signals.harmonics(table["time_s"], table["hull_pitch_deg"], 1.0, end - 3, end)[0])
            print(f"  pitch {pitch:.2f} deg, {table['hull_power_pto_w'][table['time_s'] > end - 3].mean():.2f} W/m")
        else:
            print(f"  H = {np.ptp(table['gauge_1_m'][table['time_s'] > end - 1]):.4f} m")
        folder = self._folder / f"interfoam_{name}"
        shutil.rmtree(folder, ignore_errors=True)
        peer = interfoam.run(folder, cell_size, with_hull, end)
        print(f"- interFoam: {peer.cells:,} cells, {peer.steps:,} steps, {peer.cost.cpu:.0f} CPU s\n  {peer.answer}")
        return peer.cost.cpu / ours.cpu

    def peer(self) -> list[Figure]:
        return [
            Figure("the coarse hull: interFoam's CPU time over ours", self._against_interfoam(COARSE, True), low=20),
            Figure("the medium empty tank", self._against_interfoam(MEDIUM, False), low=20),
            Figure("the coarse empty tank", self._against_interfoam(COARSE, False)),
        ]

    def _growth(self, code: Code) -> tuple[list[float], float]:
        """Microseconds a node and step in a flume of one and of ten lengths, and the kB that each added node takes."""
        rates, sizes = [], []
        for times in (1, 10):
            case = cases.iswec_2d(end=2.0, initial={"pitch_deg": 3.0})
            cost, result, _ = code.run(
                f"length_{times}", case.replace(tank=case.tank.replace(length=times * case.tank.length))
            )
            summary, phases = result.summary, result.summary["solver"]["phase_seconds"]
            # Writing all the frames of fields in so short a run is no cost of a step.
            stepping = summary["wall_seconds"] - phases["set-up"] - phases["output"]
            rates.append(1e6 * stepping / (summary["nodes"] * summary["steps"]))
            sizes.append([summary["nodes"], 1024 * cost.megabytes])
        nodes, kilobytes = np.diff(sizes, axis=0)[0]
        return rates, kilobytes / nodes

    def scaling(self) -> list[Figure]:
        (rates, memory), (old_rates, old_memory) = self._growth(self._ours), self._growth(self._release)
        return [
            Figure("cost a node and step, microseconds", rates[0], old_rates[0]),
            Figure("the same in a tank ten times longer, as a ratio", rates[1] / rates[0], high=1.3),
            Figure("memory an added node, kB", memory, old_memory, high=old_memory),
        ]

    def messages(self) -> list[Figure]:
        print("| Case | Ranks | Nodes a rank | Iterations | Neighbours | Messages | Reductions |\n" + "|---" * 7 + "|")
        figures = []
        for dimension in "23":
            rows = []
            for ranks in (1, 2, 4, 8):
                command = [*launcher(ranks), "-m", "benchmarks.messages", dimension]
                rows.append(json.loads(subprocess.check_output(command, cwd=REPOSITORY)))
                print(f"| {dimension}D | {ranks} |", *(f"{value:,.4g} |" for value in rows[-1][:-1]), flush=True)
            _, iterations, *_, excess = np.transpose(rows)
            figures += [
                Figure(f"{dimension}D: most iterations, over one rank's", iterations.max() / iterations[0], high=1.3),
                Figure(f"{dimension}D: most cells on a rank, over the mean", excess.max(), high=1.1),
            ]
        return figures

    def three_dimensions(self) -> list[Figure]:
        old, new = (code.run("coarse_3d", cases.iswec_3d()) for code in (self._release, self._ours))
        return [
            Figure("the coarse 3D flume, times faster than 0.1.0", old.cost.wall / new.cost.wall, low=3),
            Figure("its power, W", _power(new), _power(old)),
        ]

    def power_matrix(self) -> list[Figure]:
        tutorial, site, costs, energies = REPOSITORY / "demos" / "tutorial", self._folder / "site.csv", [], []
        heights, periods = np.arange(0.5, 2.6, 0.5), np.arange(5.0, 12.1)
        shares = np.exp(-(((heights[:, None] - 1.0) / 0.8) ** 2) - ((periods - 6.0) / 2.5) ** 2)
        header = ",".join(["Hs (m) / Tp (s)", *map(str, periods)])
        np.savetxt(
            site, np.column_stack([heights, 100 * shares / shares.sum()]), "%.6f", ",", header=header, comments=""
        )
        for code in (self._release, self._ours):
            shutil.rmtree(code.folder / "year", ignore_errors=True)
            code.steps(iswec.load_case(tutorial / "iswec.toml"), 60)
            words = ["power-matrix", tutorial / "iswec.toml", site, "--cover", 1, "--out", "year"]
            costs.append(code.python("year", "-m", "iswec_fem", *words).wall)
            energies.append(json.loads((code.folder / "year" / "annual_energy.json").read_text())["annual_energy_mwh"])
        print(f"- 40 sea states: {costs[0]:.0f} s with 0.1.0, and {costs[1]:.0f} s now")
        return [
            Figure("a power matrix, times faster than 0.1.0", costs[0] / costs[1], low=5),
            Figure.within("its annual energy, MWh", energies[1], energies[0], 0.03),
        ]


PARTS = [name for name, part in vars(Bench).items() if callable(part) and not name.startswith("_")]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all unless given: {', '.join(PARTS)}")
    parser.add_argument("--out", type=Path, default=Path("results/speed"))
    arguments = parser.parse_args()
    for part in set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part '{part}'")
    if "peer" in (arguments.parts or PARTS) and not shutil.which("interFoam"):
        parser.error("interFoam was not found; on Debian 12: apt-get install --no-install-recommends openfoam")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    bench = Bench(arguments.out.resolve())
    for part in arguments.parts or PARTS:
        print(f"\n## {part}\n", flush=True)
        print("", HEADER, *(figure.row() for figure in getattr(bench, part)()), sep="\n", flush=True)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
