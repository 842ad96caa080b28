"""The added mass of a cylinder, from the projection forms in plain DOLFINx. Theory gives the displaced mass."""

from mpi4py import MPI  # isort: skip

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem

import iswec_forms as forms

RADIUS, DENSITY = 0.1, 1000.0

# The grid is squeezed towards the cylinder, which the mesh does not otherwise know of.
box = mesh.create_rectangle(MPI.COMM_WORLD, [[-1, -1], [1, 1]], [240, 240])
box.geometry.x[:] = 0.15 * box.geometry.x + 1.85 * box.geometry.x**5
space = fem.functionspace(box, ("Lagrange", 1))
p, q, x = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(box)
dx = ufl.dx(degree=2)

solid = (1 - 1e-7) * forms.solid_indicator(ufl.sqrt(ufl.dot(x, x)) - RADIUS, half_width=0.002)
heave = forms.rigid_modes(x)[1]

# The impulse of pressure that sets the fluid moving when the cylinder is given unit speed.
laplacian = forms.pressure_laplacian(p, q, density=DENSITY, fluid=1 - solid, dx=dx)
source = -forms.solid_flux(heave, q, solid=solid, dx=dx)
lid = fem.dirichletbc(0.0, fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[1], 2)), space)
options = {"ksp_type": "preonly", "pc_type": "lu"}
impulse = LinearProblem(laplacian, source, bcs=[lid], petsc_options=options, petsc_options_prefix="impulse_").solve()

reaction = box.comm.allreduce(fem.assemble_scalar(fem.form(forms.pressure_load(impulse, heave, solid=solid, dx=dx))))
if box.comm.rank == 0:
    print("added mass over displaced mass:", -reaction / (DENSITY * np.pi * RADIUS**2))
