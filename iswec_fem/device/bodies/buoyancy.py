"""Still water's force on a hull that keeps the waterplane it is drawn with, as in linear theory."""

import numpy as np

from iswec_fem._arrays import AXES, Floats, in_space
from iswec_fem.device.bodies.hull import Hull, Pose


class Buoyancy:
    """It has a potential, so it can give no energy to a hull however far that turns."""

    def __init__(self, hull: Hull, gravity: float, air_density: float) -> None:
        afloat, axes, densities = hull.hydrostatics, AXES[hull.dimension], (hull.water_density, air_density)
        plane, weight = afloat.waterplane, gravity * (hull.water_density - air_density)
        self._middle = in_space(np.append(plane.centroid, 0.0)) - hull.gravity_centre
        self._force, self._stiffness = gravity * afloat.displaced_mass(*densities), weight * plane.size
        self._moment = gravity * in_space(afloat.buoyancy_moment(*densities, hull.gravity_centre[axes]))
        self._second = np.zeros((3, 3))
        self._second[np.ix_(axes[:-1], axes[:-1])] = weight * plane.second

    def on(self, pose: Pose) -> Floats:
        """The force, and the torque about the centre of gravity."""
        up = pose.rotation[2]
        lost = self._stiffness * (pose.centre.item(2) + float(up @ self._middle))
        x, y, _ = (pose.rotation @ (self._moment - lost * self._middle - self._second @ up)).tolist()
        return np.array([0.0, 0.0, self._force - lost, y, -x, 0.0])
