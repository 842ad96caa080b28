"""A stage's signature is the whole of what it shares with the others."""

import inspect

import numpy as np
import pytest

import iswec_fem as iswec
from benchmarks.own_equations import dye
from iswec_fem.compiler.spaces import Field, Parameter
from iswec_fem.models.navier_stokes.equations.fields import Group


def contents(group):
    held = [part for each in vars(group).values() for part in (each.values() if isinstance(each, dict) else [each])]
    parts = [part for part in held if isinstance(part, Field | Parameter)]
    return np.concatenate([np.ravel(part.values if isinstance(part, Field) else part.value) for part in parts])


@pytest.mark.parametrize("surface", ["corners", "no-slip"])
def test_a_stage_keeps_no_fields_and_writes_only_those_that_it_takes_by_keyword(case_file, surface):
    simulation = iswec.Simulation(
        iswec.load_case(case_file("inertia = 6.025", f'inertia = 6.025\nsurface = "{surface}"')),
        tracers=[dye([1.0, -0.1], 0.3)],
    )
    flow, written = simulation._water.flow, set()
    groups = flow.fields._asdict()

    def watched(method):
        def call(*arguments, **keywords):
            before = {name: contents(group) for name, group in groups.items()}
            result = method(*arguments, **keywords)
            changed = {name for name, group in groups.items() if not np.array_equal(before[name], contents(group))}
            assert changed <= keywords.keys(), method
            written.update(changed)
            return result

        return call

    names = ("transport", "solids", "zones", "driver", "momentum", "chambers", "projection", "boundaries", "tracers")
    for stage in (flow.transport.balance, *(getattr(flow, name) for name in names)):
        assert not any(kept is group for kept in vars(stage).values() for group in groups.values())
        for name, method in inspect.getmembers(stage, inspect.ismethod):
            if any(inspect.isclass(kind) and issubclass(kind, Group) for kind in method.__annotations__.values()):
                setattr(stage, name, watched(method))
    flow.transport._record.cells_travelled = 9.0
    for _ in range(3):
        simulation.step()
    assert written == groups.keys()
