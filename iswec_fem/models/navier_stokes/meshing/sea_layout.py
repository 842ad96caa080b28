"""The base mesh of the box that is solved in the open sea."""

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.mesh.layout import INLET, LID, MIRROR, WALL, GridLayout, outwards
from iswec_fem.places.open_sea import SeaPlan

# At the back of a zone the sea is all but imposed, and the cells may be this much longer.
_ZONE_STRETCH = 4.0


class SeaLayout(GridLayout):
    """The waves come in through every side."""

    _plan: SeaPlan

    def __init__(self, plan: SeaPlan, stations: Floats | None = None) -> None:
        stations = plan.stations if stations is None else stations
        super().__init__(plan, *plan.box(stations), stations)

    def following(self, places: Floats) -> "SeaLayout":
        """This one while the bodies at these places are near their stations, and else a new one round them."""
        strayed = np.abs(places - self.stations).max(initial=0.0) > self._plan.leeway
        return SeaLayout(self._plan, places) if strayed else self

    def _middle(self, axis: int) -> float:
        return self.stations[0, axis] if self._plan.hulls and not (axis and self._plan.mirrored) else 0.0

    def _level_lines(self, axis: int) -> Floats:
        plan, low, high = self._plan, self.lower[axis], self.upper[axis]

        def spacing(position: float) -> float:
            from_back = min(high - position, np.inf if axis and plan.mirrored else position - low)
            usual = self._base * plan.stretch * (1 + (_ZONE_STRETCH - 1) * max(1 - from_back / plan.zone, 0.0) ** 3)
            gaps = np.abs(position - self.stations[:, axis]) - plan.reaches[:, axis] - 2 * plan.cell_size
            return min(usual, self._spacing(gaps.min(initial=np.inf)))

        return outwards(self._middle(axis), low, high, spacing)

    def in_grid(self, points: Floats) -> Floats:
        """The inverse of `in_metres`. A point outside the box goes to its nearest side."""
        return np.column_stack([np.interp(points[:, i], at, self._grid_lines(i)) for i, at in enumerate(self._lines)])

    def boundary_roles(self, midpoints: Floats) -> Indices:
        low, high = self._on_sides(midpoints)
        return np.select([high[-1], low[-1], low[1] & self._plan.mirrored], [LID, WALL, MIRROR], INLET)
