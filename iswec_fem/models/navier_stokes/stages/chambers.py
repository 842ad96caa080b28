"""Air chambers as the flow sees them: each turbine draws its flow evenly from the air along the chamber's roof."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.device.take_offs.chamber import Turbine
from iswec_fem.errors import RunError
from iswec_fem.models.clock import Clock
from iswec_fem.models.navier_stokes.equations.discretisation import Discretisation
from iswec_fem.models.navier_stokes.equations.fields import Materials, Pressure, Surface
from iswec_fem.models.navier_stokes.equations.projection import vented_air
from iswec_fem.models.navier_stokes.stages.solids import Solids
from iswec_fem.solvers.laplacian import LowRank


class Chambers:
    """A chamber's pressure is the mean over that air, above the atmosphere's at the same height."""

    def __init__(self, on: Discretisation, solids: Solids, turbines: Sequence[Turbine], mirrored: bool) -> None:
        self._on, self._solids, self.turbines, self._copies = on, solids, turbines, 1 + mirrored
        self._vents: list[tuple[Indices, Floats]] = []
        """For each chamber, some nodes and their shares of its flow."""
        self._offsets = self._unloaded = self._admittances = np.zeros(0)
        self._air = on.spaces.nodal()

    def place(self, poses: Sequence[Pose], surface: Surface, materials: Materials) -> None:
        domain, self._vents = self._on.domain, []
        for turbine in self.turbines:
            roof, near = turbine.cavity.roof, self._solids.bodies[turbine.cavity.roof].nodes
            nodes = near[turbine.cavity.holds(domain.points[near], poses[roof])]
            self._on.loop(vented_air, surface, materials, self._air)(nodes)
            air = self._air.values[nodes]
            if not (total := domain.sum(np.array([air @ (nodes < domain.owned)]))[0]):
                raise RunError(
                    f"the chamber '{turbine.chamber.name}' has filled with water at t = "
                    f"{self._on.symbols.time.value:.4g} s; raise its roof, or lower the waves"
                )
            self._vents.append((nodes, air / total))

    def _means(self, field: Floats) -> Floats:
        owned = self._on.domain.owned
        return self._on.domain.sum(
            np.array([(shares * (nodes < owned)) @ field[nodes] for nodes, shares in self._vents])
        )

    def respond(self, poses: Sequence[Pose], clock: Clock, surface: Surface, materials: Materials) -> None:
        """Find how each turbine's flow depends on the reduced pressure."""
        if not self.turbines:
            return
        self.place(poses, surface, materials)
        constants, steps = self._on.constants, (clock.earlier_step, clock.last_step, clock.next_step)
        self._offsets = constants.air_density * constants.gravity * self._means(materials.elevation.values)
        self._unloaded, self._admittances = np.transpose([turbine.response(*steps) for turbine in self.turbines])

    def _draw(self, inflow: Floats, flows: Floats | Sequence[float]) -> None:
        for (nodes, shares), flow in zip(self._vents, flows, strict=True):
            inflow[nodes] -= flow / self._copies * shares

    def add_inflow(self, inflow: Floats) -> None:
        """Take away the volume that the turbines draw from each node in a second."""
        self._draw(inflow, [turbine.outflow for turbine in self.turbines])

    def add_unloaded_inflow(self, inflow: Floats) -> None:
        """The same if the reduced pressure were zero."""
        if self.turbines:
            self._draw(inflow, self._unloaded + self._admittances * self._offsets)

    def mobility(self, dt: float) -> LowRank:
        """How the turbines yield to the pressure, as a low-rank part of its equation."""
        owned, scales = self._on.domain.owned, np.sqrt(self._admittances / (self._copies * dt))
        return [
            (nodes[nodes < owned], scale * shares[nodes < owned, None])
            for (nodes, shares), scale in zip(self._vents, scales, strict=True)
        ]

    def accept(self, pressure: Pressure) -> None:
        if not self.turbines:
            return
        pressures = self._means(pressure.reduced.values) + self._offsets
        for turbine, found in zip(self.turbines, pressures.tolist(), strict=True):
            turbine.accept(found)
