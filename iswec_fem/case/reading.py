"""Reading and writing case files."""

import logging
import os
import tomllib
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from iswec_fem._settings import Settings
from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError
from iswec_fem.readers.text import decode, read_bytes

_MOST_MIB = 4
_FREE_TEXT = {"title", "name", "path", "file", "inlet", "outlet", "lid", "column", "sheet"}
_FREE_TEXT |= {"bodies", "anchor", "fairlead", "mooring_file", "coefficients"}


def load_case(path: str | PathLike[str]) -> Case:
    """Read a TOML case. Paths in it are relative to the file."""
    path = Path(path)
    text, assumed = decode(path, read_bytes(path, _MOST_MIB))
    try:
        tables = _folded(tomllib.loads(text), "")
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        remedy = "; it is not UTF-8, so save it as that" if assumed else ""
        raise CaseError(f"{path}: is not valid TOML: {error}{remedy}") from None
    for value in _texts(tables) if assumed else ():
        if not value.isascii():
            line = text.count("\n", 0, text.find(value)) + 1
            logging.getLogger("iswec_fem").warning(
                f"Warning: {path}: line {line} is not UTF-8, and was read as Windows-1252: {value!r}. "
                "If that is wrong, save the file as UTF-8."
            )
    return with_paths(Case(**tables), lambda given: _located(path.parent, given))


def _located(folder: Path, given: Path) -> Path:
    """A case written on Windows has backslashes."""
    found, portable = folder / given, folder / str(given).replace("\\", "/")
    return (found if os.path.lexists(found) else portable).absolute()


def _folded(value: Any, key: str) -> Any:
    """Keys, and the words that a key chooses between, may be in any letter case."""
    if key == "petsc":
        return value
    if isinstance(value, dict):
        folded = {name.lower(): _folded(part, name.lower()) for name, part in value.items()}
        if len(folded) < len(value):
            twice = next(name for name in value if [other.lower() for other in value].count(name.lower()) > 1)
            raise ValueError(f"'{twice}' is given twice, in different letter case")
        return folded
    if isinstance(value, list):
        return [_folded(part, key) for part in value]
    return value.lower() if isinstance(value, str) and key not in _FREE_TEXT else value


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        return [text for part in (value.values() if isinstance(value, dict) else value) for text in _texts(part)]
    return [value] if isinstance(value, str) else []


def with_paths[S: Settings](table: S, change: Callable[[Path], Path]) -> S:
    """A copy of a case, or of one of its tables, with every path changed."""

    def changed(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(changed, value))
        if isinstance(value, dict):
            return {key: changed(part) for key, part in value.items()}
        if isinstance(value, Settings):
            return with_paths(value, change)
        return change(value) if isinstance(value, Path) else value

    return table.model_copy(update={name: changed(getattr(table, name)) for name in table.model_fields_set})


def paths_in(table: Settings) -> list[Path]:
    found: list[Path] = []

    def note(path: Path) -> Path:
        found.append(path)
        return path

    with_paths(table, note)
    return sorted(set(found))


def as_tables(value: Any) -> Any:
    """A case as plain values, with only the keys that were given."""
    if isinstance(value, Settings):
        fields = type(value).model_fields
        given = (name for name in fields if name in value.model_fields_set or name == "type")
        tables = {fields[name].alias or name: as_tables(getattr(value, name)) for name in given}
        return {key: part for key, part in tables.items() if part is not None and (key, part) != ("type", "given")}
    if isinstance(value, dict):
        return {key: as_tables(part) for key, part in value.items()}
    if isinstance(value, tuple | list):
        return [as_tables(part) for part in value]
    return value.as_posix() if isinstance(value, Path) else value


def save_case(case: Case, path: str | PathLike[str]) -> None:
    """Write a case as TOML, with its paths made relative to the new file."""
    import tomli_w

    folder = Path(path).resolve().parent
    portable = with_paths(case, lambda given: Path(os.path.relpath(given.resolve(), folder)))
    Path(path).write_text(tomli_w.dumps(as_tables(portable)), encoding="utf-8")
