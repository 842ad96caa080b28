"""How long a run will take on this machine, predicted without starting it."""

import math

import numpy as np

from iswec_fem.models.machine_speed import slowness
from iswec_fem.models.navier_stokes.resolution import Resolution

# Each cost is in seconds, with warm caches, on a machine whose `slowness` is one.
_START, _SET_UP_OF_A_CELL = 2.0, 1.5e-5
# The ranks share the cost of the cells, and of the hulls' patches, each a cell wide. Each repeats the rest of a step.
_STEP_OF_A_CELL = {2: 0.4e-6, 3: 0.38e-6}
_STEP_OF_A_PATCH = {2: 1e-5, 3: 3.8e-5}
_STEP_OF_A_BODY, _REST_OF_A_STEP = 1.0e-3, 0.5e-3
_SLOWING_BY_A_CLOSURE = 2.0

# The fastest water over the stream that it is in: as round a cylinder, and in 3D round a hull's corners.
_CROWDING = {2: 2.0, 3: 3.0}


def _stream(resolution: Resolution) -> float:
    """The speed at which water passes the finest cells: a current's, the waves' and the prescribed motions'."""
    problem, place = resolution.problem, resolution.place
    if current := resolution.case.current:
        return current.speed
    amplitude = place.sea.height / 2 if place.sea else place.excursion
    orbital = 2 * math.pi / place.period * amplitude / math.tanh(2 * math.pi * place.depth / place.wavelength)
    times, interval = np.linspace(0, min(problem.end, 5 * place.period), 101, retstep=True)
    driven = [
        np.abs(np.diff([track.at(instant) for instant in times])).max() / interval * (hull.radius if mode >= 3 else 1)
        for hull in place.hulls
        for mode, track in hull.tracks.items()
    ]
    # Water that would outrun a long wave breaks instead.
    return float(np.linalg.norm(place.current) + max([min(orbital, math.sqrt(place.gravity * place.depth)), *driven]))


def likely_step(resolution: Resolution) -> float:
    """The longest step, or what the Courant number will leave of it."""
    crossing_rate = _CROWDING[resolution.place.dimension] * _stream(resolution) / resolution.body_cell_size
    return 1 / max(1 / resolution.max_step, crossing_rate / resolution.case.time.courant)


def _patches(resolution: Resolution) -> float:
    """The area of the hulls that is meshed, in cells."""
    place, count = resolution.place, 0.0
    for hull in resolution.hulls:
        facets = hull.body.shape._facets(place.dimension)
        legs = (facets[:, 1:] - facets[:, :1]) / hull.cell_size
        count += np.linalg.norm(
            legs[:, 0] if place.dimension == 2 else np.cross(*legs.swapaxes(0, 1)) / 2, axis=1
        ).sum()
    return float(count / (1 + place.mirrored))


def wall_seconds(resolution: Resolution, cells: float, ranks: int) -> float:
    """With a core for each rank."""
    place, steps = resolution.place, resolution.problem.likely_end / likely_step(resolution)
    shared = _STEP_OF_A_CELL[place.dimension] * cells + _STEP_OF_A_PATCH[place.dimension] * _patches(resolution)
    step = _REST_OF_A_STEP + _STEP_OF_A_BODY * len(place.hulls) + shared / ranks
    if resolution.case.numerics.turbulence:
        step *= _SLOWING_BY_A_CLOSURE
    return slowness() * (_START + _SET_UP_OF_A_CELL * cells / ranks + steps * step)
