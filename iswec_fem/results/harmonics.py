"""Complex amplitudes from a run's records. An amplitude X stands for the real part of X exp(-i omega t)."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal.windows import tukey

from iswec_fem._arrays import MODES, Complexes, Floats
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.window import Records

_SAMPLES_PER_PERIOD = 16


def _sampled(time: Floats, values: Floats, start: float, stop: float, frequency: float) -> tuple[Floats, Floats]:
    count = int(_SAMPLES_PER_PERIOD * (stop - start) * frequency / (2 * np.pi)) + 1
    times = start + (np.arange(count) + 0.5) / count * (stop - start)
    return times, CubicSpline(time, values)(times)


def fitted(time: Floats, values: Floats, frequencies: Floats, start: float, stop: float) -> Complexes:
    """By least squares, with a mean and a trend. There is a row for each frequency, and the values' columns."""
    times, samples = _sampled(time, values, start, stop, frequencies.max())
    angles = np.outer(times, frequencies)
    basis = np.column_stack([np.cos(angles), np.sin(angles), np.ones_like(times), np.linspace(-1, 1, len(times))])
    cosines, sines = np.split(np.linalg.lstsq(basis, samples)[0][:-2], 2)
    return cosines + 1j * sines


def first_harmonic(time: Floats, values: Floats, period: float, start: float, stop: float) -> Complexes:
    return fitted(time, values, np.linspace(1, 3, 3) * (2 * np.pi / period), start, stop)[0]


def transformed(time: Floats, values: Floats, frequencies: Floats) -> Complexes:
    """The Fourier transform of a pulse that starts and ends at rest, to a constant factor."""
    times, samples = _sampled(time, values, time[0], time[-1], frequencies.max())
    kernel = np.exp(1j * np.outer(frequencies, times)) * tukey(len(times), 0.2)
    return kernel @ (samples - samples.mean(axis=0))


def by_mode(problem: Problem, records: Records, loads: bool) -> Floats:
    """The bodies' motions, in metres and radians, or the fluid's loads on them: six columns for each."""
    columns = np.zeros((len(records[channels.TIME]), len(problem.hulls), 6))
    for index, hull in enumerate(problem.hulls):
        for mode in MODES[problem.dimension]:
            values = records[(channels.load if loads else channels.motion)(hull.name, mode)]
            columns[:, index, mode] = np.radians(values) if mode >= 3 and not loads else values
    return columns.reshape(len(columns), -1)
