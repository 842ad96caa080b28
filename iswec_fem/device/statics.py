"""A whole device without waves: where it comes to rest, and whether it is stable there."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from iswec_fem._arrays import FREEDOMS, Floats
from iswec_fem.device.bodies.buoyancy import Buoyancy
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.bodies.rotation import angle_axes
from iswec_fem.device.joints.closure import Closure
from iswec_fem.device.joints.joint import Link
from iswec_fem.device.moorings.catenaries import Catenaries
from iswec_fem.device.moorings.dynamic_lines import DynamicLines
from iswec_fem.device.weather import CALM, Weather
from iswec_fem.errors import RunError

# Motions are shares of each body's size, or radians. Stiffnesses are shares of the device's mass times its size and
# the standard gravity, so that they have a scale where there is no gravity.
_NUDGE, _STILL, _BEYOND = 1e-4, 1e-4, 0.1
_NEUTRAL, _UNSTABLE, _END_STOP = 1e-8, -1e-4, 1e3
_LONGEST_STRIDES = np.array([10.0, 10.0, 0.3, 0.3, 0.3, 0.3])
_MOST_STRIDES, _DRAG_ROUNDS = 60, 2


class Statics:
    """It has buoyancy, weight, springs, end stops, moorings, wind and current. Coordinates have six for each hull."""

    def __init__(
        self, hulls: Sequence[Hull], links: Sequence[Link], gravity: float, air_density: float, weather: Weather = CALM
    ) -> None:
        self.hulls, self._links, self.gravity, self.weather = hulls, links, gravity, weather
        self._buoyancies = [Buoyancy(hull, gravity, air_density) for hull in hulls]
        self._closure = Closure(hulls, links) if links else None
        self._moorings = [Catenaries(hull, gravity) for hull in hulls]
        self._free = np.array([np.isin(FREEDOMS, hull.body.free) for hull in hulls])
        self._sizes = np.array([[hull.radius] * 3 + [1.0] * 3 for hull in hulls])
        self._springs = np.array([[hull.body.spring.get(key, 0.0) for key in FREEDOMS] for hull in hulls])
        self._energy = 9.81 * sum(hull.mass * hull.radius for hull in hulls if hull.body.free)
        self.start = np.array([hull.initial_coordinates for hull in hulls])
        self._line_drags = np.zeros(self.start.shape)
        self.drawn = np.where(self._free, 0.0, self.start)

    def _loads(self, coordinates: Floats) -> Floats:
        """The work that they would do along each free coordinate."""
        poses = [*map(Hull.pose_at, self.hulls, coordinates)]
        wrenches = np.array([*map(Buoyancy.on, self._buoyancies, poses)]) + self._line_drags
        wrenches[:, 2] -= [self.gravity * hull.mass for hull in self.hulls]
        for hull, mooring, pose, wrench in zip(self.hulls, self._moorings, poses, wrenches, strict=True):
            mooring.move(pose)
            wrench += mooring.wrench
            if self.weather.is_steadily_loaded:
                wrench += self.weather.wind_load(hull, pose) + self.weather.current_load(hull, pose)
        for link in self._links:
            place = link.measures(poses)[link.free] / link.lever
            stop = link.joint.end_stop_stiffness or _END_STOP * self._energy * (link.lever / link.length) ** 2
            force = (
                link.joint.stiffness * place + stop * (place - sorted([place, *link.joint._stops])[1])
            ) / link.lever
            wrenches -= force * link.gradient(poses)[link.free].reshape(-1, 6)
        for wrench, angles in zip(wrenches, coordinates[:, 3:], strict=True):
            wrench[3:] = wrench[3:] @ angle_axes(angles)
        return ((wrenches - self._springs * coordinates) * self._sizes)[self._free] / self._energy

    def _moved(self, start: Floats, stride: Floats | float = 0.0) -> tuple[Floats, Floats, Floats]:
        """The new coordinates, the ways in which the joints then let them change, and the loads that act those ways."""
        coordinates = start.copy()
        coordinates[self._free] += self._sizes[self._free] * stride
        ways = np.eye(self._free.sum())
        if self._closure:
            coordinates, ways = self._closure.nearest(coordinates)
        return coordinates, ways, ways @ (self._loads(coordinates) @ ways)

    def _modes(self, coordinates: Floats) -> tuple[Floats, Floats]:
        """Their stiffnesses from the least up, and a column for each."""
        coordinates, ways, _ = self._moved(coordinates)
        changes = [self._moved(coordinates, -way)[2] - self._moved(coordinates, way)[2] for way in _NUDGE * ways.T]
        matrix = np.reshape(changes, ways.T.shape) @ ways / (2 * _NUDGE)
        stiffnesses, modes = np.linalg.eigh((matrix + matrix.T) / 2)
        return stiffnesses, ways @ modes

    def stiffness(self, coordinates: Floats) -> tuple[Floats, Floats]:
        """A column for each way in which all the coordinates can change, and the matrix among those, in SI units."""
        stiffnesses, modes = self._modes(coordinates)
        return np.diag(self._sizes.ravel())[:, self._free.ravel()] @ modes, np.diag(self._energy * stiffnesses)

    def tensions(self, coordinates: Floats) -> list[Floats]:
        self._loads(coordinates)
        return [mooring.tensions for mooring in self._moorings]

    def instability(self, coordinates: Floats) -> tuple[str, str] | None:
        """The body that would run away from there, and its freedom."""
        stiffnesses, modes = self._modes(coordinates)
        if stiffnesses.min(initial=0.0) > _UNSTABLE:
            return None
        body, freedom = np.argwhere(self._free)[np.abs(modes[:, 0]).argmax()]
        return self.hulls[body].name, FREEDOMS[freedom]

    def goes_slack(self, rest: Floats) -> bool:
        """Whether nothing would bring it back from a little beyond that rest, on its level way from the start."""
        way = ((rest - self.start) * [1, 1, 0, 0, 0, 0] / self._sizes)[self._free]
        if np.abs(way).max(initial=0.0) < _STILL:
            return False
        with suppress(RunError):
            return bool(self._moved(rest, _BEYOND * way)[2] @ way > -_NEUTRAL * _BEYOND * way @ way)
        return False

    def rest_with_line_drag(self, rest: Floats) -> Floats:
        """Catenaries feel no current. What dynamic lines then add to their pull is found anew at each rest."""
        dynamic = [
            n for n, hull in enumerate(self.hulls) if hull.body._has_dynamic_lines and self.weather.current.any()
        ]
        for _ in range(_DRAG_ROUNDS * bool(dynamic)):
            for index in dynamic:
                pose = self.hulls[index].pose_at(rest[index])
                lines = DynamicLines(self.hulls[index], self.gravity, self.weather, pose)
                for mooring in (lines, self._moorings[index]):
                    mooring.move(pose)
                self._line_drags[index] = lines.wrench - self._moorings[index].wrench
            rest = self.rest(rest)
        return rest

    def rest(self, start: Floats | None = None) -> Floats:
        """The first on the way downhill from the start, by Newton's steps that stop about where the loads turn."""
        coordinates, _, loads = self._moved(self.start if start is None else start)
        longest = (self._free * _LONGEST_STRIDES)[self._free]
        for _ in range(_MOST_STRIDES):
            stiffnesses, modes = self._modes(coordinates)
            stride = modes @ (loads @ modes / np.maximum(np.abs(stiffnesses), _NEUTRAL))
            stride /= np.abs(stride / longest).max(initial=1.0)
            while np.abs(stride).max(initial=0.0) > _STILL:
                with suppress(RunError):
                    further, _, then = self._moved(coordinates, stride)
                    if then @ stride > -0.5 * loads @ stride:
                        coordinates, loads = further, then
                        break
                stride /= 2
            else:
                return coordinates
        raise RunError("the device finds no rest")
