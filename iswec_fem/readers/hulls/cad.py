"""STEP, IGES and BREP files, meshed by gmsh."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem.errors import CaseError
from iswec_fem.readers.libraries import reading
from iswec_fem.shapes.faces import Drawn

_FORMS = {".step": "STEP", ".stp": "STEP", ".iges": "IGES", ".igs": "IGES", ".brep": "BREP"}
SUFFIXES = tuple(_FORMS)
_TRIANGLES_PER_TURN = 96


def _size(gmsh: Any) -> float:
    gmsh.model.occ.synchronize()
    return float(np.ptp(np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3)), axis=0).max())


def _load(gmsh: Any, path: Path, form: str) -> None:
    occ = gmsh.model.occ
    if form == "IGES":
        # OpenCASCADE knows of a target unit only once one of its readers has been made, and gmsh sets it before that.
        gmsh.option.setString("Geometry.OCCTargetUnit", "")
        with suppress(Exception):
            occ.importShapes(str(path))
        gmsh.model.remove()
        gmsh.model.add("iswec hull")
    gmsh.option.setString("Geometry.OCCTargetUnit", "M")
    occ.importShapes(str(path), highestDimOnly=True)
    solids = occ.getEntities(3)
    if len(solids) > 1:
        occ.fuse(solids[:1], solids[1:])
    elif not solids:
        # Loose faces get the same vertices along an edge only once they are sewn.
        occ.healShapes(
            tolerance=1e-5 * _size(gmsh),
            fixDegenerated=False,
            fixSmallEdges=False,
            fixSmallFaces=False,
            makeSolids=False,
        )


def read_cad(path: Path) -> Drawn:
    form = _FORMS.get(path.suffix.lower())
    if form is None:
        raise CaseError(f"{path}: should be unpacked first")
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise CaseError(f"{path}: needs gmsh ({error}); install the 'step' extra, or export the hull as STL") from None
    with reading(path, form):
        ours = not gmsh.isInitialized()
        if ours:
            gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.model.add("iswec hull")
            _load(gmsh, path, form)
            size = _size(gmsh)
            sizes = {"FromCurvature": _TRIANGLES_PER_TURN, "Max": size / 20, "Min": size / 200, "ExtendFromBoundary": 0}
            for name, value in sizes.items():
                gmsh.option.setNumber(f"Mesh.MeshSize{name}", value)
            gmsh.model.mesh.generate(2)
            corners = gmsh.model.mesh.getNodesByElementType(2, returnParametricCoord=False)[1].reshape(-1, 3, 3)
        finally:
            gmsh.finalize() if ours else gmsh.model.remove()
    return Drawn(corners, form) if form == "BREP" else Drawn(corners, f"{form}, converted from its own unit", ("m",))
