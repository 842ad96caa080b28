"""Moving a case's device as a whole, or taking it from its tank to the open sea."""

from iswec_fem._settings import Settings
from iswec_fem.case.paddles import Paddle
from iswec_fem.case.tables import Case, OpenSea, Output, Time
from iswec_fem.device.bodies.body import Body
from iswec_fem.errors import CaseError
from iswec_fem.problem.checks import checked_problem


def moved_parts(case: Case, x: float, y: float = 0.0) -> dict[str, list[Settings]]:
    """The case's bodies, joints and chambers, with all that they have in the tank's axes shifted."""

    def shifted[S: Settings](table: S, key: str) -> S:
        point = getattr(table, key)
        if not isinstance(point, tuple):
            return table
        return table.replace(**{key: (point[0] + x, *(across + y for across in point[1:-1]), point[-1])})

    def moved(body: Body) -> Body:
        at = body.position or 0.0
        position = (at[0] + x, at[1] + y) if isinstance(at, tuple) else at + x
        return body.replace(position=position, moorings=[shifted(line, "anchor") for line in body.moorings])

    parts = {key: [shifted(part, "point") for part in getattr(case, key)] for key in ("joints", "chambers")}
    return parts | {"bodies": [*map(moved, case.bodies)]}


def in_open_water(case: Case, purpose: str) -> Case:
    """With gyroscopes sized for its own waves, and only its step. From a tank, the first body goes to the origin."""
    problem = checked_problem(case)
    case, tank = problem.case, problem.case.tank
    if not problem.hulls:
        raise CaseError(f"body: {purpose} needs one")
    needs_its_tank = (tank and tank.floor) or case.mesh.file or problem.place.closed or case.current
    if needs_its_tank or isinstance(case.waves, Paddle) or any(hull.spans_tank for hull in problem.hulls):
        raise CaseError(
            f"tank: {purpose} is worked out in open water, so the case cannot have tank.floor, mesh.file, a paddle, "
            "[current], a closed tank or a hull from wall to wall"
        )
    case = case.replace(time=Time(max_step=case.time.max_step, courant=case.time.courant), output=Output())
    if not tank:
        return case
    sea = OpenSea(depth=problem.place.depth, dimension=problem.dimension)
    return case.replace(
        tank=None, open_sea=sea, **moved_parts(case, -float(problem.hulls[0].origin[0]), -problem.place.centreline)
    )
