"""Models of the water. `interface` is all that the rest of the package knows of them."""

from pkgutil import resolve_name

from iswec_fem._settings import suggestion
from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError
from iswec_fem.models.interface import Model, Physics
from iswec_fem.problem.checks import checked_problem

type ModelChoice = str | type[Model]

# By name, so that a model is loaded only by the runs that use it.
_MODELS = {"flow": "iswec_fem.models.navier_stokes.model:NavierStokes"}


def checked_model(case: Case, choice: ModelChoice = "flow", physics: Physics | None = None) -> Model:
    """The chosen model of the case's problem, if it can be run."""
    if not isinstance(choice, type) and choice not in _MODELS:
        raise CaseError(f"model: there is no '{choice}'; {suggestion(str(choice), list(_MODELS))}")
    kind = choice if isinstance(choice, type) else resolve_name(_MODELS[choice])
    model: Model = kind(checked_problem(case), physics or Physics())
    return model
