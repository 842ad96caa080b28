"""The cells and the steps for a problem. Each is the case's own if it gives one, and else follows from its scales."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.case.tables import Case
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.models.navier_stokes.hulls import LEAST_THICKNESS_CELLS, MeshedHull, thin_parts
from iswec_fem.places.place import Place
from iswec_fem.problem.problem import Problem
from iswec_fem.waves.sea import CELLS_PER_SHORTEST_WAVE

if TYPE_CHECKING:
    from iswec_fem.waves.incident import IncidentWave

# A thin plate's span over the cells' size, in 2D and in 3D, at which its padding adds a few per cent to its added mass.
_CELLS_PER_PLATE = {2: 120, 3: 40}
# Along a hull's longer side, however tight its bilges are.
_MOST_CELLS_PER_HULL = {2: 100, 3: 40}
# In 2D, halving the cells to the nearest level then leaves at least 2.5.
_CELLS_PER_BILGE = {2: 3.5, 3: 3.0}
# Across a hull that slams.
_CELLS_PER_SLAM = {2: 100, 3: 24}
_MOST_DEFAULT_BODY_LEVELS = {2: 4, 3: 2}
# On 30, a hull a third as long as the waves heaves 3 % too much. On 20, 3D waves lose 1 % of their height in each.
_CELLS_PER_WAVELENGTH = 40
_CELLS_PER_SHORT_WAVE = {2: 30, 3: 16}
# Far from the bodies the surface's cells may be this much higher than a flume's, as the waves cross so few of them.
_FAR_ALLOWANCE = 1.6
# In 3D the cells are twice as large, and the step's error stays below theirs.
_STEPS_PER_PERIOD = {2: 80, 3: 50}


@dataclass(frozen=True)
class Resolution:
    problem: Problem
    lag: float = 0.0
    """What a run that release 0.1.0 began allows for its cells' error in frequency, as a share over k squared."""
    correction: tuple[complex, ...] = ()
    """What trial runs found that a record's amplitudes need."""
    has_first_box: bool = False
    """That of a run which release 0.2.0 began at sea. It left out the probes, and corrected fewer cells."""

    @property
    def case(self) -> Case:
        return self.problem.case

    @property
    def place(self) -> Place:
        return self.problem.place

    @cached_property
    def incident(self) -> "IncidentWave | None":
        return self.place.incident(self.lag, self.correction)

    @cached_property
    def hulls(self) -> list[MeshedHull]:
        pairs = zip(self.place.hulls, self.hull_levels, strict=True)
        return [MeshedHull.among(hull, self.cell_size / 2**levels) for hull, levels in pairs]

    @cached_property
    def cell_size(self) -> float:
        return self.case.mesh.cell_size or self._default_cell_size

    @cached_property
    def _default_cell_size(self) -> float:
        place = self.place
        sizes = [self._waves_cell_size, *(beam / _CELLS_PER_SLAM[place.dimension] for beam in self._slamming_beams)]
        for hull in place.hulls:
            from_keel = max(hull.size[2], -hull.hydrostatics.lower[-1])
            size = from_keel / 12 if place.has_surface else min(hull.size[0], hull.size[2]) / 32
            sizes.append(size * (place.dimension - 1))
        return float(min(sizes))

    @cached_property
    def _slamming_beams(self) -> list[float]:
        """Of the hulls that strike the water at a Froude number over one, so that the splash is their least scale."""
        place = self.place
        beams = [(hull, float(hull.size[: hull.own_dimension - 1].min())) for hull in place.hulls if place.has_surface]
        return [beam for hull, beam in beams if self._entry_speed(hull) ** 2 > place.gravity * beam]

    def _entry_speed(self, hull: Hull) -> float:
        keel = hull.boundary(hull.initial_pose)[:, 2].min()
        if keel < -hull.size[2] / 12:
            return 0.0
        if track := hull.tracks.get(2):
            times = np.linspace(0, self.problem.end, 1000)
            return float(-np.gradient([*map(track.at, times)], times).min())
        after_falling = math.sqrt(hull.initial_twist[2] ** 2 + 2 * self.place.gravity * max(keel, 0))
        return after_falling if "heave" in hull.body.free else 0.0

    @cached_property
    def _waves_cell_size(self) -> float:
        place, sea = self.place, self.place.sea
        sizes = [place.wavelength / 120, place.depth / 16, *(-z / 16 for _, z in place.floor)]
        if sea and not place.has_walls:
            sizes.append(sea.short_wavelength / 30)
        elif sea:
            # A flume's waves have far to go, and short ones that ride on long ones lose height with the cells' size.
            sizes.append(max(sea.height / 2, place.wavelength / 200))
            if not sea.regular:
                sizes += [place.wavelength / 170, sea.short_wavelength / (1.5 * CELLS_PER_SHORTEST_WAVE)]
        return float(min(sizes)) * (place.dimension - 1)

    @cached_property
    def far_levels(self) -> int:
        """How many times the surface's cells are doubled, away from the bodies."""
        mesh, place = self.case.mesh, self.place
        is_graded = self._slamming_beams if place.has_walls else place.hulls
        # A stretch without a far size is in proportion to `cell_size`, as stored cases have it.
        if not mesh.far_cell_size and (mesh.stretch or not is_graded):
            return 0
        wanted = mesh.far_cell_size or min(_FAR_ALLOWANCE * self._waves_cell_size, self._longest_at_sea)
        return max(0, math.floor(math.log2(wanted / self.cell_size) + 1e-6))

    @property
    def far_cell_size(self) -> float:
        return self.cell_size * 2**self.far_levels

    @cached_property
    def hull_levels(self) -> list[int]:
        """How many times the cells round each hull are halved."""
        return [*map(self._levels_for, self.place.hulls)]

    @cached_property
    def body_levels(self) -> int:
        """The most of those."""
        return max(self.hull_levels, default=0)

    def _levels_for(self, hull: Hull) -> int:
        if given := self.case.mesh.body_cell_sizes.get(hull.name, self.case.mesh.body_cell_size):
            return max(0, math.ceil(math.log2(self.cell_size / given) - 1e-6))
        # In 2D cells are cheap, and all hulls share the finest, for the sake of the gaps between them.
        wanted = min(map(self._cell_size_for, self.place.hulls if hull.dimension == 2 else [hull]))
        # Whoever asks for coarser cells at the surface gets coarser ones at the bodies too.
        halvings = round(math.log2(min(self.cell_size, self._default_cell_size) / wanted))
        return int(np.clip(halvings, 0, _MOST_DEFAULT_BODY_LEVELS[self.place.dimension]))

    def _cell_size_for(self, hull: Hull) -> float:
        sides, dimension = hull.size[[0, 2]], hull.dimension
        # Some three cells to the radius of the tightest bilge. One that would need too many is taken as an edge.
        per_radius, most = _CELLS_PER_BILGE[dimension] * sides.min(), _MOST_CELLS_PER_HULL[dimension]
        is_round = dimension == 2 and per_radius * hull.wetted_curvature(sides.min() / 128) < most
        across = np.clip(per_radius * hull.wetted_curvature(sides.min() / 32), 12, most if is_round else 32)
        finest = sides.max() / most
        size = min(self._default_cell_size, max(sides.min() / across * (dimension - 1), finest))
        thin = thin_parts(hull, size)
        if span := thin.span(below=size):
            size = min(size, max(thin.thicknesses.min() / LEAST_THICKNESS_CELLS, span / _CELLS_PER_PLATE[dimension]))
        return float(size)

    @property
    def body_cell_size(self) -> float:
        return self.cell_size / 2**self.body_levels

    @cached_property
    def stretch(self) -> float:
        """How much longer than high the cells are, away from the bodies."""
        # The surface should rise by at most half a cell along one, or the blended layer is too thin and damps it.
        most = 0.5 / self.place.sea.greatest_slope if self.place.sea else math.inf
        wanted = (
            self._stretch_in_a_tank() if self.place.has_walls else min(self._longest_at_sea / self.far_cell_size, 8)
        )
        return self.case.mesh.stretch or max(1.0, min(wanted, most))

    @property
    def _longest_at_sea(self) -> float:
        place, sea = self.place, self.place.sea
        longest = place.wavelength / _CELLS_PER_WAVELENGTH
        if sea and not sea.regular:
            longest = min(longest, sea.short_wavelength / _CELLS_PER_SHORT_WAVE[place.dimension])
        return longest

    def _stretch_in_a_tank(self) -> float:
        place, sea, cells = self.place, self.place.sea, self.place.wavelength / self.far_cell_size
        # In a record the phases matter, and on square cells the errors in them from length and from height cancel.
        is_record = sea and sea.start is not None
        if place.closed or not place.has_surface or (self.case.mesh.file and place.hulls) or is_record:
            return 1.0
        if sea and not sea.regular:
            cells = min(cells / 3, 40 * sea.short_wavelength / (1.001 * CELLS_PER_SHORTEST_WAVE * self.far_cell_size))
        return min(cells / _CELLS_PER_WAVELENGTH, 4.0)

    @cached_property
    def short_wave_share(self) -> float:
        """Of the sea's energy, in waves too short for the cells."""
        shortest = CELLS_PER_SHORTEST_WAVE * self.far_cell_size * self.stretch
        return self.place.sea.share_shorter_than(shortest) if self.place.sea else 0.0

    @cached_property
    def splash_height(self) -> float:
        """The z below which water or a body may go."""
        decks = [hull.boundary(hull.initial_pose)[:, 2].max() for hull in self.place.hulls]
        swing = max((hull.radius / 2 for hull in self.place.hulls), default=0.0)
        return float(max([0.0, *decks]) + swing + 1.5 * self.place.excursion + 4 * self.cell_size)

    @cached_property
    def height(self) -> float:
        """From the floor to the lid, at the start."""
        place = self.place
        return place.height or place.depth + self.splash_height + max(self.splash_height, place.wavelength / 8)

    @cached_property
    def lid_may_rise(self) -> bool:
        """Unless the case has a height of its own. A stored case has the default written in."""
        case = self.case
        if case.mesh.file or not self.place.has_surface:
            return False
        unset = Resolution(Problem(case.replace(tank=case.tank and case.tank.replace(height=None))))
        return math.isclose(unset.height, self.height)

    def box(self, stations: Floats | None = None) -> tuple[Floats, Floats]:
        """The low and the high corner of what is meshed, at the start or with the bodies at other stations."""
        low, high = self.place.box(self.place.stations if stations is None else stations, not self.has_first_box)
        return np.append(low, -self.place.depth), np.append(high, self.height - self.place.depth)

    @cached_property
    def max_step(self) -> float:
        if self.case.time.max_step:
            return self.case.time.max_step
        period = min([self.problem.period, *(track.period for track in self.problem.tracks if track.period)])
        if self.case.current:
            return min(period / 80, self.body_cell_size / self.case.current.speed)
        # A quarter of the step that the shortest gravity waves on the surface's cells allow, and half on the bodies'.
        gravity_step = math.sqrt(min(self.cell_size / 4, self.body_cell_size) / self.place.gravity)
        return min(period / _STEPS_PER_PERIOD[self.place.dimension], gravity_step, self.capillary_step)

    @property
    def capillary_step(self) -> float:
        """The step that follows the shortest capillary waves on the mesh (Brackbill, Kothe and Zemach, 1992)."""
        fluid = self.case.fluid
        inertia = (fluid.water_density + fluid.air_density) * self.cell_size**3
        return math.sqrt(inertia / (4 * math.pi * fluid.surface_tension)) if fluid.surface_tension else math.inf

    def resolved(self) -> Case:
        """The case with every default written in."""
        case = self.problem.resolved()
        sizes = {name: getattr(self, name) for name in ("cell_size", "body_cell_size", "far_cell_size", "stretch")}
        coarser = {hull.name: hull.cell_size for hull in self.hulls if hull.cell_size > self.body_cell_size}
        return case.replace(
            tank=case.tank and case.tank.replace(height=self.height),
            mesh=case.mesh.replace(**sizes, body_cell_sizes=coarser),
            time=case.time.replace(max_step=self.max_step),
        )
