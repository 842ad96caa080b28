"""From records to a response's extremes and its fatigue, each with a standard error from resampling."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.results.tails import Tail
from iswec_fem.results.window import Window

CHANCES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
"""That an extreme is no further out than each value of its distribution."""
MEDIAN = CHANCES.index(0.5)
_RESAMPLES, _BINS = 200, 20
# A tail has so many times the blocks that go beyond the median extreme, and at least so many.
_TAIL_TIMES, _TAIL_LEAST = 20, 30
# Before any replay: how far that power may be from one, and a ratio from the others.
_DOUBT, _SCATTER = 0.3, 0.1


class Record(NamedTuple):
    """One run's response in blocks of equal length, long enough for their extremes to be independent."""

    seconds: float
    """Of a block."""
    mean: float
    deviation: float
    peaks: Floats
    """A row of each block's greatest value, and one of minus its least."""
    times: Floats
    """When they came."""
    cycles: list[Floats]
    """For each block, a row of the ranges that close in it, and one of their counts."""

    @classmethod
    def of(cls, time: Floats, values: Floats, start: float, count: int) -> "Record":
        window, edges = Window(time, start, None), np.searchsorted(time, np.linspace(start, time[-1], count + 1)[:-1])
        sides, blocks = np.array([values, -values]), np.split(np.arange(len(time)), edges)[1:]
        at = np.array([[block[side[block].argmax()] for block in blocks] for side in sides])
        ranges, counts, ends = rainflow_cycles(values[edges[0] :])
        homes = np.searchsorted(edges, edges[0] + ends, "right") - 1
        cycles = [np.array([ranges, counts])[:, homes == block] for block in range(count)]
        figures = (time[-1] - start) / count, window.mean(values), window.significant_height(values) / 4
        return cls(*figures, np.take_along_axis(sides, at, axis=1), time[at], cycles)


def rainflow_cycles(values: Floats) -> Floats:
    """By ASTM E1049: rows of their ranges, their counts, and the samples at which they end."""
    import rainflow

    return np.reshape([*rainflow.extract_cycles(values.tolist())], (-1, 5)).T[[0, 2, 4]]


def _errors(estimate: Callable[[Indices, np.random.Generator], Floats], count: int) -> Floats:
    random = np.random.default_rng(0)
    return np.std([estimate(random.integers(count, size=count), random) for _ in range(_RESAMPLES)], axis=0)


class Distribution(NamedTuple):
    """Of the greatest value in a time: one for each of the `CHANCES`."""

    values: Floats
    errors: Floats


def _beyond(peaks: Floats, blocks: float, copies: int = 1) -> Floats:
    """The greatest of so many ``blocks``, from the peaks of some, which may each be there in several ``copies``."""
    shares = -np.expm1(np.log(CHANCES) / blocks)
    count = min(max(_TAIL_TIMES * shares[MEDIAN] * len(peaks), _TAIL_LEAST * copies), len(peaks) / 2)
    return Tail(peaks, int(count)).exceeded_by(shares)


def distribution(peaks: Floats, blocks: float) -> Distribution:
    return Distribution(_beyond(peaks, blocks), _errors(lambda drawn, _: _beyond(peaks[drawn], blocks), len(peaks)))


def corrected(rises: Floats, blocks: float, replayed: Sequence[int], found: Floats) -> Distribution:
    """From the linear model's peaks over its mean, of which some were ``replayed`` and ``found`` otherwise.

    The flow's peaks are taken to be a power of the linear ones, times any of the ratios that this leaves in the
    replays. So their scatter raises the extreme, as it should.
    """
    own, rises = np.full(len(rises), np.nan), np.maximum(rises, 1e-9 * rises.max())
    own[list(replayed)], pairs = found, np.array([rises[list(replayed)], found])

    def carried(both: Floats, peaks: Floats) -> Floats:
        linear, flow = both
        return flow[:, None] * (peaks / linear[:, None]) ** _power(linear, flow)

    def resampled(drawn: Indices, random: np.random.Generator) -> Floats:
        each = carried(random.choice(pairs, len(found), axis=1), rises[drawn])
        return _beyond(each[random.integers(len(found), size=len(drawn)), np.arange(len(drawn))], blocks)

    every = np.where(np.isnan(own), carried(pairs, rises), own).ravel()
    return Distribution(_beyond(every, blocks, len(found)), _errors(resampled, len(rises)))


def _power(linear: Floats, flow: Floats) -> float:
    """It is one, unless the linear peaks differ enough to show otherwise, as they do if a line snaps in some."""
    if flow.min() <= 0 or not np.ptp(linear):
        return 1.0
    x, y = (np.log(each) - np.log(each).mean() for each in (linear, flow))
    scatter = (y @ y - (x @ y) ** 2 / (x @ x) + _SCATTER**2) / max(len(x) - 1, 1)
    return float(np.clip((x @ y + scatter / _DOUBT**2) / (x @ x + scatter / _DOUBT**2), 0.0, 2.0))


class Fatigue(NamedTuple):
    equivalent_range: float
    """That which at 1 Hz does the same damage."""
    error: float
    edges: Floats
    """Of the ranges' bins."""
    rates: Floats
    """Cycles a second in each."""
    rate_errors: Floats


def fatigue(
    cycles: Sequence[Floats], seconds: Floats, slope: float, shares: Floats, scales: Floats, distances: Floats
) -> Fatigue:
    """Summed over sea states that have these ``shares`` of the time, by Miner's rule.

    Each takes the ``cycles`` of the records that are least distant from it, with their ranges times its ``scales``.
    Both of those have a row for each sea state, and a column for each record.
    """
    nearest = distances <= distances.min(axis=1, keepdims=True)
    top = float((scales * [each[0].max(initial=0.0) for each in cycles])[nearest].max()) or 1.0
    edges, parts = np.linspace(0, top, _BINS + 1), np.zeros((*scales.shape, 1 + _BINS))
    for (state, record), scale in np.ndenumerate(scales / top):
        ranges, rates = scale * cycles[record][0], cycles[record][1] / seconds[record]
        bins = np.minimum(ranges * _BINS, _BINS - 1).astype(int)
        parts[state, record] = rates @ ranges**slope, *np.bincount(bins, rates, _BINS)

    def summed(drawn: Indices, _: object = None) -> Floats:
        weights = 1.0 * (distances[:, drawn] <= distances[:, drawn].min(axis=1, keepdims=True))
        found = np.einsum("sr,srb->b", weights * (shares / weights.sum(axis=1))[:, None], parts[:, drawn])
        return np.append(top * math.pow(found[0], 1 / slope), found[1:])

    found, errors = summed(np.arange(len(cycles))), _errors(summed, len(cycles))
    return Fatigue(float(found[0]), float(errors[0]), edges, found[1:], errors[1:])
