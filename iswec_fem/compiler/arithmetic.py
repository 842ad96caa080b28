"""Straight-line arithmetic on one cell's numbers, in which nothing is worked out twice."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# Beyond this the C compiler would take longer than the kernel is likely to save.
_MOST_OPERATIONS = 20_000
_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda left, right: left and right,
    "||": lambda left, right: left or right,
    "!": operator.not_,
    "abs": abs,
    "min_value": min,
    "max_value": max,
}


class Unsupported(Exception):
    """The reason why a form cannot be made into a fast kernel."""


@dataclass(frozen=True, eq=False)
class Operation:
    """A result that is not known until the kernel runs. Operations are numbered in an order that can be executed."""

    name: str
    operands: tuple[Any, ...]
    number: int


type Value = Operation | float


class Arithmetic:
    def __init__(self) -> None:
        self._known: dict[tuple[Any, ...], Operation] = {}

    def operation(self, name: str, *operands: Any) -> Operation:
        key = (name, *operands)
        if key not in self._known:
            if len(self._known) == _MOST_OPERATIONS:
                raise Unsupported(f"it takes over {_MOST_OPERATIONS:,} operations a cell")
            self._known[key] = Operation(name, operands, len(self._known))
        return self._known[key]

    def apply(self, name: str, *operands: Value) -> Value:
        """The simplest value that equals this operator or function of the operands."""
        first, last = operands[0], operands[-1]
        if name in _ON_NUMBERS and not any(isinstance(operand, Operation) for operand in operands):
            return _ON_NUMBERS[name](*operands)
        if name == "/":
            # A cell divides by few different numbers, and a division costs as much as ten products.
            if isinstance(last, Operation):
                return self.apply("*", first, self.operation("/", 1.0, last))
            return self.apply("*", first, 1 / last if last else math.inf)
        if name == "power" and isinstance(last, int | float) and last in range(1, 9):
            return first if last == 1 else self.apply("*", first, self.apply("power", first, last - 1))
        if name == "cos":
            return self.apply("sin", self.apply("+", first, math.pi / 2))
        if name == "select" and (not isinstance(first, Operation) or operands[1] == last):
            return operands[1] if first else last
        if name in ("+", "*"):
            first, last = sorted(operands, key=lambda operand: getattr(operand, "number", -1))
            if first == (0 if name == "+" else 1):
                return last
            return 0.0 if first == 0 else self.operation(name, first, last)
        return first if name == "-" and last == 0 else self.operation(name, *operands)
