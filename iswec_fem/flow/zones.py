"""Relaxation zones: they make the incident waves, and absorb whatever else reaches the ends."""

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.case.plan import Plan
from iswec_fem.flow import nodal
from iswec_fem.flow.boundaries import Boundaries
from iswec_fem.flow.level_set import Band
from iswec_fem.mesh.domain import Domain
from iswec_fem.waves import linear

# The peak rate of relaxation, times the time that wave energy takes to cross the zone. A stronger zone reflects more.
_STRENGTH = 25.0
_PROFILE_POWER = 3


class Zones:
    """Relaxation is at a rate, so that its effect does not depend on the time step."""

    def __init__(self, plan: Plan, domain: Domain, boundaries: Boundaries) -> None:
        self._plan, self._band = plan, Band(plan)
        tank, points = plan.case.tank, domain.points
        gaps = [(points[:, 0], plan.inlet_zone), (tank.length - points[:, 0], plan.outlet_zone)]
        if tank.width:
            gaps.append((np.minimum(points[:, 1], tank.width - points[:, 1]), tank.side_zone))
        rate = np.zeros(domain.size)
        for gap, length in gaps:
            if length > 0:
                peak = _STRENGTH * linear.group_velocity(plan.period, tank.depth, plan.gravity) / length
                rate = np.maximum(rate, peak * np.maximum(1 - gap / length, 0.0) ** _PROFILE_POWER)
        self.rate = rate
        making = (points[:, 0] < plan.inlet_zone) & (plan.sea is not None)
        self._making = int(making.sum())
        self._nodes = np.concatenate([np.flatnonzero(making), np.flatnonzero((rate > 0) & ~making)])
        self._rate, self._z = rate[self._nodes], points[self._nodes, -1]
        self._still = self._band.level_set(self._z)
        self._target = np.zeros((len(self._nodes), domain.dimension))
        self._inlet = boundaries.inlet
        self._inlet_rows = np.searchsorted(self._nodes[: self._making], self._inlet)
        self.inflow = np.zeros((domain.size, domain.dimension))
        if sea := plan.sent_sea:
            # A 3D zone repeats each (x, z) across the tank.
            planar, self._rows = np.unique(points[making][:, [0, -1]], axis=0, return_inverse=True)
            self._elevations = sea.elevation_shapes(planar[:, 0])
            self._velocities = sea.velocity_shapes(planar[:, 0], planar[:, 1])
        elif plan.case.current:
            self.inflow[self._inlet, 0] = current_speed(plan, points[self._inlet])

    def _ramp(self, time: float) -> float:
        assert self._plan.sea
        since = min(time, self._plan.sea.silent_from + self._plan.ramp - time)
        return 0.5 - 0.5 * np.cos(np.pi * min(max(since / self._plan.ramp, 0.0), 1.0))

    def _heights_above_target(self, time: float) -> Floats:
        assert self._plan.sea
        elevation = (self._elevations @ self._plan.sea.phases(time)).real * self._ramp(time)
        return self._z[: self._making] - elevation[self._rows]

    def relax_level_set(self, phi: Floats, time: float, dt: float) -> None:
        target = self._still.copy()
        if self._making:
            target[: self._making] = self._band.level_set(self._heights_above_target(time))
        nodal.relax(self._nodes, target[:, None], np.exp(-self._rate * dt), phi[:, None])

    def aim(self, time: float) -> None:
        """Set the target velocity, and with it `inflow`."""
        sea = self._plan.sea
        if not sea or not self._making:
            return
        ramp, phases = self._ramp(time), sea.phases(time)
        along, up = ((shapes @ phases).real[self._rows] * ramp for shapes in self._velocities)
        # The water's velocity fills the blended layer, and the air above is still.
        clearance = self._heights_above_target(time) / self._plan.cell_size - self._plan.case.numerics.interface_cells
        wet = np.clip(1 - clearance, 0.0, 1.0)
        self._target[: self._making, 0] = wet * (along + ramp**2 * sea.current)
        self._target[: self._making, -1] = wet * up
        self.inflow[self._inlet, 0] = self._target[self._inlet_rows, 0]

    def relax_velocity(self, velocity: Floats, dt: float) -> None:
        nodal.relax(self._nodes, self._target, np.exp(-self._rate * dt), velocity)


def current_speed(plan: Plan, points: Floats) -> Floats:
    """The channel's undisturbed velocity along x."""
    current, tank = plan.case.current, plan.case.tank
    assert current
    speed = np.full(len(points), current.speed)
    if current.profile == "parabolic":
        shares = [-points[:, -1] / tank.depth, *([points[:, 1] / tank.width] if tank.width else [])]
        for share in shares:
            speed *= 6 * share * (1 - share)
    return speed
