"""A device by linear theory, in the frequency domain. An amplitude X stands for the real part of X exp(-i omega t).

Vectors have six entries for each body, about its centre of gravity, and then one for each chamber.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, null_space

from iswec_fem._arrays import FREEDOMS, MODES, Complexes, Floats, Mask, in_space
from iswec_fem.device.advice import is_moored
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.bodies.rotation import rotation_matrix
from iswec_fem.device.joints.joint import held_measures
from iswec_fem.device.moorings.catenaries import Catenaries
from iswec_fem.device.take_offs.chamber import Turbine
from iswec_fem.device.take_offs.gyroscope import RPM, Gyroscope, gyroscope_load
from iswec_fem.problem.problem import Problem
from iswec_fem.shapes.hydrostatics import wetted
from iswec_fem.shapes.panels import Panels
from iswec_fem.waves import linear
from iswec_fem.waves.coefficients import plane_waves

_NUDGE = 1e-4
_PANELS_ACROSS = {2: 400, 3: 30}


def free_modes(problem: Problem) -> Mask:
    return np.concatenate([np.isin(FREEDOMS, hull.body.free) for hull in problem.hulls])


def inertia_matrix(problem: Problem) -> Floats:
    return block_diag(*(part for hull in problem.hulls for part in (hull.mass * np.eye(3), hull.inertia)))


def hydrostatic_stiffness(problem: Problem) -> Floats:
    return problem.place.gravity * block_diag(*(hull.restoring for hull in problem.hulls))


def by_mode(problem: Problem, table: str) -> Floats:
    """The bodies' springs, dampers or drags."""
    return np.array([getattr(hull.body, table).get(key, 0.0) for hull in problem.hulls for key in FREEDOMS])


def wetted_panels(hull: Hull, length: float) -> tuple[Floats, Floats, Floats]:
    """Many to that length: their centres, their areas, and how fast each of six motions takes them into the water."""
    panels = Panels(wetted(Panels.of(hull.body.shape, hull.dimension, length / _PANELS_ACROSS[hull.dimension]).corners))
    centres, areas = in_space(panels.centres), np.linalg.norm(panels.area_vectors, axis=1)
    normals = in_space(panels.area_vectors) / np.maximum(areas, 1e-300)[:, None]
    return centres, areas, np.hstack([normals, np.cross(centres - hull.gravity_centre, normals)])


def usual_drag(hull: Hull, coefficient: float, freedoms: Sequence[str] = FREEDOMS) -> dict[str, float]:
    """In those of these that are free, on the area that each shows to the water."""
    _, areas, shapes = wetted_panels(hull, 2 * hull.radius)
    drags = dict(zip(FREEDOMS, coefficient * hull.water_density / 4 * areas @ np.abs(shapes) ** 3, strict=True))
    return {key: float(f"{drags[key]:.4g}") for key in freedoms if key in hull.body.free}


def froude_krylov_force(problem: Problem, frequency: float, heading: float) -> Complexes:
    """Of the undisturbed pressure under a wave of unit amplitude, whose crest is at the origin at t = 0."""
    k, forces = linear.wavenumber(2 * np.pi / frequency, problem.place.depth, problem.place.gravity), []
    for hull in problem.hulls:
        centres, areas, shapes = wetted_panels(hull, min(2 * hull.radius, 2 * np.pi / k))
        heads = plane_waves(centres + hull.origin, shapes[:, :3], k, np.array([heading]), problem.place.depth)[0][:, 0]
        forces.append(-heads * areas @ shapes)
    return problem.place.specific_weight * np.concatenate(forces)


class LinearResponse(NamedTuple):
    """To waves of unit amplitude: a row for each."""

    motions: Complexes
    joints: Complexes
    power: Floats


class LinearDevice:
    """It has the case's springs, dampers, gyroscopes, joints and quasi-static moorings, but no friction or limits.

    It has the chambers too if it is given a row of ``roofs`` for each: how its air grows with the bodies' motions.
    """

    def __init__(self, problem: Problem, roofs: Floats | None = None) -> None:
        self._problem, self._free, gravity = problem, free_modes(problem), problem.place.gravity
        self._inertia, self._stiffness = inertia_matrix(problem), hydrostatic_stiffness(problem)
        self._stiffness += block_diag(*(_mooring_stiffness(hull, gravity) for hull in problem.hulls))
        self._stiffness += np.diag(by_mode(problem, "spring"))
        self._damping = np.diag(by_mode(problem, "damper"))
        self._basis, self._joints = np.eye(len(self._free))[:, self._free], np.zeros((0, len(self._free)))
        self._gyroscopes = [[_gyroscopic_terms(each, gravity) for each in hull.gyroscopes] for hull in problem.hulls]
        self._roofs = np.zeros((0, len(self._free))) if roofs is None else roofs
        if problem.links:
            self._join()

    def _gradient(self, coordinates: Floats) -> Floats:
        poses = [*map(Hull.pose_at, self._problem.hulls, coordinates.reshape(-1, 6))]
        return np.concatenate([link.gradient(poses) for link in self._problem.links])

    def _join(self) -> None:
        problem, held, free = self._problem, held_measures(self._problem.links), self._free
        rows = self._gradient(np.zeros(len(free)))
        self._joints = rows[~held] / [[link.lever] for link in problem.links]
        for link, row in zip(problem.links, self._joints, strict=True):
            self._stiffness += link.joint.stiffness * np.outer(row, row)
            self._damping += link.joint.damping * np.outer(row, row)
        # A reaction that bears buoyancy at rest, as a flap's does, gains a lever as the bodies move.
        fluid = problem.case.fluid
        lifts = [hull.buoyancy(fluid.water_density, fluid.air_density, problem.place.gravity) for hull in problem.hulls]
        loads = np.ravel(lifts - np.outer([hull.mass * problem.place.gravity for hull in problem.hulls], np.eye(6)[2]))
        reactions = np.linalg.lstsq(rows[held][:, free].T, -loads[free], 1e-7)[0]
        for column, nudge in enumerate(_NUDGE * np.concatenate([_sizes(hull) for hull in problem.hulls])):
            moved = self._gradient(nudge * np.eye(len(free))[column])
            self._stiffness[:, column] -= reactions @ (moved - rows)[held] / nudge
        self._basis = self._basis @ null_space(rows[held][:, free], 1e-7)

    def response(
        self, frequencies: Floats, impedances: Complexes, excitation: Complexes, pressures: Floats | float = 0.0
    ) -> LinearResponse:
        """A quadratic turbine is linearised for a pressure of that amplitude."""
        w, bodies, chambers = frequencies[:, None, None], slice(len(self._free)), len(self._roofs)
        own = np.zeros(impedances.shape, complex)
        own[:, bodies, bodies] = self._stiffness - w**2 * self._inertia - 1j * w * self._damping
        for index, terms in ((index, terms) for index, hull in enumerate(self._gyroscopes) for terms in hull):
            matrix, hull = terms[0] - 1j * w * terms[1] - w**2 * terms[2], slice(6 * index, 6 * index + 6)
            own[:, hull, hull] += matrix[:, :6, :6] - matrix[:, :6, 6:] * matrix[:, 6:, :6] / matrix[:, 6:, 6:]
        squeezes, weight = np.hstack([-self._roofs, np.eye(chambers)]), self._problem.place.specific_weight
        for index, (cavity, squeeze) in enumerate(zip(self._problem.cavities, squeezes, strict=False)):
            turbine, size = Turbine(cavity), float(np.broadcast_to(pressures, chambers)[index]) or 1e-30
            area, mode = self._roofs[index, 6 * cavity.roof + 2], len(self._free) + index
            # A sealed chamber of air that does not give would make the matrix infinite.
            giving = turbine.capacity + 1e-9 * area / weight + 1j * turbine.flow_at(size) / size / w
            own += np.outer(squeeze, squeeze) / giving
            own[:, mode, mode] += weight / area
        basis = block_diag(self._basis, np.eye(chambers))
        matrix = basis.T @ (own - 1j * w * impedances) @ basis
        motions = np.linalg.solve(matrix, (excitation @ basis)[..., None])[..., 0] @ basis.T
        taken = np.einsum("wi,wij,wj->w", motions.conj(), (own - own.conj().swapaxes(1, 2)) / 2j, motions).real
        return LinearResponse(motions, motions[:, bodies] @ self._joints.T, -frequencies / 2 * taken)


def _sizes(hull: Hull) -> Floats:
    return np.repeat([hull.radius, 1.0], 3)


def _mooring_stiffness(hull: Hull, gravity: float) -> Floats:
    mooring, stiffness = Catenaries(hull, gravity), np.zeros((6, 6))
    for mode in MODES[hull.dimension] if is_moored(hull) else ():
        for nudge in np.array([1, -1]) * _NUDGE * _sizes(hull)[mode]:
            mooring.move(hull.pose_at(hull.initial_coordinates + nudge * np.eye(6)[mode]))
            stiffness[:, mode] -= mooring.wrench / (2 * nudge)
    return stiffness


def _gyroscopic_terms(gyroscope: Gyroscope, gravity: float) -> Floats:
    """Its stiffness, damping and inertia, among the hull's six modes and its precession."""
    nudges = _NUDGE * np.eye(21).reshape(21, 3, 7)
    slopes = [
        _gyroscopic_load(gyroscope, each, gravity) - _gyroscopic_load(gyroscope, -each, gravity) for each in nudges
    ]
    terms = np.reshape(slopes, (3, 7, 7)).transpose(0, 2, 1) / (2 * _NUDGE)
    terms[:2, 6, 6] += gyroscope.stiffness, gyroscope.damping
    return terms


def _gyroscopic_load(gyroscope: Gyroscope, motion: Floats, gravity: float) -> Floats:
    """On the hull's six modes and the precession, given rows of their displacements, rates and accelerations."""
    support = (motion[2, :3] + np.array([0.0, 0.0, gravity])) @ rotation_matrix(motion[0, 3:6])
    turning, spin = motion[1:, 3:6].tolist(), (gyroscope.spin_rpm * RPM, 0.0)
    torque, load, swing = gyroscope_load(gyroscope, turning, motion[:, 6].tolist(), spin, support.tolist())
    return np.append(load, torque.gimbal[0] + swing)
