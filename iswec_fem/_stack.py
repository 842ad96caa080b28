"""Finding MPI and a suitable DOLFINx, and keeping the ranks in step when one of them fails."""

import errno
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, cast

from iswec_fem._machine import memory_bytes
from iswec_fem.errors import IswecError, RunError

if TYPE_CHECKING:
    from mpi4py import MPI

_REMEDY = "run 'make env', or see docs/install.md for conda-forge's DOLFINx and the 'solver' extra"
# The variables in which each launcher tells a process how many it started, and which of them that one is.
_LAUNCHERS = {
    "OMPI_COMM_WORLD_SIZE": "OMPI_COMM_WORLD_RANK",
    "PMI_SIZE": "PMI_RANK",
    "MV2_COMM_WORLD_SIZE": "MV2_COMM_WORLD_RANK",
    "SLURM_STEP_NUM_TASKS": "SLURM_PROCID",
}
# Ranks in separate user namespaces may not read each other's memory, which MPICH, Open MPI and UCX all try.
_WITHOUT_CROSS_MEMORY = {
    "MPIR_CVAR_CH4_CMA_ENABLE": "0",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_smsc": "^cma",
    "UCX_POSIX_USE_PROC_LINK": "n",
}
_LAUNCHER_REMEDY = "use the mpirun that came with the solver's MPI, or srun with a matching --mpi"
_SECONDS_FOR_OTHERS_TO_FAIL = 10.0


class WrongLauncher(RunError):
    """Each copy that the launcher started raises it, and the first speaks for them all."""

    @property
    def is_first_copy(self) -> bool:
        return next((os.environ.get(rank, "0") for size, rank in _LAUNCHERS.items() if size in os.environ), "0") == "0"


def _allow_for_a_user_namespace() -> None:
    """Unprivileged Apptainer gives each rank one. The first namespace maps all 2^32 - 1 users."""
    with suppress(OSError):
        if "mpi4py.MPI" not in sys.modules and "4294967295" not in Path("/proc/self/uid_map").read_text():
            for name, value in _WITHOUT_CROSS_MEMORY.items():
                os.environ.setdefault(name, value)


def world() -> "MPI.Intracomm":
    _allow_for_a_user_namespace()
    try:
        from mpi4py import MPI
    except ImportError as error:
        raise RunError(f"MPI is not installed ({error}); {_REMEDY}") from None
    return MPI.COMM_WORLD


class _MpiFirst:
    """An import hook that finds nothing. The DOLFINx wheel's libraries find MPI's only once mpi4py has loaded it."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name in ("dolfinx.cpp", "petsc4py.PETSc"):
            with suppress(RunError):
                world()


def load_mpi_before_dolfinx() -> None:
    """Whenever that is imported, so that commands which need no flow solver never start MPI."""
    sys.meta_path.insert(0, _MpiFirst)


def _start_under_open_mpi() -> None:
    """Another MPI would abort as it starts, with a message that names no remedy."""
    import mpi4py

    _allow_for_a_user_namespace()
    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    vendor = import_module("mpi4py.MPI").get_vendor()[0]
    if vendor != "Open MPI":
        raise WrongLauncher(f"this is Open MPI's launcher, but the solver uses {vendor}; {_LAUNCHER_REMEDY}")
    sys.modules["mpi4py.MPI"].Init_thread()


def launched_world() -> "MPI.Intracomm":
    """All ranks, unless the launcher belongs to another MPI and has started copies that each think they are alone."""
    if "OMPI_COMM_WORLD_SIZE" in os.environ and "mpi4py.MPI" not in sys.modules and find_spec("mpi4py"):
        _start_under_open_mpi()
    comm = world()
    for name in _LAUNCHERS:
        copies = os.environ.get(name, "")
        if comm.size == 1 and copies.isdigit() and int(copies) > 1:
            raise WrongLauncher(
                f"{copies} copies were started, but each is a one-rank job, so the launcher belongs to another MPI; "
                f"{_LAUNCHER_REMEDY}. If they are meant to be separate runs, unset {name}"
            )
    return comm


def wait_for(requests: "list[MPI.Request]") -> None:
    """MPI's own wait spins, and so keeps a shared core from the rank that it waits for. Sleeping was slower."""
    for request in requests:
        while not request.Test():
            os.sched_yield()


def memory_of(comm: "MPI.Intracomm") -> float:
    """The bytes that all ranks may use together, if they share the work evenly. Collective."""
    hosts = comm.allgather(os.uname().nodename)
    return comm.size * min(comm.allgather(memory_bytes(hosts.count(hosts[comm.rank]))))


def require_dolfinx() -> None:
    """Import it, after MPI as it needs, and check that it is the right build."""
    world()
    try:
        import dolfinx
        import numpy as np
        from petsc4py import PETSc
    except ImportError as error:
        raise RunError(f"DOLFINx with PETSc is not installed ({error}); {_REMEDY}") from None
    if not dolfinx.__version__.startswith("0.11."):
        raise RunError(f"DOLFINx 0.11 is needed, but this is {dolfinx.__version__}; {_REMEDY}")
    if np.dtype(PETSc.ScalarType) != np.float64:
        raise RunError(f"PETSc must use real double precision, but this build uses {np.dtype(PETSc.ScalarType)}")
    if not hasattr(PETSc.Mat, "setPreallocationCOO"):
        found = import_module("petsc4py").__version__
        raise RunError(f"petsc4py 3.23.5 or newer is needed, but this is {found}; {_REMEDY}")
    # PETSc's handler would abort the run when the reader of its output goes away.
    if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGPIPE) == signal.SIG_IGN:
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)


def versions() -> dict[str, str]:
    packages = ("iswec_fem", "dolfinx", "petsc4py", "ufl", "mpi4py", "numpy", "numba")
    return {name: import_module(name).__version__ for name in packages} | {"python": sys.version.split()[0]}


def on_root[T](comm: "MPI.Intracomm", work: Callable[[], T]) -> T:
    """Do something on rank 0 and give every rank its result, or its error."""
    outcome: T | IswecError | None = None
    if comm.rank == 0:
        try:
            outcome = work()
        except IswecError as error:
            outcome = error
        except OSError as error:
            outcome = RunError(describe_os_error(error))
    shared: T | IswecError = comm.bcast(outcome)
    if isinstance(shared, IswecError):
        raise shared
    return shared


def describe_os_error(error: OSError, place: object = None) -> str:
    remedy = "; make room, and go on with 'iswec resume'" if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
    return f"cannot use {error.filename or place or 'the results'}: {error.strerror or error}{remedy}"


@cache
def _aside_key() -> int:
    return type(world()).Create_keyval(delete_fn=lambda comm, key, aside: aside.Free())


def _aside(comm: "MPI.Intracomm") -> "MPI.Intracomm":
    """A duplicate for talk of failures. It is made once, and MPI frees it with the original."""
    if comm.Get_attr(_aside_key()) is None:
        comm.Set_attr(_aside_key(), comm.Dup())
    return cast("MPI.Intracomm", comm.Get_attr(_aside_key()))


@contextmanager
def failing_together(comm: "MPI.Intracomm") -> Iterator[None]:
    """An exception passes if every rank has one. Otherwise it ends them all, since the others would wait for ever."""
    if comm.size == 1:
        yield
        return
    aside = _aside(comm)
    try:
        yield
    except BaseException:
        others, deadline = aside.Ibarrier(), time.monotonic() + _SECONDS_FOR_OTHERS_TO_FAIL
        while not others.Test():
            if time.monotonic() > deadline:
                print(f"Rank {comm.rank} failed alone:\n{traceback.format_exc()}", file=sys.stderr, flush=True)
                comm.Abort(1)
            time.sleep(0.01)
        raise


def abort_on_uncaught_errors() -> None:
    """A rank that dies alone would leave the others waiting for ever."""
    comm, previous = world(), sys.excepthook
    if comm.size == 1 or previous.__name__ == "abort_all_ranks":
        return

    def abort_all_ranks(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        previous(kind, error, trace)
        sys.stderr.flush()
        comm.Abort(1)

    sys.excepthook = abort_all_ranks
