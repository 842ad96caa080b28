"""Whether the error that a run states when it stops as steady holds for a run three times as long."""

import numpy as np

import iswec_fem as iswec
from benchmarks.mechanisms import demo_case
from benchmarks.study import Figure, Study
from iswec_fem.case.variation import changed
from iswec_fem.results.figures import record_figures

CELLS = {"mesh.cell_size": 0.028, "mesh.body_cell_size": 0.014, "output.fields": False}


def buoy(name: str = "buoy", position: float = 0.0, **keys: object) -> iswec.Body:
    usual = {"shape": iswec.Circle(radius=0.15, draft=0.15), "free": ["heave"], "damper": {"heave": 150.0}}
    return iswec.Body(name=name, position=position, **usual | keys)


def at_sea(*bodies: iswec.Body, height: float = 0.02, period: float = 1.0, **tables: object) -> iswec.Case:
    waves = iswec.RegularWaves(height=height, period=period)
    return iswec.Case(**{"open_sea": {"depth": 1.0, "dimension": 2}, "waves": waves, "bodies": bodies} | tables)


def submerged(spring: float, damper: float) -> iswec.Case:
    """It radiates little, so it rings for long."""
    body = buoy(shape=iswec.Circle(radius=0.1, draft=0.6), spring={"heave": spring}, damper={"heave": damper})
    return at_sea(body, height=0.002)


def moored(weight: float, length: float, damper: float, period: float = 1.0) -> iswec.Case:
    lines = [iswec.Mooring(anchor=[x, -1.0], fairlead=[0.0, -0.15], length=length, weight=weight) for x in (-3.0, 3.0)]
    return at_sea(
        buoy(free=["surge", "heave"], moorings=lines, damper={"heave": 150.0, "surge": damper}), period=period
    )


def cases() -> dict[str, iswec.Case]:
    wall = buoy("wall", -2.5, shape=iswec.Circle(radius=0.2, draft=0.2), free=[], damper={})
    box = buoy(shape=iswec.Box(length=0.5, height=0.25, draft=0.12), free=["heave", "pitch"], damper={"pitch": 2.0})
    flume = {"open_sea": None, "tank": {"length": 8.0, "depth": 1.0}, "time": {"steady": 0.01}}
    return {
        "buoy": at_sea(buoy()),
        "buoy in long waves": at_sea(buoy(), period=1.5),
        "buoy in steep waves": at_sea(buoy(), height=0.06),
        "buoy at resonance, lightly damped": at_sea(buoy(damper={"heave": 15.0}), period=0.86),
        "buoy in a flume": at_sea(buoy(position=3.0), **flume),
        "buoy that drifts": at_sea(buoy(free=["surge", "heave"]), period=1.3),
        "box in pitch": at_sea(box, period=1.1),
        "submerged, at resonance": submerged(2500.0, 40.0),
        "submerged, beating slowly": submerged(2642.0, 24.0),
        "submerged, beating quickly": submerged(3600.0, 20.0),
        "moored stiffly": moored(20.0, 3.2, 60.0),
        "moored softly": moored(3.0, 3.3, 40.0),
        "moored in long waves": moored(5.0, 3.25, 50.0, period=1.4),
        "moored very softly": moored(0.5, 3.3, 25.0),
        "in a shadow": at_sea(buoy(), wall, period=1.2),
        "before a wall": at_sea(buoy(), wall.replace(position=1.7), period=1.2),
        "two buoys": at_sea(buoy(), buoy("other", 3.0), period=1.1),
        "far gauges": at_sea(buoy(), output={"gauges": [-3.0, 5.0]}),
        "flap": demo_case("flap"),
        "water column": demo_case("water_column"),
    }


def headlines(summary: dict) -> np.ndarray:
    tensions = [value for body in summary["bodies"].values() for key, value in body.items() if "max_tension" in key]
    return np.array([summary["power"]["gross_w"], max(tensions, default=np.nan)])


def stated_and_found(case: iswec.Case, study: Study, name: str) -> tuple[dict, np.ndarray]:
    """The short run's summary, and how its power and its greatest tension differ from a long run's last third."""
    folder = study.folder / name.replace(" ", "_")
    short = iswec.Simulation(changed(case, CELLS)).run(folder, overwrite=True, quiet=True).summary
    if not short["steady"]:
        return short, np.full(2, np.nan)
    long = iswec.Simulation.resume(folder, end=3 * short["time_s"]).run(quiet=True)
    long.summary["case"]["time"]["average_from"] = 2 * short["time_s"]
    return short, np.abs(headlines(short) / headlines(record_figures(long.summary, long.timeseries)) - 1)


def stated_errors(study: Study) -> list[Figure]:
    figures, held = [], 0
    for name, case in cases().items():
        summary, changes = stated_and_found(case, study, name)
        stated = [summary["power"]["uncertainty_w"] / summary["power"]["gross_w"], summary["unsteadiness"]]
        name += f", {'' if summary['steady'] else 'not '}steady at {summary['time_s'] / case.waves.period:.0f} periods"
        for kind, change, error in zip(("power", "greatest tension"), changes, stated, strict=True):
            if kind == "power" or np.isfinite(change):
                figures.append(Figure(f"{name}: change in its {kind} and stated error, %", 100 * change, 100 * error))
                print(figures[-1].row(), flush=True)
        held += summary["steady"] and not np.any(changes > stated)
    return [*figures, Figure("cases that stop as steady and keep within their stated error", held, low=18)]


STUDIES = [stated_errors]
