"""Adding to the flow's equations for every run within a block, which is how a study's runs get them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from iswec_fem.errors import CaseError
from iswec_forms.tracers import Term, Tracer

type Additions = tuple[tuple[Tracer, ...], tuple[Term, ...]]

_added: ContextVar[Additions] = ContextVar("added", default=((), ()))


def adding(tracers: Sequence[Tracer] = (), extra_momentum_terms: Sequence[Term] = ()) -> AbstractContextManager[None]:
    """Within this block, each `Simulation` and each run of a study has these as well as its own."""
    return only(with_additions(tracers, extra_momentum_terms))


@contextmanager
def only(additions: Additions) -> Iterator[None]:
    token = _added.set(additions)
    try:
        yield
    finally:
        _added.reset(token)


def with_additions(tracers: Sequence[Tracer] = (), terms: Sequence[Term] = ()) -> Additions:
    """Those of the blocks round the caller, and then these."""
    for key, given in {"tracers": tracers, "extra_momentum_terms": terms}.items():
        if not isinstance(given, Iterable):
            raise CaseError(f"{key}: should be a list")
    outer_tracers, outer_terms = _added.get()
    return (*outer_tracers, *tracers), (*outer_terms, *terms)
