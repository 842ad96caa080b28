"""Where one hull lies among the cells of one mesh."""

import math
from functools import partial

import numpy as np

from iswec_fem._arrays import AXES, Floats, Indices
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.geometry.cut_cells import CutCells
from iswec_fem.models.navier_stokes.hulls import MeshedHull

_REACH_CELLS = 7.0
_TRAVEL_CELLS = 2.0


class ImmersedHull:
    """Work is confined to the ``cells`` and ``nodes`` near it, which are listed again when it has moved."""

    def __init__(self, hull: MeshedHull, domain: Domain) -> None:
        self.hull, self._domain, self._cell_size = hull, domain, hull.cell_size
        self.pose = hull.initial_pose
        self._listed_at: Pose | None = None
        self._cut_cells: CutCells | None = None
        self.fraction, self.flux, self.volume = np.zeros(0), np.zeros((0, 0)), np.zeros(0)
        """In its cells and at its nodes, as `Solid` describes them."""
        self.seam: Indices = np.zeros(0, dtype=np.int64)
        """Which of its nodes are buried between it and another hull. The ``seam_flux`` is left out of the ``flux``."""
        self.seam_flux, self.padding = self.flux, np.zeros(0)
        self.filled_cells: Indices = np.zeros(0, dtype=np.int64)
        self.dragged_cells: Indices = self.filled_cells

    def move_to(self, pose: Pose) -> bool:
        """Returns whether its place in the mesh is new. Collective."""
        if self._listed_at is not None and not self.hull.body._moving:
            return False
        self.pose, self._cut_cells = pose, None
        if self._has_travelled():
            self._list_cells()
        self.distance[self._band] = self.hull.distance(self._band_points, pose)
        return True

    def _has_travelled(self) -> bool:
        if self._listed_at is None:
            return True
        turn = math.dist(self.pose.rotation.flat, self._listed_at.rotation.flat) / math.sqrt(2)
        travel = math.dist(self.pose.centre, self._listed_at.centre) + turn * self.hull.radius
        return bool(travel > _TRAVEL_CELLS * self._cell_size)

    def _list_cells(self) -> None:
        domain, pose, reach = self._domain, self.pose, _REACH_CELLS * self._cell_size
        from_centre = np.linalg.norm(domain.points - pose.centre[AXES[domain.dimension]], axis=1)
        candidates = from_centre < self.hull.radius + 2 * reach
        self.distance = np.full(domain.size, 2 * reach)
        self.distance[candidates] = self.hull.distance(domain.points[candidates], pose)
        near = (self.distance < 0.75 * reach)[domain.cells.T].any(axis=0)
        self.cells = np.flatnonzero(near)
        self.nodes = np.flatnonzero(domain.nodes_of(near))
        self.owned = int(np.searchsorted(self.nodes, domain.owned))
        self._band = np.flatnonzero(np.abs(self.distance) < reach)
        self._band_points = np.asfortranarray(domain.points[self._band])
        self._listed_at = pose

    def cut_cells(self) -> CutCells:
        if self._cut_cells is None:
            distance = partial(self.hull.distance, pose=self.pose)
            self._cut_cells = CutCells(self._domain, self.cells, self.distance, distance, self._cell_size)
        return self._cut_cells

    def padding_shares(self) -> Floats:
        """Of each of its cells."""
        distance, nodal = partial(self.hull.unpadded_distance, pose=self.pose), self.distance.copy()
        nodal[self._band] = distance(self._band_points)
        unpadded = CutCells(self._domain, self.cells, nodal, distance, self._cell_size)
        return self.cut_cells().solid_shares - unpadded.solid_shares

    def mean_distances(self) -> Floats:
        return self.distance[self._domain.cells[self.cells]].mean(axis=1)

    def smoothed_walls(self) -> tuple[Indices, Floats, Floats, Floats]:
        """As `CutCells.walls`, for a hull that has no sharp surface: every cell that it touches, with no area."""
        cells = self.cells[self.fraction > 0]
        centroids = self._domain.points[self._domain.cells[cells]].mean(axis=1)
        return cells, np.zeros(len(cells)), centroids, np.zeros_like(centroids)

    def curvatures(self, points: Floats, directions: Floats) -> Floats:
        """Of the hull near these points, along these directions, as the cells can see it."""
        steps = self._cell_size / np.sqrt(np.einsum("na,na->n", directions, directions) + 1e-100) * directions.T
        stencil = np.concatenate([points.T - steps, points.T, points.T + steps], axis=1)
        behind, here, ahead = self.hull.distance(stencil.T, self.pose).reshape(3, -1)
        return (behind - 2 * here + ahead) / self._cell_size**2
