import math

import meshio
import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import cases
from benchmarks.own_files import prism, segment_points
from iswec_fem.models import checked_model

RECTANGLE = np.array([(-1.0, 0.0), (1.0, 0.0), (1.0, 0.5), (-1.0, 0.5)])


def box(shift=(0, 0, 0), size=1.0):
    """2 by 3 by 0.5."""
    mesh = prism(RECTANGLE, 3.0)
    return size * mesh.points[mesh.cells_dict["triangle"]] + shift


def write(path, corners, **options):
    meshio.write_points_cells(
        path, corners.reshape(-1, 3), [("triangle", np.arange(3 * len(corners)).reshape(-1, 3))], **options
    )
    return path


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.stl", {"binary": False}),
        ("a.STL", {"binary": True}),
        ("a.obj", {}),
        ("a.off", {}),
        ("a.ply", {}),
        ("a.vtu", {}),
    ],
)
def test_a_box_has_its_textbook_hydrostatics_in_any_format(figures, tmp_path, name, options):
    found = figures(
        "hull", write(tmp_path / name, box((5, 6, 7)), **options), "--mass", 1230, "--cog-height", 0.2, "--no-plot"
    )
    draft = (1230 - 1.2 * 3) / (1023.8 * 6)
    assert (found["size_m"], found["volume_m3"], found["notes"]) == ([2, 3, 0.5], pytest.approx(3), [])
    assert found["centroid_m"] == pytest.approx([5, 6, 7.25])
    assert found["draft_m"] == pytest.approx(draft)
    assert found["heave_stiffness_n_m"] == pytest.approx(1025 * 9.81 * 6)
    for turn, side in (("pitch", 2), ("roll", 3)):
        height = draft / 2 + side**2 / (12 * draft) - 0.2
        assert found[f"{turn}_metacentric_height_m"] == pytest.approx(height)
        assert found[f"{turn}_stiffness_n_m_rad"] == pytest.approx(1230 * 9.81 * height)


def test_axes_scale_and_the_drawing(figures, tmp_path):
    path = write(tmp_path / "a.stl", box(size=1000))
    assert "suggests millimetres" in figures("hull", path, "--no-plot")["notes"][0]
    found = figures("hull", path, "--scale", "1:1000", "--forward=-z", "--up", "y")
    assert (found["size_m"], found["centroid_m"]) == (pytest.approx([0.5, 2, 3]), pytest.approx([-0.25, 0, 0]))
    assert (tmp_path / "a.hull.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(iswec.CaseError, match=r"shape.scale: .* suggests millimetres; if so, set scale to 0.001"):
        checked_model(cases.paper_tank(bodies=[cases.hull(shape=iswec.FileShape(path=path, draft=0.1))]))


@pytest.mark.parametrize("turned", [slice(None), slice(0, 12, 3)], ids=["all", "some"])
def test_inverted_normals_are_mended_and_inner_surfaces_dropped(figures, tmp_path, turned):
    corners = box()
    corners[turned] = corners[turned, ::-1]
    found = figures("hull", write(tmp_path / "a.stl", np.concatenate([corners, box((0, 0, 0.1), 0.5)])), "--no-plot")
    assert found["volume_m3"] == pytest.approx(3)
    assert f"turned {len(corners[turned])} inverted normals" in found["notes"][0]
    assert "left out surfaces inside" in found["notes"][1]


@pytest.mark.parametrize(
    ("corners", "message"),
    [
        (box()[1:], "is an open surface: 3 edges"),
        (box() * [1, 1, 0], "open surface|no volume|more than two"),
    ],
    ids=["open", "flat"],
)
def test_a_surface_that_is_no_solid_is_refused(tmp_path, corners, message):
    with pytest.raises(iswec.CaseError, match=message):
        iswec.FileShape(path=write(tmp_path / "a.stl", corners))._facets(3)


def test_a_step_ring_and_its_two_piece_section(figures, tmp_path):
    gmsh = pytest.importorskip("gmsh")
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
    gmsh.model.occ.addTorus(0, 0, 0, 800, 200)
    gmsh.model.occ.synchronize()
    gmsh.write(str(tmp_path / "ring.step"))
    gmsh.finalize()
    assert figures("hull", "ring.step", "--no-plot")["volume_m3"] == pytest.approx(
        2 * math.pi**2 * 0.8 * 0.04, rel=0.005
    )
    section = figures("hull", "ring.step", "--cut")
    assert (section["pieces"], section["area_m2"]) == (2, pytest.approx(2 * math.pi * 0.04, rel=0.005))
    points = np.random.default_rng(0).uniform(-1, 1, (3000, 3)) * [1.1, 1.1, 0.3]
    exact = np.hypot(np.hypot(*points[:, :2].T) - 0.8, points[:, 2]) - 0.2
    near = np.abs(exact) < 0.1
    assert iswec.FileShape(path=tmp_path / "ring.step")._field(3, 0.06)(points[near]) == pytest.approx(
        exact[near], abs=0.002
    )


@pytest.mark.parametrize(
    ("heading", "points", "options"),
    [
        ("x,z", segment_points(), []),
        ("y [m],z [m]", segment_points()[30:], []),
        ("z [mm],y [mm]", 1000 * segment_points()[30::-1, ::-1], []),
        ("", np.vstack([segment_points()[30:], [0, 0.225]]), ["--half"]),
    ],
    ids=["whole", "half", "millimetres from the deck", "half closed on the centreline"],
)
def test_point_lists_give_the_reference_hull(figures, tmp_path, heading, points, options):
    np.savetxt(tmp_path / "a.csv", points, delimiter=",", header=heading, comments="")
    found = figures("hull", "a.csv", "--draft", 0.149, "--cog-height", 0.1205, "--no-plot", *options)
    keys = ("area_m2", "heave_stiffness_n_m", "pitch_metacentric_height_m")
    assert [found[key] for key in keys] == pytest.approx([0.122549, 6627.06, 0.318401], rel=1e-3)


@pytest.mark.parametrize("width", [None, 1.0])
def test_a_hull_from_a_file_rings_like_the_built_in_one(tmp_path, width):
    prism(segment_points() + np.array([3, 1]), 0.4).write(tmp_path / "hull.stl")

    def pitch(**changes):
        body = cases.hull(1.5, width and 0.4, initial={"pitch_deg": 4.0}, **changes)
        tank = iswec.Tank(length=3.0, depth=0.5, width=width, symmetry=bool(width))
        case = cases.paper_tank(end=0.7, tank=tank, bodies=[body], mesh=iswec.Mesh(cell_size=0.04, body_cell_size=0.04))
        return iswec.Simulation(case).run(quiet=True).timeseries["hull_pitch_deg"][-1]

    assert pitch(shape=iswec.FileShape(path=tmp_path / "hull.stl", draft=0.149)) == pytest.approx(pitch(), rel=0.01)


def test_a_case_finds_its_file_beside_it_and_floats_it_by_its_mass(case_file, tmp_path):
    (tmp_path / "cad").mkdir()
    prism(segment_points(201), 0.4).write(tmp_path / "cad" / "Hull.stl")
    shape = '{ type = "segment", length = 0.7665, height = 0.225, draft = 0.149 }'
    path = case_file(shape, "{ type = 'file', path = 'cad\\Hull.stl' }\nmass = 69.838")
    assert checked_model(iswec.load_case(path)).problem.case.bodies[0].shape.draft == pytest.approx(0.149, rel=1e-3)
