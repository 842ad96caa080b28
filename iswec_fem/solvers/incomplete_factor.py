"""Incomplete Cholesky factors of a matrix whose entries change at every step, and whose pattern does not.

All the searching is done once, so that factorising only follows lists. The rows are put in fronts, within which none
depends on another. A CPU then neither waits for the last result nor has to guess how long a row is.
"""

from typing import NamedTuple

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import compiled

# Where cells are obtuse, or a rank holds an island of them, a pivot could otherwise vanish.
_LEAST_PIVOT = 1e-7


class Pattern(NamedTuple):
    """Of the entries above the diagonal. The loops take a range of fronts."""

    fronts: Indices
    """For each, and for the end of the last: its first row, its first entry and its first update."""
    ends: Indices
    """Each entry's row and column."""
    updates: Indices
    """Eliminating a row takes the product of two of its entries from a third."""


def pattern_with_fill(size: int, inner: int, edges: Indices, levels: int) -> tuple[Pattern, Indices, Indices]:
    """Also gives the rows in their new order, in which the ``inner`` ones stay first, and each edge's entry."""
    starts, columns, _ = _filled(size, edges, levels)
    front_of = _fronts(starts, columns, inner)
    order = np.argsort(front_of, kind="stable")
    starts, columns, places = _filled(size, np.argsort(order)[edges], levels)
    front_of, rows = front_of[order], np.repeat(np.arange(size), np.diff(starts))
    along = np.arange(len(rows)) - starts[rows]
    # A front's rows take turns. Those on the diagonal come last, and are left out.
    entries = np.lexsort((along, front_of[rows], along == 0))
    numbers = np.empty(len(entries), np.uint32)
    numbers[entries] = np.arange(len(entries))
    update_starts, updates = _updates(starts, columns, numbers)
    firsts = np.searchsorted(front_of, np.arange(front_of.max(initial=-1) + 2))
    fronts = np.column_stack([firsts, starts[firsts] - firsts, update_starts[firsts]]).astype(np.uint32)
    ends = np.column_stack([rows, columns]).astype(np.uint32)[entries[: len(entries) - size]]
    return Pattern(fronts, ends, updates), order, numbers[places]


def _filled(size: int, edges: Indices, levels: int) -> tuple[Indices, Indices, Indices]:
    """Compressed rows, each of which starts with its diagonal, and the place of each edge in them."""
    low, high = np.minimum(*edges.T), np.maximum(*edges.T)
    order = np.argsort(low * size + high)
    starts, columns, fill = _fill(np.searchsorted(low[order], np.arange(size + 1)), high[order], levels)
    places = np.empty(len(edges), np.uint32)
    places[order] = np.flatnonzero(fill == 0)
    return starts, columns, places


@compiled
def _fill(given: Indices, ends: Indices, most: int) -> tuple[Indices, Indices, Indices]:
    """An entry's level is one more than the sum of those of the two that make it. The diagonal's is given as -1."""
    size = len(given) - 1
    starts, columns, levels = np.zeros(size + 1, np.uint32), np.empty(size, np.uint32), np.empty(size, np.int8)
    # Each finished row waits in the chain of the column of its next entry.
    waiting, chained, reached = np.full(size, -1), np.full(size, -1), np.zeros(size, np.int64)
    level_of, found = np.full(size, most + 1), np.empty(size, np.int64)
    for row in range(size):
        found[0], level_of[row], count = row, -1, 1
        for entry in range(given[row], given[row + 1]):
            found[count], level_of[ends[entry]] = ends[entry], 0
            count += 1
        above = waiting[row]
        while above >= 0:
            following, first = chained[above], reached[above]
            for entry in range(first + 1, starts[above + 1]):
                column, level = np.int64(columns[entry]), levels[first] + levels[entry] + 1
                if level < level_of[column]:
                    if level_of[column] > most:
                        found[count] = column
                        count += 1
                    level_of[column] = level
            if first + 1 < starts[above + 1]:
                reached[above], chained[above] = first + 1, waiting[columns[first + 1]]
                waiting[columns[first + 1]] = above
            above = following
        start = np.int64(starts[row])
        while start + count > len(columns):
            columns, levels = np.concatenate((columns, columns)), np.concatenate((levels, levels))
        for n in range(count):
            place = start + n
            while place > start and columns[place - 1] > found[n]:
                columns[place], levels[place] = columns[place - 1], levels[place - 1]
                place -= 1
            columns[place], levels[place] = found[n], level_of[found[n]]
            level_of[found[n]] = most + 1
        starts[row + 1] = start + count
        if count > 1:
            reached[row], chained[row] = start + 1, waiting[columns[start + 1]]
            waiting[columns[start + 1]] = row
    return starts, columns[: starts[size]].copy(), levels[: starts[size]]


@compiled
def _fronts(starts: Indices, columns: Indices, inner: int) -> Indices:
    """The earliest that each row can be in."""
    fronts = np.zeros(len(starts) - 1, np.int64)
    for row in range(len(fronts)):
        if row == inner:
            fronts[inner:] = fronts.max() + (inner > 0)
        for entry in range(starts[row] + 1, starts[row + 1]):
            fronts[columns[entry]] = max(fronts[columns[entry]], fronts[row] + 1)
    return fronts


@compiled
def _updates(starts: Indices, columns: Indices, numbers: Indices) -> tuple[Indices, Indices]:
    update_starts, updates = np.zeros_like(starts), np.empty((0, 3), np.uint32)
    for storing in range(2):
        count = 0
        for row in range(len(starts) - 1):
            start, stop = np.int64(starts[row]), np.int64(starts[row + 1])
            for left in range(start + 1, stop):
                target, last = np.int64(starts[columns[left]]), np.int64(starts[columns[left] + 1]) - 1
                for right in range(left + 1, stop):
                    while target < last and columns[target] < columns[right]:
                        target += 1
                    if columns[target] == columns[right]:
                        if storing:
                            updates[count] = numbers[left], numbers[right], numbers[target]
                        count += 1
            update_starts[row + 1] = count
        if not storing:
            updates = np.empty((count, 3), np.uint32)
    return update_starts, updates


@compiled
def factorise(pattern: Pattern, first: int, stop: int, rows: Floats, entries: Floats) -> None:
    """Into ``U^T D U``, in place. ``U`` has a unit diagonal, and the inverse of ``D`` takes the place of the pivots.

    ``rows`` holds the pivots, and the diagonal as it was given.
    """
    fronts, ends, updates = pattern
    pivots, diagonal = rows[0], rows[1]
    for front in range(first, stop):
        for row in range(fronts[front, 0], fronts[front + 1, 0]):
            pivots[row] = 1 / max(abs(pivots[row]), _LEAST_PIVOT * diagonal[row])
        for n in range(fronts[front, 2], fronts[front + 1, 2]):
            left = updates[n, 0]
            entries[updates[n, 2]] -= entries[left] * entries[updates[n, 1]] * pivots[ends[left, 0]]
        for n in range(fronts[front, 1], fronts[front + 1, 1]):
            row, column, entry = ends[n, 0], ends[n, 1], entries[n]
            entries[n] = scaled = entry * pivots[row]
            pivots[column] -= entry * scaled


@compiled
def forwards(pattern: Pattern, first: int, stop: int, pivots: Floats, entries: Floats, vector: Floats) -> float:
    """Returns these rows' part of the vector's product with what `backwards` will make of it."""
    fronts, ends, energy = pattern.fronts, pattern.ends, 0.0
    for n in range(fronts[first, 1], fronts[stop, 1]):
        vector[ends[n, 1]] -= entries[n] * vector[ends[n, 0]]
    for row in range(fronts[first, 0], fronts[stop, 0]):
        energy += vector[row] ** 2 * pivots[row]
        vector[row] *= pivots[row]
    return energy


@compiled
def backwards(pattern: Pattern, first: int, stop: int, entries: Floats, vector: Floats) -> None:
    ends, n = pattern.ends, np.uint64(pattern.fronts[stop, 1])
    for _ in range(pattern.fronts[first, 1], pattern.fronts[stop, 1]):
        n -= np.uint64(1)
        vector[ends[n, 0]] -= entries[n] * vector[ends[n, 1]]
