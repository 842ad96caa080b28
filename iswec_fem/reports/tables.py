"""The tables that studies write."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from iswec_fem.results.result import as_text
from iswec_fem.results.storage.folder import write_text


def shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return (
        "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    )


def write_csv(path: Path, rows: Sequence[Sequence[Any]]) -> None:
    write_text(path, as_csv(rows))


def as_csv(rows: Sequence[Sequence[Any]]) -> str:
    text = io.StringIO()
    cells = ([as_text(cell) if isinstance(cell, str) else shown(cell) for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue()


def tidy(rows: Sequence[Mapping[str, Any]]) -> list[list[Any]]:
    """A row of every name, and then the values under them."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    return [names, *([row.get(name) for name in names] for row in rows)]


def aligned(rows: Sequence[Sequence[Any]]) -> str:
    """For a terminal."""
    cells = [[f"{cell:.5g}" if isinstance(cell, float) else shown(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
