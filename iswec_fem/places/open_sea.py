"""The plan of a case in the open sea, of which only a box round the bodies is solved."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from iswec_fem._arrays import MODES, Floats
from iswec_fem.case.tables import OpenSea
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.problem.problem import Plan
from iswec_fem.waves.sea import CELLS_PER_SHORTEST_WAVE, OpenWater, Sea

if TYPE_CHECKING:
    from iswec_fem.waves.incident import IncidentWave

# In wavelengths. A zone of one reflects 1 % in deep water, which only in 3D spreads out on its way back.
_ZONE, _MARGIN = {2: 1.4, 3: 1.0}, 0.1
_CELLS_PER_WAVELENGTH = {2: 40, 3: 30}
_CELLS_PER_SHORT_WAVE = {2: 30, 3: 1.001 * CELLS_PER_SHORTEST_WAVE}
_STEADY_WITHIN = 0.01


@dataclass(frozen=True)
class SeaPlan(Plan):
    @property
    def open_sea(self) -> OpenSea:
        assert self.case.open_sea
        return self.case.open_sea

    @property
    def width(self) -> float | None:
        return None if self.open_sea.dimension == 2 else math.inf

    @cached_property
    def mirrored(self) -> bool:
        given = self.open_sea.symmetry
        return self.dimension == 3 and (not self.asymmetry if given is None else given)

    @cached_property
    def asymmetry(self) -> str:
        """What keeps the plane y = 0 from being one of symmetry, if anything does."""
        if self.current[1:].any() or (self.sea and np.abs(np.sin(self.sea.headings)).max() > 1e-9):
            return "the waves or the current do not run along x"
        for hull in self._unmeshed_hulls:
            moved = {*hull.body._moving, *np.flatnonzero(hull.initial_coordinates)}
            if moved - set(MODES[2]):
                return f"'{hull.name}' can sway, roll or yaw"
            if self.dimension == 3 and not hull.is_symmetric:
                return f"'{hull.name}' is not the same on both sides of y = 0"
        for chamber in self.case.chambers:
            if chamber.point[1:-1] not in ((), (0.0,)):
                return f"the point of '{chamber.name}' is not at y = 0"
        return ""

    @cached_property
    def sea(self) -> Sea | None:
        water = OpenWater(self.dimension, np.append(self.current, 0.0)[:2])
        return self.case.waves._sea(self.depth, self.gravity, water) if self.case.waves else None

    @cached_property
    def incident(self) -> "IncidentWave | None":
        from iswec_fem.waves.incident import IncidentWave

        return IncidentWave(self.sea, 0.0, self.dimension).prescribed() if self.sea else None

    @cached_property
    def wavelength(self) -> float:
        return self._driven_wavelength or 4 * self.depth

    def _sizes_for_the_waves(self) -> list[float]:
        return [self.sea.short_wavelength / 30] if self.sea else []

    @cached_property
    def _wanted_stretch(self) -> float:
        longest = self.wavelength / _CELLS_PER_WAVELENGTH[self.dimension]
        if self.sea and not self.sea.regular:
            longest = min(longest, self.sea.short_wavelength / _CELLS_PER_SHORT_WAVE[self.dimension])
        return min(longest / self.cell_size, 8.0)

    @cached_property
    def zone(self) -> float:
        # Bodies scatter the shorter waves most, and those also lose most in crossing a long zone.
        return self.open_sea.zone or _ZONE[self.dimension] * (self.sea.mean_wavelength if self.sea else self.wavelength)

    @cached_property
    def margin(self) -> float:
        return self.open_sea.margin or _MARGIN * self.wavelength

    @cached_property
    def leeway(self) -> float:
        """How far a body may go from its station before the box follows it. Waves alone should not take it so far."""
        return self.excursion / math.tanh(2 * math.pi * self.depth / self.wavelength) + self.wavelength / 30

    @cached_property
    def stations(self) -> Floats:
        """Where the bodies start: a row of x, and y in 3D, for each."""
        return np.reshape([hull.initial_pose.centre for hull in self.hulls], (-1, 3))[:, : self.dimension - 1]

    @cached_property
    def reaches(self) -> Floats:
        """How far each body may reach from its station along each horizontal axis."""
        return np.reshape([self._reach(hull) for hull in self.hulls], (-1, 2))[:, : self.dimension - 1]

    def _reach(self, hull: Hull) -> Floats:
        arms, moving = (hull.boundary(hull.initial_pose) - hull.initial_pose.centre)[:, :2], hull.body._moving
        extent = np.linalg.norm(arms, axis=1).max() if 5 in moving else np.abs(arms).max(axis=0)
        return extent + self.leeway * np.isin([0, 1], moving)

    def box(self, stations: Floats) -> tuple[Floats, Floats]:
        """The low and the high corner, with the bodies at these stations. It holds every gauge as well."""
        places = np.concatenate([stations - self.reaches, stations + self.reaches, self.gauges])
        places = places if self.hulls else np.concatenate([places, np.zeros((1, self.dimension - 1))])
        if self.mirrored:
            places[:, 1] = np.abs(places[:, 1])
        low, high = places.min(axis=0) - self.margin - self.zone, places.max(axis=0) + self.margin + self.zone
        low[1:] *= not self.mirrored
        return np.append(low, -self.depth), np.append(high, self.height - self.depth)

    @cached_property
    def lower(self) -> Floats:
        return self.box(self.stations)[0]

    @cached_property
    def upper(self) -> Floats:
        return self.box(self.stations)[1]

    @property
    def end_zones(self) -> tuple[float, float]:
        return self.zone, self.zone

    def zones(self, points: Floats, lower: Floats, upper: Floats) -> list[tuple[Floats, float, bool]]:
        behind, ahead = (points - lower)[:, : 1 if self.mirrored else -1], (upper - points)[:, :-1]
        return [(np.minimum(behind.min(axis=1), ahead.min(axis=1)), self.zone, True)]

    @cached_property
    def arrival(self) -> float:
        """The sea is there from the start, but a body takes as long to settle as when waves first reach it."""
        return 2 * self.period if self.sea and self.hulls else 0.0

    @property
    def steady_within(self) -> float | None:
        time = self.case.time
        regular = self.sea and self.sea.regular
        return time.steady or (_STEADY_WITHIN if regular and time.end is None and time.average_from is None else None)

    def _resolved_place(self) -> dict[str, Any]:
        sizes = {"zone": self.zone, "margin": self.margin, "symmetry": self.mirrored}
        return {"open_sea": self.open_sea.replace(**sizes)}
