"""One rank's part of a mesh, as the plain arrays that kernels read."""

import math
from functools import cached_property

import numpy as np
from dolfinx import fem
from dolfinx import mesh as dmesh
from mpi4py import MPI

from iswec_fem._arrays import Floats, Indices, Mask
from iswec_fem._compiled import Axes, compiled, inlined, small_matrix
from iswec_fem._stack import wait_for
from iswec_fem.mesh.halo import Halo
from iswec_fem.mesh.layout import Layout
from iswec_fem.mesh.partition import in_compact_order

LONGEST_EDGE = math.sqrt(2)
"""How far an edge of the finest cells may reach along any one axis of the grid."""


class Domain:
    """Nodes are numbered as the P1 space numbers them: those this rank owns, then its ghosts. No cell is shared."""

    def __init__(self, mesh: dmesh.Mesh, layout: Layout) -> None:
        self.mesh, self.layout = (mesh := in_compact_order(mesh)), layout
        self.comm: MPI.Intracomm = mesh.comm
        self._has_partners = self.comm.size > 1
        self.dimension = dimension = mesh.topology.dim
        self.axes: Axes = tuple(range(dimension))
        self.space = fem.functionspace(mesh, ("Lagrange", 1))
        self.index_map = self.space.dofmap.index_map
        self.owned = self.index_map.size_local
        self.size = self.owned + self.index_map.num_ghosts
        # Unsigned, which spares the kernels a test for negative indices.
        self.cells = self.space.dofmap.list.astype(np.uint32)
        self.node_of_point = np.zeros(len(mesh.geometry.x), dtype=np.int32)
        self.node_of_point[mesh.geometry.dofmaps[0]] = self.cells
        self.grid = np.zeros((self.size, dimension))
        self.grid[self.node_of_point] = mesh.geometry.x[:, :dimension]
        self.points = layout.in_metres(self.grid)
        mesh.geometry.x[:, :dimension] = self.points[self.node_of_point]
        self.volumes, self.widths, self.grid_sizes = _measure(self.axes, self.cells, self.points, self.grid)
        self.cell_count = mesh.topology.index_map(dimension).size_global
        self.halo = Halo(self.comm, self.index_map)

    def add_shared(self, *arrays: Floats) -> None:
        """Complete nodal sums with the other ranks' cells, in one exchange."""
        self.halo.add(self.halo.rows, *arrays)

    def copy_to_ghosts(self, values: Floats) -> None:
        values[self.owned :] = 0.0
        self.add_shared(values)

    def sum(self, values: Floats) -> Floats:
        """Over all ranks."""
        if self._has_partners:
            wait_for([self.comm.Iallreduce(MPI.IN_PLACE, values)])
        return values

    def max(self, values: Floats) -> Floats:
        if self._has_partners:
            wait_for([self.comm.Iallreduce(MPI.IN_PLACE, values, MPI.MAX)])
        return values

    def nodes_of(self, cells: Mask) -> Mask:
        """The nodes that touch the chosen cells of any rank."""
        touched = np.zeros(self.size)
        touched[self.cells.compress(cells, axis=0)] = 1
        self.add_shared(touched)
        return touched > 0

    def cell_means(self, values: Floats) -> Floats:
        """Of a nodal vector field's values at each cell's corners."""
        return _cell_means(self.axes, self.cells, values)

    def gradients_in(self, cells: Indices) -> Floats:
        """Of each corner's basis function. Those of all cells would take more memory than any field."""
        found = _gradients(self.axes, self.cells.take(cells.ravel(), axis=0), self.points)
        return found.reshape(*cells.shape, *found.shape[1:])

    @property
    def centroids(self) -> Floats:
        """In grid coordinates."""
        return self.cell_means(self.grid)

    @cached_property
    def by_columns(self) -> Indices:
        """The nodes, up each vertical line in turn."""
        return np.lexsort(self.grid.round(3).T[::-1])

    @cached_property
    def coarse_cells(self) -> Mask:
        return self.grid_sizes > LONGEST_EDGE

    @cached_property
    def boundary(self) -> tuple[Indices, Indices, Indices]:
        """Of each boundary facet: its index in the mesh, its nodes and its role."""
        topology = self.mesh.topology
        topology.create_connectivity(self.dimension - 1, self.dimension)
        facets = dmesh.exterior_facet_indices(topology)
        nodes = self.node_of_point[dmesh.entities_to_geometry(self.mesh, self.dimension - 1, facets)]
        return facets, nodes, self.layout.boundary_roles(self.grid[nodes].mean(axis=1))

    @cached_property
    def boundary_tags(self) -> dmesh.MeshTags:
        facets, _, roles = self.boundary
        return dmesh.meshtags(self.mesh, self.dimension - 1, facets, roles.astype(np.int32))

    @cached_property
    def boundary_cells(self) -> tuple[Indices, Indices]:
        """Of each boundary facet: its cell, and its number in that cell, which is that of the corner opposite."""
        facets, nodes, _ = self.boundary
        links = self.mesh.topology.connectivity(self.dimension - 1, self.dimension)
        cells = links.array[links.offsets[facets]]
        return cells, (self.cells[cells][:, :, None] != nodes[:, None, :]).all(axis=2).argmax(axis=1)

    @cached_property
    def boundary_normals(self) -> Floats:
        """Outward, each as long as its facet is large."""
        cells, opposite = self.boundary_cells
        return -self.dimension * self.volumes[cells, None] * self.gradients_in(cells)[np.arange(len(cells)), opposite]

    @cached_property
    def all_edges(self) -> tuple[Indices, Indices]:
        """The two nodes of each edge, and each cell's edges in the order (0, 1), (0, 2), ..."""
        return _number_edges(self.axes, self.cells, self.size)

    @cached_property
    def edges(self) -> tuple[Indices, Indices]:
        """The same, for the edges that the Laplacian couples.

        An edge opposite a right angle couples nothing, and half of a 3D grid's edges are such. In a cell's list it is
        numbered one past the last edge.
        """
        ends, of_cells = self.all_edges
        coupled = _coupled_edges(self.axes, self.cells, of_cells, self.points, len(ends))
        numbers = np.where(coupled, np.cumsum(coupled) - 1, coupled.sum()).astype(np.uint32)
        return ends[coupled], numbers[of_cells]


@compiled
def _number_edges(axes: Axes, cells: Indices, size: int) -> tuple[Indices, Indices]:
    """Each node keeps a chain of the edges of which it is the lower end."""
    d, count = len(axes), 0
    of_cells = np.empty((len(cells), d * (d + 1) // 2), np.uint32)
    ends, earlier, latest = (
        np.empty((of_cells.size, 2), np.uint32),
        np.empty(of_cells.size, np.int32),
        np.full(size, -1),
    )
    for c in range(len(cells)):
        pair = 0
        for i in range(d + 1):
            for j in range(i + 1, d + 1):
                low, high = np.int64(min(cells[c, i], cells[c, j])), np.int64(max(cells[c, i], cells[c, j]))
                edge = latest[low]
                while edge >= 0 and ends[edge, 1] != high:
                    edge = np.int64(earlier[edge])
                if edge < 0:
                    ends[count, 0], ends[count, 1], earlier[count] = low, high, latest[low]
                    latest[low] = edge = count
                    count += 1
                of_cells[c, pair] = edge
                pair += 1
    return ends[:count].copy(), of_cells


@compiled
def _coupled_edges(axes: Axes, cells: Indices, of_cells: Indices, points: Floats, count: int) -> Mask:
    d, coupled, gradients = len(axes), np.zeros(count, np.bool_), small_matrix()
    for c in range(len(of_cells)):
        basis_gradients(axes, cells, c, points, gradients)
        pair = 0
        for i in range(d + 1):
            for j in range(i + 1, d + 1):
                product = squares = 0.0
                for a in range(d):
                    product += gradients[i, a] * gradients[j, a]
                    squares += gradients[i, a] ** 2 + gradients[j, a] ** 2
                coupled[of_cells[c, pair]] |= abs(product) > 1e-11 * squares
                pair += 1
    return coupled


@compiled
def _measure(axes: Axes, cells: Indices, points: Floats, grid: Floats) -> tuple[Floats, Floats, Floats]:
    d, inverse = len(axes), small_matrix()
    volumes, widths, grid_sizes = np.empty(len(cells)), np.empty(len(cells)), np.empty(len(cells))
    for c in range(len(cells)):
        volumes[c] = basis_gradients(axes, cells, c, points, inverse)
        extent = squares = 0.0
        for i in range(d + 1):
            for a in range(d):
                squares += inverse[i, a] ** 2
                for j in range(i):
                    extent = max(extent, abs(grid[cells[c, i], a] - grid[cells[c, j], a]))
        widths[c] = math.sqrt(2 * d / squares)
        grid_sizes[c] = extent
    return volumes, widths, grid_sizes


@compiled
def _gradients(axes: Axes, cells: Indices, points: Floats) -> Floats:
    found = np.empty((len(cells), len(axes) + 1, len(axes)))
    for c in range(len(cells)):
        basis_gradients(axes, cells, c, points, found[c])
    return found


@compiled
def _cell_means(axes: Axes, cells: Indices, values: Floats) -> Floats:
    d, means = len(axes), np.empty((len(cells), len(axes)))
    for c in range(len(cells)):
        for a in range(d):
            total = 0.0
            for i in range(d + 1):
                total += values[cells[c, i], a]
            means[c, a] = total / (d + 1)
    return means


@inlined
def basis_gradients(axes: Axes, cells: Indices, c: int, points: Floats, gradients: Floats) -> float:
    """Fill one row of ``gradients`` for each corner of a cell, and return the cell's volume."""
    d = len(axes)
    legs = small_matrix()
    for i in range(3):
        for a in range(3):
            legs[i, a] = points[cells[c, i + 1], a] - points[cells[c, 0], a] if i < d and a < d else 1.0 * (i == a)
    determinant = 0.0
    for i in range(d):
        for a in range(d):
            j, k, b, e = (i + 1) % 3, (i + 2) % 3, (a + 1) % 3, (a + 2) % 3
            gradients[i + 1, a] = legs[j, b] * legs[k, e] - legs[j, e] * legs[k, b]
        determinant += legs[i, 0] * gradients[i + 1, 0]
    for a in range(d):
        gradients[0, a] = 0.0
        for i in range(d):
            gradients[i + 1, a] /= determinant
            gradients[0, a] -= gradients[i + 1, a]
    return abs(determinant) / (2 if d == 2 else 6)
