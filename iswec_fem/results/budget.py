"""The energy budget of a wave run: incident = reflected + transmitted + absorbed + lost.

An array of gauges stands on each side of the bodies. Waves going each way are separated frequency by frequency, by
least squares, and in 3D for each mode that can travel along the channel.
"""

import math
from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.geometry.vertical_lines import Probes
from iswec_fem.places.tank import TankPlan
from iswec_fem.problem.problem import Plan
from iswec_fem.results.statistics import Table, Window, power_figures
from iswec_fem.waves import linear

# In wavelengths. Uneven, so that no frequency finds every gauge a whole number of half waves from the others.
_SPACING = np.array([0.0, 0.07, 0.19, 0.34, 0.45])
_CLEARANCE = 0.45
_SPECTRUM_BAND = (0.55, 2.4)
_MOST_MODES = 24


class EnergyBudget:
    """It stays empty if the case has no waves, or no room for the gauges."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.levels = array("d")
        """On rank 0, every gauge's reading at every row."""
        self.depths = [plan.depth] * 2
        self._probes: Probes | None = None
        if not isinstance(plan, TankPlan):
            return
        tank, length = plan.tank, plan.wavelength
        modes = 1 + math.floor(2 * (tank.width or 0.0) / length * (1 if plan.sea and plan.sea.regular else 2))
        if not plan.sea or modes > _MOST_MODES:
            return
        start, stop = plan.inlet_zone, tank.length - plan.outlet_zone
        spans = [hull.boundary(hull.initial_pose)[:, 0] for hull in plan.hulls]
        reach = (_CLEARANCE + _SPACING[-1]) * length
        first, last = (min(map(np.min, spans)), max(map(np.max, spans))) if spans else (start + reach, stop - reach)
        self._x = np.array([first - (_CLEARANCE + _SPACING) * length, last + (_CLEARANCE + _SPACING) * length])
        if first > last or self._x.min() < start * (1 - 1e-9) or self._x.max() > stop * (1 + 1e-9):
            return
        self._across = (np.arange(modes + 2) + 0.5) / (modes + 2) if tank.width else np.zeros(1)
        x, y = np.meshgrid(self._x.ravel(), self._across * (tank.width or 0.0), indexing="ij")
        self._probes = Probes(plan, np.column_stack([x.ravel(), y.ravel()])[:, : plan.dimension - 1])

    def sample(self, domain: Domain, phi: Floats) -> None:
        """Call with every row of the time series. Collective."""
        if self._probes:
            levels = self._probes.elevations(domain, phi)
            if not self.levels:
                self.depths = (-self._probes.floors.reshape(2, -1).mean(axis=1)).tolist()
            if domain.comm.rank == 0:
                self.levels.extend(levels)

    def figures(self, summary: Mapping[str, Any], table: Table) -> dict[str, Any] | None:
        """Mean powers in W (W/m in 2D), or None if there is no budget to draw up."""
        plan, window = self._plan, Window.of(summary, table)
        if not plan.sea or not self.levels or not window or window.stop - window.start < 0.999 * plan.period:
            return None
        if window.cycles:
            # The later half, by when the reflected and transmitted waves have reached the gauges.
            window = Window(window.time, window.stop - math.ceil(window.cycles / 2) * plan.period, plan.period)
        for hull in plan.hulls:
            surge = table[f"{hull.name}_surge_m"] - hull.initial_coordinates[0]
            if np.abs(surge).max() > _CLEARANCE * plan.wavelength / 2:
                return None
        (incident, reflected), (transmitted, returned) = (self._fluxes(side, window) for side in range(2))
        absorbed = sum(window.mean(table[f"{hull.name}_power_hull_w"]) for hull in plan.hulls)
        absorbed += sum(window.mean(table[f"{chamber.name}_power_w"]) for chamber in plan.case.chambers)
        device = power_figures(summary, table, window)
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
        plan, sea = self._plan, self._plan.sea
        assert sea
        levels = np.array(self.levels).reshape(-1, 2, self._x.shape[1] * len(self._across))[: len(window.time), side]
        duration, depth, width = window.stop - window.start, self.depths[side], plan.width or 1.0
        times = np.linspace(window.start, window.stop, round(64 * duration / plan.period), endpoint=False)
        spectra = np.fft.rfft([np.interp(times, window.time, gauge) for gauge in levels.T]).conj() * 2 / len(times)
        ratios = np.arange(spectra.shape[1]) * plan.period / duration
        low, high = (0.999, 1.001) if sea.regular else _SPECTRUM_BAND
        flux = np.zeros(2)
        for index in np.flatnonzero((ratios > low) & (ratios < high)):
            period = plan.period / ratios[index]
            k = linear.wavenumber(period, depth, plan.gravity)
            if sea.regular and math.isclose(depth, sea.depth, rel_tol=1e-3):
                k = sea.wavenumbers[0]
            unit_power = linear.wave_power(2.0, period, depth, plan.case.fluid.water_density, plan.gravity) * width
            for mode in range(len(self._across)):
                along = math.sqrt(max(k**2 - (mode * math.pi / width) ** 2, 0.0))
                # Near its cut-off a mode carries little, and the two directions cannot be told apart.
                if along > 0.2 * k:
                    shape = np.cos(mode * math.pi * self._across)
                    amplitudes = spectra[:, index].reshape(len(_SPACING), -1) @ shape / (shape @ shape)
                    waves = np.linalg.lstsq(np.exp(1j * np.outer(self._x[side], [along, -along])), amplitudes)[0]
                    flux += np.abs(waves) ** 2 * unit_power * along / k * np.mean(shape**2)
        return float(flux[0]), float(flux[1])
