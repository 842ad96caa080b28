"""The paper's tank in OpenFOAM's interFoam (v1912, Debian's ``openfoam``), as the peer for timings.

The mesh is one cell, 1 m, wide, and z is measured from the floor. The hull turns on a morphing mesh, against the
angular damper that its gyroscope amounts to at resonance. Only the solver itself is timed, and it writes its fields
once, at the end.
"""

import math
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import signals
from benchmarks.cases import DEPTH, WAVELENGTH
from benchmarks.timing import Cost, timed

_SETTINGS = Path(__file__).with_name("interfoam_case")
_ENVIRONMENT = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "OMP_NUM_THREADS": "1"}
_PIVOT = (5 * WAVELENGTH, 0.5, DEPTH - 0.0285)
_DAMPING = (0.0116 * 4000 * math.pi / 30) ** 2 / 0.3473


@dataclass(frozen=True)
class PeerRun:
    cost: Cost
    cells: int
    steps: int
    answer: str


def _write(case: Path, name: str, entries: str, kind: str = "dictionary") -> None:
    path = case / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{entries}\n")


def _tool(case: Path, *command: str) -> str:
    done = subprocess.run(
        command, cwd=case, env=_ENVIRONMENT | {"PWD": str(case)}, capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed in {case}:\n{done.stdout[-2000:]}{done.stderr}")
    return done.stdout


def _growing(first: float, length: float, ratio: float) -> np.ndarray:
    count = round(math.log(1 + length / first * (1 - 1 / ratio), ratio))
    sizes = ratio ** np.arange(count)
    return sizes * length / sizes.sum()


def _cell_runs(h: float, with_hull: bool) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Along x: uniform, then a stretched beach. Along z: graded water, a uniform band, graded air."""
    below, above = (round(reach / h) for reach in ((0.18, 0.129) if with_hull else (0.103, 0.103)))
    along = [np.full(round(8 * WAVELENGTH / h), h), _growing(h, 2 * WAVELENGTH, 1.08)]
    return along, [
        _growing(h, DEPTH - below * h, 1.12)[::-1],
        np.full(below + above, h),
        _growing(h, DEPTH - above * h, 1.25),
    ]


def _mesh(case: Path, h: float, with_hull: bool) -> None:
    along, up = _cell_runs(h, with_hull)
    counts = [sum(map(len, runs)) for runs in (along, up)]
    x, z = (" ".join(f"({run.sum()} {len(run)} {run[-1] / run[0]})" for run in runs) for runs in (along, up))
    values = {"width": h if with_hull else 1.0, "sides": "patch" if with_hull else "empty", "middle": h / 2}
    values |= {"counts": f"({counts[0]} 1 {counts[1]})", "grading": f"(({x}) 1 ({z}))"}
    (case / "system" / "sizes").write_text("".join(f"{key} {value};\n" for key, value in values.items()))
    _tool(case, "blockMesh")
    if with_hull:
        _hull_surface(case / "constant" / "triSurface")
        _tool(case, "snappyHexMesh", "-overwrite")
        # Snapping needs cubes, so a thin slab is snapped and one of its faces is then extruded.
        _tool(case, "extrudeMesh")
        patches = case / "constant" / "polyMesh" / "boundary"
        patches.write_text(re.sub(r"\b(front|back)(\s*\{\s*type\s+)patch", r"\1\2empty", patches.read_text()))
        _tool(case, "renumberMesh", "-overwrite")


def _hull_surface(folder: Path) -> None:
    radius = 0.7665**2 / (8 * 0.225) + 0.225 / 2
    angles = np.linspace(-1, 1, 241) * math.acos(1 - 0.225 / radius)
    section = np.column_stack([_PIVOT[0] + radius * np.sin(angles), DEPTH - 0.149 + radius * (1 - np.cos(angles))])
    points = [f"v {x:.9f} {y} {z:.9f}" for x, z in section for y in (-1, 1)]
    ring = [n % len(points) + 1 for n in range(len(points) + 2)]
    faces = [f"f {a} {b} {c}\nf {c} {b} {d}" for a, b, c, d in (ring[n : n + 4] for n in range(0, len(points), 2))]
    folder.mkdir(parents=True)
    (folder / "hull.obj").write_text("\n".join([*points, "g hull", *faces, ""]))
    (folder / "corners.obj").write_text("\n".join([*points[:2], *points[-2:], "l 1 2", "l 3 4", ""]))


def _start_from_rest(case: Path, with_hull: bool) -> None:
    walls = "inlet|outlet|bed"
    fields = {
        "U": (
            "volVector",
            "0 1 -1",
            {
                "inlet|outlet": "waveVelocity",
                "bed": "fixedValue",
                "hull": "movingWallVelocity",
                "top": "pressureInletOutletVelocity",
            },
        ),
        "p_rgh": ("volScalar", "1 -1 -2", {f"{walls}|hull": "fixedFluxPressure", "top": "totalPressure; p0 uniform 0"}),
        "alpha.water": (
            "volScalar",
            "0 0 0",
            {"inlet": "waveAlpha", "outlet|bed|hull": "zeroGradient", "top": "inletOutlet; inletValue uniform 0"},
        ),
    }
    if with_hull:
        fields["pointDisplacement"] = ("pointVector", "0 1 0", {f"{walls}|top": "fixedValue", "hull": "calculated"})
    for name, (kind, units, conditions) in fields.items():
        zero = "uniform (0 0 0)" if kind.endswith("Vector") else "uniform 0"
        patches = "".join(f'"({names})" {{ type {rule}; value {zero}; }}\n' for names, rule in conditions.items())
        patches += '"(front|back)" { type empty; }'
        entries = f"dimensions [{units} 0 0 0 0];\ninternalField {zero};\nboundaryField {{\n{patches}\n}}"
        _write(case, f"0/{name}", entries, f"{kind}Field")
    _tool(case, "setAlphaField")


def _hull_answer(log: str, end: float) -> str:
    pattern = r"^Time = (\S+).*?Orientation: \(\S+ \S+ (\S+).*?Angular velocity: \(\S+ (\S+)"
    time, sine, rate = np.array(re.findall(pattern, log, re.MULTILINE | re.DOTALL), dtype=float).T
    pitch = abs(signals.harmonics(time, np.degrees(np.arcsin(sine)), 1.0, end - 3, time[-1])[0])
    power = _DAMPING * np.mean(np.interp(np.linspace(end - 3, end, 3000), time, rate) ** 2)
    return f"pitch {pitch:.2f} deg, {power:.2f} W/m"


def _wave_answer(case: Path, h: float) -> str:
    dx, dz = (np.concatenate(runs) for runs in _cell_runs(h, with_hull=False))
    last = max(case.glob("[0-9]*/alpha.water"), key=lambda path: float(path.parent.name)).read_bytes()
    start = last.index(b"(", last.index(b"internalField")) + 1
    surface = dz @ np.frombuffer(last, float, dx.size * dz.size, start).reshape(dz.size, dx.size)
    return f"H = {np.ptp(surface[np.abs(dx.cumsum() - 5 * WAVELENGTH) < 0.55 * WAVELENGTH]):.4f} m"


def run(case: Path, cell_size: float, with_hull: bool, end: float) -> PeerRun:
    """Build and run a case in a new folder."""
    if not shutil.which("interFoam"):
        raise RuntimeError("interFoam was not found; on Debian 12: apt-get install --no-install-recommends openfoam")
    case = case.absolute()
    for source in _SETTINGS.glob("*/*"):
        if with_hull or source.name != "dynamicMeshDict":
            kind = {"g": "uniformDimensionedVectorField", "hRef": "uniformDimensionedScalarField"}.get(
                source.name, "dictionary"
            )
            _write(case, str(source.relative_to(_SETTINGS)), source.read_text(), kind)
    (case / "system" / "run").write_text(f"end {end};\npivot ({' '.join(map(str, _PIVOT))});\ndamping {_DAMPING};\n")
    _mesh(case, cell_size, with_hull)
    cells = int(re.findall(r"cells:\s+(\d+)", _tool(case, "checkMesh"))[0])
    _start_from_rest(case, with_hull)
    cost = timed(["interFoam"], case / "log", cwd=case, env=_ENVIRONMENT | {"PWD": str(case)})
    log = (case / "log").read_text()
    answer = _hull_answer(log, end) if with_hull else _wave_answer(case, cell_size)
    return PeerRun(cost, cells, len(re.findall(r"^Time = ", log, re.MULTILINE)), answer)
