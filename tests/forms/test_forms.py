"""Each form against an integral worked by hand."""

import numpy as np
import pytest
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from scipy.integrate import quad

import iswec_forms as forms
from benchmarks.study import REPOSITORY


@pytest.fixture(scope="module", params=[2, 3])
def box(request):
    if request.param == 2:
        return mesh.create_unit_square(MPI.COMM_SELF, 4, 4)
    return mesh.create_unit_cube(MPI.COMM_SELF, 4, 4, 4)


def integral(form):
    return fem.assemble_scalar(fem.form(form))


def test_materials_match_quadrature_of_the_papers_heaviside():
    width = 0.3

    def water(phi):
        s = np.clip(phi / width, -1, 1)
        return 1 - (1 + s + np.sin(np.pi * s) / np.pi) / 2

    def value(expression):
        return float(ufl.as_ufl(expression)(()))

    for low, high in [(-1.0, -0.5), (-0.5, 0.1), (-0.1, 0.2), (0.1, 0.9)]:
        phi = ufl.as_ufl(low)
        mean = quad(water, low, high, points=[-width, width])[0] / (high - low)
        assert value(forms.smoothed_heaviside(-phi, width)) == pytest.approx(water(low), abs=1e-12)
        assert value(forms.mean_water_fraction(phi, ufl.as_ufl(high), width)) == pytest.approx(mean, abs=1e-9)
        ends = [
            forms.hydrostatic_potential(ufl.as_ufl(x), water_density=9.0, air_density=2.0, half_width=width)
            for x in (low, high)
        ]
        assert value(ends[1] - ends[0]) == pytest.approx((2 + 7 * mean) * (high - low))


def test_brinkman_weight_is_one_implicit_step_of_the_drag():
    chi, permeability, density, dt, fluid, body = 0.4, 1e-5, 1000.0, 0.01, 3.0, -1.0
    a = forms.brinkman_weight(chi, permeability=permeability, density=density, dt=dt)
    u = a * fluid + (1 - a) * body
    assert density * (u - fluid) / dt == pytest.approx(chi / permeability * (body - u))


def test_rigid_motion_has_no_viscous_stress_and_shear_dissipates_mu_rate_squared(box):
    x = ufl.SpatialCoordinate(box)
    turn, shear = forms.rigid_modes(x)[-1], 3 * x[1] * forms.rigid_modes(x)[0]
    dx = ufl.dx(box)
    assert integral(forms.viscous_stress(turn, shear, viscosity=2.0, dx=dx)) == pytest.approx(0, abs=1e-12)
    assert integral(forms.viscous_stress(shear, shear, viscosity=2.0, dx=dx)) == pytest.approx(2 * 9)


def test_advection_of_a_rotation_is_centripetal(box):
    x = ufl.SpatialCoordinate(box)
    modes = forms.rigid_modes(x)
    assert integral(forms.advection(modes[-1], modes[0], carrier=modes[-1], density=4.0)) == pytest.approx(-4 * 0.5)


def test_hydrostatic_pressure_gives_archimedes_force_and_its_moment(box):
    x = ufl.SpatialCoordinate(box)
    modes, up = forms.rigid_modes(x), len(x) - 1
    pitch = modes[2 if up == 1 else 4]
    loads = [integral(forms.pressure_load(-10 * x[up], mode, solid=0.5)) for mode in (modes[up], pitch)]
    # Lift on the down-wave side raises that end, which is negative pitch.
    assert loads == pytest.approx([5.0, -2.5])


def test_drag_on_a_surface_sees_the_velocity_there(box):
    x = ufl.SpatialCoordinate(box)
    along = forms.rigid_modes(x)[0]
    turn = forms.rigid_modes(x)[-1]
    # The turn's y part grows by 0.25 over the offset in both 2D and 3D, apart from its sign.
    load = forms.drag_load(turn, turn, body_velocity=0 * along, drag=2.0, offset=0.25 * along, dx=ufl.dx(box))
    assert integral(load) == pytest.approx(2 * (1 / 3 + 1 / 3 + 0.25 + 0.25**2))


def test_corner_drag_grows_steadily_as_a_bend_tightens_and_spares_a_short_stroke(box):
    along = forms.rigid_modes(ufl.SpatialCoordinate(box))[0]

    def stress_over_momentum_flux(radius, stroke):
        stream = {"slip": -3 * along, "density": 1000.0, "frequency": 3 / stroke}
        drag = forms.corner_drag(5.0, **stream, curvature=1 / radius, cell_size=0.1)
        moving = {"body_velocity": 4 * along, "drag": drag, "offset": 0.1 * along}
        load = integral(forms.drag_load(along, along, **moving, dx=ufl.dx(box)) + 1e-30 * ufl.dx(box))
        return -load / (5 * 1000 * 3**2)

    found = [
        stress_over_momentum_flux(*pair) for pair in [(0.1, 0.1), (0.15, 0.1), (0.2, 0.1), (1, 1), (1, 3), (1, 99)]
    ]
    assert found == pytest.approx([1 / 2, 1 / 6, 0, 0, 0.02, 1 / 2])


def test_cell_width_and_crossing_rate_of_a_regular_grid(box):
    along = forms.rigid_modes(ufl.SpatialCoordinate(box))[0]
    assert integral(forms.cell_width(box) * ufl.dx) == pytest.approx(0.25)
    assert integral(forms.crossing_rate(3 * along, box) * ufl.dx) == pytest.approx(12)


def test_readme_names_every_form():
    text = (REPOSITORY / "forms" / "README.md").read_text()
    assert [name for name in forms.__all__ if f"`{name}`" not in text] == []


def test_a_density_that_varies_within_cells_is_warned_of(box):
    space = fem.functionspace(box, ("Lagrange", 1))
    density = forms.blend(forms.smoothed_heaviside(fem.Function(space), 0.1), water=1000.0, air=1.0)
    with pytest.warns(UserWarning, match="spurious currents"):
        forms.pressure_laplacian(ufl.TrialFunction(space), ufl.TestFunction(space), density=density)


@pytest.mark.parametrize(
    ("example", "answers"),
    [
        ("added_mass", [pytest.approx(1.0, abs=0.03)]),
        ("rotating_circle", [pytest.approx(0.0, abs=0.01)]),
        ("two_phase", [pytest.approx(1.0, abs=0.01)]),
        ("carried_fields", [pytest.approx(1.0, abs=0.02)] * 3),
        ("rising_bubble", [pytest.approx(benchmark, rel=0.03) for benchmark in (0.9013, 0.2417, 1.081)]),
    ],
)
def test_examples_run_without_the_solver_package(python, example, answers):
    script = REPOSITORY / "forms" / "examples" / f"{example}.py"
    alone = f"import runpy, sys; sys.modules['iswec_fem'] = None; sys.path.append({str(script.parent)!r})"
    done = python("-W", "error::UserWarning", "-c", f"{alone}; runpy.run_path({str(script)!r}, run_name='__main__')")
    assert done.returncode == 0, done.stderr
    assert [float(word) for word in done.stdout.split(":")[-1].split()] == answers


def test_the_term_added_to_the_tank_damps_as_theory_says(python):
    done = python(REPOSITORY / "forms" / "examples" / "porous_bed.py")
    assert done.returncode == 0, done.stderr
    assert float(done.stdout.split()[-1]) == pytest.approx(1.0, abs=0.06)
