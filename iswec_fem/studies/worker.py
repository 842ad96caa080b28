"""Running one of a study's cases, on a group of ranks or in a process of a pool."""

import gc
import io
import os
import threading
import time
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from iswec_fem import _stack
from iswec_fem.case.reading import load_case
from iswec_fem.case.tables import Case
from iswec_fem.device.device import Controller
from iswec_fem.errors import IswecError
from iswec_fem.models import ModelChoice
from iswec_fem.readers.libraries import without_breakpoints
from iswec_fem.results.result import Result
from iswec_fem.results.storage.folder import CHECKPOINT
from iswec_fem.simulation.interface import Simulation
from iswec_fem.studies.own_functions import using

if TYPE_CHECKING:
    from mpi4py import MPI

CASE, LOG, ERROR = "case.toml", "log.txt", "error.txt"
_LAUNCHER_VARIABLES = ("PMI_", "PMIX_", "OMPI_COMM_WORLD_", "OMPI_MCA_ess", "OMPI_MCA_orte", "HYDRA_", "SLURM_STEP_")


def _options(case: Case, model: ModelChoice | None, controllers: dict[str, Controller]) -> dict[str, Any]:
    """A study may leave out a part, and with it its controller."""
    return {
        "model": model,
        "controllers": {name: each for name, each in controllers.items() if name in case._controlled},
    }


def run_in(folder: Path, comm: "MPI.Intracomm", model: ModelChoice | None, functions: bytes) -> None:
    """A failure is written to the folder, not raised."""
    simulation, root = None, comm.rank == 0
    try:
        with (
            (folder / LOG if root else Path(os.devnull)).open("a", encoding="utf-8") as log,
            redirect_stderr(log),
            redirect_stdout(log),
            without_breakpoints(),
            using(functions) as controllers,
        ):
            options = _options(case := load_case(folder / CASE), model, controllers)
            if comm.bcast((folder / CHECKPOINT).exists()):
                with suppress(IswecError):
                    simulation = Simulation.resume(folder, comm=comm, **options)
            simulation = simulation or Simulation(case, comm=comm, **options)
            # A short run that is stopped starts again, and so gives the very same figures.
            simulation._heeds_signals = False
            simulation.run(folder, overwrite=True, quiet=True)
    except Exception as error:
        if comm.size > 1 and not isinstance(error, IswecError):
            raise
        with suppress(OSError):
            text = str(error) if isinstance(error, IswecError) else traceback.format_exc()
            (folder / ERROR if root else Path(os.devnull)).write_text(text, encoding="utf-8")
    if simulation:
        simulation._close()


def run_in_memory(case: Case, functions: bytes) -> Result | IswecError:
    """On this rank alone, with no files and no warnings printed."""
    _stack.world()
    from mpi4py import MPI

    try:
        with redirect_stderr(io.StringIO()), without_breakpoints(), using(functions) as controllers:
            return Simulation(case, comm=MPI.COMM_SELF, **_options(case, None, controllers)).run(quiet=True)
    except IswecError as error:
        return error


def start_process(parent: int) -> None:
    """It is no rank of the launcher's job, and it must not outlive a study that is killed."""
    for name in [name for name in os.environ if name.startswith(_LAUNCHER_VARIABLES)]:
        del os.environ[name]

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.05)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def run_in_process(folder: Path, model: ModelChoice | None, functions: bytes) -> None:
    """Whatever libraries print goes to the folder's log too."""
    with (folder / LOG).open("ab") as log:
        for stream in (1, 2):
            os.dup2(log.fileno(), stream)
    run_in(folder, _stack.world(), model, functions)
    gc.collect()
