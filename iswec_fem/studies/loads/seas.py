"""The cases from which loads are taken: a sea state for hours, and a stretch of one in which an extreme comes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from iswec_fem._arrays import Complexes
from iswec_fem._settings import suggestion
from iswec_fem.case.tables import Case
from iswec_fem.device.advice import is_moored
from iswec_fem.errors import CaseError
from iswec_fem.models.interface import Model
from iswec_fem.problem.placing import in_open_water
from iswec_fem.problem.problem import Problem
from iswec_fem.results import channels
from iswec_fem.results.channels import Channel
from iswec_fem.results.rows import device_row, probe_channels
from iswec_fem.waves.components import WaveComponents
from iswec_fem.waves.sea import Sea
from iswec_fem.waves.spectra import SEED

# In periods: the time that a device is given to forget its start, and that a moored one is.
_SETTLING = {False: 20, True: 60}


def at_sea(case: Case, purpose: str) -> Case:
    """In open water. One that is there already keeps its gauges and its probes."""
    moved = in_open_water(case, purpose)
    kept = {key: getattr(case.output, key) for key in ("gauges", "pressure_probes") if case.open_sea}
    return moved.replace(output=moved.output.replace(**kept))


def sea_state(problem: Problem, purpose: str) -> Sea:
    if not (sea := problem.sea) or sea.regular or sea.start is not None or not sea.duration:
        raise CaseError(f'waves.type: {purpose} needs a sea state: "jonswap", "pierson-moskowitz" or "spectrum"')
    return sea


def time_scale(case: Case) -> float:
    """The case's seconds in one of the real sea's."""
    return (1 / case.full_scale.factor if case.full_scale else case.waves.scale if case.waves else 1.0) ** 0.5


def recorded(problem: Problem, names: Sequence[str]) -> list[Channel]:
    """The channels of these columns, which its runs must have."""
    (device := problem.device()).response(problem.period / 100)
    known = [channels.INCIDENT, *device_row(device), *probe_channels(problem.case), channels.WATER_SPEED]
    known += [channels.gauge(number + 1) for number in range(len(problem.place.gauges))]
    known += [channels.peak_pressure(hull.name) for hull in problem.hulls]
    for name in (name for name in names if name not in known):
        raise CaseError(f"response: the time series has no column '{name}'; {suggestion(str(name), [*known])}")
    return [known[known.index(name)] for name in dict.fromkeys(names)]  # type: ignore[arg-type]


def for_a_time(problem: Problem, seconds: float, number: int) -> Case:
    """With enough components not to repeat in that time, and the phases of the seed that is so many after its own."""
    case, sea, waves = problem.case, sea_state(problem, "it"), problem.case.waves
    assert waves and sea.duration
    count = math.ceil((getattr(waves, "components", None) or len(sea.frequencies)) * seconds / sea.duration) + 1
    seed, start = getattr(waves, "seed", None), _SETTLING[any(map(is_moored, problem.hulls))] * sea.period
    return case.replace(
        waves=waves.replace(components=max(count, 10), seed=((SEED if seed is None else seed) + number) % 2**32),
        time=case.time.replace(average_from=start, end=start + seconds),
    )


def in_waves(model: Model, amplitudes: Complexes, end: float, average_from: float) -> Case:
    """With the sea's own components given these amplitudes, on the sea's own cells."""
    case, sea, resolved = model.problem.case, model.problem.sea, model.case
    assert sea and case.waves
    angles = np.degrees(np.broadcast_to(sea.headings, amplitudes.shape)) - case.waves.direction_deg
    rows = np.column_stack(
        [2 * np.pi / sea.frequencies, np.abs(amplitudes), np.angle(amplitudes, deg=True), angles.round(9)]
    )
    size: dict[str, Any] = {"height": sea.height, "period": sea.period, "direction_deg": case.waves.direction_deg}
    return case.replace(
        waves=WaveComponents(components=rows.tolist(), **size),
        open_sea=resolved.open_sea,
        mesh=resolved.mesh,
        time=case.time.replace(end=end, average_from=average_from),
    )
