"""Joined bodies may slide on each other, as RM3's float does on its spar."""

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import real_devices, signals
from iswec_fem.models import checked_model
from iswec_fem.shapes.sampling import SampledDistance


def with_hole(case, radius, folder):
    outline = [[radius, -3], [5, -3], [10, -2], [10, 2], [radius, 2]]
    shape = real_devices.saved(real_devices.revolved(outline), folder / f"hole_{radius}.stl")
    return case.replace(bodies=[case.bodies[0].replace(shape=shape), case.bodies[1]])


def test_rm3_is_checked_with_no_table_of_distances_and_its_gap_takes_no_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(SampledDistance, "_samples", property(lambda self: pytest.fail("a table takes a minute")))
    case = real_devices.rm3(tmp_path)
    touching, apart = checked_model(case), checked_model(with_hole(case, 3.3, tmp_path))
    assert "Cost    about" in touching.describe()[-1]
    assert touching.case.mesh == apart.case.mesh
    assert touching.size < 1.02 * apart.size


def test_bodies_that_overlap_or_touch_without_a_joint_are_refused(tmp_path):
    case = real_devices.rm3(tmp_path)
    for wrong in (with_hole(case, 2.8, tmp_path), with_hole(case, 2.999, tmp_path).replace(joints=[])):
        with pytest.raises(iswec.CaseError, match="'float' overlaps 'spar'"):
            checked_model(wrong)


def test_half_a_float_that_slides_on_a_wall_moves_as_the_whole_does_in_open_water():
    def rectangle(left, right, low, high):
        return iswec.Polygon(points=[(left, low), (right, low), (right, high), (left, high)])

    def extrema(left, right, *others, **tables):
        shape = rectangle(left, right, -0.1, 0.1)
        body = iswec.Body(name="float", position=0, shape=shape, free=["heave"], initial={"heave": 0.02})
        sizes = {"mesh": {"cell_size": 0.025, "body_cell_size": 0.0125}, "time": {"end": 1.2}}
        case = iswec.Case(open_sea={"depth": 0.6, "dimension": 2}, bodies=[body, *others], **sizes, **tables)
        table = iswec.Simulation(case).run(quiet=True).timeseries
        return signals.extrema(table["time_s"], table["float_heave_m"], 1e-4)

    # The face that they share lies between the mesh's lines.
    wall = iswec.Body(name="wall", position=0, shape=rectangle(-0.2, 0.005, -0.7, 0.2))
    slider = iswec.Joint(name="slider", type="slider", bodies=["wall", "float"], axis=[0, 1])
    (times, heaves), (whole_times, whole_heaves) = extrema(0.005, 0.205, wall, joints=[slider]), extrema(-0.2, 0.2)
    assert len(times) == 2
    assert times == pytest.approx(whole_times, rel=0.02)
    assert heaves == pytest.approx(whole_heaves, abs=0.001)


def test_rm3s_float_slides_freely_on_its_spar_on_coarse_cells(tmp_path):
    """WEC-Sim's float heaves by 0.978 m. Here two cells span its height, and a seam that gripped would leave 0.01 m."""
    cells, time = {"cell_size": 5.0, "body_cell_size": 2.5}, {"end": 16.0, "average_from": 8.0}
    result = iswec.Simulation(real_devices.rm3(tmp_path).replace(mesh=cells, time=time)).run(quiet=True)
    assert result.summary["max_speed_m_s"] < 4
    assert 0.2 < np.ptp(result.timeseries["float_heave_m"] - result.timeseries["spar_heave_m"]) < 2.5
    assert result.summary["bodies"]["float"]["heave_amplitude_m"] == pytest.approx(0.978, rel=0.2)
