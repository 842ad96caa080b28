"""The graded base mesh of a tank, and its map from grid coordinates to metres."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
from dolfinx import mesh as dmesh
from mpi4py import MPI

from iswec_fem._arrays import Floats, Indices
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

    def in_metres(self, grid: Floats) -> Floats: ...

    def boundary_roles(self, midpoints: Floats) -> Indices:
        """What each boundary facet is, from its midpoint in grid coordinates."""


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
        # Slightly unequal sides leave every face one longest edge, so refinement does not depend on the partition.
        return np.arange(len(self._lines[axis])) * 2.0**self.levels * (1.0, 1.0131, 1.0057)[axis]

    def base_mesh(self, comm: MPI.Intracomm) -> dmesh.Mesh:
        far = np.array([self._grid_lines(axis)[-1] for axis in range(len(self._lines))])
        box, counts = [np.zeros_like(far), far], [len(lines) - 1 for lines in self._lines]
        if len(counts) == 3:
            return dmesh.create_box(comm, box, counts, ghost_mode=dmesh.GhostMode.none)
        alternating = dmesh.DiagonalType.left_right
        return dmesh.create_rectangle(comm, box, counts, ghost_mode=dmesh.GhostMode.none, diagonal=alternating)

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
