"""What every place answers about its walls, its zones, its symmetry and the water in it."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from iswec_fem._arrays import MODES, Floats
from iswec_fem.case.paddles import PaddleFace
from iswec_fem.case.tables import Case
from iswec_fem.device.bodies.hull import Hull, centreline
from iswec_fem.device.bodies.motion import Track
from iswec_fem.errors import refuse
from iswec_fem.waves import linear
from iswec_fem.waves.sea import Sea

if TYPE_CHECKING:
    from iswec_fem.waves.incident import IncidentWave

MARGIN = 0.1
"""In wavelengths: the water round a body that its own near field fills."""


class Zone(NamedTuple):
    """A relaxation zone. It leads the water to the incident waves if it ``makes_waves``, and else to rest."""

    distances: Floats
    """Of some points, from the boundary behind it."""
    length: float
    makes_waves: bool
    strength: float = 1.0
    """Against that of a zone which must absorb the waves by itself."""


class Place(ABC):
    """Each size is the case's own if it gives one. Otherwise it follows from the case's lengths and times."""

    has_walls = True
    """Without them the waves are there from the start, and the box that is solved follows the bodies."""
    has_surface = True
    closed = False
    """With walls all round, the lid included."""
    no_slip_walls = False
    floor: tuple[tuple[float, float], ...] = ()
    """The x and z of its corners, unless it is level."""

    def __init__(self, case: Case, depth: float, width: float | None) -> None:
        self.case, self.depth, self.width = case, depth, width
        """None in 2D, and infinite in the open sea."""
        self.dimension, self.centreline = 2 if width is None else 3, centreline(width)
        self.gravity = case.fluid.gravity * self.has_surface
        self.densities = (
            case.fluid.water_density,
            (case.fluid.air_density if self.has_surface else case.fluid.water_density),
        )
        """Below and above z = 0."""
        self.current = np.zeros(self.dimension - 1)
        """Of water and air alike, along each horizontal axis."""
        self.tracks: dict[int, Track] = {}
        """How the place itself is shaken, about its ``pivot``."""
        self.pivot = np.zeros(3)

    @cached_property
    def hulls(self) -> list[Hull]:
        return [Hull.of(body, self.width, *self.densities) for body in self.case.bodies]

    @property
    def specific_weight(self) -> float:
        return self.densities[0] * self.gravity

    def displaced_mass(self, hull: Hull) -> float:
        return hull.hydrostatics.displaced_mass(*self.densities)

    def is_joined(self, hull: Hull) -> bool:
        return any(hull.name in joint.bodies for joint in self.case.joints)

    @cached_property
    @abstractmethod
    def mirrored(self) -> bool:
        """Whether all is the same on both sides of the `centreline`, so that half of it need be solved."""

    def _asymmetry(self, lenience: float = 1.0) -> str:
        """What keeps the plane through the `centreline` of a 3D place from being one of symmetry, if anything does."""
        middle = f"y = {self.centreline:g}"
        if self.current[1:].any() or (self.sea and np.abs(np.sin(self.sea.headings)).max() > 1e-9):
            return "the waves or the current do not run along x"
        for hull in self.hulls:
            moved = {*hull.body._moving, *np.flatnonzero(hull.initial_coordinates)}
            if moved - set(MODES[2]):
                return f"'{hull.name}' can sway, roll or yaw"
            if not hull.is_symmetric_about(self.centreline, lenience):
                return f"'{hull.name}' is not the same on both sides of {middle}"
        for chamber in self.case.chambers:
            if not math.isclose(chamber.point[1], self.centreline):
                return f"the point of '{chamber.name}' is not at {middle}"
        return ""

    def _check_symmetry(self, key: str) -> None:
        """Whoever asks for it is trusted with coarse facets, which make even a sphere's sides differ by 2 %."""
        cause = self.mirrored and self._asymmetry(lenience=5.0)
        refuse(cause, key, f"cannot hold, since {cause}; leave it out")

    @cached_property
    def stations(self) -> Floats:
        """Where the bodies start: a row of x, and y in 3D, for each."""
        return np.reshape([hull.origin for hull in self.hulls], (-1, 3))[:, : self.dimension - 1]

    @cached_property
    def leeway(self) -> float:
        """How far a body may go from its station before the box follows it."""
        return math.inf

    @cached_property
    def reaches(self) -> Floats:
        """How far each body may reach from its station along each horizontal axis."""
        return np.reshape([self._reach(hull) for hull in self.hulls], (-1, 2))[:, : self.dimension - 1]

    def _reach(self, hull: Hull) -> Floats:
        arms, moving = (hull.boundary(hull.initial_pose) - hull.initial_pose.centre)[:, :2], hull.body._moving
        extent = np.linalg.norm(arms, axis=1).max() if 5 in moving else np.abs(arms).max(axis=0)
        return extent + self.leeway * np.isin([0, 1], moving)

    @abstractmethod
    def box(self, stations: Floats, with_probes: bool = True) -> tuple[Floats, Floats]:
        """The low and the high corner of what is solved, seen from above, with the bodies at these stations."""

    @cached_property
    def height(self) -> float | None:
        """From the floor to the lid, unless that is left to the model."""
        return None

    @cached_property
    def headroom(self) -> float | None:
        """The air that the water needs over it. None if it is meant to meet the lid."""
        return self.excursion if self.has_surface else None

    def floor_level(self, x: Floats) -> Floats:
        return np.interp(x, *np.array(self.floor).T) if self.floor else np.full(np.shape(x), -self.depth)

    @property
    def has_matched_layer(self) -> bool:
        """Whether its `end_zones` are one, in place of relaxation."""
        return False

    @cached_property
    def end_zones(self) -> tuple[float, float]:
        """Their lengths, at the low end along x and at the high one."""
        return 0.0, 0.0

    def zones(self, points: Floats, lower: Floats, upper: Floats) -> list[Zone]:
        """Of the box with these corners."""
        return []

    def is_in_a_zone(self, points: Floats, lower: Floats, upper: Floats) -> bool:
        return any(zone.distances.min() < zone.length for zone in self.zones(points, lower, upper))

    def side_distances(self, points: Floats, lower: Floats, upper: Floats) -> Floats:
        """From the nearer side of that box along each horizontal axis. A plane of symmetry is not a side."""
        behind, ahead = (points - lower)[:, :-1], (upper - points)[:, :-1]
        return np.where([False, self.mirrored][: self.dimension - 1], ahead, np.minimum(behind, ahead))

    @cached_property
    def gauges(self) -> Floats:
        """One row a gauge: x, and y in 3D."""
        points = [gauge if isinstance(gauge, tuple) else (gauge, self.centreline) for gauge in self.case.output.gauges]
        return np.array(points).reshape(-1, 2)[:, : self.dimension - 1]

    @cached_property
    def probes(self) -> Floats:
        """Its pressure probes, seen from above."""
        return np.reshape(self.case.output.pressure_probes, (-1, self.dimension))[:, :-1]

    def folded(self, points: Floats) -> Floats:
        """Those beyond a plane of symmetry go to their images."""
        points = points.copy()
        if self.mirrored:
            points[:, 1] = self.centreline + np.abs(points[:, 1] - self.centreline)
        return points

    @cached_property
    def sea(self) -> Sea | None:
        return None

    def incident(self, lag: float = 0.0, correction: tuple[complex, ...] = ()) -> "IncidentWave | None":
        """What the zones make. A wavemaker can allow for a ``lag`` on the waves' way, and add a ``correction``."""
        return None

    @cached_property
    def undisturbed(self) -> "IncidentWave | None":
        """The sea as it is meant to be at the bodies, once it has built up."""
        from iswec_fem.waves.incident import IncidentWave

        return IncidentWave(self.sea, 0.0, self.dimension).prescribed() if self.sea else None

    def shelter(self, points: Floats, stations: Floats) -> Floats:
        """From 0 to 1: how deep points are in open water behind a body, whose shadow in 2D never fades."""
        if self.dimension == 3 or not (self.sea and self.hulls):
            return np.zeros(len(points))
        low, high = self.box(stations)
        x = np.clip(points[:, :1], low + self.end_zones[0], high - self.end_zones[1])
        behind = (x - stations[:, 0]) * np.sign(self.sea.wavevectors[0, 0])
        shares = np.clip((np.abs(behind) - self.reaches[:, 0]).min(axis=1) / self.wavelength - MARGIN, 0.0, 1.0)
        return np.sin(np.pi / 2 * shares) ** 2 * (behind > 0).any(axis=1)

    @cached_property
    def paddle(self) -> PaddleFace | None:
        return None

    def initial_level_set(self, points: Floats, lower: Floats, upper: Floats) -> Floats:
        """The distance from the water, before any waves."""
        return points[:, -1]

    def initial_speed(self, points: Floats) -> Floats:
        """Along x, before any waves or `current`. The inlet keeps it."""
        return np.zeros(len(points))

    @cached_property
    @abstractmethod
    def wavelength(self) -> float:
        """The length of the waves that matter: the sea's, or those that the bodies or the initial water will make."""

    @property
    def _driven_wavelength(self) -> float | None:
        return self.sea.wavelength if self.sea else max(map(self._radiated_wavelength, self.hulls), default=None)

    def _radiated_wavelength(self, hull: Hull) -> float:
        if periods := [track.period for track in hull.tracks.values() if track.period]:
            return linear.wavelength(max(periods), self.depth, self.gravity)
        return hull.ringing_length

    @cached_property
    def period(self) -> float:
        """The time scale of the flow."""
        return self.sea.period if self.sea else linear.period_of(self.wavelength, self.depth, self.gravity)

    @property
    def group_velocity(self) -> float:
        return linear.group_velocity(self.period, self.depth, self.gravity)

    @cached_property
    def arrival(self) -> float:
        """When the waves have built up wherever anything is recorded."""
        return 0.0

    def _longest_path(self, starts: Floats) -> float:
        """Of waves that leave a body when they have come so far, to any other, and on to a body, gauge or probe."""
        radii, ends = (
            np.array([hull.radius for hull in self.hulls]),
            np.concatenate([self.stations, self.gauges, self.probes]),
        )
        gaps = np.linalg.norm(self.stations[:, None] - ends, axis=2) - radii[:, None]
        gaps[:, : len(radii)] -= radii
        gaps = np.maximum(gaps, 0.0)
        return float((starts[:, None] + gaps[:, : len(radii)] + gaps.max(axis=1, initial=0.0)).max(initial=0.0))

    @cached_property
    def excursion(self) -> float:
        """How far from still water the surface may be expected to go."""
        if self.sea:
            return self.sea.height * (1.25 if self.sea.regular else 1.5)
        return max(map(self._disturbance, self.hulls), default=0.0)

    def _disturbance(self, hull: Hull) -> float:
        offsets = [*enumerate(hull.initial_coordinates), *((i, track.amplitude) for i, track in hull.tracks.items())]
        reach = sum(abs(size) * (hull.radius if index >= 3 else 1.0) for index, size in offsets)
        if "heave" in hull.body.free and not self.is_joined(hull):
            excess = abs(hull.mass - self.displaced_mass(hull))
            reach += hull.size[2] * excess / (self.densities[0] * hull.hydrostatics.whole.size)
        return float(reach)

    @abstractmethod
    def check_waves(self) -> None:
        """Refuse the keys of ``[waves]`` that mean nothing here. It needs neither the sea nor the hulls."""

    @abstractmethod
    def check(self) -> None:
        """Refuse what does not fit into it."""

    @abstractmethod
    def describe(self) -> str: ...

    def warnings(self) -> list[str]:
        return []

    @abstractmethod
    def resolved(self) -> dict[str, Any]:
        """The case's tables that describe it, with their defaults written in."""


def short_zones(lengths: dict[str, float], usual: float) -> list[str]:
    short = (key for key, length in lengths.items() if length < 0.75 * usual)
    return [f"{key} is short and will reflect; make it {usual:.3g} m or more." for key in short]
