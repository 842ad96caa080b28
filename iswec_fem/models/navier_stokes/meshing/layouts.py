"""The base meshes of a tank and of the open sea. A checkpoint's mesh must still fit, so their lines cannot change."""

import math

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.mesh.layout import INLET, LID, MIRROR, OUTLET, WALL
from iswec_fem.models.navier_stokes.meshing.grid_layout import GridLayout, outwards
from iswec_fem.models.navier_stokes.resolution import Resolution

_BEACH_STRETCH = 4.0
_SIDE_STRETCH = 1.5
# At the back of a relaxation zone at sea the waves are all but imposed, and the cells may be this much longer.
_ZONE_STRETCH = 4.0


class TankLayout(GridLayout):
    """Cells are longest on the beach."""

    def _middle(self, axis: int) -> float:
        return self._place.centreline if axis else self.stations[0, 0] if self._place.hulls else 0.0

    def _near_bodies(self, axis: int, position: float) -> float:
        """The spacing that the bodies allow."""
        resolution, place, gaps = self._resolution, self._place, [math.inf]
        for hull in place.hulls:
            body, centre = hull.body, hull.initial_pose.centre[axis]
            reach = np.abs(hull.boundary(hull.initial_pose)[:, axis] - centre).max() + 4 * resolution.cell_size
            travel = place.excursion if axis in body._moving else 0.0
            drifts = axis == 0 and "surge" in body.free and not body.moorings and not body.spring.get("surge")
            ahead = place.wavelength if drifts and place.sea and position > centre else 0.0
            gaps.append(abs(position - centre) - reach - travel - ahead)
        return self._spacing(min(gaps))

    def _level_lines(self, axis: int) -> Floats:
        return self._lines_across() if axis else self._lines_along()

    def _lines_along(self) -> Floats:
        resolution, place, length = self._resolution, self._place, self.upper[0]
        inlet, outlet = place.end_zones
        beach = length - outlet

        def spacing(x: float) -> float:
            inside = (x - beach) / outlet if outlet and x > beach else 0.0
            if not place.sea and x < inlet:
                inside = 1 - x / inlet if inlet else math.inf
            usual = self._base * resolution.stretch
            coarsest = max(usual, place.wavelength / 12 * 2**self.levels)
            return min(usual * (1 + (_BEACH_STRETCH - 1) * inside**2), coarsest, self._near_bodies(0, x))

        if not place.hulls and place.closed:
            return np.linspace(0, length, round(length / (self._base * resolution.stretch)) + 1)
        return outwards(self._middle(0), 0.0, length, spacing)

    def _lines_across(self) -> Floats:
        widest = self._base * self._resolution.stretch * (_SIDE_STRETCH if self._place.sea else 1.0)
        return outwards(self._middle(1), self.lower[1], self.upper[1], lambda y: min(widest, self._near_bodies(1, y)))

    def in_metres(self, grid: Floats) -> Floats:
        points = super().in_metres(grid)
        return self._squeezed(points, -self._place.depth, self._place.floor_level(points[:, 0]))

    def in_grid(self, points: Floats) -> Floats:
        return super().in_grid(self._squeezed(points, self._place.floor_level(points[:, 0]), -self._place.depth))

    def _squeezed(self, points: Floats, floor: Floats | float, new_floor: Floats | float) -> Floats:
        """Only the water below half the least depth is squeezed, so the surface keeps its cells."""
        if not self._place.floor:
            return points
        kept = max(-self._place.depth, *(z for _, z in self._place.floor)) / 2
        share = np.maximum(kept - points[:, -1], 0.0) / (kept - floor)
        return np.column_stack([points[:, :-1], points[:, -1] + share * (new_floor - floor)])

    def boundary_roles(self, midpoints: Floats) -> Indices:
        low, high = self._on_sides(midpoints)
        return np.select([high[-1], high[0], low[0], low[1] & self._place.mirrored], [LID, OUTLET, INLET, MIRROR], WALL)


class SeaLayout(GridLayout):
    """The waves come in through every side."""

    def _middle(self, axis: int) -> float:
        return self.stations[0, axis] if self._place.hulls and not (axis and self._place.mirrored) else 0.0

    def _level_lines(self, axis: int) -> Floats:
        resolution, place, low, high = self._resolution, self._place, self.lower[axis], self.upper[axis]

        def spacing(position: float) -> float:
            from_back = min(high - position, np.inf if axis and place.mirrored else position - low)
            inside = max(1 - from_back / place.end_zones[0], 0.0)
            usual = (
                self._base * resolution.stretch * (1 + (_ZONE_STRETCH - 1) * inside**3 * (not place.has_matched_layer))
            )
            gaps = np.abs(position - self.stations[:, axis]) - place.reaches[:, axis] - 2 * resolution.cell_size
            return min(usual, self._spacing(gaps.min(initial=np.inf)))

        return outwards(self._middle(axis), low, high, spacing)

    def boundary_roles(self, midpoints: Floats) -> Indices:
        low, high = self._on_sides(midpoints)
        return np.select([high[-1], low[-1], low[1] & self._place.mirrored], [LID, WALL, MIRROR], INLET)


def grid_layout(resolution: Resolution, stations: Floats, lift: float = 0.0) -> GridLayout:
    return (TankLayout if resolution.place.has_walls else SeaLayout)(resolution, stations, lift)
