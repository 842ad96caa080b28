import csv
import json
import re

import pytest
import xarray

import iswec_fem as iswec
from benchmarks.real_devices import readme_device
from benchmarks.study import REPOSITORY
from iswec_fem.cli import main


@pytest.mark.long
def test_from_a_scatter_table_to_a_year_at_full_scale(case_file, tmp_path, released_names):
    case = iswec.load_case(case_file("[mesh]", "[full_scale]\nfactor = 20.0\nwidth = 8.0\n[mesh]"))
    (tmp_path / "site.csv").write_text("Hs,Te,<i>Hours</i> count\n0.5,4,300\n1,4,500\n1,4.5,150\n9,4.5,50\n")
    out = tmp_path / "out"
    found = iswec.power_matrix(case, tmp_path / "site.csv", out, max_cells=2, coarsen=4.0, quiet=True)
    breaking, *rows = csv.DictReader((out / "sea_states.csv").read_text().splitlines())
    assert "would break" in breaking["error"]
    assert set(found) >= released_names("annual_energy.json") != set()
    assert set(breaking) >= released_names("sea_states.csv")
    powers = []
    for row in rows:
        summary = iswec.load_result(out / row["folder"]).summary
        # Te is 0.903 Tp in a JONSWAP sea with gamma 3.3.
        assert summary["waves"]["period_s"] * 20**0.5 == pytest.approx(float(row["te_s"]) / 0.903, rel=1e-3)
        assert summary["waves"]["height_m"] == pytest.approx(0.05)
        assert [warning for warning in summary["warnings"] if warning.startswith("Averaging")] == []
        assert summary["window_s"][1] - summary["window_s"][0] == pytest.approx(
            19.005 * summary["waves"]["period_s"], rel=1e-3
        )
        powers.append(summary["bodies"]["hull"]["mean_power_pto_w"] * 20**2.5 * 8 / 1000)
    assert found["annual_energy_mwh"] == pytest.approx((0.5 * powers[0] + 0.15 * powers[1]) * 8.766)
    assert found["estimated_mean_power_kw"] - found["mean_power_kw"] == pytest.approx(0.3 * powers[0] / 4)
    assert found["energy_share"] == pytest.approx((2000 + 675) / (300 + 2000 + 675 + 81 * 225))
    assert (out / "power_matrix.csv").read_text().splitlines()[2] == f"1,{powers[0]:.6g},{powers[1]:.6g}"
    page = (out / "report.html").read_text()
    assert ("<img" in page, "&lt;i&gt;Hours" in page, "<i>" in page) == (True, True, False)


@pytest.mark.long
def test_the_readme_leads_from_a_hull_and_a_hindcast_to_net_annual_energy(tmp_path, monkeypatch):
    section = (REPOSITORY / "README.md").read_text().partition("## From a hull to annual energy")[2]
    commands = re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1]
    monkeypatch.chdir(tmp_path)
    readme_device(tmp_path)
    for line in commands.splitlines():
        shortened = ["--max-cells", "1"] * ("power-matrix" in line)
        assert main([*line.partition("#")[0].split()[1:], *shortened]) == 0
    year = json.loads((tmp_path / "year" / "annual_energy.json").read_text())
    matrix = xarray.load_dataset(tmp_path / "year" / "power_matrix.nc")
    summary = iswec.load_result(next(tmp_path.glob("year/runs/*/summary.json")).parent).summary
    hull = summary["bodies"]["hull"]
    net = hull["mean_power_pto_w"] - hull["mean_loss_bearings_w"] - hull["mean_loss_generator_w"]
    assert 0 < net < 0.9 * hull["mean_power_pto_w"]
    assert [summary["power"]["net_w"], 1000 * matrix["net_power_kw"].max().item()] == pytest.approx([net, net])
    assert year["net_annual_energy_mwh"] == pytest.approx(net * year["time_share"] * 8766e-6)
