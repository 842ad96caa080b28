"""A tank with a lid and no zones, in which the water sloshes or collapses. It may be shaken."""

from functools import cached_property

from iswec_fem._arrays import Floats, in_space
from iswec_fem.case.initial_water import StandingWave
from iswec_fem.case.tables import Case, Tank
from iswec_fem.device.bodies.motion import tracks_of
from iswec_fem.places.tank import Walled


class ClosedTank(Walled):
    closed = True

    def __init__(self, case: Case, tank: Tank) -> None:
        super().__init__(case, tank)
        assert case.initial_water
        self._water, self.tracks = case.initial_water, tracks_of(tank.motion)
        self._wave = self._water if isinstance(self._water, StandingWave) else None
        self.pivot = in_space(tank.pivot or (tank.length / 2, self.centreline, -self.depth))

    def initial_level_set(self, points: Floats, lower: Floats, upper: Floats) -> Floats:
        return self._water._level_set(points[:, 0], points[:, -1], lower, upper)

    @cached_property
    def wavelength(self) -> float:
        return (self._wave.wavelength or 2 * self.tank.length) if self._wave else self.tank.length

    @cached_property
    def excursion(self) -> float:
        return 1.5 * abs(self._wave.amplitude) if self._wave and not self.tracks else self.depth + self.tank.length

    @cached_property
    def height(self) -> float | None:
        is_gentle = self._wave and not self.tracks
        return self.tank.height or (None if is_gentle else max(2 * self.depth, self.tank.length))

    @cached_property
    def headroom(self) -> float | None:
        return self.excursion * (not self.tracks) if self._wave else None
