"""Refusals that need more than one key to see. They run before anything is meshed or compiled."""

import numpy as np

from iswec_fem._arrays import AXES, FREEDOMS, MODES
from iswec_fem.case.initial_water import StandingWave
from iswec_fem.case.paddles import Paddle
from iswec_fem.case.presets import with_preset_applied
from iswec_fem.case.tables import Case
from iswec_fem.device.bodies.body import Body
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.errors import CaseError
from iswec_fem.models.navier_stokes.size import refuse_absurd_sizes
from iswec_fem.places.open_sea import SeaPlan
from iswec_fem.places.tank import TankPlan
from iswec_fem.problem.completion import with_bodies_completed, with_joints_closed
from iswec_fem.problem.device_checks import check_machinery, check_points, refuse
from iswec_fem.problem.problem import Plan
from iswec_fem.readers.hulls.file_shape import FileShape
from iswec_fem.shapes.solids import Prism, Sphere
from iswec_fem.waves.regular import RegularWaves


def plan_of(case: Case) -> Plan:
    return SeaPlan(case) if case.open_sea else TankPlan(case)


def checked_plan(case: Case) -> Plan:
    """The plan of a case that can be run."""
    if not isinstance(case, Case):
        raise CaseError(f"expected a Case, not {type(case).__name__}; read a file with load_case")
    if case.tank and case.tank.motion and not case.initial_water:
        case = case.replace(initial_water=StandingWave(amplitude=0.0))
    plan = plan_of(with_preset_applied(case))
    check_points(plan)
    _check_fluid(plan)
    _check_wave_keys(plan)
    for number, body in enumerate(case.bodies, start=1):
        _check_body_keys(plan, body, f"body[{number}]")
    plan = plan_of(with_bodies_completed(plan))
    for number, body in enumerate(plan.case.bodies, start=1):
        _check_shape(plan, body, f"body[{number}]")
    full_width = case.full_scale and case.full_scale.width
    refuse(full_width and plan.dimension == 3, "full_scale.width", "is for a 2D model; a 3D one has its own width")
    refuse_absurd_sizes(plan)
    plan = plan_of(with_joints_closed(plan)) if case.joints else plan
    if isinstance(plan, TankPlan):
        _check_tank(plan)
    if isinstance(plan, SeaPlan):
        _check_open_sea(plan)
    for number, hull in enumerate(plan.hulls, start=1):
        _check_placing(plan, hull, f"body[{number}]")
    _check_mesh_and_records(plan)
    check_machinery(plan)
    return plan


def _check_fluid(plan: Plan) -> None:
    fluid = plan.case.fluid
    heavy_air = plan.has_surface and fluid.air_density >= fluid.water_density
    refuse(heavy_air, "fluid.air_density", f"should be less than water_density, {fluid.water_density:g}")
    refuse(
        fluid.surface_tension and not plan.has_surface, "fluid.surface_tension", "needs a surface; [current] has none"
    )


def _check_wave_keys(plan: Plan) -> None:
    case, waves = plan.case, plan.case.waves
    is_regular = isinstance(waves, RegularWaves) or (isinstance(waves, Paddle) and not waves.motion.path)
    refuse(case.time.steady and not is_regular, "time.steady", "needs regular waves")
    both = case.time.steady and case.time.average_from and not case.time.end
    refuse(both, "time.average_from", "cannot be combined with time.steady, which chooses what is averaged")
    if waves is None:
        return
    spread = isinstance(getattr(waves, "spreading", None), float)
    if case.tank:
        refuse(waves.direction_deg, "waves.direction_deg", "needs [open_sea]; in a tank the waves run along x")
        refuse(spread, "waves.spreading", "needs [open_sea]; in a tank the waves run along x")
        position = getattr(waves, "position", 1.0)
        refuse(position is None, "waves.position", "is required")
        refuse(position <= 0, "waves.position", f"should be greater than 0, but is {position}")
    else:
        flat = plan.dimension == 2
        refuse(flat and waves.direction_deg % 180, "waves.direction_deg", "should be 0 or 180 with dimension = 2")
        refuse(flat and spread, "waves.spreading", "needs open_sea.dimension = 3")
        refuse(getattr(waves, "trials", None), "waves.trials", "is for a tank; the open sea needs no trial runs")


def _check_body_keys(plan: Plan, body: Body, key: str) -> None:
    flat, symmetry = plan.dimension == 2, plan.case.tank and plan.mirrored
    needs_3d = "needs a 3D tank; give tank.width" if plan.case.tank else "needs open_sea.dimension = 3"
    refuse(flat and isinstance(body.shape, Sphere), f"{key}.shape.type", f'a sphere {needs_3d}, or use "circle"')
    if isinstance(body.shape, Prism):
        refuse(flat and body.shape.width, f"{key}.shape.width", needs_3d)
        lacks_width = not flat and body.shape._is_extruded() and not body.shape.width
        refuse(lacks_width, f"{key}.shape.width", "is required in a 3D tank")
    refuse(flat and isinstance(body.position, tuple), f"{key}.position", "is one number, x, in a 2D tank")
    refuse(flat and np.ndim(body.inertia or 0.0), f"{key}.inertia", "is one number in a 2D tank")
    if np.ndim(body.inertia or 0.0) == 2:
        matrix = np.array(body.inertia)
        sound = np.allclose(matrix, matrix.T, atol=1e-9 * np.abs(matrix).max()) and np.linalg.eigvalsh(matrix)[0] > 0
        refuse(not sound, f"{key}.inertia", "should be symmetric and positive definite")
    spans = isinstance(body.shape, Prism) and not flat and (body.shape.width or 0) >= (plan.width or 0) * (1 - 1e-9)
    if flat or symmetry or spans:
        why = "in a 2D tank" if flat else "with tank.symmetry" if symmetry else "for a hull from wall to wall"
        allowed = [FREEDOMS[i] for i in MODES[2]]
        for table in ("free", "initial", "motion", "spring", "damper"):
            for name in getattr(body, table):
                wrong = name.removesuffix("_deg") not in allowed
                refuse(wrong, f"{key}.{table}", f"{name} is not possible {why}; the freedoms are {', '.join(allowed)}")
    for table in ("spring", "damper"):
        for name in getattr(body, table):
            held = FREEDOMS.index(name) not in body._moving
            refuse(held, f"{key}.{table}.{name}", f"would do nothing, since {name} is not listed in free")


def _check_shape(plan: Plan, body: Body, key: str) -> None:
    tank, shape, facets = plan.case.tank, body.shape, body.shape._facets(plan.dimension)
    if isinstance(shape, FileShape):
        size = np.ptp(facets, axis=(0, 1))
        place = "tank" if tank else "depth"
        problem = f"the hull is {size[0]:.5g} m long and {size[-1]:.5g} m high, too large for the {place}. "
        refuse(
            (tank and size[0] > tank.length) or size[-1] > 10 * plan.depth,
            f"{key}.shape.scale",
            problem + (shape._unit_hint or "Scale it."),
        )
        afloat = facets[..., -1].min() < -0.01 * size[-1] and facets[..., -1].max() > -1e-6 * size[-1]
        refuse(
            shape.draft is None and not afloat,
            f"{key}.shape.draft",
            "is required, since the file's z = 0 does not cut the hull",
        )
        touches = plan.dimension == 3 and not shape._is_extruded() and size[1] >= (plan.width or 0.0) * (1 - 1e-6)
        refuse(
            touches, f"{key}.shape", "is as wide as the tank or wider; to span the tank with its section, give width"
        )
    no_draft = plan.has_surface and body.mass is None and facets[..., -1].min() >= 0
    refuse(no_draft, f"{key}.mass", "is required for a body that displaces no water")


def _check_open_sea(plan: SeaPlan) -> None:
    case = plan.case
    refuse(case.mesh.file, "mesh.file", "cannot be combined with [open_sea], which makes its own mesh")
    refuse(case.time.ramp, "time.ramp", "does not apply in the open sea, which starts with the waves developed")
    refuse(plan.open_sea.symmetry and plan.asymmetry, "open_sea.symmetry", f"cannot hold, since {plan.asymmetry}")
    refuse(plan.zone < 4 * plan.cell_size * plan.stretch, "open_sea.zone", "is under four cells long; lengthen it")


def _check_tank(plan: TankPlan) -> None:
    case, tank = plan.case, plan.tank
    if plan.closed or not plan.has_surface:
        for key in ("inlet_zone", "outlet_zone", "side_zone"):
            refuse(getattr(tank, key), f"tank.{key}", "does not apply with [initial_water] or [current]")
    if case.current:
        refuse(plan.height != tank.depth, "tank.height", "should be left out with [current]: depth is wall to wall")
    elif not plan.closed or isinstance(case.initial_water, StandingWave):
        needed = tank.depth + plan.excursion * (not tank.motion) + 2 * plan.cell_size
        problem = f"is measured from the floor and should be at least {needed:.4g} m, to leave air above the water"
        refuse(plan.height < needed, "tank.height", problem)
    refuse(plan.height < tank.depth, "tank.height", "is measured from the floor and should be at least the depth")
    zones = plan.inlet_zone + plan.outlet_zone
    problem = f"leaves no room between the relaxation zones, which take {zones:.4g} m; lengthen it or shorten them"
    refuse(zones >= tank.length, "tank.length", problem)
    refuse(tank.width and 2 * tank.side_zone >= tank.width, "tank.side_zone", "should be less than half the width")
    if plan.sea:
        refuse(tank.side_zone, "tank.side_zone", "would absorb the incident waves; it is for still water")
        if plan.paddle:
            refuse(plan.inlet_zone, "tank.inlet_zone", "would absorb the paddle's waves; leave it out")
        else:
            refuse(plan.inlet_zone == 0, "tank.inlet_zone", "should be above zero, since the waves are made there")
        target = getattr(case.waves, "position", None)
        problem = f"should be between the zones, from {plan.inlet_zone:.4g} to {tank.length - plan.outlet_zone:.4g} m"
        refuse(target and not plan.inlet_zone <= target <= tank.length - plan.outlet_zone, "waves.position", problem)
        inlet_floor = plan.floor_level(np.linspace(0, plan.inlet_zone, 50))
        problem = f"should be level at z = {-tank.depth:g} through the inlet zone, up to x = {plan.inlet_zone:.4g} m"
        refuse(not np.allclose(inlet_floor, -tank.depth), "tank.floor", problem)
    refuse(tank.floor and case.mesh.file, "tank.floor", "cannot be combined with mesh.file, which has its own floor")
    for number, hull in enumerate(plan.hulls, start=1):
        _check_place_in_tank(plan, hull, f"body[{number}]")
    for number, point in enumerate(plan.gauges, start=1):
        outside = np.any(point < 0) or np.any(point > np.array([tank.length, tank.width or 0.0])[: len(point)])
        refuse(outside, f"output.gauges[{number}]", f"{case.output.gauges[number - 1]} is outside the tank")


def _check_place_in_tank(plan: TankPlan, hull: Hull, key: str) -> None:
    tank, points = plan.tank, hull.boundary(hull.initial_pose)
    low, high = points.min(axis=0), points.max(axis=0)
    extent = f"'{hull.name}' spans x = {low[0]:.4g} to {high[0]:.4g} m"
    outside = low[0] <= 0 or high[0] >= tank.length
    refuse(outside, f"{key}.position", f"{extent}, outside the tank (0 to {tank.length:g} m)")
    start, stop = plan.inlet_zone, tank.length - plan.outlet_zone
    problem = f"{extent}, inside a relaxation zone; keep it between {start:.4g} and {stop:.4g} m"
    refuse(low[0] < start or high[0] > stop, f"{key}.position", problem)
    if tank.width:
        slack = 1e-9 * tank.width
        refuse(hull.size[1] > tank.width + slack, f"{key}.shape", f"is wider than the tank, {tank.width:g} m")
        start, stop = tank.side_zone, tank.width - tank.side_zone
        problem = f"'{hull.name}' spans y = {low[1]:.4g} to {high[1]:.4g} m; keep it between {start:g} and {stop:g} m"
        refuse(low[1] < start - slack or high[1] > stop + slack, f"{key}.position", problem)
        off_centre = abs(hull.origin[1] - tank.width / 2) + abs(hull.gravity_centre[1]) > 1e-6 * tank.width
        problem = "with tank.symmetry a body and its centre of gravity should be at mid-width"
        refuse(tank.symmetry and off_centre, f"{key}.position", problem)


def _check_placing(plan: Plan, hull: Hull, key: str) -> None:
    points = hull.boundary(hull.initial_pose)
    low, high = points.min(axis=0), points.max(axis=0)
    if hull.body._moving:
        aground = np.any(points[:, 2] <= plan.floor_level(points[:, 0]) - plan.touch_allowed(hull, None))
        refuse(aground, f"{key}.shape.draft", f"'{hull.name}' reaches z = {low[2]:.4g} m and touches the floor")
    refuse(high[2] <= plan.floor_level(points[:, 0]).min(), f"{key}.shape.draft", f"'{hull.name}' is under the floor")
    refuse(high[2] >= plan.upper[-1], "tank.height", f"'{hull.name}' reaches z = {high[2]:.4g} m and touches the lid")
    for other in plan.hulls:
        if other is not hull:
            gap = other.unpadded_distance(points[:, AXES[plan.dimension]], other.initial_pose).min()
            refuse(gap <= -plan.touch_allowed(hull, other), f"{key}.position", f"'{hull.name}' overlaps '{other.name}'")
    # A plate may be thinner than the cells, but not narrower.
    across = np.sort(hull.size[AXES[plan.dimension]])[1]
    problem = f"is too large to see '{hull.name}', which is {across:.3g} m across; use {across / 8:.2g} m or less"
    key = "mesh.body_cell_size" if plan.case.mesh.body_cell_size else "mesh.cell_size"
    refuse(across < 2 * plan.body_cell_size, key, problem)


def _check_mesh_and_records(plan: Plan) -> None:
    largest = min(plan.depth / 3, (plan.upper - plan.lower)[0] / 4, plan.wavelength / 10, (plan.width or np.inf) / 2)
    problem = f"is too large for this tank and its waves; it should be {largest:.3g} m at the very most"
    refuse(plan.cell_size > largest, "mesh.cell_size", problem)
    problem = f"is too long for this surface tension on these cells; it should be {plan.capillary_step:.3g} s at most"
    refuse(plan.max_step > 2 * plan.capillary_step, "time.max_step", problem)
    refuse(plan.average_from >= plan.end, "time.average_from", f"should be before time.end, {plan.end:g} s")
    refuse(len(plan.gauges) and not plan.has_surface, "output.gauges", "need a water surface, and [current] has none")
    for number, gauge in enumerate(plan.case.output.gauges, start=1):
        key = f"output.gauges[{number}]"
        refuse(plan.dimension == 2 and isinstance(gauge, tuple), key, "is one number, x, in a 2D tank")
