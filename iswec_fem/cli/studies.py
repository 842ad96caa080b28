"""The commands made of many runs."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import iswec_fem
from iswec_fem.cli.controllers import add_controller_option, controllers_of
from iswec_fem.cli.options import (
    AddCommand,
    add_contour_options,
    add_model_option,
    add_sea_file_options,
    number,
    positive,
    shared_case,
)
from iswec_fem.errors import CaseError

_OF_A_FILE = ("period", "depth", "kind", "column", "unit", "sheet", "site", "model")
_OF_A_SITE = ("cover", "max_cells", *_OF_A_FILE)


def _out(arguments: argparse.Namespace, kind: str) -> Path:
    return arguments.out or Path("results") / f"{arguments.case.stem}-{kind}"


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in (*names, "jobs", "ranks_per_case", "quiet")}
    options["controllers"] = controllers_of(arguments, lambda: shared_case(arguments.case))
    return {name: value for name, value in options.items() if value is not None}


def _sweep(arguments: argparse.Namespace) -> int:
    from iswec_fem.case.variation import listed, parse_values, read_list

    grid: dict[str, list[Any]] = {}
    for option in arguments.vary:
        key, _, values = (part.strip() for part in option.partition("="))
        if not values or key in grid:
            raise CaseError(f"--vary {option}: should be KEY=VALUE,VALUE,... and name each key once")
        grid[key] = parse_values(values)
    if not grid and not arguments.list:
        raise CaseError("say what to vary, as in --vary waves.height=0.05,0.1, or give --list")
    if arguments.together and len(set(map(len, grid.values()))) != 1:
        raise CaseError("--together: needs --vary, each with the same number of values")
    steps = (
        [dict(zip(grid, row, strict=True)) for row in zip(*grid.values(), strict=True)]
        if arguments.together
        else listed(grid)
    )
    listing = read_list(arguments.list) if arguments.list else [{}]
    for key in (key for key in grid if any(key.lower() in row for row in listing)):
        raise CaseError(f"--vary {key}: would hide that column of --list; vary it in only one of them")
    cases = [{**row, **step} for row in listing for step in steps]
    for changes in cases:
        for key, value in changes.items():
            if key.lower().endswith((".path", ".file", ".coefficients")) and isinstance(value, str):
                changes[key] = str(arguments.case.parent / value)
    rows = iswec_fem.sweep(shared_case(arguments.case), cases, _out(arguments, "sweep"), **_given(arguments, "model"))
    return int(any(row["status"] != "finished" for row in rows))


def _range(option: str) -> tuple[str, list[float]]:
    key, _, ends = (part.strip() for part in option.partition("="))
    try:
        least, greatest = map(float, ends.split(":"))
    except ValueError:
        raise CaseError(f"--vary {option}: should be KEY=LEAST:GREATEST, as in joint.damping=1e5:1e7") from None
    return key, [least, greatest]


def _tune(arguments: argparse.Namespace) -> None:
    options = _given(arguments, "body", "max_precession_deg", "max_spin_rpm", "keep_flywheel", "scatter", *_OF_A_SITE)
    if len(vary := dict(map(_range, arguments.vary))) < len(arguments.vary):
        raise CaseError("--vary: should name each key once")
    iswec_fem.tune(shared_case(arguments.case), _out(arguments, "tune"), vary=vary or None, **options)


def _power_matrix(arguments: argparse.Namespace) -> None:
    options = _given(arguments, "coarsen", "retune", "flow_runs", *_OF_A_SITE)
    iswec_fem.power_matrix(shared_case(arguments.case), arguments.scatter, _out(arguments, "power-matrix"), **options)


def _coefficients(arguments: argparse.Namespace) -> None:
    options = _given(arguments, "directions_deg", "strokes")
    iswec_fem.coefficients(shared_case(arguments.case), arguments.periods, _out(arguments, "coefficients"), **options)


def _response(arguments: argparse.Namespace) -> None:
    options = _given(arguments, "periods", "heights", "capytaine", "model")
    iswec_fem.response(shared_case(arguments.case), _out(arguments, "response"), **options)


def _converge(arguments: argparse.Namespace) -> None:
    iswec_fem.converge(
        shared_case(arguments.case), _out(arguments, "converge"), **_given(arguments, "ratio", "coarser")
    )


def _design_wave(arguments: argparse.Namespace) -> None:
    options = _given(arguments, "hours", "target", "lowest")
    iswec_fem.design_wave(shared_case(arguments.case), arguments.response, _out(arguments, "design-wave"), **options)


def _loads(arguments: argparse.Namespace) -> None:
    own = ("scatter", "hours", "slope", "seeds", "flow_runs", "lowest", "coarsen", "return_period", "state_hours")
    options = _given(arguments, *own, *_OF_A_FILE)
    iswec_fem.loads(shared_case(arguments.case), arguments.response, _out(arguments, "loads"), **options)


def _study(
    add: AddCommand, name: str, summary: str, action: Callable[[argparse.Namespace], object]
) -> argparse.ArgumentParser:
    command = add(name, summary)
    command.add_argument("case", type=Path, metavar="CASE.toml")
    command.add_argument(
        "--out", type=Path, metavar="DIR", help=f"runs finished there are kept (default: results/CASE-{name})"
    )
    command.add_argument("--jobs", type=int, help="runs side by side (default: as many as cores and memory allow)")
    command.add_argument("--ranks-per-case", type=int, help="under mpirun (default: 1)")
    command.add_argument("--quiet", action="store_true", help="print nothing but errors")
    add_controller_option(command)
    command.set_defaults(command=action)
    return command


def _add_site(command: argparse.ArgumentParser, is_optional: bool) -> None:
    described = "a scatter table, or a series of sea states or spectra"
    command.add_argument("scatter", type=Path, nargs="?" if is_optional else None, metavar="SITE", help=described)
    command.add_argument("--kind", choices=["scatter", "series"], help="series, if no column is a count")
    add_sea_file_options(command)
    command.add_argument("--depth", type=positive, help="at the site, in m (default: the case's, at full scale)")


def _add_cover(command: argparse.ArgumentParser, usual: str) -> None:
    command.add_argument(
        "--cover", type=positive, metavar="SHARE", help=f"of the site's energy to run (default: {usual})"
    )
    command.add_argument("--max-cells", type=int, metavar="N", help="run at most this many sea states")


def register(add: AddCommand) -> None:
    sweep = _study(add, "sweep", "run a case with some of its keys varied", _sweep)
    values = "as in waves.height=0.05,0.1 or waves.period=0.8:1.2:5; several make a grid"
    sweep.add_argument("--vary", action="append", default=[], metavar="KEY=VALUES", help=values)
    sweep.add_argument("--together", action="store_true", help="step through the --vary values together, as a list")
    sweep.add_argument("--list", type=Path, metavar="CSV", help="a table with keys for headings, and a row a case")

    tune = _study(add, "tune", "find the settings that absorb most power, in the case's sea or at a site", _tune)
    ranges = "as in joint.damping=1e5:1e7 (default: a gyroscope's damping, stiffness and spin)"
    tune.add_argument("--vary", action="append", default=[], metavar="KEY=LEAST:GREATEST", help=ranges)
    _add_site(tune, is_optional=True)
    _add_cover(tune, "0.8")
    tune.add_argument("--max-precession-deg", type=positive, metavar="DEG", help="(default: 70)")
    tune.add_argument("--max-spin-rpm", type=positive, metavar="RPM", help="(default: the case's own speed)")
    tune.add_argument("--keep-flywheel", action="store_true", help="even if another size would gain over 5 %%")
    tune.add_argument("--body", help="which one, if several have gyroscopes")

    matrix = _study(
        add, "power-matrix", "from a site's hindcast or scatter table to mean power and annual energy", _power_matrix
    )
    _add_site(matrix, is_optional=False)
    _add_cover(matrix, "0.8 with the flow model, and else 1")
    add_model_option(matrix, "corrected")
    matrix.add_argument(
        "--flow-runs", type=int, metavar="N", help="the most that correct the linear model (default: 6)"
    )
    matrix.add_argument("--coarsen", type=positive, metavar="FACTOR", help="times the default cell size (default: 1)")
    matrix.add_argument("--retune", action="store_true", help="tune damping, stiffness and spin for each sea state")

    linear = _study(add, "coefficients", "added mass, damping, excitation and drag, for a linear model", _coefficients)
    linear.add_argument("--periods", type=positive, nargs="+", required=True, metavar="SECONDS")
    linear.add_argument("--directions-deg", type=number, nargs="+", metavar="DEG", help="(default: the case's own)")
    strokes = "amplitudes for the drag, over a body's least side (default: 0.05 0.1 0.2); give none to skip the drag"
    linear.add_argument("--strokes", type=positive, nargs="*", metavar="SHARE", help=strokes)

    curves = _study(add, "response", "motions, power and capture width against the waves' period and height", _response)
    curves.add_argument(
        "--periods", type=positive, nargs="+", metavar="SECONDS", help="(default: seven round the case's)"
    )
    curves.add_argument(
        "--heights", type=positive, nargs="+", metavar="METRES", help="(default: 1/4, 1 and 2 times the case's)"
    )
    curves.add_argument(
        "--capytaine", type=Path, metavar="FILE.nc", help="linear coefficients, to draw beside the flow's"
    )

    for command in (sweep, tune, curves):
        add_model_option(command)

    cells = _study(add, "converge", "run three resolutions, and give each figure's numerical uncertainty", _converge)
    cells.add_argument("--ratio", type=positive, help="between the sizes of their cells (default: 1.5)")
    cells.add_argument(
        "--coarser", action="store_true", help="make the case's own cells the finest, not the middle ones"
    )

    loads = _study(add, "loads", "extremes and fatigue, in the case's sea or along a site's contour", _loads)
    columns = "of timeseries.csv, such as hull_mooring_1_tension_n; repeat it for more"
    loads.add_argument("--response", required=True, action="append", metavar="COLUMN", help=columns)
    _add_site(loads, is_optional=True)
    add_contour_options(loads, "of the site's contour (default: 50)")
    loads.add_argument("--hours", type=positive, help="of the sea state, at full scale (default: 3)")
    loads.add_argument("--slope", type=positive, help="of the S-N curve (default: 4)")
    loads.add_argument("--seeds", type=int, metavar="N", help="how often those hours are run (default: 6)")
    add_model_option(loads, "corrected", usual="corrected, or linear if the case's is")
    loads.add_argument("--flow-runs", type=int, metavar="N", help="events replayed for each response (default: 6)")
    loads.add_argument("--lowest", action="store_true", help="seek the least values, not the greatest")
    loads.add_argument("--coarsen", type=positive, metavar="FACTOR", help="times the flow's cell size (default: 1)")

    design = _study(
        add, "design-wave", "extreme loads in a sea state, from the wave most likely to bring them", _design_wave
    )
    design.add_argument("--response", required=True, metavar="COLUMN", help="of timeseries.csv, such as hull_pitch_deg")
    design.add_argument("--hours", type=positive, help="of the sea state, at full scale (default: 3)")
    design.add_argument(
        "--target", type=positive, help="the linear extreme, from the mean (default: the most probable)"
    )
    design.add_argument("--lowest", action="store_true", help="seek the response's least value, not its greatest")
