"""A base mesh, and its map from grid coordinates to metres."""

from typing import TYPE_CHECKING, Protocol

import numpy as np

from iswec_fem._arrays import Floats, Indices

if TYPE_CHECKING:
    from dolfinx import mesh as dmesh
    from mpi4py import MPI

WALL, INLET, OUTLET, LID, MIRROR = range(5)


class Layout(Protocol):
    """Where a mesh starts from."""

    levels: int
    """How many halvings take a base cell to the finest size."""
    lower: Floats
    upper: Floats
    stations: Floats
    """Of the bodies that it was laid out for."""

    def base_mesh(self, comm: "MPI.Intracomm") -> "dmesh.Mesh":
        """In grid coordinates."""

    def lean(self, grid: Floats) -> Floats:
        """A shift of the last coordinate that steers how cells are split. It is linear in each base cell."""

    def in_metres(self, grid: Floats) -> Floats: ...

    def in_grid(self, points: Floats) -> Floats: ...

    def boundary_roles(self, midpoints: Floats) -> Indices:
        """What each boundary facet is, from its midpoint in grid coordinates."""


def simplex_mesh(comm: "MPI.Intracomm", cells: Indices, points: Floats, owners: Indices | None = None) -> "dmesh.Mesh":
    """From each rank's share of the cells and of the points. The cells go to their ``owners``, if those are given."""
    # Here, so that a layout can be measured without DOLFINx.
    import basix.ufl
    import ufl
    from dolfinx import graph
    from dolfinx import mesh as dmesh

    dimension = points.shape[1]
    element = basix.ufl.element("Lagrange", "triangle" if dimension == 2 else "tetrahedron", 1, shape=(dimension,))
    partitioner = None if owners is None else lambda *_: graph.adjacencylist(owners.astype(np.int32))._cpp_object
    return dmesh.create_mesh(comm, cells, ufl.Mesh(element), points, partitioner)
