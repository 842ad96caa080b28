"""The base mesh of a tank. A checkpoint's mesh must still fit it, so its lines cannot change."""

import math

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.mesh.layout import INLET, LID, MIRROR, OUTLET, WALL, GridLayout, outwards
from iswec_fem.places.tank import TankPlan

_BEACH_STRETCH = 4.0
_SIDE_STRETCH = 1.5


class TankLayout(GridLayout):
    """Cells are longest on the beach."""

    _plan: TankPlan

    def __init__(self, plan: TankPlan) -> None:
        super().__init__(plan, plan.lower, plan.upper, np.array([hull.origin for hull in plan.hulls]))

    def _middle(self, axis: int) -> float:
        return self._plan.centreline if axis else self.stations[0, 0] if self._plan.hulls else 0.0

    def _near_bodies(self, axis: int, position: float) -> float:
        """The spacing that the bodies allow."""
        plan, gaps = self._plan, [math.inf]
        for hull in plan.hulls:
            body, centre = hull.body, hull.initial_pose.centre[axis]
            reach = np.abs(hull.boundary(hull.initial_pose)[:, axis] - centre).max() + 4 * plan.cell_size
            travel = plan.excursion if axis in body._moving else 0.0
            drifts = axis == 0 and "surge" in body.free and not body.moorings and not body.spring.get("surge")
            ahead = plan.wavelength if drifts and plan.sea and position > centre else 0.0
            gaps.append(abs(position - centre) - reach - travel - ahead)
        return self._spacing(min(gaps))

    def _level_lines(self, axis: int) -> Floats:
        return self._lines_across() if axis else self._lines_along()

    def _lines_along(self) -> Floats:
        plan, length = self._plan, self._plan.tank.length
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
        return outwards(self._middle(0), 0.0, length, spacing)

    def _lines_across(self) -> Floats:
        plan = self._plan
        widest = self._base * plan.stretch * (_SIDE_STRETCH if plan.sea else 1.0)
        return outwards(self._middle(1), plan.lower[1], plan.upper[1], lambda y: min(widest, self._near_bodies(1, y)))

    def in_metres(self, grid: Floats) -> Floats:
        plan, points = self._plan, super().in_metres(grid)
        if plan.tank.floor:
            # Only the water below half the least depth is squeezed, so the surface keeps its cells.
            kept = max(-plan.depth, *(z for _, z in plan.tank.floor)) / 2
            share = np.maximum(kept - points[:, -1], 0.0) / (kept + plan.depth)
            points[:, -1] += share * (plan.floor_level(points[:, 0]) + plan.depth)
        return points

    def boundary_roles(self, midpoints: Floats) -> Indices:
        low, high = self._on_sides(midpoints)
        return np.select([high[-1], high[0], low[0], low[1] & self._plan.mirrored], [LID, OUTLET, INLET, MIRROR], WALL)
