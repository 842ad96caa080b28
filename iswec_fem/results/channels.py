"""Channels: what is recorded, of what, and in which unit. This is the one place where their names are spelt."""

from collections.abc import Iterable
from functools import cache
from typing import Literal, Self

from iswec_fem._arrays import FREEDOMS
from iswec_fem.device.joints.joint import Joint

type Kind = Literal["", "motion", "load", "yield", "amplitude", "peak", "height", "operator", "phase", "tracer"]
"""What studies choose by. The first two are of time series, and the others of the figures that sum them up.

A tracer's series and figures have the user's own unit, which is no part of their names.
"""

# How each unit is written in a name, and for a reader. In 2D those of the second kind are per metre of width.
_UNITS = {
    "": "1",
    "m": "m",
    "s": "s",
    "m_s": "m/s",
    "deg": "degree",
    "deg_s": "degree/s",
    "pa": "Pa",
    "rpm": "rpm",
    "w_m": "W/m",
}
_PER_WIDTH = {"n_m": "N m", "m3_s": "m3/s", "m3": "m3", "n": "N", "w": "W", "kw": "kW", "kg": "kg"}
_OF_A_GYROSCOPE = {"precession": "deg", "precession_rate": "deg_s", "spin": "rpm", "force_bearing": "n"}


class Channel(str):
    """Its own name, so it can key any table. The ``owner`` is a part of the device, or empty."""

    owner: str
    quantity: str
    unit: str
    kind: Kind

    def __new__(cls, owner: str, quantity: str, unit: str = "", kind: Kind = "") -> Self:
        self = super().__new__(cls, "_".join(filter(None, (owner, quantity, unit * (kind != "tracer")))))
        self.owner, self.quantity, self.unit, self.kind = owner, quantity, unit, kind
        return self

    def __getnewargs__(self) -> tuple[str, str, str, Kind]:  # type: ignore[override]
        return self.owner, self.quantity, self.unit, self.kind

    def symbol(self, dimension: int) -> str:
        """Of its unit. An operator is for each metre of the waves' amplitude."""
        if self.kind == "tracer":
            return self.unit
        per_metre = self.kind == "operator" or (dimension == 2 and self.unit in _PER_WIDTH)
        return (_UNITS | _PER_WIDTH)[self.unit] + "/m" * per_metre

    def figure(self, pattern: str, kind: Kind = "") -> "Channel":
        """One that sums it up, as ``"mean_{}"`` does. In a summary it stands under its owner, and so has none."""
        return Channel("", pattern.format(self.quantity), self.unit, kind)

    def of(self, owner: str) -> "Channel":
        return Channel(owner, self.quantity, self.unit, self.kind)


TIME, INCIDENT, CELLS = Channel("", "time", "s"), Channel("", "incident", "m"), Channel("", "cells")
WATER_VOLUME, WATER_SPEED = Channel("", "water_volume", "m3"), Channel("", "water_speed", "m_s")


@cache
def gauge(number: int) -> Channel:
    return Channel("", f"gauge_{number}", "m")


@cache
def pressure(owner: str, probe: int | None = None) -> Channel:
    """In a chamber, or at a probe."""
    return Channel(owner, "pressure" if probe is None else f"pressure_{probe}", "pa", "load")


@cache
def of_a_tracer(name: str, unit: str, dimension: int, *probes: Channel) -> list[Channel]:
    """Its total, its least and greatest value, and its value at each pressure probe."""
    total = f"{unit} m{dimension}".removeprefix("1 ")
    places = [f"{probe.owner}_{probe.quantity.replace('pressure', 'probe')}".removeprefix("_") for probe in probes]
    units = {"total": total} | dict.fromkeys(["min", "max", *places], unit)
    return [Channel(name, quantity, its, "tracer") for quantity, its in units.items()]


@cache
def air_flow(chamber: str) -> Channel:
    return Channel(chamber, "flow", "m3_s")


@cache
def motion(body: str, mode: int) -> Channel:
    return Channel(body, FREEDOMS[mode], "m" if mode < 3 else "deg", "motion")


@cache
def rate(body: str, mode: int) -> Channel:
    return Channel(body, f"{FREEDOMS[mode]}_rate", "m_s" if mode < 3 else "deg_s")


@cache
def load(owner: str, mode: int) -> Channel:
    """Of the fluid on a body, or of a joint on its second body."""
    return Channel(owner, f"{'force' if mode < 3 else 'torque'}_{'xyz'[mode % 3]}", "n" if mode < 3 else "n_m", "load")


@cache
def power(owner: str, stage: str = "") -> Channel:
    """A body's stages are hull, gyro, pto and damper. A joint has its take-off's, with no stage, and friction."""
    return Channel(owner, f"power_{stage}" if stage else "power", "w")


@cache
def loss(body: str, kind: str) -> Channel:
    return Channel(body, f"loss_{kind}", "w")


@cache
def gyroscope(body: str, number: int, quantity: str) -> Channel:
    """The first goes by the body's name alone. Besides its precession and its spin, it has loads."""
    unit = _OF_A_GYROSCOPE.get(quantity, "n_m")
    kind: Kind = "motion" if quantity == "precession" else "load" if unit in ("n", "n_m") else ""
    return Channel(body, f"gyro_{number}_" * (number > 1) + quantity, unit, kind)


@cache
def reaction(body: str, axis: str) -> Channel:
    """The torque of all its gyroscopes."""
    return Channel(body, f"torque_gyro_{axis}", "n_m")


@cache
def tension(body: str, line: int) -> Channel:
    return Channel(body, f"mooring_{line}_tension", "n", "load")


@cache
def anchor(body: str, line: int, quantity: Literal["tension", "uplift"]) -> Channel:
    return Channel(body, f"mooring_{line}_anchor_{quantity}", "n", "load")


@cache
def peak_pressure(body: str) -> Channel:
    """The greatest anywhere on its hull. Only the flow model has it."""
    return Channel(body, "peak_pressure", "pa", "load")


def tension_figure(line: int, statistic: Literal["mean", "max"]) -> Channel:
    return Channel("", f"mooring_{line}_{statistic}_tension", "n", "peak" if statistic == "max" else "")


@cache
def junction(body: str, number: int, axis: int) -> Channel:
    return Channel(body, f"junction_{number}_{'xyz'[axis]}", "m")


def coordinate(joint: Joint) -> Channel:
    return (
        Channel(joint.name, "angle", "deg", "motion")
        if joint.type == "hinge"
        else Channel(joint.name, "stroke", "m", "motion")
    )


def coordinate_rate(joint: Joint) -> Channel:
    return Channel(joint.name, "rate", "deg_s" if joint.type == "hinge" else "m_s")


def drive(joint: Joint, source: str) -> Channel:
    """Along its coordinate: of its pto, its friction or its stop."""
    return (
        Channel(joint.name, f"torque_{source}", "n_m", "load")
        if joint.type == "hinge"
        else Channel(joint.name, f"force_{source}", "n", "load")
    )


@cache
def gap(joint: str) -> Channel:
    return Channel(joint, "gap", "m")


def from_older_name(name: str, owners: Iterable[str]) -> Channel:
    """Releases up to 0.2.0 stored only the names."""
    owner = max((owner for owner in owners if name.startswith(f"{owner}_")), key=len, default="")
    rest = name[len(owner) + bool(owner) :]
    unit = max((unit for unit in _UNITS | _PER_WIDTH if unit and rest.endswith(f"_{unit}")), key=len, default="")
    return Channel(owner, rest.removesuffix(f"_{unit}") if unit else rest, unit)
