"""Wall time by phase."""

import time
from collections import defaultdict


class Stopwatch:
    """Each call of `lap` books the time since the last one."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._last = time.perf_counter()

    def lap(self, phase: str) -> None:
        now = time.perf_counter()
        self.seconds[phase] += now - self._last
        self._last = now
