"""The periods at which a moored device swings about its rest, with the added mass of each."""

import numpy as np
from scipy.linalg import block_diag, eigh

from iswec_fem._arrays import FREEDOMS, Floats
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.device.bodies.rotation import angle_axes
from iswec_fem.errors import CaseError
from iswec_fem.models.linear.panel_method.computing import PanelMethod
from iswec_fem.models.linear.panel_method.wetted import Wetted
from iswec_fem.problem.problem import Problem

_ITERATIONS = 3
# In periods of the problem. A slack mooring restores nothing, and has none.
_LONGEST = 1000


def natural_periods(problem: Problem, rest: Floats) -> list[tuple[float, str]]:
    """From the longest down, each with the motion that has most of its energy. Gimbals are held, chambers sealed."""
    hulls, (ways, stiffness) = problem.hulls, problem.statics.stiffness(rest)
    turns = [pose.rotation for pose in map(Hull.pose_at, hulls, rest)]
    parts = ((hull.mass * np.eye(3), turn @ hull.inertia @ turn.T) for hull, turn in zip(hulls, turns, strict=True))
    inertia = block_diag(*(part for pair in parts for part in pair))
    twists = block_diag(*(part for angles in rest[:, 3:] for part in (np.eye(3), angle_axes(angles)))) @ ways
    wetted = Wetted(problem, rest * [1, 1, 0, 0, 0, 1], 10 * max(hull.radius for hull in hulls))
    added_mass, found = PanelMethod(wetted, np.zeros((0, 3))).rough_added_mass(), []
    for index in range(len(stiffness)):
        frequency = 2 * np.pi / problem.period
        for _ in range(_ITERATIONS):
            mass = inertia + added_mass(frequency)[: len(inertia), : len(inertia)]
            try:
                squares, modes = eigh(stiffness, twists.T @ (mass + mass.T) / 2 @ twists)
            except np.linalg.LinAlgError:
                raise CaseError("the added mass is negative near a resonance of the water") from None
            frequency = float(np.sqrt(max(squares[index], 0.0)))
        own = (twists @ modes[:, index]).reshape(-1, 2, 3)
        energies = np.abs((own @ np.array(turns)) * ((mass @ own.ravel()).reshape(own.shape) @ np.array(turns)))
        body, freedom = divmod(int(energies.argmax()), 6)
        period = 2 * np.pi / frequency if frequency * problem.period * _LONGEST > 2 * np.pi else np.inf
        found.append((period, f"{FREEDOMS[freedom]}{f' of {hulls[body].name}' * (len(hulls) > 1)}"))
    return found


def describe(problem: Problem, rest: Floats) -> str:
    """For ``iswec check``. A run leaves it out, since it takes a panel method."""
    try:
        periods = natural_periods(problem, rest)
    except CaseError as error:
        return f"Natural periods could not be found: {error}"
    parts = [f"{name} {period:.3g} s" if np.isfinite(period) else f"{name} is not restored" for period, name in periods]
    return f"Natural periods: {', '.join(parts)}"
