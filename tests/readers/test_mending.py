"""Hulls as CAD programs and panel codes leave them. The barge is 4 by 2 m, draws 1 m, and has 0.5 m of freeboard."""

import json
import math

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import iswec_fem as iswec
from benchmarks.own_files import prism
from iswec_fem.shapes.surfaces import edge_uses
from tests.readers.test_hull_files import write


def block(low, high):
    mesh = prism(np.array([(0, 0), (1, 0), (1, 1), (0, 1.0)]), 1.0)
    return low + (mesh.points[mesh.cells_dict["triangle"]] + [0, 0.5, 0]) * np.subtract(high, low)


def without(corners, axis, level):
    return corners[np.any(corners[..., axis] != level, axis=1)]


def quartered(corners):
    a, b, c = corners.transpose(1, 0, 2)
    d, e, f = (a + b) / 2, (b + c) / 2, (c + a) / 2
    return np.concatenate([np.stack(each, axis=1) for each in ((a, d, f), (d, b, e), (f, e, c), (d, e, f))])


def revolved(profile, count):
    """The quadrilaterals that a line of radii and heights sweeps about z, as triangles."""
    angles = np.linspace(0, 2 * np.pi, count + 1)
    grid = np.array([[(r * np.cos(a), r * np.sin(a), z) for a in angles] for r, z in profile])
    a, b, c, d = (each.reshape(-1, 3) for each in (grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]))
    return np.concatenate([np.stack([a, b, c], axis=1), np.stack([a, c, d], axis=1)])


BARGE, KEEL = block((-2, -1, -1), (2, 1, 0.5)), block((-1, -0.1, -1.5), (1, 0.1, -0.5))
FORE, AFT = block((0, -1, -1), (2, 1, 0.5)), block((-2, -1, -1), (0, 1, 0.5))
FINE, TURN = quartered(quartered(quartered(BARGE))), Rotation.from_rotvec([0.3, 0.2, 0.5]).as_matrix()
ON_BOTTOM = np.all(BARGE[..., 2] == -1, axis=1)
HULLS = {
    "an open deck": (without(BARGE, 2, 0.5), 12, "closed its open deck"),
    "a sheer": (
        without(BARGE, 2, 0.5) + (without(BARGE, 2, 0.5)[..., 2:] > 0) * without(BARGE, 2, 0.5)[..., :1] * [0, 0, 0.1],
        12,
        "open deck",
    ),
    "an open ring": (revolved([(1, 0), (1, -1), (3, -1), (3, 0)], 60), 8 * 30 * math.sin(math.pi / 30), "open deck"),
    "an overlapping keel": ([BARGE, KEEL], 12.2, "united 2 parts"),
    "a keel that touches": ([BARGE, block((-1, -0.1, -1.5), (1, 0.1, -1))], 12.2, "united 2 parts"),
    "a keel that touches askew": ([BARGE @ TURN, block((-1, -0.1, -1.5), (1, 0.1, -1)) @ TURN], 12.2, "united 2 parts"),
    "a mast with no foot": ([BARGE, without(block((0, 0, 0), (0.5, 0.4, 1.5)), 2, 0)], 12.2, "united 2 parts"),
    "two halves": ([FORE, AFT], 12, "left out walls"),
    "halves meshed apart": ([FORE, quartered(AFT)], 12, "united 2 parts"),
    "two open halves": ([without(FORE, 2, 0.5), without(AFT, 2, 0.5)], 12, "left out sheets"),
    "a bulkhead": ([without(FORE, 0, 0), AFT], 12, "left out walls"),
    "boxes on one edge": ([FORE, AFT - [0, 2, 0]], 12, ""),
    "a missing triangle": (FINE[1:], 12, "filled 1 small holes"),
    "a gap round the bottom": ([BARGE[~ON_BOTTOM], BARGE[ON_BOTTOM] - [0, 0, 1e-4]], 12, "stitched seams"),
    "fine panels beside coarse": ([BARGE[~ON_BOTTOM], quartered(quartered(BARGE[ON_BOTTOM]))], 12, "stitched seams"),
    "a curved seam": (
        [revolved([(1, -1), (1, 0), (0, 0)], 400), revolved([(0, -1), (1, -1)], 280)],
        math.pi,
        "stitched",
    ),
    "every face twice": ([BARGE, BARGE[:, ::-1]], 12, ""),
}


@pytest.mark.parametrize("scale", [1e-3, 1])
@pytest.mark.parametrize("name", HULLS)
def test_what_has_one_reading_is_mended_and_said(figures, tmp_path, name, scale):
    corners, volume, note = HULLS[name]
    path = write(tmp_path / "a.stl", scale * np.concatenate(corners).reshape(-1, 3, 3), binary=True)
    found = figures("hull", path, "--no-plot")
    assert found["volume_m3"] == pytest.approx(volume * scale**3, rel=2e-4)
    assert note in " ".join(found["notes"])
    assert set(edge_uses(iswec.FileShape(path=path)._drawing.whole.triangles)[2]) == {2}


def test_no_wall_is_left_inside_united_parts(tmp_path):
    shape = iswec.FileShape(path=write(tmp_path / "a.stl", np.concatenate([FORE, quartered(AFT), KEEL])))
    assert shape._drawing.whole.distance()(np.array([[0, 0, -0.25]])) == pytest.approx([-0.75])


def test_a_large_hole_is_refused_with_its_place_and_a_half_needs_saying(figures, tmp_path):
    with pytest.raises(iswec.CaseError, match=r"4 edges run round a hole 4 across, near \(0, 0, -1\)"):
        iswec.FileShape(path=write(tmp_path / "a.stl", BARGE[~ON_BOTTOM]))._facets(3)
    assert figures("hull", "a.stl", "--up=-z", "--no-plot")["volume_m3"] == pytest.approx(12)
    with pytest.raises(iswec.CaseError, match=r"open surface along x = 0, .* set half \(--half\)"):
        iswec.FileShape(path=write(tmp_path / "a.stl", without(FORE, 0, 0)))._facets(3)
    volumes = [figures("hull", "a.stl", flag, "--no-plot")["volume_m3"] for flag in ("--half", "--no-half")]
    assert volumes == pytest.approx([12, 6])


def rows(values):
    return "\n".join(" ".join(f"{value:.7g}" for value in row) for row in values)


def wetted(low):
    """As panels, with a corner repeated in each."""
    corners = without(block(low, (2, 1, 0)), 2, 0)
    return without(without(corners, 1, 0), 0, 0)[:, [0, 1, 2, 2]]


HALF, QUARTER = wetted((-2, 0, -1)), wetted((0, 0, -1))
SECTION = [(0, -1), (1, -1), (1, -0.4), (1, 0)]
WETTED = {
    "half.gdf": f"A half\n1.0 9.81  ULEN GRAV\n0 1  ISX ISY\n{len(HALF)}\n{rows(HALF.reshape(-1, 3))}",
    "quarter in feet.gdf": f"A quarter\n3.0 32.174\n1 1\n{len(QUARTER)} NPAN\n{rows(QUARTER.reshape(-1, 12) / 0.3048)}",
    "nemoh.dat": f"2 1\n{rows(np.c_[1 : 4 * len(HALF) + 1, HALF.reshape(-1, 3)])}\n0 0 0 0\n"
    f"{rows(np.arange(1, 4 * len(HALF) + 1).reshape(-1, 4))}\n0 0 0 0",
    "pdstrip.out": "2 T 1.0\n-2 3 0\n0 1 1\n-1 -1 0\n2 4 0\n0 1 1\n1\n-1 -1 -0.4 0",
    "offsets.csv": "x [mm] half-breadth [mm] z [mm]\n"
    + rows(1000 * np.array([(x, *yz) for x in (2, 0.5, -2) for yz in SECTION])),
    "half-breadths.csv": "Half-breadths in cm\nx/z,-100,-50,0\n-200,100,100,100\n0,100,100,100\n200,100,100,100",
}


@pytest.mark.parametrize("name", WETTED)
def test_a_wetted_surface_is_made_whole_and_can_be_given_freeboard(figures, tmp_path, name):
    (tmp_path / name).write_text(WETTED[name])
    found = figures("hull", name, "--no-plot")
    assert [found["displacement_m3"], found["waterplane_m2"], *found["size_m"]] == pytest.approx([8, 8, 4, 2, 1])
    assert "awash" in " ".join(found["notes"])
    raised = figures("hull", name, "--no-plot", "--freeboard", 0.5, "--cut")
    assert [raised["displacement_m3"], raised["area_m2"]] == pytest.approx([4, 6])
    (tmp_path / name).write_text(WETTED[name].rpartition("0")[0][:-3] + "x")
    with pytest.raises(iswec.CaseError, match=name):
        iswec.FileShape(path=tmp_path / name)._facets(3)


def test_offsets_of_wigleys_hull_give_its_volume(figures, tmp_path):
    x, z = np.meshgrid(np.linspace(-1, 1, 41), np.linspace(-1, 0, 31), indexing="ij")
    points = np.stack([5 * x, 0.5 * (1 - x**2) * (1 - z**2), 0.6 * z], axis=-1).reshape(-1, 3)
    np.savetxt(tmp_path / "a.csv", points, delimiter=",", header="x,y,z", comments="")
    assert figures("hull", "a.csv", "--no-plot")["volume_m3"] == pytest.approx(4 / 9 * 10 * 0.6, rel=0.002)


def test_a_section_can_be_given_freeboard(figures, tmp_path):
    (tmp_path / "a.txt").write_text("y z\n" + rows(SECTION))
    assert figures("hull", "a.txt", "--no-plot", "--freeboard", 0.5)["area_m2"] == pytest.approx(3)


def test_concave_faces_leave_a_catamarans_tunnel_open(tmp_path):
    end = [(0, -0.2), (0.15, -0.2), (0.15, 0.05), (0.45, 0.05), (0.45, -0.2), (0.6, -0.2), (0.6, 0.15), (0, 0.15)]
    lines = [f"v {x} {y} {z}" for x in (0, 0.8) for y, z in end] + ["f 1 8 7 6 5 4 3 2", "f -8 -7 -6 -5 -4 -3 -2 -1"]
    lines += [f"f {n + 1} {(n + 1) % 8 + 1} {(n + 1) % 8 + 9} {n + 9}" for n in range(8)]
    (tmp_path / "a.obj").write_text("\n".join(lines))
    distance = iswec.FileShape(path=tmp_path / "a.obj")._drawing.whole.distance()
    assert distance(np.array([[0, 0.3, -0.09]])) == pytest.approx([0.14])


def test_quadrilaterals_in_off_and_a_unit_in_a_comment(figures, tmp_path):
    faces = "4 0 1 3 2\n4 4 6 7 5\n4 0 4 5 1\n4 2 3 7 6\n4 0 2 6 4\n4 1 5 7 3"
    (tmp_path / "a.off").write_text(
        f"OFF\n# units: mm\n8 6 12\n{rows(1000 * np.array(list(np.ndindex(2, 2, 2))))}\n{faces}"
    )
    for options in ([], ["--scale", "0.001"], ["--unit", "mm"]):
        assert figures("hull", "a.off", "--no-plot", *options)["volume_m3"] == pytest.approx(1)


def test_iges_and_second_order_tetrahedra(python, command, figures, tmp_path):
    gmsh = pytest.importorskip("gmsh")
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setString("Geometry.OCCTargetUnit", "")
    gmsh.model.occ.addCylinder(0, 0, -200, 0, 0, 300, 150)
    gmsh.model.occ.synchronize()
    gmsh.write(str(tmp_path / "a.igs"))
    gmsh.option.setNumber("Mesh.MeshSizeMax", 50)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(2)
    gmsh.write(str(tmp_path / "a.msh"))
    gmsh.finalize()
    # In a process of its own, since OpenCASCADE remembers its units, and prints from compiled code.
    done = python(command, "hull", "a.igs", "--json", "--no-plot")
    assert json.loads(done.stdout)["volume_m3"] == pytest.approx(0.02121, rel=0.002)
    mesh = meshio.read(tmp_path / "a.msh")
    meshio.write_points_cells(tmp_path / "a.vtu", mesh.points, [("tetra10", mesh.cells_dict["tetra10"])])
    for name in ("a.msh", "a.vtu"):
        assert figures("hull", name, "--unit", "mm", "--no-plot")["volume_m3"] == pytest.approx(0.02121, rel=0.006)


def test_too_many_triangles_are_refused_unread(tmp_path):
    with (tmp_path / "a.stl").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(iswec.CaseError, match="larger than the limit of 512 MiB"):
        iswec.FileShape(path=tmp_path / "a.stl")._facets(3)
