import json
import math
import re
import xml.etree.ElementTree as ET

import meshio
import numpy as np
import pytest

import iswec_fem as iswec
from iswec_fem.results.window import Window


def test_a_runs_folder_holds_what_the_manual_promises(case_file, tmp_path):
    out = tmp_path / "out"
    returned = iswec.Simulation(iswec.load_case(case_file())).run(out, quiet=True)
    stored = iswec.load_result(out)
    assert stored.summary == json.loads(json.dumps(returned.summary))
    assert (stored.summary["status"], stored.summary["format_version"]) == ("finished", 1)
    for column in (
        "gauge_1_m",
        "hull_pitch_deg",
        "hull_heave_m",
        "hull_precession_deg",
        "hull_force_x_n",
        "hull_power_pto_w",
    ):
        assert stored.timeseries[column] == pytest.approx(returned.timeseries[column], rel=1e-9)
    assert stored.timeseries["time_s"][[0, -1]].tolist() == [0, 2]
    assert stored.timeseries["hull_force_z_n"][0] == pytest.approx(69.84 * 9.81, rel=1e-3)

    frames = ET.parse(out / "fields.pvd").findall(".//DataSet")
    times = [float(frame.get("timestep")) for frame in frames]
    assert times == sorted(set(times))
    assert times[-1] == 2
    piece = meshio.read(out / "fields" / ET.parse(out / frames[0].get("file")).find(".//Piece").get("Source"))
    depth = np.maximum(-piece.points[:, 2], 0)
    deep = (depth > 0.3) & (piece.points[:, 0] > 2)
    assert piece.point_data["pressure"].ravel()[deep] == pytest.approx(1025 * 9.81 * depth[deep], rel=0.005)

    page = (out / "report.html").read_text()
    assert not re.search(r"(src|href)=", page)
    (out / "report.html").unlink()
    assert iswec.write_report(out).read_text().split("<script")[0] == page.split("<script")[0]


def test_users_text_stays_text(case_file, tmp_path):
    name = '=a,"b</script><i>'
    path = case_file('"Small"', "'<script>x</script>'", '"hull"', f"'{name}'", "end = 2.0", "end = 1.1")
    result = iswec.Simulation(iswec.load_case(path)).run(tmp_path / "out", quiet=True)
    page = (result.folder / "report.html").read_text()
    assert "<script>x" not in page
    assert "</script><i>" not in page
    assert ",\"'=a" in (result.folder / "timeseries.csv").read_text().splitlines()[0]
    assert f"{name}_pitch_deg" in iswec.load_result(result.folder).timeseries


def test_the_report_of_a_killed_run_is_rebuilt_from_its_torn_records(case_file, tmp_path):
    out = iswec.Simulation(iswec.load_case(case_file())).run(tmp_path / "out", quiet=True).folder
    (out / "summary.json").write_text((out / "summary.json").read_text().replace('"finished"', '"running"'))
    for name in ("timeseries.csv", "animation.npys"):
        (out / name).write_bytes((out / name).read_bytes()[:-77])
    assert "This run has not finished" in iswec.write_report(out).read_text()


def test_figures_are_taken_over_whole_periods_and_without_drift():
    time = np.linspace(0, 10.3, 5000)
    wave, window = 2 * np.sin(2 * math.pi * time / 1.5), Window(time, 4.0, 1.5)
    assert (window.start, window.cycles) == (pytest.approx(4.3), 4)
    assert window.mean(wave**2) == pytest.approx(2, rel=1e-4)
    assert window.amplitude(wave + 3 * time) == pytest.approx(2, rel=1e-4)
    assert window.significant_height(wave + 1) == pytest.approx(4 * math.sqrt(2), rel=1e-4)
