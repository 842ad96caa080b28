"""Compiling kernels for this CPU, into a cache that ranks, runs and unlike machines can share."""

import ctypes
import hashlib
import os
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from iswec_fem._caches import cache_folder, is_intact, seal, source_digest, taking_turns
from iswec_fem.compiler.arithmetic import Unsupported
from iswec_fem.compiler.c_source import c_source
from iswec_fem.compiler.kernel import Kernel
from iswec_fem.errors import RunError

# Nothing here lets the compiler assume that numbers are finite: a run that diverges must still show it.
_FLAGS = ("-O2", "-ffp-contract=fast", "-fno-math-errno", "-fno-trapping-math", "-fPIC", "-shared")
_loaded: dict[str, Any] = {}


def compiled_kernel(kernel: Kernel) -> Callable[[int, int | None, int], None]:
    """The function that `c_source` describes. Its file is named for the forms, the compiler and the CPU's features."""
    command, macros = _compiler(os.environ.get("CC"), os.environ.get("ISWEC_CFLAGS"))
    key = hashlib.sha256(repr([kernel.signature, _generator(), command, macros]).encode()).hexdigest()[:32]
    if key not in _loaded:
        path = cache_folder("kernels") / f"{key}.so"
        if not (library := _opened(path)):
            with taking_turns(path.with_suffix(".lock")):
                lanes = 8 if "__AVX512F__" in macros else 4 if "__AVX__" in macros else 2
                library = _opened(path) or _built(c_source(kernel.stores(), lanes), command, path)
        library.loop.argtypes, library.loop.restype = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64], None
        _loaded[key] = library.loop
    return _loaded[key]


@cache
def _generator() -> list[str]:
    return [source_digest(Path(__file__).parent), *map(version, ("fenics-ffcx", "fenics-ufl", "fenics-basix"))]


@cache
def _compiler(named: str | None, flags: str | None) -> tuple[list[str], str]:
    """The command, and the macros that it defines, which give its version and every instruction set that it uses."""
    choices = [shlex.split(choice) for choice in (named, sysconfig.get_config_var("CC"), "cc") if choice]
    compiler = next((choice for choice in choices if shutil.which(choice[0])), None)
    if compiler is None:
        raise RunError("the solver compiles its forms, and no C compiler was found; install gcc or clang, or set CC")
    for tuning in [["-march=native"], ["-mcpu=native"], []] if flags is None else [shlex.split(flags)]:
        command = [*compiler, *_FLAGS, *tuning]
        done = _run([*command, "-dM", "-E", "-x", "c", os.devnull])
        if done.returncode == 0:
            return command, "\n".join(sorted(done.stdout.splitlines()))
    raise Unsupported(f"{compiler[0]} refuses its options: {_first_complaint(done)}")


def _run(command: list[str]) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)


def _first_complaint(done: "subprocess.CompletedProcess[str]") -> str:
    return next((line for line in done.stderr.splitlines() if "error" in line), done.stderr.strip())


def _opened(path: Path) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(str(path)) if is_intact(path) else None
    except OSError:
        return None


def _built(source: str, command: list[str], path: Path) -> ctypes.CDLL:
    """Renaming is atomic, so no other process can see half a library. The source is kept beside it, for reading."""
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            code, library = Path(scratch, "kernel.c"), Path(scratch, "kernel.so")
            code.write_text(source)
            done = _run([*command, str(code), "-o", str(library), "-lm"])
            if done.returncode:
                raise Unsupported(f"{command[0]} could not compile it: {_first_complaint(done)}")
            with library.open("rb") as written:
                os.fsync(written.fileno())
            code.replace(path.with_suffix(".c"))
            library.replace(path)
        seal(path)
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise Unsupported(f"its kernel could not be stored and loaded: {error}") from None
