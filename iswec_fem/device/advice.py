"""What can be told of a device's springs and moorings before it is run."""

from collections.abc import Iterator, Sequence

import numpy as np

from iswec_fem._arrays import AXES, FREEDOMS, Floats
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.bodies.motion import TO_SI
from iswec_fem.device.joints.joint import Link
from iswec_fem.device.moorings.catenaries import Catenaries
from iswec_fem.device.statics import Statics
from iswec_fem.errors import CaseError, RunError, refuse

# Worth a warning: shares of a hull's radius along the surface, of its height in heave, and radians.
_ADRIFT, _SUNK, _TILTED = 0.25, 0.03, 0.05
# How far a fairlead may be from its hull, as a share of the radius, and a file's figures from the case's.
_OUTSIDE, _DIFFERENT = 0.1, 0.01
# What a line may lose by lying above the bed, as a share of the greatest tension.
_UNDERSTATED = 0.1


def is_moored(hull: Hull) -> bool:
    return bool(hull.body.moorings or hull.body.mooring_file)


def refuse_unstable_springs(hulls: Sequence[Hull], links: Sequence[Link], gravity: float, air_density: float) -> None:
    """A spring may be negative while buoyancy, moorings and other springs outweigh it."""
    keys = [f"joint[{n}].stiffness" for n, link in enumerate(links, start=1) if link.joint.stiffness < 0]
    for number, hull in enumerate(hulls, start=1):
        keys += [f"body[{number}].spring.{key}" for key, value in hull.body.spring.items() if value < 0]
        least = min((each.stiffness + gravity * each._pendulum[0] for each in hull.gyroscopes), default=0.0)
        reason = "outweighs the eccentric mass, so the gimbal is unstable; make it less negative"
        refuse(least < 0, f"body[{number}].gyroscope.stiffness", reason)
    statics = Statics(hulls, links, gravity, air_density) if keys else None
    if statics and (found := statics.instability(statics.drawn)):
        raise CaseError(
            f"{keys[0]}: outweighs all that restores '{found[0]}' in {found[1]}, so the device is unstable; "
            "make it less negative"
        )


def mooring_warnings(statics: Statics, depth: float, was_settled: bool = False) -> list[str]:
    """A device that ``was_settled`` starts at its rest without being told to."""
    if not any(map(is_moored, hulls := statics.hulls)):
        return []
    found = [text for hull in filter(is_moored, hulls) for text in _misfits(hull, statics.gravity, depth)]
    try:
        unstable = statics.instability(rest := statics.rest())
    except RunError:
        return [*found, "The moored device finds no rest, and starts as drawn; check its masses and its lines."]
    if not statics.weather.is_steadily_loaded:
        for hull, offsets, start in zip(hulls, rest, statics.drawn if was_settled else statics.start, strict=True):
            found += _imbalance(hull, offsets, start, was_settled)
    if unstable:
        found.append("'{}' is unstable in {} on its mooring; lower its centre_of_gravity.".format(*unstable))
    return found


def _imbalance(hull: Hull, offsets: Floats, start: Floats, was_settled: bool) -> Iterator[str]:
    limits = [_ADRIFT * hull.radius] * 2 + [_SUNK * hull.size[2]] + [_TILTED] * 3
    if (far := np.flatnonzero(np.minimum(np.abs(offsets), np.abs(offsets - start)) > limits)).size:
        parts = [f"{offsets[n] / TO_SI[n]:.3g} {'m' if n < 3 else 'deg'} in {FREEDOMS[n]}" for n in far]
        remedy = "It starts there. If that is not meant, balance" if was_settled else "Start it there, or balance"
        yield (
            f"The mooring does not hold '{hull.name}' where it is drawn: in calm water it would rest at an offset of "
            f"{' and '.join(parts)}. {remedy} the lines and the mass."
        )


def _misfits(hull: Hull, gravity: float, depth: float) -> Iterator[str]:
    mooring = Catenaries(hull, gravity)
    mooring.move(hull.initial_pose)
    network, axes, box = mooring.network, AXES[hull.dimension], hull.hydrostatics
    fairleads = network.places("coupled")
    # Far from the hull, its own distance falls short.
    gaps = np.linalg.norm(fairleads[:, axes] - np.clip(fairleads[:, axes], box.lower, box.upper), axis=1)
    gaps = np.maximum(gaps, hull.distance((fairleads + hull.origin)[:, axes], hull.pose_at(np.zeros(6))))
    if (gap := gaps.max(initial=0.0)) > _OUTSIDE * hull.radius:
        yield (
            f"A fairlead of '{hull.name}' is {gap:.3g} m outside its hull. Give fairleads from the body's origin, "
            "which is in the middle of a hull from a file, whatever the file's own axes."
        )
    for name, ours in (("WtrDpth", depth), ("rho", hull.water_density), ("g", gravity)):
        if hull.body.mooring_file and abs((theirs := network.options[name]) - ours) > _DIFFERENT * ours:
            yield f"The mooring file of '{hull.name}' has {name} = {theirs:g} for the case's {ours:g}; set it there."
    from iswec_fem.device.moorings.catenary import line_pulls

    for number, (line, ends) in enumerate(zip(network.lines, mooring.ends, strict=True), start=1):
        over_the_bed = np.linalg.norm(line_pulls(line, mooring.points[ends], -depth)[0][network.fairlead_end(line)])
        if hull.body.moorings and over_the_bed - mooring.tensions[number - 1] > _UNDERSTATED * mooring.tensions.max():
            yield (
                f"Line {number} of '{hull.name}' is taken to lie on a floor at its lower end, above the bed. To let it "
                "hang, give the mooring as a mooring_file with the case's depth."
            )
    sides = np.cbrt([network.nodes[number].volume for number in network.numbers("free")])
    is_dynamic = hull.body.dynamic_mooring or hull.body.mooring_file
    if is_dynamic and (mooring.junctions[:, 2] > -sides / 2)[sides > 0].any():
        yield (
            f"A buoy in the mooring of '{hull.name}' reaches the surface, where MoorDyn keeps its whole buoyancy and "
            "so overstates the tensions; use quasi-static lines."
        )
