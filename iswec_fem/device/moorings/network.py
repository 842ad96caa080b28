"""A body's mooring as points and lines, whether the case lists them or a MoorDyn file does."""

import math

import numpy as np

from iswec_fem._arrays import in_space
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.readers.moordyn import Line, Network, Node, read_moordyn

_SEGMENTS_IN_THE_LONGEST = 20
# Stiff enough that a slack line does not stretch, soft enough that a snap does not stall the run.
_DEFAULT_STIFFNESS_OVER_WEIGHT = 1e4
# How far the heaviest line sinks into the bed, as a share of the longest.
_SINKING = 1e-4
_AXIAL_DRAG = 0.1
_SPHERES_ADDED_MASS = 0.5


def network_of(hull: Hull, gravity: float) -> Network:
    """The case's own junctions come first, then its fairleads and its anchors. Its bed is at the lowest anchor."""
    body = hull.body
    if body.mooring_file:
        return read_moordyn(body.mooring_file)
    names, ends = [junction.name for junction in body.junctions], np.zeros((len(body.moorings), 2), dtype=int)
    nodes = [
        Node("free", np.zeros(3), each.mass, each.volume, drag_area=each.drag_area, added_mass=_SPHERES_ADDED_MASS)
        for each in body.junctions
    ]
    for side, key, kind, origin in ((1, "fairlead", "coupled", np.zeros(3)), (0, "anchor", "fixed", hull.origin)):
        for row, end in zip(ends, (getattr(line, key) for line in body.moorings), strict=True):
            row[side] = names.index(end) if isinstance(end, str) else len(nodes)
            nodes += [] if isinstance(end, str) else [Node(kind, in_space(end) - origin)]
    longest = max((line.length for line in body.moorings), default=0.0)
    lines = [
        Line(
            ends=tuple(row),
            length=line.length,
            segments=line.segments or max(2, math.ceil(_SEGMENTS_IN_THE_LONGEST * line.length / longest)),
            diameter=line.diameter or 0.0,
            weight=line.weight,
            axial_stiffness=line.axial_stiffness or _DEFAULT_STIFFNESS_OVER_WEIGHT * line.weight * line.length,
            damping=-1.0,
            bending_stiffness=0.0,
            drag=(line.drag_coefficient, _AXIAL_DRAG * line.drag_coefficient),
            added_mass=(line.added_mass_coefficient, 0.0),
        )
        for line, row in zip(body.moorings, ends.tolist(), strict=True)
    ]
    depth = max((-node.place[2] for node in nodes if node.kind == "fixed"), default=1e3 * longest)
    network = Network(nodes, lines, {"g": gravity, "rho": hull.water_density, "WtrDpth": depth})
    if body.dynamic_mooring:
        pressure = max(network.mass(line) / line.diameter for line in lines)
        bounce = math.sqrt(gravity / (_SINKING * longest))
        network.options.update(kBot=pressure * bounce**2, cBot=pressure * bounce)
    return network
