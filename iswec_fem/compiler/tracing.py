"""Following FFCx's syntax tree for a form, to list the arithmetic that it does on a cell.

Loops unroll and tables become numbers on the way. This is the only module that touches FFCx's insides.
"""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import ffcx
import numpy as np
import ufl

from iswec_fem._arrays import Floats
from iswec_fem.compiler.arithmetic import Arithmetic, Unsupported, Value

_KNOWN_FFCX = "0.11."

type Reader = Callable[[Any, int], Value]
"""Gives an entry of a coefficient or a constant on the cell. With None, it gives one of the corners' coordinates."""


def trace(source: Any, point: Floats, facet: int, read: Reader, arithmetic: Arithmetic) -> Mapping[int, Value]:
    """The entries, where not zero, of a form's element tensor, or of an expression at a point of the reference cell."""
    if not ffcx.__version__.startswith(_KNOWN_FFCX):
        raise Unsupported(f"FFCx is version {ffcx.__version__}, and only {_KNOWN_FFCX}x is known")
    from ffcx.analysis import analyze_ufl_objects
    from ffcx.codegeneration.backend import FFCXBackend
    from ffcx.codegeneration.expression_generator import ExpressionGenerator
    from ffcx.codegeneration.integral_generator import IntegralGenerator
    from ffcx.ir.representation import compute_ir

    options: Any = ffcx.get_options({"scalar_type": "float64"})
    analysis = analyze_ufl_objects([source if isinstance(source, ufl.Form) else (source, point[None])], np.float64)
    parts: Any = compute_ir(analysis, {}, "", options, False)
    trees = [(part, ExpressionGenerator(part, FFCXBackend(part, options)).generate()) for part in parts.expressions]
    for part in parts.integrals:
        for shape in {shape for shape, _ in part.expression.integrand}:
            trees.append((part, IntegralGenerator(part, FFCXBackend(part, options)).generate(shape)))
    tensor: dict[int, Value] = {}
    for part, tree in trees:
        inputs = {
            "w": _unpacking(part.expression.coefficient_offsets, read),
            "c": _unpacking(part.expression.original_constant_offsets, read),
            "coordinate_dofs": lambda index: read(None, index),
            "entity_local_index": lambda index: facet,
        }
        _Interpreter(arithmetic, inputs, tensor).execute(tree)
    return tensor


def _unpacking(offsets: Mapping[Any, int], read: Reader) -> Callable[[int], Value]:
    """FFCx expects the coefficients, or the constants, one after another in one array."""

    def entry(index: int) -> Value:
        owner = max((item for item, offset in offsets.items() if offset <= index), key=offsets.__getitem__)
        return read(owner, index - int(offsets[owner]))

    return entry


class _Interpreter:
    def __init__(self, arithmetic: Arithmetic, inputs: Mapping[str, Any], tensor: dict[int, Value]) -> None:
        self._apply, self._inputs = arithmetic.apply, inputs
        self._scalars: dict[str, Value] = {}
        self._arrays: dict[str, tuple[tuple[int, ...], dict[int, Value]]] = {"A": ((0,), tensor)}

    def execute(self, node: Any) -> None:
        match type(node).__name__:
            case "Section" | "StatementList":
                for statement in (*getattr(node, "declarations", ()), *node.statements):
                    self.execute(statement)
            case "ForRange":
                for index in range(self._value(node.begin), self._value(node.end)):
                    self._scalars[node.index.name] = index
                    self.execute(node.body)
            case "VariableDecl":
                self._scalars[node.symbol.name] = self._value(node.value)
            case "ArrayDecl":
                values = [] if node.values is None else node.values.ravel().tolist()
                self._arrays[node.symbol.name] = node.sizes, dict(enumerate(values))
            case "Statement":
                self.execute(node.expr)
            case "Assign":
                self._assign(node.lhs, self._value(node.rhs))
            case "AssignAdd":
                self._assign(node.lhs, self._apply("+", self._value(node.lhs), self._value(node.rhs)))
            case kind if kind != "Comment":
                raise Unsupported(f"FFCx makes a statement of the kind {kind} for it")

    def _assign(self, place: Any, value: Value) -> None:
        if type(place).__name__ == "Symbol":
            self._scalars[place.name] = value
        else:
            self._arrays[place.array.name][1][self._offset(place)] = value

    def _offset(self, access: Any) -> int:
        sizes = self._arrays[access.array.name][0]
        return sum(self._value(index) * math.prod(sizes[axis + 1 :]) for axis, index in enumerate(access.indices))

    def _value(self, node: Any) -> Any:
        match type(node).__name__:
            case "LiteralInt":
                return int(node.value)
            case "LiteralFloat":
                return float(node.value)
            case "Symbol":
                return self._scalars[node.name]
            case "MultiIndex":
                return self._value(node.global_index)
            case "ArrayAccess" if node.array.name in self._inputs:
                return self._inputs[node.array.name](self._value(node.indices[0]))
            case "ArrayAccess" if node.array.name in self._arrays:
                return self._arrays[node.array.name][1].get(self._offset(node), 0.0)
            case "Sum" | "Product":
                return reduce(lambda left, right: self._apply(node.op, left, right), map(self._value, node.args))
            case "Add" | "Sub" | "Mul" | "Div" | "LT" | "GT" | "LE" | "GE" | "EQ" | "NE" | "And" | "Or":
                return self._apply(node.op, self._value(node.lhs), self._value(node.rhs))
            case "Neg":
                return self._apply("*", -1, self._value(node.arg))
            case "Not":
                return self._apply("!", self._value(node.arg))
            case "Conditional":
                return self._apply("select", *map(self._value, (node.condition, node.true, node.false)))
            case "MathFunction":
                return self._apply(node.function, *map(self._value, node.args))
        raise Unsupported(f"FFCx makes an expression of the kind {type(node).__name__} for it")
