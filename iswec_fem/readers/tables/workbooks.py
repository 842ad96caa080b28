"""A sheet of an Excel or OpenDocument workbook, read by calamine."""

import re
import zipfile
from pathlib import Path

from iswec_fem.errors import CaseError
from iswec_fem.readers.libraries import reading
from iswec_fem.readers.tables.table import Table, check_cells
from iswec_fem.readers.text import MIB, check_size

_MOST_MIB, _MOST_MIB_UNPACKED = 64, 512


def _check_contents(path: Path) -> None:
    """calamine sets aside memory for a sheet's whole rectangle, however few cells are filled."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_MIB_UNPACKED * MIB:
            raise CaseError(f"{path}: unpacks to more than the limit of {_MOST_MIB_UNPACKED} MiB")
        for name in archive.namelist():
            with archive.open(name) as member:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', member.read(4096))
            if extent:
                width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(extent[1][::-1]))
                check_cells(path, width * int(extent[2]))


def choose_sheet(path: Path, names: list[str], likely: list[str], sheet: str | None) -> str:
    """The one that the user names, or else the only ``likely`` one."""
    found = likely if sheet is None else [name for name in names if name.lower() == sheet.lower()]
    if len(found) == 1:
        return found[0]
    if not names or (sheet is None and not likely):
        raise CaseError(f"{path}: holds no table of numbers")
    problem = "holds several tables" if sheet is None else f"has no table {sheet!r}"
    choices = ", ".join(f"{name!r:.40}" for name in (found or names)[:20])
    raise CaseError(f"{path}: {problem}; give sheet (--sheet) as one of {choices}")


def read_workbook(path: Path, sheet: str | None) -> Table:
    check_size(path, _MOST_MIB)
    with reading(path, "a workbook"):
        from python_calamine import CalamineWorkbook

        if zipfile.is_zipfile(path):
            _check_contents(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = book.sheet_names
            wanted = names if sheet is None else [choose_sheet(path, names, [], sheet)]
            sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in wanted}
    tables = {name: Table.of_values(path, rows) for name, rows in sheets.items() if any(map(any, rows))}
    likely = [name for name, table in tables.items() if sum(any(row.numbers) for row in table.rows[:500]) > 2]
    return tables[choose_sheet(path, list(tables), likely, sheet)]
