"""Putting a mechanism together before the run, and finding out whether it can move."""

from collections.abc import Sequence

import numpy as np

from iswec_fem._arrays import FREEDOMS, Floats, Mask
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.bodies.motion import COORDINATES
from iswec_fem.device.bodies.rotation import angle_axes
from iswec_fem.device.joints.joint import Link, held_measures
from iswec_fem.device.joints.linkage import REDUNDANT_BELOW
from iswec_fem.errors import CaseError

# As shares of a body's size: a closed joint, the rounding of typed offsets, and the motion that a joint must allow.
_CLOSED, _ROUNDING, _TRIAL = 1e-10, 5e-3, 0.01
_AT_A_STOP = 1e-4
_INSTANTS_TRIED = 40


class Closure:
    """Coordinates have a row of six for each hull."""

    def __init__(self, hulls: Sequence[Hull], links: Sequence[Link]) -> None:
        self._hulls, self._links, self._held = hulls, links, held_measures(links)
        self._free = np.array([np.isin(FREEDOMS, hull.body.free) for hull in hulls])
        self._sizes = np.array([[hull.radius] * 3 + [1.0] * 3 for hull in hulls])
        self._lengths = np.repeat([link.length for link in links], 6)

    def _closed(self, start: Floats, loose: Mask, rows: Mask, wanted: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The nearest coordinates that give these measures, by Gauss-Newton steps, and what each joint is then out."""
        coordinates = start.copy()
        for _ in range(30):
            poses = [*map(Hull.pose_at, self._hulls, coordinates)]
            errors = rows * (np.concatenate([link.measures(poses) for link in self._links]) / self._lengths - wanted)
            if np.abs(errors).max() < 1e-3 * _CLOSED or not loose.any():
                break
            step = np.linalg.lstsq(self._gradient(coordinates)[:, loose][rows], -errors[rows], REDUNDANT_BELOW)[0]
            coordinates[loose] += self._sizes[loose] * step / max(1.0, 2 * np.abs(step).max())
        return coordinates, np.abs(errors).reshape(-1, 6).max(axis=1)

    def _gradient(self, coordinates: Floats) -> Floats:
        """Of the measures over their lengths, by the coordinates over their sizes."""
        poses = [*map(Hull.pose_at, self._hulls, coordinates)]
        gradient = np.concatenate([link.gradient(poses) for link in self._links]).reshape(len(self._held), -1, 6)
        for index, angles in enumerate(coordinates[:, 3:]):
            gradient[:, index, 3:] = gradient[:, index, 3:] @ angle_axes(angles)
        return gradient * self._sizes / self._lengths[:, None, None]

    def nearest(self, start: Floats) -> tuple[Floats, Floats]:
        """Coordinates that close the joints, and an orthonormal basis of the free changes that keep them closed."""
        from scipy.linalg import null_space

        coordinates = self._closed(start, self._free, self._held)[0]
        return coordinates, null_space(self._gradient(coordinates)[:, self._free][self._held], REDUNDANT_BELOW)

    def _refuse(self, index: int, problem: str) -> None:
        raise CaseError(f"joint[{index + 1}]: '{self._links[index].joint.name}' {problem}")

    def start(self) -> Floats:
        """The bodies' initial offsets, with the free ones that the case leaves out chosen to close the joints."""
        given = np.array([np.isin(COORDINATES, list(hull.body.initial)) for hull in self._hulls])
        typed = np.array([hull.initial_coordinates for hull in self._hulls])
        coordinates, errors = self._closed(typed, self._free & ~given, self._held)
        if _CLOSED < errors.max() < _ROUNDING:
            coordinates, errors = self._closed(coordinates, self._free, self._held)
        if errors.max() > _CLOSED:
            problem = "cannot be closed with these initial offsets; give fewer of them, or free more of the motions"
            self._refuse(int(errors.argmax()), problem)
        return coordinates

    def _free_measures(self, coordinates: Floats) -> Floats:
        poses = [*map(Hull.pose_at, self._hulls, coordinates)]
        return np.array([link.measures(poses)[link.free] / link.length for link in self._links])

    def refuse_locked_joints(self, start: Floats) -> None:
        """Each is moved a little. One that is at a dead point, as a piston may be, moves when another is."""
        moving = np.array([np.isin(range(6), hull.body._moving) for hull in self._hulls])
        measures, has_moved = self._free_measures(start), np.zeros(len(self._links), dtype=bool)
        for index, link in enumerate(self._links):
            low, high = np.multiply(link.joint._stops, link.lever / link.length)
            if not (link.joint.end_stop_stiffness or low - _AT_A_STOP <= measures[index] <= high + _AT_A_STOP):
                self._refuse(index, "starts beyond its end stops")
            rows, wanted = self._held.copy(), np.zeros(len(self._held))
            for trial in () if has_moved[index] else (_TRIAL, -_TRIAL):
                rows[6 * index + link.free], wanted[6 * index + link.free] = True, measures[index] + trial
                coordinates, errors = self._closed(start, moving, rows, wanted)
                if errors.max() < _CLOSED:
                    has_moved |= np.abs(self._free_measures(coordinates) - measures) > 100 * _CLOSED
        if not has_moved.all():
            self._refuse(
                int(has_moved.argmin()),
                "cannot move: it is locked by the other joints or by what its bodies hold. A body's free should "
                "list every motion that the joint gives it, such as surge, heave and pitch for a hinged flap",
            )

    def refuse_conflicting_motions(self, start: Floats, duration: float) -> None:
        """The joints must be able to follow the prescribed motions for this long."""
        coordinates = start.copy()
        for time in np.linspace(0, duration, _INSTANTS_TRIED) if duration else ():
            for row, first, hull in zip(coordinates, start, self._hulls, strict=True):
                for index, track in hull.tracks.items():
                    row[index] = first[index] + track.at(time) - track.at(0.0)
            coordinates, errors = self._closed(coordinates, self._free, self._held)
            if errors.max() > _CLOSED:
                self._refuse(int(errors.argmax()), f"cannot follow the prescribed motion at t = {time:.3g} s")
