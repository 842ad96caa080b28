"""Running a batch's cases, in this process or as ``python -m iswec_fem.studies.worker``."""

import gc
import json
import os
import threading
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING

from iswec_fem import _stack
from iswec_fem.case.reading import load_case
from iswec_fem.errors import IswecError
from iswec_fem.readers.libraries import without_breakpoints
from iswec_fem.results.storage.folder import CHECKPOINT
from iswec_fem.simulation.interface import Simulation

if TYPE_CHECKING:
    from mpi4py import MPI

CASE, LOG, ERROR = "case.toml", "log.txt", "error.txt"


def run_in(folder: Path, comm: "MPI.Intracomm") -> None:
    """A failure is written to the folder, not raised."""
    simulation, root = None, comm.rank == 0
    try:
        with (
            (folder / LOG if root else Path(os.devnull)).open("a", encoding="utf-8") as log,
            redirect_stderr(log),
            redirect_stdout(log),
            without_breakpoints(),
        ):
            if comm.bcast((folder / CHECKPOINT).exists()):
                with suppress(IswecError):
                    simulation = Simulation.resume(folder, comm=comm)
            simulation = simulation or Simulation(load_case(folder / CASE), comm=comm)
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


def _serve() -> None:
    """Run each folder that the parent names on the standard input, and answer with an empty line. End with the parent.

    Both pipes are put out of the reach of libraries, whose own output goes to the folder's log.
    """
    orders, answers, folders = os.fdopen(os.dup(0)), os.dup(1), SimpleQueue[Path]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        for line in orders:
            folders.put(Path(json.loads(line)))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while folder := folders.get():
        with (folder / LOG).open("ab") as log:
            for stream in (1, 2):
                os.dup2(log.fileno(), stream)
        run_in(folder, _stack.world())
        gc.collect()
        os.write(answers, b"\n")


if __name__ == "__main__":
    _serve()
