"""Time this code beside release 0.2.0 and interFoam, with default settings and output. Use a quiet machine.

A figure's reference is the release's, unless its name says otherwise.
"""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np

import iswec_fem as iswec
from benchmarks import cases, interfoam, mechanisms, signals
from benchmarks.cases import COARSE, MEDIUM, WAVELENGTH
from benchmarks.codes import Code, Run, Stretch
from benchmarks.design_loads import invented_states, write_series
from benchmarks.device import demo_case
from benchmarks.real_devices import DEVICES, readme_device
from benchmarks.study import HEADER, REPOSITORY, Figure
from iswec_fem._caches import cache_folder
from iswec_fem.case.variation import changed
from iswec_fem.models import checked_model

_RELEASE = "0.2.0", "5886080"
# How many times less CPU time and memory than the release each device should take, and whether in real time.
_AIMS = {"hull_in_swell": (15, 4, True), "buoy": (10, 4, True), "rm3": (6, 2, False), "iswec_at_sea": (4, 2, False)}
# In periods: where a stretch starts, and its length. The release is too slow for more than its first steps, which
# are its cheapest, since neither its mesh nor the flow round the hull has grown and it has written no fields.
_DEVELOPED, _FIRST_STEPS = (1.0, 3.0), (0.0, 0.25)
_FIRST_STEP = "import sys, iswec_fem as iswec; iswec.Simulation(iswec.load_case(sys.argv[1])).step()"


@contextmanager
def _busy_core() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as process:
        try:
            yield
        finally:
            process.kill()


def _power(run: Run) -> float:
    return run.result.summary["power"]["gross_w"]


def _foresight(case: iswec.Case, seconds: float, megabytes: float, ranks: int = 1) -> list[Figure]:
    """What ``iswec check`` predicts, beside the truth."""
    model, name = checked_model(case), f"on {ranks} rank(s), against that found"
    return [
        Figure(f"predicted wall time {name}, s", model.seconds(ranks), seconds, seconds / 2, 2 * seconds),
        *[Figure(f"predicted memory {name}, MB", model.memory / 2**20, megabytes, megabytes / 2, 2 * megabytes)]
        * (ranks == 1),
    ]


class Bench:
    def __init__(self, folder: Path, same_stretch: bool = False) -> None:
        self._folder, self._ours, self._same_stretch = folder, Code("present", REPOSITORY, folder), same_stretch
        self._medium = cache(lambda code, ranks: code.run(f"medium_on_{ranks}", demo_case(), ranks))
        self._case = cache(lambda name: DEVICES[name](folder / "hulls"))
        self._stretch = cache(self._new_stretch)

    @cached_property
    def _release(self) -> Code:
        return Code.of_commit(*_RELEASE, self._folder)

    def _both[T](self, measure: Callable[[Code], T]) -> tuple[T, T]:
        return measure(self._ours), measure(self._release)

    def _new_stretch(self, code: Code, name: str, ranks: int) -> Stretch:
        case, periods = self._case(name), _DEVELOPED if code is self._ours or self._same_stretch else _FIRST_STEPS
        return code.stretch(name, case, *(count * case.waves.period for count in periods), ranks)

    def _device(self, name: str) -> list[Figure]:
        (less_cpu, less_memory, in_real_time), case = _AIMS[name], self._case(name)
        ours, old = self._both(lambda code: self._stretch(code, name, 1))
        check = self._ours.python("check", "-m", "iswec_fem", "check", self._ours.saved(name, case))
        end = checked_model(case).problem.likely_end
        figures = [
            Figure("CPU s a simulated second", ours.cpu, old.cpu),
            Figure("times less", old.cpu / ours.cpu, low=less_cpu),
            Figure("peak memory, MB", ours.megabytes, old.megabytes),
            Figure("times less", old.megabytes / ours.megabytes, low=less_memory),
            Figure("set-up, s", ours.set_up, old.set_up),
            Figure("iswec check, s", check.wall, high=5),
            # The whole run's time is extrapolated from the stretch.
            *_foresight(case, ours.set_up + ours.wall * end, ours.megabytes),
        ]
        if in_real_time:
            two = self._stretch(self._ours, name, 2)
            figures.append(Figure("wall time over simulated time on two ranks", two.wall, high=1))
            figures += _foresight(case, two.set_up + two.wall * end, two.megabytes, 2)
        return figures

    def flume(self) -> list[Figure]:
        new, old = self._both(lambda code: self._medium(code, 1))
        phases = new.result.summary["solver"]["phase_seconds"]
        print("- phases, s:", ", ".join(f"{name} {seconds:.1f}" for name, seconds in phases.items()))
        # The summary is written before the report, so the phases leave the report out.
        started = time.perf_counter()
        iswec.write_report(new.result.folder)
        output = phases["output"] + time.perf_counter() - started
        return [
            Figure("the medium 2D flume, s", new.cost.wall, old.cost.wall),
            Figure("times faster", old.cost.wall / new.cost.wall, low=1.8),
            Figure("its power, W/m", _power(new), _power(old)),
            Figure("output and report, % of the run", 100 * output / new.cost.wall, high=5),
            Figure("fields, MB", new.field_megabytes, old.field_megabytes, high=30),
            *_foresight(demo_case(), new.cost.wall, new.cost.megabytes),
        ]

    def two_ranks(self) -> list[Figure]:
        flume = self._both(lambda code: self._medium(code, 1).cost.wall / self._medium(code, 2).cost.wall)
        buoy = self._both(lambda code: self._stretch(code, "buoy", 1).wall / self._stretch(code, "buoy", 2).wall)
        return [
            Figure("the medium 2D flume: times faster on two ranks", *flume, low=1.5),
            Figure("the 3D buoy", *buoy, low=1.7),
        ]

    def busy_machine(self) -> list[Figure]:
        """On two cores, of which another process wants one."""

        def gain(code: Code) -> float:
            one, two = (code.stretch("busy", demo_case(), 4.0, 4.0, ranks) for ranks in (1, 2))
            return one.wall / two.wall

        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, sorted(cores)[:2])
        try:
            with _busy_core():
                return [Figure("the medium 2D flume: times faster on two ranks", *self._both(gain), low=1)]
        finally:
            os.sched_setaffinity(0, cores)

    def _growth(self, case: iswec.Case, code: Code) -> list[float]:
        """Microseconds a node and step, their growth with ten times the nodes, and the kB that an added node takes."""
        rates, sizes, times = [], [], 1.0
        while len(sizes) < 2 or sizes[-1][0] < 9 * sizes[0][0]:
            cost, result, _ = code.run("longer", case.replace(tank=case.tank.replace(length=times * case.tank.length)))
            summary, phases = result.summary, result.summary["solver"]["phase_seconds"]
            # Writing all the frames of fields in so short a run is no cost of a step.
            stepping = summary["wall_seconds"] - phases["set-up"] - phases["output"]
            rates.append(1e6 * stepping / (summary["nodes"] * summary["steps"]))
            sizes.append([summary["nodes"], 1024 * cost.megabytes])
            times *= 10 * sizes[0][0] / sizes[-1][0]
        nodes, kilobytes = np.subtract(sizes[-1], sizes[0])
        return [rates[0], rates[-1] / rates[0], kilobytes / nodes]

    def scaling(self) -> list[Figure]:
        figures, plane = [], cases.iswec_2d(end=2.0, initial={"pitch_deg": 3.0})
        for name, case in (("2D", plane), ("3D", cases.iswec_3d(2 * COARSE, end=1.0))):
            rates, growths, memories = zip(*self._both(partial(self._growth, case)), strict=True)
            figures += [
                Figure(f"{name}: cost a node and step, microseconds", *rates),
                Figure("the same in a tank with ten times the nodes, as a ratio", *growths, high=1.3),
                Figure("memory an added node, kB", *memories, high=memories[1]),
            ]
        return figures

    def _communication(self, dimension: str, code: Code) -> list[float]:
        """The growth of the pressure's iterations up to eight ranks, and the most cells on a rank over the mean."""
        rows = []
        for ranks in (1, 2, 4, 8):
            code.python("messages", "-m", "benchmarks.messages", dimension, ranks=ranks)
            rows.append(code.answer("messages"))
            print(f"| {code.name}, {dimension}D | {ranks} |", *(f"{n:,.4g} |" for n in rows[-1][:-1]), flush=True)
        _, iterations, *_, excess = np.transpose(rows)
        return [iterations.max() / iterations[0], excess.max()]

    def messages(self) -> list[Figure]:
        print("| Case | Ranks | Nodes a rank | Iterations | Neighbours | Messages | Reductions |\n" + "|---" * 7 + "|")
        figures = []
        for dimension in "23":
            iterations, excess = zip(*self._both(partial(self._communication, dimension)), strict=True)
            figures += [
                Figure(f"{dimension}D: most iterations, over one rank's", *iterations, high=1.3),
                Figure(f"{dimension}D: most cells on a rank, over the mean", *excess, high=1.1),
            ]
        return figures

    def start_up(self) -> list[Figure]:
        first_step = partial(self._ours.python, "first_step", "-c", _FIRST_STEP, self._ours.saved("first", demo_case()))
        with tempfile.TemporaryDirectory() as empty:
            cold = first_step(NUMBA_CACHE_DIR=empty, XDG_CACHE_HOME=empty)
        warm = [first_step().wall for _ in range(3)][-1]
        figures = [Figure("the first step, cold caches, s", cold.wall), Figure("warm caches, s", warm, high=2)]
        example = REPOSITORY / "demos" / "cases" / "iswec2d.toml"
        for words in (["--help"], ["check", example], ["report", self._medium(self._ours, 1).result.folder]):
            figures.append(
                Figure(f"iswec {words[0]}, s", self._ours.python("command", "-m", "iswec_fem", *words).wall, high=1)
            )
        return figures

    def linear(self) -> list[Figure]:
        """An hour of irregular sea, as a whole process. A first short run puts the coefficients in the cache."""
        iswec_at_sea, figures = self._case("iswec_at_sea"), []
        devices = {
            "a single body": (self._case("buoy").replace(waves=iswec.Jonswap(height=2.0, period=8.0)), 200),
            "the moored ISWEC": (iswec_at_sea, 50),
        }
        for name, (case, aim) in devices.items():
            runs = [changed(case, {"model.type": "linear", "time.end": end}) for end in (60.0, 600.0, 3600.0)]
            command = ["-m", "iswec_fem", "run", "--out", out := self._folder / "linear", "--overwrite", "--quiet"]
            _, short, hour = (self._ours.python("linear", *command, self._ours.saved("linear", each)) for each in runs)
            records = 8 * sum(map(len, iswec.load_result(out).timeseries.values())) / 2**20
            figures += [
                Figure(f"{name}: times faster than real time", 3600 / hour.wall, low=aim),
                Figure("memory, against that for ten minutes, MB", hour.megabytes, short.megabytes),
                Figure("its records, MB", records),
                *_foresight(runs[-1], hour.wall, hour.megabytes)[:1],
            ]
        return figures

    def _study(self, name: str, command: str, case: iswec.Case, *words: str | Path) -> tuple[float, dict]:
        """Its wall time from an empty folder and with no coefficients, and its figures."""
        shutil.rmtree(out := self._folder / name, ignore_errors=True)
        arguments = ["-m", "iswec_fem", command, self._ours.saved(name, case), *words, "--out", out]
        with tempfile.TemporaryDirectory() as caches:
            Path(caches, "iswec-fem").mkdir()
            for kept in (each for each in cache_folder("").iterdir() if each.name != "coefficients"):
                Path(caches, "iswec-fem", kept.name).symlink_to(kept)
            seconds = self._ours.python(name, *arguments, XDG_CACHE_HOME=caches).wall
        return seconds, json.loads(next(out.glob("*.json")).read_text())

    def linear_site(self) -> list[Figure]:
        """RM3 in 100 sea states, and the README's hull at the tutorial's site."""
        rows = ["Hs [m] / Tp [s]," + ",".join(map(str, range(7, 17))), *(f"{n / 2}{',1' * 10}" for n in range(1, 11))]
        (site := self._folder / "hundred.csv").write_text("\n".join(rows))
        seconds, found = self._study("hundred", "power-matrix", self._case("rm3"), site, "--model=linear")
        readme = self._study("readme", "power-matrix", *readme_device(self._folder), "--model=linear")
        return [
            Figure(f"RM3 in {found['cells_run']} sea states, s", seconds, high=600),
            Figure(f"the README's hull in {readme[1]['cells_run']} sea states, s", readme[0]),
        ]

    def corrected_site(self) -> list[Figure]:
        """RM3 at the site that the variable ISWEC_SITE names, and the README's hull."""
        devices, figures = {"the README's hull": readme_device(self._folder)}, []
        devices |= {"RM3": (self._case("rm3"), Path(site).resolve())} if (site := os.environ.get("ISWEC_SITE")) else {}
        for number, (name, device) in enumerate(devices.items()):
            seconds, found = self._study(f"corrected_{number}", "power-matrix", *device, "--model=corrected")
            figures += [
                Figure(f"{name} in {found['cells_run']} sea states, s", seconds, high=3600),
                Figure(
                    "a year, against the linear model's, MWh",
                    found["annual_energy_mwh"],
                    found["linear_annual_energy_mwh"],
                ),
                Figure("its uncertainty, MWh", found["uncertainty_mwh"]),
            ]
        return figures

    def design_loads(self) -> list[Figure]:
        """The force in RM3's take-off, along the 50-year contour of 20 years of an invented climate.

        The default cells suit small waves. On them a replay of waves 10 m high takes from 10 to 30 minutes.
        """
        self._folder.mkdir(parents=True, exist_ok=True)
        site, column = write_series(self._folder / "years.csv", invented_states("Weibull", 20, 0)), "pto_force_pto_n"
        flags = "--response", column, "--coarsen", "2"
        seconds, found = self._study("loads", "loads", mechanisms.demo_case("rm3"), site, *flags)
        own = found["responses"][column]
        return [
            Figure(f"RM3's loads in seas of up to {found['return_hs_m']:.3g} m, s", seconds, high=3600),
            Figure("the median extreme, N", own["median_extreme"], own["greatest"]["linear_values"][3]),
            Figure("its standard error, N", own["median_extreme_error"]),
        ]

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
        if not shutil.which("interFoam"):
            print("Skipped: interFoam was not found. On Debian 12: apt-get install --no-install-recommends openfoam")
            return []
        return [
            Figure("the coarse hull: interFoam's CPU time over ours", self._against_interfoam(COARSE, True), low=20),
            Figure("the medium empty tank", self._against_interfoam(MEDIUM, False), low=20),
            Figure("the coarse empty tank", self._against_interfoam(COARSE, False)),
        ]


PARTS: dict[str, Callable[[Bench], list[Figure]]] = {name: partial(Bench._device, name=name) for name in DEVICES}
PARTS |= {name: part for name, part in vars(Bench).items() if callable(part) and not name.startswith("_")}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all unless given: {', '.join(PARTS)}")
    parser.add_argument("--out", type=Path, default=Path("results/speed"))
    parser.add_argument("--same-stretch", action="store_true", help="run the release's devices as long as ours: hours")
    arguments = parser.parse_args()
    for part in arguments.parts - PARTS.keys():
        parser.error(f"there is no part '{part}'")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    bench = Bench(arguments.out.resolve(), arguments.same_stretch)
    for part in arguments.parts or PARTS:
        print(f"\n## {part}\n", flush=True)
        if figures := PARTS[part](bench):
            print("", HEADER, *(figure.row() for figure in figures), sep="\n", flush=True)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
