"""A base mesh of boxes between graded lines."""

import math
from abc import abstractmethod
from collections.abc import Callable
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem.mesh.layout import Layout, simplex_mesh
from iswec_fem.models.navier_stokes.resolution import Resolution

if TYPE_CHECKING:
    from dolfinx import mesh as dmesh
    from mpi4py import MPI

_GROWTH = 0.25
_BASE_CELLS_PER_WAVELENGTH = 12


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


class GridLayout(Layout):
    """Boxes between lines that are closest round the bodies, at their ``stations``. Cells there are square.

    The lid and the top of the square cells are both raised by ``lift``.
    """

    def __init__(self, resolution: Resolution, stations: Floats, lift: float = 0.0) -> None:
        place, h, (self.lower, self.upper) = resolution.place, resolution.cell_size, resolution.box(stations)
        self._resolution, self._place, self.stations = resolution, place, stations
        self.upper[-1] += lift
        largest = (
            min(place.wavelength / _BASE_CELLS_PER_WAVELENGTH, place.depth / 3)
            if place.has_surface
            else place.depth / 8
        )
        sides = np.diff(resolution.box(), axis=0)[0]
        self.levels = max(
            resolution.far_levels, math.floor(math.log2(min(largest, sides[0] / 4, *sides[1:-1] / 2) / h))
        )
        self._base = h * 2**self.levels
        self._lines = [
            *map(self._level_lines, range(place.dimension - 1)),
            self._lines_up(resolution.splash_height + lift),
        ]
        # Slightly unequal sides leave every face one longest edge, so refinement does not depend on the partition.
        self.grid_steps = 2.0**self.levels * np.array([1.0, 1.0131, 1.0057])[: place.dimension]
        self.shape = np.array([len(lines) for lines in self._lines])
        """How many nodes the base mesh has along each axis."""
        self._mirrored = [self._mirroring(axis) for axis in range(place.dimension)]

    @abstractmethod
    def _level_lines(self, axis: int) -> Floats: ...

    @abstractmethod
    def _middle(self, axis: int) -> float:
        """The line from which the others are laid out."""

    def _spacing(self, gap: float) -> float:
        """The most that is allowed at such a distance from a body's square cells."""
        return self._base + _GROWTH * max(gap, 0.0)

    def _mirroring(self, axis: int) -> Mask:
        """Which layers of base cells have their diagonals mirrored.

        Along a free surface they alternate, or the waves would drive a current. Under a body they all slope towards
        its keel, as its sides do, and the mesh is symmetric about the first body.
        """
        place, lines = self._place, self._lines[axis]
        if axis == place.dimension - 1:
            return np.zeros(len(lines) - 1, dtype=bool)
        mirrored = (np.arange(len(lines) - 1) - np.abs(lines - self._middle(axis)).argmin()) % 2 == 1
        for hull, station in zip(place.hulls, self.stations, strict=True):
            offsets = (lines[1:] + lines[:-1]) / 2 - station[axis]
            under = np.abs(offsets) < (hull.size[axis] + self._base) / 2
            mirrored[under] = offsets[under] < 0
        return mirrored

    def _lines_up(self, top: float) -> Floats:
        place = self._place
        keels = [hull.initial_pose.centre[2] - 2 * hull.radius for hull in place.hulls]
        deep = min([-place.wavelength / 2, -place.excursion, *keels])
        if not place.has_surface:
            return np.linspace(self.lower[-1], 0.0, round(-self.lower[-1] / self._base) + 1)
        return outwards(0.0, self.lower[-1], self.upper[-1], lambda z: self._base + 0.5 * max(0.0, z - top, deep - z))

    def _grid_lines(self, axis: int) -> Floats:
        return np.arange(len(self._lines[axis])) * self.grid_steps[axis]

    def base_mesh(self, comm: "MPI.Intracomm") -> "dmesh.Mesh":
        """Each box is split into the simplices round one diagonal."""
        shape, dimension = self.shape, len(self.shape)

        def my_share(sizes: Indices) -> Indices:
            first, last = (sizes.prod() * rank // comm.size for rank in (comm.rank, comm.rank + 1))
            return np.column_stack(np.unravel_index(np.arange(first, last), sizes))

        steps = np.array([np.eye(dimension, dtype=int)[list(order)] for order in permutations(range(dimension))])
        corners = np.concatenate([0 * steps[:, :1], steps.cumsum(axis=1)], axis=1)
        boxes = my_share(shape - 1)[:, None, None]
        mirrored = np.stack([flags[boxes[..., axis]] for axis, flags in enumerate(self._mirrored)], axis=-1)
        nodes = boxes + np.where(mirrored, 1 - corners, corners)
        cells = np.ravel_multi_index(tuple(nodes.reshape(-1, dimension + 1, dimension).transpose(2, 0, 1)), shape)
        return simplex_mesh(comm, np.asarray(cells), my_share(shape) * self.grid_steps)

    def lean(self, grid: Floats) -> Floats:
        """DOLFINx splits a triangle into four like it only if it is nearly equilateral; otherwise it bisects.

        Bisection leaves nodes with alternately four and eight triangles, which damps short waves five times as fast.
        It is symmetric up and down, though, so a channel, which has no waves, keeps it.
        """
        if len(self._lines) == 3 or not self._place.has_surface:
            return np.zeros(len(grid))
        slopes = np.where(self._mirrored[0], 0.2, -0.2) * self.grid_steps[0]
        return np.interp(grid[:, 0], self._grid_lines(0), np.concatenate([[0.0], slopes.cumsum()]))

    def in_metres(self, grid: Floats) -> Floats:
        return np.column_stack([np.interp(grid[:, i], self._grid_lines(i), to) for i, to in enumerate(self._lines)])

    def in_grid(self, points: Floats) -> Floats:
        """A point outside the box goes to its nearest side."""
        return np.column_stack([np.interp(points[:, i], at, self._grid_lines(i)) for i, at in enumerate(self._lines)])

    def _on_sides(self, midpoints: Floats) -> tuple[Mask, Mask]:
        """Which points lie on the low side along each axis, and which on the high side."""
        ends = np.array([self._grid_lines(axis)[-1] for axis in range(len(self._lines))])
        return midpoints.T < 1e-6, (midpoints > ends - 1e-6).T
