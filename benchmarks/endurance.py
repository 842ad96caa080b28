"""Runs that are killed, long, steep or drawn at random."""

import math
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np

import iswec_fem as iswec
from benchmarks import cases
from benchmarks.cases import COARSE, MEDIUM
from benchmarks.signals import Floats
from benchmarks.study import Figure, Study, launcher


def _recorded_until(folder: Path) -> float:
    try:
        with (folder / "timeseries.csv").open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 4096))
            return float(file.read().split(b"\n")[-2].split(b",")[0])
    except (OSError, IndexError, ValueError):
        return 0.0


def run_with_kills(case: iswec.Case, folder: Path, moments: Floats) -> iswec.Result:
    """Kill the run when its records pass each moment, and resume it on one, two and three ranks by turns."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.parent.mkdir(parents=True, exist_ok=True)
    iswec.save_case(case, folder.with_suffix(".toml"))
    for number, moment in enumerate([*moments, math.inf]):
        words = ["resume", folder] if number else ["run", folder.with_suffix(".toml"), "--out", folder]
        command = [*launcher(1 + number % 3), "-m", "iswec_fem", *map(str, words), "--quiet"]
        before = _recorded_until(folder)
        with folder.with_suffix(".log").open("w") as log:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=log, start_new_session=True)
        while process.poll() is None and _recorded_until(folder) <= max(moment, before):
            time.sleep(0.003)
        if process.poll() is None:
            # The launcher's helpers end the ranks when they lose it.
            os.killpg(process.pid, signal.SIGKILL)
        if process.wait() > 0:
            raise RuntimeError(f"{' '.join(command)} failed:\n{folder.with_suffix('.log').read_text()}")
    return iswec.load_result(folder)


def torque_jump(broken: iswec.Result, unbroken: iswec.Result) -> float:
    """The largest step in the torque, over the unbroken run's largest."""
    steps = [np.abs(np.diff(result.timeseries["hull_torque_y_n_m"])).max() for result in (broken, unbroken)]
    return steps[0] / steps[1]


def killed_run(study: Study) -> list[Figure]:
    figures = []
    for height in (0.05, 0.1):
        case = cases.iswec_2d(COARSE, height, end=16.0).replace(
            output=iswec.Output(checkpoint_interval=0.7, fields=False)
        )
        unbroken = study.run(f"unbroken_{1000 * height:g}", case)
        moments = np.sort(np.random.default_rng(8).uniform(0, 15.5, 10))
        broken = run_with_kills(case, study.folder / f"killed_{1000 * height:g}", moments)
        powers = [result.summary["bodies"]["hull"]["mean_power_pto_w"] for result in (broken, unbroken)]
        steps = np.diff(broken.timeseries["time_s"]) / broken.summary["case"]["time"]["max_step"]
        name = f"H = {height:g} m"
        figures += [
            Figure.near(f"{name}: change of the mean power, %", 100 * (powers[0] / powers[1] - 1), 0.0, 0.1),
            Figure.near(f"{name}: rows less steps", len(steps) - broken.summary["steps"], 0, 0),
            Figure(f"{name}: shortest step between rows, over the default", steps.min(), low=0.01),
            Figure(f"{name}: longest", steps.max(), high=1 + 1e-6),
            Figure(
                f"{name}: largest step in torque, over the unbroken run's", torque_jump(broken, unbroken), high=1.05
            ),
        ]
    return figures


def long_run(study: Study) -> list[Figure]:
    """Ten repeats of the paper's irregular sea. Memory is read from /proc, so this needs Linux."""
    memory = {}

    def note_memory(state: iswec.BodyState) -> None:
        if int(state.time) not in memory:
            memory[int(state.time)] = (
                int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
            )

    sea, gauges = iswec.Jonswap(height=0.1, period=1.0), iswec.Output(gauges=[2.0, 3.5, 5.0, 10.0])
    case = cases.paper_tank(COARSE, 200.0, waves=sea, bodies=[cases.irregular_sea_hull()], output=gauges)
    result = iswec.Simulation(case, controllers={"hull": note_memory}).run(
        study.folder / "run", overwrite=True, quiet=True
    )
    study.costs.append(
        f"{result.summary['cells']:,} cells, {result.summary['steps']:,} steps, {result.summary['wall_seconds']:.0f} s"
    )
    spans = 200.0 - 19.005 * np.arange(9, 0, -1)[:, None] + np.linspace(0, 19.005, 2000)
    table = result.timeseries
    levels = np.array([np.interp(spans, table["time_s"], table[f"gauge_{n}_m"]) for n in (1, 2, 3, 4)])
    volumes = np.interp(spans, table["time_s"], table["water_volume_m3"] - table["water_volume_m3"][0])
    heights = 4 * np.sqrt(levels[:3].var(axis=2).mean(axis=0))
    trend = np.polyfit(spans.mean(axis=1), heights, 1)[0] * np.ptp(spans) / heights.mean()
    early, late = (np.mean([memory[second] for second in range(start, start + 20)]) for start in (60, 180))
    with study.plot(rows=2) as panels:
        panels[0].plot(list(memory), list(memory.values()))
        panels[0].set(ylabel="memory (MiB)")
        panels[1].plot(spans.mean(axis=1), heights, "o-")
        panels[1].set(xlabel="time (s)", ylabel="Hm0 before the hull (m)")
    return [
        Figure.within("memory from 180 s, against that from 60 s, MiB", late, early, 0.02),
        Figure(
            "worst mean level of the tank over a repeat, mm",
            1000 * np.abs(volumes.mean(axis=1)).max() / case.tank.length,
            high=2,
        ),
        Figure("worst at any of four gauges, mm", 1000 * np.abs(levels.mean(axis=2)).max(), high=2),
        Figure.near("trend of Hm0 before the hull over nine repeats, %", 100 * trend, 0.0, 2.0),
        Figure("scatter of Hm0 between repeats, %", 100 * heights.std() / heights.mean()),
    ]


def _speed_ratio(result: iswec.Result) -> float:
    """The fastest water over the waves' phase speed."""
    waves = result.summary["waves"]
    return result.summary["max_speed_m_s"] * waves["period_s"] / waves["wavelength_m"]


def steep_seas(study: Study) -> list[Figure]:
    """A run that does not finish fails the study."""
    figures = []
    for grid, size in (("coarse", COARSE), ("medium", MEDIUM)):
        for name, changes in (("pitch", {}), ("free", {"free": ["surge", "heave", "pitch"], "mass": None})):
            result = study.run(f"{name}_{grid}", cases.iswec_2d(size, 0.16, **changes))
            hull = result.summary["bodies"]["hull"]
            figures += [
                Figure(
                    f"{name}, {grid}: power, W/m",
                    hull["mean_power_pto_w"],
                    low=0,
                    high=result.summary["waves"]["power_w_m"],
                ),
                Figure(f"{name}, {grid}: fastest water, m/s", result.summary["max_speed_m_s"]),
            ]
    return figures


def random_case(seed: int) -> iswec.Case:
    """A floating hull in waves, on default settings, at a scale from 0.2 to 30."""
    draw = np.random.default_rng(seed)
    scale, period = 10 ** draw.uniform(-0.7, 1.5), draw.uniform(0.9, 1.4)
    depth, length, height = (
        scale * draw.uniform(0.5, 1.0),
        scale * draw.uniform(0.4, 0.9),
        scale * draw.uniform(0.2, 0.3),
    )
    wavelength, draft = iswec.wavelength(period * scale**0.5, depth), height * draw.uniform(0.3, 0.7)
    keel = draw.uniform(-0.2, 0.2) * length
    shape = [
        iswec.Segment(length=length, height=height, draft=draft),
        iswec.Box(length=length, height=height, draft=draft),
        iswec.Box(length=length, height=height, draft=draft, corner_radius=0.3 * height),
        iswec.Circle(radius=0.7 * height, draft=1.4 * draft),
        iswec.Polygon(points=[(-length / 2, height - draft), (keel, -draft), (length / 2, height - draft)]),
    ][seed % 5]
    free = [name for name in ("surge", "heave", "pitch") if draw.random() < 0.7] or ["heave"]
    kind = draw.choice(["stokes", "stream", "jonswap", "pierson-moskowitz"])
    steepness = draw.uniform(0.02, 0.085) * (1.0 if kind in ("stokes", "stream") else 0.65)
    body = iswec.Body(
        position=2.2 * wavelength, shape=shape, free=free, centre_of_gravity=(0.0, -draw.uniform(0, 0.6) * draft)
    )
    case = iswec.Case(
        tank=iswec.Tank(length=6.5 * wavelength, depth=depth),
        waves={
            "type": str(kind),
            "height": steepness * wavelength * math.tanh(2 * math.pi * depth / wavelength),
            "period": period * scale**0.5,
        },
        bodies=[body],
        time=iswec.Time(end=9 * period * scale**0.5),
    )
    mass = iswec.Simulation(case).case.bodies[0].mass * draw.uniform(0.6, 1.25)
    gyroscopes = [iswec.SizedGyroscope()] * ("pitch" in free and draw.random() < 0.5)
    return case.replace(bodies=[body.replace(mass=mass, gyroscopes=gyroscopes)])


def random_cases(study: Study) -> list[Figure]:
    figures = []
    for seed in range(20):
        try:
            ratio = _speed_ratio(study.run(f"seed_{seed}", random_case(seed)))
        except RuntimeError as error:
            ratio = math.inf
            study.costs.append(f"seed_{seed}: {str(error).splitlines()[-1]}")
        figures.append(Figure(f"seed {seed}: fastest water over the phase speed", ratio, high=5))
    return figures


STUDIES = [killed_run, long_run, steep_seas, random_cases]
