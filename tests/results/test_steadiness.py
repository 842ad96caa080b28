"""Records with a known outcome, judged as a run judges its own."""

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks.steadiness import at_sea, buoy, moored
from iswec_fem.models import checked_model
from iswec_fem.results.figures import case_figures, record_figures
from iswec_fem.results.rows import device_row
from iswec_fem.results.steadiness import unsteadiness

W = 2 * np.pi


def records_of(problem, end, **signals):
    time = np.arange(round(80 * end) + 1) / 80
    (device := problem.device()).response(0.01)
    return {"time_s": time} | dict.fromkeys(device_row(device), 0 * time) | {n: f(time) for n, f in signals.items()}


def stopping_period(case, **signals):
    problem = checked_model(case).problem
    is_steady = (max(unsteadiness(problem, records_of(problem, n, **signals))[0].values()) < 0.01 for n in range(1, 61))
    return next((n for n, steady in enumerate(is_steady, start=1) if steady), None)


@pytest.mark.parametrize(("decay", "detuning"), [(0.2, 0.25), (0.1, 0.3), (0.15, 0.1), (0.3, 0.0), (0.2, 1.5)])
def test_a_beat_is_not_taken_for_a_steady_state(decay, detuning):
    def amplitude(time):
        return 1 - np.exp((-decay + 1j * detuning) * time)

    stop = stopping_period(at_sea(buoy()), buoy_heave_m=lambda t: (amplitude(t) * np.exp(-1j * W * t)).real)
    assert stop is None or abs(amplitude(stop)) ** 2 == pytest.approx(1, abs=0.01)
    assert stop or decay < 0.15


def test_a_tension_that_is_still_climbing_is_waited_for():
    signals = {"buoy_heave_m": np.vectorize(lambda t: np.cos(W * t))}
    assert stopping_period(moored(3.0, 3.3, 40.0), **signals, buoy_mooring_1_tension_n=lambda t: 1 + 0 * t) == 7
    late = stopping_period(
        moored(3.0, 3.3, 40.0), **signals, buoy_mooring_1_tension_n=lambda t: 1.04 - 0.04 * np.exp(-t / 12)
    )
    assert 0.04 * np.exp(-late / 12) < 0.01


@pytest.mark.parametrize("output", [{"gauges": [8.15]}, {"pressure_probes": [[-8.15, -0.2]]}])
def test_the_box_holds_what_is_recorded_and_the_run_waits_for_the_bodys_waves_to_reach_it(output):
    problem = checked_model(at_sea(buoy(), output=output)).problem
    low, high = problem.place.box(problem.place.stations)
    assert max(-low[0], high[0]) > 8.15 + problem.place.end_zones[0]
    assert problem.average_from == pytest.approx(2 + 8 / iswec.group_velocity(1.0, 1.0), rel=0.01)


def test_averaging_starts_once_a_breakwaters_shadow_has_arrived_and_not_before_it_is_asked_to():
    lee = at_sea(buoy(), buoy("wall", -8.0, free=[], damper={}), waves=iswec.Jonswap(height=0.02, period=1.0))
    assert checked_model(lee).problem.average_from > 2 * 7.7 / iswec.group_velocity(1.0, 1.0)
    assert "raise time.average_from" in checked_model(lee.replace(time={"average_from": 5.0})).warnings()[-1]
    late = at_sea(buoy(), time={"steady": 0.01, "end": 60.0, "average_from": 20.0})
    assert 24 <= stopping_period(late, buoy_heave_m=lambda t: np.cos(W * t)) <= 30


@pytest.mark.parametrize("speed", [-0.15, 0.1, 0.4])
def test_a_towed_body_is_summed_up_in_its_periods_of_encounter(speed):
    model = checked_model(
        at_sea(buoy(motion={"surge": {"speed": speed, "ramp": 1.0}}), time={"end": 10.0, "average_from": 6.0})
    )
    met = W * (1 - speed / model.problem.sea.wavelength)
    signals = {
        "buoy_heave_m": lambda t: 0.008 * np.sin(met * t + 1),
        "buoy_power_damper_w": lambda t: np.cos(met * t) ** 2,
    }
    records = records_of(model.problem, 10.0, buoy_surge_m=lambda t: speed * t, **signals)
    found = record_figures(case_figures(model.problem) | {"case": model.case.model_dump(exclude_none=True)}, records)
    assert found["bodies"]["buoy"]["heave_amplitude_m"] == pytest.approx(0.008, rel=0.002)
    assert found["power"]["gross_w"] == pytest.approx(0.5, rel=0.002)


def test_a_probe_under_the_bed_is_refused():
    with pytest.raises(iswec.CaseError, match=r"pressure_probes\[1\]: is under the bed"):
        checked_model(at_sea(buoy(), output={"pressure_probes": [[1.0, -1.5]]}))
