"""The commands for one run: init, check, run, resume, report and export."""

import argparse
from importlib import resources
from pathlib import Path

import iswec_fem
from iswec_fem.cli.controllers import add_controller_option, controllers_of
from iswec_fem.cli.options import AddCommand, add_model_option, positive, shared_case
from iswec_fem.errors import RunError

_QUIET = "print nothing but warnings and errors"


def _init(arguments: argparse.Namespace) -> None:
    path = arguments.case if arguments.case.suffix and not arguments.case.is_dir() else arguments.case / "case.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as file:
            file.write((resources.files("iswec_fem.cli") / "example.toml").read_bytes())
    except FileExistsError:
        raise RunError(f"{path} already exists; name another file") from None
    print(f"Wrote {path}. Run it with: iswec run {path}")


def _check(arguments: argparse.Namespace) -> None:
    from iswec_fem.models import checked_model

    model = checked_model(iswec_fem.load_case(arguments.case), arguments.model)
    print(*model.describe(), sep="\n", flush=True)
    if model.problem.rest is not None:
        from iswec_fem.models.linear import natural_periods

        print(natural_periods.describe(model.problem, model.problem.rest))
    for message in model.warnings():
        print(f"Warning: {message}")


def _run(arguments: argparse.Namespace) -> None:
    out = arguments.out or Path("results") / arguments.case.stem
    case = shared_case(arguments.case)
    simulation = iswec_fem.Simulation(case, model=arguments.model, controllers=controllers_of(arguments, lambda: case))
    simulation.run(out, overwrite=arguments.overwrite, quiet=arguments.quiet)


def _resume(arguments: argparse.Namespace) -> None:
    from iswec_fem.results.result import load_summary, stored_case

    folder = arguments.folder
    controllers = controllers_of(arguments, lambda: stored_case(load_summary(folder), folder))
    simulation = iswec_fem.Simulation.resume(
        folder, end=arguments.end, max_step=arguments.max_step, controllers=controllers
    )
    simulation.run(quiet=arguments.quiet)


def _report(arguments: argparse.Namespace) -> None:
    print(iswec_fem.write_report(arguments.folder))


def _export(arguments: argparse.Namespace) -> None:
    from iswec_fem.results.storage.folder import NETCDF

    iswec_fem.load_result(arguments.folder).to_netcdf(arguments.folder / NETCDF)
    print(arguments.folder / NETCDF)


def register(add: AddCommand) -> None:
    init = add("init", "write an example case to start from")
    init.add_argument("case", type=Path, nargs="?", default=Path("case.toml"), metavar="CASE.toml")
    init.set_defaults(command=_init)

    check = add("check", "say what a case means and what looks wrong, without running it")
    check.add_argument("case", type=Path, metavar="CASE.toml")
    add_model_option(check)
    check.set_defaults(command=_check)

    run = add("run", "run a case; put 'mpirun -n N' in front for N ranks")
    run.add_argument("case", type=Path, metavar="CASE.toml")
    run.add_argument("--out", type=Path, metavar="DIR", help="folder for the results (default: results/CASE)")
    run.add_argument("--overwrite", action="store_true", help="replace an earlier result in that folder")
    run.add_argument("--quiet", action="store_true", help=_QUIET)
    add_model_option(run)
    add_controller_option(run)
    run.set_defaults(command=_run)

    resume = add("resume", "go on from a run's checkpoint, on any number of ranks")
    resume.add_argument("folder", type=Path, metavar="DIR")
    resume.add_argument("--end", type=positive, metavar="SECONDS", help="a new time.end")
    resume.add_argument("--max-step", type=positive, metavar="SECONDS", help="a new time.max_step")
    resume.add_argument("--quiet", action="store_true", help=_QUIET)
    add_controller_option(resume)
    resume.set_defaults(command=_resume)

    report = add("report", "rebuild report.html from a run's records")
    report.add_argument("folder", type=Path, metavar="DIR")
    report.set_defaults(command=_report)

    export = add("export", "write a run's time series as NetCDF, with units")
    export.add_argument("folder", type=Path, metavar="DIR")
    export.set_defaults(command=_export)
