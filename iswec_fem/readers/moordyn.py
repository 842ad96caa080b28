"""A MoorDyn input file of version 1 or 2, as a network of points and lines.

MoorDyn is never given the file itself. It reads any word as zero where it wants a number, passes over an option that
it does not know, and crashes on some malformed files.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem._settings import suggestion
from iswec_fem.errors import CaseError
from iswec_fem.readers.text import read_text

_MOST_MIB = 4
_HEADINGS = {
    "LINE TYPES": "LINE TYPES|LINE DICTIONARY",
    "ROD TYPES": "ROD TYPES|ROD DICTIONARY",
    "BODIES": "BODIES|BODY LIST|BODY PROPERTIES",
    "RODS": "RODS|ROD LIST|ROD PROPERTIES",
    "POINTS": "POINTS|POINT LIST|POINT PROPERTIES|CONNECTION PROPERTIES|NODE PROPERTIES",
    "LINES": "LINES|LINE LIST|LINE PROPERTIES",
    "OPTIONS": "OPTIONS",
    "OUTPUTS": "OUTPUTS?",
    "OTHER": "FAILURE|CONTROL|EXTERNAL LOADS|SYROPE",
}
# A letter a column.
_WANTED = {
    "w": "a word",
    "n": "a number",
    "z": "a number that is not negative",
    "p": "one positive number",
    "c": "a whole number above zero",
    "s": "one of MoorDyn's schemes, such as RK2",
}
_SCHEMES = r"(?i)(L?Euler|Heun|RK[24]|L?AB[234]|(BEuler|Midpoint|ACA|Wilson)\d+)"
_KINDS = {"fixed": "FIXED|FIX|ANCHOR", "free": "FREE|CONNECT|CON|POINT", "coupled": "COUPLED|CPLD|VESSEL|VES|FAIRLEAD"}
# The name that MoorDyn-C knows, the kind of value, and the names in MoorDyn-F, MoorPy and the manuals.
_OPTIONS = {
    "dtM": ("p", "DT"),
    "CFL": ("p", ""),
    "tScheme": ("s", ""),
    "g": ("p", "gravity"),
    "rho": ("p", "rhoW rho_w WtrDnsty WtrDens"),
    "WtrDpth": ("z", "depth WtrDepth"),
    "kBot": ("z", "kb"),
    "cBot": ("z", "cb"),
    "FrictionCoefficient": ("z", "mu_kT"),
    "FricDamp": ("z", "cv"),
    "StatDynFricScale": ("z", "mc"),
}
_DEFAULTS = {"g": 9.80665, "rho": 1025.0, "kBot": 3e6, "cBot": 3e5, "FrictionCoefficient": 0.0, "FricDamp": 200.0}
# They set MoorDyn's own output and its own start, neither of which is used, or only qualify one that is refused.
_NEEDLESS = re.compile(
    "writeLog|WriteUnits|disableOut(put|Time)|dtOut|Echo|OutSwitch|dtWave|UnifyCurrentGrid|"
    "ICgenDynamic|dtIC|ICdt|TmaxIC|ICTmax|CdScaleIC|ICDfac|threshIC|ICthresh",
    re.IGNORECASE,
)
_WITH_FILES = ("wavekin", "waterkin", "currents", "seafloorfile", "fileic", "icfile")

type _Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Node:
    """A point that is "fixed", "free" or "coupled" to the hull."""

    kind: str
    place: Floats
    mass: float = 0.0
    volume: float = 0.0
    force: tuple[float, ...] = (0.0, 0.0, 0.0)
    drag_area: float = 0.0
    added_mass: float = 0.0


@dataclass(frozen=True)
class Line:
    """Its ``weight`` is in water. A negative ``damping`` is a ratio. Coefficients are across the line and along it."""

    ends: tuple[int, ...]
    length: float
    segments: int
    diameter: float
    weight: float
    axial_stiffness: float
    damping: float
    bending_stiffness: float
    drag: tuple[float, ...]
    added_mass: tuple[float, ...]


@dataclass(frozen=True)
class Network:
    """Its axes are the sea's, with their origin at the body's origin at rest. Options have MoorDyn-C's names."""

    nodes: list[Node]
    lines: list[Line]
    options: dict[str, Any]

    def numbers(self, kind: str) -> list[int]:
        return [number for number, node in enumerate(self.nodes) if node.kind == kind]

    def places(self, kind: str) -> Floats:
        return np.reshape([node.place for node in self.nodes if node.kind == kind], (-1, 3))

    def fairlead_end(self, line: Line) -> int:
        """Which of its ends is nearer to the hull: the second, unless their kinds say otherwise."""
        first, second = (list(_KINDS).index(self.nodes[end].kind) for end in line.ends)
        return int(second >= first)

    def anchored(self) -> tuple[list[int], list[int]]:
        """The lines that have an anchor, and at which of their ends it is."""
        ends = {n: 1 - self.fairlead_end(line) for n, line in enumerate(self.lines)}
        ends = {n: end for n, end in ends.items() if self.nodes[self.lines[n].ends[end]].kind == "fixed"}
        return list(ends), list(ends.values())

    def mass(self, line: Line) -> float:
        """Of a metre, in air."""
        return line.weight / self.options["g"] + self.options["rho"] * math.pi * line.diameter**2 / 4


class _BadLine(Exception):
    pass


def _refuse(wrong: object, line: int, problem: str) -> None:
    if wrong:
        raise _BadLine(f"line {line}: {problem}")


def _is_sound(word: str, kind: str) -> bool:
    if kind in "ws":
        return kind == "w" or bool(re.fullmatch(_SCHEMES, word))
    if not re.fullmatch(r"\d+" if kind == "c" else r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", word):
        return False
    return math.isfinite(number := float(word)) and (kind == "n" or number > 0 or (kind == "z" and number == 0))


def _sections(path: Path) -> dict[str, _Rows]:
    """The rows of each, with their line numbers."""
    sections: dict[str, _Rows] = {name: [] for name in ("", *_HEADINGS)}
    name, skipped = "", 0
    for number, line in enumerate(read_text(path, _MOST_MIB).splitlines(), start=1):
        if "---" in line:
            found = (
                name for name, names in _HEADINGS.items() if re.search(rf"---\W*(SOLVER )?({names})\b", line.upper())
            )
            name = next(found, "")
            skipped = 0 if name == "OPTIONS" else 2
        # OpenFAST's files of version 1 count the rows of each table.
        elif (words := line.partition("#")[0].split()) and not re.match(r"(?i)\s*\d+\s+N(Types|Connects|Lines)", line):
            # Names and units head each table.
            if skipped > 0 and not any(_is_sound(word, "n") for word in words[1:4]):
                skipped -= 1
            else:
                sections[name].append((number, words))
    return sections


def _table(rows: _Rows, kinds: str) -> list[tuple[int, list[Any]]]:
    """With its numbers read."""
    for count, (line, words) in enumerate(rows, start=1):
        _refuse(len(words) < len(kinds), line, f"should have {len(kinds)} columns or more")
        for column, (word, kind) in enumerate(zip(words, kinds, strict=False), start=1):
            _refuse(not _is_sound(word, kind), line, f"column {column} should be {_WANTED[kind]}, but is {word!r:.40}")
        _refuse(kinds[0] == "c" and int(words[0]) != count, line, f"should have the number {count}")
    read = [{"w": str, "c": int}.get(kind, float) for kind in kinds]
    return [(line, [kind(word) for kind, word in zip(read, words, strict=False)]) for line, words in rows]


def _has_number(words: list[str], column: int) -> bool:
    return len(words) >= column and _is_sound(words[column - 1], "n")


def _options(rows: _Rows) -> dict[str, Any]:
    names = {alias.lower(): name for name, (_, others) in _OPTIONS.items() for alias in (name, *others.split())}
    options: dict[str, Any] = dict(_DEFAULTS)
    for line, words in rows:
        _refuse(len(words) < 2, line, "should hold a value and then the option's name")
        value, given = words[:2]
        if name := names.get(given.lower()):
            kind = _OPTIONS[name][0]
            problem = f"{given} should be {_WANTED[kind]}, but is {value!r:.40}; for its default, remove the line"
            _refuse(not _is_sound(value, kind), line, problem)
            options[name] = value if kind == "s" else float(value)
        elif not _NEEDLESS.fullmatch(given) and not re.fullmatch(r'(?i)"?(0*\.?0*|false|none)"?', value):
            _refuse(given.lower() in _WITH_FILES, line, f"{given} needs other files, and cannot be used; remove it")
            _refuse(True, line, f"the option {given!r:.40} would not act; {suggestion(given, list(_OPTIONS))}")
    return options


def _nodes(sections: dict[str, _Rows], version: int) -> list[Node]:
    offset, nodes = np.zeros(3), []
    for line, (_, attachment, *pose) in _table(sections["BODIES"], "cwnnnnnn"):
        is_plain = re.fullmatch(_KINDS["coupled"], attachment.upper()) and not any(pose[3:])
        _refuse(not is_plain, line, "the body should be 'Coupled', with no initial turn; give that in the case")
        offset = np.array(pose[:3])
    has_forces = version == 1 or any(_has_number(words, 12) for _, words in sections["POINTS"])
    for line, (_, attachment, *figures) in _table(sections["POINTS"], "cwnnnnn" + "nnn" * has_forces + "zz"):
        kind = next((kind for kind, names in _KINDS.items() if re.fullmatch(names, attachment.upper())), "")
        place, force = np.array(figures[:3]), tuple(figures[5:-2]) or (0.0, 0.0, 0.0)
        if sections["BODIES"] and attachment.upper() in ("BODY1", "B1"):
            kind, place = "coupled", offset + place
        _refuse(not kind, line, f"a point should be Fixed, Free, Coupled or on the body, not {attachment!r:.40}")
        nodes.append(Node(kind, place, figures[3], figures[4], force, figures[-2], figures[-1]))
    return nodes


def _lines(sections: dict[str, _Rows], version: int, options: dict[str, Any], points: int) -> list[Line]:
    types, lines = {}, []
    for line, words in sections["LINE TYPES"]:
        _refuse(_has_number(words, 11) and float(words[10]), line, "a lift coefficient cannot be used; remove it")
    for _, (name, diameter, mass, stiffness, damping, *rest) in _table(
        sections["LINE TYPES"], "wpppnzzzz" + "z" * (version == 2)
    ):
        weight = options["g"] * (mass - options["rho"] * math.pi * diameter**2 / 4)
        bending, drag, added = (rest[0], rest[1::2], rest[2::2]) if version == 2 else (0.0, rest[2:], rest[:2])
        types[name] = (diameter, weight, stiffness, damping, bending, tuple(drag), tuple(added))
    for line, (_, name, *figures) in _table(sections["LINES"], "cwccpc" if version == 2 else "cwpccc"):
        first, second, length, segments = figures if version == 2 else figures[2:] + figures[:2]
        _refuse(name not in types, line, f"there is no line type {name!r:.40}")
        _refuse(max(first, second) > points, line, f"there are only {points} points")
        _refuse(first == second, line, f"joins point {first} to itself")
        _refuse(segments > 10_000, line, "has more than the limit of 10,000 segments")
        lines.append(Line((first - 1, second - 1), length, segments, *types[name]))
    return lines


def read_moordyn(path: Path) -> Network:
    """Lines and points, with the fairleads coupled or on one coupled body."""
    sections = _sections(path)
    for name in ("LINE TYPES", "POINTS", "LINES"):
        if not sections[name]:
            raise CaseError(f"{path}: has no rows under a heading '--- {name} ---'; it should be a MoorDyn input file")
    # Version 1 has no bending stiffness, and always has forces on its points.
    version = 1 if len(sections["POINTS"][0][1]) >= 12 and not _has_number(sections["LINE TYPES"][0][1], 10) else 2
    try:
        for line, _ in (*sections["RODS"], *sections["OTHER"], *sections["BODIES"][1:]):
            _refuse(True, line, "only lines, points and one body can be used; rods, failures and controls cannot")
        nodes, options = _nodes(sections, version), _options(sections["OPTIONS"])
        network = Network(nodes, _lines(sections, version, options, len(nodes)), options)
        tied = {end for line in network.lines for end in line.ends}
        for number in set(network.numbers("free")) - tied:
            _refuse(True, sections["POINTS"][number][0], "no line holds this free point; remove it")
    except _BadLine as error:
        raise CaseError(f"{path}: {error}") from None
    if not tied & set(network.numbers("coupled")):
        raise CaseError(f"{path}: no line ends at a point that is 'Coupled' or on the body, so nothing holds the hull")
    # As in MoorDyn, the bed is never above an anchor.
    options["WtrDpth"] = max(options.get("WtrDpth", 0.0), -network.places("fixed")[:, 2].min(initial=0.0))
    return network
