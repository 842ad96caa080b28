"""A quasi-static mooring: MoorPy's elastic catenaries, between junctions that are at rest at every instant."""

from contextlib import redirect_stdout, suppress
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats, in_space
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.bodies.rotation import cross
from iswec_fem.device.bounded import bounded_solution
from iswec_fem.device.moorings.mooring import Mooring
from iswec_fem.errors import RunError
from iswec_fem.readers.libraries import without_breakpoints

# As shares of the lines' whole length and of the whole load: a junction that has come to rest, and one near enough.
_STILL, _BALANCED, _NEARLY_BALANCED = 1e-6, 1e-6, 2e-3
_MOST_ITERATIONS = 200


def line_pulls(line: Mooring, ends: Floats, bed: float) -> tuple[Floats, Floats]:
    """The forces on a line's two ends, and its stiffness between them as a matrix of six rows."""
    from moorpy.Catenary import catenary
    from moorpy.helpers import CatenaryError

    # MoorPy's first end must be the lower one, and its tolerances are absolute: so the line's length and weight are 1.
    order = slice(None, None, 1 if ends[0, 2] <= ends[1, 2] else -1)
    (low, high), weight = ends[order] / line.length, line.weight * line.length
    reach, clearance = float(np.hypot(*(high - low)[:2])), max(low[2] - bed / line.length, 0.0)
    try:
        # Where it fails, it prints its iterations and stops at a breakpoint.
        with without_breakpoints(), redirect_stdout(None), np.errstate(all="ignore"):
            shape = (reach, high[2] - low[2], 1.0, line._stiffness / weight, 1.0, -clearance)
            *pulls, details = catenary(*shape, Tol=1e-9, MaxIter=200)
    except CatenaryError as error:
        raise RunError(f"a mooring line has no static shape between {ends[0]} and {ends[1]}") from error
    x, y = (high - low)[:2] / reach if reach > 0 else (1.0, 0.0)
    plane, across = np.array([[x, y, 0.0], [0.0, 0.0, 1.0]]), np.outer([-y, x, 0.0], [-y, x, 0.0])
    across *= abs(pulls[0]) / reach if reach > 1e-4 else details["stiffnessB"][0, 0]
    first, second, mixed = (plane.T @ details[f"stiffness{key}"] @ plane for key in ("A", "B", "BA"))
    blocks = np.array([[first + across, mixed.T - across], [mixed - across, second + across]])[order, order]
    return weight * (np.reshape(pulls, (2, 2)) @ plane)[order], line.weight * blocks.swapaxes(1, 2).reshape(6, 6)


class Catenaries:
    """The ``points`` are the junctions, then the fairleads, then the anchors.

    A line to a junction rests on a level bed through the lowest anchor, and any other on one through its lower end.
    """

    def __init__(self, hull: Hull, gravity: float) -> None:
        self._lines, junctions = hull.body.moorings, hull.body.junctions
        names, ends = [junction.name for junction in junctions], np.zeros((len(self._lines), 2), dtype=int)
        places: list[Floats] = [np.zeros(3)] * len(names)
        for side, key in ((1, "fairlead"), (0, "anchor")):
            for row, end in zip(ends, (getattr(line, key) for line in self._lines), strict=True):
                row[side] = names.index(end) if isinstance(end, str) else len(places)
                places += [] if isinstance(end, str) else [in_space(end)]
        self.ends, self.points, self._count = ends, np.reshape(places, (-1, 3)), len(names)
        self.fairleads = slice(len(names), len(names) + int((ends[:, 1] >= len(names)).sum()))
        self.arms = self.points[self.fairleads] - hull.gravity_centre
        self.bed = float(self.points[self.fairleads.stop :, 2].min(initial=np.inf))
        self.bed = self.bed if np.isfinite(self.bed) else -np.inf
        self._weights = gravity * np.array([junction.mass for junction in junctions])
        self._volumes = np.array([junction.volume for junction in junctions])
        self._buoyancies = gravity * hull.water_density * self._volumes
        self._length = sum(line.length for line in self._lines)
        self._load = sum(line.weight * line.length for line in self._lines) + (self._weights + self._buoyancies).sum()
        self.wrench, self.tensions, self.stiffness = np.zeros(6), np.zeros(len(self._lines)), 0.0
        """On the hull; at each line's fairlead end; and the most that the hull meets, in N/m."""
        self._following: Floats | None = None
        """How the junctions moved with the fairleads, when they were last at rest."""

    @property
    def junctions(self) -> Floats:
        return self.points[: self._count]

    def move(self, pose: Pose, step: float = 0.0) -> None:
        if not self._lines:
            return
        arms = self.arms @ pose.rotation.T
        moved = pose.centre + arms - self.points[self.fairleads]
        self.points[self.fairleads] = pose.centre + arms
        if self._following is None:
            self._lay_straight()
        else:
            self.junctions[:] += (self._following @ moved.ravel()).reshape(-1, 3)
            self.junctions[:, 2] = np.maximum(self.junctions[:, 2], self.bed)
        forces, matrix = self._balance() if self._count else self._forces()
        self.wrench = np.concatenate(
            [forces[self.fairleads].sum(axis=0), sum(map(cross, arms, forces[self.fairleads]), np.zeros(3))]
        )
        # Junctions give way, so the hull meets the lines in series.
        free, hull = slice(3 * self._count), slice(3 * self.fairleads.start, 3 * self.fairleads.stop)
        self._following = -np.linalg.solve(self._definite(matrix), matrix[free, hull])
        felt = matrix[hull, hull] + matrix[hull, free] @ self._following
        self.stiffness = float(sum(np.linalg.norm(felt[n : n + 3, n : n + 3], 2) for n in range(0, len(felt), 3)))

    def _lay_straight(self) -> None:
        """A first guess, as if the lines were springs of no length."""
        springs, count = np.zeros((len(self.points), len(self.points))), self._count
        for line, ends in zip(self._lines, self.ends, strict=True):
            springs[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / line.length
        self.junctions[:] = np.linalg.solve(springs[:count, :count], -springs[:count, count:] @ self.points[count:])

    def _forces(self) -> tuple[Floats, Floats]:
        """On every point, and their stiffness."""
        forces, matrix = np.zeros_like(self.points), np.zeros((self.points.size, self.points.size))
        for index, (line, ends) in enumerate(zip(self._lines, self.ends, strict=True)):
            places, rows = self.points[ends], (3 * ends[:, None] + np.arange(3)).ravel()
            bed = max(self.bed, -2 * self._length + places[:, 2].min()) if ends.min() < self._count else np.inf
            pulls, stiffness = line_pulls(line, places, bed)
            forces[ends] += pulls
            matrix[np.ix_(rows, rows)] += stiffness
            self.tensions[index] = np.linalg.norm(pulls[1])
        # A buoy is a cube, which loses its buoyancy as it comes out of still water.
        sides = np.maximum(np.cbrt(self._volumes), _STILL * self._length)
        immersed, heights = np.clip(0.5 - self.junctions[:, 2] / sides, 0, 1), 3 * np.arange(self._count) + 2
        forces[: self._count, 2] += immersed * self._buoyancies - self._weights
        matrix[heights, heights] += ((immersed > 0) & (immersed < 1)) * self._buoyancies / sides
        return forces, np.nan_to_num(matrix)

    def _definite(self, matrix: Floats) -> Floats:
        """The junctions' part. A slack line resists nothing, and MoorPy only estimates some terms."""
        part = matrix[: self.junctions.size, : self.junctions.size]
        sizes, directions = np.linalg.eigh((part + part.T) / 2)
        return directions * np.maximum(np.abs(sizes), 1e-4 * self._load / self._length) @ directions.T

    def _balance(self) -> tuple[Floats, Floats]:
        """By Newton's method. The energy is convex, so each step stops about where the forces turn against it."""
        junctions, (forces, matrix) = self.junctions, self._forces()
        low, high = np.tile([-np.inf, -np.inf, self.bed], self._count), np.full(junctions.size, np.inf)
        travel = np.inf
        for _ in range(_MOST_ITERATIONS):
            start, pull = junctions.flatten(), forces[: self._count].ravel()
            unbalanced = np.where((start <= low) & (pull < 0), 0.0, pull)
            imbalance = np.abs(unbalanced).max() / (self._load + self.tensions.max())
            # MoorPy's forces jump a little as an end leaves the bed, so there they may never balance exactly.
            if imbalance < (_NEARLY_BALANCED if travel < _STILL * self._length else _BALANCED):
                break
            goal = bounded_solution(self._definite(matrix), -pull, start, low, high)
            for _ in range(30):
                junctions.flat = goal
                with suppress(RunError):
                    forces, matrix = self._forces()
                    if forces[: self._count].ravel() @ (goal - start) > -0.5 * pull @ (goal - start):
                        break
                goal = (start + goal) / 2
            travel = np.abs(goal - start).max()
        if imbalance > _NEARLY_BALANCED:
            raise RunError("the mooring's junctions find no rest; check the lines' lengths, or use dynamic lines")
        return forces, matrix

    def saved(self) -> dict[str, Any]:
        return {"junctions": self.junctions.tolist()}

    def restore(self, saved: dict[str, Any], pose: Pose) -> None:
        self.junctions.flat = np.ravel(saved.get("junctions", []))
        self._following = np.zeros((self.junctions.size, self.arms.size))
        self.move(pose)
