"""A site's scatter table, from any file that can give one."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from iswec_fem.errors import CaseError
from iswec_fem.readers.seas.choices import Choices
from iswec_fem.readers.seas.sea_files import Contents, read_contents
from iswec_fem.readers.seas.sites.occurrence import Heights, Scatter
from iswec_fem.readers.seas.sites.seasons import days_of
from iswec_fem.waves.spectrum import SpectrumSeries


def read_scatter(path: Path, choices: Choices | None = None) -> Scatter:
    choices = choices or Choices()
    return as_scatter(path, *read_contents(path, replace(choices, kind=choices.kind or "scatter")), choices)


def as_scatter(path: Path, contents: Contents, understood: list[str], choices: Choices) -> Scatter:
    if isinstance(contents, SpectrumSeries):
        if choices.period not in (None, "te", "tp"):
            raise CaseError(f"{path}: spectra are sorted by Te or by Tp, not by {choices.period}")
        kind, present = choices.period or "te", contents.present
        states = np.array([(each.height, each.energy_period if kind == "te" else each.peak_period) for each in present])
        understood = [*understood, f"Hm0 and {kind.capitalize()} of {len(present)} of {len(contents.times)} records"]
        days = days_of(time for time, each in zip(contents.times, contents.spectra, strict=True) if each)
        contents = Scatter.of_states(states[:, 0], states[:, 1], np.ones(len(states)), kind).dated(days)
    if isinstance(contents, Heights):
        raise CaseError(f"{path}: holds Hs but no period; a scatter table also needs a column of Tp, Te or Tz")
    if not isinstance(contents, Scatter):
        raise CaseError(f"{path}: holds one sea, not a scatter table or a series of sea states")
    return replace(contents, understood=tuple(understood))
