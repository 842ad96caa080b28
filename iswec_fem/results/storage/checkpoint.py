"""The checkpoint file: an uncompressed NumPy archive of plain arrays, with the rest as JSON. It holds no pickles."""

import io
import json
import struct
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np

from iswec_fem._arrays import Snapshot
from iswec_fem._stack import on_root
from iswec_fem.errors import RunError
from iswec_fem.results.storage.archive import data_start, joined_checksums, write_archive
from iswec_fem.results.storage.folder import CHECKPOINT

if TYPE_CHECKING:
    from mpi4py import MPI

FORMAT_VERSION = 2
_VALUES = "values.json"
# A damaged header may fail anywhere in zipfile, or in NumPy's parsing of it as Python.
_UNREADABLE = (
    OSError,
    ValueError,
    KeyError,
    TypeError,
    EOFError,
    RuntimeError,
    SyntaxError,
    TokenError,
    struct.error,
    zipfile.BadZipFile,
)


class _Member(NamedTuple):
    """Where an array's file is in the archive, and the arguments that map its numbers."""

    start: int
    size: int
    checksum: int
    dtype: np.dtype
    offset: int
    shape: tuple[int, ...]
    order: Any


def write_checkpoint(folder: Path, comm: "MPI.Intracomm", snapshot: Snapshot) -> None:
    """Each array is the ranks' rows one after another. Collective."""
    arrays, is_first = snapshot.arrays, comm.rank == 0
    counts = np.sum(comm.allgather([len(rows) for rows in arrays.values()]), axis=0).tolist()
    parts = {_VALUES: json.dumps({"format_version": FORMAT_VERSION, **snapshot.values}).encode() if is_first else b""}
    for (name, rows), count in zip(arrays.items(), counts, strict=True):
        header = io.BytesIO()
        if is_first:
            described = {"descr": rows.dtype.str, "fortran_order": False, "shape": (count, *rows.shape[1:])}
            np.lib.format.write_array_header_1_0(header, described)
        parts[f"{name}.npy"] = b"".join([header.getvalue(), np.ascontiguousarray(rows).data])
    write_archive(folder / CHECKPOINT, comm, parts)


def read_checkpoint(folder: Path, comm: "MPI.Intracomm") -> Snapshot | None:
    """The arrays are mapped, so each rank reads only the rows it asks for. None if there is no checkpoint."""
    path = folder / CHECKPOINT
    found = on_root(comm, lambda: _contents(path) if path.exists() else None)
    if found is None:
        return None
    values, members = found
    _verify(path, comm, members)
    arrays = {
        name: np.memmap(path, dtype, "r", offset, shape, order) if np.prod(shape) else np.zeros(shape, dtype)
        for name, (*_, dtype, offset, shape, order) in members.items()
    }
    if values["format_version"] == 1:
        arrays["spray"] = arrays["pressure_residual"] = np.broadcast_to(0.0, arrays["phi"].shape)
    return Snapshot(values, arrays)


def _damage(path: Path, cause: object) -> RunError:
    return RunError(f"{path} is damaged ({cause}); remove it to start the run again from t = 0")


def _verify(path: Path, comm: "MPI.Intracomm", members: dict[str, _Member]) -> None:
    """Each rank reads a share of each array."""
    whole = np.memmap(path, np.uint8, "r")
    shares = [np.array_split(whole[each.start : each.start + each.size], comm.size) for each in members.values()]
    sizes = np.transpose([[*map(len, share)] for share in shares])
    checksums = joined_checksums(comm, [zlib.crc32(share[comm.rank].data) for share in shares], sizes)
    for (name, member), checksum in zip(members.items(), checksums, strict=True):
        if checksum != member.checksum:
            raise _damage(path, f"{name} fails its checksum")


def _contents(path: Path) -> tuple[dict[str, Any], dict[str, _Member]]:
    try:
        with path.open("rb") as file, zipfile.ZipFile(file) as archive:
            values = json.loads(archive.read(_VALUES))
            if values["format_version"] not in range(1, FORMAT_VERSION + 1):
                raise RunError(
                    f"{path} has format version {values['format_version']}; this release reads 1 to {FORMAT_VERSION}"
                )
            members = (member for member in archive.infolist() if member.filename != _VALUES)
            return values, {member.filename.removesuffix(".npy"): _described(file, member) for member in members}
    except _UNREADABLE as error:
        raise _damage(path, error) from None


def _described(file: BinaryIO, member: zipfile.ZipInfo) -> _Member:
    start = file.seek(data_start(file, member))
    np.lib.format.read_magic(file)
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
    if dtype.kind not in "fiu":
        raise ValueError(f"{member.filename} does not hold numbers")
    return _Member(start, member.file_size, member.CRC, dtype, file.tell(), shape, "F" if by_columns else "C")
