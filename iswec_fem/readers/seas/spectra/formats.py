"""The spectra that wave models and buoys write in text formats of their own, most of them read by wavespectra."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.libraries import reading
from iswec_fem.readers.seas.spectra.conventions import ROUND_OFF
from iswec_fem.readers.seas.spectra.swan import is_one_dimensional, read_swan_1d, swan_conventions
from iswec_fem.waves.spectrum import Directions, Spectrum, SpectrumSeries, sector_widths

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
    # wavespectra takes this unit and this first direction for granted.
    "Obscape": (r"(?s)\A#.*# Columns \[deg] = 0,.*# Variance-density \[m2/Hz/rad]", "read_obscape", "a.csv", {}),
    "Octopus": (r"(?i)\A.*\nnfreqs,\s*\d+.*\nndir,", "read_octopus", "a.oct", {}),
    "FUNWAVE": (r"\A\d+ +\d+ +- NumFreq NumDir", "read_funwave", "a.txt", {}),
    "wavespectra": (r'\A\{\s*"(coords|attrs|dims|data_vars)"\s*:', "read_json", "a.json", {}),
}
_FROM = "directions that the waves come from, clockwise from north"
_CONVENTIONS = {
    "WAVEWATCH III": ("densities in m2/Hz/rad", "directions that the waves go to, clockwise from north"),
    "Obscape": ("densities in m2/Hz/rad", _FROM),
    "Octopus": ("frequencies in Hz, and the variance of each bin in m2", _FROM),
    "FUNWAVE": (
        "frequencies in Hz, and amplitudes in m, without their phases",
        "directions that the waves go to, anticlockwise from east",
    ),
}


def format_of(text: str) -> str | None:
    start = text[:20_000].lstrip()
    return next((name for name, (pattern, *_) in _FORMATS.items() if re.search(pattern, start)), None)


def read_format(path: Path, text: str, name: str, site: int | None) -> tuple[SpectrumSeries, list[str]]:
    """With what was understood."""
    _, reader, file_name, options = _FORMATS[name]
    with reading(path, f"a{'n' * (name[0] == 'O')} {name} file", "formats"), tempfile.TemporaryDirectory() as folder:
        stated = swan_conventions(text) if name == "SWAN" else _CONVENTIONS.get(name, ())
        if name == "SWAN" and is_one_dimensional(text):
            times, frequencies, values = read_swan_1d(text)
            index, understood = site_index(path, values.shape[1], site)
            density, mean, spread = np.moveaxis(values[:, index], 2, 0)
            moments = Directions.of_moments(mean, spread).moments
            return series_of(path, name, times, frequencies, density, moments=moments), [*understood, *stated]
        import wavespectra

        text, chosen = _one_point(path, text, site) if name == "WAVEWATCH III" else (text, [])
        # Its readers want plain text, and some take the time or the format from the file's name.
        copy = Path(folder, file_name)
        copy.write_text(text.strip() + "\n", "ascii", "replace")
        found = getattr(wavespectra, reader)(str(copy), **options)
        if name == "Datawell" or (name == "SWAN" and not re.search(r"(?m)^TIME\b", text)):
            found = found.isel(time=0, drop=True)
        if "dmf" in found:
            found["moments"] = found.dmf.dims, Directions.of_moments(found.dmf.values, found.dsprf.values).moments
        place, understood = at_site(path, found.efth, ("time", "freq", "dir"), None if chosen else site)
        has_angles = "dir" in found.efth.dims
        stated = stated or (f"densities in m2/Hz{'/deg' * has_angles}", *[_FROM] * (has_angles or "dmf" in found))
        return from_dataset(path, name, found.isel(place)), [*chosen, *understood, *stated]


def _one_point(path: Path, text: str, site: int | None) -> tuple[str, list[str]]:
    """wavespectra reads one point of WAVEWATCH III's, and not numbers that Fortran ran together or wrote with no E."""
    text = re.sub(r"(?<=\.\d\d)-(?=\d+\.)", " -", re.sub(r"(?<=\.\d{3})-(?=\d{3}\s)", "E-", text.strip() + "\n"))
    head, *records = re.split(r"(?m)^(?= *\d{8} +\d{6} *$)", text)
    times = [re.split(r"(?m)^(?= *')", record) for record in records]
    index, understood = site_index(path, len(times[0]) - 1, site)
    return head + "".join(time + points[index] for time, *points in times), understood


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


def from_dataset(path: Path, source: str, dataset: Any) -> SpectrumSeries:
    """Of one site in wavespectra's convention: Hz, degrees that the waves come from, and m^2/Hz/degree."""
    times = ["no time given"]
    if "time" in dataset.efth.dims:
        times = [str(time)[:16].replace("T", " ") for time in dataset.time.values]
    else:
        dataset = dataset.drop_vars("time", errors="ignore").expand_dims("time")
    dataset = dataset.sortby("freq").transpose("time", "freq", ...)
    density, degrees = dataset.efth.values, None
    if density.ndim == 3:
        # Some files repeat north as 360 degrees.
        degrees, first = np.unique(dataset.dir.values.astype(float).round(3) % 360, return_index=True)
        density = density[..., first]
    moments = dataset.moments.values if "moments" in dataset else None
    widths = dataset.bandwidth.values.astype(float).ravel() if "bandwidth" in dataset else None
    return series_of(path, source, times, dataset.freq.values.astype(float), density, degrees, moments, widths)


def series_of(
    path: Path,
    source: str,
    times: list[str],
    frequencies: Floats,
    densities: Floats,
    degrees: Floats | None = None,
    moments: Complexes | None = None,
    widths: Floats | None = None,
) -> SpectrumSeries:
    """Directions are the ``degrees`` of the densities' last axis, or the ``moments`` of each band."""
    kept = frequencies > 0
    frequencies = frequencies[kept]
    if len(frequencies) < 3 or np.any(np.diff(frequencies) <= 0) or np.isinf(frequencies[-1]):
        raise CaseError(f"{path}: should have three frequencies or more, all finite and different")
    widths, spectra = np.gradient(frequencies) if widths is None else widths[kept], list[Spectrum | None]()
    for index, row in enumerate(densities):
        density, spreading = row[kept].astype(float), None
        if degrees is not None:
            density, spreading = density @ sector_widths(degrees), Directions.of_densities(degrees, density)
        elif moments is not None and moments[index].any():
            spreading = Directions(moments[index, kept])
        is_there = density.min() >= -ROUND_OFF * density.max() and 0 < density.max() < 1e9
        spectra.append(Spectrum(frequencies, density.clip(0), widths, directions=spreading) if is_there else None)
    return SpectrumSeries(source, times, spectra)
