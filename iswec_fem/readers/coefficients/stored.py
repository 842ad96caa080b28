"""What a file of coefficients holds, before it is matched with a case."""

from dataclasses import dataclass
from typing import NamedTuple

from iswec_fem._arrays import Floats, Mask
from iswec_fem.waves.coefficients import Coefficients


class Setting(NamedTuple):
    """The water. A file may leave any of it unsaid."""

    water_depth: float | None
    rho: float | None
    g: float | None


@dataclass(frozen=True)
class Stored:
    table: Coefficients
    """With six modes for each of its bodies, of which those that it lacks are zero."""
    bodies: list[str]
    has_mode: Mask
    setting: Setting
    centres: Floats | None
    """That the bodies turn about."""
    volumes: Floats | None
