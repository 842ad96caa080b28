"""How large a case's mesh will be, estimated without building it."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np

from iswec_fem._arrays import AXES, Floats, Mask, in_space
from iswec_fem.device.advice import is_moored
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.errors import refuse
from iswec_fem.mesh import BYTES_PER_CELL
from iswec_fem.models.navier_stokes.hulls import MeshedHull
from iswec_fem.models.navier_stokes.meshing.grid_layout import GridLayout
from iswec_fem.models.navier_stokes.meshing.layouts import grid_layout
from iswec_fem.models.navier_stokes.meshing.marking import Marker, memory_time
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.waves.linear import breaking_height

RANK_BYTES = 300 * 2**20
"""What a rank takes before it has a mesh."""
_SAMPLES, _POSES, _CELLS_BETWEEN_POSES = 2000, 9, 3
_BYTES_PER_STEP = 1000
_MOST_CELLS, _MOST_STEPS = 1e11, 1e9
# A side of more wavelengths or depths than this would take minutes even to lay out.
_LONGEST_SIDE = 1e5


class _FirstMesh(Marker):
    def _distance(self, hull: MeshedHull, points: Floats, pose: Pose) -> Floats:
        """The exact one, which needs no table to be made first. Further off, that from the hull's box will do."""
        own, axes = hull.in_own_axes(points, pose), AXES[hull.own_dimension]
        low, high = (in_space(corner)[axes] for corner in (hull.hydrostatics.lower, hull.hydrostatics.upper))
        distance = np.linalg.norm(own - np.clip(own, low, high), axis=1)
        if (near := distance < hull.radius / 4).any():
            distance[near] = hull.exact_shape[1](own[near])
        return distance


class _DevelopedMesh(_FirstMesh):
    """An adaptive mesh once the surface and the hulls have been wherever they are foreseen to go."""

    @cached_property
    def _swept(self) -> tuple[float, float]:
        """The lowest and the highest z of the surface."""
        place, low, high = self._place, self._layout.lower, self._layout.upper
        if not place.closed:
            trough, crest = place.sea.extremes if place.sea else (-place.excursion, place.excursion)
            return trough, crest + max(map(self._leap, self._resolution.hulls), default=0.0)
        along = np.linspace(np.append(low[:-1], 0.0), np.append(high[:-1], 0.0), 17)
        rise, natural = np.abs(place.initial_level_set(along, low, high)).max(), 2 * math.pi / place.period
        for mode, track in place.tracks.items():
            # Shaking tilts the level of rest, and an undamped oscillator follows it.
            driven = 2 * math.pi / track.period if track.period else 0.0
            tilt = track.amplitude * (1.0 if mode >= 3 else driven**2 / (place.gravity or math.inf))
            detuning = max(abs(1 - (driven / natural) ** 2), 2 / (natural * self._resolution.problem.end))
            rise += tilt * (high - low)[:-1].max() / 2 / detuning
        return (-rise, rise) if 2 * rise < breaking_height(place.wavelength, place.depth) else (low[-1], high[-1])

    def _leap(self, hull: MeshedHull) -> float:
        """How high a light body that rises freely from under water is thrown, and its added mass with it."""
        body, displaced = hull.body, self._place.displaced_mass(hull)
        is_held = is_moored(hull) or body.spring.get("heave") or self._place.is_joined(hull)
        cover = max(-hull.boundary(hull.initial_pose)[:, 2].max(), 0.0) * ("heave" in body.free and not is_held)
        return float(cover * max(displaced - hull.mass, 0.0) / (displaced + hull.mass))

    def _near_first_surface(self, points: Floats, margin: float) -> Mask:
        return (points[:, -1] > self._swept[0] - margin) & (points[:, -1] < self._swept[1] + margin)

    def _near_vortices(self, midpoints: Floats, level: int, decided: Mask, reach: float) -> Mask:
        """Behind a hull in a stream runs a street of Lamb's vortices, shed at a Strouhal number of 0.2."""
        place, case, near = self._place, self._place.case, decided.copy()
        for hull in self._resolution.hulls:
            centre, size = hull.initial_pose.centre[AXES[place.dimension]], hull.size[AXES[place.dimension]]
            if speed := place.current[0] + place.initial_speed(centre[None])[0]:
                offsets = self._layout.in_metres(midpoints) - centre
                age = offsets[:, 0] / speed
                core = np.sqrt(size[-1] ** 2 / 4 + 4 * case.fluid.water_viscosity / place.densities[0] * np.abs(age))
                is_strong = 2.5 * abs(speed) * size[-1] / (math.pi * core**2) * 2.0**level > case.mesh.vorticity
                gap = (np.abs(offsets) - size / 2)[:, 1:].max(axis=1) - core - reach * self._resolution.cell_size
                near |= is_strong & (gap < 0) & (age > 0) & (age < self._resolution.problem.end)
        return near

    def _first_poses(self, hull: MeshedHull) -> Sequence[Pose]:
        """A free body swings back from where it starts, and heaves as far as the surface."""
        free = np.isin(range(6), hull.body._moving)
        heave = np.eye(6)[2] * free * min(-self._swept[0], hull.radius + self._place.excursion)
        phases = np.linspace(0, 2 * math.pi, _POSES, endpoint=False)[:, None]
        paths = hull.initial_coordinates * np.where(free, np.cos(phases), 1.0) + heave * np.sin(phases)
        if leap := self._leap(hull):
            paths[:, 2] = hull.initial_coordinates[2] + np.linspace(0, leap - hull.initial_pose.centre[2], _POSES)
        times = np.linspace(0, min(memory_time(self._resolution), self._resolution.problem.end), _POSES)
        for mode, track in hull.tracks.items():
            paths[:, mode] = [hull.initial_coordinates[mode] + track.at(time) - track.at(0.0) for time in times]
        # Poses within a few cells of each other ask for the same cells.
        moves = (paths - paths[0]) * np.repeat([1.0, hull.radius], 3) / (_CELLS_BETWEEN_POSES * hull.cell_size)
        return [*map(hull.pose_at, paths[np.unique(moves.round(), axis=0, return_index=True)[1]])]


def cell_count(resolution: Resolution) -> float:
    """The mean over a run, in which an adaptive mesh grows from the first to the developed one within its memory."""
    layout = grid_layout(resolution, resolution.place.stations)
    grown = resolution.problem.likely_end / memory_time(resolution) * resolution.case.mesh.adaptive
    developed = grown / 2 if grown < 1 else 1 - 1 / (2 * grown)
    # Each mesh has its share of the samples, since a hull's distances may be dear.
    return sum(
        share * _counted(resolution, layout, kind(resolution, layout), math.ceil(share * _SAMPLES))
        for kind, share in ((_FirstMesh, 1 - developed), (_DevelopedMesh, developed))
        if share
    )


def _counted(resolution: Resolution, layout: GridLayout, wanted: Marker, samples: int) -> float:
    """Halve a sample of the base mesh's boxes as the marking asks, and count the nodes that this adds."""
    dimension, random, boxes = resolution.place.dimension, np.random.default_rng(0), layout.shape - 1
    count = float(boxes.prod())
    chosen = random.choice(boxes.prod(), min(boxes.prod(), 8 * samples), replace=False)
    corners = np.column_stack(np.unravel_index(chosen, boxes)) * layout.grid_steps
    weight, halves = count / len(corners), np.array([*product((0, 1), repeat=dimension)]) * layout.grid_steps
    for level in reversed(range(-resolution.body_levels, layout.levels)):
        # But for the first, the corners of a box's parts are the midpoints of its edges.
        parts = (corners[:, None] + halves * 2.0 ** (level - layout.levels)).reshape(-1, dimension)
        marked = wanted(parts, level)
        count += weight * marked.reshape(-1, len(halves))[:, 1:].sum()
        corners = random.permutation(parts[marked])[:samples]
        weight *= marked.sum() / max(len(corners), 1)
    return float(math.factorial(dimension) * count)


def memory(resolution: Resolution, cells: float, ranks: int = 1) -> float:
    """Over all ranks."""
    records = (
        resolution.problem.end
        / resolution.max_step
        * (_BYTES_PER_STEP * max(len(resolution.hulls), 1) + 24 * len(resolution.place.gauges))
    )
    return ranks * RANK_BYTES + cells * BYTES_PER_CELL[resolution.place.dimension] + records


def refuse_too_large(resolution: Resolution, cells: float, ranks: int, available: float) -> None:
    needed, steps = memory(resolution, cells, ranks), resolution.problem.end / resolution.max_step
    reason = f"about {float(f'{cells:.2g}'):,.0f} cells and {steps:,.0f} steps on {ranks} rank(s)"
    reason += f" need about {needed / 2**30:.3g} GiB of memory, and there is {available / 2**30:.3g} GiB"
    refuse(needed > available, "mesh.cell_size", f"{reason}; raise it, shorten the tank or the run, or use more nodes")


def refuse_absurd_sizes(resolution: Resolution) -> None:
    """Those that no machine could run, which usually come of a wrong unit."""
    place, sides = resolution.place, np.diff(resolution.box(), axis=0)[0]
    with np.errstate(all="ignore"):
        steps = resolution.problem.end / resolution.max_step
        # One layer of them along the surface, and one round each hull.
        spans = [sides[:-1] / (resolution.cell_size * resolution.stretch)]
        spans += [np.sort(hull.size[AXES[place.dimension]])[1:] / hull.cell_size for hull in resolution.hulls]
        cells: float = math.factorial(place.dimension) * sum(map(np.prod, spans))
        length = sides[:-1].max() / min(place.wavelength, place.depth)
    if length < _LONGEST_SIDE and math.sqrt(_MOST_CELLS) < cells < _MOST_CELLS:
        cells = cell_count(resolution)
    reason = f"cells of {resolution.cell_size:.3g} m would number over {cells:.1g} and need over "
    reason += f"{cells * BYTES_PER_CELL[place.dimension] / 2**30:.1g} GiB of memory"
    is_absurd = not (cells < _MOST_CELLS and length < _LONGEST_SIDE)
    refuse(is_absurd, "mesh.cell_size", f"{reason}; raise it, and check the case's units")
    reason = f"would take about {steps:.1g} steps of {resolution.max_step:.3g} s; check the case's units"
    refuse(not steps < _MOST_STEPS, "time.end", reason)
