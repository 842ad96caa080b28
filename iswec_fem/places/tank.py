"""The plan of a case in a tank: a wave flume, a closed tank or a channel."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from iswec_fem._arrays import AXES, Floats, in_space
from iswec_fem.case.initial_water import StandingWave
from iswec_fem.case.paddles import Paddle, PaddleFace
from iswec_fem.case.tables import Tank
from iswec_fem.problem.problem import Plan
from iswec_fem.waves import linear
from iswec_fem.waves.sea import CELLS_PER_SHORTEST_WAVE, Sea

if TYPE_CHECKING:
    from iswec_fem.waves.incident import IncidentWave


@dataclass(frozen=True)
class TankPlan(Plan):
    @property
    def tank(self) -> Tank:
        assert self.case.tank
        return self.case.tank

    @property
    def width(self) -> float | None:
        return self.tank.width

    @property
    def mirrored(self) -> bool:
        return self.tank.symmetry

    @cached_property
    def sea(self) -> Sea | None:
        return self.case.waves._sea(self.depth, self.gravity) if self.case.waves else None

    @cached_property
    def incident(self) -> "IncidentWave | None":
        """What the inlet zone makes. Its relaxation is too weak to hold short waves beyond its middle."""
        from iswec_fem.waves.incident import IncidentWave

        if not self.sea or self.paddle:
            return None
        sent = self.sea.sent_early(self.lag, self.inlet_zone / 2, np.array(self.correction))
        return IncidentWave(sent, self.ramp, self.dimension)

    @cached_property
    def paddle(self) -> PaddleFace | None:
        return PaddleFace(self.case.waves, self.sea) if self.sea and isinstance(self.case.waves, Paddle) else None

    @cached_property
    def pivot(self) -> Floats:
        return in_space(self.tank.pivot or (self.tank.length / 2, self.centreline, -self.depth))

    @property
    def sends_steep_record(self) -> bool:
        """Whether steepness shifts a record or a group by enough radians to cost some 0.03 in correlation."""
        return bool(self.sea and self.sea.nonlinear_phase(self.inlet_zone / 2) > 0.25)

    @cached_property
    def wavelength(self) -> float:
        water = self.case.initial_water
        if isinstance(water, StandingWave):
            return water.wavelength or 2 * self.tank.length
        if water or not self.has_surface:
            return self.tank.length
        return self._driven_wavelength or min(self.tank.length / 4, 4 * self.depth)

    def _sizes_for_the_waves(self) -> list[float]:
        sizes = [-z / 16 for _, z in self.tank.floor]
        if self.sea:
            sizes.append(max(self.sea.height / 2, self.wavelength / 200))
        if self.sea and not self.sea.regular:
            # Short waves that ride on long ones lose height in proportion to the cells' size.
            sizes += [self.wavelength / 170, self.sea.short_wavelength / (1.5 * CELLS_PER_SHORTEST_WAVE)]
        return sizes

    @cached_property
    def _wanted_stretch(self) -> float:
        if self.closed or not self.has_surface or (self.case.mesh.file and self.hulls):
            return 1.0
        if self.sea and self.sea.start is not None:
            # Here the phases matter, and on square cells the errors in them from length and from height cancel.
            return 1.0
        cells = self.wavelength / self.cell_size
        if self.sea and self.sea.regular:
            # As the cells' height is doubled in 3D, so is their length.
            cells *= self.dimension - 1
        elif self.sea:
            cells = min(cells / 3, 40 * self.sea.short_wavelength / (1.001 * CELLS_PER_SHORTEST_WAVE * self.cell_size))
        return min(cells / 40, 4.0)

    @cached_property
    def excursion(self) -> float:
        if isinstance(self.case.initial_water, StandingWave) and not self.tank.motion:
            return 1.5 * abs(self.case.initial_water.amplitude)
        return self.depth + self.tank.length if self.closed else super().excursion

    @cached_property
    def height(self) -> float:
        if self.tank.height or not self.has_surface:
            return self.tank.height or self.depth
        if self.closed and (self.tank.motion or not isinstance(self.case.initial_water, StandingWave)):
            return max(2 * self.depth, self.tank.length)
        return super().height

    @cached_property
    def lower(self) -> Floats:
        return np.array([0.0, self.centreline * self.mirrored, -self.depth])[AXES[self.dimension]]

    @cached_property
    def upper(self) -> Floats:
        return np.array([self.tank.length, self.width or 0.0, self.height - self.depth])[AXES[self.dimension]]

    def floor_level(self, x: Floats) -> Floats:
        return np.interp(x, *np.array(self.tank.floor).T) if self.tank.floor else super().floor_level(x)

    def current_speed(self, points: Floats) -> Floats:
        """The channel's undisturbed velocity along x."""
        current = self.case.current
        assert current
        speed = np.full(len(points), current.speed)
        if current.profile == "parabolic":
            for share in [-points[:, -1] / self.depth, *([points[:, 1] / self.width] if self.width else [])]:
                speed *= 6 * share * (1 - share)
        return speed

    def _zone(self, given: float | None, wavelengths: float) -> float:
        if given is not None or self.closed or not self.has_surface:
            return given or 0.0
        return wavelengths * self.wavelength if self.sea else min(2 * self.wavelength, 0.3 * self.tank.length)

    @cached_property
    def inlet_zone(self) -> float:
        return self._zone(self.tank.inlet_zone, 0.0 if self.paddle else 1.0)

    @cached_property
    def outlet_zone(self) -> float:
        return self._zone(self.tank.outlet_zone, 2.0)

    @property
    def end_zones(self) -> tuple[float, float]:
        return self.inlet_zone, self.outlet_zone

    def zones(self, points: Floats, lower: Floats, upper: Floats) -> list[tuple[Floats, float, bool]]:
        x, y = points[:, 0], points[:, 1]
        zones = [(x, self.inlet_zone, True), (self.tank.length - x, self.outlet_zone, False)]
        zones += [(np.minimum(y, self.width - y), self.tank.side_zone, False)] if self.width else []
        return [zone for zone in zones if zone[1] > 0]

    @cached_property
    def ramp(self) -> float:
        return self.case.time.ramp or self.period

    @cached_property
    def arrival(self) -> float:
        """When the waves have built up at the last body or, with none, at the outlet zone."""
        if not self.sea:
            return 0.0
        x = max((hull.origin[0] for hull in self.hulls), default=self.tank.length - self.outlet_zone)
        return float(self.ramp + (x - self.inlet_zone) / linear.group_velocity(self.period, self.depth, self.gravity))

    def _resolved_place(self) -> dict[str, Any]:
        tank = self.tank.replace(height=self.height, inlet_zone=self.inlet_zone, outlet_zone=self.outlet_zone)
        return {"tank": tank, "time": self.case.time.replace(ramp=self.ramp)}
