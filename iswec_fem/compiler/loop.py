"""Several forms and expressions, evaluated together in one loop over the mesh."""

import ctypes
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import filterfalse
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from dolfinx import mesh as dmesh

from iswec_fem._arrays import Indices
from iswec_fem.compiler.arithmetic import Unsupported
from iswec_fem.compiler.assembler import Assembled, is_over_all_cells
from iswec_fem.compiler.c_library import compiled_kernel
from iswec_fem.compiler.kernel import Kernel, arrays_of, is_nodal_expression
from iswec_fem.compiler.spaces import Field, Spaces, SymmetricMatrix, is_cellwise
from iswec_fem.mesh.domain import Domain


@dataclass(frozen=True)
class Compiler:
    """How forms are evaluated: by ``generated`` kernels or by DOLFINx. ``notify`` hears why one had to fall back."""

    generated: bool
    notify: Callable[[str], None]
    programs: dict[Any, "_Program"] = field(default_factory=dict)


class Loop:
    """Making one is collective. Calling it works on this rank alone, so the caller completes sums between ranks.

    Each key of ``outputs`` receives its value, in order:

    ================================  ==========================  =====================================================
    Key                               Value                       Result
    ================================  ==========================  =====================================================
    nodal field                       linear form                 the assembled vector
    cell-wise field or temporary      linear form, or expression  each cell's entry, or the value at its centroid
    `SymmetricMatrix`                 bilinear form               the assembled matrix
    parameter                         functional, or list of      the integral, or each of them
    parameter                         expression                  its greatest value, or zero if that is greater
    nodal field                       expression                  the value at each node; the loop is then over nodes
    ================================  ==========================  =====================================================

    Later outputs see the new values of cell-wise keys and of nodal expressions. They must not read the others.

    A function gives the outputs. It is not called if a loop with the same ``name`` was made on an earlier mesh: those
    kernels then get the new mesh's ``items`` in place of the old one's, so the items must include every field.
    """

    def __init__(
        self,
        spaces: Spaces,
        outputs: Callable[[], Mapping[Any, Any]],
        compiler: Compiler,
        name: Any = None,
        items: Sequence[Any] = (),
    ) -> None:
        domain, program, obstacle = spaces.domain, compiler.programs.get(name), ""
        self._main: Callable[[Indices | None], None]
        self._parts: list[Callable[[], None]] = []
        self.has_run = False
        """Over anything, on this rank."""
        if program is None:
            tidied = {target: _tidied(source) for target, source in outputs().items()}
            program = _Program(tidied, items)
            obstacle = program.generate(domain, tidied, items) if compiler.generated else ""
            if obstacle := max(domain.comm.allgather(obstacle)):
                compiler.notify(f"A form is left to DOLFINx's assembler, which is slower, because {obstacle}.")
        self._sums = [array for summed in program.summed for array in _arrays(summed, items)[:2]]
        if obstacle or not compiler.generated:
            self._main = Assembled(spaces, tidied)
            return
        if name is not None:
            compiler.programs[name] = program
        self._main = _BoundCode(domain, program.main, items)
        parts = [(code, cells_in(domain)) for code, cells_in in program.parts]
        self._parts = [partial(_BoundCode(domain, code, items), cells) for code, cells in parts if len(cells)]

    def __call__(self, chosen: Indices | None = None) -> None:
        """Over all cells or nodes, or the ``chosen`` ones. Integrals over a boundary or a subdomain stay whole."""
        for array in self._sums:
            array.fill(0.0)
        self.add(chosen)

    def add(self, chosen: Indices | None = None) -> None:
        """The same, but integrals are added to what their keys already hold."""
        self.has_run = self.has_run or chosen is None or len(chosen) > 0
        self._main(chosen)
        for part in self._parts:
            part()


type _Slot = int | list[np.ndarray]
"""A place among a loop's items, or the arrays of something else."""


def _slot(item: Any, items: Sequence[Any]) -> _Slot:
    return next((place for place, other in enumerate(items) if other is item), arrays_of(item))


def _arrays(slot: _Slot, items: Sequence[Any]) -> list[np.ndarray]:
    return arrays_of(items[slot]) if isinstance(slot, int) else slot


class _Code:
    def __init__(self, kernel: Kernel, items: Sequence[Any]) -> None:
        self.function, self.over_nodes = compiled_kernel(kernel), kernel.over_nodes
        self.slots = [_slot(item, items) for item in kernel.items]


class _Program:
    """A loop's compiled kernels. It keeps no mesh alive."""

    def __init__(self, outputs: Mapping[Any, Any], items: Sequence[Any]) -> None:
        self.summed = [_slot(target, items) for target, source in outputs.items() if _is_sum(target, source)]
        self.parts: list[tuple[_Code, Callable[[Domain], Indices]]] = []

    def generate(self, domain: Domain, outputs: Mapping[Any, Any], items: Sequence[Any]) -> str:
        """Returns what stood in the way, if anything did."""
        main = dict(outputs)
        try:
            for target, source in outputs.items():
                if isinstance(source, ufl.Form) and not all(map(is_over_all_cells, source.integrals())):
                    main[target] = ufl.Form([part for part in source.integrals() if is_over_all_cells(part)])
                    for integral in filterfalse(is_over_all_cells, source.integrals()):
                        parts = _kernels_over_part(domain, target, integral)
                        self.parts += [(_Code(kernel, items), cells_in) for kernel, cells_in in parts]
            self.main = _Code(Kernel(domain, main), items)
        except Unsupported as reason:
            return str(reason)
        return ""


class _BoundCode:
    def __init__(self, domain: Domain, code: _Code, items: Sequence[Any]) -> None:
        self._function, self._count = code.function, domain.size if code.over_nodes else len(domain.cells)
        self._arrays = [domain.cells, domain.points, *(array for slot in code.slots for array in _arrays(slot, items))]
        self._addresses: Any = (ctypes.c_void_p * len(self._arrays))(*(array.ctypes.data for array in self._arrays))

    def __call__(self, chosen: Indices | None) -> None:
        if chosen is None:
            self._function(self._addresses, None, self._count)
        else:
            chosen = np.ascontiguousarray(chosen, dtype=np.int64)
            self._function(self._addresses, chosen.ctypes.data, len(chosen))


def _tidied(source: Any) -> Any:
    """Without the integrals of terms that have been switched off."""
    if isinstance(source, list):
        return [_tidied(form) for form in source]
    if isinstance(source, ufl.Form):
        return ufl.Form([part for part in source.integrals() if not isinstance(part.integrand(), ufl.classes.Zero)])
    return ufl.as_ufl(source)


def _is_sum(target: Any, source: Any) -> bool:
    if isinstance(target, Field):
        return not is_cellwise(target) and not is_nodal_expression(target, source)
    return isinstance(target, SymmetricMatrix | fem.Constant)


def _kernels_over_part(
    domain: Domain, target: Any, integral: ufl.Integral
) -> Iterator[tuple[Kernel, Callable[[Domain], Indices]]]:
    """For an integral over tagged cells or over boundary facets: each kernel, and which cells of a mesh it visits."""
    kind, wanted, tags = integral.integral_type(), integral.subdomain_id(), integral.subdomain_data()
    if kind not in ("cell", "exterior_facet") or not _is_sum(target, ufl.Form([])):
        raise Unsupported(f"it has an integral of the type '{kind}'")
    if wanted != "everywhere" and not isinstance(tags, dmesh.MeshTags):
        raise Unsupported("its subdomains are not given as MeshTags")
    outputs = {target: ufl.Form([integral.reconstruct(subdomain_id="everywhere")])}
    if kind == "cell":
        yield Kernel(domain, outputs), lambda _: tags.indices[np.isin(tags.values, wanted)]
        return
    own_tags = None if tags is domain.boundary_tags else tags
    for facet in range(domain.dimension + 1):
        yield Kernel(domain, outputs, facet), partial(_cells_on_boundary, own_tags, wanted, facet)


def _cells_on_boundary(tags: dmesh.MeshTags | None, wanted: Any, facet: int, domain: Domain) -> Indices:
    cells, facets = domain.boundary_cells
    if wanted == "everywhere":
        return cells[facets == facet]
    tags = tags or domain.boundary_tags
    return cells[(facets == facet) & np.isin(domain.boundary[0], tags.indices[np.isin(tags.values, wanted)])]
