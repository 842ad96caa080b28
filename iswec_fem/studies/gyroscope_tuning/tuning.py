"""``iswec tune``: the best gyroscope for a case's sea, as a new case and a report."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

from iswec_fem import _stack
from iswec_fem.case.reading import save_case
from iswec_fem.case.tables import Case
from iswec_fem.device.take_offs.sizing import PRECESSION_DEG
from iswec_fem.errors import RunError
from iswec_fem.reports.pages import Picture, figure
from iswec_fem.reports.tables import aligned, tidy
from iswec_fem.results.datasets import dataset_of_rows, write_netcdf
from iswec_fem.results.storage.folder import REPORT, write_json
from iswec_fem.studies.gyroscope_tuning.tuner import Limits, Trial, Tuner, search
from iswec_fem.studies.runner import Batch

TUNED, FIGURES, FILE = "tuned.toml", "tuning.json", "tuning.nc"
_SETTINGS = ("damping", "stiffness", "spin_rpm", "flywheel_inertia", "transverse_inertia")


def tune(
    case: Case,
    out: str | PathLike[str],
    *,
    body: str | None = None,
    max_precession_deg: float = PRECESSION_DEG,
    max_spin_rpm: float | None = None,
    keep_flywheel: bool = False,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> Case:
    """The case with the damping, stiffness and spin that give most power, net of its losses, within the limits.

    The spin is at most the case's own unless ``max_spin_rpm`` is given. The flywheel is resized only if that gains
    5 % more power, and never with ``keep_flywheel``.
    """
    limits = Limits(max_precession_deg=max_precession_deg, max_spin_rpm=max_spin_rpm, keep_flywheel=keep_flywheel)
    tuner, batch = Tuner(case, limits, body), Batch(out, jobs, ranks_per_case, quiet)
    with batch.writing("tuning", [TUNED, FIGURES, FILE, REPORT]):
        search(batch, [tuner], [""])
        best = tuner.best
        if best is None or len(tuner.trials) < 2:
            raise RunError(
                f"a flow run failed: {tuner.error}"
                if tuner.error
                else f"no gyroscope kept within {tuner.limits.max_precession_deg:g} deg in "
                f"{len(tuner.trials)} flow runs; raise the limit, "
                "or give the gyroscope an end stop with max_precession_deg"
            )
        figures = _figures(tuner, best, batch.folder)
        _stack.on_root(batch.comm, lambda: _write(tuner, best, figures, batch))
    table = tidy([{key: value for key, value in trial.items() if key != "folder"} for trial in figures["trials"]])
    lines = [aligned(list(zip(*table, strict=True))), *_notices(tuner, best)]
    batch.say("\n".join([*lines, f"Case: {batch.folder / TUNED}", f"Report: {batch.folder / REPORT}"]))
    return tuner.case_with(best.gyroscope)


def _trial_figures(tuner: Tuner, trial: Trial, out: Path) -> dict[str, Any]:
    return {
        "run": "tuned" if trial is tuner.best else "as given" if trial is tuner.trials[0] else "tried",
        **{name: getattr(trial.gyroscope, name) for name in _SETTINGS},
        "model_power_w": trial.predicted and trial.predicted.power,
        "flow_power_w": trial.power,
        "flow_gross_power_w": trial.result.summary["bodies"][tuner.hull.name]["mean_power_pto_w"],
        "model_max_precession_deg": trial.predicted and trial.predicted.precession_deg,
        "flow_max_precession_deg": trial.precession_deg,
        "capture_width_ratio": trial.result.summary["bodies"][tuner.hull.name]["capture_width_ratio"],
        "folder": trial.result.folder and trial.result.folder.relative_to(out).as_posix(),
    }


def _figures(tuner: Tuner, best: Trial, out: Path) -> dict[str, Any]:
    impedance = tuner.model.impedance(2 * math.pi / tuner.plan.period)
    return {
        "format_version": 1,
        "body": tuner.hull.name,
        "limits": tuner.limits.model_dump(),
        "hull": {
            "resistance_n_m_s": impedance.real,
            "reactance_n_m_s": impedance.imag,
            "wave_torque_n_m": tuner.model.wave_torque,
        },
        "tuned": _trial_figures(tuner, best, out),
        "trials": [_trial_figures(tuner, trial, out) for trial in tuner.trials],
    }


def _notices(tuner: Tuner, best: Trial) -> list[str]:
    size = best.gyroscope.flywheel_inertia / tuner.trials[0].gyroscope.flywheel_inertia
    notices = [f"A later flow run failed: {tuner.error}"] if tuner.error else []
    if size != 1 and tuner.with_own_flywheel:
        own, predicted = tuner.with_own_flywheel
        notices.append(
            f"The flywheel's inertia is {size:.3g} times the case's. With the case's own (--keep-flywheel) "
            f"the model gives {predicted.power:.4g} W, at damping {own.damping:g}, stiffness {own.stiffness:g} "
            f"and {own.spin_rpm:g} rpm."
        )
    return notices


def _write(tuner: Tuner, best: Trial, figures: dict[str, Any], batch: Batch) -> None:
    out = batch.folder
    save_case(tuner.case_with(best.gyroscope), out / TUNED)
    write_json(out / FIGURES, figures)
    write_netcdf(
        dataset_of_rows(figures["trials"], "trial", tuner.plan.dimension == 2, tuner.plan.case.title), out / FILE
    )
    name, per, picture = tuner.hull.name, "/m" if tuner.plan.dimension == 2 else "", Picture()
    with picture.drawing(3, 1, (10, 7)) as panels:
        columns = {"pitch_deg": "pitch (deg)", "precession_deg": "precession (deg)", "power_pto_w": f"power (W{per})"}
        for panel, (column, label) in zip(panels, columns.items(), strict=True):
            for trial, run in ((tuner.trials[0], "as given"), (best, "tuned")):
                panel.plot(trial.result.timeseries["time_s"], trial.result.timeseries[f"{name}_{column}"], label=run)
            panel.set(ylabel=label)
        panels[0].legend()
        panels[-1].set(xlabel="time (s)")
    headings, *rows = tidy(figures["trials"])
    hull, tuned = figures["hull"], figures["tuned"]
    batch.write_report(
        title=f"Tuning of {tuner.plan.case.title or name}",
        lead=f"Within {tuner.limits.max_precession_deg:g} deg of precession and {tuner.limits.max_spin_rpm:g} rpm. "
        f"At the waves' period the hull's impedance is {hull['resistance_n_m_s']:.3g} "
        f"{hull['reactance_n_m_s']:+.3g}i N m s{per}, and the waves' torque is {hull['wave_torque_n_m']:.3g} N m{per}. "
        f"The case is {TUNED}.",
        tiles=[
            (f"{figure(tuner.trials[0].power)} W{per}", "as given"),
            (f"{figure(best.power)} W{per}", "tuned, in the flow"),
            (f"{figure(100 * tuned['capture_width_ratio'])} %", "capture width ratio"),
            (f"{figure(best.precession_deg)} deg", "largest precession"),
        ],
        notices=[*_notices(tuner, best), *best.result.summary["warnings"]],
        pictures=[("In the flow", picture)],
        headings=headings[:-1],
        rows=[(row[:-1], trial.result.folder) for row, trial in zip(rows, tuner.trials, strict=True)],
    )
