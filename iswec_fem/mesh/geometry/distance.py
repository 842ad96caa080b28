"""Keeping the level set a signed distance near the surface, and constant far from it."""

import math

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import Axes, compiled, inlined, small_vector
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.geometry.cutting import zero_facets
from iswec_fem.mesh.geometry.neighbourhood import Bins, boxes_between, gather_nearby

_EXACT_CELLS = 2.0
_FADING_CELLS = 3.0
# Facets are searched in patches of this width, in units of the largest facet.
_PATCH_FACETS = 0.6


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
    """The distance to the zero set of ``phi``, up to twice the band's reach.

    Nodes of cut cells are only rescaled, which leaves the surface where it is. The surface counts in every cell that
    has no ``meaningless`` node, which includes its continuation a little way into the hulls.
    """
    meaningful = np.ones(domain.size, dtype=bool)
    meaningful[meaningless] = False
    cut = cut[meaningful[domain.cells[cut]].all(axis=1)]
    facets, sizes, owners = zero_facets(domain.axes, domain.cells, cut, domain.points, phi)
    squared, corners = (2 * band.reach) ** 2, domain.cells[cut[owners]]
    # Small facets are searched apart from large ones, whose reach would take in far too many nodes.
    reaches, spans = band.reach[corners].max(axis=1), np.abs(facets - facets[:, :1]).max(axis=(1, 2))
    longest, least = domain.max(np.array([band.reach.max(initial=0.0), -band.reach.min(initial=np.inf)]))
    groups = np.log2(longest / reaches).astype(int)
    for group in range(int(np.log2(longest / -least)) + 1):
        reach, largest = longest / 2**group, domain.max(np.array([spans[groups == group].max(initial=0.0)]))[0]
        near = gather_nearby(domain.comm, facets[groups == group], domain.points, reach + largest)
        patches = Bins.of(near[:, 0], max(_PATCH_FACETS * largest, 1e-3 * reach))
        starts = np.unique(patches.starts)
        _nearest(domain.axes, near[patches.members], starts, domain.bins, domain.points, reach, squared)
    distance = np.where(phi < 0, -1.0, 1.0) * np.sqrt(squared)
    # Weighted by the facet's size, so that a cell the surface only grazes counts for nothing.
    slopes = np.linalg.norm(np.einsum("cia,ci->ca", domain.gradients[cut[owners]], phi[corners]), axis=1)
    weights = sizes + 1e-9 * reaches ** (domain.dimension - 1)
    sums = np.column_stack(
        [np.bincount(corners.ravel(), np.repeat(w, corners.shape[1]), domain.size) for w in (weights, weights * slopes)]
    ).astype(float)
    domain.add_shared(sums)
    beside = sums[:, 1] > 0
    distance[beside] = phi[beside] * sums[beside, 0] / sums[beside, 1]
    return distance


@inlined
def _to_segment(uu: float, ur: float, rr: float) -> float:
    """Squared distance from r to the segment from 0 to u, given their dot products."""
    along = min(1.0, max(0.0, ur / uu)) if uu > 0 else 0.0
    return rr - 2 * along * ur + along * along * uu


@inlined
def _to_facet(axes: Axes, facets: Floats, f: int, points: Floats, p: int) -> float:
    """The squared distance."""
    d = len(axes)
    uu = uv = vv = ur = vr = rr = 0.0
    for a in range(d):
        u = facets[f, 1, a] - facets[f, 0, a]
        v = facets[f, d - 1, a] - facets[f, 0, a]
        r = points[p, a] - facets[f, 0, a]
        uu, uv, vv, ur, vr, rr = uu + u * u, uv + u * v, vv + v * v, ur + u * r, vr + v * r, rr + r * r
    if d == 2:
        return math.fabs(_to_segment(uu, ur, rr))
    determinant, s, t = uu * vv - uv * uv, vv * ur - uv * vr, uu * vr - uv * ur
    if s > 0 and t > 0 and s + t < determinant and determinant > 1e-10 * uu * vv:
        return math.fabs(rr - (s * ur + t * vr) / determinant)
    far_edge = _to_segment(uu - 2 * uv + vv, vr - ur - uv + uu, rr - 2 * ur + uu)
    return math.fabs(min(_to_segment(uu, ur, rr), _to_segment(vv, vr, rr), far_edge))


@inlined
def _to_box(axes: Axes, low: Floats, high: Floats, points: Floats, p: int) -> float:
    squared = 0.0
    for a in range(len(axes)):
        squared += max(0.0, low[a] - points[p, a], points[p, a] - high[a]) ** 2
    return squared


@compiled
def _nearest(
    axes: Axes, facets: Floats, starts: Indices, bins: Bins, points: Floats, reach: float, squared: Floats
) -> None:
    """Lower ``squared`` to the squared distance to the facets, at points within ``reach`` of one.

    The facets come in patches, which begin at ``starts``. A first pass takes the distance to one corner of each patch.
    That bounds the answer so closely that the second pass need look into only a few patches for each point.
    """
    d = len(axes)
    low, high = small_vector(), small_vector()
    boxes = np.zeros((len(facets), 2, d))
    for f in range(len(facets)):
        for a in range(d):
            boxes[f, 0, a] = min(facets[f, 0, a], facets[f, 1, a], facets[f, d - 1, a])
            boxes[f, 1, a] = max(facets[f, 0, a], facets[f, 1, a], facets[f, d - 1, a])
    for exact in range(2):
        for patch in range(len(starts) - 1):
            first, last = starts[patch], starts[patch + 1]
            for a in range(3):
                low[a] = high[a] = facets[(first + last) // 2, 0, a] if a < d else 0.0
            for f in range(first, last if exact else first):
                for a in range(d):
                    low[a], high[a] = min(low[a], boxes[f, 0, a]), max(high[a], boxes[f, 1, a])
            x0, x1, y0, y1, z0, z1 = boxes_between(bins, low, high, reach)
            for x in range(x0, x1):
                for y in range(y0, y1):
                    row = (x * bins.shape[1] + y) * bins.shape[2]
                    for slot in range(bins.starts[row + z0], bins.starts[row + z1]):
                        p = bins.members[slot]
                        to_patch = _to_box(axes, low, high, points, p)
                        if not exact:
                            squared[p] = min(squared[p], to_patch)
                        elif to_patch < min(squared[p], reach * reach):
                            for f in range(first, last):
                                to_box = 0.0
                                for a in range(d):
                                    to_box += (
                                        max(0.0, boxes[f, 0, a] - points[p, a], points[p, a] - boxes[f, 1, a]) ** 2
                                    )
                                if to_box < squared[p]:
                                    squared[p] = min(squared[p], _to_facet(axes, facets, f, points, p))
