"""Predicting the velocity from every force but pressure and gravity."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import AXES, Floats
from iswec_fem.compiler.loop import Sweep
from iswec_fem.models.navier_stokes.equations import momentum as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Breakdown, Discretisation
from iswec_fem.models.navier_stokes.equations.fields import MomentumTerm
from iswec_fem.models.navier_stokes.stages.boundaries import Boundaries
from iswec_fem.models.navier_stokes.stages.solids import Solids
from iswec_fem.solvers.matrix_free import ConjugateGradients


class Momentum:
    """Molecular viscosity is implicit if it is ``stiff``, or if a no-slip hull grips the fluid."""

    def __init__(
        self, on: Discretisation, boundaries: Boundaries, solids: Solids, terms: Sequence[MomentumTerm], stiff: bool
    ) -> None:
        self._on, self._lead, present = on, on.spaces.parameter(0.0), on.spaces.nodal(on.domain.dimension)
        self._extrapolate = on.sweep(equations.extrapolation, present, self._lead)
        self._find_force = on.sweep(equations.explicit_force, present)
        self._boundaries, self._allow_for_mass = boundaries, on.sweep(equations.changes_of_mass)
        self._smooth_subscale = on.spaces.cellwise(on.domain.dimension)
        self._find_smooth_subscale = on.sweep(equations.smooth_subscale, self._smooth_subscale)
        self._users_force = on.sweep(equations.users_force, present, terms) if terms else None
        self._present = present
        self._frame_force: Sweep | None = None
        self._friction = _ImplicitFriction(on, boundaries, solids) if stiff or solids.gripping else None
        self._accelerate = self._friction.accelerate if self._friction else on.sweep(equations.explicit_prediction)

    def shake(self, pivot: Floats, acceleration: Floats, spin: Floats, spin_up: Floats) -> None:
        """Say how the tank's axes move at the present instant. The vectors are 3D."""
        axes, about = AXES[self._on.domain.dimension], 1 if self._on.domain.dimension == 2 else slice(None)
        values = (pivot[axes], acceleration[axes], spin[about], spin_up[about])
        if self._frame_force is None:
            self._frame = [self._on.spaces.parameter(value) for value in values]
            self._frame_force = self._on.sweep(equations.frame_force, self._present, *self._frame)
        for parameter, value in zip(self._frame, values, strict=True):
            parameter.value = value

    def find_mass(self) -> None:
        """On a new mesh. After that, each prediction finds it."""
        self._on.sweep(equations.mass_and_momentum)()
        self._on.domain.add_shared(self._on.fields.mass.values, self._on.fields.cell_momentum.values)

    def match_cells_to_nodes(self) -> None:
        """After `find_mass`, on a mesh whose new cells have lost their subscale."""
        self._allow_for_mass()
        self._boundaries.hold(self._on.fields.cell_change.values)
        self._on.sweep(equations.caught_up)()

    def smooth_subscale(self) -> Floats:
        """What the subscale relaxes to, and what it starts from in a new cell."""
        self._find_smooth_subscale()
        return self._smooth_subscale.values

    def predict(self, lead: float) -> None:
        """The present instant is ``lead`` times the velocity's last step ahead of the velocity."""
        f, self._lead.value = self._on.fields, lead
        self._extrapolate()
        self._find_force()
        for force in filter(None, (self._frame_force, self._users_force)):
            force.add()
        if self._friction:
            self._friction.add_present_drag()
        gains = (f.gained_water, f.unadvected_water, f.gained_momentum, f.drag_acceleration)
        self._on.domain.add_shared(*(field.values for field in (f.force, f.mass, f.cell_momentum, *gains)))
        self._allow_for_mass()
        self._boundaries.hold(f.cell_change.values)
        self._accelerate()
        self._on.lap("momentum")

    def close(self) -> None:
        if self._friction:
            self._friction.solver.close()


class _ImplicitFriction:
    """Solves ``(M / dt + K / 2 + D) du = force``, for the mass M, the viscous stress K and the hulls' drag D."""

    def __init__(self, on: Discretisation, boundaries: Boundaries, solids: Solids) -> None:
        self._on, self._boundaries, self._solids, spaces = on, boundaries, solids, on.spaces
        self._change, self._result, self._push = (spaces.nodal(on.domain.dimension) for _ in range(3))
        self._diagonal, self._inertia = spaces.nodal(), spaces.nodal()
        self._add_pressure = on.sweep(equations.last_pressures_push, self._push)
        self._stress = on.sweep(equations.implicit_viscosity, self._change, self._result)
        self._stress_diagonal = on.sweep(equations.viscous_diagonal, self._diagonal)
        if solids.gripping:
            walls = solids.walls
            self._present_drag = on.sweep(equations.drag_force, walls)
            self._drag = on.sweep(equations.implicit_drag, walls, self._change, self._result)
            self._drag_diagonal = on.sweep(equations.drag_diagonal, walls, self._diagonal, self._inertia)
        self.solver = ConjugateGradients(on.domain)

    def add_present_drag(self) -> None:
        if self._solids.gripping:
            self._present_drag.add(self._solids.dragged_cells)

    def accelerate(self) -> None:
        f, diagonal, inertia = self._on.fields, self._diagonal.values, self._inertia.values
        self._add_pressure()
        self._stress_diagonal()
        inertia[:] = 0.0
        if self._solids.gripping:
            self._drag_diagonal.add(self._solids.dragged_cells)
        self._on.domain.add_shared(diagonal, inertia)
        inertia += f.mass.values / f.velocity_step.value
        self._boundaries.hold(f.force.values)
        change = self.solver.solve(self._resistance, f.force.values, diagonal + inertia)
        if change is None:
            raise Breakdown("the friction did not converge")
        np.add(f.velocity.values, change, out=f.predicted_velocity.values)
        self._solids.find_drag_loads()
        f.predicted_velocity.values -= self._push.values

    def _resistance(self, change: Floats) -> Floats:
        result, self._change.values[:] = self._result.values, change
        self._stress()
        if self._solids.gripping:
            self._drag.add(self._solids.dragged_cells)
        self._on.domain.add_shared(result)
        result += self._inertia.values[:, None] * change
        self._boundaries.hold(result)
        return result
