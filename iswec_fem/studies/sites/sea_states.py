"""A device's case, rebuilt round each sea state of a site."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from iswec_fem.case.tables import Case, Mesh, OpenSea, Output, Time
from iswec_fem.device.joints.joint import GROUND
from iswec_fem.errors import CaseError
from iswec_fem.models.interface import Model
from iswec_fem.problem.placing import moved_parts
from iswec_fem.problem.problem import Problem
from iswec_fem.studies.runner import Runner
from iswec_fem.waves import linear
from iswec_fem.waves.spectra import Jonswap, PiersonMoskowitz

# In peak wavelengths: the default zones, and on each side the open water that the energy budget needs.
_BEFORE, _AFTER = 2.0, 3.0


def _fixed_levels(problem: Problem) -> Iterator[tuple[str, float]]:
    """The z of all that is held in place. What is nearer to the bed than to the surface is taken to stand on it."""
    for number, hull in enumerate(problem.hulls, start=1):
        key, body = f"body[{number}]", hull.body
        if body.mooring_file:
            yield f"{key}.mooring_file", -math.inf
        for n, line in enumerate(body.moorings, start=1):
            if isinstance(line.anchor, tuple):
                yield f"{key}.mooring[{n}].anchor", line.anchor[-1]
        if "heave" not in body.free:
            yield key, hull.boundary(hull.initial_pose)[:, 2].min()
    for number, joint in enumerate(problem.case.joints, start=1):
        if GROUND in joint.bodies and joint.point:
            yield f"joint[{number}].point", joint.point[-1]


def coarsened(model_of: Callable[[Case], Model], case: Case, factor: float) -> Case:
    """With the cells at its surface so many times larger."""
    if factor == 1 or case.model.type == "linear":
        return case
    usual = model_of(case).case.mesh.model_dump(include={"cell_size", "far_cell_size"}, exclude_none=True)
    return case.replace(mesh=case.mesh.replace(**{key: factor * size for key, size in usual.items()}))


class SeaStates:
    """The bodies are as the case has them, with gyroscopes sized for its own waves. The rest follows each sea."""

    def __init__(self, runner: Runner, case: Case, depth: float | None, coarsen: float) -> None:
        self._model_of, problem = runner.model_of, runner.model_of(case).problem
        if problem.place.floor or case.mesh.file or problem.place.closed or not problem.place.has_surface:
            raise CaseError(
                "a study of a site sizes its own domain for each sea; "
                "leave out tank.floor, mesh.file, [current] and [initial_water]"
            )
        if not (0 < coarsen < 10 and (depth is None or 0 < depth < 2e4)):
            raise CaseError("coarsen and depth should be positive, and of a sensible size")
        self.case, self._coarsen, self.dimension = problem.case, coarsen, problem.dimension
        self.factor = case.full_scale.factor if case.full_scale else 1.0
        self._depth = depth / self.factor if depth else problem.place.depth
        for key, z in () if math.isclose(self._depth, problem.place.depth) else _fixed_levels(problem):
            if z < -min(problem.place.depth / 2, self._depth):
                raise CaseError(
                    f"depth: would move the bed, and leave {key} where it is; "
                    "leave it out, and draw the case for the site's depth"
                )
        kept = {key: getattr(case.waves, key) for key in ("direction_deg", "spreading") if hasattr(case.waves, key)}
        is_formula = isinstance(case.waves, Jonswap | PiersonMoskowitz)
        self._waves = case.waves if case.waves and is_formula else Jonswap(height=1.0, period=1.0, **kept)
        self.gamma: float = getattr(self._waves, "gamma", 1.0)
        spans = [hull.boundary(hull.initial_pose)[:, 0] for hull in problem.hulls]
        self._span = float(min(map(min, spans))), float(max(map(max, spans)))

    def case_for(self, height: float, peak_period: float) -> Case:
        """Of a full-scale sea."""
        case = self.case
        fitted = case.replace(
            title=f"Hs = {height:.3g} m, Tp = {peak_period:.3g} s",
            **self._place_for(peak_period),
            waves=self._waves.replace(height=height, period=peak_period, scale=1 / self.factor),
            mesh=Mesh(adaptive=case.mesh.adaptive, vorticity=case.mesh.vorticity),
            time=Time(max_step=case.time.max_step, courant=case.time.courant),
            output=Output(),
        )
        return self._model_of(coarsened(self._model_of, fitted, self._coarsen)).problem.case

    def _place_for(self, peak_period: float) -> dict[str, Any]:
        """A 2D tank is the same as the open sea. In 3D its walls matter, and are kept."""
        case, (bow, stern) = self.case, self._span
        if case.open_sea:
            return {"open_sea": case.open_sea.replace(depth=self._depth, zone=None, margin=None)}
        assert case.tank
        if self.dimension == 2 and case.tank.walls == "slip":
            return {"tank": None, "open_sea": OpenSea(depth=self._depth, dimension=2)}
        length = linear.wavelength(peak_period / self.factor**0.5, self._depth, case.fluid.gravity)
        shift, zones = _BEFORE * length - bow, {"height": None, "inlet_zone": None, "outlet_zone": None}
        tank = case.tank.replace(length=stern + shift + _AFTER * length, depth=self._depth, **zones)
        return {"tank": tank, **moved_parts(case, shift)}
