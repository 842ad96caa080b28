"""Fields that the flow carries: how one is declared, and the terms of its equation. ``q`` is a scalar test function."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import wraps
from numbers import Real
from typing import Any

import ufl

from iswec_forms._terms import term
from iswec_forms._types import Expr

type Term = Callable[[Any, Any, Any], ufl.Form]
"""From the unknown, its test function and the flow's fields to a residual."""
type Value = float | Callable[[Any], Expr]
"""A number, or a function from the flow's fields to an expression."""


@dataclass(frozen=True)
class Tracer:
    """A scalar c, an amount in each unit of the water's volume, with ``(dc/dt, q) + transport + sources = 0``.

    Args:
        name: That of its field and its columns, and its key in ``fields.tracers``.
        transport: Functions ``term(c, q, fields)`` that return the residual of what moves it and makes none.
        sources: The same, for what makes or destroys it.
        initial: Its value at t = 0, and in whatever flows in through a boundary that has no value of its own.
        boundaries: The values at which it is held, by the boundaries' names.
        bounds: Its least and greatest value.
        unit: For the outputs.
    """

    name: str
    _: KW_ONLY
    transport: Sequence[Term] = ()
    sources: Sequence[Term] = ()
    initial: Value = 0.0
    boundaries: Mapping[str, Value] = field(default_factory=dict)
    bounds: tuple[float, float] = (-math.inf, math.inf)
    unit: str = "1"

    def __post_init__(self) -> None:
        def require(condition: object, what: str) -> None:
            if not condition:
                raise ValueError(f"tracer {self.name!r}: {what}")

        is_word = isinstance(self.name, str) and re.fullmatch(r"[A-Za-z]\w{0,39}", self.name, re.ASCII)
        require(is_word, "its name should be a letter, and then up to 39 letters, digits and underscores")
        for key, terms in {"transport": self.transport, "sources": self.sources}.items():
            is_list = isinstance(terms, Sequence) and all(map(callable, terms))
            require(is_list, f"{key} should be a list of functions term(c, q, fields)")
        is_pair = isinstance(self.bounds, Sequence) and [isinstance(end, Real) for end in self.bounds] == [True, True]
        require(is_pair and self.bounds[0] < self.bounds[1], "bounds should be a lower and a higher number")
        require(isinstance(self.boundaries, Mapping), "boundaries should be a dict from their names to values")
        values = {"initial": self.initial} | {f"boundaries[{name!r}]": at for name, at in self.boundaries.items()}
        for key, value in values.items():
            is_within = isinstance(value, Real) and math.isfinite(value) and self.bounds[0] <= value <= self.bounds[1]
            require(callable(value) or is_within, f"{key} should be a number within the bounds, or a function(fields)")
        require(isinstance(self.unit, str), "unit should be text")


def implicit(function: Term) -> Term:
    """Marks a tracer's term, or a momentum term, as implicit in its first argument, so that it may be stiff.

    What it takes from the fields is held at its present value.
    """

    @wraps(function)
    def marked(unknown: Any, test: Any, fields: Any) -> ufl.Form:
        return function(unknown, test, fields)

    marked.is_implicit = True  # type: ignore[attr-defined]
    return marked


def is_implicit(function: Term) -> bool:
    return getattr(function, "is_implicit", False)


def _lax_wendroff(c: Expr, q: Expr, velocity: Expr, dt: Expr) -> Expr:
    return ufl.inner(velocity, ufl.grad(c)) * (q + dt / 2 * ufl.inner(velocity, ufl.grad(q)))


@term
def tracer_advection(c: Expr, q: Expr, *, velocity: Expr, dt: Expr, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``(w . grad c, q + (dt / 2) w . grad q)``, for a ``velocity`` w that is free of divergence.

    The ``dt`` part is the Lax-Wendroff term, without which an explicit step is unstable.
    """
    return _lax_wendroff(c, q, velocity, dt) * dx


@term
def tracer_diffusion(c: Expr, q: Expr, *, diffusivity: Expr, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``(D grad c, grad q)``, for a ``diffusivity`` D in m^2/s, which may be a tensor. Nothing crosses a boundary."""
    return ufl.inner(diffusivity * ufl.grad(c), ufl.grad(q)) * dx


@term
def tracer_source(rate: Expr, q: Expr, *, dx: ufl.Measure = ufl.dx) -> ufl.Form:
    """``-(s, q)``, for the ``rate`` s at which it is made. Over a boundary's measure, that is the flux inwards."""
    return -rate * q * dx
