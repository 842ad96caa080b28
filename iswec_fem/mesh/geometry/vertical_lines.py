"""Vertical lines through the mesh: wave gauges, and the columns of the report's animation."""

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import compiled
from iswec_fem.mesh.domain import Domain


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
        self._domain: Domain | None = None

    def _bind(self, domain: Domain) -> None:
        if domain is self._domain:
            return
        self._domain, box = domain, domain.layout
        self._positions = np.clip(
            self._wanted + self._nudge, box.lower[:-1] + self._nudge, box.upper[:-1] - self._nudge
        )
        x = domain.points[:, 0][domain.cells.T]
        order = np.argsort(self._positions[:, 0])
        first, last = (np.searchsorted(self._positions[order, 0], bound) for bound in (x.min(axis=0), x.max(axis=0)))
        cells, ranks = _ranges(first, last)
        lines = order[ranks]
        if domain.dimension == 3:
            y = domain.points[:, 1][domain.cells[cells].T]
            beside = (y.min(axis=0) <= self._positions[lines, 1]) & (y.max(axis=0) >= self._positions[lines, 1])
            cells, lines = cells[beside], lines[beside]
        # Along a line, each barycentric coordinate is intercept + slope * z.
        from_corner = (
            np.column_stack([self._positions[lines], np.zeros(len(lines))]) - domain.points[domain.cells[cells, 0]]
        )
        intercept, slope = np.einsum("cia,ca->ci", domain.gradients[cells], from_corner), domain.gradients[cells, :, -1]
        intercept[:, 0] += 1
        upright = np.abs(slope) * domain.widths[cells, None] < 1e-10
        root = -intercept / np.where(upright, 1.0, slope)
        low = np.where((slope > 0) & ~upright, root, -np.inf).max(axis=1)
        high = np.where((slope < 0) & ~upright, root, np.inf).min(axis=1)
        crossed = (high > low) & ~(upright & (intercept < 0)).any(axis=1)
        self._lines, self._low, self._high = lines[crossed], low[crossed], high[crossed]
        weights = np.stack([intercept[crossed] + slope[crossed] * z[:, None] for z in (self._low, self._high)], axis=1)
        self._pieces = domain.cells[cells[crossed]], weights
        self._pixels: tuple[Indices, Indices, Floats] | None = None
        self._lid = self._highest(self._high)

    def _highest(self, values: Floats) -> Floats:
        assert self._domain
        highest = np.full(len(self._positions), -np.inf)
        np.maximum.at(highest, self._lines, values)
        return self._domain.max(highest)

    def _along_pieces(self, domain: Domain, field: Floats) -> Floats:
        self._bind(domain)
        return _along_pieces(*self._pieces, self._low, self._high, field)

    def elevations(self, domain: Domain, phi: Floats) -> Floats:
        """The lid less the height of air on each line, as a wire gauge measures it. Collective."""
        dry = self._along_pieces(domain, phi)[2]
        return self._lid - domain.sum(np.bincount(self._lines, dry, len(self._positions)).astype(float))

    def floors(self, domain: Domain) -> Floats:
        self._bind(domain)
        return -self._highest(-self._low)

    def water_tops(self, domain: Domain, phi: Floats) -> Floats:
        """The highest water on each line. Collective."""
        below, above, dry = self._along_pieces(domain, phi)
        tops = np.where(above < 0, self._high, self._high - dry)
        return self._highest(np.where(np.minimum(below, above) < 0, tops, -np.inf))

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
