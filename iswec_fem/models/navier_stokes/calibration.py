"""Making a record or a group arrive as asked, by trying the tank first, as a laboratory does."""

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.case.tables import Case, Mesh, Time
from iswec_fem.models.interface import Job, Physics
from iswec_fem.models.navier_stokes.meshing.layouts import TankLayout
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.models.navier_stokes.stepper import Stepper
from iswec_fem.problem.problem import Problem
from iswec_fem.readers.seas.measured import MeasuredRecord

_TRIALS_IF_STEEP = 2
# Of the error in each component, the share that the next trial makes up.
_GAIN = 0.8
# As a share of the target's variance: a correlation of about 0.98.
_GOOD_ENOUGH = 0.04


def calibration(resolution: Resolution, physics: Physics, job: Job) -> tuple[complex, ...]:
    """What trial runs in an empty flume find that a steep record's amplitudes need."""
    place, waves = resolution.place, resolution.case.waves
    if not (place.has_walls and place.sea and isinstance(waves, MeasuredRecord)) or physics.wave:
        return ()
    trials = (
        _TRIALS_IF_STEEP * place.sea.changes_shape(place.end_zones[0] / 2) if waves.trials is None else waves.trials
    )
    # Replaced terms change how waves travel anywhere. Extra ones may belong to a place that the trial tanks lack.
    return tuple(_correction(resolution, Physics(physics.terms), trials, job)) if trials else ()


def _gauge_record(flume: Resolution, physics: Physics, job: Job, x: float) -> tuple[Floats, Floats]:
    aside, place = job._replace(stopwatch=Stopwatch(), warn=lambda message: None), flume.place
    stepper, rows = Stepper(flume, TankLayout(flume, place.stations), physics, flume.problem.device(), aside), []
    while stepper.clock.time < flume.problem.end:
        stepper.step()
        rows.append([stepper.clock.time, *stepper.elevations(np.array([[x]]))])
    stepper.close()
    return np.array(rows)[:, 0], np.array(rows)[:, 1]


def _correction(resolution: Resolution, physics: Physics, trials: int, job: Job) -> Complexes:
    """What to add to the amplitudes. Very steep seas do not converge, so it is that of the best trial."""
    place, sea, case = resolution.place, resolution.place.sea, resolution.resolved()
    assert sea and sea.target_x and sea.start and sea.duration and case.tank
    sides = {"width": None, "symmetry": False, "side_zone": 0.0}
    tank = case.tank.replace(length=sea.target_x + place.wavelength / 4 + place.end_zones[1], **sides)
    time = Time(end=sea.start + sea.duration, ramp=case.time.ramp, max_step=resolution.max_step)
    mesh = Mesh(cell_size=resolution.cell_size, stretch=resolution.stretch)
    flume = Problem(Case(tank=tank, fluid=case.fluid, waves=case.waves, mesh=mesh, time=time, numerics=case.numerics))
    times = sea.start + np.arange(0, sea.duration, 1 / sea.frequencies[-1])
    at_target = np.exp(1j * sea.wavenumbers * sea.target_x)
    target = np.array([(sea.amplitudes * at_target) @ sea.phases(instant) for instant in times]).real
    correction, tried = np.zeros_like(sea.amplitudes), []
    for trial in range(1, trials + 1):
        found = np.interp(
            times, *_gauge_record(Resolution(flume, correction=tuple(correction)), physics, job, sea.target_x)
        )
        job.say(f"Trial {trial} in an empty flume: correlation with the record {np.corrcoef(found, target)[0, 1]:.3f}")
        tried.append((np.var(target - found) / np.var(target), correction))
        if tried[-1][0] < _GOOD_ENOUGH:
            break
        missing = sum(error * sea.phases(-instant) for instant, error in zip(times, target - found, strict=True))
        carried = sea.wavenumbers * sea.short_wavelength < 2 * np.pi
        correction = correction + _GAIN * carried * 2 * sea.occupancy * missing / (len(times) * at_target)
    return min(tried, key=lambda pair: pair[0])[1]
