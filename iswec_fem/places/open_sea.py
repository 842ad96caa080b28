"""The open sea, of which only a box round the bodies is solved."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.case.tables import Case, OpenSea
from iswec_fem.errors import refuse
from iswec_fem.places.place import MARGIN, Place, Zone, short_zones
from iswec_fem.waves import linear
from iswec_fem.waves.sea import OpenWater, Sea

if TYPE_CHECKING:
    from iswec_fem.waves.incident import IncidentWave

# In wavelengths. A matched layer reflects less the more cells it has, and a quarter would be 3 %.
_MATCHED_ZONE = 1 / 3
# A relaxation zone of one reflects 1 % in deep water, which only in 3D spreads out on its way back.
_RELAXATION_ZONE = {2: 1.4, 3: 1.0}
# Of the relaxation zone behind a matched layer, whose own reflection the layer must absorb.
_BACK_SHARE, _BACK_STRENGTH = 0.1, 0.3


class Offshore(Place):
    has_walls = False

    def __init__(self, case: Case, open_sea: OpenSea) -> None:
        super().__init__(case, open_sea.depth, None if open_sea.dimension == 2 else math.inf)
        self._given, self.current = open_sea, np.append(open_sea.current, 0.0)[: self.dimension - 1]

    @cached_property
    def mirrored(self) -> bool:
        given = self._given.symmetry
        return self.dimension == 3 and (not self._asymmetry() if given is None else given)

    @cached_property
    def sea(self) -> Sea | None:
        water = OpenWater(self.dimension, np.append(self.current, 0.0)[:2])
        return self.case.waves._sea(self.depth, self.gravity, water) if self.case.waves else None

    def incident(self, lag: float = 0.0, correction: tuple[complex, ...] = ()) -> "IncidentWave | None":
        return self.undisturbed

    @cached_property
    def wavelength(self) -> float:
        return self._driven_wavelength or 4 * self.depth

    @property
    def has_matched_layer(self) -> bool:
        """The layer is linear. In 2D a body's waves do not spread, and may reach it as steep as the sea."""
        return self._given.absorber == "matched" if self._given.absorber else self.dimension == 3

    @cached_property
    def end_zones(self) -> tuple[float, float]:
        # Bodies scatter the shorter waves most, and those also lose most in crossing a long zone.
        usual = _MATCHED_ZONE if self.has_matched_layer else _RELAXATION_ZONE[self.dimension]
        zone = self._given.zone or usual * (self.sea.mean_wavelength if self.sea else self.wavelength)
        return zone, zone

    def zones(self, points: Floats, lower: Floats, upper: Floats) -> list[Zone]:
        """Behind a matched layer, a thin one holds the mean level and brings in new water."""
        distances = self.side_distances(points, lower, upper).min(axis=1)
        share, strength = (_BACK_SHARE, _BACK_STRENGTH) if self.has_matched_layer else (1.0, 1.0)
        return [Zone(distances, share * self.end_zones[0], True, strength)]

    def is_in_a_zone(self, points: Floats, lower: Floats, upper: Floats) -> bool:
        return bool(self.side_distances(points, lower, upper).min() < self.end_zones[0])

    @property
    def _margin(self) -> float:
        return self._given.margin or MARGIN * self.wavelength

    @cached_property
    def leeway(self) -> float:
        """Waves alone should not take a body so far."""
        return self.excursion / math.tanh(2 * math.pi * self.depth / self.wavelength) + self.wavelength / 30

    @cached_property
    def stations(self) -> Floats:
        return np.reshape([hull.initial_pose.centre for hull in self.hulls], (-1, 3))[:, : self.dimension - 1]

    def box(self, stations: Floats, with_probes: bool = True) -> tuple[Floats, Floats]:
        """It holds every gauge as well, and every probe."""
        places = np.concatenate(
            [stations - self.reaches, stations + self.reaches, self.gauges, self.probes[: None if with_probes else 0]]
        )
        places = self.folded(places if self.hulls else np.concatenate([places, np.zeros((1, self.dimension - 1))]))
        zone = self.end_zones[0]
        low, high = places.min(axis=0) - self._margin - zone, places.max(axis=0) + self._margin + zone
        low[1:] *= not self.mirrored
        return low, high

    @cached_property
    def arrival(self) -> float:
        """The sea is there from the start, but a body takes time to settle, and its own waves to travel."""
        if not (self.sea and self.hulls):
            return 0.0
        # A spectrum's short waves are slower than its peak's, and all are slowest against the current.
        period = linear.period_of(self.sea.mean_wavelength, self.depth, self.gravity)
        speed = linear.group_velocity(period, self.depth, self.gravity)
        speed = max(speed - float(np.linalg.norm(self.current)), speed / 2)
        return 2 * self.period + self._longest_path(np.zeros(len(self.hulls))) / speed

    def check_waves(self) -> None:
        if waves := self.case.waves:
            flat, spread = self.dimension == 2, isinstance(getattr(waves, "spreading", None), float)
            refuse(flat and waves.direction_deg % 180, "waves.direction_deg", "should be 0 or 180 with dimension = 2")
            refuse(flat and spread, "waves.spreading", "needs open_sea.dimension = 3")
            refuse(getattr(waves, "trials", None), "waves.trials", "is for a tank; the open sea needs no trial runs")

    def check(self) -> None:
        refuse(self.case.mesh.file, "mesh.file", "cannot be combined with [open_sea], which makes its own mesh")
        refuse(
            self.case.time.ramp, "time.ramp", "does not apply in the open sea, which starts with the waves developed"
        )
        self._check_symmetry("open_sea.symmetry")

    def describe(self) -> str:
        sides = np.diff(self.box(self.stations), axis=0)[0] * np.array([1, 1 + self.mirrored])[: self.dimension - 1]
        current = f", current {np.linalg.norm(self.current):.3g} m/s" if self.current.any() else ""
        box = " x ".join(f"{side:.3g}" for side in sides) + " m are solved, zones included"
        half = " (half is meshed)" * self.mirrored
        return f"Sea     {self.dimension}D, open, {self.depth:g} m deep{current}; {box}{half}"

    def warnings(self) -> list[str]:
        least = _MATCHED_ZONE if self.has_matched_layer else 1.0
        return short_zones({"open_sea.zone": self.end_zones[0]}, least * self.sea.mean_wavelength) if self.sea else []

    def resolved(self) -> dict[str, Any]:
        sizes = {"zone": self.end_zones[0], "margin": self._margin, "symmetry": self.mirrored}
        absorber = "matched" if self.has_matched_layer else "relaxation"
        return {"open_sea": self._given.replace(**sizes, absorber=absorber)}
