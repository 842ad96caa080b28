"""Node-by-node updates. NumPy is slow on arrays whose rows hold only two or three numbers."""

import math

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import Axes, kernel, small_vector
from iswec_fem.flow.state import LEAST_FLUID, UNCUT_ABOVE


@kernel
def extrapolated(axes: Axes, velocity: Floats, earlier: Floats, fluid_share: Floats, lead: float) -> Floats:
    """The velocity ``lead`` steps on. A node beside a hull has no smooth history, and keeps its value."""
    result = np.empty_like(velocity)
    for n in range(len(velocity)):
        reach = lead if fluid_share[n] > UNCUT_ABOVE else 0.0
        for a in range(len(axes)):
            result[n, a] = velocity[n, a] + reach * (velocity[n, a] - earlier[n, a])
    return result


@kernel
def pushed(axes: Axes, velocity: Floats, force_and_mass: Floats, dt: float) -> Floats:
    result = np.empty_like(velocity)
    for n in range(len(velocity)):
        for a in range(len(axes)):
            result[n, a] = velocity[n, a] + dt * force_and_mass[n, a] / force_and_mass[n, len(axes)]
    return result


@kernel
def correct(
    axes: Axes,
    rates: Floats,
    mass: Floats,
    volumes: Floats,
    fluid_share: Floats,
    phi: Floats,
    kick: float,
    dt: float,
    velocity: Floats,
    acceleration: Floats,
    phi_change: Floats,
) -> float:
    """Apply the projection's ``rates`` to the velocity and the level set. Returns the greatest speed in the water."""
    d, fastest = len(axes), 0.0
    for n in range(len(velocity)):
        squared = 0.0
        for a in range(d):
            acceleration[n, a] = rates[n, a] / mass[n]
            velocity[n, a] += kick * acceleration[n, a]
            squared += velocity[n, a] ** 2
        phi_change[n] = dt * rates[n, d] / (max(fluid_share[n], LEAST_FLUID) * volumes[n])
        if phi[n] < 0 and fluid_share[n] > 0.5:
            fastest = max(fastest, squared)
    return math.sqrt(fastest)


@kernel
def relax(nodes: Indices, target: Floats, kept: Floats, values: Floats) -> None:
    for row in range(len(nodes)):
        for a in range(values.shape[1]):
            values[nodes[row], a] = target[row, a] + kept[row] * (values[nodes[row], a] - target[row, a])


@kernel
def constrain(axes: Axes, nodes: Indices, freedom: Floats, given: Floats, velocity: Floats) -> None:
    """At each node, keep only the part of the departure from ``given`` that its projection ``freedom`` allows."""
    departure = small_vector()
    for row in range(len(nodes)):
        n = nodes[row]
        for a in range(len(axes)):
            departure[a] = velocity[n, a] - given[n, a]
        for a in range(len(axes)):
            velocity[n, a] = given[n, a]
            for b in range(len(axes)):
                velocity[n, a] += freedom[row, a, b] * departure[b]


@kernel
def damp(axes: Axes, nodes: Indices, rate: Floats, velocity: Floats, force_and_mass: Floats) -> None:
    for n in nodes:
        for a in range(len(axes)):
            force_and_mass[n, a] -= rate[n] * force_and_mass[n, len(axes)] * velocity[n, a]
