import numpy as np
import pytest
import xarray

import iswec_fem as iswec
from iswec_fem.problem.checks import checked_problem
from iswec_fem.problem.given_coefficients import coefficients_for_a_heading


def test_only_coefficients_at_rest_and_in_the_cases_water_are_taken(case_file, tmp_path):
    problem = checked_problem(iswec.load_case(case_file()))
    axes = {"forward_speed": [1.5, 0], "water_depth": [np.inf, 0.65], "omega": [5.0], "influenced_dof": ["Pitch"]}
    values = xarray.DataArray(np.reshape([1.0, 2, 3, 4], (2, 2, 1, 1)), axes)
    matrix = values.expand_dims(radiating_dof=["Pitch"])
    force = values.expand_dims(wave_direction=[90.0], complex=["re", "im"])
    data = xarray.Dataset({"added_mass": matrix, "radiation_damping": matrix, "excitation_force": force})
    data["wave_direction"].attrs["units"] = "deg"
    data.to_netcdf(tmp_path / "a.nc", engine="scipy")
    found = coefficients_for_a_heading(tmp_path / "a.nc", problem, np.pi / 2)[0]
    assert (found.added_mass.sum(), found.excitation.sum()) == (4, 4 + 4j)
    data.isel(forward_speed=0).to_netcdf(tmp_path / "b.nc", engine="scipy")
    with pytest.raises(iswec.CaseError, match=r"forward speed of 1\.5 m/s, .* forward_speed = 0"):
        coefficients_for_a_heading(tmp_path / "b.nc", problem, np.pi / 2)
