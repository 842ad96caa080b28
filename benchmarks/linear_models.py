"""What the studies give a linear model and a structural one, against theory and an experiment."""

import math

import numpy as np

import iswec_fem as iswec
from benchmarks import linear_theory, sections
from benchmarks.mechanisms import REFERENCES, demo_case
from benchmarks.study import Figure, NeedsData, Study
from iswec_fem.case.variation import changed
from iswec_fem.problem.placing import in_open_water

PLANE = ["surge", "heave", "pitch"]
# Capytaine's added mass, damping and excitation for the half-immersed sphere in heave, by period.
_SPHERE = {0.8: (6.90, 26.8, 326.0), 1.0: (8.04, 30.9, 493.0), 1.25: (9.71, 28.3, 675.0)}


def at_sea(section: sections.Section) -> iswec.Case:
    return in_open_water(sections.case_and_theory(section)[0], "a benchmark")


def complex_force(data: object, name: str = "excitation_force") -> np.ndarray:
    return (data[name].sel(complex="re") + 1j * data[name].sel(complex="im")).values


def section_errors(section: sections.Section, data: object, modes: list[int]) -> np.ndarray:
    """For each period and mode: those of added mass, damping and excitation in %, and of the phase in degrees."""
    errors = []
    for index, period in enumerate(data["period"].values):
        exact = linear_theory.coefficients(section.outline, np.array([0.0, section.level]), section.depth, period)
        force = complex_force(data)[index, 0] / exact.excitation[modes]
        added, damping = (
            np.diag(data[name].values[index]) / np.diag(matrix)[modes]
            for name, matrix in (("added_mass", exact.added_mass), ("radiation_damping", exact.damping))
        )
        errors.append([100 * (added - 1), 100 * (damping - 1), 100 * (np.abs(force) - 1), np.angle(force, deg=True)])
    return np.transpose(errors, (0, 2, 1))


def section_coefficients(study: Study) -> list[Figure]:
    """The first section's periods share their runs, and the second's do not."""
    figures = []
    for name, periods in (("pitching_ellipse", np.linspace(0.8, 1.2, 5)), ("rounded_box", [0.9, 1.4])):
        section, modes = sections.SECTIONS[name], [0, 1, 2] if name == "pitching_ellipse" else [0, 1]
        case = changed(at_sea(section), {"body.free": [PLANE[mode] for mode in modes], "body.damper": None})
        data = iswec.coefficients(case, periods, study.folder / name, strokes=[], jobs=1, quiet=True)
        for mode, errors in zip(modes, section_errors(section, data, modes).swapaxes(0, 1), strict=True):
            labels = {"added mass, %": 4, "damping, %": 4, "excitation, %": 4, "phase, deg": 3}
            for (label, limit), column in zip(labels.items(), errors.T, strict=True):
                worst = column[np.abs(column).argmax()]
                figures.append(Figure(f"{name}, {PLANE[mode]}: worst error in {label}", worst, None, -limit, limit))
    return figures


def sphere_coefficients(study: Study) -> list[Figure]:
    """Capytaine itself gives the phases, and reads our file."""
    try:
        import capytaine
        import xarray
    except ImportError:
        raise NeedsData("the package capytaine") from None
    body = iswec.Body(shape=iswec.Sphere(radius=0.2, draft=0.2), free=["heave"], damper={"heave": 40.0})
    case = iswec.Case(open_sea=iswec.OpenSea(depth=0.8), bodies=[body])
    iswec.coefficients(case, list(_SPHERE), study.folder, strokes=[], jobs=1, quiet=True)
    ours = capytaine.io.xarray.merge_complex_values(xarray.load_dataset(study.folder / "coefficients.nc"))
    motions = np.abs(capytaine.post_pro.rao(ours, dissipation=40.0)).values.ravel()
    mesh = capytaine.mesh_sphere(radius=0.2, resolution=(30, 30)).immersed_part()
    floating = capytaine.FloatingBody(mesh, dofs={"Heave": np.tile([0.0, 0.0, 1.0], (mesh.nb_faces, 1))})
    problems = {"omega": ours["omega"].values, "wave_direction": [0.0], "water_depth": [0.8]}
    theirs = capytaine.BEMSolver().fill_dataset(xarray.Dataset(coords=problems), floating, hydrostatics=False)
    phases, figures = np.angle(ours["excitation_force"].values.ravel() / theirs["excitation_force"].values.ravel()), []
    for index, period in enumerate(sorted(_SPHERE, reverse=True)):
        names, waves = (
            ("added_mass", "radiation_damping", "excitation_force"),
            iswec.RegularWaves(height=0.02, period=period),
        )
        for name, reference in zip(names, _SPHERE[period], strict=True):
            figures.append(Figure.within(f"{period} s: {name}", abs(ours[name].values[index].item()), reference, 0.04))
        heave = study.run(f"free_{period}", case.replace(waves=waves)).summary["bodies"]["hull"]["heave_amplitude_m"]
        figures += [
            Figure(f"{period} s: error in the phase, deg", math.degrees(phases[index]), None, -3, 3),
            Figure.within(
                f"{period} s: Capytaine's RAO from our file, against a free run", motions[index], heave / 0.01, 0.05
            ),
        ]
    return figures


# A sharp box, periods round its resonance, and heights of waves.
_BOXES = {
    "roll": (
        iswec.Body(
            shape=iswec.Box(length=0.3, height=0.26, draft=0.13),
            centre_of_gravity=[0, -0.04],
            inertia=0.5,
            free=["pitch"],
        ),
        np.linspace(1.0, 1.5, 21),
        (0.01, 0.02),
    ),
    "wide_roll": (
        iswec.Body(
            shape=iswec.Box(length=0.4, height=0.3, draft=0.15),
            centre_of_gravity=[0, -0.04],
            inertia=0.7,
            free=["pitch"],
        ),
        np.linspace(0.9, 1.35, 19),
        (0.015, 0.03),
    ),
    "heave": (
        iswec.Body(shape=iswec.Box(length=0.3, height=0.45, draft=0.25), free=["heave"]),
        np.linspace(1.1, 1.6, 21),
        (0.02, 0.05),
    ),
}


def drag_in_a_linear_model(study: Study) -> list[Figure]:
    """Each box is at its resonance. The linear model's drag is that of its own amplitude."""
    figures = []
    for name, (box, periods, heights) in _BOXES.items():
        case = iswec.Case(open_sea=iswec.OpenSea(depth=0.9, dimension=2), bodies=[box])
        data = iswec.coefficients(case, periods, study.folder / name, jobs=1, quiet=True).squeeze()
        w = data["omega"].values
        reactance = (data["hydrostatic_stiffness"] - w**2 * (data["inertia_matrix"] + data["added_mass"])).values
        at = int(np.abs(reactance).argmin())
        period, force = 2 * math.pi / w[at], abs(complex_force(data)[at])
        impedance = reactance[at] - 1j * w[at] * data["radiation_damping"].values[at]
        for height in heights:
            motion = without = force * height / 2 / abs(impedance)
            for _ in range(200):
                drag = data["linear_drag"].item() + 8 / (3 * math.pi) * data["quadratic_drag"].item() * w[at] * motion
                motion = (motion + force * height / 2 / abs(impedance - 1j * w[at] * drag)) / 2
            waves, label = (
                iswec.RegularWaves(height=height, period=period),
                f"{name}, H = {height} m, T = {period:.3g} s",
            )
            hull = study.run(f"{name}_{height}", case.replace(waves=waves)).summary["bodies"]["hull"]
            flow = hull["heave_amplitude_m"] if name == "heave" else math.radians(hull["pitch_amplitude_deg"])
            figures += [
                Figure.within(f"{label}: with drag", motion, flow, 0.1),
                Figure(f"{label}: without", without, flow),
            ]
    return figures


def convergence_bands(study: Study) -> list[Figure]:
    """The mean power of every 2D device whose linear theory is known."""
    known = {name: (changed(demo_case(demo), edits), power) for name, (demo, edits, _, power) in REFERENCES.items()}
    for name, section in sections.SECTIONS.items():
        known[name] = at_sea(section), sections.case_and_theory(section)[1]
    figures, good = [], 0
    for name, (case, truth) in known.items():
        found = iswec.converge(case, study.folder / name, jobs=1, quiet=True)["figures"]["power_gross_w"]
        errors = [100 * (found[level] / truth - 1) for level in ("fine", "medium", "coarse")]
        band = 100 * found["uncertainty"] / truth
        good += abs(errors[0]) <= band < 3 * max(map(abs, errors))
        figures.append(Figure(f"{name}: errors {np.round(errors, 2)} %, {found['verdict']}; band, %", band))
    label = f"of {len(known)} bands, those that hold the truth and are under three times the largest error"
    return [*figures, Figure(label, good, low=0.9 * len(known))]


def design_waves(study: Study) -> list[Figure]:
    figures = []
    for demo, response, period in (("flap", "hinge_force_x_n", 1.3), ("two_body_buoy", "slider_stroke_m", 1.1)):
        case = demo_case(demo).replace(waves=iswec.Jonswap(height=0.005, period=period))
        found = iswec.design_wave(case, response, study.folder / demo, jobs=1, quiet=True)
        reached, target = (found[key] - found["mean"] for key in ("extreme", "linear_extreme"))
        figures.append(Figure.within(f"{demo}: {response}", reached, target, 0.05))
    return figures


STUDIES = [
    section_coefficients,
    sphere_coefficients,
    drag_in_a_linear_model,
    convergence_bands,
    design_waves,
]
