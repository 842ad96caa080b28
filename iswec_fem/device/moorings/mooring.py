"""A mooring as the case describes it: lines between anchors, junctions and the hull."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from iswec_fem._settings import BadKey, Name, NonNegative, Point, Positive, Settings, suggestion


class Junction(Settings):
    """A free point where lines meet. With a ``mass`` it is a clump weight, and with a ``volume`` a buoy."""

    name: Name
    mass: NonNegative = 0.0
    volume: NonNegative = 0.0
    drag_area: NonNegative = 0.0


class Mooring(Settings):
    """A line from an ``anchor`` in the tank to a ``fairlead`` given from the body's origin.

    Either end may be a junction's name instead. ``weight`` is in water, in N/m. The keys from ``diameter`` on are for
    dynamic lines.
    """

    anchor: Point | Name
    fairlead: Point | Name
    length: Positive
    weight: Positive
    axial_stiffness: Positive | None = None
    diameter: Positive | None = None
    drag_coefficient: NonNegative = 1.2
    added_mass_coefficient: NonNegative = 1.0
    segments: Annotated[int, Field(strict=True, ge=1, le=500)] | None = None


def check_network(lines: Sequence[Mooring], junctions: Sequence[Junction], dynamic: bool) -> None:
    names = [junction.name for junction in junctions]
    for number, line in enumerate(lines, start=1):
        for key, end in (("anchor", line.anchor), ("fairlead", line.fairlead)):
            if isinstance(end, str) and end not in names:
                remedy = suggestion(end, names) if names else "add it as [[body.junction]]"
                raise BadKey(f"mooring[{number}].{key}", f"there is no junction '{end}'; {remedy}")
        if isinstance(line.anchor, str) and line.anchor == line.fairlead:
            raise BadKey(f"mooring[{number}]", f"joins '{line.anchor}' to itself")
        if dynamic and line.diameter is None:
            raise BadKey(f"mooring[{number}].diameter", "is required for a dynamic line")
    held: set[object] = {end for line in lines for end in (line.anchor, line.fairlead) if not isinstance(end, str)}
    for _ in names:
        held |= {end for line in lines if {line.anchor, line.fairlead} & held for end in (line.anchor, line.fairlead)}
    for number, name in enumerate(names, start=1):
        if name in names[: number - 1]:
            raise BadKey(f"junction[{number}].name", f"'{name}' is taken; each junction needs its own name")
        if name not in held:
            raise BadKey(f"junction[{number}]", f"no line leads from '{name}' to an anchor or to the body")
