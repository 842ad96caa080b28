"""A graded base mesh, and its map from grid coordinates to metres."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import permutations
from typing import Protocol

import basix.ufl
import numpy as np
import ufl
from dolfinx import graph
from dolfinx import mesh as dmesh
from mpi4py import MPI

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem.problem.problem import Plan

WALL, INLET, OUTLET, LID, MIRROR = range(5)
_GROWTH = 0.25
_BASE_CELLS_PER_WAVELENGTH = 12


class Layout(Protocol):
    """Where a mesh starts from."""

    levels: int
    """How many halvings take a base cell to the finest size."""
    lower: Floats
    upper: Floats

    def base_mesh(self, comm: MPI.Intracomm) -> dmesh.Mesh:
        """In grid coordinates."""

    def lean(self, grid: Floats) -> Floats:
        """A shift of the last coordinate that steers how cells are split. It is linear in each base cell."""

    def in_metres(self, grid: Floats) -> Floats: ...

    def boundary_roles(self, midpoints: Floats) -> Indices:
        """What each boundary facet is, from its midpoint in grid coordinates."""


def simplex_mesh(comm: MPI.Intracomm, cells: Indices, points: Floats, owners: Indices | None = None) -> dmesh.Mesh:
    """From each rank's share of the cells and of the points. The cells go to their ``owners``, if those are given."""
    dimension = points.shape[1]
    element = basix.ufl.element("Lagrange", "triangle" if dimension == 2 else "tetrahedron", 1, shape=(dimension,))
    partitioner = None if owners is None else lambda *_: graph.adjacencylist(owners.astype(np.int32))._cpp_object
    return dmesh.create_mesh(comm, cells, ufl.Mesh(element), points, partitioner)


def _graded(length: float, spacing: Callable[[float], float]) -> Floats:
    """Lines from 0 to ``length``. The misfit goes to the far cells, so the near ones are as asked."""
    if length <= 0:
        return np.zeros(1)
    lines = [0.0]
    while len(lines) < 2 or lines[-1] + spacing(lines[-1]) / 2 < length:
        lines.append(lines[-1] + spacing(lines[-1]))
    shares = np.array(lines) / lines[-1]
    return np.array(lines) + (length - lines[-1]) * shares**4


def outwards(start: float, low: float, high: float, spacing: Callable[[float], float]) -> Floats:
    down = start - _graded(start - low, lambda distance: spacing(start - distance))
    up = start + _graded(high - start, lambda distance: spacing(start + distance))
    return np.concatenate([down[:0:-1], up])


class GridLayout(ABC):
    """Boxes between lines that are closest round the bodies, at their ``stations``. Cells there are square."""

    def __init__(self, plan: Plan, lower: Floats, upper: Floats, stations: Floats) -> None:
        self._plan, self.lower, self.upper, self.stations, h = plan, lower, upper, stations, plan.cell_size
        largest = (
            min(plan.wavelength / _BASE_CELLS_PER_WAVELENGTH, plan.depth / 3) if plan.has_surface else plan.depth / 8
        )
        sides = plan.upper - plan.lower
        self.levels = max(0, math.floor(math.log2(min(largest, sides[0] / 4, *sides[1:-1] / 2) / h)))
        self._base = h * 2**self.levels
        self._lines = [*map(self._level_lines, range(plan.dimension - 1)), self._lines_up()]
        # Slightly unequal sides leave every face one longest edge, so refinement does not depend on the partition.
        self._grid_steps = 2.0**self.levels * np.array([1.0, 1.0131, 1.0057])[: plan.dimension]
        self._mirrored = [self._mirroring(axis) for axis in range(plan.dimension)]

    @abstractmethod
    def _level_lines(self, axis: int) -> Floats: ...

    @abstractmethod
    def _middle(self, axis: int) -> float:
        """The line from which the others are laid out."""

    @abstractmethod
    def boundary_roles(self, midpoints: Floats) -> Indices: ...

    def _spacing(self, gap: float) -> float:
        """The most that is allowed at such a distance from a body's square cells."""
        return self._base + _GROWTH * max(gap, 0.0)

    def _mirroring(self, axis: int) -> Mask:
        """Which layers of base cells have their diagonals mirrored.

        Along a free surface they alternate, or the waves would drive a current. Under a body they all slope towards
        its keel, as its sides do, and the mesh is symmetric about the first body.
        """
        plan, lines = self._plan, self._lines[axis]
        if axis == plan.dimension - 1:
            return np.zeros(len(lines) - 1, dtype=bool)
        mirrored = (np.arange(len(lines) - 1) - np.abs(lines - self._middle(axis)).argmin()) % 2 == 1
        for hull, station in zip(plan.hulls, self.stations, strict=True):
            offsets = (lines[1:] + lines[:-1]) / 2 - station[axis]
            under = np.abs(offsets) < (hull.size[axis] + self._base) / 2
            mirrored[under] = offsets[under] < 0
        return mirrored

    def _lines_up(self) -> Floats:
        plan = self._plan
        keels = [hull.initial_pose.centre[2] - 2 * hull.radius for hull in plan.hulls]
        deep = min([-plan.wavelength / 2, -plan.excursion, *keels])
        top = plan.splash_height
        if not plan.has_surface:
            return np.linspace(plan.lower[-1], 0.0, round(-plan.lower[-1] / self._base) + 1)
        return outwards(0.0, plan.lower[-1], plan.upper[-1], lambda z: self._base + 0.5 * max(0.0, z - top, deep - z))

    def _grid_lines(self, axis: int) -> Floats:
        return np.arange(len(self._lines[axis])) * self._grid_steps[axis]

    def base_mesh(self, comm: MPI.Intracomm) -> dmesh.Mesh:
        """Each box is split into the simplices round one diagonal."""
        shape = np.array([len(lines) for lines in self._lines])
        dimension = len(shape)

        def my_share(sizes: Indices) -> Indices:
            first, last = (sizes.prod() * rank // comm.size for rank in (comm.rank, comm.rank + 1))
            return np.column_stack(np.unravel_index(np.arange(first, last), sizes))

        steps = np.array([np.eye(dimension, dtype=int)[list(order)] for order in permutations(range(dimension))])
        corners = np.concatenate([0 * steps[:, :1], steps.cumsum(axis=1)], axis=1)
        boxes = my_share(shape - 1)[:, None, None]
        mirrored = np.stack([flags[boxes[..., axis]] for axis, flags in enumerate(self._mirrored)], axis=-1)
        nodes = boxes + np.where(mirrored, 1 - corners, corners)
        cells = np.ravel_multi_index(tuple(nodes.reshape(-1, dimension + 1, dimension).transpose(2, 0, 1)), shape)
        return simplex_mesh(comm, np.asarray(cells), my_share(shape) * self._grid_steps)

    def lean(self, grid: Floats) -> Floats:
        """DOLFINx splits a triangle into four like it only if it is nearly equilateral; otherwise it bisects.

        Bisection leaves nodes with alternately four and eight triangles, which damps short waves five times as fast.
        It is symmetric up and down, though, so a channel, which has no waves, keeps it.
        """
        if len(self._lines) == 3 or not self._plan.has_surface:
            return np.zeros(len(grid))
        slopes = np.where(self._mirrored[0], 0.2, -0.2) * self._grid_steps[0]
        return np.interp(grid[:, 0], self._grid_lines(0), np.concatenate([[0.0], slopes.cumsum()]))

    def in_metres(self, grid: Floats) -> Floats:
        return np.column_stack([np.interp(grid[:, i], self._grid_lines(i), to) for i, to in enumerate(self._lines)])

    def _on_sides(self, midpoints: Floats) -> tuple[Mask, Mask]:
        """Which points lie on the low side along each axis, and which on the high side."""
        ends = np.array([self._grid_lines(axis)[-1] for axis in range(len(self._lines))])
        return midpoints.T < 1e-6, (midpoints > ends - 1e-6).T
