"""The spectra that wave models and buoys write in text formats of their own, most of them read by wavespectra."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.libraries import reading
from iswec_fem.readers.seas.spectra.swan import is_one_dimensional, read_swan_1d
from iswec_fem.waves.spectrum import Directions, Spectrum, SpectrumSeries

_MOST_VALUES = 100_000_000
_LINE = r"[ \t]*[-+.\dE]+[ \t]*\n"
# How each starts, and then wavespectra's reader, a file name that it accepts, and its options.
_FORMATS: dict[str, tuple[str, str, str, dict[str, Any]]] = {
    "SWAN": (r"\ASWAN +\d", "read_swan", "a.spec", {"as_site": True}),
    "WAVEWATCH III": (r"\A'WAVEWATCH III SPECTRA'", "read_ww3_station", "a.spec", {}),
    "Triaxys": (r"\ATRIAXYS BUOY(?s:.*)DIRECTIONAL SPECTRUM", "read_triaxys", "a.spec", {}),
    "Datawell": (
        rf"(?i)\A(?:{_LINE}){{12}}(?:[-+.\dE ]+,){{5}}",
        "read_datawell",
        "a}2000-01-01T00h00Z.spt",
        {"dd": None},
    ),
    "Spotter": (r'\A\{\s*"data"\s*:', "read_spotter", "a.json", {"dd": None}),
    "Spotter CSV": (r"\A.*Epoch Time.*varianceDensity_0", "read_spotter", "a.csv", {"dd": None}),
}


def format_of(text: str) -> str | None:
    start = text[:20_000].lstrip()
    return next((name for name, (pattern, *_) in _FORMATS.items() if re.search(pattern, start)), None)


def read_format(path: Path, text: str, name: str, site: int | None) -> tuple[SpectrumSeries, list[str]]:
    """With what was understood."""
    _, reader, file_name, options = _FORMATS[name]
    with reading(path, f"a {name} file", "formats"), tempfile.TemporaryDirectory() as folder:
        if name == "SWAN" and is_one_dimensional(text):
            times, frequencies, values = read_swan_1d(text)
            index, understood = site_index(path, values.shape[1], site)
            density, mean, spread = np.moveaxis(values[:, index], 2, 0)
            return series_of(path, name, times, frequencies, density, (mean, spread)), understood
        import wavespectra

        # Its readers want plain text, and some take the time or the format from the file's name.
        copy = Path(folder, file_name)
        copy.write_text(text.strip() + "\n", "ascii", "replace")
        dataset = getattr(wavespectra, reader)(str(copy), **options)
        is_timeless = name == "Datawell" or (name == "SWAN" and not re.search(r"(?m)^TIME\b", text))
        return from_dataset(path, name, dataset.isel(time=0, drop=True) if is_timeless else dataset, site)


def site_index(path: Path, count: int, site: int | None) -> tuple[int, list[str]]:
    if not 0 < (site or 1) <= count:
        raise CaseError(f"{path}: has no site {site}; the choices are 1 to {count}")
    choice = "" if site else ", unless site (--site) names another"
    return (site or 1) - 1, [f"site {site or 1} of {count}{choice}"] * (count > 1)


def at_site(path: Path, variable: Any, kept: tuple[str, ...], site: int | None) -> tuple[dict[str, int], list[str]]:
    """The index along each of an xarray variable's other dimensions. The points of a grid count row by row."""
    others = {name: size for name, size in variable.sizes.items() if name not in kept}
    index, understood = site_index(path, int(np.prod(list(others.values()))), site)
    return dict(
        zip(others, map(int, np.unravel_index(index, tuple(others.values()) or (1,))), strict=False)
    ), understood


def from_dataset(path: Path, source: str, dataset: Any, site: int | None) -> tuple[SpectrumSeries, list[str]]:
    """Of one in wavespectra's convention: Hz, degrees that the waves come from, and m^2/Hz/degree."""
    place, understood = at_site(path, dataset.efth, ("time", "freq", "dir"), site)
    dataset = dataset.isel(place).sortby("freq")
    if dataset.efth.size > _MOST_VALUES:
        raise CaseError(f"{path}: has more than the limit of {_MOST_VALUES:,} densities at a site")
    times = ["no time given"]
    if "time" in dataset.efth.dims:
        times = [str(time)[:16].replace("T", " ") for time in dataset.time.values]
    else:
        dataset = dataset.drop_vars("time", errors="ignore").expand_dims("time")
    frequencies, density = dataset.freq.values.astype(float), dataset.efth.transpose("time", "freq", ...).values
    directions: Floats | tuple[Floats, Floats] | None = None
    if density.ndim == 3:
        # Some files repeat north as 360 degrees.
        directions, first = np.unique(dataset.dir.values.astype(float).round(3) % 360, return_index=True)
        density = density[..., first]
    elif "dmf" in dataset and "dsprf" in dataset:
        mean, spread = (dataset[name].transpose("time", "freq").values for name in ("dmf", "dsprf"))
        directions = mean, spread
    widths = dataset.bandwidth.values.astype(float) if "bandwidth" in dataset else None
    return series_of(path, source, times, frequencies, density, directions, widths), understood


def series_of(
    path: Path,
    source: str,
    times: list[str],
    frequencies: Floats,
    densities: Floats,
    directions: Floats | tuple[Floats, Floats] | None,
    widths: Floats | None = None,
) -> SpectrumSeries:
    """``directions`` are the angles of the densities' last axis, or the mean and the spread in each band."""
    kept = frequencies > 0
    frequencies = frequencies[kept]
    if len(frequencies) < 3 or np.any(np.diff(frequencies) <= 0):
        raise CaseError(f"{path}: should have three frequencies or more, all different")
    widths, spectra = np.gradient(frequencies) if widths is None else widths[kept], list[Spectrum | None]()
    step = 1.0
    if isinstance(directions, np.ndarray):
        step = float(np.median(np.diff(directions))) if len(directions) > 1 else 360.0
    for index, row in enumerate(densities):
        density, spreading = row[kept].astype(float), None
        if isinstance(directions, tuple):
            spreading = Directions.of_moments(directions[0][index, kept], directions[1][index, kept])
        elif directions is not None:
            density, spreading = step * density.sum(axis=1), Directions.of_densities(directions, density)
        is_there = density.min() >= 0 and 0 < density.max() < 1e9
        spectra.append(Spectrum(frequencies, density, widths, directions=spreading) if is_there else None)
    return SpectrumSeries(source, times, spectra)
