"""Finite rotations. Angles are roll, pitch and yaw, applied in that order about the tank's fixed axes."""

import math

import numpy as np

from iswec_fem._arrays import Floats


def cross(a: Floats, b: Floats) -> Floats:
    """As ``numpy.cross`` for one pair, at a tenth of its cost."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def rotation_matrix(angles: Floats) -> Floats:
    """Takes vectors from the body's axes to the tank's."""
    (cr, cp, cy), (sr, sp, sy) = np.cos(angles).tolist(), np.sin(angles).tolist()
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def angles_of(rotation: Floats, near: Floats) -> Floats:
    """Of all the angles that give a rotation, the set closest to ``near``, so that records have no jumps."""
    roll, yaw = math.atan2(rotation[2, 1], rotation[2, 2]), math.atan2(rotation[1, 0], rotation[0, 0])
    pitch = math.atan2(-rotation[2, 0], math.hypot(rotation[0, 0], rotation[1, 0]))
    options = np.array([[roll, pitch, yaw], [roll + math.pi, math.pi - pitch, yaw + math.pi]])
    changes = (options - near + math.pi) % (2 * math.pi) - math.pi
    return near + changes[np.abs(changes).sum(axis=1).argmin()]


def turned(rotation: Floats, turn: Floats) -> Floats:
    """A rotation followed by a turn about a fixed axis, given as that axis times the angle."""
    x, y, z = turn.tolist()
    half = math.hypot(x, y, z) / 2
    scale, skew = math.sin(half) / half if half else 1.0, np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
    # Rodrigues's formula, in a form that loses no digits for a small turn.
    change = skew @ rotation
    return rotation + scale * math.cos(half) * change + scale**2 / 2 * (skew @ change)


def angle_axes(angles: Floats) -> Floats:
    """Columns are the axes that the three angles turn about, so this takes their rates to angular velocity."""
    cp, sp, cy, sy = math.cos(angles[1]), math.sin(angles[1]), math.cos(angles[2]), math.sin(angles[2])
    return np.array([[cy * cp, -sy, 0.0], [sy * cp, cy, 0.0], [-sp, 0.0, 1.0]])


def axes_turning(axes: Floats, rates: Floats) -> Floats:
    """The angular acceleration that comes from `angle_axes` themselves turning."""
    roll, pitch, yaw = (axes * rates).T
    return cross(pitch + yaw, roll) + cross(yaw, pitch)
