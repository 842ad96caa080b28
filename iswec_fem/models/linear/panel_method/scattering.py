"""Green's identity on one mesh: the waves that the bodies make, and those that they scatter.

Every field is a head, which is the dynamic pressure over the water's specific weight. It is constant on each panel.
A chamber adds a mode, whose speed is the flow up through its surface, and whose load is the mean pressure there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.models.linear.panel_method import green
from iswec_fem.models.linear.panel_method.symmetry import Symmetry, by_class, by_image
from iswec_fem.models.linear.panelling import Skin
from iswec_fem.waves import linear
from iswec_fem.waves.coefficients import plane_waves


@dataclass(frozen=True)
class Boundary:
    """The wetted hulls and the chambers' surfaces."""

    dimension: int
    depth: float
    hulls: Skin
    shapes: Floats
    """How fast each of those panels goes into the water, for a unit of each of the bodies' modes."""
    chambers: Sequence[Skin]
    inside: Floats
    """Points within the hulls, where the identity must give zero. As a lid does, they bar irregular frequencies."""
    observers: Floats


class Scattering:
    """Lengths are in a ``unit``, and gravity is one."""

    def __init__(self, boundary: Boundary, unit: float) -> None:
        flat = boundary.dimension == 2
        scales = np.array([unit, 1.0 if flat else unit, unit])
        self._flat, self._depth, self._shapes = flat, boundary.depth / unit, boundary.shapes
        self._hulls = hulls = Skin(boundary.hulls.corners / scales)
        self._sheet = sheet = Skin(
            np.concatenate([np.zeros((0, 4, 3)), *(s.corners for s in boundary.chambers)]) / scales
        )
        self._chambers = np.repeat(np.eye(len(boundary.chambers)), [len(s.areas) for s in boundary.chambers], axis=0)
        self._symmetry = symmetry = Symmetry.of(hulls)
        inside = _one_of_each(boundary.inside / scales, symmetry)
        self._points = np.concatenate([hulls.centres[symmetry.orbits], symmetry.images(inside)], axis=2)
        self._wet = np.concatenate([sheet.centres, boundary.observers / scales])
        kind, points = green.in_2d if flat else green.in_3d, self._points.reshape(-1, 3)
        self._among_hulls = kind(points, Skin(hulls.corners[symmetry.orbits[0, 0]]), self._depth)
        self._in_water = kind(self._wet, hulls, self._depth) if len(self._wet) else None
        self._of_sheet = kind(np.concatenate([points, self._wet]), sheet, self._depth) if boundary.chambers else None

    def solve(self, k: float, headings: Floats) -> Complexes:
        """A column for a unit speed of each mode, and then for a wave of unit amplitude along each heading.

        The rows are each mode's load, the scattered head at each observer, and the far wave along each heading.
        """
        hulls, sheet, symmetry, chambers = self._hulls, self._sheet, self._symmetry, self._chambers
        nu, count, modes = k * math.tanh(k * self._depth), chambers.shape[1], self._shapes.shape[1]
        columns, of_chambers = modes + count + len(headings), slice(modes, modes + count)
        # The head's slope into the water on the hulls, and what the air adds to its slope on the chambers' surfaces.
        slopes, pumping = np.zeros((len(hulls.areas), columns), complex), np.zeros((len(sheet.areas), columns))
        slopes[:, :modes], pumping[:, of_chambers] = 1j * math.sqrt(nu) * self._shapes, chambers
        points, sea = np.concatenate([self._points.reshape(-1, 3), self._wet]), (k, headings, self._depth)
        undisturbed = np.pad(plane_waves(points, 0 * points, *sea)[0], [(0, 0), (modes + count, 0)])
        given = undisturbed + (self._of_sheet(k)[0] @ pumping if self._of_sheet else 0.0)
        given, heads = np.split(given, [len(points) - len(self._wet)])

        shape = (*self._points.shape[:3], -1)
        sources, dipoles = (by_class(part.reshape(shape)) / symmetry.copies for part in self._among_hulls(k))
        matrix = np.eye(*dipoles.shape[2:]) / 2 - dipoles
        loads = by_class(given.reshape(shape)) - sources @ by_class(slopes[symmetry.orbits])
        adjoint, on_hulls = matrix.conj().swapaxes(2, 3), np.empty_like(slopes)
        on_hulls[symmetry.orbits] = by_image(np.linalg.solve(adjoint @ matrix, adjoint @ loads))
        if self._in_water:
            sources, dipoles = self._in_water(k)
            heads = heads + dipoles @ on_hulls - sources @ slopes
        on_sheet, observed = heads[: len(sheet.areas)], (heads - undisturbed[len(given) :])[len(sheet.areas) :]

        waves, wave_slopes = (part.conj().T * hulls.areas for part in plane_waves(hulls.centres, hulls.normals, *sea))
        far = wave_slopes @ on_hulls - waves @ slopes
        far += plane_waves(sheet.centres, sheet.normals, *sea)[0].conj().T * sheet.areas @ pumping
        speed = linear.group_velocity(2 * np.pi / math.sqrt(nu), self._depth, 1.0)
        far *= 0.5j / (math.sqrt(nu) * speed * (1.0 if self._flat else 2 * np.pi / k))
        areas = chambers.T * sheet.areas
        means = areas @ on_sheet / areas.sum(axis=1, keepdims=True)
        answers = np.concatenate([-self._shapes.T * hulls.areas @ on_hulls, means, observed, far])
        # Each chamber's own column is to have a unit flow, and every other column none.
        flows, mixing = areas @ (nu * on_sheet + pumping) / (1j * math.sqrt(nu)), np.eye(columns, dtype=complex)
        mixing[of_chambers] += np.linalg.solve(flows[:, of_chambers], mixing[of_chambers] - flows)
        return answers @ mixing


def _one_of_each(points: Floats, symmetry: Symmetry, most: int = 60) -> Floats:
    """Some of the points, well scattered, such that all their images are about so many."""
    count = math.ceil(max(most / symmetry.orbits[..., 0].size, 4))
    return points[np.random.RandomState(0).permutation(len(points))[:count]]
