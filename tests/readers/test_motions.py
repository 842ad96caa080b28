import math

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks.dry import dry_run, in_deep_water

TIMES = np.arange(0, 2.001, 0.02)


def followed(path, heading, *columns, key="heave", **keys):
    np.savetxt(path, np.column_stack([TIMES + 100, *columns]), "%.6f", ",", header=heading, comments="")
    body = iswec.Body(shape=iswec.Circle(radius=0.2, draft=0.2), motion={key: iswec.Motion(path=path, **keys)})
    table = dry_run(in_deep_water([body]), 2.5, 0.125)
    return table[f"hull_{key}" if key.endswith("deg") else f"hull_{key}_m"]


@pytest.mark.parametrize(
    ("heading", "keys", "size"),
    [
        ("t_s,heave_rate_mm_s,heave_mm", {}, 1e-3),
        ("Time (s),Surge (cm),Heave (cm)", {"factor": -2.0}, -0.02),
        ("t,a,b", {"column": "b", "unit": "in"}, 0.0254),
        ("# All lengths in mm\ntime,wg1,heave", {}, 1e-3),
        ("t [s],heave [m],pitch [rad]", {"key": "pitch_deg"}, math.degrees(1)),
    ],
)
def test_a_body_follows_a_file_and_then_stays(tmp_path, heading, keys, size):
    found = followed(tmp_path / "motion.csv", heading, np.sin(TIMES), np.cos(3 * TIMES), **keys)
    assert found == pytest.approx(size * np.cos(3 * np.minimum(0.125 * np.arange(21), 2)), abs=1e-5 * abs(size))


@pytest.mark.parametrize(
    ("heading", "keys", "message"),
    [
        ("t,surge,heave", {}, "has no clear unit"),
        ("t,a [m],b [m]", {}, "no column is named as the heave"),
        ("t,surge [m]", {}, "no column is named as the heave"),
        ("t,heave 1 [m],heave 2 [m]", {}, "could be any of these"),
        ("t,a [m],b [deg]", {"column": "b"}, "should be a length, but is in 'deg'"),
        ("t,a [m],heave [mm]", {"unit": "cm"}, "is in mm by the file's own words"),
    ],
)
def test_a_column_or_a_unit_is_never_guessed(tmp_path, heading, keys, message):
    with pytest.raises(iswec.CaseError, match=message):
        followed(tmp_path / "motion.csv", heading, *[np.sin(TIMES), np.cos(TIMES)][: heading.count(",")], **keys)
