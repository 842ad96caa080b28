"""Tables as loggers, hindcasts and reports lay them out. Each kind holds one sea, whose figures are known."""

import numpy as np
import pytest

import iswec_fem as iswec
from iswec_fem.cli import main

T = np.arange(160) / 20
ETA, HEAVE = 0.05 * np.cos(2 * np.pi * T), 0.02 * np.cos(2 * np.pi * T - 1)
CLOCK = [f"2021-05-04 10:00:{t:05.2f}" for t in T]
F = np.arange(5, 31) / 100
S = 5 / 16 * 4 * 0.1**4 / F**5 * np.exp(-1.25 * (0.1 / F) ** 4)
HS, TE, HOURS = np.array([1.0] * 6 + [3] * 2), np.array([6.0] * 6 + [9] * 2), np.arange(8)
DAYS = [f"2020-01-01 {hour:02}:00" for hour in HOURS]
BODY = "0.5,20,15,5,0\n1.5,5,20,15,5\n2.5,0,3,7,5"


def table(head, *columns, mark=","):
    rows = (mark.join(c if isinstance(c, str) else f"{c:.7g}" for c in row) for row in zip(*columns, strict=True))
    return "\n".join([head, *rows])


@pytest.fixture
def sea(figures, tmp_path):
    def read(text):
        text, *options = text if isinstance(text, tuple) else (text,)
        (tmp_path / "a.csv").write_text(text)
        return figures("sea", "a.csv", "--no-plot", *options)

    return read


RECORDS = {
    "a clock": table("Time,Elevation [m]", CLOCK, ETA),
    "a clock and a counter": table("Timestamp,Record,Level [m]", CLOCK, range(160), ETA),
    "a gauge and a body": table("Time [s],WG1 [m],Heave [m],Pitch [deg]", T, ETA, HEAVE, 100 * HEAVE),
    "a gauge by name": (table("Time [s],WG1 [m],WG2 [m],WG3 [m]", T, HEAVE, ETA, HEAVE), "--column", "wg2"),
    "a gauge by number": (table("Time [s],WG1 [m],WG2 [m]", T, HEAVE, ETA), "--column", "3"),
    "a unit in a comment": table("# time (s)  surface elevation (cm)", T, 100 * ETA, mark="  "),
    "names with spaces": table("Time [s] Wave elevation [mm]", T, 1000 * ETA, mark=" "),
    "units spelt out": table("Time (seconds),Elevation (millimetres)", T, 1000 * ETA),
    "a shaft's speed": table("t (s),Eta (m),Omega (rad/s)", T, ETA, np.sin(T)),
    "a unit in a title only": table("Tank 3, water depth 65 cm\nUnits: mm", T, 1000 * ETA),
    "a unit under the data": table("t,eta", T, 100 * ETA) + "\n# Elevation in cm",
    "a unit given": (table("t,eta", T, ETA / 0.3048), "--unit", "ft"),
    "units above the names": table("s,cm\nTime,Gauge", T, 100 * ETA),
    "another language": table("Zeit [ms];Sonda (centimetri)", 1000 * T, 100 * ETA, mark=";"),
    "raw and calibrated": table("t [ms],WG1 [V],WG1 [cm]", 1000 * T, 40 * ETA, 100 * ETA),
    "a buoy's heave": table("Time [s],Heave [cm],North [cm],West [cm]", T, 100 * ETA, HEAVE, HEAVE),
    "a stated rate": table("Sampling frequency: 20 Hz\nSample,Gauge [m]", range(160), ETA),
    "one column": table("fs = 20 Hz\neta [mm]", 1000 * ETA),
    "a rate given": (table("n,eta", range(160), ETA), "--sample-rate", "20"),
    "a clock of whole seconds": table(
        "Date;Time;eta", ["04.05.2021"] * 160, [each[11:19] for each in CLOCK], ETA, mark=";"
    ),
    "over midnight": table(
        "Time,eta", [f"11:59:{56 + t:05.2f} PM" if t < 4 else f"12:00:{t - 4:05.2f} AM" for t in T], ETA
    ),
    "a clock in parts": table("Hour,Minute,Second,eta", [10] * 160, (T + 55) // 60, (T + 55) % 60, ETA),
    "a Campbell logger": table(
        '"TOA5","Flume","CR1000","4711","CR1000.Std.32","CPU:a.CR1","123","Fast"\n'
        '"TIMESTAMP","RECORD","BattV","Level"\n"TS","RN","Volts","cm"\n"","","Smp","Smp"',
        [f'"{each}"' for each in CLOCK],
        range(160),
        12 + HEAVE,
        100 * ETA,
    ),
    "figures above the headings": table("Run,12,0.1,1.0\nDepth,0.65\nt,eta [cm],Force [N]", T, 100 * ETA, HEAVE),
}


@pytest.mark.parametrize("name", RECORDS)
def test_a_record(sea, name):
    found = sea(RECORDS[name])
    assert [found["hm0_m"], found["up_crossing_period_s"]] == pytest.approx([0.14142, 1], rel=1e-3)


SPECTRA = {
    "amplitudes": table("Frequency [Hz],Amp [m],Phase [rad]", F, np.sqrt(S / 50), np.arange(26) % 6),
    "amplitudes by period": table("Period (s),Amplitude (cm)", 1 / F, 100 * np.sqrt(S / 50)),
    "joules": table("f [Hz],Energy density [J/m2/Hz]", F, 1025 * 9.81 * S),
    "a legend": table("Buoy report\nCOLUMN 1 = FREQUENCY (Hz)\nCOLUMN 2 = SPECTRAL DENSITY (M^2/Hz)", F, S, mark="  "),
    "units in a title": table(
        "Spectrum for Hs = 2 m; frequency in rad/s, density in cm2 s/rad", 2 * np.pi * F, 1e4 * S / 2 / np.pi
    ),
    "a density named for its argument": table("omega,S(f)", 2 * np.pi * F, S),
    "square feet": table("freq (Hz),PSD (ft^2/Hz),Dir (deg)", F, S / 0.3048**2, 270 + F),
}


@pytest.mark.parametrize("name", SPECTRA)
def test_a_spectrum(sea, name):
    found = sea(SPECTRA[name])
    assert [found["hm0_m"], found["tp_s"], found["te_s"]] == pytest.approx([1.986, 10, 8.659], rel=1e-3)


SERIES = {
    "dated": table("Date,Hs [m],Te [s]", DAYS, HS, TE),
    "with directions": table("Hs [m],Te [s],Dir [deg]", HS, TE, [20] * 6 + [300] * 2),
    "with the hours that have passed": table("Hours,Hs,Te", 3 * HOURS, HS, TE),
    "ERA5's names": table("valid_time,latitude,longitude,mwd,mwp,swh", DAYS, [44.5] * 8, [-124] * 8, 30 * TE, TE, HS),
    "Copernicus's names": table("time,VHM0_SW1,VHM0,VTPK,VTM10,VMDR", DAYS, HS / 2, HS, 2 * TE, TE, 30 * TE),
    "a site's figures first": table(
        "Source,Location ID,Latitude,Longitude,Water Depth\nHindcast,7,44.5,-124.2,67.7\n"
        "Year,Month,Day,Hour,Minute,Significant Wave Height,Energy Period",
        *([2020] * 8, [1] * 8, [1] * 8, HOURS, [0] * 8, HS, TE),
    ),
    "a buoy's weather": table(
        "#YY  MM DD hh mm WDIR WVHT  DPD  APD MWD   PRES\n#yr  mo dy hr mn degT    m  sec  sec degT   hPa",
        [f"2019 04 02 {hour:02} 50 120" for hour in HOURS],
        *(HS, TE / 0.9033, ["MM"] * 8, 30 * TE, 1000 + HS),
        mark=" ",
    )
    + "\n2019 04 02 09 50 120 99.00 99.00 MM 999 1001",
    "gaps": table("Date,Hs [cm],Te", DAYS, 100 * HS, TE)
    + "\n2020-01-02 00:00,,\n2020-01-02 01:00,9999,99\n2020-01-02 02:00,-999,NaN",
    # By Goda's and DNV's formulas, a JONSWAP sea with gamma 3.3 has Tz = 0.7777 Tp and Te = 0.903 Tp.
    "zero-crossing periods": table("Hs,Tz", HS, TE * 0.7777 / 0.9033),
    "peak frequencies": table("time,hs,fp", DAYS, HS, 0.9033 / TE),
    "a period given": (table("Hs,T", HS, TE), "--period", "te"),
    "a list": "Hs [m],Te [s],Dir [deg],Occurrence [%]\n1,6,270,50\n1,6,300,25\n3,9,270,25",
    "a list of durations": "Hs,Te,Annual duration [h]\n1,6,75\n3,9,25",
    "a list whose count is named": ("Hs,Te,Anzahl\n1,6,60\n3,9,20", "--column", "anzahl"),
    "the second site": (
        table("time,hs_0,te_0,hs_1,te_1", DAYS, 2 * HS, 2 * TE, HS, TE),
        "--column",
        "hs_1",
        "--column",
        "te_1",
    ),
}


@pytest.mark.parametrize("name", SERIES)
def test_a_series_of_sea_states(sea, name):
    found = sea(SERIES[name])
    assert [found["mean_hs_m"], found["flux_w_m"]] == pytest.approx([1.5, 12142], rel=1e-3)


def test_what_was_understood_is_said(sea):
    assert sea(SERIES["gaps"])["read_as"][:4] == [
        "Hs from column 2, 'Hs [cm]', in cm",
        "Te from column 3, 'Te'",
        "each row counts once",
        "dropped 3 of 11 rows with missing values, the first on line 10",
    ]


def test_bins_keep_a_hindcasts_energy_and_its_calms(sea):
    draws = np.random.default_rng(0)
    heights = draws.weibull(1.5, 3000) * (np.arange(3000) > 300)
    periods = (4 + 3 * np.sqrt(heights) + draws.random(3000)) * (heights > 0)
    found = sea(table("Hs,Te", heights, periods))
    assert found["flux_w_m"] == pytest.approx(490.6 * np.mean(heights**2 * periods), rel=0.003)


def test_hours_of_hs_alone_are_no_record_and_no_site(sea, case_file, tmp_path):
    found = sea(table("Time [h],Hs [m]", range(72), 2 + np.sin(np.arange(72) * np.pi / 9)))
    assert (found["holds"], found["mean_hs_m"]) == ("a series of 72 values of Hs", pytest.approx(2))
    with pytest.raises(iswec.CaseError, match="holds Hs but no period"):
        iswec.power_matrix(iswec.load_case(case_file()), tmp_path / "a.csv", tmp_path / "out")
    with pytest.raises(iswec.CaseError, match="those of a series of sea states, not of a record"):
        iswec.MeasuredRecord(path=tmp_path / "a.csv", position=1.0)._sea(10.0, 9.81)


SCATTERS = {
    "a blank corner": (f",5,7,9,11\n{BODY}", "--period", "te"),
    "feet in the title": "Occurrence (%) of Hs in feet and Te in seconds\nHs/Te,5,7,9,11\n"
    "1.6404,20,15,5,0\n4.9213,5,20,15,5\n8.2021,0,3,7,5",
    "shares in the labels": "HS/TE,4-6 | 25.00%,6-8 | 38.00%,8-10 | 27.00%,10-12 | 10.00%\n"
    "02.0-03.0 | 15.00%,0,3,7,5\n01.0-02.0 | 45.00%,5,20,15,5\n00.0-01.0 | 40.00%,20,15,5,0",
    "merged headings": ",,Te [s],,,\n,,5,7,9,11\nHs [m],0.5,20,15,5,0\n,1.5,5,20,15,5\n,2.5,0,3,7,5",
    "merged headings and totals": ",,Te [s]\n,,5,7,9,11\nHs [m],0.5,20,15,5,0\n,1.5,5,20,15,5\n,2.5,0,3,7,5\n"
    "Total,4.5,25,38,27,10",
    "names over the labels": f"Hs [m],Te [s],,,\n,5,7,9,11\n{BODY}",
    "a pivot table": f"Te,5,7,9,11\nHs,,,,\n{BODY}",
    "open bins": "Hs/Te,<6,6-8,8-10,>10\n<1,20,15,5,0\n1-2,5,20,15,5\n>2,0,3,7,5",
    "intervals": 'Hs/Te,"(4, 6]","(6, 8]","(8, 10]","(10, 12]"\n'
    '"(0, 1]",20,15,5,0\n"(1, 2]",5,20,15,5\n"(2, 3]",0,3,7,5',
    "edges in pairs": ",Te from,4,6,8,10\nHs from,to,6,8,10,12\n0,1,20,15,5,0\n1,2,5,20,15,5\n2,3,0,3,7,5",
    "upper edges": "Labels are upper bin limits\nHs/Te,6,8,10,12\n1,20,15,5,0\n2,5,20,15,5\n3,0,3,7,5",
    "totals with no name": "Hs/Te,5,7,9,11\n0.5,20,15,5,0,40\n1.5,5,20,15,5,45\n2.5,0,3,7,5,15\n,25,38,27,10,100",
    "a spectral period": f"Hm0 / Tm-10,5,7,9,11\n{BODY}",
    "a corner the other way round": f"Te\\Hs,5,7,9,11\n{BODY}",
    "sums and means": "Hs/Te,5,7,9,11,Sum,Mean\n0.5,20,15,5,0,40,6.3\n1.5,5,20,15,5,45,7.9\n2.5,0,3,7,5,15,9.3\n"
    "Sum,25,38,27,10,100\nMean,0.7,1.2,1.6,2",
}


@pytest.mark.parametrize("name", SCATTERS)
def test_a_scatter_table(sea, name):
    found = sea(SCATTERS[name])
    assert [found["mean_hs_m"], found["flux_w_m"]] == pytest.approx([1.25, 8487], rel=1e-3)


REFUSED = {
    "is in 'v', volts": table("Time (s),Wave probe (V)", T, 40 * ETA),
    "is in 'volts'": table("All signals in volts\nt,WG1", T, 40 * ETA),
    "'WG1 [m]'; column 3, 'WG2 [m]'. Name one with column (--column)": table("Time [s],WG1 [m],WG2 [m]", T, ETA, HEAVE),
    "no column is named as the elevation": table("Time [s],Heave [m],Pitch [deg]", T, HEAVE, HEAVE),
    "is in 'cubits', which is not a known length": table("t,eta [cubits]", T, ETA),
    "may be in m or in feet; give unit (--unit)": table(
        "Chain lengths and water depth of gauge in feet\nt,eta", T, ETA
    ),
    "is in 'a multiple, 0.1 mm'": table("t [s],eta [0.1 mm]", T, 1e4 * ETA),
    "may not be a plain density": table("f [Hz],S/Smax", F, S / S.max()),
    "line 2: column 1 should be a number, but is 'about 0'": table("t,eta", ["about 0", *T[1:]], ETA),
    "no column tells the time": table("Record,Level [m]", range(160), ETA),
    "rises and falls every 1e+03 s": table("t,eta", 1000 * T, ETA),
    "not one unit of density": table("f [Hz],S [dB]", F, S),
    "whether its periods are Tp or Te": f",5,7,9,11\n{BODY}",
    "a table of power or energy": f"Hs [m] / Tp [s] (kW),5,7,9,11\n{BODY}",
    "column 3, 'Anzahl' may say how often": "Hs,Te,Anzahl\n1,6,60\n3,9,20",
    "if it is not in metres, give unit": table("Hs,Te", 100 * HS, TE),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_ambiguous_or_no_sea_is_refused_by_name(tmp_path, capsys, message):
    (tmp_path / "a.csv").write_text(REFUSED[message])
    assert main(["sea", str(tmp_path / "a.csv"), "--no-plot"]) == 2
    assert message in capsys.readouterr().err


def test_a_cases_keys_settle_what_the_flags_do_and_are_saved(case_file, tmp_path):
    (tmp_path / "a.csv").write_text(table("n,Bow,Stern", range(160), 1000 * ETA, 10 * ETA))
    keys = '"record"\npath = "a.csv"\nposition = 2.0\ncolumn = "Stern"\nunit = "CM"\nsample_rate = 20'
    iswec.save_case(iswec.load_case(case_file('"stokes"\nheight = 0.05\nperiod = 1.0', keys)), tmp_path / "saved.toml")
    found = iswec.load_case(tmp_path / "saved.toml").waves._sea(2.0, 9.81)
    assert [found.height, found.period] == pytest.approx([0.014142, 1], rel=1e-3)
    assert "column 3, 'Stern', in cm" in found.notes[0]
