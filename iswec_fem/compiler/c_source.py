"""Writing a kernel as C in which every number is a vector, with one lane for each of several cells.

For each block of cells it gathers what they read into slots, works through the stages, and scatters the results.
It uses the vector types of GCC and Clang, which compile for any CPU.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from iswec_fem.compiler.arithmetic import Operation, Unsupported, Value
from iswec_fem.compiler.kernel import Place, Store
from iswec_fem.compiler.stages import Branch, Stage, in_stages, inputs, needed_for

_PRELUDE = Path(__file__).with_name("lanes.h")
_ARITHMETIC = ("+", "-", "*", "/")
_CONDITIONS = {"&&": "&", "||": "|"} | {name: name for name in ("<", ">", "<=", ">=", "==", "!=")}
_VECTOR_FUNCTIONS = ("select", "abs", "min_value", "max_value", "sqrt", "sin")
_LIBRARY_FUNCTIONS = {"ln": "log", "power": "pow", "atan_2": "atan2", "bessel_j": "jn", "bessel_y": "yn"} | {
    name: name for name in ("exp", "erf", "tan", "acos", "asin", "atan", "atan2", "cosh", "sinh", "tanh")
}


def c_source(stores: Sequence[Store], lanes: int) -> str:
    """Defines ``void loop(void **arrays, const int64_t *chosen, int64_t count)``. With no list it visits them all."""
    results = [store.value for store in stores]
    needed = needed_for(results)
    loads = {operation.operands[0]: operation for operation in needed if operation.name == "load"}
    places = dict.fromkeys([*loads, *(store.place for store in stores)])
    tables = sorted({place.table for place in places if place.table is not None})
    uniform: dict[Operation, None] = {}
    for one in needed:
        if not one.operands[0].width if one.name == "load" else all(given in uniform for given in inputs(one)):
            uniform[one] = None
    varying = [one for one in needed if one not in uniform and one.name != "load"]
    slots = _Slots([*(given for one in varying for given in inputs(one)), *results])
    gathers = _gathers({place: slots.take(load) for place, load in loads.items() if place.width})
    block = ["LISTED_OR_NOT(", *gathers, ")", *_statements(in_stages(varying, results), slots)]
    block += ["LISTED_OR_NOT(", *_scatters(stores, slots), ")"]
    each_lane = ", ".join(f"f({lane}, __VA_ARGS__)" for lane in range(lanes))
    lines = [
        f"#define LANES {lanes}\n#define EACH_LANE(f, ...) {{{each_lane}}}",
        _PRELUDE.read_text(),
        "void loop(void **arrays, const int64_t *chosen, int64_t count) {",
        *(f"double *const a{array} = arrays[{array}];" for array in sorted({place.array for place in places})),
        *(f"const uint32_t *const t{table} = arrays[{table}];" for table in tables),
        *(f"double {_entry(place)} = a{place.array}[{place.column}];" for place in places if not place.width),
        *map(_definition, uniform),
        f"Lanes slots[{slots.count + 1}][BATCHES] = {{0}};",
        "FOR_EACH_BLOCK {\nLIST_VISITED;",
        *block,
        "}",
        *(f"a{s.place.array}[{s.place.column}] = {_entry(s.place)};" for s in stores if not s.place.width),
        "}\n",
    ]
    return "\n".join(lines)


class _Slots:
    """Where a block's values wait for a later stage. A slot is taken again after its last use, so few are needed."""

    def __init__(self, uses: Iterable[Value]) -> None:
        self.uses_left, self.count = Counter(uses), 0
        self.of: dict[Value, str] = {}
        self._free: list[str] = []

    def take(self, value: Operation) -> str:
        if not self._free:
            self._free.append(f"slots[{self.count}]")
            self.count += 1
        return self.of.setdefault(value, self._free.pop())

    def use(self, value: Operation) -> None:
        self.uses_left[value] -= 1
        if not self.uses_left[value] and value in self.of:
            self._free.append(self.of[value])

    def in_batch(self, value: Value) -> str:
        return f"{self.of[value]}[batch]" if value in self.of else _operand(value)

    def in_cell(self, value: Value) -> str:
        return f"((double *){self.of[value]})[cell]" if value in self.of else f"{_operand(value)}[0]"


def _in_pairs(places: Iterable[Place]) -> Iterator[list[Place]]:
    """One corner at a time, which keeps its row in a register. Neighbours in a row are moved together."""
    waiting = sorted(places, key=lambda p: (not p.width, p.table is not None, p.table, p.corner, p.array, p.column))
    while waiting:
        count = 2 if waiting[0].width and waiting[1:2] == [replace(waiting[0], column=waiting[0].column + 1)] else 1
        yield waiting[:count]
        del waiting[:count]


def _gathers(slots: dict[Place, str]) -> Iterator[str]:
    for _, pairs in groupby(_in_pairs(slots), lambda pair: (pair[0].table, pair[0].corner)):
        yield "FOR_EACH_BATCH {"
        for pair in pairs:
            yield f"GATHER_{len(pair)}({', '.join(f'{slots[place]}[batch]' for place in pair)}, {_location(pair[0])});"
        yield "}"


def _statements(stages: Sequence[Stage], slots: _Slots, each: str = "FOR_EACH_BATCH") -> Iterator[str]:
    for stage in stages:
        if isinstance(stage, Branch):
            mask = f"{'' if stage.truth else '~'}(Mask){slots.in_batch(stage.condition)}"
            yield f"{{ int64_t found = 0; {each} found |= any_lane({mask}) << batch; const int64_t taken = found;"
            yield from _statements(stage.stages, slots, "FOR_EACH_TAKEN_BATCH")
            yield "}"
            continue
        yield f"{each} {{"
        known, used_here = set(stage), Counter(given for one in stage for given in inputs(one))
        for one in stage:
            for given in inputs(one):
                if given not in known and given in slots.of:
                    known.add(given)
                    yield f"const {_type(given)} {_operand(given)} = ({_type(given)}){slots.in_batch(given)};"
                slots.use(given)
            yield _definition(one)
            if slots.uses_left[one] > used_here[one]:
                yield f"{slots.take(one)}[batch] = (Lanes){_operand(one)};"
        yield "}"


def _scatters(stores: Sequence[Store], slots: _Slots) -> Iterator[str]:
    at = {store.place: store for store in stores}
    # Sums at nodes share one loop, in which each can go on while the others wait for the last cell's.
    for _, pairs in groupby(_in_pairs(at), lambda pair: pair[0].table is None and pair[0].width and pair[0].array):
        yield "FOR_EACH_CELL {"
        for pair in pairs:
            action, entry = at[pair[0]].action, _entry(pair[0])
            value = ", ".join(slots.in_cell(at[place].value) for place in pair)
            if len(pair) == 2:
                entry, value = f"PAIR({entry})", f"(Pair){{{value}}}"
            if action == "max":
                value = f"{value} > {entry} ? {value} : {entry}"
            yield f"{entry} {'+=' if action == 'add' else '='} {value};"
        yield "}"


def _type(operation: Operation) -> str:
    return "Mask" if operation.name in (*_CONDITIONS, "!") else "Lanes"


def _definition(operation: Operation) -> str:
    name, operands = operation.name, [_operand(operand) for operand in operation.operands]
    if name in _CONDITIONS:
        value = f"(Mask)({operands[0]} {_CONDITIONS[name]} {operands[1]})"
    elif name == "!":
        value = f"~{operands[0]}"
    elif name == "load":
        value = f"spread({_entry(operation.operands[0])})"
    elif name in _ARITHMETIC:
        value = f"{operands[0]} {name} {operands[1]}"
    elif name in _VECTOR_FUNCTIONS:
        value = f"lanes_{name}({', '.join(operands)})"
    elif name in _LIBRARY_FUNCTIONS:
        value = f"EACH_LANE(CALL_{len(operands)}, {_LIBRARY_FUNCTIONS[name]}, {', '.join(operands)})"
    elif name == "neighbour":
        raise Unsupported("an expression at nodes takes a derivative")
    else:
        raise Unsupported(f"it uses the function '{name}'")
    return f"const {_type(operation)} {_operand(operation)} = {value};"


def _operand(value: Value | Place) -> str:
    if isinstance(value, Operation | Place):
        return f"v{value.number}" if isinstance(value, Operation) else ""
    if isinstance(value, bool):
        return "~(Mask){0}" if value else "(Mask){0}"
    return f"spread({float(value)!r})".replace("inf", "INFINITY").replace("nan", "NAN")


def _entry(place: Place) -> str:
    return f"ENTRY(cell, {_location(place)})" if place.width else f"shared{place.array}_{place.column}"


def _location(place: Place) -> str:
    row = "OWN, 0" if place.table is None else f"AT_CORNER, t{place.table}, {place.corners}, {place.corner}"
    return f"a{place.array}, {place.width}, {place.column}, {row}"
