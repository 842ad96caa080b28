"""The same answers on any number of ranks."""

import json

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import cases, device, experiments, single_fluid
from benchmarks.study import Study


def test_summaries_agree_with_the_hull_astride_a_border(python, case_file, tmp_path):
    path = case_file("end = 2.0", "end = 4.0", "0.04", "0.03")
    script = (
        "import iswec_fem as i, sys; from mpi4py import MPI\n"
        "s = i.Simulation(i.load_case(sys.argv[1])); s.run(sys.argv[2], quiet=True)\n"
        "holders = MPI.COMM_WORLD.allreduce(int(s.fields()['fluid_fraction'].x.array.min() < 0.1))\n"
        "MPI.COMM_WORLD.rank or print(holders)"
    )
    holders = [python("-c", script, path, f"on_{ranks}", ranks=ranks).stdout for ranks in (1, 2, 3)]
    assert max(map(int, holders)) > 1
    one, *others = (device.summary_figures(iswec.load_result(tmp_path / f"on_{ranks}")) for ranks in (1, 2, 3))
    for other in others:
        assert other == pytest.approx(one, rel=0.005)


def two_bodies(width):
    shapes = (
        iswec.Box(length=0.3, height=0.2, draft=0.1, width=width and 0.25),
        iswec.Circle(radius=0.12, draft=0.12, width=width and 0.25),
    )
    towed = iswec.Body(name="towed", position=1.5, shape=shapes[0], motion={"surge": iswec.Motion(speed=0.3, ramp=0.3)})
    free = iswec.Body(name="free", position=2.3, shape=shapes[1], free=["surge", "heave"])
    mesh = iswec.Mesh(cell_size=0.045 if width else 0.035, body_cell_size=0.045 if width else 0.0175)
    tank = iswec.Tank(length=4.0, depth=0.5, width=width)
    return cases.paper_tank(end=0.9, tank=tank, bodies=[towed, free], mesh=mesh)


@pytest.mark.parametrize("width", [None, 0.5])
def test_several_bodies_and_remeshing_on_two_ranks(tmp_path, width):
    one, two = (Study(tmp_path).run(f"on_{ranks}", two_bodies(width), ranks) for ranks in (1, 2))
    assert len(one.summary["solver"]["remesh_times_s"]) > 0
    assert one.timeseries["free_surge_m"][-1] > 1e-3
    for column in ("free_surge_m", "free_heave_m", "towed_force_x_n"):
        assert two.timeseries[column] == pytest.approx(
            one.timeseries[column], abs=0.005 * np.ptp(one.timeseries[column])
        )


@pytest.mark.parametrize(
    ("case", "column"),
    [
        (single_fluid.cylinder_case(0.01, end=0.5), "cylinder_force_x_n"),
        (experiments.dam_break_case(experiments.COLUMN / 10, end=0.12), "gauge_20_m"),
    ],
    ids=["channel", "closed"],
)
def test_other_flows_on_two_ranks(tmp_path, case, column):
    one, two = (Study(tmp_path).run(f"on_{ranks}", case, ranks).timeseries[column] for ranks in (1, 2))
    assert two[-1] == pytest.approx(one[-1], rel=0.005)


def test_a_mesh_file_on_two_ranks(tmp_path):
    study = Study(tmp_path)
    mesh = iswec.Mesh(file=study.mesh("graded_tank", length=6.0), cell_size=0.03)
    case = iswec.Case(tank={"length": 6.0, "depth": 0.65}, waves=cases.regular_waves(), mesh=mesh, time={"end": 1.0})
    one, two = (study.run(f"on_{ranks}", case, ranks).summary["max_speed_m_s"] for ranks in (1, 2))
    assert two == pytest.approx(one, rel=0.005)


def test_more_ranks_need_hardly_more_iterations(python):
    """Block Jacobi needs half as many again on two ranks, or more."""
    one, three = (json.loads(python("-m", "benchmarks.messages", "2", ranks=ranks).stdout) for ranks in (1, 3))
    assert three[2] == 2
    assert three[1] < 1.3 * one[1]
