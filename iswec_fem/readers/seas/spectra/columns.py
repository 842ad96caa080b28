"""A spectrum in columns: frequency or period, density or amplitude, and perhaps phase, bandwidth and direction."""

import re
from dataclasses import replace

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.seas.choices import Choices
from iswec_fem.readers.seas.spectra.conventions import ROUND_OFF, band_moments, density_unit, stated_cycle
from iswec_fem.readers.tables.captions import length_unit, stated_units
from iswec_fem.readers.tables.columns import Columns
from iswec_fem.readers.tables.headings import quantities_in
from iswec_fem.readers.units import METRES, SECONDS, unit_words
from iswec_fem.waves.spectrum import Directions, Spectrum

_IN_A_CAPTION = re.compile(
    rf"\b(?:log10 ?\(?)?(?:k?j ?/ ?)?(?:{'|'.join(METRES)})(?:\^|\*\*)?2 ?(?:/ ?\(?|[*. ]|per )?"
    r"(?:hz|hertz|rad(?:ian)?s?|s(?:ec|econd)?)\b[^\s,;\]]*(?: (?:per |/ ?)?(?:rad|deg)[^\s,;\]]*)?"
)


def frequency_columns(columns: Columns) -> list[int]:
    """By name, or by a unit that stands alone."""
    headings = columns.headings
    return columns.holding("frequency", "omega") or [
        index for index in columns.numeric if not headings[index].quantity and stated_cycle(headings[index].unit)
    ]


def _frequency_unit(columns: Columns, column: int, per: str | None, given: str | None) -> str:
    heading = columns.headings[column]
    stated = stated_cycle(heading.unit) or (
        "rad/s" if heading.quantity == "omega" or "angular" in heading.name else None
    )
    if heading.unit and not stated_cycle(heading.unit) and unit_words(heading.unit) not in (["s"], ["sec"], ["second"]):
        raise CaseError(f"{columns.path}: the frequency ({columns.name(column)}) should be in Hz or in rad/s")
    in_captions = set(
        stated_units(columns.captions, ["hz", "rad/s", "rad/sec"], r"f|freq\w*|omega|w|ω", r"sampl\w+", "")
    )
    if not stated and len(in_captions - {""}) == 1:
        stated = stated_cycle(max(in_captions))
    if given and stated and given != stated:
        raise columns.table.problem(columns.rows[0], f"the heading above says {stated}, not {given}")
    unit = stated or given or per or ("hz" if heading.quantity == "frequency" and not in_captions else None)
    if unit is None:
        raise columns.table.problem(
            columns.rows[0],
            "the frequencies may be in Hz or in rad/s; head the columns 'f [Hz]' and 'S [m2/Hz]', "
            "or give frequency_unit (--frequency-unit); if it is a record of the elevation, say so (--kind record)",
        )
    return unit


def _energy_column(columns: Columns, others: list[int], choices: Choices) -> int:
    headings = columns.headings
    densities = [i for i in others if headings[i].quantity == "density" or density_unit(headings[i].unit)]
    amplitudes = [i for i in columns.holding("amplitude") if not headings[i].unit or headings[i].metres]
    unknown = [index for index in others if headings[index].quantity in ("", "elevation", "wave")]
    chosen = columns.chosen(choices.columns)
    column = columns.one_of(chosen or densities or amplitudes or unknown, "the density")
    if column is None:
        raise columns.table.problem(columns.rows[0], "the columns should be headed 'f [Hz]' and 'S [m2/Hz]'")
    return column


def _energy(columns: Columns, column: int, choices: Choices) -> tuple[Floats, str | None]:
    """In m^2, and what that is per: "hz", "rad/s", "band", or None for the frequency's own unit."""
    heading, values = columns.headings[column], columns.values(column)
    columns.refuse(np.isin(values, (999, 9999)), "the density is a mark for missing data")
    is_derived = re.search(r"\b(norm\w*|relative|ratio|smax|log\d*|ln|cumul\w*)\b|^variance$", heading.name)
    if is_derived and not density_unit(heading.unit, heading.name):
        raise CaseError(
            f"{columns.path}: {columns.name(column)} may not be a plain density; if it is, head it as in 'S [m2/Hz]'"
        )
    argument = {"f": "hz", "omega": "rad/s", "w": "rad/s", "ω": "rad/s"}.get(heading.name.partition(" ")[2])
    in_captions = [found[0] for text in columns.captions for found in _IN_A_CAPTION.finditer(text.lower())]
    stated = [heading.unit] if heading.unit else in_captions
    readings = {density_unit(unit, heading.name) for unit in stated}
    if not any(reading and reading.base for reading in readings):
        columns.refuse(values < -ROUND_OFF * values.max(), "the density is negative")
        values = values.clip(0)
    titled = {quantity for text in columns.captions for quantity in quantities_in(text)}
    is_titled_amplitude = "amplitude" in titled and not (heading.quantity or heading.unit or in_captions)
    if ("amplitude" in quantities_in(heading.name) and not density_unit(heading.unit)) or is_titled_amplitude:
        return (values * columns.length_unit(column, "amplitudes", "amplitudes?|amp|a", choices.unit)) ** 2 / 2, "band"
    if None in readings or len(readings) > 1:
        raise CaseError(
            f"{columns.path}: {columns.name(column)} is in {' or '.join(map(repr, stated))}, which is not one unit of "
            "density; head it as in 'S [m2/Hz]', 'S [m2 s/rad]' or 'Amplitude [m]'"
        )
    if reading := next(iter(readings), None):
        if choices.unit and METRES[choices.unit] ** 2 != reading.size:
            raise CaseError(f"{columns.path}: says that the density is in {stated[0]}, not in {choices.unit} squared")
        columns.understood.append(f"density from {columns.name(column)}, in {stated[0]}")
        columns.understood += [f"as logarithms to base {reading.base:.4g}"] if reading.base else []
        return reading.of(values), reading.per or argument
    lengths = stated_units(
        columns.captions, METRES, "elevations?|amplitudes?|density|spectrum", "depths?|hs|hm0|heights?", "m"
    )
    size, wording = length_unit(columns.path, "the density's length", lengths, choices.unit)
    columns.understood.append(f"density from {columns.name(column)}, with lengths {wording}")
    return values * size**2, argument


def _in_radians(columns: Columns, column: int) -> Floats:
    heading, values = columns.headings[column], columns.values(column)
    stated = set(stated_units(columns.captions, ["deg", "degrees", "rad", "radians"], "phases?", r"dir\w*", "")) - {""}
    in_degrees = heading.radians != 1 if heading.unit else any(unit.startswith("deg") for unit in stated)
    if heading.unit and not heading.radians:
        raise CaseError(f"{columns.path}: the phase ({columns.name(column)}) should be in rad or in deg")
    if not (heading.unit or stated):
        columns.refuse(
            np.abs(values) > 6.3,
            f"column {column + 1} is not a phase in radians; head it 'phase [deg]' or 'phase [rad]'",
        )
    columns.understood.append(f"phases from {columns.name(column)}, in {'deg' if in_degrees else 'rad'}")
    return np.radians(values) if in_degrees else values


def read_spectrum(columns: Columns, choices: Choices) -> Spectrum:
    by_period = not frequency_columns(columns) and columns.holding("period", "time")
    named = frequency_columns(columns)[:1] or by_period or []
    if not named and (not columns.numeric or columns.headings[columns.numeric[0]].quantity):
        raise columns.table.problem(columns.rows[0], "the columns should be headed 'f [Hz]' and 'S [m2/Hz]'")
    across = (named or columns.numeric)[0]
    columns.drop_padding(across)
    phase, band = (columns.one_of(columns.holding(name), f"the {name}") for name in ("phase", "band"))
    if len(columns.numeric) == 3 and not any(heading.text for heading in columns.headings):
        phase = columns.numeric[2]
    up = _energy_column(columns, [index for index in columns.numeric if index not in (across, phase, band)], choices)
    (energy, per), values = _energy(columns, up, choices), columns.values(across)
    columns.refuse(values < 0, "the frequency is negative")
    if by_period:
        if per is None or columns.headings[across].unit not in ("", *(unit for unit in SECONDS if SECONDS[unit] == 1)):
            raise CaseError(f"{columns.path}: against a period, head the columns 'Period [s]' and 'S [m2/Hz]'")
        columns.refuse(values == 0, "the period is zero")
        unit, values = "hz", 1 / values
    else:
        unit = _frequency_unit(columns, across, None if per == "band" else per, choices.frequency_unit)
    wording = "as a period" if by_period else "in Hz" if unit == "hz" else "in rad/s"
    columns.understood.insert(0, f"frequency from {columns.name(across)}, {wording}")
    rows = np.arange(len(values))[columns.rising(values, "frequency")]
    rows, cycle = rows[values[rows] > 0], 1.0 if unit == "hz" else 2 * np.pi
    frequencies = values[rows] / cycle
    widths = np.gradient(frequencies)
    if band is not None:
        columns.refuse(columns.values(band) <= 0, "the bandwidth should be positive")
        widths = columns.values(band)[rows] / (
            1.0 if (stated_cycle(columns.headings[band].unit) or unit) == "hz" else 2 * np.pi
        )
        columns.understood.append(f"bandwidths from {columns.name(band)}")
    density = energy[rows] * (1 / widths if per == "band" else 1.0 if (per or unit) == "hz" else 2 * np.pi)
    spectrum = Spectrum(frequencies, density, widths, None if phase is None else _in_radians(columns, phase)[rows])
    if not 0 < spectrum.height < 1e6:
        raise CaseError(f"{columns.path}: the spectrum holds no energy, or more than any sea")
    others = [index for index in columns.numeric if index not in (across, up, phase, band)]
    moments, understood = band_moments(
        [columns.headings[index] for index in others],
        lambda index: columns.values(others[index], gaps=True)[rows],
        [caption for caption in columns.captions if "direction" in quantities_in(caption)],
    )
    columns.understood += understood
    return replace(spectrum, directions=Directions(moments)) if moments is not None and moments.any() else spectrum
