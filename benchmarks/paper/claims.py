"""The numbers that bear on each of the paper's claims, as lines of Markdown."""

from collections.abc import Iterator

import numpy as np

from benchmarks.paper.records import Record, select
from benchmarks.paper.runs import HEIGHTS, PAPER_WINDOW, SEAS, slope_deg

_FALLEN_DEG = 80.0


def _series(found: list[Record], values: list[float]) -> str:
    pairs = ", ".join(f"{record.run.value:.4g}: {value:.3g}" for record, value in zip(found, values, strict=True))
    return f"{pairs}; best {found[int(np.argmax(values))].run.value:.4g}"


def _parameters(records: list[Record]) -> Iterator[str]:
    for study in ("damping", "spin", "flywheel", "transverse", "stiffness"):
        for sea, span in (("regular", None), ("irregular", None), ("irregular", PAPER_WINDOW)):
            found = select(records, study, sea)
            window = ", 10 to 20 s" if span else ""
            powers = [each.power(span=span) for each in found]
            yield f"Power against {study}, {sea}{window}, W/m: {_series(found, powers)}"


def _falls(records: list[Record]) -> Iterator[str]:
    for sea in SEAS:
        record = select(records, "stiffness", sea)[0]
        angle, last = record.result.timeseries["hull_precession_deg"], (record.time[-1] - 10, record.time[-1])
        upright = record.time[np.abs(angle) < _FALLEN_DEG][-1]
        yield (
            f"k = 0, {sea}: last within {_FALLEN_DEG:g} deg at {upright:.1f} s of {record.time[-1]:g}; "
            f"over the last 10 s, precession {record.column('precession_deg', last).mean():.1f} deg "
            f"and power {record.power(span=last):.3g} W/m"
        )


def _pathway(records: list[Record]) -> Iterator[str]:
    """The stages differ by the change in stored energy, which matters only where the power is small."""
    for regular, sea in zip((True, False), SEAS, strict=True):
        chosen = {
            record.result.folder: record
            for record in records
            if record.result.summary["waves"]["regular"] == regular
            and record.capture_percent > 5
            and record.run.study != "spin_down"
        }
        spreads = [
            100 * np.ptp([each.power(stage) for stage in ("hull", "gyro", "pto")]) / each.power()
            for each in chosen.values()
        ]
        yield (
            f"Spread of the three powers, {len(spreads)} {sea} runs that capture over 5 %: "
            f"median {np.median(spreads):.2g} %, worst {max(spreads):.2g} %"
        )


def claims(records: list[Record]) -> Iterator[str]:
    for height in HEIGHTS:
        found = select(records, "pitch", f"H = {height:g} m")
        series = _series(found, [each.capture_percent for each in found])
        yield f"Capture in % against prescribed pitch, H = {height:g} m, slope {slope_deg(height):.3g} deg: {series}"
    yield from _parameters(records)
    yield from _falls(records)
    found = select(records, "length")
    yield f"Capture in % against length over wavelength: {_series(found, [each.capture_percent for each in found])}"
    yield f"Pitch in deg against the same: {_series(found, [each.amplitude('pitch_deg') for each in found])}"
    yield from _pathway(records)
    for sea in SEAS:
        best = select(records, "damping", sea)[1]
        yield f"The design gyroscope, {sea}: captures {best.capture_percent:.3g} %"
        yaw, pitch, spin = (best.largest(f"torque_{name}_n_m") for name in ("gyro_z", "gyro_y", "spin"))
        yield f"Largest torques, {sea}: yaw {yaw:.3g}, pitch {pitch:.3g}, about the spin axis {spin:.2g} N m/m"
    (record,) = select(records, "spin_down")
    for name in ("precession_deg", "pitch_deg", "torque_gyro_y_n_m", "torque_gyro_z_n_m"):
        largest = ", ".join(f"{record.largest(name, span):.3g}" for span in ((10, 15), (15, 20), (25, 30)))
        yield f"Spin-down, largest {name} before, during and after: {largest}"
    for record in select(records, "freedoms"):
        pitch, heave = record.amplitude("pitch_deg"), record.amplitude("heave_m")
        yield f"Free in {record.run.series}: {record.power():.3g} W/m, pitch {pitch:.3g} deg, heave {heave:.3g} m"


def dimensions(records: list[Record]) -> Iterator[str]:
    found = select(records, "dimensions")
    for flat, solid in zip(found[::2], found[1::2], strict=True):
        for span in (None, PAPER_WINDOW)[: 1 + flat.run.series.startswith("irregular")]:
            yield (
                f"2D against 3D, {flat.run.series}{', 10 to 20 s' if span else ''}: "
                f"0.4 x 2D {0.4 * flat.power(span=span):.3g} W, 3D {solid.power(span=span):.3g} W; "
                f"pitch {flat.amplitude('pitch_deg', span):.3g} and {solid.amplitude('pitch_deg', span):.3g} deg"
            )
