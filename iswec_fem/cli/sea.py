"""``iswec sea``: what a spectrum, a record or a scatter table holds."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from iswec_fem.cli.options import AddCommand, Line, add_plot_options, add_water_options, positive, present, scale
from iswec_fem.errors import CaseError

if TYPE_CHECKING:
    from iswec_fem.output.pages import Picture
    from iswec_fem.waves.scatter import Scatter
    from iswec_fem.waves.spectrum import Record, Spectrum

# A run's default cells in an irregular sea: a 120th of the peak's wavelength high, and half as long again.
_CELLS_PER_WAVELENGTH, _STRETCH = 120, 1.5
_GAMMA = 3.3


def _sea(arguments: argparse.Namespace) -> None:
    from iswec_fem.files.table import Table
    from iswec_fem.waves.scatter import is_scatter

    named = arguments.kind == "scatter" or arguments.period
    (_site if named or (arguments.kind is None and is_scatter(Table(arguments.file))) else _one_sea)(arguments)


def _one_sea(arguments: argparse.Namespace) -> None:
    import numpy as np

    from iswec_fem.waves import linear
    from iswec_fem.waves.sea import CELLS_PER_SHORTEST_WAVE, SHORT_WAVE_SHARE
    from iswec_fem.waves.sea_files import read_sea

    chosen = int(arguments.record) if (arguments.record or "").isdecimal() else arguments.record
    found, factor = read_sea(arguments.file, arguments.kind, chosen, arguments.frequency_unit), arguments.scale
    spectrum, record = found.spectrum.scaled(factor), found.record and found.record.scaled(factor)
    depth = arguments.depth or 10 * linear.GRAVITY * spectrum.peak_period**2
    typical, short = (
        linear.wavelength(period, depth)
        for period in (
            spectrum.typical_period,
            1 / spectrum.quantile(1 - SHORT_WAVE_SHARE["record" if record else "spectrum"]),
        )
    )
    cell = arguments.cell_size or min(typical / _CELLS_PER_WAVELENGTH, short / (_STRETCH * CELLS_PER_SHORTEST_WAVE))
    cutoff = 1 / linear.period_of(CELLS_PER_SHORTEST_WAVE * _STRETCH * cell, depth)
    where = f"in {arguments.depth:g} m of water" if arguments.depth else "in deep water"
    lines: list[Line] = [
        ("holds", "Holds", found.label, ""),
        ("hm0_m", "Hm0", spectrum.height, "m"),
        ("tp_s", "Tp", spectrum.peak_period, "s"),
        ("te_s", "Te", spectrum.energy_period, "s"),
        ("flux_w_m", "Energy flux", spectrum.flux(arguments.depth, arguments.density, linear.GRAVITY), f"W/m {where}"),
        (
            "short_wave_percent",
            "Too short for the mesh",
            round(100 - 100 * float(spectrum.share_below(np.array(cutoff))), 1),
            f"% of the energy, on cells of {cell:.3g} m",
        ),
    ]
    if found.buoy:
        mean = factor * float(np.mean([each.height for each in found.buoy.present]))
        lines += [
            ("records", "Records with data", len(found.buoy.present), ""),
            ("mean_hm0_m", "Their mean Hm0", mean, "m"),
        ]
    if record:
        lines += [
            ("duration_s", "Duration", float(record.times[-1]), "s"),
            ("mean_m", "Mean level, removed", record.mean, "m"),
            ("up_crossing_period_s", "Mean up-crossing period", record.crossing_period, "s"),
        ]
    present(arguments, "sea", lines, found.notes, lambda: _sea_plot(arguments.file.name, spectrum, record, cutoff))


def _sea_plot(title: str, spectrum: "Spectrum", record: "Record | None", cutoff: float) -> "Picture":
    from iswec_fem.output.pages import Picture

    picture = Picture()
    with picture.drawing(2 if record else 1, 1, (8, 6 if record else 3.6)) as panels:
        top = max(1.2 * cutoff, spectrum.quantile(0.99))
        panels[0].plot(spectrum.frequencies, spectrum.density)
        panels[0].axvspan(cutoff, top, color="k", alpha=0.1, label="too short for the mesh")
        panels[0].set(xlabel="frequency (Hz)", ylabel="density (m²/Hz)", xlim=(0, top), title=title)
        panels[0].legend()
        if record:
            panels[1].plot(record.times, record.elevations)
            panels[1].set(xlabel="time (s)", ylabel="elevation (m)")
    return picture


def _site(arguments: argparse.Namespace) -> None:
    from dataclasses import replace

    from iswec_fem.waves import linear
    from iswec_fem.waves.scatter import read_scatter

    if arguments.depth or arguments.record or arguments.cell_size or arguments.frequency_unit:
        raise CaseError(
            f"{arguments.file}: of the options, only --period, --scale and --density apply to a scatter table"
        )
    site = read_scatter(arguments.file, arguments.period)
    site = replace(site, heights=site.heights * arguments.scale, periods=site.periods * arguments.scale**0.5)
    row, column = divmod(int(site.weights.argmax()), len(site.periods))
    flux, kind = (site.shares * site.fluxes(_GAMMA, arguments.density, linear.GRAVITY)).sum(), site.kind.capitalize()
    lines: list[Line] = [
        ("holds", "Holds", f"a scatter table of {len(site.heights)} x {len(site.periods)} cells", ""),
        ("period", "Against Hs and", kind, ""),
        ("total", "Sum of the cells", float(site.weights.sum()), ""),
        (
            "commonest",
            f"Commonest Hs, {kind}, cell",
            [float(site.heights[row]), float(site.periods[column]), float(site.weights.max())],
            "",
        ),
        ("mean_hs_m", "Mean Hs", float(site.shares.sum(axis=1) @ site.heights), "m"),
        ("flux_w_m", "Mean energy flux", float(flux), "W/m in deep water"),
    ]
    notes = [f"Te is taken from Tp as in a JONSWAP sea with gamma {_GAMMA}."] * (site.kind == "tp")
    present(arguments, "sea", lines, notes, lambda: _site_plot(arguments.file.name, site))


def _site_plot(title: str, site: "Scatter") -> "Picture":
    from iswec_fem.output.pages import Picture

    picture = Picture()
    with picture.drawing(1, 1, (7, 4.5)) as (panel,):
        cells = panel.pcolormesh(site.periods, site.heights, 100 * site.shares, shading="nearest", cmap="YlGnBu")
        panel.figure.colorbar(cells, label="share of the time (%)")
        panel.set(xlabel=f"{site.kind.capitalize()} (s)", ylabel="Hs (m)", title=title)
    return picture


def register(add: AddCommand) -> None:
    sea = add("sea", "print and plot a spectrum, a record of the elevation or a scatter table")
    sea.add_argument("file", type=Path, metavar="FILE")
    sea.add_argument("--kind", choices=["spectrum", "record", "scatter"], help="(default: told from the contents)")
    sea.add_argument("--record", help="of an NDBC file: a number from 1, a time such as 2018-01-01T03, or mean")
    sea.add_argument("--frequency-unit", type=str.lower, choices=["hz", "rad/s"], help="for a table that states none")
    sea.add_argument("--period", type=str.lower, choices=["tp", "te"], help="for a scatter table that states none")
    sea.add_argument("--scale", type=scale, default=1.0, help="Froude-scale it, as in 1:20")
    sea.add_argument("--depth", type=positive, help="in m, after scaling (default: deep water)")
    sea.add_argument("--cell-size", type=positive, help="in m, after scaling (default: a run's default)")
    add_water_options(sea)
    add_plot_options(sea, "sea")
    sea.set_defaults(command=_sea)
