"""Drag, drift and slamming, which linear theory lacks, against theory and experiments."""

import math

import pytest

import iswec_fem as iswec
from benchmarks import drift, experiments, separation, slamming
from iswec_fem.case.variation import changed
from iswec_fem.models import checked_model


def run(case, **options):
    return iswec.Simulation(case, **options).run(quiet=True)


def test_a_slipping_circle_at_a_steady_speed_has_no_drag_from_the_length_of_the_step():
    radius, speed = 0.1, 0.2
    towed = {"surge": {"speed": speed, "ramp": 0.1}}
    case = iswec.Case(
        tank=iswec.Tank(length=3.0, depth=2.0, inlet_zone=0.5, outlet_zone=0.5),
        bodies=[iswec.Body(position=1.5, shape=iswec.Circle(radius=radius, draft=1.1), surface="slip", motion=towed)],
        mesh=iswec.Mesh(cell_size=0.05, body_cell_size=0.0125),
    )

    def drag_coefficient(step, **terms):
        table = run(case.replace(time=iswec.Time(end=0.5, max_step=step)), terms=terms).timeseries
        return -table["hull_force_x_n"][table["time_s"] > 0.2].mean() / (1025 * speed**2 * radius)

    # That of a pressure which is half a step behind the circle.
    lagging, found = math.pi * speed * 0.0125 / radius, drag_coefficient(0.0125)
    assert drag_coefficient(0.003) == pytest.approx(found, abs=lagging / 10)
    assert drag_coefficient(0.0125, swept_flux=None) - found == pytest.approx(lagging, rel=0.15)


def test_a_plate_has_the_drag_that_was_measured():
    found = separation.drag_coefficient(run(separation.swung_plate(2, periods=3)), periods=2)
    assert found == pytest.approx(10 * 2 ** (-1 / 3), rel=0.25), "Luhar and Nepf's (2016) fit"


def test_a_fixed_section_has_the_drift_force_that_was_measured():
    result = run(experiments.section_case([], 1.0359, 0.0119, periods=16))
    found = drift.mean_and_second_harmonic(result, 1.0359)[0]
    assert found == pytest.approx(0.384, rel=0.15), "the mean of four runs by Sundsdal and co-workers (2025)"


@pytest.mark.parametrize("deadrise", [10, 30])
def test_a_wedge_slams_with_the_force_of_the_similarity_solution(deadrise):
    found = slamming.wedge_coefficient(run(slamming.wedge_case(deadrise)))
    assert found == pytest.approx(slamming.WEDGES[deadrise], rel=0.05)


@pytest.mark.parametrize("place", [{}, {"open_sea": None, "tank": {"length": 6.0, "width": 2.0, "depth": 0.5}}])
def test_only_a_hull_that_slams_gets_cells_for_its_splash_and_they_grow_away_from_it(place):
    case = changed(slamming.cone_case(45, 0.25), {"body.position": 3.0}).replace(**place)
    fast, slow = (checked_model(changed(case, {"body.initial_rate.heave": -speed})).case.mesh for speed in (2.0, 0.2))
    assert fast.cell_size < 0.052 / 20 < slow.cell_size / 4
    assert fast.far_cell_size > 4 * fast.cell_size
