"""Taking a script's own equations and controllers to a study's workers, and into the names of its runs."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

import cloudpickle

from iswec_fem.device.device import Controller
from iswec_fem.errors import CaseError
from iswec_fem.simulation.additions import only, with_additions
from iswec_forms._terms import in_force, replacing

_LIBRARIES = {*sys.stdlib_module_names, "iswec_fem", "iswec_forms", "ufl", "basix", "ffcx", "dolfinx"}


def packed(controllers: Mapping[str, Controller]) -> bytes:
    """And the terms in force, with the code and the values of all that they use of the user's own. Empty for none."""
    (functions, offered), (tracers, terms) = in_force(), with_additions()
    given = [*functions.values(), *controllers.values(), *terms]
    if not given and not tracers:
        return b""
    given += [term for tracer in tracers for term in (*tracer.transport, *tracer.sources)]
    homes = {getattr(function, "__module__", None) for function in given}
    with ExitStack() as registered:
        # A module that went by name would hide any edit to it, and a worker would miss what the script has set in it.
        for name, module in list(sys.modules.items()):
            file = getattr(module, "__dict__", {}).get("__file__") or ""
            is_own = file.endswith(".py") and (name in homes or "-packages" not in file)
            is_new = is_own and module.__name__ == name and name not in cloudpickle.list_registry_pickle_by_value()
            if is_new and name.partition(".")[0] not in _LIBRARIES:
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps((functions, offered, (tracers, terms), dict(controllers)))
        except Exception as error:
            raise CaseError(
                f"your terms or controllers cannot be sent to a study's runs: {error}; let them use only plain values"
            ) from None


@contextmanager
def using(functions: bytes) -> Iterator[dict[str, Controller]]:
    """Gives new copies of the controllers, so that no run starts with another's memory."""
    terms, offered, added, controllers = cloudpickle.loads(functions) if functions else ({}, {}, ((), ()), {})
    with replacing(terms, **offered), only(added):
        yield controllers
