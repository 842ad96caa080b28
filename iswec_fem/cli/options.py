"""What the commands' options and printouts share."""

import argparse
import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from iswec_fem.cli.streams import answer
from iswec_fem.errors import CaseError

if TYPE_CHECKING:
    from iswec_fem.case.tables import Case
    from iswec_fem.reports.pages import Picture

type AddCommand = Callable[[str, str], argparse.ArgumentParser]
type Line = tuple[str, str, Any, str]
"""A figure's key in JSON, its label, its value and its unit. A tuple is printed a part to a line."""


def number(text: str) -> float:
    if not math.isfinite(value := float(text)) or abs(value) > 1e15:
        raise argparse.ArgumentTypeError(f"should be a finite number, not {text}")
    return value


def positive(text: str) -> float:
    if (value := number(text)) < 1e-15:
        raise argparse.ArgumentTypeError(f"should be greater than 0, not {text}")
    return value


def scale(text: str) -> float:
    """A number, or a ratio such as 1:20."""
    model, _, full = text.replace("/", ":").partition(":")
    return positive(model) / positive(full or "1")


def add_water_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--density", type=positive, default=1025.0, help="of the water, in kg/m3 (default: 1025)")
    command.add_argument("--json", action="store_true", help="print the figures as JSON")


def add_file_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--unit", type=str.lower, choices=["m", "cm", "mm", "ft", "in"], help="of the file's lengths, if it states none"
    )
    command.add_argument("--sheet", help="of a workbook, or a MATLAB variable, if several hold numbers")


def add_sea_file_options(command: argparse.ArgumentParser) -> None:
    add_file_options(command)
    command.add_argument("--column", action="append", help="by its heading or its number, if several could be meant")
    command.add_argument("--site", type=int, help="from 1, in a wave model's file that has several")
    command.add_argument(
        "--period",
        type=str.lower,
        choices=["tp", "te", "tz", "tm01"],
        help="the kind that a table holds, or to use of several",
    )


def add_contour_options(command: argparse.ArgumentParser, purpose: str) -> None:
    command.add_argument("--return-period", type=positive, metavar="YEARS", help=purpose)
    command.add_argument(
        "--state-hours", type=positive, help="how long each sea state lasts, in a file with no dates (default: 3)"
    )


def add_model_option(command: argparse.ArgumentParser, *more: str, usual: str = "the case's, or flow") -> None:
    choices = ["flow", "linear", *more]
    command.add_argument("--model", type=str.lower, choices=choices, help=f"of the water (default: {usual})")


def add_plot_options(command: argparse.ArgumentParser, kind: str) -> None:
    plot = command.add_mutually_exclusive_group()
    plot.add_argument("--plot", type=Path, metavar="PNG", help=f"where to draw it (default: NAME.{kind}.png, here)")
    plot.add_argument("--no-plot", action="store_true", help="draw nothing")


def shared_case(path: Path) -> "Case":
    """Read by one rank, so that any warning is printed once."""
    from iswec_fem import _stack, load_case

    return _stack.on_root(_stack.launched_world(), lambda: load_case(path))


def present(
    arguments: argparse.Namespace,
    kind: str,
    lines: Sequence[Line],
    notes: Sequence[str],
    draw: Callable[[], "Picture"] | None,
) -> None:
    """Print what a file holds, and draw it."""
    from iswec_fem.reports.tables import aligned

    if arguments.json:
        print_json({key: value for key, _, value, _ in lines} | {"notes": list(notes)})
    else:
        rows = [
            ("" if index else label, f"{_shown(part)} {unit}")
            for _, label, value, unit in lines
            for index, part in enumerate(value if isinstance(value, tuple) else [value])
        ]
        print(aligned(rows), *notes, sep="\n")
    if draw and not arguments.no_plot:
        path = arguments.plot or Path(f"{arguments.file.stem}.{kind}.png")
        if path.suffix.lower() != ".png":
            raise CaseError(f"--plot: {path} should end in .png")
        path.write_bytes(draw().png)
        if not arguments.json:
            print(f"Drawn in {path}")


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def print_json(figures: Mapping[str, Any]) -> None:
    answer(json.dumps(figures, indent=2))
