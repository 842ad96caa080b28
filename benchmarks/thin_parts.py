"""Plates, flaps and walls that are thinner than the surface's cells."""

import math
from pathlib import Path

import manifold3d
import meshio
import numpy as np

import iswec_fem as iswec
from benchmarks import linear_theory, signals
from benchmarks.study import Figure, Study

DENSITY, COLUMN, STROKE = 1025.0, 0.12, 0.005


def plate_outline(thickness: float) -> np.ndarray:
    """A column through the surface, on a plate 0.6 m wide and 0.6 m down."""
    side = np.array([[0.3, -0.6], [0.3, thickness - 0.6], [COLUMN / 2, thickness - 0.6], [COLUMN / 2, 0.15]])
    return np.concatenate([side, side[::-1] * [-1, 1]])


def heaving(shape: object, position: float, stroke: float = STROKE) -> iswec.Body:
    return iswec.Body(position=position, shape=shape, motion={"heave": {"amplitude": stroke, "period": 1.0}})


def plate_case(thickness: float, end: float = 4.0) -> iswec.Case:
    body = heaving(iswec.Polygon(points=plate_outline(thickness).tolist()), 4.0)
    return iswec.Case(tank=iswec.Tank(length=8.0, depth=1.6), bodies=[body], time=iswec.Time(end=end))


def added_mass(result: iswec.Result, waterplane: float, periods: int = 2) -> float:
    """From the part of the vertical force that is in phase with a heave of one second."""
    table = result.timeseries
    time, end = table["time_s"], table["time_s"][-1]
    force, heave = (
        signals.harmonics(time, table[name], 1.0, end - periods, end)[0] for name in ("hull_force_z_n", "hull_heave_m")
    )
    return float(((force / heave).real + DENSITY * 9.81 * waterplane) / (2 * math.pi) ** 2)


def heave_plate(study: Study) -> list[Figure]:
    figures = []
    for millimetres in (0.2, 2, 10, 60):
        outline = plate_outline(millimetres / 1000)
        theory = linear_theory.coefficients(outline, np.zeros(2), 1.6, 1.0).added_mass[1, 1]
        found = added_mass(study.run(f"{millimetres * 1000:.0f}_microns", plate_case(millimetres / 1000)), COLUMN)
        figures.append(Figure.within(f"a plate of {millimetres} mm: added mass, kg/m", found, theory, 0.1))
    return figures


def disc_case(folder: Path, radius: float = 0.3) -> iswec.Case:
    """Three radii from the surface, the floor and the walls, where they change its added mass by under 1 %."""
    folder.mkdir(parents=True, exist_ok=True)
    disc = manifold3d.Manifold.cylinder(0.002, radius, radius, 128).to_mesh()
    meshio.write(folder / "disc.stl", meshio.Mesh(disc.vert_properties, [("triangle", disc.tri_verts)]))
    body = heaving(iswec.FileShape(path=folder / "disc.stl", draft=3 * radius), 7 * radius, 0.002)
    tank = iswec.Tank(length=14 * radius, width=8 * radius, depth=6 * radius, symmetry=True)
    return iswec.Case(tank=tank, bodies=[body], time=iswec.Time(end=2.0))


def thin_disc(study: Study) -> list[Figure]:
    found = added_mass(study.run("disc", disc_case(study.folder)), 0.0, periods=1)
    return [Figure.within("a disc of 2 mm: added mass against Lamb's, kg", found, 8 / 3 * DENSITY * 0.3**3, 0.15)]


def flap_case() -> iswec.Case:
    """4 cm thick, and hinged at its centre of gravity near its foot."""
    flap = iswec.Body(
        position=5.0,
        shape=iswec.Box(length=0.04, height=0.55, draft=0.45, corner_radius=0.02),
        centre_of_gravity=[0.0, -0.4],
        inertia=1.0,
        free=["pitch"],
        damper={"pitch": 35.0},
    )
    waves = iswec.RegularWaves(height=0.02, period=1.3)
    return iswec.Case(tank=iswec.Tank(length=13.0, depth=0.65), waves=waves, bodies=[flap])


def thin_flap(study: Study) -> list[Figure]:
    case = flap_case()
    summary = study.run("flap", case).summary
    found = linear_theory.coefficients(case.bodies[0].shape._outlines(2)[0], np.array([0.0, -0.4]), 0.65, 1.3)
    speed = found.frequency * abs(found.motion(np.ones(3), np.full(3, 35.0), [2])[0]) * 0.01
    return [
        Figure("cells", summary["cells"], high=41_000),
        Figure("power against linear theory, W/m", summary["bodies"]["hull"]["mean_power_damper_w"], 35 * speed**2 / 2),
    ]


def two_basins_case(thickness: float, end: float = 10.0) -> iswec.Case:
    """A wall at x = 0.6 m parts still water from a column that collapses beside it."""
    wall = iswec.Body(position=0.6, shape=iswec.Box(length=thickness, height=0.9, draft=0.3))
    water = [[-0.1, -0.3], [1.3, -0.3], [1.3, -0.1], [0.6, -0.1], [0.6, -0.12], [0.2, -0.12], [0.2, 0.05], [-0.1, 0.05]]
    return iswec.Case(
        tank=iswec.Tank(length=1.2, depth=0.2, height=1.0),
        initial_water=iswec.WaterPolygon(points=water),
        bodies=[wall],
        time=iswec.Time(end=end),
    )


def basin_changes(case: iswec.Case) -> np.ndarray:
    """The largest relative changes of the sloshing basin's water and of the still one's, spray included."""
    simulation, volumes = iswec.Simulation(case), []
    while simulation.time < case.time.end:
        simulation.step()
        flow = simulation._water.flow
        domain, f = flow.domain, flow.fields.materials
        water, x = f.water_fraction.values * f.fluid_fraction.values * domain.volumes, domain.points[:, 0]
        spray = np.bincount(x > 0.6, flow.fields.surface.spray.values * flow.discretisation.node_volume)
        volumes.append(spray + np.bincount(x[domain.cells].mean(axis=1) > 0.6, water))
    return np.abs(volumes / volumes[0] - 1).max(axis=0)


def two_basins(study: Study) -> list[Figure]:
    return [
        Figure(f"a wall of {millimetres} mm: largest change of the {name} basin's water, %", 100 * change, high=0.5)
        for millimetres in (2, 50)
        for name, change in zip(("sloshing", "still"), basin_changes(two_basins_case(millimetres / 1000)), strict=True)
    ]


STUDIES = [heave_plate, thin_disc, thin_flap, two_basins]
