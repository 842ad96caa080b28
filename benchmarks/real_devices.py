"""Four devices at full scale in 3D, on default settings. Each function writes its hulls' files into a folder."""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import ArrayLike

import iswec_fem as iswec
from benchmarks.own_files import prism, segment_points
from benchmarks.study import REPOSITORY

_SECTORS = 72


def revolved(outline: ArrayLike) -> meshio.Mesh:
    """An anticlockwise outline of [r, z], turned about the z axis."""
    radii, heights = np.transpose(outline)
    angles = 2 * np.pi / _SECTORS * np.arange(_SECTORS)[:, None]
    points = np.stack([radii * np.cos(angles), radii * np.sin(angles), heights + 0 * angles], axis=-1)
    here = np.arange(points.size // 3).reshape(_SECTORS, -1)
    here[:, radii == 0] = here[0, radii == 0]
    beside = np.roll(here, -1, axis=0)
    ahead, opposite = np.roll(here, -1, axis=1), np.roll(beside, -1, axis=1)
    triangles = np.stack([here, beside, opposite, here, opposite, ahead], axis=-1).reshape(-1, 3)
    # Those with two corners on the axis have no area.
    return meshio.Mesh(points.reshape(-1, 3), [("triangle", triangles[np.diff(np.sort(triangles)).all(axis=1)])])


def saved(surface: meshio.Mesh, path: Path, **keys: float) -> iswec.FileShape:
    path.parent.mkdir(parents=True, exist_ok=True)
    surface.write(path, binary=True)
    return iswec.FileShape(path=path.resolve(), **keys)


def hull_in_swell(folder: Path) -> iswec.Case:
    """Half an elliptic cylinder 15 m long, pitching in a sea of 17 times that length."""
    angles = np.linspace(-np.pi, 0, 33)
    section = np.column_stack([7.5 * np.cos(angles), 4.5 + 4.5 * np.sin(angles)])
    body = iswec.Body(shape=saved(prism(section, 8.0), folder / "hull.stl", draft=3.0), free=["pitch"])
    return iswec.Case(open_sea=iswec.OpenSea(depth=30.0), waves=iswec.Jonswap(height=4.76, period=16.1), bodies=[body])


def buoy(folder: Path) -> iswec.Case:
    """An upright cylinder 10 m across, with about the damper that absorbs most."""
    shape = saved(revolved([[0, -2.5], [5, -2.5], [5, 2.5], [0, 2.5]]), folder / "buoy.stl")
    body = iswec.Body(name="buoy", shape=shape, free=["heave"], damper={"heave": 6e5})
    waves = iswec.RegularWaves(height=1.0, period=8.0)
    return iswec.Case(open_sea=iswec.OpenSea(depth=40.0), waves=waves, bodies=[body])


def rm3(folder: Path) -> iswec.Case:
    """Reference Model 3, with the sizes and the damper of WEC-Sim's example. Float and spar touch."""
    ring = [[3, -3], [5, -3], [10, -2], [10, 2], [3, 2]]
    spar = [[0, -30], [15, -30], [15, -29.9], [3, -29.9], [3, 7.9], [0, 7.9]]
    bodies = [
        iswec.Body(
            name=name,
            shape=saved(revolved(outline), folder / f"{name}.stl"),
            centre_of_gravity=[0.0, 0.0, centre],
            free=["heave"],
        )
        for name, outline, centre in (("float", ring, -0.72), ("spar", spar, -21.29))
    ]
    return iswec.Case(
        open_sea=iswec.OpenSea(depth=100.0),
        fluid=iswec.Fluid(water_density=1000.0),
        waves=iswec.RegularWaves(height=2.5, period=8.0),
        bodies=bodies,
        joints=[iswec.Joint(name="pto", type="slider", bodies=["spar", "float"], axis=[0, 0, 1], damping=1.2e6)],
    )


def iswec_at_sea(folder: Path) -> iswec.Case:
    """The gallery's moored ISWEC, which needs no file."""
    return iswec.load_case(REPOSITORY / "demos" / "cases" / "iswec_at_sea.toml")


def readme_device(folder: Path) -> tuple[iswec.Case, Path]:
    """The README's case, with the full-scale ISWEC for its hull, and the tutorial's hindcast."""
    section = (REPOSITORY / "README.md").read_text().partition("## From a hull to annual energy")[2]
    (folder / "device.toml").write_text(section.partition("```toml\n")[2].partition("```")[0])
    prism(20 * segment_points(), 8.0).write(folder / "hull.stl")
    with (folder / "hindcast.csv").open("w") as file:
        subprocess.run([sys.executable, REPOSITORY / "demos" / "tutorial" / "hindcast.py"], stdout=file, check=True)
    return iswec.load_case(folder / "device.toml"), folder / "hindcast.csv"


DEVICES: dict[str, Callable[[Path], iswec.Case]] = {
    device.__name__: device for device in (hull_in_swell, buoy, rm3, iswec_at_sea)
}
