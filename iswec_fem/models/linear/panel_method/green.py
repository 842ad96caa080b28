"""The potential of a pulsating source under a free surface and over a level bed, integrated over panels.

It is 1 / (4 pi r) near the source in 3D, and -log(r) / (2 pi) in 2D. Each kind takes points and panels, and gives a
function from the wavenumber to two matrices: of a unit source on each panel, and of a unit dipole along its normal.
Lengths should be in units of about the bodies' size. The Fourier integrals are those of Wehausen and Laitone (1960,
section 13).
"""

import logging
import math
import os
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem._caches import cache_folder, taking_turns, without_damage
from iswec_fem.models.linear.panelling import Skin

type Influence = Callable[[float], tuple[Complexes, Complexes]]


def _reflection(k: Complexes, nu: float, depth: float) -> Complexes:
    """What the surface sends back of a disturbance of wavenumber k, with all its echoes from the bed."""
    return (k + nu) / (k - nu - (k + nu) * np.exp(-2 * k * depth))


def _profiles(k: Any, z: Floats, depth: float) -> tuple[Complexes, Complexes]:
    """The parts of cosh k (z + depth) that grow and that fade upwards."""
    return np.exp(np.multiply.outer(z, k)), np.exp(-np.multiply.outer(z + 2 * depth, k))


def in_2d(points: Floats, panels: Skin, depth: float) -> Influence:
    """The source and its images in the surface and the bed are integrated exactly, and the rest at the centres.

    That rest is a residue, and an integral along a ray at 45 degrees, on which it neither swings nor meets a pole.
    """
    (x, _, z), (across, _, level), (nx, _, nz) = points.T, panels.centres.T, panels.normals.T
    start, end = (panels.corners[:, corner, ::2] @ [1, 1j] for corner in (0, 3))
    sources, dipoles = np.zeros((2, len(x), len(start)))
    for heights in (z, -z, -z - 2 * depth):
        near, far = (
            (tip - (x + 1j * heights)[:, None]) * panels.areas / (end - start) + 1e-300 for tip in (start, end)
        )
        angles = np.where(np.abs(near.imag) < 1e-9 * panels.areas, 0.0, np.angle(far / near))
        logarithms = far.real * np.log(np.abs(far)) - near.real * np.log(np.abs(near))
        sources -= (logarithms - panels.areas - near.imag * angles) / (2 * np.pi)
        dipoles -= angles / (2 * np.pi)
    distances, sideways = np.abs(x[:, None] - across), -1j * np.sign((x[:, None] - across).round(9)) * nx
    weights = panels.areas / (2 * np.pi)

    def terms(k: complex, with_bed: bool) -> Complexes:
        (up, down), (rising, falling) = _profiles(k, z, depth), _profiles(k, level, depth)
        travelling = np.exp(1j * k * distances) * (up + with_bed * down)[:, None] * weights
        even, odd = rising + with_bed * falling, rising - with_bed * falling
        return np.array([travelling * even, k * travelling * (sideways * even + nz * odd)])

    step = 0.5
    ray = np.exp(np.arange(math.log(1e-6 / max(depth, 1.0)), math.log(3e4), step) + 1j * np.pi / 4)
    echoes = np.empty((len(ray), 2, *distances.shape), np.complex64)
    fixed = np.array([sources + 3 * step * np.exp(-np.abs(ray)).sum() * weights, dipoles])
    for k, echo in zip(ray, echoes, strict=True):
        echo[:] = terms(k, True)
        fixed -= step * terms(k, False).real

    def influence(k: float) -> tuple[Complexes, Complexes]:
        nu, fading = k * math.tanh(k * depth), math.exp(-2 * k * depth)
        integral = np.tensordot(step * _reflection(ray, nu, depth).astype(np.complex64), echoes, 1).real
        residue = (k + nu) / k / (1 - fading + 2 * depth * (k + nu) * fading)
        whole = fixed + integral + 1j * np.pi * residue * terms(k, True)
        return whole[0], whole[1]

    return influence


@cache
def _capytaine() -> tuple[Any, Any]:
    """Its meshes and its Green function. Importing it would take over the root logger, and write in the home folder."""
    folder, handlers, level = cache_folder("capytaine"), logging.root.handlers[:], logging.root.level
    os.environ.setdefault("CAPYTAINE_CACHE_DIR", str(folder))
    import capytaine

    logging.root.handlers, logging.root.level = handlers, level
    logging.getLogger("capytaine").setLevel(logging.ERROR)
    with taking_turns(folder / "lock"), without_damage(folder, "*.npz"):
        return capytaine.Mesh, capytaine.Delhommeau(tabulation_cache_dir=str(folder))


def in_3d(points: Floats, panels: Skin, depth: float) -> Influence:
    """Capytaine's for deep water, the source's image in the bed, and a smooth rest.

    Capytaine's own fit of that rest is random, is out by up to several per cent, and fails for k depth under 0.15. Here
    it is a sum of plane waves, along a path that passes under the poles.
    """
    make_mesh, green = _capytaine()
    is_new = (np.linalg.norm(panels.corners - np.roll(panels.corners, 1, axis=1), axis=2) > 1e-9).tolist()
    faces = [[4 * n + corner for corner in range(4) if kept[corner]] for n, kept in enumerate(is_new)]
    mesh = make_mesh(panels.corners.reshape(-1, 3), faces, auto_clean=False, auto_check=False)
    options = {"adjoint_double_layer": False, "diagonal_term_in_double_layer": False}
    image = green.evaluate_rankine_only(points * [1, 1, -1] - [0, 0, 2 * depth], mesh, **options)

    reach = float(np.linalg.norm(np.ptp(np.concatenate([points, panels.centres])[:, :2], axis=0)))
    lowest = -min(points[:, 2].min(), panels.centres[:, 2].min())
    dip, step, last = 1 / max(depth, reach / 2), 0.7, 9 / (2 * depth - lowest)
    growth = np.exp(np.arange(-8, last / dip + 1, step) - 1j)
    path = dip * (np.log(growth) + np.log(1 + 1 / growth))
    counts = [math.ceil(abs(k) * reach + 5 * (abs(k) * reach) ** (1 / 3) + 2) for k in path]
    k, weights = np.repeat(path, counts), np.repeat(dip * step * growth / (1 + growth) / counts / (4 * np.pi), counts)
    angles = np.concatenate([np.linspace(0, 2 * np.pi, count, endpoint=False) for count in counts])
    vectors = 1j * k * np.array([np.cos(angles), np.sin(angles)])
    seen = np.exp(points[:, :2] @ vectors) * np.array(_profiles(k, points[:, 2], depth))
    sent = np.exp(-panels.centres[:, :2] @ vectors) * np.array(_profiles(k, panels.centres[:, 2], depth))
    slopes = -panels.normals[:, :2] @ vectors + np.multiply.outer([1, -1], panels.normals[:, 2:] * k)
    rising, falling = np.concatenate([sent, sent * slopes], axis=1) * np.tile(panels.areas, 2)[:, None]
    left = np.hstack([seen.sum(axis=0), seen[0]]).astype(np.complex64)

    def influence(wavenumber: float) -> tuple[Complexes, Complexes]:
        nu = wavenumber * math.tanh(wavenumber * depth)
        factors = weights * _reflection(k, nu, depth), -weights * (k + nu) / (k - nu)
        right = np.hstack([factors[0] * (rising + falling), factors[1] * rising]).astype(np.complex64)
        rest, deep = np.split(left @ right.T, 2, axis=1), green.evaluate(points, mesh, wavenumber=nu, **options)
        # Capytaine's function has the other sign.
        return rest[0] - deep[0] - image[0], rest[1] - deep[1] - image[1]

    return influence
