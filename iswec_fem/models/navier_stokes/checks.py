"""What the flow solver refuses, and warns of, once it has chosen its cells."""

import numpy as np

from iswec_fem._arrays import AXES
from iswec_fem.errors import refuse
from iswec_fem.models.navier_stokes.clearance import gaps
from iswec_fem.models.navier_stokes.estimates import refuse_absurd_sizes
from iswec_fem.models.navier_stokes.hulls import LEAST_THICKNESS_CELLS, MeshedHull, thin_parts
from iswec_fem.models.navier_stokes.resolution import Resolution

_MIN_CELLS_PER_WAVELENGTH = 40
_MIN_CELLS_PER_BODY = 6
_MOST_IN_SHORT_WAVES = 0.15


def check(resolution: Resolution) -> None:
    refuse_absurd_sizes(resolution)
    case, place, h = resolution.case, resolution.place, resolution.cell_size
    if place.headroom is not None:
        needed = place.depth + place.headroom + 2 * h
        reason = f"is measured from the floor and should be at least {needed:.4g} m, to leave air above the water"
        refuse(resolution.height < needed, "tank.height", reason)
    refuse(
        resolution.height < place.depth, "tank.height", "is measured from the floor and should be at least the depth"
    )
    is_short = not place.has_walls and place.end_zones[0] < 4 * resolution.far_cell_size * resolution.stretch
    refuse(is_short, "open_sea.zone", "is under four cells long; lengthen it")
    for index in range(len(place.hulls)):
        _check_hull(resolution, index)
    lower, upper = resolution.box()
    largest = min(place.depth / 3, (upper - lower)[0] / 4, place.wavelength / 10, (place.width or np.inf) / 2)
    reason = f"is too large for this tank and its waves; it should be {largest:.3g} m at the very most"
    refuse(h > largest, "mesh.cell_size", reason)
    refuse(resolution.far_cell_size > largest, "mesh.far_cell_size", reason)
    reason = (
        f"is too long for this surface tension on these cells; it should be {resolution.capillary_step:.3g} s at most"
    )
    refuse(resolution.max_step > 2 * resolution.capillary_step, "time.max_step", reason)
    for number, cavity in enumerate(resolution.problem.cavities, start=1):
        low = cavity.inside.sum(axis=-1).max() * cavity.spacing < (2 * case.numerics.interface_cells + 1) * h
        reason = f"the air of '{cavity.chamber.name}' is too low for the cells to see; lower mesh.cell_size"
        refuse(low, f"chamber[{number}].point", reason)


def _check_hull(resolution: Resolution, index: int) -> None:
    place, hull, key = resolution.place, resolution.hulls[index], f"body[{index + 1}]"
    x, _, z = hull.boundary(hull.initial_pose).T
    floor, *others = gaps(resolution, index, [each.initial_pose for each in resolution.hulls]).items()
    reason = f"'{hull.name}' reaches z = {z.min():.4g} m and touches the floor"
    refuse(hull.body._moving and floor[1] <= 0, f"{key}.shape.draft", reason)
    refuse(z.max() <= place.floor_level(x).min(), f"{key}.shape.draft", f"'{hull.name}' is under the floor")
    reason = f"'{hull.name}' reaches z = {z.max():.4g} m and touches the lid"
    refuse(z.max() >= resolution.height - place.depth, "tank.height", reason)
    for other, gap in others:
        refuse(gap <= 0, f"{key}.position", f"'{hull.name}' overlaps {other}")
    # A plate may be thinner than the cells, but not narrower.
    across = hull.breadth
    reason = f"is too large to see '{hull.name}', which is {across:.3g} m across; use {across / 8:.2g} m or less"
    key = "mesh.body_cell_size" if resolution.case.mesh.body_cell_size else "mesh.cell_size"
    refuse(across < 2 * hull.cell_size, key, reason)


def warnings(resolution: Resolution) -> list[str]:
    place, given, found = resolution.place, resolution.case.mesh.cell_size, []
    if place.sea and (given or 0.0) > (enough := place.wavelength / _MIN_CELLS_PER_WAVELENGTH):
        found.append(
            f"The waves span only {place.wavelength / resolution.cell_size:.0f} cells in length; "
            f"set mesh.cell_size to {enough:.2g} m or less."
        )
    if resolution.short_wave_share > _MOST_IN_SHORT_WAVES and (place.has_walls or given):
        found.append(
            f"{resolution.short_wave_share:.0%} of the sea's energy is in waves too short for the mesh, which slows "
            "and damps them; lower mesh.cell_size."
        )
    return [*found, *filter(None, map(_hull_warning, resolution.hulls))]


def _hull_warning(hull: MeshedHull) -> str:
    if len(thicknesses := thin_parts(hull, hull.cell_size).thicknesses):
        return (
            f"Parts of '{hull.name}' are only {thicknesses.min():.2g} m thick. The flow sees plates as at least "
            f"{LEAST_THICKNESS_CELLS * hull.cell_size:.2g} m thick, with their true buoyancy, and passes through "
            "struts that are narrower than that; a lower mesh.body_cell_size comes closer."
        )
    thinnest = hull.size[AXES[hull.dimension]].min()
    if thinnest < _MIN_CELLS_PER_BODY * hull.cell_size:
        return (
            f"Only {thinnest / hull.cell_size:.1f} cells span '{hull.name}'; "
            f"set mesh.body_cell_size to {thinnest / 8:.2g} m or less."
        )
    return ""
