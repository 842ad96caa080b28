"""Checks of the lists that a study is given."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError

_MOST = 1000


def distinct_numbers(name: str, values: Sequence[float], positive: bool = True) -> Floats:
    """In rising order."""
    try:
        numbers = np.unique(np.array(values, dtype=float))
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if not (0 < len(numbers) <= _MOST and np.isfinite(numbers).all() and (not positive or numbers[0] > 0)):
        raise CaseError(f"{name}: should be 1 to {_MOST:,} {'positive ' * positive}numbers, not {values!r:.80}")
    return numbers
