"""Every key of a case and every flag of a study changes what is solved or recorded, or is refused.

The keys come from the tables and the flags from the parsers, so a new one fails here until some case shows it acting.
Its echo in the case is no evidence: `derived` never looks at a table.
"""

import argparse
import copy
import dataclasses
from collections import defaultdict
from contextlib import suppress
from functools import cache
from types import SimpleNamespace
from typing import Literal, get_args, get_origin

import meshio
import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks.own_files import prism
from iswec_fem._settings import Settings
from iswec_fem.case.reading import as_tables
from iswec_fem.case.variation import changed
from iswec_fem.cli import studies
from iswec_fem.models import checked_model
from iswec_fem.models.navier_stokes import calibration, stepper
from iswec_fem.models.navier_stokes.meshing import adaptation
from iswec_fem.problem.idle_keys import idle_warnings
from iswec_fem.results.datasets import write_netcdf
from iswec_fem.results.rows import device_row
from iswec_fem.simulation import run
from iswec_fem.studies.linear_theory import capytaine_files
from iswec_fem.studies.runner import Runner
from iswec_fem.studies.tuning import gyroscopes, keys, search
from iswec_fem.waves.coefficients import Coefficients

BOX = {"type": "box", "length": 0.4, "height": 0.2, "draft": 0.1}
FLOAT = {"shape": BOX, "position": 2.0, "free": ["surge", "heave", "pitch"]}
TANK, SEA = {"length": 6.0, "depth": 0.6}, {"depth": 0.6, "dimension": 2, "symmetry": False, "absorber": "relaxation"}
WAVES = {"type": "airy", "height": 0.02, "period": 0.9}
SWING = {"amplitude": 0.01, "period": 0.9}
LINE = {"anchor": [0.8, -0.6], "fairlead": [-0.2, -0.05], "length": 1.2, "weight": 2.0}
LOSSES = {"bearing_friction": 0.01, "bearing_bore": 0.01, "bearing_spacing": 0.1}
LIMITS = {"spin_change": {"start": 0.0, "duration": 0.1}, "eccentric_mass": 0.1, "eccentric_arm": 0.05}
GYROSCOPE = {"spin_rpm": 4000.0, "flywheel_inertia": 0.003, "transverse_inertia": 0.003, "damping": 0.1}
ARCH = [[-0.3, -0.2], [-0.2, -0.2], [-0.2, 0.15], [0.2, 0.15], [0.2, -0.2], [0.3, -0.2], [0.3, 0.2], [-0.3, 0.2]]
BUOY = {"junction": {"name": "buoy", "mass": 0.1, "volume": 2e-4}}
BUOY["mooring"] = [LINE | {"fairlead": "buoy", "length": 0.7}, LINE | {"anchor": "buoy", "length": 0.7}]
SMALL = {"length": 1.2, "depth": 0.3}
FEW_STEPS = {"mesh": {"cell_size": 0.03}, "time": {"end": 0.04, "max_step": 0.01}}
SMALL_FLOAT = FLOAT | {"position": 0.6, "shape": BOX | {"length": 0.3, "corner_radius": 0.02}}
SMALL_FLOAT |= {"initial": {"pitch_deg": 10.0}, "damper": {"pitch": 0.1}}
RINGING = {"tank": SMALL | {"inlet_zone": 0.2, "outlet_zone": 0.2}, "body": SMALL_FLOAT, **FEW_STEPS}
TUNNEL = {"tank": SMALL, "current": {"speed": 0.5, "profile": "parabolic"}, **FEW_STEPS}
TUNNEL["output"] = {"pressure_probes": [[0.2, -0.1]]}
CYLINDER = {"type": "circle", "radius": 0.05, "draft": 0.2}
TAGGED = {"cell_size": 0.04, "boundaries": {"inlet": "1", "outlet": "2", "lid": "3"}}


def at_sea(waves, dimension=2):
    return {"open_sea": SEA | {"dimension": dimension}, "waves": waves}


def afloat(**keys):
    return {"open_sea": SEA, "waves": WAVES, "body": FLOAT | keys}


def in_3d(shape):
    return {"open_sea": {"depth": 0.6}, "body": {"shape": shape, "free": ["pitch"]}}


LINEAR_KEYS = ("model", "body[1].drag")
SEAS = [
    {"type": "airy", "height": 0.02, "wavelength": 1.2},
    WAVES | {"type": "jonswap"},
    WAVES | {"type": "pierson-moskowitz"},
    WAVES | {"type": "components", "components": [[0.9, 0.01, 0.0, 0.0], [0.7, 0.005, 0.0, 0.0]]},
    {"type": "focused", "crest": 0.02, "period": 0.9, "position": 2.0},
    {"type": "spectrum", "path": "spectrum.csv", "column": 2, "frequency_unit": "hz"},
    {"type": "record", "path": "record.csv", "position": 2.0, "column": 2},
]
JOINED = {"open_sea": SEA, "body": [FLOAT, FLOAT | {"name": "other", "position": 2.6}]}
JOINT = {"name": "joint", "bodies": ["hull", "other"], "point": [2.3, 0.0]}
# Each is a case, and the start of the keys to try in it. The flow is run only on those that end within a few steps.
CASES = [
    ({"tank": TANK, "waves": WAVES, "body": FLOAT, "output": {"fields": False}}, ""),
    ({"tank": TANK, "mesh": {"adaptive": False}, "output": {"checkpoints": False}}, ""),
    (afloat(), ""),
    (RINGING | {"full_scale": {"factor": 20.0}, "output": {"checkpoint_interval": 1.0}}, ""),
    (
        {"tank": SMALL, "body": SMALL_FLOAT, "numerics": {"penalty": "smooth"}, **FEW_STEPS}
        | {"initial_water": {"type": "cosine", "amplitude": 0.02}},
        ("numerics.pe", "initial_water", "time.ramp", "tank.inlet", "tank.outlet", "output.checkpoints"),
    ),
    (
        TUNNEL,
        ("current", "fluid", "numerics.int", "numerics.pen", "time.ramp", "output.gauges", "mesh.body"),
    ),
    (
        TUNNEL | {"mesh": TAGGED | {"file": "a.xdmf"}, "body": {"position": 0.6, "shape": CYLINDER}},
        ("mesh.file", "mesh.boundaries.in", "mesh.boundaries.out"),
    ),
    (RINGING | {"mesh": TAGGED | {"file": "tall.xdmf"}}, "mesh.boundaries.lid"),
    ({"tank": TANK | {"width": 2.0}, "body": FLOAT | {"shape": BOX | {"width": 0.3}}}, ("tank", "body[1].shape")),
    ({"open_sea": {"depth": 0.6, "absorber": "matched"}, "waves": WAVES}, "open_sea"),
    *(({"tank": SMALL | {"motion": {name: SWING}}}, ("tank", "time.ramp")) for name in ("surge", "pitch_deg")),
    ({"tank": SMALL, "initial_water": {"type": "column", "length": 0.3, "height": 0.3}}, "initial_water"),
    ({"tank": SMALL, "initial_water": {"type": "polygon", "points": [[0, -0.3], [1, -0.3], [0, 0]]}}, "initial_water"),
    *(({"tank": TANK, "waves": waves}, ("waves", "time.ramp")) for waves in SEAS),
    *((at_sea(waves, 3), "waves") for waves in SEAS),
    (at_sea({"type": "record", "path": "levels.csv", "sample_rate": 20.0}), "waves.sample_rate"),
    *(
        ({"tank": TANK, "waves": {"type": kind, "motion": motion}}, ("waves", "time.ramp"))
        for kind, motion in (
            ("flap", SWING),
            ("piston", SWING | {"ramp": 2.0}),
            ("piston", {"path": "record.csv", "column": 2, "unit": "m"}),
            ("piston", {"path": "levels.csv", "sample_rate": 20.0, "column": 1, "unit": "m"}),
        )
    ),
    (afloat(free=["heave"], motion={"surge": {"speed": 0.1, "ramp": 0.5}}), ("body[1].motion", "body[1].spring")),
    *(
        (afloat(shape=shape), "body[1].shape")
        for shape in (
            BOX | {"type": "segment"},
            {"type": "circle", "radius": 0.2, "draft": 0.1},
            {"type": "polygon", "points": ARCH},
            {"type": "file", "path": "section.csv"},
            {"type": "file", "path": "hull.stl", "draft": 0.1},
        )
    ),
    *(
        (in_3d(shape | {"width": 0.3}), "body[1].shape.width")
        for shape in (
            BOX | {"type": "segment"},
            {"type": "circle", "radius": 0.2, "draft": 0.1},
            {"type": "polygon", "points": ARCH},
            {"type": "file", "path": "section.csv"},
        )
    ),
    (in_3d({"type": "file", "path": "hull.stl"}), "body[1].shape.cut"),
    (in_3d({"type": "sphere", "radius": 0.2, "draft": 0.1}), "body[1].shape"),
    (afloat(gyroscope=GYROSCOPE | LIMITS | {"losses": LOSSES}), "body[1].gyroscope"),
    (afloat(gyroscope={"type": "sized"} | LIMITS), "body[1].gyroscope"),
    (afloat(mooring=LINE), ("body[1].mooring", "body[1].dynamic")),
    (afloat(**BUOY), "body[1].junction"),
    (
        afloat(**BUOY | {"dynamic_mooring": True, "mooring": [each | {"diameter": 0.01} for each in BUOY["mooring"]]}),
        ("body[1].mooring[2]", "body[1].junction[1].drag"),
    ),
    (JOINED | {"joint": JOINT | {"type": "hinge", "damping": 1.0}}, "joint"),
    (JOINED | {"joint": JOINT | {"type": "hinge", "end_stops_deg": [-1e-6, 1e-6]}}, "joint[1].end_stop_stiffness"),
    (afloat() | {"wind": {"speed": 5.0}}, ("wind", "body[1].windage")),
    (JOINED | {"joint": JOINT | {"type": "slider", "axis": [0.0, 1.0], "damping": 1.0}}, "joint"),
    (in_3d({"type": "revolved", "points": [[0.0, -0.1], [0.2, -0.1], [0.0, 0.2]]}), "body[1].shape"),
    (
        afloat(free=["heave"], position=0.0, initial={"heave": 0.15}) | {"model": {"type": "linear"}, **FEW_STEPS},
        LINEAR_KEYS,
    ),
    *(
        (afloat(shape={"type": "polygon", "points": ARCH}) | {"chamber": chamber}, "chamber")
        for air in [{"name": "air", "point": [2.0, 0.1], "linear": 100.0}]
        for chamber in (air, air | {"compressible": True})
    ),
]
# Where a switch turned over, the next choice or a tenth more will not do. By a key's name, or its table's and its own.
OTHER = {
    **dict.fromkeys(("name", "title"), "renamed"),
    **dict.fromkeys(("inlet", "outlet", "lid"), "4"),
    **dict.fromkeys(
        ("max_torque", "max_force", "max_pressure", "max_power", "checkpoint_minutes", "vorticity", "permeability"),
        1e-7,
    ),
    **dict.fromkeys(("max_precession_deg", "courant", "body_cell_size"), 0.002),
    **dict.fromkeys(("end_stops", "end_stops_deg"), (-1e-6, 1e-6)),
    **dict.fromkeys(("cell_size", "field_interval", "checkpoint_interval", "steady", "corner_radius"), 0.025),
    **dict.fromkeys(("max_step", "surface_tension", "bearing_friction", "cut"), 0.005),
    **dict.fromkeys(("components", "seed"), 20),
    **dict.fromkeys(("trials", "site", "record", "column"), 3),
    **dict.fromkeys(("stretch", "end", "duration", "time", "Tank.height", "Tank.width"), 2.5),
    **dict.fromkeys(("mass", "axial_stiffness"), 45.0),
    **{key: {"surge": 50.0} for key in ("spring", "damper", "windage", "initial_rate")},
    **{key: {"heave": SWING} for key in ("Tank.motion", "Body.motion")},
    **dict.fromkeys(("centre_of_gravity", "pivot", "windage_centre"), (0.01, -0.02)),
    "far_cell_size": 0.11,
    "largest_cell_size": 0.02,
    "turbulence": "k-omega",
    "body_cell_sizes": {"hull": 0.002},
    "Junction.mass": 0.3,
    "Junction.volume": 3e-4,
    "RegularWaves.type": "stream",
    "inertia_ratio": 2.0,
    **dict.fromkeys(("generator_efficiency", "efficiency"), 0.8),
    "drag": {"heave": 500.0},
    "coefficients": "hull.nc",
    "hinge_depth": 0.4,
    "direction_deg": 180.0,
    "floor": [[3.0, -0.6], [4.0, -0.4]],
    "gauges": [1.0],
    "Output.pressure_probes": [[0.3, -0.2]],
    "Body.pressure_probes": [[0.0, -0.1]],
    "petsc": {"ksp_type": "cg", "pc_type": "jacobi"},
    "free": ["heave"],
    "initial": {"heave": 0.01},
    "bodies": ["ground", "other"],
    "axis": [1.0, 1.0],
    "Chamber.point": [2.0, 0.3],
    "WaveComponents.components": [[0.8, 0.01, 0.0, 0.0], [0.7, 0.005, 0.0, 0.0]],
    "sheet": "Second",
    "forward": "-x",
    "up": "-z",
    "unit": "ft",
    "frequency_unit": "rad/s",
    "half": True,
    "surface": "slip",
    "mooring_file": "lines.dat",
    "file": "b.xdmf",
    "Mesh.boundaries": {"inlet": "in"},
    "Body.shape": {"type": "circle", "radius": 0.1, "draft": 0.1},
    "Case.full_scale": {"factor": 5.0},
}
# Each of these keys is refused without the other.
TOGETHER = {"Body.dynamic_mooring": {"body.mooring.diameter": 0.01}}
ONLY_IN_A_RUN = {
    *("Tank.walls", "Body.surface", "Mesh.adaptive", "Mesh.vorticity", "Mesh.file", "Time.courant", "Case.full_scale"),
    "Mesh.largest_cell_size",
    *(f"Fluid.{key}" for key in iswec.Fluid.model_fields),
    *(f"Numerics.{key}" for key in iswec.Numerics.model_fields),
    *(f"Output.{key}" for key in iswec.Output.model_fields if key not in ("gauges", "pressure_probes")),
    *("Boundaries.inlet", "Boundaries.outlet", "Boundaries.lid", "FullScale.factor", "FullScale.width"),
}
# These choose within a kind of file that the readers' own tests have, or mean nothing to their table.
REFUSED_IN_EVERY_CASE = {
    *(f"{table}.sheet" for table in ("Motion", "FileShape", "MeasuredRecord", "MeasuredSpectrum")),
    *("MeasuredSpectrum.site", "MeasuredSpectrum.record", "Paddle.scale", "Paddle.direction_deg"),
    *("Chamber.point", "Junction.name", "Joint.type"),
}
MOORDYN = """--- LINE TYPES ---
name d m EA BA EI Cd Ca CdAx CaAx
(-) (m) (kg/m) (N) (N-s) (-) (-) (-) (-) (-)
chain 0.01 0.3 2e4 -1 0 1.2 1 0.1 0
--- POINTS ---
id type x y z m v CdA Ca
(-) (-) (m) (m) (m) (kg) (m3) (m2) (-)
1 fixed -1.2 0 -0.6 0 0 0 0
2 coupled -0.2 0 -0.05 0 0 0 0
--- LINES ---
id type a b length segments outputs
(-) (-) (-) (-) (m) (-) (-)
1 chain 1 2 1.2 5 -
--- OPTIONS ---
0.6 WtrDpth
0.0001 dtM
--- END ---
"""


class Stop(Exception):
    pass


def write_files(folder):
    def table(name, heading, *columns):
        np.savetxt(folder / name, np.column_stack(columns), delimiter=",", header=heading, comments="")

    t, f = np.arange(200) / 20, np.linspace(0.5, 3, 40)
    for prefix, size in (("", 0.01), ("other_", 0.012)):
        wave, peak = size * np.sin(7 * t) * np.sin(0.1 * np.pi * t), size**2 * np.exp(-(((f - 1.2) / 0.3) ** 2))
        table(f"{prefix}record.csv", "time [s],a,b", t, wave, wave / 2)
        table(f"{prefix}levels.csv", "", wave)
        table(f"{prefix}spectrum.csv", "", f, peak, peak / 2)
        section = size * np.array([[0, -10], [30, -10], [40, 10], [0, 10]])
        table(f"{prefix}section.csv", "x,z", section)
        hull = prism(section, 0.3)
        hull.points[:, 0] *= 1 + hull.points[:, 1]
        hull.write(folder / f"{prefix}hull.stl")
    ones = np.ones((2, 6, 6)) * np.eye(6)
    known = Coefficients(np.array([1.0, 20.0]), np.zeros(1), ones, ones, np.ones((2, 1, 6), complex))
    problem = checked_model(iswec.Case(**afloat(position=0.0))).problem
    write_netcdf(capytaine_files.dataset_of(problem, known, {}), folder / "hull.nc")
    (folder / "lines.dat").write_text(MOORDYN)
    for name, middle, top in (("a", 0.6, 0.0), ("b", 0.5, 0.0), ("tall", 0.6, 0.4)):
        points = [[x, z] for x in (0.0, middle, 1.2) for z in (-0.3, top)]
        cells = {"triangle": [[0, 2, 3], [0, 3, 1], [2, 4, 5], [2, 5, 3]]}
        cells["line"] = [[0, 1], [4, 5], [1, 3], [3, 5], [0, 2], [2, 4]]
        meshio.Mesh(points, cells, cell_data={"tag": [[0] * 4, [1, 2, 3, 3, 4, 4]]}).write(folder / f"{name}.xdmf")


def kinds_in(annotation):
    return [annotation, *(kind for part in get_args(annotation) for kind in kinds_in(part))]


def tables_in(annotation):
    return [kind for kind in kinds_in(annotation) if isinstance(kind, type) and issubclass(kind, Settings)]


def choices_of(field):
    return [each for kind in kinds_in(field.annotation) if get_origin(kind) is Literal for each in get_args(kind)]


def all_keys(table=iswec.Case):
    """All that hold a value. A table acts through its keys, and a type with one choice only names its table."""
    keys = set()
    for name, field in table.model_fields.items():
        keys.update(*map(all_keys, tables_in(field.annotation)))
        if not tables_in(field.annotation) and not (name == "type" and len(choices_of(field)) == 1):
            keys.add(f"{table.__name__}.{name}")
    return keys


def trials(table, start=""):
    """Each key of a case: its name in its table and in the case, and a new value."""
    for name, field in type(table).model_fields.items():
        key, path, value = f"{type(table).__name__}.{name}", start + (field.alias or name), getattr(table, name)
        if not tables_in(field.annotation) or key in OTHER:
            yield key, path, other_value(key, field, value)
        parts = {f"[{n}]": part for n, part in enumerate(value, start=1)} if isinstance(value, tuple) else {"": value}
        for place, part in ({f".{n}": part for n, part in value.items()} if isinstance(value, dict) else parts).items():
            yield from trials(part, f"{path}{place}.") if isinstance(part, Settings) else ()


def other_value(key, field, value):
    name = key.partition(".")[2]
    if key in OTHER or name in OTHER:
        return OTHER.get(key, OTHER.get(name))
    if name == "dimension":
        return 5 - value
    if name == "path":
        return f"other_{value or 'record.csv'}"
    if bool in kinds_in(field.annotation):
        return not value if value is not None else False
    if float not in kinds_in(field.annotation):
        return next((choice for choice in choices_of(field) if choice != value), 3)
    return (1.1 * np.array(value)).tolist() if value and not isinstance(value, str) else 0.3


def plain(value):
    """Something to compare, that holds nothing of a case's tables."""
    if dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value) if field.name != "notes"]
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [plain(part) for part in value if not isinstance(part, Settings)]
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value)


def stated(model, _):
    problem, place, resolution = model.problem, model.problem.place, model.resolution
    (lower, upper), instants = resolution.box(), (0.2, 0.7, 3.0)
    points = np.linspace(lower, upper, 30)
    rising = place.has_walls and resolution.incident
    return [
        [model.describe()[0] if problem.case.title else "", problem.end, problem.average_from, problem.steady_within],
        [lower, upper, place.zones(points, lower, upper), place.floor_level(points[:, 0]), place.current, place.gauges],
        [place.initial_level_set(points, lower, upper), place.initial_speed(points), place.sea],
        [list(place.tracks), place.pivot if set(place.tracks) & {3, 4, 5} else None, rising and rising.ramp],
        [place.paddle.position(time, points[:, -1]) for time in instants if place.paddle],
        [track.at(time) for track in problem.tracks for time in instants],
        [hull.boundary(hull.initial_pose).round(12) for hull in problem.hulls],
        problem.probe_points([hull.initial_pose for hull in problem.hulls]),
        [resolution.cell_size, resolution.body_levels * len(problem.hulls), resolution.stretch, resolution.max_step],
        calibration.calibration(resolution, model.physics, None),
    ]


def on_a_bench(model, _):
    """Under loads that bear the weight, and differ from body to body."""
    device, rows, dt = model.problem.device(), [], 0.02
    for step in range(4):
        device.move(dt * bool(step))
        loads = [[n * 20, 0, (9.81 + n) * hull.mass, 0, 5 * n * n, 0] for n, hull in enumerate(model.problem.hulls, 1)]
        response = device.response(dt)
        while response:
            response = device.accept(np.reshape(loads, (-1, 6)))
        for turbine in device.turbines:
            turbine.response(dt, dt, dt)
            turbine.accept(10.0 * step)
        rows.append([{str(name): value for name, value in device_row(device).items()}])
        rows.append([turbine.outflow for turbine in device.turbines])
    return rows


def in_a_run(model, seen):
    def watch(simulation):
        seen.append(simulation.record())
        if len(seen) > 12:
            raise Stop

    seen.clear()
    simulation = iswec.Simulation(model.problem.case)
    simulation._heeds_signals = False
    simulation.attach(watch)
    with suppress(Stop, iswec.RunError):
        result = simulation.run("out", overwrite=True, quiet=True)
        seen += [result.summary["power"], sorted(path.name for path in result.folder.rglob("*"))]
    simulation._close()
    return seen


def derived(case, seen):
    model = checked_model(case)
    if idle_warnings(model.problem):
        raise iswec.CaseError("it is named as idle, which is as good as refused")
    return cache(lambda look: plain(look(model, seen)))


def keys_that_act(monkeypatch):
    """And the places where one does not, nor is refused."""
    seen, compiler, acting, idle = [], stepper.Compiler, set(), []
    monkeypatch.setattr(run, "render_report", lambda *_: None)
    monkeypatch.setattr(run, "write_checkpoint", lambda *_: seen.append("checkpoint"))
    monkeypatch.setattr(adaptation, "_STEPS_BETWEEN_REVIEWS", 2)
    # Trial runs and DOLFINx's assembler are slow, and have tests of their own.
    monkeypatch.setattr(calibration, "_correction", lambda resolution, physics, count, job: [count])
    monkeypatch.setattr(stepper, "Compiler", lambda kernels, warn: seen.append(kernels) or compiler(True, warn))
    for number, (tables, starts) in enumerate(CASES):
        case = iswec.Case(**copy.deepcopy(tables))
        before, again = derived(case, seen), derived(case, seen)
        looks = [stated, on_a_bench, *[in_a_run] * (case.time.end == FEW_STEPS["time"]["end"])]
        # The flow model has no use for the linear one's keys.
        looks, left_out = ([in_a_run], ()) if case.model.type == "linear" else (looks, LINEAR_KEYS)
        for key, path, value in trials(case):
            if not path.startswith(starts) or path.startswith(left_out):
                continue
            with suppress(iswec.CaseError):
                if (other := changed(case, {path: value} | TOGETHER.get(key, {}))).model_dump() == case.model_dump():
                    continue
                after = derived(other, seen)
                if look := next((look for look in looks if after(look) != before(look)), None):
                    assert again(look) == before(look)
                    acting.add(key)
                elif in_a_run in looks or key not in ONLY_IN_A_RUN:
                    idle.append(f"{path} in case {number}")
    return acting, idle


GYROSCOPES = [FLOAT | {"gyroscope": GYROSCOPE}, FLOAT | {"name": "other", "position": 3.0, "gyroscope": GYROSCOPE}]
STUDIED = {"open_sea": SEA, "waves": WAVES, "body": FLOAT | {"free": ["pitch"], "gyroscope": GYROSCOPE}}
# Each study's case, and the rest of its command.
STUDIES = {
    "sweep": (STUDIED, "--vary waves.height=0.01,0.02 --vary waves.period=0.8,0.9"),
    "tune": (STUDIED | {"body": GYROSCOPES}, "--body hull"),
    "tune at a site": (STUDIED, "site.csv --cover 0.6 --vary body.inertia=1:2"),
    "power-matrix": (STUDIED, "site.csv --cover 0.6"),
    "coefficients": (STUDIED, "--periods 0.9"),
    "response": (STUDIED, "--periods 0.9 --heights 0.01"),
    "converge": (STUDIED, ""),
    "loads": (STUDIED | {"waves": WAVES | {"type": "jonswap"}}, "--response hull_pitch_deg --hours 0.01"),
    "design-wave": (STUDIED | {"waves": WAVES | {"type": "jonswap"}}, "--response hull_pitch_deg"),
}
# A value for each flag. One that this case or these files must refuse has the words of the refusal after it.
FLAGS = {
    **dict.fromkeys(("--quiet", "--together", "--keep-flywheel", "--retune", "--coarser", "--lowest"), ""),
    **dict.fromkeys(("--jobs", "--max-cells", "--periods"), "1"),
    **dict.fromkeys(("--depth", "--coarsen", "--ratio", "--hours", "--target"), "2"),
    **dict.fromkeys(("--heights", "--strokes", "--cover"), "0.03"),
    "--out": "elsewhere",
    "--ranks-per-case": "2 | should divide the number of ranks",
    "--vary": "body.mass=40",
    "--list": "list.csv",
    "--max-precession-deg": "5",
    "--max-spin-rpm": "1000",
    "--body": "other",
    "--kind": "series",
    "--unit": "ft",
    "--sheet": "Second | sheet",
    "--column": "9 | column",
    "--site": "2 | no site to choose",
    "--period": "tp",
    "--directions-deg": "180",
    "--capytaine": "list.csv | list.csv",
    "--response": "hull_torque_y_n_m",
    "--model": "linear",
    "--controller": "controllers.py:by_name",
    "--flow-runs": "4 | is for the model",
    "tune --vary": "body.mass=40:45",
    "--seeds": "2",
    "--slope": "0.5 | from 1 to 30",
    "loads --flow-runs": "1 | from 2 to 100",
    "loads --response": "hull_pich_deg | did you mean",
    "loads --coarsen": "20 | under 10",
    "loads --hours": "0.1",
    **dict.fromkeys(("--return-period", "--state-hours", "loads --depth", "loads --site"), "2 | is for a site"),
    **dict.fromkeys(("loads --sheet", "loads --column"), "a | is for a site"),
    **{
        f"loads --{flag}": f"{value} | is for a site"
        for flag, value in (("kind", "series"), ("unit", "ft"), ("period", "tp"))
    },
}
OF_A_SITE = {
    "--kind",
    "--unit",
    "--sheet",
    "--column",
    "--site",
    "--period",
    "--cover",
    "--max-cells",
    "--depth",
    "--vary",
}


def made_up_search(tried, count, most_precession, *_):
    """In place of runs of the linear model. A gyroscope is best at the limits, with a larger flywheel."""
    return np.full(count, 1 - 1 / most_precession), search.Trial(float(count), 0.0)


def made_up_outcome(case):
    time = np.linspace(0, 40, 2000)
    series = defaultdict(lambda: np.sin(7 * time) + np.sin(6 * time) / 3, time_s=time, hull_pitch_deg=np.cos(7 * time))
    figures, tables = defaultdict(lambda: defaultdict(float)), case.model_dump(mode="json")
    summary = {"bodies": figures, "cells": 0, "case": tables, "waves": {"regular": True}, "window_s": [0, 40]}
    result = SimpleNamespace(timeseries=series, summary=summary)
    return SimpleNamespace(summary=result.summary, result=lambda: result, error="")


def flags_that_act(monkeypatch, capsys):
    """By the cases that a study hands its runner, in up to two batches, and by what it prints."""
    commands, batches, flags, idle = argparse.ArgumentParser().add_subparsers(), [], [], []
    studies.register(lambda name, summary: commands.add_parser(name))

    def take(runner, cases, labels):
        runner.say("Running.")
        batches.append([runner.folder, runner._jobs, list(runner.controllers), [*map(as_tables, cases)]])
        goes_on = name in ("tune", "coefficients", "design-wave") or any("as given" in label for label in labels)
        if len(batches) == 2 or not goes_on:
            raise Stop
        return [*map(made_up_outcome, cases)]

    def handed(*more):
        batches.clear()
        arguments = parser.parse_args(["case.toml", *STUDIES[name][1].split(), *more])
        with pytest.raises(Stop):
            arguments.command(arguments)
        return [*batches, capsys.readouterr().out]

    def corrected(tuner, run):
        tuner.impedance, tuner.wave_torque = 1.0 + 0j, 1.0

    monkeypatch.setattr(Runner, "run", take)
    monkeypatch.setattr(Runner, "in_memory", lambda runner, cases: take(runner, cases, ()))
    monkeypatch.setattr(gyroscopes.Tuner, "_correct", corrected)
    monkeypatch.setattr(gyroscopes, "best_settings", made_up_search)
    monkeypatch.setattr(keys.KeySearch, "tuned", lambda self: self._trial(self._values(np.zeros(len(self._ranges)))))
    assert set(commands.choices) == {name.split()[0] for name in STUDIES}
    for name in STUDIES:
        parser = commands.choices[command := name.split()[0]]
        iswec.save_case(iswec.Case(**STUDIES[name][0]), "case.toml")
        before = handed()
        assert handed() == before
        for flag in (action.option_strings[-1] for action in parser._actions[1:] if action.option_strings):
            if command == "tune" and (flag in OF_A_SITE) == (name == command):
                continue
            flags.append(f"{command} {flag}")
            # It acts only after the runs, which the tests of loads see to.
            if flags[-1] == "loads --lowest":
                continue
            value, _, refusal = FLAGS.get(flags[-1], FLAGS[flag]).partition(" | ")
            if refusal:
                with pytest.raises(iswec.CaseError, match=refusal):
                    handed(flag, value)
            elif handed(flag, *value.split()) == before:
                idle.append(flags[-1])
    return flags, idle


def test_every_key_and_every_flag_acts_or_is_refused(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path)
    (tmp_path / "controllers.py").write_text("by_name = {'hull': lambda state: None}\n")
    (tmp_path / "list.csv").write_text("fluid.gravity\n9.8\n")
    (tmp_path / "site.csv").write_text("Hs,Te,Tp,count\n0.02,0.8,0.9,5\n0.03,0.9,1.1,3\n0.02,1.0,1.3,4\n")
    acting, idle_keys = keys_that_act(monkeypatch)
    flags, idle_flags = flags_that_act(monkeypatch, capsys)
    assert idle_keys + idle_flags == []
    assert all_keys() - acting == REFUSED_IN_EVERY_CASE
    assert {flag.split()[1] for flag in flags} == {flag.split()[-1] for flag in FLAGS}
