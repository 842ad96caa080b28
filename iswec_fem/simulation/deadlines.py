"""When the clock, or a file that a batch script leaves, calls for a checkpoint."""

import time
from contextlib import suppress
from pathlib import Path

REQUEST = "checkpoint.now"
# Open MPI kills its ranks a second after SIGTERM, and a step and a checkpoint must both fit in what is left of it.
_SECONDS_TO_ANSWER = 0.4
_WORK_PER_CHECKPOINT = 20
# A flow that diverges is slow to solve too. It shows in a falling time step, and must not replace a sound checkpoint.
_STEADY, _FORGETTING = 0.7, 0.98
_SECONDS_BETWEEN_LOOKS = 1.0


class Deadlines:
    """A run that ``may_be_killed`` and is too slow to save itself in time keeps a recent checkpoint instead."""

    def __init__(self, folder: Path, minutes: float, may_be_killed: bool) -> None:
        self._request, self._seconds, self._may_be_killed = folder / REQUEST, 60 * minutes, may_be_killed
        self._saved = self._stepped = self._looked = time.monotonic()
        self._cost: float | None = None
        self._is_requested, self._usual_step = False, 0.0

    def is_overdue(self, next_step: float) -> bool:
        """Call it once after each step."""
        self._usual_step = max(next_step, _FORGETTING * self._usual_step)
        now, before = time.monotonic(), self._stepped
        self._stepped, unsaved = now, now - self._saved
        if self._cost is None:
            return self._may_be_killed or unsaved > self._seconds
        is_steady = next_step > _STEADY * self._usual_step
        is_slow = self._may_be_killed and is_steady and now - before + self._cost > _SECONDS_TO_ANSWER
        return unsaved > self._seconds or (is_slow and unsaved > _WORK_PER_CHECKPOINT * self._cost)

    def is_requested(self) -> bool:
        if self._stepped - self._looked > _SECONDS_BETWEEN_LOOKS:
            self._looked, self._is_requested = self._stepped, self._request.exists()
        return self._is_requested

    def note_saved(self) -> None:
        """The request is removed to say that it has been met."""
        self._saved = time.monotonic()
        self._cost, self._stepped = self._saved - self._stepped, self._saved
        if self._is_requested:
            self._is_requested = False
            with suppress(OSError):
                self._request.unlink()
