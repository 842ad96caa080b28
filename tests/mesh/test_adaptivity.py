import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import cases
from benchmarks.study import REPOSITORY
from iswec_fem.mesh.transfer import transfer_nodal


def splashing(width=None):
    shape = iswec.Box(length=0.3, height=0.2, draft=0.1, width=width and 0.2)
    body = iswec.Body(position=1.5, shape=shape, motion={"surge": iswec.Motion(speed=0.4, ramp=0.3)}, free=["heave"])
    return iswec.Case(
        tank=iswec.Tank(length=4.5, depth=0.5, width=width, floor=[(3.0, -0.5), (3.5, -0.4)]),
        bodies=[body],
        mesh=iswec.Mesh(cell_size=0.035, body_cell_size=0.035) if width else iswec.Mesh(cell_size=0.02),
        time=iswec.Time(end=1.0 if width else 2.8),
    )


@pytest.mark.parametrize("width", [None, 0.5])
@pytest.mark.long
def test_the_mesh_follows_a_towed_box_without_losing_water_or_kicking_it(width, monkeypatch):
    result = iswec.Simulation(splashing(width)).run(quiet=True)
    solver = result.summary["solver"]
    assert len(solver["remesh_times_s"]) >= 2
    assert solver["steps_outside_fine_cells"] == 0
    assert solver["remesh_volume_change"] < 1e-5

    # Cut cells make the load rough in any case, so compare with a twin that misses the first remesh.
    twin, time = iswec.Simulation(splashing(width)), result.timeseries["time_s"]
    monkeypatch.setattr(twin._water, "remesh", lambda: None)
    after = int(np.searchsorted(time, solver["remesh_times_s"][0])) + 1
    for _ in range(after):
        twin.step()
    for column in ("hull_force_x_n", "hull_force_z_n", "hull_torque_y_n_m"):
        load = result.timeseries[column]
        assert abs(load[after] - twin.record()[column]) < 0.5 * np.abs(np.diff(load[after - 10 : after])).max()


def test_transfer_is_exact_for_a_linear_field():
    simulation = iswec.Simulation(splashing())
    old = simulation._water.flow.domain
    while simulation._water.flow.domain is old:
        simulation.step()
    new = simulation._water.flow.domain
    assert new.size != old.size
    assert transfer_nodal([old.grid], old, new)[0] == pytest.approx(new.grid, abs=1e-9)


def test_the_mesh_coarsens_when_the_waves_have_gone():
    body = cases.hull(3.0, free=["heave"], mass=None, initial={"heave": 0.12}, damper={"heave": 500.0})
    case = cases.paper_tank(0.016, 6.0, tank=iswec.Tank(length=6.0, depth=0.65), bodies=[body])
    cells = iswec.Simulation(case).run(quiet=True).timeseries["cells"]
    assert cells[-1] < 0.95 * cells.max()


def test_an_adaptive_mesh_gives_the_static_meshs_motion_with_fewer_cells(case_file):
    case = iswec.load_case(case_file("end = 2.0", "end = 5.0", "0.04", "0.025", "height = 0.05", "height = 0.1"))
    moving, static = (
        iswec.Simulation(case.replace(mesh=case.mesh.replace(adaptive=a))).run(quiet=True).summary
        for a in (True, False)
    )
    assert moving["bodies"]["hull"]["mean_power_pto_w"] == pytest.approx(
        static["bodies"]["hull"]["mean_power_pto_w"], rel=0.02
    )
    assert moving["cells"] < 0.85 * static["cells"]


def test_refinement_follows_vorticity_where_asked():
    case = iswec.load_case(REPOSITORY / "demos" / "cases" / "galloping.toml").replace(time=iswec.Time(end=12.0))
    simulation = iswec.Simulation(case.replace(mesh=iswec.Mesh(cell_size=0.125, vorticity=0.5)))

    def nodes_in_wake():
        x, z = simulation._water.flow.domain.points.T
        return np.count_nonzero((x > 37) & (x < 42) & (np.abs(z + 32) < 1))

    before = nodes_in_wake()
    simulation.run(quiet=True)
    assert nodes_in_wake() > 3 * before
