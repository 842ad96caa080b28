"""The units that users' files name, and their sizes in SI."""

import math
import re
from typing import Literal

type LengthUnit = Literal["m", "cm", "mm", "ft", "in"]


def _spelt(sizes: dict[str, float]) -> dict[str, float]:
    return {word: size for spellings, size in sizes.items() for word in spellings.split()}


def _metric(symbol: str, prefix: str) -> str:
    return " ".join([symbol, *(prefix + word for word in ("metre", "metres", "meter", "meters"))])


METRES = _spelt(
    {
        _metric("m", ""): 1.0,
        _metric("dm", "deci"): 0.1,
        _metric("cm", "centi"): 0.01,
        _metric("mm", "milli"): 0.001,
        _metric("μm", "micro"): 1e-6,
        "ft feet foot": 0.3048,
        "in inch inches": 0.0254,
    }
)
SECONDS = _spelt(
    {
        "s sec secs second seconds": 1.0,
        "ms msec millis millisecond milliseconds": 1e-3,
        "us μs usec microsecond microseconds": 1e-6,
        "ns nanosecond nanoseconds": 1e-9,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0,
        "d day days": 86400.0,
    }
)
RADIANS = _spelt({"rad radian radians": 1.0, "deg degr degree degrees degt °": math.pi / 180})
HERTZ = {"hz", "hertz", "cps"}
UNCALIBRATED = {"v", "mv", "volt", "volts", "millivolts", "voltage", "voltages", "ma", "counts", "bits", "adc", "lsb"}
_OTHERS = "pa kpa hpa bar mbar dbar psi kn nm kg kw mw kwh mwh rpm degc kt kts knots db j kj % percent pct"
UNIT_WORDS = {*METRES, *SECONDS, *RADIANS, *HERTZ, *UNCALIBRATED, *_OTHERS.split()}
# A power of ten beside a unit, as in '0.1 mm' or 'm x 100'. It may multiply the unit or the values.
MULTIPLIER = re.compile(r"(?<![\d.])0[.,]0*1(?!\d)|\b1e[-+]?\d|10(\^|\*\*)|[x\u00d7*/] ?10+\b")


def unit_words(unit: str) -> list[str]:
    """Without their exponents."""
    return re.findall(r"[^\W\d_]+|[%°]", unit)


def size_of(unit: str, sizes: dict[str, float]) -> float | None:
    """None unless the unit is one of these, alone or with a remark, as in 'm above datum' or 's since 1970'."""
    first, *rest = unit_words(unit) or [""]
    is_compound = "/" in unit.split(" since")[0] or re.match(rf"\W*{re.escape(first)}(\^|\*| ?-?\d)", unit)
    if is_compound or (rest[:1] != ["since"] and (UNIT_WORDS - {"in"}) & set(rest)):
        return None
    # Other languages end the metre's name in their own ways.
    return sizes.get(re.sub(r"m[eèé]tr\w*$", "metre", first))
