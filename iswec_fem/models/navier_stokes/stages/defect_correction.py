"""In the open sea the coarse cells under the surface have to carry only the flow's departure from the incident wave."""

from collections.abc import Callable

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.models.navier_stokes.equations import projection as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.waves.incident import PotentialFlow


class Departure:
    """The incident potential is known, so what those cells make of it, less the truth, is their error in it."""

    def __init__(self, on: Discretisation, flow_at: Callable[[Floats], PotentialFlow], current: Floats) -> None:
        domain, spaces, self._on = on.domain, on.spaces, on
        coarse = domain.nodes_of(domain.coarse_cells) & (domain.points[:, -1] < 0)
        touching = coarse[domain.cells].any(axis=1)
        self._cells, self._nodes = np.flatnonzero(touching), np.flatnonzero(domain.nodes_of(touching))
        self._coarse, self._flow_at = np.flatnonzero(coarse), flow_at(domain.points[self._nodes])
        self._potential, self._velocity = spaces.nodal(), spaces.nodal(domain.dimension)
        self._mean, self._outflow, stream = (
            spaces.nodal(domain.dimension),
            spaces.nodal(),
            spaces.parameter([*current, 0.0]),
        )
        self._discretise = on.sweep(equations.discrete_wave, self._potential, stream, self._mean, self._outflow)
        self._find_errors = on.sweep(equations.discrete_waves_errors, self._velocity, self._mean, self._outflow)

    def find_errors(self, time: float) -> None:
        """Continuity allows the one in the divergence, and the zones the one in the nodes' velocity."""
        self._potential.values[self._nodes], self._velocity.values[self._nodes] = self._flow_at(time)
        self._discretise(self._cells)
        self._on.domain.add_shared(self._mean.values, self._outflow.values)
        self._find_errors(self._coarse)
        self._on.lap("waves")
