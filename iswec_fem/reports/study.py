"""What a study leaves in its folder: its files, and a page that shows its answer and its runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from iswec_fem.case.reading import save_case
from iswec_fem.reports.pages import Picture, render
from iswec_fem.reports.tables import shown, tidy, write_csv
from iswec_fem.results.datasets import write_netcdf
from iswec_fem.results.storage.folder import REPORT, write_json, write_text

_WRITERS: dict[str, Any] = {
    ".json": write_json,
    ".csv": write_csv,
    ".m": write_text,
    ".nc": lambda path, dataset: write_netcdf(dataset, path),
    ".toml": lambda path, case: save_case(case, path),
}


class Recorded(Protocol):
    @property
    def folder(self) -> Path | None: ...

    @property
    def summary(self) -> dict[str, Any] | None: ...


class Page(NamedTuple):
    title: str
    lead: str
    files: Mapping[str, Any]
    """By their names, whose endings say how they are written."""
    runs: Sequence[tuple[Mapping[Any, Any], Recorded]]
    """A row of the page's table for each."""
    pictures: Mapping[str, Picture]
    tiles: Sequence[tuple[str, str]] = ()
    """The headline values, each with its label."""
    figures: Sequence[Sequence[Any]] = ()
    """A table, with its headings first."""
    notices: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        """The study's own, and its runs'."""
        of_runs = (warning for _, run in self.runs if run.summary for warning in run.summary["warnings"])
        return list(dict.fromkeys([*self.notices, *of_runs]))

    def write(self, folder: Path) -> None:
        for name, contents in self.files.items():
            _WRITERS[Path(name).suffix](folder / name, contents)
        headings, *rows = tidy([row for row, _ in self.runs])
        links = [run.summary and run.folder and run.folder.relative_to(folder).as_posix() for _, run in self.runs]
        shown_rows = [([*map(shown, row)], link) for row, link in zip(rows, links, strict=True)]
        figures = [[*map(shown, row)] for row in self.figures]
        write_text(
            folder / REPORT, render("study.html", page=self, headings=headings, rows=shown_rows, figures=figures)
        )
