"""An uncompressed zip archive that all ranks write together, each its own part of every member."""

import os
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from iswec_fem._stack import describe_os_error
from iswec_fem.errors import RunError
from iswec_fem.results.storage.folder import replacing

if TYPE_CHECKING:
    from mpi4py import MPI

# CRC-32 keeps a polynomial's constant term in its highest bit.
_POLYNOMIAL, _ONE = 0xEDB88320, 1 << 31


def write_archive(path: Path, comm: "MPI.Intracomm", parts: Mapping[str, bytes]) -> None:
    """A member is the ranks' ``parts`` one after another. The old file stays until the new one is whole. Collective."""
    sizes = np.array(comm.allgather([len(part) for part in parts.values()]))
    checksums = joined_checksums(comm, [zlib.crc32(part) for part in parts.values()], sizes)
    with _all_or_none(comm, path), ExitStack() as replacement:
        layout = None
        with _all_or_none(comm, path):
            if comm.rank == 0:
                file = replacement.enter_context(replacing(path))
                layout = file.name, _lay_out(file, list(parts), sizes.sum(axis=0).tolist(), checksums)
        name, starts = comm.bcast(layout)
        with _all_or_none(comm, path), Path(name).open("r+b") as file:
            for start, part in zip(starts + sizes[: comm.rank].sum(axis=0), parts.values(), strict=True):
                file.seek(start)
                file.write(part)
            file.flush()
            os.fsync(file.fileno())


@contextmanager
def _all_or_none(comm: "MPI.Intracomm", path: Path) -> Iterator[None]:
    """One rank's disk error stops them all."""
    failure = ""
    try:
        yield
    except OSError as error:
        failure = describe_os_error(error, path)
    if failure := max(comm.allgather(failure)):
        raise RunError(failure)


def _lay_out(file: BinaryIO, names: Sequence[str], sizes: Sequence[int], checksums: Sequence[int]) -> list[int]:
    """Write all but the members' data, and return where each is to start."""
    starts = []
    with zipfile.ZipFile(file, "w") as archive:
        for name, size, checksum in zip(names, sizes, checksums, strict=True):
            member = zipfile.ZipInfo(name)
            member.header_offset, member.CRC, member.file_size, member.compress_size = file.tell(), checksum, size, size
            file.write(member.FileHeader(zip64=True))
            starts.append(file.tell())
            archive.filelist.append(member)
            archive.start_dir = file.seek(size, os.SEEK_CUR)
    # Other machines must see the file's whole length before they write into it.
    os.fsync(file.fileno())
    return starts


def data_start(file: BinaryIO, member: zipfile.ZipInfo) -> int:
    # A member's own header has 30 bytes, and ends with the lengths of the name and the extra field that follow it.
    file.seek(member.header_offset + 26)
    return member.header_offset + 30 + sum(struct.unpack("<HH", file.read(4)))


def joined_checksums(comm: "MPI.Intracomm", own: Sequence[int], sizes: np.ndarray) -> list[int]:
    """Of whole members, from those of each rank's parts. ``sizes`` has a row for each rank. Collective."""
    shifted = [*map(_followed_by, own, sizes[comm.rank + 1 :].sum(axis=0).tolist())]
    return np.bitwise_xor.reduce(comm.allgather(shifted)).tolist()


def _followed_by(checksum: int, size: int) -> int:
    """What a part adds to the checksum if so many bytes follow it: its own, times x to the number of their bits."""
    power = _ONE >> 8
    while size:
        checksum = _product(checksum, power) if size % 2 else checksum
        power, size = _product(power, power), size // 2
    return checksum


def _product(first: int, second: int) -> int:
    total = 0
    for degree in range(32):
        total ^= second if first & (_ONE >> degree) else 0
        second = (second >> 1) ^ (_POLYNOMIAL if second & 1 else 0)
    return total
