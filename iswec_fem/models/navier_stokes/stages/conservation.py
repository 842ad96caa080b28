"""Keeping the water where the flow has put it, by a local correction of the level set."""

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.compiler.spaces import SymmetricMatrix
from iswec_fem.mesh.geometry.cutting import cells_near_zero, cells_touching
from iswec_fem.models.navier_stokes.equations import conservation as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.solvers.layer import solve_in_layer

# The correction is held to this many cells a step, within which its equation is nearly linear.
_MOST_CORRECTION = 0.25
# These leave under a hundredth of the excess to the next step.
_ITERATIONS = 20
# A smaller share of spray is not worth moving.
_LEAST_SPRAY = 1e-3


class WaterBalance:
    """Water that the level set cannot hold is kept as spray, or if negative as bubbles, until it can.

    Volumes here are this rank's parts.
    """

    def __init__(self, on: Discretisation) -> None:
        self._on, self._matrix = on, SymmetricMatrix(on.domain.size, *on.domain.all_edges)
        self._wet, self._water, self._room = wet, water, room = [on.spaces.nodal() for _ in range(3)]
        self._water_inflow, self._inflow, self._correction, self._applied = (on.spaces.nodal() for _ in range(4))
        self._find_wetness = on.sweep(equations.wetness, wet)
        self._carry = on.sweep(equations.carried_water, self._water_inflow, self._inflow)
        self._settle = on.sweep(equations.settled_spray, water)
        self._assemble = on.sweep(equations.correction_equation, self._correction, self._matrix, water, room)
        self._find_corrected = on.sweep(equations.corrected_water, self._correction, self._applied, water)
        self._find_held = on.sweep(equations.held_water, water, room)
        self.advected = np.zeros(on.domain.size)
        """The water that the flow has brought to each node in the last step."""

    def _layer(self, other_level_set: Floats) -> Indices:
        domain, level_set = self._on.domain, self._on.fields.level_set.values
        # In still water a row of nodes lies just on the layer's edge, and round-off must not choose their cells.
        half_width = (1 - 1e-9) * self._on.constants.half_width
        return cells_near_zero(domain.axes, domain.cells, level_set, other_level_set, half_width)

    def weigh(self, layer: Indices) -> None:
        """Find the water at each node, between two steps. The ``layer`` may list more cells than it needs to."""
        f, owned = self._on.fields, self._on.domain.owned
        self._find_wetness()
        self._find_held(layer)
        self._held = self._water.values - self._wet.values * self._room.values
        self._held[:owned] += (f.spray.values * f.node_volume.values)[:owned]

    def own_water(self) -> float:
        f, owned = self._on.fields, self._on.domain.owned
        wet_shares = self._wet.values * f.nodal_fluid_fraction.values
        return float(self._held.sum() + wet_shares[:owned] @ f.node_volume.values[:owned])

    def carry(self) -> None:
        """Work out the water that is due at each node, before the level set and the bodies move."""
        f, domain = self._on.fields, self._on.domain
        self._cells = self._layer(f.level_set.values + f.level_set_change.values)
        self._carry(self._cells)
        self.advected = self._water_inflow.values - self._wet.values * self._inflow.values
        self._due = self._held + self.advected
        stray = (np.abs(f.spray.values) > _LEAST_SPRAY) & (np.abs(f.level_set.values) > self._on.constants.half_width)
        if stray.any():
            self._settle(cells_touching(domain.axes, domain.cells, np.arange(len(domain.cells)), stray))
            self._due += self._water.values

    def restore(self) -> None:
        """Correct the level set to hold that water, now that they have moved."""
        f, correction = self._on.fields, self._correction.values
        correction[:] = 0.0
        self._assemble(self._cells)
        due = self._due + self._wet.values * self._room.values
        excess = self._water.values - due
        solve_in_layer(self._on.domain, self._matrix, excess, correction, _ITERATIONS)
        most = _MOST_CORRECTION * self._on.constants.cell_size
        np.clip(correction, -most, most, out=self._applied.values)
        self._find_corrected(self._cells)
        f.level_set.values += self._applied.values
        f.spray.values[:] = self._as_spray(due - self._water.values)
        self._on.lap("level set")

    def _as_spray(self, volumes: Floats) -> Floats:
        self._on.domain.add_shared(volumes)
        return volumes / self._on.fields.node_volume.values

    def replace_level_set(self, level_set: Floats) -> float:
        """The water that this would lose becomes spray. Returns its volume."""
        f, cells = self._on.fields, self._layer(level_set)
        self._find_held(cells)
        lost = self._water.values.copy()
        f.level_set.values[:] = level_set
        self._find_held(cells)
        lost -= self._water.values
        volume = float(lost.sum())
        f.spray.values += self._as_spray(lost)
        return volume
