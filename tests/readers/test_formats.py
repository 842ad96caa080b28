"""Seas in other programs' formats, written by those formats' own libraries where there is one."""

import json
import zipfile
from datetime import datetime, timedelta

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io

import iswec_fem as iswec
from iswec_fem.readers.seas.sea_files import read_sea
from iswec_fem.readers.seas.sites.scatter import read_scatter
from tests.readers.test_layouts import ETA, HS, TE, F, S, T, table

SPECTRUM = pytest.approx([1.986, 10, 8.659], rel=1e-3)
SITE = pytest.approx([1.5, 12142], rel=1e-3)
DEGREES = np.arange(0.0, 360, 10)
# A spreading of cos^20(angle / 2) about 250 degrees, whose spread is sqrt(2 / 11) radians.
SPREADING = np.cos(np.radians(DEGREES - 250) / 2) ** 20
DENSITIES = np.outer(S, SPREADING / (10 * SPREADING.sum()))
DIRECTIONS = pytest.approx([250, 24.431], rel=1e-3)
TIMES = np.datetime64("2020-01-01", "ns") + np.arange(8) * np.timedelta64(1, "h")


@pytest.fixture
def sea(figures):
    def read(keys, *arguments):
        found = figures("sea", *arguments, "--no-plot")
        return [found[key] for key in keys.split()]

    return read


def two_sites():
    """The second site's waves are twice as high, and the second time's three times."""
    import wavespectra  # noqa: F401  (gives datasets their writers)
    import xarray

    variables = {
        "efth": (("time", "site", "freq", "dir"), np.multiply.outer([[1, 4], [9, 36]], DENSITIES)),
        "lon": ("site", [10.0, 11.0]),
        "lat": ("site", [50.0, 52.0]),
    }
    return xarray.Dataset(variables, {"time": TIMES[:2], "site": [1, 2], "freq": F, "dir": DEGREES})


@pytest.mark.parametrize("writer", ["to_swan", "to_ww3", "to_netcdf"])
def test_a_wave_models_spectra_keep_their_directions_times_and_sites(sea, tmp_path, writer):
    dataset = two_sites()
    getattr(dataset if writer == "to_netcdf" else dataset.spec, writer)(str(tmp_path / "a"))
    assert sea("hm0_m tp_s te_s", "a") == SPECTRUM
    assert sea("mean_direction_deg spread_deg", "a", "--record", "mean") == DIRECTIONS
    assert sea("hm0_m", "a", "--site", "2", "--record", "2020-01-01T01") == pytest.approx([6 * 1.986], rel=1e-3)
    assert read_sea(tmp_path / "a").spectrum.directions.densities == pytest.approx(
        DENSITIES, abs=1e-3 * DENSITIES.max()
    )
    assert read_scatter(tmp_path / "a").mean_height == pytest.approx(2 * 1.986, rel=1e-3)


def swan_1d(quantity, unit, size, direction, angle):
    head = f"SWAN   1\n$ a test\nLOCATIONS\n 1\n 0.0 0.0\nAFREQ\n 26\n{'\n'.join(map(str, F))}\nQUANT\n 3\n"
    head += f"{quantity}\n{unit}\n -99\n{direction}\ndegr\n -999\nDSPRDEGR\ndegr\n -9\nLOCATION 1"
    return table(head, [-99, *(size * S[1:])], [angle] * 26, [24.431] * 26, mark="  ")


def spotter():
    bands = {"frequency": F, "varianceDensity": S, "direction": 250 + 0 * F, "directionalSpread": 24.431 + 0 * F}
    bands = {name: values.tolist() for name, values in (bands | dict.fromkeys(("a1", "b1", "a2", "b2"), 0 * F)).items()}
    return json.dumps(
        {"data": {"waves": [{"timestamp": "2020-01-01T00:00:00Z", "peakPeriod": 10}], "frequencyData": [bands]}}
    )


BUOYS = {
    "SWAN 1D": swan_1d("VaDens", "m2/Hz", 1, "NDIR", 250),
    "SWAN 1D in joules": swan_1d("EnDens", "J/m2/Hz", 1025 * 9.81, "CDIR", 20),
    "Datawell": table(
        f"1\n198.6\n7.5\n{S.max()}\n20\n15\n7\n0\n0\n0\n200\n65", F, S / S.max(), *np.outer([250, 24.431, 0, 2], F**0)
    ),
    "Spotter": spotter(),
    "Triaxys": table(
        "TRIAXYS BUOY DATA REPORT\nTYPE = DIRECTIONAL SPECTRUM\nDATE = 2020-01-01 00:00(UTC)\n"
        "NUMBER OF FREQUENCIES = 26\nINITIAL FREQUENCY (Hz) = 0.05\nFREQUENCY SPACING (Hz) = 0.01\n"
        "DIRECTION SPACING (DEG) = 10\nROWS = 0.05 TO 0.3",
        *DENSITIES.T,
        DENSITIES[:, 0],
        mark=" ",
    ),
}


@pytest.mark.parametrize("name", BUOYS)
def test_a_format_is_known_by_its_contents_however_it_was_saved(sea, tmp_path, name):
    (tmp_path / "a.txt").write_text(BUOYS[name], "utf-16", newline="\r\n")
    assert sea("hm0_m tp_s te_s", "a.txt") == SPECTRUM
    assert sea("mean_direction_deg spread_deg", "a.txt") == DIRECTIONS
    (tmp_path / "a.txt").write_text(BUOYS[name][:-30] if name != "Datawell" else BUOYS[name].replace("0.1,", "x,"))
    with pytest.raises(iswec.CaseError, match=r"a\.txt: "):
        read_sea(tmp_path / "a.txt")


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf_hindcasts_buoys_and_records(sea, tmp_path, engine):
    import xarray

    def grid(values, **attributes):
        return ("time", "lat", "lon"), np.multiply.outer(values, [[2, 1]]), attributes

    hindcast = {
        "shww": grid(HS / 2, long_name="Significant height of wind waves", units="m"),
        "H": grid(100 * HS, standard_name="sea_surface_wave_significant_height", units="cm"),
        "VTM10": grid(TE, units="seconds"),
    }
    xarray.Dataset(hindcast, {"time": TIMES, "lat": [44.0], "lon": [1.0, 2.0]}).to_netcdf(
        tmp_path / "a.nc", engine=engine
    )
    assert sea("mean_hs_m flux_w_m", "a.nc", "--site", "2") == SITE
    with pytest.raises(iswec.CaseError, match=r"holds 2 sites; give site \(--site\)"):
        read_scatter(tmp_path / "a.nc")
    buoy = {"waveEnergyDensity": (("waveTime", "waveFrequency"), [S, 4 * S], {"units": "meter^2 second"})}
    xarray.Dataset(buoy, {"waveTime": TIMES[:2], "waveFrequency": ("waveFrequency", F, {"units": "hertz"})}).to_netcdf(
        tmp_path / "b.nc", engine=engine
    )
    assert sea("hm0_m tp_s te_s", "b.nc") == SPECTRUM
    record = {"eta": ("time", 1000 * ETA, {"units": "mm"})}
    xarray.Dataset(record, {"time": ("time", T, {"units": "s"})}).to_netcdf(tmp_path / "c.nc", engine=engine)
    assert sea("hm0_m up_crossing_period_s", "c.nc") == pytest.approx([0.14142, 1], rel=1e-3)


def test_matlab_files(sea, tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"spectrumData": np.array([F, S, 0 * F])})
    assert sea("hm0_m tp_s te_s", "a.mat") == SPECTRUM
    scipy.io.savemat(tmp_path / "b.mat", {"spec": {"w": 2 * np.pi * F, "S": S / 2 / np.pi, "note": "WAFO"}})
    assert sea("hm0_m tp_s te_s", "b.mat") == SPECTRUM
    scipy.io.savemat(tmp_path / "c.mat", {"Te": [6, 7.5, 9], "Hs": [1, 3], "counts": [[6, 0, 0], [0, 0, 2]]})
    assert sea("mean_hs_m flux_w_m", "c.mat") == SITE
    # From version 7.3 the file is HDF5, behind MATLAB's own header.
    with h5py.File(tmp_path / "d.mat", "w", userblock_size=512) as file:
        file["Hs"], file["Te"] = HS[None], TE[None]
    with (tmp_path / "d.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert sea("mean_hs_m flux_w_m", "d.mat") == SITE


def test_workbooks(sea, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the site"])
    hours = book.create_sheet("Hours")
    for row in [
        ["Date", "Hs", "Te"],
        *zip([datetime(2020, 1, 1) + timedelta(hours=n) for n in range(8)], HS, TE, strict=True),
    ]:
        hours.append(row)
    book.save(tmp_path / "a.xlsx")
    assert sea("mean_hs_m flux_w_m", "a.xlsx") == SITE
    matrix = book.create_sheet("Table")
    for row in ([], [None, None, 6, 9], [None, 2, 0.75], [None, 6, None, 0.25]):
        matrix.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(iswec.CaseError, match=r"give sheet \(--sheet\) as one of 'Hours', 'Table'"):
        read_scatter(tmp_path / "a.xlsx")
    assert sea("mean_hs_m", "a.xlsx", "--sheet", "table", "--period", "te") == [3]


def test_files_past_a_limit_are_refused_unread(tmp_path):
    starts = {b"t,eta\n": "128 MiB", b"MATLAB\0": "128 MiB", b"PK\3\4\0": "64 MiB", b"CDF\1\0": "2048 MiB"}
    for start, limit in starts.items():
        with (tmp_path / "a").open("wb") as file:
            file.write(start * 200)
            file.truncate(2**32)
        with pytest.raises(iswec.CaseError, match=f"larger than the limit of {limit}"):
            read_sea(tmp_path / "a")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(iswec.CaseError, match="limit of 20,000,000 cells"):
        read_sea(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.txt", "not a workbook")
    with pytest.raises(iswec.CaseError, match="cannot be read as a workbook"):
        read_sea(tmp_path / "a.zip")
