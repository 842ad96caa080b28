"""``iswec tune``: the best settings for a case's sea or for a site, as a new case and a report."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from iswec_fem.case.tables import Case
from iswec_fem.device.device import Controller
from iswec_fem.device.take_offs.sizing import PRECESSION_DEG
from iswec_fem.errors import CaseError, RunError
from iswec_fem.models import with_model
from iswec_fem.studies.runner import Runner
from iswec_fem.studies.sites.site import Site, refuse_without_a_take_off
from iswec_fem.studies.tuning.gyroscope_page import FIGURES, FILE, TUNED, page
from iswec_fem.studies.tuning.gyroscopes import Limits, Tuner, search
from iswec_fem.studies.tuning.keys import KeySearch


def tune(
    case: Case,
    out: str | PathLike[str],
    *,
    body: str | None = None,
    max_precession_deg: float = PRECESSION_DEG,
    max_spin_rpm: float | None = None,
    keep_flywheel: bool = False,
    vary: Mapping[str, Sequence[float]] | None = None,
    scatter: str | PathLike[str] | None = None,
    model: str | None = None,
    controllers: Mapping[str, Controller] | None = None,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
    **site_options: Any,
) -> Case:
    """The case with the settings that give most power, net of its losses, within the limits.

    They are the keys of ``vary``, each between two values. With a ``scatter`` file they are tuned for that site, and
    the keywords of `power_matrix` from ``period`` to ``depth`` apply. Without ``vary`` they are a gyroscope's damping,
    stiffness and spin. The spin is at most the case's own unless ``max_spin_rpm`` is given. The flywheel is resized
    only if that gains 5 % more power, and never with ``keep_flywheel``. The linear model searches, and the ``model``
    confirms.
    """
    limits = Limits(max_precession_deg=max_precession_deg, max_spin_rpm=max_spin_rpm, keep_flywheel=keep_flywheel)
    case = with_model(case, model)
    runner = Runner(out, jobs, ranks_per_case, quiet, given=case, controllers=controllers)
    if site_options and scatter is None:
        raise CaseError(f"{next(iter(site_options))}: is for tuning at a site, and none is given")
    if vary is None:
        if scatter is not None:
            raise CaseError("tuning for a site needs the keys to vary, as in --vary body.gyroscope.damping=0.01:1")
        return _tuned_gyroscope(runner, Tuner(runner, case, limits, body))
    for name in (
        name for name, value in {"body": body, **limits.model_dump(exclude={"max_precession_deg"})}.items() if value
    ):
        raise CaseError(f"{name}: is for a gyroscope's own search, and would do nothing beside vary")
    site = None if scatter is None else Site(runner, with_model(case, "linear"), scatter, **site_options)
    if site:
        refuse_without_a_take_off(runner, case)
    keys = KeySearch(runner, case, vary, limits.max_precession_deg, site)
    with runner.writing("tuning", [TUNED, FIGURES, FILE]):
        return keys.tuned()


def _tuned_gyroscope(runner: Runner, tuner: Tuner) -> Case:
    with runner.writing("tuning", [TUNED, FIGURES, FILE]):
        search(runner, [tuner], [""])
        best = tuner.best
        if best is None or len(tuner.trials) < 2:
            raise RunError(
                f"a run failed: {tuner.error}"
                if tuner.error
                else f"no gyroscope kept within {tuner.limits.max_precession_deg:g} deg in "
                f"{len(tuner.trials)} runs; raise the limit, or give the gyroscope an end stop with max_precession_deg"
            )
        runner.publish(lambda: page(tuner, best, runner))
    return tuner.case_with(best.gyroscope)
