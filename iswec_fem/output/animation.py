"""The animation file: NumPy arrays one after another, so that a killed run leaves all but its last frame.

The first two are the x of the columns and the z of the rows. Each frame is then its time, the gauge reading and the
top of the water in each column, each body's centre and rotation, and an image of the speed.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.case.plan import Plan

_COLUMNS, _ROWS = 256, 32
_FRAMES_PER_PERIOD, _MOST_FRAMES = 10, 400


def frame_interval(plan: Plan) -> float:
    return max(min(plan.period / _FRAMES_PER_PERIOD, plan.end / 60), plan.end / _MOST_FRAMES)


def view(plan: Plan) -> tuple[Floats, Floats]:
    """The centres of the columns and rows."""
    x = (np.arange(_COLUMNS) + 0.5) / _COLUMNS * plan.upper[0]
    floor, top = plan.floor_level(x).min(), min(plan.upper[-1], plan.splash_height)
    return x, floor + (np.arange(_ROWS) + 0.5) / _ROWS * (top - floor)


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

    @classmethod
    def read(cls, path: Path) -> "Animation | None":
        """None if there is no whole frame."""
        arrays = []
        try:
            with path.open("rb") as file:
                while True:
                    arrays.append(np.load(file, allow_pickle=False).astype(float))
        except (OSError, EOFError, ValueError):
            frames = arrays[2 : 2 + (len(arrays) - 2) // 5 * 5]
        return cls(*arrays[:2], *(np.array(frames[part::5]) for part in range(5))) if frames else None
