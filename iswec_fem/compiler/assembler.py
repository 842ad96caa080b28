"""A loop's outputs from DOLFINx's own assembler: the reference for the generated kernels, and their fallback."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from iswec_fem._arrays import Indices
from iswec_fem._caches import cache_folder, taking_turns, without_damage
from iswec_fem.compiler.kernel import is_nodal_expression
from iswec_fem.compiler.spaces import Field, Spaces, SymmetricMatrix, is_cellwise


class Assembled:
    """Collective to make. `Loop` describes ``outputs``."""

    def __init__(self, spaces: Spaces, outputs: Mapping[Any, Any]) -> None:
        self._spaces, self._weight = spaces, spaces.cellwise()
        self._over_nodes = any(is_nodal_expression(*output) for output in outputs.items())
        temporaries = [target for target in outputs if type(target) is ufl.Coefficient]
        self._stand_ins = {target: spaces.cellwise(*target.ufl_shape) for target in temporaries}
        self._outputs = [
            (self._stand_ins.get(target, target), source, self._prepared(target, source))
            for target, source in outputs.items()
        ]

    def _prepared(self, target: Any, source: Any) -> Any:
        if isinstance(source, list):
            return [self._prepared(target, form) for form in source]
        if not isinstance(source, ufl.Form):
            corners = self._spaces.domain.dimension + 1
            points = np.eye(corners) if self._over_nodes else np.full((1, corners), 1 / corners)
            return self._compiled(ufl.replace(source, self._stand_ins), np.ascontiguousarray(points[:, 1:]))
        # Not a product, since in the cells that are left out an integrand may be undefined.
        weighted = [
            part.reconstruct(ufl.conditional(self._weight > 0, part.integrand(), 0.0))
            if is_over_all_cells(part)
            else part
            for part in source.integrals()
        ]
        return self._compiled(ufl.replace(ufl.Form(weighted), self._stand_ins)) if weighted else None

    def _compiled(self, what: Any, points: Any = None) -> Any:
        """FFCx takes a source file to promise a module. Under the lock, one without it is left over, or was damaged."""
        comm = self._spaces.mesh.comm
        folder = comm.bcast(cache_folder("forms") if comm.rank == 0 else None)
        with ExitStack() as stack:
            if comm.rank == 0 and stack.enter_context(taking_turns(folder / "lock")):
                stack.enter_context(without_damage(folder, "*.so"))
                made = [{file.name.split(".")[0] for file in folder.glob(end)} for end in ("*.c", "*.cached", "*.so")]
                for name in set.union(*made) - set.intersection(*made):
                    for file in folder.glob(f"{name}.*"):
                        file.unlink()
            options = {"cache_dir": folder}
            if points is None:
                return fem.form(what, jit_options=options)
            return fem.Expression(what, points, comm=comm, jit_options=options)

    def __call__(self, chosen: Indices | None) -> None:
        domain = self._spaces.domain
        rows = slice(None) if chosen is None else chosen
        cells = np.arange(len(domain.cells), dtype=np.int32)
        for target, source, compiled in self._outputs:
            if isinstance(source, ufl.core.expr.Expr):
                values = compiled.eval(domain.mesh, cells).reshape(-1, *source.ufl_shape)
                if self._over_nodes:
                    at_corners, values = values, np.zeros((domain.size, *source.ufl_shape))
                    values[domain.cells.ravel()] = at_corners
                if isinstance(target, Field):
                    target.values[rows] = values[rows]
                else:
                    target.value = values[rows].max(initial=target.value)
            else:
                self._weight.values[:] = 0.0
                self._weight.values[rows] = 1.0
                self._add(target, compiled, rows)

    def _add(self, target: Any, form: Any, rows: Any) -> None:
        if isinstance(target, fem.Constant):
            totals = [fem.assemble_scalar(one) if one else 0.0 for one in (form if isinstance(form, list) else [form])]
            target.value = target.value + np.reshape(totals, target.ufl_shape)
        elif isinstance(target, SymmetricMatrix):
            matrix = fem.assemble_matrix(form).to_scipy(ghosted=True)
            target.diagonal += matrix.diagonal()
            target.couplings[:-1] += np.asarray(matrix[tuple(target.edges.T)]).ravel()
        else:
            values = fem.assemble_vector(form).array.reshape(target.values.shape) if form else 0 * target.values
            if is_cellwise(target):
                target.values[rows] = values[rows]
            else:
                target.values += values


def is_over_all_cells(integral: ufl.Integral) -> bool:
    return bool(integral.integral_type() == "cell" and integral.subdomain_id() == "everywhere")
