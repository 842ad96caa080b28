"""What a file's own words say of a spectrum: the units of its frequencies and densities, and how its angles run."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.readers.tables.headings import Heading, words
from iswec_fem.readers.units import HERTZ, METRES, MULTIPLIER, RADIANS, SECONDS, unit_words
from iswec_fem.waves.linear import GRAVITY, SEA_WATER_DENSITY
from iswec_fem.waves.spectrum import Directions

# Packing and filtering leave densities below zero by up to this share of the greatest.
ROUND_OFF = 1e-4
_LENGTH = "|".join(METRES)
_ENERGY = re.compile(r"(k|kilo)?j(?:oules?)?(?: per |\W*)")
_SQUARED = re.compile(rf"(?:({_LENGTH}) ?(?:\^?(-?)2|[*. ] ?\1\b|squared)|(?:sq|square)\.? ({_LENGTH})\b)(.*)")
_LOGARITHM = re.compile(r"(?:log(?:_?10)?|ln) ?(?:of )?(.*?)(?: ?\+ ?([\d.]+e-\d+))?")
_BASES = {10.0: r"log ?10|base (ten|10)", math.e: r"ln|natural log\w*", 0.0: r"log|logarithm"}
_CARTESIAN, _COMPASS = "cartesian|mathematical|trigonometric", "nautical|meteorological|oceanographic"
# These say where the angles start or where they were taken from, and not which way the waves go.
_ASIDES = re.compile(
    r"\b((from|to) (the )?(true |magnetic |positive )?(north|east|[nex]|\d+)|(\w+ed|relative|respect) (from|to))\b"
)
_TOWARDS = (
    {False: r"from|com(es?|ing)", True: r"to|towards?|going"},
    {False: r"nautical|meteorological", True: rf"oceanographic|propagation|travel|{_CARTESIAN}"},
)
_TURNS = {-1: rf"(counter|anti) ?clockwise|ccw|{_CARTESIAN}", 1: rf"clockwise|cw|{_COMPASS}"}
_ZEROS = {90: rf"east|x axis|{_CARTESIAN}", 0: rf"north|{_COMPASS}"}


def _earliest[T](text: str, meanings: dict[T, str]) -> T | None:
    starts = {key: found.start() for key, each in meanings.items() if (found := re.search(rf"\b({each})\b", text))}
    return min(starts, key=starts.__getitem__, default=None)


def stated_cycle(unit: str) -> str | None:
    """Whether a frequency's unit is "hz" or "rad/s". A bare 1/s may be either."""
    first, *rest = [word for word in unit_words(unit) if word != "per"] or [""]
    if [SECONDS.get(word) for word in rest] not in ([], [1.0]):
        return None
    return "hz" if first in HERTZ or (first == "cycles" and rest) else "rad/s" if RADIANS.get(first) == 1 else None


@dataclass(frozen=True)
class DensityUnit:
    size: float
    """In m^2, or in m^2 a degree."""
    per: str | None
    """Either "hz" or "rad/s", or None for the frequency's own unit."""
    base: float | None = None
    floor: float = 0.0
    """The values are the logarithms to this ``base`` of the densities plus the ``floor``."""

    def of(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.size * (np.maximum(self.base**values - self.floor, 0) if self.base else values)


def density_unit(unit: str, name: str = "", has_directions: bool = False) -> DensityUnit | None:
    """None if it is not a density's unit. The ``name`` may say that the values are logarithms."""
    unit = re.sub(r"[(){}]", "", unicodedata.normalize("NFKC", unit).lower().replace("(", " ").replace("**", "^"))
    said, floor, size = " ".join(words(f"{unit} {name}")), 0.0, 1.0
    base = next((base for base, pattern in _BASES.items() if re.search(rf"\b({pattern})\b", said)), None)
    if found := _LOGARITHM.fullmatch(unit := unit.strip()):
        unit, floor = found[1].strip(), float(found[2] or 0)
    if energy := _ENERGY.match(unit):
        unit, size = unit[energy.end() :], (1000 if energy[1] else 1) / (SEA_WATER_DENSITY * GRAVITY)
    area = _SQUARED.fullmatch(unit)
    if base == 0 or not area or (area[2] and not energy) or MULTIPLIER.search(area[4]):
        return None
    size *= METRES[area[1] or area[3]] ** (-2 if energy else 2)
    factors = re.findall(r"([^\W\d_]+|°)\^?-?(\d?)", area[4].replace("per ", " "))
    names = [word for word, power in factors for _ in range(int(power or 1))]
    angles = sorted(RADIANS[word] for word in names if word in RADIANS)
    times = [word for word in names if word in HERTZ or SECONDS.get(word) == 1]
    if not names or len(times) > 1 or len(times) + len(angles) < len(names) or (has_directions and not angles):
        return None
    size *= math.radians(1) / angles.pop(0) if has_directions else 1.0
    per = "hz" if HERTZ & set(times) else "rad/s" if angles else None
    return DensityUnit(size, per, base, floor) if angles == [1.0] * (per == "rad/s") else None


def bearings(degrees: Floats, statements: Sequence[str]) -> tuple[Floats, str]:
    """Where the waves come from, clockwise from north, and words for how they ran. The first statement holds."""
    texts = [" ".join(words(statement)) for statement in statements]

    def stated[T](texts: list[str], *tables: dict[T, str]) -> T | None:
        found = (_earliest(text, table) for text in texts for table in tables)
        return next((each for each in found if each is not None), None)

    turn, zero = stated(texts, _TURNS) or 1, stated(texts, _ZEROS)
    zero = 90 * (turn < 0) if zero is None else zero
    towards = stated([_ASIDES.sub("", text) for text in texts], *_TOWARDS)
    sense = "go to" if towards else "come from" + " (it does not say)" * (towards is None)
    wording = f"that the waves {sense}, {'anti' * (turn < 0)}clockwise from {'east' if zero else 'north'}"
    return (zero + turn * degrees + 180 * bool(towards)) % 360, wording


def band_moments(
    headings: Sequence[Heading], values: Callable[[int], Floats], statements: Sequence[str]
) -> tuple[Complexes | None, list[str]]:
    """Of each band, from a mean direction with r1, with a1 and b1 or with a spread. Also what was understood."""

    def named(pattern: str) -> list[int]:
        return [index for index, each in enumerate(headings) if re.search(pattern, each.name)]

    def holding(quantity: str) -> list[int]:
        found = [index for index, each in enumerate(headings) if each.quantity == quantity]
        return [index for index in found if index not in named(r"principal|2$|\b[abr][12]")]

    def degrees(index: int) -> Floats | None:
        """Without a unit, only values that are too large for radians are known. Larger still, they are marks."""
        angles = np.where(np.abs(values(index)) > 360, np.nan, values(index))
        size = headings[index].radians or (math.radians(1) if np.any(np.abs(angles) > 7) else None)
        return np.degrees(size * angles) if size and np.isfinite(angles).any() else None

    means, spreads, r1, pair = holding("direction"), holding("spread"), named(r"\br1"), named(r"\b[ab]1")
    if len(pair) == 2:
        a1, b1 = (values(index) for index in sorted(pair, key=lambda index: headings[index].name))
    # Makers measure a1 and b1 from different axes. CDIP's are from north.
    is_cdip = not means and len(named(r"^wave [ab]1 ?value")) == 2
    angles = np.degrees(np.arctan2(b1, a1)) if is_cdip else degrees(means[0]) if len(means) == 1 else None
    if angles is None:
        unused = ", ".join(repr(headings[index].name) for index in (*means, *pair))
        return None, [f"not used: {unused}, as there is no one mean direction in deg or rad"] * bool(unused)
    mean, wording = bearings(angles, [*(headings[index].text for index in means), *statements])
    if r1:
        # NDBC's archives hold hundredths.
        used, lengths = r1[:1], values(r1[0]) / (100 if np.nanmedian(values(r1[0])) > 1 else 1)
    elif len(pair) == 2:
        used, lengths = pair, np.hypot(a1, b1)
    elif spreads and (spread := degrees(spreads[0])) is not None:
        used, lengths = spreads[:1], np.abs(Directions.of_moments(0 * spread, spread).moments)
    else:
        used, lengths = [], np.ones_like(mean)
    spreading = " and ".join(repr(headings[index].name) for index in used)
    return np.nan_to_num(np.where(lengths < 1.01, lengths, 0) * np.exp(1j * np.radians(mean))), [
        f"mean directions {wording}",
        f"spreads from {spreading}" if used else "no spread within a band, as none is given in deg or rad",
    ]
