"""A laboratory's wave paddle at the start of a flume, and the sea that linear theory expects of it."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from iswec_fem._arrays import Floats
from iswec_fem._settings import BadKey, Positive
from iswec_fem.device.bodies.motion import Motion, Track
from iswec_fem.errors import CaseError
from iswec_fem.waves import linear
from iswec_fem.waves.sea import SHORT_WAVE_SHARE, OpenWater, Sea, Waves, linear_sea

_SAMPLES_PER_PERIOD = 16
# The shares of the waves' energy that the expected sea leaves out at each end.
_KEPT = (0.002, 0.995)


class Paddle(Waves):
    """A piston's ``motion`` is in metres. A flap's is in degrees, about a hinge that is on the floor unless given.

    Positive motion pushes the water.
    """

    type: Literal["piston", "flap"]
    motion: Motion
    hinge_depth: Positive | None = None

    @model_validator(mode="after")
    def _makes_waves(self) -> Self:
        if self.hinge_depth and self.type == "piston":
            raise BadKey("hinge_depth", "is for a flap")
        if self.scale != 1:
            raise BadKey("scale", "does not apply to a paddle; motion.factor scales a file's stroke")
        if self.motion.speed or not (self.motion.amplitude or self.motion.path):
            raise BadKey("motion", "should have an amplitude and a period, or a path, and no speed")
        return self

    @property
    def _track(self) -> Track:
        return self.motion._track(self.type, self.type == "flap")

    def _gains(self, frequencies: Floats, depth: float, gravity: float) -> Floats:
        """The waves' amplitudes over the motion's (Biesel and Suquet, 1951)."""
        k = np.array([linear.wavenumber(2 * np.pi / frequency, depth, gravity) for frequency in frequencies])
        tanh, fall, hinge = np.tanh(k * depth), np.exp(-2 * k * depth), self.hinge_depth or depth
        reach = tanh
        if self.type == "flap":
            at_hinge = (np.exp(-k * hinge) + np.exp(k * (hinge - 2 * depth))) / (1 + fall)
            reach = hinge * tanh - (1 - at_hinge) / k
        return 2 * tanh * reach / (tanh + k * depth * (1 - tanh**2))

    def _sea(self, depth: float, gravity: float, water: OpenWater | None = None) -> Sea:
        track = self._track
        if water or (self.hinge_depth or depth) > depth:
            key, problem = ("type", "needs [tank]") if water else ("hinge_depth", "should be at most the tank's depth")
            raise CaseError(f"waves.{key}: {problem}")
        if track.period is None:
            raise CaseError(f"{self.motion.path}: the paddle does not move to and fro in this record")
        if track.duration is None:
            frequency = np.array([2 * np.pi / track.period])
            amplitude = track.amplitude * self._gains(frequency, depth, gravity)
            phase = np.sign(self.motion.amplitude) * np.exp(-1j * np.radians(self.motion.phase_deg))
            size = {"height": 2 * float(amplitude[0]), "period": track.period}
            return linear_sea(frequency, amplitude * phase, **size, depth=depth, gravity=gravity)
        count = max(64, round(_SAMPLES_PER_PERIOD * track.duration / track.period))
        times, step = np.linspace(0, track.duration, count + 1, retstep=True)
        # From the velocity, which starts and ends at rest even if the paddle does not come back.
        speeds = np.fft.rfft(np.diff([track.at(time) for time in times]) / step, 2 * count)[1:] / count
        frequencies = 2 * np.pi * np.fft.rfftfreq(2 * count, step)[1:]
        amplitudes = speeds.conj() / frequencies * self._gains(frequencies, depth, gravity)
        amplitudes = amplitudes * np.exp(0.5j * frequencies * step)
        energy = np.cumsum(np.abs(amplitudes) ** 2)
        first, middle, last = np.searchsorted(energy, energy[-1] * np.array([_KEPT[0], 0.5, _KEPT[1]]))
        size = {"height": 4 * float(np.sqrt(energy[-1])), "period": 2 * np.pi / float(frequencies[middle])}
        kept = slice(first, last + 2)
        sea = linear_sea(frequencies[kept], amplitudes[kept].astype(complex), **size, depth=depth, gravity=gravity)
        sea = replace(sea, start=0.0, duration=track.duration, occupancy=0.5)
        return replace(sea, allowed_short_share=SHORT_WAVE_SHARE["record"], notes=(track.note,))


class PaddleFace:
    """The tank's end stays at x = 0, and takes the flow that a paddle at its true place would give there."""

    def __init__(self, paddle: Paddle, sea: Sea) -> None:
        self._paddle, self._track, self._sea = paddle, paddle._track, sea

    def position(self, time: float, z: Floats) -> Floats:
        if self._paddle.type == "piston":
            return np.full_like(z, self._track.at(time))
        return np.tan(self._track.at(time)) * np.maximum(z + (self._paddle.hinge_depth or self._sea.depth), 0.0)

    def _elevation(self, time: float) -> float:
        strength = self._paddle.motion._eased(time) if self._sea.regular else float(time <= (self._sea.duration or 0.0))
        return strength * float((self._sea.amplitudes @ self._sea.phases(time)).real)

    def inflow(self, time: float, step: float, z: Floats) -> Floats:
        """Over a step. To second order it is the paddle's speed plus d(X w)/dz, for its position X.

        Without that term the end would pump the waves' drift into the tank. The water's rise w is by linear theory.
        """
        k, depth = 2 * np.pi / self._sea.wavelength, self._sea.depth
        levels = np.minimum(z + 1e-4 * depth * np.array([[0.0], [-1.0]]), 0.0)
        rise = (self._elevation(time + step) - self._elevation(time)) * np.exp(k * levels)
        rise *= np.expm1(-2 * k * (levels + depth)) / np.expm1(-2 * k * depth)
        above, below = self.position(time + step / 2, levels) * rise
        return (self.position(time + step, z) - self.position(time, z) + (above - below) / (1e-4 * depth)) / step
