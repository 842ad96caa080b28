"""Reducing records to figures."""

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.optimize import curve_fit
from scipy.signal import find_peaks

import iswec_fem as iswec

type Floats = NDArray[np.float64]


def gauges(result: iswec.Result) -> Floats:
    """One column a gauge."""
    return np.column_stack([values for name, values in result.timeseries.items() if name.startswith("gauge_")])


def harmonics(time: Floats, values: Floats, period: float, start: float, stop: float, count: int = 3) -> NDArray:
    """Complex amplitudes of ``exp(-i n omega t)``, n = 1 to ``count``, fitted with a mean and a trend."""
    even = np.linspace(start, stop, round(60 * (stop - start) / period), endpoint=False)
    angles = np.outer(even, np.arange(1, count + 1)) * 2 * np.pi / period
    basis = np.column_stack([np.cos(angles), np.sin(angles), np.ones_like(even), even - even.mean()])
    fitted = np.linalg.lstsq(basis, CubicSpline(time, values)(even), rcond=None)[0]
    return fitted[:count] + 1j * fitted[count : 2 * count]


def extrema(time: Floats, values: Floats, prominence: float) -> tuple[Floats, Floats]:
    """Times and values of the crests and troughs, in order."""
    even = np.linspace(time[0], time[-1], 20 * len(time))
    smooth = CubicSpline(time, values)(even)
    found = np.sort(np.concatenate([find_peaks(sign * smooth, prominence=prominence)[0] for sign in (1, -1)]))
    return even[found], smooth[found]


def damped_cosine(time: Floats, values: Floats, frequency: float) -> tuple[float, float]:
    """The angular frequency, and the growth of the amplitude per second."""

    def model(t: Floats, amplitude: float, omega: float, growth: float, phase: float) -> Floats:
        return amplitude * np.exp(growth * t) * np.cos(omega * t + phase)

    fitted = curve_fit(model, time, values, [values[0], frequency, 0.0, 0.0])[0]
    return float(fitted[1]), float(fitted[2])


def drifting_sinusoid(time: Floats, values: Floats, period: float) -> tuple[float, float]:
    """Amplitude and drift rate of the best sinusoid on a straight line, with a period within 20 % of the one given."""
    fits = []
    for trial in period * np.linspace(0.8, 1.2, 401):
        angle = 2 * np.pi * time / trial
        basis = np.column_stack([np.cos(angle), np.sin(angle), time, np.ones_like(time)])
        weights, residual = np.linalg.lstsq(basis, values, rcond=None)[:2]
        fits.append((residual[0], float(np.hypot(*weights[:2])), float(weights[2])))
    return min(fits)[1:]


def order_of(sizes: list[float], errors: list[float]) -> float:
    """The slope of error against size, on logarithmic axes."""
    return float(np.polyfit(np.log(sizes), np.log(np.abs(errors)), 1)[0])
