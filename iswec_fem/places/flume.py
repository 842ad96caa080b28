"""A wave flume: a zone or a paddle makes waves at one end, and a zone absorbs them at the other."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.case.paddles import Paddle, PaddleFace
from iswec_fem.errors import refuse
from iswec_fem.places.place import Zone, short_zones
from iswec_fem.places.tank import Walled
from iswec_fem.waves.sea import Sea

if TYPE_CHECKING:
    from iswec_fem.waves.incident import IncidentWave


class Flume(Walled):
    @cached_property
    def sea(self) -> Sea | None:
        return self.case.waves._sea(self.depth, self.gravity) if self.case.waves else None

    def incident(self, lag: float = 0.0, correction: tuple[complex, ...] = ()) -> "IncidentWave | None":
        """The inlet zone's relaxation is too weak to hold short waves beyond its middle."""
        from iswec_fem.waves.incident import IncidentWave

        if not self.sea or self.paddle:
            return None
        sent = self.sea.sent_early(lag, self.end_zones[0] / 2, np.array(correction))
        return IncidentWave(sent, self.ramp, self.dimension)

    @cached_property
    def paddle(self) -> PaddleFace | None:
        return PaddleFace(self.case.waves, self.sea) if self.sea and isinstance(self.case.waves, Paddle) else None

    @cached_property
    def wavelength(self) -> float:
        return self._driven_wavelength or min(self.tank.length / 4, 4 * self.depth)

    @cached_property
    def end_zones(self) -> tuple[float, float]:
        def length(given: float | None, wavelengths: float) -> float:
            if given is not None:
                return given
            return wavelengths * self.wavelength if self.sea else min(2 * self.wavelength, 0.3 * self.tank.length)

        return length(self.tank.inlet_zone, 0.0 if self.paddle else 1.0), length(self.tank.outlet_zone, 2.0)

    def zones(self, points: Floats, lower: Floats, upper: Floats) -> list[Zone]:
        x, y = points[:, 0], points[:, 1]
        zones = [Zone(x, self.end_zones[0], True), Zone(self.tank.length - x, self.end_zones[1], False)]
        zones += [Zone(np.minimum(y, self.width - y), self.tank.side_zone, False)] if self.width else []
        return [zone for zone in zones if zone.length > 0]

    @cached_property
    def arrival(self) -> float:
        """With no body, they must reach the outlet zone."""
        inlet, outlet = self.end_zones
        x = self._longest_path(self.stations[:, 0]) if self.hulls else self.tank.length - outlet
        return float(self.ramp + (x - inlet) / self.group_velocity) if self.sea else 0.0

    def check(self) -> None:
        tank, (inlet, outlet) = self.tank, self.end_zones
        problem = f"leaves no room between the relaxation zones, which take {inlet + outlet:.4g} m"
        refuse(inlet + outlet >= tank.length, "tank.length", f"{problem}; lengthen it or shorten them")
        refuse(tank.width and 2 * tank.side_zone >= tank.width, "tank.side_zone", "should be less than half the width")
        if self.sea:
            refuse(tank.side_zone, "tank.side_zone", "would absorb the incident waves; it is for still water")
            refuse(self.paddle and inlet, "tank.inlet_zone", "would absorb the paddle's waves; leave it out")
            refuse(
                not (self.paddle or inlet), "tank.inlet_zone", "should be above zero, since the waves are made there"
            )
            target = getattr(self.case.waves, "position", None)
            problem = f"should be between the zones, from {inlet:.4g} to {tank.length - outlet:.4g} m"
            refuse(target and not inlet <= target <= tank.length - outlet, "waves.position", problem)
            problem = f"should be level at z = {-tank.depth:g} through the inlet zone, up to x = {inlet:.4g} m"
            refuse(not np.allclose(self.floor_level(np.linspace(0, inlet, 50)), -tank.depth), "tank.floor", problem)
        super().check()

    def warnings(self) -> list[str]:
        if not self.sea:
            return []
        zones = {} if self.paddle else {"tank.inlet_zone": self.end_zones[0]}
        found = short_zones(zones | {"tank.outlet_zone": self.end_zones[1]}, self.sea.wavelength)
        if self.sea.changes_shape(self.end_zones[0] / 2):
            found.append(
                "These waves are steep enough to change shape on their way to waves.position, and may arrive only "
                "partly in phase; check with a gauge in an empty tank, or move it nearer to the inlet zone."
            )
        return found
