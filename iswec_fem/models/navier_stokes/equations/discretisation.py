"""What every stage works with: one mesh, the fields on it, and the means to evaluate equations there."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import iswec_forms as forms
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.compiler.loop import Assembly, Sweep
from iswec_fem.compiler.spaces import Spaces
from iswec_fem.mesh.domain import Domain
from iswec_fem.models.navier_stokes.equations.fields import Constants, Equations, Fields
from iswec_fem.models.navier_stokes.equations.solids import Solid, Walls

type Terms = Mapping[str, Callable[..., Any] | None]
"""For names in `iswec_forms`, the user's replacements."""


class Breakdown(Exception):
    """What has gone wrong with a step, as a clause. It is raised on all ranks together."""


PRESSURE_FAILED = "the pressure did not converge"


class Discretisation:
    def __init__(
        self, domain: Domain, constants: Constants, terms: Terms, assembly: Assembly, stopwatch: Stopwatch
    ) -> None:
        self.domain, self.constants, self.lap = domain, constants, stopwatch.lap
        self.spaces = Spaces(domain)
        self.fields = Fields(self.spaces, constants)
        self._terms, self._assembly = terms, assembly

    def sweep(self, equations: Callable[..., Equations], *arguments: Any) -> Sweep:
        """A function that evaluates ``equations(fields, ...)``, with the user's terms in the place of ours."""

        def outputs() -> Equations:
            with forms.replacing(self._terms):
                for_users = self.fields.for_users
            with forms.replacing(self._terms, fields=for_users):
                return equations(self.fields, *arguments)

        if self._terms or any(isinstance(argument, Sequence) for argument in arguments):
            # The user's functions are promised a call for each mesh.
            return Sweep(self.spaces, outputs, self._assembly)
        groups = [self.fields, *(argument for argument in arguments if isinstance(argument, Solid | Walls))]
        items = [*arguments, *self.fields.constants, *(item for group in groups for item in vars(group).values())]
        choices = [argument for argument in arguments if isinstance(argument, bool | float | None)]
        return Sweep(self.spaces, outputs, self._assembly, (equations, *choices), items)
