"""What the incident waves do to the bodies, wherever these have drifted and whichever way they have turned."""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.models.linear.drift import drift_coefficients
from iswec_fem.models.linear.hydrodynamics import Hydrodynamics
from iswec_fem.models.linear.panelling import FINE, Skin, skin_of, usual_size
from iswec_fem.places.train import Train
from iswec_fem.problem.frequency_domain import LinearDevice, by_mode
from iswec_fem.waves.coefficients import plane_waves

_YAW_STEP = math.radians(3)
_LINEARISATIONS = 12


class Forcing:
    """Loads and speeds are along each body's own level axes, which turn with its yaw."""

    def __init__(self, known: Hydrodynamics, train: Train) -> None:
        self._known, self._train, self._problem = known, train, known.problem
        self.drags = np.append(by_mode(known.problem, "drag"), np.zeros(len(known.roofs)))
        self._k, bodies = known.wavenumbers(train.intrinsic), len(known.places)
        self._owners = np.array([*known.owners, *known.owners, *range(bodies), *[0] * len(known.observers)])
        self._rows = [np.flatnonzero(self._owners == body) for body in range(bodies)]
        self._tables, self._drifts = cache(self._table), cache(self._drift)

    def at(self, amplitudes: Complexes, stations: Floats) -> tuple[Floats, Complexes]:
        """For a row of x, y and yaw for each body: the values of the `_table`, and the waves at the first body."""
        waves = amplitudes * np.exp(1j * (stations[:, :2] @ self._train.wavevectors.T))
        values = np.empty(len(self._owners))
        for body, (rows, yaw) in enumerate(zip(self._rows, stations[:, 2].tolist(), strict=True)):
            values[rows] = _between(lambda step, body=body: self._tables(step)[body] @ waves[body], yaw).real  # type: ignore[misc]
        return values, waves[0]

    def drift(self, waves: Complexes, yaw: float) -> Floats:
        """Slowly varying, by Newman's approximation. Along the level axes of the first body, and about it."""
        return (_between(lambda step: self._drifts(step) @ waves, yaw) * waves.sum().conjugate()).real

    def _table(self, step: int) -> list[Complexes]:
        """Each body's rows: its modes' loads, the water's speed in them, its level, and the observers' heads."""
        known, train = self._known, self._train
        headings = train.headings - step * _YAW_STEP
        loads = known.excitation(train.intrinsic, headings)
        if self._problem.case.model.nonlinear_buoyancy:
            loads -= self._on_the_hulls(headings, self._pressing)
        parts = [loads, self._stream(headings), np.ones((len(headings), len(self._rows)))]
        if known.coefficients.heads is not None:
            paths, places = (
                np.hypot(*(known.observers[:, :2] - known.places[0]).T),
                known.places[[0] * len(known.observers)],
            )
            parts.append(
                known.of_waves(
                    known.coefficients.heads[..., len(self.drags) :], train.intrinsic, headings, places, paths
                )
            )
        return [np.ascontiguousarray(np.hstack(parts).T[rows]) for rows in self._rows]

    @cached_property
    def _skins(self) -> list[Skin]:
        """Wetted, from the point of still water over each centre of gravity."""
        skins = []
        for hull, at in zip(self._problem.hulls, self._known.coordinates, strict=True):
            pose, own = hull.pose_at(at), skin_of(hull, usual_size(hull), FINE, self._problem.place.depth)
            skins.append(Skin(hull.placed(own.corners, pose) - pose.centre * [1, 1, 0]))
        return skins

    def _on_the_hulls(self, headings: Floats, reduce: Callable[..., Complexes]) -> Complexes:
        """Six numbers for each body from the undisturbed waves on it, and zero for each chamber."""
        found = np.zeros((len(headings), len(self.drags)), complex)
        for index, (hull, skin) in enumerate(zip(self._problem.hulls, self._skins, strict=True)):
            shapes = skin.mode_shapes(hull.gravity_centre * [0, 0, 1])
            waves = plane_waves(skin.centres, skin.normals, self._k, headings, self._problem.place.depth)
            areas = skin.areas * (hull.size[1] if hull.spans_tank else 1.0)
            found[:, 6 * index : 6 * index + 6] = reduce(shapes, shapes.T * areas, *waves, hull.radius).T
        return found

    def _pressing(self, shapes: Floats, weights: Floats, heads: Complexes, *_: object) -> Complexes:
        return -self._problem.place.specific_weight * weights @ heads

    def _stream(self, headings: Floats) -> Complexes:
        """The rigid motion that best matches the water's own through each hull, which counts a plate by its area."""

        def matched(shapes: Floats, weights: Floats, heads: Complexes, slopes: Complexes, radius: float) -> Complexes:
            # A round hull is turned by no water.
            ridge = 1e-4 * np.trace(weights[:3] @ shapes[:, :3]) * np.repeat([1, radius**2], 3) + 1e-300
            speeds = -1j * self._problem.place.gravity / self._train.intrinsic * slopes
            return np.linalg.solve(weights @ shapes + np.diag(ridge), weights @ speeds)

        return (
            self._on_the_hulls(headings, matched)
            if self.drags.any()
            else np.zeros((len(headings), len(self.drags)), complex)
        )

    @cached_property
    def _device(self) -> LinearDevice:
        return LinearDevice(self._problem, self._known.roofs)

    def _drift(self, step: int) -> Complexes:
        known, train = self._known, self._train
        headings = train.headings - step * _YAW_STEP
        found = drift_coefficients(known, train.intrinsic, headings, self.speeds(headings))
        x, y = known.places[0] - known.coefficients.origin
        found[:, 2] -= x * found[:, 1] - y * found[:, 0]
        return found.T.astype(complex)

    def speeds(self, headings: Floats) -> Complexes:
        """Of the modes in the frequency domain, in waves with a crest at the coefficients' origin.

        Drag and quadratic turbines are the dampers that would take as much from this sea.
        """
        known, w, sizes = self._known, self._train.intrinsic, np.abs(self._train.amplitudes)
        along = (known.places[known.owners] - known.coefficients.origin) @ [np.cos(headings), np.sin(headings)]
        phases = np.exp(1j * self._k * along).T
        loads, stream = known.excitation(w, headings) * phases, self._stream(headings) * phases
        impedances = known.of_motions(known.coefficients.impedances, w)
        # The mean of the cube over that of the square, for a sine and for a Gaussian, over the root of the variance.
        factor = 8 * math.sqrt(2) / (3 * math.pi) if len(w) == 1 else math.sqrt(8 / math.pi)
        chambers, squeezes = self._problem.case.chambers, np.hstack([-known.roofs, np.eye(len(known.roofs))])
        dampers, pressures = np.zeros(len(self.drags)), np.zeros(len(chambers))
        for count in range(_LINEARISATIONS if self.drags.any() or any(each.quadratic for each in chambers) else 1):
            found = self._device.response(w, impedances + np.diag(dampers), loads + dampers * stream, pressures)
            speeds, share = -1j * w[:, None] * found.motions, 0.5 if count else 1.0
            slips, flows = (
                factor * np.sqrt(sizes**2 @ np.abs(each) ** 2 / 2) for each in (speeds - stream, speeds @ squeezes.T)
            )
            dampers += share * (self.drags * slips - dampers)
            wanted = [(each.linear + each.quadratic * flow) * flow for each, flow in zip(chambers, flows, strict=True)]
            pressures += share * (wanted - pressures)
        return speeds


def _between(at: Callable[[int], Complexes], yaw: float) -> Complexes:
    step, share = divmod(yaw / _YAW_STEP, 1.0)
    return at(int(step)) * (1 - share) + at(int(step) + 1) * share if share else at(int(step))
