"""What a run tells its user before the first step: what it understood, and what looks wrong."""

import math

import numpy as np

from iswec_fem._arrays import AXES
from iswec_fem.case.paddles import Paddle
from iswec_fem.device.bodies.hull import LEAST_THICKNESS_CELLS, Hull
from iswec_fem.models.navier_stokes.size import estimated_bytes, estimated_cells
from iswec_fem.places.tank import TankPlan
from iswec_fem.problem.problem import Plan
from iswec_fem.waves import linear

_MIN_CELLS_PER_WAVELENGTH = 40
_MIN_CELLS_PER_BODY = 6
_MOST_IN_SHORT_WAVES = 0.15


def briefing(plan: Plan) -> str:
    return "\n".join([*describe(plan), *(f"Warning: {message}" for message in warnings(plan))])


def _place(plan: Plan) -> str:
    half = " (half is meshed)" * plan.mirrored
    if isinstance(plan, TankPlan):
        across = f", {plan.width:g} m wide{half}" if plan.width else ""
        zones = f"; zones {plan.inlet_zone:.3g} m and {plan.outlet_zone:.3g} m" if plan.outlet_zone else ""
        return f"Tank    {plan.dimension}D, {plan.tank.length:g} m long, {plan.depth:g} m deep{across}{zones}"
    sides = (plan.upper - plan.lower)[:-1] * np.array([1, 1 + plan.mirrored])[: plan.dimension - 1]
    current = f", current {np.linalg.norm(plan.current):.3g} m/s" if plan.current.any() else ""
    box = " x ".join(f"{side:.3g}" for side in sides)
    return f"Sea     {plan.dimension}D, open, {plan.depth:g} m deep{current}; {box} m are solved, zones included{half}"


def describe(plan: Plan) -> list[str]:
    """One line a subject."""
    case = plan.case
    per = "/m" if plan.dimension == 2 else ""
    lines = [_place(plan), *(f"        {track.note}" for track in plan.tank_tracks.values() if track.note)]
    if plan.sea and case.waves:
        sea = plan.sea
        lines += [
            f"Waves   {case.waves.type}, height {sea.height:g} m, period {sea.period:.4g} s, "
            f"wavelength {sea.wavelength:.4g} m, steepness {math.degrees(math.atan(sea.steepness)):.1f} deg",
            f"        group velocity {linear.group_velocity(sea.period, plan.depth, plan.gravity):.3g} m/s, "
            f"power {sea.power(case.fluid.water_density):.4g} W/m, "
            f"{sea.height / plan.cell_size:.1f} cells per wave height",
        ]
        if not sea.regular:
            lines.append(f"        {plan.short_wave_share:.1%} of the energy is in waves too short for the mesh")
        if case.open_sea:
            spreading = getattr(case.waves, "spreading", None)
            spread = f", with a spreading of s = {spreading:g}" if isinstance(spreading, float) else ""
            lines.append(f"        travelling towards {case.waves.direction_deg:g} deg{spread}")
        lines += [f"        {note}" for note in sea.notes]
    for hull in plan.hulls:
        size = " x ".join(f"{length:.4g}" for length in hull.size[AXES[plan.dimension]])
        stability = f", metacentric height {_metacentric_height(hull):.4g} m" if plan.has_surface else ""
        lines += [
            f"Body    {hull.name}: {hull.body.shape.type} {size} m, free in {', '.join(hull.body.free) or 'nothing'}",
            f"        mass {hull.mass:.4g} kg{per}, displaces {plan.displaced_mass(hull):.4g} kg{per}{stability}",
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
        f"compressible air under {plan.hulls[cavity.roof].name}"
        for cavity in plan.cavities
    ]
    mesh = "adaptive" if case.mesh.adaptive else "static"
    timing = f"to {plan.end:.4g} s, averaged from {plan.average_from:.4g} s"
    if plan.steady_within:
        timing = f"until steady within {100 * plan.steady_within:g} %, but at most to {plan.end:.4g} s"
    timing += f", steps up to {plan.max_step:.3g} s"
    size = f"about {float(f'{estimated_cells(plan):.2g}'):,.0f} cells and {estimated_bytes(plan) / 2**30:.1f} GiB"
    cells = f"{plan.cell_size:.3g} m" + f" and {plan.body_cell_size:.3g} m at the bodies" * bool(plan.body_levels)
    return [*lines, f"Mesh    {mesh}, finest cells {cells}, {size}", f"Time    {timing}"]


def _metacentric_height(hull: Hull, axis: int = 0) -> float:
    return hull.hydrostatics.metacentric_height(hull.gravity_centre[2], axis)


def warnings(plan: Plan) -> list[str]:
    """Each says what looks wrong and what to do about it."""
    found = _sea_warnings(plan)
    for hull in plan.hulls:
        found += _resolution_warnings(hull)
        if plan.has_surface and hull.body.free and not plan.is_joined(hull):
            found += _flotation_warnings(plan, hull)
    return found


def _resolution_warnings(hull: Hull) -> list[str]:
    if len(thicknesses := hull.thin_parts(hull.cell_size).thicknesses):
        return [
            f"Parts of '{hull.name}' are only {thicknesses.min():.2g} m thick. The flow sees plates as at least "
            f"{LEAST_THICKNESS_CELLS * hull.cell_size:.2g} m thick, with their true buoyancy, and passes through "
            "struts that are narrower than that; a lower mesh.body_cell_size comes closer."
        ]
    thinnest = hull.size[AXES[hull.dimension]].min()
    if thinnest < _MIN_CELLS_PER_BODY * hull.cell_size:
        return [
            f"Only {thinnest / hull.cell_size:.1f} cells span '{hull.name}'; "
            f"set mesh.body_cell_size to {thinnest / 8:.2g} m or less."
        ]
    return []


def _sea_warnings(plan: Plan) -> list[str]:
    sea, found = plan.sea, []
    if sea is None:
        return []
    enough = sea.wavelength / _MIN_CELLS_PER_WAVELENGTH
    if (plan.case.mesh.cell_size or 0.0) > enough:
        found.append(
            f"The waves span only {sea.wavelength / plan.cell_size:.0f} cells in length; "
            f"set mesh.cell_size to {enough:.2g} m or less."
        )
    if plan.short_wave_share > _MOST_IN_SHORT_WAVES and (plan.case.tank or plan.case.mesh.cell_size):
        found.append(
            f"{plan.short_wave_share:.0%} of the sea's energy is in waves too short for the mesh, which slows and "
            "damps them; lower mesh.cell_size."
        )
    if isinstance(plan, TankPlan) and plan.sends_steep_record:
        found.append(
            "These waves are steep enough to change shape on their way to waves.position, and may arrive only "
            "partly in phase; check with a gauge in an empty tank, or move it nearer to the inlet zone."
        )
    nearness = sea.height / linear.breaking_height(sea.wavelength, sea.depth)
    if sea.regular and nearness > 0.8:
        found.append(f"The waves are at {nearness:.0%} of the breaking height and may spill; lower waves.height.")
    if plan.case.waves and plan.case.waves.type == "airy" and nearness > 0.25:
        found.append('Waves this steep do not keep the shape of a sine; use waves.type = "stokes" or "stream".')
    if plan.case.tank and plan.hulls and sea.start is None and plan.average_from < plan.arrival - plan.period / 2:
        found.append(
            f"Averaging starts at {plan.average_from:.3g} s, but the waves need about {plan.arrival:.3g} s to build "
            "up at the bodies; raise time.average_from and time.end."
        )
    has_paddle = isinstance(plan.case.waves, Paddle)
    length = sea.wavelength if plan.case.tank else sea.mean_wavelength
    for key in ("tank.inlet_zone", "tank.outlet_zone") if plan.case.tank else ("open_sea.zone",):
        if getattr(plan, key.partition(".")[2]) < 0.75 * length and not (has_paddle and "inlet" in key):
            found.append(f"{key} is short and will reflect; make it {length:.3g} m or more.")
    return found


def _flotation_warnings(plan: Plan, hull: Hull) -> list[str]:
    found, body, displaced = [], hull.body, plan.displaced_mass(hull)
    if abs(hull.mass - displaced) > 0.01 * displaced:
        unit = "kg/m" if plan.dimension == 2 else "kg"
        motion = "sink" if hull.mass > displaced else "rise"
        outcome = f"it will {motion}" if "heave" in body.free else "that is harmless while heave is held"
        found.append(
            f"'{hull.name}' weighs {hull.mass:.4g} {unit} but displaces {displaced:.4g} {unit}; {outcome}. "
            "To float it as drawn, leave out its mass or change its draft."
        )
    weight = displaced * plan.gravity
    for axis, turn in enumerate(("pitch", "roll")[: plan.dimension - 1]):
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
