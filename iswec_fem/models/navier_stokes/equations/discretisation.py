"""What every stage works with: one mesh, and the means to evaluate equations there."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import iswec_forms as forms
from iswec_fem.compiler.loop import Compiler, Loop
from iswec_fem.models.clock import Clock
from iswec_fem.models.navier_stokes.equations.fields import Fields, Group
from iswec_fem.models.navier_stokes.equations.surface import node_volumes
from iswec_fem.models.navier_stokes.equations.symbols import Constants, Equations, Symbols
from iswec_forms._terms import in_force, noting_calls

type Terms = Mapping[str, Callable[..., Any] | None]
"""For names in `iswec_forms`, the user's replacements."""
type Calls = dict[Callable[..., Equations], dict[str, bool]]
"""For some equations, each term that was replaced, and whether they have it."""


class Discretisation:
    """It has the ``fields`` only to show some of them to the user's ``terms``. A stage is given those that it uses."""

    def __init__(
        self,
        symbols: Symbols,
        fields: Fields,
        terms: Terms,
        calls: Calls,
        compiler: Compiler,
        lap: Callable[[str], None],
    ) -> None:
        self.symbols, self.spaces, self.domain, self.lap = symbols, symbols.spaces, symbols.spaces.domain, lap
        self.constants = Constants(*(float(parameter.value) for parameter in symbols.constants))
        self._shown, self._terms, self._compiler = (fields.surface, fields.materials), terms, compiler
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

    def used_terms(self) -> set[str]:
        """The replaced ones that have been evaluated anywhere on this mesh. Collective."""
        ran = [self._calls[equations] for loop, equations, _ in self._loops.values() if loop.has_run]
        return set().union(*self.domain.comm.allgather({name for calls in ran for name in calls if calls[name]}))

    def _compiled(self, equations: Callable[..., Equations], arguments: Sequence[Any]) -> Loop:
        def outputs() -> Equations:
            with forms.replacing(self._terms):
                for_users = self.symbols.for_users(*self._shown)
            with forms.replacing(self._terms, fields=for_users), noting_calls(self._calls.setdefault(equations, {})):
                return equations(self.symbols, *arguments)

        if self._terms or in_force()[0] or any(isinstance(argument, Sequence) for argument in arguments):
            # The user's functions are promised a call for each mesh.
            return Loop(self.spaces, outputs, self._compiler)
        groups = [self.symbols, *(argument for argument in arguments if isinstance(argument, Group))]
        items = [*arguments, *self.symbols.constants, *(item for group in groups for item in vars(group).values())]
        choices = [argument for argument in arguments if isinstance(argument, bool | float | None)]
        return Loop(self.spaces, outputs, self._compiler, (equations, *choices), items)
