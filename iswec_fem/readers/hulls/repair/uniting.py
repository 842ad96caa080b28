"""One solid from closed parts that overlap, touch or lie inside each other, by manifold3d's booleans."""

from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Indices
from iswec_fem.errors import CaseError
from iswec_fem.readers.hulls.repair.holes import place
from iswec_fem.shapes.surfaces import SAME_VERTEX, Surface


def _solid(path: Path, part: Surface, growth: float) -> Any:
    """Grown by that length on each side, along the axes."""
    from manifold3d import Manifold, ManifoldError, Mesh64

    low, high = part.vertices.min(axis=0), part.vertices.max(axis=0)
    vertices = part.vertices + growth * (2 * part.vertices - low - high) / np.maximum(high - low, 1e3 * growth)
    try:
        return Manifold(Mesh64(np.ascontiguousarray(vertices), part.triangles.astype(np.uint64))).as_original()
    except ManifoldError as error:
        raise CaseError(f"{path}: its part near {place(vertices)} cannot be united with the others: {error}") from None


def _union(path: Path, parts: list[Surface], growth: float) -> tuple[list[Any], Indices]:
    """Its pieces without their cavities, and which parts have a share in their surface."""
    from manifold3d import Manifold, OpType

    solids = [_solid(path, part, growth) for part in parts]
    pieces = [piece for piece in Manifold.batch_boolean(solids, OpType.Add).decompose() if piece.volume() > 0]
    # A piece may have lain in another's cavity.
    pieces = Manifold.batch_boolean(pieces, OpType.Add).decompose() if len(pieces) > 1 else pieces
    seen = set()
    for mesh in (piece.to_mesh64() for piece in pieces):
        seen |= set(np.asarray(mesh.run_original_id)[np.diff(mesh.run_index) > 0].tolist())
    return pieces, np.flatnonzero([solid.original_id() in seen for solid in solids])


def _joined(parts: list[Surface]) -> Surface:
    starts = np.cumsum([0, *(len(part.vertices) for part in parts)])
    triangles = [part.triangles + start for part, start in zip(parts, starts, strict=False)]
    return Surface(np.concatenate([part.vertices for part in parts]), np.concatenate(triangles))


def united(path: Path, parts: list[Surface]) -> tuple[Indices, Surface, list[str]]:
    """Which parts the water can reach, their union, and notes. Parts that stand apart keep their triangles."""
    if len(parts) == 1:
        return np.zeros(1, dtype=int), parts[0], []
    pieces, outer = _union(path, parts, 0.0)
    if len(pieces) > 1:
        # Rounding leaves a film between faces that were drawn to touch.
        grown = _union(path, parts, SAME_VERTEX * _joined(parts).size)
        pieces, outer = grown if len(grown[0]) < len(pieces) else (pieces, outer)
    notes = ["left out surfaces inside the hull, which the water cannot reach."] * (len(outer) < len(parts))
    if len(pieces) == len(outer):
        return outer, _joined([parts[index] for index in outer]), notes
    meshes = (piece.to_mesh64() for piece in pieces)
    whole = _joined(
        [Surface(np.array(mesh.vert_properties[:, :3]), mesh.tri_verts.astype(np.int64)) for mesh in meshes]
    )
    return outer, whole, [*notes, f"united {len(outer)} parts that overlap or touch."]
