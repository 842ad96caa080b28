"""The same sea and the same hull, in seeded mixes of units, columns, titles, separators and encodings.

Each gives the clean answer or is refused, and few are refused.
"""

import random
from dataclasses import dataclass

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks.own_files import prism, segment_points
from iswec_fem.readers.seas.sea_files import read_sea
from iswec_fem.readers.seas.sites.scatter import read_scatter
from iswec_fem.shapes.hydrostatics import Hydrostatics

MIXES = 60
LENGTHS = {
    "m": 1,
    "metres": 1,
    "cm": 0.01,
    "centimeters": 0.01,
    "mm": 0.001,
    "ft": 0.3048,
    "feet": 0.3048,
    "inches": 0.0254,
}
TITLES = [
    "Bølgemåling på Røst",
    "# exported 2020-01-02 10:00",
    "Water depth 120 ft",
    "Depth (cm): 65",
    "Dates are yyyy-mm-dd hh:mm",
    "% Run 12, gauge at x = 250 cm",
    "Operator: M. S.",
    "",
]


@dataclass
class Column:
    """``units`` are spellings with their sizes in the unit of the ``values``."""

    names: list[str]
    values: object
    units: dict | None = None


def saved(pick, path, rows, titles):
    separator, point = pick.choice(
        [
            (",", "."),
            (", ", "."),
            (";", ","),
            (";", "."),
            ("\t", "."),
            ("\t", ","),
            ("   ", "."),
            ("|", "."),
            (None, ""),
        ]
    )
    if separator is None:
        import openpyxl

        book = openpyxl.Workbook()
        for row in [*([title] for title in titles), *rows]:
            book.active.append(list(row))
        book.save(path)
        return path
    quote = pick.choice(["", "", '"'])
    cells = ([c if isinstance(c, str) else f"{c:.7g}".replace(".", point) for c in row] for row in rows)
    lines = [separator.join(quote + cell + quote for cell in row) for row in cells]
    encoding = pick.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    path.write_bytes(pick.choice(["\n", "\r\n"]).join([*titles, *lines, ""]).encode(encoding))
    return path


def disguised(pick, path, wanted, extras):
    """The units go in the headings, on a row of their own, or in a title."""
    columns = [*wanted, *pick.sample(extras, pick.randint(0, len(extras)))]
    pick.shuffle(columns)
    style = pick.choice(["{} [{}]", "{} ({})", "{}({})", "{}_{}", "{} in {}", "row", "title", "legend"])
    casing, titles = pick.choice([str, str, str.upper, str.lower]), pick.sample(TITLES, pick.randint(0, 3))
    names, units, values = [], [], []
    for column in columns:
        unit, size = pick.choice(list(column.units.items())) if column.units else ("", None)
        names.append(casing(pick.choice(column.names)))
        units.append(unit)
        values.append((np.asarray(column.values) / size).tolist() if size else list(column.values))
    pairs = list(zip(names, units, strict=True))
    if style == "row":
        heads = [names, [unit or "-" for unit in units]]
    elif style == "title":
        heads, titles = [names], [*titles, "# " + ", ".join(f"{name} in {unit}" for name, unit in pairs if unit)]
    elif style == "legend":
        heads, titles = (
            [],
            [*titles, *(f"Column {n} = {a} ({b})".replace(" ()", "") for n, (a, b) in enumerate(pairs, 1))],
        )
    else:
        heads = [[style.format(name, unit) if unit else name for name, unit in pairs]]
    return saved(pick, path, [*heads, *zip(*values, strict=True)], titles)


def stamps(count, seconds):
    return [
        str(np.datetime64("2021-05-04T23:59:58") + np.timedelta64(round(1000 * seconds * n), "ms"))
        for n in range(count)
    ]


def record(pick, path):
    t = np.arange(80) / 20
    clock = pick.choice(
        [
            Column(["t", "Time", "Elapsed time"], t, {"s": 1, "seconds": 1, "ms": 1e-3, "min": 60}),
            Column(["Timestamp", "Date time"], stamps(80, 0.05)),
            Column(["Time"], [stamp.replace("T", " ") for stamp in stamps(80, 0.05)]),
        ]
    )
    gauge = Column(["eta", "Wave elevation", "WG1", "Surface level", "Probe 2"], 0.05 * np.cos(2 * np.pi * t), LENGTHS)
    extras = [
        Column(["Heave", "Surge", "Paddle position"], 0.02 * np.sin(5 * t), LENGTHS),
        Column(["Record", "Sample", "n"], range(80)),
        Column(["Omega", "Shaft speed"], np.sin(t), {"rad/s": 1}),
        Column(["Wave force", "Load"], 3 * np.sin(4 * t), {"kN": 1}),
        Column(["Remark"], ["ok"] * 80),
    ]
    found = read_sea(disguised(pick, path, [clock, gauge], extras)).record
    return [found.height, found.crossing_period], [0.05 * 8**0.5, 1]


def spectrum(pick, path):
    f = np.arange(5, 31) / 100
    density = 5 / 16 * 4 * 0.1**4 / f**5 * np.exp(-1.25 * (0.1 / f) ** 4)
    across = pick.choice(
        [Column(["f", "Frequency"], f, {"Hz": 1, "rad/s": 0.5 / np.pi}), Column(["omega"], f, {"rad/s": 0.5 / np.pi})]
    )
    units = {
        "m2/Hz": 1,
        "m^2/Hz": 1,
        "m²/Hz": 1,
        "cm2/Hz": 1e-4,
        "ft2/Hz": 0.3048**2,
        "m2s/rad": 2 * np.pi,
        "J/m2/Hz": 1 / 10055.25,
    }
    up = pick.choice(
        [
            Column(["S", "Spectral density", "E(f)", "PSD"], density, units),
            Column(["Amplitude", "Amp"], np.sqrt(density / 50), LENGTHS),
        ]
    )
    extras = [
        Column(["Phase"], np.arange(26.0) % 6, {"rad": 1, "deg": np.pi / 180}),
        Column(["Direction", "Mean dir"], 250 + f, {"deg": 1}),
        Column(["Period"], 1 / f, {"s": 1}),
        Column(["Index", "No"], range(26)),
    ]
    found = read_sea(disguised(pick, path, [across, up], extras)).spectrum
    return [found.height, found.peak_period, found.energy_period], [1.9856, 10, 8.6588]


def site_figures(path):
    site = read_scatter(path)
    return [site.mean_height, (site.shares * site.fluxes(3.3, 1025, 9.81)).sum()]


def hindcast(pick, path):
    heights, periods = np.array([1, 1, 1, 3, 1, 1, 3, 1.0]), np.array([6, 6, 6, 9, 6, 6, 9, 6.0])
    wanted = [
        Column(["Hs", "Hm0", "significant_wave_height", "Sig. wave height", "H_s"], heights, LENGTHS),
        Column(["Te", "Energy period", "Tm-10", "T_e"], periods, {"s": 1, "sec": 1}),
    ]
    extras = [
        Column(["Date", "time"], [stamp[:16].replace("T", " ") for stamp in stamps(8, 3600)]),
        Column(["Dir", "MWD", "Mean wave direction"], 20 + 10 * periods, {"deg": 1}),
        Column(["Hmax", "Swell height", "Hs wind sea"], 1.7 * heights, LENGTHS),
        Column(["Tp", "Tz", "Peak period"], 1.3 * periods, {"s": 1}),
        Column(["Wind speed"], 4 * heights, {"m/s": 1}),
    ]
    return site_figures(disguised(pick, path, wanted, extras)), [1.5, 490.6 * (6 * 6 + 2 * 81) / 8]


def scatter(pick, path):
    (unit, size), counts = pick.choice(list(LENGTHS.items())), np.array([[20, 15, 5, 0], [5, 20, 15, 5], [0, 3, 7, 5]])
    heights, periods = np.array([0.5, 1.5, 2.5]) / size, np.array([5.0, 7, 9, 11])
    labels = [heights.tolist(), periods.tolist()]
    if pick.random() < 0.4:
        labels = [[f"{v - h:.6g}-{v + h:.6g}" for v in each] for each, h in ((heights, heights[0]), (periods, 1))]
    height, period = pick.choice(["Hs", "Hm0", "Significant height"]), pick.choice(["Te", "Tm-10", "energy period"])
    titles, names, counts = (
        pick.sample(TITLES, pick.randint(0, 3)),
        [height, period],
        counts * pick.choice([1, 0.01, 87.66]),
    )
    if pick.random() < 0.5:
        names = [f"{height} [{unit}]", f"{period} [s]"]
    else:
        titles.append(
            pick.choice(["Occurrence of {} in {} and {} in seconds", "{} ({}) against {}"]).format(height, unit, period)
        )
    if pick.random() < 0.5:
        labels, names, counts = labels[::-1], names[::-1], counts.T
    rows = [[label, *row] for label, row in zip(labels[0], counts.tolist(), strict=True)][:: pick.choice([1, -1])]
    rows = [[pick.choice(["/", " \\ ", " vs "]).join(names), *labels[1]], *rows]
    if pick.random() < 0.3:
        rows = [
            [*rows[0], "Total"],
            *([*row, sum(row[1:])] for row in rows[1:]),
            ["Total", *counts.sum(axis=0).tolist()],
        ]
    return site_figures(saved(pick, path, rows, titles)), [1.25, 8487.5]


def section(pick, path):
    across, up = segment_points(21).T
    wanted = [Column(["x", "X coordinate"], across, LENGTHS), Column(["z", "Height"], up, LENGTHS)]
    extras = [Column(["Point", "No"], range(21)), Column(["Station"], [3.5] * 21), Column(["Curvature"], across**2)]
    found = Hydrostatics.of(iswec.FileShape(path=disguised(pick, path, wanted, extras))._facets(2))
    return [found.whole.size, *(found.upper - found.lower)], [0.122149, 0.7665, 0.225]


def surface(pick, path):
    """Also with loose, shuffled, turned and rounded triangles, and perhaps no deck."""
    (unit, size), mesh = pick.choice(list(LENGTHS.items())), prism(segment_points(21), 0.4)
    corners = mesh.points[mesh.cells_dict["triangle"]]
    corners = corners[corners[..., 2].min(axis=1) < 0.2249] if pick.random() < 0.5 else corners
    noise = np.random.default_rng(pick.randrange(99)).normal(size=corners.shape) * pick.choice([0, 1e-8, 1e-5])
    corners = [each[:: pick.choice([1, 1, -1])] for each in ((corners + noise) / size).tolist()]
    pick.shuffle(corners)
    remark = pick.choice(["units: {}", "File units = {}", "all dimensions in {}"]).format(unit)
    points = [[" ".join(f"{value:.8g}" for value in point) for point in each] for each in corners]
    path = path.with_suffix(pick.choice([".obj", ".STL", ".off"]))
    lines = {
        ".obj": [f"# {remark}", *(f"v {a}\nv {b}\nv {c}\nf -3 -2/1 -1//1" for a, b, c in points)],
        ".STL": [
            f"solid hull, {remark}",
            *(f"facet\nouter loop\nvertex {a}\nvertex {b}\nvertex {c}\nendloop\nendfacet" for a, b, c in points),
        ],
        ".off": [
            "OFF",
            f"# {remark}",
            f"{3 * len(points)} {len(points)} 0",
            *map("\n".join, points),
            *(f"3 {3 * n} {3 * n + 1} {3 * n + 2}" for n in range(len(points))),
        ],
    }[path.suffix]
    path.write_text(
        "\n".join(lines), pick.choice(["utf-8", "utf-8-sig", "utf-16"]), newline=pick.choice(["\n", "\r\n"])
    )
    found = Hydrostatics.of(iswec.FileShape(path=path)._facets(3))
    return [found.whole.size, *(found.upper - found.lower)], [0.4 * 0.122149, 0.7665, 0.4, 0.225]


@pytest.mark.parametrize("kind", [record, spectrum, hindcast, scatter, section, surface])
def test_a_disguised_file_gives_the_clean_answer_or_none(tmp_path, kind):
    refusals = []
    for seed in range(MIXES):
        try:
            found, clean = kind(random.Random(seed), tmp_path / f"{seed}.csv")
        except iswec.CaseError as error:
            refusals.append(str(error))
        else:
            assert found == pytest.approx(clean, rel=1e-3), f"seed {seed}"
    assert len(refusals) < 0.05 * MIXES, refusals
