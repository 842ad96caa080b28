"""The standard streams while a command runs: a reader may go away, and a library may print or wait for a terminal."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from iswec_fem.readers.libraries import output_to, without_breakpoints

_answers: list[str] = []


class _Unbreakable:
    """A stream that goes quiet when its pipe closes, so that ``iswec run | head`` still finishes its run."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, method: str, *arguments: str) -> None:
        try:
            getattr(self._stream, method)(*arguments)
        except BrokenPipeError:
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")


def answer(text: str) -> None:
    """What a script is waiting for. It is printed when the command ends."""
    _answers.append(text)


@contextmanager
def guarded_streams(keep_clean: bool) -> Iterator[None]:
    """With ``keep_clean``, everything but the `answer` goes to the standard error."""
    out, errors = (cast(TextIO, stream and _Unbreakable(stream)) for stream in (sys.stdout, sys.stderr))
    try:
        with ExitStack() as held:
            held.enter_context(without_breakpoints())
            held.enter_context(redirect_stderr(errors))
            held.enter_context(redirect_stdout(errors if keep_clean else out))
            if keep_clean:
                held.enter_context(output_to(2))
            yield
    finally:
        if out:
            print(*_answers, end="\n" if _answers else "", file=out, flush=True)
        _answers.clear()
