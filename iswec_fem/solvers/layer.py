"""Chebyshev iteration for a matrix that is zero but in a thin layer of cells, at a cost that follows that layer.

Unlike a few steps of conjugate gradients it is linear, so it never amplifies round-off, and it needs no global sums.
"""

from functools import cache

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import compiled
from iswec_fem.compiler.spaces import SymmetricMatrix
from iswec_fem.mesh.domain import Domain

# With the rows scaled by their absolute sums the spectrum ends at one. It starts here, with ripples two cells long.
# A level set that lagged behind their water would make them grow.
_LEAST_EIGENVALUE = 0.02
_SCALE, _DIAGONAL, _RESIDUAL, _CHANGE, _PRODUCT, _SOLUTION = range(6)


def solve_in_layer(domain: Domain, matrix: SymmetricMatrix, source: Floats, solution: Floats, iterations: int) -> None:
    """From a zero guess. ``source`` is this rank's part, and is used up."""
    ends, couplings, sums = _in_use(matrix.edges, matrix.couplings, matrix.diagonal)
    domain.add_shared(sums, source)
    nodes, places, state = _renumber(ends, sums, matrix.diagonal, source)
    weights, shared, product = _weights(iterations), places.take(domain.halo.rows), state[_PRODUCT]
    # Between two iterations the ranks complete the product, so one rank alone can do them all at once.
    for some in weights[:, None] if domain.halo.partners else [weights]:
        _iterate(ends, couplings, some, state)
        domain.halo.add(shared, product)
    solution[:] = 0.0
    solution[nodes] = state[_SOLUTION, :-1]


@cache
def _weights(iterations: int) -> Floats:
    """For each iteration, those of the last change and of the residual."""
    middle, half_range = (1 + _LEAST_EIGENVALUE) / 2, (1 - _LEAST_EIGENVALUE) / 2
    ratio, weights = half_range / middle, [(0.0, 1 / middle)]
    for _ in range(iterations - 1):
        earlier, ratio = ratio, 1 / (2 * middle / half_range - ratio)
        weights.append((ratio * earlier, 2 * ratio / half_range))
    return np.array(weights)


@compiled
def _in_use(edges: Indices, couplings: Floats, diagonal: Floats) -> tuple[Indices, Floats, Floats]:
    """The ends and the entries of the edges that couple something, and the absolute sum of each row."""
    used, count = np.empty(len(edges) + 1, np.uint32), 0
    for edge in range(len(edges)):
        used[count] = edge
        count += couplings[edge] != 0
    ends, entries, sums = np.empty((count, 2), np.uint32), np.empty(count), diagonal.copy()
    for n in range(count):
        # The list's quarters take turns, since edges that follow one another share a node and would wait for it.
        edge = used[n // 4 + n % 4 * (count // 4) if n < count - count % 4 else n]
        entries[n] = couplings[edge]
        for end in range(2):
            ends[n, end] = edges[edge, end]
            sums[ends[n, end]] += abs(entries[n])
    return ends, entries, sums


@compiled
def _renumber(ends: Indices, sums: Floats, diagonal: Floats, source: Floats) -> tuple[Indices, Indices, Floats]:
    """The layer's nodes, each node's place among them, and the first state. All other nodes share its last place."""
    nodes = np.flatnonzero(sums)
    places, state = np.full(len(sums), len(nodes)), np.zeros((6, len(nodes) + 1))
    for place, node in enumerate(nodes):
        places[node] = place
        state[_SCALE, place], state[_DIAGONAL, place] = 1 / sums[node], diagonal[node]
        state[_RESIDUAL, place] = source[node]
    for n in range(len(ends)):
        ends[n, 0], ends[n, 1] = places[ends[n, 0]], places[ends[n, 1]]
    return nodes, places, state


@compiled
def _iterate(ends: Indices, couplings: Floats, weights: Floats, state: Floats) -> None:
    scale, diagonal, residual = state[_SCALE], state[_DIAGONAL], state[_RESIDUAL]
    change, product, solution = state[_CHANGE], state[_PRODUCT], state[_SOLUTION]
    for iteration in range(len(weights)):
        momentum, gain = weights[iteration, 0], weights[iteration, 1]
        for row in range(len(product)):
            residual[row] -= product[row]
            change[row] = momentum * change[row] + gain * residual[row] * scale[row]
        for row in range(len(product)):
            solution[row] += change[row]
            product[row] = diagonal[row] * change[row]
        for n in range(len(couplings)):
            first, second, coupling = ends[n, 0], ends[n, 1], couplings[n]
            product[first] += coupling * change[second]
            product[second] += coupling * change[first]
