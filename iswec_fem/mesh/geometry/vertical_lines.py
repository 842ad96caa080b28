"""Vertical lines through the mesh: wave gauges, and the columns of the report's animation."""

import weakref
from collections.abc import Callable

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import Axes, compiled, small_matrix, small_vector
from iswec_fem.mesh.domain import Domain, basis_gradients


def _ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Every member of several ranges: which range it is in, and its value."""
    owners = np.repeat(np.arange(len(starts)), stops - starts)
    return owners, np.arange(len(owners)) - (np.cumsum(stops - starts) - stops)[owners]


class VerticalLines:
    """Each line is cut into one piece for each cell that it crosses."""

    def __init__(self, positions: Floats, cell_size: float) -> None:
        self._wanted = positions
        # Off the mesh lines, so that no line runs along a facet and is counted twice.
        self._nudge = 1e-5 * cell_size * np.array([1.0, 0.618])[: positions.shape[1]]
        # Weakly, or an old mesh would stay in memory while the next is built.
        self._domain: Callable[[], Domain | None] = lambda: None

    def _bind(self, domain: Domain) -> None:
        if domain is self._domain():
            return
        self._domain, box = weakref.ref(domain), domain.layout
        self._positions = np.clip(
            self._wanted + self._nudge, box.lower[:-1] + self._nudge, box.upper[:-1] - self._nudge
        )
        order = np.argsort(self._positions[:, 0])
        mesh = domain.axes, domain.cells, domain.points, domain.widths
        found = _crossings(*mesh, self._positions[order])
        (lines, cells), (self._low, self._high) = found[:, :2].T.astype(int), found[:, 2:4].T.copy()
        self._lines = order[lines]
        self._pieces = domain.cells[cells], found[:, 4:].reshape(-1, 2, domain.dimension + 1).copy()
        self._pixels: tuple[Indices, Indices, Floats] | None = None
        self._lid = self._highest(domain, self._high)

    def _highest(self, domain: Domain, values: Floats) -> Floats:
        highest = np.full(len(self._positions), -np.inf)
        np.maximum.at(highest, self._lines, values)
        return domain.max(highest)

    def _along_pieces(self, domain: Domain, field: Floats) -> Floats:
        self._bind(domain)
        return _along_pieces(*self._pieces, self._low, self._high, field)

    def elevations(self, domain: Domain, phi: Floats) -> Floats:
        """The lid less the height of air on each line, as a wire gauge measures it. Collective."""
        dry = self._along_pieces(domain, phi)[2]
        return self._lid - domain.sum(np.bincount(self._lines, dry, len(self._positions)).astype(float))

    def floors(self, domain: Domain) -> Floats:
        self._bind(domain)
        return -self._highest(domain, -self._low)

    def water_tops(self, domain: Domain, phi: Floats) -> Floats:
        """The highest water on each line. Collective."""
        below, above, dry = self._along_pieces(domain, phi)
        tops = np.where(above < 0, self._high, self._high - dry)
        return self._highest(domain, np.where(np.minimum(below, above) < 0, tops, -np.inf))

    def raster(self, domain: Domain, field: Floats, levels: Floats) -> Floats:
        """A field at rising ``levels``, which must be the same at every call, on each line. Collective."""
        below, above, _ = self._along_pieces(domain, field)
        if self._pixels is None:
            piece, row = _ranges(np.searchsorted(levels, self._low), np.searchsorted(levels, self._high))
            along = (levels[row] - self._low[piece]) / (self._high - self._low)[piece]
            self._pixels = row * len(self._positions) + self._lines[piece], piece, along
        pixels, piece, along = self._pixels
        values = below.take(piece) + along * (above - below).take(piece)
        image = np.bincount(pixels, values, len(levels) * len(self._positions)).astype(float)
        return domain.sum(image).reshape(len(levels), -1)


@compiled
def _crossings(axes: Axes, cells: Indices, points: Floats, widths: Floats, positions: Floats) -> Floats:
    """A row for each piece: its line, its cell, the heights of its two ends, and their barycentric coordinates.

    The lines come in the order of their x.
    """
    d, count, xs = len(axes), 0, positions[:, 0].copy()
    gradients, intercepts = small_matrix(), small_vector()
    # The first line beyond each node.
    beyond, found = np.searchsorted(xs, points[:, 0]), np.empty((64, 4 + 2 * (d + 1)))
    for c in range(len(cells)):
        first, stop, low, high = len(xs), 0, np.inf, -np.inf
        for node in cells[c]:
            first, stop = min(first, beyond[node]), max(stop, beyond[node])
            low, high = min(low, points[node, d - 2]), max(high, points[node, d - 2])
        for line in range(first, stop):
            if not low <= positions[line, d - 2] <= high:
                continue
            basis_gradients(axes, cells, c, points, gradients)
            # Along a line, each barycentric coordinate is intercept + slope * z.
            bottom, top = -np.inf, np.inf
            for i in range(d + 1):
                slope = gradients[i, d - 1]
                intercepts[i] = (i == 0) - slope * points[cells[c, 0], d - 1]
                for a in range(d - 1):
                    intercepts[i] += gradients[i, a] * (positions[line, a] - points[cells[c, 0], a])
                if abs(slope) * widths[c] < 1e-10:
                    top = -np.inf if intercepts[i] < 0 else top
                elif slope > 0:
                    bottom = max(bottom, -intercepts[i] / slope)
                else:
                    top = min(top, -intercepts[i] / slope)
            if top > bottom:
                if count == len(found):
                    found = np.concatenate((found, found))
                found[count, 0], found[count, 1], found[count, 2], found[count, 3] = line, c, bottom, top
                for i in range(d + 1):
                    found[count, 4 + i] = intercepts[i] + gradients[i, d - 1] * bottom
                    found[count, 5 + d + i] = intercepts[i] + gradients[i, d - 1] * top
                count += 1
    return found[:count]


@compiled
def _along_pieces(nodes: Indices, weights: Floats, low: Floats, high: Floats, field: Floats) -> Floats:
    """The field at the bottom of each, at its top, and the length over which it is positive."""
    found = np.empty((3, len(nodes)))
    for piece in range(len(nodes)):
        below = above = 0.0
        for corner in range(nodes.shape[1]):
            below += weights[piece, 0, corner] * field[nodes[piece, corner]]
            above += weights[piece, 1, corner] * field[nodes[piece, corner]]
        share = (max(below, 0.0) + max(above, 0.0)) / (abs(below) + abs(above) + 1e-300)
        found[0, piece], found[1, piece], found[2, piece] = below, above, share * (high[piece] - low[piece])
    return found
