"""How large a case's mesh will be, estimated without building it."""

import numpy as np

from iswec_fem._arrays import AXES
from iswec_fem.errors import refuse
from iswec_fem.mesh import BYTES_PER_CELL
from iswec_fem.models.navier_stokes.resolution import Resolution

RANK_BYTES = 300 * 2**20
"""What a rank takes before it has a mesh."""
_SIMPLICES_PER_BOX = {2: 2, 3: 6}
_BODY_LAYERS = 10
_BYTES_PER_STEP = 1000
_MOST_CELLS, _MOST_STEPS = 1e11, 1e9


def cell_count(resolution: Resolution) -> float:
    """Within about a factor of two: the band round the surface, the layers round the hulls, and the base mesh."""
    place, h, room = resolution.place, resolution.cell_size, np.diff(resolution.box(), axis=0)[0]
    dimension = place.dimension
    columns = np.prod(room[:-1] / (h * resolution.stretch)) / (
        1.5 if place.sea and place.has_walls and place.width else 1.0
    )
    base = max(h, min(place.wavelength / 17, place.depth / 4) if place.has_surface else place.depth / 11)
    depth = (
        min(resolution.height, place.wavelength + resolution.splash_height) if place.has_surface else resolution.height
    )
    boxes = columns * depth / h * (h / base) ** dimension
    if place.has_surface:
        swept = min(place.excursion / 2, resolution.height / 4) * (1 if resolution.case.mesh.adaptive else 4)
        boxes += 0.7 * columns * (swept / h + min(place.wavelength / (16 * h), 16) * 1.5 + 9)
    if place.no_slip_walls:
        boxes += 3 * columns
    for hull in resolution.hulls:
        sides = hull.size[AXES[dimension]] / h + (12 if place.has_surface else 32)
        sides[1] /= 1 + place.mirrored
        boxes += np.minimum(sides, room / h).prod()
        if resolution.body_levels:
            sides = hull.size[AXES[dimension]] / resolution.body_cell_size
            boxes += _BODY_LAYERS * 2 * (sides.prod() / sides).sum() / (1 + place.mirrored)
    return float(_SIMPLICES_PER_BOX[dimension] * boxes)


def memory(resolution: Resolution, ranks: int = 1) -> float:
    """Over all ranks."""
    records = (
        resolution.problem.end
        / resolution.max_step
        * (_BYTES_PER_STEP * max(len(resolution.hulls), 1) + 24 * len(resolution.place.gauges))
    )
    return ranks * RANK_BYTES + cell_count(resolution) * BYTES_PER_CELL[resolution.place.dimension] + records


def refuse_too_large(resolution: Resolution, ranks: int, available: float) -> None:
    needed, steps = memory(resolution, ranks), resolution.problem.end / resolution.max_step
    reason = f"about {float(f'{cell_count(resolution):.2g}'):,.0f} cells and {steps:,.0f} steps on {ranks} rank(s)"
    reason += f" need about {needed / 2**30:.3g} GiB of memory, and there is {available / 2**30:.3g} GiB"
    refuse(needed > available, "mesh.cell_size", f"{reason}; raise it, shorten the tank or the run, or use more nodes")


def refuse_absurd_sizes(resolution: Resolution) -> None:
    """Those that no machine could run, which usually come of a wrong unit."""
    with np.errstate(all="ignore"):
        cells, steps = cell_count(resolution), resolution.problem.end / resolution.max_step
    reason = f"cells of {resolution.cell_size:.3g} m would number about {cells:.1g} and need about "
    reason += f"{cells * BYTES_PER_CELL[resolution.place.dimension] / 2**30:.1g} GiB of memory"
    refuse(not cells < _MOST_CELLS, "mesh.cell_size", f"{reason}; raise it, and check the case's units")
    reason = f"would take about {steps:.1g} steps of {resolution.max_step:.3g} s; check the case's units"
    refuse(not steps < _MOST_STEPS, "time.end", reason)
