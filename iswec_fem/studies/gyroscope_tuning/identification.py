"""A hull's pitch as a linear system identified from flow runs, carrying the full gyroscope.

The torque on the hull is the waves' torque less ``K pitch + A acceleration + B rate`` and less the output of some
resonators driven by the rate, which give the radiation its memory. No coefficient is negative, so the model can
only lose energy, whatever gyroscope it is given.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.signal import lsim

from iswec_fem._arrays import Floats
from iswec_fem._compiled import compiled, inlined
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.take_offs.gyroscope import RPM, Gyroscope
from iswec_fem.device.take_offs.losses import Losses, lost_powers
from iswec_fem.problem.problem import Plan
from iswec_fem.results.result import Result

_SAMPLES_PER_PERIOD = 80
# Of the resonators, over the waves' frequency. Neighbours overlap at half their power.
_RESONANCES = np.array([0.45, 0.63, 0.8, 1.0, 1.25, 1.6, 2.2])
_RESONATOR_DAMPING = 0.25
# With little stiffness a gimbal falls over slowly, so the sea is repeated well beyond the flow run's end.
_PERIODS_AFTER_THE_RUN = 30
_lost_powers = inlined(lost_powers)


@dataclass(frozen=True)
class Prediction:
    power: float
    """Mean and net, over the run's window or over its last repeat, whichever is less."""
    precession_deg: float
    """The largest at any time after a sudden start."""


class HullModel:
    """From a run with the pitch ``held`` and one with it ``free``. Given that run's gyroscope, it gives that run."""

    def __init__(self, plan: Plan, hull: Hull, held: Result, free: Result) -> None:
        name, frequency = hull.name, 2 * math.pi / plan.period
        start, stop = free.summary["window_s"]
        window = round(_SAMPLES_PER_PERIOD * (stop - start) / plan.period)
        self._step, self._count = (stop - start) / window, len(hull.gyroscopes)
        self._gravity = plan.gravity
        self._window, self._ignored = window, int(plan.sudden_start / self._step)
        times = stop - self._step * np.arange(int(stop / self._step), -1, -1)

        def sampled(result: Result, values: Floats) -> Floats:
            return np.interp(times, result.timeseries["time_s"], values)

        table, inertia = free.timeseries, hull.inertia[1, 1]
        rates = np.radians(table[f"{name}_pitch_rate_deg_s"])
        pitch, rate = sampled(free, np.radians(table[f"{name}_pitch_deg"])), sampled(free, rates)
        acceleration = sampled(free, np.gradient(rates, table["time_s"]))
        # From the hull's own equation, so that it takes in springs, dampers and moorings.
        torque = inertia * acceleration - sampled(free, table[f"{name}_torque_gyro_y_n_m"])
        height = hull.hydrostatics.metacentric_height(hull.gravity_centre[2])
        stiffness = plan.displaced_mass(hull) * plan.gravity * height + hull.body.spring.get("pitch", 0.0)
        self._frequencies = frequency * _RESONANCES
        widths = 2 * _RESONATOR_DAMPING * self._frequencies
        memories = [
            lsim(([w, 0], [1, w, f**2]), rate, times - times[0])[1]
            for w, f in zip(widths, self._frequencies, strict=True)
        ]
        basis = np.column_stack([pitch, acceleration, rate, *memories])
        reaction = sampled(held, held.timeseries[f"{name}_torque_y_n_m"]) - torque - stiffness * pitch
        scales = np.linalg.norm(basis, axis=0) + 1e-300
        weights = nnls((basis - basis.mean(axis=0)) / scales, reaction - reaction.mean(), maxiter=1000)[0] / scales
        self._hull = np.array([stiffness + weights[0], inertia + weights[1], *weights[2:]])
        self._initial_pitch, self._length = pitch[0], len(times)
        waves = torque + stiffness * pitch + basis @ weights
        repeats = math.ceil(_PERIODS_AFTER_THE_RUN * _SAMPLES_PER_PERIOD / window)
        self._torque = np.concatenate([waves, *[waves[-window:]] * repeats])
        self.wave_torque = float(np.sqrt(2) * waves[-window:].std())
        """The amplitude of a sine of the same power."""

    def impedance(self, frequency: float) -> complex:
        """Torque over pitch rate, the hull's inertia and stiffness included. Inertia is positive imaginary."""
        s, (stiffness, inertia, damping, *strengths) = 1j * frequency, self._hull
        widths = 2 * _RESONATOR_DAMPING * self._frequencies
        memory = np.dot(strengths, widths * s / (s**2 + widths * s + self._frequencies**2))
        return complex(stiffness / s + inertia * s + damping + memory)

    def predict(self, gyroscope: Gyroscope) -> Prediction:
        """With every gyroscope of the hull like this one."""
        axial, transverse, spin = (
            gyroscope.flywheel_inertia,
            gyroscope.transverse_inertia,
            abs(gyroscope.spin_rpm) * RPM,
        )
        moment, swinging = gyroscope._pendulum
        pendulum = (moment * self._gravity, transverse + swinging)
        take_off = (gyroscope.damping, gyroscope.stiffness, gyroscope.max_torque or math.inf)
        nutation = axial * spin * math.sqrt(self._count / (transverse * self._hull[1]))
        fastest = max(
            gyroscope.damping / transverse, math.sqrt((gyroscope.stiffness + pendulum[0]) / transverse) + nutation
        )
        substeps = math.ceil(fastest * self._step / 1.5 + 1e-9)
        device = (
            axial,
            transverse,
            spin,
            *take_off,
            float(self._count),
            *pendulum,
            *(gyroscope.losses or Losses())._at(spin),
        )
        powers, angles = _integrate(
            self._torque, self._step, substeps, self._initial_pitch, self._hull, self._frequencies, device
        )
        largest = float(angles[self._ignored :].max())
        if not math.isfinite(largest + powers.sum()):
            return Prediction(0.0, 1e6)
        means = (powers[stop - self._window : stop].mean() for stop in (self._length, len(powers)))
        return Prediction(self._count * float(min(means)), math.degrees(largest))


@inlined
def _rates(
    state: Floats, torque: float, hull: Floats, frequencies: Floats, device: tuple[float, ...], out: Floats
) -> float:
    """Euler's equations in pitch alone. The state is pitch, precession, and each resonator, each with its rate.

    Returns one take-off's net power. An eccentric mass only adds weight and inertia to the gimbal.
    """
    axial, transverse, spin, damping, stiffness, most, count, weight, gimbal = device[:9]
    pitch, rate, angle, turning = state[0], state[1], state[2], state[3]
    torque -= hull[0] * pitch + hull[2] * rate
    for n in range(len(frequencies)):
        width, output = 2 * _RESONATOR_DAMPING * frequencies[n], state[5 + 2 * n]
        torque -= hull[3 + n] * output
        out[4 + 2 * n], out[5 + 2 * n] = output, width * (rate - output) - frequencies[n] ** 2 * state[4 + 2 * n]
    sin, cos = math.sin(angle), math.cos(angle)
    resisting = min(max(damping * turning + stiffness * angle, -most), most)
    torque -= count * turning * cos * (2 * (axial - transverse) * rate * sin - axial * spin)
    out[0], out[1] = rate, torque / (hull[1] + count * (axial * sin**2 + transverse * cos**2))
    driving = rate * cos * ((axial - transverse) * rate * sin - axial * spin)
    out[2], out[3] = turning, (driving - resisting - weight * sin) / gimbal
    bearing = transverse * (out[1] * cos - 2 * rate * turning * sin) - turning * axial * (spin - rate * sin)
    lost = _lost_powers(device[9:], math.hypot(transverse * out[3] - driving, bearing), resisting * turning)
    return (resisting - stiffness * angle) * turning - lost[0] - lost[1] - lost[2] - lost[3]


@compiled
def _integrate(
    torques: Floats,
    step: float,
    substeps: int,
    pitch: float,
    hull: Floats,
    frequencies: Floats,
    device: tuple[float, ...],
) -> tuple[Floats, Floats]:
    """By the classical Runge-Kutta method: the power and the size of the precession at each sample."""
    size, dt = 4 + 2 * len(frequencies), step / substeps
    state, trial, slope, total = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    powers, angles = np.zeros(len(torques)), np.zeros(len(torques))
    state[0] = pitch
    for n in range(1, len(torques)):
        for part in range(substeps):
            for stage in range(4):
                ahead, weight = (0.0, 0.5, 0.5, 1.0)[stage], (1 / 6, 1 / 3, 1 / 3, 1 / 6)[stage]
                for i in range(size):
                    trial[i] = state[i] + ahead * dt * slope[i]
                torque = torques[n - 1] + (torques[n] - torques[n - 1]) * (part + ahead) / substeps
                powers[n] += weight * _rates(trial, torque, hull, frequencies, device, slope) / substeps
                for i in range(size):
                    total[i] += weight * dt * slope[i]
            for i in range(size):
                state[i] += total[i]
                total[i] = 0.0
            angles[n] = max(angles[n], abs(state[2]))
    return powers, angles
