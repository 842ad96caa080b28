"""How large a case's mesh will be, estimated without building it."""

import numpy as np

from iswec_fem._arrays import AXES
from iswec_fem.errors import CaseError
from iswec_fem.problem.problem import Plan

RANK_BYTES = 300 * 2**20
"""What a rank takes before it has a mesh."""
# At the peak, which is during a remesh, when two meshes are held.
BYTES_PER_CELL = {2: 1100, 3: 1300}
_SIMPLICES_PER_BOX = {2: 2, 3: 6}
_BODY_LAYERS = 10
_BYTES_PER_STEP = 1000
_MOST_CELLS, _MOST_STEPS = 1e11, 1e9


def estimated_cells(plan: Plan) -> float:
    """Within about a factor of two: the band round the surface, the layers round the hulls, and the base mesh."""
    h, dimension, room = plan.cell_size, plan.dimension, plan.upper - plan.lower
    columns = np.prod(room[:-1] / (h * plan.stretch)) / (1.5 if plan.sea and plan.case.tank and plan.width else 1.0)
    base = max(h, min(plan.wavelength / 17, plan.depth / 4) if plan.has_surface else plan.depth / 11)
    depth = min(plan.height, plan.wavelength + plan.splash_height) if plan.has_surface else plan.height
    boxes = columns * depth / h * (h / base) ** dimension
    if plan.has_surface:
        swept = min(plan.excursion / 2, plan.height / 4) * (1 if plan.case.mesh.adaptive else 4)
        boxes += 0.7 * columns * (swept / h + min(plan.wavelength / (16 * h), 16) * 1.5 + 9)
    if plan.has_sticky_walls:
        boxes += 3 * columns
    for hull in plan.hulls:
        sides = hull.size[AXES[dimension]] / h + (12 if plan.has_surface else 32)
        sides[1] /= 1 + plan.mirrored
        boxes += np.minimum(sides, room / h).prod()
        if plan.body_levels:
            sides = hull.size[AXES[dimension]] / plan.body_cell_size
            boxes += _BODY_LAYERS * 2 * (sides.prod() / sides).sum() / (1 + plan.mirrored)
    return float(_SIMPLICES_PER_BOX[dimension] * boxes)


def estimated_bytes(plan: Plan, ranks: int = 1) -> float:
    """Over all ranks."""
    records = plan.end / plan.max_step * (_BYTES_PER_STEP * max(len(plan.hulls), 1) + 24 * len(plan.gauges))
    return ranks * RANK_BYTES + estimated_cells(plan) * BYTES_PER_CELL[plan.dimension] + records


def refuse_too_large(plan: Plan, ranks: int, memory: float) -> None:
    needed = estimated_bytes(plan, ranks)
    if needed > memory:
        raise CaseError(
            f"mesh.cell_size: about {float(f'{estimated_cells(plan):.2g}'):,.0f} cells and "
            f"{plan.end / plan.max_step:,.0f} steps on {ranks} rank(s) need about {needed / 2**30:.3g} GiB of memory, "
            f"and there is {memory / 2**30:.3g} GiB; raise it, shorten the tank or the run, or use more nodes"
        )


def refuse_absurd_sizes(plan: Plan) -> None:
    """Those that no machine could run, which usually come of a wrong unit."""
    with np.errstate(all="ignore"):
        cells, steps = estimated_cells(plan), plan.end / plan.max_step
    if not cells < _MOST_CELLS:
        raise CaseError(
            f"mesh.cell_size: cells of {plan.cell_size:.3g} m would number about {cells:.1g} and need about "
            f"{cells * BYTES_PER_CELL[plan.dimension] / 2**30:.1g} GiB of memory; raise it, and check the case's units"
        )
    if not steps < _MOST_STEPS:
        raise CaseError(
            f"time.end: would take about {steps:.1g} steps of {plan.max_step:.3g} s; check the case's units"
        )
