"""Print the dampers and the amplitudes of ``benchmarks.unlike_hulls``. Run it where Capytaine 3 is installed too.

Each is solved by the direct method, with a lid, on three sizes of panel that crowd towards the edges, and extrapolated
by a parabola. The indirect method, which converges from further off, is printed as a check. A damper is the one that
absorbs most in its mode, but at least a quarter of critical, so that drag stays negligible at resonance.
"""

import logging
import math
import sys
import tempfile
from pathlib import Path

import capytaine
import numpy as np
from numpy.typing import NDArray

import iswec_fem as iswec
from benchmarks.unlike_hulls import TRIALS, Trial, case_of
from iswec_fem.waves.linear import GRAVITY, SEA_WATER_DENSITY

_COUNTS = (8, 12, 18)
"""Of panels across each face of a quarter of the hull."""


def _grid(x: NDArray, y: NDArray, z: NDArray) -> NDArray:
    points = np.stack(np.broadcast_arrays(x, y, z), axis=-1)
    return np.stack([points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]], axis=2).reshape(-1, 4, 3)


def _half_section(shape: iswec.Segment | iswec.Box, count: int) -> tuple[NDArray, NDArray]:
    """From the keel to the waterline, as columns of x and z."""
    along = np.linspace(0, 1, count + 1)[:, None]
    if isinstance(shape, iswec.Segment):
        radius = shape.length**2 / (8 * shape.height) + shape.height / 2
        angles = math.acos(1 - shape.draft / radius) * np.sin(np.pi / 2 * along)
        return radius * np.sin(angles), radius * (1 - np.cos(angles)) - shape.draft
    radius, flat, half = shape.corner_radius, shape.length / 2 - shape.corner_radius, along[2::2]
    x = [flat * along[::2], flat + radius * np.sin(np.pi / 2 * half), flat + radius + 0 * half]
    z = [0 * along[::2], radius * (1 - np.cos(np.pi / 2 * half)), radius + (shape.draft - radius) * half]
    return np.concatenate(x), np.concatenate(z) - shape.draft


def _quarter(trial: Trial, body: iswec.Body, count: int) -> tuple[NDArray, NDArray]:
    """The wetted panels, and the lid's."""
    crowded, inner = np.sin(np.linspace(0, np.pi / 2, count + 1)), np.linspace(0, 0.95, count // 2 + 1)
    if trial.hull == "buoy":
        radius, angles = trial.length / 2, np.linspace(0, np.pi / 2, count + 1)
        r = radius * np.append(crowded, np.ones(count))[:, None]
        z = -radius / 2 * np.append(np.ones(count), (1 + np.cos(2 * angles)) / 2)[:, None]
        lid = radius * inner[:, None]
        return _grid(r * np.cos(angles), r * np.sin(angles), z), _grid(lid * np.cos(angles), lid * np.sin(angles), 0.0)
    (x, z), side = _half_section(body.shape, count), body.shape.width / 2
    panels = [_grid(x, side * crowded, z), _grid(x * crowded[::-1], side, z * crowded[::-1])]
    return np.concatenate(panels), _grid(x[-1] * inner[:, None], side * inner, 0.0)


def _mirrored(panels: NDArray) -> capytaine.ReflectionSymmetricMesh:
    quarter = capytaine.Mesh(panels.reshape(-1, 3), np.arange(4 * len(panels)).reshape(-1, 4).tolist())
    return capytaine.ReflectionSymmetricMesh(capytaine.ReflectionSymmetricMesh(quarter, plane="yOz"), plane="xOz")


def _equations(trial: Trial, body: iswec.Body, count: int, solver: capytaine.BEMSolver) -> NDArray:
    """For each mode: inertia, damping, stiffness and the size of the excitation. Symmetry keeps the modes apart."""
    centre, (hull, lid) = body.centre_of_gravity or (0, 0, 0), map(_mirrored, _quarter(trial, body, count))
    dofs = capytaine.rigid_body_dofs([mode.title() for mode in body.free], rotation_center=centre)
    floating = capytaine.FloatingBody(hull, dofs, lid_mesh=lid, center_of_mass=centre)
    stiffness = floating.compute_hydrostatic_stiffness(rho=SEA_WATER_DENSITY, g=GRAVITY)
    sea = {"body": floating, "period": trial.period, "water_depth": trial.depth * trial.length}
    sea |= {"rho": SEA_WATER_DENSITY, "g": GRAVITY}
    waves = capytaine.DiffractionProblem(wave_direction=math.radians(trial.heading_deg), **sea)
    scattered, incident, rows = solver.solve(waves).forces, capytaine.bem.airy_waves.froude_krylov_force(waves), []
    for dof in dofs:
        radiated = solver.solve(capytaine.RadiationProblem(radiating_dof=dof, **sea))
        inertia = radiated.added_mass[dof] + (SEA_WATER_DENSITY * hull.volume if dof == "Heave" else body.inertia)
        restoring = float(stiffness.sel(influenced_dof=dof, radiating_dof=dof))
        rows.append([inertia, radiated.radiation_damping[dof], restoring, abs(scattered[dof] + incident[dof])])
    return np.transpose(rows)


def _extrapolated(trial: Trial, body: iswec.Body, solver: capytaine.BEMSolver) -> NDArray:
    found = [_equations(trial, body, count, solver).ravel() for count in _COUNTS]
    return np.polyfit(1 / np.array(_COUNTS), found, 2)[-1].reshape(4, -1)


def main(names: list[str]) -> None:
    logging.disable(logging.WARNING)
    for name in names or TRIALS:
        trial = TRIALS[name]._replace(scale=1)
        with tempfile.TemporaryDirectory() as folder:
            body, frequency = case_of(trial, Path(folder)).bodies[0], 2 * math.pi / trial.period
        waves = [1 if mode == "heave" else 2 * math.pi / (trial.wavelength * trial.length) for mode in body.free]
        dampers = None
        for method in ("direct", "indirect"):
            inertia, damping, stiffness, force = _extrapolated(trial, body, capytaine.BEMSolver(method=method))
            impedance = damping + 1j * (frequency * inertia - stiffness / frequency)
            wanted = np.maximum(abs(impedance), np.sqrt(stiffness * inertia) / 2)
            dampers = dampers or [float(f"{each:.2g}") for each in wanted]
            amplitudes = force / (frequency * abs(impedance + dampers) * waves)
            print(name, method, *body.free, *(f"{each:.2g}" for each in dampers), *amplitudes.round(4), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
