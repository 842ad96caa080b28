"""What a user says of a file of sea data, where the file leaves it open."""

from dataclasses import dataclass
from typing import Literal

from iswec_fem.readers.units import LengthUnit

type Kind = Literal["spectrum", "record", "scatter", "series"]
type FrequencyUnit = Literal["hz", "rad/s"]
type PeriodKind = Literal["tp", "te", "tz", "tm01"]


@dataclass(frozen=True)
class Choices:
    """Each is a key of ``[waves]`` or an argument of `power_matrix`, and a flag. Columns and sites count from 1."""

    kind: Kind | None = None
    columns: tuple[int | str, ...] = ()
    unit: LengthUnit | None = None
    frequency_unit: FrequencyUnit | None = None
    period: PeriodKind | None = None
    sample_rate: float | None = None
    sheet: str | None = None
    site: int | None = None
