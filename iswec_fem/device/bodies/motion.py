"""A prescribed motion: a formula, or a record from a file."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from iswec_fem._settings import BadKey, FilePath, Number, Positive, Settings, suggestion
from iswec_fem.readers.text import version_of
from iswec_fem.readers.units import LengthUnit

COORDINATES = ("surge", "sway", "heave", "roll_deg", "pitch_deg", "yaw_deg")
TO_SI = np.array([1.0, 1.0, 1.0, *[math.pi / 180] * 3])
_OF_A_FORMULA = ("amplitude", "period", "phase_deg", "speed")
_OF_A_FILE = ("column", "unit", "sheet", "sample_rate", "factor")


def eased(share: float) -> float:
    """From 0 to 1 as the share is, with no jump in its first two derivatives."""
    share = min(max(share, 0.0), 1.0)
    return share - math.sin(2 * math.pi * share) / (2 * math.pi)


@dataclass(frozen=True)
class Track:
    """A motion in metres or radians. ``period`` and ``amplitude`` are typical of it."""

    at: Callable[[float], float]
    period: float | None
    amplitude: float
    duration: float | None = None
    """Of a record. After it the position is held."""
    note: str = ""
    ramp: float = 0.0
    """Over which it is eased in."""


class Motion(Settings):
    """A prescribed ``speed t + amplitude sin(2 pi t / period + phase)`` in metres or degrees, or a file's record.

    It is eased in over ``ramp`` seconds: for a formula, one period unless given. A record's first row is at t = 0,
    and its values are multiplied by ``factor``.
    """

    amplitude: Number = 0.0
    period: Positive | None = None
    phase_deg: Number = 0.0
    speed: Number = 0.0
    ramp: Positive | None = None
    path: FilePath | None = None
    column: Annotated[int, Field(strict=True)] | str | None = None
    unit: LengthUnit | Literal["deg", "rad"] | None = None
    sheet: str | None = None
    sample_rate: Positive | None = None
    factor: Number | None = None

    @model_validator(mode="after")
    def _is_a_formula_or_a_file(self) -> Self:
        for key in _OF_A_FORMULA if self.path else _OF_A_FILE:
            if getattr(self, key):
                raise BadKey(key, "cannot be combined with path" if self.path else "is for a file; give its path")
        if self.period is None and self.amplitude:
            raise BadKey("period", "is required with an amplitude")
        if self.period is None and self.ramp is None and self.path is None:
            raise BadKey("ramp", "is required without a period, since a sudden start takes an infinite force")
        return self

    def _eased(self, time: float) -> float:
        return eased(time / ramp) if (ramp := self.ramp or self.period) else 1.0

    def _formula(self, time: float) -> float:
        ramp = self.ramp or self.period or 0.0
        s = min(time / ramp, 1.0)
        travelled = ramp * (s**2 / 2 + (math.cos(2 * math.pi * s) - 1) / (4 * math.pi**2)) + max(time - ramp, 0.0)
        swing = math.sin(2 * math.pi * time / self.period + math.radians(self.phase_deg)) if self.period else 0.0
        return self.speed * travelled + self.amplitude * self._eased(time) * swing

    def _track(self, subject: str, is_angle: bool) -> Track:
        """The ``subject`` is what a file's heading would call it."""
        if self.path:
            return _recorded(self, subject, is_angle, version_of(self.path))
        size = math.radians(1) if is_angle else 1.0
        return Track(
            lambda time: size * self._formula(time), self.period, size * abs(self.amplitude), ramp=self.ramp or 0.0
        )


@lru_cache(maxsize=32)
def _recorded(motion: Motion, subject: str, is_angle: bool, version: object) -> Track:
    from scipy.interpolate import CubicSpline

    from iswec_fem.readers.motions import read_motion

    assert motion.path
    choices = (motion.column, motion.unit, motion.sheet, motion.sample_rate)
    times, values, note = read_motion(motion.path, subject, is_angle, *choices)
    values = values * (1.0 if motion.factor is None else motion.factor)
    spline, end = CubicSpline(times, values), float(times[-1])
    swing = values - np.polyval(np.polyfit(times, values, 1), times)
    swings = swing.std() > 1e-6 * np.abs(values).max()
    period = float(2 * np.pi * swing.std() / np.gradient(swing, times).std()) if swings else None
    amplitude = float(np.abs(swing).max())
    return Track(
        lambda time: motion._eased(time) * float(spline(min(time, end))),
        period,
        amplitude,
        end,
        note,
        motion.ramp or 0.0,
    )


def _by_coordinate[T](table: dict[str, T]) -> dict[str, T]:
    for key in table:
        if key not in COORDINATES:
            raise BadKey(key, f"unknown key; {suggestion(key, list(COORDINATES))}")
    return table


Offsets = Annotated[dict[str, Number], AfterValidator(_by_coordinate)]
Motions = Annotated[dict[str, Motion], AfterValidator(_by_coordinate)]


def tracks_of(motions: Mapping[str, Motion]) -> dict[int, Track]:
    """By the coordinate's place among the six."""
    return {
        COORDINATES.index(key): motion._track(key.removesuffix("_deg"), key.endswith("_deg"))
        for key, motion in motions.items()
    }
