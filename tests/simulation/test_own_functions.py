"""A wave given as an object, outputs attached with a schedule, and a loop of one's own."""

import math

import numpy as np
import pytest

import iswec_fem as iswec

DEPTH = 0.65
FLUME = iswec.Case(
    tank=iswec.Tank(length=6.0, depth=DEPTH),
    mesh=iswec.Mesh(cell_size=0.03),
    time=iswec.Time(end=5.0, average_from=4.0),
    output=iswec.Output(gauges=[2.0]),
)


class Airy:
    height, period = 0.02, 1.0
    k = 2 * math.pi / iswec.wavelength(period, DEPTH)

    def elevation(self, points, time):
        # A quarter of a period behind the built-in wave, so that the two cannot be mistaken.
        return -self.height / 2 * np.sin(self.k * points[:, 0] - 2 * math.pi * time)

    def velocity(self, points, time):
        phase, above_floor = (
            self.k * points[:, 0] - 2 * math.pi * time,
            self.k * (np.minimum(points[:, 1], 0.02) + DEPTH),
        )
        parts = [-np.cosh(above_floor) * np.sin(phase), np.sinh(above_floor) * np.cos(phase)]
        return math.pi * self.height / math.sinh(self.k * DEPTH) * np.column_stack(parts)


def test_the_wavemaker_follows_a_users_wave():
    table = iswec.Simulation(FLUME, wave=Airy()).run(quiet=True).timeseries
    late = table["time_s"] > 4
    theory = [Airy().elevation(np.array([[2.0, 0.0]]), time)[0] for time in table["time_s"][late]]
    assert table["gauge_1_m"][late] == pytest.approx(theory, abs=0.15 * 0.01)


def test_a_wave_that_lacks_something_is_refused_by_name():
    class Flat(Airy):
        def velocity(self, points, time):
            return np.zeros(len(points))

    class Sizeless(Airy):
        period = None

    for wave, words in [(object(), "elevation"), (Sizeless(), "height and a period"), (Flat(), "wave's velocity")]:
        with pytest.raises(iswec.IswecError, match=words):
            iswec.Simulation(FLUME, wave=wave).step()


def test_callbacks_keep_their_schedule_in_a_run_in_a_loop_and_across_a_resume(case_file, tmp_path):
    case = iswec.load_case(case_file()).replace(time=iswec.Time(end=0.5, max_step=0.01))

    def watched(simulation):
        timed, counted = [], []
        simulation.attach(lambda simulation: timed.append(simulation.time), iswec.Every(seconds=0.25))
        simulation.attach(lambda simulation: counted.append(simulation.time), iswec.Every(steps=20))
        return timed, counted

    run, loop = iswec.Simulation(case), iswec.Simulation(case)
    seen = [watched(run), watched(loop)]
    run.run(tmp_path / "out", quiet=True)
    for _ in range(50):
        loop.step()
    assert seen == [(pytest.approx([0, 0.25, 0.5]), pytest.approx([0, 0.2, 0.4]))] * 2
    resumed = iswec.Simulation.resume(tmp_path / "out", end=0.8)
    later = watched(resumed)
    resumed.run(quiet=True)
    assert later == (pytest.approx([0.75]), pytest.approx([0.6, 0.8]))


@pytest.mark.parametrize("keywords", [{}, {"seconds": 1.0, "steps": 1}, {"steps": 0.5}, {"seconds": -1.0}])
def test_a_senseless_schedule_is_refused(keywords):
    with pytest.raises(iswec.CaseError, match="Every"):
        iswec.Every(**keywords)


def test_a_run_with_replaced_terms_resumes_only_with_them(case_file, tmp_path):
    case = iswec.load_case(case_file()).replace(time=iswec.Time(end=0.05))
    iswec.Simulation(case, terms={"eddy_viscosity": None}).run(tmp_path / "out", quiet=True)
    with pytest.raises(iswec.RunError, match="eddy_viscosity"):
        iswec.Simulation.resume(tmp_path / "out", end=0.1)


COUNTING_COMMUNICATORS = """
import sys
import iswec_fem as iswec
from mpi4py import MPI

def spare():
    held = []
    try:
        while len(held) < 70000:
            held.append(MPI.COMM_WORLD.Dup())
    except MPI.Exception:
        pass
    for comm in held:
        comm.Free()
    return len(held)

simulation, counts = iswec.Simulation(iswec.load_case(sys.argv[1])), []
for _ in range(2):
    for _ in range(3):
        simulation._water.remesh()
        for _ in range(10):
            simulation.step()
    counts.append(spare())
if MPI.COMM_WORLD.rank == 0:
    print(*counts)
"""


def test_steps_and_new_meshes_use_up_no_communicators(python, case_file):
    done = python("-c", COUNTING_COMMUNICATORS, case_file(), ranks=2)
    assert done.returncode == 0, done.stderr
    before, after = map(int, done.stdout.split())
    assert after == before
