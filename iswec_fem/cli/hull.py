"""``iswec hull``: what a hull's file holds, and how it floats."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from iswec_fem.cli.options import (
    AddCommand,
    Line,
    add_file_options,
    add_plot_options,
    add_water_options,
    number,
    positive,
    present,
    scale,
)
from iswec_fem.errors import CaseError

if TYPE_CHECKING:
    from iswec_fem.readers.hulls.file_shape import FileShape
    from iswec_fem.reports.pages import Picture

_MOST_TRIANGLES_DRAWN = 30_000


def _hull(arguments: argparse.Namespace) -> None:
    import numpy as np

    from iswec_fem.case.tables import Fluid
    from iswec_fem.readers.hulls.file_shape import FileShape
    from iswec_fem.shapes.hydrostatics import Hydrostatics, draft_for

    options = {
        key: getattr(arguments, key)
        for key in ("scale", "forward", "up", "half", "cut", "draft", "unit", "sheet", "freeboard")
    }
    shape = FileShape(path=arguments.file, **{key: value for key, value in options.items() if value is not None})
    dimension = 3 if shape._drawing.is_surface and arguments.cut is None else 2
    drawn, notes = shape.replace(draft=None), list(shape._remarks)
    fluid, per = Fluid(water_density=arguments.density), "/m" if dimension == 2 else ""
    densities = (fluid.water_density, fluid.air_density)
    facets = drawn._facets(dimension) - drawn._shift(dimension)
    as_drawn = Hydrostatics.of(facets)
    size, keel = as_drawn.upper - as_drawn.lower, float(as_drawn.lower[-1])
    draft = arguments.draft
    if arguments.mass:
        draft = draft_for(facets, arguments.mass, *densities)
        if draft is None:
            least, most = (density * as_drawn.whole.size for density in densities[::-1])
            raise CaseError(
                f"--mass: the hull floats only from {least:.4g} to {most:.6g} kg{per}. {shape._unit_hint}".strip()
            )
    elif draft is None:
        afloat = keel < -0.01 * size[-1] and as_drawn.upper[-1] > -1e-6 * size[-1]
        draft = -keel if afloat else float(size[-1] / 2)
        notes.append(
            f"Floated {'with the waterline at z = 0' if afloat else 'at half its height'}; give --mass or --draft."
        )
    shape = shape.replace(draft=draft)
    floating = Hydrostatics.of(shape._facets(dimension))
    centre = float(as_drawn.whole.centroid[-1] - keel) if arguments.cog_height is None else arguments.cog_height
    mass, axes = floating.displaced_mass(*densities), "x, z" if dimension == 2 else "x, y, z"
    lines: list[Line] = [
        ("read_as", "Read as", shape._drawing.understood, ""),
        ("size_m", f"Size in {axes}", size.tolist(), "m"),
        ("area_m2", "Area", as_drawn.whole.size, "m2") if per else ("volume_m3", "Volume", as_drawn.whole.size, "m3"),
        ("centroid_m", "Centroid, as drawn", (np.round(as_drawn.whole.centroid / size, 7) * size + 0.0).tolist(), "m"),
        ("pieces", "Pieces", len(shape._outlines(2)), "") if per else ("triangles", "Triangles", len(facets), ""),
        ("draft_m", "Draught", draft, "m"),
        ("displacement_m3", "Displacement", floating.submerged.size, f"m3{per}"),
        ("waterplane_m2", "Waterplane", floating.waterplane.size, f"m2{per}"),
        ("mass_kg", "Displaced mass", mass, f"kg{per}"),
        ("cog_height_m", "Centre of gravity above the keel", centre, "m"),
        (
            "heave_stiffness_n_m",
            "Heave stiffness",
            fluid.water_density * fluid.gravity * floating.waterplane.size,
            f"N/m{per}",
        ),
    ]
    for axis, turn in enumerate(("pitch", "roll")[: dimension - 1]):
        height = floating.metacentric_height(centre - draft, axis)
        lines += [
            (f"{turn}_metacentric_height_m", f"Metacentric height in {turn}", height, "m"),
            (
                f"{turn}_stiffness_n_m_rad",
                f"{turn.capitalize()} stiffness",
                mass * fluid.gravity * height,
                f"N m/rad{per}",
            ),
        ]
        notes += [f"It is unstable in {turn}; lower the centre of gravity with --cog-height."] * (height < 0)
    present(arguments, "hull", lines, notes, lambda: _drawing(shape, dimension, centre - draft))


def _drawing(shape: "FileShape", dimension: int, centre: float) -> "Picture":
    import numpy as np
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    from iswec_fem.reports.pages import Picture

    picture = Picture()
    with picture.drawing(1, dimension - 1, (5.5 * (dimension - 1), 4)) as panels:
        for outline in shape._outlines(dimension):
            panels[0].fill(*outline.T, color="#e8862a")
        panels[0].axhline(0, color="#0072b2", label="still water")
        panels[0].axhline(centre, color="k", linestyle=":", label="centre of gravity")
        panels[0].set(xlabel="x (m)", ylabel="z (m)", title=shape.path.name)
        panels[0].axis("equal")
        panels[0].legend()
        if dimension == 3:
            facets, canvas = shape._facets(3), panels[1].figure
            panels[1].remove()
            view, low, high = (
                canvas.add_subplot(1, 2, 2, projection="3d"),
                facets.min(axis=(0, 1)),
                facets.max(axis=(0, 1)),
            )
            areas = np.linalg.norm(np.cross(facets[:, 1] - facets[:, 0], facets[:, 2] - facets[:, 0]), axis=1)
            largest = np.argsort(areas)[-min(_MOST_TRIANGLES_DRAWN, int(np.count_nonzero(areas))) :]
            view.add_collection3d(Poly3DCollection(facets[largest], facecolors="#e8862a", shade=True))
            view.set(
                xlim=(low[0], high[0]),
                ylim=(low[1], high[1]),
                zlim=(low[2], high[2]),
                xlabel="x",
                ylabel="y",
                zlabel="z",
            )
            view.set_box_aspect(high - low)
            view.locator_params(nbins=3)
    return picture


def register(add: AddCommand) -> None:
    hull = add("hull", "print and draw the size and the hydrostatics of a hull's file")
    hull.add_argument(
        "file", type=Path, metavar="FILE", help="STL, STEP or another surface, panels, offsets or a list of points"
    )
    hull.add_argument("--scale", type=scale, help="multiplies its lengths: 0.001 for millimetres, 1:20 for a model")
    for name, meaning in (("forward", "runs with the waves (default: x)"), ("up", "points up (default: z)")):
        hull.add_argument(
            f"--{name}", metavar="AXIS", help=f"the file's axis that {meaning}; write --{name}=-y for minus y"
        )
    hull.add_argument(
        "--half", action=argparse.BooleanOptionalAction, help="whether it is half a hull or half a section"
    )
    hull.add_argument(
        "--cut", type=number, nargs="?", const=0.0, metavar="Y", help="take the section Y m from the middle"
    )
    floating = hull.add_mutually_exclusive_group()
    floating.add_argument("--mass", type=positive, help="in kg, or kg/m for a section: finds the draught")
    floating.add_argument("--draft", type=positive, help="in m")
    hull.add_argument(
        "--cog-height",
        type=number,
        metavar="HEIGHT",
        help="of the centre of gravity above the keel (default: the centroid's)",
    )
    hull.add_argument("--freeboard", type=positive, help="in m, after scaling: raises a flat deck on upright sides")
    add_file_options(hull)
    add_water_options(hull)
    add_plot_options(hull, "hull")
    hull.set_defaults(command=_hull)
