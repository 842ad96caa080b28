"""A problem's coefficients, worked out or read, and their values for any waves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iswec_fem._arrays import Complexes, Floats
from iswec_fem.models.linear.passive_fit import Fit
from iswec_fem.problem.problem import Problem
from iswec_fem.waves import linear
from iswec_fem.waves.coefficients import Coefficients


@dataclass(frozen=True)
class Hydrodynamics:
    problem: Problem
    coefficients: Coefficients
    fit: Fit
    coordinates: Floats
    """Of the hulls, for which the coefficients hold."""
    roofs: Floats
    """For each chamber, how its air grows with the bodies' motions."""
    observers: Floats

    @cached_property
    def places(self) -> Floats:
        """Of the hulls' centres of gravity, seen from above."""
        return np.array(
            [hull.pose_at(at).centre[:2] for hull, at in zip(self.problem.hulls, self.coordinates, strict=True)]
        )

    @cached_property
    def owners(self) -> list[int]:
        """The body of each mode."""
        return [*np.arange(len(self.places)).repeat(6).tolist(), *(cavity.roof for cavity in self.problem.cavities)]

    def wavenumbers(self, frequencies: Floats) -> Floats:
        place = self.problem.place
        return np.array([linear.wavenumber(2 * np.pi / each, place.depth, place.gravity) for each in frequencies])

    def _phases(self, frequencies: Floats, headings: Floats, places: Floats) -> Complexes:
        """Of waves at those places: by frequency, place and heading."""
        along = (places - self.coefficients.origin) @ np.array([np.cos(headings), np.sin(headings)])
        return np.exp(1j * self.wavenumbers(frequencies)[:, None, None] * along)

    def of_motions(self, table: Complexes, frequencies: Floats, paths: Floats | float = 0.0) -> Complexes:
        """One of its tables at other frequencies. Each row is smooth but for a delay, over its path from the bodies."""
        known, paths = self.coefficients.frequencies, np.reshape(paths, (-1, 1))
        smooth = table * np.exp(-1j * self.wavenumbers(known)[:, None, None] * paths)
        delays = np.exp(1j * self._steepening * self.wavenumbers(frequencies)[:, None, None] * paths)
        return np.tensordot(self.coefficients.along_frequencies(frequencies), smooth, 1) * delays

    @cached_property
    def _steepening(self) -> float:
        """A flume's steep waves are longer than linear ones, and the bodies' own must keep step with them."""
        place, sea = self.problem.place, self.problem.sea
        is_steady = sea and sea.regular and place.has_walls
        return float(sea.wavenumbers[0] / self.wavenumbers(sea.frequencies[:1])[0]) if sea and is_steady else 1.0

    def of_waves(
        self, table: Complexes, frequencies: Floats, headings: Floats, places: Floats, paths: Floats | float = 0.0
    ) -> Complexes:
        """The same of a table by frequency, row and heading, for waves with a crest at each row's place at t = 0."""
        known = self.coefficients
        table, found = table / self._phases(known.frequencies, known.headings, places), []
        for some in np.array_split(np.arange(len(frequencies)), 1 + len(frequencies) // 200):
            each = self.of_motions(table, frequencies[some], paths)
            found.append(np.einsum("wrh,wh->wr", each, known.along_headings(headings[some])))
        # Waves that are shorter than any in the tables hardly load a hull.
        return np.concatenate(found) * (frequencies <= 1.001 * known.frequencies[-1])[:, None]

    def excitation(self, frequencies: Floats, headings: Floats) -> Complexes:
        """In each mode, of waves with a crest at its own body."""
        table = self.coefficients.excitation.swapaxes(1, 2)
        return self.of_waves(table, frequencies, headings, self.places[self.owners])
