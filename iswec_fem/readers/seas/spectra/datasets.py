"""The spectra in a NetCDF file, as its attributes describe them.

wavespectra's converters go by the variables' names alone, so they misread a file that states other units or angles.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.errors import CaseError
from iswec_fem.readers.seas.choices import Choices
from iswec_fem.readers.seas.spectra.conventions import band_moments, bearings, density_unit, stated_cycle
from iswec_fem.readers.seas.spectra.formats import at_site, from_dataset
from iswec_fem.readers.tables.headings import Heading, heading
from iswec_fem.waves.spectrum import SpectrumSeries

_MOST_VALUES = 100_000_000
# By the density's name: whose it is, and the angle that it is per and how its directions run if the file is silent.
_MAKERS = {
    "efth": ("WAVEWATCH III", "rad", "oceanographic"),
    "efth dir": ("wavespectra", "deg", "nautical"),
    "density": ("SWAN", "rad", "nautical"),
    "d2fd": ("ERA5", "rad", "oceanographic"),
    "AC": ("WWM", "rad", "cartesian"),
    "spectral_wave_density": ("NDBC", "", "nautical"),
    "waveEnergyDensity": ("CDIP", "", "nautical"),
}
_OWN_NAMES = {"spsig": "omega", "spdir": "direction", "angle": "direction", "dmf": "direction", "dsprf": "spread"}
_DESCRIPTIONS = ("standard_name", "long_name", "convention", "description", "comment", "note", "units")


def _statements(variable: Any) -> list[str]:
    return [str(variable.attrs.get(key, "")) for key in _DESCRIPTIONS]


def _heading(variable: Any) -> Heading:
    own, said = heading(str(variable.name)), _statements(variable)
    quantities = (_OWN_NAMES.get(own.name), own.quantity, *(heading(text).quantity for text in said[:2]))
    quantity = next((each for each in quantities if each not in (None, "", "wave")), "")
    # WWM writes remarks where units belong.
    unit = re.sub(r"^(1|-|unk\w*|list of .*)$", "", said[-1].strip().lower())
    return replace(own, text=said[0] if "direction" in said[0] else " ".join(said), unit=unit, quantity=quantity or "")


def _axes(dataset: Any, *quantities: str) -> dict[str, Any]:
    """By dimension: its own coordinate, or else a variable along one that is named like WWM's 'nfreq' or 'ndir'."""
    found = {}
    for dim in dataset.dims:
        is_named = heading(dim.removeprefix("n").lstrip("_")).quantity in quantities
        names = [dim] * (dim in dataset.variables) + [*dataset.variables] * is_named
        axes = [dataset[name] for name in names if dataset[name].dims == (dim,)]
        for axis in [each for each in axes if _heading(each).quantity in quantities][:1]:
            found[dim] = axis
    return found


def _is_numbered(axis: Any, maker: str) -> bool:
    """ERA5 numbers its bands and its directions from 1, and a download may hold only some of them."""
    return maker == "ERA5" and not _heading(axis).unit and bool(np.isin(axis.values, range(1, 37)).all())


def _frequencies(path: Path, axis: Any, maker: str) -> tuple[Floats, float, str]:
    """In Hz, with the number of the file's units in one Hz, and words for them."""
    said, values = _heading(axis), axis.values.astype(float)
    if _is_numbered(axis, maker):
        return 0.03453 * 1.1 ** (values - 1), 1.0, f"frequencies {values.min():g} to {values.max():g} of ERA5's"
    if not said.unit and np.all(values % 1 == 0):
        raise CaseError(f"{path}: '{axis.name}' may only number the bands; give it their frequencies, and units")
    if not (stated_cycle(said.unit) or re.fullmatch(r"|(1 ?/ ?|per )s\w*|s(ec|econds?)?\W*-1\W*", said.unit)):
        raise CaseError(f"{path}: '{axis.name}' is in {said.unit!r}; its units should be Hz or rad/s")
    unit = stated_cycle(said.unit) or ("rad/s" if said.quantity == "omega" or "angular" in said.text else "hz")
    cycle = 1.0 if unit == "hz" else 2 * np.pi
    return values / cycle, cycle, f"frequency from '{axis.name}', in {unit.replace('hz', 'Hz')}"


def _directions(axis: Any, maker: str, statements: list[str]) -> tuple[Floats, str]:
    values = axis.values.astype(float)
    if _is_numbered(axis, maker):
        values, unit = (values - 0.5) * (15 if values.max() <= 24 else 10), "ERA5's sectors"
    elif (_heading(axis).radians or float(np.abs(values).max() < 7)) == 1:
        values, unit = np.degrees(values), "rad"
    else:
        unit = "deg"
    degrees, wording = bearings(values, [*_statements(axis), *statements])
    return degrees, f"directions from '{axis.name}', in {unit} {wording}"


def _densities(path: Path, dataset: Any, name: str, maker: str, angle: str | None, cycle: float) -> tuple[Any, str]:
    """In m^2/Hz, or in m^2/Hz/degree if ``angle`` is not None. That is its maker's, for a unit that names none."""
    values, stated = dataset[name].astype(float), _heading(dataset[name]).unit
    described = " ".join([name, *_statements(dataset[name])[:2]])
    if maker == "WWM" and not density_unit(stated, has_directions=True):
        values, stated = values * dataset["SPSIG"], ""
    # ERA5 states the unit of the densities, and holds their logarithms.
    described += " log10" * (maker == "ERA5" and not (values.min() >= 0 and values.count() == values.size))
    text = stated or ("m2 s" if maker else "")
    text += f"/{angle}" if angle and density_unit(text) and not density_unit(text, has_directions=True) else ""
    unit = density_unit(text, described, angle is not None)
    if not unit or (cycle > 1 and stated and not unit.per and "rad" in text):
        raise CaseError(
            f"{path}: '{name}' is in {stated or 'no unit'!r}, which is not one unit of density; give it units such as "
            f"'m2/Hz{'/deg' * (angle is not None)}', and name the base of any logarithm"
        )
    values = values * dataset.get(f"scale_{name}", 1.0)
    values = values.copy(data=unit.of(values.values)) * {"hz": 1.0, "rad/s": 2 * np.pi}.get(unit.per or "", cycle)
    wording = f"density from '{name}', in {text}" + f", as {maker} has it" * (text != stated)
    wording = f"density from '{name}', which is WWM's wave action" if maker == "WWM" and not stated else wording
    wording += f", as logarithms to base {unit.base:.4g}" if unit.base else ""
    # ERA5 leaves out the small densities, and CDIP flags the records that are bad or missing.
    values = values.where(~dataset["waveFlagPrimary"].isin([4, 9])) if "waveFlagPrimary" in dataset else values
    return values.fillna(0) if maker == "ERA5" else values, wording


def _density_variable(path: Path, dataset: Any, bands: set[str], angles: set[str], choices: Choices) -> Any:
    """One with directions comes before one without. None if there is none."""
    along = [each for each in dataset.data_vars.values() if bands & {*each.dims}]
    found = [
        each
        for each in along
        if each.name in _MAKERS or any(density_unit(_heading(each).unit, "", flag) for flag in (False, True))
    ] or [each for each in along if each.ndim > 1 and _heading(each).quantity == "density"]
    wanted = {str(choice).lower() for choice in choices.columns}
    best = [each for each in found if each.name.lower() in wanted]
    best = best or [each for each in found if angles & {*each.dims}] or found
    if all(each.ndim == 1 for each in found) and (len(found) != 1 or wanted):
        return None
    if len(best) > 1 or wanted - {best[0].name.lower()}:
        names = ", ".join(repr(each.name) for each in found)
        raise CaseError(f"{path}: its densities are {names}; name one with column (--column)")
    return best[0]


def read_spectra(path: Path, dataset: Any, choices: Choices) -> tuple[SpectrumSeries, list[str]] | None:
    """With what was understood. None if it holds no spectra, or just one that is better read as a table."""
    bands, angles = _axes(dataset, "frequency", "omega"), _axes(dataset, "direction")
    density = _density_variable(path, dataset, set(bands), set(angles), choices)
    if density is None:
        return None
    name, dims = str(density.name), density.dims
    maker, angle, sense = _MAKERS.get(name + " dir" * (name == "efth" and "dir" in dims), ("", "", ""))
    times = [dim for dim in dims if dataset[dim].dtype.kind == "M" or heading(dim).quantity == "time"]
    roles = {"time": times, "freq": bands, "dir": angles}
    kept = {role: dim for role, among in roles.items() for dim in dims[::-1] if dim in among}
    frequencies, cycle, wording = _frequencies(path, bands[kept["freq"]], maker)
    if density.ndim == 1 and (cycle > 1 or any(_heading(each).quantity == "phase" for each in dataset.values())):
        return None
    if "dir" not in kept and any(heading(dim).quantity == "direction" or dim == "ndir" for dim in dims):
        raise CaseError(f"{path}: '{name}' has no axis of directions; give that dimension a coordinate in degrees")
    place, understood = at_site(path, density, tuple(kept.values()), choices.site)
    here = dataset.isel(place).reset_coords()
    if here[name].size > _MOST_VALUES:
        raise CaseError(f"{path}: has more than the limit of {_MOST_VALUES:,} densities at a site")
    statements = [*(str(text) for key, text in here.attrs.items() if re.search("(?i)dir.*conv", key)), sense]
    values, said = _densities(path, here, name, maker, angle if "dir" in kept else None, cycle)
    found = values.rename({dim: role for role, dim in kept.items() if dim != role}).to_dataset(name="efth")
    found["freq"], understood = frequencies, [*understood, wording, said]
    others = [each for each in here.values() if kept["freq"] in each.dims and {*each.dims} <= {*values.dims}]
    if "dir" in kept:
        found["dir"], wording = _directions(angles[kept["dir"]], maker, statements)
        understood.append(wording)
    else:
        moments, more = band_moments(
            [_heading(each) for each in others],
            lambda index: others[index].broadcast_like(values).transpose(*values.dims).values.astype(float),
            statements,
        )
        found = found if moments is None else found.assign(moments=(found.efth.dims, moments))
        understood += more
    for widths in [each for each in others if each.ndim == 1 and _heading(each).quantity == "band"][:1]:
        found["bandwidth"] = "freq", widths.values / cycle
        understood.append(f"bandwidths from '{widths.name}'")
    measured = found.dropna("freq", how="all", subset=["efth"])
    if 0 < measured.sizes["freq"] < len(frequencies):
        found = measured
        understood.append(f"left out {len(frequencies) - found.sizes['freq']} bands that no record has")
    return from_dataset(path, "NetCDF", found), understood
