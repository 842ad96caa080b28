import json
import math

import moordyn
import moorpy
import numpy as np
import pytest
from moorpy.Catenary import catenary

import iswec_fem as iswec
from benchmarks.dry import dry_run
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.moorings.catenaries import Catenaries
from iswec_fem.device.moorings.catenary import line_pulls
from iswec_fem.device.moorings.dynamic_lines import DynamicLines
from iswec_fem.models import checked_model
from iswec_fem.readers.moordyn import read_moordyn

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
            **({"diameter": scale * 0.08, "segments": 10} if keys.get("dynamic_mooring") else {}),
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
        ("9.81 g", "start.ic ICfile", "line 32: ICfile needs other files"),
        ("9.81 g", "default g", "line 32: g should be one positive number"),
        ("5e-4 dtM", "auto dtM", "line 30: dtM should be one positive number"),
        ("5e-4 dtM", "0 dtM", "line 30: dtM should be one positive number"),
        ("9.81 g", "RK9 tScheme", "line 32: tScheme should be one of MoorDyn's schemes"),
        ("9.81 g", "0.5 mu_kA", "line 32: the option 'mu_kA' would not act"),
        ("0.12 0", "0.12 0 0.8", "line 5: a lift coefficient cannot be used"),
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


@pytest.mark.parametrize("key", ["diameter", "drag_coefficient", "added_mass_coefficient", "segments"])
def test_a_quasi_static_line_refuses_the_keys_of_a_dynamic_one(key):
    line = {"anchor": (-40, 0, -35), "fairlead": FAIRLEADS[0], "length": 60.0, "weight": 9.0}
    with pytest.raises(iswec.CaseError, match=rf"mooring\[1\].{key}: acts only in a dynamic mooring"):
        checked_model(moored(moorings=[line | {key: 2}], junctions=[]))


@pytest.mark.parametrize("parameter", 10.0 ** np.arange(-12, 0))
def test_a_line_that_is_only_just_taut_matches_the_closed_form(parameter):
    height = 0.85
    hanging = math.sqrt(height**2 + 2 * height * parameter)
    reach = 3.6 - hanging + parameter * math.acosh(1 + height / parameter)
    line = iswec.Mooring(anchor=(0, 0), fairlead=(0, 0), length=3.6, weight=0.5, axial_stiffness=1e16)
    forces, stiffness = line_pulls(line, np.array([[0, 0, 0], [reach, 0, height]]), 0.0)
    assert forces[1] == pytest.approx([-0.5 * parameter, 0, -0.5 * hanging], rel=1e-3, abs=0)
    assert np.isfinite(stiffness).all()


def test_lines_that_sag_float_or_touch_the_bed_match_moorpy_and_their_own_slopes():
    random = np.random.default_rng(0)
    for _ in range(40):
        span, rise, clearance, stiffness = random.uniform([0.7, 0, 0.01, 2], [0.9, 0.4, 0.3, 5])
        weight, ends = random.choice([1.0, 1.0, -1.0]), np.array([[0, 0, 0], [0.6 * span, 0.8 * span, rise]])
        line = iswec.Mooring.model_construct(length=1.0, weight=weight, axial_stiffness=10**stiffness)
        forces, matrix = line_pulls(line, ends, -clearance)
        pulls = catenary(span, rise, 1.0, 10**stiffness, weight, -clearance if weight > 0 else -9.0, Tol=1e-9)[:4]
        assert forces == pytest.approx(np.reshape(pulls, (2, 2)) @ [[0.6, 0.8, 0], [0, 0, 1]], abs=1e-5)
        nudged = [line_pulls(line, ends - 1e-7 * way.reshape(2, 3), -clearance)[0] - forces for way in np.eye(6)]
        assert matrix == pytest.approx(1e7 * np.reshape(nudged, (6, 6)), abs=1e-3 * np.abs(matrix).max())


ONE_CHAIN = """One chain
--- LINE TYPES ---
chain 0.1 60 3e8 -0.8 0 1.4 1.0 0.05 0.2
--- POINTS ---
1 Fixed -200 0 -50 0 0 0 0
2 Coupled -8 0 -6 0 0 0 0
--- LINES ---
1 chain 1 2 205 12 -
--- OPTIONS ---
50 WtrDpth
"""
VERSION_1 = """One chain
--- LINE DICTIONARY ---
1 NTypes - as OpenFAST has it
LineType Diam MassDenInAir EA BA/-zeta Can Cat Cdn Cdt
(-) (m) (kg/m) (N) (Pa-s/-) (-) (-) (-) (-)
chain 0.1 60 3e8 -0.8 1.0 0.2 1.4 0.05
--- NODE PROPERTIES ---
1 Fix -200 0 -50 0 0 0 0 0 0 0
2 Vessel -8 0 -6 0 0 0 0 0 0 0
--- LINE PROPERTIES ---
1 chain 205 12 1 2 -
--- SOLVER OPTIONS ---
50 WtrDpth
"""


def on_file(folder, text):
    (folder / "lines.txt").write_text(text)
    body = iswec.Body(shape=iswec.Box(length=16, height=10, draft=6), mooring_file=folder / "lines.txt")
    return Hull.of(body, None, 1025.0, 1.2)


def held(hull, seconds=1.0):
    """The lines, and their tensions from the start."""
    lines, tensions = DynamicLines(hull, 9.81), []
    for step in (0.0, *[seconds / 10] * 10):
        lines.move(hull.initial_pose, step)
        tensions.append(lines.tensions)
    return lines, np.array(tensions)


def chains_tension(rise=44.0, clearance=0.0, density=1025.0):
    weight = 9.80665 * (60 - density * math.pi * 0.05**2)
    return math.hypot(*catenary(192, rise, 205, 3e8, weight, -clearance)[2:4])


@pytest.mark.parametrize("guess", ["-34 0 -6", "300 20 -90"])
def test_a_file_with_a_buoy_starts_at_rest_wherever_it_puts_the_buoy(tmp_path, guess):
    text = f"""--- LINE TYPES ---
    chain 0.12 90 4e8 -0.8 0 1.4 1 0.1 0
    --- POINTS ---
    1 Fixed -180 0 -50 0 0 0 0
    2 Free {guess} 8000 17 7 0.5
    3 Coupled -8 0 -6 0 0 0 0
    --- LINES ---
    1 chain 1 2 155 14 -
    2 chain 2 3 30 5 -"""
    tensions = held(on_file(tmp_path, text), 6.0)[1]
    assert tensions == pytest.approx(np.tile([112.1e3, 78.9e3], (11, 1)), rel=3e-3)


@pytest.mark.parametrize(
    ("old", "new", "keys"),
    [
        ("-0.8", "-4", {}),
        ("-0.8", "2e7", {}),
        ("-0.8", "0", {}),
        ("50 WtrDpth", "1.0 dtM\n0 WaveKin\nFalse Echo", {}),
        ("50 WtrDpth", "1e6 cBot\nRK4 tScheme", {}),
        ("50 WtrDpth", "90 depth", {"clearance": 40.0}),
        ("50 WtrDpth", "90 WTRDEPTH", {"clearance": 40.0}),
        ("50 WtrDpth", "500 rhoW", {"density": 500.0}),
    ],
)
def test_a_files_options_act_and_its_step_is_stable(tmp_path, old, new, keys):
    tensions = held(on_file(tmp_path, ONE_CHAIN.replace(old, new)))[1]
    assert tensions == pytest.approx(chains_tension(**keys), rel=0.015)


def test_a_fairlead_may_be_at_either_end_of_its_line(tmp_path):
    usual, tensions = held(on_file(tmp_path, ONE_CHAIN))
    turned, same = held(on_file(tmp_path, ONE_CHAIN.replace("chain 1 2", "chain 2 1")))
    assert same == pytest.approx(tensions, rel=2e-3)
    assert turned.stiffness == pytest.approx(usual.stiffness, rel=0.01)


def test_a_file_of_version_1_gives_the_same_network(tmp_path):
    old, new = (read_moordyn(on_file(tmp_path, text).body.mooring_file) for text in (VERSION_1, ONE_CHAIN))
    assert repr(old) == repr(new)


def test_a_checkpoint_is_restored_only_into_the_lines_that_wrote_it(tmp_path):
    hull = on_file(tmp_path, ONE_CHAIN)
    first, second, moved = held(hull)[0], DynamicLines(hull, 9.81), hull.pose_at(np.eye(6)[0])
    first.move(moved, 1.0)
    saved = json.loads(json.dumps(first.saved()))
    released = {key: value for key, value in saved.items() if key not in ("version", "layout")}
    first.move(hull.initial_pose, 1.0)
    for checkpoint in (saved, released):
        second.restore(checkpoint, moved)
        second.move(hull.initial_pose, 1.0)
        assert second.tensions == first.tensions
    with pytest.raises(iswec.RunError, match=r"as MoorDyn 2\.0\.0 wrote it"):
        second.restore(saved | {"version": "2.0.0"}, moved)
    for other, checkpoint in (("205 10", released), ("204 12", saved)):
        with pytest.raises(iswec.RunError, match="with other lines, segments or points"):
            DynamicLines(on_file(tmp_path, ONE_CHAIN.replace("205 12", other)), 9.81).restore(checkpoint, moved)


def test_no_absurd_force_leaves_a_mooring(tmp_path):
    hull = on_file(tmp_path, ONE_CHAIN.replace("1.4 1.0", "1e7 1.0"))
    lines, tensions = DynamicLines(hull, 9.81), [0.0]
    with pytest.raises(iswec.RunError, match="mooring of 'hull' went unstable"):
        while len(tensions) < 1000:
            lines.move(hull.pose_at(np.eye(6)[0] * 0.01 * len(tensions)), 0.05)
            tensions.append(lines.tensions[0])
    assert max(tensions) < 2 * 3e8
    for surge in (1e6, math.nan):
        with pytest.raises(iswec.RunError, match="'hull' has torn its mooring line 1"):
            Catenaries(hull, 9.81).move(hull.pose_at(np.array([surge, 0, 0, 0, 0, 0])))
