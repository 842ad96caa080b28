"""Results as xarray datasets, and those as NetCDF files."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import iswec_fem
from iswec_fem.results.storage.folder import replacing

if TYPE_CHECKING:
    import xarray

# A name ends with its unit. In 2D those of the second kind are per metre of width.
_UNITS = {
    "m_s": "m/s",
    "deg_s": "degree/s",
    "w_m": "W/m",
    "deg": "degree",
    "pa": "Pa",
    "rpm": "rpm",
    "m": "m",
    "s": "s",
}
_PER_WIDTH = {"n_m": "N m", "m3_s": "m3/s", "m3": "m3", "n": "N", "w": "W", "kw": "kW", "kg": "kg"}


def unit_of(name: str, per_metre: bool) -> str:
    ending = max((ending for ending in _UNITS | _PER_WIDTH if name.endswith(f"_{ending}")), key=len, default="")
    return _PER_WIDTH[ending] + "/m" * per_metre if ending in _PER_WIDTH else _UNITS.get(ending, "1")


def dataset_of(
    columns: Mapping[str, Any], coordinates: Mapping[str, Any], per_metre: bool, title: str
) -> "xarray.Dataset":
    """Every column spans all the coordinates, in their order."""
    import xarray

    dataset = xarray.Dataset(
        {name: (list(coordinates), np.asarray(values)) for name, values in columns.items()},
        {name: np.asarray(values) for name, values in coordinates.items()},
        {"title": title, "source": f"iswec-fem {iswec_fem.__version__}"},
    )
    for name, variable in dataset.variables.items():
        variable.attrs |= {"units": unit_of(str(name), per_metre)} if variable.dtype.kind in "fi" else {}
    return dataset


def dataset_of_rows(rows: Sequence[Mapping[str, Any]], along: str, per_metre: bool, title: str) -> "xarray.Dataset":
    """A column that is not all numbers becomes text."""
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        is_numeric = all(isinstance(value, int | float | None) for value in values)
        columns[name] = (
            np.array(values, float) if is_numeric else ["" if each is None else str(each) for each in values]
        )
    return dataset_of(columns, {along: np.arange(1, len(rows) + 1)}, per_metre, title)


def write_netcdf(dataset: "xarray.Dataset", path: Path) -> None:
    """In the classic format, which every reader takes. A name that it cannot hold is kept as the ``long_name``."""
    dataset, taken = dataset.copy(), set(dataset.variables)
    for name in map(str, list(dataset.data_vars)):
        if (plain := re.sub(r"^(?=[^A-Za-z])", "x", re.sub(r"[^A-Za-z0-9_]", "_", name))) != name:
            while plain in taken:
                plain += "_"
            taken.add(plain)
            dataset[name].attrs["long_name"] = name
            dataset = dataset.rename_vars({name: plain})
    with replacing(path) as file:
        file.write(dataset.to_netcdf(engine="scipy", format="NETCDF3_64BIT"))
