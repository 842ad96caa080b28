"""What every stage works with: one mesh, and the means to evaluate equations there."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import ufl

import iswec_forms as forms
from iswec_fem.compiler.loop import Compiler, Loop
from iswec_fem.compiler.spaces import Field, tests_for
from iswec_fem.models.clock import Clock
from iswec_fem.models.navier_stokes.equations.fields import Fields, Group
from iswec_fem.models.navier_stokes.equations.own_terms import OwnForm, check_units, flow_fields
from iswec_fem.models.navier_stokes.equations.solids import Walls
from iswec_fem.models.navier_stokes.equations.surface import node_volumes
from iswec_fem.models.navier_stokes.equations.symbols import Constants, Equations, Symbols
from iswec_forms._terms import in_force, noting_calls
from iswec_forms.tracers import is_implicit

type Terms = Mapping[str, Callable[..., Any] | None]
"""For names in `iswec_forms`, the user's replacements."""
type Calls = dict[Callable[..., Equations] | None, dict[str, bool]]
"""For some equations, or None for a user's own, each term that was replaced, and whether they have it."""


class Discretisation:
    """It has the ``fields`` and ``walls`` only to show them to a user's terms. A stage is given those that it uses."""

    def __init__(
        self,
        symbols: Symbols,
        fields: Fields,
        walls: Walls,
        terms: Terms,
        calls: Calls,
        compiler: Compiler,
        lap: Callable[[str], None],
    ) -> None:
        self.symbols, self.spaces, self.domain, self.lap = symbols, symbols.spaces, symbols.spaces.domain, lap
        self.constants = Constants(*(float(parameter.value) for parameter in symbols.constants))
        self._shown, self._terms, self._compiler = (fields, walls), terms, compiler
        self.warn = compiler.notify
        self._loops: dict[tuple[int, ...], tuple[Loop, Callable[..., Equations], Any]] = {}
        self._calls = calls
        self.loop(node_volumes)()
        self.node_volume = symbols.node_volume.values
        self.domain.add_shared(self.node_volume)

    def follow(self, clock: Clock) -> None:
        """Give the equations the time and the steps."""
        for name in ("time", "last_step", "next_step", "velocity_step"):
            getattr(self.symbols, name).value = getattr(clock, name)

    def loop(self, equations: Callable[..., Equations], *arguments: Any) -> Loop:
        """What evaluates ``equations(symbols, *arguments)``. Collective, the first time that it is asked for."""
        key = (id(equations), *map(id, arguments))
        if key not in self._loops:
            # The arguments are kept, so that no other object can come to have one's id.
            self._loops[key] = self._compiled(equations, arguments), equations, arguments
        return self._loops[key][0]

    def own_loop(self, equations: Callable[..., Equations], *arguments: Any) -> Loop:
        """The same for arguments that hold a user's forms, which are made anew for each mesh. Collective."""
        with self._replacing(None):
            return Loop(self.spaces, lambda: equations(self.symbols, *arguments), self._compiler)

    def call(self, function: Callable[..., Any], *arguments: Any, over_last_step: bool = False) -> Any:
        """A user's function, with the fields as its last argument."""
        with self._replacing(None):
            return function(*arguments, flow_fields(self.symbols, *self._shown, over_last_step))

    def own_form(self, label: str, term: Callable[..., Any], field: Field, weight: Any) -> OwnForm:
        """A user's term in the equation of this field, which is the velocity or a tracer."""
        unknown = ufl.Coefficient(field.ufl_function_space()) if is_implicit(term) else field
        form = self.call(term, unknown, tests_for(field), over_last_step=not field.ufl_shape)
        own = OwnForm.of(label, form, unknown, weight)
        # Release 0.2.0 took any explicit momentum term.
        if is_implicit(term) or not field.ufl_shape:
            check_units(self.symbols, form, most=len(field.ufl_shape))
        return own

    def used_terms(self) -> set[str]:
        """The replaced ones that have been evaluated anywhere on this mesh. Collective."""
        ran = [self._calls[equations] for loop, equations, _ in self._loops.values() if loop.has_run]
        ran.append(self._calls.get(None, {}))
        return set().union(*self.domain.comm.allgather({name for calls in ran for name in calls if calls[name]}))

    @contextmanager
    def _replacing(self, caller: Callable[..., Equations] | None) -> Iterator[None]:
        with forms.replacing(self._terms):
            offered = flow_fields(self.symbols, *self._shown, over_last_step=False)
        with forms.replacing(self._terms, fields=offered), noting_calls(self._calls.setdefault(caller, {})):
            yield

    def _compiled(self, equations: Callable[..., Equations], arguments: Sequence[Any]) -> Loop:
        def outputs() -> Equations:
            with self._replacing(equations):
                return equations(self.symbols, *arguments)

        if self._terms or in_force()[0]:
            # The user's functions are promised a call for each mesh.
            return Loop(self.spaces, outputs, self._compiler)
        groups = [self.symbols, *(argument for argument in arguments if isinstance(argument, Group))]
        items = [*arguments, *self.symbols.constants, *(item for group in groups for item in vars(group).values())]
        choices = [argument for argument in arguments if isinstance(argument, bool | float | None)]
        return Loop(self.spaces, outputs, self._compiler, (equations, *choices), items)
