"""A hull as a closed surface of triangles: reading it, mending it, measuring to it and cutting it."""

import contextlib
import io
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats, Indices
from iswec_fem.errors import CaseError
from iswec_fem.files.text import MIB, decode, read_bytes
from iswec_fem.shapes.sampling import Distance

MOST_MIB = 256
_CAD = (".step", ".stp", ".iges", ".igs", ".brep")
_PLAIN_TEXT = (".obj", ".off")
# As a share of the hull's size. Exports round each copy of a vertex on its own.
_SAME_VERTEX = 1e-6
_TRIANGLES_PER_TURN = 96
_CORNERS = {"triangle": 3, "quad": 4, "polygon": None}


@dataclass(frozen=True)
class Surface:
    """Its triangles face outwards."""

    vertices: Floats
    triangles: Indices
    notes: tuple[str, ...] = ()

    @property
    def facets(self) -> Floats:
        return self.vertices[self.triangles]

    def distance(self) -> Distance:
        import igl

        tree, winding = igl.AABB(), igl.FastWindingNumberBVH()
        # libigl takes winding numbers in single precision, with absolute tolerances.
        size = np.ptp(self.vertices, axis=0).max()
        vertices = np.ascontiguousarray(self.vertices / size)
        tree.init(vertices, self.triangles)
        winding.init(vertices, self.triangles)

        def signed(points: Floats) -> Floats:
            points = np.ascontiguousarray(points / size)
            lengths = size * np.sqrt(tree.squared_distance(vertices, self.triangles, points)[0])
            return np.where(winding.winding_number(points) > 0.5, -lengths, lengths)

        return signed

    def cut(self, axis: int, level: float) -> Any:
        """The section where a coordinate has this value, as a shapely area in the other two."""
        import shapely

        above = self.vertices[:, axis] > level
        edges = np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=2)
        # Both triangles at an edge take its ends in the same order, so they find the very same point.
        crossed = np.sort(edges[above[edges[..., 0]] != above[edges[..., 1]]], axis=1)
        start, stop = self.vertices[crossed.T]
        along = (level - start[:, axis]) / (stop - start)[:, axis]
        segments = np.delete(start + along[:, None] * (stop - start), axis, axis=1).reshape(-1, 2, 2)
        grid = _SAME_VERTEX * np.ptp(self.vertices, axis=0).max() / 100
        return shapely.build_area(shapely.union_all(shapely.linestrings(segments), grid_size=grid)).simplify(10 * grid)


def is_surface_file(path: Path) -> bool:
    import meshio

    return path.suffix.lower() in (*_CAD, *meshio.extension_to_filetypes) and path.suffix.lower() != ".dat"


def read_surface(path: Path) -> Surface:
    """STL, CAD formats through gmsh, or any other that meshio reads."""
    suffix, raw = path.suffix.lower(), read_bytes(path, MOST_MIB)
    corners = _stl(path, raw) if suffix == ".stl" else _cad(path) if suffix in _CAD else _other(path, raw)
    if len(corners) < 4:
        raise CaseError(f"{path}: holds {len(corners)} triangles, too few to enclose a hull")
    if not np.all(np.abs(corners) < 1e12):
        raise CaseError(f"{path}: holds coordinates that are not finite")
    return _mended(path, corners)


def _stl(path: Path, raw: bytes) -> Floats:
    """Read here, since meshio takes text only as plain ASCII and cannot tell that a file is cut short."""
    count = int.from_bytes(raw[80:84], "little")
    if count and 0 <= len(raw) - 84 - 50 * count < 50:
        rows = np.frombuffer(raw, [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")], count, offset=84)
        with np.errstate(invalid="ignore"):
            return rows["corners"].astype(float)
    if not re.search(rb"(?i)f\0*a\0*c\0*e\0*t", raw[:MIB]):
        raise CaseError(f"{path}: is not text STL, and as binary STL it is cut short or damaged")
    text, points = decode(path, raw)[0], []
    for found in re.finditer(r"(?i)(?<!\S)vertex[ \t]+(\S+)[ \t]+(\S+)[ \t]+(\S+)", text):
        try:
            points.append([float(number.replace(",", ".")) for number in found.groups()])
        except ValueError:
            raise CaseError(
                f"{path}: line {text.count('\n', 0, found.start()) + 1}: a vertex needs three numbers"
            ) from None
    if len(points) != 3 * text.lower().count("endloop"):
        raise CaseError(f"{path}: is cut short or damaged: some facet does not have three vertices")
    return np.array(points).reshape(-1, 3, 3)


def _other(path: Path, raw: bytes) -> Floats:
    import meshio

    with tempfile.TemporaryDirectory() as folder:
        source, chatter = path, io.StringIO()
        if path.suffix.lower() in _PLAIN_TEXT:
            source = Path(folder, "hull" + path.suffix.lower())
            # meshio refuses a file with more normals or texture points than vertices, as most exporters write.
            lines = decode(path, raw)[0].split("\n")
            source.write_text(
                "".join(f"{line}\n" for line in lines if not line.startswith(("vn", "vt"))), "ascii", "replace"
            )
        try:
            with contextlib.redirect_stderr(chatter), contextlib.redirect_stdout(chatter):
                mesh = meshio.read(source)
            return _outer_triangles(mesh)
        except (Exception, SystemExit) as error:  # meshio lets many kinds through on a damaged file, or exits
            cause = "its format is not recognised" if isinstance(error, SystemExit) else repr(error)
            raise CaseError(f"{path}: cannot be read as a surface: {cause}") from None


def _outer_triangles(mesh: Any) -> Floats:
    import igl

    if mesh.points.shape[1] < 3:
        raise ValueError("it is flat")
    faces = [
        block.data[:, : _CORNERS[name]] for block in mesh.cells if (name := block.type.rstrip("0123456789")) in _CORNERS
    ]
    if "tetra" in mesh.cells_dict:
        faces = [igl.boundary_facets(mesh.cells_dict["tetra"].astype(np.int64))[0]]
    fans = [face[:, [0, corner, corner + 1]] for face in faces for corner in range(1, face.shape[1] - 1)]
    return np.asarray(mesh.points[:, :3], dtype=float)[np.concatenate(fans)] if fans else np.zeros((0, 3, 3))


def _cad(path: Path) -> Floats:
    """In metres, since these formats state their unit."""
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise CaseError(f"{path}: needs gmsh ({error}); install the 'step' extra, or export the hull as STL") from None
    ours = not gmsh.isInitialized()
    if ours:
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setString("Geometry.OCCTargetUnit", "M")
        gmsh.model.add("iswec hull")
        gmsh.model.occ.importShapes(str(path))
        solids = gmsh.model.occ.getEntities(3)
        if len(solids) > 1:
            gmsh.model.occ.fuse(solids[:1], solids[1:])
        gmsh.model.occ.synchronize()
        size = np.ptp(np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3)), axis=0).max()
        sizes = {"FromCurvature": _TRIANGLES_PER_TURN, "Max": size / 20, "Min": size / 200, "ExtendFromBoundary": 0}
        for name, value in sizes.items():
            gmsh.option.setNumber(f"Mesh.MeshSize{name}", value)
        gmsh.model.mesh.generate(2)
        return gmsh.model.mesh.getNodesByElementType(2, returnParametricCoord=False)[1].reshape(-1, 3, 3)
    except Exception as error:  # gmsh raises nothing more specific
        raise CaseError(f"{path}: gmsh cannot read it: {error}") from None
    finally:
        gmsh.finalize() if ours else gmsh.model.remove()


def _welded(corners: Floats) -> tuple[Floats, Indices]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    points, numbers = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    pairs = KDTree(points).query_pairs(_SAME_VERTEX * np.ptp(points, axis=0).max(), output_type="ndarray")
    groups = connected_components(coo_array((np.ones(len(pairs)), pairs.T), 2 * (len(points),)), directed=False)[1]
    triangles = groups[numbers].reshape(-1, 3).astype(np.int64)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    return points[np.unique(groups, return_index=True)[1]], triangles


def _check_closed(path: Path, vertices: Floats, triangles: Indices) -> None:
    ends = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2), axis=1)
    edges, counts = np.unique(ends, axis=0, return_counts=True)
    problems = {
        "is an open surface: {} edges have a triangle on one side only, the first near {}; close it, deck included": 1,
        "has {} edges where more than two triangles meet, the first near {}; unite its parts into one solid": 3,
    }
    for problem, count in problems.items():
        wrong = edges[np.minimum(counts, 3) == count]
        if len(wrong):
            place = ", ".join(f"{value:.4g}" for value in vertices[wrong[0]].mean(axis=0))
            raise CaseError(f"{path}: {problem.format(len(wrong), f'({place})')}")


def _mended(path: Path, corners: Floats) -> Surface:
    import igl

    vertices, given = _welded(corners)
    given = given[np.sort(np.unique(np.sort(given, axis=1), axis=0, return_index=True)[1])]
    if len(given) < 4:
        raise CaseError(f"{path}: encloses no volume")
    _check_closed(path, vertices, given)
    triangles, shells = igl.bfs_orient(given)
    volumes = np.bincount(shells, np.linalg.det(vertices[triangles] - vertices.mean(axis=0)))
    if np.abs(volumes).sum() < 1e-9 * np.ptp(vertices, axis=0).max() ** 3:
        raise CaseError(f"{path}: encloses no volume")
    triangles = np.where(volumes[shells, None] < 0, triangles[:, ::-1], triangles)
    outer = ~np.isin(shells, _inner_shells(path, vertices, triangles, shells))
    after_first = np.take_along_axis(triangles, (np.argmax(triangles == given[:, :1], axis=1)[:, None] + 1) % 3, axis=1)
    turned = int(((after_first[:, 0] != given[:, 1]) & outer).sum())
    notes = [f"{path.name}: turned {turned} inverted normals outwards."] * bool(turned)
    notes += [f"{path.name}: left out surfaces inside the hull, which the water cannot reach."] * (not outer.all())
    used, renumbered = np.unique(triangles[outer], return_inverse=True)
    return Surface(vertices[used], renumbered.reshape(-1, 3).astype(np.int64), tuple(notes))


def _inner_shells(path: Path, vertices: Floats, triangles: Indices, shells: Indices) -> list[int]:
    inner, slack = [], 10 * _SAME_VERTEX * np.ptp(vertices, axis=0).max()
    for shell in range(shells.max() + 1 if shells.any() else 0):
        facets = vertices[triangles[shells == shell]]
        # Long triangles can cross another part with no vertex inside it.
        weights = np.random.RandomState(0).dirichlet(np.ones(3), 1 + 4000 // len(facets))
        inside = Surface(vertices, triangles[shells != shell]).distance()((weights @ facets).reshape(-1, 3)) < -slack
        if inside.any() and not inside.all():
            raise CaseError(f"{path}: has parts that overlap; unite them into one solid")
        inner += [shell] * bool(inside.all())
    return inner
