import math

import numpy as np
import pytest
import shapely

import iswec_fem as iswec
from iswec_fem.shapes.hydrostatics import Hydrostatics
from iswec_fem.shapes.solids import polygon_distance

SECTIONS = [
    iswec.Segment(length=0.7665, height=0.225, draft=0.149),
    iswec.Box(length=0.4, height=0.3, draft=0.2),
    iswec.Box(length=0.4, height=0.3, draft=0.2, corner_radius=0.05),
    iswec.Circle(radius=0.2, draft=0.13),
    iswec.Polygon(points=[(-0.3, 0.1), (0.3, 0.2), (0.25, -0.2), (0.0, 0.05), (-0.2, -0.1)]),
]


def test_iswec_hull_matches_the_potential_flow_reference():
    found = Hydrostatics.of(SECTIONS[0]._facets(2))
    assert found.whole.size == pytest.approx(0.122549, rel=1e-5)
    assert 1025 * found.submerged.size == pytest.approx(69.7724, rel=1e-5)
    assert 1025 * 9.81 * found.waterplane.size == pytest.approx(6627.06, rel=1e-5)
    assert found.metacentric_height(-0.0285) == pytest.approx(0.318401, rel=1e-5)


@pytest.mark.parametrize("shape", SECTIONS)
def test_sections_and_their_prisms_agree_with_shapely(shape):
    wet = shapely.Polygon(shape._outlines(2)[0]).intersection(shapely.box(-9, -9, 9, 0))
    flat, prism = Hydrostatics.of(shape._facets(2)), Hydrostatics.of(shape.replace(width=0.5)._facets(3))
    assert flat.submerged.size == pytest.approx(wet.area)
    assert flat.submerged.centroid == pytest.approx(wet.centroid.coords[0], abs=1e-12)
    assert prism.submerged.size == pytest.approx(0.5 * wet.area)
    assert prism.metacentric_height(0.0) == pytest.approx(flat.metacentric_height(0.0))
    assert prism.waterplane.second[1, 1] == pytest.approx(flat.waterplane.size * 0.5**3 / 12)


@pytest.mark.parametrize("shape", SECTIONS)
def test_distance_is_exact_inside_and_has_the_right_sign_outside(shape):
    points = np.random.default_rng(1).uniform(-0.45, 0.45, (2000, 2))
    polygon = shapely.Polygon(shape._outlines(2)[0])
    formula = shape._field(2, 0.01) if shape.type != "polygon" else lambda at: polygon_distance(shape.points, *at.T)
    inside, distance = shapely.contains_xy(polygon, *points.T), formula(points)
    assert np.array_equal(distance < 0, inside)
    assert -distance[inside] == pytest.approx(
        shapely.distance(polygon.exterior, shapely.points(points[inside])), abs=1e-6
    )


def test_a_sampled_distance_is_true_to_a_sixteenth_of_a_cell_in_the_cells_it_cuts():
    points, shape = np.random.default_rng(1).uniform(-2, 2, (200_000, 2)), SECTIONS[-1]
    exact, sampled = polygon_distance(shape.points, *points.T), shape._field(2, 0.01)(points)
    near = np.abs(exact) < 0.008
    assert sampled[near] == pytest.approx(exact[near], abs=0.01 / 16)
    assert sampled[~near] == pytest.approx(exact[~near], rel=0.3)


def test_sphere_cap_and_inertia():
    found = Hydrostatics.of(iswec.Sphere(radius=1.0, draft=0.7)._facets(3))
    assert found.submerged.size == pytest.approx(math.pi * 0.7**2 * (1 - 0.7 / 3), rel=5e-4)
    assert np.diag(found.whole.second) / found.whole.size == pytest.approx([0.2] * 3, rel=5e-4)
    assert found.metacentric_height(0.3) == pytest.approx(0.0, abs=5e-4)
