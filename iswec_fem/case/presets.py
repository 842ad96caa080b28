"""Named sets of numerical choices."""

from typing import Any

from iswec_fem.case.tables import Case, Numerics
from iswec_fem.waves import linear
from iswec_fem.waves.regular import RegularWaves


def with_preset_applied(case: Case) -> Case:
    """The "paper" preset: a smooth penalty, no-slip hulls, a two-cell interface and the linear wavelength.

    A key that the case gives keeps its value.
    """
    if case.numerics.preset is None:
        return case
    waves = case.waves
    if isinstance(waves, RegularWaves) and waves.period:
        length = linear.wavelength(waves.period, case._depth / waves.scale, case.fluid.gravity)
        waves = waves.replace(period=None, wavelength=length)
    choices: dict[str, Any] = {"penalty": "smooth"} if case.bodies else {}
    choices |= {} if case.current else {"interface_cells": 2.0}
    return case.replace(
        waves=waves,
        bodies=[body.replace(surface=body.surface or "no-slip") for body in case.bodies],
        numerics=Numerics(**choices | case.numerics.model_dump(exclude_unset=True, exclude={"preset"})),
    )
