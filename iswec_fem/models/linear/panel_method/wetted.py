"""A problem's hulls and chambers as the boundary of its water, from an origin in their middle."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy.linalg import block_diag

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.take_offs.chamber import Cavity
from iswec_fem.errors import CaseError
from iswec_fem.models.linear.panel_method.scattering import Boundary
from iswec_fem.models.linear.panelling import FINE, Skin, corners_of, crowded, skin_of, trapezoids, usual_size
from iswec_fem.problem.problem import Problem

# In panels: the gap across which two hulls touch, and how near to a hull its pressure is read.
_TOUCHING, _CLEARANCE = 0.03, 0.15
PANELS_PER_WAVE = 6


class Wetted:
    """The hulls are at these ``coordinates``. Their panels are small enough for waves of the ``shortest`` length."""

    def __init__(self, problem: Problem, coordinates: Floats, shortest: float) -> None:
        self.problem, self._hulls = problem, problem.hulls
        self.poses = [*map(Hull.pose_at, self._hulls, coordinates)]
        origins = np.array([hull.placed(np.zeros(3), pose) for hull, pose in zip(self._hulls, self.poses, strict=True)])
        self.origin, self.shortest = (origins.min(axis=0) + origins.max(axis=0)) / 2, shortest
        self.dimension = self._hulls[0].own_dimension
        usual = np.array([*map(usual_size, self._hulls)])
        # In a few steps, so that most seas share their coefficients.
        halvings = np.clip(np.ceil(2 * np.log2(PANELS_PER_WAVE * usual / shortest)) / 2, 0, 4 - self.dimension)
        self.sizes = usual / 2**halvings

    def _distances(self, points: Floats) -> Floats:
        """From each hull."""
        axes = [0, 1, 2] if self.problem.dimension == 3 else [0, 2]
        return np.array([*map(Hull.distance, self._hulls, [points[:, axes]] * len(self._hulls), self.poses)])

    @cached_property
    def _corners(self) -> list[Floats]:
        """Of each hull's section, in the tank."""
        sections = (shapely.union_all([*map(shapely.Polygon, hull.outlines)]) for hull in self._hulls)
        return [corners_of(area) + hull.origin[::2] for area, hull in zip(sections, self._hulls, strict=True)]

    def skins(self, level: int = FINE) -> list[Skin]:
        """In the tank, without the panels at which two hulls touch."""
        skins, depth = [], self.problem.place.depth
        girth = max(np.pi * hull.size[1] / size for hull, size in zip(self._hulls, self.sizes, strict=True))
        for index, (hull, pose, size) in enumerate(zip(self._hulls, self.poses, self.sizes, strict=True)):
            marks = [corners - hull.origin[::2] for other, corners in enumerate(self._corners) if other != index]
            skin = Skin(hull.placed(skin_of(hull, size, level, depth, marks, girth).corners, pose))
            if marks and len(skin.areas):
                ahead = self._distances(skin.centres + _TOUCHING * self.sizes.max() * skin.normals)
                skin = Skin(skin.corners[np.delete(ahead, index, axis=0).min(axis=0) > 0])
            skins.append(skin)
        return skins

    def boundary(self, level: int, observers: Floats) -> Boundary:
        skins = self.skins(level)
        hulls = Skin(np.concatenate([skin.corners for skin in skins]))
        if not len(hulls.areas):
            raise CaseError("body: the linear model needs a hull in the water; use the flow model")
        shapes = block_diag(*(skin.mode_shapes(pose.centre) for skin, pose in zip(skins, self.poses, strict=True)))
        if self.dimension == 2:
            shapes[:, 1::2] = 0.0
        cavities = self.problem.cavities
        chambers = [self._surface(cavity, self.poses[cavity.roof], hulls, level) for cavity in cavities]
        return Boundary(
            self.dimension,
            self.problem.place.depth,
            Skin(hulls.corners - self.origin),
            shapes,
            [Skin(corners - self.origin) for corners in chambers],
            self._inside(hulls) - self.origin,
            self._clear_of(hulls, observers) - self.origin,
        )

    def _inside(self, hulls: Skin) -> Floats:
        """Just under the waterplanes, and clear of the panels."""
        size, (low, high) = self.sizes.min(), (hulls.corners.min(axis=(0, 1)), hulls.corners.max(axis=(0, 1)))
        points = low + (high - low) * np.random.RandomState(0).rand(2000, 3)
        points[:, 2] = -size / 3
        return points[self._distances(points).min(axis=0) < -size / 4]

    def _clear_of(self, hulls: Skin, points: Floats) -> Floats:
        """Points on a hull are moved a little into the water, since the panels only approach its surface."""
        points, clearance = np.minimum(points, [np.inf, np.inf, 0.0]), _CLEARANCE * self.sizes.max()
        if self.dimension == 2:
            points[:, 1] = self.origin[1]
        gaps = self._distances(points).min(axis=0) if len(points) else np.zeros(0)
        normals = hulls.normals[np.linalg.norm(points[:, None] - hulls.centres, axis=2).argmin(axis=1)]
        moves = np.where(np.abs(gaps) < clearance, clearance - gaps, 0.0)[:, None] * normals
        return np.minimum(points + moves, [np.inf, np.inf, 0.0])

    def _surface(self, cavity: Cavity, pose: Pose, hulls: Skin, level: int) -> Floats:
        """Of the water in a chamber, which the waterlines enclose."""
        size = self.sizes[cavity.roof]
        edges = np.stack([hulls.corners, np.roll(hulls.corners, 1, axis=1)], axis=2).reshape(-1, 2, 3)
        edges = edges[(edges[..., 2] > -1e-4 * size).all(axis=1), :, :2]
        pools: Sequence[shapely.Polygon]
        if self.dimension == 2:
            sides = self.origin[1] - 0.5, self.origin[1] + 0.5
            pools = [shapely.box(a, sides[0], b, sides[1]) for a, b in pairwise(np.unique(edges[..., 0]))]
        else:
            seam = 2 * _TOUCHING * size
            walls = shapely.get_parts(shapely.buffer(shapely.multilinestrings(edges), seam, quad_segs=1))
            holes = [shapely.Polygon(ring) for wall in walls for ring in wall.interiors]
            solid = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(walls)))
            islands = [
                wall for wall in shapely.polygons(shapely.get_exterior_ring(walls)) if solid.contains_properly(wall)
            ]
            pools = [
                hole.difference(shapely.union_all([each for each in islands if hole.contains(each)]))
                .buffer(seam, join_style="mitre")
                .simplify(seam / 20)
                for hole in holes
            ]
        axes, panels = [0, 1, 2] if self.problem.dimension == 3 else [0, 2], []
        for pool in pools:
            if cavity.holds(np.append(pool.point_on_surface().coords, cavity.spacing / 2)[None, axes], pose)[0]:
                panels.append(self._filled(pool, size, level))
        if not panels:
            raise CaseError(f"chamber: the linear model finds no water enclosed under '{cavity.chamber.name}'")
        return np.insert(np.concatenate(panels), 2, 0.0, axis=2)

    def _filled(self, pool: shapely.Polygon, size: float, level: int) -> Floats:
        if self.dimension == 3:
            rings = shapely.get_rings(pool.segmentize(size * FINE / level / 2))
            return trapezoids([np.array(ring.coords) for ring in rings], size, level)
        left, near, right, far = pool.bounds
        x = left + (right - left) * crowded((right - left) / size, level)
        return np.array([[[a, near], [a, far], [b, far], [b, near]] for a, b in pairwise(x)])
