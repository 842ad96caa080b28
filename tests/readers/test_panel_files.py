"""A barge 4 m by 2 m that draws 1 m, as panel codes and their converters write it."""

import struct

import numpy as np
import pytest

import iswec_fem as iswec
from iswec_fem.shapes.hydrostatics import Hydrostatics
from tests.readers.test_mending import BARGE, revolved, rows

POINTS = np.array([(x, y, z) for z in (-1, 0) for x, y in ((-2, -1), (2, -1), (2, 1), (-2, 1))], dtype=float)
PANELS = np.array([(1, 2, 6, 5), (2, 3, 7, 6), (3, 4, 8, 7), (4, 1, 5, 8), (4, 3, 2, 1)])
NODES, QUARTER = np.c_[1:9, POINTS], np.c_[1:9, np.maximum(POINTS, [0, 0, -1])]
FACES = [*PANELS - 1, (4, 5, 6), (4, 6, 7)]


def nemoh(points, panels=PANELS, end="0 0 0 0"):
    return f"2 0\n{rows(np.c_[1 : len(points) + 1, points])}\n{end}\n{rows(panels)}\n0 0 0 0\n"


def gdf(corners, end=""):
    return f"A hull\n1 9.81\n0 0\n{len(corners)}\n{rows(corners.reshape(-1, 3))}\n{end}"


def hams(nodes, panels, flags):
    return (
        f"----Hull Mesh File----\n\n# Number of Panels, Nodes, X-Symmetry and Y-Symmetry\n{len(panels)} 8 {flags}\n\n"
        f"#Start Definition of Node Coordinates ! node_number x y z\n{rows(nodes)}\n#End\n\n#Start\n"
        f"{rows([(n + 1, len(each), *each) for n, each in enumerate(panels)])}\n#End\n\n----End Hull Mesh File----\n"
    )


def hydrostar(head, nodes, panels, kind=0):
    return f"{head}\nCOORDINATES\n{rows(nodes)}\nENDCOORDINATES\nPANEL TYPE {kind}\n{rows(panels)}\nENDPANEL\nENDFILE\n"


def ply(form, name):
    head = (
        f"ply\nformat {form} 1.0\ncomment a barge\nelement vertex 8\nproperty float64 x\nproperty float64 y\n"
        f"property float64 z\nelement face 7\nproperty list uchar int {name}\nproperty uchar red\n"
        "element edge 0\nproperty int vertex1\nend_header\n"
    )
    if form == "ascii":
        return head + rows([*POINTS, *((len(each), *each, 255) for each in FACES)])
    faces = (struct.pack(f">B{len(each)}iB", len(each), *each, 255) for each in FACES)
    return head.encode() + POINTS.astype(">f8").tobytes() + b"".join(faces)


FILES = {
    "five zeros.mar": nemoh(POINTS, end="0 0 0 0 0"),
    "one zero.dat": nemoh(POINTS, end="0"),
    "for the mesher": f"8\n5\n{rows(POINTS)}\n{rows(PANELS)}",
    "no dipoles.gdf": gdf(POINTS[PANELS - 1], "  0"),
    "whole.pnl": hams(NODES, [*PANELS[:4], (4, 3, 2), (4, 2, 1)], "0 0"),
    "quarter.pnl": hams(QUARTER, PANELS[[1, 2, 4]], "1 1"),
    "whole.hst": hydrostar("PROJECT: a test\nNBODY 1", NODES, PANELS),
    "quarter.hst": hydrostar("SYMMETRY 2", QUARTER * [10, 1, 1, 1], np.c_[1:4, 10 * PANELS[[1, 2, 4]]], 1),
    "from the keel.hst": hydrostar("ZFSURFACE 1.0\nNUMPANEL 1 1 5", POINTS + np.eye(3)[2], [*PANELS, (1, 3, 7, 5)]),
    "text.ply": ply("ascii", "vertex_index"),
    "binary.ply": ply("binary_big_endian", "vertex_indices"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_barge_in_any_of_them(figures, tmp_path, name):
    raw = FILES[name] if name == "binary.ply" else FILES[name].encode()
    (tmp_path / name).write_bytes(raw)
    found = figures("hull", name, "--no-plot")
    assert [found["displacement_m3"], found["waterplane_m2"], *found["size_m"]] == pytest.approx([8, 8, 4, 2, 1])
    for share in (0.5, 0.8):
        (tmp_path / name).write_bytes(raw[: int(share * len(raw))])
        with pytest.raises(iswec.CaseError, match=name):
            iswec.FileShape(path=tmp_path / name)._facets(3)


@pytest.mark.parametrize(
    ("text", "message"),
    [(gdf(POINTS[PANELS - 1], "1\n" + rows(POINTS[:4])), "dipoles"), (hydrostar("NBBODY 2", NODES, PANELS), "several")],
)
def test_what_is_more_than_one_solid_hull_is_refused(tmp_path, text, message):
    (path := tmp_path / ("a.gdf" if message == "dipoles" else "a.hst")).write_text(text)
    with pytest.raises(iswec.CaseError, match=message):
        iswec.FileShape(path=path)._facets(3)


@pytest.mark.parametrize(("most", "one"), [(-7e-15, 2e-6), (-1e-4, -2e-4), (1e-4, -3e-4)])
def test_round_off_at_the_waterline_leaves_the_waterplane_whole(figures, tmp_path, most, one):
    points = np.concatenate([POINTS * [1, 2, 3] + [x, 0, 0] for x in (-4, 4)])
    points[points[:, 2] == 0, 2] = [most] * 4 + [one] + [most] * 3
    (tmp_path / "a.dat").write_text(nemoh(points, np.r_[PANELS, PANELS + 8]))
    found = figures("hull", "a.dat", "--no-plot")
    assert [found["waterplane_m2"], found["pitch_metacentric_height_m"]] == pytest.approx([32, 52 / 9])
    assert figures("hull", "a.dat", "--no-plot", "--freeboard", 1)["volume_m3"] == pytest.approx(128)


def test_round_off_leaves_offsets_on_their_stations_and_their_centreline(figures, tmp_path):
    points = [(x + 1e-9 * y, y, z) for x in (-2, 2) for y, z in ((-1e-9, -1), (1, -1), (1, 0))]
    np.savetxt(tmp_path / "a.csv", points, header="x y z")
    assert figures("hull", "a.csv", "--no-plot")["volume_m3"] == pytest.approx(8)
    np.savetxt(tmp_path / "b.csv", np.array(points)[:3, 1:], header="y z")
    assert figures("hull", "b.csv", "--no-plot")["area_m2"] == pytest.approx(2)


def test_a_deck_that_is_awash_but_for_round_off_is_dry():
    assert Hydrostatics.of(BARGE - [0, 0, 0.5 + 1e-7]).waterplane.size == pytest.approx(8)


@pytest.mark.parametrize(
    ("profile", "volumes"),
    [([(2, -10), (2, 4), (0, 4)], [168, 120]), ([(2, -10), (2, 0)], [120, 120])],
    ids=["with a top", "open at both ends"],
)
def test_a_pile_has_no_panels_on_the_bed(figures, tmp_path, profile, volumes):
    (tmp_path / "a.gdf").write_text(gdf(revolved(profile, 12)[:, [0, 1, 2, 2]]))
    found = figures("hull", "a.gdf", "--no-plot")
    assert [found["volume_m3"], found["displacement_m3"]] == pytest.approx(volumes)
    assert "closed its open foot at a height of -10" in " ".join(found["notes"])
