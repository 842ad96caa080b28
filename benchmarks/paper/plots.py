"""The pictures of the paper's studies."""

from pathlib import Path

from benchmarks.paper.records import Record, select
from benchmarks.paper.runs import HEIGHTS, PAPER_WINDOW, SEAS, slope_deg
from benchmarks.study import Study

_PARAMETERS = {
    "damping": ("c (N m s/rad)", "log"),
    "spin": ("flywheel speed (rpm)", "log"),
    "flywheel": ("J (kg m²)", "log"),
    "transverse": ("I / J", "linear"),
    "stiffness": ("k (N m/rad)", "linear"),
}


def draw(records: list[Record], out: Path) -> None:
    _prescribed_pitch(records, Study(out / "paper_pitch"))
    _parameters(records, Study(out / "paper_parameters"))
    _histories(records, Study(out / "paper_histories"))


def _prescribed_pitch(records: list[Record], study: Study) -> None:
    with study.plot(columns=3, tall=1.2) as panels:
        for height in HEIGHTS:
            found = select(records, "pitch", f"H = {height:g} m")
            x = [record.run.value for record in found]
            panels[0].plot(x, [record.amplitude("pitch_deg") for record in found], ".-", label=f"H = {height:g} m")
            panels[1].plot(x, [record.amplitude("precession_deg") for record in found], ".-")
            (line,) = panels[2].plot(x, [record.capture_percent for record in found], ".-")
            panels[2].axvline(slope_deg(height), color=line.get_color(), linestyle=":")
        for panel, label in zip(
            panels, ("pitch (deg)", "precession (deg)", "capture (%); dotted: wave slope"), strict=True
        ):
            panel.set(xlabel="prescribed pitch (deg)", ylabel=label)


def _parameters(records: list[Record], study: Study) -> None:
    with study.plot(rows=2, columns=3, tall=1.1) as panels:
        for panel, (name, (label, scale)) in zip(panels.flat, _PARAMETERS.items(), strict=False):
            for sea, span, words in (
                ("regular", None, ""),
                ("irregular", None, ", one repeat"),
                ("irregular", PAPER_WINDOW, ", 10 to 20 s"),
            ):
                found = select(records, name, sea)
                powers = [record.power(span=span) for record in found]
                panel.plot(
                    [record.run.value for record in found],
                    powers,
                    ".--" if span else ".-",
                    label=(sea + words) * (name == "transverse"),
                )
            panel.set(xlabel=label, ylabel="power (W/m)", xscale=scale, ylim=(0, None))
        found = select(records, "length")
        panels[1, 2].plot([record.run.value for record in found], [record.capture_percent for record in found], ".-")
        panels[1, 2].set(xlabel="hull length / wavelength", ylabel="capture (%)", ylim=(0, None))


def _histories(records: list[Record], study: Study) -> None:
    with study.plot(rows=4, tall=0.8) as panels:
        for sea in SEAS:
            record = select(records, "stiffness", sea)[0]
            panels[0].plot(
                record.time, record.result.timeseries["hull_precession_deg"], linewidth=0.8, label=f"k = 0, {sea}"
            )
        panels[0].set(ylabel="precession (deg)")
        (record,) = select(records, "spin_down")
        for name in ("pitch", "precession"):
            panels[1].plot(record.time, record.result.timeseries[f"hull_{name}_deg"], label=f"spin-down: {name}")
        panels[1].set(ylabel="angle (deg)", xlim=(10, 30))
        record = select(records, "damping", "regular")[1]
        for axis, name in (("y", "pitch"), ("z", "yaw")):
            panels[2].plot(
                record.time, record.result.timeseries[f"hull_torque_gyro_{axis}_n_m"], label=f"{name} torque"
            )
        panels[2].set(ylabel="torque (N m/m)", xlim=(15, 20))
        for record in select(records, "freedoms"):
            panels[3].plot(record.time, record.result.timeseries["hull_pitch_deg"], label=record.run.series)
        panels[3].set(xlabel="time (s)", ylabel="pitch (deg)", xlim=(15, 20))
