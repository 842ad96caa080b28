"""Text files as people save them: any byte-order mark, UTF-16, a Windows code page, any line ends, or gzipped."""

import codecs
import gzip
import zlib
from pathlib import Path

from iswec_fem.errors import CaseError

MIB = 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def version_of(path: Path) -> tuple[int, int, int]:
    """A file's size, and what else tells whether it has changed."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    return status.st_size, status.st_mtime_ns, status.st_ino


def check_size(path: Path, most_mib: int) -> None:
    if version_of(path)[0] > most_mib * MIB:
        raise _too_large(path, most_mib)


def _too_large(path: Path, most_mib: int) -> CaseError:
    return CaseError(f"{path}: is larger than the limit of {most_mib} MiB")


def _unreadable(path: Path, error: Exception) -> CaseError:
    return CaseError(f"{path}: {getattr(error, 'strerror', None) or f'cannot be read: {error}'}")


def first_bytes(path: Path, count: int) -> bytes:
    """A gzipped file is unpacked."""
    try:
        with path.open("rb") as file:
            packed = path.suffix.lower() == ".gz" and file.peek(2).startswith(b"\x1f\x8b")
            return (gzip.GzipFile(fileobj=file) if packed else file).read(count)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise _unreadable(path, error) from None


def read_bytes(path: Path, most_mib: int) -> bytes:
    """The limit on a gzipped file is on its contents."""
    check_size(path, most_mib)
    raw = first_bytes(path, most_mib * MIB + 1)
    if len(raw) > most_mib * MIB:
        raise _too_large(path, most_mib)
    return raw


def decode(path: Path, raw: bytes) -> tuple[str, bool]:
    """The text with plain line ends, and whether its code page had to be assumed."""
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text, assumed = raw.decode(encoding), False
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise CaseError(f"{path}: starts as {encoding.upper()} text, but is cut short or is not text") from None
        text, assumed = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), True
    # DOS ends a file with a control-Z, and files that were joined have a mark in the middle.
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise CaseError(f"{path}: line {text.count('\n', 0, text.index('\0')) + 1} is not text")
    return text, assumed


def read_text(path: Path, most_mib: int) -> str:
    """For files of numbers, which every code page writes alike."""
    return decode(path, read_bytes(path, most_mib))[0]
