import math
import re

import numpy as np
import pytest

import iswec_fem as iswec
from iswec_fem.device.advice import mooring_warnings, refuse_unstable_springs
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.joints.joint import Link
from iswec_fem.device.statics import Statics
from iswec_fem.problem import briefing
from iswec_fem.problem.checks import checked_problem

PLANE = ["surge", "heave", "pitch"]
ALL = ["surge", "sway", "heave", "roll", "pitch", "yaw"]
WEIGHT = 1025 * 9.81


def box(scale=1.0, width=None, **keys):
    """2 m long, and drawing 1 m."""
    shape = iswec.Box(length=2 * scale, height=1.5 * scale, draft=scale, width=width)
    return Hull.of(iswec.Body(shape=shape, **keys), width and math.inf, 1025.0, 0.0)


def warnings(*hulls, joints=(), depth=4.0):
    return " ".join(mooring_warnings(Statics(hulls, [Link.of(joint, hulls) for joint in joints], 9.81, 0.0), depth))


def tension_legs(mass=1500.0, fairlead=0.8, height=-0.5, stiffness=267660.0):
    keys = {"length": 2.97, "weight": 0.1, "axial_stiffness": stiffness}
    legs = [iswec.Mooring(anchor=(x, -4), fairlead=(x, -1), **keys) for x in (-fairlead, fairlead)]
    return box(mass=mass, centre_of_gravity=(0, height), free=PLANE, moorings=legs)


@pytest.mark.parametrize("scale", [0.05, 1.0, 30.0])
def test_a_raft_on_one_line_rests_where_the_line_goes_slack(scale):
    line = iswec.Mooring(anchor=(-20 * scale, -4 * scale), fairlead=(0, -scale), length=20.5 * scale, weight=scale)
    fore = box(scale, name="fore", free=PLANE, centre_of_gravity=(0, -0.6 * scale), moorings=[line])
    aft = box(scale, name="aft", free=PLANE, centre_of_gravity=(0, -0.6 * scale), position=3 * scale)
    hinge = iswec.Joint(name="hinge", type="hinge", bodies=["fore", "aft"], point=[1.5 * scale, 0])
    offsets = re.findall(r"offset of (\S+) m in surge\.", warnings(fore, aft, joints=[hinge], depth=4 * scale))
    assert [*map(float, offsets)] == pytest.approx([-2.5 * scale] * 2, rel=0.01)
    assert not warnings(box(scale, free=["surge"], moorings=[line], initial={"surge": -2.5 * scale}), depth=4 * scale)


def test_a_hull_turns_on_one_line_until_the_line_is_slack():
    line = iswec.Mooring(anchor=(-12, 16, -4), fairlead=(1, 0, -1), length=21.0, weight=2.0)
    hull = box(width=3.0, free=ALL, centre_of_gravity=(0, 0, -0.6), moorings=[line])
    fairlead = hull.placed(np.array([1.0, 0, -1]), hull.pose_at(Statics([hull], [], 9.81, 0.0).rest()[0]))
    assert math.dist(fairlead[:2], (-12, 16)) == pytest.approx(18, abs=0.05)


def test_tension_legs_bear_the_spare_buoyancy_and_hold_a_hull_upright():
    assert not warnings(tension_legs())
    assert not warnings(tension_legs(height=0.4))
    assert "unstable in pitch on its mooring" in warnings(tension_legs(height=0.4, fairlead=0.01))
    rise = ((2050 - 1500) * 9.81 - 2 * 2000 * 0.03 / 2.97) / (2 * WEIGHT + 2 * 2000 / 2.97)
    assert f"offset of {rise:.3g} m in heave" in warnings(tension_legs(stiffness=2000.0))


def test_a_file_in_other_axes_or_another_sea_is_pointed_out(tmp_path):
    (tmp_path / "lines.txt").write_text(
        """--- LINE TYPES ---
        chain 0.01 1 1e6 -1 0 1 1 0 0
        --- POINTS ---
        1 Fixed 9 0 -4 0 0 0 0
        2 Coupled 2 0 -1 0 0 0 0
        3 Free 9 0 -1 0 0.1 0 0
        --- LINES ---
        1 chain 1 3 5 5 -
        2 chain 3 2 9 5 -"""
    )
    found = warnings(box(mooring_file=tmp_path / "lines.txt"), depth=6.0)
    assert "A fairlead of 'hull' is 1 m outside its hull" in found
    assert "has WtrDpth = 4 for the case's 6" in found
    assert "A buoy in the mooring of 'hull' reaches the surface" in found


def test_a_line_that_would_lie_on_a_floor_above_the_bed_is_pointed_out():
    hull = box(moorings=[iswec.Mooring(anchor=(-9, -2), fairlead=(-1, -1), length=8.5, weight=1.0)])
    assert "Line 1 of 'hull' is taken to lie on a floor" in warnings(hull)
    assert not warnings(hull, depth=2.0)


def test_a_case_is_checked_with_its_springs_and_its_mooring():
    def problem(**keys):
        body = tension_legs().body.replace(**keys)
        return checked_problem(iswec.Case(open_sea=iswec.OpenSea(depth=4.0, dimension=2), bodies=[body]))

    gyroscope = {"spin_rpm": 100, "flywheel_inertia": 1.0, "transverse_inertia": 1.0, "damping": 1.0}
    gyroscope |= {"eccentric_mass": 2.0, "eccentric_arm": 0.5}
    assert not briefing.warnings(problem(spring={"heave": -1e5}, gyroscopes=[gyroscope | {"stiffness": -9.7}]))
    assert "outside its hull" in briefing.warnings(problem(moorings=tension_legs(fairlead=2.0).body.moorings))[0]
    with pytest.raises(iswec.CaseError, match=r"spring\.heave: outweighs"):
        problem(spring={"heave": -3e5})
    with pytest.raises(iswec.CaseError, match="the gimbal is unstable"):
        problem(gyroscopes=[gyroscope | {"stiffness": -9.9}])


def heaving(share):
    rail = iswec.Joint(name="rail", type="slider", bodies=["ground", "hull"], axis=[0, 1], stiffness=share * 2 * WEIGHT)
    return box(free=PLANE), [rail]


def pitching(share):
    height = 2**2 / 12 - 0.5 + 0.6
    return box(free=PLANE, centre_of_gravity=(0, -0.6), spring={"pitch": share * 2 * WEIGHT * height}), []


def flapping(share):
    """Its spare buoyancy acts 2.5 m above the hinge, and the waterplane adds its own moment."""
    stiffness = share * ((2050 - 500) * 9.81 * 2.5 + WEIGHT * 2**3 / 12)
    hinge = iswec.Joint(name="foot", type="hinge", bodies=["ground", "hull"], point=[0, -3], stiffness=stiffness)
    return box(free=PLANE, mass=500.0, centre_of_gravity=(0, -0.5)), [hinge]


@pytest.mark.parametrize("device", [heaving, pitching, flapping])
def test_a_negative_spring_is_accepted_until_it_outweighs_the_buoyancy(device):
    def check(share):
        hull, joints = device(share)
        refuse_unstable_springs([hull], [Link.of(joint, [hull]) for joint in joints], 9.81, 0.0)

    check(-0.99)
    with pytest.raises(iswec.CaseError, match=r"\[1\].*: outweighs all that restores 'hull'"):
        check(-1.01)
