"""A quasi-static mooring: elastic catenaries, between junctions that are at rest at every instant."""

from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.bodies.rotation import cross
from iswec_fem.device.bounded import bounded_solution
from iswec_fem.device.moorings.network import network_of
from iswec_fem.errors import RunError

# As shares of the lines' whole length and of the whole load: a junction that has come to rest, and one near enough.
_STILL, _BALANCED, _NEARLY_BALANCED = 1e-6, 1e-6, 2e-3
_MOST_ITERATIONS = 200
# Not even a laboratory's spring stretches by this many times its length.
_MOST_STRAIN = 100


class Catenaries:
    """The ``points`` are the junctions, then the fairleads, then the anchors.

    A line of the case's own that runs from an anchor to the hull rests on a level bed through its lower end.
    """

    def __init__(self, hull: Hull, gravity: float) -> None:
        self._name, self.network = hull.name, (network := network_of(hull, gravity))
        order = [number for kind in ("free", "coupled", "fixed") for number in network.numbers(kind)]
        self._lines, nodes, options = network.lines, [network.nodes[number] for number in order], network.options
        self.ends = np.array([[*map(order.index, line.ends)] for line in self._lines], dtype=int).reshape(-1, 2)
        self.points = np.reshape([node.place for node in nodes], (-1, 3)) + hull.origin
        self.arms, self._count = network.places("coupled") - hull.gravity_centre, len(network.numbers("free"))
        self.fairleads, self.bed = slice(self._count, self._count + len(self.arms)), -options["WtrDpth"]
        beds = [self.bed if hull.body.mooring_file or min(ends) < self._count else np.inf for ends in self.ends]
        figures = [
            (line.length, line.weight, line.axial_stiffness, bed) for line, bed in zip(self._lines, beds, strict=True)
        ]
        self._figures = np.array(figures, dtype=float).reshape(-1, 4)
        self._fairlead_ends = range(len(beds)), [*map(network.fairlead_end, self._lines)]
        self._dead_loads = np.reshape([np.add(n.force, [0, 0, -options["g"] * n.mass]) for n in nodes], (-1, 3))
        self._volumes = np.array([node.volume for node in nodes])
        self._buoyancies = options["g"] * options["rho"] * self._volumes
        self._on_anchors = network.anchored()
        self._length = sum(line.length for line in self._lines)
        self._load = sum(abs(line.weight) * line.length for line in self._lines)
        self._load += np.abs(self._dead_loads).sum() + self._buoyancies.sum()
        self.wrench, self.tensions, self.stiffness = np.zeros(6), np.zeros(len(self._lines)), 0.0
        """On the hull; at each line's fairlead end; and the most that the hull meets, in N/m."""
        self.anchored, self.anchor_pulls = self._on_anchors[0], np.zeros((len(self._on_anchors[0]), 3))
        """The lines that have an anchor, and how they pull it."""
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
        for number, (line, tension) in enumerate(zip(self._lines, self.tensions, strict=True), start=1):
            if not tension < _MOST_STRAIN * line.axial_stiffness:
                raise RunError(f"'{self._name}' has torn its mooring line {number}; check its length and its ends")
        self.wrench = np.concatenate(
            [forces[self.fairleads].sum(axis=0), sum(map(cross, arms, forces[self.fairleads]), np.zeros(3))]
        )
        # Junctions give way, so the hull meets the lines in series.
        free, hull = slice(3 * self._count), slice(3 * self.fairleads.start, 3 * self.fairleads.stop)
        self._following = matrix[free, hull]
        if self._count:
            self._following = -np.linalg.solve(self._definite(matrix), self._following)
        felt = (matrix[hull, hull] + matrix[hull, free] @ self._following).reshape(len(arms), 3, len(arms), 3)
        self.stiffness = float(np.abs(np.linalg.eigvalsh(np.einsum("aiaj->aij", felt))).max(axis=1, initial=0.0).sum())

    def _lay_straight(self) -> None:
        """A first guess, as if the lines were springs of no length."""
        springs, count = np.zeros((len(self.points), len(self.points))), self._count
        for line, ends in zip(self._lines, self.ends, strict=True):
            springs[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / line.length
        self.junctions[:] = np.linalg.lstsq(springs[:count, :count], -springs[:count, count:] @ self.points[count:])[0]

    def _forces(self) -> tuple[Floats, Floats]:
        """On every point, and their stiffness."""
        from iswec_fem.device.moorings.catenary import add_pulls

        forces, matrix = self._dead_loads.copy(), np.zeros((self.points.size, self.points.size))
        add_pulls(self._figures, self.ends, self.points, pulls := np.empty((len(self.ends), 2, 3)), matrix)
        np.add.at(forces, self.ends, pulls)
        self.anchor_pulls = pulls[self._on_anchors]
        self.tensions = np.hypot.reduce(pulls[self._fairlead_ends], axis=1)
        if not self._count:
            return forces, matrix
        # A buoy is a cube, which loses its buoyancy as it comes out of still water.
        sides = np.maximum(np.cbrt(self._volumes), _STILL * self._length)
        immersed, heights = np.clip(0.5 - self.points[:, 2] / sides, 0, 1), 3 * np.arange(len(sides)) + 2
        forces[:, 2] += immersed * self._buoyancies
        matrix[heights, heights] += ((immersed > 0) & (immersed < 1)) * self._buoyancies / sides
        return forces, matrix

    def _definite(self, matrix: Floats) -> Floats:
        """The junctions' part. A slack line resists nothing."""
        part = matrix[: self.junctions.size, : self.junctions.size]
        sizes, directions = np.linalg.eigh(part)
        return directions * np.maximum(sizes, 1e-4 * self._load / self._length) @ directions.T

    def _balance(self) -> tuple[Floats, Floats]:
        """By Newton's method. The energy is convex, so each step stops about where the forces turn against it."""
        junctions, (forces, matrix) = self.junctions, self._forces()
        low, high = np.tile([-np.inf, -np.inf, self.bed], self._count), np.full(junctions.size, np.inf)
        travel = np.inf
        for _ in range(_MOST_ITERATIONS):
            start, pull = junctions.flatten(), forces[: self._count].ravel()
            unbalanced = np.where((start <= low) & (pull < 0), 0.0, pull)
            imbalance = np.abs(unbalanced).max() / (self._load + self.tensions.max())
            # A line's load grows as the root of an end's height over the bed, so there it is slow to balance.
            if imbalance < (_NEARLY_BALANCED if travel < _STILL * self._length else _BALANCED):
                break
            goal = bounded_solution(self._definite(matrix), -pull, start, low, high)
            for _ in range(30):
                junctions.flat = goal
                forces, matrix = self._forces()
                if forces[: self._count].ravel() @ (goal - start) > -0.5 * pull @ (goal - start):
                    break
                goal = (start + goal) / 2
            travel = np.abs(goal - start).max()
        if imbalance > _NEARLY_BALANCED:
            raise RunError(f"the junctions in the mooring of '{self._name}' find no rest; check the lines' lengths")
        return forces, matrix

    def saved(self) -> dict[str, Any]:
        return {"junctions": self.junctions.tolist()}

    def restore(self, saved: dict[str, Any], pose: Pose) -> None:
        self.junctions.flat = np.ravel(saved.get("junctions", []))
        self._following = np.zeros((self.junctions.size, self.arms.size))
        self.move(pose)
