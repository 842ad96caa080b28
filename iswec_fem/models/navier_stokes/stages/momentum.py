"""Predicting the velocity from every force but pressure and gravity."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.compiler.spaces import Field
from iswec_fem.errors import Breakdown
from iswec_fem.models.navier_stokes.equations import momentum as equations
from iswec_fem.models.navier_stokes.equations import own_terms
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import Forcing, Materials, Sources, Velocity
from iswec_fem.models.navier_stokes.equations.symbols import Equations
from iswec_fem.models.navier_stokes.stages.boundary_conditions import BoundaryConditions
from iswec_fem.models.navier_stokes.stages.solids import Solids
from iswec_fem.solvers.matrix_free import ConjugateGradients
from iswec_forms.tracers import Term, is_implicit


class Momentum:
    """Molecular viscosity is implicit if it is ``stiff``, or if a hull is no-slip.

    Of a user's implicit ``terms``, the `drags` act point by point, and are left to the projection.
    """

    def __init__(
        self,
        on: Discretisation,
        boundaries: BoundaryConditions,
        solids: Solids,
        terms: Sequence[Term],
        is_shaken: bool,
        stiff: bool,
        materials: Materials,
        velocity: Velocity,
    ) -> None:
        self._on, self._boundaries, self._is_shaken = on, boundaries, is_shaken
        self._present, self._force, self._cell_momentum = (on.spaces.nodal(on.domain.dimension) for _ in range(3))
        self._lead, self._smooth_subscale = on.spaces.parameter(0.0), on.spaces.cellwise(on.domain.dimension)
        self._counts, self._worst_cut = on.spaces.parameter([0.0, 0.0]), on.spaces.parameter(0.0)
        self._own_forces, self.drags, stresses = [], list[own_terms.OwnForm](), []
        for term in terms:
            with own_terms.blaming(label := f"the momentum term {own_terms.name_of(term)}"):
                parts, value = [on.own_form(label, term, self._present, materials.fluid_fraction)], self._present
                if is_implicit(term):
                    (drags, parts), value = parts[0].split(within_cells=True), velocity.nodal
                    self.drags += drags
                    stresses += parts
                self._own_forces += [on.own_loop(own_terms.rate_of, part, value, self._force) for part in parts]
        needs_solving = stiff or solids.no_slip or stresses
        self._friction = _ImplicitFriction(on, boundaries, solids, stresses, velocity) if needs_solving else None

    def find_mass(self, materials: Materials, *, velocity: Velocity) -> None:
        """On a new mesh. After that, each prediction finds it."""
        self._on.loop(equations.mass_and_momentum, materials, velocity, self._cell_momentum)()
        self._on.domain.add_shared(velocity.mass.values, self._cell_momentum.values)

    def _allow_for_mass(self, materials: Materials, sources: Sources, *, velocity: Velocity) -> None:
        self._on.loop(equations.changes_of_mass, materials, velocity, sources, self._force, self._cell_momentum)()
        self._boundaries.hold(velocity.mismatch.values)

    def match_cells_to_nodes(self, materials: Materials, sources: Sources, *, velocity: Velocity) -> None:
        """After `find_mass`, on a mesh whose new cells have lost their subscale."""
        self._allow_for_mass(materials, sources, velocity=velocity)
        self._on.loop(equations.matched_to_nodes, materials, velocity)()

    def smooth_subscale(self, velocity: Velocity) -> Floats:
        """What the subscale relaxes to, and what it starts from in a new cell."""
        self._on.loop(equations.smooth_subscale, velocity, self._smooth_subscale)()
        return self._smooth_subscale.values

    def predict(
        self, lead: float, materials: Materials, forcing: Forcing, *, velocity: Velocity, sources: Sources
    ) -> None:
        """The present instant is ``lead`` times the velocity's last step ahead of the velocity."""
        on, present, force, self._lead.value = self._on, self._present, self._force, lead
        on.loop(equations.extrapolation, velocity, present, self._lead)()
        on.loop(equations.explicit_force, materials, velocity, forcing, present, force, self._cell_momentum)()
        if self._is_shaken:
            on.loop(equations.frame_force, materials, forcing, present, force).add()
        for loop in self._own_forces:
            loop.add()
        if self._friction:
            self._friction.add_present_drag(force, velocity)
        parts = (force, velocity.mass, self._cell_momentum, *vars(sources).values())
        on.domain.add_shared(*(field.values for field in parts))
        self._allow_for_mass(materials, sources, velocity=velocity)
        if self._friction:
            self._friction.accelerate(force, materials, velocity=velocity)
        else:
            on.loop(equations.explicit_prediction, velocity, force)()
        on.lap("momentum")

    def capping(self, materials: Materials, upwind: bool) -> tuple[float, float]:
        """In what share of its cells the last prediction capped a viscosity, and by what factor at most. Collective."""
        on = self._on
        on.loop(equations.capped_viscosity, materials, self._present, upwind, self._counts, self._worst_cut)()
        cells, capped = on.domain.sum(self._counts.value.copy())
        return capped / (cells or 1.0), on.domain.max(np.array([self._worst_cut.value]))[0]

    def close(self) -> None:
        if self._friction:
            self._friction.solver.close()


class _ImplicitFriction:
    """Solves ``(M / dt + K / 2 + D) du = force``, for the mass M and the viscous stress K.

    D is the hulls' drag, and a user's implicit ``stresses``.
    """

    def __init__(
        self,
        on: Discretisation,
        boundaries: BoundaryConditions,
        solids: Solids,
        stresses: Sequence[own_terms.OwnForm],
        velocity: Velocity,
    ) -> None:
        self._on, self._boundaries, self._solids = on, boundaries, solids
        self._change, self._result, self._push = (on.spaces.nodal(on.domain.dimension) for _ in range(3))
        self._diagonal, self._inertia = on.spaces.nodal(), on.spaces.nodal()
        self.solver, self._stresses = ConjugateGradients(on.domain, on.domain.dimension), []
        for own in stresses:
            with own_terms.blaming(own.label):
                given = own, velocity.nodal, self._change, self._result
                self._stresses.append(on.own_loop(own_terms.resistance_to, *given))

    def _add_drag(self, drag: Callable[..., Equations], *arguments: object) -> None:
        if self._solids.no_slip:
            self._on.loop(drag, *arguments).add(self._solids.dragged_cells)

    def add_present_drag(self, force: Field, velocity: Velocity) -> None:
        self._add_drag(equations.drag_force, velocity, self._solids.walls, force)

    def accelerate(self, force: Field, materials: Materials, *, velocity: Velocity) -> None:
        on, diagonal, inertia = self._on, self._diagonal.values, self._inertia.values
        on.loop(equations.last_pressures_push, materials, velocity, self._push, force)()
        on.loop(equations.viscous_diagonal, materials, self._diagonal)()
        inertia[:] = 0.0
        self._add_drag(equations.drag_diagonal, self._solids.walls, self._diagonal, self._inertia)
        on.domain.add_shared(diagonal, inertia)
        inertia += velocity.mass.values / on.symbols.velocity_step.value
        self._boundaries.hold(force.values)
        change = self.solver.solve(partial(self._resistance, materials, velocity), force.values, diagonal + inertia)
        if change is None:
            raise Breakdown("the friction did not converge")
        np.add(velocity.nodal.values, change, out=velocity.predicted.values)
        self._solids.find_drag_loads(velocity)
        velocity.predicted.values -= self._push.values

    def _resistance(self, materials: Materials, velocity: Velocity, change: Floats) -> Floats:
        result, self._change.values[:] = self._result.values, change
        self._on.loop(equations.implicit_viscosity, materials, velocity, self._change, self._result)()
        self._add_drag(equations.implicit_drag, velocity, self._solids.walls, self._change, self._result)
        for loop in self._stresses:
            loop.add()
        self._on.domain.add_shared(result)
        result += self._inertia.values[:, None] * change
        self._boundaries.hold(result)
        return result
