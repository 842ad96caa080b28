"""Cutting a cell's arithmetic into short stages, each of which is done for a block of cells before the next.

A long chain of divisions and roots leaves a CPU waiting. In a short loop it works on the next cells meanwhile.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from iswec_fem.compiler.arithmetic import Operation, Value

# In products. Longer stages wait more, and shorter ones hand more numbers on.
_STAGE_COST = 48
_SLOW = {"/": 6, "sqrt": 6, "sin": 20}
# A branch with this many operations of its own is skipped when no lane takes it.
_WORTH_SKIPPING = 24

type _Branches = tuple[tuple[Operation, int], ...]
"""The branches that an operation lies within, the outermost first: each a selection, and which operand of it."""


class Branch(NamedTuple):
    """The stages that are needed only where a ``condition`` has this ``truth``."""

    condition: Operation
    truth: bool
    stages: "list[Stage]"


type Stage = list[Operation] | Branch


def inputs(operation: Operation) -> list[Operation]:
    return [operand for operand in operation.operands if isinstance(operand, Operation)]


def needed_for(results: Iterable[Value]) -> list[Operation]:
    """In an order that can be executed."""
    needed = {value for value in results if isinstance(value, Operation)}
    waiting = list(needed)
    while waiting:
        fresh = set(inputs(waiting.pop())) - needed
        needed |= fresh
        waiting += fresh
    return sorted(needed, key=lambda operation: operation.number)


def in_stages(operations: list[Operation], results: Iterable[Value]) -> list[Stage]:
    """Any inputs that are not among the ``operations`` are known beforehand."""
    within: dict[Operation, _Branches] = {value: () for value in results if isinstance(value, Operation)}
    for operation in reversed(operations):
        for position, operand in enumerate(operation.operands):
            if isinstance(operand, Operation):
                use = within[operation] + ((operation, position),) * (operation.name == "select" and position > 0)
                other = within.get(operand, use)
                within[operand] = tuple(branch for branch, same in zip(use, other, strict=False) if branch == same)
    sizes = Counter(branch for one in operations for branch in within[one])
    members: dict[_Branches, list[Operation]] = {}
    for one in _by_waiting(operations):
        members.setdefault(tuple(branch for branch in within[one] if sizes[branch] >= _WORTH_SKIPPING), []).append(one)
    return _stages(members, ())


def _by_waiting(operations: list[Operation]) -> list[Operation]:
    """Slow operations that do not wait for each other come together, and each value just before it is used."""
    earliest: dict[Operation, int] = {}
    for one in operations:
        earliest[one] = max((earliest.get(given, 0) + (given.name in _SLOW) for given in inputs(one)), default=0)
    latest: dict[Operation, int] = {}
    for one in reversed(operations):
        turn = latest.setdefault(one, earliest[one])
        for given in inputs(one):
            latest[given] = min(latest.get(given, turn), turn - (given.name in _SLOW))
    return sorted(operations, key=latest.__getitem__)


def _stages(members: Mapping[_Branches, list[Operation]], within: _Branches) -> list[Stage]:
    stages: list[Stage] = []
    cost = _STAGE_COST
    for one in members.get(within, ()):
        for position in (1, 2):
            if (inner := (*within, (one, position))) in members:
                stages.append(Branch(one.operands[0], position == 1, _stages(members, inner)))
                cost = _STAGE_COST
        if cost >= _STAGE_COST:
            stages.append(stage := [])
            cost = 0
        stage.append(one)
        cost += _SLOW.get(one.name, 1)
    return stages
