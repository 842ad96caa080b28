import json

import iswec_fem as iswec


def test_each_column_is_stored_with_its_owner_and_unit_and_older_names_give_the_same(case_file, tmp_path):
    """The body's name ends as a unit does, and starts as a gauge's column does."""
    case = iswec.load_case(case_file('"hull"', '"gauge_n"', "end = 2.0\naverage_from = 1.0", "end = 0.1"))
    result = iswec.Simulation(case).run(tmp_path, quiet=True)
    stored = json.loads((tmp_path / "channels.json").read_text())["channels"]
    assert list(stored) == list(result.timeseries)
    assert stored["gauge_n_torque_y_n_m"] == {"owner": "gauge_n", "quantity": "torque_y", "unit": "n_m", "kind": "load"}
    assert stored["gauge_1_m"]["owner"] == ""
    described = iswec.load_result(tmp_path).to_xarray()
    assert described["gauge_n_torque_y_n_m"].units == "N m/m"
    (tmp_path / "channels.json").unlink()
    assert iswec.load_result(tmp_path).to_xarray().identical(described)
