"""A device by linear theory, in the frequency domain. An amplitude X stands for the real part of X exp(-i omega t).

Vectors have six entries for each body, about its centre of gravity.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, null_space

from iswec_fem._arrays import FREEDOMS, MODES, Complexes, Floats, Mask, in_space
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.joints.joint import held_measures
from iswec_fem.device.moorings.catenaries import Catenaries
from iswec_fem.device.take_offs.gyroscope import RPM
from iswec_fem.problem.problem import Plan
from iswec_fem.shapes.hydrostatics import wetted
from iswec_fem.shapes.panels import Panels
from iswec_fem.waves import linear

_NUDGE = 1e-4
_PANELS_ACROSS = {2: 400, 3: 30}


def free_modes(plan: Plan) -> Mask:
    return np.concatenate([np.isin(FREEDOMS, hull.body.free) for hull in plan.hulls])


def inertia_matrix(plan: Plan) -> Floats:
    return block_diag(*(part for hull in plan.hulls for part in (hull.mass * np.eye(3), hull.inertia)))


def hydrostatic_stiffness(plan: Plan) -> Floats:
    blocks = []
    for hull in plan.hulls:
        plane, wet = hull.hydrostatics.waterplane, hull.hydrostatics.submerged
        second, middle, block = np.zeros((2, 2)), np.zeros(2), np.zeros((6, 6))
        second[: len(plane.second), : len(plane.second)], middle[: len(plane.centroid)] = plane.second, plane.centroid
        x, y, z = wet.size * (in_space(wet.centroid) - hull.gravity_centre)
        # How far heave, roll and pitch raise a point of the waterplane, for each of its x and y.
        slopes = np.array([[0, 0], [0, 1], [-1, 0]])
        rises = np.array([1, 0, 0]) + slopes @ (middle - hull.gravity_centre[:2])
        block[2:5, 2:5] = plane.size * np.outer(rises, rises) + slopes @ second @ slopes.T + np.diag([0, z, z])
        block[3:5, 5] = -x, -y
        blocks.append(plan.case.fluid.water_density * plan.gravity * block)
    return block_diag(*blocks)


def froude_krylov_force(plan: Plan, frequency: float, heading: float) -> Complexes:
    """Of the undisturbed pressure under a wave of unit amplitude, whose crest is at the origin at t = 0."""
    k, forces = linear.wavenumber(2 * np.pi / frequency, plan.depth, plan.gravity), []
    for hull in plan.hulls:
        size = min(2 * hull.radius, 2 * np.pi / k) / _PANELS_ACROSS[plan.dimension]
        panels = Panels(wetted(Panels.of(hull.body.shape, plan.dimension, size).corners))
        centres, areas = in_space(panels.centres), in_space(panels.area_vectors)
        x, y, z = (centres + hull.origin).T
        fading = (np.exp(k * z) + np.exp(-k * (z + 2 * plan.depth))) / (1 + np.exp(-2 * k * plan.depth))
        heads = fading * np.exp(1j * k * (x * np.cos(heading) + y * np.sin(heading)))
        forces.append(-heads @ np.hstack([areas, np.cross(centres - hull.gravity_centre, areas)]))
    return plan.case.fluid.water_density * plan.gravity * np.concatenate(forces)


class LinearResponse(NamedTuple):
    """To a wave of unit amplitude."""

    motions: Complexes
    joints: Complexes
    power: float


class LinearModel:
    """It has the case's springs, dampers, gyroscopes, joints and quasi-static moorings, but no friction or limits."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._free = plan, free_modes(plan)
        self._inertia, self._stiffness = inertia_matrix(plan), hydrostatic_stiffness(plan)
        self._stiffness += block_diag(*(_mooring_stiffness(hull, plan.gravity) for hull in plan.hulls))
        springs, dampers = (
            np.diag([getattr(hull.body, table).get(key, 0.0) for hull in plan.hulls for key in FREEDOMS])
            for table in ("spring", "damper")
        )
        self._stiffness, self._damping = self._stiffness + springs, dampers
        self._basis, self._joints = np.eye(len(self._free))[:, self._free], np.zeros((0, len(self._free)))
        if plan.links:
            self._join()

    def _gradient(self, coordinates: Floats) -> Floats:
        poses = [*map(Hull.pose_at, self._plan.hulls, coordinates.reshape(-1, 6))]
        return np.concatenate([link.gradient(poses) for link in self._plan.links])

    def _join(self) -> None:
        plan, held, free = self._plan, held_measures(self._plan.links), self._free
        rows = self._gradient(np.zeros(len(free)))
        self._joints = rows[~held] / [[link.lever] for link in plan.links]
        for link, row in zip(plan.links, self._joints, strict=True):
            self._stiffness += link.joint.stiffness * np.outer(row, row)
            self._damping += link.joint.damping * np.outer(row, row)
        # A reaction that bears buoyancy at rest, as a flap's does, gains a lever as the bodies move.
        fluid = plan.case.fluid
        lifts = [hull.buoyancy(fluid.water_density, fluid.air_density, plan.gravity) for hull in plan.hulls]
        loads = np.ravel(lifts - np.outer([hull.mass * plan.gravity for hull in plan.hulls], np.eye(6)[2]))
        reactions = np.linalg.lstsq(rows[held][:, free].T, -loads[free], 1e-7)[0]
        for column, nudge in enumerate(_NUDGE * np.concatenate([_sizes(hull) for hull in plan.hulls])):
            moved = self._gradient(nudge * np.eye(len(free))[column])
            self._stiffness[:, column] -= reactions @ (moved - rows)[held] / nudge
        self._basis = self._basis @ null_space(rows[held][:, free], 1e-7)

    def response(self, frequency: float, added_mass: Floats, damping: Floats, excitation: Complexes) -> LinearResponse:
        w, own = frequency, self._stiffness - frequency**2 * self._inertia - 1j * frequency * self._damping
        gyroscopes = block_diag(*(_gyroscopic_stiffness(hull, w, self._plan.gravity) for hull in self._plan.hulls))
        matrix = self._basis.T @ (own + gyroscopes - w**2 * added_mass - 1j * w * damping) @ self._basis
        motions = (self._basis @ np.linalg.solve(matrix, excitation @ self._basis)).astype(complex)
        power = -w / 2 * np.vdot(motions, (gyroscopes - 1j * w * self._damping) @ motions).imag
        return LinearResponse(motions, self._joints @ motions, float(power))


def _sizes(hull: Hull) -> Floats:
    return np.repeat([hull.radius, 1.0], 3)


def _mooring_stiffness(hull: Hull, gravity: float) -> Floats:
    mooring, stiffness = Catenaries(hull, gravity), np.zeros((6, 6))
    for mode in MODES[hull.dimension] if hull.body.moorings else ():
        for nudge in np.array([1, -1]) * _NUDGE * _sizes(hull)[mode]:
            mooring.move(hull.pose_at(nudge * np.eye(6)[mode]))
            stiffness[:, mode] -= mooring.wrench / (2 * nudge)
    return stiffness


def _gyroscopic_stiffness(hull: Hull, frequency: float, gravity: float) -> Complexes:
    """What the gyroscopes add to the hull's matrix, with their gimbals eliminated."""
    added, w = np.zeros((6, 6), dtype=complex), frequency
    for each in hull.gyroscopes:
        (moment, swinging), momentum = each._pendulum, each.flywheel_inertia * each.spin_rpm * RPM
        # Over the hull's six modes and then the precession: the flywheel's tilts about x and y, and its turn about z.
        about_x, about_y, about_z, precession, sway = np.eye(7)[3] + np.eye(7)[6], *np.eye(7)[[4, 5, 6, 1]]
        tilts, roll = np.outer(about_x, about_x), np.outer(np.eye(7)[3], np.eye(7)[3])
        inertia = each.transverse_inertia * (tilts + np.outer(about_y, about_y)) + swinging * (tilts - roll)
        inertia += each.flywheel_inertia * np.outer(about_z, about_z)
        inertia += moment * (np.outer(sway, precession) + np.outer(precession, sway))
        matrix = moment * gravity * (tilts - roll) - w**2 * inertia + 0j
        matrix -= 1j * w * momentum * (np.outer(about_x, about_y) - np.outer(about_y, about_x))
        matrix[6, 6] += each.stiffness - 1j * w * each.damping
        added += matrix[:6, :6] - np.outer(matrix[:6, 6], matrix[6, :6]) / matrix[6, 6]
    return added
