"""The turns or mirrors that take a set of panels into itself, which split its equations by a Fourier transform."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from iswec_fem._arrays import Complexes, Floats, Indices
from iswec_fem.models.linear.panelling import Skin


class Symmetry(NamedTuple):
    """The first two axes of each array count the images."""

    matrices: Floats
    orbits: Indices
    """For each panel of one part, its images among all the panels."""

    @classmethod
    def of(cls, skin: Skin) -> "Symmetry":
        """About the origin."""
        tree, identity = KDTree(np.hstack([skin.centres, np.sqrt(skin.areas)[:, None] * skin.normals])), np.eye(3)

        def images(matrix: Floats) -> Indices | None:
            gaps, found = tree.query(np.hstack([tree.data[:, :3] @ matrix.T, tree.data[:, 3:] @ matrix.T]))
            is_idle = matrix[1, 1] < 0 and np.array_equal(found, np.arange(len(found)))
            return found if np.all(gaps < 1e-3 * np.sqrt(skin.areas)) and not is_idle else None

        # Rings of panels with unlike numbers of sectors share only some of their turns.
        rings = np.unique(np.round([np.hypot(*skin.centres.T[:2]), skin.centres[:, 2]], 6), axis=1, return_counts=True)
        angles = 2 * np.pi * np.linspace(0, 1, np.gcd.reduce(rings[1]), endpoint=False)
        turns = np.array(
            [[[c, -s, 0], [s, c, 0], [0, 0, 1]] for c, s in zip(np.cos(angles), np.sin(angles), strict=True)]
        )
        if len(turns) > 4 and images(turns[1]) is not None:
            matrices = turns[:, None]
        else:
            pairs = [[identity, mirror] for mirror in (np.diag([-1.0, 1, 1]), np.diag([1.0, -1, 1]))]
            first, second = (np.array(pair[: 1 + (images(pair[1]) is not None)]) for pair in pairs)
            matrices = first[:, None] @ second
        orbits = np.array([[images(matrix) for matrix in row] for row in matrices])
        return cls(matrices, orbits[..., orbits.min(axis=(0, 1)) == orbits[0, 0]])

    @property
    def copies(self) -> Indices:
        """Of each panel of the part, among its own images: two if it lies across a mirror."""
        return (self.orbits == self.orbits[0, 0]).sum(axis=(0, 1))

    def images(self, points: Floats) -> Floats:
        return points @ self.matrices.swapaxes(2, 3)


def by_class(values: Floats | Complexes) -> Complexes:
    return np.asarray(np.fft.fft2(values, axes=(0, 1)), complex)


def by_image(values: Complexes) -> Complexes:
    return np.fft.ifft2(values, axes=(0, 1))
