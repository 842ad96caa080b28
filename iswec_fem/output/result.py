"""A run's folder: what it holds, and reading it back."""

import csv
import json
import os
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import RunError

FORMAT_VERSION = 1
SUMMARY, TIMESERIES, REPORT, ANIMATION = "summary.json", "timeseries.csv", "report.html", "animation.npys"
FIELD_INDEX, FIELD_FOLDER = "fields.pvd", "fields"
_OURS = (SUMMARY, TIMESERIES, REPORT, ANIMATION, FIELD_INDEX, FIELD_FOLDER)
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


@dataclass(frozen=True)
class Result:
    """A run's ``summary.json``, and its ``timeseries.csv`` as one array a column."""

    summary: dict[str, Any]
    timeseries: dict[str, Floats]
    folder: Path | None


def as_text(cell: str) -> str:
    """Keep a spreadsheet from reading a name as a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that cannot be written, or that holds a result which was not to be replaced."""
    earlier = [name for name in _OURS if (folder / name).exists()]
    if earlier and not overwrite:
        raise RunError(f"{folder} already holds {earlier[0]}; choose another folder, or pass --overwrite to replace it")
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise RunError(f"cannot write {folder}: {existing} is not a writable folder")


def clear_folder(folder: Path) -> None:
    """Remove an earlier result, and nothing else."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in _OURS:
        if name != FIELD_FOLDER:
            (folder / name).unlink(missing_ok=True)
    for path in (folder / FIELD_FOLDER).glob("frame_*vtu"):
        path.unlink()


def write_atomically(path: Path, text: str) -> None:
    """A reader sees the old file or the new one, never a part."""
    partial = path.with_name(f".{path.name}.part")
    partial.write_text(text, encoding="utf-8")
    partial.replace(path)


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    write_atomically(folder / SUMMARY, json.dumps(summary, indent=2, ensure_ascii=False) + "\n")


def load_result(folder: str | PathLike[str]) -> Result:
    """Read a run's folder, finished or not."""
    folder = Path(folder)
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8-sig"))
        lines = (folder / TIMESERIES).read_text(encoding="utf-8-sig").splitlines(keepends=True)
    except OSError as error:
        raise RunError(f"{folder} is not the folder of a run: {error.filename}: {error.strerror}") from None
    except ValueError as error:
        raise RunError(f"{folder}: {SUMMARY} or {TIMESERIES} is damaged: {error}") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if version != FORMAT_VERSION:
        raise RunError(f"{folder / SUMMARY} has format version {version}; this release reads {FORMAT_VERSION}")
    # A run that was killed may have left half a row.
    if summary.get("status") != "finished" and lines and not lines[-1].endswith("\n"):
        lines.pop()
    return Result(summary, _columns(folder / TIMESERIES, lines), folder)


def _columns(path: Path, lines: list[str]) -> dict[str, Floats]:
    if not lines:
        return {}
    names, *rows = csv.reader(lines)
    if names[:1] != ["time_s"]:
        raise RunError(f"{path}: line 1 should start with 'time_s,'; the file has been changed since the run")
    values = []
    for number, row in enumerate(rows, start=2):
        try:
            values += [[float(cell) for cell, _ in zip(row, names, strict=True)]] if row else []
        except ValueError:
            raise RunError(f"{path}: line {number} should hold {len(names)} numbers") from None
    columns = np.array(values).reshape(-1, len(names)).T
    return {name.removeprefix("'"): column for name, column in zip(names, columns, strict=True)}
