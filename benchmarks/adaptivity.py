"""The adaptive mesh, and bodies that float freely on it."""

import numpy as np

import iswec_fem as iswec
from benchmarks import cases
from benchmarks.device import demo_case
from benchmarks.study import REPOSITORY, Figure, Study
from iswec_fem.models import checked_model


def worst_remesh_jump(result: iswec.Result, column: str) -> float:
    """The largest change in a record over a remesh, relative to the largest over the ten steps on either side."""
    time, jumps = result.timeseries["time_s"], np.abs(np.diff(result.timeseries[column]))
    steps = [int(np.abs(time - moment).argmin()) for moment in result.summary["solver"]["remesh_times_s"]]
    return max(jumps[n] / np.concatenate([jumps[max(n - 10, 0) : n], jumps[n + 1 : n + 11]]).max() for n in steps)


def adaptive_mesh(study: Study) -> list[Figure]:
    case = demo_case()
    moving, static = (
        study.run("adaptive", case),
        study.run("static", case.replace(mesh=case.mesh.replace(adaptive=False))),
    )
    powers = [result.summary["bodies"]["hull"]["mean_power_pto_w"] for result in (moving, static)]
    return [
        Figure.within("power, against the static mesh, W/m", *powers, 0.02),
        Figure("cells, over the static mesh's", moving.summary["cells"] / static.summary["cells"], high=0.7),
        Figure(
            "time, over the static mesh's", moving.summary["wall_seconds"] / static.summary["wall_seconds"], high=1.0
        ),
        Figure("remeshes", len(moving.summary["solver"]["remesh_times_s"]), low=1),
        Figure(
            "largest relative change of volume in a remesh", moving.summary["solver"]["remesh_volume_change"], high=1e-5
        ),
        Figure(
            "largest step in torque at a remesh, over those round it",
            worst_remesh_jump(moving, "hull_torque_y_n_m"),
            high=1.0,
        ),
    ]


def tracking(study: Study) -> list[Figure]:
    """Crests run up the face of a wall, and a box drifts down the tank."""
    wall = iswec.Body(name="wall", position=6.3, shape=iswec.Box(length=0.4, height=1.2, draft=0.8))
    tank = iswec.Tank(length=10.0, depth=cases.DEPTH)
    waves = cases.regular_waves(0.14)
    output = iswec.Output(gauges=[6.08])
    crests = study.run("wall", cases.paper_tank(end=14.0, tank=tank, waves=waves, bodies=[wall], output=output))
    drift = study.run("box", cases.drifting_box())
    return [
        Figure("highest crest, over the incident height", crests.timeseries["gauge_1_m"].max() / waves.height, low=2.0),
        Figure(
            "steps with that surface outside the finest cells",
            crests.summary["solver"]["steps_outside_fine_cells"],
            high=0,
        ),
        Figure("drift of the box, m", drift.timeseries["box_surge_m"][-1], low=1.0),
        Figure(
            "steps with that surface or box outside them", drift.summary["solver"]["steps_outside_fine_cells"], high=0
        ),
    ]


def settling_case(density: float, cell_size: float | None = None, end: float = 12.0) -> iswec.Case:
    """A box 0.2 m high, released well away from its draught."""
    shape = iswec.Box(length=0.4, height=0.2, draft=0.2 * density / 1025 + (0.03 if density < 700 else -0.03))
    box = iswec.Body(name="box", position=3.0, shape=shape, mass=density * 0.4 * 0.2, free=["heave"])
    return iswec.Case(
        tank=iswec.Tank(length=6.0, depth=0.8),
        bodies=[box],
        mesh=iswec.Mesh(cell_size=cell_size),
        time=iswec.Time(end=end),
    )


def draught_error(result: iswec.Result, density: float) -> float:
    """The final draught less Archimedes', in cells. The air buoys the dry part."""
    case, table = result.summary["case"], result.timeseries
    draught = case["body"][0]["shape"]["draft"] - table["box_heave_m"][table["time_s"] > table["time_s"][-1] - 2].mean()
    return (draught - 0.2 * (density - 1.2) / (1025 - 1.2)) / case["mesh"]["cell_size"]


def archimedes(study: Study) -> list[Figure]:
    errors = {
        density: draught_error(study.run(f"{density}", settling_case(density)), density) for density in (100, 500, 900)
    }
    return [
        Figure.near(f"draught error at {density} kg/m3, cells", error, 0.0, 0.1) for density, error in errors.items()
    ]


def cell_estimates(study: Study) -> list[Figure]:
    """Of the demos, and of any cases in the data's folder ``cases``. A dear run gives way to its first mesh."""
    figures, more = [], sorted(study.data.glob("cases/*.toml")) if study.data else []
    for path in [*sorted(REPOSITORY.glob("demos/*/*.toml")), *more]:
        estimate = checked_model(case := iswec.load_case(path)).size
        is_dear = estimate > 1e5
        cells = iswec.Simulation(case).record()["cells"] if is_dear else study.run(path.stem, case).summary["cells"]
        figures.append(
            Figure(f"cells of {path.stem}{' at first' * is_dear}", estimate, cells, cells / 1.5, cells * 1.5)
        )
    return figures


STUDIES = [adaptive_mesh, tracking, archimedes, cell_estimates]
