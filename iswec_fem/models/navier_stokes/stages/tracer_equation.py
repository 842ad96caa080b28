"""One tracer's terms and given values, on one mesh."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.compiler.loop import Loop
from iswec_fem.compiler.spaces import Field
from iswec_fem.errors import Breakdown, RunError
from iswec_fem.models.navier_stokes.equations import own_terms
from iswec_fem.models.navier_stokes.equations import tracers as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import Materials, Tracers
from iswec_fem.models.navier_stokes.stages.boundary_conditions import BoundaryConditions
from iswec_fem.solvers.matrix_free import ConjugateGradients
from iswec_forms.tracers import Tracer, is_implicit

# The greatest rate times the step that is stable, for a forward step and for an extrapolated one.
_STABLE = {"transport": 2.0, "sources": 1.0}


class TracerEquation:
    def __init__(
        self,
        on: Discretisation,
        tracer: Tracer,
        boundaries: BoundaryConditions,
        open_nodes: Indices,
        materials: Materials,
        tracers: Tracers,
    ) -> None:
        self._on, self._tracer, self._open, self._given = on, tracer, open_nodes, on.spaces.nodal()
        self._initial, self._held = self._evaluator("the initial value", tracer.initial), []
        for name, value in tracer.boundaries.items():
            with own_terms.blaming(f"the boundary value of tracer '{tracer.name}'"):
                self._held.append((boundaries.nodes_on(name), self._evaluator(f"the value on '{name}'", value)))
        held = np.concatenate([open_nodes[:0], *(nodes for nodes, _ in self._held)])
        given = tracers.values[tracer.name], equations.weight(materials)
        self.transport = _Terms(on, tracer, "transport", *given, held)
        self.sources = _Terms(on, tracer, "sources", *given, held[:0])

    def _evaluator(self, what: str, value: float | Callable[[Any], Any]) -> Callable[[Indices], Floats | float]:
        if not callable(value):
            return lambda nodes: value
        label = f"{what} {own_terms.name_of(value)} of tracer '{self._tracer.name}'"
        with own_terms.blaming(label):
            expression = self._on.call(value)
            loop = self._on.own_loop(equations.given_value, expression, self._given)

        def at(nodes: Indices) -> Floats:
            loop(nodes)
            return self._given.values[nodes]

        return at

    def start(self, nodes: Indices, values: Floats) -> None:
        values[nodes] = self._initial(nodes)
        (low, high), given = self._tracer.bounds, values[nodes]
        slack = 1e-9 * np.abs(given).max(initial=0.0)
        is_sound = np.isfinite(given).all() and ((low - slack <= given) & (given <= high + slack)).all()
        if not all(self._on.domain.comm.allgather(is_sound)):
            raise RunError(f"the initial value of tracer '{self._tracer.name}' should be finite, and within its bounds")
        self.hold(values)
        self.bound(values)

    def let_in(self, renewed: Floats, values: Floats) -> None:
        """A ``renewed`` share of each open node is new fluid."""
        if self.transport:
            values[self._open] += renewed * (self._initial(self._open) - values[self._open])
        self.hold(values)

    def hold(self, values: Floats) -> None:
        for nodes, given in self._held:
            values[nodes] = np.clip(given(nodes), *self._tracer.bounds)

    def bound(self, values: Floats) -> None:
        np.clip(values, *self._tracer.bounds, out=values)


class _Terms:
    """A tracer's transport, or its sources. Implicit terms take one step of Newton's method."""

    def __init__(self, on: Discretisation, tracer: Tracer, kind: str, value: Field, weight: Any, held: Indices) -> None:
        self._on, self._value, self._held, self._stable = on, value, held, _STABLE[kind]
        self._rate, self._change, self._result = (on.spaces.nodal() for _ in range(3))
        self._rates, self._explicit = list[tuple[str, Loop]](), dict[str, Loop]()
        self._diagonals, self._couplings = list[Loop](), list[Loop]()
        for function in getattr(tracer, kind):
            label = f"the term {own_terms.name_of(function)} of tracer '{tracer.name}'"
            with own_terms.blaming(label):
                own = on.own_form(label, function, value, weight)
                self._rates.append((label, loop := on.own_loop(own_terms.rate_of, own, value, self._rate)))
                if not is_implicit(function):
                    self._explicit[label] = loop
                    continue
                for loops, parts in zip((self._diagonals, self._couplings), own.split(within_cells=False), strict=True):
                    given = value, self._change, self._result
                    loops += [on.own_loop(own_terms.resistance_to, part, *given) for part in parts]
        self._solver = ConjugateGradients(on.domain, 1) if self._couplings else None

    def __bool__(self) -> bool:
        return bool(self._rates)

    def change(self, mass: Floats, known: Floats | float, checks_stiffness: bool) -> Floats:
        """Of the value over the step, with the ``known`` part that other terms have made."""
        dt, rate = float(self._on.symbols.last_step.value), self._rate.values
        if checks_stiffness:
            self._warn_if_stiff(dt / mass)
        source, inertia = dt * self._sum([loop for _, loop in self._rates], rate) + mass * known, mass
        if not np.isfinite(self._on.domain.sum(np.array([source.sum()]))[0]):
            raise Breakdown(f"{self._culprit()} is not finite")
        if self._diagonals:
            self._change.values[:] = 1.0
            # A term that makes the tracer grow would be unstable if it were implicit.
            inertia = mass + dt * np.fmax(self._sum(self._diagonals, self._result.values), 0.0)
        source[self._held] = 0.0
        if not self._solver:
            return source / inertia
        change = self._solver.solve(partial(self._resistance, inertia, dt), source[:, None], inertia)
        if change is None:
            raise Breakdown(
                f"{', '.join(label for label, _ in self._rates if label not in self._explicit)} did not converge"
            )
        return change[:, 0]

    def _sum(self, loops: Sequence[Loop], result: Floats) -> Floats:
        result[:] = 0.0
        for loop in loops:
            loop.add()
        self._on.domain.add_shared(result)
        return result

    def _resistance(self, inertia: Floats, dt: float, change: Floats) -> Floats:
        self._change.values[:] = change[:, 0]
        result = inertia * change[:, 0] + dt * self._sum(self._couplings, self._result.values)
        result[self._held] = 0.0
        return result[:, None]

    def _culprit(self) -> str:
        def is_finite(loop: Loop) -> bool:
            return all(self._on.domain.comm.allgather(np.isfinite(self._sum([loop], self._rate.values)).all()))

        return next((label for label, loop in self._rates if not is_finite(loop)), self._rates[0][0])

    def _warn_if_stiff(self, yielding: Floats) -> None:
        """The bounds would hide an instability, so a few turns of the power method look for one."""
        domain, values = self._on.domain, self._value.values
        present = values.copy()
        size = 1e-3 * (domain.max(np.array([np.abs(present).max(initial=0.0)]))[0] or 1.0)
        for label, loop in self._explicit.items():
            usual, probe = self._sum([loop], self._rate.values).copy(), np.sin(1e3 * domain.grid.sum(axis=1) ** 2)
            for _ in range(8):
                values[:] = present + size * probe
                probe = yielding * (self._sum([loop], self._rate.values) - usual) / size
                probe[self._held] = 0.0
                growth = domain.max(np.array([np.abs(probe).max(initial=0.0)]))[0]
                probe /= growth or 1.0
            values[:] = present
            if growth > self._stable:
                advice = "mark it with iswec_forms.implicit, or lower time.max_step"
                self._on.warn(f"{label[0].upper()}{label[1:]} is too stiff for an explicit step; {advice}.")

    def close(self) -> None:
        if self._solver:
            self._solver.close()
