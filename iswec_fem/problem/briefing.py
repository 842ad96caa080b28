"""What a user is told of a problem: what was understood, and what looks wrong."""

import math
from collections.abc import Callable

import numpy as np

from iswec_fem import _machine
from iswec_fem._arrays import AXES, FREEDOMS, Floats
from iswec_fem.device.advice import is_moored, mooring_warnings
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.bodies.motion import TO_SI
from iswec_fem.problem.idle_keys import idle_warnings
from iswec_fem.problem.problem import Problem
from iswec_fem.waves import linear


def describe(problem: Problem) -> list[str]:
    """One line a subject."""
    case, place = problem.case, problem.place
    per = "/m" if problem.dimension == 2 else ""
    lines = [problem.place.describe()]
    if problem.sea and case.waves:
        sea = problem.sea
        lines += [
            f"Waves   {case.waves.type}, height {sea.height:g} m, period {sea.period:.4g} s, "
            f"wavelength {sea.wavelength:.4g} m, steepness {math.degrees(math.atan(sea.steepness)):.1f} deg",
            f"        group velocity {problem.place.group_velocity:.3g} m/s, "
            f"power {sea.power(case.fluid.water_density):.4g} W/m",
        ]
        if not problem.place.has_walls:
            spreading = getattr(case.waves, "spreading", None)
            spread = f", with a spreading of s = {spreading:g}" if isinstance(spreading, float) else ""
            lines.append(f"        travelling towards {case.waves.direction_deg:g} deg{spread}")
        lines += [f"        {note}" for note in sea.notes]
    for hull in problem.hulls:
        size = " x ".join(f"{length:.4g}" for length in hull.size[AXES[problem.dimension]])
        stability = f", metacentric height {_metacentric_height(hull):.4g} m" if problem.place.has_surface else ""
        lines += [
            f"Body    {hull.name}: {hull.body.shape.type} {size} m, free in {', '.join(hull.body.free) or 'nothing'}",
            f"        mass {hull.mass:.4g} kg{per}, displaces {place.displaced_mass(hull):.4g} kg{per}{stability}",
        ]
        notes = [*hull.body.shape._notes(), *(track.note for track in hull.tracks.values() if track.note)]
        lines += [f"        {note}" for note in notes]
        lines += [
            f"        gyroscope at {each.spin_rpm:.5g} rpm: J {each.flywheel_inertia:.4g}, "
            f"I {each.transverse_inertia:.4g}, c {each.damping:.4g}, k {each.stiffness:.4g}"
            for each in hull.gyroscopes
        ]
    lines += [f"Joint   {joint.name}: {joint.type} from {' to '.join(joint.bodies)}" for joint in case.joints]
    lines += [
        f"Chamber {cavity.chamber.name}: {cavity.volume:.3g} m3{per} of {'' if cavity.chamber.compressible else 'in'}"
        f"compressible air under {problem.hulls[cavity.roof].name}"
        for cavity in problem.cavities
    ]
    lines += _rest(problem, problem.rest) if problem.rest is not None else []
    timing = f"to {problem.end:.4g} s, averaged from {problem.average_from:.4g} s"
    if problem.steady_within:
        timing = f"until steady within {100 * problem.steady_within:g} %, but at most to {problem.end:.4g} s"
    return [*lines, f"Time    {timing}"]


def _rest(problem: Problem, rest: Floats) -> list[str]:
    weather, lines = problem.weather, []
    causes = [name for name, cause in (("the current", weather.current), ("the wind", weather.wind)) if cause.any()]
    for hull, offsets, tensions in zip(problem.hulls, rest, problem.statics.tensions(rest), strict=True):
        shown = np.where(np.abs(offsets) > 1e-5 * np.repeat([hull.radius, 1.0], 3), offsets, 0.0) / TO_SI
        free = sorted(map(FREEDOMS.index, hull.body.free))
        parts = ", ".join(f"{FREEDOMS[n]} {shown[n]:.3g} {'m' if n < 3 else 'deg'}" for n in free)
        lines += [f"        offset of {hull.name}: {parts}"] * bool(free)
        unit = "N/m" if problem.dimension == 2 else "N"
        lines += [f"        its lines' tensions: {', '.join(f'{each:.4g}' for each in tensions)} {unit}"] * is_moored(
            hull
        )
    start = "where it starts" if problem.was_settled else "though it starts at its initial offsets"
    return [f"Rest    the static equilibrium in {' and '.join(causes) or 'calm water'}, {start}", *lines]


def cost(problem: Problem, seconds: Callable[[int], float], is_parallel: bool = True) -> str:
    """From a model's prediction of the wall time on any number of ranks."""
    cores = _machine.cores()
    on_all = f", or {roughly(seconds(cores))} on {cores}" * (cores > 1 and is_parallel)
    proviso = f", if it is steady by t = {problem.likely_end:.3g} s" * bool(problem.steady_within)
    return f"Cost    about {roughly(seconds(1))} on one of this machine's cores{on_all}{proviso}"


def roughly(seconds: float) -> str:
    """To two figures, in a unit that suits it."""
    units = (("days", 86400), ("hours", 3600), ("minutes", 60))
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("s", 1))
    return f"{float(f'{seconds / length:.2g}'):,g} {name}"


def _metacentric_height(hull: Hull, axis: int = 0) -> float:
    return hull.hydrostatics.metacentric_height(hull.gravity_centre[2], axis)


def warnings(problem: Problem) -> list[str]:
    """Each says what looks wrong and what to do about it."""
    found = idle_warnings(problem) + _sea_warnings(problem) + problem.place.warnings()
    if not (place := problem.place).has_surface:
        return found
    for hull in problem.hulls:
        if hull.body.free and not place.is_joined(hull) and not is_moored(hull):
            found += _flotation_warnings(problem, hull)
    return found + mooring_warnings(problem.statics, place.depth, problem.was_settled)


def _sea_warnings(problem: Problem) -> list[str]:
    sea, found = problem.sea, []
    if sea is None:
        return []
    nearness = sea.height / linear.breaking_height(sea.wavelength, sea.depth)
    if sea.regular and nearness > 0.8:
        found.append(f"The waves are at {nearness:.0%} of the breaking height and may spill; lower waves.height.")
    if problem.case.waves and problem.case.waves.type == "airy" and nearness > 0.25:
        found.append('Waves this steep do not keep the shape of a sine; use waves.type = "stokes" or "stream".')
    # At sea the waves are there from the start, and only those that the bodies make have far to go.
    slack = problem.period * (0.5 if problem.place.has_walls else 2.5)
    if problem.hulls and sea.start is None and problem.average_from < problem.place.arrival - slack:
        found.append(
            f"Averaging starts at {problem.average_from:.3g} s, but the waves need about {problem.place.arrival:.3g} s "
            "to build up at the bodies and gauges; raise time.average_from and time.end."
        )
    return found


def _flotation_warnings(problem: Problem, hull: Hull) -> list[str]:
    found, body, displaced = [], hull.body, problem.place.displaced_mass(hull)
    if abs(hull.mass - displaced) > 0.01 * displaced:
        unit = "kg/m" if problem.dimension == 2 else "kg"
        motion = "sink" if hull.mass > displaced else "rise"
        outcome = f"it will {motion}" if "heave" in body.free else "that is harmless while heave is held"
        found.append(
            f"'{hull.name}' weighs {hull.mass:.4g} {unit} but displaces {displaced:.4g} {unit}; {outcome}. "
            "To float it as drawn, leave out its mass or change its draft."
        )
    weight = displaced * problem.place.gravity
    for axis, turn in enumerate(("pitch", "roll")[: problem.dimension - 1]):
        height = _metacentric_height(hull, axis)
        if turn in body.free and weight * height + body.spring.get(turn, 0.0) < -1e-4 * weight * hull.radius:
            found.append(
                f"'{hull.name}' is unstable in {turn} (metacentric height {height:.3g} m) and will turn over; "
                "lower its centre_of_gravity."
            )
        offset = hull.gravity_centre[axis] - hull.hydrostatics.submerged.centroid[axis]
        if turn in body.free and displaced > 0 and abs(offset) > 0.01 * hull.radius:
            found.append(
                f"The centre of gravity of '{hull.name}' is {abs(offset):.3g} m to one side of its centre of buoyancy, "
                f"so it will {turn} at rest; move centre_of_gravity."
            )
    return found
