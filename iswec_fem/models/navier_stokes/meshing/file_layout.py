"""A user's own base mesh, from a gmsh or XDMF file."""

import math
import re
import tempfile
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from dolfinx import mesh as dmesh
from mpi4py import MPI

from iswec_fem._arrays import Floats, Indices
from iswec_fem._settings import suggestion
from iswec_fem._stack import on_root
from iswec_fem.errors import CaseError
from iswec_fem.mesh.domain import LONGEST_EDGE
from iswec_fem.mesh.layout import INLET, LID, MIRROR, OUTLET, WALL, Layout, simplex_mesh
from iswec_fem.models.navier_stokes.resolution import Resolution
from iswec_fem.readers.libraries import reading

_SIMPLICES = {1: "line", 2: "triangle", 3: "tetra"}
_FORMATS = {".msh": "gmsh", ".xdmf": "xdmf"}
_MAX_BYTES = 2**30


def _is_simplex(block: Any) -> bool:
    return block.type.rstrip("0123456789") == _SIMPLICES.get(block.dim)


def _corners(blocks: list[Indices], dimension: int) -> Indices:
    """Of cells of any order, each cell once: MSH 2.2 repeats a cell for every physical group that holds it."""
    cells = np.concatenate([np.zeros((0, dimension + 1), dtype=int), *(data[:, : dimension + 1] for data in blocks)])
    return cells[np.sort(np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1])]


def _with_names(path: Path, folder: Path, wanted: set[str], dimension: int) -> Path:
    """A copy that names more groups, since meshio lists the members of named groups only.

    A group that is wanted by its number is named so. An entity that a group holds reversed has the group's tag with a
    minus sign, and that is named '-' and the group's name.
    """
    raw = path.read_bytes()
    named = re.findall(rb'(?m)^%d (\d+) "(.*)"' % dimension, raw.partition(b"$EndPhysicalNames")[0][: 2**20])
    tags = {name: name for name in wanted if name.isdecimal()} | {name.decode(): tag.decode() for tag, name in named}
    lines = [f'{dimension} {sign}{tags[name]} "{sign}{name}"\n' for name in wanted & set(tags) for sign in ("", "-")]
    section = f"$PhysicalNames\n{len(lines)}\n{''.join(lines)}$EndPhysicalNames\n".encode()
    copy = folder / path.name
    copy.write_bytes(re.sub(rb"\$EndMeshFormat\s*\n", lambda end: end[0] + section, raw, count=1))
    return copy


class FileLayout(Layout):
    """Rank 0 reads and keeps the base mesh. The others keep only its named facets."""

    def __init__(self, resolution: Resolution, comm: MPI.Intracomm) -> None:
        assert resolution.case.mesh.file
        place, (self.lower, self.upper) = resolution.place, resolution.box()
        self._resolution = resolution
        self._place = place
        self._path = resolution.case.mesh.file
        self._dimension = place.dimension
        self.stations = place.stations
        self._scale = resolution.cell_size * np.array([*[resolution.stretch] * (place.dimension - 1), 1.0])
        self._points, self._cells = np.zeros((0, place.dimension)), np.zeros((0, place.dimension + 1), dtype=np.int64)
        self.levels, self.height, self._named = on_root(comm, self._read)
        self.upper[-1] = self.height - place.depth

    def _refusal(self, text: str, key: str = "mesh.file") -> CaseError:
        return CaseError(f"{key}: {self._path} {text}")

    def _read(self) -> tuple[int, float, dict[int, Floats]]:
        mesh = self._open(self._path)
        dimension = max((block.dim for block in mesh.cells), default=0)
        if dimension != self._dimension:
            remedy = "give tank.width for 3D; gmsh saves only the cells that are in a physical group"
            raise self._refusal(f"holds {dimension}D cells, but the tank is {self._dimension}D ({remedy})")
        for block in mesh.cells:
            if block.dim == dimension and not _is_simplex(block):
                raise self._refusal(f"holds '{block.type}' cells; only triangles or tetrahedra can be refined")
        points = self._in_plane(np.asarray(mesh.points, dtype=float)) / self._scale
        used, cells = np.unique(
            _corners([block.data for block in mesh.cells if block.dim == dimension], dimension), return_inverse=True
        )
        self._points, self._cells = points[used], cells.reshape(-1, dimension + 1).astype(np.int64)
        height = self._check_extent(self._points * self._scale)
        corners = self._points[self._cells]
        longest = max(np.abs(corners[:, i] - corners[:, j]).max() for i, j in combinations(range(dimension + 1), 2))
        names = self._resolution.case.mesh.boundaries
        named = {
            role: points[self._facets(mesh, key, getattr(names, key))]
            for role, key in ((INLET, "inlet"), (OUTLET, "outlet"), (LID, "lid"))
        }
        return max(0, math.ceil(math.log2(longest / LONGEST_EDGE))), height, named

    def _open(self, path: Path) -> Any:
        import meshio

        if path.suffix.lower() not in _FORMATS:
            raise self._refusal("should be a .msh or .xdmf file; 'gmsh -2' or 'gmsh -3' makes one from a .geo file")
        if not path.is_file():
            raise self._refusal("does not exist")
        if path.stat().st_size > _MAX_BYTES:
            raise self._refusal("is larger than the limit of 1 GiB; give a coarser mesh, since the solver refines it")
        names = self._resolution.case.mesh.boundaries
        try:
            with reading(path, "a mesh"), tempfile.TemporaryDirectory() as folder:
                if path.suffix.lower() == ".msh":
                    path = _with_names(path, Path(folder), {names.inlet, names.outlet, names.lid}, self._dimension - 1)
                return getattr(meshio, _FORMATS[path.suffix.lower()]).read(path)
        except CaseError as error:
            raise CaseError(f"mesh.file: {error}") from None

    def _in_plane(self, points: Floats) -> Floats:
        """A 2D mesh may lie in the xy or the xz plane."""
        if not np.isfinite(points).all():
            raise self._refusal("holds coordinates that are not finite")
        if points.shape[1] == self._dimension:
            return points
        spans = np.ptp(points, axis=0)
        if spans[1:].min() > 1e-9 * spans.max():
            raise self._refusal("is a 2D mesh, so it should lie in the xy or the xz plane")
        return points[:, [0, 1 + int(spans[1:].argmax())]]

    def _check_extent(self, points: Floats) -> float:
        place, low, high = self._place, points.min(axis=0), points.max(axis=0)
        slack = 1e-4 * (high - low)
        for axis, key in enumerate(("length", "width")[: self._dimension - 1]):
            if max(abs(low[axis] - self.lower[axis]), abs(high[axis] - self.upper[axis])) > slack[axis]:
                spans = f"spans {'xy'[axis]} = {low[axis]:g} to {high[axis]:g} m"
                raise self._refusal(f"{spans}, not {self.lower[axis]:g} to {self.upper[axis]:g} m", f"tank.{key}")
        floor = points[points[:, 0] < low[0] + slack[0], -1].min()
        if abs(floor + place.depth) > slack[-1]:
            where = f"has its floor at z = {floor:g} m at the inlet, not at {-place.depth:g} m"
            raise self._refusal(f"{where}; z = 0 is still water", "tank.depth")
        height = float(high[-1] + place.depth) if place.has_surface else place.depth
        tank = place.case.tank
        if tank and tank.height and abs(tank.height - height) > slack[-1]:
            raise self._refusal(f"is {height:g} m from floor to lid; leave the key out", "tank.height")
        return height

    def _facets(self, mesh: Any, key: str, name: str) -> Indices:
        """Gmsh's physical groups go by name; a file without names may give the tag's number instead."""
        dimension = self._dimension - 1
        tags = {label: int(value[0]) for label, value in mesh.field_data.items() if value[-1] == dimension}
        column = mesh.cell_data.get("gmsh:physical") or next(iter(mesh.cell_data.values()), None)
        # The column has only the first group of each entity, but MSH 4's sets have them all.
        members = None
        if name in tags and name in mesh.cell_sets:
            members = [
                np.concatenate(rows)
                for rows in zip(mesh.cell_sets[name], mesh.cell_sets.get(f"-{name}", mesh.cell_sets[name]), strict=True)
            ]
        elif column and (name in tags or name.isdecimal()):
            members = [np.abs(values.ravel()) == (tags[name] if name in tags else int(name)) for values in column]
        pairs = zip(mesh.cells, members or [], strict=False)
        facets = _corners(
            [block.data[rows] for block, rows in pairs if block.dim == dimension and _is_simplex(block)], dimension
        )
        if not len(facets):
            others = [label for label in tags if label != name and not label.isdecimal() and label[:1] != "-"]
            hint = suggestion(name, others) if others else 'it has no names, so give a tag\'s number, such as "1"'
            raise self._refusal(f"has no boundary '{name}'; {hint}", f"mesh.boundaries.{key}")
        return facets

    def base_mesh(self, comm: MPI.Intracomm) -> dmesh.Mesh:
        return simplex_mesh(comm, self._cells, self._points)

    def lean(self, grid: Floats) -> Floats:
        return np.zeros(len(grid))

    def in_metres(self, grid: Floats) -> Floats:
        return grid * self._scale

    def in_grid(self, points: Floats) -> Floats:
        return points / self._scale

    def boundary_roles(self, midpoints: Floats) -> Indices:
        roles = np.full(len(midpoints), WALL)
        if self._place.mirrored:
            roles[np.abs(midpoints[:, 1] - self.lower[1] / self._scale[1]) < 1e-3] = MIRROR
        from scipy.spatial import KDTree

        tree = KDTree(midpoints)
        for role, facets in self._named.items():
            centres = facets.mean(axis=1)
            radii = np.linalg.norm(facets - centres[:, None], axis=2).max(axis=1)
            for corners, near in zip(facets, tree.query_ball_point(centres, radii), strict=True):
                legs, offsets = corners[1:] - corners[0], midpoints[near] - corners[0]
                weights = offsets @ np.linalg.pinv(legs)
                on_facet = (
                    (np.abs(weights @ legs - offsets).max(axis=1) < 1e-6)
                    & (weights.min(axis=1) > 0)
                    & (weights.sum(axis=1) < 1)
                )
                roles[np.array(near, dtype=int)[on_facet]] = role
        return roles
