import csv
import os
import signal
import subprocess
import time

import pytest

import iswec_fem as iswec
from iswec_fem.case.variation import changed, parse_values

VARY = ["--vary", "body.gyroscope.damping=0.05,-1,0.2", "--vary", "waves.height=0.03,0.05"]


def finished(out):
    return {
        path: path.stat().st_mtime_ns for path in out.glob("runs/*/summary.json") if '"finished"' in path.read_text()
    }


@pytest.mark.long
def test_a_killed_sweep_gives_the_unbroken_table_and_repeats_nothing(python, command, case_file, tmp_path):
    path, out = case_file("0.04", "0.06"), tmp_path / "killed"
    assert python(command, "sweep", path, *VARY, "--out", "unbroken", ranks=2).returncode == 1
    table = (tmp_path / "unbroken" / "sweep.csv").read_text()
    rows = list(csv.DictReader(table.splitlines()))
    assert [row["status"] for row in rows] == ["finished"] * 2 + ["failed"] * 2 + ["finished"] * 2
    assert "damping: should be greater than or equal to 0" in rows[2]["error"]
    alone = iswec.Simulation(changed(iswec.load_case(path), {"body[1].gyroscope[1].damping": 0.2})).run(quiet=True)
    assert float(rows[5]["hull_mean_power_pto_w"]) == pytest.approx(
        alone.summary["bodies"]["hull"]["mean_power_pto_w"], rel=1e-5
    )

    process = subprocess.Popen([command, "sweep", path, *VARY, "--out", out, "--jobs", "1"], stdout=subprocess.DEVNULL)
    while len(list(out.glob("runs/*/timeseries.csv"))) < 3:
        assert process.poll() is None
        time.sleep(0.01)
    os.kill(process.pid, signal.SIGKILL)
    process.wait()
    before = finished(out)
    assert "2 to run; 2 done before" in python(command, "sweep", path, *VARY, "--out", out).stdout
    assert (out / "sweep.csv").read_text() == table
    assert before.items() < finished(out).items()
    assert (out / "report.html").read_text().count("<img") == 2


def test_only_what_changed_is_run_and_a_failed_run_is_recorded(case_file, tmp_path):
    hull, out = tmp_path / "hull.csv", tmp_path / "out"
    hull.write_text("x,z\n-0.3,0.1\n0,-0.15\n0.3,0.1\n")
    case = iswec.load_case(
        case_file('"segment", length = 0.7665, height = 0.225', '"file", path = "hull.csv"', "2.0\n", "1.1\n")
    )
    sinking = {"body.mass": 9e3, "body.free": ["heave"], "title": "=<b>$x^"}
    first, failed = iswec.sweep(case, [{"title": "a"}, sinking], out, quiet=True)
    assert (first["status"], failed["status"]) == ("finished", "failed")
    assert "hit the floor" in failed["error"]
    assert "'=<b>" in (out / "sweep.csv").read_text()
    assert "<b>$" not in (out / "report.html").read_text()
    assert iswec.sweep(case, {"title": ["a"]}, out, quiet=True)[0]["folder"] == first["folder"]
    hull.write_text("x,z\n-0.4,0.1\n0,-0.15\n0.4,0.1\n")
    (wider,) = iswec.sweep(case, {"title": ["a"]}, out, quiet=True)
    assert wider["hull_displaced_mass_kg"] == pytest.approx(first["hull_displaced_mass_kg"] * 4 / 3)


def test_a_misspelt_key_or_a_foreign_folder_stops_a_sweep_before_it_starts(case_file, tmp_path):
    case = iswec.load_case(case_file())
    with pytest.raises(iswec.CaseError, match="did you mean 'height'"):
        iswec.sweep(case, {"waves.hieght": [0.1, 0.2]}, tmp_path / "out")
    assert not (tmp_path / "out").exists()
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(iswec.RunError, match=r"already holds report\.html"):
        iswec.sweep(case, {"waves.height": [0.04]}, tmp_path)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2.5", [1, 2.5]),
        (".5, 1e3", [0.5, 1000]),
        ("0.8:1.2:3", [0.8, 1, 1.2]),
        ("slip,no-slip", ["slip", "no-slip"]),
        ('["pitch"],["pitch","heave"]', [["pitch"], ["pitch", "heave"]]),
        ("True,false", [True, False]),
    ],
)
def test_values_on_the_command_line(text, values):
    assert parse_values(text) == values
