import meshio
import numpy as np
import pytest
from mpi4py import MPI

import iswec_fem as iswec
from benchmarks import cases, signals
from benchmarks.study import REPOSITORY, Study
from iswec_fem.mesh.geometry.cutting import negative_share
from iswec_fem.mesh.layout import INLET


@pytest.fixture
def tank_mesh(tmp_path):
    return Study(tmp_path).mesh("graded_tank", length=6.0, air=0.4)


def wave_case(path, **mesh):
    return iswec.Case(
        tank=iswec.Tank(length=6.0, depth=0.65),
        waves=cases.regular_waves(0.05),
        mesh=iswec.Mesh(file=path, cell_size=0.025, **mesh),
        time=iswec.Time(end=7.0, max_step=0.02),
        output=iswec.Output(gauges=[2.0]),
    )


@pytest.mark.long
def test_waves_cross_a_gmsh_mesh(tank_mesh):
    result = iswec.Simulation(wave_case(tank_mesh)).run(quiet=True)
    first = signals.harmonics(result.timeseries["time_s"], result.timeseries["gauge_1_m"], 1.0, 5, 7)[0]
    assert abs(first) == pytest.approx(0.025, rel=0.05)
    assert result.summary["solver"]["steps_outside_fine_cells"] == 0


def test_xdmf_with_numbered_boundaries_is_the_same_mesh(tank_mesh):
    source, path = meshio.read(tank_mesh), tank_mesh.with_suffix(".xdmf")
    meshio.write(
        path,
        meshio.Mesh(source.points[:, [0, 2, 1]], source.cells, cell_data={"tag": source.cell_data["gmsh:physical"]}),
    )
    numbers = {name: str(source.field_data[name][0]) for name in ("inlet", "outlet", "lid")}
    rows = []
    for case in (wave_case(tank_mesh), wave_case(path, boundaries=numbers)):
        rows.append(
            iswec.Simulation(case.replace(time=iswec.Time(end=0.3))).run(quiet=True).timeseries["water_speed_m_s"]
        )
    assert rows[1] == pytest.approx(rows[0], rel=1e-6)


def test_the_bar_and_the_3d_tank_hold_the_water_they_should(tmp_path):
    bar = Study(tmp_path).mesh("submerged_bar", columns_per_metre=2)
    box = Study(tmp_path).mesh("graded_tank_3d", 3, length=2.0, width=0.5)
    for path, tank, volume in (
        (bar, iswec.Tank(length=62.0, depth=0.8), 62 * 0.8 - 0.6 * (4 + 22.06) / 2),
        (box, iswec.Tank(length=2.0, width=0.5, depth=0.65), 0.65),
    ):
        case = iswec.Case(tank=tank, mesh=iswec.Mesh(file=path, cell_size=0.05), time=iswec.Time(end=0.05))
        simulation = iswec.Simulation(case)
        result, domain = simulation.run(quiet=True), simulation._water.flow.domain
        shares = [negative_share(domain.axes, heights) for heights in domain.points[domain.cells, -1]]
        assert shares @ domain.volumes == pytest.approx(volume)
        assert result.timeseries["water_volume_m3"][-1] == pytest.approx(result.timeseries["water_volume_m3"][0])
        assert result.summary["max_speed_m_s"] < 1e-5


def test_the_hull_geometry_is_the_built_in_hull(tmp_path):
    surface = meshio.read(Study(tmp_path).mesh("hull"))
    assert np.ptp(surface.points, axis=0) == pytest.approx([0.7665, 0.4, 0.225], abs=2e-4)
    assert cases.hull(width=0.4).shape._field(3, 0.01)(surface.points) == pytest.approx(0, abs=1e-9)


def test_faults_in_a_mesh_file_are_named(tank_mesh, tmp_path):
    quads, junk = tmp_path / "quads.xdmf", tmp_path / "junk.msh"
    meshio.write(quads, meshio.Mesh([[0, 0], [1, 0], [1, 1], [0, 1.0]], [("quad", [[0, 1, 2, 3]])]))
    junk.write_text("not a mesh")
    for case, message in (
        (
            wave_case(tank_mesh, boundaries={"lid": "lids"}),
            "mesh.boundaries.lid: .* has no boundary 'lids'; did you mean 'lid'",
        ),
        (wave_case(quads), "holds 'quad' cells"),
        (wave_case(junk), "cannot be read"),
        (wave_case(tmp_path / "none.msh"), "does not exist"),
        (wave_case(tank_mesh).replace(tank=iswec.Tank(length=7.0, depth=0.65)), "tank.length: .* spans x = 0 to 6 m"),
    ):
        with pytest.raises(iswec.CaseError, match=message):
            iswec.Simulation(case)


@pytest.mark.parametrize(
    ("before", "after", "options", "inlet"),
    [
        ("", "", {}, "inlet"),
        ('Physical Curve("wet") = {1, 2, 6};', "", {}, "inlet"),
        ('Physical Curve("all") = {1:6};', "Physical Curve(44) = {5, -6};", {"Mesh.Binary": 1}, "44"),
        ('Physical Curve("wet") = {6};', 'Physical Surface("water") = {1};', {"Mesh.MshFileVersion": 2.2}, "inlet"),
        ("", "", {"Mesh.ElementOrder": 2}, "inlet"),
    ],
    ids=["a curve reversed", "an earlier group", "a number", "MSH 2.2 with cells twice", "second order"],
)
def test_a_tank_is_the_same_however_gmsh_groups_and_saves_it(tmp_path, before, after, options, inlet):
    gmsh = pytest.importorskip("gmsh")
    text = (REPOSITORY / "meshes" / "graded_tank.geo").read_text().replace("{5, 6}", "{5, -6}").replace("15.456", "6")
    (tmp_path / "a.geo").write_text(
        text.replace('Physical Curve("floor")', f'{before}\nPhysical Curve("floor")') + after + "\n"
    )
    gmsh.initialize(interruptible=False)
    for name, value in {"General.Terminal": 0, **options}.items():
        gmsh.option.setNumber(name, value)
    gmsh.open(str(tmp_path / "a.geo"))
    gmsh.model.mesh.generate(2)
    gmsh.write(str(tmp_path / "a.msh"))
    gmsh.finalize()
    layout = iswec.Simulation(wave_case(tmp_path / "a.msh", boundaries={"inlet": inlet}))._model.layout
    mesh = layout.base_mesh(MPI.COMM_SELF)
    corners = layout.in_metres(mesh.geometry.x[:, :2])[mesh.geometry.dofmaps[0]]
    assert np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2 == pytest.approx(6 * 1.25)
    on_inlet = np.column_stack([np.zeros(20), np.linspace(-0.6431, 0.5931, 20)]) / layout.in_metres(np.ones(2))
    assert set(layout.boundary_roles(on_inlet)) == {INLET}
