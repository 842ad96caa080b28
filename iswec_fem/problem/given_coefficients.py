"""A user's file of coefficients, matched with a problem's bodies, water and waves."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from iswec_fem._arrays import FREEDOMS, Floats
from iswec_fem.device.bodies.hull import Hull
from iswec_fem.errors import CaseError, refuse
from iswec_fem.problem.problem import Problem
from iswec_fem.readers.coefficients.files import read_stored
from iswec_fem.readers.coefficients.stored import Setting, Stored
from iswec_fem.waves import linear
from iswec_fem.waves.coefficients import Coefficients

# Shares: of a hull's radius between two centres, of its volume, of the water's figures and of the sea's energy.
_SAME_PLACE, _SAME_VOLUME, _SAME_WATER, _MOST_OUTSIDE = 0.01, 0.1, 0.005, 0.05
# The share by which another depth may change the waves' length.
_MOST_SHOALING = 0.1
_WIDEST_GAP = math.radians(45.1)


def coefficients_for_a_heading(path: Path, problem: Problem, heading: float) -> tuple[Coefficients, list[str]]:
    """For a plot: with only that heading, a crest at the tank's origin, and a warning for any other water."""
    stored = read_stored(path, _setting(problem))
    table, notices = _matched(path, problem, stored, np.zeros(2))
    turns = np.abs(np.angle(np.exp(1j * (table.headings - heading))))
    refuse(turns.min() > 1e-3, str(path), _lacking(table, heading))
    place, along = problem.place, table.origin @ [math.cos(heading), math.sin(heading)]
    k = np.array([linear.wavenumber(2 * np.pi / w, place.depth, place.gravity) for w in table.frequencies])
    excitation = table.excitation[:, [turns.argmin()]] * np.exp(1j * k * along)[:, None, None]
    notices += [f"{path.name} {difference}." for _, difference in _other_water(problem, stored)]
    return replace(table, headings=np.array([heading]), excitation=excitation, origin=np.zeros(2)), notices


def coefficients_for_a_run(path: Path, problem: Problem) -> tuple[Coefficients, list[str]]:
    """With warnings. What would make the run wrong is refused."""
    stored, key = read_stored(path, _setting(problem)), f"model.coefficients: {path}"
    refuse(len(stored.bodies) > len(problem.hulls), key, _other_bodies(problem, stored))
    table, notices = _matched(path, problem, stored, problem.hulls[0].origin[:2])
    for hull, body in _places_in_the_file(path, problem, stored):
        volume, own = None if stored.volumes is None else stored.volumes[body], hull.hydrostatics.submerged.size
        if volume is not None and not math.isclose(volume, own, rel_tol=_SAME_VOLUME):
            raise CaseError(
                f"{key}: its body {body + 1} displaces {volume:.5g} m3, but '{hull.name}' displaces {own:.5g} m3; "
                "give the same bodies, in the same order"
            )
    for name, difference in _other_water(problem, stored):
        refuse(name != "water_depth", key, f"{difference}; the water's density and gravity must be the same")
        depths = sorted([problem.place.depth, stored.setting.water_depth or 0.0])
        lengths = [linear.wavelength(problem.period, min(depth, 1e6), problem.place.gravity) for depth in depths]
        refuse(lengths[0] < (1 - _MOST_SHOALING) * lengths[1], key, f"{difference}, and these waves feel the depth")
        draught = max(-hull.hydrostatics.lower[-1] for hull in problem.hulls)
        if lengths[0] < (1 - _SAME_WATER) * lengths[1] or depths[0] < 2 * draught:
            notices.append(f"{path.name} {difference}, and these waves or bodies feel the depth a little.")
    return table, notices + _check_waves(key, problem, table)


def _setting(problem: Problem) -> Setting:
    return Setting(problem.place.depth, problem.case.fluid.water_density, problem.place.gravity)


def _other_water(problem: Problem, stored: Stored) -> Iterator[tuple[str, str]]:
    for name, theirs, ours in zip(Setting._fields, stored.setting, _setting(problem), strict=True):
        if theirs is not None and not math.isclose(theirs, ours or 0.0, rel_tol=_SAME_WATER):
            yield name, f"has {name} = {theirs:g}, but the case has {ours:g}"


def _other_bodies(problem: Problem, stored: Stored) -> str:
    names = f" ({', '.join(stored.bodies)})" * all(stored.bodies)
    count = f"{len(stored.bodies)} {'body' if len(stored.bodies) == 1 else 'bodies'}"
    return f"has {count}{names}, but the case's bodies are {', '.join(hull.name for hull in problem.hulls)}"


def _places_in_the_file(path: Path, problem: Problem, stored: Stored) -> list[tuple[Hull, int]]:
    """By their names, or else in order. A file may leave out the hulls that are held."""
    names, moving = [name.lower() for name in stored.bodies], [hull for hull in problem.hulls if hull.body._moving]
    named = [hull for hull in problem.hulls if hull.name.lower() in names]
    if named and all(hull.name.lower() in names for hull in moving):
        return [(hull, names.index(hull.name.lower())) for hull in named]
    for hulls in (problem.hulls, moving):
        if len(hulls) == len(names):
            return [(hull, index) for index, hull in enumerate(hulls)]
    raise CaseError(f"{path}: {_other_bodies(problem, stored)}")


def _matched(path: Path, problem: Problem, stored: Stored, origin: Floats) -> tuple[Coefficients, list[str]]:
    """The file's origin is the tank's or the first hull's. If its centres do not tell which, it is the one given."""
    places, notices = _places_in_the_file(path, problem, stored), []
    spread, names = np.zeros((len(stored.bodies), 6, len(problem.hulls), 6)), [hull.name for hull in problem.hulls]
    if stored.centres is not None:
        offset = places[0][0].origin + places[0][0].gravity_centre - stored.centres[places[0][1]]
        origin = min(np.zeros(2), problem.hulls[0].origin[:2], key=lambda each: np.hypot(*(each - offset[:2])))
    for hull, body in places:
        spread[body, :, names.index(hull.name)] = np.eye(6)
        for mode in hull.body._moving:
            has = ", ".join(np.array(FREEDOMS)[stored.has_mode[body]]) or "none"
            lack = f"has no degree of freedom '{FREEDOMS[mode].capitalize()}' for '{hull.name}'; it has {has}"
            refuse(not stored.has_mode[body, mode], str(path), lack)
        turns, centre = max(hull.body._moving, default=0) > 2, hull.origin + hull.gravity_centre - [*origin, 0.0]
        if stored.centres is None:
            notices += [
                f"{path.name} does not say what its bodies turn about. It must be their centres of gravity."
            ] * turns
        elif np.linalg.norm(stored.centres[body] - centre) > _SAME_PLACE * hull.radius:
            elsewhere = (
                f"has the origin of its body {body + 1} at {(stored.centres[body].round(4) + 0.0).tolist()}, but it "
                f"should turn about the centre of gravity of '{hull.name}', {(centre.round(4) + 0.0).tolist()}"
            )
            refuse(turns, str(path), elsewhere)
            notices.append(f"{path.name} {elsewhere}. The motions hold if that is the same body in the same place.")
    table, modes = stored.table, spread.reshape(6 * len(stored.bodies), -1)
    added_mass, damping = (modes.T @ each @ modes for each in (table.added_mass, table.damping))
    excitation = table.excitation @ modes
    return replace(table, added_mass=added_mass, damping=damping, excitation=excitation, origin=origin), notices


def _lacking(table: Coefficients, heading: float) -> str:
    listed = ", ".join(f"{angle:g}" for angle in np.degrees(table.headings))
    return f"has waves towards {listed} deg, but not towards {math.degrees(heading):g} deg"


def _check_waves(key: str, problem: Problem, table: Coefficients) -> list[str]:
    """The file must span the frequencies that matter, and the sea's headings."""
    incident, known, notices = problem.place.undisturbed, table.frequencies, []
    if incident:
        frequencies, wavevectors, amplitudes = incident.free_waves
        for heading in np.arctan2(*wavevectors.T[::-1]) - problem.hulls[0].initial_coordinates[5]:
            turns = (table.headings - heading + 1e-3) % (2 * np.pi)
            refuse(turns.min() > 2e-3 and 2 * np.pi - np.ptp(turns) > _WIDEST_GAP, key, _lacking(table, heading))
    else:
        frequencies = np.array([2 * np.pi / track.period for track in problem.tracks if track.period])
        amplitudes = np.ones(len(frequencies), complex)
    energies = np.abs(amplitudes) ** 2
    outside = energies[(frequencies < 0.999 * known[0]) | (frequencies > 1.001 * known[-1])].sum() / (
        energies.sum() or 1
    )
    span = f"has frequencies from {known[0]:.3g} to {known[-1]:.3g} rad/s"
    refuse(outside > _MOST_OUTSIDE, key, f"{span}, but {outside:.0%} of the case's waves or motions lie outside them")
    within = known[(known > np.pi / problem.period) & (known < 6 * np.pi / problem.period)]
    if len(within) < 8:
        notices.append(
            "The file has too few frequencies for the radiation's memory, so only steady motion at those that it has "
            "can be trusted; give 8 or more from half to three times the waves' frequency."
        )
    turning = any(5 in hull.body._moving for hull in problem.hulls)
    if incident and turning and np.diff(table.headings, append=table.headings[0] + 2 * np.pi).max() > _WIDEST_GAP:
        notices.append("The file's headings do not go all round, so the loads on a body that yaws far will be wrong.")
    return notices
