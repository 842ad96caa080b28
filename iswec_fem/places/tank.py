"""What a flume, a closed tank and a water tunnel share: walls round a box that does not move with the bodies."""

from functools import cached_property
from typing import Any

import numpy as np

from iswec_fem._arrays import MODES, Floats
from iswec_fem.case.paddles import Paddle
from iswec_fem.case.tables import Case, Tank
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.errors import refuse
from iswec_fem.places.place import Place


class Walled(Place):
    def __init__(self, case: Case, tank: Tank) -> None:
        super().__init__(case, tank.depth, tank.width)
        self.tank, self.floor, self.no_slip_walls = tank, tank.floor, tank.walls == "no-slip"

    @cached_property
    def mirrored(self) -> bool:
        return self.tank.symmetry

    def box(self, stations: Floats, with_probes: bool = True) -> tuple[Floats, Floats]:
        corners = np.array([[0.0, self.centreline * self.mirrored], [self.tank.length, self.width or 0.0]])
        return corners[0, : self.dimension - 1], corners[1, : self.dimension - 1]

    @cached_property
    def height(self) -> float | None:
        return self.tank.height

    @cached_property
    def wavelength(self) -> float:
        return self.tank.length

    def check_waves(self) -> None:
        if waves := self.case.waves:
            along_x = "needs [open_sea]; in a tank the waves run along x"
            refuse(waves.direction_deg, "waves.direction_deg", along_x)
            refuse(isinstance(getattr(waves, "spreading", None), float), "waves.spreading", along_x)
            position = getattr(waves, "position", 1.0)
            refuse(position is None, "waves.position", "is required")
            refuse(position <= 0, "waves.position", f"should be greater than 0, but is {position}")

    def check(self) -> None:
        case, tank = self.case, self.tank
        for key in ("inlet_zone", "outlet_zone", "side_zone") if self.closed or not self.has_surface else ():
            refuse(getattr(tank, key), f"tank.{key}", "does not apply with [initial_water] or [current]")
        refuse(
            tank.floor and case.mesh.file, "tank.floor", "cannot be combined with mesh.file, which has its own floor"
        )
        for number, hull in enumerate(self.hulls, start=1):
            self._check_hull(hull, f"body[{number}]")
            refuse(self.tracks and hull.body._moving, f"body[{number}]", "should be fixed in a tank that moves")
        for key, points in {"gauges": self.gauges, "pressure_probes": self.probes}.items():
            for number, point in enumerate(points, start=1):
                outside = np.any(point < 0) or np.any(point > self.box(self.stations)[1])
                refuse(
                    outside, f"output.{key}[{number}]", f"{getattr(case.output, key)[number - 1]} is outside the tank"
                )
        problem = "can only be in surge, heave and pitch_deg in a 2D tank, or with tank.symmetry"
        refuse(set(self.tracks) - set(MODES[2]) and (self.dimension == 2 or self.mirrored), "tank.motion", problem)
        self._check_symmetry("tank.symmetry")

    def _check_hull(self, hull: Hull, key: str) -> None:
        tank, points = self.tank, hull.boundary(hull.initial_pose)
        low, high = points.min(axis=0), points.max(axis=0)
        extent = f"'{hull.name}' spans x = {low[0]:.4g} to {high[0]:.4g} m"
        outside = low[0] <= 0 or high[0] >= tank.length
        refuse(outside, f"{key}.position", f"{extent}, outside the tank (0 to {tank.length:g} m)")
        start, stop = self.end_zones[0], tank.length - self.end_zones[1]
        problem = f"{extent}, inside a relaxation zone; keep it between {start:.4g} and {stop:.4g} m"
        refuse(low[0] < start or high[0] > stop, f"{key}.position", problem)
        if tank.width:
            slack = 1e-9 * tank.width
            refuse(hull.size[1] > tank.width + slack, f"{key}.shape", f"is wider than the tank, {tank.width:g} m")
            start, stop = tank.side_zone, tank.width - tank.side_zone
            extent = f"'{hull.name}' spans y = {low[1]:.4g} to {high[1]:.4g} m"
            problem = f"{extent}; keep it between {start:g} and {stop:g} m"
            refuse(low[1] < start - slack or high[1] > stop + slack, f"{key}.position", problem)

    def describe(self) -> str:
        across = f", {self.width:g} m wide{' (half is meshed)' * self.mirrored}" if self.width else ""
        zones = "; zones {:.3g} m and {:.3g} m".format(*self.end_zones) if self.end_zones[1] else ""
        size = f"Tank    {self.dimension}D, {self.tank.length:g} m long, {self.depth:g} m deep{across}{zones}"
        return "\n        ".join([size, *(track.note for track in self.tracks.values() if track.note)])

    @property
    def ramp(self) -> float:
        waves = self.case.waves
        return (waves.motion.ramp if isinstance(waves, Paddle) else self.case.time.ramp) or self.period

    def resolved(self) -> dict[str, Any]:
        tank = self.tank.replace(inlet_zone=self.end_zones[0], outlet_zone=self.end_zones[1])
        return {"tank": tank, "time": self.case.time.replace(ramp=self.ramp)}
