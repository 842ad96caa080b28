"""An irregular sea to second order in its steepness, at a cost that grows only as the number of its components.

Each pair of components binds a wave at their sum and one at their difference (Sharma and Dean, 1981). The pairs'
transfer functions are smooth, so a few weighted sums of the components carry them all, and the bound waves are
quadratic forms in those sums.

Velocities are given along a column that stretches with the surface, from the floor up to the water's top. So no
component is ever continued above its own surface, where short ones would grow without bound. Unlike Wheeler's
stretching this keeps the terms that make it exact to second order.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from iswec_fem._arrays import Complexes, Floats, Indices
from iswec_fem._compiled import compiled
from iswec_fem.waves.sea import Sea

_LEVELS = 12
_MOST_GROUPS, _MOST_SUMS, _VARIANCE_LEFT = 160, 32, 0.003
_COLUMNS_AT_ONCE = 256
LARGEST_SHARE = 0.25
"""The bound waves are held to this share of the free ones' height. In water that shallow the theory has failed."""


class SecondOrderSea:
    """Its outputs are the elevation and then, for each direction of the velocity, a Chebyshev series in depth."""

    def __init__(self, sea: Sea, dimension: int) -> None:
        self.sea, self._axes = sea, dimension - 1
        # The series is in exp(fading * z), which crowds its levels under the surface.
        self._fading = np.pi / sea.wavelength
        self._floor = np.exp(-self._fading * sea.depth)
        nodes = chebyshev.chebpts1(_LEVELS)
        self._levels = np.log(self._floor + (1 - self._floor) * (nodes + 1) / 2) / self._fading
        self._to_series = np.linalg.inv(chebyshev.chebvander(nodes, _LEVELS - 1))
        k = sea.wavevectors[:, : self._axes]
        self._linear = self._outputs(np.ones(len(k)), self._velocities(k, sea.gravity / self._frequencies(k))).T
        potentials = -1j * sea.gravity / self._frequencies(k) * self._profiles(sea.wavenumbers)[0]
        self._first_order = np.column_stack([np.zeros(len(k)), self._linear[:, 1:], (self._to_series @ potentials).T])
        self._prepare_pairs(k)

    def _frequencies(self, k: Floats) -> Floats:
        """As one sees them who drifts with the water."""
        size = np.linalg.norm(k, axis=-1)
        return np.sqrt(self.sea.gravity * size * np.tanh(size * self.sea.depth))

    def _profiles(self, k: Floats) -> tuple[Floats, Floats]:
        """cosh and sinh of k (z + depth), over cosh(k depth). The first axis counts the levels."""
        z, depth = self._levels.reshape(-1, *[1] * k.ndim), self.sea.depth
        rising, falling, scale = np.exp(k * z), np.exp(-k * (z + 2 * depth)), 1 + np.exp(-2 * k * depth)
        return (rising + falling) / scale, (rising - falling) / scale

    def _velocities(self, k: Floats, potential: Floats, slope: bool = False) -> Complexes:
        """Of waves with the potential ``-i potential`` at z = 0, or their ``slope`` in z: by direction, then level."""
        size = np.linalg.norm(k, axis=-1)
        even, odd = self._profiles(size)
        even, odd = (size * odd, size * even) if slope else (even, odd)
        return potential * np.array([*(part * even for part in np.moveaxis(k, -1, 0)), -1j * size * odd])

    def _outputs(self, elevation: Floats, velocities: Complexes) -> Complexes:
        series = np.einsum("sl,dl...->ds...", self._to_series, velocities, optimize=True)
        return np.concatenate([elevation[None], series.reshape(-1, *elevation.shape)])

    def _bound_waves(self, k1: Floats, w1: Floats, k2: Floats, w2: Floats) -> tuple[Floats, Complexes]:
        """The elevation and velocities that two waves of unit amplitude force. Negate one for their difference."""
        gravity, k, w = self.sea.gravity, k1 + k2, w1 + w2
        size = np.linalg.norm(k, axis=-1)
        kinematic = gravity * ((k1 * k).sum(axis=-1) / w1 + (k2 * k).sum(axis=-1) / w2) / 2
        dynamic = (w1**2 + w2**2 + w1 * w2 - gravity**2 * (k1 * k2).sum(axis=-1) / (w1 * w2)) / 2
        potential = (w * dynamic - gravity * kinematic) / (gravity * size * np.tanh(size * self.sea.depth) - w**2)
        return (dynamic + w * potential) / (2 * gravity), self._velocities(k, potential / 2)

    def _prepare_pairs(self, k: Floats) -> None:
        sea, energy = self.sea, np.abs(self.sea.amplitudes) ** 2
        leaders, groups = _grouped(k, energy)
        k, sizes = k[leaders], np.sqrt(np.bincount(groups, energy) + 1e-30 * energy.sum())
        # A wave's difference with itself is the limit of its difference with a neighbour.
        w, near = self._frequencies(k), k * (1 + 1e-5)
        stretching = (1 + self._levels / sea.depth)[:, None] * self._velocities(k, sea.gravity / w, slope=True) / 2
        eta, flow = self._bound_waves(k[:, None], w[:, None], k, w)
        sums = self._outputs(eta, flow + stretching[..., None])
        eta, flow = self._bound_waves(k[:, None], w[:, None], -near, -self._frequencies(near))
        differences = self._outputs(eta, flow + stretching[..., None])
        # Still water is the mean level, and the mean current is the sea's own.
        self._mean = -(self._outputs(np.diagonal(eta), np.diagonal(flow, 0, -2, -1)) @ sizes**2).real
        sums = np.outer(sizes, sizes) * (sums + sums.transpose(0, 2, 1)) / 2
        differences = np.outer(sizes, sizes) * (differences + differences.transpose(0, 2, 1).conj()) / 2
        self.share = float(np.sqrt(2 * (np.sum(np.abs([sums[0], differences[0]]) ** 2)) / energy.sum() / sea.occupancy))
        """The bound waves' height over the free ones', before it is held to `LARGEST_SHARE`."""
        units = np.append(1.0, np.full(len(sums) - 1, sea.period / (2 * np.pi)))[:, None, None]
        basis = _leading_rows(np.concatenate([units * sums, units * differences]))
        self._sums = (basis / sizes[:, None])[groups]
        plus, minus = basis.T @ (sums + differences) @ basis, basis.T @ (sums - differences) @ basis
        forms = np.block([[plus.real, -minus.imag], [-plus.imag, -minus.real]])
        held = min(1.0, LARGEST_SHARE / max(self.share, 1e-300))
        self._forms, self._mean = held * forms.transpose(1, 0, 2), held * self._mean

    def evaluate(self, shapes: Complexes, time: float, strength: float) -> Floats:
        """The outputs, a row for each row of `Sea.elevation_shapes`."""
        linear, forms = self._linear, self._forms
        parts = shapes @ (strength * self.sea.phases(time)[:, None] * np.hstack([linear, self._sums]))
        found, sums = parts[:, : linear.shape[1]].real + strength**2 * self._mean, parts[:, linear.shape[1] :]
        sums, matrix = np.hstack([sums.real, sums.imag]), forms.reshape(len(forms), -1)
        for start in range(0, len(sums), _COLUMNS_AT_ONCE):
            some = sums[start : start + _COLUMNS_AT_ONCE]
            halfway = (some @ matrix).reshape(len(some), -1, len(forms))
            found[start : start + _COLUMNS_AT_ONCE] += (halfway @ some[..., None])[..., 0]
        return found

    def bound_amplitudes(self, free: Complexes) -> Complexes:
        """What ``free`` amplitudes at one place add to the elevation there, at the same evenly spaced frequencies."""
        frequencies = self.sea.frequencies
        orders = np.rint(frequencies / np.diff(frequencies).min()).astype(int)
        spectra = np.zeros((4 * orders[-1], self._sums.shape[1]), dtype=complex)
        spectra[orders] = free[:, None] * self._sums
        sums = np.fft.fft(spectra, axis=0)
        sums = np.hstack([sums.real, sums.imag])
        return 2 * np.fft.ifft(np.einsum("ta,ta->t", sums @ self._forms[:, 0], sums))[orders]

    def first_order_flow(self, shapes: Complexes, time: float) -> Floats:
        """The outputs under a level surface, and then the series of the potential."""
        return (shapes @ (self.sea.phases(time)[:, None] * self._first_order)).real

    def along_columns(self, outputs: Floats, columns: Indices, z: Floats) -> Floats:
        """At heights ``z`` in the given rows of all the ``outputs``. Above the surface it goes on as a parabola."""
        values = np.empty((len(z), outputs.shape[1] // _LEVELS))
        _sum_series(outputs, columns, z, self.sea.depth, self._fading, values)
        return values


def _grouped(k: Floats, energy: Floats) -> tuple[Indices, Indices]:
    """Components that speak for their neighbours, crowded where the energy is, and the one that speaks for each."""
    if len(k) <= _MOST_GROUPS:
        return np.arange(len(k)), np.arange(len(k))
    weights = np.cumsum(energy**0.25)
    leaders = np.unique(np.searchsorted(weights, (np.arange(_MOST_GROUPS) + 0.5) / _MOST_GROUPS * weights[-1]))
    return leaders, np.linalg.norm(k[:, None] - k[leaders], axis=2).argmin(axis=1)


def _leading_rows(matrices: Complexes) -> Floats:
    """Orthonormal columns that span nearly all of the matrices' rows."""
    rows = matrices.reshape(-1, matrices.shape[-1])
    variances, directions = np.linalg.eigh(rows.real.T @ rows.real + rows.imag.T @ rows.imag)
    needed = np.count_nonzero(variances.cumsum() > _VARIANCE_LEFT * variances.sum())
    return directions[:, ::-1][:, : min(max(needed, 1), _MOST_SUMS)]


@compiled
def _sum_series(outputs: Floats, columns: Indices, z: Floats, depth: float, fading: float, values: Floats) -> None:
    floor, terms = math.exp(-fading * depth), np.empty(_LEVELS)
    for node in range(len(z)):
        eta = outputs[columns[node], 0]
        stretched = max((z[node] - eta) / (1 + eta / depth), -depth)
        if stretched > 0:
            rise = 2 * fading * stretched / (1 - floor)
            for term in range(_LEVELS):
                terms[term] = 1 + term**2 * rise * (1 + fading * stretched / 2 + (term**2 - 1) * rise / 6)
        else:
            terms[0], terms[1] = 1.0, 2 * (math.exp(fading * stretched) - floor) / (1 - floor) - 1
            for term in range(2, _LEVELS):
                terms[term] = 2 * terms[1] * terms[term - 1] - terms[term - 2]
        for axis in range(values.shape[1]):
            total = 0.0
            for term in range(_LEVELS):
                total += outputs[columns[node], 1 + axis * _LEVELS + term] * terms[term]
            values[node, axis] = total
