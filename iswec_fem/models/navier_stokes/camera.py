"""Taking the frames of the report's animation."""

from collections.abc import Mapping, Sequence

import numpy as np

from iswec_fem._arrays import Floats, in_space
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.geometry.vertical_lines import Probes
from iswec_fem.problem.problem import Plan
from iswec_fem.results.storage import animation


class Camera:
    def __init__(self, plan: Plan) -> None:
        self._plan, (self.x, self.z) = plan, animation.view(plan)
        self._shift = np.full(plan.dimension, np.nan)

    def _follow(self, domain: Domain) -> None:
        plan, box = self._plan, domain.layout
        shift = np.append((box.lower + box.upper - plan.lower - plan.upper)[:-1] / 2, 0.0)
        if not np.array_equal(shift, self._shift):
            y = plan.hulls[0].origin[1] if plan.hulls else plan.centreline
            places = np.column_stack([self.x, np.full(len(self.x), y)])[:, : plan.dimension - 1]
            self._shift, self._columns = shift, Probes(plan, places + shift[:-1])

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
        above = [self._from_above(domain, phi).astype("f4")] if animation.is_seen_from_above(self._plan) else []
        return [np.array(time), *profiles, placings, speed.astype("f2"), *above]

    def _from_above(self, domain: Domain, phi: Floats) -> Floats:
        """The mean elevation at the nodes in and round each pixel. Rows run along x."""
        from scipy.ndimage import gaussian_filter

        near = np.flatnonzero(np.abs(phi[: domain.owned]) < self._plan.cell_size)
        x, y, z = (domain.points[near] - self._shift).T
        extent, count = animation.extent_from_above(self._plan).T[::-1], animation.FROM_ABOVE
        sums = np.array([np.histogram2d(y, x, count, extent, weights=part)[0] for part in (z - phi[near], None)])
        sums = domain.sum(sums)
        sums = gaussian_filter(sums + self._plan.mirrored * sums[:, ::-1], 0.8, axes=(1, 2))
        return sums[0] / np.maximum(sums[1], 1e-300)
