"""The triangles in a file of any format that holds a surface, just as they are drawn."""

import io
import re
import struct
from array import array
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.errors import CaseError
from iswec_fem.readers.hulls import cad
from iswec_fem.readers.libraries import reading
from iswec_fem.readers.tables.captions import stated_lengths
from iswec_fem.readers.text import MIB, check_size, decode, read_bytes
from iswec_fem.shapes.faces import Drawn, check_count, triangulated

MOST_MIB = 512
LENGTH_WORDS = r"hull|model|geometry|mesh|sections?|offsets?|points?|[xyz]|drawn|drawing|breadths?|heights?"
_CORNERS = {"triangle": 3, "quad": 4, "polygon": None}
# The faces of a solid cell. Those of a second-order tetrahedron have the middles of their sides too.
_FACES: dict[str, list[tuple[int, ...]]] = {
    "tetra10": [(0, 2, 1, 6, 5, 4), (0, 1, 3, 4, 8, 7), (1, 2, 3, 5, 9, 8), (2, 0, 3, 6, 7, 9)],
    "tetra": [(0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)],
    "hexahedron": [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
    "wedge": [(0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "pyramid": [(0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
}
_QUARTERS = [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]
_PLY_TYPES = "char uchar short ushort int uint float double int8 uint8 int16 uint16 int32 uint32 float32 float64"


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def is_surface_file(path: Path) -> bool:
    import meshio

    return _suffix(path) in (*cad.SUFFIXES, *meshio.extension_to_filetypes) and _suffix(path) != ".dat"


def read_surface(path: Path) -> Drawn:
    """STL, OBJ, OFF and PLY, CAD formats through gmsh, or any other that meshio reads."""
    suffix = _suffix(path)
    check_size(path, MOST_MIB)
    if suffix in cad.SUFFIXES:
        return cad.read_cad(path)
    form, reader = suffix[1:].upper(), {".stl": _stl, ".obj": _obj, ".off": _off, ".ply": _ply}.get(suffix)
    raw = read_bytes(path, MOST_MIB)
    with reading(path, f"a surface in {form} format"):
        corners = reader(path, raw) if reader else _through_meshio(path)
    return Drawn(corners, f"a surface in {form} format", remarked=_remarked_units(raw, suffix))


def _remarked_units(raw: bytes, suffix: str) -> tuple[str, ...]:
    """These formats have no place for a unit, but exporters write one in a comment or in the header."""
    start = raw[:4000].replace(b"\0", b"").decode("ascii", "ignore")
    remarks = re.findall(r"(?im)^\W*?(?:#|comment|solid)(.*)", start)
    if suffix == ".stl" and "facet" not in start.lower():
        remarks = [raw[:80].decode("ascii", "ignore").replace("\0", " ")]
    return tuple(stated_lengths([re.sub(r"(?i)units?\b", "units ", remark) for remark in remarks], LENGTH_WORDS))


def _stl(path: Path, raw: bytes) -> Floats:
    """Read here, since meshio takes text only as plain ASCII and cannot tell that a file is cut short."""
    count = int.from_bytes(raw[80:84], "little")
    if count and 0 <= len(raw) - 84 - 50 * count < 50:
        check_count(path, count)
        rows = np.frombuffer(raw, [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")], count, offset=84)
        with np.errstate(invalid="ignore"):
            return rows["corners"].astype(float)
    if not re.search(rb"(?i)f\0*a\0*c\0*e\0*t", raw[:MIB]):
        raise CaseError(f"{path}: is not text STL, and as binary STL it is cut short or damaged")
    text, points = decode(path, raw)[0], array("d")
    for found in re.finditer(r"(?i)(?<!\S)vertex[ \t]+(\S+)[ \t]+(\S+)[ \t]+(\S+)", text):
        try:
            points.extend([float(number.replace(",", ".")) for number in found.groups()])
        except ValueError:
            raise CaseError(
                f"{path}: line {text.count('\n', 0, found.start()) + 1}: a vertex needs three numbers"
            ) from None
    if len(points) != 9 * text.lower().count("endloop"):
        raise CaseError(f"{path}: is cut short or damaged: some facet does not have three vertices")
    return np.array(points).reshape(-1, 3, 3)


def _by_size(faces: dict[int, "array[int]"]) -> list[Indices]:
    if min(faces, default=3) < 3 or any(min(corners) < 0 for corners in faces.values()):
        raise ValueError("a face has under three vertices, or one that does not exist")
    return [np.array(corners).reshape(-1, size) for size, corners in faces.items()]


def _lines(path: Path, raw: bytes) -> Iterator[list[str]]:
    lines = decode(path, raw)[0].replace("\\\n", " ").split("\n")
    return filter(None, (line.partition("#")[0].split() for line in lines))


def _point(cells: list[str]) -> list[float]:
    return [float(cells[axis].replace(",", ".")) for axis in range(3)]


def _obj(path: Path, raw: bytes) -> Floats:
    """Read here, since meshio refuses most exporters' normals, and indices that count from the end."""
    points, faces = array("d"), dict[int, "array[int]"]()
    for keyword, *cells in _lines(path, raw):
        if keyword == "v":
            points.extend(_point(cells))
        elif keyword == "f":
            indices = (int(cell.partition("/")[0]) for cell in cells)
            faces.setdefault(len(cells), array("q")).extend(i - 1 if i >= 0 else len(points) // 3 + i for i in indices)
    return triangulated(path, np.array(points).reshape(-1, 3), _by_size(faces))


def _off(path: Path, raw: bytes) -> Floats:
    """Read here, since meshio takes only triangles."""
    lines = _lines(path, raw)
    keyword, *counts = next(lines)
    vertex_count, face_count = map(int, (counts or next(lines))[:2])
    if not keyword.upper().endswith("OFF"):
        raise ValueError("it should start with 'OFF'")
    points, faces = array("d"), dict[int, "array[int]"]()
    for cells in islice(lines, vertex_count):
        points.extend(_point(cells))
    for size, *cells in islice(lines, face_count):
        faces.setdefault(int(size), array("q")).extend(int(cells[corner]) for corner in range(int(size)))
    if sum(map(len, blocks := _by_size(faces))) < face_count:
        raise ValueError("it is cut short")
    return triangulated(path, np.array(points).reshape(-1, 3), blocks)


def _ply(path: Path, raw: bytes) -> Floats:
    """Read here, since meshio knows only one name for a face's corners, and misreads binary faces that have colours."""
    binary = re.search(rb"format binary_(big|little)", raw[:4000])
    header, *rest = re.split(rb"end_header *\r?\n", raw if binary else decode(path, raw)[0].encode(), maxsplit=1)
    body, codes = b"".join(rest), dict(zip(_PLY_TYPES.split(), 2 * "bBhHiIfd", strict=True))
    stream, cells = io.BytesIO(body), iter([] if binary else body.replace(b",", b".").split())

    def take(kind: str, count: int = 1) -> list[float]:
        if binary:
            layout = f"{'>' if binary[1] == b'big' else '<'}{count}{codes[kind]}"
            return list(struct.unpack(layout, stream.read(struct.calcsize(layout))))
        return [float(next(cells)) for _ in range(count)]

    points, faces = array("d"), dict[int, "array[int]"]()
    for element, count, lines in re.findall(
        r"(?m)^element +(\w+) +(\d+)((?:.*\n)*?)(?=^element|\Z)", header.decode("latin-1")
    ):
        properties = re.findall(r"(?m)^property +(?:list +(\w+) +)?(\w+) +(\w+)", lines)
        for _ in range(int(count) if properties else 0):
            try:
                row = {name: take(kind, int(take(size)[0]) if size else 1) for size, kind, name in properties}
            except (StopIteration, struct.error):
                raise ValueError("it is cut short") from None
            if element == "vertex":
                points.extend(row["x"] + row["y"] + row["z"])
            elif element == "face":
                corners = row.get("vertex_index") or row["vertex_indices"]
                faces.setdefault(len(corners), array("q")).extend(map(int, corners))
    return triangulated(path, np.array(points).reshape(-1, 3), _by_size(faces))


def _outer_faces(blocks: list[Any]) -> list[Indices]:
    """Those that only one solid cell has. gmsh's older format repeats a cell for each group that holds it."""
    faces: dict[int, list[Indices]] = {}
    for kind in {block.type for block in blocks}:
        cells = np.concatenate([block.data for block in blocks if block.type == kind])
        cells = cells[np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1]]
        for face in _FACES.get(kind) or _FACES[kind.rstrip("0123456789")]:
            faces.setdefault(len(face), []).append(cells[:, face])
    outer = []
    for block in map(np.concatenate, faces.values()):
        _, first, counts = np.unique(np.sort(block, axis=1), axis=0, return_index=True, return_counts=True)
        single = block[first[counts == 1]]
        outer.append(single[:, _QUARTERS].reshape(-1, 3) if block.shape[1] == 6 else single)
    return outer


def _through_meshio(path: Path) -> Floats:
    import meshio

    mesh = meshio.read(path)
    if mesh.points.shape[1] < 3:
        raise ValueError("it is flat")
    faces = _outer_faces([block for block in mesh.cells if block.dim == 3]) or [
        block.data[:, _QUARTERS].reshape(-1, 3) if block.type == "triangle6" else block.data[:, : _CORNERS[name]]
        for block in mesh.cells
        if (name := block.type.rstrip("0123456789")) in _CORNERS
    ]
    return triangulated(path, np.asarray(mesh.points[:, :3], dtype=float), faces)
