"""Telling a file's form from its first bytes, since its ending may be anything."""

from pathlib import Path
from typing import Literal

from iswec_fem.errors import CaseError
from iswec_fem.readers.tables.matlab import read_matlab
from iswec_fem.readers.tables.table import Table
from iswec_fem.readers.tables.workbooks import read_workbook
from iswec_fem.readers.text import first_bytes, read_text

type Form = Literal["text", "workbook", "matlab", "netcdf"]
MOST_TEXT_MIB = 128
_STARTS: dict[bytes, Form] = {
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"MATLAB": "matlab",
    b"CDF": "netcdf",
    b"\x89HDF": "netcdf",
}


def form_of(path: Path) -> Form:
    start = first_bytes(path, 512)
    return next((form for mark, form in _STARTS.items() if start.startswith(mark) and b"\0" in start), "text")


def open_table(path: Path, sheet: str | None = None) -> Table:
    """``sheet`` chooses among a workbook's sheets or a MATLAB file's variables."""
    form = form_of(path)
    if form == "netcdf":
        raise CaseError(f"{path}: is a NetCDF or HDF5 file, but a table is needed here")
    if form != "text":
        return (read_workbook if form == "workbook" else read_matlab)(path, sheet)
    if sheet is not None:
        raise CaseError(f"{path}: is not a workbook, so there is no sheet to choose")
    return Table.of_text(path, read_text(path, MOST_TEXT_MIB))
