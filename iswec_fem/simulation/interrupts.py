"""Signals that ask a run for a checkpoint. They only take effect between steps, on all ranks together."""

import signal
import threading
from typing import Any, Self

STOPPING = (signal.SIGINT, signal.SIGTERM)


class Interrupts:
    """A second Ctrl-C stops the run at once."""

    def __init__(self, listening: bool) -> None:
        self.listening = listening and threading.current_thread() is threading.main_thread()
        self._earlier: dict[int, Any] = {}
        self.stop, self.save = 0, False

    def __enter__(self) -> Self:
        if self.listening:
            self._earlier = {number: signal.signal(number, self._note) for number in (*STOPPING, signal.SIGUSR1)}
        return self

    def __exit__(self, *error: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _note(self, number: int, frame: object) -> None:
        if number == self.stop == signal.SIGINT:
            raise KeyboardInterrupt
        self.save = True
        if number in STOPPING:
            self.stop = number


def stopping_exception(number: int) -> BaseException:
    """What the signal would have done, had the checkpoint not come first."""
    return KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number)
