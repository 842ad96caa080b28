"""The page of a study of loads."""

from itertools import pairwise
from typing import Any

import numpy as np

from iswec_fem.reports.labels import label, words
from iswec_fem.reports.pages import Picture, figure, with_error
from iswec_fem.reports.study import Page, Recorded
from iswec_fem.studies.loads.findings import FILES, SIDES, Finding, Findings
from iswec_fem.studies.loads.statistics import CHANCES, MEDIAN

_SEA = ["Significant wave height (m)", "Peak period (s)"]
_ERROR = "Its standard error"
_MODELS = {"linear": "the linear model", "flow": "the flow model", "corrected": "replays in the flow model"}


def page(title: str, findings: Findings) -> Page:
    found, climate, side = findings.figures["responses"], findings.climate, SIDES[findings.side]
    answers, tiles, pictures, tables = [], [], {}, {"Loads": _summary(findings)}
    for finding in findings.each:
        name, own = words(finding.response), found[finding.response]
        extreme, unit = own[side], own["unit"]
        median = with_error(extreme["values"][MEDIAN], extreme["errors"][MEDIAN], unit)
        sea = f"Hs = {extreme['hs_m']:.3g} m and Tp = {extreme['tp_s']:.3g} s"
        place = f"the {climate.contour.years:g}-year sea that governs, with {sea}" if climate else f"a sea with {sea}"
        answers.append(f"{name}: its {side} value in {findings.hours:g} hours has a median of {median}, in {place}.")
        tiles.append((median, f"{name}, {side}, by {_MODELS[extreme['model']]}"))
        if linear := extreme.get("linear_values"):
            tiles.append((f"{figure(linear[MEDIAN])} {unit}", "the same by the linear model alone"))
        if finding.fatigue:
            fatigue = with_error(own["equivalent_range"], own["equivalent_range_error"], unit)
            tiles.append((fatigue, f"its damage-equivalent range at 1 Hz, for a slope of {findings.slope:g}"))
        pictures[name] = _picture(findings, finding, own)
        tables |= {f"{name}, {heading}": rows for heading, rows in _tables(findings, own).items()}
    uncertainty = "Each ± is one standard error of sampling, and no safety factor is included. " + {
        "linear": "The linear model's own error is not known, and in steep seas is often far greater.",
        "flow": "The error of the flow model's cells is left out.",
        "corrected": "It includes the scatter of the replays, but not the error of the flow model's cells.",
    }.get(findings.model, "")
    if climate:
        contour = climate.contour
        pictures["The site's contour"] = contour.picture(marked=climate.points)
        uncertainty += (
            f" Nor does it include the site's: the {contour.years:g}-year height is {figure(contour.height)} m, with "
            f"a 95 % interval of {figure(contour.interval[0])} to {figure(contour.interval[1])} m."
        )
    return Page(
        title=title,
        answer=" ".join(answers),
        uncertainty=uncertainty,
        lead=_method(findings),
        files={FILES[0]: findings.figures},
        runs=_runs(findings),
        pictures=pictures,
        tiles=tiles,
        tables=tables,
        notices=[*(climate.notices if climate else ()), *_doubts(findings)],
        site_share=climate.coverage if climate else "",
    )


def _method(findings: Findings) -> str:
    figures, climate = findings.figures, findings.climate
    text = (
        f"The sea was run with {figures['seeds']} seed{'s' * (figures['seeds'] > 1)}. The distribution of an extreme "
        "comes from a curve through the highest peaks of all of them. Cycles were counted by rainflow, as in ASTM "
        "E1049, and their damage was summed by Miner's rule. Values are at the case's own scale, and the seas' heights "
        "and periods at full scale."
    )
    if findings.model == "corrected":
        text += (
            " The linear model ran the hours, with a drag coefficient of one wherever the case gives no drag. The flow "
            f"model replayed each response's {SIDES[findings.side]} values "
            "from the linear model's state, and their ratios correct that distribution. The other extreme and the "
            "fatigue are the linear model's."
        )
    if climate:
        text += (
            " Each sea on the contour had one seed, and the worst had the rest. A contour leaves out the scatter of "
            "the extreme within a sea, so a design value is usually a higher quantile than the median. Fatigue is "
            f"summed over the site's year. Its file holds {climate.site.described}."
        )
    return text + " This is no certification."


def _doubts(findings: Findings) -> list[str]:
    found = []
    for name, extremes, _ in findings.each:
        if replays := extremes[findings.side].replays:
            found += [
                f"A replay failed, and may have been the worst: {run.error}" for run in replays.outcomes if run.error
            ]
            if replays.screen[0] != name:
                found.append(
                    f"The linear model shows nothing of '{words(name)}', so the highest crests were replayed. "
                    "Other waves may be worse for it."
                )
    return found


def _summary(findings: Findings) -> list[list[Any]]:
    keys = {"median_extreme": "Median of the greatest", "median_least": "Median of the least"}
    keys["equivalent_range"] = "Damage-equivalent range"
    rows: list[list[Any]] = [["Response", *(text for heading in keys.values() for text in (heading, _ERROR))]]
    problem = findings.storms[0].problem
    for name, *_ in findings.each:
        own = findings.figures["responses"][name]
        rows.append([label(name, problem.dimension), *(own[key + end] for key in keys for end in ("", "_error"))])
        if (full := own.get("full_scale")) and (scale := problem.case.full_scale):
            ratios = {key: full[key] / own[key] if own[key] else 0.0 for key in keys}
            values = (own[key + end] and own[key + end] * ratios[key] for key in keys for end in ("", "_error"))
            rows.append([f"{label(name, 3 if scale.width else problem.dimension)}, at full scale", *values])
    return rows


def _tables(findings: Findings, own: dict[str, Any]) -> dict[str, list[list[Any]]]:
    unit, sides = own["unit"], {side: own[side] for side in SIDES if own[side]}
    headings = [text for side in sides for text in (f"{side.capitalize()} ({unit})", f"{_ERROR} ({unit})")]
    columns = [side[key] for side in sides.values() for key in ("values", "errors")]
    rows = zip((100 * chance for chance in CHANCES), *columns, strict=True)
    tables = {"distribution of its extremes": [["Chance of no worse (%)", *headings], *map(list, rows)]}
    if "seas" in own:
        headings = [text for side in SIDES for text in (f"Median of the {side} ({unit})", f"{_ERROR} ({unit})")]
        tables["along the contour"] = [[*_SEA, "Seeds", *headings], *([*sea.values()] for sea in own["seas"])]
    if replays := own[SIDES[findings.side]].get("replays"):
        rows_of_replays = ([number, each["linear"], each["flow"]] for number, each in enumerate(replays, start=1))
        tables["replays"] = [["Event", f"Linear model ({unit})", f"Flow model ({unit})"], *rows_of_replays]
    if counted := own.get("rainflow"):
        bins = zip(pairwise(counted["edges"]), counted["cycles"], counted["errors"], strict=True)
        headings = [f"Range from ({unit})", f"Range to ({unit})", f"Cycles {_during(findings)}", _ERROR]
        tables["rainflow histogram"] = [headings, *([*edges, count, error] for edges, count, error in bins)]
    return tables


def _during(findings: Findings) -> str:
    return "in a year" if findings.climate else f"in {findings.hours:g} hours"


def _picture(findings: Findings, finding: Finding, own: dict[str, Any]) -> Picture:
    side, replays = SIDES[findings.side], finding.extremes[findings.side].replays
    extreme, unit, chances = own[side], own["unit"], 100 * np.array(CHANCES)
    with (picture := Picture()).drawing_panels(1 + bool(finding.fatigue) + bool(replays)) as panels:
        panel = panels[0]
        panel.errorbar(extreme["values"], chances, xerr=extreme["errors"], fmt="o-", label=_MODELS[extreme["model"]])
        if extreme.get("linear_values"):
            panel.plot(extreme["linear_values"], chances, "k--", label=_MODELS["linear"])
        panel.set(xlabel=f"{side} value {f'in {findings.hours:g} hours'} ({unit})", ylabel="chance of no worse (%)")
        panel.legend()
        if counted := own.get("rainflow"):
            panels[1].stairs(counted["cycles"], counted["edges"], fill=True)
            scale = "log" if any(counted["cycles"]) else "linear"
            panels[1].set(xlabel=f"range ({unit})", ylabel=f"cycles {_during(findings)}", yscale=scale)
        if replays:
            for history, style, model in zip(replays.histories(), ("-", "k--"), ("flow", "linear"), strict=False):
                panels[-1].plot(*history, style, label=_MODELS[model])
            panels[-1].set(xlabel="time in the worst replay (s)", ylabel=f"value ({unit})")
            panels[-1].legend()
    return picture


def _runs(findings: Findings) -> list[tuple[dict[str, Any], Recorded]]:
    listed = [("hours of sea", storm.title, run.outcome) for storm in findings.storms for run in storm.runs]
    listed += [("fatigue", run.case.title, run.outcome) for run in (findings.climate.runs if findings.climate else ())]
    for extreme in (finding.extremes[findings.side] for finding in findings.each):
        listed += [
            ("replay", extreme.storm.title, run) for run in (extreme.replays.outcomes if extreme.replays else ())
        ]
    return [
        ({"purpose": purpose, "sea": sea, "simulated_time_s": run.summary and run.summary["time_s"]}, run)
        for purpose, sea, run in listed
    ]
