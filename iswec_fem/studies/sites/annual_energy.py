"""``iswec power-matrix``: a device's power in a site's sea states, and its energy in a year."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np

from iswec_fem import _stack
from iswec_fem._arrays import Floats
from iswec_fem.case.tables import Case
from iswec_fem.errors import CaseError, RunError
from iswec_fem.readers.seas.choices import Choices, PeriodKind
from iswec_fem.readers.seas.sites.occurrence import Scatter
from iswec_fem.readers.seas.sites.scatter import read_scatter
from iswec_fem.readers.units import METRES, LengthUnit
from iswec_fem.reports.pages import Picture, figure
from iswec_fem.reports.study import Page
from iswec_fem.reports.tables import tidy
from iswec_fem.results.channels import Channel
from iswec_fem.results.datasets import dataset_of
from iswec_fem.studies.gyroscope_tuning.tuner import Limits, Tuner, search
from iswec_fem.studies.runner import Outcome, Runner
from iswec_fem.studies.sites.sea_states import SeaStates

MATRIX, STATES, FIGURES = "power_matrix.csv", "sea_states.csv", "annual_energy.json"
FILE = "power_matrix.nc"
COVER = 0.8
_HOURS_A_YEAR = 8766.0
# A device's capture width changes much faster with the period than with the height.
_PERIOD_WEIGHT = 4.0


@dataclass
class _Cell:
    place: tuple[int, int]
    case: Case | None
    outcome: Outcome


def power_matrix(
    case: Case,
    scatter: str | PathLike[str],
    out: str | PathLike[str],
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
    retune: bool = False,
    jobs: int | None = None,
    ranks_per_case: int = 1,
    quiet: bool = False,
) -> dict[str, Any]:
    """Run the most energetic cells of a scatter table until they ``cover`` that share of the site's energy.

    The file may also be a series of sea states or of spectra. It and ``depth`` are at full scale. The keywords from
    ``period`` to ``site`` settle what it leaves open. Returns what ``annual_energy.json`` holds.
    """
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
    runner = Runner(out, jobs, ranks_per_case, quiet, given=case)
    table = _stack.on_root(runner.comm, lambda: read_scatter(Path(scatter), choices))
    states = SeaStates(runner, case, depth, coarsen)
    fluxes = table.fluxes(states.gamma, case.fluid.water_density, case.fluid.gravity)
    runner.say("\nWarning: ".join([f"{Path(scatter).name}: {_described(table)}.", *table.warnings]))
    cells = _chosen(table, states, fluxes, cover, max_cells)
    cases = [cell.case for cell in cells if cell.case]
    if not cases:
        raise CaseError(f"no sea state of {scatter} can be run; the most energetic gives: {cells[0].outcome.error}")
    tuners = [Tuner(each, Limits(keep_flywheel=True)) for each in cases] if retune else []
    with runner.writing("power matrix", [MATRIX, STATES, FIGURES, FILE]):
        labels = [each.title for each in cases]
        search(runner, tuners, [f"{label}, " for label in labels[: len(tuners)]])
        outcomes = map(_tuned_outcome, tuners) if retune else iter(runner.run(cases, labels))
        for cell in cells:
            cell.outcome = next(outcomes) if cell.case else cell.outcome
        if not any(cell.outcome.summary for cell in cells):
            raise RunError(
                f"every run failed; the first says: {next(cell.outcome.error for cell in cells if cell.case)}"
            )
        totals = _Totals(table, states, fluxes, cells, runner)
        runner.publish(totals.page)
    return totals.figures


def _described(site: Scatter) -> str:
    return "; ".join([site.label, *site.understood])


def _chosen(site: Scatter, states: SeaStates, fluxes: Floats, cover: float, most: int | None) -> list[_Cell]:
    """A cell that cannot be run, such as one whose waves would break, is listed and passed over."""
    energy, peaks = site.shares * fluxes / (site.shares * fluxes).sum(), site.peak_periods(states.gamma)
    cells: list[_Cell] = []
    for flat in np.argsort(-energy, axis=None, kind="stable")[: np.count_nonzero(energy)]:
        row, column = divmod(int(flat), energy.shape[1])
        try:
            cells.append(
                _Cell(
                    (row, column), states.case_for(float(site.heights[row]), float(peaks[column])), Outcome(None, None)
                )
            )
        except CaseError as error:
            cells.append(_Cell((row, column), None, Outcome(None, None, str(error))))
        running = [energy[cell.place] for cell in cells if cell.case]
        if sum(running) >= cover or len(running) == most:
            break
    return cells


def _tuned_outcome(tuner: Tuner) -> Outcome:
    best = tuner.best
    if best is None:
        return Outcome(None, None, tuner.error or "no setting kept the precession within its limit")
    return Outcome(best.result.folder, best.result.summary)


def _kilowatts(summary: dict[str, Any] | None, kind: str) -> float:
    """Gross or net, at full scale."""
    return summary["power"].get(f"full_scale_{kind}_w", summary["power"][f"{kind}_w"]) / 1000 if summary else np.nan


class _Totals:
    def __init__(self, site: Scatter, states: SeaStates, fluxes: Floats, cells: list[_Cell], runner: Runner) -> None:
        self._site, self._states, self._cells, self._runner = site, states, cells, runner
        self._energy = site.shares * fluxes / (site.shares * fluxes).sum()
        self._kilowatts, self._net = np.full((2, *fluxes.shape), np.nan)
        for cell in cells:
            self._kilowatts[cell.place] = _kilowatts(cell.outcome.summary, "gross")
            self._net[cell.place] = _kilowatts(cell.outcome.summary, "net")
        run = np.isfinite(self._kilowatts)
        points = np.stack(
            np.meshgrid(np.log(site.heights), _PERIOD_WEIGHT * np.log(site.periods), indexing="ij"), axis=-1
        )
        nearest = np.linalg.norm(points[:, :, None] - points[run], axis=-1).argmin(axis=-1)
        estimate = (self._kilowatts / fluxes)[run][nearest] * fluxes
        for cell in cells:
            estimate[cell.place] *= cell.case is not None
        mean, estimated = float(np.nansum(site.shares * self._kilowatts)), float((site.shares * estimate).sum())
        losses = (self._kilowatts - self._net)[run][nearest]
        # Where the losses would exceed the power, the flywheels are stopped.
        net = site.shares * (estimate - np.minimum(losses, np.maximum(estimate, 0.0)))
        scale = states.case.full_scale
        self.figures: dict[str, Any] = {
            "format_version": 1,
            "per_metre": states.dimension == 2 and not (scale and scale.width),
            "site_flux_kw_m": float((site.shares * fluxes).sum() / 1000),
            "cells_run": int(run.sum()),
            "cells_failed": len(cells) - int(run.sum()),
            "energy_share": float(self._energy[run].sum()),
            "time_share": float(site.shares[run].sum()),
            "mean_power_kw": mean,
            "annual_energy_mwh": mean * _HOURS_A_YEAR / 1000,
            "estimated_mean_power_kw": estimated,
            "estimated_annual_energy_mwh": estimated * _HOURS_A_YEAR / 1000,
            "net_mean_power_kw": float(net[run].sum()),
            "net_annual_energy_mwh": float(net[run].sum()) * _HOURS_A_YEAR / 1000,
            "estimated_net_annual_energy_mwh": float(net.sum()) * _HOURS_A_YEAR / 1000,
        }

    def _tiles(self) -> list[tuple[str, str]]:
        figures, per = self.figures, "/m" if self.figures["per_metre"] else ""
        return [
            (f"{figure(figures['mean_power_kw'])} kW{per}", f"mean power, from the {figures['cells_run']} cells run"),
            (f"{figure(figures['annual_energy_mwh'])} MWh{per}", "a year, from those cells"),
            (
                f"{figures['energy_share']:.1%}",
                f"of the site's energy is in them, and {figures['time_share']:.1%} of its time",
            ),
            (f"{figure(figures['estimated_annual_energy_mwh'])} MWh{per}", "a year, with the other cells estimated"),
            (f"{figure(figures['estimated_net_annual_energy_mwh'])} MWh{per}", "of that is net, after the losses"),
        ]

    def _row(self, cell: _Cell) -> dict[str, Any]:
        site, summary = self._site, cell.outcome.summary
        row = {
            "hs_m": float(site.heights[cell.place[0]]),
            f"{site.kind}_s": float(site.periods[cell.place[1]]),
            "time_share": float(site.shares[cell.place]),
            "energy_share": float(self._energy[cell.place]),
            "power_kw": float(self._kilowatts[cell.place]) if summary else None,
            "net_power_kw": float(self._net[cell.place]) if summary else None,
        }
        for body in summary["case"]["body"] if summary else ():
            name, figures = body["name"], summary["bodies"][body["name"]] if summary else {}
            row |= {Channel(name, key): figures[key] for key in ("capture_width_ratio", "precession_amplitude_deg")}
            row |= {
                Channel(name, key): each[key]
                for each in body["gyroscope"][:1]
                for key in ("damping", "stiffness", "spin_rpm")
            }
        return row

    def page(self) -> Page:
        site, outcomes, rows = self._site, [cell.outcome for cell in self._cells], [*map(self._row, self._cells)]
        maps = {
            Channel("", "power", "kw"): self._kilowatts,
            Channel("", "net_power", "kw"): self._net,
            "time_share": site.shares,
            "energy_share": self._energy,
        }
        axes = {Channel("", "hs", "m"): site.heights, Channel("", site.kind, "s"): site.periods}
        matrix = [
            [height, *(power if np.isfinite(power) else None for power in row)]
            for height, row in zip(site.heights.tolist(), self._kilowatts.tolist(), strict=True)
        ]
        names = dict.fromkeys(tidy(rows)[0])
        runs = [(names | row | {"error": run.error}, run) for row, run in zip(rows, outcomes, strict=True)]
        return Page(
            title=self._runner.title("Annual energy", self._states.case),
            lead=f"At full scale, {self._states.factor:g} times the model. The site has "
            f"{figure(self.figures['site_flux_kw_m'])} kW/m in deep water. Power is what the take-off absorbs, "
            "and net power is that less the losses that the case gives, or zero if they are greater. "
            "A cell that was not run is estimated with the capture width and the losses of the nearest that was, "
            f"and one that was refused counts as zero. The site's file holds {_described(site)}.",
            tiles=self._tiles(),
            files={
                FIGURES: self.figures,
                MATRIX: [[f"Hs [m] / {site.kind.capitalize()} [s] (kW)", *site.periods.tolist()], *matrix],
                STATES: tidy([row | {"folder": self._runner.place_of(run)} for row, run in runs]),
                FILE: dataset_of(maps, axes, 2 if self.figures["per_metre"] else 3, self._states.case.title),
            },
            runs=runs,
            notices=site.warnings,
            pictures={"Power matrix": self._heat_maps()},
        )

    def _heat_maps(self) -> Picture:
        site, picture = self._site, Picture()
        used = np.ix_(*(np.arange(found.min(), found.max() + 1) for found in np.nonzero(site.weights)))
        maps = {
            f"power (kW{'/m' if self.figures['per_metre'] else ''})": self._kilowatts,
            "share of the site's energy (%)": np.where(site.weights > 0, 100 * self._energy, np.nan),
        }
        with picture.drawing(1, 2, (11, 4.6)) as panels:
            for panel, (label, values) in zip(panels, maps.items(), strict=True):
                image = panel.imshow(values[used], origin="lower", aspect="auto", cmap="YlGnBu", vmin=0)
                panel.figure.colorbar(image, label=label)
                for (row, column), value in np.ndenumerate(
                    values[used] if values[used].shape[1] < 12 else np.zeros((0, 0))
                ):
                    colour = "w" if value > 0.55 * np.nanmax(values) else "k"
                    panel.text(
                        column,
                        row,
                        figure(value, 2) if np.isfinite(value) else "",
                        ha="center",
                        va="center",
                        color=colour,
                    )
                for axis, labels in (
                    (panel.yaxis, site.heights[used[0].ravel()]),
                    (panel.xaxis, site.periods[used[1].ravel()]),
                ):
                    every = slice(None, None, 1 + len(labels) // 12)
                    axis.set_ticks(range(len(labels))[every], [f"{value:g}" for value in labels[every]])
                panel.set(xlabel=f"{site.kind.capitalize()} (s)", ylabel="Hs (m)")
                panel.grid(False)
        return picture
