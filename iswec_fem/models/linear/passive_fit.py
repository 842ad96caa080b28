"""Added mass and damping as a sum of simple poles, which can only take energy from the bodies.

The poles come from vector fitting (Gustavsen and Semlyen, 1999). The residues are the nearest that leave the damping
and the added mass at infinite frequency positive semi-definite, by cutting planes.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog, nnls

from iswec_fem._arrays import Complexes, Floats, Indices
from iswec_fem.waves.coefficients import Coefficients

_PAIRS, _GOOD_ENOUGH = (0, 2, 4, 7, 10, 14, 20, 30, 45), 0.002
_RELOCATIONS, _MOST_CURVES, _ROUNDS, _MOST_BANS = 6, 8, 200, 200
_RIDGE = 2e-4


class Fit(NamedTuple):
    """For time as exp(s t), the impedance over s is ``mass`` and the real part of a sum of ``residue / (s - pole)``."""

    mass: Floats
    poles: Complexes
    residues: Complexes
    errors: Floats
    """At each of the frequencies that it was fitted to, as shares."""


def _basis(frequencies: Floats, poles: Complexes) -> Complexes:
    """Functions of about unit size, whose real multiples are real in time: one for each pole, and one more for each
    that swings, and a constant.
    """
    s = -1j * frequencies[:, None]
    own, mirrored = -poles.real / (s - poles), -poles.real / (s - poles.conj())
    return np.hstack([(own + mirrored) / 2, (0.5j * (own - mirrored))[:, poles.imag > 0], np.ones_like(s)])


def _real(values: Complexes) -> Floats:
    return np.concatenate([values.real, values.imag])


def _factors(basis: Floats) -> tuple[Floats, Floats]:
    """Those of a QR factorisation, with a little ridge on all but the constant."""
    q, r = np.linalg.qr(np.concatenate([basis, _RIDGE * np.diag(np.linalg.norm(basis, axis=0))[:-1]]))
    return q[: len(basis)], r


def _relocated(
    frequencies: Floats, curves: Complexes, weights: Floats, poles: Complexes, fixed: Complexes
) -> Complexes:
    own, whole = (weights * _basis(frequencies, each) for each in (poles, np.append(poles, fixed)))
    q, rows = _factors(_real(whole))[0], []
    for curve in curves.T:
        part = _real(own * curve[:, None])
        rows.append(part - q @ (q.T @ part))
    system = np.concatenate(rows)
    found = np.linalg.lstsq(system[:, :-1], -system[:, -1], 1e-9)[0]
    swings = poles.imag > 0
    residues = found[: len(poles)] * -poles.real / 2 + 0j
    residues[swings] += 1j * found[len(poles) :] * -poles.real[swings] / 2
    both = np.append(poles, poles[swings].conj())
    zeros = np.linalg.eigvals(np.diag(both) - np.append(residues * (2 - swings), residues[swings].conj()))
    is_real = np.abs(zeros.imag) < 1e-6 * np.abs(zeros)
    zeros = np.append(zeros[is_real].real, zeros[~is_real & (zeros.imag > 0)])
    # A resonance that is narrower than the data's spacing is none that they can show.
    spacing = np.interp(zeros.imag, frequencies[1:], np.diff(frequencies)) * (zeros.imag > 0)
    return -np.maximum(np.abs(zeros.real), np.maximum(spacing / 5, frequencies[0] / 10)) + 1j * zeros.imag


def _poles(frequencies: Floats, masses: Complexes, weights: Floats, fixed: Complexes) -> Complexes:
    """The fewest that fit well enough, or else as many as still help."""
    flat = masses.reshape(len(frequencies), -1)
    varying = _real(weights * (flat - flat.real.mean(axis=0)))
    curves = flat @ np.linalg.svd(varying, full_matrices=False)[2][:_MOST_CURVES].T
    best, least = fixed, np.inf
    for pairs in (pairs for pairs in _PAIRS if 2 * pairs < len(frequencies)):
        shares = np.cumsum(weights[:, 0] * np.gradient(frequencies)) if pairs else frequencies
        poles = np.interp((np.arange(pairs) + 0.5) / max(pairs, 1) * shares[-1], shares, frequencies) * (1j - 0.2)
        for _ in range(_RELOCATIONS * bool(pairs)):
            poles = _relocated(frequencies, curves, weights, poles, fixed)
        q, wanted = _factors(_real(weights * _basis(frequencies, np.append(poles, fixed))))[0], _real(weights * flat)
        misfits = wanted - q @ (q.T @ wanted)
        if (error := np.sqrt(np.mean(np.abs(misfits).max(axis=1) ** 2))) < 0.8 * least:
            best, least = np.append(poles, fixed), error
        if np.abs(misfits).max() < _GOOD_ENOUGH:
            break
    return best


def _dampings(poles: Complexes) -> Floats:
    """The basis's, over the frequency, in rising order and closely enough to follow every pole."""
    sizes, swinging = np.abs(poles), poles[poles.imag > 0]
    near = swinging.imag[:, None] - swinging.real[:, None] * np.sinh(np.linspace(-5, 5, 61))
    frequencies = np.append(np.geomspace(sizes.min() / 30, sizes.max() * 30, 600), near[near > 0])
    return _basis(np.sort(frequencies), poles).imag


def _passive(start: Floats, triangle: Floats, poles: Complexes) -> Floats:
    """The basis's symmetric coefficients that are nearest to the ``start``, as the triangle measures it.

    Each round forbids the motions that would gain most energy, and keeps the earlier bans that still bind.
    """
    dampings, inverse, size = _dampings(poles), np.linalg.inv(triangle), start.shape[1]
    checks, found = np.concatenate([dampings, np.eye(len(start))[-1:]]), start
    rows, motions, margins = np.zeros((0, len(start))), np.zeros((0, size)), np.zeros(0)
    for _ in range(_ROUNDS):
        values, directions = np.linalg.eigh(np.tensordot(checks, found, 1))
        beside = np.pad(values, [(1, 1), (0, 0)])
        beside[-2] = 0.0
        at, which = np.nonzero((values < -_GOOD_ENOUGH / 20) & (values <= np.minimum(beside[:-2], beside[2:])))
        if not len(at):
            break
        at, which = (each[np.argsort(values[at, which])[:_MOST_BANS]] for each in (at, which))
        rows, motions = np.concatenate([rows, checks[at]]), np.concatenate([motions, directions[at, :, which]])
        margins = np.append(margins, np.minimum(-values[at, which] / 5, _GOOD_ENOUGH / 5))
        lengths = np.linalg.norm(rows @ inverse, axis=1)
        normals, needs = (
            rows @ inverse / lengths[:, None],
            margins - np.einsum("bp,pij,bi,bj->b", rows, start, motions, motions, optimize=True),
        )
        root = np.linalg.cholesky(normals @ normals.T * (motions @ motions.T) ** 2 + 1e-11 * np.eye(len(rows)))
        forces = nnls(root.T, np.linalg.solve(root, needs / lengths), maxiter=30 * len(rows))[0]
        found = start + np.einsum("pb,bi,bj->pij", inverse @ normals.T * forces, motions, motions, optimize=True)
        rows, motions, margins = rows[forces > 0], motions[forces > 0], margins[forces > 0]
    # Each pole has a function that damps at every frequency. The least of those make up what the rounds have left.
    lacks, swings = -np.linalg.eigvalsh(np.tensordot(dampings, found, 1))[:, 0], np.flatnonzero(poles.imag > 0)
    functions = np.eye(len(start))[:, [*np.flatnonzero(poles.imag == 0), *len(poles) + np.arange(len(swings))]]
    functions *= np.sign(dampings[0] @ functions)
    if (lacks > 0).any():
        shares = (dampings @ functions)[lacks > 0] / lacks[lacks > 0, None] * lacks.max()
        amounts = linprog(
            np.linalg.norm(triangle @ functions, axis=0), -np.minimum(shares, 1e9), -np.ones(len(shares))
        ).x
        found = found + 1.1 * lacks.max() * (functions @ amounts)[:, None, None] * np.eye(size)
    values, directions = np.linalg.eigh(found[-1])
    return np.concatenate([found[:-1], [directions * np.maximum(values, 0.0) @ directions.T]])


def fitted(coefficients: Coefficients, moving: Indices, inertias: Floats, frequency: float, stress: Floats) -> Fit:
    """The loads in all modes, of motions in the ``moving`` ones. It is closest up to about that ``frequency``.

    Errors are judged against each mode's added mass and its own inertia together. Each frequency's is multiplied by its
    ``stress``.
    """
    known, count = coefficients.frequencies, len(inertias)
    masses = coefficients.impedances / (-1j * known[:, None, None])
    fading = 0.01 + 1 / (1 + (known / frequency) ** 4)
    sizes = np.abs(np.diagonal(masses, axis1=1, axis2=2))
    scales = np.sqrt(np.median(sizes[fading > fading.max() / 2], axis=0) + inertias / 3)
    masses = ((masses + masses.swapaxes(1, 2)) / 2 / np.outer(scales, scales))[:, :, moving]
    largest = np.maximum(np.abs(masses).max(axis=(1, 2), initial=0.0), 1.0)
    weights = (
        stress * fading * known / (known + frequency / 30) / np.sqrt(largest) / (1 + (coefficients.errors / 0.05) ** 2)
    )
    weights = weights[:, None] / weights.max()
    decades = np.arange(np.log10(min(known[0], frequency / 30)), np.log10(30 * max(known[-1], frequency)))
    poles = _poles(known, masses, weights, -(10**decades).astype(complex)) if len(moving) else np.zeros(0, complex)
    basis = _basis(known, poles)
    q, triangle = _factors(_real(weights * basis))
    found = np.linalg.solve(triangle, q.T @ _real(weights * masses.reshape(len(known), -1)))
    found = found.reshape(len(found), count, len(moving))
    if len(moving):
        found[:, moving] = _passive(found[:, moving], triangle, poles)
    errors = np.abs(np.tensordot(basis, found, 1) - masses)[:, moving].max(axis=(1, 2), initial=0.0) / largest
    whole = np.zeros((len(found), count, count))
    whole[:, :, moving] = found * np.outer(scales, scales[moving])
    residues = whole[: len(poles)] + 0j
    residues[poles.imag > 0] += 1j * whole[len(poles) : -1]
    return Fit(whole[-1], poles, residues * -poles.real[:, None, None], errors)
