"""The units that a file states away from its columns: in a title, a comment or a line such as 'Units: cm'."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from iswec_fem.errors import CaseError
from iswec_fem.readers.units import METRES, MULTIPLIER, SECONDS, UNCALIBRATED, size_of

_EVERYTHING = r"units?|all|values?|data|lengths?|dimensions?|coordinates?|readings?|measured|recorded|given|signals?"
_OTHER_LENGTHS = (
    r"depths?|positions?|locations?|distances?|spacing|bathymetry|diameter|wavelengths?|range|resolution|accuracy"
    r"|tides?|altitude|tolerance|excitation|supply|battery"
)
_OTHER_TIMES = r"periods?|duration|step|interval|t[pez]"
_DATE_BEFORE, _DATE_AFTER = re.compile(r"(yy|dd|hh?)[-/.: ]$"), re.compile(r"[-/.: ](dd|ss|yy|mm)")
_NUMBER_BEFORE, _NUMBER_AFTER = (
    re.compile(r"(?<![\w-])-?\d[\d.,]*[\s(\[]*$"),
    re.compile(r"[)\]]?\s*[:=,;|]?\s*[-+]?\d"),
)
_INTRODUCED = re.compile(r"(\bin\s+|[(\[:=]\s*|^\W*)$")


def _mentions(captions: Iterable[str], units: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each unit and the words that lead up to it. One that goes with a number, as in 'depth 30 m', is left out."""
    pattern = re.compile(rf"(?<![\w/^*'])({'|'.join(units)})(?![\w/^*'])")
    for caption in captions:
        text, start = caption[:2000].lower().replace("_", " "), 0
        for found in pattern.finditer(text):
            before, after = text[start : found.start()], text[found.end() :]
            if found[1] == "in" and not (before.endswith(("(", "[", ": ", "= ", "=")) and not after[:2].strip(" )]")):
                continue
            start = found.end()
            factor = re.search(r"(?:\bin |units?\W+|[(\[])(\S+) ?$", before)
            if factor and MULTIPLIER.search(factor[1]) and not re.match(r" (of|depth|deep|water)", after):
                yield f"a multiple, {factor[1]} {found[1]}", before[: factor.start(1)]
                continue
            is_value = _NUMBER_BEFORE.search(before) or _NUMBER_AFTER.match(after)
            if not (is_value or _DATE_BEFORE.search(before) or _DATE_AFTER.match(after)):
                yield found[1], before


def stated_units(captions: Iterable[str], units: Collection[str], subject: str, others: str, plain: str) -> list[str]:
    """Those said of the ``subject``, a pattern. If one may be said of something else, ``plain`` is there too."""
    stated = []
    for unit, before in _mentions(captions, units):
        ours, theirs, general = (re.search(rf"\b({each})\d*\b", before) for each in (subject, others, _EVERYTHING))
        follows = re.search(rf"\b({subject}|units?)\d*[\s,]*$", before)
        is_clear = (
            _INTRODUCED.search(before) or follows or (len(unit) > 1 and (ours or general or not before.strip(" ,")))
        )
        if is_clear and (ours or not theirs):
            is_sure = not theirs and (ours or general or not re.search(r"[a-z]{3}", before))
            stated += [unit] if is_sure else [unit, plain] * (len(unit) > 1 or bool(ours))
    return stated


def stated_lengths(captions: Iterable[str], subject: str) -> list[str]:
    return stated_units(captions, [*METRES, *(UNCALIBRATED - {"counts", "ma"})], subject, _OTHER_LENGTHS, "m")


def stated_times(captions: Iterable[str]) -> list[str]:
    units = [unit for unit in SECONDS if unit not in ("us", "d", "day", "second", "hour", "minute")]
    return stated_units(captions, units, r"times?|t|timestamps?", _OTHER_TIMES, "s")


def length_unit(path: Path, what: str, stated: Sequence[str], given: str | None) -> tuple[float, str]:
    """The size in metres of the one unit that is ``stated`` or ``given``, and words for it."""
    for unit in stated:
        if UNCALIBRATED & set(unit.split()):
            raise CaseError(f"{path}: {what} is in {unit!r}, volts or another raw signal; calibrate it to a length")
    sizes = {size_of(unit, METRES): unit for unit in reversed(stated)}
    if given and (not sizes or None in sizes or METRES[given] in sizes):
        return METRES[given], f"in {given}, as given"
    if None in sizes:
        raise CaseError(
            f"{path}: {what} is in {sizes[None]!r}, which is not a known length; if it is one, give unit (--unit)"
        )
    if len(sizes) > 1:
        readings = " or in ".join(sizes.values())
        raise CaseError(f"{path}: by the file's own words {what} may be in {readings}; give unit (--unit)")
    if given:
        raise CaseError(f"{path}: says that {what} is in {stated[0]}, not in {given}")
    return (next(iter(sizes)) or 1.0, f"in {stated[0]}") if sizes else (1.0, "in m, as no unit is stated")
