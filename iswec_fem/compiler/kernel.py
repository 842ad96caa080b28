"""What one loop over the mesh reads and writes, for several forms and expressions at once."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal

import numpy as np
import ufl
from dolfinx import fem
from ffcx.naming import compute_signature
from ufl.algorithms.analysis import extract_coefficients, extract_constants

from iswec_fem.compiler.arithmetic import Arithmetic, Unsupported, Value
from iswec_fem.compiler.spaces import Field, SymmetricMatrix, is_cellwise
from iswec_fem.compiler.tracing import trace
from iswec_fem.mesh.domain import Domain


@dataclass(frozen=True)
class Place:
    """``array[width * row + column]``. Arrays are given by their number among the kernel's arguments.

    The row is the cell or node being visited or, with a ``table``, that table's entry number ``corner`` for the cell.
    A width of zero is a place that all cells share.
    """

    array: int
    width: int
    column: int
    table: int | None = None
    corners: int = 0
    corner: int = 0


@dataclass(frozen=True)
class Store:
    action: Literal["set", "add", "max"]
    place: Place
    value: Value


def is_nodal_expression(target: Any, source: Any) -> bool:
    return isinstance(target, Field) and not is_cellwise(target) and isinstance(source, ufl.core.expr.Expr)


def arrays_of(item: Any) -> list[np.ndarray]:
    if isinstance(item, SymmetricMatrix):
        return [item.diagonal, item.couplings, item.cell_edges]
    if isinstance(item, fem.Constant):
        return [item.value]
    if isinstance(item, Field):
        return [item.values]
    if isinstance(item, fem.Function):
        return [item.x.array, np.ascontiguousarray(item.function_space.dofmap.list, dtype=np.int32)]
    return [np.zeros(0)]


class Kernel:
    """For forms over cells or, given a local ``facet``, over that facet of each cell. `Loop` describes ``outputs``."""

    def __init__(self, domain: Domain, outputs: Mapping[Any, Any], facet: int = 0) -> None:
        self._domain, self._outputs, self._facet = domain, outputs, facet
        self.over_nodes = any(is_nodal_expression(*output) for output in outputs.items())
        self._point = np.full(domain.dimension, 0.0 if self.over_nodes else 1 / (domain.dimension + 1))
        self.arrays: list[np.ndarray] = [domain.cells, domain.points]
        self._numbers: dict[Any, int] = {None: 1}
        described: list[Any] = [domain.dimension, facet]
        for target, source in outputs.items():
            for part in source if isinstance(source, list) else [source]:
                signature, inputs = self._signature_and_inputs(part)
                described += [signature, [self._register(item) for item in (target, *inputs)]]
        self.signature = hashlib.sha256(repr(described).encode()).hexdigest()
        """Equal for two kernels only if the same code serves both."""

    @property
    def items(self) -> list[Any]:
        """Whose `arrays_of` follow the cells and the points among its arguments."""
        return list(self._numbers)[1:]

    def _signature_and_inputs(self, source: Any) -> tuple[str, list[Any]]:
        if not isinstance(source, ufl.Form):
            inputs = [*extract_coefficients(source), *extract_constants(source)]
            return compute_signature([(source, self._point)], ""), inputs
        return (source.signature(), [*source.coefficients(), *source.constants()]) if source.integrals() else ("", [])

    def _register(self, item: Any) -> tuple[Any, ...]:
        """Make its arrays arguments of the kernel, and say how they are laid out."""
        if item not in self._numbers:
            self._numbers[item] = len(self.arrays)
            self._refuse_foreign(item)
            self.arrays += arrays_of(item)
        layout = repr(item.ufl_element()) if isinstance(item, ufl.Coefficient) else getattr(item, "ufl_shape", ())
        return self._numbers[item], type(item).__name__, layout

    def _refuse_foreign(self, item: Any) -> None:
        if isinstance(item, Field) or not isinstance(item, ufl.Coefficient):
            return
        if not isinstance(item, fem.Function):
            if item not in self._outputs:
                raise Unsupported("one of its coefficients has no values")
        elif item.function_space.mesh.topology._cpp_object is not self._domain.mesh.topology._cpp_object:
            raise Unsupported("it uses a function on another mesh")
        elif item.function_space.element.needs_dof_transformations:
            raise Unsupported("it uses an element whose basis depends on the cell's orientation")

    def _place(self, item: Any, index: int) -> Place:
        """Of an entry of a coefficient's, a constant's or the coordinates' values on a cell, in FFCx's order."""
        number, dimension = self._numbers[item], self._domain.dimension
        if isinstance(item, fem.Constant):
            return Place(number, 0, index)
        if item is None or isinstance(item, Field):
            width = dimension if item is None else math.prod(item.ufl_shape)
            corner, column = divmod(index, 3 if item is None else width)
            cellwise = item is not None and is_cellwise(item)
            if not self.over_nodes:
                return Place(number, width, column, *(() if cellwise else (0, dimension + 1, corner)))
            if corner == 0 and not cellwise:
                return Place(number, width, column)
        elif not self.over_nodes:
            width = item.function_space.dofmap.bs
            corner, column = divmod(index, width)
            return Place(number, width, column, number + 1, self.arrays[number + 1].shape[1], corner)
        raise Unsupported("an expression at nodes uses more than the solver's own fields at one node")

    def stores(self) -> list[Store]:
        """All that the loop does."""
        arithmetic, stores = Arithmetic(), []
        assigned: dict[tuple[Any, int], Value] = {}

        def read(item: Any, index: int) -> Value:
            if (item, index) in assigned:
                return assigned[item, index]
            if item is None and index % 3 == self._domain.dimension:
                return 0.0
            if self.over_nodes and index >= (3 if item is None else math.prod(item.ufl_shape)):
                # FFCx reads every corner, though all but the first have no weight.
                return arithmetic.operation("neighbour")
            return arithmetic.operation("load", self._place(item, index))

        def tensor_of(source: Any) -> Mapping[int, Value]:
            empty = isinstance(source, ufl.Form) and not source.integrals()
            return {} if empty else trace(source, self._point, self._facet, read, arithmetic)

        for target, source in self._outputs.items():
            if isinstance(source, list):
                tensor = {index: tensor_of(form).get(0, 0.0) for index, form in enumerate(source)}
            else:
                tensor = dict(tensor_of(source))
            if isinstance(target, SymmetricMatrix):
                stores += self._matrix_stores(target, tensor)
            elif isinstance(target, fem.Constant) and isinstance(source, ufl.core.expr.Expr):
                stores.append(Store("max", self._place(target, 0), tensor.get(0, 0.0)))
            elif isinstance(target, fem.Constant) or not (self.over_nodes or is_cellwise(target)):
                stores += [Store("add", self._place(target, index), value) for index, value in tensor.items()]
            else:
                for index in range(math.prod(target.ufl_shape)):
                    assigned[target, index] = value = tensor.get(index, 0.0)
                    stores += [Store("set", self._place(target, index), value)] if isinstance(target, Field) else []
        return stores

    def _matrix_stores(self, matrix: SymmetricMatrix, tensor: Mapping[int, Value]) -> list[Store]:
        number, corners = self._numbers[matrix], self._domain.dimension + 1
        pairs = list(combinations(range(corners), 2))
        places = {(i, i): Place(number, 1, 0, 0, corners, i) for i in range(corners)}
        places |= {pair: Place(number + 1, 1, 0, number + 2, len(pairs), edge) for edge, pair in enumerate(pairs)}
        return [Store("add", place, tensor.get(i * corners + j, 0.0)) for (i, j), place in places.items()]
