"""Making a record or a group arrive as asked, by trying the tank first, as a laboratory does."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from mpi4py import MPI

from iswec_fem._arrays import Complexes, Floats
from iswec_fem._stopwatch import Stopwatch
from iswec_fem.case.tables import Case, Mesh, Time
from iswec_fem.mesh.geometry.vertical_lines import Probes
from iswec_fem.models.navier_stokes.flow import Physics
from iswec_fem.models.navier_stokes.meshing.tank_layout import TankLayout
from iswec_fem.models.navier_stokes.stepper import Extras, Stepper
from iswec_fem.places.tank import TankPlan
from iswec_fem.problem.problem import Plan
from iswec_fem.readers.seas.measured import MeasuredRecord

_TRIALS_IF_STEEP = 2
# Of the error in each component, the share that the next trial makes up.
_GAIN = 0.8
# As a share of the target's variance: a correlation of about 0.98.
_GOOD_ENOUGH = 0.04


def calibrated(plan: Plan, physics: Physics, comm: MPI.Intracomm, say: Callable[[str], None]) -> Plan:
    """The plan with what trial runs in an empty flume found a steep record to need."""
    waves = plan.case.waves
    if not isinstance(plan, TankPlan) or not isinstance(waves, MeasuredRecord) or physics.wave:
        return plan
    trials = _TRIALS_IF_STEEP * plan.sends_steep_record if waves.trials is None else waves.trials
    # Replaced terms change how waves travel anywhere. Extra ones may belong to a place that the trial tanks lack.
    return replace(
        plan, correction=tuple(_correction(plan, Physics(physics.terms), trials, comm, say) if trials else ())
    )


def _gauge_record(plan: TankPlan, physics: Physics, comm: MPI.Intracomm, positions: Floats) -> tuple[Floats, Floats]:
    stepper = Stepper(plan, TankLayout(plan), comm, Stopwatch(), Extras(physics))
    gauges, times, levels = Probes(plan, positions), [], []
    while stepper.time < plan.end:
        stepper.step()
        times.append(stepper.time)
        levels.append(gauges.elevations(stepper.flow.domain, stepper.flow.fields.level_set.values))
    stepper.close()
    return np.array(times), np.array(levels)


def _correction(
    plan: TankPlan, physics: Physics, trials: int, comm: MPI.Intracomm, say: Callable[[str], None]
) -> Complexes:
    """What to add to the amplitudes. Very steep seas do not converge, so it is that of the best trial."""
    sea, case = plan.sea, plan.resolved()
    assert sea and sea.target_x and sea.start and sea.duration and case.tank
    sides = {"width": None, "symmetry": False, "side_zone": 0.0}
    tank = case.tank.replace(length=sea.target_x + plan.wavelength / 4 + plan.outlet_zone, **sides)
    time = Time(end=sea.start + sea.duration, ramp=plan.ramp, max_step=plan.max_step)
    mesh = Mesh(cell_size=plan.cell_size, stretch=plan.stretch)
    flume = TankPlan(Case(tank=tank, fluid=case.fluid, waves=case.waves, mesh=mesh, time=time, numerics=case.numerics))
    times = sea.start + np.arange(0, sea.duration, 1 / sea.frequencies[-1])
    at_target = np.exp(1j * sea.wavenumbers * sea.target_x)
    target = np.array([(sea.amplitudes * at_target) @ sea.phases(instant) for instant in times]).real
    correction, tried = np.zeros_like(sea.amplitudes), []
    for trial in range(1, trials + 1):
        instants, levels = _gauge_record(
            replace(flume, correction=tuple(correction)), physics, comm, np.array([[sea.target_x]])
        )
        found = np.interp(times, instants, levels[:, 0])
        say(f"Trial {trial} in an empty flume: correlation with the record {np.corrcoef(found, target)[0, 1]:.3f}")
        tried.append((np.var(target - found) / np.var(target), correction))
        if tried[-1][0] < _GOOD_ENOUGH:
            break
        missing = sum(error * sea.phases(-instant) for instant, error in zip(times, target - found, strict=True))
        carried = sea.wavenumbers * sea.short_wavelength < 2 * np.pi
        correction = correction + _GAIN * carried * 2 * sea.occupancy * missing / (len(times) * at_target)
    return min(tried, key=lambda pair: pair[0])[1]
