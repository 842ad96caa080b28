"""What a run prints while it goes and when it ends."""

import sys
import time
from typing import Self

from tqdm import tqdm

from iswec_fem._arrays import FREEDOMS
from iswec_fem.results import channels
from iswec_fem.results.figures import owned_figures
from iswec_fem.results.result import Result
from iswec_fem.results.storage.folder import REPORT

_LINES = 20
_SECONDS_BETWEEN_LINES = (2.0, 60.0)


class Progress:
    """A bar on a terminal; plain lines in a pipe or a log."""

    def __init__(self, start: float, end: float, visible: bool) -> None:
        self._start, self._end, self._visible = start, end, visible
        self._bar: tqdm | None = None

    def __enter__(self) -> Self:
        self._started = self._printed = time.monotonic()
        self._printed_share = self._start / self._end
        if self._visible and sys.stdout.isatty():
            layout = "{percentage:3.0f}% |{bar}| t = {n:.2f} of {total:.4g} s, {remaining} left"
            self._bar = tqdm(
                total=self._end,
                initial=self._start,
                bar_format=layout,
                file=sys.stdout,
                smoothing=0.05,
                mininterval=0.25,
            )
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, now: float, cells: float | None) -> None:
        if self._bar is not None:
            self._bar.update(min(now, self._end * (1 - 1e-12)) - self._bar.n)
            return
        clock, share = time.monotonic(), now / self._end
        least, most = _SECONDS_BETWEEN_LINES
        wait = least if share - self._printed_share >= 1 / _LINES else most
        if self._visible and now > self._start and (clock - self._printed > wait or share >= 1):
            left = tqdm.format_interval((clock - self._started) * (self._end - now) / (now - self._start))
            size = f"{cells:,} cells, " if cells else ""
            print(f"{share:4.0%}  t = {now:.2f} of {self._end:.4g} s, {size}{left} left", flush=True)
            self._printed, self._printed_share = clock, share


def closing_lines(result: Result) -> list[str]:
    summary = result.summary
    per = "/m" if summary["dimension"] == 2 else ""
    lines = [f"Finished {summary['steps']:,} steps in {summary['wall_seconds']:.1f} s."]
    if summary.get("steady"):
        lines.append(f"Steady at t = {summary['time_s']:.4g} s, within {100 * summary['unsteadiness']:.2g} %.")
    owned = owned_figures(result)
    for body in summary["case"]["body"]:
        name, figures, parts = body["name"], summary["bodies"][body["name"]], []
        motions = [channels.motion(name, FREEDOMS.index(freedom)) for freedom in body["free"]]
        for motion in motions + [channels.gyroscope(name, 1, "precession")] * bool(body["gyroscope"]):
            parts.append(f"{motion.quantity} {figures[motion.figure('{}_amplitude')]:.3g} {motion.unit}")
        absorbed = figures["mean_power_pto_w"] + figures["mean_power_damper_w"]
        if absorbed:
            ratio, uncertainty = figures["capture_width_ratio"], figures["mean_power_uncertainty_w"]
            power = f"{absorbed:.4g}" + (f" +- {uncertainty:.2g}" if uncertainty else "")
            parts.append(f"absorbs {power} W{per}" + (f" ({ratio:.1%} of the wave power)" if ratio else ""))
            if scale := summary["case"].get("full_scale"):
                parts.append(
                    f"{figures['full_scale_power_w'] / 1000:.4g} kW{'' if 'width' in scale else per} at full scale"
                )
        if tensions := [value for key, value in owned.items() if key.owner == name and key.kind == "peak"]:
            parts.append(f"greatest line tension {max(tensions):.4g} N{per}")
        if "mean_yaw_deg" in figures:
            parts.append(f"mean yaw {figures['mean_yaw_deg']:.3g} deg")
        lines += [f"{name}: {', '.join(parts)}"] if parts else []
    for name, figures in (summary["joints"] | summary["chambers"]).items():
        key = next(key for key in owned if key.owner == name and key.kind == "amplitude")
        amplitude = f"{owned[key]:.3g} {key.symbol(summary['dimension'])}"
        lines.append(f"{name}: amplitude {amplitude}, absorbs {figures['mean_power_w']:.4g} W{per}")
    if (power := summary["power"])["losses_w"]:
        lines.append(
            f"Net power {power['net_w']:.4g} W{per}: {power['gross_w']:.4g} less losses of {power['losses_w']:.4g}."
        )
    return lines + ([f"Report: {result.folder / REPORT}"] if result.folder else [])
