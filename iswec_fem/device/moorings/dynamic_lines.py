"""A dynamic mooring: MoorDyn's lumped masses, with their inertia and their drag in the current and the waves."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.moorings.catenaries import Catenaries
from iswec_fem.device.moorings.lumped_masses import LumpedMasses, state_at_rest
from iswec_fem.device.weather import CALM, Weather
from iswec_fem.errors import RunError


class DynamicLines:
    """It has the attributes of `Catenaries`, and starts from their shape. Every rank runs its own copy."""

    def __init__(self, hull: Hull, gravity: float, weather: Weather = CALM, pose: Pose | None = None) -> None:
        static = Catenaries(hull, gravity)
        static.move(pose := pose or hull.initial_pose)
        self._hull, self.arms, self._time, given = hull, static.arms, 0.0, static.network
        self.anchored, self._weather, self._fairleads = static.anchored, weather, self._fairleads_at(pose)
        places = {"free": static.junctions - hull.origin, "coupled": self._fairleads, "fixed": given.places("fixed")}
        rows = {kind: iter(points) for kind, points in places.items()}
        network = replace(given, nodes=[replace(node, place=next(rows[node.kind])) for node in given.nodes])
        with self._calling():
            if not (state := state_at_rest(network)):
                raise RunError(f"the dynamic mooring of '{hull.name}' finds no rest; give its lines more segments")
            self._model = LumpedMasses(network, state)
            if weather.current.any():
                self._model.settle_in(weather.current)
        figures = [(line.length, line.weight, line.axial_stiffness, line.segments, *line.ends) for line in given.lines]
        lengths, weights, stiffnesses = np.transpose(figures)[:3]
        self._stretching, self._sagging = lengths / stiffnesses, weights**2 * lengths**3 / 12
        self._on_the_hull = np.isin([line.ends for line in given.lines], given.numbers("coupled")).any(axis=1)
        points = [node.place.round(6) for node in given.nodes if node.kind != "free"]
        self._layout = " ".join(f"{figure + 0.0:.7g}" for figure in np.append(figures, points))

    @property
    def stiffness(self) -> float:
        """Of the lines on the hull, each of which both stretches and straightens (Ernst's equivalent modulus)."""
        cubes = self.tensions**3
        return float((cubes / (cubes * self._stretching + self._sagging + 1e-300)) @ self._on_the_hull)

    @contextmanager
    def _calling(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError:
            remedy = "set a lower dtM in its file" if self._hull.body.mooring_file else "give its lines fewer segments"
            raise RunError(
                f"the dynamic mooring of '{self._hull.name}' went unstable at t = {self._time:.4g} s; "
                f"check the lines' lengths and stiffnesses, or {remedy}"
            ) from None

    def _fairleads_at(self, pose: Pose) -> Floats:
        return pose.centre - self._hull.origin + self.arms @ pose.rotation.T

    def move(self, pose: Pose, step: float = 0.0) -> None:
        start, self._fairleads = self._fairleads, self._fairleads_at(pose)
        with self._calling():
            if self._weather.orbits and step:
                times = self._time + np.array([0.0, step])
                before, after = self._weather.orbits(self._model.points + self._hull.origin, times)
                self._model.stir(self._weather.current + (before + after) / 2, (after - before) / step, self._time)
            forces, self.tensions = self._model.step(start, self._fairleads, self._time, step)
        self._time += step
        self.wrench = np.concatenate([forces.sum(axis=0), np.cross(self.arms @ pose.rotation.T, forces).sum(axis=0)])
        self.junctions, self.anchor_pulls = self._model.junctions + self._hull.origin, self._model.anchor_pulls

    def saved(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name).tolist() for name in ("wrench", "tensions", "junctions", "anchor_pulls")}
        state = base64.b64encode(self._model.state).decode()
        return arrays | {"moordyn": state, "version": version("moordyn"), "layout": self._layout, "time": self._time}

    def restore(self, saved: dict[str, Any], pose: Pose) -> None:
        """MoorDyn takes any bytes for its state. A checkpoint of release 0.2.0 has only their number to go by."""
        state, ours = base64.b64decode(saved.get("moordyn", "")), version("moordyn")
        refusal = f"the checkpoint holds the mooring of '{self._hull.name}'"
        if (theirs := saved.get("version", ours)) != ours:
            raise RunError(f"{refusal} as MoorDyn {theirs} wrote it, and this is {ours}; install that, or start again")
        if saved.get("layout", self._layout) != self._layout or len(state) != len(self._model.state):
            raise RunError(f"{refusal} with other lines, segments or points; put those back, or start again")
        self._model.state, self._fairleads, self._time = state, self._fairleads_at(pose), saved["time"]
        self.wrench, self.tensions = np.array(saved["wrench"]), np.array(saved["tensions"])
        self.junctions = np.reshape(saved["junctions"], (-1, 3))
        self.anchor_pulls = np.reshape(saved.get("anchor_pulls", self._model.anchor_pulls), (-1, 3))
