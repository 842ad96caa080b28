"""Calling other people's readers, which may print, stop at a breakpoint or raise anything."""

import ctypes
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from iswec_fem.errors import CaseError, IswecError


@contextmanager
def without_breakpoints() -> Iterator[None]:
    hook, sys.breakpointhook = sys.breakpointhook, lambda *arguments, **options: None
    try:
        yield
    finally:
        sys.breakpointhook = hook


@contextmanager
def output_to(descriptor: int) -> Iterator[None]:
    """Send there whatever compiled code writes to the standard output."""

    def flush() -> None:
        with suppress(OSError, ValueError, AttributeError):
            sys.__stdout__.flush()  # type: ignore[union-attr]
        ctypes.CDLL(None).fflush(None)

    flush()
    kept = os.dup(1)
    os.dup2(descriptor, 1)
    try:
        yield
    finally:
        flush()
        os.dup2(kept, 1)
        os.close(kept)


@contextmanager
def reading(path: Path, form: str, extra: str = "") -> Iterator[None]:
    """Keep a library quiet, and turn its failure into a refusal. ``extra`` is the one that installs it."""
    with (
        Path(os.devnull).open("w") as nowhere,
        output_to(nowhere.fileno()),
        redirect_stdout(nowhere),
        redirect_stderr(nowhere),
        without_breakpoints(),
        warnings.catch_warnings(action="ignore"),
    ):
        try:
            yield
        except (IswecError, KeyboardInterrupt):
            raise
        except ImportError as error:
            remedy = f"; install iswec-fem with its '{extra}' extra" if extra else ""
            raise CaseError(f"{path}: reading {form} needs a package that is missing ({error}){remedy}") from None
        except BaseException as error:  # meshio exits on a damaged file, and Rust's panics are not Exceptions
            cause = (
                ""
                if isinstance(error, SystemExit)
                else f"it has no {error}"
                if isinstance(error, KeyError)
                else str(error)
            )
            raise CaseError(
                f"{path}: cannot be read as {form}: {cause or 'its format is not recognised':.200}"
            ) from None
