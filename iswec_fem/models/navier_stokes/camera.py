"""What the flow shows of itself: the frames of the report's animation, and the pressure all over the hulls."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from iswec_fem._arrays import AXES, Floats, in_space
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.geometry.vertical_lines import VerticalLines
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.results.storage import animation
from iswec_fem.shapes.panels import Panels


class MeshSkin:
    """Its panels are no larger than the cells along the hulls."""

    def __init__(self, resolution: Resolution) -> None:
        self._hulls = resolution.hulls

    @cached_property
    def panels(self) -> list[Panels]:
        return [Panels.of(hull.body.shape, hull.dimension, hull.cell_size) for hull in self._hulls]

    def wetted_points(self, poses: Sequence[Pose]) -> Floats:
        """The water is further out where the flow sees a thin plate as thicker than it is."""
        points = []
        for hull, pose, panels in zip(self._hulls, poses, self.panels, strict=True):
            centres, areas = panels.centres, panels.area_vectors
            if hull.padding:
                depths = np.maximum(-hull.distance(centres, Pose(hull.gravity_centre, np.eye(3))), 0.0)
                centres = centres + (depths / np.linalg.norm(areas, axis=1))[:, None] * areas
            points.append(hull.placed(in_space(centres), pose)[:, AXES[hull.dimension]])
        return np.concatenate(points)


class MeshCamera:
    def __init__(self, resolution: Resolution) -> None:
        self._place, self._cell_size, self._box = resolution.place, resolution.cell_size, resolution.box()
        self.x, self.z = animation.view(self._place, min(self._box[1][-1], resolution.splash_height))
        self._longest_cell = resolution.far_cell_size * resolution.stretch
        self._shift = np.full(self._place.dimension, np.nan)

    def _follow(self, domain: Domain) -> None:
        place, box = self._place, domain.layout
        shift = np.append((box.lower + box.upper - self._box[0] - self._box[1])[:-1] / 2, 0.0)
        if not np.array_equal(shift, self._shift):
            y = place.hulls[0].origin[1] if place.hulls else place.centreline
            places = np.column_stack([self.x, np.full(len(self.x), y)])[:, : place.dimension - 1]
            self._shift, self._columns = shift, VerticalLines(place.folded(places + shift[:-1]), self._cell_size)

    def frame(
        self, time: float, domain: Domain, poses: Sequence[Pose], fields: Mapping[str, Floats]
    ) -> list[np.ndarray]:
        """Collective."""
        self._follow(domain)
        phi, velocity, shift = fields["level_set"], fields["velocity"], in_space(self._shift)
        elevations = self._columns.elevations(domain, phi)
        tops = self._columns.water_tops(domain, np.where(fields["fluid_fraction"] > 0.03, phi, np.abs(phi)))
        # Clear of the hulls a gauge's reading is the better top, since one drop would fill the whole column below it.
        tops = np.where(
            np.isfinite(self._columns.water_tops(domain, fields["fluid_fraction"] - 0.97)), tops, elevations
        )
        speed = self._columns.raster(domain, np.sqrt(np.einsum("na,na->n", velocity, velocity)), self.z)
        placings = np.array([[*pose.centre - shift, *pose.rotation.ravel()] for pose in poses]).reshape(-1, 12)
        profiles = [elevations.astype("f4"), np.maximum(tops, 2 * self.z[0]).astype("f4")]
        above = [self._from_above(domain, phi).astype("f4")] if animation.is_seen_from_above(self._place) else []
        return [np.array(time), *profiles, placings, speed.astype("f2"), *above]

    def _from_above(self, domain: Domain, phi: Floats) -> Floats:
        """The mean elevation at the nodes in and round each pixel. Rows run along x."""
        from scipy.ndimage import gaussian_filter

        wet = sum((phi < 0).take(corner) for corner in domain.cells.T)
        near = np.flatnonzero(domain.nodes_of((wet > 0) & (wet <= domain.dimension))[: domain.owned])
        x, y, z = (domain.points[near] - self._shift).T
        extent, count = animation.extent_from_above(self._place).T[::-1], animation.FROM_ABOVE
        sums = np.array([np.histogram2d(y, x, count, extent, weights=part)[0] for part in (z - phi[near], None)])
        sums = domain.sum(sums)
        blur = np.maximum(0.8, self._longest_cell / 2 / (np.diff(extent)[:, 0] / count))
        sums = gaussian_filter(sums + self._place.mirrored * sums[:, ::-1], blur, axes=(1, 2))
        return sums[0] / np.maximum(sums[1], 1e-300)
