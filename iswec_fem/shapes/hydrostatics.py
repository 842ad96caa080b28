"""Volumes, moments and waterplanes of a closed boundary: segments in 2D, triangles in 3D."""

import math
from dataclasses import dataclass

import numpy as np

from iswec_fem._arrays import Floats

# As a share of the hull's height.
_AWASH = 1e-5


@dataclass(frozen=True)
class Moments:
    """Of a region: its size, its centroid, and the integral of ``r r^T`` about the centroid."""

    size: float
    centroid: Floats
    second: Floats


def _simplex_moments(corners: Floats) -> Moments:
    """Of the signed simplices that join the origin to each facet."""
    dimension = corners.shape[2]
    sizes = np.linalg.det(corners) / math.factorial(dimension)
    return _sum_moments(sizes, corners, corner_count=dimension + 1)


def _sum_moments(sizes: Floats, corners: Floats, corner_count: int) -> Moments:
    total, sums = float(sizes.sum()), corners.sum(axis=1)
    if abs(total) <= 1e-12 * np.abs(sizes).sum():
        return Moments(0.0, np.zeros(corners.shape[2]), np.zeros((corners.shape[2],) * 2))
    centroid = sizes @ sums / (corner_count * total)
    products = np.einsum("f,fci,fcj->ij", sizes, corners, corners) + np.einsum("f,fi,fj->ij", sizes, sums, sums)
    return Moments(
        total, centroid, products / (corner_count * (corner_count + 1)) - total * np.outer(centroid, centroid)
    )


def _on_waterline(wet: Floats, dry: Floats) -> Floats:
    return wet + (dry - wet) * (wet[:, -1:] / (wet[:, -1:] - dry[:, -1:]))


def wetted(facets: Floats) -> Floats:
    """The parts of the facets below z = 0, facing the same way."""
    facets, heights = facets.copy(), facets[..., -1]
    # A deck that is awash is dry, whichever way its corners were rounded.
    facets[np.abs(heights) < _AWASH * np.ptp(heights), -1] = 0.0
    wet = facets[:, :, -1] < 0
    parts = [facets[wet.all(axis=1)]]
    corner_count = facets.shape[1]
    for first in range(corner_count):
        order = np.roll(np.arange(corner_count), -first)
        turned, turned_wet = facets[:, order], wet[:, order]
        tip = turned[turned_wet[:, 0] & ~turned_wet[:, 1:].any(axis=1)]
        for corner in range(1, corner_count):
            tip[:, corner] = _on_waterline(tip[:, 0], tip[:, corner])
        parts.append(tip[:, np.argsort(order)])
        if corner_count == 3:
            dry, b, c = turned[~turned_wet[:, 0] & turned_wet[:, 1:].all(axis=1)].transpose(1, 0, 2)
            before, after = _on_waterline(b, dry), _on_waterline(c, dry)
            parts += [np.stack([before, b, c], axis=1), np.stack([before, c, after], axis=1)]
    return np.concatenate(parts)


def draft_for(facets: Floats, mass: float, water_density: float, air_density: float) -> float | None:
    """The depth of the lowest point at which a hull held upright floats this mass. None if it sinks or flies."""
    from scipy.optimize import brentq

    keel, height, up = facets[..., -1].min(), np.ptp(facets[..., -1]), np.eye(facets.shape[2])[-1]

    def excess(share: float) -> float:
        return Hydrostatics.of(facets - (keel + share * height) * up).displaced_mass(water_density, air_density) - mass

    return height * brentq(excess, 0, 1 + 1e-9, xtol=1e-10) if excess(0) < 0 < excess(1 + 1e-9) else None


@dataclass(frozen=True)
class Hydrostatics:
    """A hull floating at z = 0. In 2D, volumes and areas are per metre of width."""

    lower: Floats
    upper: Floats
    whole: Moments
    submerged: Moments
    waterplane: Moments

    @classmethod
    def of(cls, facets: Floats) -> "Hydrostatics":
        wet = wetted(facets)
        dimension = facets.shape[2]
        # The waterplane closes the wetted surface, so it is that surface's shadow from above.
        shadow = wet[:, :, :-1]
        sizes = (-1) ** dimension * np.linalg.det(shadow[:, 1:] - shadow[:, :1]) / math.factorial(dimension - 1)
        return cls(
            lower=facets.min(axis=(0, 1)),
            upper=facets.max(axis=(0, 1)),
            whole=_simplex_moments(facets),
            submerged=_simplex_moments(wet),
            waterplane=_sum_moments(sizes, shadow, corner_count=dimension),
        )

    def metacentric_height(self, gravity_centre_z: float, axis: int = 0) -> float:
        """GM in m for a tilt that raises one end of ``axis``: 0 for pitch, 1 for roll."""
        if self.submerged.size == 0:
            return 0.0
        radius = self.waterplane.second[axis, axis] / self.submerged.size
        return float(self.submerged.centroid[-1] + radius - gravity_centre_z)

    def displaced_mass(self, water_density: float, air_density: float) -> float:
        """The mass that floats here, in kg."""
        return (water_density - air_density) * self.submerged.size + air_density * self.whole.size

    def buoyancy_moment(self, water_density: float, air_density: float, about: Floats) -> Floats:
        """The first moment of `displaced_mass` about a point, in kg m."""
        in_water = (water_density - air_density) * self.submerged.size * (self.submerged.centroid - about)
        return in_water + air_density * self.whole.size * (self.whole.centroid - about)
