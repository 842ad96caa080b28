"""A record of the surface's elevation, among whatever else a logger wrote down."""

from iswec_fem.errors import CaseError
from iswec_fem.readers.seas.choices import Choices
from iswec_fem.readers.tables.clocks import signal_columns, unbroken_times
from iswec_fem.readers.tables.columns import Columns
from iswec_fem.readers.units import UNCALIBRATED
from iswec_fem.waves.spectrum import Record

_SUBJECT = r"elevations?|eta|η|levels?|surface|gauges?|probes?|wg|waves?|heights?|heave|amplitudes?|z"
# In seconds: no gravity wave is shorter, and longer ones are tides or changes of the weather.
_PERIODS = (0.02, 300.0)


def _level_column(columns: Columns, others: list[int], choices: Choices) -> int:
    """A named gauge comes first. Heave is the sea's only if nothing suggests that it is a body's."""
    headings = columns.headings

    def lengths(*quantities: str) -> list[int]:
        found = [index for index in others if headings[index].quantity in quantities]
        calibrated = [index for index in found if headings[index].metres or not headings[index].unit]
        return calibrated or [index for index in found if headings[index].unit in UNCALIBRATED or len(others) == 1]

    unknown = [index for index in lengths("") if not columns.counts_rows(index)]
    has_body = columns.holding("motion", "machine")
    heave = [] if has_body else lengths("heave")
    unknown = [i for i in unknown if not (heave and headings[i].name in ("north", "west", "east", "x", "y"))]
    found = lengths("elevation", "wave", "height") or [*lengths("amplitude"), *heave, *unknown]
    found = others if len(others) == 1 and choices.kind == "record" else found
    column = columns.one_of(columns.chosen(choices.columns) or found, "the elevation")
    if column is None:
        raise CaseError(
            f"{columns.path}: no column is named as the elevation; it has {columns.names(columns.numeric)}. "
            "Name one with column (--column)"
        )
    return column


def read_record(columns: Columns, choices: Choices) -> Record:
    others, unnamed = signal_columns(columns)
    column = _level_column(columns, others, choices)
    size = columns.length_unit(column, "the elevation", _SUBJECT, choices.unit)
    levels = size * columns.measured(column, "the elevation")
    times, order = unbroken_times(columns, unnamed, choices.sample_rate)
    record = Record(times, levels[order] - levels.mean(), float(levels.mean()))
    period = record.crossing_period
    if len(times) < 16 or period is None:
        raise CaseError(f"{columns.path}: holds less than one whole wave, so it is not a record of the elevation")
    if not _PERIODS[0] < period < _PERIODS[1]:
        raise CaseError(
            f"{columns.path}: rises and falls every {period:.3g} s, which waves do not; state the time's unit in its "
            "heading or give sample_rate (--sample-rate), or head it 'Hs' if these are sea states"
        )
    return record
