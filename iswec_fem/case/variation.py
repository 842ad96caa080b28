"""Changing a case by the names of its keys, such as ``body[1].gyroscope.damping``."""

import copy
import re
import tomllib
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from iswec_fem.case.reading import as_tables
from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError
from iswec_fem.readers.tables.opening import open_table

type Changes = Mapping[str, Any]
MOST_CASES = 100_000
_PART = re.compile(r"([a-z_0-9]+)(?:\[([1-9][0-9]{0,5})\])?")


def changed(case: Case, changes: Changes) -> Case:
    """In a list of tables, a key with no number changes every one. A value of None restores the default."""
    tables = as_tables(case)
    for key, value in changes.items():
        _set(tables, key.lower().split("."), as_tables(value), key)
    return Case(**tables)


def _set(table: Any, parts: Sequence[str], value: Any, key: str) -> None:
    found = _PART.fullmatch(parts[0].strip())
    if not found or not isinstance(table, dict):
        raise CaseError(f"{key}: is not a key of a case; write it like waves.height or body[1].gyroscope.damping")
    name, number, rest = found[1], int(found[2] or 0), parts[1:]
    if number and not (isinstance(table.get(name), list) and number <= len(table[name])):
        raise CaseError(f"{key}: the case has no {name}[{number}]")
    if rest:
        inner = table[name][number - 1] if number else table.setdefault(name, {})
        for each in (inner or [None]) if isinstance(inner, list) else [inner]:
            _set(each, rest, value, key)
    elif number:
        table[name][number - 1] = copy.deepcopy(value)
    elif value is None:
        table.pop(name, None)
    else:
        table[name] = copy.deepcopy(value)


def keys_not_kept(given: Case, cases: Sequence[Case]) -> list[str]:
    """Those that have their given value in none of the cases. A table that they all lack is named as a whole."""

    def lost(key: str, value: Any, others: list[Any]) -> list[str]:
        alike = [other for other in others if isinstance(other, type(value))]
        if isinstance(value, dict) and alike:
            parts = [(f"{key}.{name}", part, [other.get(name) for other in alike]) for name, part in value.items()]
        elif isinstance(value, list) and any(alike) and all(isinstance(part, dict) for part in value):
            parts = [
                (f"{key}[{n + 1}]", part, [other[n] for other in alike if other[n:]]) for n, part in enumerate(value)
            ]
        else:
            return [] if value in others or value in ([], {}) else [key[1:]]
        return [name for part in parts for name in lost(*part)]

    # A sized gyroscope's keys live on in the one that it becomes, and a title is the study's too.
    tables = as_tables(given)
    tables.pop("title", None)
    for body in tables.get("body", ()):
        body["gyroscope"] = [{} if each.get("type") == "sized" else each for each in body.get("gyroscope", ())]
    return lost("", tables, [*map(as_tables, cases)]) if cases else []


def listed(variations: Mapping[str, Sequence[Any]] | Sequence[Changes]) -> list[Changes]:
    """A mapping from keys to their values is a grid. Anything else is a list already."""
    if not isinstance(variations, Mapping):
        cases = list(variations)
    else:
        for key, values in variations.items():
            if isinstance(values, str) or not hasattr(values, "__len__"):
                raise CaseError(f"{key}: should have a list of values, but has {values!r:.80}")
        if np.prod([len(values) for values in variations.values()], dtype=float) > MOST_CASES:
            raise CaseError(f"the grid has more than the limit of {MOST_CASES:,} cases")
        cases = [dict(zip(variations, values, strict=True)) for values in product(*variations.values())]
    if not cases or not all(isinstance(changes, Mapping) for changes in cases):
        raise CaseError("a sweep needs at least one case, each a mapping from keys to values")
    return [{key: _plain(value) for key, value in changes.items()} for changes in cases]


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else as_tables(value)


def parse_value(text: str) -> Any:
    """As in TOML, but that a word needs no quotes."""
    try:
        return tomllib.loads(f"value = {text.lower() if text.lower() in ('true', 'false') else text}")["value"]
    except (ValueError, RecursionError):
        return float(text) if re.fullmatch(r"[+-]?(\d+\.?|\.\d+)", text) else text


def parse_values(text: str) -> list[Any]:
    """Values between commas, or ``first:last:count`` for even steps."""
    steps = [parse_value(part) for part in text.split(":")]
    if len(steps) == 3 and all(type(part) in (int, float) for part in steps):
        if not isinstance(steps[2], int) or not 1 < steps[2] <= MOST_CASES:
            raise CaseError(f"{text}: should be first:last:count, with a whole count of two or more")
        values = [float(f"{value:.12g}") for value in np.linspace(*steps)]
        return [int(value) for value in values] if all(value.is_integer() for value in values) else values
    values = parse_value(f"[{text}]")
    return values if isinstance(values, list) else [parse_value(part.strip()) for part in text.split(",")]


def read_list(path: Path) -> list[Changes]:
    """A table with a key at the head of each column, and a row for each case. An empty cell changes nothing."""
    table = open_table(path)
    rows = [row for row in table.rows if not row.is_comment]
    known = {field.alias or name for name, field in Case.model_fields.items()}
    heads = [row for row in rows if all(re.split(r"[.\[]", cell.lower())[0] in known for cell in row.cells)]
    if not heads or heads[0] is rows[-1]:
        raise CaseError(f"{path}: should have a row of keys, such as waves.height, and then a row for each case")
    keys = [cell.lower() for cell in heads[0].cells]
    cases: list[Changes] = []
    if len(set(keys)) < len(keys):
        raise table.problem(heads[0], "names a key twice")
    for row in rows[rows.index(heads[0]) + 1 :]:
        if len(row.cells) > len(keys):
            raise table.problem(row, f"has {len(row.cells)} columns, but there are {len(keys)} keys")
        values = [
            parse_value(cell) if number is None else int(number) if cell.lstrip("+-").isdigit() else number
            for cell, number in zip(row.cells, row.numbers, strict=True)
        ]
        cases.append({key: value for key, value in zip(keys, values, strict=False) if value != ""})
    return cases
