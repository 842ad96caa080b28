"""The checkpoint file: an uncompressed NumPy archive of plain arrays, with the rest as JSON. It holds no pickles."""

import json
import struct
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from iswec_fem._arrays import Snapshot
from iswec_fem._stack import describe_os_error, on_root
from iswec_fem.errors import RunError
from iswec_fem.output.folder import CHECKPOINT, replacing

if TYPE_CHECKING:
    from mpi4py import MPI

FORMAT_VERSION = 2
_VALUES = "values.json"


def write_checkpoint(folder: Path, comm: "MPI.Intracomm", snapshot: Snapshot) -> None:
    """Each array is the ranks' rows one after another. Rank 0 holds one rank's rows at a time. Collective."""
    arrays, failure = snapshot.arrays, ""
    counts = np.sum(comm.allgather([len(rows) for rows in arrays.values()]), axis=0).tolist()
    parts = (rows if rank == 0 else comm.recv(source=rank) for rows in arrays.values() for rank in range(comm.size))
    if comm.rank == 0:
        try:
            with replacing(folder / CHECKPOINT) as file, zipfile.ZipFile(file, "w") as archive:
                archive.writestr(_VALUES, json.dumps({"format_version": FORMAT_VERSION, **snapshot.values}))
                for (name, rows), count in zip(arrays.items(), counts, strict=True):
                    header = {"descr": rows.dtype.str, "fortran_order": False, "shape": (count, *rows.shape[1:])}
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.lib.format.write_array_header_1_0(member, header)
                        for part in islice(parts, comm.size):
                            member.write(np.asarray(part, rows.dtype).tobytes())
        except OSError as error:
            failure = describe_os_error(error, folder / CHECKPOINT)
        # Those that a failure left.
        for _ in parts:
            pass
    else:
        for rows in arrays.values():
            comm.ssend(rows, 0)
    if failure := comm.bcast(failure):
        raise RunError(failure)


def read_checkpoint(folder: Path, comm: "MPI.Intracomm") -> Snapshot | None:
    """The arrays are mapped, so each rank reads only the rows it asks for. None if there is no checkpoint."""
    path = folder / CHECKPOINT
    found = on_root(comm, lambda: _contents(path) if path.exists() else None)
    if found is None:
        return None
    values, places = found
    arrays = {
        name: np.memmap(path, dtype, "r", offset, shape, order) if np.prod(shape) else np.zeros(shape, dtype)
        for name, (dtype, offset, shape, order) in places.items()
    }
    if values["format_version"] == 1:
        arrays["spray"] = arrays["pressure_residual"] = np.broadcast_to(0.0, arrays["phi"].shape)
    return Snapshot(values, arrays)


def _contents(path: Path) -> tuple[dict[str, Any], Mapping[str, tuple[Any, ...]]]:
    try:
        with ExitStack() as files:
            file = files.enter_context(path.open("rb"))
            archive = files.enter_context(zipfile.ZipFile(file))
            if damaged := archive.testzip():
                raise ValueError(f"{damaged} fails its checksum")
            values = json.loads(archive.read(_VALUES))
            if values["format_version"] not in range(1, FORMAT_VERSION + 1):
                raise RunError(
                    f"{path} has format version {values['format_version']}; this release reads 1 to {FORMAT_VERSION}"
                )
            members = (member for member in archive.infolist() if member.filename != _VALUES)
            return values, {member.filename.removesuffix(".npy"): _place(file, member) for member in members}
    except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile) as error:
        raise RunError(f"{path} is damaged ({error}); remove it to start the run again from t = 0") from None


def _place(file: Any, member: zipfile.ZipInfo) -> tuple[Any, ...]:
    # A member's own header ends with the lengths of its name and of its extra field.
    file.seek(member.header_offset + 26)
    file.seek(sum(struct.unpack("<HH", file.read(4))), 1)
    np.lib.format.read_magic(file)
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
    if dtype.kind not in "fiu":
        raise ValueError(f"{member.filename} does not hold numbers")
    return dtype, file.tell(), shape, "F" if by_columns else "C"
