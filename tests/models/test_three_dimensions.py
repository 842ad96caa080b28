import math

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import cases, device
from benchmarks.cases import COARSE, DEPTH


def run(case):
    return iswec.Simulation(case).run(quiet=True).timeseries


def test_a_hull_from_wall_to_wall_decays_as_in_2d():
    tank = iswec.Tank(length=5.0, depth=DEPTH)
    flat = cases.paper_tank(COARSE, 1.4, tank=tank, bodies=[cases.hull(2.5, initial={"pitch_deg": 3.0})])
    deep = flat.replace(tank=tank.replace(width=0.11), bodies=[cases.hull(2.5, 0.11, initial={"pitch_deg": 3.0})])
    two, three = run(flat), run(deep)
    assert np.interp(two["time_s"], three["time_s"], three["hull_pitch_deg"]) == pytest.approx(
        two["hull_pitch_deg"], abs=0.06
    )
    assert three["hull_pitch_deg"].min() / 3 == pytest.approx(device.DECAY_EXTREMA[0], abs=0.015)


def floating_box(symmetry=False, end=0.5, **changes):
    body = iswec.Body(position=1.0, shape=iswec.Box(length=0.4, width=0.4, height=0.2, draft=0.1), **changes)
    return iswec.Case(
        tank=iswec.Tank(
            length=2.0, width=2.0, depth=0.5, symmetry=symmetry, inlet_zone=0.4, outlet_zone=0.4, side_zone=0.4
        ),
        bodies=[body],
        mesh=iswec.Mesh(cell_size=0.045),
        time=iswec.Time(end=end),
    )


def test_a_symmetry_plane_gives_the_whole_bodys_motion_and_loads():
    whole, half = (
        run(floating_box(s, free=["heave", "pitch"], initial={"heave": 0.02, "pitch_deg": 4.0})) for s in (False, True)
    )
    for column in ("hull_heave_m", "hull_pitch_deg", "hull_force_z_n"):
        assert half[column] == pytest.approx(whole[column], abs=0.01 * np.ptp(whole[column]))
    assert half["water_volume_m3"] == pytest.approx(whole["water_volume_m3"], rel=1e-5)


def test_a_square_box_free_in_six_freedoms_rolls_as_it_pitches():
    free = ["surge", "sway", "heave", "roll", "pitch", "yaw"]
    rolled, pitched = (run(floating_box(free=free, initial={key: 6.0})) for key in ("roll_deg", "pitch_deg"))
    assert rolled["hull_roll_deg"][-1] < 0
    assert rolled["hull_roll_deg"] == pytest.approx(pitched["hull_pitch_deg"], abs=0.2)
    assert np.abs(rolled["hull_pitch_deg"]).max() < 0.05


def test_added_mass_of_a_sphere():
    displaced = 1025 * 4 / 3 * math.pi * 0.1**3
    body = iswec.Body(position=1.0, shape=iswec.Sphere(radius=0.1, draft=1.1), mass=0.1 * displaced, free=["heave"])
    tank = iswec.Tank(length=2.0, width=2.0, depth=2.0, symmetry=True)
    case = iswec.Case(tank=tank, bodies=[body], mesh=iswec.Mesh(cell_size=0.02))
    acceleration = iswec.Simulation(case).record()["hull_force_z_n"] / body.mass - 9.81
    assert ((displaced - body.mass) * 9.81 / acceleration - body.mass) / displaced == pytest.approx(0.5, rel=0.12)
