"""Against the tables of Khedkar et al., whose last digits are often cut off."""

import pytest

import iswec_fem as iswec
from iswec_fem.models import checked_model

# For each wave height: c, then J and k at 2, 5, 10, 15 and 20 deg and at the waves' slope. A star marks an erratum.
PARAMETERS = {
    0.025: ("0.0217", "0.0018 0.00072 0.00036 0.00024 0.00018 0.0012", "0.0673 0.0269 0.0134 0.0089 0.0067 0.0464*"),
    0.05: ("0.0868", "0.0072 0.0029 0.0014 0.00090* 0.00072 0.0025", "0.2692 0.1076 0.0538 0.0358 0.0269 0.0928"),
    0.1: ("0.3473", "0.0290 0.0116 0.0058 0.0039 0.0029 0.0050", "1.0777* 0.4303* 0.2171* 0.1421* 0.1065* 0.1876*"),
    0.125: ("0.5427", "0.0453 0.0181 0.0090 0.0060 0.0045 0.0063", "1.6827 0.6731 0.3365 0.2243 0.1682 0.2361"),
}
CORRECTED = {"0.00090*": "0.000967", "1.0777*": "1.0770", "0.4303*": "0.4308", "0.2171*": "0.2154"}
CORRECTED |= {"0.1421*": "0.1436", "0.1065*": "0.1077"}


def printed(text):
    """Two entries come from slopes that were cut to three digits."""
    text = CORRECTED.get(text, text)
    return (
        pytest.approx(float(text[:-1]), rel=0.004)
        if "*" in text
        else pytest.approx(float(text), abs=10.0 ** -len(text.split(".")[1]))
    )


@pytest.mark.parametrize("height", PARAMETERS)
def test_the_table_of_gyroscopes(figures, height):
    damping, flywheels, stiffnesses = PARAMETERS[height]
    for pitch, flywheel, stiffness in zip(
        (2, 5, 10, 15, 20, None), flywheels.split(), stiffnesses.split(), strict=True
    ):
        options = ["--pitch-deg", pitch] if pitch else []
        found = figures("size", "--height", height, "--period", 1, "--depth", 0.65, *options)["given_2d"]
        assert [found[key] for key in ("damping", "flywheel_inertia", "stiffness")] == [
            printed(text) for text in (damping, flywheel, stiffness)
        ]


@pytest.mark.parametrize(
    ("length", "row"),
    [(3.0659, "1.3491 0.0225 0.3705"), (1.5456, "0.3473 0.0058 0.2171*"), (1.0219, "0.1773 0.0029 0.1679")],
)
def test_the_table_against_wavelength(figures, length, row):
    options = ["--depth", 0.65, "--pitch-deg", 10, "--spin-rpm", 4000]
    found = figures("size", "--height", 0.1, "--wavelength", length, *options)["given_2d"]
    assert [found[key] for key in ("damping", "flywheel_inertia", "stiffness")] == [
        printed(text) for text in row.split()
    ]
    assert (found["shortest_hull"], found["longest_hull"]) == pytest.approx((length / 3, length / 2))


def test_the_irregular_sea(figures):
    """The paper's own sum over its components is 0.7 % short of Hs."""
    found = figures("size", "--height", 0.1, "--period", 1, "--depth", 0.65, "--irregular", "--pitch-deg", 5)[
        "given_2d"
    ]
    assert [found[key] for key in ("wave_power", "damping", "stiffness")] == pytest.approx(
        [5.0798, 0.1724, 0.2138], rel=0.008
    )


def test_the_hull_and_the_factors_scale_both_ways(figures):
    keys = ["length", "height", "freeboard", "centre_of_gravity", "mass", "inertia"]
    full, flat = [15.33, 4.5, 1.52, 0.57, 288000, 7.712e6], [0.7665, 0.225, 0.076, 0.0285, 90, 6.025]

    def options(values):
        return [
            part for key, value in zip(keys, values, strict=True) for part in (f"--hull-{key.replace('_', '-')}", value)
        ]

    down = figures(
        "size", "--height", 2, "--period", 20**0.5, "--depth", 13, "--width", 8, "--to-model", 20, *options(full)
    )
    up = figures(
        "size", "--height", 0.1, "--period", 1, "--depth", 0.65, "--full-width", 8, "--to-full", 20, *options(flat)
    )
    columns = {"full_scale_3d": [*full, 8], "model_3d": [*flat[:4], 36, 2.41, 0.4], "model_2d": [*flat, 1]}
    for column, values in columns.items():
        assert [down[column][f"hull_{key}"] for key in (*keys, "width")] == pytest.approx(values)
        assert up[column] == pytest.approx(down[column])
    alike = {
        "length": 1,
        "area": 2,
        "time": 0.5,
        "velocity": 0.5,
        "acceleration": 0,
        "frequency": -0.5,
        "angular velocity": -0.5,
        "density": 0,
    }
    extensive = {
        "volume": (3, 2),
        "mass": (3, 2),
        "force": (3, 2),
        "moment of inertia": (5, 4),
        "torque": (4, 3),
        "power": (3.5, 2.5),
    }
    for name, power in alike.items():
        assert down["model_to_full_scale"][name] == pytest.approx({"3d": 20**power, "2d": 20**power})
    for name, (solid, section) in extensive.items():
        assert down["model_to_full_scale"][name] == pytest.approx({"3d": 20**solid, "2d": 8 * 20**section})


def test_the_width_follows_from_the_rated_power(figures):
    options = ["--rated-power", 60e3, "--capture-width-ratio", 0.4]
    found = figures("size", "--height", 2, "--period", 20**0.5, "--depth", 13, *options)["given_3d"]
    assert found["hull_width"] == pytest.approx(60e3 / (0.4 * 10.2334 * 20**2.5), rel=1e-4)
    assert found["rated_power"] == pytest.approx(60e3)


def test_a_case_sizes_its_own_gyroscope_for_its_width(case_file):
    case = iswec.load_case(case_file())
    flat = case.bodies[0].replace(gyroscopes=[{"type": "sized", "pitch_deg": 5, "max_torque": 2.0}])
    solid = flat.replace(shape=flat.shape.replace(width=0.4), centre_of_gravity=None, inertia=None)
    for body, width, share in ((flat, None, 1.0), (solid, 2.0, 0.4)):
        (found,) = (
            checked_model(case.replace(bodies=[body], tank=case.tank.replace(width=width))).problem.hulls[0].gyroscopes
        )
        assert (found.damping, found.stiffness) == pytest.approx((0.0868 * share, 0.1076 * share), rel=1e-3)
        assert (found.spin_rpm, found.max_torque) == (4000, 2.0)
