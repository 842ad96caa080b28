"""A dynamic mooring: MoorDyn's lumped masses, with their inertia and their drag in still water."""

import base64
import math
import os
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.moorings.catenaries import Catenaries
from iswec_fem.errors import RunError
from iswec_fem.readers.libraries import output_to
from iswec_fem.readers.moordyn import MoorDynInput, read_moordyn

_SEGMENTS_IN_THE_LONGEST = 20
# Of the time that a stretching wave takes along a segment. With critical damping, stability ends near one.
_COURANT = 0.4
# How far the heaviest line sinks into the bed, as a share of the longest.
_SINKING = 1e-4
_AXIAL_DRAG = 0.1
_SPHERES_ADDED_MASS = 0.5


def _words(*values: object) -> list[str]:
    return [f"{value:.15g}" if isinstance(value, float) else str(value) for value in values]


def moordyn_input(hull: Hull, gravity: float) -> MoorDynInput:
    """The user's file, or one for the body's own lines that starts them in their static shape."""
    body, density = hull.body, hull.water_density
    if body.mooring_file:
        return read_moordyn(body.mooring_file)
    static, longest = Catenaries(hull, gravity), max(line.length for line in body.moorings)
    static.move(hull.initial_pose)
    places = static.points - hull.origin
    places[static.fairleads] = static.arms + hull.gravity_centre
    kinds = ["free"] * len(body.junctions) + ["coupled"] * len(static.arms) + ["fixed"] * len(places)
    lumps = [(each.mass, each.volume, each.drag_area, _SPHERES_ADDED_MASS) for each in body.junctions]
    lumps += [(0.0, 0.0, 0.0, 0.0)] * len(places)
    points = [_words(n + 1, kinds[n], *place, *lumps[n]) for n, place in enumerate(places)]
    types, lines, steps, pressures = [], [], [], []
    for number, (line, ends) in enumerate(zip(body.moorings, static.ends + 1, strict=True), start=1):
        assert line.diameter
        mass = line.weight / gravity + density * math.pi * line.diameter**2 / 4
        segments = line.segments or max(2, math.ceil(_SEGMENTS_IN_THE_LONGEST * line.length / longest))
        coefficients = (line.drag_coefficient, line.added_mass_coefficient, _AXIAL_DRAG * line.drag_coefficient, 0)
        types.append(_words(f"type{number}", line.diameter, mass, line._stiffness, -1, 0, *coefficients))
        lines.append(_words(number, f"type{number}", *ends, line.length, segments, "-"))
        steps.append(_COURANT * line.length / segments * math.sqrt(mass / line._stiffness))
        pressures.append(mass / line.diameter)
    swing, bounce = math.sqrt(longest / gravity), math.sqrt(gravity / (_SINKING * longest))
    bed = {
        "kBot": max(pressures) * bounce**2,
        "cBot": max(pressures) * bounce,
        "WtrDpth": min(-static.bed, 1e3 * longest),
    }
    step = min(*steps, 0.5 / bounce * min(pressures) / max(pressures))
    settling = {"ICgenDynamic": 1, "dtIC": swing, "TmaxIC": 100 * swing, "threshIC": 1e-4, "CdScaleIC": 10}
    options = {"dtM": step, "g": gravity, "rho": density, **bed, **settling}
    return MoorDynInput(types, points, lines, [_words(value, name) for name, value in options.items()])


class DynamicLines:
    """It has the attributes of `Catenaries`. Every rank runs its own copy."""

    def __init__(self, hull: Hull, gravity: float) -> None:
        import moordyn

        self._hull, self._library, given = hull, moordyn, moordyn_input(hull, gravity)
        self.arms, self._fairleads = given.places("coupled") - hull.gravity_centre, np.zeros((0, 3))
        self._time = 0.0
        # MoorDyn reads a file, and writes another beside it.
        with tempfile.TemporaryDirectory() as folder, self._calling():
            Path(folder, "lines.txt").write_text(given.text, encoding="utf-8")
            self._system = system = moordyn.Create(str(Path(folder, "lines.txt")))
            weakref.finalize(self, _close, moordyn, system)
            moordyn.SetVerbosity(system, moordyn.LEVEL_NONE)
            self._fairleads = self._fairleads_at(hull.initial_pose)
            if moordyn.Init(system, self._fairleads.ravel(), np.zeros(self._fairleads.size)):
                raise RuntimeError
        self._lines = [moordyn.GetLine(system, int(row[0])) for row in given.lines]
        self._free = [moordyn.GetPoint(system, int(row[0])) for row in given.points if row[1] == "free"]
        types, coupled = (
            {row[0]: row[1:4] for row in given.line_types},
            {row[0] for row in given.points if row[1] == "coupled"},
        )
        diameters, masses, stiffnesses = np.array([types[row[1]] for row in given.lines], dtype=float).T
        lengths = np.array([row[4] for row in given.lines], dtype=float)
        weights = gravity * (masses - hull.water_density * np.pi * diameters**2 / 4)
        self._stretching, self._sagging = lengths / stiffnesses, weights**2 * lengths**3 / 12
        self._on_the_hull = np.array([bool({*row[2:4]} & coupled) for row in given.lines])

    @property
    def stiffness(self) -> float:
        """Of the lines on the hull, each of which both stretches and straightens (Ernst's equivalent modulus)."""
        cubes = self.tensions**3
        return float((cubes / (cubes * self._stretching + self._sagging + 1e-300)) @ self._on_the_hull)

    @contextmanager
    def _calling(self) -> Iterator[None]:
        try:
            with _silence():
                yield
        except RuntimeError:
            remedy = "lower dtM in its file" if self._hull.body.mooring_file else "give its lines fewer segments"
            raise RunError(
                f"the dynamic mooring of '{self._hull.name}' went unstable at t = {self._time:.4g} s; "
                f"check the lines' lengths and stiffnesses, or {remedy}"
            ) from None

    def _fairleads_at(self, pose: Pose) -> Floats:
        return pose.centre - self._hull.origin + self.arms @ pose.rotation.T

    def move(self, pose: Pose, step: float = 0.0) -> None:
        """The fairleads go in straight lines over the step."""
        moordyn, start, end = self._library, self._fairleads, self._fairleads_at(pose)
        with self._calling():
            velocity = (end - start) / step if step else np.zeros_like(end)
            forces = np.reshape(moordyn.Step(self._system, start.ravel(), velocity.ravel(), self._time, step), (-1, 3))
            if not np.isfinite(forces).all():
                raise RuntimeError
        self._fairleads, self._time = end, self._time + step
        self.wrench = np.concatenate([forces.sum(axis=0), np.cross(self.arms @ pose.rotation.T, forces).sum(axis=0)])
        ends = [[moordyn.GetLineNodeForce(line, node) for node in (0, moordyn.GetLineN(line))] for line in self._lines]
        self.tensions = np.linalg.norm(ends, axis=2)[:, 1]
        self.junctions = np.reshape([moordyn.GetPointPos(point) for point in self._free], (-1, 3)) + self._hull.origin

    def saved(self) -> dict[str, Any]:
        state = base64.b64encode(self._library.Serialize(self._system)).decode()
        arrays = {name: getattr(self, name).tolist() for name in ("wrench", "tensions", "junctions")}
        return arrays | {"moordyn": state, "time": self._time}

    def restore(self, saved: dict[str, Any], pose: Pose) -> None:
        self._library.Deserialize(self._system, base64.b64decode(saved["moordyn"]))
        self._fairleads, self._time = self._fairleads_at(pose), saved["time"]
        self.wrench, self.tensions = np.array(saved["wrench"]), np.array(saved["tensions"])
        self.junctions = np.reshape(saved["junctions"], (-1, 3))


@contextmanager
def _silence() -> Iterator[None]:
    with Path(os.devnull).open("w") as nowhere, output_to(nowhere.fileno()):
        yield


def _close(moordyn: Any, system: Any) -> None:
    with _silence():
        moordyn.Close(system)
