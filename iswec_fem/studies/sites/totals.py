"""A site's mean power and annual energy from its runs, and the page that shows them."""

from typing import Any

import numpy as np

from iswec_fem._arrays import Floats
from iswec_fem.readers.seas.sites.occurrence import HOURS_A_YEAR
from iswec_fem.reports.labels import label
from iswec_fem.reports.pages import Picture, figure, with_error
from iswec_fem.reports.study import Page
from iswec_fem.reports.tables import tidy
from iswec_fem.results.channels import Channel
from iswec_fem.results.datasets import dataset_of
from iswec_fem.studies.runner import Runner
from iswec_fem.studies.sites.correction import Correction
from iswec_fem.studies.sites.site import Cell, Site, unlikeness

FILES = MATRIX, STATES, FIGURES, FILE, CASE = (
    "power_matrix.csv",
    "sea_states.csv",
    "annual_energy.json",
    "power_matrix.nc",
    "with_drag.toml",
)
# Linear theory is said to fail where it is out by this share.
_FAILING = 0.1


class Totals:
    """In kW at full scale."""

    def __init__(self, runner: Runner, found: Site, correction: Correction | None) -> None:
        site, states, fluxes, cells = found.table, found.states, found.fluxes, found.cells
        self._site, self._states, self._cells, self._runner = site, states, cells, runner
        self._energy, self._described, self._correction = found.energy, found.described, correction
        scale = states.case.full_scale
        to_kilowatts = (scale._multiplier("power", states.dimension) if scale else 1.0) / 1000
        self._kilowatts, self._net = np.full((2, *fluxes.shape), np.nan)
        self._sampling = np.zeros(fluxes.shape)
        for cell in cells:
            if summary := cell.outcome.summary:
                self._kilowatts[cell.place] = to_kilowatts * summary["power"]["gross_w"]
                self._net[cell.place] = to_kilowatts * summary["power"]["net_w"]
                self._sampling[cell.place] = to_kilowatts * (summary["power"]["uncertainty_w"] or 0.0)
        self._linear = self._kilowatts.copy()
        for index, cell in enumerate(correction.cells) if correction else ():
            assert correction
            self._kilowatts[cell.place] = to_kilowatts * correction.gross[index]
            self._net[cell.place] = to_kilowatts * (correction.gross[index] - correction.losses[index])
            cell.outcome = correction.flows.get(index, correction.with_drag[index])
        run = np.isfinite(self._kilowatts)
        seas = np.stack(np.meshgrid(site.heights, site.periods, indexing="ij"), axis=-1)
        nearest = unlikeness(seas, seas[run]).argmin(axis=-1)
        estimate = (self._kilowatts / fluxes)[run][nearest] * fluxes
        for cell in cells:
            estimate[cell.place] *= cell.case is not None
        mean, estimated = float(np.nansum(site.shares * self._kilowatts)), float((site.shares * estimate).sum())
        losses = (self._kilowatts - self._net)[run][nearest]
        # Where the losses would exceed the power, the flywheels are stopped.
        net = site.shares * (estimate - np.minimum(losses, np.maximum(estimate, 0.0)))
        self.figures: dict[str, Any] = {
            "format_version": 1,
            "model": "corrected" if correction else states.case.model.type,
            "per_metre": states.dimension == 2 and not (scale and scale.width),
            "site_flux_kw_m": float((site.shares * fluxes).sum() / 1000),
            "cells_run": int(run.sum()),
            "cells_failed": len(cells) - int(run.sum()),
            "energy_share": float(self._energy[run].sum()),
            "time_share": float(site.shares[run].sum()),
            "mean_power_kw": mean,
            "annual_energy_mwh": mean * HOURS_A_YEAR / 1000,
            "estimated_mean_power_kw": estimated,
            "estimated_annual_energy_mwh": estimated * HOURS_A_YEAR / 1000,
            "net_mean_power_kw": float(net[run].sum()),
            "net_annual_energy_mwh": float(net[run].sum()) * HOURS_A_YEAR / 1000,
            "estimated_net_annual_energy_mwh": float(net.sum()) * HOURS_A_YEAR / 1000,
            "uncertainty_mwh": correction and to_kilowatts * correction.uncertainty * HOURS_A_YEAR / 1000,
        }
        if correction:
            self.figures |= {
                "linear_annual_energy_mwh": float(np.nansum(site.shares * self._linear)) * HOURS_A_YEAR / 1000,
                "flow_runs": len(correction.flows),
                "drag_coefficient": correction.drag,
            }

    def _tiles(self) -> list[tuple[str, str]]:
        figures, per = self.figures, "/m" if self.figures["per_metre"] else ""
        linear = figures.get("linear_annual_energy_mwh")
        return [
            *([(f"{figure(linear)} MWh{per}", "a year, by the linear model alone")] if linear else []),
            (f"{figure(figures['mean_power_kw'])} kW{per}", f"mean power, from the {figures['cells_run']} cells run"),
            (f"{figure(figures['annual_energy_mwh'])} MWh{per}", "a year, from those cells"),
            (
                f"{figures['energy_share']:.1%}",
                f"of the site's energy is in them, and {figures['time_share']:.1%} of its time",
            ),
            (f"{figure(figures['estimated_annual_energy_mwh'])} MWh{per}", "a year, with the other cells estimated"),
            (f"{figure(figures['estimated_net_annual_energy_mwh'])} MWh{per}", "of that is net, after the losses"),
        ]

    def _answer(self) -> dict[str, Any]:
        """Every sea has the same phases, so their sampling errors are added, and not their squares."""
        figures, unit = self.figures, "MWh/m" if self.figures["per_metre"] else "MWh"
        sampling = float((self._site.shares * self._sampling).sum()) * HOURS_A_YEAR / 1000
        energy = with_error(figures["estimated_annual_energy_mwh"], figures["uncertainty_mwh"] or sampling, unit)
        uncertainty = {
            "corrected": f"That is a 95 % interval for what the flow model would give in every sea state, from "
            f"{figures.get('flow_runs')} flow runs. It leaves out that model's own error and the site's.",
            "linear": "That is the standard error of the seas' sampling. The linear model's own error is not known.",
            "flow": "That is the standard error of the seas' sampling. It leaves out the error of the flow model's "
            "cells, of the sea states that were estimated, and of the site's data.",
        }[figures["model"]]
        share = f"{figures['energy_share']:.1%} of its energy and {figures['time_share']:.1%} of its time"
        return {"answer": f"The device absorbs {energy} a year.", "uncertainty": uncertainty, "site_share": share}

    def _row(self, cell: Cell) -> dict[str, Any]:
        site, summary = self._site, cell.outcome.summary
        row: dict[str, Any] = {
            "hs_m": float(site.heights[cell.place[0]]),
            f"{site.kind}_s": float(site.periods[cell.place[1]]),
            "time_share": float(site.shares[cell.place]),
            "energy_share": float(self._energy[cell.place]),
            "power_kw": float(self._kilowatts[cell.place]) if summary else None,
            "net_power_kw": float(self._net[cell.place]) if summary else None,
        }
        if self._correction:
            row["linear_power_kw"] = float(self._linear[cell.place]) if summary else None
            row["model"] = summary and summary["case"]["model"]["type"]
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
        } | ({Channel("", "linear_power", "kw"): self._linear} if self._correction else {})
        axes = {Channel("", "hs", "m"): site.heights, Channel("", site.kind, "s"): site.periods}
        matrix = [
            [height, *(power if np.isfinite(power) else None for power in row)]
            for height, row in zip(site.heights.tolist(), self._kilowatts.tolist(), strict=True)
        ]
        names = dict.fromkeys(tidy(rows)[0])
        runs = [(names | row | {"error": run.error}, run) for row, run in zip(rows, outcomes, strict=True)]
        # The powers are at full scale, where a section may have been given a width.
        headings = {name: label(name, 2 if self.figures["per_metre"] else 3) for name in names if name.endswith("_kw")}
        power = {f"power (kW{'/m' if self.figures['per_metre'] else ''})": self._kilowatts}
        energy = {"share of the site's energy (%)": np.where(site.weights > 0, 100 * self._energy, np.nan)}
        pictures, failures = {"Power matrix": self._heat_maps(power | energy)}, []
        if self._correction:
            errors, failures = {"linear theory's error (%)": 100 * self._errors}, [*self._correction.failures.values()]
            pictures["Where linear theory fails; flow runs are framed"] = self._heat_maps(errors, is_signed=True)
        return Page(
            title=self._runner.title("Annual energy", self._states.case),
            **self._answer(),
            lead=f"At full scale, {self._states.factor:g} times the model. The site has "
            f"{figure(self.figures['site_flux_kw_m'])} kW/m in deep water. Power is what the take-off absorbs, "
            "and net power is that less the losses that the case gives, or zero if they are greater. "
            "A cell that was not run is estimated with the capture width and the losses of the nearest that was, "
            f"and one that was refused counts as zero. The site's file holds {self._described}. {self._basis()}",
            tiles=self._tiles(),
            files={
                FIGURES: self.figures,
                MATRIX: [[f"Hs [m] / {site.kind.capitalize()} [s] (kW)", *site.periods.tolist()], *matrix],
                STATES: tidy([row | {"folder": self._runner.place_of(run)} for row, run in runs]),
                FILE: dataset_of(maps, axes, 2 if self.figures["per_metre"] else 3, self._states.case.title),
                **({CASE: self._correction.case} if self._correction else {}),
            },
            runs=[({headings.get(name, name): value for name, value in row.items()}, run) for row, run in runs],
            notices=[*site.warnings, *(f"A flow run failed: {error}" for error in failures)],
            pictures=pictures,
        )

    @property
    def _errors(self) -> Floats:
        """Of the linear model, as shares of the corrected power."""
        return self._linear / np.where(self._kilowatts > 0, self._kilowatts, np.nan) - 1

    def _basis(self) -> str:
        if not self._correction:
            return ""
        energies = np.nan_to_num(self._site.shares * self._kilowatts)
        failing = energies[np.abs(self._errors) > _FAILING].sum() / energies.sum()
        return (
            f"The linear model had a drag coefficient of {self._correction.drag:g}, as in {CASE}, and its ratio "
            "to the flow runs was carried across the table. "
            f"Linear theory alone is out by over {_FAILING:.0%} in sea states that bring {failing:.0%} of the energy."
        )

    def _heat_maps(self, maps: dict[str, Floats], is_signed: bool = False) -> Picture:
        site, picture, correction = self._site, Picture(), self._correction
        used = np.ix_(*(np.arange(found.min(), found.max() + 1) for found in np.nonzero(site.weights)))
        framed = [correction.cells[index].place for index in correction.flows] if correction else []
        with picture.drawing(1, len(maps), (11, 4.6)) as panels:
            for panel, (text, values) in zip(np.ravel(panels), maps.items(), strict=True):
                most = np.nanmax(np.abs(values))
                colours = (
                    {"cmap": "RdBu_r", "vmin": -most, "vmax": most} if is_signed else {"cmap": "YlGnBu", "vmin": 0}
                )
                panel.figure.colorbar(panel.imshow(values[used], origin="lower", aspect="auto", **colours), label=text)
                for row, column in np.subtract(framed, [used[0].min(), used[1].min()]) if framed else ():
                    panel.bar(column, 1, 1, row - 0.5, fill=False, edgecolor="k", linewidth=2)
                for (row, column), value in np.ndenumerate(
                    values[used] if values[used].shape[1] < 12 else np.zeros((0, 0))
                ):
                    colour = "w" if abs(value) > 0.55 * most else "k"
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
                panel.set(xlabel=label(f"{site.kind}_s", 3), ylabel=label("hs_m", 3))
                panel.grid(False)
        return picture
