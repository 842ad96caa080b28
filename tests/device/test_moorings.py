import math

import moordyn
import moorpy
import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks.dry import dry_run
from iswec_fem.device.moorings.catenaries import Catenaries, line_pulls
from iswec_fem.models import checked_model

# Three chains to a ring, a riser to a buoy, a line to a clump weight, and a bridle. Ends, length and weight in water.
ANCHORS = [(-60 + 55 * math.cos(angle), 55 * math.sin(angle), -35.0) for angle in np.radians([60, 180, 300])]
FAIRLEADS = [(-7.0, 3.0, -1.0), (-7.0, -3.0, -1.0)]
JUNCTIONS = {"ring": (0.0, 0.0), "buoy": (500.0, 4.0), "clump": (2000.0, 0.25)}
LINES = [(anchor, "ring", 57.0, 400.0) for anchor in ANCHORS]
LINES += [
    ("ring", "buoy", 24.0, 250.0),
    ("buoy", "clump", 28.0, 250.0),
    *(("clump", end, 27.0, 150.0) for end in FAIRLEADS),
]


def moored(scale=1.0, **keys):
    def scaled(end):
        return end if isinstance(end, str) else [scale * value for value in end]

    lines = [
        iswec.Mooring(
            anchor=scaled(anchor),
            fairlead=scaled(fairlead),
            length=scale * length,
            weight=scale**2 * weight,
            axial_stiffness=scale**3 * 5e7,
            diameter=scale * 0.08,
            segments=10,
        )
        for anchor, fairlead, length, weight in LINES
    ]
    junctions = [iswec.Junction(name=n, mass=scale**3 * m, volume=scale**3 * v) for n, (m, v) in JUNCTIONS.items()]
    shape = iswec.Box(length=15 * scale, height=4 * scale, draft=3 * scale, width=8 * scale)
    body = iswec.Body(**{"shape": shape, "moorings": lines, "junctions": junctions} | keys)
    return iswec.Case(open_sea=iswec.OpenSea(depth=35 * scale), bodies=[body])


@pytest.mark.parametrize("scale", [0.01, 100.0])
def test_a_line_matches_the_closed_form_catenary_on_a_bed(scale):
    parameter, height, on_bed, weight = 2.0 * scale, 1.0 * scale, 1.5 * scale, 3.0
    hanging = math.sqrt(height**2 + 2 * height * parameter)
    reach = on_bed + parameter * math.acosh(1 + height / parameter)
    line = iswec.Mooring(
        anchor=(0, 0), fairlead=(0, 0), length=on_bed + hanging, weight=weight, axial_stiffness=1e9 * scale
    )
    forces, _ = line_pulls(line, np.array([[0, 0, 0], [-0.6 * reach, 0.8 * reach, height]]), 0.0)
    assert forces[1] == pytest.approx(weight * np.array([0.6 * parameter, -0.8 * parameter, -hanging]), rel=1e-5)


def test_a_taut_line_pulls_a_fairlead_below_its_anchor_up_along_itself():
    line = iswec.Mooring(anchor=(0, 0), fairlead=(0, 0), length=0.99, weight=1e-3, axial_stiffness=990.0)
    assert line_pulls(line, np.array([[0, 0, 0], [0.8, 0, -0.6]]), np.inf)[0][1] == pytest.approx([-8, 0, 6], rel=1e-3)


@pytest.mark.parametrize(("scale", "surge", "sway"), [(1.0, 0.0, 0.0), (0.02, 6.0, 5.0), (1.0, -25.0, 0.0)])
def test_a_clump_and_a_bridle_come_to_the_rest_that_moorpys_system_finds(scale, surge, sway):
    system, numbers = moorpy.System(depth=35.0), {}
    for end in dict.fromkeys(end for line in LINES for end in line[:2]):
        mass, volume = JUNCTIONS.get(end, (0, 0))
        guess = {"ring": [-58, 0, -30], "buoy": [-50, 0, -12], "clump": [-30 + surge, 0, -15]}.get(end)
        place = guess or np.add(end, np.array([surge, sway, 0.0]) * (end in FAIRLEADS))
        numbers[end] = system.addPoint(0 if guess else 1, np.array(place, dtype=float), m=mass, v=volume).number
    for first, second, length, weight in LINES:
        kind = {"name": "chain", "m": weight / 9.81, "d_vol": 0.0, "w": weight, "EA": 5e7}
        system.addLine(length, kind, pointA=numbers[first], pointB=numbers[second])
    system.initialize()
    system.solveEquilibrium(tol=1e-6)
    hull = checked_model(moored(scale, initial={"surge": scale * surge, "sway": scale * sway})).problem.hulls[0]
    ours = Catenaries(hull, 9.81)
    ours.move(hull.initial_pose)
    assert ours.tensions / scale**3 == pytest.approx([line.TB for line in system.lineList], rel=1e-3, abs=5)
    pull = sum(system.pointList[numbers[end] - 1].getForces(xyz=True) for end in FAIRLEADS)
    assert ours.wrench[:3] / scale**3 == pytest.approx(pull, abs=1e-3 * np.abs(pull).max())


def moordyn_file(on_a_body=False):
    """The same mooring, as a user would write it."""
    ends = list(dict.fromkeys(end for line in LINES for end in line[:2]))
    guesses = {"ring": (-58, 0, -33), "buoy": (-50, 0, -12), "clump": (-30, 0, -15)}
    rows = [
        "A mooring",
        "------ LINE TYPES ------",
        "Name Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx",
        "(-) (m) (kg/m)",
    ]
    rows += [f"w{w:.0f} 0.08 {w / 9.81 + 1025 * math.pi * 0.0016} 5e7 -1 0 1.2 1 0.12 0" for w in (400, 250, 150)]
    rows += [
        "------ BODIES ------",
        "ID Attachment X0",
        "(#) (-) (m)",
        "1 Coupled 0 0 -1 0 0 0 0 0 0 0 0 0",
    ] * on_a_body
    rows += ["------ POINTS ------", "ID Attachment X Y Z Mass Volume CdA Ca", "(#) (-) (m) (m) (m) (kg) (m3) (m2) (-)"]
    for number, end in enumerate(ends, start=1):
        kind = "Free" if end in guesses else "Fixed" if end in ANCHORS else "Body1" if on_a_body else "Vessel"
        place = np.add(guesses.get(end, end), [0, 0, kind == "Body1"])
        rows.append(" ".join(map(str, [number, kind, *place, *JUNCTIONS.get(end, (0, 0)), 0, 0.5])))
    rows += [
        "------ LINES ------",
        "ID LineType AttachA AttachB UnstrLen NumSegs Outputs",
        "(#) (name) (#) (#) (m) (-)",
    ]
    for number, (first, second, length, weight) in enumerate(LINES, start=1):
        rows.append(f"{number} w{weight:.0f} {ends.index(first) + 1} {ends.index(second) + 1} {length} 10 -")
    rows += [
        "------ OPTIONS ------",
        "5e-4 dtM",
        "35 WtrDpth",
        "9.81 g",
        "1 ICgenDynamic",
        "200 TmaxIC",
        "1e-4 threshIC",
    ]
    return "\n".join([*rows, "------ need this line ------", ""])


def test_dynamic_lines_agree_with_moordyn_run_alone_on_the_same_motion(tmp_path):
    motion = {"surge": iswec.Motion(amplitude=2.0, period=6.0), "pitch_deg": iswec.Motion(amplitude=8.0, period=6.0)}
    (tmp_path / "lines.txt").write_text(moordyn_file())
    (tmp_path / "body.dat").write_text(moordyn_file(on_a_body=True))

    def fairleads(time):
        surge, pitch = motion["surge"]._formula(time), math.radians(motion["pitch_deg"]._formula(time))
        return np.ravel([[surge + x * math.cos(pitch), y, z - x * math.sin(pitch)] for x, y, z in FAIRLEADS])

    system, alone = moordyn.Create(str(tmp_path / "lines.txt")), []
    moordyn.Init(system, fairleads(0), np.zeros(6))
    for time in np.arange(0, 12, 0.01):
        forces = moordyn.Step(system, fairleads(time), (fairleads(time + 0.01) - fairleads(time)) / 0.01, time, 0.01)
        alone.append(np.linalg.norm(forces[:3]))
    moordyn.Close(system)
    from_file = {"moorings": [], "junctions": [], "mooring_file": tmp_path / "body.dat", "position": [100.0, 20.0]}
    for keys in ({"dynamic_mooring": True}, from_file):
        tension = dry_run(moored(motion=motion, **keys), 12.0, 0.04)["hull_mooring_6_tension_n"]
        assert tension[1:] == pytest.approx(alone[3::4], abs=0.02 * max(alone))
    static = dry_run(moored(motion=motion), 12.0, 0.5)["hull_mooring_6_tension_n"]
    assert static[0] == pytest.approx(alone[0], rel=0.01)
    assert max(alone) > 1.2 * static.max()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 5e7 ", " 5,0e7 ", "line 5: column 4 should be one positive number"),
        ("Vessel", "Fixed", "nothing holds the hull"),
        ("1 w400", "1 rope", "there is no line type 'rope'"),
        ("- LINES -", "- ROPES -", "no rows under a heading '--- LINES ---'"),
        ("-35.0", "-700.0", "the case's own scale"),
        ("9.81 g", "3 WaveKin", "WaveKin needs other files"),
    ],
)
def test_a_bad_moordyn_file_is_refused_with_its_cause(tmp_path, old, new, message):
    (tmp_path / "lines.txt").write_text(moordyn_file().replace(old, new))
    with pytest.raises(iswec.CaseError, match=message):
        checked_model(moored(moorings=[], junctions=[], mooring_file=tmp_path / "lines.txt"))


def test_junctions_must_be_named_and_held():
    with pytest.raises(iswec.CaseError, match=r"mooring\[1\].fairlead: there is no junction 'ring'"):
        moored(junctions=[])
    with pytest.raises(iswec.CaseError, match="no line leads from 'spare'"):
        moored(junctions=[{"name": name} for name in (*JUNCTIONS, "spare")])
