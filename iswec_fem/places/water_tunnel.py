"""One fluid flowing between walls, without gravity or a surface."""

from functools import cached_property

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.case.tables import Case, Tank
from iswec_fem.errors import refuse
from iswec_fem.places.tank import Walled


class WaterTunnel(Walled):
    has_surface = False

    def __init__(self, case: Case, tank: Tank) -> None:
        super().__init__(case, tank)
        assert case.current
        self._stream = case.current

    @cached_property
    def height(self) -> float | None:
        return self.depth

    @cached_property
    def period(self) -> float:
        """That at which the largest body sheds vortices."""
        return 5 * max((hull.size[2] for hull in self.hulls), default=self.depth) / self._stream.speed

    def initial_speed(self, points: Floats) -> Floats:
        speed = np.full(len(points), self._stream.speed)
        if self._stream.profile == "parabolic":
            for share in [-points[:, -1] / self.depth, *([points[:, 1] / self.width] if self.width else [])]:
                speed *= 6 * share * (1 - share)
        return speed

    def check(self) -> None:
        case, problem = self.case, "should be left out with [current]: depth is wall to wall"
        refuse(self.tank.height not in (None, self.depth), "tank.height", problem)
        refuse(case.fluid.surface_tension, "fluid.surface_tension", "needs a surface; [current] has none")
        refuse(case.output.gauges, "output.gauges", "need a water surface, and [current] has none")
        refuse(case.chambers, "chamber", "needs a water surface, and [current] has none")
        for number, body in enumerate(case.bodies, start=1):
            hangs = body.dynamic_mooring or body.mooring_file or body.junctions
            refuse(hangs, f"body[{number}]", "this mooring needs gravity; [current] has none")
        super().check()
