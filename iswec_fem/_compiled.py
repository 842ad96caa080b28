"""Compilation of the loops over cells.

A kernel takes ``axes``, the tuple ``(0, 1)`` or ``(0, 1, 2)``. Its length is known to the compiler, so one source
gives unrolled 2D and 3D code.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic

type Axes = tuple[int, ...]

# No "nnan" or "ninf": a run that diverges must still show it.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract", "arcp", "nsz", "reassoc"}, "error_model": "numpy"}


@cache
def _sources() -> bytes:
    """Kernels take in helpers and constants from other files, which numba does not watch."""
    package = Path(__file__).parent
    texts = (path.read_bytes() for folder in ("flow", "mesh") for path in sorted((package / folder).glob("*.py")))
    used = [text for text in texts if b"_compiled import" in text or b"class Constants" in text]
    return b"".join([numba.__version__.encode(), Path(__file__).read_bytes(), *used])


class _OneFileEach:
    """Stands in for numba's index of numbered files, in which two runs that compile at once can swap their entries."""

    def __init__(self, index: Any) -> None:
        self._index = index

    def _name(self, key: tuple[Any, ...]) -> str:
        digest = hashlib.sha256(repr(key[:2]).encode() + _sources()).hexdigest()[:20]
        return f"{self._index._index_name.removesuffix('.nbi')}.{digest}.nbc"

    def save(self, key: tuple[Any, ...], data: Any) -> None:
        with suppress(OSError):
            self._index._save_data(self._name(key), data)

    def load(self, key: tuple[Any, ...]) -> Any:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return self._index._load_data(self._name(key))


def kernel[F: Callable[..., Any]](function: F) -> F:
    """Compile on first use, and keep the result on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    # With no writable folder anywhere, as in some containers, each run compiles for itself.
    with suppress(RuntimeError):
        compiled.enable_caching()
        compiled._cache._cache_file = _OneFileEach(compiled._cache._cache_file)
    return cast(F, compiled)


def inlined[F: Callable[..., Any]](function: F) -> F:
    """For the helpers of kernels."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))


@intrinsic
def _stack_memory(context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(types.float64), size=16)

    return types.CPointer(types.float64)(), generate


@numba.njit(inline="always")
def small_vector() -> Any:
    """Scratch for four numbers. Unlike heap memory, the compiler keeps it in registers."""
    return numba.carray(_stack_memory(), 4)


@numba.njit(inline="always")
def small_matrix() -> Any:
    """Scratch for four by four numbers."""
    return numba.carray(_stack_memory(), (4, 4))
