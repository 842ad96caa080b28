"""Sharing a mesh between ranks by upright cuts, and ordering each rank's cells.

Each rank then gets a like share of the surface and, in the open sea, of the hull, which cost more than other cells.
A graph partitioner seeks the shortest border, and so tends to leave the whole hull to one rank.
"""

import numpy as np
import ufl
from dolfinx import cpp, graph
from dolfinx import mesh as dmesh
from mpi4py import MPI

from iswec_fem._arrays import Floats, Indices
from iswec_fem._compiled import compiled
from iswec_fem.mesh.layout import simplex_mesh

_HALVINGS = 24


def in_upright_pieces(mesh: dmesh.Mesh) -> dmesh.Mesh:
    geometry, dimension = mesh.geometry, mesh.topology.dim
    points, cells, numbering = geometry.x[:, :dimension], geometry.dofmaps[0], geometry.index_map()
    owners = _bisected(mesh.comm, points[:, :-1][cells.T].sum(axis=0))
    numbers = numbering.local_to_global(np.arange(len(points), dtype=np.int32))
    return simplex_mesh(mesh.comm, numbers[cells], points[: numbering.size_local].copy(), owners)


def in_compact_order(mesh: dmesh.Mesh) -> dmesh.Mesh:
    """The same mesh, with each rank's cells along Morton's curve, so that the nodes of the next are in the cache."""
    geometry, topology, dimension = mesh.geometry, mesh.topology, mesh.topology.dim
    order = np.argsort(_along_curve(geometry.dofmaps[0], geometry.x), kind="stable")
    corners = topology.connectivity(dimension, 0).array.reshape(-1, dimension + 1).take(order, axis=0)
    maps, links = (topology.index_map(0), topology.index_map(dimension)), graph.adjacencylist(corners)._cpp_object
    cells = cpp.mesh.Topology(topology.cell_type, *maps, links, np.asarray(topology.original_cell_index)[order])
    points = geometry.cmaps[0]._cpp_object, geometry.x[:, :dimension], np.asarray(geometry.input_global_indices)
    places = cpp.mesh.Geometry_float64(geometry.index_map(), geometry.dofmaps[0].take(order, axis=0), *points)
    return dmesh.Mesh(
        cpp.mesh.Mesh_float64(mesh.comm, cells, places), ufl.Mesh(mesh.ufl_domain().ufl_coordinate_element())
    )


@compiled
def _along_curve(cells: Indices, points: Floats) -> Indices:
    """The bits of each centroid's three coordinates, interleaved."""
    keys, low = np.zeros(len(cells), np.int64), points.min() if len(points) else 0.0
    scale = (2**20 - 1) / (cells.shape[1] * (points.max() - low)) if len(points) else 0.0
    for c in range(len(cells)):
        for a in range(3):
            total = 0.0
            for point in cells[c]:
                total += points[point, a] - low
            place = int(total * scale)
            for bit in range(20):
                keys[c] |= (place >> bit & 1) << (3 * bit + a)
    return keys


def _bisected(comm: MPI.Intracomm, places: Floats) -> Indices:
    """A rank for each place. Every group of ranks is split in two across its longest side, until all are single."""

    def over_all(values: np.ndarray, operation: MPI.Op) -> np.ndarray:
        comm.Allreduce(MPI.IN_PLACE, values, operation)
        return values

    # A group goes by the number of its first rank.
    groups, sizes = np.zeros(len(places), dtype=np.int64), np.zeros(comm.size, dtype=np.int64)
    sizes[0] = comm.size
    while sizes.max() > 1:
        bounds = np.full((2 * places.shape[1], comm.size), -1e300)
        for bound, values in zip(bounds, (*places.T, *-places.T), strict=True):
            np.maximum.at(bound, groups, values)
        highest, lowest = over_all(bounds, MPI.MAX).reshape(2, -1, comm.size) * [[[1]], [[-1]]]
        axes = (highest - lowest).argmax(axis=0)
        low, high = (np.take_along_axis(bound, axes[None], 0)[0] for bound in (lowest, highest))
        along, first_sizes = np.take_along_axis(places, axes[groups, None], 1)[:, 0], sizes // 2
        wanted = over_all(np.bincount(groups, minlength=comm.size), MPI.SUM) * first_sizes / np.maximum(sizes, 1)
        for _ in range(_HALVINGS):
            cuts = (low + high) / 2
            too_few = over_all(np.bincount(groups[along < cuts[groups]], minlength=comm.size), MPI.SUM) < wanted
            low, high = np.where(too_few, cuts, low), np.where(too_few, high, cuts)
        groups += first_sizes[groups] * (along >= high[groups])
        split = np.flatnonzero(first_sizes)
        sizes[split + first_sizes[split]], sizes[split] = (sizes - first_sizes)[split], first_sizes[split]
    return groups
