"""Distances to many facets, against libraries that try each."""

import numpy as np
import pytest
import shapely
from scipy.optimize import nnls

from iswec_fem.mesh.geometry.nearest import distances_within


def to_triangle(corners, point):
    """The nearest mean of the corners. The last row keeps the weights from vanishing."""
    weights = nnls(np.vstack([(corners - point).T, np.ones(3)]), [0, 0, 0, 1])[0]
    return np.linalg.norm(weights @ (corners - point)) / weights.sum()


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_facets_of_unlike_sizes_and_points_of_unlike_reach(dimension, scale):
    random, axes = np.random.default_rng(3), tuple(range(dimension))
    sizes = 10 ** random.uniform(-3, -0.5, (60, 1, 1))
    facets = random.random((60, 1, dimension)) + sizes * random.normal(size=(60, dimension, dimension))
    facets[:8], facets[8, 1:] = facets[0], facets[8, 0]
    points, reach = random.uniform(-0.5, 1.5, (101, dimension)), random.uniform(0.05, 1.0, 101)
    if dimension == 2:
        exact = shapely.distance(shapely.multilinestrings(facets), shapely.points(points))
    else:
        exact = np.array([min(to_triangle(facet, point) for facet in facets) for point in points])
    assert 0.2 < np.mean(exact < reach) < 0.9
    found = distances_within(axes, scale * facets, scale * points, scale * reach)
    assert found == pytest.approx(scale * np.minimum(exact, reach), rel=1e-8)
    assert np.array_equal(distances_within(axes, facets[:0], points, reach), reach)
