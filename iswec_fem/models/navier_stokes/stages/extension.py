"""Carrying the flow and its surface a few nodes into the solids, so that uncovered nodes start from sane values."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem._compiled import Axes, compiled
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.geometry.cutting import cells_touching
from iswec_fem.mesh.geometry.distance import Band

_LAYERS = 3


def extend(
    domain: Domain,
    cells: Indices,
    buried: Indices,
    velocity: Floats,
    others: Sequence[Floats],
    phi: Floats,
    band: Band,
    air: float,
) -> Indices:
    """Fill the ``buried`` nodes layer by layer from their neighbours in ``cells``. Returns those it did not reach.

    Where deck and keel meet, a node sees both fluids. Each counts by its density, which is ``air`` times the water's.
    """
    known = np.ones(domain.size, dtype=bool)
    known[buried] = False
    carried = np.column_stack([velocity, *others]) if others else velocity
    sums = np.zeros((domain.size, carried.shape[1] + 3))
    cells = cells_touching(domain.axes, domain.cells, cells, ~known)
    exact, ceiling = band.exact, band.ceiling
    for _ in range(_LAYERS):
        _offer(domain.axes, domain.cells, cells, domain.points, known, carried, phi, exact, ceiling, air, sums)
        domain.add_shared(sums)
        _take(buried, sums, ceiling, known, carried, phi)
    if others:
        for values, filled in zip([*velocity.T, *others], carried[buried].T, strict=True):
            values[buried] = filled
    return buried[~known[buried]]


@compiled
def _offer(
    axes: Axes,
    cells: Indices,
    chosen: Indices,
    points: Floats,
    known: Mask,
    carried: Floats,
    phi: Floats,
    exact: Floats,
    ceiling: Floats,
    air: float,
    sums: Floats,
) -> None:
    d, n = len(axes), carried.shape[1]
    for c in chosen:
        count = 0
        for i in range(d + 1):
            count += known[cells[c, i]]
        if count == 0 or count == d + 1:
            continue
        for source in cells[c]:
            if not known[source]:
                continue
            weight = min(1.0, max(air, 0.5 - 2 * phi[source] / exact[source]))
            # Near the surface it is the elevation that carries over, which keeps still water still.
            slope = min(1.0, max(0.0, (ceiling[source] - abs(phi[source])) / (ceiling[source] - exact[source])))
            dry = phi[source] > exact[source] / 2
            for node in cells[c]:
                if not known[node]:
                    level = phi[source] + slope * (points[node, d - 1] - points[source, d - 1])
                    if dry:
                        # Or a deck that was once wet would keep a false surface just beneath it.
                        level = max(level, min(phi[source], points[node, d - 1]))
                    for a in range(n):
                        sums[node, a] += weight * carried[source, a]
                    sums[node, n] += weight
                    sums[node, n + 1] += level * (air if dry else 1.0)
                    sums[node, n + 2] += air if dry else 1.0


@compiled
def _take(buried: Indices, sums: Floats, ceiling: Floats, known: Mask, carried: Floats, phi: Floats) -> None:
    n = carried.shape[1]
    for node in buried:
        if not known[node] and sums[node, n + 2] > 0:
            for a in range(n):
                carried[node, a] = sums[node, a] / sums[node, n]
            phi[node] = min(ceiling[node], max(-ceiling[node], sums[node, n + 1] / sums[node, n + 2]))
            known[node] = True
        for column in range(n + 3):
            sums[node, column] = 0.0
