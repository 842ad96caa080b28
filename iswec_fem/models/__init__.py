"""Models of the water. `interface` is all that the rest of the package knows of them."""

from pkgutil import resolve_name

from iswec_fem._settings import suggestion
from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError
from iswec_fem.models.interface import Model, Physics
from iswec_fem.problem.checks import checked_problem

type ModelChoice = str | type[Model]

# By name, so that a model is loaded only by the runs that use it.
_MODELS = {
    "flow": "iswec_fem.models.navier_stokes.model:NavierStokes",
    "linear": "iswec_fem.models.linear.model:Linear",
}


def with_model(case: Case, choice: ModelChoice | None) -> Case:
    """With a model that is chosen by name written in."""
    if choice is None or isinstance(choice, type) or not isinstance(case, Case):
        return case
    if choice not in _MODELS:
        raise CaseError(f"model: there is no '{choice}'; {suggestion(str(choice), list(_MODELS))}")
    return case if choice == case.model.type else case.replace(model=case.model.replace(type=choice))


def checked_model(case: Case, choice: ModelChoice | None = None, physics: Physics | None = None) -> Model:
    """The chosen model of the case's problem, or else the case's own, if it can be run."""
    problem = checked_problem(with_model(case, choice))
    kind = choice if isinstance(choice, type) else resolve_name(_MODELS[problem.case.model.type])
    model: Model = kind(problem, physics or Physics())
    return model
