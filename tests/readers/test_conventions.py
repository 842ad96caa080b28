"""One sea and one site, in files that state their units, angles and dates in the trade's many ways."""

import numpy as np
import pytest
import scipy.io
import xarray

import iswec_fem as iswec
from iswec_fem.readers.seas.sea_files import read_sea
from iswec_fem.readers.seas.sites.scatter import read_scatter
from iswec_fem.waves.sea import OpenWater
from iswec_fem.waves.spreading import measured_spreading
from tests.readers.test_formats import DEGREES, DENSITIES, TIMES, swan_1d, two_sites
from tests.readers.test_layouts import ETA, HS, TE, F, S, T, table

SEA = pytest.approx([1.986, 8.659, 250, 24.431], rel=1e-3)
PER_RADIAN, OMEGA, R1 = np.degrees(DENSITIES), 2 * np.pi * F, 10 / 11
FROM, TO = ({"standard_name": f"sea_surface_wave_{sense}_direction"} for sense in ("from", "to"))


@pytest.fixture
def sea(figures, tmp_path):
    def read(contents, *options):
        if isinstance(contents, str):
            (tmp_path / "a").write_text(contents)
        elif contents is not None:
            contents.to_netcdf(tmp_path / "a", engine="scipy")
        return figures("sea", "a", "--no-plot", *options)

    return read


def usual(found):
    return [found[key] for key in ("hm0_m", "te_s", "mean_direction_deg", "spread_deg")]


def model(values, unit, degrees=DEGREES, angles=FROM, name="efth", bands=(F, {"units": "s-1"}), **attributes):
    variables = {name: (("time", "station", "frequency", "direction"), values[None, None], {"units": unit})}
    axes = {"time": TIMES[:1], "frequency": ("frequency", *bands), "direction": ("direction", degrees, angles)}
    return xarray.Dataset(variables, axes, attributes)


def buoy(time, band, **variables):
    along = {name: ((time, band), [values + 0 * F], {"units": unit}) for name, (values, unit) in variables.items()}
    return xarray.Dataset(along, {time: TIMES[:1], band: (band, F, {"units": "Hz"})})


NDBC = buoy(
    "time",
    "frequency",
    spectral_wave_density=(S, "(meter * meter)/Hz"),
    principal_wave_dir=(70, "degrees_true"),
    mean_wave_dir=(250, "degrees_true"),
    wave_spectrum_r2=(0.7, ""),
    wave_spectrum_r1=(R1, ""),
).expand_dims(latitude=[40.0], longitude=[-70.0])
CDIP = buoy(
    "waveTime",
    "waveFrequency",
    waveEnergyDensity=(S, "meter^2 second"),
    waveMeanDirection=(250, "degreeT"),
    waveA1Value=(R1 * np.cos(np.radians(250)), ""),
    waveB1Value=(R1 * np.sin(np.radians(250)), ""),
)
WWM = xarray.Dataset(
    {
        "AC": (("ocean_time", "ndir", "nfreq"), [(PER_RADIAN / (2 * np.pi * OMEGA[:, None])).T], {"units": "unk"}),
        "SPSIG": ("nfreq", OMEGA, {"units": "list of wave frequencies"}),
        "SPDIR": ("ndir", np.radians(270 - DEGREES), {"units": "list of wave directions"}),
    },
    {"ocean_time": TIMES[:1]},
)
FILES = {
    "a degree, from": (model(DENSITIES, "m2 s degree-1"), "in m2 s degree-1; directions from 'direction', in deg that"),
    "a radian, to": (model(PER_RADIAN, "m2 s rad-1", DEGREES + 180, TO), "go to, clockwise from north"),
    "nothing stated": (model(PER_RADIAN, "", DEGREES + 180, {}), "as WAVEWATCH III has it"),
    "logarithms": (model(np.log10(PER_RADIAN + 1e-12), "log10(m2 s rad-1 +1E-12)"), "logarithms to base 10"),
    "natural logarithms": (model(np.log(DENSITIES + 1e-30), "ln(m2/Hz/deg)"), "logarithms to base 2.718"),
    "centimetres": (model(1e4 * PER_RADIAN, "cm^2 s/radian", name="E"), "density from 'E', in cm^2 s/radian"),
    "joules": (model(10055.25 * DENSITIES, "J m-2 Hz-1 deg-1", name="E"), "come from, clockwise"),
    "angular frequencies": (
        model(PER_RADIAN / 2 / np.pi, "m2 s rad-2", bands=(OMEGA, {"units": "radians per second"})),
        "frequency from 'frequency', in rad/s",
    ),
    "wavespectra's names": (model(PER_RADIAN, "m2/Hz/rad").rename(frequency="freq", direction="dir"), "m2/hz/rad"),
    "a remark": (
        model(DENSITIES, "m2/Hz/deg", DEGREES - 180, {"comment": "Going towards, measured from true north"}, "E"),
        "go to, clockwise from north",
    ),
    "SWAN, Cartesian and packed": (
        model(
            PER_RADIAN / 3,
            "m2 s rad-1",
            np.radians(270 - DEGREES),
            {"units": "radians"},
            "density",
            Directional_convention="cartesian",
        ).assign(scale_density=(("time", "station"), [[3.0]])),
        "in rad that the waves go to, anticlockwise from east",
    ),
    "a sector": (model(DENSITIES[:, 13:], "m2/Hz/deg", DEGREES[13:]), "come from"),
    "uneven directions": (
        model(DENSITIES, "m2/Hz/deg").interp(direction=np.r_[0:250:10, 250:351:5], method="cubic"),
        "come from",
    ),
    "WWM": (WWM, "go to, anticlockwise from east"),
    "NDBC": (NDBC, "spreads from 'wave spectrum r1'"),
    "NDBC in hundredths": (NDBC.assign(wave_spectrum_r1=100 * NDBC.wave_spectrum_r1), "come from"),
    "NDBC with empty bands": (NDBC.reindex(frequency=[0.02, *F]), "left out 1 bands"),
    "CDIP": (CDIP, "spreads from 'wave a1value' and 'wave b1value'"),
    "CDIP's coefficients alone": (CDIP.drop_vars("waveMeanDirection"), "come from, clockwise"),
    "one spectrum with phases": (
        buoy("t", "f", S=(S, "m2/Hz"), phase=(1, "rad"), spread=(24.431, "deg"))
        .isel(t=0, drop=True)
        .assign(mean_dir=("f", 70 + 0 * F, TO | {"units": "deg"})),
        "go to, clockwise from north",
    ),
    "a table, towards": (
        table("f [Hz],S [m2/Hz],Direction towards [deg],Spread [deg]", F, S, 70 + 0 * F, 24.431 + 0 * F),
        "go to, clockwise from north",
    ),
    "a table with a title": (
        table("Directions are Cartesian\nf,S,Dir,r1", F, S, 20 + 0 * F, R1 + 0 * F),
        "anticlockwise from east",
    ),
    "SWAN's text": (swan_1d("EnDens", "J/m2/Hz", 10055.25, "CDIR", 20), "J/m2/Hz; directions that the waves go to"),
    "Obscape": (
        table(
            f"# Timestamp = 1577836800\n# Columns [deg] = 0,10,20,... 350\n# Rows [Hz] = {','.join(map(str, F))}\n"
            "# Variance-density [m2/Hz/rad]",
            *PER_RADIAN.T,
        ),
        "m2/Hz/rad",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_what_a_file_states_holds_and_is_printed(sea, name):
    found = sea(FILES[name][0])
    assert usual(found) == (
        pytest.approx([1.986, 8.659, 250, 24.431], rel=0.005) if name == "uneven directions" else SEA
    )
    assert FILES[name][1] in "; ".join(found["read_as"])


@pytest.mark.parametrize("writer", ["to_octopus", "to_funwave", "to_json"])
def test_other_programs_text(sea, tmp_path, writer):
    dataset = two_sites().isel(time=[0], site=[0])
    dataset = dataset.isel(time=0, site=0, drop=True) if writer == "to_funwave" else dataset
    getattr(dataset.spec, writer)(str(tmp_path / "a"), **{"clip": False} if writer == "to_funwave" else {})
    assert usual(sea(None)) == SEA


def test_wavewatch_text_with_two_points_and_fortrans_numbers(sea):
    def numbers(values):
        return " ".join(f"{value:.6E}" if value > 1e-20 else "0.123-100" for value in np.ravel(values))

    head = f"'WAVEWATCH III SPECTRA' 26 36 2 'a test'\n{numbers(F)}\n{numbers(np.radians(DEGREES + 180))}"
    points = [f"'P{n}'  40.00-170.00 50.0 5.0 0.0 0.0 0.0\n{numbers(PER_RADIAN.T / n**2)}" for n in (2, 1)]
    assert usual(sea("\n".join([head, "20200101 000000", *points]), "--site", 2)) == SEA


@pytest.mark.parametrize("suffix", ["", "Number"])
@pytest.mark.parametrize("first", [1, 4])
def test_era5s_numbered_bands_and_sectors(sea, suffix, first):
    bands, sectors = np.arange(first, 31), np.arange(first, 25)
    logarithms = np.full((len(bands), len(sectors)), np.nan)
    logarithms[12 - first, 5 - first] = 1.0
    dataset = model(logarithms, "m**2 s radian**-1", sectors, {}, "d2fd", (bands, {}))
    found = sea(dataset.rename(time="valid_time", frequency=f"frequency{suffix}", direction=f"direction{suffix}"))
    frequency = 0.03453 * 1.1**11
    height = 4 * np.sqrt(10 * np.radians(15) * frequency * (1.1 - 1 / 1.1) / 2)
    assert usual(found)[:3] == pytest.approx([height, 1 / frequency, 67.5 + 180])


def test_records_that_are_flagged_or_lack_directions(sea):
    records = CDIP.isel(waveTime=[0, 0, 0]).assign(waveTime=TIMES[:3], waveFlagPrimary=("waveTime", [1, 4, 1]))
    records["waveMeanDirection"][0] = np.nan
    assert "mean_direction_deg" not in sea(records)
    assert usual(found := sea(None, "--record", "mean")) == SEA
    assert found["records"] == 2


def test_nothing_comes_from_outside_a_files_sector(tmp_path):
    model(np.outer(S, [1, 1, 1]), "m2/Hz/deg", [350.0, 0, 10]).to_netcdf(tmp_path / "a", engine="scipy")
    spectrum = read_sea(tmp_path / "a").spectrum
    assert spectrum.density == pytest.approx(30 * S)
    assert np.count_nonzero(measured_spreading(spectrum, F[5:6])) / 2 == pytest.approx(35, abs=1)


def test_a_sea_says_when_it_is_long_crested(tmp_path):
    def notes(dataset, water):
        dataset.to_netcdf(tmp_path / "a", engine="scipy")
        return " ".join(iswec.MeasuredSpectrum(path=tmp_path / "a")._sea(50.0, 9.81, water).notes)

    open_water = OpenWater(3, np.zeros(2))
    assert "directions are used" in notes(NDBC, open_water)
    assert "long-crested, since only open water" in notes(NDBC, None)
    assert "long-crested, since the file gives no" in notes(NDBC[["spectral_wave_density"]], open_water)


TWO = model(DENSITIES, "m2/Hz/deg", name="E").pipe(lambda data: data.assign(swell=data.E.copy(data=data.E.values / 4)))
REFUSED = {
    "'efth' is in 'db'": model(DENSITIES, "dB"),
    "name the base of any logarithm": model(DENSITIES, "log(m2/Hz/deg)"),
    "'E' is in 'm2/hz'": model(DENSITIES, "m2/Hz", name="E"),
    "'E' is in 'm2 s rad-1'": model(DENSITIES, "m2 s rad-1", name="E", bands=(OMEGA, {"units": "rad/s"})),
    "'frequency' is in 'rpm'": model(DENSITIES, "m2/Hz/deg", bands=(F, {"units": "rpm"})),
    "may only number the bands": model(DENSITIES, "m2/Hz/deg", bands=(np.arange(1, 27), {})),
    "no axis of directions": model(PER_RADIAN, "m2 s rad-1").drop_vars("direction"),
    "'E', 'swell'; name one with column": TWO,
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_has_two_readings_is_refused(tmp_path, message):
    REFUSED[message].to_netcdf(tmp_path / "a", engine="scipy")
    with pytest.raises(iswec.CaseError, match=message):
        read_sea(tmp_path / "a")


def test_one_of_several_densities_can_be_chosen(sea):
    assert sea(TWO, "--column", "swell")["hm0_m"] == pytest.approx(1.986 / 2, rel=1e-3)


def test_swans_action_is_not_taken_for_variance(tmp_path):
    two_sites().spec.to_swan(str(tmp_path / "a"))
    (tmp_path / "a").write_text((tmp_path / "a").read_text().replace("VaDens", "AcDens"))
    with pytest.raises(iswec.CaseError, match="should be VaDens or EnDens"):
        read_sea(tmp_path / "a")


SPELLINGS = {
    "omega [radians per second],S [m^2 s/radian]": (OMEGA, S / 2 / np.pi),
    "f [hertz],S [m2 second/radian]": (F, S / 2 / np.pi),
    "f (cycles per second),S (square centimetres per hertz)": (F, 1e4 * S),
    "w [radian/second],S [metres squared/(radian/second)]": (OMEGA, S / 2 / np.pi),
    "f [Hz],E [joules per square metre per hertz]": (F, 10055.25 * S),
    "f [Hz],S [m**2 s rad**-1]": (F, S / 2 / np.pi),
    "Density in m2 s rad-1\nf [Hz],S": (F, S / 2 / np.pi),
    "f [Hz],log10 S [m2/Hz]": (F, np.log10(S)),
    "f [Hz],S [log10(cm2/Hz)]": (F, np.log10(1e4 * S)),
    "f [Hz],S [m2/Hz]": (F, S - 1e-6),
}


@pytest.mark.parametrize("head", SPELLINGS)
def test_a_tables_unit_however_it_is_spelt(sea, head):
    found = sea(table(head, *SPELLINGS[head]))
    assert [found["hm0_m"], found["te_s"]] == pytest.approx([1.986, 8.659], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "columns", "height"), [("spectrumData", [F, S, F], 1.986), ("etaData", [T, ETA], 0.14142)]
)
def test_rows_of_zeros_that_fill_up_an_array(sea, tmp_path, name, columns, height):
    scipy.io.savemat(tmp_path / "a", {name: np.pad(np.transpose(columns), [(0, 9), (0, 0)])}, appendmat=False)
    found = sea(None)
    assert found["hm0_m"] == pytest.approx(height, rel=1e-3)
    assert "passed over 9 rows of zeros at the end" in found["read_as"]


@pytest.mark.parametrize(
    ("name", "options", "kind"),
    [
        ("RTpeak", [], "Tp"),
        ("RTpeak", ["--column", "RTpeak", "--period", "tp"], "Tp"),
        ("TPsmoo", [], "Tp"),
        ("RTm_10", [], "Te"),
        ("RTm01", [], "Tm01"),
        ("Periode", ["--column", "Periode", "--period", "tz"], "Tz"),
    ],
)
def test_a_period_is_never_taken_for_a_count(sea, name, options, kind):
    head = f"%  Time  Hsig  {name}  Dir\n%  [ ]  [m]  [sec]  [degr]\n%"
    found = sea(table(head, [f"20200101.0{hour}0000" for hour in range(8)], HS, TE, 30 * TE, mark="  "), *options)
    assert (found["mean_hs_m"], found["period"]) == (1.5, kind)
    assert "span a day or two" in found["notes"][-1]


def test_a_direction_is_refused_as_a_count(tmp_path):
    (tmp_path / "a").write_text(table("Hs,Te,Dir [deg]", HS, TE, 30 * TE))
    with pytest.raises(iswec.CaseError, match="is not Hs, its period or a count"):
        iswec.power_matrix(iswec.Case(open_sea={"depth": 9.0}), tmp_path / "a", tmp_path / "out", column="Dir")


@pytest.mark.parametrize(("days", "warns"), [(31, True), (365, False), (548, True), (731, False)])
@pytest.mark.parametrize(
    ("head", "form"),
    [
        ("time", "%Y-%m-%d %H:%M"),
        ("Date", "%d/%m/%Y"),
        ("Date", "%m/%d/%y %H:%M"),
        ("Date", "%d-%b-%Y"),
        ("Time", "%Y%m%d%H"),
        ("Year,Month,Day", "%Y,%m,%d"),
        ("Date", '"%B %d, %Y"'),
        ("Time [days]", 0),
        ("Date", 43466),
    ],
)
def test_part_of_a_year_gets_a_warning(tmp_path, head, form, days, warns):
    dates = (np.datetime64("2019-01-01") + np.arange(days)).tolist()
    stamps = [date.strftime(form) for date in dates] if isinstance(form, str) else range(form, form + days)
    (tmp_path / "a").write_text(table(f"{head},Hs,Te", stamps, np.resize(HS, days), np.resize(TE, days)))
    said = [
        f"span {days - 1} days" in each and "give whole years" in each for each in read_scatter(tmp_path / "a").warnings
    ]
    assert said == [True] * warns


def test_a_day_of_spectra_is_no_year_either(sea):
    assert "give whole years" in sea(NDBC, "--kind", "scatter")["notes"][-1]


def test_a_power_matrix_gives_that_warning_before_it_runs(case_file, tmp_path, capsys):
    (tmp_path / "a").write_text("Date,Hs,Tp\n2020-01-01,2,4\n2020-01-31,2,4")
    with pytest.raises(iswec.CaseError, match="no sea state"):
        iswec.power_matrix(iswec.load_case(case_file()), tmp_path / "a", tmp_path / "out")
    assert "Warning: The sea states span 30 days" in capsys.readouterr().out
