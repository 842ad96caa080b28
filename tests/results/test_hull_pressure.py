import meshio
import numpy as np
import pytest
import xarray

import iswec_fem as iswec
from iswec_fem.cli import main


@pytest.mark.parametrize(
    "shape",
    [
        iswec.Sphere(radius=0.2, draft=0.17),
        iswec.Polygon(points=[[-0.2, -0.2], [0, -0.05], [0.2, -0.2], [0.2, 0.1], [-0.2, 0.1]], width=0.3),
    ],
    ids=["sphere", "concave prism"],
)
def test_at_rest_it_is_hydrostatic_and_bears_the_buoyancy(tmp_path, shape):
    body = iswec.Body(name="=a/b", shape=shape, pressure_probes=[[0.0, -0.1, -0.01]])
    case = iswec.Case(
        open_sea=iswec.OpenSea(depth=0.6, zone=0.6),
        bodies=[body],
        mesh=iswec.Mesh(cell_size=0.06, body_cell_size=0.06),
        time=iswec.Time(end=0.03),
        output=iswec.Output(hull_pressure=True, fields=False),
    )
    result = iswec.Simulation(case).run(tmp_path, quiet=True)
    _, _, _, _, z, *normal, area, pressure = np.loadtxt(
        tmp_path / "hull_pressure/frame_00001.csv", delimiter=",", skiprows=1
    ).T
    assert pressure == pytest.approx(-9.81 * z * np.where(z < 0, 1025, 1.2), abs=0.01)
    buoyancy = result.timeseries["=a/b_force_z_n"][-1]
    assert -np.array(normal) @ (area * pressure) == pytest.approx([0, 0, buoyancy], abs=0.01 * buoyancy)
    assert meshio.read(tmp_path / "hull_pressure/frame_00001.vtu").cell_data["pressure"][0] == pytest.approx(
        pressure, rel=1e-5
    )

    assert main(["export", str(tmp_path)]) == 0
    stored = xarray.load_dataset(tmp_path / "timeseries.nc")
    assert stored["x_a_b_pressure_1_pa"].attrs == {"units": "Pa", "long_name": "=a/b_pressure_1_pa"}
    assert stored["x_a_b_pressure_1_pa"].values == pytest.approx(1025 * 9.81 * 0.01, abs=0.01)
    units = [result.to_xarray()[f"=a/b_{name}"].units for name in ("torque_y_n_m", "heave_rate_m_s", "pitch_deg")]
    assert units == ["N m", "m/s", "degree"]
