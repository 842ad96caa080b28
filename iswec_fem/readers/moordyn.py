"""A MoorDyn input file, checked and rewritten so that every point on the hull is a coupled point.

MoorDyn reads any word as zero where it wants a number, and some malformed files crash it.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from iswec_fem._arrays import Floats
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
    "OTHER": "FAILURE|CONTROL|EXTERNAL LOADS",
}
# A letter a column: a word, any number, a positive one, or one that counts.
_COLUMNS = {"LINE TYPES": "wpppnnnnnn", "POINTS": "cwnnnnnnn", "LINES": "cwccpc", "BODIES": "cwnnnnnn"}
_KINDS = {"fixed": "FIXED|FIX|ANCHOR", "free": "FREE|CONNECT|CON|POINT", "coupled": "COUPLED|CPLD|VESSEL|VES|FAIRLEAD"}
_DROPPED_OPTIONS = ("writelog", "disableoutput", "disableouttime", "dtout", "echo")
_OPTIONS_WITH_FILES = ("wavekin", "waterkin", "currents", "seafloorfile", "fileic")


@dataclass(frozen=True)
class MoorDynInput:
    """Its axes are the sea's, with their origin at the body's origin at rest."""

    line_types: list[list[str]]
    points: list[list[str]]
    lines: list[list[str]]
    options: list[list[str]]

    def places(self, kind: str) -> Floats:
        return np.array([row[2:5] for row in self.points if row[1] == kind], dtype=float).reshape(-1, 3)

    @property
    def text(self) -> str:
        tables = {"LINE TYPES": self.line_types, "POINTS": self.points, "LINES": self.lines}
        rows = [row for name, rows in tables.items() for row in ([f"--- {name} ---"], ["names"], ["units"], *rows)]
        quiet = [["1", "disableOutput"], ["1", "disableOutTime"]]
        return "".join(
            " ".join(row) + "\n" for row in (["Lines"], *rows, ["--- OPTIONS ---"], *self.options, *quiet, ["------"])
        )


def _is_sound(word: str, kind: str) -> bool:
    try:
        number = 1.0 if kind == "w" else float(word)
    except ValueError:
        return False
    return (
        math.isfinite(number)
        and (kind == "n" or number > 0)
        and (kind != "c" or word.isdecimal())
        and "_" not in word * (kind != "w")
    )


def _sections(path: Path) -> dict[str, list[tuple[int, list[str]]]]:
    """The rows of each, with their line numbers."""
    sections: dict[str, list[tuple[int, list[str]]]] = {name: [] for name in ("", *_HEADINGS)}
    name, skipped = "", 0
    for number, line in enumerate(read_text(path, _MOST_MIB).splitlines(), start=1):
        if "---" in line:
            found = (
                name for name, names in _HEADINGS.items() if re.search(rf"---\W*(SOLVER )?({names})\b", line.upper())
            )
            name = next(found, "")
            skipped = 0 if name == "OPTIONS" else 2
        elif words := line.partition("#")[0].split():
            # Names and units head each table.
            if skipped > 0 and not any(_is_sound(word, "n") for word in words[1:4]):
                skipped -= 1
            else:
                sections[name].append((number, words))
    return sections


def read_moordyn(path: Path) -> MoorDynInput:
    """Of version 2: lines and points, with the fairleads coupled or on one coupled body."""
    sections = _sections(path)

    def refuse(wrong: object, line: int, problem: str) -> None:
        if wrong:
            raise CaseError(f"{path}: line {line}: {problem}")

    for name, kinds in _COLUMNS.items():
        if not sections[name] and name != "BODIES":
            raise CaseError(f"{path}: has no rows under a heading '--- {name} ---'; it should be a MoorDyn input file")
        for count, (line, words) in enumerate(sections[name], start=1):
            refuse(len(words) < len(kinds), line, f"should have {len(kinds)} columns or more, as in MoorDyn version 2")
            for column, (word, kind) in enumerate(zip(words, kinds, strict=False), start=1):
                wanted = {"n": "a number", "p": "one positive number", "c": "a whole number above zero"}.get(kind)
                refuse(not _is_sound(word, kind), line, f"column {column} should be {wanted}, but is {word!r:.40}")
            refuse(kinds[0] == "c" and int(words[0]) != count, line, f"should have the number {count}")
    for line, _ in (*sections["RODS"], *sections["OTHER"], *sections["BODIES"][1:]):
        refuse(True, line, "only lines, points and one coupled body can be used; rods, failures and controls cannot")
    offset = np.zeros(3)
    for line, words in sections["BODIES"]:
        is_plain = re.fullmatch(_KINDS["coupled"], words[1].upper()) and not any(map(float, words[5:8]))
        refuse(not is_plain, line, "the body should be 'Coupled', with no initial turn; give that in the case")
        offset = np.array(words[2:5], dtype=float)
    points = []
    for line, (number, attachment, *figures) in sections["POINTS"]:
        kind = next((kind for kind, names in _KINDS.items() if re.fullmatch(names, attachment.upper())), "")
        if sections["BODIES"] and attachment.upper() in ("BODY1", "B1"):
            kind, figures[:3] = "coupled", map(repr, (offset + np.array(figures[:3], dtype=float)).tolist())
        refuse(not kind, line, f"a point should be Fixed, Free, Coupled or on the coupled body, not {attachment!r:.40}")
        points.append([number, kind, *figures[: 10 if all(_is_sound(word, "n") for word in figures[:10]) else 7]])
    line_types = [words[:10] for _, words in sections["LINE TYPES"]]
    for line, words in sections["LINES"]:
        refuse(words[1] not in [row[0] for row in line_types], line, f"there is no line type {words[1]!r:.40}")
        refuse(max(map(int, words[2:4])) > len(points), line, f"there are only {len(points)} points")
        refuse(int(words[5]) > 10_000, line, "has more than the limit of 10,000 segments")
    options = []
    for line, words in sections["OPTIONS"]:
        refuse(len(words) < 2, line, "should hold a value and then the option's name")
        if words[1].lower() in _OPTIONS_WITH_FILES:
            refuse(words[0].strip('"') not in ("0", ""), line, f"{words[1]} needs other files, and cannot be used")
        elif words[1].lower() not in _DROPPED_OPTIONS:
            refuse(
                re.match(r"[-+.\d]", words[0]) and not _is_sound(words[0], "n"),
                line,
                f"{words[0]!r:.40} is not a number",
            )
            options.append(words[:2])
    found = MoorDynInput(line_types, points, [[*words[:6], "-"] for _, words in sections["LINES"]], options)
    if not len(found.places("coupled")):
        raise CaseError(f"{path}: no point is 'Coupled' or on a coupled body, so nothing holds the hull")
    return found
