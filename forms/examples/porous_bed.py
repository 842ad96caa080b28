"""Adding a term to the wave tank: the linear drag of a porous bed, such as seagrass, that damps a standing wave."""

import math

import numpy as np
import ufl

import iswec_fem as iswec
import iswec_forms as forms

LENGTH, DEPTH, BED_HEIGHT = 1.0, 0.3, 0.15
DRAG_RATE = 0.5  # 1/s


def porous_bed(u: ufl.Coefficient, v: ufl.Argument, fields: iswec.FlowFields) -> ufl.Form:
    """A Brinkman drag towards rest. The tank calls this again for each new mesh."""
    z = ufl.SpatialCoordinate(fields.mesh)[1]
    within = forms.smoothed_heaviside(BED_HEIGHT - DEPTH - z, 0.02)
    drag = within * DRAG_RATE * fields.density
    return forms.brinkman_drag(u, v, body_velocity=ufl.zero(2), drag=drag, dx=fields.dx)


case = iswec.Case(
    tank=iswec.Tank(length=LENGTH, depth=DEPTH, height=0.5),
    initial_water=iswec.StandingWave(amplitude=0.005),
    time=iswec.Time(end=6.0),
    output=iswec.Output(gauges=[0.05]),
)
table = iswec.Simulation(case, extra_momentum_terms=[porous_bed]).run(quiet=True).timeseries
time, level = table["time_s"], np.abs(table["gauge_1_m"])
crests = 1 + np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:]) & (level[1:-1] > 0.002))
measured = -np.polyfit(time[crests], np.log(level[crests]), 1)[0]

# By linear theory the amplitude decays at half the rate, times the share of the kinetic energy that is in the bed.
k = math.pi / LENGTH
expected = DRAG_RATE / 2 * math.sinh(2 * k * BED_HEIGHT) / math.sinh(2 * k * DEPTH)
print(f"decay rate over linear theory's: {measured / expected:.4f}")
