"""Compilation of the loops over cells.

A kernel takes ``axes``, the tuple ``(0, 1)`` or ``(0, 1, 2)``. Its length is known to the compiler, so one source
gives unrolled 2D and 3D code.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic

type Axes = tuple[int, ...]

# No "nnan" or "ninf": a run that diverges must still show it.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract", "arcp", "nsz", "reassoc"}, "error_model": "numpy"}


def kernel[F: Callable[..., Any]](function: F) -> F:
    """Compile on first use, and keep the result on disk."""
    return cast(F, numba.njit(cache=True, **_OPTIONS)(function))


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
