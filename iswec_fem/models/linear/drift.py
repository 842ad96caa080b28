"""The mean force of regular waves on the whole device, from the momentum that the far waves carry (Maruo, 1960)."""

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.models.linear.hydrodynamics import Hydrodynamics
from iswec_fem.waves import linear


def drift_coefficients(known: Hydrodynamics, frequencies: Floats, headings: Floats, speeds: Complexes) -> Floats:
    """For each wave, over its amplitude squared: the force along x and y, and the torque about the origin.

    ``speeds`` are the modes', in waves with a crest at that origin.
    """
    coefficients, place, modes = known.coefficients, known.problem.place, speeds.shape[1]
    assert coefficients.far_waves is not None
    angles, k = coefficients.headings, known.wavenumbers(frequencies)
    origins = np.tile(coefficients.origin, (len(angles), 1))
    far = known.of_waves(coefficients.far_waves[..., modes:], frequencies, headings, origins)
    far += np.einsum("wam,wm->wa", known.of_motions(coefficients.far_waves[..., :modes], frequencies), speeds)
    speed = np.array([linear.group_velocity(2 * np.pi / w, place.depth, place.gravity) for w in frequencies])
    is_flat = len(angles) == 2
    width = (place.width or 1.0) if is_flat else 2 * np.pi / k
    step, momentum = 1.0 if is_flat else angles[1], place.specific_weight / 2 * speed * width * k / frequencies
    ahead = coefficients.along_headings(headings)
    turning = np.fft.ifft(np.fft.fft(far) * np.fft.fftfreq(len(angles), 1 / len(angles))) * (not is_flat)
    lost = -2 * (ahead * far).sum(axis=1).real
    force = lost * np.exp(1j * headings) - step * np.abs(far) ** 2 @ np.exp(1j * angles)
    torque = -(2 * ahead * turning + step * far.conj() * turning).sum(axis=1).real / k
    return (momentum * np.array([force.real, force.imag * (not is_flat), torque])).T
