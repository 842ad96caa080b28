"""Declared tracers in plain DOLFINx: a dye, and the k-omega closure, in water that turns as a rigid body.

The dye's peak should fall as diffusion says. With no strain to feed it, the turbulence should decay as it does at rest.
"""

from mpi4py import MPI  # isort: skip

from types import SimpleNamespace

import numpy as np
import ufl
from dolfinx import fem, la, mesh

import iswec_forms as forms

STEPS, END, DIFFUSIVITY, RADIUS, K, OMEGA = 400, 2.0, 1e-3, 0.15, 1e-4, 5.0


def carried(c: ufl.Coefficient, q: ufl.Argument, fields: SimpleNamespace) -> ufl.Form:
    advection = forms.tracer_advection(c, q, velocity=fields.carrier, dt=fields.step, dx=fields.dx)
    return advection + forms.tracer_diffusion(c, q, diffusivity=DIFFUSIVITY, dx=fields.dx)


def assembled(form: fem.Form) -> np.ndarray:
    vector = fem.assemble_vector(form)
    vector.scatter_reverse(la.InsertMode.add)
    vector.scatter_forward()
    return vector.array


box = mesh.create_rectangle(MPI.COMM_WORLD, [[-1, -1], [1, 1]], [64, 64], diagonal=mesh.DiagonalType.crossed)
space, turning = fem.functionspace(box, ("Lagrange", 1)), forms.rigid_modes(ufl.SpatialCoordinate(box))[2] / 2
tracers = [forms.Tracer("dye", transport=[carried]), *forms.k_omega(k=K, omega=OMEGA).tracers]
values, q = {tracer.name: fem.Function(space) for tracer in tracers}, ufl.TestFunction(space)
water = {"density": 1e3, "viscosity": 1e-3, "stratification": 0.0, "hull_area": 0.0, "hull_velocity": ufl.zero(2)}
motion = {"velocity": turning, "carrier": turning, "step": END / STEPS}
fields = SimpleNamespace(mesh=box, dx=ufl.dx(box, degree=2), tracers=values, **water, **motion)

mass, residuals = assembled(fem.form(forms.level_set_inertia(1.0, q, dx=fields.dx))), {}
for tracer in tracers:
    values[tracer.name].x.array[:] = tracer.initial
    terms = [term(values[tracer.name], q, fields) for term in (*tracer.transport, *tracer.sources)]
    residuals[tracer.name] = fem.form(sum(terms))
values["dye"].interpolate(lambda x: np.exp(-((x[0] - 0.3) ** 2 + x[1] ** 2) / RADIUS**2))

# Nothing here is stiff, so the terms that are marked implicit can take a forward step too.
for _ in range(STEPS):
    for name, change in {name: -fields.step * assembled(form) / mass for name, form in residuals.items()}.items():
        values[name].x.array[:] += change

slowing = 1 + 0.075 * OMEGA * END
theory = {"dye": 1 / (1 + 4 * DIFFUSIVITY * END / RADIUS**2), "k": K * slowing**-1.2, "omega": OMEGA / slowing}
ratios = [box.comm.allreduce(values[name].x.array.max(), MPI.MAX) / exact for name, exact in theory.items()]
if box.comm.rank == 0:
    print("the dye's peak, k and omega, over their exact values:", *ratios)
