"""A body with every default filled in, placed in its tank."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iswec_fem._arrays import AXES, FREEDOMS, Floats, in_space
from iswec_fem.device.bodies.body import Body
from iswec_fem.device.bodies.motion import COORDINATES, TO_SI, Track, tracks_of
from iswec_fem.device.bodies.rotation import rotation_matrix
from iswec_fem.device.take_offs.gyroscope import Gyroscope
from iswec_fem.shapes.hydrostatics import Hydrostatics, wetted
from iswec_fem.shapes.panels import Panels
from iswec_fem.shapes.sampling import Distance, curvatures
from iswec_fem.shapes.solids import Prism


def centreline(tank_width: float | None) -> float:
    """The y of whatever is placed by its x alone."""
    return tank_width / 2 if tank_width and np.isfinite(tank_width) else 0.0


@dataclass(frozen=True)
class Pose:
    """Where a body's centre of gravity is in the tank, and how the body is turned. Always 3D."""

    centre: Floats
    rotation: Floats


@dataclass(frozen=True)
class Hull:
    """Vectors are 3D even in a 2D tank, where y is zero."""

    body: Body
    dimension: int
    spans_tank: bool
    """A prism from wall to wall has no ends."""
    hydrostatics: Hydrostatics
    origin: Floats
    gravity_centre: Floats
    """From the origin."""
    mass: float
    inertia: Floats
    corners: Floats
    """A sample of the boundary, from the centre of gravity."""
    water_density: float

    @classmethod
    def of(cls, body: Body, tank_width: float | None, water_density: float, air_density: float) -> "Hull":
        """Unless the case says otherwise, a uniform solid that floats at its draught. The sea's width is infinite."""
        dimension = 2 if tank_width is None else 3
        shape = body.shape
        facets = shape._facets(dimension)
        hydrostatics = Hydrostatics.of(facets)
        spans = isinstance(shape, Prism) and (shape.width or 0.0) >= (tank_width or np.inf) * (1 - 1e-9)
        x, y = body.position if isinstance(body.position, tuple) else (body.position or 0.0, centreline(tank_width))
        whole = hydrostatics.whole
        gravity_centre = in_space(body.centre_of_gravity or whole.centroid)
        mass = body.mass or hydrostatics.displaced_mass(water_density, air_density)
        if body.inertia is None:
            second = np.zeros((3, 3))
            second[np.ix_(AXES[dimension], AXES[dimension])] = whole.second * mass / whole.size
            inertia = np.trace(second) * np.eye(3) - second
        else:
            inertia = np.array(body.inertia) if np.ndim(body.inertia) == 2 else np.eye(3) * np.array(body.inertia)
        shares = np.linspace(0, 1, 1 + 400 // len(facets), endpoint=False)[:, None, None]
        points = in_space(facets[:, 0] + shares * (facets[:, 1] - facets[:, 0])).reshape(-1, 3)
        extremes = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
        corners = np.concatenate([points[:: 1 + len(points) // 499], extremes]) - gravity_centre
        origin = np.array([x, y, 0.0])
        return cls(body, dimension, spans, hydrostatics, origin, gravity_centre, mass, inertia, corners, water_density)

    @property
    def name(self) -> str:
        return self.body.name

    @property
    def gyroscopes(self) -> list[Gyroscope]:
        """In a checked problem, every one has been sized."""
        return [gyroscope for gyroscope in self.body.gyroscopes if isinstance(gyroscope, Gyroscope)]

    @property
    def surface(self) -> str:
        return self.body.surface or "corners"

    @property
    def size(self) -> Floats:
        """Length, width and height. The width is zero in 2D."""
        return in_space(self.hydrostatics.upper - self.hydrostatics.lower)

    @cached_property
    def breadth(self) -> float:
        """Its second least size, which a plate has too."""
        return float(np.sort(self.size[AXES[self.dimension]])[1])

    @property
    def ringing_length(self) -> float:
        """A floating body makes waves a few times its own size."""
        return float(3 * max(self.size[0], 2 * self.size[2]))

    @cached_property
    def radius(self) -> float:
        """How far the boundary reaches from the centre of gravity."""
        return float(np.linalg.norm(self.corners, axis=1).max())

    @cached_property
    def tracks(self) -> dict[int, Track]:
        """Its prescribed motions."""
        return tracks_of(self.body.motion)

    @cached_property
    def initial_coordinates(self) -> Floats:
        starts = [self.tracks[index].at(0.0) if index in self.tracks else 0.0 for index in range(6)]
        return np.array([self.body.initial.get(key, 0.0) for key in COORDINATES]) * TO_SI + starts

    @property
    def initial_twist(self) -> Floats:
        return np.array([self.body.initial_rate.get(key, 0.0) for key in COORDINATES]) * TO_SI

    @cached_property
    def windage(self) -> tuple[Floats, Floats]:
        """For wind along it and across it: the drag areas, and their centres from the centre of gravity.

        By default they are those of the dry part's outline, with a drag coefficient of one.
        """
        body, upside_down = self.body, np.append(np.ones(self.dimension - 1), -1.0)
        dry = Panels(wetted(body.shape._facets(self.dimension) * upside_down) * upside_down)
        shown = np.abs(in_space(dry.area_vectors)[:, :2]) / 2
        areas = shown.sum(axis=0)
        centres = shown.T @ in_space(dry.centres) / np.where(areas, areas, 1.0)[:, None]
        centres[:] = in_space(body.windage_centre) if body.windage_centre else centres
        return np.array([*map(body.windage.get, FREEDOMS[:2], areas.tolist())]), centres - self.gravity_centre

    @property
    def floating_pose(self) -> Pose:
        """Upright at its draught, with the place and the heading that it starts with."""
        return self.pose_at(self.initial_coordinates * [1, 1, 0, 0, 0, 1])

    @property
    def initial_pose(self) -> Pose:
        return self.pose_at(self.initial_coordinates)

    def pose_at(self, coordinates: Floats) -> Pose:
        return Pose(self.origin + self.gravity_centre + coordinates[:3], rotation_matrix(coordinates[3:]))

    def distance(self, points: Floats, pose: Pose) -> Floats:
        """Signed, from 2D or 3D points of the tank."""
        return self.own_distance(self.in_own_axes(points, pose))

    def own_distance(self, points: Floats) -> Floats:
        return self.exact_shape[1](points)

    def in_own_axes(self, points: Floats, pose: Pose) -> Floats:
        """Each coordinate is contiguous, which makes a distance several times cheaper."""
        axes = slice(None, None, 2 if self.dimension == 2 else 1)
        turn = pose.rotation[axes, axes].T
        local = turn @ points.T
        local += (self.gravity_centre[axes] - turn @ pose.centre[axes])[:, None]
        return (local[::2] if self.spans_tank else local).T

    @property
    def own_dimension(self) -> int:
        return 2 if self.spans_tank else self.dimension

    @cached_property
    def exact_shape(self) -> tuple[Floats, Distance]:
        return self.body.shape._facets(self.own_dimension), self.body.shape._field(self.own_dimension, None)

    def wetted_curvature(self, step: float) -> float:
        """That of its tightest convex bend under still water, as seen over a ``step``."""
        points = self.corners + self.gravity_centre
        wetted = points[points[:, 2] < -step][:, AXES[self.own_dimension]]
        return float(curvatures(self.exact_shape[1], wetted, step * np.eye(self.own_dimension)).max(initial=0.0))

    def is_symmetric_about(self, y: float, lenience: float) -> bool:
        """As closely as a file's facets could be, if they are so many times rougher than a fine mesh's."""
        points = (self.corners + self.gravity_centre) * [1, -1, 1]
        misfit = 0.0 if self.spans_tank else np.abs(self.exact_shape[1](points)).max()
        offset = abs(self.origin[1] - y) + abs(self.gravity_centre[1])
        return bool(offset + misfit / lenience < 0.005 * self.size.min())

    @cached_property
    def outlines(self) -> list[Floats]:
        return self.body.shape._outlines(self.dimension)

    def placed(self, points: Floats, pose: Pose) -> Floats:
        """Where 3D points that are given from the body's origin are in the tank."""
        return pose.centre + (points - self.gravity_centre) @ pose.rotation.T

    def boundary(self, pose: Pose) -> Floats:
        """Points of the boundary in the tank."""
        return pose.centre + self.corners @ pose.rotation.T

    @property
    def restoring(self) -> Floats:
        """Its hydrostatic stiffness over gravity, among the six modes."""
        plane, wet = self.hydrostatics.waterplane, self.hydrostatics.submerged
        second, middle, matrix = np.zeros((2, 2)), np.zeros(2), np.zeros((6, 6))
        second[: len(plane.second), : len(plane.second)], middle[: len(plane.centroid)] = plane.second, plane.centroid
        x, y, z = wet.size * (in_space(wet.centroid) - self.gravity_centre)
        # How far heave, roll and pitch raise a point of the waterplane, for each of its x and y.
        slopes = np.array([[0, 0], [0, 1], [-1, 0]])
        rises = np.array([1, 0, 0]) + slopes @ (middle - self.gravity_centre[:2])
        matrix[2:5, 2:5] = plane.size * np.outer(rises, rises) + slopes @ second @ slopes.T + np.diag([0, z, z])
        matrix[3:5, 5] = -x, -y
        return self.water_density * matrix

    def buoyancy(self, water_density: float, air_density: float, gravity: float) -> Floats:
        """The exact force and torque of still water on the body in its `floating_pose`."""
        densities = (water_density, air_density)
        moment = in_space(self.hydrostatics.buoyancy_moment(*densities, self.gravity_centre[AXES[self.dimension]]))
        moment = self.floating_pose.rotation @ moment
        return gravity * np.array([0.0, 0.0, self.hydrostatics.displaced_mass(*densities), moment[1], -moment[0], 0.0])
