"""A mesh as rows that do not depend on the number of ranks."""

from collections.abc import Mapping

import numpy as np
from mpi4py import MPI

from iswec_fem._arrays import Indices
from iswec_fem.errors import RunError
from iswec_fem.mesh.domain import Domain
from iswec_fem.mesh.layout import Layout, simplex_mesh


def mesh_rows(domain: Domain) -> dict[str, np.ndarray]:
    """This rank's nodes and cells. Cells name their nodes by their place among all ranks' rows."""
    numbers = domain.index_map.local_to_global(np.arange(domain.size, dtype=np.int32))
    return {
        "grid": domain.grid[: domain.owned],
        "points": domain.points[: domain.owned],
        "cells": numbers[domain.cells],
    }


def stored_domain(
    layout: Layout, rows: Mapping[str, np.ndarray], comm: MPI.Intracomm
) -> tuple[Domain, Indices, Indices]:
    """The mesh partitioned anew, and the row that each of this rank's nodes and cells came from."""
    cells, grid = (np.array(np.array_split(rows[name], comm.size)[comm.rank], order="C") for name in ("cells", "grid"))
    domain = Domain(simplex_mesh(comm, cells, grid), layout)
    nodes = np.zeros(domain.size, dtype=np.int64)
    nodes[domain.node_of_point] = domain.mesh.geometry.input_global_indices
    misfit = np.abs(domain.points - rows["points"][nodes]).max(initial=0.0) / domain.widths.min(initial=np.inf)
    if domain.max(np.array([misfit]))[0] > 1e-6:
        raise RunError("the checkpoint's mesh does not fit the case in summary.json, which must have been changed")
    return domain, nodes, np.array(domain.mesh.topology.original_cell_index)
