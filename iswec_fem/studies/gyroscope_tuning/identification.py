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
from iswec_fem.device.take_offs.gyroscope import RPM, Gyroscope, flywheel_torque, pendulum_load
from iswec_fem.device.take_offs.losses import Losses, lost_powers
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.result import Result

_SAMPLES_PER_PERIOD = 80
# Of the resonators, over the waves' frequency. Neighbours overlap at half their power.
_RESONANCES = np.array([0.45, 0.63, 0.8, 1.0, 1.25, 1.6, 2.2])
_RESONATOR_DAMPING = 0.25
# With little stiffness a gimbal falls over slowly, so the sea is repeated well beyond the flow run's end.
_PERIODS_AFTER_THE_RUN = 30
_flywheel_torque, _pendulum_load, _lost_powers = inlined(flywheel_torque), inlined(pendulum_load), inlined(lost_powers)


@dataclass(frozen=True)
class Prediction:
    power: float
    """Mean and net, over the run's window or over its last repeat, whichever is less."""
    precession_deg: float
    """The largest at any time after a sudden start."""


class IdentifiedHull:
    """From a run with the pitch ``held`` and one with it ``free``. Given that run's gyroscope, it gives that run."""

    def __init__(self, problem: Problem, hull: Hull, held: Result, free: Result) -> None:
        name, frequency = hull.name, 2 * math.pi / problem.period
        start, stop = free.summary["window_s"]
        window = round(_SAMPLES_PER_PERIOD * (stop - start) / problem.period)
        self._step, self._count = (stop - start) / window, len(hull.gyroscopes)
        self._gravity = problem.place.gravity
        self._window, self._ignored = window, int(problem.sudden_start / self._step)
        times = stop - self._step * np.arange(int(stop / self._step), -1, -1)

        def sampled(result: Result, values: Floats) -> Floats:
            return np.interp(times, result.timeseries[channels.TIME], values)

        table, inertia = free.timeseries, hull.inertia[1, 1]
        rates = np.radians(table[channels.rate(name, 4)])
        pitch, rate = sampled(free, np.radians(table[channels.motion(name, 4)])), sampled(free, rates)
        acceleration = sampled(free, np.gradient(rates, table[channels.TIME]))
        # From the hull's own equation, so that it takes in springs, dampers and moorings.
        torque = inertia * acceleration - sampled(free, table[channels.reaction(name, "y")])
        height = hull.hydrostatics.metacentric_height(hull.gravity_centre[2])
        stiffness = problem.place.displaced_mass(hull) * problem.place.gravity * height + hull.body.spring.get(
            "pitch", 0.0
        )
        self._frequencies = frequency * _RESONANCES
        widths = 2 * _RESONATOR_DAMPING * self._frequencies
        memories = [
            lsim(([w, 0], [1, w, f**2]), rate, times - times[0])[1]
            for w, f in zip(widths, self._frequencies, strict=True)
        ]
        basis = np.column_stack([pitch, acceleration, rate, *memories])
        reaction = sampled(held, held.timeseries[channels.load(name, 4)]) - torque - stiffness * pitch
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
        axial = gyroscope.flywheel_inertia
        transverse = gyroscope.transverse_inertia
        spin = abs(gyroscope.spin_rpm) * RPM
        mass, arm = gyroscope.eccentric_mass or 0.0, gyroscope.eccentric_arm or 0.0
        take_off = (gyroscope.damping, gyroscope.stiffness, gyroscope.max_torque or math.inf)
        nutation = axial * spin * math.sqrt(self._count / (transverse * self._hull[1]))
        swing = math.sqrt((gyroscope.stiffness + mass * arm * self._gravity) / transverse)
        substeps = math.ceil(max(gyroscope.damping / transverse, swing + nutation) * self._step / 1.5 + 1e-9)
        losses = (gyroscope.losses or Losses())._at(spin)
        device = (axial, transverse, spin, *take_off, float(self._count), mass, arm, self._gravity, *losses)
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
    """In pitch alone. The state is pitch, precession, and each resonator, each with its rate.

    Returns one take-off's net power. An eccentric mass swings as it would in a hull at rest.
    """
    axial, transverse, spin, damping, stiffness, most, count, mass, arm, gravity = device[:10]
    pitch, rate, angle, turning = state[0], state[1], state[2], state[3]
    torque -= hull[0] * pitch + hull[2] * rate
    for n in range(len(frequencies)):
        width, output = 2 * _RESONATOR_DAMPING * frequencies[n], state[5 + 2 * n]
        torque -= hull[3 + n] * output
        out[4 + 2 * n], out[5 + 2 * n] = output, width * (rate - output) - frequencies[n] ** 2 * state[4 + 2 * n]
    resisting = min(max(damping * turning + stiffness * angle, -most), most)
    # The torques are linear in the accelerations. The gimbal's depends only on its own, and the others on the pitch's.
    still, pitching, up = (0.0, 0.0, 0.0), (0.0, rate, 0.0), (0.0, 0.0, gravity)
    gimbal, on_hull, _ = _flywheel_torque(axial, transverse, pitching, still, (angle, turning, 0.0), (spin, 0.0))
    unit, unit_on_hull, _ = _flywheel_torque(axial, transverse, still, (0.0, 1.0, 0.0), (angle, 0.0, 1.0), (0.0, 0.0))
    weight = _pendulum_load(mass, arm, still, still, (angle, turning, 0.0), up)[3]
    swinging = _pendulum_load(mass, arm, still, still, (angle, 0.0, 1.0), still)[3]
    out[0], out[1] = rate, (torque - count * on_hull[1]) / (hull[1] + count * unit_on_hull[1])
    out[2], out[3] = turning, -(gimbal[0] + weight + resisting) / (unit[0] + swinging)
    moment = math.hypot(gimbal[0] + unit[0] * out[3], gimbal[1] + unit[1] * out[1])
    lost = _lost_powers(device[10:], moment, resisting * turning)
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
