"""The graded base mesh of a tank, and its map from grid coordinates to metres."""

import math
from collections.abc import Callable
from itertools import permutations
from typing import Protocol

import basix.ufl
import numpy as np
import ufl
from dolfinx import mesh as dmesh
from mpi4py import MPI

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem.case.plan import Plan

WALL, INLET, OUTLET, LID, MIRROR = range(5)
_GROWTH = 0.25
_BEACH_STRETCH = 4.0
_SIDE_STRETCH = 1.5
_BASE_CELLS_PER_WAVELENGTH = 12


class Layout(Protocol):
    """Where a mesh starts from."""

    levels: int
    """How many halvings take a base cell to the finest size."""

    def base_mesh(self, comm: MPI.Intracomm) -> dmesh.Mesh:
        """In grid coordinates."""

    def lean(self, grid: Floats) -> Floats:
        """A shift of the last coordinate that steers how cells are split. It is linear in each base cell."""

    def in_metres(self, grid: Floats) -> Floats: ...

    def boundary_roles(self, midpoints: Floats) -> Indices:
        """What each boundary facet is, from its midpoint in grid coordinates."""


def simplex_mesh(comm: MPI.Intracomm, cells: Indices, points: Floats) -> dmesh.Mesh:
    """From each rank's share of the cells and of the points."""
    dimension = points.shape[1]
    element = basix.ufl.element("Lagrange", "triangle" if dimension == 2 else "tetrahedron", 1, shape=(dimension,))
    return dmesh.create_mesh(comm, cells, ufl.Mesh(element), points)


def _graded(length: float, spacing: Callable[[float], float]) -> Floats:
    """Lines from 0 to ``length``. The misfit goes to the far cells, so the near ones are as asked."""
    if length <= 0:
        return np.zeros(1)
    lines = [0.0]
    while len(lines) < 2 or lines[-1] + spacing(lines[-1]) / 2 < length:
        lines.append(lines[-1] + spacing(lines[-1]))
    shares = np.array(lines) / lines[-1]
    return np.array(lines) + (length - lines[-1]) * shares**4


def _outwards(start: float, low: float, high: float, spacing: Callable[[float], float]) -> Floats:
    down = start - _graded(start - low, lambda distance: spacing(start - distance))
    up = start + _graded(high - start, lambda distance: spacing(start + distance))
    return np.concatenate([down[:0:-1], up])


class TankLayout:
    """Cells are square round the bodies and longer elsewhere, most of all on the beach."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        tank, h = plan.case.tank, plan.cell_size
        if plan.has_surface:
            largest = min(plan.wavelength / _BASE_CELLS_PER_WAVELENGTH, tank.depth / 3)
        else:
            largest = tank.depth / 8
        largest = min(largest, tank.length / 4, *(plan.upper - plan.lower)[1:-1] / 2)
        self.levels = max(0, math.floor(math.log2(largest / h)))
        self._base = h * 2**self.levels
        across = [self._lines_across()] if tank.width else []
        self._lines = [self._lines_along(), *across, self._lines_up()]
        # Slightly unequal sides leave every face one longest edge, so refinement does not depend on the partition.
        self._grid_steps = 2.0**self.levels * np.array([1.0, 1.0131, 1.0057])[: plan.dimension]
        self._mirrored = [self._mirroring(axis) for axis in range(plan.dimension)]

    def _mirroring(self, axis: int) -> Mask:
        """Which layers of base cells have their diagonals mirrored.

        Along a free surface they alternate, or the waves would drive a current. Under a body they all slope towards
        its keel, as its sides do, and the mesh is symmetric about the first body.
        """
        plan, lines = self._plan, self._lines[axis]
        if axis == plan.dimension - 1:
            return np.zeros(len(lines) - 1, dtype=bool)
        middle = (plan.case.tank.width or 0.0) / 2 if axis else plan.hulls[0].origin[0] if plan.hulls else 0.0
        mirrored = (np.arange(len(lines) - 1) - np.abs(lines - middle).argmin()) % 2 == 1
        for hull in plan.hulls:
            offsets = (lines[1:] + lines[:-1]) / 2 - hull.origin[axis]
            under = np.abs(offsets) < (hull.size[axis] + self._base) / 2
            mirrored[under] = offsets[under] < 0
        return mirrored

    def _near_bodies(self, axis: int, position: float) -> float:
        """The spacing that the bodies allow."""
        plan, gaps = self._plan, [math.inf]
        for hull in plan.hulls:
            body, centre = hull.body, hull.initial_pose.centre[axis]
            reach = np.abs(hull.boundary(hull.initial_pose)[:, axis] - centre).max() + 4 * plan.cell_size
            travel = plan.excursion if axis in body._moving else 0.0
            drifts = axis == 0 and "surge" in body.free and not body.moorings and not body.spring.get("surge")
            ahead = plan.wavelength if drifts and plan.sea and position > centre else 0.0
            gaps.append(max(0.0, abs(position - centre) - reach - travel - ahead))
        return self._base + _GROWTH * min(gaps)

    def _lines_along(self) -> Floats:
        plan, length = self._plan, self._plan.case.tank.length
        beach = length - plan.outlet_zone

        def spacing(x: float) -> float:
            inside = (x - beach) / plan.outlet_zone if plan.outlet_zone and x > beach else 0.0
            if not plan.sea and x < plan.inlet_zone:
                inside = 1 - x / plan.inlet_zone
            usual = self._base * plan.stretch
            coarsest = max(usual, plan.wavelength / 12 * 2**self.levels)
            return min(usual * (1 + (_BEACH_STRETCH - 1) * inside**2), coarsest, self._near_bodies(0, x))

        if not plan.hulls and plan.closed:
            return np.linspace(0, length, round(length / (self._base * plan.stretch)) + 1)
        return _outwards(plan.hulls[0].origin[0] if plan.hulls else 0.0, 0.0, length, spacing)

    def _lines_across(self) -> Floats:
        plan = self._plan
        widest = self._base * plan.stretch * (_SIDE_STRETCH if plan.sea else 1.0)
        middle = (plan.case.tank.width or 0.0) / 2
        return _outwards(middle, plan.lower[1], plan.upper[1], lambda y: min(widest, self._near_bodies(1, y)))

    def _lines_up(self) -> Floats:
        plan = self._plan
        keels = [hull.initial_pose.centre[2] - 2 * hull.radius for hull in plan.hulls]
        deep = min([-plan.wavelength / 2, -plan.excursion, *keels])
        top = plan.splash_height
        if not plan.has_surface:
            return np.linspace(plan.lower[-1], 0.0, round(-plan.lower[-1] / self._base) + 1)
        return _outwards(0.0, plan.lower[-1], plan.upper[-1], lambda z: self._base + 0.5 * max(0.0, z - top, deep - z))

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
        plan = self._plan
        points = np.column_stack([np.interp(grid[:, i], self._grid_lines(i), to) for i, to in enumerate(self._lines)])
        if plan.case.tank.floor:
            # Only the water below half the least depth is squeezed, so the surface keeps its cells.
            kept = max(-plan.case.tank.depth, *(z for _, z in plan.case.tank.floor)) / 2
            share = np.maximum(kept - points[:, -1], 0.0) / (kept + plan.case.tank.depth)
            points[:, -1] += share * (plan.floor_level(points[:, 0]) + plan.case.tank.depth)
        return points

    def boundary_roles(self, midpoints: Floats) -> Indices:
        roles = np.full(len(midpoints), WALL)
        if self._plan.case.tank.symmetry:
            roles[midpoints[:, 1] < 1e-6] = MIRROR
        roles[midpoints[:, 0] < 1e-6] = INLET
        roles[midpoints[:, 0] > self._grid_lines(0)[-1] - 1e-6] = OUTLET
        roles[midpoints[:, -1] > self._grid_lines(len(self._lines) - 1)[-1] - 1e-6] = LID
        return roles
