"""The labels of a scatter table's bins: centres, ranges such as '1-2' or '(1, 2]', and open ends such as '>10'."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.readers.tables.table import Row

_NUMBER, _UNIT = r"(\d+(?:[.,]\d+)?)", r" ?(m|cm|ft|s|sec)?"
_RANGE = re.compile(
    rf"[\[(]?{_NUMBER}{_UNIT} ?(?:-|\u2013|\u2014|to|, |;|\.\.|<=? ?\w+ ?<=?) ?{_NUMBER}[\])\[]?{_UNIT}"
)
_OPEN = re.compile(rf"([<>\u2264\u2265]=?|under|over|below|above)? ?{_NUMBER}{_UNIT} ?(\+?)")
_MARGIN = re.compile(r" ?(\|.*|\(\d[\d.,]* ?%\))$")


@dataclass(frozen=True)
class Bin:
    """An open bin has an infinite edge, and one that is given by its centre has no width."""

    low: float
    high: float
    unit: str = ""


def bin_at(row: Row, column: int) -> Bin | None:
    if (number := row.number(column)) is not None:
        return Bin(number, number)
    text = _MARGIN.sub("", re.sub(r"^[ht]\w{0,3} ?= ?", "", row.cell(column).lower()))
    if found := _RANGE.fullmatch(text):
        return Bin(float(found[1].replace(",", ".")), float(found[3].replace(",", ".")), found[4] or found[2] or "")
    if found := _OPEN.fullmatch(text):
        edge, side = float(found[2].replace(",", ".")), found[1] or found[4]
        is_below = side[:1] in ("<", "\u2264", "u", "b")
        return Bin(-np.inf if is_below else edge, np.inf if side and not is_below else edge, found[3] or "")
    return None


def centres(bins: list[Bin], edge: str) -> Floats:
    """An open bin is as wide as its neighbour. Single numbers are centres, unless the file says which ``edge``."""
    low, high = np.array([(each.low, each.high) for each in bins]).T
    marks = np.where(np.isfinite(low), low, high)
    for index in np.flatnonzero(~np.isfinite(high - low)) if len(bins) > 1 else ():
        beside = index + (1 if index == 0 else -1)
        width = (
            high[beside] - low[beside] if 0 < high[beside] - low[beside] < np.inf else abs(marks[beside] - marks[index])
        )
        low[index], high[index] = (
            (max(high[index] - width, 0), high[index]) if np.isinf(low[index]) else (low[index], low[index] + width)
        )
    if edge and len(bins) > 1 and np.all(low == high):
        return low + np.abs(np.gradient(low)) * (0.5 if edge == "lower" else -0.5)
    return (low + high) / 2


def are_ordered(bins: list[Bin]) -> bool:
    steps = {(b.low, b.high) > (a.low, a.high) for a, b in pairwise(bins)}
    return len(steps) < 2 and len(set(bins)) == len(bins)


def joined(lower: list[Bin | None], upper: list[Bin]) -> list[Bin]:
    """Bins may have their two edges in two rows, or in two columns."""
    lows = [each.low for each in lower if each]
    highs = [each.high for each in upper]
    is_pair = len(lows) == len(highs) > 1 and (lows[1:] == highs[:-1] or lows[:-1] == highs[1:])
    return [Bin(low, high) for low, high in zip(lows, highs, strict=True)] if is_pair else upper
