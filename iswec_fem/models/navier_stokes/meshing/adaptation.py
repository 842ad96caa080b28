"""When to remesh, and what the new mesh should follow."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.mesh.domain import LONGEST_EDGE
from iswec_fem.models.navier_stokes.equations.projection import vorticity as vorticity_equation
from iswec_fem.models.navier_stokes.flow import Flow
from iswec_fem.models.navier_stokes.meshing.marking import Features, hull_guard, memory_time, surface_guard
from iswec_fem.models.navier_stokes.resolution import Resolution

_STEPS_BETWEEN_REVIEWS = 25
_POSES_REMEMBERED = 12
_MOST_HEADROOM = 8.0


class Adaptation:
    """The fine cells cover where things have lately been, so a periodic flow soon needs no more remeshing."""

    def __init__(self, resolution: Resolution) -> None:
        self._resolution, self._memory = resolution, memory_time(resolution)
        self.steps_on_mesh, self.most_seen = 0, 0.0
        self.headroom, self._crowded = np.ones(2), np.zeros(2, dtype=bool)
        """For the surface and for the hulls."""
        self.trail: list[tuple[float, list[Pose]]] = []

    def watch(self, flow: Flow, surface_seen: Floats) -> None:
        """Start on a new mesh, given when the surface last passed each of its nodes."""
        self._flow, self.surface_seen = flow, surface_seen
        if self._resolution.case.mesh.vorticity:
            self._curl = flow.discretisation.spaces.cellwise()
        self._sizes = self._resolution.cell_size * flow.coarsening
        # The marking rounds to the nearest level at an edge's midpoint, which its ends may not quite tell.
        levels = np.floor(np.log2(flow.coarsening[flow.domain.cells].max(axis=1)) + 0.75)
        self._coarse = flow.domain.grid_sizes > LONGEST_EDGE * 2**levels
        self._rim = np.flatnonzero(flow.domain.nodes_of(self._coarse))
        self._hull_rims = [
            np.flatnonzero(flow.domain.nodes_of(flow.domain.grid_sizes > LONGEST_EDGE / 2**levels))
            for levels in self._resolution.hull_levels
        ]

    def forget_mesh(self) -> None:
        for name in ("_flow", "_curl"):
            vars(self).pop(name, None)

    def saved(self) -> dict[str, Any]:
        trail = [
            [time, [[pose.centre.tolist(), pose.rotation.tolist()] for pose in poses]] for time, poses in self.trail
        ]
        return {
            "headroom": self.headroom.tolist(),
            "steps": self.steps_on_mesh,
            "most_seen": self.most_seen,
            "trail": trail,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.headroom[:], self.steps_on_mesh, self.most_seen = saved["headroom"], saved["steps"], saved["most_seen"]
        self.trail = [(time, [Pose(*map(np.array, pose)) for pose in poses]) for time, poses in saved["trail"]]

    def clearances(self) -> Floats:
        """How far, in cells, the surface and the hulls are from this rank's coarser cells. Negative is inside them."""
        flow = self._flow
        surface = np.abs(flow.fields.surface.level_set.values[self._rim] / self._sizes[self._rim]).min(initial=np.inf)
        if self._coarse[flow.cut_cells()].any():
            surface = -1.0
        rims = zip(flow.solids.bodies, self._hull_rims, strict=True)
        gaps = [np.abs(body.distance[rim]).min(initial=np.inf) / body.hull.cell_size for body, rim in rims]
        hull = min(gaps, default=np.inf)
        return np.array([surface, hull if hull > 0.5 else -1.0])

    def is_due(self, time: float, poses: list[Pose], clearances: Floats) -> bool:
        """Call once a step, with the least `clearances` of all ranks. Collective."""
        self.steps_on_mesh += 1
        f = self._flow.fields
        passed = (np.abs(f.surface.level_set.values) < 0.55 * self._sizes) & (
            f.materials.nodal_fluid_fraction.values > 0.5
        )
        self.surface_seen[passed] = time
        if not self.trail or time - self.trail[-1][0] > self._memory / _POSES_REMEMBERED:
            self.trail = [*self.trail[-_POSES_REMEMBERED:], (time, poses)]
        self._crowded = clearances < [surface_guard(self._resolution), hull_guard(self._resolution)]
        if self._crowded.any():
            return True
        return self.steps_on_mesh % _STEPS_BETWEEN_REVIEWS == 0 and (self._has_calmed(time) or self._vortices_escape())

    def _recently_wetted(self, time: float) -> np.ndarray:
        return self.surface_seen[: self._flow.domain.owned] > time - self._memory

    def _has_calmed(self, time: float) -> bool:
        """Whether the surface now sweeps far fewer nodes than it did on this mesh."""
        seen = self._flow.domain.sum(np.array([float(self._recently_wetted(time).sum())]))[0]
        self.most_seen = max(self.most_seen, seen)
        return bool(seen < 0.6 * self.most_seen)

    def _vorticity(self) -> Floats:
        """In each cell of open water, over the case's threshold."""
        if not self._resolution.case.mesh.vorticity:
            return np.zeros(len(self._flow.domain.cells))
        on, fields = self._flow.discretisation, self._flow.fields
        on.loop(vorticity_equation, fields.materials, fields.velocity, self._curl)()
        return self._curl.values / self._resolution.case.mesh.vorticity

    def _vortices_escape(self) -> bool:
        """Whether some cell is over twice the size that its vorticity asks for."""
        domain = self._flow.domain
        if not self._resolution.case.mesh.vorticity:
            return False
        worst = np.max(self._vorticity() * domain.grid_sizes * domain.coarse_cells, initial=0.0)
        return bool(domain.max(np.array([worst]))[0] > 4.0)

    def features(self, time: float, poses: Sequence[Pose]) -> Features:
        """For the next mesh. Whichever keeps making the mesh change, the surface or the hulls, gets more room."""
        growth = np.where(self._crowded, 1.6, 1.0) if self.steps_on_mesh < 2 * _STEPS_BETWEEN_REVIEWS else 0.7
        self.headroom = np.clip(self.headroom * growth, 1.0, _MOST_HEADROOM)
        self.steps_on_mesh, self.most_seen = 0, 0.0
        domain, vorticity = self._flow.domain, self._vorticity()
        swirling = vorticity * 2.0**domain.layout.levels > 1
        passed, cut, sizes = np.flatnonzero(self._recently_wetted(time)), self._flow.cut_cells(), self._flow.coarsening
        return Features(
            surface=np.concatenate([domain.grid[passed], domain.centroids[cut]]),
            coarsening=np.concatenate([sizes[passed], sizes[domain.cells[cut]].max(axis=1)]),
            vortices=domain.centroids[swirling],
            vorticity=vorticity[swirling],
            poses=[[pose, *(earlier[index] for _, earlier in self.trail)] for index, pose in enumerate(poses)],
            headroom=self.headroom.tolist(),
        )
