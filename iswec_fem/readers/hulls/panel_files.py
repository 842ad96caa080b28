"""The meshes of panel codes, WAMIT and Nemoh. They hold the wetted surface, or a half or a quarter of it."""

import re
from pathlib import Path

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.units import METRES
from iswec_fem.shapes.faces import Drawn, triangulated, with_mirror_image

_NEMOH = re.compile(r"\s*2\s+([01])\s*\n\s*1(?:[ \t]+[-+.\dEeDd]+){3}\s*\n")
_STANDARD_GRAVITY = 9.81


def fortran_numbers(path: Path, text: str) -> Floats:
    """Free format: lines may break anywhere, and an exponent may be written with D."""
    try:
        numbers = np.array(text.lower().replace("d", "e").replace(",", " ").split(), dtype=float)
    except ValueError as error:
        raise CaseError(f"{path}: should hold only numbers after its header: {error!s:.100}") from None
    if not np.all(np.abs(numbers) < 1e12):
        raise CaseError(f"{path}: holds numbers that are not finite")
    return numbers


def _mirrored(path: Path, corners: Floats, axes: list[int]) -> tuple[Floats, tuple[str, ...]]:
    for axis in axes:
        along = corners[..., axis]
        if len(along) and min(along.max(), -along.min()) > 1e-3 * np.ptp(along):
            raise CaseError(f"{path}: is flagged as symmetric, but has panels on both sides of {'xy'[axis]} = 0")
        corners = with_mirror_image(corners, axis)
    return corners, tuple(f"mirrored in {'xy'[axis]} = 0, as its symmetry flag says." for axis in axes)


def is_gdf(path: Path, text: str) -> bool:
    return ".gdf" in path.name.lower() or bool(re.match(r"(?i).*\n.*ULEN.*\n.*ISX", text[:1000]))


def read_gdf(path: Path, text: str) -> Drawn:
    """Its lengths are in the unit of its gravity."""
    _, *header, body = [*text.split("\n", 4), "", "", "", ""][:5]
    leading = [fortran_numbers(path, re.split(r"(?i)(?<![\d.])[a-z!#(]", line)[0]) for line in header]
    if min(map(len, leading[:2])) < 2 or not len(leading[2]):
        raise CaseError(
            f"{path}: lines 2 to 4 of a GDF file should hold ULEN GRAV, then ISX ISY, then the panels' count"
        )
    gravity, flags, count = leading[0][1], leading[1][:2], int(leading[2][0])
    numbers = fortran_numbers(path, re.split(r"(?m)^\s*[A-Za-z#!]", body)[0])
    if len(numbers) != 12 * count:
        raise CaseError(
            f"{path}: should have 12 numbers for each of its {count} panels, but has {len(numbers)}; "
            "it is cut short, or holds higher-order patches or dipoles, which are not read"
        )
    units = [
        unit for unit in ("m", "cm", "mm", "ft", "in") if abs(gravity * METRES[unit] / _STANDARD_GRAVITY - 1) < 0.03
    ]
    panels = triangulated(path, numbers.reshape(-1, 3), [np.arange(4 * count).reshape(-1, 4)])
    corners, notes = _mirrored(path, panels, [axis for axis in (0, 1) if flags[axis] > 0])
    return Drawn(
        corners,
        f"WAMIT panels with a gravity of {gravity:g}",
        tuple(units) or (f"a unit with g = {gravity:g}",),
        notes=notes,
    )


def is_nemoh(text: str) -> bool:
    return bool(_NEMOH.match(text[:1000]))


def read_nemoh(path: Path, text: str) -> Drawn:
    """Numbered points and then panels, each list ended by a row of zeros."""
    numbers = fortran_numbers(path, text)
    rows = numbers[2 : 2 + (len(numbers) - 2) // 4 * 4].reshape(-1, 4)
    ends = np.flatnonzero(rows[:, 0] == 0)
    if len(ends) < 2:
        raise CaseError(f"{path}: is cut short: a Nemoh mesh ends its points, and then its panels, with a row of zeros")
    points, panels = rows[: ends[0]], rows[ends[0] + 1 : ends[1]]
    if np.any(points[:, 0] != np.arange(1, len(points) + 1)) or not np.isin(panels, points[:, 0]).all():
        raise CaseError(f"{path}: its points should be numbered from 1, and its panels should name only those")
    corners, notes = _mirrored(path, triangulated(path, points[:, 1:], [panels.astype(int) - 1]), [1] * int(numbers[1]))
    return Drawn(corners, "Nemoh panels", notes=notes)
