import gzip
import math

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks.own_files import replay_figures
from iswec_fem.models import checked_model
from iswec_fem.readers.seas.sea_files import read_sea
from iswec_fem.readers.seas.sites.scatter import read_scatter

F = np.arange(4, 101) / 200
# Pierson and Moskowitz's form for Hs = 2 m and Tp = 10 s, whose Te is 0.8572 Tp.
S = 5 / 16 * 4 * 0.1**4 / F**5 * np.exp(-1.25 * (0.1 / F) ** 4)
ANSWER = pytest.approx([2.0, 10.0, 8.572], rel=0.003)


def buoy(head, dates):
    rows = [S, np.full(len(S), 999.0), 4 * S]
    if "spec_1" in head:
        lines = [
            f"{date} 0.2 " + " ".join(f"{s:.4f} ({f:.3f})" for s, f in zip(row, F, strict=True))
            for date, row in zip(dates, rows, strict=True)
        ]
        return "\n".join([head, *lines])
    lines = [f"{date} " + " ".join(f"{s:8.4f}" for s in row) for date, row in zip(dates, rows, strict=True)]
    return "\n".join([f"{head} " + " ".join(f"{f:.3f}".lstrip("0") for f in F), *lines])


@pytest.mark.parametrize(
    ("head", "date"),
    [
        ("YY MM DD hh", "99 03 07 0{}"),
        ("YYYY MM DD hh", "1999 03 07 0{}"),
        ("YYYY MM DD hh mm", "1999 03 07 0{} 00"),
        ("#YY  MM DD hh mm", "1999 03 07 0{} 00"),
        ("#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) ... >", "1999 03 07 0{} 00"),
    ],
)
def test_every_ndbc_layout(figures, tmp_path, head, date):
    (tmp_path / "a.txt.gz").write_bytes(gzip.compress(buoy(head, [date.format(hour) for hour in range(3)]).encode()))
    found = figures("sea", "a.txt.gz", "--no-plot")
    assert [found[key] for key in ("hm0_m", "tp_s", "te_s")] == ANSWER
    assert found["flux_w_m"] == pytest.approx(490.6 * 4 * 8.572, rel=0.003)
    assert (found["mean_hm0_m"], found["notes"]) == (
        pytest.approx(3, rel=0.003),
        ["Skipped 1 missing records: 1999-03-07 01:00."],
    )
    for record, height in (("3", 4), ("1999-03-07T02", 4), ("mean", math.sqrt(10))):
        assert figures("sea", "a.txt.gz", "--no-plot", "--record", record)["hm0_m"] == pytest.approx(height, rel=0.003)
    with pytest.raises(iswec.CaseError, match="01:00 is marked as missing"):
        read_sea(tmp_path / "a.txt.gz", record=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#YY MM DD hh mm WVHT SwH SwP\n2020 06 08 03 40 1.1 1.0 5.6", "holds a site's sea states, not one sea"),
        ("#YY MM DD hh mm .1 .2 .3\n2020 06 08 03 40 180 190 200", "line 2: no sea has these densities"),
        ("#YY MM DD hh mm .1 .2 .3\n2020 06 08 03 40 1.8 1.9", "line 2: has 2 densities"),
        ("0.1 0\n0.2 5\n0.3 1\n0.4 0.1\n0.5 0", "line 1: the frequencies may be in Hz or in rad/s"),
        ("f,S\n0.1,0\n0.2,x\n0.3,1\n0.4,0\n0.5,0", "line 3: column 2 should be a number, but is 'x'"),
        ("f,S\n0.1,\n0.2,1\n0.3,1\n0.4,0\n0.5,0", "line 2: column 2 should be a number, but is empty"),
        ("f,S\n0.1,0\n0.3,1\n0.2,1\n0.4,0", "line 4: the frequency repeats or is out of order"),
        ("f;S\n0,1;0\n0,2;0.5\n0,3;1", "line 3: '0.5' has another decimal mark than '0,1' on line 2"),
        ("t\teta\n1,000\t1\n2,000\t-1\n3,000\t1", "line 2: the comma in '1,000' may mark decimals or thousands"),
        ("t,eta\n0,1\n1,-1\n2,1\n30,-1\n31,1", "line 5: the record has a gap"),
        ("t,eta\n0,1\n1,-1\n2,999\n3,-1\n4,1.1", "line 4: the elevation is a mark for missing data"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named_by_line(tmp_path, text, message):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(iswec.CaseError, match=f"a.txt: {message}"):
        read_sea(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("heading", "columns", "options"),
    [
        ("Frequency (Hz),S (m²/Hz)", (F, S), []),
        ("omega [rad/s],S [m^2 s/rad]", (2 * np.pi * F, S / (2 * np.pi)), []),
        ("w,S\nrad/s,m2/Hz", (2 * np.pi * F, S), []),
        ("S,f\ncm2/Hz,Hz", (1e4 * S[::-1], F[::-1]), []),
        ("", (2 * np.pi * F, S / (2 * np.pi)), ["--frequency-unit", "rad/s"]),
    ],
)
def test_tables_in_either_unit(figures, tmp_path, heading, columns, options):
    np.savetxt(
        tmp_path / "a.csv", np.column_stack(columns), delimiter=",", header=heading, comments="", encoding="utf-8"
    )
    found = figures("sea", "a.csv", "--scale", "1:25", *options)
    assert [25 * found["hm0_m"], 5 * found["tp_s"], 5 * found["te_s"]] == ANSWER


def test_columns_of_dates_and_remarks_are_passed_over(tmp_path):
    rows = [f"2020-01-02 03:00,{f},,{s},checked" for f, s in zip(F, S, strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(["Date,f [Hz],,S,Note", *rows]))
    found = read_sea(tmp_path / "a.csv").spectrum
    assert [found.height, found.peak_period, found.energy_period] == ANSWER


def elevation(sea, x, times):
    return (np.exp(-1j * np.outer(times, sea.frequencies)) @ sea.elevation_shapes(np.array([x]))[0]).real


def test_a_tables_phases_are_kept_and_a_drawn_sea_has_its_energy(tmp_path):
    phases, times = np.random.default_rng(2).uniform(0, 360, len(F)), np.linspace(0, 190, 2000, endpoint=False)
    np.savetxt(tmp_path / "a.csv", np.c_[F, S, phases], delimiter=",", header="f [Hz],S,phase [deg]", comments="")
    wanted = np.cos(2 * np.pi * np.outer(times, F) + np.radians(phases)) @ np.sqrt(2 * S / 200)
    sea = iswec.MeasuredSpectrum(path=tmp_path / "a.csv", scale=0.01)._sea(1.0, 9.81)
    assert np.std(100 * elevation(sea, 0, times / 10) - wanted) < 0.08 * wanted.std()
    drawn = iswec.MeasuredSpectrum(path=tmp_path / "a.csv", seed=1)._sea(900.0, 9.81)
    assert (drawn.duration, 4 * elevation(drawn, 30, times).std()) == pytest.approx((190, 2), rel=0.01)
    formula = iswec.PiersonMoskowitz(height=2.0, period=10.0)._sea(900.0, 9.81)
    assert [each.power(1025) for each in (drawn, formula)] == pytest.approx([490.6 * 4 * 8.572] * 2, rel=0.01)


def test_the_share_in_short_waves_is_the_spectrums_tail():
    sea = iswec.PiersonMoskowitz(height=0.05, period=1.0, components=2000)
    resolution = checked_model(
        iswec.Case(tank={"length": 9.0, "depth": 2.0}, waves=sea, mesh={"cell_size": 0.03, "stretch": 1.0})
    ).resolution
    below = [math.exp(-1.25 * ratio) for ratio in ((0.6 / 1.5613) ** 2, (2 * math.pi / 20) ** 4)]
    assert resolution.short_wave_share == pytest.approx(1 - below[0] / below[1], rel=0.01)


def tank(waves):
    return iswec.Case(
        tank={"length": 6.5, "depth": 0.5}, waves=waves, mesh={"cell_size": 0.016}, output={"gauges": [2.5]}
    )


def test_a_record_arrives_where_it_is_sent(tmp_path):
    times = np.cumsum(np.random.default_rng(5).uniform(0.15, 0.25, 150))
    target = sum(a * np.sin(2 * np.pi * times / period + period) for a, period in ((0.2, 6.1), (0.25, 4.9), (0.1, 3.9)))
    np.savetxt(tmp_path / "a.txt", np.c_[times + 50, target + 3])
    result = iswec.Simulation(tank(iswec.MeasuredRecord(path=tmp_path / "a.txt", scale=1 / 25, position=2.5))).run(
        quiet=True
    )
    correlation, height, wanted = replay_figures(result, (times - times[0]) / 5, target / 25)
    assert correlation > 0.95
    assert height == pytest.approx(wanted, rel=0.05)


@pytest.mark.long
def test_trials_correct_a_record_and_a_resumed_run_keeps_the_correction(tmp_path):
    """In water this viscous its waves fade on the way."""
    times = np.arange(0, 5, 0.04)
    target = 0.008 * (np.sin(2 * np.pi * times / 0.9) + np.sin(2 * np.pi * times / 0.66)) + 0.003 * np.sin(
        2 * np.pi * times / 0.55
    )
    np.savetxt(tmp_path / "a.txt", np.c_[times, target])

    def simulation(trials, **time):
        waves = iswec.MeasuredRecord(path=tmp_path / "a.txt", position=2.5, delay=7.0, trials=trials)
        return iswec.Simulation(
            tank(waves).replace(mesh={"cell_size": 0.05}, fluid={"water_viscosity": 0.8}, time=time)
        )

    simulation(2, end=9.0).run(tmp_path / "out", quiet=True)
    runs = simulation(0), simulation(2), iswec.Simulation.resume(tmp_path / "out", end=12.0)
    tables = (each.run(quiet=True).timeseries for each in runs)
    plain, corrected, resumed = (np.interp(times + 7, table["time_s"], table["gauge_1_m"]) for table in tables)
    assert np.var(corrected - target) < np.var(plain - target)
    assert np.std(resumed - corrected) < 0.05 * np.std(plain - corrected)


def test_a_group_focuses_where_and_when_it_is_told():
    table = (
        iswec.Simulation(tank(iswec.FocusedGroup(crest=0.02, period=1.0, position=2.5, time=8.0)))
        .run(quiet=True)
        .timeseries
    )
    assert table["time_s"][table["gauge_1_m"].argmax()] == pytest.approx(8.0, abs=0.04)
    assert table["gauge_1_m"].max() == pytest.approx(0.02, rel=0.08)


@pytest.mark.parametrize(
    "text",
    [
        "Site,1.5\nHs [m] / Te [s],6,8,10\n1,10,30,0\n2,0,40,20",
        "Hs\\TE;5-7;7-9;9-11;Total\n1,5-2,5;;40%;20%;60%\n0,5-1,5;10%;30%;-;40%\nTotal;10%;70%;20%;100%",
        "Occurrence against energy period\n\t1\t2\n6\t0.1\t0\n8\t0.3\t0.4\n10\t0\t0.2",
        "Hs (cm),Te (s),hours\n100,6,100\n100,8,300\n200,8,400\n200,10,200",
        "Hs vs Te   6 8 10\n1 1 3 0\n2 0 4 2\nSource: a hindcast",
    ],
    ids=["plain", "ranges and totals", "transposed", "a list", "spaces"],
)
def test_scatter_tables(figures, tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    site = read_scatter(tmp_path / "a.csv")
    assert (site.heights.tolist(), site.periods.tolist(), site.kind) == ([1, 2], [6, 8, 10], "te")
    assert site.shares == pytest.approx(np.array([[0.1, 0.3, 0], [0, 0.4, 0.2]]))
    flux = figures("sea", "a.csv", "--kind", "scatter")["flux_w_m"]
    assert flux == pytest.approx(490.6 * (0.6 + 2.4 + 12.8 + 8), rel=1e-3)


@pytest.mark.parametrize(
    ("corner", "message"), [("Hs", "whether its periods are Tp or Te"), ("Hs/mean period", "or Tz or Tm01")]
)
def test_a_scatter_table_must_say_which_period(tmp_path, corner, message):
    (tmp_path / "a.csv").write_text(f"{corner},6,8,10\n1,10,30,0\n2,0,40,20")
    with pytest.raises(iswec.CaseError, match=message):
        read_scatter(tmp_path / "a.csv")
