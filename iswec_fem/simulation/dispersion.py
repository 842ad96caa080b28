"""How much too slowly short waves travel on a case's cells, measured in a small closed tank of the same cells.

A sea that is aimed at a place is sent early by that much. Otherwise a few wavelengths would put its short waves out
of phase.
"""

import math

import numpy as np
from mpi4py import MPI

from iswec_fem._stopwatch import Stopwatch
from iswec_fem.case.initial_water import StandingWave
from iswec_fem.case.plan import Plan
from iswec_fem.case.tables import Case, Mesh, Tank, Time
from iswec_fem.flow.stepper import Extras, Stepper
from iswec_fem.mesh.layout import TankLayout
from iswec_fem.output.probes import Probes
from iswec_fem.waves import linear

# Short enough for the error to show, and long enough for it to be of second order.
_CELLS_PER_WAVELENGTH = 32
_PERIODS = 3
_STEEPNESS = 0.02


def measured_lag(plan: Plan) -> float:
    """The relative error in a wave's frequency, over its wavenumber squared, in m^2."""
    case, h = plan.case, plan.cell_size
    length = _CELLS_PER_WAVELENGTH * h * plan.stretch
    k, depth = 2 * math.pi / length, min(case.tank.depth, length / 2)
    period = linear.period_of(length, depth, plan.gravity)
    small = Plan(
        Case(
            tank=Tank(length=length, depth=depth, width=case.tank.width and 4 * h * plan.stretch),
            fluid=case.fluid,
            initial_water=StandingWave(amplitude=_STEEPNESS / k, wavelength=length),
            mesh=Mesh(cell_size=h, stretch=plan.stretch, adaptive=False),
            time=Time(end=_PERIODS * period, max_step=min(plan.max_step, period / 20)),
            numerics=case.numerics.replace(assembly="kernels", petsc={}),
        )
    )
    stepper = Stepper(small, TankLayout(small), MPI.COMM_SELF, Stopwatch(), Extras((), {}, {}, None))
    x = (np.arange(8) + 0.5) / 8 * length
    gauges = Probes(small, np.column_stack([x, np.full(8, 2 * h * plan.stretch)])[:, : plan.dimension - 1])
    times, modes = [], []
    while stepper.time < small.end:
        stepper.step()
        times.append(stepper.time)
        modes.append(gauges.elevations(stepper.flow.domain, stepper.flow.state.phi) @ np.cos(k * x))
    stepper.flow.close()
    crossed = np.flatnonzero(np.diff(np.sign(modes)))
    zeros = np.take(times, crossed) - np.take(modes, crossed) * np.diff(times)[crossed] / np.diff(modes)[crossed]
    return float(1 - period / (2 * np.diff(zeros).mean())) / k**2
