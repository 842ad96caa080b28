"""Case files."""

import codecs
import tomllib
from os import PathLike
from pathlib import Path

from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError

_MAX_BYTES = 2**22
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """A small text file, whatever its byte-order mark and line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise CaseError(f"{path}: {error.strerror}") from None
    if len(raw) > _MAX_BYTES:
        raise CaseError(f"{path}: is larger than the limit of {_MAX_BYTES // 2**20} MiB")
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise CaseError(f"{path}: line {line} is not valid UTF-8 or UTF-16; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def load_case(path: str | PathLike[str]) -> Case:
    """Read a TOML case. Paths in it are relative to the file."""
    path = Path(path)
    try:
        tables = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise CaseError(f"{path}: is not valid TOML: {error}") from None
    case = Case(**tables)
    if case.mesh.file is not None:
        case = case.replace(mesh=case.mesh.replace(file=(path.parent / case.mesh.file).absolute()))
    return case
