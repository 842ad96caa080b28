"""The water's shape at the start of a run in a closed tank."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from iswec_fem._arrays import Floats
from iswec_fem._settings import Number, Positive, Settings
from iswec_fem.shapes.solids import Corners, polygon_distance


class StandingWave(Settings):
    """The surface ``amplitude cos(2 pi x / wavelength)``. The wavelength is twice the tank's length unless given."""

    type: Literal["cosine"] = "cosine"
    amplitude: Number
    wavelength: Positive | None = None

    def _level_set(self, x: Floats, z: Floats, lower: Floats, upper: Floats) -> Floats:
        return z - self.amplitude * np.cos(2 * np.pi * x / (self.wavelength or 2 * upper[0]))


class WaterColumn(Settings):
    """A block of water on the floor against the wall at x = 0, as in a dam break."""

    type: Literal["column"] = "column"
    length: Positive
    height: Positive

    def _level_set(self, x: Floats, z: Floats, lower: Floats, upper: Floats) -> Floats:
        floor, top = lower[-1], lower[-1] + self.height
        block = WaterPolygon(points=((0.0, floor), (self.length, floor), (self.length, top), (0.0, top)))
        return block._level_set(x, z, lower, upper)


class WaterPolygon(Settings):
    """Water inside a polygon of ``[x, z]`` points of the tank."""

    type: Literal["polygon"] = "polygon"
    points: Corners

    def _level_set(self, x: Floats, z: Floats, lower: Floats, upper: Floats) -> Floats:
        corners = np.array(self.points)
        low, high = lower[[0, -1]], upper[[0, -1]]
        span = high - low
        # An edge along a wall is not a water surface, so the corners on walls get partners well outside them.
        outward = span * ((corners >= high - 1e-9 * span) * 1.0 - (corners <= low + 1e-9 * span))
        outline = []
        for i, corner in enumerate(corners):
            before, after = (outward[i] * (outward[j % len(corners)] == outward[i]) for j in (i - 1, i + 1))
            outline += [corner + before, corner + before + after * (before == 0), corner + after]
        return polygon_distance(np.array(outline), x, z)


InitialWater = Annotated[StandingWave | WaterColumn | WaterPolygon, Field(discriminator="type")]
