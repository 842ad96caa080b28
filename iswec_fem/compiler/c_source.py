"""Writing a kernel as C in which every number is a vector, with one lane for each of several cells.

It uses the vector types of GCC and Clang, which compile for any CPU.
"""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from iswec_fem.compiler.arithmetic import Operation, Unsupported, Value
from iswec_fem.compiler.kernel import Place, Store

_PRELUDE = Path(__file__).with_name("lanes.h")
_ARITHMETIC = ("+", "-", "*", "/")
_CONDITIONS = {"&&": "&", "||": "|"} | {name: name for name in ("<", ">", "<=", ">=", "==", "!=")}
_VECTOR_FUNCTIONS = ("select", "abs", "min_value", "max_value", "sqrt", "sin")
_LIBRARY_FUNCTIONS = {"ln": "log", "power": "pow", "atan_2": "atan2", "bessel_j": "jn", "bessel_y": "yn"} | {
    name: name for name in ("exp", "erf", "tan", "acos", "asin", "atan", "atan2", "cosh", "sinh", "tanh")
}
# A branch with this many operations of its own is skipped when no lane takes it.
_WORTH_SKIPPING = 24

type _Branches = tuple[tuple[Operation, int], ...]
"""The branches that an operation lies within, the outermost first: each a selection, and which operand of it."""


def c_source(stores: Sequence[Store], lanes: int) -> str:
    """Defines ``void loop(void **arrays, const int64_t *chosen, int64_t count)``. With no list it visits them all."""
    branches = _branches_of([store.value for store in stores])
    loads = [operation.operands[0] for operation in branches if operation.name == "load"]
    places = dict.fromkeys([*loads, *(store.place for store in stores)])
    tables = sorted({place.table for place in places if place.table is not None})
    shared = [place for place in places if not place.width]
    each_lane = ", ".join(f"f({lane}, __VA_ARGS__)" for lane in range(lanes))
    numbered = sorted(enumerate(stores), key=lambda entry: _order(entry[1].place))
    lines = [
        f"#define LANES {lanes}\n#define EACH_LANE(f, ...) {{{each_lane}}}",
        _PRELUDE.read_text(),
        "void loop(void **arrays, const int64_t *chosen, int64_t count) {",
        *(f"double *const a{array} = arrays[{array}];" for array in sorted({place.array for place in places})),
        *(f"const uint32_t *const t{table} = arrays[{table}];" for table in tables),
        *(f"double {_entry(place)} = a{place.array}[{place.column}];" for place in shared),
        "FOR_EACH_BATCH {",
        "LIST_VISITED;",
        *_statements(branches),
        f"const Lanes results[] = {{{', '.join(_operand(store.value) for store in stores) or '{0}'}}};",
        "FOR_EACH_FILLED_LANE {",
        *(_store(store, f"results[{number}][lane]") for number, store in numbered),
        "}\n}",
        *(f"a{s.place.array}[{s.place.column}] = {_entry(s.place)};" for s in stores if not s.place.width),
        "}\n",
    ]
    return "\n".join(lines)


def _order(place: Place) -> tuple[int, ...]:
    """Taking one corner at a time keeps its rows in registers."""
    return -1 if place.table is None else place.table, place.corner, place.array, place.column


def _branches_of(results: Sequence[Value]) -> dict[Operation, _Branches]:
    """Every operation that the results need, in order, within those branches that alone need it."""
    needed = {value for value in results if isinstance(value, Operation)}
    waiting = list(needed)
    while waiting:
        fresh = {operand for operand in waiting.pop().operands if isinstance(operand, Operation)} - needed
        needed |= fresh
        waiting += fresh
    ordered = sorted(needed, key=lambda operation: operation.number)
    within: dict[Operation, _Branches] = {value: () for value in results if isinstance(value, Operation)}
    for operation in reversed(ordered):
        for position, operand in enumerate(operation.operands):
            if isinstance(operand, Operation):
                use = within[operation] + ((operation, position),) * (operation.name == "select" and position > 0)
                other = within.get(operand, use)
                within[operand] = tuple(branch for branch, same in zip(use, other, strict=False) if branch == same)
    sizes = Counter(branch for branches in within.values() for branch in branches)
    return {one: tuple(branch for branch in within[one] if sizes[branch] >= _WORTH_SKIPPING) for one in ordered}


def _statements(branches: dict[Operation, _Branches]) -> list[str]:
    blocks: dict[_Branches, list[Operation]] = {(): []}
    for operation, within in branches.items():
        blocks.setdefault(within, []).append(operation)

    def block(within: _Branches) -> list[str]:
        lines = []
        gathers = [one for one in blocks[within] if one.name == "load" and one.operands[0].width]
        gathers.sort(key=lambda gather: _order(gather.operands[0]))
        for operation in dict.fromkeys([*gathers, *blocks[within]]):
            operands = [_operand(operand) for operand in operation.operands]
            for position in (1, 2):
                if (inner := (*within, (operation, position))) in blocks:
                    value, operands[position] = operands[position], f"branch{operation.number}_{position}"
                    taken = operands[0] if position == 1 else f"~{operands[0]}"
                    lines += [f"Lanes {operands[position]} = {{0}};", f"if (any_lane({taken})) {{", *block(inner)]
                    lines += [f"{operands[position]} = {value};", "}"]
            lines.append(_definition(operation, operands))
        return lines

    return block(())


def _definition(operation: Operation, operands: list[str]) -> str:
    name, variable = operation.name, _operand(operation)
    if name in _CONDITIONS:
        return f"const Mask {variable} = (Mask)({operands[0]} {_CONDITIONS[name]} {operands[1]});"
    if name == "!":
        return f"const Mask {variable} = ~{operands[0]};"
    if name == "load":
        value = _load(operation.operands[0])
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
    return f"const Lanes {variable} = {value};"


def _operand(value: Value | Place) -> str:
    if isinstance(value, Operation | Place):
        return f"v{value.number}" if isinstance(value, Operation) else ""
    if isinstance(value, bool):
        return "~(Mask){0}" if value else "(Mask){0}"
    return f"spread({float(value)!r})".replace("inf", "INFINITY").replace("nan", "NAN")


def _entry(place: Place) -> str:
    if not place.width:
        return f"shared{place.array}_{place.column}"
    return f"{_locator(place)}(lane, {_location(place)})"


def _locator(place: Place) -> str:
    return "OWN" if place.table is None else "AT_CORNER"


def _location(place: Place) -> str:
    corner = "" if place.table is None else f", t{place.table}, {place.corners}, {place.corner}"
    return f"a{place.array}, {place.width}, {place.column}{corner}"


def _load(place: Place) -> str:
    return f"EACH_LANE({_locator(place)}, {_location(place)})" if place.width else f"spread({_entry(place)})"


def _store(store: Store, value: str) -> str:
    entry = _entry(store.place)
    if store.action == "max":
        return f"{entry} = {value} > {entry} ? {value} : {entry};"
    return f"{entry} {'=' if store.action == 'set' else '+='} {value};"
