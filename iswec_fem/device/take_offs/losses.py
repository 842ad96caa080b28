"""What it costs to keep a flywheel turning, and what its generator wastes.

The motor makes up the flywheel's friction from within the gimbal, so none of this changes the motion.
"""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from iswec_fem._settings import BadKey, NonNegative, Positive, Settings

Efficiency = Annotated[float, Field(strict=True, ge=0.01, le=1)]
KINDS = ("bearings", "air", "seals", "generator")
# How each grows with the flywheel's length, if its shape and its materials stay the same.
_EXPONENTS = {"bearing_bore": 1, "bearing_spacing": 1, "bearing_load": 3, "air_drag": 5, "seal_torque": 2}


class Losses(Settings):
    """Of one gyroscope. Each is zero unless given."""

    bearing_friction: NonNegative = 0.0
    bearing_bore: Positive | None = None
    bearing_spacing: Positive | None = None
    bearing_load: NonNegative = 0.0
    air_drag: NonNegative = 0.0
    seal_torque: NonNegative = 0.0
    generator_efficiency: Efficiency = 1.0
    max_power: Positive | None = None

    @model_validator(mode="after")
    def _bearings_are_whole(self) -> Self:
        keys = ("bearing_friction", "bearing_bore", "bearing_spacing")
        for key in keys if any(getattr(self, key) for key in (*keys, "bearing_load")) else ():
            if key not in self.model_fields_set or getattr(self, key) is None:
                raise BadKey(key, f"is required: the bearings' loss takes {', '.join(keys)}")
        return self

    def _bearing_force(self, moment: float) -> float:
        """On each of the two, across the shaft, where the steady load and the moment's act the same way."""
        return self.bearing_load + moment / (self.bearing_spacing or 1.0)

    def _powers(self, spin: float, moment: float, shaft_power: float) -> tuple[float, float, float, float]:
        """Of the `KINDS`, in W. The ``moment`` tilts the flywheel, and the generator takes in the ``shaft_power``."""
        # Each of two bearings resists with half the friction times its bore and its load.
        per_newton = self.bearing_friction * (self.bearing_bore or 0.0) * abs(spin)
        bearings = per_newton * self._bearing_force(moment)
        generator = generator_loss(shaft_power, self.generator_efficiency, self.max_power or math.inf)
        return bearings, self.air_drag * abs(spin) ** 3, self.seal_torque * abs(spin), generator

    def _for_flywheel(self, inertia_ratio: float) -> Self:
        sizes = {key: (getattr(self, key), inertia_ratio ** (power / 5)) for key, power in _EXPONENTS.items()}
        return self.replace(**{key: float(f"{value * factor:.4g}") for key, (value, factor) in sizes.items() if value})


def generator_loss(shaft_power: float, efficiency: float, most: float = math.inf) -> float:
    """As a motor it takes more than the shaft is given."""
    return shaft_power - (min(efficiency * shaft_power, most) if shaft_power > 0 else shaft_power / efficiency)
