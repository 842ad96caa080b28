"""A hull as cells of one size see it."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.shapes.sampling import Distance
from iswec_fem.shapes.thin_parts import ThinParts, padding

LEAST_THICKNESS_CELLS = 2.5
"""A node in a thinner plate would touch the water on both sides, and let it through."""


def thin_parts(hull: Hull, cell_size: float) -> ThinParts:
    """Those that cells of this size cannot resolve."""
    return ThinParts.of(*hull.exact_shape, LEAST_THICKNESS_CELLS * cell_size, cell_size)


@dataclass(frozen=True)
class MeshedHull(Hull):
    """Its distances include the `padding`."""

    cell_size: float

    @classmethod
    def among(cls, hull: Hull, cell_size: float) -> "MeshedHull":
        return cls(**{field.name: getattr(hull, field.name) for field in fields(hull)}, cell_size=cell_size)

    @cached_property
    def _field(self) -> Distance:
        return self.body.shape._field(self.own_dimension, self.cell_size)

    @cached_property
    def padding(self) -> Distance | None:
        """What makes its thin plates watertight."""
        if not len(thin_parts(self, self.cell_size).points):
            return None
        return padding(*self.exact_shape, LEAST_THICKNESS_CELLS * self.cell_size, self.cell_size)

    def own_distance(self, points: Floats) -> Floats:
        return np.minimum(self._field(points), self.padding(points)) if self.padding else self._field(points)

    def unpadded_distance(self, points: Floats, pose: Pose) -> Floats:
        return self._field(self.in_own_axes(points, pose))
