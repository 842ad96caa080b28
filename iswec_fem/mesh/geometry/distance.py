"""Keeping the level set a signed distance near the surface, and constant far from it."""

import math

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import Axes, compiled, small_matrix
from iswec_fem.mesh.domain import Domain, basis_gradients
from iswec_fem.mesh.geometry.cutting import zero_facets
from iswec_fem.mesh.geometry.nearest import distances_within
from iswec_fem.mesh.geometry.neighbourhood import gather_nearby

_EXACT_CELLS = 2.0
_FADING_CELLS = 3.0


class Band:
    """The level set equals the distance up to ``exact``, then levels off smoothly by ``reach``. Each is nodal."""

    def __init__(self, domain: Domain, half_width: Floats, cell_size: Floats) -> None:
        self.cell_size, self.half_width = cell_size, half_width.copy()
        """The widest that the blended layer is in any of a node's cells."""
        np.maximum.at(
            self.half_width, domain.cells.ravel(), half_width[domain.cells].mean(axis=1).repeat(len(domain.axes) + 1)
        )
        self.exact = half_width + _EXACT_CELLS * cell_size
        self.fading = _FADING_CELLS * cell_size
        self.reach = self.exact + self.fading
        self.ceiling = self.exact + self.fading / 2

    def level_set(self, distance: Floats, nodes: Indices | slice = slice(None)) -> Floats:
        reach = self.reach[nodes]
        within = np.minimum(np.maximum(distance, -reach), reach)
        excess = np.maximum(np.abs(within) - self.exact[nodes], 0.0)
        return within - np.copysign(excess**2 / (2 * self.fading[nodes]), within)


def signed_distance(domain: Domain, phi: Floats, cut: Indices, meaningless: Indices, band: Band) -> Floats:
    """The distance to the zero set of ``phi``, up to the band's reach.

    Nodes of cut cells are only rescaled, which leaves the surface where it is. The surface counts in every cell that
    has no ``meaningless`` node, which includes its continuation a little way into the hulls.
    """
    meaningful = np.ones(domain.size, dtype=bool)
    meaningful[meaningless] = False
    cut = cut[meaningful[domain.cells[cut].T].all(axis=0)]
    facets, sizes, owners = zero_facets(domain.axes, domain.cells, cut, domain.points, phi)
    largest = domain.max(np.array([np.abs(facets - facets[:, :1]).max(initial=0.0)]))[0]
    facets = gather_nearby(domain.comm, facets, domain.points, band.reach.max(initial=0.0) + largest)
    order, distance = domain.by_columns, np.empty(domain.size)
    distance[order] = distances_within(domain.axes, facets, domain.points.take(order, axis=0), band.reach[order])
    distance[phi < 0] *= -1
    sums = _slopes(domain.axes, domain.cells, cut[owners], sizes, domain.points, band.reach, phi)
    domain.add_shared(sums)
    beside = sums[:, 1] > 0
    distance[beside] = phi[beside] * sums[beside, 0] / sums[beside, 1]
    return distance


@compiled
def _slopes(
    axes: Axes, cells: Indices, cut: Indices, sizes: Floats, points: Floats, reach: Floats, phi: Floats
) -> Floats:
    """For each node, the weights of its ``cut`` cells, and the weighted sum of their slopes."""
    d, sums, gradients = len(axes), np.zeros((len(points), 2)), small_matrix()
    for n, c in enumerate(cut):
        basis_gradients(axes, cells, c, points, gradients)
        squared = longest = 0.0
        for a in range(d):
            slope = 0.0
            for i in range(d + 1):
                slope, longest = slope + gradients[i, a] * phi[cells[c, i]], max(longest, reach[cells[c, i]])
            squared += slope**2
        # By the facet's size, so that a cell the surface only grazes counts for nothing.
        weight = sizes[n] + 1e-9 * longest ** (d - 1)
        for node in cells[c]:
            sums[node, 0] += weight
            sums[node, 1] += weight * math.sqrt(squared)
    return sums
