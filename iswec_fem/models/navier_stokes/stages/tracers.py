"""Carrying a user's tracers over the step that the surface takes, within their bounds and with none lost."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem.models.navier_stokes.equations import tracers as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import BURIED_BELOW, Materials, Tracers, Velocity
from iswec_fem.models.navier_stokes.stages.boundary_conditions import BoundaryConditions
from iswec_fem.models.navier_stokes.stages.tracer_equation import TracerEquation
from iswec_forms import Tracer

_STEPS_BETWEEN_STIFFNESS_CHECKS = 200


class TracerTransport:
    """Each tracer is moved as the surface is. Its sources act once the new masses are known."""

    def __init__(
        self,
        on: Discretisation,
        declared: Sequence[Tracer],
        boundaries: BoundaryConditions,
        materials: Materials,
        tracers: Tracers,
    ) -> None:
        self._on, self._inflow = on, on.spaces.nodal()
        self._open = np.union1d(boundaries.open, boundaries.inlet)
        self._each = {
            each.name: TracerEquation(on, each, boundaries, self._open, materials, tracers) for each in declared
        }

    def start(self, nodes: Indices, *, tracers: Tracers) -> None:
        """Give these nodes the initial values."""
        for name, equation in self._each.items():
            equation.start(nodes, tracers.values[name].values)

    def advect(self, materials: Materials, velocity: Velocity, steps: int, *, tracers: Tracers) -> None:
        """Before the surface and the bodies move."""
        on, owned, dt = self._on, self._on.domain.owned, float(self._on.symbols.last_step.value)
        mass, inflow = velocity.mass.values, self._inflow.values
        on.loop(equations.carriage, materials, velocity, tracers, self._inflow)()
        on.domain.add_shared(inflow)
        # At an open boundary, what a node gives the others has come in from outside.
        renewed = np.clip(-inflow[self._open] / mass[self._open], 0.0, 1.0)
        inflow[self._open] = 0.0
        self._mass, self._due_mass = mass.copy(), mass + inflow
        self._checks = steps % _STEPS_BETWEEN_STIFFNESS_CHECKS == 1
        self._before = {name: field.values.copy() for name, field in tracers.values.items()}
        # With half of the sources' change, the transport is second order in time.
        for name, field in tracers.values.items():
            field.values += dt / 2 * tracers.rates[name].values
            self._each[name].bound(field.values)
        changes = {name: each.transport.change(mass, 0.0, self._checks) for name, each in self._each.items()}
        self._due, self._middles = {}, {}
        for name, equation in self._each.items():
            values, before = tracers.values[name].values, self._before[name]
            self._middles[name] = values + changes[name] / 2
            np.add(before, changes[name], out=values)
            equation.let_in(renewed, values)
            self._due[name] = float(mass[:owned] @ values[:owned] + inflow[:owned] @ before[:owned])
            equation.bound(values)
        on.lap("tracers")

    def react(self, materials: Materials, velocity: Velocity, *, tracers: Tracers) -> None:
        """After the prediction, which finds the masses."""
        on, owned, dt = self._on, self._on.domain.owned, float(self._on.symbols.last_step.value)
        mass = velocity.mass.values.copy()
        mass[self._open] = self._mass[self._open]
        # The hulls and the surface do not move quite as the carrier says, and the bounds have cut off a little.
        gained = (mass - self._due_mass)[:owned].sum()
        for name, field in tracers.values.items():
            field.values += self._restoration(field.values, mass, self._due[name], gained, materials)
        if reacting := {name: each for name, each in self._each.items() if each.sources}:
            moved = {name: field.values.copy() for name, field in tracers.values.items()}
            for name, field in tracers.values.items():
                field.values[:] = self._middles[name]
                self._each[name].bound(field.values)
            found = {
                name: tracers.values[name].values
                + each.sources.change(velocity.mass.values, moved[name] - tracers.values[name].values, self._checks)
                for name, each in reacting.items()
            }
            for name, field in tracers.values.items():
                field.values[:] = found.get(name, moved[name])
                self._each[name].bound(field.values)
                tracers.rates[name].values[:] = (field.values - moved[name]) / dt
        for name, equation in self._each.items():
            equation.hold(tracers.values[name].values)
        on.lap("tracers")

    def _extremes(self, values: Floats, materials: Materials) -> tuple[float, float]:
        exposed = values.compress(materials.nodal_fluid_fraction.values > BURIED_BELOW)
        low, high = self._on.domain.max(np.array([-exposed.min(initial=np.inf), exposed.max(initial=-np.inf)]))
        return -low, high

    def _restoration(self, values: Floats, mass: Floats, due: float, gained: float, materials: Materials) -> Floats:
        """What brings the total to that ``due``, with the background's value in any fluid that the mesh ``gained``.

        Both are this rank's parts. Only mixed water takes part, so no value passes the present extremes.
        """
        (low, high), own = self._extremes(values, materials), mass[: self._on.domain.owned]
        room = np.maximum((values - low) * (high - values), 0.0)
        parts = [due, gained, own.sum(), own @ values[: len(own)], own @ room[: len(own)]]
        due, gained, fluid, total, capacity = self._on.domain.sum(np.array(parts))
        background = low if total < fluid * (low + high) / 2 else high
        if not capacity > 0:
            return np.zeros_like(values)
        most = 1 / (high - low)
        return min(most, max(-most, (due + gained * background - total) / capacity)) * room

    def amounts(self, within: Mask | bool, velocity: Velocity, tracers: Tracers) -> Floats:
        """The fluid's mass and then each tracer's amount, at some of this rank's nodes."""
        mass = (within * velocity.mass.values)[: self._on.domain.owned]
        return np.array([mass.sum(), *(mass @ field.values[: len(mass)] for field in tracers.values.values())])

    def keep(
        self, amounts: Floats, within: Mask, materials: Materials, velocity: Velocity, *, tracers: Tracers
    ) -> None:
        """Give this mesh the `amounts` that the last one had, ``within`` what they have in common."""
        gained = self.amounts(within, velocity, tracers)[0] - amounts[0]
        for field, due in zip(tracers.values.values(), amounts[1:], strict=True):
            field.values += self._restoration(field.values, within * velocity.mass.values, due, gained, materials)

    def contents(self, materials: Materials, velocity: Velocity, tracers: Tracers) -> Floats:
        """A row for each: its total in the water's volume, and its least and greatest value."""
        totals = self._on.domain.sum(self.amounts(True, velocity, tracers))[1:] / self._on.constants.water_density
        extremes = [self._extremes(field.values, materials) for field in tracers.values.values()]
        return np.column_stack([totals, extremes])

    def close(self) -> None:
        for equation in self._each.values():
            equation.transport.close()
            equation.sources.close()
