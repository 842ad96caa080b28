"""The energy budget of a wave run: incident = reflected + transmitted + absorbed + lost.

An array of gauges stands on each side of the bodies. Waves going each way are separated frequency by frequency, by
least squares, and in 3D for each mode that can travel along the channel.
"""

import math
from array import array
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.figures import power_figures
from iswec_fem.results.window import Records, Window
from iswec_fem.waves import linear

# In wavelengths. Uneven, so that no frequency finds every gauge a whole number of half waves from the others.
_SPACING = np.array([0.0, 0.07, 0.19, 0.34, 0.45])
_CLEARANCE = 0.45
_SPECTRUM_BAND = (0.55, 2.4)
_MOST_MODES = 24


class EnergyBudget:
    """It stays empty unless waves run down a tank with room for the gauges, and the model has ``depths`` at them."""

    def __init__(self, problem: Problem, depths: Callable[[Floats], Floats | None]) -> None:
        self._problem, place, length = problem, problem.place, problem.place.wavelength
        self.levels = array("d")
        """On rank 0, every gauge's reading at every row."""
        self.depths, self.gauges = [place.depth] * 2, np.zeros((0, problem.dimension - 1))
        if not problem.sea or not place.has_walls:
            return
        modes = 1 + math.floor(2 * (place.width or 0.0) / length * (1 if problem.sea.regular else 2))
        start, stop = place.end_zones[0], place.box(place.stations)[1][0] - place.end_zones[1]
        spans = [hull.boundary(hull.initial_pose)[:, 0] for hull in problem.hulls]
        reach = (_CLEARANCE + _SPACING[-1]) * length
        first, last = (min(map(np.min, spans)), max(map(np.max, spans))) if spans else (start + reach, stop - reach)
        self._x = np.array([first - (_CLEARANCE + _SPACING) * length, last + (_CLEARANCE + _SPACING) * length])
        if (
            modes > _MOST_MODES
            or first > last
            or self._x.min() < start * (1 - 1e-9)
            or self._x.max() > stop * (1 + 1e-9)
        ):
            return
        self._across = (np.arange(modes + 2) + 0.5) / (modes + 2) if place.width else np.zeros(1)
        x, y = np.meshgrid(self._x.ravel(), self._across * (place.width or 0.0), indexing="ij")
        gauges = np.column_stack([x.ravel(), y.ravel()])[:, : problem.dimension - 1]
        if (found := depths(gauges)) is not None:
            self.gauges, self.depths = gauges, found.reshape(2, -1).mean(axis=1).tolist()

    def figures(self, summary: Mapping[str, Any], records: Records) -> dict[str, Any] | None:
        """Mean powers in W (W/m in 2D), or None if there is no budget to draw up."""
        problem, window = self._problem, Window.of(summary, records)
        if not problem.sea or not self.levels or not window or window.stop - window.start < 0.999 * problem.period:
            return None
        if window.cycles:
            # The later half, by when the reflected and transmitted waves have reached the gauges.
            window = Window(window.time, window.stop - math.ceil(window.cycles / 2) * problem.period, problem.period)
        for hull in problem.hulls:
            surge = records[channels.motion(hull.name, 0)] - hull.initial_coordinates[0]
            if np.abs(surge).max() > _CLEARANCE * problem.place.wavelength / 2:
                return None
        (incident, reflected), (transmitted, returned) = (self._fluxes(side, window) for side in range(2))
        absorbed = sum(window.mean(records[channels.power(hull.name, "hull")]) for hull in problem.hulls)
        absorbed += sum(window.mean(records[channels.power(chamber.name)]) for chamber in problem.case.chambers)
        device = power_figures(summary, records, window)
        return {
            "window_s": [window.start, window.stop],
            "incident_w": incident,
            "reflected_w": reflected,
            "transmitted_w": transmitted - returned,
            "absorbed_w": absorbed,
            "lost_w": incident - reflected - (transmitted - returned) - absorbed,
            **{key: device[key] for key in ("gross_w", "losses_w", "net_w")},
        }

    def _fluxes(self, side: int, window: Window) -> tuple[float, float]:
        """The power going down the tank, and up it, past one array."""
        problem, sea = self._problem, self._problem.sea
        assert sea
        levels = np.array(self.levels).reshape(-1, 2, self._x.shape[1] * len(self._across))[: len(window.time), side]
        duration, depth, width = window.stop - window.start, self.depths[side], problem.place.width or 1.0
        times = np.linspace(window.start, window.stop, round(64 * duration / problem.period), endpoint=False)
        spectra = np.fft.rfft([np.interp(times, window.time, gauge) for gauge in levels.T]).conj() * 2 / len(times)
        ratios = np.arange(spectra.shape[1]) * problem.period / duration
        low, high = (0.999, 1.001) if sea.regular else _SPECTRUM_BAND
        flux = np.zeros(2)
        for index in np.flatnonzero((ratios > low) & (ratios < high)):
            period = problem.period / ratios[index]
            k = linear.wavenumber(period, depth, problem.place.gravity)
            if sea.regular and math.isclose(depth, sea.depth, rel_tol=1e-3):
                k = sea.wavenumbers[0]
            unit_power = (
                linear.wave_power(2.0, period, depth, problem.case.fluid.water_density, problem.place.gravity) * width
            )
            for mode in range(len(self._across)):
                along = math.sqrt(max(k**2 - (mode * math.pi / width) ** 2, 0.0))
                # Near its cut-off a mode carries little, and the two directions cannot be told apart.
                if along > 0.2 * k:
                    shape = np.cos(mode * math.pi * self._across)
                    amplitudes = spectra[:, index].reshape(len(_SPACING), -1) @ shape / (shape @ shape)
                    waves = np.linalg.lstsq(np.exp(1j * np.outer(self._x[side], [along, -along])), amplitudes)[0]
                    flux += np.abs(waves) ** 2 * unit_power * along / k * np.mean(shape**2)
        return float(flux[0]), float(flux[1])
