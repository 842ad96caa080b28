"""A full-scale hull from an STL file, free in six modes on three slack lines, in a spread sea with Hs/Lp = 0.04."""

import math
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
from scipy.spatial import ConvexHull

import iswec_fem as iswec
from benchmarks.study import REPOSITORY, Figure, Study, launcher

PERIOD, DEPTH, PERIODS, STOPPED_AFTER = 5.5, 30.0, 100, 90
_MEMORY = "memory.csv"


def write_hull(path: Path, count: int = 8000) -> None:
    """An ellipsoid 14 m long, 10 m wide and 7 m high, half under water."""
    z, turn = (2 * np.arange(count) + 1) / count - 1, math.pi * (1 + math.sqrt(5)) * np.arange(count)
    points = np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z]) * [7, 5, 3.5]
    meshio.write(path, meshio.Mesh(points, [("triangle", ConvexHull(points).simplices)]))


def moored_case(hull_file: Path) -> iswec.Case:
    anchors = [(90 * math.cos(turn), 90 * math.sin(turn), -DEPTH) for turn in np.radians([180, 60, -60])]
    hull = iswec.Body(
        shape=iswec.FileShape(path=hull_file),
        centre_of_gravity=(0.0, 0.0, -0.9),
        free=["surge", "sway", "heave", "roll", "pitch", "yaw"],
        damper={"pitch": 1e6},
        moorings=[iswec.Mooring(anchor=at, fairlead=(-5.0, 0.0, -2.0), length=104.0, weight=900.0) for at in anchors],
    )
    waves = iswec.Jonswap(height=0.04 * iswec.wavelength(PERIOD, DEPTH), period=PERIOD, spreading=10, direction_deg=20)
    place, time = iswec.OpenSea(depth=DEPTH), iswec.Time(end=PERIODS * PERIOD)
    return iswec.Case(open_sea=place, waves=waves, bodies=[hull], time=time)


def _ride(folder: Path) -> None:
    """On each rank. It notes the memory, from Linux's /proc, and stops itself once as a batch system would."""
    from mpi4py import MPI

    def look(simulation: iswec.Simulation) -> None:
        pages = MPI.COMM_WORLD.allreduce(int(Path("/proc/self/statm").read_text().split()[1]))
        cells = simulation.record()["cells"]
        if MPI.COMM_WORLD.rank == 0:
            with (folder / _MEMORY).open("a") as file:
                print(simulation.time / PERIOD, pages * os.sysconf("SC_PAGE_SIZE") / 2**20, cells, sep=",", file=file)
        if round(simulation.time / PERIOD) == STOPPED_AFTER and started < (STOPPED_AFTER - 1) * PERIOD:
            signal.raise_signal(signal.SIGTERM)

    run = folder / "run"
    simulation = iswec.Simulation.resume(run) if run.exists() else iswec.Simulation(moored_case(folder / "hull.stl"))
    started = simulation.time
    simulation.attach(look, iswec.Every(seconds=PERIOD))
    simulation.run(run)


def moored_hull(study: Study) -> list[Figure]:
    if not study.reuse:
        shutil.rmtree(study.folder, ignore_errors=True)
    study.folder.mkdir(parents=True, exist_ok=True)
    write_hull(study.folder / "hull.stl")
    command = [*launcher(2), "-m", __name__, str(study.folder.resolve())]
    with (study.folder / "log.txt").open("a") as log:
        for _ in ("until it is stopped", "resumed"):
            subprocess.run(command, cwd=REPOSITORY, stdout=log, stderr=log, check=False)
    result = iswec.load_result(study.folder / "run")
    summary, table = result.summary, result.timeseries
    study.costs.append(f"{summary['cells']:,} cells, {summary['steps']:,} steps, {summary['wall_seconds']:.0f} s")
    periods, megabytes, cells = np.loadtxt(study.folder / _MEMORY, delimiter=",").T
    early, late = (np.abs(periods - middle) < 15 for middle in (35, STOPPED_AFTER - 15))
    return [
        Figure.near("peak periods", summary["time_s"] / PERIOD, PERIODS, 1e-6),
        Figure.near("rows less steps", len(table["time_s"]) - 1 - summary["steps"], 0, 0),
        Figure.within(
            "memory from period 60, against that from 20, MiB", *map(np.mean, (megabytes[late], megabytes[early])), 0.05
        ),
        Figure("cells at those times", cells[late].mean(), cells[early].mean()),
        Figure("furthest from its place, m", np.hypot(table["hull_surge_m"], table["hull_sway_m"]).max()),
        Figure("greatest yaw, deg", np.abs(table["hull_yaw_deg"]).max()),
        Figure("fastest water, m/s", summary["max_speed_m_s"]),
    ]


STUDIES = [moored_hull]

if __name__ == "__main__":
    _ride(Path(sys.argv[1]))
