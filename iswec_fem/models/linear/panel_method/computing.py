"""Coefficients from two sizes of panel, at as many frequencies as their curves need, kept in the user's cache."""

import hashlib
import math
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline
from threadpoolctl import threadpool_limits

from iswec_fem._arrays import Complexes, Floats
from iswec_fem._caches import cache_folder, source_digest, taking_turns
from iswec_fem.errors import CaseError
from iswec_fem.models.linear.panel_method.scattering import Scattering
from iswec_fem.models.linear.panel_method.symmetry import Symmetry
from iswec_fem.models.linear.panel_method.wetted import PANELS_PER_WAVE, Wetted
from iswec_fem.models.linear.panelling import FINE
from iswec_fem.waves.coefficients import Coefficients

# Of the wavenumber times the bodies' reach: the least, and its greatest growth and step. The last is times a hull's.
_LONGEST, _GROWTH, _STRIDE, _SHORT = 0.003, 1.7, 0.5, 6.0
_FEW = 0.02, 0.25, 0.6, 1.2, 2.5
# A frequency is added where two splines through the impedances differ by this share.
_TOLERANCE, _ROUNDS = 0.004, 6
_MOST_FREQUENCIES, _MOST_HEADINGS = {2: 300, 3: 80}, 120
_MOST_PAIRS = {2: 1.5e6, 3: 3e7}


class PanelMethod:
    """The ``observers`` are points of the tank at which the head is wanted."""

    def __init__(self, wetted: Wetted, observers: Floats) -> None:
        self._wetted, self._dimension = wetted, wetted.dimension
        self._fine = wetted.boundary(FINE, observers)
        self._observers, hulls = observers, self._fine.hulls
        self.panels, self._modes = len(hulls.areas), self._fine.shapes.shape[1] + len(self._fine.chambers)
        self._reach = float(np.linalg.norm(hulls.corners[..., : self._dimension - 1], axis=2).max())
        self._unit = max(self._reach, float(-hulls.corners[..., 2].min()) / 2)
        # Between bodies that are far apart the curves swing too often to be followed as far as the panels could go.
        needed = 2 ** math.ceil(math.log2(3 * np.pi * self._unit / wetted.shortest))
        followed = max(_STRIDE * _MOST_FREQUENCIES[self._dimension] / 2, needed) / self._unit
        self.highest_wavenumber = min(2 * np.pi / (PANELS_PER_WAVE * wetted.sizes.max()), followed)
        if self.pairs > _MOST_PAIRS[self._dimension]:
            raise CaseError(
                f"body: these hulls take {self.panels:,} panels, which is too many for the linear model; "
                "simplify them, or give model.coefficients"
            )

    @cached_property
    def pairs(self) -> int:
        """Of a point and a panel, for each frequency."""
        sheet = sum(len(skin.areas) for skin in self._fine.chambers)
        return self.panels * (Symmetry.of(self._fine.hulls).orbits.shape[2] + 2 * sheet + len(self._observers))

    @property
    def roofs(self) -> Floats:
        """For each chamber, how its air grows with the bodies' motions: as if its surface were a part of its roof."""
        problem, wetted = self._wetted.problem, self._wetted
        rows = np.zeros((len(problem.cavities), len(problem.hulls), 6))
        for row, cavity, surface in zip(rows, problem.cavities, self._fine.chambers, strict=True):
            x, y, _ = (surface.centres + wetted.origin - wetted.poses[cavity.roof].centre).T
            row[cavity.roof, 2:5] = self._width * np.array([np.ones_like(x), y, -x]) @ surface.areas
        return rows.reshape(len(rows), 6 * len(problem.hulls))

    @property
    def _width(self) -> float:
        """A hull from wall to wall is its section, as many times as the tank is metres wide."""
        place = self._wetted.problem.place
        return (place.width or 1.0) if self._dimension == 2 else 1.0

    @cached_property
    def _headings(self) -> Floats:
        count = min(4 * math.ceil(self.highest_wavenumber * self._reach / 2 + 3), _MOST_HEADINGS)
        return np.linspace(0, 2 * np.pi, 2 if self._dimension == 2 else count, endpoint=False)

    @cached_property
    def _file(self) -> Path:
        """Named for all that decides the coefficients, other than the water's density and gravity."""
        fine, digest = (
            self._fine,
            hashlib.sha256(source_digest(Path(__file__).parents[1] / "panelling.py", Path(__file__).parent).encode()),
        )
        sizes = np.array([fine.depth, 1 / self.highest_wavenumber, self._dimension * self._unit])
        for numbers in (fine.hulls.corners, fine.shapes, fine.observers, *(s.corners for s in fine.chambers), sizes):
            digest.update((np.round(np.divide(numbers, self._unit), 7) + 0.0).tobytes())
        digest.update(f"{self._unit:.7g} {version('capytaine')}".encode())
        return cache_folder("coefficients") / f"{digest.hexdigest()[:24]}.npz"

    @property
    def is_cached(self) -> bool:
        return self._file.exists()

    def coefficients(self, say: Callable[[str], None]) -> Coefficients:
        with taking_turns(self._file.with_suffix(".lock")):
            with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(self._file) as kept:
                return self._in_units(kept["wavenumbers"], kept["answers"], kept["errors"])
            say(f"Working out the coefficients on {self.panels:,} panels, to be kept for later runs.")
            with threadpool_limits(1):
                wavenumbers, answers, errors = self._solved()
            with suppress(OSError):
                np.savez(self._file, wavenumbers=wavenumbers, answers=answers, errors=errors)
        return self._in_units(wavenumbers, answers, errors)

    def rough_added_mass(self) -> Callable[[float], Floats]:
        """From a frequency, by the coarser panels at a few wavenumbers."""
        mesh, wavenumbers = Scattering(self._wetted.boundary(FINE - 1, self._observers), self._unit), np.array(_FEW)
        answers = np.array([mesh.solve(k, self._headings) for k in wavenumbers])
        table = self._in_units(wavenumbers, answers, 0 * wavenumbers)
        between = make_interp_spline(table.frequencies, table.added_mass, 1)
        return lambda frequency: between(np.clip(frequency, *table.frequencies[[0, -1]]))

    def _first_wavenumbers(self) -> Floats:
        highest = self.highest_wavenumber * self._unit
        stride, found = max(min(_STRIDE, highest / 12), highest / (_MOST_FREQUENCIES[self._dimension] / 2)), [_LONGEST]
        while found[-1] < highest:
            found.append(min(_GROWTH * found[-1], found[-1] + stride))
        return np.array(found)

    def _solved(self) -> tuple[Floats, Complexes, Floats]:
        """The errors of flat panels that crowd towards the edges fall as the square of their size."""
        coarse = self._wetted.boundary(FINE - 1, self._observers)
        meshes = [Scattering(boundary, self._unit) for boundary in (self._fine, coarse)]
        found: dict[float, Complexes] = {}
        wanted = self._first_wavenumbers()
        for _ in range(_ROUNDS):
            found |= {k: np.array([mesh.solve(k, self._headings) for mesh in meshes]) for k in wanted}
            wavenumbers = np.array(sorted(found))
            fine, rough = np.array([found[k] for k in wavenumbers]).swapaxes(0, 1)
            frequencies, own = self._frequencies(wavenumbers), slice(self._modes)
            masses, middles = (
                fine[:, own, own] / frequencies[:, None, None],
                np.sqrt(wavenumbers[1:] * wavenumbers[:-1]),
            )
            cubic, quintic = (make_interp_spline(frequencies, masses, k)(self._frequencies(middles)) for k in (3, 5))
            doubts = (np.abs(cubic - quintic) / self._scales(cubic)).max(axis=(1, 2))
            # Waves much shorter than the bodies do little, and slosh between them at ever more frequencies.
            doubts /= 1 + (middles / self._unit * max(hull.radius for hull in self._wetted.problem.hulls) / _SHORT) ** 4
            order = np.argsort(-doubts)[: _MOST_FREQUENCIES[self._dimension] - len(found)]
            wanted = middles[order[doubts[order] > _TOLERANCE]]
        changes = np.abs(fine - rough)[:, own, own] / frequencies[:, None, None] / self._scales(masses)
        answers = fine + (fine - rough) / ((FINE / (FINE - 1)) ** 2 - 1)
        return wavenumbers, answers, changes.max(axis=(1, 2))

    def _scales(self, masses: Complexes) -> Floats:
        """What each added mass is judged against. One that vanishes by symmetry is nothing beside its body's others."""
        sizes = np.abs(np.diagonal(masses, axis1=1, axis2=2))
        bodies = self._fine.shapes.shape[1] // 6
        levers = np.tile(np.repeat([1.0, self._unit**2], 3), bodies)
        floors = np.repeat((np.median(sizes[:, : 6 * bodies], axis=0) / levers).reshape(-1, 6).max(axis=1), 6) * levers
        sizes = np.sqrt(sizes + np.append(0.1 * floors, np.median(sizes[:, 6 * bodies :], axis=0)) + 1e-100)
        return sizes[:, :, None] * sizes[:, None]

    def _frequencies(self, wavenumbers: Floats) -> Floats:
        return np.sqrt(wavenumbers * np.tanh(wavenumbers * self._fine.depth / self._unit))

    def _in_units(self, wavenumbers: Floats, answers: Complexes, errors: Floats) -> Coefficients:
        place, modes, moving = self._wetted.problem.place, self._modes, self._fine.shapes.shape[1]
        area = self._unit ** (self._dimension - 1) * self._width
        time, answers = math.sqrt(self._unit / place.gravity), answers.copy()
        answers[:, :, :modes] *= time
        answers[:, :, moving:modes] /= area
        answers[:, :modes] *= place.specific_weight
        answers[:, :moving] *= area
        loads, heads, far_waves = np.split(answers, [modes, modes + len(self._observers)], axis=1)
        frequencies, impedances = self._frequencies(wavenumbers) / time, -loads[:, :, :modes]
        return Coefficients(
            frequencies=frequencies,
            headings=self._headings,
            added_mass=-impedances.imag / frequencies[:, None, None],
            damping=impedances.real,
            excitation=loads[:, :, modes:].swapaxes(1, 2),
            origin=self._wetted.origin[:2],
            heads=heads,
            far_waves=far_waves,
            errors=errors,
        )
