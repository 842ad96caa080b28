"""WAMIT's output, as a case's coefficients. The file is written here from a sphere's, in WAMIT's own conventions."""

import math

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks.linear_runs import gross, linear
from iswec_fem.case.variation import changed

LENGTH = 2.0
BODY = iswec.Body(shape=iswec.Sphere(radius=0.2, draft=0.2), centre_of_gravity=[0, 0, -0.05], free=["heave", "pitch"])
CASE = iswec.Case(
    open_sea=iswec.OpenSea(depth=0.8),
    waves=iswec.RegularWaves(height=0.01, period=1.0),
    bodies=[BODY.replace(damper={"heave": 40.0, "pitch": 0.5})],
    time=iswec.Time(end=9.0),
)


@pytest.fixture(scope="module")
def text():
    table = iswec.Simulation(CASE, model="linear")._water._known.coefficients
    lines = [
        " WAMIT  Version 7.2",
        f" Gravity:     9.81000                Length scale:        {LENGTH:.5f}",
        " Water depth:        0.80000",
        " XBODY =    0.0000 YBODY =    0.0000 ZBODY =   -0.0500 PHIBODY =   0.0",
        " Volumes (VOLX,VOLY,VOLZ):     0.167552E-01  0.167552E-01  0.167552E-01",
        " Wave period = zero                                 Wavenumber = infinite",
        "    ADDED-MASS COEFFICIENTS\n     I     J         A(I,J)\n     3     3   1.000000E+00",
    ]
    for w, masses, damping, forces in zip(
        table.frequencies, table.added_mass, table.damping, table.excitation, strict=True
    ):
        lines += [f" Wave period (sec) =  {math.tau / w:.6E}        Wavenumber (kL) =  1.0", " " + "-" * 72]
        lines += ["    ADDED-MASS AND DAMPING COEFFICIENTS", "     I     J         A(I,J)         B(I,J)", ""]
        for i, j in np.ndindex(6, 6):
            unit = 1025 * LENGTH ** (3 + (i > 2) + (j > 2))
            lines.append(f"{i + 1:6}{j + 1:6}{masses[i, j] / unit:15.6E}{damping[i, j] / unit / w:15.6E}")
        lines += [
            "    DIFFRACTION EXCITING FORCES AND MOMENTS",
            "  Wave Heading (deg) :      0",
            "     I     Mod     Pha",
        ]
        for i, force in enumerate(forces[0].conj()):
            lines.append(
                f"{i + 1:6}{abs(force) / 1025 / 9.81 / LENGTH ** (2 + (i > 2)):15.6E}{np.angle(force, deg=True):15.0f}"
            )
    return "\n".join(lines) + "\n"


def with_file(folder, text, encoding="utf-8", **changes):
    (folder / "sphere.out").write_bytes(text.encode(encoding))
    return changed(CASE, {"model.coefficients": str(folder / "sphere.out"), **changes})


def test_a_run_from_the_file_is_the_run_that_it_was_written_from(text, tmp_path):
    own, read = linear(CASE), linear(with_file(tmp_path, text.replace("\n", "\r\n"), "utf-16"))
    assert gross(read) == pytest.approx(gross(own), rel=0.002)
    for name in ("hull_heave_m", "hull_pitch_deg"):
        assert read.timeseries[name] == pytest.approx(own.timeseries[name], abs=0.015 * own.timeseries[name].max())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"open_sea.depth": 0.25}, "water_depth = 0.8, but the case has 0.25"),
        ({"fluid.gravity": 9.0}, "g = 9.81, but the case has 9"),
        ({"body.shape.radius": 0.25}, r"body 1 displaces 0.016755 m3, but 'hull' displaces 0.023"),
        ({"body.centre_of_gravity": [0, 0, -0.1]}, r"origin of its body 1 at \[0.0, 0.0, -0.05\]"),
        (
            {"body": [BODY, BODY.replace(name="other", position=2.0)]},
            "has 1 body, but the case's bodies are hull, other",
        ),
        ({"waves.period": 0.2, "waves.height": 0.001}, "has frequencies from .* 100% of the case's waves"),
        ({"waves.direction_deg": 20.0}, "has waves towards 0 deg, but not towards 20 deg"),
        ({"output.gauges": [1.0]}, "output.gauges: needs more than a file"),
    ],
)
def test_a_file_that_does_not_fit_the_case_says_why(text, tmp_path, changes, message):
    with pytest.raises(iswec.CaseError, match=message):
        iswec.Simulation(with_file(tmp_path, text, **changes), model="linear")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: text.rindex("    DIFFRACTION")], "lacks some or all of the exciting forces"),
        (lambda text: text.replace("     1     2 ", "     1     2 x", 1), r"line \d+ (has 'x|should hold 4)"),
        (lambda text: text.replace("PHIBODY =   0.0", "PHIBODY =  30.0"), "turned by PHIBODY"),
        (lambda text: text.replace("     6     6 ", "     7     7 "), "leave out NEWMDS"),
        (lambda text: "6.28 3 3 1.0 2.0\n", "is neither a NetCDF file of Capytaine's nor WAMIT's .out file"),
    ],
)
def test_a_damaged_file_is_refused(text, tmp_path, damage, message):
    with pytest.raises(iswec.CaseError, match=message):
        iswec.Simulation(with_file(tmp_path, damage(text)), model="linear")
