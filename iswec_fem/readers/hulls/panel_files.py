"""The meshes of WAMIT, Nemoh, HAMS and Hydrostar. They hold the wetted surface, or a half or a quarter of it."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.units import METRES
from iswec_fem.shapes.faces import Drawn, triangulated, with_mirror_image

_STANDARD_GRAVITY = 9.81


def fortran_numbers(path: Path, text: str) -> Floats:
    """Free format: lines may break anywhere, and an exponent may be written with D."""
    try:
        numbers = np.array(re.sub(r"[!#].*", "", text).lower().replace("d", "e").replace(",", " ").split(), dtype=float)
    except ValueError as error:
        raise CaseError(f"{path}: should hold only numbers after its header: {error!s:.100}") from None
    if not np.all(np.abs(numbers) < 1e12):
        raise CaseError(f"{path}: holds numbers that are not finite")
    return numbers


def _rows(path: Path, text: str) -> list[list[float]]:
    return [row for line in text.split("\n") if (row := fortran_numbers(path, line).tolist())]


def _whole(path: Path, form: str, corners: Floats, flags: Sequence[float], stated: tuple[str, ...] = ()) -> Drawn:
    """``flags`` say whether it is to be mirrored in x = 0, and in y = 0."""
    axes = [axis for axis in (0, 1) if flags[axis] > 0]
    for axis in axes:
        along = corners[..., axis]
        if len(along) and min(along.max(), -along.min()) > 1e-3 * np.ptp(along):
            raise CaseError(f"{path}: is flagged as symmetric, but has panels on both sides of {'xy'[axis]} = 0")
        corners = with_mirror_image(corners, axis)
    notes = tuple(f"mirrored in {'xy'[axis]} = 0, as its symmetry flag says." for axis in axes)
    return Drawn(corners, form, stated, notes=notes, is_wetted=True)


def _corners(path: Path, points: list[list[float]], panels: list[list[float]]) -> Floats:
    """Points are x, y and z, after their own number or else counted from 1. Panels name three or four of them."""
    if {len(row) for row in points} not in ({3}, {4}) or not {len(row) for row in panels} <= {3, 4}:
        raise CaseError(f"{path}: each point should have x, y and z, and each panel three or four points")
    places = {row[0] if len(row) == 4 else index + 1: index for index, row in enumerate(points)}
    faces = np.array([[places.get(number, -1) for number in [*row, row[0]][:4]] for row in panels], int).reshape(-1, 4)
    if len(places) < len(points) or np.any(faces < 0):
        raise CaseError(f"{path}: its points should have different numbers, and its panels should name only those")
    return triangulated(path, np.array(points)[:, -3:], [faces])


def _gdf(path: Path, text: str) -> Drawn:
    """Its lengths are in the unit of its gravity."""
    _, *header, body = [*text.split("\n", 4), "", "", "", ""][:5]
    leading = [fortran_numbers(path, re.split(r"(?i)(?<![\d.])[a-z!#(]", line)[0]) for line in header]
    if min(map(len, leading[:2])) < 2 or not len(leading[2]):
        raise CaseError(
            f"{path}: lines 2 to 4 of a GDF file should hold ULEN GRAV, then ISX ISY, then the panels' count"
        )
    gravity, flags, count = leading[0][1], leading[1][:2], int(leading[2][0])
    numbers = fortran_numbers(path, re.split(r"(?m)^\s*[A-Za-z#!]", body)[0])
    # A count of no dipoles may follow the panels.
    if not 0 <= len(numbers) - 12 * count < 3 or numbers[12 * count :].any():
        raise CaseError(
            f"{path}: should have 12 numbers for each of its {count} panels, but has {len(numbers)}; "
            "it is cut short, or holds higher-order patches or dipoles, which are not read"
        )
    units = [
        unit for unit in ("m", "cm", "mm", "ft", "in") if abs(gravity * METRES[unit] / _STANDARD_GRAVITY - 1) < 0.03
    ]
    panels = triangulated(path, numbers[: 12 * count].reshape(-1, 3), [np.arange(4 * count).reshape(-1, 4)])
    stated = tuple(units) or (f"a unit with g = {gravity:g}",)
    return _whole(path, f"WAMIT panels with a gravity of {gravity:g}", panels, flags.tolist(), stated)


def _nemoh(path: Path, text: str) -> Drawn:
    """Numbered points and then panels, each list ended by a row that starts with zero."""
    header, *rows = _rows(path, text)
    ends = [index for index, row in enumerate(rows) if row[0] == 0]
    if len(ends) < 2:
        raise CaseError(f"{path}: is cut short: a Nemoh mesh ends its points, and then its panels, with a row of zeros")
    return _whole(path, "Nemoh panels", _corners(path, rows[: ends[0]], rows[ends[0] + 1 : ends[1]]), [0, header[1]])


def _nemoh_input(path: Path, text: str) -> Drawn:
    """What Nemoh's mesher starts from: the two counts, the points and the panels. Its symmetry is in another file."""
    (points,), (panels,), *rows = _rows(path, text)
    if len(rows) != points + panels:
        raise CaseError(f"{path}: should have {points:g} points and {panels:g} panels, but has {len(rows)} rows")
    return _whole(path, "panels for Nemoh's mesher", _corners(path, rows[: int(points)], rows[int(points) :]), [0, 0])


def _hams(path: Path, text: str) -> Drawn:
    """The counts and the flags, then the points, then each panel's number, its count of corners and those."""
    header, *rows = _rows(path, re.sub(r"(?m)^\s*(--|[A-Za-z]).*", "", text)) or [[]]
    if len(header) < 4 or len(rows) != header[0] + header[1]:
        raise CaseError(f"{path}: does not have the panels and nodes that it counts; it is cut short, or holds dipoles")
    points, panels = rows[: int(header[1])], rows[int(header[1]) :]
    corners = _corners(path, points, [row[2 : 2 + int(row[:2][-1])] for row in panels])
    return _whole(path, "HAMS panels", corners, header[2:4])


def _hydrostar(path: Path, text: str) -> Drawn:
    """Blocks between keywords. Panels of type 1 start with their own number."""

    def setting(keyword: str) -> list[float]:
        found = re.search(rf"(?im)^[ \t]*{keyword}\b([-+.\dE \t]*?)(?=$|[ \t]*[#!]|[ \t]+[A-Z])", text)
        return fortran_numbers(path, found[1]).tolist() if found else []

    def blocks(keyword: str) -> list[tuple[str, str]]:
        found = re.findall(rf"(?ims)^[ \t]*{keyword}S?\b([^\n]*)(.*?)(^[ \t]*END ?{keyword}|\Z)", text)
        if not (found and found[-1][2]):
            raise CaseError(f"{path}: is cut short: a Hydrostar mesh has blocks of COORDINATES and PANEL, with ENDs")
        return [(head, body) for head, body, _ in found]

    if max(setting("NB?BODY"), default=1) > 1:
        raise CaseError(f"{path}: holds several bodies; give each a file of its own")
    points = [row for _, body in blocks("COORDINATE") for row in _rows(path, body)]
    panels = [row[bool(re.match(r"\D*1", head)) :] for head, body in blocks("PANEL") for row in _rows(path, body)]
    # The others are those of tanks, lids or control surfaces.
    first, last = map(int, [1, len(panels), *setting("NUMPANEL")[1:]][-2:])
    level, planes = [0.0, *setting("ZFSURFACE")][-1], [0.0, *setting("SYMMETRY(?:_BODY)?")][-1]
    corners = _corners(path, points, panels[first - 1 : last]) - [0, 0, level]
    form = "Hydrostar panels" + f", with the waterline at z = {level:g} moved to 0" * bool(level)
    return _whole(path, form, corners, [planes > 1, planes > 0])


def read_panels(path: Path, text: str) -> Drawn | None:
    """None if it is not a panel code's file."""
    number = r"[ \t,]+[-+.\dEeDd]+"
    starts = {
        r"(?i)\A.*\n.*ULEN.*\n.*ISX": _gdf,
        rf"\A\s*2[ \t,]+[01]\b[ \t\d]*([!#].*)?\n\s*1({number}){{3}}\s*\n": _nemoh,
        rf"\A\s*\d+\s*\n\s*\d+\s*\n\s*[-+.\dEe]+({number}){{2}}\s*\n": _nemoh_input,
        r"(?i)Number of Panels, *Nodes|Definition of Node Coordinates": _hams,
        r"(?i)\n[ \t]*END ?COORDINATES": _hydrostar,
    }
    found = (read for start, read in starts.items() if re.search(start, text if read is _hydrostar else text[:2000]))
    read = _gdf if ".gdf" in path.name.lower() else next(found, None)
    return read(path, text) if read else None
