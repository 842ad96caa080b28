"""Headings, spreading and currents."""

import numpy as np
import pytest

import iswec_fem as iswec
from iswec_fem.models import checked_model
from iswec_fem.waves.sea import OpenWater
from iswec_fem.waves.spectrum import Directions, Spectrum
from iswec_fem.waves.spreading import measured_spreading, spread_angles
from tests.waves.test_second_order import surface_errors

STILL = OpenWater(3, np.zeros(2))


@pytest.mark.parametrize("s", [2.0, 10.0, 75.0])
def test_a_spread_sea_has_the_mean_direction_and_the_first_moment_of_its_formula(s):
    sea = iswec.Jonswap(height=0.1, period=1.0, spreading=s, direction_deg=40)._sea(0.65, 9.81, STILL)
    moment = np.average(np.exp(1j * sea.headings), weights=np.abs(sea.amplitudes) ** 2)
    assert np.angle(moment, deg=True) == pytest.approx(40, abs=1)
    assert 1 - abs(moment) == pytest.approx(1 / (s + 1), rel=0.08), "fifty components cut off the tails"


def test_a_spread_sea_meets_the_surface_conditions_to_second_order():
    seas = [iswec.Jonswap(height=height, period=1.0, spreading=5)._sea(0.5, 9.81, STILL) for height in (0.06, 0.03)]
    high, low = (surface_errors(sea, dimension=3) for sea in seas)
    assert min(np.divide(high, low)) > 3


def test_measured_directions_turn_from_bearings_into_angles():
    """The short waves come from further clockwise, so they travel to the right of the long ones."""
    frequencies = np.linspace(0.1, 0.2, 40)
    directions = Directions.of_moments(np.where(frequencies < 0.15, 260.0, 300.0), np.full(40, 5.0))
    spectrum = Spectrum(frequencies, np.ones(40), np.gradient(frequencies), directions=directions)
    angles = np.degrees(spread_angles(np.ones(40), measured_spreading(spectrum, frequencies)))
    assert [angles[:20].mean(), angles[20:].mean()] == pytest.approx([20, -20], abs=1)


@pytest.mark.parametrize("theory", ["airy", "stream"])
@pytest.mark.parametrize("speed", [-0.3, 0.5])
def test_waves_on_a_current_have_the_deep_water_length_of_the_doppler_shift(theory, speed):
    water = OpenWater(3, speed * np.array([0.0, 2.0]))
    sea = iswec.RegularWaves(type=theory, height=1e-4, period=1.0, direction_deg=30)._sea(50.0, 9.81, water)
    still = 9.81 / (2 * np.pi)
    assert sea.wavelength == pytest.approx(still * (1 + np.sqrt(1 + 4 * speed / still)) ** 2 / 4, rel=1e-4)


def sea_case(waves=None, bodies=(), time=None, **keys):
    waves = {"type": "stokes", "height": 0.05, "period": 1.0} | (waves or {})
    return iswec.Case(open_sea={"depth": 0.65} | keys, waves=waves, bodies=list(bodies), time=time or {})


BUOY = iswec.Body(shape=iswec.Sphere(radius=0.2, draft=0.2), free=["heave"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"current": -0.5}, "open_sea.current: runs against the waves"),
        ({"current": -0.5, "waves": {"type": "jonswap"}}, "open_sea.current: runs against the waves"),
        ({"dimension": 2, "current": [0.1, 0.1]}, "open_sea.current: is one number"),
        ({"dimension": 2, "waves": {"direction_deg": 30}}, "waves.direction_deg: should be 0 or 180"),
        ({"dimension": 2, "waves": {"type": "jonswap", "spreading": 10}}, "waves.spreading: needs"),
        ({"dimension": 2, "bodies": [BUOY]}, "a sphere needs open_sea.dimension = 3"),
        ({"symmetry": True, "waves": {"direction_deg": 30}}, "open_sea.symmetry: cannot hold"),
        ({"time": {"ramp": 1.0}}, "time.ramp: does not apply"),
        ({"time": {"steady": 0.01}, "waves": {"type": "jonswap"}}, "time.steady: needs regular waves"),
    ],
)
def test_an_impossible_sea_is_refused_by_name(changes, message):
    with pytest.raises(iswec.CaseError, match=message):
        checked_model(sea_case(**changes))


def test_a_tank_refuses_a_heading():
    waves = iswec.RegularWaves(height=0.05, period=1.0, direction_deg=20)
    with pytest.raises(iswec.CaseError, match=r"waves.direction_deg: needs \[open_sea\]"):
        checked_model(iswec.Case(tank=iswec.Tank(length=9.0, depth=0.65), waves=waves))


@pytest.mark.parametrize(
    ("changes", "half"),
    [
        ({"bodies": [BUOY]}, True),
        ({"bodies": [BUOY], "waves": {"direction_deg": 180}, "current": 0.1}, True),
        ({"bodies": [BUOY], "current": [0.0, 0.1]}, False),
        ({"bodies": [BUOY.replace(free=["heave", "roll"])]}, False),
        ({"bodies": [BUOY.replace(position=(0.0, 0.3))]}, False),
    ],
)
def test_only_a_symmetric_sea_is_halved(changes, half):
    assert checked_model(sea_case(**changes)).problem.place.mirrored is half
