"""Completing nodal sums between the ranks that share a node."""

from typing import Any

import numpy as np
from mpi4py import MPI

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import compiled
from iswec_fem._stack import wait_for


class Halo:
    """Each rank sends its part straight to every other holder, and all add the parts in the same order."""

    def __init__(self, comm: MPI.Intracomm, index_map: Any) -> None:
        self._comm, holders = comm, index_map.index_to_dest_ranks(0)
        counts = np.diff(holders.offsets)
        self.nodes = np.flatnonzero(counts)
        """Those that another rank holds too."""
        nodes = np.concatenate([np.repeat(np.arange(len(counts)), counts), self.nodes])
        ranks = np.concatenate([holders.array, np.full(len(self.nodes), comm.rank)])
        order = np.lexsort((index_map.local_to_global(nodes.astype(np.int32)), ranks))
        self.rows: Indices = nodes[order]
        """The node of each row of the messages, which follow one another by rank."""
        self.partners = {
            rank: slice(*np.searchsorted(ranks[order], [rank, rank + 1])) for rank in {*holders.array.tolist()}
        }
        self._buffers: dict[int, tuple[Floats, Floats, list[tuple[int, Floats, Floats]]]] = {}

    def add(self, rows: Indices, *arrays: Floats) -> None:
        """Give the halo's own ``rows`` or, for arrays that are numbered in another way, what they are there."""
        if not self.partners:
            return
        tables = [values.reshape(len(values), -1) for values in arrays]
        if (width := sum(table.shape[1] for table in tables)) not in self._buffers:
            sent, parts = np.zeros((2, len(rows), width))
            self._buffers[width] = sent, parts, [(rank, sent[at], parts[at]) for rank, at in self.partners.items()]
        sent, parts, messages = self._buffers[width]
        column = 0
        for table in tables:
            column = _take_out(table, rows, sent, parts, column)
        requests = [self._comm.Irecv(incoming, rank) for rank, _, incoming in messages]
        wait_for(requests + [self._comm.Isend(outgoing, rank) for rank, outgoing, _ in messages])
        column = 0
        for table in tables:
            column = _add_in(table, rows, parts, column)


@compiled
def _take_out(table: Floats, rows: Indices, sent: Floats, parts: Floats, first: int) -> int:
    for n in range(len(rows)):
        for column in range(table.shape[1]):
            sent[n, first + column] = parts[n, first + column] = table[rows[n], column]
    for row in rows:
        for column in range(table.shape[1]):
            table[row, column] = 0.0
    return first + table.shape[1]


@compiled
def _add_in(table: Floats, rows: Indices, parts: Floats, first: int) -> int:
    for n in range(len(rows)):
        for column in range(table.shape[1]):
            table[rows[n], column] += parts[n, first + column]
    return first + table.shape[1]
