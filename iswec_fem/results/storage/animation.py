"""The animation file: NumPy arrays one after another, so that a killed run leaves all but its last frame.

The first two are the x of the columns and the z of the rows. Each frame is then its time, the gauge reading and the
top of the water in each column, each body's centre and rotation, and an image of the speed. In the open sea
the view moves with the box that is solved, and in 3D an image of the elevation from above follows.
"""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Protocol

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.device.bodies.hull import Pose
from iswec_fem.places.place import Place
from iswec_fem.problem.problem import Problem

if TYPE_CHECKING:
    from iswec_fem.mesh.domain import Domain

_COLUMNS, _ROWS = 256, 32
FROM_ABOVE = 72
"""The pixels along each side of that view."""
_FRAMES_PER_PERIOD, _MOST_FRAMES = 10, 400


def frame_interval(problem: Problem) -> float:
    return max(min(problem.period / _FRAMES_PER_PERIOD, problem.likely_end / 60), problem.likely_end / _MOST_FRAMES)


class Camera(Protocol):
    x: Floats
    z: Floats

    def frame(
        self, time: float, domain: "Domain", poses: Sequence[Pose], fields: Mapping[str, Floats]
    ) -> list[np.ndarray]: ...


def view(place: Place, top: float) -> tuple[Floats, Floats]:
    """The centres of the columns and rows."""
    low, high = place.box(place.stations)
    x = low[0] + (np.arange(_COLUMNS) + 0.5) / _COLUMNS * (high - low)[0]
    floor = float(place.floor_level(x).min())
    if not place.has_walls:
        floor = max(floor, min([-place.wavelength / 2, *(1.5 * hull.hydrostatics.lower[-1] for hull in place.hulls)]))
    return x, floor + (np.arange(_ROWS) + 0.5) / _ROWS * (top - floor)


def is_seen_from_above(place: Place) -> bool:
    return not place.has_walls and place.dimension == 3


def extent_from_above(place: Place) -> Floats:
    """The low and the high corner, with both halves of a symmetric sea."""
    low, high = place.box(place.stations)
    return np.array([[low[0], -high[1] if place.mirrored else low[1]], high])


def append(file: BinaryIO, arrays: Sequence[np.ndarray]) -> None:
    # Through memory, since NumPy does not say why a write to a file failed.
    frame = io.BytesIO()
    for array in arrays:
        np.save(frame, array, allow_pickle=False)
    file.write(frame.getvalue())


@dataclass(frozen=True)
class Animation:
    """But for ``x`` and ``z``, the first axis counts frames."""

    x: Floats
    z: Floats
    times: Floats
    elevations: Floats
    tops: Floats
    poses: Floats
    speeds: Floats
    from_above: Floats | None = None

    @classmethod
    def read(cls, path: Path, from_above: bool = False) -> "Animation | None":
        """None if there is no whole frame."""
        try:
            with path.open("rb") as file:
                axes, start = [np.load(file, allow_pickle=False) for _ in range(2)], file.tell()
                # Every frame is laid out as the first, so the others' headers need not be read.
                ends = [(np.load(file, allow_pickle=False), file.tell() - start) for _ in range(5 + from_above)]
                file.seek(start)
                data = np.frombuffer(file.read(), np.uint8)
        except (OSError, EOFError, ValueError):
            return None
        frames = data[: len(data) - len(data) % ends[-1][1]].reshape(-1, ends[-1][1])
        parts = (frames[:, end - first.nbytes : end].copy().view(first.dtype) for first, end in ends)
        shaped = (part.reshape(len(frames), *first.shape) for part, (first, _) in zip(parts, ends, strict=True))
        return cls(*(array.astype(float) for array in (*axes, *shaped)))
