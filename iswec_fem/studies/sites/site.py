"""A site's table of sea states, and those of them that a study runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np

from iswec_fem import _stack
from iswec_fem._arrays import Floats
from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError
from iswec_fem.readers.seas.choices import Choices, PeriodKind
from iswec_fem.readers.seas.sites.scatter import read_scatter
from iswec_fem.readers.units import METRES, LengthUnit
from iswec_fem.studies.runner import Outcome, Runner
from iswec_fem.studies.sites.sea_states import SeaStates

COVER = 0.8
# What a device does changes much faster with the period than with the height.
_PERIOD_WEIGHT = 4.0


def unlikeness(seas: Floats, others: Floats) -> Floats:
    """Between each of some rows of a height and a period, and each of some others."""
    return np.linalg.norm((np.log(seas)[..., None, :] - np.log(others)) * [1.0, _PERIOD_WEIGHT], axis=-1)


def refuse_without_a_take_off(runner: Runner, case: Case) -> None:
    take_offs = [
        *(body.gyroscopes or body.damper for body in case.bodies),
        *(joint.damping or joint.name in runner.controllers for joint in case.joints),
    ]
    if not any([*take_offs, *(chamber.linear + chamber.quadratic for chamber in case.chambers)]):
        raise CaseError("a site's power needs a body with a gyroscope or a damper, or a turbine, to absorb it")


@dataclass
class Cell:
    """One that cannot be run, such as one whose waves would break, has no case."""

    place: tuple[int, int]
    case: Case | None
    outcome: Outcome


class Site:
    """Its ``cells`` are the most energetic, until they ``cover`` that share of its energy."""

    def __init__(
        self,
        runner: Runner,
        case: Case,
        scatter: str | PathLike[str],
        *,
        period: PeriodKind | None = None,
        kind: Literal["scatter", "series"] | None = None,
        column: int | str | Sequence[int | str] = (),
        unit: LengthUnit | None = None,
        sheet: str | None = None,
        site: int | None = None,
        cover: float = COVER,
        max_cells: int | None = None,
        depth: float | None = None,
        coarsen: float = 1.0,
    ) -> None:
        if not 0 < cover <= 1 or (max_cells is not None and max_cells < 1):
            raise CaseError("cover should be a share above 0 and at most 1, and max_cells one or more")
        if (
            unit not in (None, *METRES)
            or period not in (None, "tp", "te", "tz", "tm01")
            or kind not in (None, "scatter", "series")
        ):
            raise CaseError("unit should be m, cm, mm, ft or in; period tp, te, tz or tm01; and kind scatter or series")
        columns = (column,) if isinstance(column, int | str) else tuple(column)
        choices = Choices(kind=kind, columns=columns, unit=unit, period=period, sheet=sheet, site=site)
        self.table = table = _stack.on_root(runner.comm, lambda: read_scatter(Path(scatter), choices))
        self._runner, self._depth, self._coarsen = runner, depth, coarsen
        self.states = SeaStates(runner, case, depth, coarsen)
        self.fluxes = table.fluxes(self.states.gamma, case.fluid.water_density, case.fluid.gravity)
        self.energy = table.shares * self.fluxes / (table.shares * self.fluxes).sum()
        """Each cell's share of it."""
        self.peaks = table.peak_periods(self.states.gamma)
        self.described = "; ".join([table.label, *table.understood])
        runner.say("\nWarning: ".join([f"{Path(scatter).name}: {self.described}.", *table.warnings]))
        self.cells = self._chosen(cover, max_cells)
        self.runnable = [cell for cell in self.cells if cell.case]
        if not self.runnable:
            raise CaseError(
                f"no sea state of {scatter} can be run; the most energetic gives: {self.cells[0].outcome.error}"
            )

    @property
    def share(self) -> str:
        """Of it that can be run."""
        cells = tuple(np.transpose([cell.place for cell in self.runnable]))
        return f"{self.energy[cells].sum():.1%} of its energy and {self.table.shares[cells].sum():.1%} of its time"

    def sea_of(self, cell: Cell) -> tuple[float, float]:
        """Its significant height and its peak period."""
        return float(self.table.heights[cell.place[0]]), float(self.peaks[cell.place[1]])

    def states_of(self, case: Case) -> SeaStates:
        """For another device or another model."""
        return SeaStates(self._runner, case, self._depth, self._coarsen)

    def cases_of(self, case: Case) -> list[Case]:
        states = self.states_of(case)
        return [states.case_for(*self.sea_of(cell)) for cell in self.runnable]

    def _chosen(self, cover: float, most: int | None) -> list[Cell]:
        energy, cells = self.energy, list[Cell]()
        for flat in np.argsort(-energy, axis=None, kind="stable")[: np.count_nonzero(energy)]:
            cells.append(cell := Cell(divmod(int(flat), energy.shape[1]), None, Outcome(None, None)))
            try:
                cell.case = self.states.case_for(*self.sea_of(cell))
            except CaseError as error:
                cell.outcome = Outcome(None, None, str(error))
            running = [energy[cell.place] for cell in cells if cell.case]
            if (cover < 1 and sum(running) >= cover) or len(running) == most:
                break
        return cells
