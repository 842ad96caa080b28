"""Finding what lies near what, within a rank and between ranks, with no rank holding the whole."""

import math
from typing import NamedTuple

import numpy as np
from mpi4py import MPI

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem._compiled import compiled, inlined, small_vector


def needed_by_ranks(comm: MPI.Intracomm, items: Floats, askers: Floats, reach: Floats | float) -> list[Mask]:
    """For each rank, which of these points lie within ``reach`` of the box round that rank's ``askers``."""
    columns = np.ascontiguousarray(askers.T)
    box = (columns.min(axis=1, initial=np.inf) - reach, columns.max(axis=1, initial=-np.inf) + reach)
    return [((items >= low) & (items <= high)).all(axis=1) for low, high in comm.allgather(box)]


def gather_nearby(comm: MPI.Intracomm, items: Floats, askers: Floats, reach: Floats | float) -> Floats:
    """Every rank's items that may be within ``reach`` of this rank's ``askers``. An item is a point or a facet."""
    if comm.size == 1:
        return items
    anchors = items if items.ndim == 2 else items[:, 0]
    return np.concatenate(comm.alltoall([items[needed] for needed in needed_by_ranks(comm, anchors, askers, reach)]))


class Bins(NamedTuple):
    """Points sorted into the boxes of a regular grid. It is always 3D; in 2D the last axis has one box."""

    origin: Floats
    width: float
    shape: Indices
    starts: Indices
    members: Indices

    @classmethod
    def of(cls, points: Floats, width: float) -> "Bins":
        padded = np.zeros((max(len(points), 1), 3), order="F")
        padded[: len(points), : points.shape[1]] = points
        origin = padded.min(axis=0)
        extent = padded.max(axis=0) - origin
        while math.prod(extent // width + 1) > 16 * len(padded):
            width *= 1.5
        shape = (extent / width).astype(np.int64) + 1
        keys = np.ravel_multi_index(tuple(((padded - origin) / width).astype(np.int64).T), tuple(shape))[: len(points)]
        starts = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=shape.prod()))])
        return cls(origin, float(width), shape, starts, np.argsort(keys, kind="stable"))


@inlined
def _box_range(bins: Bins, axis: int, low: float, high: float) -> tuple[int, int]:
    first = max(0, math.floor((low - bins.origin[axis]) / bins.width))
    last = min(bins.shape[axis], math.floor((high - bins.origin[axis]) / bins.width) + 1)
    return min(first, bins.shape[axis]), max(last, 0)


@inlined
def boxes_between(bins: Bins, low: Floats, high: Floats, margin: float) -> tuple[int, int, int, int, int, int]:
    """For each axis, the start and stop of the boxes that lie between two corners."""
    x0, x1 = _box_range(bins, 0, low[0] - margin, high[0] + margin)
    y0, y1 = _box_range(bins, 1, low[1] - margin, high[1] + margin)
    z0, z1 = _box_range(bins, 2, low[2] - margin, high[2] + margin)
    return x0, x1, y0, y1, z0, z1


@compiled
def within_unit_boxes(bins: Bins, centres: Floats, points: Floats) -> Mask:
    """Which points are, along every axis, less than one away from one of the ``centres``, which are in the bins."""
    found, point = np.zeros(len(points), np.bool_), small_vector()
    for p in range(len(points)):
        for a in range(3):
            point[a] = points[p, a] if a < points.shape[1] else 0.0
        x0, x1, y0, y1, z0, z1 = boxes_between(bins, point, point, 1.0)
        for x in range(x0, x1):
            for y in range(y0, y1):
                row = (x * bins.shape[1] + y) * bins.shape[2]
                for slot in range(bins.starts[row + z0], bins.starts[row + z1]):
                    if found[p]:
                        break
                    furthest = 0.0
                    for a in range(points.shape[1]):
                        furthest = max(furthest, abs(centres[bins.members[slot], a] - point[a]))
                    found[p] = furthest < 1
    return found
