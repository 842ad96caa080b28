"""Finding MPI and a suitable DOLFINx, and keeping the ranks in step when one of them fails."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import TracebackType
from typing import TYPE_CHECKING

from iswec_fem.errors import IswecError, RunError

if TYPE_CHECKING:
    from mpi4py import MPI

_REMEDY = "run 'make env', install with the 'solver' extra, or use the official DOLFINx 0.11 image"


def world() -> "MPI.Intracomm":
    try:
        from mpi4py import MPI
    except ImportError as error:
        raise RunError(f"MPI is not installed ({error}); {_REMEDY}") from None
    return MPI.COMM_WORLD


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


def describe_os_error(error: OSError) -> str:
    return f"cannot write {error.filename or 'the results'}: {error.strerror or error}"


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
