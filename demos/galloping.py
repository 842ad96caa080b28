"""The paper's check of its coupling: a plate on a torsional spring, galloping in a stream at Re = 250."""

from pathlib import Path

from _command_line import parser, run

import iswec_fem as iswec

options = parser(__doc__, end=400.0)
options.add_argument("--cell-size", type=float, help="in plate thicknesses (default: 1/32); 0.05 takes a third as long")
flags = options.parse_args()


def build_case() -> iswec.Case:
    # A [current] makes the tank a channel of one fluid. The plate is no-slip, and the mesh follows its vortices.
    case = iswec.load_case(Path(__file__).parent / "cases" / "galloping.toml")

    # Cases are frozen; replace gives a checked copy.
    return case.replace(
        mesh=case.mesh.replace(cell_size=flags.cell_size),
        time=iswec.Time(end=flags.end, average_from=0.75 * flags.end),
    )


run("galloping", build_case, flags)
