"""A level set carried once round a rigid rotation, in plain DOLFINx. It should come back to where it began."""

from mpi4py import MPI  # isort: skip

import numpy as np
import ufl
from dolfinx import fem, la, mesh

import iswec_forms as forms

STEPS = 1000

box = mesh.create_rectangle(MPI.COMM_WORLD, [[-1, -1], [1, 1]], [96, 96])
space = fem.functionspace(box, ("Lagrange", 1))
phi, q = fem.Function(space), ufl.TestFunction(space)
phi.interpolate(lambda x: np.minimum(np.hypot(x[0] - 0.3, x[1]) - 0.3, 0.3))
start, dt = phi.x.array.copy(), 2 * np.pi / STEPS


def assembled(form: fem.Form) -> np.ndarray:
    vector = fem.assemble_vector(form)
    vector.scatter_reverse(la.InsertMode.add)
    vector.scatter_forward()
    return vector.array


turning = forms.rigid_modes(ufl.SpatialCoordinate(box))[2]
transport = fem.form(forms.level_set_advection(phi, q, velocity=turning, dt=dt))
mass = assembled(fem.form(forms.level_set_inertia(1.0, q, dx=ufl.dx(scheme="vertex", degree=1))))
for _ in range(STEPS):
    phi.x.array[:] -= dt * assembled(transport) / mass

error = box.comm.allreduce(np.abs(phi.x.array - start)[np.abs(start) < 0.03].max(initial=0), MPI.MAX)
if box.comm.rank == 0:
    print("largest error at the circle:", error)
