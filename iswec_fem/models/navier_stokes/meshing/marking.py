"""Which cells should be how fine. Distances here are in the surface's cells, and a level is a size of ``2**level``.

The surface's cells are at level zero beside the bodies, and may be coarser further off. Only the bodies' surfaces ask
for negative levels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from iswec_fem._arrays import AXES, Floats, Mask
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.mesh.layout import Layout
from iswec_fem.models.navier_stokes.hulls import MeshedHull
from iswec_fem.models.navier_stokes.resolution import Resolution

if TYPE_CHECKING:
    from mpi4py import MPI

_LAYER_CELLS = 1.0
# A hull's own flow fades over its thickness, so each size of cell round it fills this share of that.
_HULL_LAYER = 0.2
_MOST_HULL_LAYER = {2: 8.0, 3: 3.0}
# Waves fade with depth, so cells may double in size within this part of a wavelength, or so many cells.
_FADING_WAVELENGTHS = 1 / 16
_FADING_CELLS = 16.0
# The surface's cells are finest within so many of a hull, and further off they grow by this share of the distance.
_FINEST_RING, _SURFACE_GROWTH = 2.0, 0.25


def surface_guard(resolution: Resolution) -> float:
    """How near the surface may come to a coarser cell before the mesh must change."""
    return resolution.case.numerics.interface_cells + 0.25


def memory_time(resolution: Resolution) -> float:
    """The fine cells cover where things have been for so long."""
    place = resolution.place
    return (4.0 if place.sea and not place.sea.regular else 1.25) * place.period


def hull_guard(resolution: Resolution) -> float:
    return 1.5 if resolution.case.numerics.penalty == "sharp" else 3.0


@dataclass(frozen=True)
class Features:
    """What an adaptive mesh follows. Points are this rank's, in grid coordinates."""

    surface: Floats
    coarsening: Floats
    """The size of the cells at those points of the surface."""
    vortices: Floats
    vorticity: Floats
    """At the vortices, over the case's threshold."""
    poses: Sequence[Sequence[Pose]]
    """For each body, where it is and has lately been."""
    headroom: Sequence[float]
    """In cells, round the surface and round the hulls."""


class Marker:
    """With no features it gives the first mesh of an adaptive run, or the only mesh of a static one."""

    def __init__(
        self,
        resolution: Resolution,
        layout: Layout,
        comm: "MPI.Intracomm | None" = None,
        features: Features | None = None,
    ) -> None:
        self._resolution, self._layout, self._comm, self._features = resolution, layout, comm, features
        self._place = resolution.place
        self._surface_room, self._hull_room = features.headroom if features else (1.0, 1.0)

    def __call__(self, midpoints: Floats, level: int) -> Mask:
        resolution, place, h = self._resolution, self._place, self._resolution.cell_size
        points = self._layout.in_metres(midpoints)
        # An edge reaches half its length beyond its midpoint, and each finer level needs a layer of its own.
        wanted = np.zeros(len(points), dtype=bool)
        for index, hull in enumerate(resolution.hulls):
            if 2.0**level >= (finest := hull.cell_size / h):
                margin = (hull_guard(resolution) + 1.0137 + self._hull_room) * finest + 2.0**level
                margin += self._hull_layer(hull) * (2.0 ** (level + 1) - 2 * finest)
                wanted |= self._gaps(hull, index, points, margin * h, inside_too=level >= 0) < margin * h
        if level < 0:
            return wanted
        if 2.0 ** (level + 1) * h > (1 + 1e-9) * (resolution.case.mesh.largest_cell_size or np.inf):
            return np.ones_like(wanted)
        layers, half_edge = 2.0 ** (level + 1) - 2, 2.0**level + 0.0137
        if place.has_surface:
            wanted |= self._near_surface(midpoints, points, level, wanted)
        if place.no_slip_walls:
            walls = [points[:, -1] - place.floor_level(points[:, 0]), *(self._layout.upper[1:] - points[:, 1:]).T]
            wanted |= (np.min(walls, axis=0) < (layers + half_edge) * h) & (level > 0)
        if resolution.case.mesh.vorticity:
            wanted |= self._near_vortices(midpoints, level, wanted, 5 * half_edge)
        return wanted

    def coarsening(self, points: Floats) -> Floats:
        """The size of the surface's cells above or below these points. It is smooth, and they are the nearest level."""
        resolution, sea, gaps = self._resolution, self._place.sea, np.full(len(points), np.inf)
        if not resolution.far_levels:
            return np.ones(len(points))
        _, firsts, columns = np.unique(points[:, :-1] @ [1, 1j][: points.shape[1] - 1], True, True)
        places, gaps = points[firsts], gaps[firsts]
        for index, hull in enumerate(resolution.hulls):
            for places[:, -1] in (0.0, *(sea.extremes if sea else ())):
                gaps = np.minimum(gaps, self._gaps(hull, index, places, resolution.far_cell_size / _SURFACE_GROWTH * 2))
        sizes = 1 + _SURFACE_GROWTH * (gaps[columns] / resolution.cell_size - _FINEST_RING)
        return np.clip(sizes, 1.0, 2.0**resolution.far_levels)

    def _near_surface(self, midpoints: Floats, points: Floats, level: int, decided: Mask) -> Mask:
        resolution, far = self._resolution, 2.0**self._resolution.far_levels
        size, widest = min(2.0**level, far), min(2.0 ** (level + 0.5), far)
        layers = 2.0 ** (level + 1) - 2 * size
        margin = surface_guard(resolution) * widest + self._surface_room * size + _LAYER_CELLS * layers
        margin += 2.0**level + 0.0137
        fading = min(_FADING_WAVELENGTHS * self._place.wavelength / far, _FADING_CELLS * resolution.cell_size)
        near = (points[:, -1] < 0) & (points[:, -1] > -fading * (layers + size))
        if self._features:
            # Coarser cells know too roughly where the surface has been.
            seen = self._features.surface[self._features.coarsening < 2.0 ** (level + 1)]
            near |= self._near(seen, midpoints, decided | near, self._surface_reach(margin))
        else:
            near |= self._near_first_surface(points, margin * resolution.cell_size)
        near &= ~decided
        if size < far:
            near[near] = self.coarsening(points[near]) < widest
        return near

    def _near_vortices(self, midpoints: Floats, level: int, decided: Mask, reach: float) -> Mask:
        if not self._features:
            return decided
        vortices = self._features.vortices[self._features.vorticity * 2.0**level > 1]
        return self._near(vortices, midpoints, decided, np.full(self._place.dimension, reach))

    def _hull_layer(self, hull: MeshedHull) -> float:
        least = 2.0 if self._place.has_surface else 6.0
        wanted = _HULL_LAYER * min(hull.size[0], hull.size[2]) / hull.cell_size
        return float(max(least, min(wanted, _MOST_HULL_LAYER[hull.dimension])))

    def _surface_reach(self, margin: float) -> Floats:
        """Waves run along the tank, so the fine cells go well ahead of them."""
        resolution, place = self._resolution, self._place
        reach = np.full(place.dimension, margin)
        if not place.closed:
            reach[:-1] += 0.75 * place.wavelength / (resolution.stretch * resolution.cell_size)
        return reach

    def _near(self, features: Floats, midpoints: Floats, decided: Mask, reach: Floats) -> Mask:
        """Midpoints within a box of half-sides ``reach`` round any rank's features."""
        # Here, so that the cells can be counted without MPI or numba.
        from iswec_fem.mesh.geometry.neighbourhood import Bins, gather_nearby, within_unit_boxes

        assert self._comm is not None
        lattice = np.maximum(np.floor(reach / 8), 1e-3)
        thinned = np.floor(features / lattice + 0.4863)
        thinned = thinned[np.unique(thinned @ np.pi ** np.arange(len(reach)), return_index=True)[1]] * lattice
        nearby = gather_nearby(self._comm, thinned, midpoints, reach)
        near = np.zeros(len(midpoints), dtype=bool)
        near[~decided] = within_unit_boxes(Bins.of(nearby / reach, 0.5), nearby / reach, midpoints[~decided] / reach)
        return near

    def _near_first_surface(self, points: Floats, margin: float) -> Mask:
        place, x, z = self._place, points[:, 0], points[:, -1]
        if not place.case.mesh.adaptive:
            # Against a body that reflects them, crests reach twice the incident height.
            crest = max(place.excursion, 2 * place.sea.height) if place.sea and place.hulls else place.excursion
            return (z > -0.8 * place.excursion - margin) & (z < crest + margin)
        near = np.abs(place.initial_level_set(points, self._layout.lower, self._layout.upper)) < margin
        if place.sea and place.has_walls:
            near |= (np.abs(z) < place.sea.height / 2 + margin) & (x < place.end_zones[0] + 1.5 * place.wavelength)
        elif place.sea:
            trough, crest = place.sea.extremes
            near |= (z > trough - margin) & (z < crest + margin)
        return near

    def _gaps(self, hull: MeshedHull, index: int, points: Floats, reach: float, inside_too: bool = True) -> Floats:
        """To wherever the hull may be. Those beyond the ``reach`` may be given as infinite."""
        place, moving, play = self._place, hull.body._moving, 0.0
        poses = self._features.poses[index] if self._features else self._first_poses(hull)
        if not place.case.mesh.adaptive:
            play = 0.25 * hull.radius * any(i >= 3 for i in moving) + 0.8 * place.excursion * any(i < 3 for i in moving)
            if 0 in moving and not hull.body.spring.get("surge"):
                points = np.column_stack([np.full(len(points), poses[0].centre[0]), points[:, 1:]])
        gaps = np.full(len(points), np.inf)
        for pose in poses:
            offsets = points - pose.centre[AXES[place.dimension]]
            near = np.einsum("na,na->n", offsets, offsets) < (hull.radius + reach + play) ** 2
            distance = self._distance(hull, points[near], pose)
            gaps[near] = np.minimum(gaps[near], distance if inside_too else np.abs(distance))
        return gaps - play

    def _first_poses(self, hull: MeshedHull) -> Sequence[Pose]:
        return [hull.initial_pose, *[hull.floating_pose] * bool(hull.body._moving)]

    def _distance(self, hull: MeshedHull, points: Floats, pose: Pose) -> Floats:
        return hull.distance(points, pose)
