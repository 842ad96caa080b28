"""The directions of a short-crested sea's components.

Each frequency travels one way, so no two components stay in step and the sea is equally high everywhere.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from iswec_fem._arrays import Floats
from iswec_fem.waves.spectrum import Spectrum, sector_widths

Spreading = Annotated[float, Field(strict=True, gt=0, le=1000)] | Literal["none"]
_ANGLES = np.linspace(-np.pi, np.pi, 721)
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def cosine_spreading(s: float) -> Floats:
    """``cos(angle / 2)^(2 s)``, the shape of Longuet-Higgins, Cartwright and Smith (1963)."""
    return np.abs(np.cos(_ANGLES / 2)) ** (2 * s)


def measured_spreading(spectrum: Spectrum, frequencies: Floats) -> Floats:
    """A row for each frequency in Hz, round the whole sea's mean direction. Moments give a cosine shape."""
    directions, whole = spectrum.directions, spectrum.direction_and_spread
    assert directions and whole
    # Bearings run clockwise, and our angles anticlockwise.
    bearings, rows = np.radians(whole[0]) - _ANGLES, []
    for band in np.abs(frequencies[:, None] - spectrum.frequencies).argmin(axis=1):
        if directions.degrees is not None and directions.densities is not None:
            known = np.radians(directions.degrees)
            # A file may cover only a sector, and nothing comes from outside it.
            apart = np.abs(np.angle(np.exp(1j * (bearings[:, None] - known)), deg=True))
            inside = np.any(apart < 0.75 * sector_widths(directions.degrees), axis=1)
            rows.append(inside * np.interp(bearings, known, directions.densities[band].clip(0), period=2 * np.pi))
        else:
            moment = directions.moments[band]
            s = min(abs(moment), 0.999) / (1 - min(abs(moment), 0.999))
            rows.append(np.abs(np.cos((bearings - np.angle(moment)) / 2)) ** (2 * s))
    return np.array(rows)


def spread_angles(energies: Floats, shapes: Floats) -> Floats:
    """From the mean direction, in radians. ``shapes`` is one spreading for all components, or one for each.

    The components take their shares of the energy in an order that keeps neighbours in frequency far apart.
    """
    order = np.argsort((np.arange(len(energies)) - energies.argmax()) * _GOLDEN_RATIO % 1.0)
    order = np.roll(order, len(order) // 2)
    quantiles = np.empty(len(energies))
    quantiles[order] = (energies[order].cumsum() - energies[order] / 2) / energies.sum()
    shares = np.broadcast_to(shapes + 1e-300, (len(energies), len(_ANGLES))).cumsum(axis=1)
    edges = _ANGLES + (_ANGLES[1] - _ANGLES[0]) / 2
    return np.array(
        [np.interp(quantile * row[-1], row, edges) for quantile, row in zip(quantiles, shares, strict=True)]
    )
