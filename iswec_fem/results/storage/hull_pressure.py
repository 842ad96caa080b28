"""The pressure on the hulls' own surfaces: a series for ParaView, and a table a frame for a structural model."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from iswec_fem._arrays import AXES, Floats, in_space
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.problem.problem import Plan
from iswec_fem.results.storage.fields import write_collection
from iswec_fem.results.storage.folder import HULL_PRESSURE_FOLDER, HULL_PRESSURE_INDEX
from iswec_fem.shapes.panels import Panels

_HEADINGS = "time_s,body,x_m,y_m,z_m,normal_x,normal_y,normal_z,area_m2,pressure_pa"


class HullPressure:
    """Panels are no larger than the cells along the hull."""

    def __init__(self, plan: Plan, folder: Path) -> None:
        self._plan, self._folder = plan, folder
        self.times: list[float] = []

    @cached_property
    def _panels(self) -> list[Panels]:
        return [Panels.of(hull.body.shape, hull.dimension, hull.cell_size) for hull in self._plan.hulls]

    @cached_property
    def _tables(self) -> list[Floats]:
        """For each hull, its panels' centres, normals and areas."""
        areas = [np.linalg.norm(panels.area_vectors, axis=1, keepdims=True) for panels in self._panels]
        return [
            np.hstack([in_space(panels.centres), in_space(panels.area_vectors / area), area])
            for panels, area in zip(self._panels, areas, strict=True)
        ]

    def pressures(self, poses: Sequence[Pose], pressure_at: Callable[[Floats], Floats]) -> Floats:
        """Of all the panels. Collective."""
        points = []
        for hull, pose, table in zip(self._plan.hulls, poses, self._tables, strict=True):
            points.append(hull.placed(table[:, :3] + _padding(hull, table)[:, None] * table[:, 3:6], pose))
        return pressure_at(np.concatenate(points)[:, AXES[self._plan.dimension]])

    def write(self, time: float, poses: Sequence[Pose], pressures: Floats) -> None:
        """On rank 0."""
        import meshio

        stem, dimension = self._folder / HULL_PRESSURE_FOLDER / f"frame_{len(self.times):05d}", self._plan.dimension
        stem.parent.mkdir(exist_ok=True)
        self.times.append(time)
        bodies = np.concatenate([np.full(len(table), number) for number, table in enumerate(self._tables, start=1)])
        rows = np.column_stack([np.full(len(bodies), time), bodies, np.concatenate(self._tables), pressures])
        np.savetxt(stem.with_suffix(".csv"), rows, "%.7g", ",", header=_HEADINGS, comments="")
        corners = [in_space(panels.corners).reshape(-1, 3) for panels in self._panels]
        points = np.concatenate([*map(Hull.placed, self._plan.hulls, corners, poses)]).astype("f4")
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


def _padding(hull: Hull, table: Floats) -> Floats:
    """How far outside each panel the water is, where the flow sees a thin plate as thicker than it is."""
    if not hull.padding:
        return np.zeros(len(table))
    return np.maximum(-hull.distance(table[:, AXES[hull.dimension]], Pose(hull.gravity_centre, np.eye(3))), 0.0)
