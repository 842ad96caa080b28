"""Waves keep their height, water stays where it is, and thin parts hold it back."""

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import cases, experiments, linear_theory, separation, tank, thin_parts
from iswec_fem.case.variation import changed


def run(case):
    return iswec.Simulation(case).run(quiet=True)


def test_waves_with_an_amplitude_of_a_cell_keep_their_height():
    case = tank.flume_case(2.0, 2 * 0.025 / 1.5, wavelengths=5, cell_size=0.025)
    assert 0.98 < tank.arriving_share(case, run(case)) < 1.01


@pytest.mark.long
def test_waves_keep_their_height_on_a_3d_flumes_default_cells():
    case = tank.loss_case(1.6, 0.1, dimension=3, wavelengths=4)
    assert 0 < tank.loss_in_a_wavelength(case, run(case)) < 0.3


@pytest.mark.parametrize("cells_high", [0.1, 1.0])
def test_a_closed_tank_never_gains_energy(cells_high):
    energy = tank.energies(tank.standing_wave_case(30, cells_high * cases.WAVELENGTH / 30, end=5.0))
    assert np.diff([period.mean() for period in np.array_split(energy, 5)]).max() < 0


def test_a_wave_within_the_blended_layer_keeps_its_energy():
    energy = tank.energies(tank.standing_wave_case(60, 0.3 * cases.WAVELENGTH / 60, end=10.0))
    first, *_, last = (period.mean() for period in np.array_split(energy, 10))
    assert last == pytest.approx(first, rel=0.002)


@pytest.mark.parametrize("stretch", [1.0, 4.0])
def test_ripples_on_still_water_do_not_grow(stretch):
    simulation = iswec.Simulation(
        iswec.Case(
            tank=iswec.Tank(length=0.2 * stretch, depth=0.06, height=0.12),
            initial_water=iswec.StandingWave(amplitude=1e-12),
            mesh=iswec.Mesh(cell_size=0.006, stretch=stretch),
            time=iswec.Time(end=3.0, max_step=0.012),
        )
    )
    level_set = simulation._water.flow.fields.surface.level_set.values
    level_set += 1e-8 * np.random.default_rng(0).normal(size=len(level_set))
    first, _, last = np.array_split(simulation.run(quiet=True).timeseries["water_speed_m_s"], 3)
    assert last.mean() < 1.1 * first.mean()
    assert last.max() < 1.1 * first.max()


def test_ripples_do_not_grow_at_a_sloping_hulls_waterline():
    case = cases.paper_tank(cases.COARSE, end=15.0, bodies=[cases.hull(gyroscopes=[cases.sized_gyroscope(0.1)])])
    assert run(case).summary["max_speed_m_s"] < 1e-6


def test_a_dam_break_keeps_its_water():
    volume = run(experiments.dam_break_case(experiments.COLUMN / 10, end=1.5)).timeseries["water_volume_m3"]
    assert volume == pytest.approx(volume[0], rel=0.005)


def test_two_basins_parted_by_a_thin_wall_each_keep_their_water():
    case = thin_parts.two_basins_case(0.002, end=1.5).replace(mesh=iswec.Mesh(cell_size=0.02, body_cell_size=0.01))
    assert max(thin_parts.basin_changes(case)) < 0.005


@pytest.mark.long
def test_a_plate_thinner_than_the_cells_has_its_added_mass_and_a_warning():
    result = run(changed(thin_parts.plate_case(0.002, end=3.0), {"tank.length": 6.0, "body.position": 3.0}))
    theory = linear_theory.coefficients(thin_parts.plate_outline(0.002), np.zeros(2), 1.6, 1.0).added_mass[1, 1]
    assert thin_parts.added_mass(result, thin_parts.COLUMN, periods=1) == pytest.approx(theory, rel=0.1)
    assert any("0.002 m thick" in warning for warning in result.summary["warnings"])


def test_roll_damping_falls_steadily_as_a_bilge_is_rounded():
    def damping(radius):
        case = separation.rolled_box(radius, 0.24, 1.48, periods=3)
        return separation.roll_damping_of(run(case), 1.48, periods=1)

    sharp, filleted, rounded = map(damping, (0.0, 0.0001, 0.01))
    assert sharp == pytest.approx(0.0255, rel=0.2), "as Ikeda and co-workers (1978) measured it"
    assert filleted == pytest.approx(sharp, rel=0.03)
    assert rounded < 0.8 * sharp
