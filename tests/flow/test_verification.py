"""Orders of convergence against exact solutions."""

import math

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import signals, tank
from iswec_fem.flow.level_set import signed_distance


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


def test_standing_wave_converges_at_second_order_and_keeps_its_amplitude():
    counts = [30, 60, 120]
    errors = [
        tank.standing_wave_errors(iswec.Simulation(tank.standing_wave_case(n, end=5.0)).run(quiet=True)) for n in counts
    ]
    assert signals.order_of([1 / n for n in counts], [frequency for frequency, _ in errors]) > 1.8
    assert abs(errors[-1][0]) < 0.005
    assert abs(errors[-1][1]) < 0.002


def ball(points, centre):
    return np.linalg.norm(points - centre, axis=1) - 0.2


def test_level_set_transport_converges_at_second_order():
    errors, counts = [], [48, 96, 192]
    for cells in counts:
        flow = iswec.Simulation(full_box(cells))._stepper.flow
        points, zero = flow.domain.points, np.zeros(flow.domain.size)
        phi, turning, dt = (
            ball(points, [0.65, -0.5]),
            (points - [0.5, -0.5]) @ [[0, 1], [-1, 0]],
            math.pi / 2 / (4 * cells),
        )
        for _ in range(4 * cells):
            rate = flow.operators.project(turning, 0 * flow.subscale, zero, zero, phi, dt, dt)[0][:, -1]
            phi += dt * rate / flow.domain.node_volumes
        exact = ball(points, [0.5, -0.35])
        errors.append(np.sqrt(np.mean((phi - exact)[np.abs(exact) < 0.04] ** 2)))
    assert signals.order_of([1 / n for n in counts], errors) > 1.8


@pytest.mark.parametrize(("width", "counts"), [(None, [24, 48, 96]), (1.0, [12, 18, 27])])
def test_redistancing_converges_at_second_order(width, counts):
    errors = []
    for cells in counts:
        flow = iswec.Simulation(full_box(cells, width=width))._stepper.flow
        points = flow.domain.points
        exact = ball(points, [0.51, 0.48, -0.52] if width else [0.51, -0.52])
        distorted = exact * (1.5 + np.sin(3 * points[:, 0]))
        flow.survey(distorted)
        found, area = signed_distance(flow.domain, distorted, flow.cut, flow.materials.fluid, exact < 9, flow.band)
        errors.append(np.sqrt(np.mean((found - exact)[np.abs(exact) < 2 / cells] ** 2)))
    assert signals.order_of([1 / n for n in counts], errors) > 1.7
    assert area == pytest.approx(4 * math.pi * 0.04 if width else 2 * math.pi * 0.2, rel=0.03)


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
