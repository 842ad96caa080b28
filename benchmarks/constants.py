"""How far results depend on each of the scheme's constants. Each trial runs an edited copy of the source."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import iswec_fem as iswec
from benchmarks import cases, separation, slamming
from benchmarks.study import REPOSITORY, Figure, Study

_FLOW = "iswec_fem/models/navier_stokes"
RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "forms/iswec_forms/stabilisation.py": {"_EDDY_COEFFICIENT": (0.1, 0.25), "_UPWIND_COEFFICIENT": (0.2, 0.5)},
    "forms/iswec_forms/level_set.py": {"_KINK": (0.15, 0.5), "_ISOTROPY": (0.015, 0.06)},
    "forms/iswec_forms/hull_drag.py": {"_WALL_PENALTY": (10.0, 40.0)},
    "forms/iswec_forms/zones.py": {"_ZONE_STRENGTH": (18.0, 35.0)},
    f"{_FLOW}/flow.py": {"_EXPLICIT_DIFFUSION_NUMBER": (0.005, 0.04)},
    f"{_FLOW}/equations/fields.py": {
        "FULL_ABOVE": (0.99, 0.9999),
        "BURIED_BELOW": (0.015, 0.06),
        "LEAST_FLUID": (1e-8, 1e-6),
    },
    f"{_FLOW}/equations/momentum.py": {
        "CFL_LIMIT": (0.6, 0.8),
        "_UPWIND_CFL_LIMIT": (0.35, 0.6),
        "_CUT_AIR_BELOW": (0.7, 0.99),
    },
    f"{_FLOW}/equations/conservation.py": {
        "_LEAST_CAPACITY": (1e-4, 1e-2),
        "_RESTORATION": (2.0, 8.0),
        "_SPRAY_CFL_LIMIT": (0.1, 0.4),
    },
    f"{_FLOW}/equations/solids.py": {"_MOST_SLOWING": (0.25, 0.7)},
    f"{_FLOW}/stages/conservation.py": {
        "_MOST_CORRECTION": (0.15, 0.4),
        "_ITERATIONS": (15, 40),
    },
    f"{_FLOW}/stages/extension.py": {"_LAYERS": (2, 5)},
    f"{_FLOW}/stages/projection.py": {"_TOLERANCE": (3e-5, 1e-3), "_RESIDUAL_KEPT": (0.6, 0.9)},
    f"{_FLOW}/stages/transport.py": {"_CELLS_BETWEEN_REINITIALISATIONS": (0.75, 2.0)},
    "iswec_fem/mesh/geometry/cut_cells.py": {"_LINEAR_WITHIN": (0.01, 0.05)},
    "iswec_fem/mesh/geometry/distance.py": {"_EXACT_CELLS": (1.5, 3.0), "_FADING_CELLS": (2.0, 5.0)},
    "iswec_fem/models/clock.py": {"_STEP_GROWTH": (1.02, 1.1)},
    "iswec_fem/solvers/layer.py": {"_LEAST_EIGENVALUE": (0.01, 0.04)},
    "iswec_fem/solvers/matrix_free.py": {"_TOLERANCE": (1e-4, 3e-3)},
}
_LIMITS = {"power": 1, "damping": 5, "slam": 3, "viscous damping": 5}


def answers() -> list[float]:
    """The power of an ISWEC whose deck is washed, a sharp box's roll damping, a wedge's slam, and the damping of a
    round box that does not slip, in a fluid a thousand times as viscous as water.
    """
    washed = iswec.Case(
        open_sea=iswec.OpenSea(depth=cases.DEPTH, dimension=2),
        waves=cases.regular_waves(),
        bodies=[cases.hull(0.0, gyroscopes=[cases.sized_gyroscope(0.1)])],
        time=iswec.Time(end=8.0, average_from=4.0),
    )
    rounded = separation.rolled_box(0.05, 0.1, 1.48, periods=3)
    viscous = rounded.replace(
        fluid=rounded.fluid.replace(water_viscosity=1.0), bodies=[rounded.bodies[0].replace(surface="no-slip")]
    )
    trials = washed, separation.rolled_box(0.0, 0.24, 1.48, periods=4), slamming.wedge_case(30), viscous
    hull, box, wedge, sticky = (iswec.Simulation(case).run(quiet=True) for case in trials)
    return [
        hull.summary["bodies"]["hull"]["mean_power_pto_w"],
        separation.roll_damping_of(box, 1.48, periods=2),
        slamming.wedge_coefficient(wedge),
        separation.roll_damping_of(sticky, 1.48, periods=1),
    ]


def answers_with(path: str, name: str, value: float) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        for package in ("iswec_fem", "forms/iswec_forms", "benchmarks"):
            shutil.copytree(REPOSITORY / package, Path(folder, package))
        source, count = re.subn(f"(?m)^{name} = .*$", f"{name} = {value}", Path(folder, path).read_text())
        if count != 1:
            raise RuntimeError(f"{path} does not set {name}")
        Path(folder, path).write_text(source)
        script = "from benchmarks.constants import answers; print(list(map(float, answers())))"
        paths = {"PYTHONPATH": os.pathsep.join([folder, f"{folder}/forms"])}
        done = subprocess.run(
            [sys.executable, "-c", script],
            cwd=folder,
            env=os.environ | paths,
            capture_output=True,
            text=True,
            check=False,
        )
    if done.returncode:
        raise RuntimeError(f"with {name} = {value}: {done.stderr}")
    return json.loads(done.stdout)


def constants(study: Study) -> list[Figure]:
    usual, figures = answers(), []
    for path, ranges in RANGES.items():
        for name, (low, high) in ranges.items():
            changes = 100 * np.abs(np.divide([answers_with(path, name, end) for end in (low, high)], usual) - 1)
            figures += [
                Figure(f"{name} from {low:g} to {high:g}: change in {answer}, %", change, high=limit)
                for (answer, limit), change in zip(_LIMITS.items(), changes.max(axis=0), strict=True)
            ]
    return figures


STUDIES = [constants]
