"""Plain assembly of UFL forms on the solver's arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from dolfinx import mesh as dmesh

import iswec_forms as forms
from iswec_fem._arrays import Floats
from iswec_fem.errors import RunError
from iswec_fem.flow.compiling import compiled
from iswec_fem.flow.state import Constants, Materials
from iswec_fem.mesh import layout
from iswec_fem.mesh.domain import Domain

_BOUNDARIES = {"walls": layout.WALL, "inlet": layout.INLET, "outlet": layout.OUTLET, "lid": layout.LID}


@dataclass(frozen=True)
class FlowFields:
    """The UFL objects that an extra momentum term may use. They are rebuilt with each mesh."""

    mesh: Any
    time: Any
    level_set: Any
    water_fraction: Any
    fluid_fraction: Any
    density: Any
    dx: ufl.Measure
    _ds: ufl.Measure

    def ds(self, boundary: str) -> ufl.Measure:
        """The measure of "walls" (the floor, and the sides in 3D), "inlet", "outlet" or "lid"."""
        if boundary not in _BOUNDARIES:
            raise RunError(f"there is no boundary '{boundary}'; the choices are {', '.join(_BOUNDARIES)}")
        return self._ds(_BOUNDARIES[boundary])


type MomentumTerm = Callable[[Any, Any, FlowFields], ufl.Form]


def nodal_function(domain: Domain, values: Floats, name: str) -> Any:
    """The solver's nodal values as a new function."""
    space = fem.functionspace(domain.mesh, ("Lagrange", 1, values.shape[1:]))
    function = fem.Function(space, name=name)
    function.x.array.reshape(values.shape)[space.dofmap.list] = values[domain.cells]
    return function


class Assembler:
    """Spaces and coefficients on one mesh. Numbers live in constants, so a form is compiled once for all meshes."""

    def __init__(self, domain: Domain, constants: Constants, materials: Materials) -> None:
        mesh = domain.mesh
        self.domain, self._materials = domain, materials
        self.vectors = fem.functionspace(mesh, ("Lagrange", 1, (domain.dimension,)))
        self.cell_scalars = fem.functionspace(mesh, ("DG", 0))
        self._cell_dofs = self.cell_scalars.dofmap.list.ravel()
        self._vector_dofs = np.zeros(domain.size, dtype=np.int32)
        self._vector_dofs[domain.cells] = self.vectors.dofmap.list
        self.constants = Constants(*(self.constant(value) for value in constants))
        facets, _, roles = domain.boundary
        tags = dmesh.meshtags(mesh, domain.dimension - 1, facets, roles.astype(np.int32))
        water = fem.Function(self.cell_scalars)
        self.fields = FlowFields(
            mesh=mesh,
            time=self.constant(0.0),
            level_set=fem.Function(domain.space),
            water_fraction=water,
            fluid_fraction=fem.Function(self.cell_scalars),
            density=forms.blend(water, water=self.constants.water_density, air=self.constants.air_density),
            dx=ufl.dx(mesh, degree=2),
            _ds=ufl.ds(mesh, subdomain_data=tags, degree=2),
        )

    def compiled(self, form: Any, points: Any = None) -> Any:
        return compiled(form, self.domain.mesh, points)

    def constant(self, value: Any) -> Any:
        return fem.Constant(self.domain.mesh, np.array(value, dtype=float))

    def fill(self, function: Any, values: Floats) -> None:
        """Copy the solver's nodal or cell-wise values into a function."""
        space = function.function_space
        if space.ufl_element().discontinuous:
            function.x.array.reshape(values.shape)[self._cell_dofs] = values
        elif values.ndim == 2:
            function.x.array.reshape(values.shape)[self._vector_dofs] = values
        else:
            function.x.array[:] = values

    def assemble(self, form: Any) -> Floats:
        """A compiled linear form with the present materials, in the solver's order."""
        self.update_materials()
        vector = fem.assemble_vector(form)
        if vector.block_size > 1:
            return vector.array.reshape(-1, vector.block_size)[self._vector_dofs]
        cell_wise = form.function_spaces[0] == self.cell_scalars._cpp_object
        return vector.array[self._cell_dofs] if cell_wise else vector.array.copy()

    def update_materials(self) -> None:
        self.fill(self.fields.water_fraction, self._materials.water)
        self.fill(self.fields.fluid_fraction, self._materials.fluid)


class ExtraTerms:
    """The user's momentum terms, taken explicitly."""

    def __init__(self, assembler: Assembler, terms: Sequence[MomentumTerm]) -> None:
        self._assembler, self._velocity = assembler, fem.Function(assembler.vectors)
        fields, test, integrals = assembler.fields, ufl.TestFunction(assembler.vectors), []
        for term in terms:
            form = term(self._velocity, test, fields)
            if not isinstance(form, ufl.Form) or form.arguments() != (test,):
                raise RunError(f"the momentum term {term!r} should return a UFL form that is linear in v")
            # Like the built-in terms, these act on the fluid alone.
            integrals += [part.reconstruct(fields.fluid_fraction * part.integrand()) for part in form.integrals()]
        self._form = assembler.compiled(ufl.Form(integrals))

    def residual(self, velocity: Floats, phi: Floats, time: float) -> Floats:
        assembler = self._assembler
        assembler.fill(self._velocity, velocity)
        assembler.fill(assembler.fields.level_set, phi)
        assembler.fields.time.value = time
        return assembler.assemble(self._form)
