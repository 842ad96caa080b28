import math

import numpy as np
import pytest

import iswec_fem as iswec
from iswec_fem.models import checked_model


def test_the_step_foresees_a_wedge_that_is_driven_suddenly_into_the_water():
    """Zhao and Faltinsen's (1993) similarity solution for a deadrise of 30 degrees gives F / (rho V^3 t) = 14.1."""
    outline = [[0, 0.03], [0.25, 0.17434], [0.25, 0.37], [-0.25, 0.37], [-0.25, 0.17434]]
    wedge = iswec.Body(shape=iswec.Polygon(points=outline), motion={"heave": {"speed": -8.0, "ramp": 1e-4}})
    case = iswec.Case(
        open_sea={"depth": 2.0, "dimension": 2}, fluid={"water_density": 1000.0}, bodies=[wedge], time={"end": 0.0137}
    )
    records = iswec.Simulation(case).run(quiet=True).timeseries
    wet = records["time_s"] - 0.03 / 8 - 5e-5
    late = wet > 0.004
    assert late.sum() > 10
    assert np.mean(records["hull_force_z_n"][late] / (1000 * 8**3 * wet[late])) == pytest.approx(14.1, rel=0.1)


def test_a_hulls_separation_drag_has_its_own_frequency_whatever_else_is_there():
    hull = iswec.Body(shape=iswec.Box(length=0.4, height=0.2, draft=0.1), free=["heave"], initial={"heave": 0.03})
    far = iswec.Body(name="far", position=8.0, shape=iswec.Box(length=2.0, height=0.5, draft=0.2))
    found = []
    for bodies in ([hull], [hull, far]):
        problem = checked_model(iswec.Case(open_sea={"depth": 1.0, "dimension": 2}, bodies=bodies)).problem
        found += map(problem.stream_frequency, problem.hulls)
    assert found == pytest.approx([found[0]] * 3)
    # Between that of the dry box and that with a half-cylinder of added mass.
    assert math.sqrt(9.81 / (0.1 + math.pi * 0.4 / 8)) < found[0] < math.sqrt(9.81 / 0.1)
