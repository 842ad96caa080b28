"""The irregular incident wave, against closed forms and the equations of the free surface."""

from dataclasses import replace

import numpy as np
import pytest

import iswec_fem as iswec
from iswec_fem.waves.incident import IncidentWave
from iswec_fem.waves.sea import OpenWater


def developed(sea, dimension=2):
    return IncidentWave(replace(sea, return_flow=0.0), ramp=0.0, dimension=dimension)


@pytest.mark.parametrize("components", [50, 600])
def test_the_bound_waves_in_deep_water_are_those_of_longuet_higgins(components):
    sea = iswec.Jonswap(height=0.06, period=1.0, components=components)._sea(500.0, 9.81)
    x, k = np.linspace(-3, 3, 200), sea.wavenumbers
    waves = sea.elevation_shapes(x) * sea.phases(3.0)
    sums, differences = (k[:, None] + k) / 4, -np.abs(k[:, None] - k) / 4
    bound = ((waves @ sums) * waves + (waves @ differences) * waves.conj()).sum(axis=1).real
    found = developed(sea).at(np.column_stack([x, 0 * x])).elevation(3.0) - waves.sum(axis=1).real
    assert np.std(found - bound) < 0.06 * np.std(bound)


@pytest.mark.parametrize(("height", "limit"), [(0.03, 0.02), (0.1, 0.5)])
def test_a_prescribed_record_is_its_own_elevation_and_a_row_of_bores_stays_finite(tmp_path, height, limit):
    times = np.arange(0, 12, 0.02)
    phases = np.outer(times, [2 * np.pi, 5.0]) + np.arange(2)
    levels = height / 3 * sum(np.sin(n * phases).sum(axis=1) / n ** (1 if height > 0.05 else 3) for n in range(1, 6))
    np.savetxt(tmp_path / "a.txt", np.c_[times, levels])
    sea = iswec.MeasuredRecord(path=tmp_path / "a.txt", delay=2.0)._sea(0.65, 9.81, OpenWater(2, np.zeros(2)))
    wave = IncidentWave(sea, 0.0, 2).prescribed().at(np.zeros((1, 2)))
    found = np.array([wave.elevation(2.0 + time)[0] for time in times])
    banded = (np.exp(-1j * np.outer(2.0 + times, sea.frequencies)) @ sea.amplitudes).real
    assert np.std(found - banded) < limit * np.std(banded)


def surface_errors(sea, dimension=2):
    """What is left of the kinematic and the dynamic condition on the true surface, over their leading terms."""
    incident, places, nudge = developed(sea, dimension), np.random.default_rng(0).uniform(-9, 9, (300, dimension)), 1e-5

    def surface(shift=0.0, time=2.0):
        points = places + shift * np.eye(dimension)[0] if np.isscalar(shift) else places + shift
        points[:, -1] = incident.at(points).elevation(time)
        return np.column_stack([points[:, -1], incident.at(points).velocity(time)])

    here, rates = surface(), (surface(time=2 + nudge) - surface(time=2 - nudge)) / (2 * nudge)
    slopes = [(surface(step) - surface(-step)) / (2 * nudge) for step in nudge * np.eye(dimension)[:-1]]
    following = rates + sum(here[:, [1 + axis]] * slope for axis, slope in enumerate(slopes))
    kinematic = following[:, 0] - here[:, -1]
    dynamic = following[:, 1] + (9.81 + following[:, -1]) * slopes[0][:, 0]
    return np.std(kinematic) / np.std(here[:, -1]), np.std(dynamic) / np.std(rates[:, 1])


@pytest.mark.parametrize("depth", [0.3, 5.0])
def test_the_surface_conditions_hold_to_second_order(depth):
    """A linear sea would leave errors of the order of the steepness, which only halve with the height."""
    high, low = (surface_errors(iswec.Jonswap(height=height, period=1.0)._sea(depth, 9.81)) for height in (0.04, 0.02))
    assert max(low) < 0.025
    assert min(np.divide(high, low)) > 3


def test_a_sea_that_is_sampled_in_time_follows_its_components_between_the_samples():
    sea = iswec.PiersonMoskowitz(height=1e-6, period=1.0)._sea(0.65, 9.81)
    wave, times = developed(sea).at(np.zeros((1, 2))), np.random.default_rng(0).uniform(0, 30, 200)
    exact = (np.exp(-1j * np.outer(times, sea.frequencies)) @ sea.amplitudes).real
    assert np.std([wave.elevation(time)[0] for time in times] - exact) < 1e-3 * np.std(exact)
