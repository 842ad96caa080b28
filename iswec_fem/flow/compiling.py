"""Compiling UFL forms so that runs can share the cache, and a killed one leaves nothing in the way."""

import fcntl
import os
import tempfile
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from dolfinx import fem


@cache
def _cache_folder() -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "iswec-fem", "forms")  # noqa: PTH111
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="iswec-forms-"))


def compiled(what: Any, mesh: Any, points: Any = None) -> Any:
    """A form or, given points, an expression. Collective.

    FFCx takes a source file without its mark of completion for another run's work, and waits for it in vain if that
    run was killed. Under a lock that dies with its holder, such a file can only be left over.
    """
    folder = mesh.comm.bcast(_cache_folder() if mesh.comm.rank == 0 else None)
    with ExitStack() as stack:
        if mesh.comm.rank == 0:
            with suppress(OSError):
                fcntl.flock(stack.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX)
                for source in folder.glob("*.c"):
                    if not source.with_suffix(".c.cached").exists():
                        source.unlink()
        options = {"cache_dir": folder}
        return (
            fem.form(what, jit_options=options) if points is None else fem.Expression(what, points, jit_options=options)
        )
