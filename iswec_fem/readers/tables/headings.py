"""What a column's heading says: the quantity that it names, and its unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from iswec_fem.readers.units import METRES, MULTIPLIER, RADIANS, SECONDS, UNIT_WORDS, size_of, unit_words

_HS = (
    r"hs\d*|hm0|hmo|swh|hsig|hsign|wvht|vhm0|vavh|h1 3|h13|(significant|sig|sign) .*(height|heights|ht)"
    r"|height .*significant"
)
_BRACKETS = re.compile(r"\[([^]]*)]|\{([^}]*)}|\(((?:[^()]|\([^()]*\))*)\)")
_REMARKS = re.compile(
    r"[ftxyzwω]|omega|utc|gmt|local|iso|total|raw|measured|filtered|calibrated|target|incident|model|observed|msl|swl"
    r"|rows?|columns?"
)
# The first that matches a name decides. Those that no reader wants are here so that they are not taken for another.
_QUANTITIES = {
    name: re.compile(rf"\b(?:{pattern})\b")
    for name, pattern in {
        "other": r"flag|flags|qc|quality|status|error|err|std|stdev|uncertainty|bounds|bnds|lat|lon|latitude|longitude",
        "phase": r"phase|phases|phi|φ",
        "spread": r"spread|spreading|spr|dspr",
        "direction": r"\w*dir|dir\w|direction|directions|mwd|dp|dm|dpm|theta|vmdr|vped|heading|thq|bearing",
        "hs": _HS,
        "te": r"te\d*|r?tm 1 ?0|r?tmm?10|t 1 ?0|t0m1|vtm10|energy (wave )?periods?|inverse frequency moment",
        "tz": r"tz|tm0?2|tm0 2|t02|vtm02|vtza|mp2|apd|zero .*periods?|second (frequency )?moment",
        "tm01": r"r?tm0?1|tm0 1|t01|mp1|first (frequency )?moment",
        "tp": r"tp\d*|tps|tpsmoo|rtp|dpd|vtpk|pp1d|r?tpeak"
        r"|(peak|dominant) .*periods?|periods? .*(peak|density maximum)",
        "fp": r"fp|peak (wave )?frequency",
        "period": r"periods?|tm|tav|tmean|mwp",
        "band": r"bandwidth|band ?width|df|delta f|bin width|^band$|^width$",
        "count": r"counts?|occurr?ences?|occ|probability|prob|weights?|weighting|percent|percentage|share|fraction",
        "machine": r"force|load|moment|torque|pressure|temp|temperature|speed|velocity|vel|accel|acceleration|acc|power"
        r"|flux|tension|strain|current|battery|paddle|wavemaker|maker|piston|flap|stroke|depth|position|pos|wind|tide"
        r"|wspd|gst|hmax|tmax|max|maximum|wavelength|steepness|salinity",
        "motion": r"surge|sway|roll|pitch|yaw|body|model|hull|float|wec|device|platform|vessel|ship",
        "amplitude": r"amplitudes?|amp|ampl|^a( [ijkn])?$",
        "density": r"density|spectrum|spectra|spectral|spec|psd|energy|variance|efth|ef|vadens|sf|sw|szz|^[se]( \w+)?$",
        "frequency": r"frequency|frequencies|freqs?|^f( [ijkn])?$",
        "omega": r"omega|ω|^w$|angular",
        "time": r"time|times|timestamp|datetime|date|clock|elapsed|epoch|utc|^t$|x value",
        "calendar": r"^(year|yyyy|yy|yr|month|mo|mm|day|dd|dy|hour|hh|hr|minute|mn|min|second|ss|sec)"
        r"( yr| mo| dy| mn)?$",
        "heave": r"heave|^z$|displacement",
        "elevation": r"eta\d*|η\d*|zeta|ζ|elevation|elev|level|surface|wg\d*|wp\d*|wl\d*|gauge\d*|gage\d*|probe\d*",
        "height": r"height|heights|^h$",
        "counter": r"record|sample|samples|index|idx|row|scan|counter|number|no|nr|id|point|^[in]$",
        "wave": r"waves?|water",
    }.items()
}
_PART_OF_A_SEA = re.compile(
    r"\b(swell\d*|wind|windsea|sw\d|ww|partition|part\d|max|maximum(?<!density maximum)|min)\b|^\w+ sea$|^sea \w+$"
)
_GAUGE_AT_A_PLACE = re.compile(
    r"(eta|wg|((free|wave|water|sea) )?(surface )?elevation|(wave )?(gauge|probe)) ?\d* (at|near|behind|before)\b"
)
PERIODS = ("te", "tp", "fp", "tz", "tm01")


def words(text: str) -> list[str]:
    """In lower case. A name in camel case is split, and a subscript is joined to its symbol, as in H_s."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z]{3})(?=[0-9]+[A-Z])", " ", text).lower()
    spaced = re.sub(r"\b(eta|elev|elevation|level|hs|wg\d*)(mm|cm|ft)\b", r"\1 \2", spaced)
    joined = re.sub(
        r"(?<![^\W_])(h(?=[_ ]\{?(?:s|m0|sig)(?![a-z]))|t(?=[_ ]\{?(?:[pez]|m\d*)(?![a-z])))[_ ]\{?", r"\1", spaced
    )
    return re.findall(r"[^\W_]+", joined)


def quantities_in(text: str) -> list[str]:
    """Every one that a title names, in the order in which it names them."""
    name = " ".join(words(text))
    found = {quantity: match.start() for quantity, pattern in _QUANTITIES.items() if (match := pattern.search(name))}
    return sorted(found, key=found.__getitem__)


def _is_unit(text: str) -> bool:
    """'m2/Hz' and 'N' are, but 'x = 2 m' is not."""
    found = unit_words(text)
    starts = bool(found) and (found[0] in UNIT_WORDS or (len(found[0]) == 1 and found[0] in "nwagck"))
    starts = starts or bool(re.match(r"(square|sq\.?|cycles per|joules? per) |(log10|ln) ?\(", text))
    return starts and not re.match(r"\s*(?!1 ?/)[-+.\d]|h[_ ]?(m0|s|1/3)", text)


def _trailing_unit(names: list[str]) -> int:
    """Where the unit starts in a name such as 'eta_mm' or 'Hs in feet'."""
    for index, word in enumerate(names):
        stem = re.sub(r"2(s|hz)?$", "", word) if len(word) > 1 else word
        is_place = index > 1 and names[index - 1].isdecimal() and {"at", "x"} & set(names[:index])
        is_word = word == "in" and index < len(names) - 1
        is_name = not index and (len(word) == 1 or word in ("mm", "counts", "percent"))
        if stem in UNIT_WORDS and not (is_place or is_word or is_name):
            return index
    return len(names)


@dataclass(frozen=True)
class Heading:
    """``name`` and ``unit`` are in lower case. ``quantity`` is a key of `_QUANTITIES`, or empty if it is unknown."""

    text: str = ""
    name: str = ""
    unit: str = ""
    quantity: str = ""

    @property
    def metres(self) -> float | None:
        return size_of(self.unit, METRES)

    @property
    def seconds(self) -> float | None:
        return size_of(self.unit, SECONDS)

    @property
    def radians(self) -> float | None:
        return size_of(self.unit, RADIANS)


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    text = text.strip()[:300]
    unit = unknown = ""
    name = text
    for match in reversed(list(_BRACKETS.finditer(text))):
        inside = re.sub(r"^(in|units?:?) (?=\S)", "", (match[1] or match[2] or match[3] or "").strip().lower())
        last = re.split(r"[,;] ", inside)[-1]
        if MULTIPLIER.search(inside) and UNIT_WORDS & set(unit_words(inside)) and "=" not in inside:
            unknown, name = f"a multiple, {inside}", name[: match.start()] + name[match.end() :]
        elif re.search(r"\d ?c?m$", inside) and not _is_unit(last):
            name = name[: match.start()] + name[match.end() :]
        elif not unit and (_is_unit(inside) or _is_unit(last)) and not _REMARKS.fullmatch(inside):
            unit = inside if _is_unit(inside) else last
            name = name[: match.start()] + " " + inside.removesuffix(unit) + " " + name[match.end() :]
        elif re.fullmatch(r"[^\W\d]\S*", inside) and not (_REMARKS.fullmatch(inside) or quantities_in(inside)):
            unknown = "" if "=" in inside else inside
    names = words(name)
    if not unit:
        start = _trailing_unit(names)
        stop = next((i for i in range(start + 1, len(names)) if names[i].isdecimal() and names[i] != "2"), len(names))
        unit = " ".join(names[start:stop]) or ("%" if "%" in name else unknown)
        names = [word for word in names[:start] if word != "in"] + names[stop:]
    name = " ".join(names) or " ".join(words(text))
    quantity = next((quantity for quantity, pattern in _QUANTITIES.items() if pattern.search(name)), "")
    if quantity in ("machine", "motion") and _GAUGE_AT_A_PLACE.match(name):
        quantity = "elevation"
    if quantity in ("hs", "period", *PERIODS) and _PART_OF_A_SEA.search(name) and not re.search("combined|total", name):
        quantity = "part"
    if quantity == "height" and re.search(r"\b(mean|average|avg|rms|swell|crest)\b", name):
        quantity = "part"
    # NDBC's height of the swell differs from ERA5's significant wave height only in its capitals.
    if text.startswith("SwH"):
        quantity = "part"
    return Heading(text, name, unit, quantity)
