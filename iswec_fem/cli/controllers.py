"""``--controller file.py:name``: a controller from the user's own file."""

import argparse
import sys
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from iswec_fem._settings import suggestion
from iswec_fem.errors import CaseError

if TYPE_CHECKING:
    from iswec_fem.case.tables import Case

_MODULE = "iswec_controllers"


def add_controller_option(command: argparse.ArgumentParser) -> None:
    described = "a function or a class in that file, or a dict of them by the names of joints and bodies"
    command.add_argument("--controller", metavar="FILE.py:NAME", help=described)


def controllers_of(arguments: argparse.Namespace, case: Callable[[], "Case"]) -> dict[str, Any] | None:
    """One that has no part's name is for the case's only part that can take one."""
    if arguments.controller is None:
        return None
    key = f"--controller {arguments.controller}"
    found = _loaded(key, *arguments.controller.rpartition(":")[::2])
    if not isinstance(found, Mapping):
        if len(parts := case()._controlled) != 1:
            remedy = f"has {', '.join(parts)}; name a dict from those to controllers" if parts else "has none"
            raise CaseError(f"{key}: is for one joint or one body with a gyroscope, but the case {remedy}")
        found = {parts[0]: found}
    try:
        controllers = {name: each() if isinstance(each, type) else each for name, each in found.items()}
    except TypeError as error:
        raise CaseError(f"{key}: {error}; make one with its settings in the file, and name that") from None
    if not all(map(callable, controllers.values())):
        raise CaseError(f"{key}: should be a function of the state, a class of them, or a dict of those")
    return controllers


def _loaded(key: str, file: str, name: str) -> object:
    path = Path(file)
    if not (file and name.isidentifier()):
        raise CaseError(f"{key}: should be FILE.py:NAME")
    if not path.is_file():
        raise CaseError(f"{key}: there is no file {path}")
    sys.modules[_MODULE] = module = ModuleType(_MODULE)
    module.__file__ = source = str(path.absolute())
    # As for a script, the modules beside it can be imported.
    sys.path.append(str(path.absolute().parent))
    try:
        exec(compile(path.read_bytes(), source, "exec"), vars(module))
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == source]
        raise CaseError(f"{key}: {f'line {lines[-1]}: ' if lines else ''}{type(error).__name__}: {error}") from None
    if not hasattr(module, name):
        raise CaseError(
            f"{key}: the file has no '{name}'; {suggestion(name, [each for each in vars(module) if each[0] != '_'])}"
        )
    return getattr(module, name)
