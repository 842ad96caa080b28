"""The pressure of still water and of the incident waves, on a hull as it is wetted at each instant."""

import math

import numpy as np

from iswec_fem._arrays import Complexes, Floats, Indices
from iswec_fem._compiled import compiled
from iswec_fem.device.bodies.buoyancy import Buoyancy
from iswec_fem.device.bodies.hull import Hull, Pose
from iswec_fem.models.linear.panelling import FINE, skin_of
from iswec_fem.places.place import Place


class Immersion:
    def __init__(self, hull: Hull, place: Place, size: float) -> None:
        corners = skin_of(hull, size, FINE, None).triangles.reshape(-1, 3) - hull.gravity_centre
        _, firsts, numbers = np.unique((corners / size).round(6), axis=0, return_index=True, return_inverse=True)
        self._arms, self._triangles, self._depth = corners[firsts], numbers.reshape(-1, 3), place.depth
        self._weight = place.specific_weight * (hull.size[1] if hull.spans_tank else 1.0)
        self._rest, pose = np.zeros(6), hull.pose_at(np.zeros(6))
        calm = self.on(pose, np.zeros(0, complex), np.zeros((0, 2)))
        # The panels' own error would move the hull from its draught.
        self._rest = Buoyancy(hull, place.gravity, place.densities[1]).on(pose) - calm

    def on(self, pose: Pose, amplitudes: Complexes, wavevectors: Floats) -> Floats:
        """The force, and the torque about the centre of gravity. The amplitudes are those at the origin, now."""
        arms = self._arms @ pose.rotation.T
        heads = heads_at(pose.centre + arms, amplitudes, wavevectors, self._depth)
        return self._rest + self._weight * _wrench(arms, self._triangles, heads)


@compiled
def heads_at(points: Floats, amplitudes: Complexes, wavevectors: Floats, depth: float) -> Floats:
    """The pressure over the specific weight, which is negative in the air. The waves are stretched to their surface."""
    heads, parts = np.empty(len(points)), np.empty(len(amplitudes))
    k = np.sqrt(wavevectors[:, 0] ** 2 + wavevectors[:, 1] ** 2)
    scales = 1 / (1 + np.exp(-2 * k * depth))
    for point in range(len(points)):
        x, y, z = points[point, 0], points[point, 1], points[point, 2]
        for n in range(len(k)):
            phase = wavevectors[n, 0] * x + wavevectors[n, 1] * y
            parts[n] = amplitudes[n].real * math.cos(phase) - amplitudes[n].imag * math.sin(phase)
        heads[point] = level = parts.sum()
        if z < level:
            stretched, heads[point] = max((z - level) * depth / (depth + level), -depth), 0.0
            for n in range(len(k)):
                fading = math.exp(k[n] * stretched) + math.exp(-k[n] * (stretched + 2 * depth))
                heads[point] += parts[n] * fading * scales[n]
        heads[point] -= z
    return heads


@compiled
def _wrench(arms: Floats, triangles: Indices, heads: Floats) -> Floats:
    """Of the positive part of heads that are linear on each triangle, which is exact in still water."""
    wrench, moment = np.zeros(6), np.empty(3)
    for triangle in triangles:
        wet = (heads[triangle[0]] > 0) + (heads[triangle[1]] > 0) + (heads[triangle[2]] > 0)
        if not wet:
            continue
        # The first corner is the one that is alone on its side of the surface.
        first = 0
        while wet < 3 and (heads[triangle[first]] > 0) != (wet == 1):
            first += 1
        i, j, k = triangle[first], triangle[(first + 1) % 3], triangle[(first + 2) % 3]
        mean = (heads[i] + heads[j] + heads[k]) / 3 * (wet > 1)
        near, far = (heads[i] / (heads[i] - heads[j]), heads[i] / (heads[i] - heads[k])) if wet < 3 else (0.0, 0.0)
        tip = near * far * abs(heads[i]) / 3
        for axis in range(3):
            a, b, c = arms[i, axis], arms[j, axis], arms[k, axis]
            whole = (heads[i] * a + heads[j] * b + heads[k] * c) / 12 * (wet > 1) + mean * (a + b + c) / 4
            moment[axis] = whole + tip * (a + (near * (b - a) + far * (c - a)) / 4)
        for x, y, z in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
            twice = (arms[j, y] - arms[i, y]) * (arms[k, z] - arms[i, z])
            area = (twice - (arms[j, z] - arms[i, z]) * (arms[k, y] - arms[i, y])) / 2
            wrench[x] -= (mean + tip) * area
            wrench[3 + y] -= moment[z] * area
            wrench[3 + z] += moment[y] * area
    return wrench
