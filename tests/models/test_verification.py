"""Orders of convergence against exact solutions."""

import math

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import signals, tank
from iswec_fem.mesh.geometry.cutting import cells_near_zero
from iswec_fem.mesh.geometry.distance import signed_distance
from iswec_fem.models.navier_stokes.meshing import grid_layout


def full_box(cells, end=0.5, width=None, **tables):
    """A unit box, closed and full of water."""
    return iswec.Case(
        tank=iswec.Tank(length=1.0, depth=1.0, height=1.0, width=width),
        initial_water=iswec.WaterColumn(length=1.0, height=1.0),
        mesh=iswec.Mesh(cell_size=1 / cells, adaptive=False),
        time=iswec.Time(end=end, max_step=0.3 / cells),
    ).replace(**tables)


def vortex(points):
    x, z = math.pi * points.T
    return np.column_stack([np.sin(x) * np.cos(z), -np.cos(x) * np.sin(z)])


def test_taylor_green_vortex_converges_at_second_order():
    errors, counts = [], [16, 32, 64]
    for cells in counts:
        simulation = iswec.Simulation(full_box(cells, fluid=iswec.Fluid(water_viscosity=20.5)), initial_velocity=vortex)
        simulation.run(quiet=True)
        velocity = simulation.fields()["velocity"]
        exact = vortex(velocity.function_space.tabulate_dof_coordinates()[:, :2]) * math.exp(
            -2 * math.pi**2 * 0.02 * 0.5
        )
        errors.append(np.sqrt(np.mean((velocity.x.array - exact.ravel()) ** 2)))
    assert signals.order_of([1 / n for n in counts], errors) > 1.8
    assert errors[-1] < 1e-3


def test_without_its_stabilisers_a_taylor_green_vortex_decays_by_viscosity_alone():
    def decay_over_theory(terms):
        case = full_box(32, end=1.0, fluid=iswec.Fluid(water_viscosity=1.025))
        simulation, samples = iswec.Simulation(case, initial_velocity=vortex, terms=terms), []

        def sample(simulation):
            velocity = simulation.fields()["velocity"]
            shape = vortex(velocity.function_space.tabulate_dof_coordinates()[:, :2]).ravel()
            samples.append((simulation.time, math.log(velocity.x.array @ shape)))

        simulation.attach(sample, iswec.Every(seconds=0.1))
        simulation.run(quiet=True)
        return -np.polyfit(*np.transpose(samples[2:]), 1)[0] / (2 * math.pi**2 * 1e-3)

    assert decay_over_theory({"stabilising_viscosity": None, "subscale_retention": None}) == pytest.approx(1, abs=0.03)
    assert 1.01 < decay_over_theory({}) < 1.05


def test_surface_tension_quickens_a_standing_wave_as_theory_says():
    tension, k = 300.0, 2 * math.pi / tank.WAVELENGTH
    case = tank.standing_wave_case(60, end=3.0).replace(fluid=iswec.Fluid(surface_tension=tension))
    frequency = 1 + tank.standing_wave_errors(iswec.Simulation(case).run(quiet=True))[0]
    assert frequency == pytest.approx(math.sqrt(1 + tension * k**2 / (1023.8 * 9.81)), rel=0.01)


def test_a_drop_holds_laplaces_pressure():
    turns = np.linspace(0, 2 * math.pi, 200, endpoint=False)
    drop = iswec.WaterPolygon(points=(0.25 * np.column_stack([np.cos(turns), np.sin(turns)]) + [0.5, -0.5]).tolist())
    fluid = iswec.Fluid(surface_tension=2.0, gravity=1e-9, water_viscosity=1.0)
    case = full_box(48, initial_water=drop, fluid=fluid, time=iswec.Time(end=1.0))
    simulation = iswec.Simulation(case)
    fastest = simulation.run(quiet=True).summary["max_speed_m_s"]
    pressure, level_set = (simulation.fields()[name].x.array for name in ("pressure", "level_set"))
    assert pressure[level_set < -0.06].mean() - pressure[level_set > 0.06].mean() == pytest.approx(2 / 0.25, rel=0.03)
    assert fastest < 0.05 * math.sqrt(2.0 / (1025 * 0.25))


def test_standing_wave_converges_at_second_order_and_keeps_its_amplitude():
    counts = [30, 60, 84, 120]
    errors = [
        tank.standing_wave_errors(iswec.Simulation(tank.standing_wave_case(n, end=5.0)).run(quiet=True)) for n in counts
    ]
    assert max(abs(frequency) for frequency, _ in errors) < 0.005
    # On fewer cells the mesh has fewer levels, so its deep cells are no coarser and the error is no larger.
    assert signals.order_of([1 / n for n in counts[1:]], [frequency for frequency, _ in errors[1:]]) > 1.8
    assert abs(errors[-1][1]) < 0.002


def test_the_order_holds_from_the_coarsest_mesh_if_all_have_as_many_levels(monkeypatch):
    errors, counts = [], [30, 60, 120, 170]
    for cells in counts:
        monkeypatch.setattr(grid_layout, "_BASE_CELLS_PER_WAVELENGTH", cells / 2.5)
        case = tank.standing_wave_case(cells, end=5.0)
        simulation = iswec.Simulation(case.replace(time=case.time.replace(max_step=0.75 / cells)))
        assert simulation._model.layout.levels == 1
        errors.append(tank.standing_wave_errors(simulation.run(quiet=True))[0])
    assert signals.order_of([1 / n for n in counts], errors) > 1.8


def ball(points, centre):
    return np.linalg.norm(points - centre, axis=1) - 0.2


def test_level_set_transport_converges_at_second_order():
    errors, counts = [], [48, 96, 192]
    for cells in counts:
        flow = iswec.Simulation(full_box(cells))._water.flow
        (surface, materials, velocity, pressure, *_), points = flow.fields, flow.domain.points
        phi = surface.level_set.values
        phi[:], flow.discretisation.symbols.next_step.value = ball(points, [0.65, -0.5]), math.pi / 2 / (4 * cells)
        velocity.predicted.values[:] = (points - [0.5, -0.5]) @ [[0, 1], [-1, 0]]
        pressure.reduced.values[:] = materials.elevation.values[:] = 0.0
        velocity.nodal.values[:], velocity.subscale = velocity.predicted.values, 0.0
        for _ in range(4 * cells):
            flow.projection.correct(materials, pressure, velocity=velocity, surface=surface)
            flow.transport.advect(materials, velocity, surface=surface)
        exact = ball(points, [0.5, -0.35])
        errors.append(np.sqrt(np.mean((phi - exact)[np.abs(exact) < 0.04] ** 2)))
    assert signals.order_of([1 / n for n in counts], errors) > 1.8


@pytest.mark.parametrize(("width", "counts"), [(None, [24, 48, 96]), (1.0, [12, 18, 27])])
def test_reinitialisation_converges_at_second_order(width, counts):
    errors = []
    for cells in counts:
        flow = iswec.Simulation(full_box(cells, width=width))._water.flow
        points = flow.domain.points
        exact = ball(points, [0.51, 0.48, -0.52] if width else [0.51, -0.52])
        distorted = exact * (1.5 + np.sin(3 * points[:, 0]))
        flow.fields.surface.level_set.values[:] = distorted
        cut = cells_near_zero(flow.domain.axes, flow.domain.cells, distorted, distorted, 0 * distorted)
        found = signed_distance(flow.domain, distorted, cut, flow.solids.deep_nodes, flow.band)
        errors.append(np.sqrt(np.mean((found - exact)[np.abs(exact) < 2 / cells] ** 2)))
    assert signals.order_of([1 / n for n in counts], errors) > 1.7


def test_added_mass_of_a_light_cylinder_converges():
    """Released deep in still water, it accelerates at (displaced - m) g / (m + added)."""
    errors, sizes = [], [0.025, 0.0125, 0.00625]
    displaced = 1025 * math.pi * 0.1**2
    for size in sizes:
        body = iswec.Body(
            position=4.0, shape=iswec.Circle(radius=0.1, draft=4.1), mass=0.01 * displaced, free=["heave"]
        )
        case = iswec.Case(tank=iswec.Tank(length=8.0, depth=8.0), bodies=[body], mesh=iswec.Mesh(cell_size=size))
        acceleration = iswec.Simulation(case).record()["hull_force_z_n"] / body.mass - 9.81
        errors.append(((displaced - body.mass) * 9.81 / acceleration - body.mass) / displaced - 1)
    assert signals.order_of(sizes, errors) > 1.0
    assert abs(errors[-1]) < 0.01
