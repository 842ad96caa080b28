"""What the search for a gyroscope leaves: its files and its page."""

from typing import Any

from iswec_fem.reports.labels import label
from iswec_fem.reports.pages import Picture, figure, with_error
from iswec_fem.reports.study import Page, run_uncertainty
from iswec_fem.reports.tables import tidy
from iswec_fem.results import channels
from iswec_fem.results.channels import Channel
from iswec_fem.results.datasets import dataset_of_rows
from iswec_fem.studies.runner import Runner
from iswec_fem.studies.tuning.gyroscopes import Run, Tuner

TUNED, FIGURES, FILE = "tuned.toml", "tuning.json", "tuning.nc"
_SETTINGS = ("damping", "stiffness", Channel("", "spin", "rpm"), "flywheel_inertia", "transverse_inertia")


def _trial_figures(tuner: Tuner, trial: Run, runner: Runner) -> dict[str, Any]:
    return {
        "run": "tuned" if trial is tuner.best else "as given" if trial is tuner.trials[0] else "tried",
        **{name: getattr(trial.gyroscope, name) for name in _SETTINGS},
        Channel("", "model_power", "w"): trial.predicted and trial.predicted.power,
        Channel("", "flow_power", "w"): trial.power,
        Channel("", "flow_gross_power", "w"): trial.result.summary["bodies"][tuner.hull.name]["mean_power_pto_w"],
        Channel("", "model_max_precession", "deg"): trial.predicted and trial.predicted.precession_deg,
        Channel("", "flow_max_precession", "deg"): trial.precession_deg,
        "capture_width_ratio": trial.result.summary["bodies"][tuner.hull.name]["capture_width_ratio"],
        "folder": runner.place_of(trial.result),
    }


def _figures(tuner: Tuner, best: Run, runner: Runner) -> dict[str, Any]:
    return {
        "format_version": 1,
        "body": tuner.hull.name,
        "limits": tuner.limits.model_dump(),
        "hull": {
            "resistance_n_m_s": tuner.impedance.real,
            "reactance_n_m_s": tuner.impedance.imag,
            "wave_torque_n_m": tuner.wave_torque,
        },
        "tuned": _trial_figures(tuner, best, runner),
        "trials": [_trial_figures(tuner, trial, runner) for trial in tuner.trials],
    }


def _notices(tuner: Tuner, best: Run) -> list[str]:
    size = best.gyroscope.flywheel_inertia / tuner.trials[0].gyroscope.flywheel_inertia
    notices = [f"A later run failed: {tuner.error}"] if tuner.error else []
    if size != 1 and tuner.with_own_flywheel:
        own, predicted = tuner.with_own_flywheel
        notices.append(
            f"The flywheel's inertia is {size:.3g} times the case's. With the case's own (--keep-flywheel) "
            f"the model gives {predicted.power:.4g} W, at damping {own.damping:g}, stiffness {own.stiffness:g} "
            f"and {own.spin_rpm:g} rpm."
        )
    return notices


def page(tuner: Tuner, best: Run, runner: Runner) -> Page:
    name, dimension, figures = tuner.hull.name, tuner.problem.dimension, _figures(tuner, best, runner)
    per, precession = "/m" if dimension == 2 else "", channels.gyroscope(name, 1, "precession")
    with (picture := Picture()).drawing(3, 1, (10, 7)) as panels:
        for panel, channel in zip(
            panels, (channels.motion(name, 4), precession, channels.power(name, "pto")), strict=True
        ):
            for trial, run in ((tuner.trials[0], "as given"), (best, "tuned")):
                panel.plot(trial.result.timeseries[channels.TIME], trial.result.timeseries[channel], label=run)
            panel.set(ylabel=label(channel, dimension))
        panels[0].legend()
        panels[-1].set(xlabel="time (s)")
    rows = [{key: value for key, value in trial.items() if key != "folder"} for trial in figures["trials"]]
    hull, tuned = figures["hull"], figures["tuned"]
    error = best.result.summary["bodies"][name]["mean_power_uncertainty_w"]
    table = [[label(heading, dimension), *values] for heading, *values in zip(*tidy(rows), strict=True)]
    return Page(
        title=runner.title("Tuning", tuner.problem.case),
        answer=f"Tuned, the gyroscope gives {with_error(best.power, error, f'W{per}')}.",
        uncertainty=run_uncertainty(error),
        lead=f"Within {tuner.limits.max_precession_deg:g} deg of precession and {tuner.limits.max_spin_rpm:g} rpm. "
        f"At the waves' period the hull's impedance is {hull['resistance_n_m_s']:.3g} "
        f"{hull['reactance_n_m_s']:+.3g}i N m s{per}, and the waves' torque is {hull['wave_torque_n_m']:.3g} N m{per}. "
        f"The case is {TUNED}.",
        tiles=[
            (f"{figure(tuner.trials[0].power)} W{per}", "as given"),
            (f"{figure(best.power)} W{per}", f"tuned, by the {tuner.problem.case.model.type} model"),
            (f"{figure(100 * tuned['capture_width_ratio'])} %", "capture width ratio"),
            (f"{figure(best.precession_deg)} deg", "largest precession"),
        ],
        files={
            TUNED: tuner.case_with(best.gyroscope),
            FIGURES: figures,
            FILE: dataset_of_rows(figures["trials"], "trial", dimension, tuner.problem.case.title),
        },
        runs=[({"run": row["run"]}, trial.result) for row, trial in zip(rows, tuner.trials, strict=True)],
        pictures={"As given and tuned": picture},
        tables={"Trials": table},
        notices=_notices(tuner, best),
    )
