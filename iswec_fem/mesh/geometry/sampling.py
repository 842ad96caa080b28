"""Values of nodal fields at any points of the tank."""

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.mesh.domain import Domain

# The nearest centroids among which a point's cell is sought.
_CANDIDATES = {2: 12, 3: 40}
_POINTS_AT_ONCE = 4096


class Sampler:
    def __init__(self, domain: Domain) -> None:
        from scipy.spatial import KDTree

        self._domain = domain
        self._tree = KDTree(domain.layout.in_metres(domain.centroids), balanced_tree=False, compact_nodes=False)

    def values(self, fields: Floats, points: Floats) -> Floats:
        """A row a point, and a column a field. A point outside the mesh takes the boundary's values. Collective."""
        domain, fit, values = self._domain, np.full(len(points), -np.inf), np.zeros((len(points), fields.shape[1]))
        for start in range(0, len(points) * bool(len(domain.cells)), _POINTS_AT_ONCE):
            some = slice(start, start + _POINTS_AT_ONCE)
            cells = self._tree.query(points[some], range(1, 1 + min(_CANDIDATES[domain.dimension], len(domain.cells))))[
                1
            ]
            offsets = points[some, None] - domain.points[domain.cells[cells, 0]]
            weights = np.einsum("pcia,pca->pci", domain.gradients_in(cells), offsets)
            weights[..., 0] += 1
            best = np.arange(len(cells)), weights.min(axis=2).argmax(axis=1)
            fit[some], weights = weights[best].min(axis=1), np.maximum(weights[best], 0.0)
            values[some] = np.einsum(
                "pi,pif->pf", weights / weights.sum(axis=1)[:, None], fields[domain.cells[cells[best]]]
            )
        is_best = fit == domain.max(fit.copy())
        return domain.sum(values * is_best[:, None]) / domain.sum(1.0 * is_best)[:, None]
