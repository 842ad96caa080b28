"""Keeping the water where the flow has put it, by a local correction of the level set."""

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.compiler.spaces import SymmetricMatrix
from iswec_fem.mesh.geometry.cutting import cells_near_zero, cells_touching
from iswec_fem.mesh.geometry.distance import Band
from iswec_fem.models.navier_stokes.equations import conservation as equations
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import FULL_ABOVE, Materials, Surface, Velocity
from iswec_fem.solvers.layer import solve_in_layer

# The correction is held to this many cells a step, within which its equation is nearly linear.
_MOST_CORRECTION = 0.25
# These leave under a hundredth of the excess to the next step.
_ITERATIONS = 20


class WaterBalance:
    """Water that the level set cannot hold is kept as spray, or if negative as bubbles, until it can.

    Volumes here are this rank's parts.
    """

    def __init__(self, on: Discretisation, band: Band) -> None:
        # In still water a row of nodes lies just on the layer's edge, and round-off must not choose their cells.
        self._half_width, self._most = (1 - 1e-9) * band.half_width, _MOST_CORRECTION * band.cell_size
        self._on, self._matrix = on, SymmetricMatrix(on.domain.size, *on.domain.all_edges)
        self._wet, self._water, self._room = (on.spaces.nodal() for _ in range(3))
        self._water_inflow, self._inflow, self._correction, self._applied = (on.spaces.nodal() for _ in range(4))
        self.advected = np.zeros(on.domain.size)
        """The water that the flow has brought to each node in the last step."""

    def _layer(self, level_set: Floats, other_level_set: Floats) -> Indices:
        domain = self._on.domain
        return cells_near_zero(domain.axes, domain.cells, level_set, other_level_set, self._half_width)

    def weigh(self, layer: Indices, surface: Surface, materials: Materials) -> None:
        """Find the water at each node, between two steps. The ``layer`` may list more cells than it needs to."""
        on, owned = self._on, self._on.domain.owned
        on.loop(equations.wetness, surface, self._wet)()
        on.loop(equations.held_water, surface, materials, self._water, self._room)(layer)
        self._held = self._water.values - self._wet.values * self._room.values
        self._held[:owned] += (surface.spray.values * on.node_volume)[:owned]

    def own_water(self, materials: Materials) -> float:
        wet_shares, owned = self._wet.values * materials.nodal_fluid_fraction.values, self._on.domain.owned
        return float(self._held.sum() + wet_shares[:owned] @ self._on.node_volume[:owned])

    def carry(self, surface: Surface, materials: Materials, velocity: Velocity) -> None:
        """Work out the water that is due at each node, before the level set and the bodies move."""
        on, domain, level_set = self._on, self._on.domain, surface.level_set.values
        self._cells = self._layer(level_set, level_set + surface.change.values)
        on.loop(equations.carried_water, surface, materials, velocity, self._water_inflow, self._inflow)(self._cells)
        self.advected = self._water_inflow.values - self._wet.values * self._inflow.values
        self._due = self._held + self.advected
        # Every rank must ask for the loop, though it may have no spray.
        settle = on.loop(equations.settled_spray, surface, materials, self._water)
        stray = (np.abs(surface.spray.values) > 1 - FULL_ABOVE) & (np.abs(level_set) > self._half_width)
        if stray.any():
            settle(cells_touching(domain.axes, domain.cells, np.arange(len(domain.cells)), stray))
            self._due += self._water.values

    def restore(self, materials: Materials, velocity: Velocity, *, surface: Surface) -> None:
        """Correct the level set to hold that water, now that they have moved."""
        on, water, given = self._on, self._water, (surface, materials, velocity, self._correction)
        self._correction.values[:] = 0.0
        on.loop(equations.correction_equation, *given, self._matrix, water, self._room)(self._cells)
        due = self._due + self._wet.values * self._room.values
        solve_in_layer(on.domain, self._matrix, water.values - due, self._correction.values, _ITERATIONS)
        np.clip(self._correction.values, -self._most, self._most, out=self._applied.values)
        on.loop(equations.corrected_water, *given, self._applied, water)(self._cells)
        surface.level_set.values += self._applied.values
        surface.spray.values[:] = self._as_spray(due - water.values)
        on.lap("level set")

    def _as_spray(self, volumes: Floats) -> Floats:
        self._on.domain.add_shared(volumes)
        return volumes / self._on.node_volume

    def replace_level_set(self, level_set: Floats, materials: Materials, *, surface: Surface) -> float:
        """The water that this would lose becomes spray. Returns its volume."""
        cells = self._layer(surface.level_set.values, level_set)
        find_held = self._on.loop(equations.held_water, surface, materials, self._water, self._room)
        find_held(cells)
        lost = self._water.values.copy()
        surface.level_set.values[:] = level_set
        find_held(cells)
        lost -= self._water.values
        volume = float(lost.sum())
        surface.spray.values += self._as_spray(lost)
        return volume
