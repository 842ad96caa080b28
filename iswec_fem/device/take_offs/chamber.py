"""Air that is trapped over a water column, and its turbine."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from iswec_fem._arrays import AXES, Floats, Mask, in_space
from iswec_fem._settings import BadKey, Name, NonNegative, Point, Positive, Settings, Switch
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.device.take_offs.losses import Efficiency
from iswec_fem.errors import CaseError

# Of air at sea level that is compressed too fast to lose heat: 1.4 times 101,325 Pa.
BULK_MODULUS = 1.4 * 101_325.0
# In the box round its roof.
_SAMPLES = {2: 30_000, 3: 500_000}
# Of the chamber's volume in a step. A quadratic turbine has no resistance at rest, and is linearised above this flow.
_LEAST_FLOW = 1e-7
# An open relief valve's resistance, over that of the turbine at the limit.
_VALVE = 1e-3


class Chamber(Settings):
    """The air round a ``point``, between still water and a body. It vents through a turbine.

    The turbine's pressure is ``linear * flow + quadratic * flow * abs(flow)``. With neither, the chamber is sealed.
    A relief valve keeps it within its limits.
    """

    name: Name
    point: Point
    linear: NonNegative = 0.0
    quadratic: NonNegative = 0.0
    compressible: Switch = False
    volume: Positive | None = None
    max_pressure: Positive | None = None
    max_power: Positive | None = None
    efficiency: Efficiency = 1.0

    @model_validator(mode="after")
    def _limits_have_a_turbine(self) -> Self:
        for key in ("max_pressure", "max_power") if not (self.linear or self.quadratic) else ():
            if getattr(self, key):
                raise BadKey(key, "needs a turbine; give linear or quadratic")
        return self


@dataclass(frozen=True)
class Cavity:
    """Where a chamber's air is, as samples that move with the body over it."""

    chamber: Chamber
    roof: int
    """That body's place among the hulls."""
    rest: Floats
    """Its centre of gravity at rest."""
    lower: Floats
    spacing: float
    inside: Mask

    @classmethod
    def of(cls, chamber: Chamber, key: str, hulls: Sequence[Hull], sides: tuple[float, float]) -> "Cavity":
        """By filling the space round the point. ``sides`` are the y of the walls, which close it too."""
        from scipy.ndimage import binary_dilation, label

        point, axes = np.array(chamber.point), AXES[len(chamber.point)]
        poses = [hull.pose_at(np.zeros(6)) for hull in hulls]

        def distances(points: Floats) -> Floats:
            return np.array([hull.distance(points, pose) for hull, pose in zip(hulls, poses, strict=True)])

        if point[-1] <= 0 or distances(point[None]).min() <= 0:
            raise CaseError(f"{key}.point: should be in the air of '{chamber.name}': above z = 0, and in no body")
        open_to_the_sky = CaseError(
            f"{key}.point: the air of '{chamber.name}' is not trapped; one body must roof it, and its walls must "
            "reach below z = 0. The turbine needs no opening"
        )
        top = max(hull.boundary(pose)[:, 2].max() for hull, pose in zip(hulls, poses, strict=True))
        above, rise = np.linspace(point, np.append(point[:-1], max(top, point[-1])), 2000), top - point[-1]
        if not (met := np.argwhere(rise / 2000 > distances(above).T)).size:
            raise open_to_the_sky
        roof = int(met[0, 1])
        corners = hulls[roof].boundary(poses[roof])
        spacing = float(np.ptp(corners[:, axes], axis=0).prod() / _SAMPLES[len(axes)]) ** (1 / len(axes))
        low, high = corners.min(axis=0) - 2 * spacing, corners.max(axis=0) + 2 * spacing
        walled = low[1] < sides[0], high[1] > sides[1]
        low[1], high[1], low[2] = max(low[1], sides[0]), min(high[1], sides[1]), 0.0
        counts = np.rint((high - low)[axes] / spacing).astype(int)
        samples = low[axes] + spacing * (np.indices(counts.tolist()).reshape(len(axes), -1).T + 0.5)
        gaps = distances(samples).min(axis=0)
        # A wall that is thinner than the samples' spacing is still within half of it from one of them.
        regions = label((gaps > spacing / 2).reshape(counts))[0]
        nearest = np.where(gaps > spacing / 2, np.linalg.norm(samples - point, axis=1), np.inf).argmin()
        inside = regions == regions.flat[nearest]
        edges = [inside[0], inside[-1], inside[..., -1]]
        edges += [inside[:, end] for end, wall in zip((0, -1), walled, strict=True) if len(axes) == 3 and not wall]
        if any(edge.any() for edge in edges):
            raise open_to_the_sky
        inside = binary_dilation(inside, np.ones([3] * len(axes), bool)) & (gaps > 0).reshape(counts)
        return cls(chamber, roof, poses[roof].centre, low[axes], spacing, inside)

    @property
    def volume(self) -> float:
        return self.chamber.volume or float(self.inside.sum() * self.spacing**self.inside.ndim)

    def holds(self, points: Floats, pose: Pose) -> Mask:
        """Which points of the tank are in it, with its roof in this pose."""
        at_rest = ((in_space(points) - pose.centre) @ pose.rotation + self.rest)[:, AXES[points.shape[1]]]
        places = np.floor((at_rest - self.lower) / self.spacing).astype(int)
        within = ((places >= 0) & (places < self.inside.shape)).all(axis=1)
        within[within] = self.inside[tuple(places[within].T)]
        return within


class Turbine:
    """A chamber's pressure is at whole steps. The flow out of its air is half a step later, as the fluid's is."""

    def __init__(self, cavity: Cavity) -> None:
        self.cavity, self.chamber = cavity, cavity.chamber
        self.capacity = cavity.volume / BULK_MODULUS if self.chamber.compressible else 0.0
        self._pressures = [0.0, 0.0]
        """At this instant and at the one before."""
        self._flows = [0.0, 0.0]
        """Through the turbine and its valve, over the last two steps."""
        self.outflow = 0.0
        """Over the coming step: through the turbine, and into the air's compression."""
        self._limit = self.chamber.max_pressure or math.inf
        if self.chamber.max_power:
            flow = np.roots([self.chamber.quadratic, self.chamber.linear, 0.0, -self.chamber.max_power]).real.max()
            self._limit = min(self._limit, self.chamber.max_power / float(flow))

    @property
    def pressure(self) -> float:
        return self._pressures[0]

    def flow_at(self, pressure: float) -> float:
        linear, quadratic = self.chamber.linear, self.chamber.quadratic
        resistance = (linear + math.sqrt(linear**2 + 4 * quadratic * abs(pressure))) / 2
        return pressure / resistance if resistance else 0.0

    def response(self, earlier: float, last: float, step: float) -> tuple[float, float]:
        """The `outflow` at no pressure, and its rise with the pressure, given the lengths of three steps.

        The pressure and its rate are extrapolated to the middle of the coming step, which never adds energy.
        A quadratic law is linearised about the flow's own history: the pressure's would feed its wiggles back.
        """
        (before, long_before), chamber = self._pressures, self.chamber
        last = last or step
        earlier, lead = earlier or last, step / 2 / last
        (flow, earlier_flow), bend = self._flows, (last + step) / (earlier + last)
        expected = flow + bend * (flow - earlier_flow)
        size = max(abs(expected), abs(flow - earlier_flow), _LEAST_FLOW * self.cavity.volume / step)
        resistance = chamber.linear + 2 * chamber.quadratic * size
        conductance = 1 / resistance if resistance else 0.0
        tangent = chamber.quadratic * expected * (2 * size - abs(expected))
        if self._limit < math.inf and abs(expected) > self.flow_at(self._limit):
            conductance = abs(expected) / self._limit / _VALVE
            tangent = expected / conductance - math.copysign(self._limit, expected)
        rate = -(1 + bend) * before / last - bend * (before - long_before) / earlier
        self._turbine = conductance * (tangent - lead * before), conductance * (1 + lead)
        self._air = self.capacity * rate, self.capacity * (1 + bend) / last
        return self._turbine[0] + self._air[0], self._turbine[1] + self._air[1]

    def accept(self, pressure: float) -> None:
        flow, compression = (unloaded + admittance * pressure for unloaded, admittance in (self._turbine, self._air))
        self._pressures, self._flows = [pressure, self.pressure], [flow, self._flows[0]]
        self.outflow = flow + compression

    def saved(self) -> dict[str, Any]:
        return {"pressures": self._pressures, "flows": self._flows, "outflow": self.outflow}

    def restore(self, saved: dict[str, Any]) -> None:
        self._pressures, self._flows, self.outflow = list(saved["pressures"]), list(saved["flows"]), saved["outflow"]
