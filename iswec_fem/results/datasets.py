"""Results as xarray datasets, and those as NetCDF files."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import iswec_fem
from iswec_fem.results.channels import Channel
from iswec_fem.results.storage.folder import replacing

if TYPE_CHECKING:
    import xarray


def dataset_of(
    columns: Mapping[Any, Any], coordinates: Mapping[Any, Any], dimension: int, title: str
) -> "xarray.Dataset":
    """Every column spans all the coordinates, in their order. A number that is no `Channel` has no unit."""
    import xarray

    dataset = xarray.Dataset(
        {str(name): (list(map(str, coordinates)), np.asarray(values)) for name, values in columns.items()},
        {str(name): np.asarray(values) for name, values in coordinates.items()},
        {"title": title, "source": f"iswec-fem {iswec_fem.__version__}"},
    )
    for name in (name for name in (*columns, *coordinates) if dataset[name].dtype.kind in "fi"):
        dataset[name].attrs["units"] = name.symbol(dimension) if isinstance(name, Channel) else "1"
    return dataset


def dataset_of_rows(rows: Sequence[Mapping[Any, Any]], along: str, dimension: int, title: str) -> "xarray.Dataset":
    """A column that is not all numbers becomes text."""
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        is_numeric = all(isinstance(value, int | float | None) for value in values)
        columns[name] = (
            np.array(values, float) if is_numeric else ["" if each is None else str(each) for each in values]
        )
    return dataset_of(columns, {along: np.arange(1, len(rows) + 1)}, dimension, title)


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
