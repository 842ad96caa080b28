"""Compilation, by numba, of the loops that are geometry or bookkeeping rather than forms.

Such a loop takes ``axes``, the tuple ``(0, 1)`` or ``(0, 1, 2)``. Its length is known to the compiler, so one source
gives unrolled 2D and 3D code.
"""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, cast

import numba
from llvmlite import binding
from numba.core import cgutils, types
from numba.extending import intrinsic, is_jitted

from iswec_fem._caches import source_digest, without_damage

type Axes = tuple[int, ...]

# No "nnan" or "ninf": a run that diverges must still show it.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract", "arcp", "nsz", "reassoc"}, "error_model": "numpy"}


def compiled[F: Callable[..., Any]](function: F) -> F:
    """Compile on first use, and keep the result on disk."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)

    def compile_for(signature: tuple[Any, ...]) -> Any:
        dispatcher.add_overload(variant := _variant(cast(FunctionType, function), signature).overloads[signature])
        return variant.entry_point

    # numba calls this for types that it has not met, and otherwise goes to the machine code with no Python between.
    dispatcher.compile = compile_for
    return cast(F, dispatcher)


def _variant(function: FunctionType, signature: tuple[Any, ...]) -> Any:
    """A copy whose name holds all that decides its machine code.

    numba keeps one index for each name, and watches only the function's own file. Under this name an edit to a helper
    in another file is seen, and runs that compile at once for other types or CPUs cannot swap their entries.
    """
    cpu = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten(), numba.config.CPU_NAME
    sources = source_digest(*sorted(_files_of(function)), Path(__file__))
    digest = hashlib.sha256(repr([signature, cpu, sources, numba.__version__]).encode()).hexdigest()
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ = f"{function.__name__}_{digest[:16]}"
    try:
        cached: Any = numba.njit(cache=True, **_OPTIONS)(copy)
    except RuntimeError:
        # With no writable folder anywhere, as in some containers, each run compiles for itself.
        return numba.njit([signature], **_OPTIONS)(copy)
    with without_damage(Path(cached.stats.cache_path), f"*{copy.__qualname__}*.nb[ic]"):
        cached.compile(signature)
    return cached


def _files_of(function: FunctionType) -> set[Path]:
    helpers = [helper for name in function.__code__.co_names if is_jitted(helper := function.__globals__.get(name))]
    return {Path(inspect.getfile(function))}.union(*(_files_of(cast(Any, helper).py_func) for helper in helpers))


def inlined[F: Callable[..., Any]](function: F) -> F:
    """For the helpers of compiled loops."""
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
