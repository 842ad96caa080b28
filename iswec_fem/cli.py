"""The ``iswec`` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import iswec_fem
from iswec_fem.errors import CaseError, IswecError


def _run(arguments: argparse.Namespace) -> None:
    from iswec_fem import _stack

    case = _stack.on_root(_stack.world(), lambda: iswec_fem.load_case(arguments.case))
    out = arguments.out or Path("results") / arguments.case.stem
    iswec_fem.Simulation(case).run(out, overwrite=arguments.overwrite, quiet=arguments.quiet)


def _check(arguments: argparse.Namespace) -> None:
    from iswec_fem.case.briefing import briefing
    from iswec_fem.case.checks import checked_plan

    print(briefing(checked_plan(iswec_fem.load_case(arguments.case))))


def _report(arguments: argparse.Namespace) -> None:
    print(iswec_fem.write_report(arguments.folder))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="iswec", description="A numerical wave tank for wave energy converters.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"iswec {iswec_fem.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    run = commands.add_parser("run", help="run a case; put 'mpirun -n N' in front for N ranks", allow_abbrev=False)
    run.add_argument("case", type=Path, metavar="CASE.toml")
    run.add_argument("--out", type=Path, metavar="DIR", help="folder for the results (default: results/CASE)")
    run.add_argument("--overwrite", action="store_true", help="replace an earlier result in that folder")
    run.add_argument("--quiet", action="store_true", help="print nothing but warnings and errors")
    run.set_defaults(command=_run)

    check = commands.add_parser("check", help="say what a case means and what looks wrong, without running it")
    check.add_argument("case", type=Path, metavar="CASE.toml")
    check.set_defaults(command=_check)

    report = commands.add_parser("report", help="rebuild report.html from a run's records")
    report.add_argument("folder", type=Path, metavar="DIR")
    report.set_defaults(command=_report)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 2 for a bad case, 1 for a run that failed and 130 for one that was interrupted."""
    arguments = _parser().parse_args(argv)
    try:
        arguments.command(arguments)
    except IswecError as error:
        mpi = sys.modules.get("mpi4py.MPI")
        if mpi is None or mpi.COMM_WORLD.rank == 0:
            print(f"iswec: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, CaseError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
