"""The pressure on the hulls' own surfaces: a series for ParaView, and a table a frame for a structural model."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np

from iswec_fem._arrays import Floats, in_space
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.results.storage.fields import write_collection
from iswec_fem.results.storage.folder import HULL_PRESSURE_FOLDER, HULL_PRESSURE_INDEX
from iswec_fem.shapes.panels import Panels

_HEADINGS = "time_s,body,x_m,y_m,z_m,normal_x,normal_y,normal_z,area_m2,pressure_pa"


class Skin(Protocol):
    @property
    def panels(self) -> list[Panels]:
        """Of each hull."""

    def wetted_points(self, poses: Sequence[Pose]) -> Floats:
        """Where the water meets each panel."""


class HullPressure:
    def __init__(self, hulls: Sequence[Hull], skin: Skin, folder: Path) -> None:
        self._hulls, self.skin, self._folder = hulls, skin, folder
        self.times: list[float] = []

    @cached_property
    def _tables(self) -> list[Floats]:
        """For each hull, its panels' centres, normals and areas."""
        areas = [np.linalg.norm(panels.area_vectors, axis=1, keepdims=True) for panels in self.skin.panels]
        return [
            np.hstack([in_space(panels.centres), in_space(panels.area_vectors / area), area])
            for panels, area in zip(self.skin.panels, areas, strict=True)
        ]

    def write(self, time: float, poses: Sequence[Pose], pressures: Floats) -> None:
        """On rank 0."""
        import meshio

        stem, dimension = self._folder / HULL_PRESSURE_FOLDER / f"frame_{len(self.times):05d}", self._hulls[0].dimension
        stem.parent.mkdir(exist_ok=True)
        self.times.append(time)
        bodies = np.concatenate([np.full(len(table), number) for number, table in enumerate(self._tables, start=1)])
        rows = np.column_stack([np.full(len(bodies), time), bodies, np.concatenate(self._tables), pressures])
        np.savetxt(stem.with_suffix(".csv"), rows, "%.7g", ",", header=_HEADINGS, comments="")
        corners = [in_space(panels.corners).reshape(-1, 3) for panels in self.skin.panels]
        points = np.concatenate([*map(Hull.placed, self._hulls, corners, poses)]).astype("f4")
        cells = {"line" if dimension == 2 else "triangle": np.arange(len(points), dtype="i4").reshape(-1, dimension)}
        values = {"pressure": [pressures.astype("f4")], "body": [bodies.astype("i4")]}
        meshio.write(stem.with_suffix(".vtu"), meshio.Mesh(points, cells, cell_data=values))
        self._write_index()

    def drop_later_frames(self) -> None:
        for path in (self._folder / HULL_PRESSURE_FOLDER).glob("frame_[0-9]*"):
            if int(path.stem.split("_")[1]) >= len(self.times):
                path.unlink()
        self._write_index()

    def _write_index(self) -> None:
        write_collection(self._folder / HULL_PRESSURE_INDEX, f"{HULL_PRESSURE_FOLDER}/frame_{{:05d}}.vtu", self.times)
