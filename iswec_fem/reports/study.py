"""What a study leaves in its folder: its files, and a page that shows its answer and its runs."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from iswec_fem.case.reading import save_case
from iswec_fem.reports.labels import label
from iswec_fem.reports.pages import Picture, figure, render
from iswec_fem.reports.tables import as_csv, shown, tidy, write_csv
from iswec_fem.results.datasets import write_netcdf
from iswec_fem.results.storage.folder import REPORT, write_json, write_text

TABLES = "report_table_*.csv"
_WRITERS: dict[str, Any] = {
    ".json": write_json,
    ".csv": write_csv,
    ".m": write_text,
    ".nc": lambda path, dataset: write_netcdf(dataset, path),
    ".toml": lambda path, case: save_case(case, path),
}


def run_uncertainty(error: float | None) -> str:
    """For an answer that is one run's."""
    own = "That is how far the parts of its record differ. " if error else "Its uncertainty was not estimated. "
    return own + "The model's own error is not included; a convergence study gives that of the flow's cells."


class Recorded(Protocol):
    @property
    def folder(self) -> Path | None: ...

    @property
    def summary(self) -> dict[str, Any] | None: ...


class Page(NamedTuple):
    title: str
    answer: str
    uncertainty: str
    """Both are sentences, with which it opens."""
    lead: str
    """The method."""
    files: Mapping[str, Any]
    """By their names, whose endings say how they are written."""
    runs: Sequence[tuple[Mapping[Any, Any], Recorded]]
    """A row of the page's table for each."""
    pictures: Mapping[str, Picture]
    tiles: Sequence[tuple[str, str]] = ()
    """The headline values, each with its label."""
    tables: Mapping[str, Sequence[Sequence[Any]]] = {}
    """By their titles, each with its headings first."""
    notices: Sequence[str] = ()
    site_share: str = ""
    """How much of a site was run, if there is one."""

    @property
    def warnings(self) -> list[str]:
        """The study's own, and its runs'."""
        of_runs = (warning for _, run in self.runs if run.summary for warning in run.summary["warnings"])
        return list(dict.fromkeys([*self.notices, *of_runs]))

    def write(self, folder: Path, basis: Mapping[str, str]) -> None:
        for name, contents in self.files.items():
            _WRITERS[Path(name).suffix](folder / name, contents)
        tables = {"What this rests on": [["Item", "Value"], *basis.items()], **self.tables, "Runs": self._runs(folder)}
        for stale in folder.glob(TABLES):
            stale.unlink()
        shown_tables = {}
        for number, (title, (headings, *rows)) in enumerate(tables.items(), start=1):
            file, text = TABLES.replace("*", str(number)), as_csv([headings, *rows])
            write_text(folder / file, text)
            address = "data:text/csv;charset=utf-8;base64," + base64.b64encode(text.encode()).decode()
            shown_tables[title] = headings, [[*map(_rounded, row)] for row in rows], file, address
        write_text(folder / REPORT, render("study.html", page=self, tables=shown_tables))

    def _runs(self, folder: Path) -> list[list[Any]]:
        """Columns that are empty are left out."""
        dimension = min((run.summary["dimension"] for _, run in self.runs if run.summary), default=3)
        rows = [{**row, "folder": run.folder and run.folder.relative_to(folder).as_posix()} for row, run in self.runs]
        columns = [[label(name, dimension), *values] for name, *values in zip(*tidy(rows), strict=True)]
        filled = [column for column in columns if any(cell not in (None, "") for cell in column[1:])]
        return [list(row) for row in zip(*filled, strict=True)]


def _rounded(value: Any) -> str:
    return figure(value, 4) if isinstance(value, float) and 1e-4 <= abs(value) < 1e12 else shown(value)
