import csv
import json
import math
import re

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import design_loads as known
from iswec_fem.cli import main
from iswec_fem.results.tails import Tail
from iswec_fem.studies.loads import climate, seas, statistics, storms
from iswec_fem.waves.spectra import jonswap_shape

SEA = iswec.Jonswap(height=2.0, period=10.0)


def sea(capsys, *words):
    assert main(["sea", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", known.CLIMATES)
def test_twenty_years_give_the_fifty_year_height(name):
    heights = [known.invented_states(name, 20, seed)[:, 0] for seed in range(9)]
    found = [Tail(each, int(0.15 * len(each))).exceeded_by(1 / 50 / known.STATES_A_YEAR) for each in heights]
    assert np.median(found) == pytest.approx(known.return_height(name), rel=0.05)


def test_a_contour_passes_through_the_known_seas_and_names_a_poor_record(tmp_path, capsys):
    states, plot = known.invented_states("Weibull", 13, 1), tmp_path / "contour.png"
    found = sea(capsys, known.write_series(tmp_path / "a.csv", states), "--return-period", "50", "--plot", str(plot))
    (low, high), height = found["return_hs_interval_m"], known.return_height("Weibull")
    error = (high - low) / 2 / 1.96
    assert 0.01 * height < error < 0.07 * height and found["return_hs_m"] == pytest.approx(height, abs=3 * error)
    assert found["state_hours"] == 3 and len(found["notes"]) == 1 and plot.stat().st_size > 2e4
    heights, periods = (np.array(found["contour"][key]) for key in ("hs_m", "tp_s"))
    assert heights.max() == pytest.approx(found["return_hs_m"])
    radius = known.stats.norm.isf(1 / 50 / known.STATES_A_YEAR)
    for angle in (-45, 0, 45):
        true = known.CLIMATES["Weibull"].isf(known.stats.norm.sf(radius * math.cos(math.radians(angle))))
        period = known.median_period(true) * math.exp(0.2 / (1 + 0.2 * true) * radius * math.sin(math.radians(angle)))
        assert heights[angle] == pytest.approx(true, rel=3 * error / height)
        assert periods[angle] == pytest.approx(period, rel=0.05)
    winter = sea(capsys, known.write_series(tmp_path / "b.csv", states[:700]), "--return-period", "50", "--no-plot")
    assert "The record is short" in winter["notes"][2] and "months of a year" in winter["notes"][1]
    counts = np.histogram2d(*states[:2000].T, [np.arange(13), np.arange(2, 22, 2)])[0]
    rows = [",".join(map(str, [n + 0.5, *row])) for n, row in enumerate(counts)]
    (tmp_path / "c.csv").write_text("\n".join(["Hs [m] / Tp [s]," + ",".join(map(str, range(3, 21, 2))), *rows]))
    table = sea(capsys, str(tmp_path / "c.csv"), "--return-period", "50", "--state-hours", "3", "--no-plot")
    assert "table cannot support a 50-year estimate" in table["notes"][-1]


def test_rainflow_counts_the_example_of_astm_e1049():
    ranges, counts, _ = statistics.rainflow_cycles(np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2]))
    assert np.bincount(ranges.astype(int), counts).tolist() == [0, 0, 0, 0.5, 1.5, 0, 0.5, 0, 1.0, 0.5]


def gaussian_records(seed, gamma=3.3, seconds=10800):
    """Six of them, and their spectrum's moments."""
    hertz, random = np.arange(1, 2 * seconds + 1) / seconds, np.random.default_rng(seed)
    variances = jonswap_shape(math.tau * hertz, 10.0, gamma) * (hertz < 0.32)
    waves = np.sqrt(2 * variances) * np.exp(1j * random.uniform(0, math.tau, (6, len(hertz))))
    signals = np.fft.irfft(np.pad(waves, [(0, 0), (1, 0)])) * len(hertz)
    records = [statistics.Record.of(np.arange(len(each)) / 4, each, 0.0, seconds // 100) for each in signals]
    return records, [variances @ hertz**order for order in range(5)]


@pytest.mark.parametrize(("gamma", "slope"), [(3.3, 4.0), (1.0, 3.0)])
def test_gaussian_records_have_rayleighs_extreme_and_dirliks_damage(gamma, slope):
    records, moments = gaussian_records(0, gamma)
    values, errors = statistics.distribution(np.concatenate([record.peaks[0] for record in records]), 108)
    assert values[statistics.MEDIAN] == pytest.approx(known.rayleighs_median(moments, 10800), rel=0.05)
    assert 0.01 < errors[statistics.MEDIAN] / values[statistics.MEDIAN] < 0.035
    cycles, alike = [each for record in records for each in record.cycles], np.ones((1, 648))
    found = statistics.fatigue(cycles, 100 * alike[0], slope, np.ones(1), alike, alike)
    assert found.equivalent_range**slope == pytest.approx(known.dirliks_damage(moments, slope), rel=0.05)
    assert found.rates.sum() == pytest.approx(math.sqrt(moments[4] / moments[2]), rel=0.03)


def test_a_limit_a_floor_and_a_constant_have_extremes_too():
    peaks = np.random.default_rng(0).rayleigh(size=600)
    assert statistics.distribution(np.minimum(peaks, 2.0), 100).values == pytest.approx(2.0)
    assert not statistics.distribution(0 * peaks, 100).values.any()
    median = statistics.distribution(np.maximum(peaks - 2.5, 0.0), 100).values[statistics.MEDIAN]
    assert median + 2.5 == pytest.approx(math.sqrt(2 * math.log(100 / math.log(2))), rel=0.06)


@pytest.mark.parametrize("flow", [lambda x: 1.3 * x, lambda x: x**0.25], ids=["in proportion", "without a snap"])
def test_replays_carry_a_known_correction_to_the_extreme(flow):
    rises = np.random.default_rng(1).rayleigh(size=650) ** (1 if flow(1.0) > 1 else 8)
    worst = np.argsort(-rises)[:6].tolist()
    found = statistics.corrected(rises, 108, worst, flow(rises[worst])).values[statistics.MEDIAN]
    assert found == pytest.approx(statistics.distribution(flow(rises), 108).values[statistics.MEDIAN], rel=0.05)


def test_a_site_gives_the_sea_that_governs_its_fatigue_and_a_page_for_a_client(tmp_path, monkeypatch, capsys):
    """The undisturbed waves are the response, since theory knows all about them."""
    monkeypatch.setattr(climate, "_ANGLES", (-60, 0))
    monkeypatch.setattr(climate, "_FATIGUE_RUNS", 3)
    monkeypatch.setattr(storms, "SHORTEST", 40)
    monkeypatch.setitem(seas._SETTLING, False, 3)
    states, out, name = known.invented_states("Rayleigh", 2, 0), tmp_path / "out", "=<i>a_max</i>"
    case = known.heaving_box(SEA).replace(title="<script>x</script>")
    iswec.save_case(case.replace(bodies=[case.bodies[0].replace(name=name)]), tmp_path / "case.toml")
    command = [
        "loads",
        str(tmp_path / "case.toml"),
        known.write_series(tmp_path / "site.csv", states),
        "--out",
        str(out),
    ]
    command += ["--response", "incident_m", "--response", f"{name}_heave_m", "--hours", "0.15", "--seeds", "2"]
    assert main([*command, "--return-period", "10", "--slope", "3"]) == 0
    found = json.loads((out / "loads.json").read_text())
    own, height = found["responses"]["incident_m"], found["return_hs_m"]
    assert height == pytest.approx(known.return_height("Rayleigh", 10), rel=0.08)
    assert own["greatest"]["hs_m"] == pytest.approx(height) and [each["seeds"] for each in own["seas"]] == [1, 2]
    waves = 540 / (0.8 * own["greatest"]["tp_s"])
    rayleigh = height / 4 * math.sqrt(2 * math.log(waves / math.log(2)))
    assert own["median_extreme"] == pytest.approx(rayleigh, abs=2.5 * own["median_extreme_error"])
    damage = np.mean((states[:, 0] / math.sqrt(2)) ** 3 * math.gamma(2.5) / (0.8 * states[:, 1]))
    assert own["equivalent_range"] == pytest.approx(damage ** (1 / 3), rel=0.07)
    page = (out / "report.html").read_text()
    assert page.index("has a median of") < page.index("What this rests on") < page.index("The record is short")
    for text in (
        "linear model",
        "2D",
        "40 m",
        "10-year contour",
        "Coarsening",
        iswec.__version__,
        "a_max&lt;/i&gt;: heave",
    ):
        assert text in page
    assert "<script>" not in page and "<i>" not in page and "heave_m" not in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:href|src)="([^"]*)"', page))
    assert len(tables := sorted(out.glob("report_table_*.csv"))) == page.count("<table")
    assert [*csv.reader(tables[1 + (len(tables) > 9)].read_text().splitlines())][2][0] == f"'{name}: heave (m)"
    lost = next(out.glob("runs/[!.]*/summary.json"))
    lost.unlink()
    capsys.readouterr()
    assert main([*command, "--return-period", "10", "--slope", "3"]) == 0
    assert sum(map(int, re.findall(r"(\d+) to run", capsys.readouterr().out))) == 1
    assert json.loads((out / "loads.json").read_text()) == found


@pytest.mark.long
def test_replays_start_from_the_linear_state_and_in_small_waves_find_the_same_peaks(tmp_path, monkeypatch):
    monkeypatch.setattr(storms, "SHORTEST", 40)
    case = known.heaving_box(iswec.Jonswap(height=0.5, period=8.0))
    columns = ["hull_heave_m", "hull_peak_pressure_pa"]
    found = iswec.loads(case, columns, tmp_path, model="corrected", hours=0.08, seeds=1, flow_runs=2, lowest=True)
    heave, pressure = (found["responses"][column] for column in columns)
    assert [heave[side]["model"] for side in ("greatest", "least")] == ["linear", "corrected"]
    for replay in heave["least"]["replays"]:
        assert replay["flow"] == pytest.approx(replay["linear"], rel=0.06)
        assert (start := iswec.load_result(tmp_path / replay["folder"]).timeseries)["hull_heave_rate_m_s"][0]
        assert start["hull_peak_pressure_pa"].mean() == pytest.approx(1025 * 9.81 * 5.0, rel=0.03)
    assert pressure["greatest"] is None and pressure["median_least"] == pytest.approx(1025 * 9.81 * 5.0, rel=0.1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"responses": "hull_heav_m"}, "no column 'hull_heav_m'; did you mean 'hull_heave_m'"),
        ({"responses": "hull_peak_pressure_pa"}, "only the flow records"),
        ({"hours": 1e6}, "hours: should be above 0 and at most 72"),
        ({"hours": math.nan}, "hours: should be above 0"),
        ({"hours": 0.01}, "hours: holds 3.6 peak periods"),
        ({"hours": 70, "seeds": 50}, "the limit is 200,000"),
        ({"scatter": "heights.csv"}, "holds Hs but no period"),
        ({"scatter": "few.csv"}, "cannot support a return period"),
        ({"return_period": 50}, "is for a site"),
        ({"case": known.heaving_box(iswec.RegularWaves(height=1.0, period=8.0))}, "needs a sea state"),
    ],
)
def test_what_cannot_be_answered_is_refused_before_any_run(tmp_path, monkeypatch, keys, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "heights.csv").write_text("Hs [m]\n1.0\n2.0\n1.5\n")
    (tmp_path / "few.csv").write_text("Hs,Tp,count\n1,8,3\n2,9,1\n")
    with pytest.raises(iswec.CaseError, match=message):
        iswec.loads(**{"case": known.heaving_box(SEA), "responses": "hull_heave_m", "out": "out"} | keys)
    assert not (tmp_path / "out").exists()
