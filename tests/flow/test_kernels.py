"""Every fast path against plain assembly of its UFL form."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import iswec_fem as iswec
import iswec_forms as forms
from benchmarks import cases
from iswec_fem.flow.assembly import Assembler
from iswec_fem.flow.cutting import negative_shares
from iswec_fem.flow.form_operators import FormOperators


def rough_case(dimension, **numerics):
    width = {"width": 0.3} if dimension == 3 else {}
    box = iswec.Box(length=0.4, height=0.3, draft=0.15, **width)
    body = iswec.Body(position=2.2, shape=box, free=["heave", "pitch"], surface="no-slip", initial={"pitch_deg": 7.0})
    return iswec.Case(
        tank=iswec.Tank(length=5.9, depth=0.65, floor=[(3.0, -0.65), (4.0, -0.5)], width=0.6 if width else None),
        waves=cases.regular_waves(),
        bodies=[body],
        mesh=iswec.Mesh(cell_size=0.1 if width else 0.05),
        time=iswec.Time(end=0.25, ramp=0.2),
        numerics=iswec.Numerics(**numerics),
    )


@pytest.fixture(scope="module", params=[2, 3])
def flow(request):
    simulation = iswec.Simulation(rough_case(request.param))
    for _ in range(10):
        simulation.step()
    return simulation._stepper.flow


def assert_same(fast, plain):
    fast, plain = (np.reshape(values, (len(np.atleast_1d(values)), -1)) for values in (fast, plain))
    scale = np.abs(plain).max(axis=0)
    assert np.all(scale > 0)
    assert np.all(np.abs(fast - plain).max(axis=0) < 1e-10 * scale)


def test_kernels_match_the_forms_to_round_off(flow):
    domain, materials, body, random = flow.domain, flow.materials, flow.bodies[0], np.random.default_rng(4)
    plain = FormOperators(Assembler(domain, flow.constants, materials), materials, flow.boundaries)
    # Speeds from nearly nothing to far beyond the Courant limit, so that every branch is taken.
    u, w = random.normal(size=(2, domain.size, domain.dimension)) * np.exp(3 * np.sin(5 * domain.points[:, :1]))
    eta, damping = 0.01 * random.normal(size=domain.size), random.uniform(size=domain.size)
    phi, pressure, subscale = (
        flow.state.phi + eta,
        random.normal(size=domain.size),
        random.normal(size=flow.subscale.shape),
    )
    found = []
    for operators in (flow.operators, plain):
        operators.mix(phi)
        moved, settled = subscale.copy(), subscale.copy()
        operators.settle(settled, u, w, damping, 0.01)
        found.append(
            [
                materials.water.copy(),
                materials.potential.copy(),
                operators.momentum(u, w, 0.01),
                operators.friction(u),
                operators.drag(u, body.dragged, 0.5),
                *operators.poisson(u, subscale, eta, w, 0.01),
                *operators.project(u, moved, pressure, eta, phi, 0.011, 0.012),
                moved,
                settled,
                operators.modes(body.cells, body.solid, domain.points[0] + 0.3),
            ]
        )
    for fast, assembled in zip(*found, strict=True):
        assert_same(fast, assembled)


def test_the_load_is_the_pressure_load_form(flow):
    import ufl
    from dolfinx import fem

    domain, body = flow.domain, flow.bodies[0]
    assembler = Assembler(domain, flow.constants, flow.materials)
    pressure, solid = fem.Function(domain.space), fem.Function(assembler.cell_scalars)
    values, fractions = np.random.default_rng(5).normal(size=domain.size), np.zeros(len(domain.cells))
    fractions[body.cells] = body.solid
    assembler.fill(pressure, values)
    assembler.fill(solid, fractions)
    centre = assembler.constant(body.pose.centre[:: 4 - domain.dimension])
    modes = forms.rigid_modes(ufl.SpatialCoordinate(domain.mesh) - centre)
    loads = [fem.assemble_scalar(fem.form(forms.pressure_load(pressure, mode, solid=solid))) for mode in modes]
    assert_same(body.pressure_load(values)[:: 4 - domain.dimension], loads)


def test_the_smooth_penalty_is_the_forms_indicator_and_weight():
    import ufl

    simulation = iswec.Simulation(rough_case(2, penalty="smooth", permeability=1e-6))
    flow, dt = simulation._stepper.flow, simulation.case.time.max_step
    body = flow.bodies[0]
    psi, water = body.distance[flow.domain.cells[body.cells]].mean(axis=1), flow.materials.water[body.cells]
    for n in np.flatnonzero(np.abs(psi) < 0.15)[::9]:
        chi = forms.solid_indicator(ufl.as_ufl(psi[n]), 2 * 0.05)
        weight = forms.brinkman_weight(chi, permeability=1e-6, density=1.2 + 1023.8 * water[n], dt=dt)
        assert 1 - body.solid[n] == pytest.approx(float(ufl.as_ufl(weight)(())), abs=2e-7)


def test_a_run_assembled_from_the_forms_is_the_same_run():
    fast, plain = (
        iswec.Simulation(rough_case(2, assembly=way)).run(quiet=True).timeseries for way in ("kernels", "forms")
    )
    for column in ("hull_pitch_deg", "hull_heave_m", "hull_force_x_n", "water_speed_m_s"):
        assert plain[column] == pytest.approx(fast[column], abs=1e-6 * np.abs(fast[column]).max())


@pytest.mark.parametrize("dimension", [2, 3])
def test_cut_fractions_match_convex_hulls(dimension):
    corners = np.vstack([np.zeros(dimension), np.eye(dimension)])
    cells = np.arange(dimension + 1, dtype=np.uint32)[None]
    for values in np.random.default_rng(6).normal(size=(60, dimension + 1)):
        below, above = np.flatnonzero(values < 0), np.flatnonzero(values > 0)
        crossings = [
            corners[i] + (corners[j] - corners[i]) * values[i] / (values[i] - values[j]) for i in below for j in above
        ]
        volume = ConvexHull([*corners[below], *crossings]).volume if len(below) else 0.0
        share = negative_shares(tuple(range(dimension)), cells, np.array([0]), values)[0]
        assert share == pytest.approx(volume / ConvexHull(corners).volume, abs=1e-10)
