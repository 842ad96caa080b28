"""What keeps a wrong figure out of the records: limits on loads, whole caches, room to leap, and idle terms."""

import math
import re

import numpy as np
import pytest

import iswec_fem as iswec
import iswec_forms as forms
from benchmarks.study import REPOSITORY
from iswec_fem.models import checked_model
from iswec_fem.results.channels import Channel
from iswec_fem.results.storage.checkpoint import read_checkpoint
from tests.simulation.test_other_models import Spring, SpringModel, buoy


def failing(**later):
    """A model with methods that give these answers after 0.6 s."""

    def method(name):
        return lambda self: later[name](self) if self.clock.time > 0.6 else later[name](self, 1.0)

    class Failing(SpringModel):
        def start(self, device, job, snapshot):
            water = super().start(device, job, snapshot)
            water.__class__ = type("Water", (Spring,), {name: method(name) for name in later})
            return water

    return Failing


@pytest.mark.parametrize("value", [math.nan, -math.inf, 1e12])
def test_a_wrong_load_stops_a_run_before_it_is_recorded(value, tmp_path):
    model = failing(row=lambda water, value=value: {Channel("buoy", "pull", "n"): value})
    with pytest.raises(iswec.RunError, match=r"'buoy' failed at t = 0\.6\d* s: its pull is .* t = 0\.5 s is kept"):
        iswec.Simulation(buoy(5.0), model=model).run(tmp_path, quiet=True)
    assert set(iswec.load_result(tmp_path).timeseries["buoy_pull_n"]) == {1.0}

    simulation, seen = iswec.Simulation(buoy(5.0), model=model), []
    simulation.attach(lambda simulation: seen.append(simulation.time))
    with pytest.raises(iswec.RunError, match="its pull is"):
        [simulation.step() for _ in range(200)]
    assert max(seen) < simulation.time
    with pytest.raises(iswec.RunError, match="its pull is"):
        simulation.record()


def test_a_state_that_is_not_finite_does_not_replace_the_checkpoint(tmp_path):
    def snapshot(water, value=math.nan):
        return Spring.snapshot(water)._replace(arrays={"memory": np.array([value])})

    simulation = iswec.Simulation(buoy(4.5), model=failing(snapshot=snapshot))
    with pytest.raises(iswec.RunError, match="its memory is not finite"):
        simulation.run(tmp_path, quiet=True)
    assert read_checkpoint(tmp_path, simulation._comm).arrays["memory"] == [1.0]


def test_a_field_that_fails_on_one_rank_stops_them_all_and_is_not_written(python, case_file, tmp_path):
    script = (
        "import iswec_fem as i, sys\n"
        "s = i.Simulation(i.load_case(sys.argv[1]))\n"
        "fields = s._water.fields\n"
        "def spoilt():\n"
        "    domain, values = fields()\n"
        "    values['pressure'][0] += float('nan') if s._comm.rank and s.time else 0\n"
        "    return domain, values\n"
        "s._water.fields = spoilt\n"
        "try: s.run('out', quiet=True)\n"
        "except i.RunError as error: print(error)"
    )
    done = python("-c", script, case_file(), ranks=2)
    assert done.stdout.count("its pressure is not finite") == 2, done.stderr
    assert iswec.load_result(tmp_path / "out").summary["status"] == "failed"


@pytest.mark.parametrize("scale", [0.01, 100.0])
def test_a_flat_slam_at_any_scale_is_not_absurd(scale):
    speed, box = 20 * scale**0.5, iswec.Box(length=0.4 * scale, height=0.2 * scale, draft=0.1 * scale)
    duration = 0.01 * scale / speed
    body = iswec.Body(shape=box, motion={"heave": {"speed": -speed, "ramp": duration / 100}})
    time = {"end": duration, "max_step": duration / 10}
    case = iswec.Case(open_sea={"depth": scale, "dimension": 2}, bodies=[body], time=time)
    forces = iswec.Simulation(case).run(quiet=True).timeseries["hull_force_z_n"]
    assert forces.max() > 1e4 * 1025 * 9.81 * 0.04 * scale**2


DAMAGE = [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: data[:64] + data[:63:-1]]
COMPILING = """
import ufl
from iswec_fem.compiler.loop import Compiler, Loop
from tests.compiler.test_loop import spaces_in
from loops import one, two, three
spaces = spaces_in(2)
for generated in (True, False):
    total = spaces.parameter(0.0)
    Loop(spaces, lambda: {total: 1.5 * ufl.dx(spaces.mesh)}, Compiler(generated, print))()
    print(round(total.value / spaces.domain.volumes.sum(), 6))
print(one(0), two(0), three(0))
"""


def test_damaged_machine_code_of_every_kind_is_built_again(python, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    loops = (f"@compiled\ndef {name}(x): return x + {n}\n" for n, name in enumerate(("one", "two", "three"), start=1))
    (tmp_path / "loops.py").write_text("from iswec_fem._compiled import compiled\n" + "".join(loops))
    assert python("-c", COMPILING).stdout.split() == ["1.5", "1.5", "1", "2", "3"]
    patterns = ["kernels/*.so", "*two*.nbi", "forms/*.so", "*one*.nbi", "*two*.nbc", "*three*.nbc"]
    for pattern, damage in zip(patterns, 2 * DAMAGE, strict=True):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
    done = python("-c", COMPILING)
    assert done.stdout.split() == ["1.5", "1.5", "1", "2", "3"], done.stderr


def hoisted(**place):
    """A cylinder that is drawn up out of the water, to twice the lid's height."""
    motion = {"heave": {"speed": 1.5, "ramp": 0.1}}
    body = iswec.Body(shape=iswec.Circle(radius=0.1, draft=0.05), position=1.5, motion=motion)
    return iswec.Case(**place, bodies=[body], mesh={"cell_size": 0.03}, time={"end": 0.9})


SLOPING = {"length": 3.0, "depth": 0.5, "floor": [[0.0, -0.5], [3.0, -0.3]]}


@pytest.mark.parametrize(
    "place", [{"tank": SLOPING}, {"open_sea": {"depth": 0.5, "dimension": 2}}], ids=["tank", "sea"]
)
def test_the_lid_rises_ahead_of_a_body_and_a_resumed_run_goes_on_under_it(place, tmp_path):
    case = hoisted(**place)
    lid = checked_model(case).resolution.box()[1][-1]
    first = iswec.Simulation(case.replace(time={"end": 0.45})).run(tmp_path, quiet=True).timeseries
    assert first["hull_heave_m"][-1] + 0.15 > lid
    whole = iswec.Simulation.resume(tmp_path, end=1.0).run(quiet=True).timeseries
    assert whole["hull_heave_m"][-1] > 2 * lid
    assert np.abs(np.diff(whole["water_volume_m3"])).max() < 3e-4 * whole["water_volume_m3"][0]
    assert whole["water_speed_m_s"][whole["hull_heave_m"] > lid / 2].max() < 1.0


def test_a_lid_that_the_case_gives_stays():
    with pytest.raises(iswec.RunError, match=r"hit the lid .* raise tank\.height or leave it out"):
        iswec.Simulation(hoisted(tank=SLOPING | {"height": 0.8})).run(quiet=True)


def test_a_replaced_term_that_is_capped_or_never_used_is_warned_of():
    def warnings(viscosity, terms, max_step=0.02):
        tank, water = iswec.Tank(length=1.0, depth=0.5), {"type": "cosine", "amplitude": 0.01}
        time = {"end": 3 * max_step, "max_step": max_step}
        case = iswec.Case(tank=tank, initial_water=water, mesh={"cell_size": 0.025}, time=time)
        with forms.replacing({"eddy_viscosity": lambda u, mesh, fields: viscosity * fields.fluid_fraction}):
            return iswec.Simulation(case, terms=terms).run(quiet=True).summary["warnings"]

    capped, *unused = warnings(0.1, {"surface_tension": None, "relaxation": None})
    assert "eddy_viscosity is more than an explicit step can carry in 100% of the water's cells" in capped
    assert [warning.split(",")[0].split()[-1] for warning in unused] == ["relaxation", "surface_tension"]
    advised = float(capped.split("time.max_step to ")[1].split()[0])
    # The cap is 0.16 h^2 / (2 dt).
    assert advised == pytest.approx(0.08 * 0.025**2 / 0.1, rel=0.1)
    assert warnings(0.1, {}, 0.9 * advised) == []


def test_the_estimate_of_the_cells_foresees_a_splash():
    case = iswec.load_case(REPOSITORY / "demos/cases/dam_break.toml").replace(mesh={"cell_size": 0.006})
    result = iswec.Simulation(case).run(quiet=True)
    assert result.summary["cells"] > 1.5 * result.timeseries["cells"][0]
    assert 1 / 1.5 < checked_model(case).size / result.summary["cells"] < 1.5


def test_a_small_buoy_in_long_waves_is_counted_without_the_solvers_libraries(python, tmp_path):
    body = iswec.Body(shape=iswec.Circle(radius=0.5, draft=0.5), free=["heave"])
    waves = iswec.RegularWaves(height=0.5, period=7.0)
    case = iswec.Case(open_sea={"depth": 30.0, "dimension": 2}, waves=waves, bodies=[body])
    iswec.save_case(case, tmp_path / "case.toml")
    script = (
        "import sys; sys.modules.update(dolfinx=None, mpi4py=None, numba=None)\n"
        "from iswec_fem.cli import main; main(['check', 'case.toml'])"
    )
    printed = re.search(r"about ([\d,]+) cells", python("-c", script).stdout)[1]
    assert int(printed.replace(",", "")) == pytest.approx(iswec.Simulation(case).record()["cells"], rel=0.15)
