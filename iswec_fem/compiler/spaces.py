"""The UFL objects that forms read and write, numbered as the `Domain` numbers its nodes and cells."""

from typing import Any

import basix.ufl
import numpy as np
import ufl
from dolfinx import cpp, fem, graph

from iswec_fem._arrays import Floats, Indices
from iswec_fem.mesh.domain import Domain


class Field(fem.Function):
    """A function whose ``values`` have one row a node, or one row a cell."""

    def __init__(self, space: Any) -> None:
        super().__init__(space)
        self.values: Floats = self.x.array.reshape(-1, *self.ufl_shape)


class Parameter(fem.Constant):
    """A number or a vector that kernels read when they run, so that changing it compiles nothing."""

    def __init__(self, mesh: Any, value: Any) -> None:
        super().__init__(mesh, np.array(value, dtype=float))
        # DOLFINx makes a new view at every access, which takes longer than a small kernel.
        self._view = self._cpp_object.value

    @property
    def value(self) -> Floats:
        return self._view

    @value.setter
    def value(self, value: Any) -> None:
        self._view[...] = value

    def __repr__(self) -> str:
        # UFL orders operands by this text. Unpadded, a form's signature would change when the count gains a digit.
        return f"Parameter({self.count():012})"


class SymmetricMatrix:
    """One rank's part of a matrix over the nodes: its diagonal, and an entry for each of the ``edges``."""

    def __init__(self, size: int, edges: Indices, cell_edges: Indices) -> None:
        self.edges, self.cell_edges = edges, cell_edges
        # The last place takes what falls on the edges that couple nothing.
        self.diagonal, self.couplings = np.zeros(size), np.zeros(len(self.edges) + 1)


class Spaces:
    """Makes fields on one mesh. Nodal ones are continuous and linear; cell-wise ones are constant in each cell."""

    def __init__(self, domain: Domain) -> None:
        self.domain, self.mesh = domain, domain.mesh
        self._spaces: dict[tuple[int, tuple[int, ...]], Any] = {}

    def _space(self, degree: int, shape: tuple[int, ...]) -> Any:
        if (degree, shape) not in self._spaces:
            domain, mesh = self.domain, self.mesh
            symbolic = basix.ufl.element("Lagrange" if degree else "DG", mesh.basix_cell(), degree, shape=shape or None)
            element = fem.finiteelement(mesh.topology.cell_type, symbolic, np.float64)._cpp_object
            rows = domain.cells if degree else np.arange(len(domain.cells))[:, None]
            owners = domain.index_map if degree else mesh.topology.index_map(domain.dimension)
            links, block = graph.adjacencylist(rows.astype(np.int32))._cpp_object, symbolic.block_size
            dofmap = cpp.fem.DofMap(cpp.fem.create_element_dof_layout(element, []), owners, block, links, block)
            space = cpp.fem.FunctionSpace_float64(mesh._cpp_object, element, dofmap)
            self._spaces[degree, shape] = fem.FunctionSpace(mesh, symbolic, space)
        return self._spaces[degree, shape]

    def nodal(self, *shape: int) -> Field:
        return Field(self._space(1, shape))

    def cellwise(self, *shape: int) -> Field:
        return Field(self._space(0, shape))

    def temporary(self, *shape: int) -> ufl.Coefficient:
        """A cell-wise value that one loop works out and uses, and does not store."""
        return ufl.Coefficient(self._space(0, shape))

    def parameter(self, value: Any) -> Parameter:
        return Parameter(self.mesh, value)


def tests_for(field: ufl.Coefficient) -> ufl.Argument:
    """The test function for a form that is to be assembled into this field."""
    return ufl.TestFunction(field.ufl_function_space())


def is_cellwise(field: ufl.Coefficient) -> bool:
    return field.ufl_element().embedded_superdegree == 0


def nodal_function(domain: Domain, values: Floats, name: str) -> Any:
    """Nodal values as a new function, in a space that is numbered as DOLFINx itself would."""
    space = fem.functionspace(domain.mesh, ("Lagrange", 1, values.shape[1:]))
    function = fem.Function(space, name=name)
    function.x.array.reshape(values.shape)[space.dofmap.list] = values[domain.cells]
    return function
