"""Generated kernels against DOLFINx's assembler, for forms of every kind that a user might write."""

import platform
from pathlib import Path

import numpy as np
import pytest
import ufl
from dolfinx import fem
from dolfinx import mesh as dmesh
from mpi4py import MPI

import iswec_fem as iswec
from iswec_fem.compiler import c_library
from iswec_fem.compiler.loop import Compiler, Loop
from iswec_fem.compiler.spaces import Spaces, SymmetricMatrix
from iswec_fem.mesh.domain import Domain
from iswec_fem.models import checked_model
from iswec_fem.models.navier_stokes.meshing.layouts import TankLayout

RANDOM = np.random.default_rng(7)


def refuse(message):
    raise AssertionError(message)


GENERATED = Compiler(True, refuse)


def spaces_in(dimension):
    tank = iswec.Tank(length=1.0, depth=0.5, width=0.3 if dimension == 3 else None, floor=[(0.3, -0.5), (0.7, -0.4)])
    case = iswec.Case(tank=tank, initial_water=iswec.StandingWave(amplitude=0.01), mesh=iswec.Mesh(cell_size=0.1))
    layout = TankLayout(resolution := checked_model(case).resolution, resolution.place.stations)
    return Spaces(Domain(layout.base_mesh(MPI.COMM_SELF), layout))


@pytest.fixture(scope="module", params=[2, 3])
def spaces(request):
    return spaces_in(request.param)


def randomised(function):
    function.x.array[:] = RANDOM.normal(size=len(function.x.array))
    return function


def assert_same(found, expected):
    assert np.abs(expected).max() > 0
    assert np.abs(np.ravel(found) - np.ravel(expected)).max() < 1e-12 * np.abs(expected).max()


def varied_form(spaces, target):
    """It has a branch that is worth skipping, library functions, a foreign space, a subdomain and a boundary."""
    mesh, dimension = spaces.mesh, spaces.domain.dimension
    u, a, c = randomised(spaces.nodal(dimension)), randomised(spaces.cellwise()), spaces.parameter(0.7)
    quadratic, x = randomised(fem.Function(fem.functionspace(mesh, ("P", 2)))), ufl.SpatialCoordinate(mesh)
    v, cells = ufl.TestFunction(target.function_space), np.arange(len(spaces.domain.cells), dtype=np.int32)
    rare = sum(ufl.sin(40 * n * u[0]) * ufl.cos(n * x[0]) for n in range(1, 8))
    weight = ufl.conditional(ufl.And(a > 1.2, ufl.Not(x[0] < 0.1)), rare, ufl.exp(c * a)) + abs(a) ** 0.3 * quadratic
    return (
        weight * ufl.inner(ufl.grad(u) * u, v) * ufl.dx(degree=1)
        + ufl.tanh(a) * ufl.div(v) * ufl.dx(1, subdomain_data=dmesh.meshtags(mesh, dimension, cells, cells % 3))
        + ufl.dot(u, ufl.FacetNormal(mesh)) * v[0] * ufl.ds(degree=2)
    )


def test_a_varied_linear_form(spaces):
    target = spaces.nodal(spaces.domain.dimension)
    form = varied_form(spaces, target)
    loop = Loop(spaces, lambda: {target: form}, GENERATED)
    expected = fem.assemble_vector(fem.form(form)).array
    loop()
    assert_same(target.values, expected)
    loop.add()
    assert_same(target.values, 2 * expected)


def test_a_matrix_a_functional_and_expressions_share_one_loop_over_chosen_cells(spaces):
    domain, phi, slope = spaces.domain, randomised(spaces.nodal()), spaces.temporary()
    matrix, total, most, kept = (
        SymmetricMatrix(domain.size, *domain.edges),
        spaces.parameter(0.0),
        spaces.parameter(0.0),
        spaces.cellwise(),
    )
    p, q = ufl.TrialFunction(phi.function_space), ufl.TestFunction(phi.function_space)
    outputs = {
        slope: ufl.sqrt(ufl.inner(ufl.grad(phi), ufl.grad(phi))),
        matrix: slope * ufl.inner(ufl.grad(p), ufl.grad(q)) * ufl.dx,
        total: slope * ufl.dx,
        most: slope,
        kept: 2 * slope,
    }
    chosen = RANDOM.permutation(len(domain.cells))[:13]
    Loop(spaces, lambda: outputs, GENERATED)(chosen)
    slopes = np.zeros(len(domain.cells))
    gradients = np.einsum("cia,ci->ca", domain.gradients_in(chosen), phi.values[domain.cells[chosen]])
    slopes[chosen] = np.linalg.norm(gradients, axis=1)
    assert_same(kept.values, 2 * slopes)
    assert_same([total.value, most.value], [slopes @ domain.volumes, slopes.max()])
    expected = fem.assemble_matrix(fem.form(kept / 2 * ufl.inner(ufl.grad(p), ufl.grad(q)) * ufl.dx)).to_dense()
    assert_same(matrix.diagonal, expected.diagonal())
    assert_same(matrix.couplings[:-1], expected[tuple(matrix.edges.T)])


def test_a_kernel_reads_its_parameters_when_it_runs_and_shows_a_diverging_number(spaces):
    phi, result, factor = randomised(spaces.nodal()), spaces.nodal(), spaces.parameter(1.0)
    loop = Loop(spaces, lambda: {result: ufl.sin(factor * phi) + ufl.SpatialCoordinate(spaces.mesh)[0]}, GENERATED)
    factor.value, phi.values[0] = 30.0, np.nan
    loop()
    assert np.isnan(result.values[0])
    assert_same(result.values[1:], (np.sin(30 * phi.values) + spaces.domain.points[:, 0])[1:])


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86's instruction sets")
@pytest.mark.parametrize(
    ("flags", "lanes", "needs"),
    [
        ("-march=x86-64", 2, "sse2"),
        ("-march=haswell", 4, "avx2"),
        ("-march=skylake-avx512", 8, "avx512vl"),
        # The source for AVX-512, with its vectors split up by the compiler, so that any CPU can run it.
        ("-march=x86-64 -D__AVX512F__ -Wno-psabi", 8, "sse2"),
    ],
)
def test_each_instruction_set_has_its_own_kernel_and_the_same_answer(flags, lanes, needs, monkeypatch, tmp_path):
    spaces = spaces_in(2)
    target = spaces.nodal(2)
    form = ufl.Form(varied_form(spaces, target).integrals()[:1])
    Loop(spaces, lambda: {target: form}, GENERATED)
    monkeypatch.setenv("ISWEC_CFLAGS", flags)
    monkeypatch.setattr(c_library, "cache_folder", lambda name: tmp_path)
    loop = Loop(spaces, lambda: {target: form}, GENERATED)
    assert {source.read_text().splitlines()[0] for source in tmp_path.glob("*.c")} == {f"#define LANES {lanes}"}
    if needs not in Path("/proc/cpuinfo").read_text().split():
        pytest.skip(f"it compiles, but this CPU has no {needs} to run it")
    loop()
    assert_same(target.values, fem.assemble_vector(fem.form(form)).array)


def test_a_damaged_library_in_the_cache_is_built_again(monkeypatch, tmp_path):
    spaces, folders = spaces_in(2), [tmp_path / "whole", tmp_path / "damaged"]
    target = spaces.nodal()
    for folder in folders:
        folder.mkdir()
        for library in folders[0].glob("*.so"):
            (folder / library.name).write_bytes(b"")
        monkeypatch.setattr(c_library, "cache_folder", lambda name, folder=folder: folder)
        monkeypatch.setattr(c_library, "_loaded", {})
        Loop(spaces, lambda: {target: 3 * ufl.SpatialCoordinate(spaces.mesh)[0]}, GENERATED)()
    assert [library.stat().st_size > 0 for library in folders[1].glob("*.so")] == [True]
    assert_same(target.values, 3 * spaces.domain.points[:, 0])


def test_an_unknown_ffcx_leaves_the_form_to_the_assembler(monkeypatch):
    monkeypatch.setattr("ffcx.__version__", "0.99.0")
    spaces, notices = spaces_in(2), []
    total = spaces.parameter(0.0)
    Loop(spaces, lambda: {total: 1.2345 * ufl.dx(spaces.mesh)}, Compiler(True, notices.append))()
    assert ["0.99.0" in notice for notice in notices] == [True]
    assert_same(total.value, 1.2345 * spaces.domain.volumes.sum())


def test_a_compiled_loop_sees_an_edit_to_its_helper_in_another_file(python, tmp_path):
    header = "from iswec_fem._compiled import compiled, inlined\n"
    (tmp_path / "loop.py").write_text(f"{header}from helper import more\n@compiled\ndef run(x):\n    return more(x)\n")
    for number in (1, 22):
        (tmp_path / "helper.py").write_text(f"{header}@inlined\ndef more(x):\n    return x + {number}\n")
        assert python("-c", "import loop; print(loop.run(0))").stdout.split() == [str(number)]
