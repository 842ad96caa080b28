"""``iswec sea``: what a spectrum, a record, a series of sea states or a scatter table holds."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from iswec_fem.cli.options import (
    AddCommand,
    Line,
    add_contour_options,
    add_plot_options,
    add_sea_file_options,
    add_water_options,
    positive,
    present,
    scale,
)
from iswec_fem.errors import CaseError, refuse

if TYPE_CHECKING:
    from iswec_fem.readers.seas.sea_files import Measured
    from iswec_fem.readers.seas.sites.occurrence import Scatter
    from iswec_fem.reports.pages import Picture
    from iswec_fem.waves.spectrum import Record, Spectrum

# A run's default cells in an irregular sea: a 120th of the peak's wavelength high, and half as long again.
_CELLS_PER_WAVELENGTH, _STRETCH = 120, 1.5
_GAMMA = 3.3


def _sea(arguments: argparse.Namespace) -> None:
    from iswec_fem.readers.seas.choices import Choices
    from iswec_fem.readers.seas.sea_files import one_sea, read_contents
    from iswec_fem.readers.seas.sites.occurrence import Heights, Scatter
    from iswec_fem.readers.seas.sites.scatter import as_scatter

    names = ("kind", "unit", "frequency_unit", "period", "sample_rate", "sheet", "site")
    choices = Choices(columns=tuple(arguments.column or ()), **{name: getattr(arguments, name) for name in names})
    path, (contents, understood) = arguments.file, read_contents(arguments.file, choices)
    refuse(arguments.state_hours and not arguments.return_period, "--state-hours", "is for --return-period")
    refuse(arguments.return_period and arguments.kind in ("spectrum", "record"), "--return-period", "is for a site")
    if arguments.kind in ("spectrum", "record") or not (
        arguments.kind or arguments.period or arguments.return_period or isinstance(contents, Scatter | Heights)
    ):
        record = int(arguments.record) if (arguments.record or "").isdecimal() else arguments.record
        _one_sea(arguments, one_sea(path, contents, understood, arguments.kind, record))
    elif arguments.depth or arguments.record or arguments.cell_size or arguments.frequency_unit:
        raise CaseError(
            f"{path}: --depth, --record, --cell-size and --frequency-unit do not apply to a site's sea states"
        )
    elif isinstance(contents, Heights) and arguments.kind != "scatter" and not arguments.return_period:
        mean = arguments.scale * float(contents.values @ contents.weights / contents.weights.sum())
        lines: list[Line] = [
            ("holds", "Holds", f"a series of {len(contents.values)} values of Hs", ""),
            ("read_as", "Read as", tuple(understood), ""),
            ("mean_hs_m", "Mean Hs", mean, "m"),
        ]
        present(arguments, "sea", lines, ["It has no period, so it gives no flux and no scatter table."], None)
    else:
        _site(arguments, as_scatter(path, contents, understood, choices).scaled(arguments.scale))


def _one_sea(arguments: argparse.Namespace, found: "Measured") -> None:
    import numpy as np

    from iswec_fem.waves import linear
    from iswec_fem.waves.sea import CELLS_PER_SHORTEST_WAVE, SHORT_WAVE_SHARE

    factor = arguments.scale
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
        ("read_as", "Read as", tuple(found.understood), ""),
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
    if angles := spectrum.direction_and_spread:
        lines += [
            ("mean_direction_deg", "Mean direction", angles[0], "deg that the waves come from"),
            ("spread_deg", "Directional spread", angles[1], "deg"),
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
    from iswec_fem.reports.pages import Picture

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


def _site(arguments: argparse.Namespace, site: "Scatter") -> None:
    from iswec_fem.waves import linear

    title = arguments.file.name
    row, column = divmod(int(site.weights.argmax()), len(site.periods))
    flux, kind = (site.shares * site.fluxes(_GAMMA, arguments.density, linear.GRAVITY)).sum(), site.kind.capitalize()
    lines: list[Line] = [
        ("holds", "Holds", site.label, ""),
        ("read_as", "Read as", site.understood, ""),
        ("period", "Against Hs and", kind, ""),
        ("total", "Sum of the cells", float(site.weights.sum()), ""),
        (
            "commonest",
            f"Commonest Hs, {kind}, cell",
            [float(site.heights[row]), float(site.periods[column]), float(site.weights.max())],
            "",
        ),
        ("mean_hs_m", "Mean Hs", site.mean_height, "m"),
        ("flux_w_m", "Mean energy flux", float(flux), "W/m in deep water"),
    ]
    notes = [f"Te is taken from {kind} as in a JONSWAP sea with gamma {_GAMMA}."] * (site.kind != "te")
    if not arguments.return_period:
        return present(arguments, "sea", lines, [*notes, *site.warnings], lambda: _site_plot(title, site))
    from iswec_fem.studies.sites.contour import Contour

    contour = Contour(site, arguments.return_period, arguments.state_hours)
    lines += [
        ("record_years", "Length of the record", contour.record_years, "years"),
        ("state_hours", "Each sea state lasts", contour.state_hours, "hours"),
        ("return_period_years", "Return period", contour.years, "years"),
        ("return_hs_m", "Return Hs", contour.height, "m"),
        ("return_hs_interval_m", "Its 95 % interval", list(contour.interval), "m"),
        (f"return_{site.kind}_s", f"Its median {kind}", float(contour.points[0, 1]), "s"),
    ]
    if arguments.json:
        lines.append(("contour", "", dict(zip(("hs_m", f"{site.kind}_s"), contour.points.T.tolist(), strict=True)), ""))
    present(arguments, "sea", lines, [*notes, *site.warnings, *contour.warnings], lambda: contour.picture(title))


def _site_plot(title: str, site: "Scatter") -> "Picture":
    from iswec_fem.reports.pages import Picture

    picture = Picture()
    with picture.drawing(1, 1, (7, 4.5)) as (panel,):
        cells = panel.pcolormesh(site.periods, site.heights, 100 * site.shares, shading="nearest", cmap="YlGnBu")
        panel.figure.colorbar(cells, label="share of the time (%)")
        panel.set(xlabel=f"{site.kind.capitalize()} (s)", ylabel="Hs (m)", title=title)
    return picture


def register(add: AddCommand) -> None:
    sea = add("sea", "print and plot a spectrum, a record of the elevation, a hindcast or a scatter table")
    sea.add_argument("file", type=Path, metavar="FILE")
    sea.add_argument(
        "--kind", choices=["spectrum", "record", "scatter", "series"], help="(default: told from the contents)"
    )
    sea.add_argument("--record", help="among a file's spectra: a number from 1, a time such as 2018-01-01T03, or mean")
    sea.add_argument("--frequency-unit", type=str.lower, choices=["hz", "rad/s"], help="for a table that states none")
    sea.add_argument("--sample-rate", type=positive, metavar="HZ", help="for a record with no column of time")
    add_sea_file_options(sea)
    sea.add_argument("--scale", type=scale, default=1.0, help="Froude-scale it, as in 1:20")
    sea.add_argument("--depth", type=positive, help="in m, after scaling (default: deep water)")
    sea.add_argument("--cell-size", type=positive, help="in m, after scaling (default: a run's default)")
    add_contour_options(sea, "fit a site's distribution, and give the contour of the seas that return so often")
    add_water_options(sea)
    add_plot_options(sea, "sea")
    sea.set_defaults(command=_sea)
