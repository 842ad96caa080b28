"""Reading a run back."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.case.reading import with_paths
from iswec_fem.case.tables import Case
from iswec_fem.errors import RunError
from iswec_fem.results.channels import TIME, Channel, from_older_name
from iswec_fem.results.datasets import dataset_of, write_netcdf
from iswec_fem.results.storage.folder import CHANNELS, SUMMARY, TIMESERIES, write_json

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 1
_NEEDED = {"status": str, "time_s": float, "case": dict, "inputs": dict, "python_extras": list}
_FORMULA_STARTS = ("=", "+", "-", "@", "'", "\t", "\r")


@dataclass(frozen=True)
class Result:
    """A run's ``summary.json``, and its ``timeseries.csv`` as one array a column."""

    summary: dict[str, Any]
    timeseries: dict[str, Floats]
    folder: Path | None
    _described: Sequence[Channel] = field(default=(), repr=False, compare=False)

    @property
    def _channels(self) -> list[Channel]:
        """One for each column."""
        known, case = {str(channel): channel for channel in self._described}, self.summary["case"]
        owners = [part["name"] for kind in ("body", "joint", "chamber") for part in case.get(kind, ())]
        return [known.get(name) or from_older_name(name, owners) for name in self.timeseries]

    def to_xarray(self) -> "xarray.Dataset":
        """The time series along ``time_s``, with units. The summary is an attribute, as JSON."""
        columns = {channel: self.timeseries[channel] for channel in self._channels}
        time = {TIME: columns.pop(TIME, np.zeros(0))}
        dataset = dataset_of(columns, time, self.summary["dimension"], self.summary["case"].get("title", ""))
        return dataset.assign_attrs(summary=json.dumps(self.summary))

    def to_netcdf(self, path: str | PathLike[str]) -> None:
        """Write what `to_xarray` gives."""
        write_netcdf(self.to_xarray(), Path(path))


def as_text(cell: str) -> str:
    """Keep a spreadsheet from reading a name as a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell


def load_summary(folder: Path) -> dict[str, Any]:
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise RunError(f"{folder} is not the folder of a run: {error.filename}: {error.strerror}") from None
    except ValueError as error:
        raise RunError(f"{folder / SUMMARY} is damaged: {error}") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if version != FORMAT_VERSION:
        raise RunError(f"{folder / SUMMARY} has format version {version}; this release reads {FORMAT_VERSION}")
    for key, kind in _NEEDED.items():
        if not isinstance(summary.get(key), kind):
            raise RunError(f"{folder / SUMMARY} is damaged: it has no proper '{key}'")
    return summary


def stored_case(summary: dict[str, Any], folder: Path) -> Case:
    """A run's case, reading hulls and seas from the run's own copies."""
    copies = summary["inputs"]
    return with_paths(
        Case(**summary["case"]), lambda path: (folder / copies[str(path)]).absolute() if str(path) in copies else path
    )


def load_result(folder: str | PathLike[str]) -> Result:
    """Read a run's folder, finished or not."""
    folder = Path(folder)
    summary = load_summary(folder)
    try:
        lines = io.StringIO((folder / TIMESERIES).read_text(encoding="utf-8-sig")).readlines()
    except (OSError, ValueError) as error:
        raise RunError(f"{folder / TIMESERIES} cannot be read: {getattr(error, 'strerror', error)}") from None
    # A run that was killed may have left half a row.
    if summary.get("status") != "finished" and lines and not lines[-1].endswith("\n"):
        lines.pop()
    return Result(summary, read_columns(folder / TIMESERIES, lines), folder, _stored_channels(folder))


def save_channels(folder: Path, channels: Sequence[Channel]) -> None:
    write_json(folder / CHANNELS, {"format_version": 1, "channels": {str(each): vars(each) for each in channels}})


def _stored_channels(folder: Path) -> list[Channel]:
    """Without them the columns' names must serve, as they did up to release 0.2.0."""
    try:
        return [Channel(**each) for each in json.loads((folder / CHANNELS).read_bytes())["channels"].values()]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []


def read_columns(path: Path, lines: list[str]) -> dict[str, Floats]:
    if not lines:
        return {}
    names, *rows = csv.reader(lines)
    if names[:1] != [TIME]:
        raise RunError(f"{path}: line 1 should start with 'time_s,'; the file has been changed since the run")
    values = []
    for number, row in enumerate(rows, start=2):
        try:
            values += [[float(cell) for cell, _ in zip(row, names, strict=True)]] if row else []
        except ValueError:
            raise RunError(f"{path}: line {number} should hold {len(names)} numbers") from None
    columns = np.array(values).reshape(-1, len(names)).T
    return {name.removeprefix("'"): column for name, column in zip(names, columns, strict=True)}
