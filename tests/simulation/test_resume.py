"""Runs that are stopped, one way or another, and taken up again."""

import os
import shutil
import signal
import subprocess
import sys
import time
import xml.etree.ElementTree as ET
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import endurance, single_fluid
from benchmarks.own_files import segment_points
from benchmarks.study import launcher
from iswec_fem.models.navier_stokes import model
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.models.navier_stokes.stepper import Stepper
from iswec_fem.results.storage.animation import Animation

RELEASED = Path(__file__).parent / "released"


class Stop(Exception):
    pass


class Counting:
    """Its commands depend on its memory, so a run that forgot it would differ."""

    def __init__(self, until=np.inf):
        self.memory, self.until = {"calls": 0}, until

    def __call__(self, state):
        if state.time > self.until:
            raise Stop
        self.memory["calls"] += 1
        return iswec.Command(damping=0.05 + 1e-3 * self.memory["calls"]) if self.memory["calls"] % 37 == 0 else None


def drifting(case_file):
    """It is towed, so that the mesh keeps changing."""
    towed = '["heave", "pitch"]\nmotion.surge = { speed = 0.2, ramp = 0.5 }'
    return iswec.load_case(case_file('["pitch"]', towed, "2.0\n", "3.0\n"))


def assert_same_records(found, expected, share):
    assert list(found) == list(expected)
    for name, column in expected.items():
        assert found[name] == pytest.approx(column, abs=share * np.abs(column).max() + 1e-12), name


def test_a_resumed_run_is_the_unbroken_one(case_file, tmp_path):
    case, out = drifting(case_file), tmp_path / "broken"
    unbroken = iswec.Simulation(case, controllers={"hull": Counting()}).run(tmp_path / "unbroken", quiet=True)
    assert max(unbroken.summary["solver"]["remesh_times_s"]) > 1.9
    with pytest.raises(Stop):
        iswec.Simulation(case, controllers={"hull": Counting(0.2)}).run(out, quiet=True)
    for until in (0.45, 2.0):
        with pytest.raises(Stop):
            iswec.Simulation.resume(out, controllers={"hull": Counting(until)}).run(quiet=True)
    assert iswec.load_result(out).summary["status"] == "failed"
    with pytest.raises(iswec.RunError, match=r"had controllers\['hull'\]; resume it from Python"):
        iswec.Simulation.resume(out)
    resumed = iswec.Simulation.resume(out, controllers={"hull": Counting()}).run(quiet=True)
    assert_same_records(iswec.load_result(out).timeseries, unbroken.timeseries, 1e-6)
    assert resumed.summary["bodies"]["hull"] == pytest.approx(unbroken.summary["bodies"]["hull"], rel=1e-6)
    frames = [
        [frame.attrib for frame in ET.parse(at / "fields.pvd").findall(".//DataSet")] for at in (out, unbroken.folder)
    ]
    assert frames[0] == frames[1]
    assert Animation.read(out / "animation.npys").times == pytest.approx(
        Animation.read(unbroken.folder / "animation.npys").times
    )


@pytest.mark.parametrize("kind", ["3d", "channel"])
def test_other_flows_go_on_to_a_later_end_on_other_ranks(python, command, case_file, tmp_path, kind):
    case = single_fluid.cylinder_case(0.012).replace(
        time=iswec.Time(end=0.4, average_from=0.1, max_step=0.01 if kind == "3d" else 0.005)
    )
    if kind == "3d":
        body = iswec.Body(
            position=1.0, shape=iswec.Sphere(radius=0.2, draft=0.2), free=["heave"], initial={"heave": 0.03}
        )
        case = iswec.Case(
            tank={"length": 2.0, "depth": 0.6, "width": 1.0}, bodies=[body], mesh={"cell_size": 0.06}, time=case.time
        )
    unbroken = iswec.Simulation(case).run(quiet=True)
    iswec.Simulation(case.replace(time=case.time.replace(end=0.2))).run(tmp_path / "out", quiet=True)
    done = python(command, "resume", "out", "--end", 0.4, ranks=2)
    assert done.returncode == 0, done.stderr
    column = "hull_heave_m" if kind == "3d" else "cylinder_force_x_n"
    assert iswec.load_result(tmp_path / "out").timeseries[column] == pytest.approx(
        unbroken.timeseries[column], abs=2e-3 * abs(unbroken.timeseries[column][1])
    )


@pytest.mark.long
def test_sigkill_and_other_ranks_leave_the_power_and_the_records_whole(case_file, tmp_path):
    case = iswec.load_case(
        case_file(
            "end = 2.0\naverage_from = 1.0",
            "end = 6.0\naverage_from = 3.0",
            "6.5",
            "9.0",
            "2.4",
            "3.5",
        )
    )
    unbroken = iswec.Simulation(case).run(quiet=True)
    broken = endurance.run_with_kills(case, tmp_path / "out", np.array([1.0, 2.9, 3.4]))
    assert broken.timeseries["time_s"] == pytest.approx(unbroken.timeseries["time_s"])
    assert broken.summary["bodies"]["hull"]["mean_power_pto_w"] == pytest.approx(
        unbroken.summary["bodies"]["hull"]["mean_power_pto_w"], rel=1e-3
    )
    assert broken.summary["energy_budget"]["incident_w"] == pytest.approx(
        unbroken.summary["energy_budget"]["incident_w"], rel=1e-3
    )
    assert endurance.torque_jump(broken, unbroken) < 1.05


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_signals_leave_a_checkpoint(command, case_file, tmp_path, number, ranks):
    path, out = case_file("end = 2.0", "end = 900.0", "[1.8]", "[1.8]\ncheckpoints = false"), tmp_path / "out"
    process = subprocess.Popen(
        [*launcher(ranks), command, "run", path, "--out", out, "--quiet"],
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        wait_for((out / "summary.json").exists)
        process.send_signal(signal.SIGUSR1)
        wait_for((out / "checkpoint.npz").exists)
        if ranks == 1:
            with pytest.raises(iswec.RunError, match="is being written by another run"):
                iswec.Simulation.resume(out).run(quiet=True)
        assert process.poll() is None
        process.send_signal(number)
        assert "Go on with: iswec resume" in process.communicate(timeout=100)[1]
    finally:
        process.kill()
    stored = iswec.load_result(out)
    assert process.returncode == 128 + number
    assert (stored.summary["status"], stored.timeseries["time_s"][-1]) == (
        "interrupted",
        pytest.approx(iswec.Simulation.resume(out).time),
    )


def test_a_kill_within_a_slow_step_after_sigterm_leaves_a_recent_checkpoint(case_file, tmp_path):
    """The third step takes half a second, and the fourth never ends."""
    script = (
        "import iswec_fem as i, sys, time\n"
        "run, pauses = i.Simulation(i.load_case(sys.argv[1])), iter([0, 0, 0, 0.5, 99])\n"
        "run.attach(lambda run: (print(run.time, flush=True), time.sleep(next(pauses))))\n"
        "run.run(sys.argv[2], quiet=True)"
    )
    with subprocess.Popen([sys.executable, "-c", script, case_file(), tmp_path / "out"], stdout=subprocess.PIPE) as run:
        times = [float(run.stdout.readline()) for _ in range(5)]
        run.terminate()
        time.sleep(0.2)
        run.kill()
    resumed = iswec.Simulation.resume(tmp_path / "out", end=1.1)
    assert resumed.time == times[3]
    assert resumed.run(quiet=True).summary["status"] == "finished"


def test_a_run_needs_neither_its_input_files_nor_its_place_to_go_on(case_file, tmp_path):
    np.savetxt(tmp_path / "hull.txt", segment_points())
    path = case_file(
        '"segment", length = 0.7665, height = 0.225', '"file", path = "hull.txt"', "end = 2.0", "end = 1.1"
    )
    iswec.Simulation(iswec.load_case(path)).run(tmp_path / "out", quiet=True)
    (tmp_path / "hull.txt").unlink()
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    assert iswec.write_report(moved).exists()
    with pytest.raises(iswec.CaseError, match=r"before t = 1\.1 s"):
        iswec.Simulation.resume(moved, end=1.05)
    assert iswec.Simulation.resume(moved, end=1.3).run(quiet=True).timeseries["time_s"][-1] == 1.3
    assert iswec.write_report(moved.rename(tmp_path / "again")).exists()


@pytest.mark.parametrize("release", sorted(path.name for path in RELEASED.iterdir()))
def test_what_each_release_stored_still_opens_and_goes_on(tmp_path, release):
    """Never write these folders anew. Each holds a run to half its case's end, and the rest as that release ran it."""
    out = shutil.copytree(RELEASED / release, tmp_path / "out")
    stored, case = iswec.load_result(out), iswec.load_case(out / "case.toml")
    assert iswec.Simulation(case).case.bodies[0].mass == pytest.approx(stored.summary["case"]["body"][0]["mass"])
    assert f"{stored.summary['bodies']['hull']['mean_power_pto_w']:.3g} W/m" in iswec.write_report(out).read_text()
    table = iswec.Simulation.resume(out, end=case.time.end).run(quiet=True).timeseries
    assert all(np.array_equal(table[name][: len(column)], column) for name, column in stored.timeseries.items())
    times, pitch = np.loadtxt(out / "later_pitch.csv", delimiter=",", skiprows=1).T
    finer = (
        iswec.Simulation(case.replace(mesh=iswec.Mesh(cell_size=case.mesh.cell_size / 2))).run(quiet=True).timeseries
    )
    found, better = (np.interp(times, run["time_s"], run["hull_pitch_deg"]) for run in (table, finer))
    # It sets off as that release did, and departs from it only to come nearer to the answer on finer cells.
    assert found[:2] == pytest.approx(pitch[:2], abs=0.005 * np.ptp(pitch))
    between = np.clip(found, *np.sort([pitch, better], axis=0))
    assert found[:12] == pytest.approx(between[:12], abs=0.02 * np.ptp(pitch))
    departs = np.linalg.norm(found - pitch) > 1e-3 * np.linalg.norm(pitch)
    assert not departs or np.linalg.norm(found - better) <= np.linalg.norm(pitch - better)


def test_a_checkpoint_holds_no_pickle_and_damage_is_noticed(tmp_path):
    out = shutil.copytree(RELEASED / "0.1.0", tmp_path / "out")
    path = out / "checkpoint.npz"
    with np.load(path, allow_pickle=False) as archive:
        assert {archive[name].dtype.kind for name in archive if name != "values.json"} == {"f", "i"}
    raw = bytearray(path.read_bytes())
    raw[len(raw) // 2] ^= 1
    for damaged in (raw, raw[:-100]):
        path.write_bytes(damaged)
        with pytest.raises(iswec.RunError, match=r"checkpoint\.npz is damaged"):
            iswec.Simulation.resume(out, end=9.0)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("values.json", '{"format_version": 99}')
    with pytest.raises(iswec.RunError, match="has format version 99"):
        iswec.Simulation.resume(out, end=9.0)


def test_the_slurm_script_requeues_after_a_checkpoint_and_then_resumes(command, case_file, tmp_path):
    (tmp_path / "scontrol").write_text('#!/bin/sh\necho "$@" > requeued\n')
    (tmp_path / "scontrol").chmod(0o755)
    variables = {"ISWEC_LAUNCH": str(command), "SLURM_JOB_ID": "7", "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    script = [
        "bash",
        Path(__file__).parents[2] / "containers" / "run.sbatch",
        case_file("end = 2.0", "end = 900.0", "[1.8]", "[1.8]\ncheckpoints = false"),
        "out",
    ]
    options = {"cwd": tmp_path, "env": os.environ | variables}
    job = subprocess.Popen(script, start_new_session=True, **options)
    try:
        wait_for((tmp_path / "out" / "summary.json").exists)
        job.send_signal(signal.SIGUSR1)
        job.wait(60)
    finally:
        os.killpg(job.pid, signal.SIGKILL)
    saved = iswec.Simulation.resume(tmp_path / "out").time
    assert saved > 0
    assert (tmp_path / "requeued").read_text() == "requeue 7\n"
    # The case is too long for any machine to finish before the requeue, so the second job gets a nearer end.
    (tmp_path / "launch").write_text(f'[ "$1" = resume ] && exec {command} "$@" --end {saved + 2}\n')
    options["env"]["ISWEC_LAUNCH"] = "sh launch"
    assert subprocess.run(script, check=False, **options).returncode == 0
    assert iswec.load_result(tmp_path / "out").summary["status"] == "finished"


def test_an_archive_that_three_ranks_write_together_passes_zipfiles_own_checks(python, tmp_path):
    script = (
        "from pathlib import Path; from mpi4py.MPI import COMM_WORLD as world\n"
        "from iswec_fem.results.storage.archive import write_archive\n"
        "parts = {'long': bytes(range(world.rank, 250)) * 999, 'gap': b'ab' * (world.rank != 1), 'none': b''}\n"
        "write_archive(Path('12:30.zip'), world, parts)"
    )
    assert python("-c", script, ranks=3).returncode == 0
    with zipfile.ZipFile(tmp_path / "12:30.zip") as archive:
        assert archive.testzip() is None
        assert archive.read("long") == b"".join(bytes(range(rank, 250)) * 999 for rank in range(3))
        assert [archive.read("gap"), archive.read("none")] == [b"abab", b""]


def test_a_run_whose_box_left_out_its_probes_keeps_that_box(tmp_path, monkeypatch):
    """Release 0.2.0 made such boxes, and its checkpoints do not say so."""
    body, output = iswec.Body(shape=iswec.Circle(radius=0.15, draft=0.15)), {"pressure_probes": [[5.0, -0.2]]}
    place, waves = {"depth": 1.0, "dimension": 2}, iswec.RegularWaves(height=0.02, period=1.0)
    case = iswec.Case(open_sea=place, waves=waves, bodies=[body], output=output, time={"end": 0.05})
    snapshot = Stepper.snapshot

    def older_snapshot(water):
        del (saved := snapshot(water)).values["aim"]["has_first_box"]
        return saved

    with monkeypatch.context() as older:
        older.setattr(model, "Resolution", partial(Resolution, has_first_box=True))
        older.setattr(Stepper, "snapshot", older_snapshot)
        cells = iswec.Simulation(case).run(tmp_path, quiet=True).timeseries["cells"][-1]
    assert iswec.Simulation.resume(tmp_path, end=0.1).run(quiet=True).timeseries["cells"][-1] == cells
    assert iswec.Simulation(case).record()["cells"] > cells
