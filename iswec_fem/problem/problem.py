"""A case with every default derived from its own lengths and times, so that any scale runs alike."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from iswec_fem._arrays import AXES, Floats, in_space
from iswec_fem.case.tables import Case
from iswec_fem.device.bodies.hull import LEAST_THICKNESS_CELLS, Hull, Pose, centreline
from iswec_fem.device.bodies.motion import Track, tracks_of
from iswec_fem.device.joints.joint import GROUND, Link
from iswec_fem.device.take_offs.chamber import Cavity
from iswec_fem.readers.seas.measured import MeasuredRecord
from iswec_fem.waves import linear
from iswec_fem.waves.sea import CELLS_PER_SHORTEST_WAVE, Sea

if TYPE_CHECKING:
    from iswec_fem.waves.incident import IncidentWave

# A thin plate's span over the cells' size, in 2D and in 3D, at which its padding adds a few per cent to its added mass.
_CELLS_PER_PLATE = {2: 120, 3: 40}
# Along a hull's longer side, however tight its bilges are.
_MOST_CELLS_PER_HULL = {2: 100, 3: 40}
_MOST_DEFAULT_BODY_LEVELS = {2: 4, 3: 2}
# In 3D the cells are twice as large, and the step's error stays below theirs.
_STEPS_PER_PERIOD = {2: 80, 3: 50}
_MOST_PERIODS_TO_SETTLE = 60
_TOUCH_CELLS = 0.1


@dataclass(frozen=True)
class Plan(ABC):
    """What a tank and the open sea share. Each property is the case's own value if it gives one."""

    case: Case
    lag: float = 0.0
    """What a run that release 0.1.0 began allows for its cells' error in frequency, as a share over k squared."""
    correction: tuple[complex, ...] = ()
    """What trial runs found that a record's amplitudes need."""

    @property
    @abstractmethod
    def width(self) -> float | None:
        """None in 2D, and infinite in the open sea."""

    @property
    @abstractmethod
    def mirrored(self) -> bool:
        """Whether only the half beyond the `centreline` is meshed."""

    @cached_property
    @abstractmethod
    def sea(self) -> Sea | None: ...

    @cached_property
    @abstractmethod
    def incident(self) -> "IncidentWave | None": ...

    @cached_property
    @abstractmethod
    def wavelength(self) -> float:
        """The length of the waves that matter: the sea's, or those that the bodies or the initial water will make."""

    @cached_property
    @abstractmethod
    def lower(self) -> Floats:
        """The low corner of the box that is meshed at the start."""

    @cached_property
    @abstractmethod
    def upper(self) -> Floats: ...

    @abstractmethod
    def zones(self, points: Floats, lower: Floats, upper: Floats) -> list[tuple[Floats, float, bool]]:
        """For each zone of a box: the points' distances from its back, its length, and whether it makes the waves."""

    @property
    @abstractmethod
    def end_zones(self) -> tuple[float, float]:
        """Their lengths, at the low end along x and at the high one."""

    @cached_property
    @abstractmethod
    def arrival(self) -> float:
        """When the waves have built up."""

    @abstractmethod
    def _sizes_for_the_waves(self) -> list[float]: ...

    @cached_property
    @abstractmethod
    def _wanted_stretch(self) -> float: ...

    @abstractmethod
    def _resolved_place(self) -> dict[str, Any]: ...

    @property
    def dimension(self) -> int:
        return 2 if self.width is None else 3

    @property
    def depth(self) -> float:
        return self.case._depth

    @property
    def centreline(self) -> float:
        return centreline(self.width)

    @property
    def has_sticky_walls(self) -> bool:
        return self.case.tank is not None and self.case.tank.walls == "no-slip"

    @cached_property
    def current(self) -> Floats:
        """Of the open sea, along each horizontal axis."""
        return np.append(self.case.open_sea.current if self.case.open_sea else [], [0.0, 0.0])[: self.dimension - 1]

    @property
    def closed(self) -> bool:
        """Walls all round, and no relaxation."""
        return self.case.initial_water is not None

    @cached_property
    def tank_tracks(self) -> dict[int, Track]:
        """How a closed tank is shaken."""
        return tracks_of(self.case.tank.motion if self.case.tank else {})

    @property
    def tracks(self) -> list[Track]:
        """Every prescribed motion of the tank and the bodies."""
        return [*self.tank_tracks.values(), *(track for hull in self._unmeshed_hulls for track in hull.tracks.values())]

    @property
    def has_surface(self) -> bool:
        return self.case.current is None

    @property
    def gravity(self) -> float:
        return self.case.fluid.gravity if self.has_surface else 0.0

    @cached_property
    def hulls(self) -> list[Hull]:
        return [replace(hull, cell_size=self.body_cell_size) for hull in self._unmeshed_hulls]

    @cached_property
    def _unmeshed_hulls(self) -> list[Hull]:
        return [Hull.of(body, self.width, *self._densities) for body in self.case.bodies]

    @cached_property
    def links(self) -> list[Link]:
        return [Link.of(joint, self._unmeshed_hulls) for joint in self.case.joints]

    @cached_property
    def cavities(self) -> list[Cavity]:
        sides = (0.0, self.width) if self.case.tank and self.width else (-math.inf, math.inf)
        chambers = enumerate(self.case.chambers, start=1)
        return [Cavity.of(chamber, f"chamber[{number}]", self.hulls, sides) for number, chamber in chambers]

    def is_joined(self, hull: Hull) -> bool:
        return any(hull.name in joint.bodies for joint in self.case.joints)

    def touch_allowed(self, hull: Hull, other: Hull | None) -> float:
        """How far a hull may seem to reach into another or, with none, the floor. At a joint they may touch."""
        pair = {hull.name, other.name if other else GROUND}
        are_fixed = other and not hull.body._moving and not other.body._moving
        return (
            _TOUCH_CELLS * self.body_cell_size * bool(are_fixed or any(pair == {*j.bodies} for j in self.case.joints))
        )

    @property
    def _densities(self) -> tuple[float, float]:
        """Below and above z = 0."""
        fluid = self.case.fluid
        return fluid.water_density, fluid.air_density if self.has_surface else fluid.water_density

    @property
    def _driven_wavelength(self) -> float | None:
        return (
            self.sea.wavelength if self.sea else max(map(self._radiated_wavelength, self._unmeshed_hulls), default=None)
        )

    def _radiated_wavelength(self, hull: Hull) -> float:
        periods = [track.period for track in hull.tracks.values() if track.period]
        if periods:
            return linear.wavelength(max(periods), self.depth, self.gravity)
        # Floating bodies ring with waves a few times their own size.
        return 3 * max(hull.size[0], 2 * hull.size[2])

    @cached_property
    def period(self) -> float:
        """The time scale of the flow."""
        if self.case.current:
            obstacle = max((hull.size[2] for hull in self.hulls), default=self.depth)
            return 5 * obstacle / self.case.current.speed
        return self.sea.period if self.sea else linear.period_of(self.wavelength, self.depth, self.gravity)

    @property
    def energy_speed(self) -> float:
        """The fastest that those waves carry energy into a zone."""
        return linear.group_velocity(self.period, self.depth, self.gravity) + float(np.linalg.norm(self.current))

    @cached_property
    def cell_size(self) -> float:
        return self.case.mesh.cell_size or self._default_cell_size

    @cached_property
    def _default_cell_size(self) -> float:
        sizes = [self.wavelength / 120, self.depth / 16, *self._sizes_for_the_waves()]
        for hull in self._unmeshed_hulls:
            from_keel = max(hull.size[2], -hull.hydrostatics.lower[-1])
            sizes.append(from_keel / 12 if self.has_surface else min(hull.size[0], hull.size[2]) / 32)
        return float(min(sizes)) * (self.dimension - 1)

    @cached_property
    def body_levels(self) -> int:
        """How many times the cells round the bodies are halved."""
        if given := self.case.mesh.body_cell_size:
            return max(0, math.ceil(math.log2(self.cell_size / given) - 1e-6))
        wanted = min(map(self._cell_size_for, self._unmeshed_hulls), default=self.cell_size)
        # Whoever asks for coarser cells at the surface gets coarser ones at the bodies too.
        halvings = round(math.log2(min(self.cell_size, self._default_cell_size) / wanted))
        return int(np.clip(halvings, 0, _MOST_DEFAULT_BODY_LEVELS[self.dimension]))

    def _cell_size_for(self, hull: Hull) -> float:
        sides = hull.size[[0, 2]]
        # Three cells to the radius of the tightest bilge, which may ask for 12 to 32 across the hull.
        across = np.clip(3 * sides.min() * hull.wetted_curvature(sides.min() / 32), 12, 32)
        finest = sides.max() / _MOST_CELLS_PER_HULL[self.dimension]
        size = min(self._default_cell_size, max(sides.min() / across * (self.dimension - 1), finest))
        thin = hull.thin_parts(size)
        if span := thin.span(below=size):
            size = min(
                size, max(thin.thicknesses.min() / LEAST_THICKNESS_CELLS, span / _CELLS_PER_PLATE[self.dimension])
            )
        return float(size)

    @property
    def body_cell_size(self) -> float:
        return self.cell_size / 2**self.body_levels

    @cached_property
    def stretch(self) -> float:
        """How much longer than high the cells are, away from the bodies."""
        # The surface should rise by at most half a cell along one, or the blended layer is too thin and damps it.
        most = 0.5 / self.sea.greatest_slope if self.sea else math.inf
        return self.case.mesh.stretch or max(1.0, min(self._wanted_stretch, most))

    @cached_property
    def excursion(self) -> float:
        """How far from still water the surface may be expected to go."""
        if self.sea:
            return self.sea.height * (1.25 if self.sea.regular else 1.5)
        return max((self._disturbance(hull) for hull in self.hulls), default=0.0)

    def _disturbance(self, hull: Hull) -> float:
        body, fluid = hull.body, self.case.fluid
        offsets = [*enumerate(hull.initial_coordinates), *((i, track.amplitude) for i, track in hull.tracks.items())]
        reach = sum(abs(size) * (hull.radius if index >= 3 else 1.0) for index, size in offsets)
        if "heave" in body.free and not self.is_joined(hull):
            reach += (
                hull.size[2]
                * abs(hull.mass - self.displaced_mass(hull))
                / (fluid.water_density * hull.hydrostatics.whole.size)
            )
        return float(reach)

    def displaced_mass(self, hull: Hull) -> float:
        return hull.hydrostatics.displaced_mass(*self._densities)

    @cached_property
    def splash_height(self) -> float:
        """The z below which water or a body may go."""
        decks = [hull.boundary(hull.initial_pose)[:, 2].max() for hull in self.hulls]
        swing = max((hull.radius / 2 for hull in self.hulls), default=0.0)
        return float(max([0.0, *decks]) + swing + 1.5 * self.excursion + 4 * self.cell_size)

    @cached_property
    def height(self) -> float:
        """From the floor to the lid."""
        return self.depth + self.splash_height + max(self.splash_height, self.wavelength / 8)

    def floor_level(self, x: Floats) -> Floats:
        return np.full(np.shape(x), -self.depth)

    @property
    def steady_within(self) -> float | None:
        """If the run is to stop when it is steady, how steady that is."""
        return self.case.time.steady

    @cached_property
    def end(self) -> float:
        """At the latest."""
        periods = _MOST_PERIODS_TO_SETTLE if self.steady_within else 10
        recorded = self.sea.duration if self.sea else max((track.duration or 0.0 for track in self.tracks), default=0.0)
        duration = recorded or periods * self.period
        return self.case.time.end or (self.case.time.average_from or self._steady_from) + duration

    @property
    def sudden_start(self) -> float:
        """How long the bodies feel a start that no real sea has. A flume raises its waves gently."""
        return min(self._steady_from, self.average_from) if self.case.open_sea else 0.0

    @property
    def likely_end(self) -> float:
        return min(self.end, self.arrival + 10 * self.period) if self.steady_within else self.end

    @property
    def _steady_from(self) -> float:
        if not self.sea:
            return 0.0
        return self.arrival + 3 * self.period if self.sea.start is None else self.sea.start

    @cached_property
    def average_from(self) -> float:
        given = self.case.time.average_from
        if given is not None or not self.sea:
            return self.end / 2 if given is None else given
        return min(self._steady_from, max(self.end / 2, self.end - 2 * self.period))

    @cached_property
    def max_step(self) -> float:
        if self.case.time.max_step:
            return self.case.time.max_step
        periods = [self.period, *(track.period for track in self.tracks if track.period)]
        if self.case.current:
            return min(min(periods) / 80, self.body_cell_size / self.case.current.speed)
        # A quarter of the step that the shortest gravity waves on the surface's cells allow, and half on the bodies'.
        gravity_step = math.sqrt(min(self.cell_size / 4, self.body_cell_size) / self.gravity)
        return min(min(periods) / _STEPS_PER_PERIOD[self.dimension], gravity_step, self.capillary_step)

    @property
    def capillary_step(self) -> float:
        """The step that follows the shortest capillary waves on the mesh (Brackbill, Kothe and Zemach, 1992)."""
        fluid = self.case.fluid
        inertia = (fluid.water_density + fluid.air_density) * self.cell_size**3
        return math.sqrt(inertia / (4 * math.pi * fluid.surface_tension)) if fluid.surface_tension else math.inf

    @cached_property
    def field_interval(self) -> float:
        frames = 48 if self.dimension == 2 else 20
        return self.case.output.field_interval or self.likely_end / frames

    @cached_property
    def short_wave_share(self) -> float:
        """Of the sea's energy, in waves too short for the cells."""
        shortest = CELLS_PER_SHORTEST_WAVE * self.cell_size * self.stretch
        return self.sea.share_shorter_than(shortest) if self.sea else 0.0

    @cached_property
    def gauges(self) -> Floats:
        """One row a gauge: x, and y in 3D."""
        points = [gauge if isinstance(gauge, tuple) else (gauge, self.centreline) for gauge in self.case.output.gauges]
        return np.array(points).reshape(-1, 2)[:, : self.dimension - 1]

    def probe_points(self, poses: Sequence[Pose]) -> Floats:
        """Of the tank's pressure probes, and then of each body's."""
        lists = [self.case.output.pressure_probes, *(body.pressure_probes for body in self.case.bodies)]
        fixed, *own = (in_space(np.reshape(points, (-1, self.dimension))) for points in lists)
        return np.concatenate([fixed, *map(Hull.placed, self.hulls, own, poses)])[:, AXES[self.dimension]]

    def resolved(self) -> Case:
        """The case with its defaults written in."""
        case, axes = self.case, AXES[self.dimension]
        bodies = [
            hull.body.replace(
                mass=hull.mass,
                surface=hull.surface,
                centre_of_gravity=hull.gravity_centre[axes].tolist(),
                inertia=hull.inertia.tolist() if self.dimension == 3 else float(hull.inertia[1, 1]),
            )
            for hull in self.hulls
        ]
        waves = case.waves
        if isinstance(waves, MeasuredRecord) and self.sea:
            waves = waves.replace(delay=self.sea.start)
        case = case.replace(**self._resolved_place())
        return case.replace(
            bodies=bodies,
            waves=waves,
            mesh=case.mesh.replace(cell_size=self.cell_size, body_cell_size=self.body_cell_size, stretch=self.stretch),
            time=case.time.replace(
                end=self.end, average_from=self.average_from, max_step=self.max_step, steady=self.steady_within
            ),
            output=case.output.replace(field_interval=self.field_interval),
        )
