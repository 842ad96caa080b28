"""Field files for ParaView. Each rank writes its own piece of each frame, so the mesh may change between frames."""

import base64
import weakref
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from iswec_fem._arrays import Floats, Indices, in_space
from iswec_fem._compiled import compiled
from iswec_fem.mesh.domain import Domain
from iswec_fem.results.storage.folder import FIELD_FOLDER, FIELD_INDEX

_VTK_CELL_TYPES = {2: 5, 3: 10}
_COMPRESSOR = 'compressor="vtkZLibDataCompressor"'
_VTK_NAMES = {"float32": "Float32", "int32": "Int32", "uint8": "UInt8"}


def _document(kind: str, body: str) -> str:
    start = f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64" {_COMPRESSOR}>'
    return f"{start}\n<{kind}>\n{body}\n</{kind}>\n"


def _describe(name: str, values: np.ndarray) -> str:
    components = values.shape[1] if values.ndim == 2 else 1
    return f'type="{_VTK_NAMES[values.dtype.name]}" Name="{name}" NumberOfComponents="{components}"'


def _section(name: str, arrays: Mapping[str, np.ndarray]) -> bytes:
    """Each array is one block of VTK's compressed format: a header of counts and sizes, then the data."""
    parts = [f"<{name}>\n".encode()]
    for label, values in arrays.items():
        # These would shrink too little to repay the time.
        level = 0 if label in ("velocity", "pressure") else 1
        packed = zlib.compress(values.tobytes(), level) if values.size else b""
        header = np.array([1, values.nbytes, values.nbytes, len(packed)] if values.size else [0, 0, 0], dtype="<u8")
        parts += [f'<DataArray {_describe(label, values)} format="binary">'.encode()]
        parts += [base64.b64encode(header.tobytes()), base64.b64encode(packed), b"</DataArray>\n"]
    return b"".join([*parts, f"</{name}>\n".encode()])


@compiled
def _turn_outwards(cells: Indices, points: Floats) -> None:
    """VTK integrates with signed volumes."""
    d, legs = points.shape[1], np.eye(3)
    for cell in cells:
        for i in range(d):
            for a in range(d):
                legs[i, a] = points[cell[i + 1], a] - points[cell[0], a]
        volume = 0.0
        for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
            volume += legs[0, a] * (legs[1, b] * legs[2, c] - legs[1, c] * legs[2, b])
        if volume < 0:
            cell[0], cell[1] = cell[1], cell[0]


def _geometry(domain: Domain) -> dict[str, dict[str, np.ndarray]]:
    cells = domain.cells.astype("<i4")
    _turn_outwards(cells, domain.points)
    return {
        "Points": {"points": in_space(domain.points).astype("<f4")},
        "Cells": {
            "connectivity": cells.ravel(),
            "offsets": np.arange(1, len(cells) + 1, dtype="<i4") * cells.shape[1],
            "types": np.full(len(cells), _VTK_CELL_TYPES[domain.dimension], dtype=np.uint8),
        },
    }


class FieldSeries:
    """Arrays are inline base64. Appended data is not valid XML, and ParaView built on Expat 2.6 or later refuses it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.times: list[float] = []
        self._domain: Callable[[], Domain | None] = lambda: None

    def drop_later_frames(self) -> None:
        """Those that are not among ``times``."""
        for path in (self._folder / FIELD_FOLDER).glob("frame_[0-9]*vtu"):
            if int(path.stem.split("_")[1]) >= len(self.times):
                path.unlink()
        self._write_collection()

    def write(self, time: float, domain: Domain, fields: Mapping[str, Floats]) -> None:
        stem = f"frame_{len(self.times):05d}"
        self.times.append(time)
        if domain is not self._domain():
            geometry = _geometry(domain)
            self._domain, self._points = weakref.ref(domain), geometry["Points"]
            self._mesh = b"".join(_section(name, arrays) for name, arrays in geometry.items())
        values = {name: (in_space(v) if v.ndim == 2 else v).astype("<f4") for name, v in fields.items()}
        sections = {"Points": self._points, "PointData": values}
        (self._folder / FIELD_FOLDER).mkdir(exist_ok=True)
        self._write_piece(f"{stem}_{domain.comm.rank}.vtu", domain, values)
        if domain.comm.rank == 0:
            self._write_indices(stem, domain.comm.size, sections)

    def _write_piece(self, name: str, domain: Domain, values: Mapping[str, np.ndarray]) -> None:
        piece = f'<Piece NumberOfPoints="{domain.size}" NumberOfCells="{len(domain.cells)}">'
        start, end = _document("UnstructuredGrid", f"{piece}\n|</Piece>").split("|")
        with (self._folder / FIELD_FOLDER / name).open("wb") as file:
            file.writelines([start.encode(), self._mesh, _section("PointData", values), f"{end}</VTKFile>\n".encode()])

    def _write_indices(self, stem: str, ranks: int, sections: Mapping[str, Mapping[str, np.ndarray]]) -> None:
        lines = []
        for section in ("Points", "PointData"):
            arrays = (f"<PDataArray {_describe(label, values)}/>" for label, values in sections[section].items())
            lines += [f"<P{section}>", *arrays, f"</P{section}>"]
        lines += [f'<Piece Source="{stem}_{rank}.vtu"/>' for rank in range(ranks)]
        frame = _document("PUnstructuredGrid", "\n".join(lines)) + "</VTKFile>\n"
        (self._folder / FIELD_FOLDER / f"{stem}.pvtu").write_text(frame)
        self._write_collection()

    def _write_collection(self) -> None:
        write_collection(self._folder / FIELD_INDEX, f"{FIELD_FOLDER}/frame_{{:05d}}.pvtu", self.times)


def write_collection(path: Path, files: str, times: Sequence[float]) -> None:
    """ParaView's index of a series. ``files`` is a format for a frame's number."""
    frames = (f'<DataSet timestep="{time:.9g}" file="{files.format(number)}"/>' for number, time in enumerate(times))
    # In place: replacing a file waits for the disk, and a resumed run writes this one anew in any case.
    path.touch()
    with path.open("r+", encoding="utf-8") as file:
        file.write(_document("Collection", "\n".join(frames)) + "</VTKFile>\n")
        file.truncate()
