import numpy as np
import pytest
from scipy.spatial import ConvexHull

from iswec_fem.mesh.geometry.cutting import negative_share


@pytest.mark.parametrize("dimension", [2, 3])
def test_cut_fractions_match_convex_hulls(dimension):
    corners = np.vstack([np.zeros(dimension), np.eye(dimension)])
    for values in np.random.default_rng(6).normal(size=(60, dimension + 1)):
        below, above = np.flatnonzero(values < 0), np.flatnonzero(values > 0)
        crossings = [
            corners[i] + (corners[j] - corners[i]) * values[i] / (values[i] - values[j]) for i in below for j in above
        ]
        volume = ConvexHull([*corners[below], *crossings]).volume if len(below) else 0.0
        share = negative_share(tuple(range(dimension)), values)
        assert share == pytest.approx(volume / ConvexHull(corners).volume, abs=1e-10)
