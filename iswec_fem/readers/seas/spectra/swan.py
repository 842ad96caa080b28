"""SWAN's one-dimensional spectra, which wavespectra does not read."""

import re
from collections.abc import Iterator

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.waves.linear import GRAVITY, SEA_WATER_DENSITY


def is_one_dimensional(text: str) -> bool:
    return not re.search(r"(?m)^[NC]DIR\b", text.partition("\nQUANT")[0])


def swan_conventions(text: str) -> tuple[str, ...]:
    """Words for what its header states. wavespectra takes any quantity for a density of variance or of energy."""
    header = re.search(r"(?m)^QUANT.*\n.*\n(?:\$.*\n)*\s*(\w+).*\n\s*(\S+)", text)
    if not header or header[1] not in ("VaDens", "EnDens"):
        raise ValueError("its first quantity should be VaDens or EnDens, as SPECOUT writes them")
    is_cartesian = re.search(r"(?m)^CDIR\b", text)
    sense = "go to, anticlockwise from east" if is_cartesian else "come from, clockwise from north"
    return f"densities in {header[2]}", f"directions that the waves {sense}"


def _counted(lines: Iterator[list[str]]) -> list[list[str]]:
    return [next(lines) for _ in range(int(next(lines)[0]))]


def read_swan_1d(text: str) -> tuple[list[str], Floats, Floats]:
    """Times, frequencies, and by time, site and frequency: the density in m^2/Hz, the direction and the spread."""
    lines = (line.split() for line in text.split("\n") if line.strip() and not line.lstrip().startswith("$"))
    try:
        blocks = {}
        while (keyword := next(lines)[0]) != "QUANT":
            blocks[keyword] = _counted(lines) if keyword in ("LONLAT", "LOCATIONS", "AFREQ", "RFREQ") else []
        sites = len(blocks.get("LONLAT") or blocks["LOCATIONS"])
        frequencies = np.array([cells[0] for cells in blocks.get("AFREQ") or blocks["RFREQ"]], dtype=float)
        names, units, marks = zip(
            *([next(lines)[0] for _ in range(3)] for _ in range(int(next(lines)[0]))), strict=True
        )
        if len(names) != 3:
            raise ValueError(f"its quantities are {', '.join(names)}, not a density, a direction and a spread")
        times, spectra = [], []
        for cells in lines:
            if cells[0] == "LOCATION":
                spectra.append(np.array([next(lines) for _ in frequencies], dtype=float))
            elif cells[0] == "NODATA":
                spectra.append(np.full((len(frequencies), 3), np.nan))
            else:
                times.append(re.sub(r"^(\d{4})(\d\d)(\d\d)\.(\d\d)(\d\d)\d\d$", r"\1-\2-\3 \4:\5", cells[0]))
    except StopIteration:
        raise ValueError("it is cut short") from None
    values = np.reshape(spectra, (len(times) or 1, sites, len(frequencies), 3))
    # SWAN marks the bands that hold no energy.
    values[values[..., 0] == float(marks[0])] = 0.0
    values[..., 0] /= SEA_WATER_DENSITY * GRAVITY if units[0].startswith("J") else 1.0
    values[..., 1] = 270 - values[..., 1] if names[1] == "CDIR" else values[..., 1]
    return times or ["no time given"], frequencies, values
