"""WAMIT's .out file. Its numbers have no units, and its time goes as exp(+i omega t)."""

import math
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from iswec_fem.errors import CaseError
from iswec_fem.readers.coefficients.stored import Setting, Stored
from iswec_fem.readers.text import read_text
from iswec_fem.waves.coefficients import Coefficients

_MOST_MIB = 256
_NUMBER = r"\s*([-+]?[\d.]+(?:e[-+]?\d+)?)"
# The tables that are read, by the start of their titles. The Haskind forces serve if the others are missing.
_TABLES = {"added-mass and damping": "radiation", "diffraction exciting": "forces", "haskind exciting": "haskind"}

type _Rows = dict[tuple[float, str], list[list[float]]]
"""By period and table. A force's row starts with its heading."""


def read_wamit(path: Path, wanted: Setting) -> Stored:
    text = read_text(path, _MOST_MIB).lower()
    scales = re.search(rf"gravity:{_NUMBER}\s+length scale:{_NUMBER}", text)
    origins = re.findall(rf"xbody\s*={_NUMBER}\s*ybody\s*={_NUMBER}\s*zbody\s*={_NUMBER}\s*phibody\s*={_NUMBER}", text)
    depth = re.search(rf"water depth:(?:\s*infinite|{_NUMBER})", text)
    if not (scales and origins and depth):
        raise CaseError(
            f"{path}: is neither a NetCDF file of Capytaine's nor WAMIT's .out file, which states the gravity, "
            "the length scale, the water depth and each body's XBODY"
        )
    volumes = [
        _number(path, 0, each) for each in re.findall(rf"volumes \(volx,voly,volz\):\s*\S+\s+\S+{_NUMBER}", text)
    ]
    places = np.array([[_number(path, 0, each) for each in origin] for origin in origins])
    gravity, length = (_number(path, 0, each) for each in scales.groups())
    if places[:, 3].any():
        raise CaseError(f"{path}: has a body whose axes are turned by PHIBODY; run WAMIT with that at zero")
    rows, count = _rows(path, text), 6 * len(places)
    periods = sorted({period for period, _ in rows}, reverse=True)
    radiation = _stacked(path, rows, periods, "radiation", "added mass and damping")
    kind = "forces" if (periods[0], "forces") in rows else "haskind"
    forces = _stacked(path, rows, periods, kind, "exciting forces")
    modes, loaded = radiation[0, :, :2].astype(int).T - 1, forces[0, :, 1].astype(int) - 1
    if max(modes.max(), loaded.max()) >= count or min(modes.min(), loaded.min()) < 0:
        raise CaseError(f"{path}: has modes other than the six of each of its {len(places)} bodies; leave out NEWMDS")
    headings, along = np.unique(np.radians(forces[0, :, 0] % 360), return_inverse=True)
    frequencies, levers = 2 * np.pi / np.array(periods), np.tile(np.repeat([1.0, length], 3), len(places))
    matrices, excitation = (
        np.zeros((2, len(periods), count, count)),
        np.zeros((len(periods), len(headings), count), complex),
    )
    matrices[:, :, *modes] = np.moveaxis(radiation[..., 2:], 2, 0)
    excitation[:, along, loaded] = forces[..., 2] * np.exp(-1j * np.radians(forces[..., 3]))
    density = wanted.rho or 0.0
    added_mass, damping = density * length**3 * matrices * np.outer(levers, levers)
    excitation *= density * gravity * length**2 * levers
    table = Coefficients(frequencies, headings, added_mass, damping * frequencies[:, None, None], excitation)
    has_mode = np.isin(range(count), modes[0][modes[0] == modes[1]]) & np.isin(range(count), loaded)
    setting = Setting(_number(path, 0, depth[1]) if depth[1] else math.inf, None, gravity)
    sizes = np.array(volumes) if len(volumes) == len(places) else None
    return Stored(table, [""] * len(places), has_mode.reshape(-1, 6), setting, places[:, :3], sizes)


def _number(path: Path, line: int, word: str) -> float:
    try:
        # Fortran leaves out the letter of an exponent that has three digits.
        value = float(re.sub(r"(?<=\d)([-+]\d{3})$", r"e\1", word) if len(word) > 4 and word[-4] in "+-" else word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise CaseError(f"{path}: {f'line {line}' if line else 'its heading'} has '{word:.20}' in place of a number")
    return value


def _rows(path: Path, text: str) -> _Rows:
    rows: _Rows = defaultdict(list)
    period, table, heading = 0.0, "", 0.0
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.split()
        if not words or words[0] == "i":
            continue
        if words[0].isdigit():
            if period > 0 and table:
                if len(words) != 3 + (table == "radiation"):
                    raise CaseError(f"{path}: line {number} should hold {3 + (table == 'radiation')} numbers")
                rows[period, table].append(
                    [heading] * (table != "radiation") + [_number(path, number, w) for w in words]
                )
        elif words[:2] == ["wave", "heading"]:
            heading = _number(path, number, line.rpartition(":")[2].strip())
        else:
            title = " ".join(words)
            table = next((name for start, name in _TABLES.items() if title.startswith(start)), "")
            if words[:2] == ["wave", "period"]:
                given = re.match(rf"wave period \(sec\) ={_NUMBER}", title)
                period = _number(path, number, given[1]) if given else 0.0
    if not rows:
        raise CaseError(f"{path}: has no added mass and damping at any wave period")
    return rows


def _stacked(path: Path, rows: _Rows, periods: list[float], table: str, name: str) -> np.ndarray:
    """Each period must have the first one's modes and headings."""
    first = [row[:2] for row in rows[periods[0], table]]
    for period in periods:
        if not first or [row[:2] for row in rows[period, table]] != first:
            raise CaseError(f"{path}: lacks some or all of the {name} at the period {period:g} s; it may be cut short")
    return np.array([rows[period, table] for period in periods])
