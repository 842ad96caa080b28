"""Refining the base mesh round what matters. DOLFINx cannot coarsen, so every mesh starts from the base."""

from collections.abc import Callable

import numpy as np
from dolfinx import mesh as dmesh
from mpi4py import MPI

from iswec_fem._arrays import Floats, Mask
from iswec_fem._stack import memory_of
from iswec_fem.errors import RunError
from iswec_fem.mesh import BYTES_PER_CELL
from iswec_fem.mesh.domain import LONGEST_EDGE, Domain
from iswec_fem.mesh.layout import Layout
from iswec_fem.mesh.partition import in_upright_pieces

type Wanted = Callable[[Floats, int], Mask]
"""Given edge midpoints in grid coordinates and a level, those that need cells of ``2**level`` or less. Collective."""


def refined_domain(layout: Layout, wanted: Wanted, comm: MPI.Intracomm, finest: int = 0) -> Domain:
    """A new mesh, down to the ``finest`` level, freshly partitioned."""
    mesh, memory = layout.base_mesh(comm), memory_of(comm)
    dimension = mesh.topology.dim
    for level in reversed(range(finest, layout.levels)):
        mesh.topology.create_entities(1)
        mesh.topology.create_connectivity(1, dimension)
        edges = np.arange(mesh.topology.index_map(1).size_local, dtype=np.int32)
        ends = mesh.geometry.x[dmesh.entities_to_geometry(mesh, 1, edges), :dimension]
        too_long = np.abs(ends[:, 0] - ends[:, 1]).max(axis=1) > LONGEST_EDGE * 2.0**level
        marked = edges[too_long][wanted((ends[too_long, 0] + ends[too_long, 1]) / 2, level)]
        # A marked edge makes two new triangles, or about six tetrahedra.
        cells = mesh.topology.index_map(dimension).size_global + (4 * dimension - 6) * comm.allreduce(len(marked))
        if cells * BYTES_PER_CELL[dimension] > memory:
            raise RunError(
                f"the mesh has grown to {cells:,} cells, which need more than the {memory / 2**30:.1f} GiB of memory "
                "there is; raise mesh.cell_size or mesh.vorticity, or resume on more nodes"
            )
        mesh.geometry.x[:, dimension - 1] += layout.lean(mesh.geometry.x)
        mesh = dmesh.refine(mesh, marked, None, dmesh.RefinementOption.none)[0]
        mesh.geometry.x[:, dimension - 1] -= layout.lean(mesh.geometry.x)
        if comm.size > 2 or (comm.size > 1 and level == finest):
            mesh = in_upright_pieces(mesh)
    return Domain(mesh, layout)
