"""Incomplete Cholesky factors of a matrix whose entries change at every step, and whose pattern does not.

All the searching is done once, so that factorising only follows a list. The loops take a range of rows.
"""

from typing import NamedTuple

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import compiled

# Where cells are obtuse, or a rank holds an island of them, a pivot could otherwise vanish.
_LEAST_PIVOT = 1e-7


class Pattern(NamedTuple):
    """Of an upper triangle in compressed rows, each of which starts with its diagonal."""

    starts: Indices
    columns: Indices
    update_starts: Indices
    update_sources: Indices
    """Eliminating a row takes the product of two of its entries, counted from its start, from a target entry."""
    update_targets: Indices


def pattern_with_fill(size: int, edges: Indices, levels: int) -> tuple[Pattern, Indices]:
    """For ``edges`` that list their lower end first. Also gives the place of each among the entries."""
    order = np.argsort(edges[:, 0] * size + edges[:, 1])
    given = np.searchsorted(edges[order, 0], np.arange(size + 1))
    starts, columns, fill = _fill(given, edges[order, 1], levels)
    places = np.empty(len(edges), np.uint32)
    places[order] = np.flatnonzero(fill == 0)
    return Pattern(starts, columns, *_updates(starts, columns)), places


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
def _updates(starts: Indices, columns: Indices) -> tuple[Indices, Indices, Indices]:
    update_starts, sources, targets = np.zeros_like(starts), np.empty((0, 2), np.uint16), np.empty(0, np.uint32)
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
                            sources[count, 0], sources[count, 1], targets[count] = left - start, right - start, target
                        count += 1
            update_starts[row + 1] = count
        if not storing:
            sources, targets = np.empty((count, 2), np.uint16), np.empty(count, np.uint32)
    return update_starts, sources, targets


@compiled
def factorise(pattern: Pattern, first: int, stop: int, diagonal: Floats, entries: Floats) -> None:
    """Into ``U^T D U``, in place. ``U`` has a unit diagonal, in whose place the inverse of ``D`` is kept."""
    starts, columns, update_starts, sources, targets = pattern
    one = np.uint32(1)
    for row in range(first, stop):
        start = starts[row]
        entries[start] = inverse = 1 / max(abs(entries[start]), _LEAST_PIVOT * diagonal[row])
        for n in range(update_starts[row], update_starts[row + 1]):
            entries[targets[n]] -= entries[start + sources[n, 0]] * entries[start + sources[n, 1]] * inverse
        for entry in range(start + one, starts[row + 1]):
            entries[starts[columns[entry]]] -= entries[entry] ** 2 * inverse
            entries[entry] *= inverse


@compiled
def forwards(starts: Indices, columns: Indices, entries: Floats, first: int, stop: int, vector: Floats) -> float:
    """Returns these rows' part of the vector's product with what `backwards` will make of it."""
    one, energy = np.uint32(1), 0.0
    for row in range(np.uint32(first), np.uint32(stop)):
        value = vector[row]
        vector[row] = scaled = value * entries[starts[row]]
        energy += value * scaled
        for entry in range(starts[row] + one, starts[row + one]):
            vector[columns[entry]] -= entries[entry] * value
    return energy


@compiled
def backwards(starts: Indices, columns: Indices, entries: Floats, first: int, stop: int, vector: Floats) -> None:
    one, row = np.uint64(1), np.uint64(stop)
    for _ in range(stop - first):
        row -= one
        # The nearest column was found last, so it is needed last.
        value, entry = vector[row], np.uint64(starts[row + one]) - one
        while entry > starts[row]:
            value -= entries[entry] * vector[columns[entry]]
            entry -= one
        vector[row] = value
