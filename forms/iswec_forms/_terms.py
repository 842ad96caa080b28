"""Replacing a function of this package, or switching it off, wherever it is called."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, cast

import ufl

type Replacements = Mapping[str, Callable[..., Any] | None]

WHEN_OFF: dict[str, float | None] = {}
"""For each function's name, the value that switches it off. None if the equations cannot do without it."""
_replacements: ContextVar[tuple[Replacements, Mapping[str, Any]]] = ContextVar("replacements")
_calls: ContextVar[dict[str, bool]] = ContextVar("calls")


@contextmanager
def replacing(functions: Replacements, **offered: Any) -> Iterator[None]:
    """Within this block, each named function gives way to yours, or is switched off by None.

    Yours is passed the same positional arguments, and those of the keywords that it accepts, among them any that are
    ``offered`` here. If it calls the function that it replaces, it gets the original. Blocks may be nested.
    """
    for name, function in functions.items():
        if name not in WHEN_OFF:
            raise ValueError(f"iswec_forms has no term '{name}'")
        if function is None and WHEN_OFF[name] is None:
            raise ValueError(f"the equations have no solution without '{name}'; it can be replaced, not switched off")
        if function is not None and not callable(function):
            raise ValueError(f"'{name}' should be replaced by a function, or switched off by None")
    outer_functions, outer_offered = in_force()
    with _enforcing({**outer_functions, **functions}, {**outer_offered, **offered}):
        yield


def in_force() -> tuple[Replacements, Mapping[str, Any]]:
    """The functions and the offered keywords of the blocks round the caller."""
    return _replacements.get(({}, {}))


@contextmanager
def _enforcing(functions: Replacements, offered: Mapping[str, Any]) -> Iterator[None]:
    token = _replacements.set((functions, offered))
    try:
        yield
    finally:
        _replacements.reset(token)


@contextmanager
def noting_calls(calls: dict[str, bool]) -> Iterator[None]:
    """Put the name of each replaced function into ``calls``, with True if the block uses it."""
    calls |= dict.fromkeys(_replacements.get(({}, {}))[0], False) | calls
    token = _calls.set(calls)
    try:
        yield
    finally:
        _calls.reset(token)


def _replaceable[F: Callable[..., Any]](original: F, when_off: float | None) -> F:
    name = original.__name__
    WHEN_OFF[name] = when_off

    @wraps(original)
    def call(*arguments: Any, **keywords: Any) -> Any:
        functions, offered = in_force()
        if name not in functions:
            return original(*arguments, **keywords)
        _calls.get({})[name] = True
        with noting_calls({}):
            usual = original(*arguments, **keywords)
        if (function := functions[name]) is None:
            return when_off or 0 * usual
        accepted = inspect.signature(function).parameters
        if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in accepted.values()):
            keywords = {key: value for key, value in keywords.items() if key in accepted}
        with _enforcing({key: other for key, other in functions.items() if key != name}, offered):
            result = function(*arguments, **keywords, **{key: offered[key] for key in offered if key in accepted})
        if _kind(result) != _kind(usual):
            raise TypeError(f"the replacement for '{name}' should return {_kind(usual)}, not {_kind(result)}")
        return result

    return cast(F, call)


def _kind(result: Any) -> str:
    if isinstance(result, ufl.Form):
        return "a form"
    if isinstance(result, ufl.core.expr.Expr | int | float):
        return f"an expression of shape {shape}" if (shape := ufl.as_ufl(result).ufl_shape) else "a scalar expression"
    return f"a {type(result).__name__}"


def term[F: Callable[..., Any]](function: F) -> F:
    """Can be replaced, and is zero when switched off."""
    return _replaceable(function, 0.0)


def factor[F: Callable[..., Any]](function: F) -> F:
    """Can be replaced, and is one when switched off."""
    return _replaceable(function, 1.0)


def essential[F: Callable[..., Any]](function: F) -> F:
    """Can be replaced, but not switched off."""
    return _replaceable(function, None)
