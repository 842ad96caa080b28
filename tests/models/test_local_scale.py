"""Cells that grow away from the hulls, and the matched layer round them."""

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks import cases, open_sea, real_devices, sections
from iswec_fem.models import checked_model


def run(case, out=None):
    return iswec.Simulation(case).run(out, quiet=True)


def in_long_waves(section, height=0.012):
    case, theory = sections.case_and_theory(section)
    waves = case.waves.replace(height=height)
    return open_sea.at_sea(case, absorber="matched").replace(waves=waves), theory * (height / case.waves.height) ** 2


PITCHING = sections.Section(0.7, 0.3, 0.0, 2, 3.0, 4.3, "pitch")


@pytest.mark.parametrize("section", [PITCHING, sections.Section(0.3, 0.3, 0.0, 2, 2.0, 2.55, "heave")])
def test_a_section_in_waves_of_thirty_lengths_absorbs_what_linear_theory_says(section):
    case, theory = in_long_waves(section)
    summary = run(case.replace(time={"end": 4 * section.period, "average_from": 2 * section.period})).summary
    assert summary["case"]["mesh"]["far_cell_size"] >= 4 * summary["case"]["mesh"]["cell_size"]
    assert summary["bodies"]["hull"]["mean_power_damper_w"] == pytest.approx(theory, rel=0.03)


@pytest.mark.parametrize("dimension", [2, 3])
def test_still_water_stays_still_where_the_blended_layer_changes_its_width(dimension):
    shape = (iswec.Circle if dimension == 2 else iswec.Sphere)(radius=0.2, draft=0.2)
    case = iswec.Case(
        open_sea={"depth": 1.5, "dimension": dimension, "zone": 1.4, "margin": 1.2, "absorber": "matched"},
        bodies=[iswec.Body(shape=shape)],
        mesh={"cell_size": 0.04, "body_cell_size": 0.04, "far_cell_size": 0.16},
        time={"end": 0.3},
    )
    simulation = iswec.Simulation(case)
    assert np.ptp(simulation._water.flow.coarsening) == 3
    assert simulation.run(quiet=True).summary["max_speed_m_s"] < 1e-6


def test_a_resumed_run_keeps_the_far_cells_and_what_the_layer_remembers(tmp_path):
    case = in_long_waves(PITCHING, 0.2)[0].replace(time={"end": 4.0, "max_step": 0.01})
    unbroken = run(case).timeseries
    run(case.replace(time=case.time.replace(end=2.0)), tmp_path)
    resumed = iswec.Simulation.resume(tmp_path, end=4.0).run(quiet=True).timeseries
    assert resumed["cells"][-1] == unbroken["cells"][-1]
    assert resumed["hull_pitch_deg"][-1] == pytest.approx(unbroken["hull_pitch_deg"][-1], rel=1e-3)


@pytest.mark.parametrize("depth", [0.2, 2.0])
def test_a_layer_of_a_third_of_a_wavelength_reflects_under_two_per_cent(depth):
    case, length = open_sea.radiating_case(depth), iswec.wavelength(1.0, depth)
    case = case.replace(open_sea=case.open_sea.replace(absorber="matched"))
    result = run(case.replace(mesh={"cell_size": length / 70, "stretch": 2.0}, time={"end": 12.0, "max_step": 0.02}))
    assert result.summary["case"]["open_sea"]["zone"] == pytest.approx(length / 3)
    assert open_sea.reflection(case, result) < 0.02


def test_the_mean_level_stays_put_behind_a_body_that_reflects_the_waves():
    """A layer that never forgot would let it drift away, ever faster."""
    case = open_sea.empty_sea(iswec.RegularWaves(height=0.02, period=1.0), 25.0, 2, absorber="matched")
    body, output = iswec.Body(shape=iswec.Circle(radius=0.15, draft=0.15)), {"gauges": [0.4]}
    table = run(case.replace(bodies=[body], mesh={"cell_size": 0.03}, output=output)).timeseries
    early, late = (np.interp(np.linspace(t, t + 5, 500), table["time_s"], table["gauge_1_m"]).mean() for t in (10, 20))
    assert late == pytest.approx(early, abs=0.01 * 0.02)


def test_each_hull_in_3d_has_its_own_cells_and_a_stored_case_keeps_them(tmp_path):
    def sizes(case):
        return [hull.cell_size for hull in checked_model(case).resolution.hulls]

    case = real_devices.rm3(tmp_path)
    ring, spar = sizes(case)
    assert spar == 2 * ring
    assert sizes(checked_model(case).case) == [ring, spar]
    assert sizes(case.replace(mesh={"body_cell_size": ring})) == [ring, ring]
    with pytest.raises(iswec.CaseError, match=r"mesh\.body_cell_sizes: there is no body 'spa'"):
        case.replace(mesh={"body_cell_sizes": {"spa": 1.0}})


@pytest.mark.long
def test_steep_waves_build_up_no_current_inside_the_layer():
    """The ISWEC's power tells a current of a centimetre a second. A layer that let one pass would add 7 % here."""
    case = open_sea.at_sea(cases.iswec_3d()).replace(mesh={"cell_size": 0.04}, time={"end": 10.0})
    table = run(case).timeseries
    early, late = (
        np.interp(np.linspace(start, start + 2, 400), table["time_s"], table["hull_power_pto_w"]).mean()
        for start in (2, 8)
    )
    assert late == pytest.approx(early, rel=0.02)
