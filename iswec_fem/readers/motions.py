"""A record of a displacement or of an angle, among whatever else a logger wrote down."""

import re
from pathlib import Path

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.tables.captions import stated_units
from iswec_fem.readers.tables.clocks import signal_columns, unbroken_times
from iswec_fem.readers.tables.columns import Columns
from iswec_fem.readers.tables.opening import open_table
from iswec_fem.readers.units import METRES, RADIANS, size_of

_ANY_MOTION = r"motion|displacements?|positions?|pos|strokes?|angles?|rotations?"
_OTHERS = r"depths?|eta|elevations?|gauges?|levels?|headings?|directions?|phases?|temperatures?"
_ALSO_CALLED = {"piston": "paddle|wave ?maker|board", "flap": "paddle|wave ?maker|board"}
_A_FREEDOM = re.compile(r"\b(surge|sway|heave|roll|pitch|yaw)\b")
_NOT_A_POSITION = re.compile(r"\b(rate|velocity|vel|speed|acceleration|accel|acc|force|torque|moment|load)\b")


def _motion_column(columns: Columns, others: list[int], subject: str, sizes: dict[str, float]) -> int:
    headings, names = columns.headings, "|".join(filter(None, [subject, _ALSO_CALLED.get(subject)]))
    fitting = [
        index
        for index in others
        if (not headings[index].unit or size_of(headings[index].unit, sizes))
        and not (columns.counts_rows(index) or _NOT_A_POSITION.search(headings[index].name))
    ]
    named = [index for index in fitting if re.search(rf"\b({names})\b", headings[index].name)]
    lone = [index for index in fitting if len(others) == 1 and not _A_FREEDOM.search(headings[index].name)]
    column = columns.one_of(named or lone, f"the {subject}'s motion")
    if column is None:
        raise CaseError(
            f"{columns.path}: no column is named as the {subject}, with a unit that suits it; "
            f"it has {columns.names(columns.numeric)}. Name one with column"
        )
    return column


def _unit(columns: Columns, column: int, subject: str, sizes: dict[str, float], given: str | None) -> str:
    what, plain = f"{columns.path}: the {subject} ({columns.name(column)})", "deg" if sizes is RADIANS else "m"
    heading, kind = columns.headings[column].unit, "an angle" if sizes is RADIANS else "a length"
    stated = [heading] if heading else stated_units(columns.captions, sizes, f"{subject}|{_ANY_MOTION}", _OTHERS, "?")
    for unit in [*stated[: bool(heading)], *filter(None, [given])]:
        if not size_of(unit, sizes):
            raise CaseError(f"{what} should be {kind}, but is in {unit!r}")
    readings = {size_of(unit, sizes) for unit in stated}
    if given and readings and size_of(given, sizes) not in readings:
        raise CaseError(f"{what} is in {stated[0]} by the file's own words, not in {given}")
    if not given and (len(readings) != 1 or None in readings):
        raise CaseError(f'{what} has no clear unit; give one, such as unit = "{plain}"')
    return given or stated[0]


def read_motion(
    path: Path,
    subject: str,
    is_angle: bool,
    column: int | str | None,
    unit: str | None,
    sheet: str | None,
    sample_rate: float | None,
) -> tuple[Floats, Floats, str]:
    """Times from zero, values in metres or radians, and what was made of the file."""
    columns, sizes = Columns(open_table(path, sheet), "a time and a motion"), RADIANS if is_angle else METRES
    others, unnamed = signal_columns(columns)
    index = _motion_column(columns, others, subject, sizes) if column is None else columns.chosen([column])[0]
    unit = _unit(columns, index, subject, sizes, unit)
    columns.understood.append(f"the {subject} from {columns.name(index)}, in {unit}")
    values = columns.measured(index, f"the {subject}") * (size_of(unit, sizes) or 1.0)
    times, order = unbroken_times(columns, unnamed, sample_rate)
    return times, values[order], f"{path.name}: {'; '.join(columns.understood)}."
