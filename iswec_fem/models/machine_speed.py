"""How fast this machine is, against the one on which the models' costs were measured."""

import time
from functools import cache

import numpy as np

# In seconds, on that machine. Measure it together with the costs.
_TRIAL = 3.9e-3


def _trial() -> float:
    """The time of a small sum over cells, which gathers, computes and scatters as a step does."""
    nodes = 20_000
    values, cells = np.linspace(1, 2, nodes), (np.arange(8 * nodes) // 8 + np.arange(8 * nodes) % 8 * 97) % nodes
    gathered, started = np.empty(len(cells)), time.thread_time()
    for _ in range(4):
        np.sqrt(values.take(cells, out=gathered), out=gathered)
        np.add.at(values, cells, gathered)
    return time.thread_time() - started


@cache
def slowness() -> float:
    """Of this machine, when it has nothing else to do."""
    return min(_trial() for _ in range(5)) / _TRIAL
