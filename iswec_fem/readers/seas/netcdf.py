"""NetCDF files, opened by xarray: spectra, or variables along one dimension that become a table's columns."""

from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem.errors import CaseError
from iswec_fem.readers.libraries import reading
from iswec_fem.readers.seas.choices import Choices
from iswec_fem.readers.seas.spectra.datasets import read_spectra
from iswec_fem.readers.seas.spectra.formats import at_site
from iswec_fem.readers.tables.headings import PERIODS, heading
from iswec_fem.readers.tables.table import Table, check_cells
from iswec_fem.readers.text import check_size
from iswec_fem.waves.spectrum import SpectrumSeries

_MOST_MIB = 2048
_WANTED = ("hs", "period", *PERIODS, "elevation", "heave", "amplitude", "frequency", "omega", "phase", "count")


def _heading(dataset: Any, name: str) -> str:
    """The variable's name, with its description where that says more, and its unit."""
    attributes, own = dataset[name].attrs, heading(name).quantity
    descriptions = (str(attributes.get(key, "")) for key in ("standard_name", "long_name"))
    described = next((text for text in descriptions if heading(text).quantity in ("part", "direction", *_WANTED)), "")
    quantity, unit = heading(described).quantity, str(attributes.get("units", "1"))
    says_more = quantity in ("part", "direction") or (
        described and quantity != own and own not in ("part", "other", "hs", *PERIODS)
    )
    return name + (f" {described}" if says_more else "") + ("" if unit in ("", "1") else f" [{unit}]")


def _table(path: Path, dataset: Any, site: int | None) -> tuple[Table, list[str]]:
    headings = {str(name): _heading(dataset, str(name)) for name in dataset.variables}
    quantities = {name: heading(text).quantity for name, text in headings.items()}
    leading = [
        name
        for wanted in ("hs", "density", "amplitude", "elevation", "heave")
        for name in dataset.data_vars
        if quantities[name] == wanted and dataset[name].ndim
    ]
    if not leading:
        raise CaseError(f"{path}: has no spectrum, Hs or elevation among its variables: {', '.join(headings)!r:.300}")
    lead = dataset[leading[0]]
    times = [name for name in lead.dims if dataset[name].dtype.kind == "M" or heading(str(name)).quantity == "time"]
    along = times[0] if times else max(lead.dims, key=lead.sizes.get)
    if site is None and lead.size > lead.sizes[along]:
        raise CaseError(
            f"{path}: holds {lead.size // lead.sizes[along]} sites; give site (--site), from 1, "
            "counting a grid row by row"
        )
    place, understood = at_site(path, lead, (along,), site)
    dataset = dataset.isel(place)
    wanted = ("time", "density", *_WANTED, *["direction", "spread"] * (quantities[leading[0]] != "hs"))
    names = [name for name in headings if dataset[name].dims == (along,) and quantities[name] in wanted]
    check_cells(path, len(names) * lead.sizes[along])
    columns = [
        (np.datetime_as_string(values, "us") if values.dtype.kind == "M" else values.astype(float)).tolist()
        for values in (dataset[name].values for name in names)
    ]
    understood += [
        f"{name} {float(dataset[name]):g}"
        for name in ("latitude", "longitude", "lat", "lon")
        if name in dataset.variables and not dataset[name].ndim
    ]
    return Table.of_values(path, [[headings[name] for name in names], *zip(*columns, strict=True)]), understood


def read_netcdf(path: Path, choices: Choices) -> tuple[SpectrumSeries | Table, list[str]]:
    """With what was understood."""
    check_size(path, _MOST_MIB)
    with reading(path, "NetCDF", "formats"):
        import h5py
        import xarray

        engine = "h5netcdf" if h5py.is_hdf5(path) else "scipy"
        with xarray.open_dataset(path, engine=engine, decode_timedelta=False) as dataset:
            spectra = None if choices.kind in ("record", "series") else read_spectra(path, dataset, choices)
            return spectra or _table(path, dataset, choices.site)
